"""The last steps: the budget, the degrees of freedom, the coverage factor and the statement."""

import math
from collections.abc import Iterator

from thermogum.derivations.solving.solved import coherent
from thermogum.derivations.typesetting import boxes
from thermogum.derivations.typesetting.blocks import Block, Line, Table, prose
from thermogum.derivations.typesetting.boxes import Box, applied, name
from thermogum.derivations.typesetting.steps import Step
from thermogum.derivations.worked.evaluations import DIGITS
from thermogum.propagation.budget import BudgetRow
from thermogum.propagation.formatting import interval_text
from thermogum.propagation.graph.distributions import whole_dof
from thermogum.propagation.graph.node import uncertain_leaves
from thermogum.propagation.inputs.leaves import SHARED
from thermogum.propagation.inputs.type_a import TYPE_A
from thermogum.propagation.result import Result
from thermogum.propagation.rounding import rounded
from thermogum.propagation.unwrapping import component_rows, input_rows, node_of, si_value
from thermogum.units import Unit

_HEADS = ("input", prose(name("u")), prose("sensitivity ", name("c")), "contribution", "share")
_FOUR = boxes.number(4)
_RESIDUE = 1e-10
_OF_A_SERIES = "For a series, u is that of one reading (RMS), and c is for a shift of all rows."


def closing_steps(result: Result, sensitivity_units: dict[str, Unit]) -> list[Step]:
    """Go from the budget, in the units of the earlier steps, to the rounded result."""
    steps = [_budget(result, sensitivity_units)] if node_of(result).uncertain else []
    if not result.shape and result.u.magnitude > 0:
        title = prose("Coverage factor and expanded uncertainty of ", name(result.name))
        steps.append(Step(title, more=(*_degrees_of_freedom(result), *_expanded(result))))
    return [*steps, _statement(result)]


def _figure(number: float, unit: object = "") -> Box:
    return boxes.quantity(boxes.rounded(number, DIGITS), unit)


def _budget(result: Result, sensitivity_units: dict[str, Unit]) -> Step:
    """Tabulate each input, with its errors below it if it has several."""
    own, cells = result.unit, list[tuple[str, ...]]()
    least = _RESIDUE * max(
        (r.contribution for r in input_rows(result) if r.contribution > 0), default=0
    )
    has_dof = any(math.isfinite(row.dof) for row in component_rows(result))

    def line(label: str, row: BudgetRow, slope: str, *, with_dof: bool) -> tuple[str, ...]:
        u = prose(_figure(row.u * row.unit.scale, row.unit.dimension)) if row.unit else ""
        amount = 0.0 if row.contribution < least else row.contribution * own.scale
        contribution = prose(_figure(amount, own.dimension)) if math.isfinite(amount) else ""
        share = f"{100 * row.share:.1f} %" if math.isfinite(row.share) else "undefined"
        dof = prose(_figure(row.dof)) if math.isfinite(row.dof) else "∞"
        return label, u, slope, contribution, share, dof if with_dof and has_dof else ""

    for row in (row for row in input_rows(result) if row.u != 0):
        slope = ""
        if row.unit and math.isfinite(row.sensitivity):
            unit = sensitivity_units.get(row.input) or coherent(own) / coherent(row.unit)
            is_residue = abs(row.sensitivity) * max(abs(row.value), row.u) < least
            size = 0.0 if is_residue else row.sensitivity * own.scale / row.unit.scale
            slope = prose(_figure(size, unit))
        parts = [part for part in component_rows(result) if part.input == row.input and row.unit]
        label = prose(name(row.input)) if row.input.isidentifier() else row.input
        cells.append(line(label, row, slope, with_dof=len(parts) < 2))
        has_type_a = any(part.component == TYPE_A for part in parts)
        for part in parts if len(parts) > 1 else ():
            is_type_b = part.component == SHARED and has_type_a
            kind = "Type B" if is_type_b else part.component
            cells.append(line(f"  {kind}", part, "", with_dof=True))
    table = Table.without_empty_columns((*_HEADS, prose(name("nu"))), cells)
    rule = prose(
        *("A contribution is ", boxes.product(boxes.call("abs", name("c")), name("u"))),
        *(", and a share is its square over ", boxes.squared(applied("u", result.name)), "."),
    )
    has_series = any(leaf.value.ndim for leaf in uncertain_leaves(node_of(result)))
    blocks = (table, _OF_A_SERIES if has_series else rule) if cells else ("No input is uncertain.",)
    return Step(prose("Budget of ", name(result.name)), more=blocks)


