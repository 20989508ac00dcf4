"""Where each input's standard uncertainty comes from: its Type A and Type B evaluations."""

import math
from collections.abc import Iterator, Mapping
from contextlib import suppress

import numpy as np

from thermogum.derivations.typesetting import boxes
from thermogum.derivations.typesetting.blocks import Block, Line, joined, prose
from thermogum.derivations.typesetting.boxes import ONE, Box, applied, name, squared
from thermogum.derivations.typesetting.steps import Step
from thermogum.propagation import law_of_propagation as law
from thermogum.propagation.graph.distributions import Distribution
from thermogum.propagation.graph.node import Term
from thermogum.propagation.graph.sources import Evaluation
from thermogum.propagation.inputs.leaves import SHARED
from thermogum.propagation.inputs.type_a import TYPE_A
from thermogum.propagation.result import Result
from thermogum.propagation.unwrapping import node_of

DIGITS = 4
_MOST_LISTED = 20
# For each way to state a size: what it is, and its symbol.
_STATED = {
    "u": ("Its standard uncertainty is stated{}", ""),
    "noise": ("The standard uncertainty of each row is stated{}", ""),
    "half_width": ("The limit a of its error is stated{}", "a"),
    "expanded": ("Its expanded uncertainty U is stated{}, with k = {:g}", "U"),
}
_ROUNDING = (
    "Numbers are in SI units. They are computed in full and printed rounded, so a calculator "
    "may differ in the last digit."
)


def evaluation_steps(inputs: Mapping[str, Result]) -> list[Step]:
    """Work out the u of each uncertain input, from what was observed or stated."""
    blocks = [block for key, given in inputs.items() for block in _Input(key, given).blocks()]
    if not blocks:
        return []
    return [Step("Standard uncertainties of the inputs", text=_ROUNDING, more=tuple(blocks))]


