"""Why the units of an equation do not fit, in the words that its author typed."""

import math
import re
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from itertools import combinations

from thermogum.derivations.language.dimensions import Mismatch, check_equation
from thermogum.derivations.language.equations import Equation, read_equation
from thermogum.derivations.language.functions import Expr
from thermogum.derivations.language.inference import inferred_dimensions
from thermogum.derivations.language.mistakes.names import name_advice
from thermogum.derivations.language.mistakes.quoting import Span, pointed, rewritten
from thermogum.derivations.language.notation import plain
from thermogum.derivations.language.parser import typed_spans
from thermogum.derivations.language.supplied import called_in
from thermogum.errors import ModelError, UnitError, listing
from thermogum.units import DIMENSIONLESS, Unit, parse_unit
from thermogum.units.unit import other_reading

_NUMBER = re.compile(r"(?<![\w.])(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")
_MOST_TRIED = 6
_EMPIRICAL = (
    "If the equation holds only for numbers in the declared units, declare it empirical in a "
    "model file or a Model."
)
# Constants that are often typed as bare numbers: the usual name, the value in SI, and the unit.
_CONSTANTS = (
    ("g", 9.81, "m/s2"),
    ("sigma", 5.67e-8, "W/(m2 K4)"),
    ("R", 8.314, "J/(mol K)"),
    ("R_air", 287.05, "J/(kg K)"),
    ("c_water", 4186, "J/(kg K)"),
    ("c", 2.998e8, "m/s"),
    ("G", 6.674e-11, "N m2/kg2"),
    ("k_B", 1.381e-23, "J/K"),
    ("h", 6.626e-34, "J s"),
    ("e", 1.602e-19, "coulomb"),
    ("epsilon_0", 8.854e-12, "farad/m"),
)


@dataclass(frozen=True)
class BareNumber:
    """A number in an equation's text, with a name for it and any unit that it is known to have."""

    text: str
    span: Span
    name: str
    unit: str = ""

    @property
    def typed(self) -> str:
        return self.text[slice(*self.span)]

    @property
    def named(self) -> str:
        """The equation with the name in the place of the number, wherever that stands."""
        return _NUMBER.sub(lambda n: self.name if n[0] == self.typed else n[0], self.text)

    def advice(self, unit: str) -> str:
        value = f"{self.name} = {self.typed} {unit or 'with its unit'}"
        return (
            f"{self.typed} has no unit here. If it stands for a constant, give it a name and a "
            f"unit: {value}."
        )


def bare_numbers(text: str, taken: Collection[str]) -> list[BareNumber]:
    """List the numbers that may have a unit, the well-known constants first."""
    found = []
    for number in _NUMBER.finditer(text):
        is_exponent = re.search(r"(\^|\*\*)[\s(-]*(\d+/)?$", text[: number.start()][-20:])
        value = float(number[0])
        if is_exponent or value in (0, 0.5, 1, 2, 3, 4):
            continue
        known = ((n, u) for n, size, u in _CONSTANTS if math.isclose(value, size, rel_tol=2e-3))
        name, unit = next(known, ("C", ""))
        names = (name, *(f"{name}_{count}" for count in range(len(taken) + 1)))
        found.append(
            BareNumber(text, number.span(), next(n for n in names if n not in taken), unit)
        )
    return sorted(found, key=lambda each: (not each.unit, each.typed.isdigit()))


def check_units(equation: Equation, units: Mapping[str, Unit]) -> None:
    """Check an equation's dimensions. `units` may have names that no equation uses."""
    try:
        check_equation(equation, units)
    except Mismatch as mismatch:
        raise UnitError(_explained(mismatch, equation, units)) from None


