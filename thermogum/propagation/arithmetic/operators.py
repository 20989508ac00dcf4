"""Sums, products, powers and conversions: each gives a new node, its unit and any warnings."""

from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np
import pint

from thermogum.errors import UnitError
from thermogum.notes import Note, Severity
from thermogum.propagation.ambiguity import format_if_different, has_pi_factor, turn_warnings
from thermogum.propagation.arithmetic import temperatures
from thermogum.propagation.arithmetic.operand import Operand, OperandError
from thermogum.propagation.graph.node import Node, apply, constant, noted
from thermogum.propagation.graph.row_by_row import Arithmetic
from thermogum.propagation.inputs.containers import common_index, is_ufloat, labels_of
from thermogum.propagation.inputs.leaves import make_leaf
from thermogum.propagation.unwrapping import is_result, kind_of, node_of, on_scale_of
from thermogum.units import DIMENSIONLESS, TEMPERATURE, Unit, convert, parse_unit
from thermogum.units.unit import from_factors, turn_factor, turns_are_open


def as_operand(value: Any) -> Operand:
    """Open a result for arithmetic, or read a number, quantity, ufloat or text as an input."""
    if isinstance(value, Operand):
        return value
    if is_result(value):
        kind, on_scale = kind_of(value), on_scale_of(value)
        return Operand(node_of(value), value.unit, value.index, kind, on_scale, value.name)
    node, unit, _ = make_leaf(1.0 * value if isinstance(value, pint.Unit) else value)
    return Operand(node, unit, labels_of(value), temperatures.temperature_kind(unit))


def check_pure_number(operand: Operand, role: str) -> None:
    """Refuse an operand that has a dimension."""
    if operand.unit.dimension != DIMENSIONLESS:
        raise UnitError(
            f"{role} must be a pure number or an angle, and is in {operand.unit}. Divide it by a "
            "reference value in that unit."
        )


def combine(sign: str, a: Operand, b: Operand) -> Operand:
    """Apply one of + - * / to two operands."""
    index = common_index({"the first series": a, "the second": b})
    notes = []
    if sign in "*/":
        unit = from_factors(_factors(a.unit, 1) + _factors(b.unit, 1 if sign == "*" else -1))
        kind = temperatures.kind_of_product(a, b) if unit.dimension == TEMPERATURE else ""
    else:
        unit, kind = temperatures.unit_and_kind_of_sum(sign, a, b)
        if turn_factor(b.unit, a.unit) != 1 or turns_are_open(b.unit, a.unit):
            b = converted(b, a.unit)
        if sign == "+":
            notes = temperatures.zero_added_again(a, b) + temperatures.zero_added_again(b, a)
    node = _applied(sign, *map(temperatures.without_zero_point_warning, (a, b)))
    is_open = sign == "-" and not kind and unit.dimension == TEMPERATURE
    if is_open and np.fmin.reduce(node.value, axis=None) < temperatures.IMPLAUSIBLY_COLD:
        kind = temperatures.PROBABLY_DIFFERENCE
    result = Operand(noted(node, notes), unit, index, kind)
    return temperatures.with_zero_point_warning(result, temperatures.repeat_on_scale(sign, a, b))


def power(base: Operand, exponent: Any) -> Operand:
    """Raise an operand to a power. Only one exact exponent can apply to a unit."""
    if (
        is_result(exponent)
        or is_ufloat(exponent)
        or hasattr(exponent, "units")
        or np.ndim(exponent)
    ):
        raised = as_operand(exponent)
        check_pure_number(raised, "an exponent")
        if raised.shape or raised.node.uncertain:
            check_pure_number(base, "the base of an uncertain exponent, or of a series of them,")
            index = common_index({"the base": base, "the exponent": raised})
            return Operand(_applied("**", base.node, raised.node), parse_unit(""), index)
        exponent = float(raised.node.value)
    try:
        ratio = Fraction(float(exponent)).limit_denominator(10**6)
    except (TypeError, ValueError, OverflowError):
        raise OperandError(f"an exponent is a finite number, not {exponent!r:.60}.") from None
    if ratio == 1:
        return _scaled(base, 1)
    node = _applied("**", temperatures.without_zero_point_warning(base), constant(exponent))
    return Operand(node, from_factors(_factors(base.unit, ratio)), base.index)


def converted(operand: Operand, target: Unit) -> Operand:
    """Express an operand in another unit. A temperature difference stays a difference."""
    source, value, name = operand.unit, operand.node.value, operand.name
    convert(0.0, source, target)  # refuses different dimensions
    if source.offset and target.is_difference:
        raise UnitError(f"{name or 'this'} is a temperature, not a difference. Use K.")
    target = target.difference if operand.kind == temperatures.DIFFERENCE else target
    if (factor := turn_factor(source, target)) != 1:
        return replace(_scaled(operand, factor), unit=target)
    notes, subject = list(target.doubts), name or "The result"
    has_turns = source.has_turns or target.has_turns
    if turns_are_open(source, target) and (has_turns or not has_pi_factor(operand.node)):
        fix = (
            'For the first, convert the speed with .to("rad/s") beforehand; for the second, with '
            '.to("Hz").'
            if has_turns
            else 'For the first, convert it with .to("1/s") beforehand; for the second, with '
            '.to("rps").'
        )
        notes += turn_warnings(value, source, target, fix, name)
    if target.offset and operand.kind == temperatures.PROBABLY_DIFFERENCE:
        step = target.difference
        if shown := format_if_different(target.from_si(value), step.from_si(value), target, step):
            text = (
                f"{subject} is {shown[0]} as a temperature, and {shown[1]} as a temperature "
                'difference. For the first, add it to measured(0, "K") beforehand; for the second, '
                f"convert it to {step.text}."
            )
            notes.append(Note(text, "maybe-a-difference", Severity.CHANGES_RESULT, subject=name))
    node = operand.node if target.offset else temperatures.without_zero_point_warning(operand)
    result = Operand(noted(node, notes), target, operand.index, operand.kind)
    is_gas_law = target.is_pressure and not temperatures.holds_a_pressure(source)
    on_scale = None if is_gas_law or target.offset else operand.on_scale
    return temperatures.with_zero_point_warning(result, on_scale)


def _scaled(operand: Operand, factor: float) -> Operand:
    return combine("*", operand, Operand(constant(factor), parse_unit("")))


def _factors(unit: Unit, exponent: Fraction | int) -> tuple[tuple[str, Fraction], ...]:
    """List the factors of a power of the unit. In a product, °C and °F become kelvin."""
    return tuple((n, e * exponent) for n, e in (parse_unit("K") if unit.offset else unit).factors)


def _applied(sign: str, a: Node, b: Node) -> Node:
    """Apply the operation, and say why if it has no value where its operands have."""
    node = apply(Arithmetic(sign), a, b)
    if np.isfinite(node.value).all():
        return node
    lost = ~np.isfinite(node.value) & np.isfinite(a.value) & np.isfinite(b.value)
    causes = {
        "a division by zero": b.value == 0 if sign == "/" else (a.value == 0) & (sign == "**"),
        "a root of a negative number": np.isnan(node.value),
        "an overflow": np.True_,
    }
    for cause, rows in causes.items():
        found, lost = lost & rows, lost & ~rows
        if found.any():
            where = f" in {found.sum():,} of {found.size:,} rows" if found.ndim else ""
            text = f"There is no value{where}, because of {cause}. Check the inputs."
            node = noted(node, [Note(text, "no-value")])
    return node