class _Input:
    """Writes the evaluations of one input."""

    def __init__(self, key: str, given: Result) -> None:
        self.key, self.unit, self.node = key, given.unit, node_of(given)

    def blocks(self) -> Iterator[Block]:
        node, terms = self.node, self.node.terms
        if not node.uncertain:
            return
        if node.leaf is None or (not node.value.ndim and any(t.source.is_noise for t in terms)):
            yield prose(name(self.key), " is computed from other inputs, and has its u from them.")
            return
        for place, term in enumerate(terms, 1):
            letter = "s" if term.source.is_noise else "u"
            alike = [t for t in terms if t.source.is_noise == term.source.is_noise]
            is_alone = len(alike) == 1
            symbol = applied(letter if is_alone else f"{letter}_{place}", self.key)
            yield from self._evaluation(term, symbol)
        if len(terms) > 1 and not node.value.ndim:
            yield from self._combined()

    def _with_unit(self, how: Evaluation, u: float | None) -> str:
        """Add the input's unit to a plain number, if that is the unit it was read in."""
        unit = self.unit.difference
        with suppress(ValueError):
            if u and math.isclose(float(how.typed) * unit.scale, u * how.divisor):
                return f"{how.typed} {unit}".strip()
        return how.typed

    def _in_si(self, size: float, digits: int = DIGITS) -> Box:
        return boxes.quantity(boxes.number(size, digits), self.unit.dimension)

    def _u(self, size: float) -> Box:
        return boxes.quantity(boxes.rounded(size, DIGITS), self.unit.dimension)

    def _evaluation(self, term: Term, symbol: Box) -> Iterator[Block]:
        """Name one error's type and distribution, and work out its size."""
        source, how = term.source, term.source.evaluation
        label = "" if source.label in (SHARED, TYPE_A) else f", {source.label}"
        head, shape = prose(name(self.key), f"{label}: "), _distribution(source.distribution)
        sizes = np.abs(term.scale[np.isfinite(term.scale)])
        size = float(sizes[0]) if sizes.size and np.ptp(sizes) == 0 else None
        if how and how.observations is not None and size is not None:
            yield prose(head, f"Type A, {shape}, from {how.observations.size:,} observations.")
            yield from self._type_a(how.observations, size, source.dof, symbol)
            return
        freedom = f", with {source.dof:.3g} degrees of freedom" * math.isfinite(source.dof)
        if how is None:
            yield prose(head, f"{shape}{freedom}. It came with the value.")
        else:
            typed = self._with_unit(how, size)
            stated = _STATED[how.kind][0].format(f" as {typed}" * bool(typed), how.divisor)
            yield prose(head, f"Type B, {shape}. {stated}{freedom}.")
        if size is not None:
            yield from self._type_b(how or Evaluation("u"), source.distribution, size, symbol)
        elif how and (letter := _STATED[how.kind][1]):
            divided = boxes.fraction(applied(letter, self.key), _divisor(how, source.distribution))
            yield Line(symbol, divided, "in each row")

    def _type_a(self, values: np.ndarray, u: float, dof: float, symbol: Box) -> Iterator[Block]:
        """Show the mean, the standard deviation and s/√n (GUM 4.2)."""
        count, mean, s = values.size, float(values.mean()), float(values.std(ddof=1))
        n, deviation = boxes.number(count), applied("s", self.key)
        # Enough digits that each deviation from the mean has four.
        digits = int(np.clip(math.log10(abs(mean) / s) + 5, 6, 13)) if mean and s else 10
        shown = [boxes.number(each, digits) for each in values[:_MOST_LISTED]]
        centre = boxes.signed(boxes.number(mean, digits), negative=True)
        total = boxes.total(*shown)
        squares = boxes.total(*(squared(boxes.total(each, centre)) for each in shown))
        if count > _MOST_LISTED:
            total = boxes.number(float(values.sum()), digits)
        yield Line(
            name(self.key), boxes.fraction(total, n), "their mean", (self._in_si(mean, digits),)
        )
        spread = boxes.rounded(s**2 * (count - 1), DIGITS + 1)
        forms = (squares,) * (count <= _MOST_LISTED) + (spread,)
        yield Line(applied("S", self.key), None, "the sum of squared deviations", forms)
        fewer = boxes.total(n, boxes.signed(ONE, negative=True))
        root = boxes.call("sqrt", boxes.fraction(spread, fewer))
        yield Line(deviation, root, "their standard deviation", (self._u(s),))
        is_independent = not s or math.isclose(u, s / math.sqrt(count), rel_tol=1e-6)
        if not is_independent:
            n = boxes.rounded((s / u) ** 2, DIGITS)
            yield prose("They are autocorrelated, and count as n = ", n, " independent ones.")
        rule = boxes.fraction(deviation, boxes.call("sqrt", name("n")))
        numbers = boxes.fraction(boxes.rounded(s, DIGITS), boxes.call("sqrt", n))
        yield Line(symbol, rule, then=(numbers, self._u(u)))
        freedom = applied(symbol.parts[0].text.replace("u", "nu"), self.key)
        forms = (fewer,) * is_independent + (boxes.rounded(dof, DIGITS),)
        yield Line(freedom, None, "degrees of freedom", forms)

    def _type_b(
        self, how: Evaluation, shape: Distribution, u: float, symbol: Box
    ) -> Iterator[Line]:
        """Show a percentage as an amount, and divide a limit or an expanded uncertainty."""
        stated, letter = u * how.divisor, _STATED[how.kind][1]
        forms = self._share_of_reading(how.fraction, stated)
        if not letter:
            yield Line(symbol, then=(*forms, self._u(u)))
            return
        size, divisor = applied(letter, self.key), _divisor(how, shape)
        yield Line(size, then=(*forms, self._in_si(stated, 6)))
        rule = boxes.fraction(size, name("k") if how.kind == "expanded" else divisor)
        yield Line(symbol, rule, then=(boxes.fraction(boxes.number(stated), divisor), self._u(u)))

    def _share_of_reading(self, fraction: float, size: float) -> tuple[Box, ...]:
        """Show a size such as "1.5% + 2 K" in numbers. In °C, the share is of that reading."""
        if not fraction or self.node.value.ndim:
            return ()
        reading = abs(float(self.node.value) - self.unit.offset)
        share, rest = (
            boxes.product(*map(boxes.number, (fraction, reading))),
            size - fraction * reading,
        )
        if abs(rest) < 1e-9 * size:
            return (share,)
        return (boxes.total(share, boxes.number(rest)),) if rest > 0 else ()

    def _combined(self) -> Iterator[Block]:
        """Add the input's errors in squares."""
        sizes = [abs(float(term.scale)) for term in self.node.terms]
        u, symbol = math.sqrt(law.variance(self.node)), applied("u", self.key)
        parts = joined([applied(f"u_{place + 1}", self.key) for place in range(len(sizes))])
        if not math.isclose(u, math.hypot(*sizes)):
            yield prose(parts, " are correlated. Together they give:")
            yield Line(symbol, self._u(u))
            return
        squares = boxes.total(*(squared(boxes.rounded(each, DIGITS)) for each in sizes))
        yield prose(parts, " are independent, and add in squares:")
        yield Line(symbol, boxes.call("sqrt", squares), then=(self._u(u),))


def _distribution(shape: Distribution) -> str:
    words = "Student's t" if shape.name == "student_t" else shape.name.replace("_", " ")
    return f"{words} distribution"


def _divisor(how: Evaluation, shape: Distribution) -> Box:
    """Write k, or the root that turns a distribution's half-width into u (GUM 4.3.7 to 4.3.9)."""
    if how.kind == "expanded":
        return boxes.number(how.divisor)
    square = boxes.rounded(how.divisor**2, 6)
    if shape.name == "trapezoidal":
        square = boxes.fraction(
            boxes.number(6), boxes.total(ONE, squared(boxes.number(shape.shape)))
        )
    return boxes.call("sqrt", square)