def _explained(mismatch: Mismatch, equation: Equation, units: Mapping[str, Unit]) -> str:
    """Lead with the likeliest cause, and then say what does not fit."""
    text, spans = equation.text, _spans(equation, mismatch.parts)
    typed = [text[slice(*spans[p])][:120] if p in spans else _unsigned(p) for p in mismatch.parts]
    order = 1 if [*spans.values()] == sorted(spans.values()) else -1
    finding = mismatch.wording.format(*typed[::order], *mismatch.units[::order])
    marked = pointed(text, *sorted(spans.values()))
    second = f"\n{finding[0].upper()}{finding[1:]}" if mismatch.wording[0] != "{" else ""
    undeclared = [name for name in equation.names if name not in units]
    if advice := name_advice([text], undeclared, units):
        return advice
    if not mismatch.is_open:
        return finding + marked
    if advice := _misread_units(equation, units):
        return advice + marked + second
    if undeclared and (needed := _fitting_units(equation, units)):
        fix = listing(f"{name} in {unit}" for name, unit in needed.items())
        return (
            f"no unit is declared for {listing(needed)}. The equation needs {fix}.{marked}{second}"
        )
    for number, unit in _numbers_with_units(equation, units):
        lead = number.advice(unit) + pointed(text, number.span) + rewritten(number.named)
        return f"{lead}{second}\n{_empirical(equation, units)}"
    rest = [f"No unit is declared for {listing(undeclared)}."] if undeclared else []
    if mismatch.may_be_empirical:
        rest.append(_empirical(equation, units))
    return finding + marked + f"\n{' '.join(rest)}" * bool(rest)


def _spans(equation: Equation, parts: tuple[Expr, ...]) -> dict[Expr, Span]:
    """Find where these parts were typed. sympy may have changed their sign or their factor."""
    try:
        typed = typed_spans(equation.text, called_in([equation]))
    except ModelError:
        return {}
    found = {}
    for part in parts:
        forms = (part, -part, part.as_coeff_Mul()[1])
        if span := next((typed[form] for form in forms if form in typed), None):
            found[part] = span
    return found


def _unsigned(term: Expr) -> str:
    return plain(-term if term.could_extract_minus_sign() and not term.is_Add else term)[:120]


def _fits(equation: Equation, units: Mapping[str, Unit]) -> bool:
    try:
        check_equation(equation, units)
    except UnitError:
        return False
    return True


def _misread_units(equation: Equation, units: Mapping[str, Unit]) -> str:
    """Say how a unit was read, if its other meaning makes the equation fit."""
    others = {n: other for n in equation.names if n in units and (other := other_reading(units[n]))}
    for count in range(1, min(len(others), 3) + 1):
        for names in combinations([*others][:_MOST_TRIED], count):
            if _fits(equation, {**units, **{name: others[name][0] for name in names}}):
                return "; ".join(f"in the unit of {n}, {others[n][1][:-1]}" for n in names) + "."
    return ""


def _fitting_units(equation: Equation, units: Mapping[str, Unit]) -> dict[str, str]:
    """Find units for the undeclared names that make the equation fit, if there are any."""
    found = inferred_dimensions([equation], units)
    texts = {name: str(each) for name, each in found.items() if each != DIMENSIONLESS}
    with suppress(UnitError):
        needed = {name: parse_unit(text) for name, text in texts.items()}
        is_whole = all(e.denominator == 1 for unit in needed.values() for _, e in unit.factors)
        if is_whole and _fits(equation, {**units, **needed}):
            return {name: unit.text for name, unit in needed.items()}
    return {}


def _numbers_with_units(
    equation: Equation, units: Mapping[str, Unit]
) -> Iterator[tuple[BareNumber, str]]:
    """Find each number that makes the equation fit if it has a unit, and that unit."""
    known = dict.fromkeys(equation.names, parse_unit("")) | dict(units)
    for number in bare_numbers(equation.text, known)[:_MOST_TRIED]:
        with suppress(ModelError):
            named, _ = read_equation(number.named, called_in([equation]), empirical=False)
            if unit := _fitting_units(named, known).get(number.name):
                is_usual = parse_unit(number.unit).dimension == parse_unit(unit).dimension
                yield number, number.unit if is_usual else unit


def _empirical(equation: Equation, units: Mapping[str, Unit]) -> str:
    on_scale = [name for name in equation.names if name in units and units[name].offset]
    if not on_scale:
        return _EMPIRICAL
    return f"{_EMPIRICAL} It then takes {listing(on_scale)} in {units[on_scale[0]]}, not in K."