def _degrees_of_freedom(result: Result) -> Iterator[Block]:
    """Show the Welch-Satterthwaite formula, with its numbers where the errors are independent."""
    dof, scale = float(result.dof), result.unit.scale
    if math.isinf(dof):
        yield (
            "Each u that contributes is taken as exactly known, so the Welch-Satterthwaite formula "
            "(GUM G.4.1) gives infinite degrees of freedom."
        )
        return
    # Rounding must not carry the figure up to the next whole number.
    digits = next(n for n in range(3, 18) if float(f"{dof:.{n}g}") < whole_dof(dof) + 1 or n == 17)
    effective, u = boxes.rounded(dof, digits), result.u.magnitude
    rows = [row for row in component_rows(result) if math.isfinite(row.dof) and row.contribution]
    if not math.isclose(sum((row.contribution / u) ** 4 / row.dof for row in rows), 1 / dof):
        yield (
            "The Welch-Satterthwaite formula (GUM G.4.1) is extended here: errors estimated from "
            "the same observations count as one, and each is taken with its correlations."
        )
        yield Line(name("nu_eff"), effective)
        return
    term = boxes.power(boxes.product(name("c"), name("u")), _FOUR)
    rule = boxes.fraction(
        boxes.power(applied("u", result.name), _FOUR),
        boxes.call("sum", boxes.fraction(term, name("nu"))),
    )
    terms = (
        boxes.fraction(boxes.power(_figure(row.contribution * scale), _FOUR), _figure(row.dof))
        for row in rows
    )
    numbers = boxes.fraction(boxes.power(_figure(u * scale), _FOUR), boxes.total(*terms))
    yield (
        "The Welch-Satterthwaite formula (GUM G.4.1) gives the effective degrees of freedom. "
        "A contribution with infinite degrees of freedom adds nothing to its sum."
    )
    yield Line(name("nu_eff"), rule, then=(numbers, effective))


def _expanded(result: Result) -> Iterator[Block]:
    """Choose k for 95 %, and work out the interval."""
    k, unit, dof = float(result.coverage_factor()), result.unit, float(result.dof)
    if math.isinf(dof):
        yield "For 95 % coverage, k is then that of the normal distribution (GUM table G.1):"
    else:
        yield (
            f"For 95 % coverage, k is Student's t for {float(whole_dof(dof)):g} degrees of "
            "freedom, rounded down to be safe (GUM G.6.4 and table G.2):"
        )
    yield Line(name("k"), _figure(k))
    u, value = result.u.magnitude * unit.scale, float(si_value(result))
    symbol, expanded = name(result.name), applied("U_95", result.name)
    rule, numbers = (
        boxes.product(*factors)
        for factors in ((name("k"), applied("u", result.name)), (_figure(k), _figure(u)))
    )
    yield Line(expanded, rule, then=(numbers, _figure(k * u, unit.dimension)))
    for sign, end in ((-1, "lower"), (1, "upper")):
        left = boxes.total(symbol, boxes.signed(expanded, negative=sign < 0))
        put_in = boxes.total(known_to(value, u), boxes.signed(_figure(k * u), negative=sign < 0))
        found = boxes.quantity(_to_place(value + sign * k * u, u), unit.dimension)
        yield Line(left, put_in, f"the interval's {end} end", (found,))


def known_to(value: float, u: float) -> Box:
    """Show a value with digits well beyond its uncertainty, so that it can be recomputed."""
    known = math.log10(abs(value) / u) if 0 < abs(value) < math.inf and 0 < u < math.inf else 0
    return boxes.number(value, int(min(max(known + 4, 6), 13)))


def _to_place(value: float, u: float) -> Box:
    """Round a value at the third digit of its uncertainty, one beyond the statement."""
    return boxes.rounded(round(value, 2 - math.floor(math.log10(u))), 14)


def _statement(result: Result) -> Step:
    """Convert to the result's own unit, and round as in GUM 7.2.6."""
    symbol, unit, uncertain = name(result.name), result.unit, node_of(result).uncertain
    size, value = result.u.magnitude, result.value.magnitude
    blocks: list[Block] = []
    if unit.scale != 1 or unit.offset:
        si = known_to(float(si_value(result)), size * unit.scale)
        if unit.offset:
            si = boxes.total(si, boxes.number(-unit.offset))
        converted = boxes.quantity(known_to(value, size), unit)
        factor = boxes.number(unit.scale, 8)
        blocks.append(Line(symbol, boxes.fraction(si, factor), then=(converted,)))
        if uncertain and unit.scale != 1:
            ratio = boxes.fraction(_figure(size * unit.scale), factor)
            converted = _figure(size, unit.difference)
            blocks.append(Line(applied("u", result.name), ratio, then=(converted,)))
    u, stated = map(_rounded_box, rounded(size, value))
    if uncertain:
        blocks.append("Round u to two significant digits, and the value to the same place:")
        stated = boxes.related(stated, "±", u)
        stated = Box("list", (stated,)) if str(unit) else stated
    remark = "value ± standard uncertainty" if uncertain else "exact"
    blocks.append(Line(symbol, boxes.quantity(stated, unit), remark))
    notes = (interval_text(result), *(f"Warning: {text}" for text in map(_advice, result.warnings)))
    return Step(prose("Result for ", symbol), more=(*blocks, *notes))


def _advice(warning: str) -> str:
    """Name the command that runs Monte Carlo, since derive does not."""
    return warning.replace("--monte-carlo", "run evaluate in place of derive, with --monte-carlo")


def _rounded_box(text: str) -> Box:
    """Make a box of a rounded number, and keep its trailing zeros."""
    if text == "undefined":
        return boxes.words(text)
    return boxes.signed(Box("number", text=text.lstrip("-")), negative=text.startswith("-"))
