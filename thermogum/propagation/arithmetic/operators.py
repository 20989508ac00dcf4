"""Arithmetic on results, and their conversion to other units.

In a product a temperature counts from absolute zero. Beside such a result runs its value with the
readings in °C or °F as plain numbers, and a warning gives both for as long as they disagree.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import numpy as np
import pint

from thermogum.errors import InputError, UnitError
from thermogum.propagation.ambiguity import format_if_different
from thermogum.propagation.arithmetic.temperatures import (
    ABSOLUTE,
    DIFFERENCE,
    IMPLAUSIBLY_COLD,
    PROBABLY_DIFFERENCE,
)
from thermogum.propagation.graph.node import Array, Node, apply, constant, noted
from thermogum.propagation.graph.row_by_row import Arithmetic
from thermogum.propagation.unwrapping import kind_of
from thermogum.units import DIMENSIONLESS, TEMPERATURE, Unit, convert, parse_unit
from thermogum.units.unit import from_factors, is_scale_zero, turn_factor, turns_are_open

if TYPE_CHECKING:
    from thermogum.propagation.result import Result


class OperandError(InputError, TypeError, ValueError):
    """An operand or a function that results do not support."""


class RowError(InputError, IndexError):
    """A row that a result does not have."""


@dataclass(frozen=True, eq=False)
class OnScale:
    """A result's SI `value` with its temperatures counted from the zero of `scale`."""

    value: Array
    scale: Unit
    warning: str = ""


def arithmetic(sign: str, left: Any, right: Any) -> Result:
    from thermogum.propagation.inputs.containers import common_index
    from thermogum.propagation.result import Result

    a, b = _operand(left), _operand(right)
    index = common_index({"the first series": a, "the second": b})
    notes = []
    if sign in "*/":
        second = tuple((name, e if sign == "*" else -e) for name, e in _factors(b.unit))
        unit = from_factors(_factors(a.unit) + second)
        kind = _kind_of_product(a, b) if unit.dimension == TEMPERATURE else ""
    else:
        unit, kind = _unit_of_sum(sign, a, b)
        if turn_factor(b.unit, a.unit) != 1 or turns_are_open(b.unit, a.unit):
            b = converted(b, a.unit)
        notes = _zero_added_again(a, b) + _zero_added_again(b, a) if sign == "+" else []
    node = _applied(sign, _without_warning(a), _without_warning(b))
    if sign == "-" and not kind and unit.dimension == TEMPERATURE and _is_cold(node):
        kind = PROBABLY_DIFFERENCE
    result = Result(noted(node, notes), unit, index=index, _kind=kind)
    return _compared(result, _on_scale(sign, a, b))


def power(base: Result, exponent: Any) -> Result:
    from thermogum.propagation.result import Result

    try:
        ratio = Fraction(float(exponent)).limit_denominator(10**6)
    except (TypeError, ValueError, OverflowError):
        raise OperandError(
            f"an exponent is one plain, finite number, not {exponent!r:.60}. For an uncertain one, "
            'write an equation: Model("y = x^n").'
        ) from None
    unit = from_factors(tuple((name, e * ratio) for name, e in _factors(base.unit)))
    if ratio == 1:
        return arithmetic("*", base, 1)
    node = _applied("**", _without_warning(base), constant(exponent))
    return Result(node, unit, index=base.index)


def converted(result: Result, target: Unit) -> Result:
    """Express the result in another unit. A temperature difference stays a difference."""
    source, node, name = result.unit, _without_warning(result), result.name or "The result"
    convert(0.0, source, target)
    if source.offset and target.is_difference:
        raise UnitError(f"{result.name or 'this'} is a temperature, not a difference. Use K.")
    kind = kind_of(result)
    target = target.difference if kind == DIFFERENCE else target
    if (factor := turn_factor(source, target)) != 1:
        # It is no longer an input, nor the value that its derivation gave.
        scaled = arithmetic("*", result, factor)
        return scaled._changed(unit=target, name=result.name, _used=result._used)
    doubts = list(target.doubts)
    if turns_are_open(source, target):
        value = target.from_si(node.value)
        counted = value / math.tau ** float(source.angles - target.angles)
        if shown := format_if_different(value, counted, target, target):
            doubts.append(
                f"{name} is {shown[0]} with 2π for each turn, and {shown[1]} as a count of turns. "
                'For the first, convert the speed with .to("rad/s") beforehand; for the second, '
                'with .to("Hz").'
            )
    if target.offset and kind == PROBABLY_DIFFERENCE:
        step = target.difference
        if shown := format_if_different(
            target.from_si(node.value), step.from_si(node.value), target, step
        ):
            doubts.append(
                f"{name} is {shown[0]} as a temperature, and {shown[1]} as a temperature "
                'difference. For the first, add it to measured(0, "K") beforehand; for the second, '
                f"convert it to {step.text}."
            )
    other = None if target.is_pressure or target.offset else result._on_scale
    node = result._node if target.offset else node
    changed = result._changed(_node=noted(node, doubts), unit=target, _kind=kind, _on_scale=None)
    return _compared(changed, other)


def _operand(value: Any) -> Result:
    from thermogum.propagation.inputs.measured import as_result

    return as_result(1.0 * value if isinstance(value, pint.Unit) else value)


def _factors(unit: Unit) -> Any:
    """In a product a temperature counts from absolute zero."""
    return (parse_unit("K") if unit.offset else unit).factors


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
    notes = []
    for cause, rows in causes.items():
        found, lost = lost & rows, lost & ~rows
        where = f" in {found.sum():,} of {found.size:,} rows" if found.ndim else ""
        notes += [
            f"There is no value{where}, because of {cause}. Check the inputs."
        ] * found.any().item()
    return noted(node, notes)


def _is_cold(node: Node) -> bool:
    return bool(np.fmin.reduce(node.value, axis=None) < IMPLAUSIBLY_COLD)


def _kind_of_product(a: Result, b: Result) -> str:
    kinds = [kind_of(each) for each in (a, b) if each.unit.dimension == TEMPERATURE]
    if not kinds:
        is_gas = _holds_a_pressure(a.unit) or _holds_a_pressure(b.unit)
        return "" if is_gas or a._on_scale or b._on_scale else PROBABLY_DIFFERENCE
    return "" if kinds[0] == ABSOLUTE else kinds[0]


def _unit_of_sum(sign: str, a: Result, b: Result) -> tuple[Unit, str]:
    for scale, number in ((a, b), (b, a)):
        if scale.unit.offset and not number.unit.factors:
            raise UnitError(
                f"a temperature in {scale.unit} and a pure number can't be added or subtracted. "
                'Give the number a unit, such as delta_degC; for kelvin, use .to("K").'
            )
    convert(0.0, b.unit, a.unit)
    first, second = kind_of(a), kind_of(b)
    if sign == "-" and second == ABSOLUTE:
        if first == DIFFERENCE:
            raise UnitError(
                "a temperature can't be taken from a temperature difference. Check the order, or "
                "give both in degC, or both in delta_degC."
            )
        return a.unit.difference, DIFFERENCE
    if sign == "-" and a.unit.offset and second != DIFFERENCE:
        raise UnitError(
            f"what is taken from a temperature in {a.unit} may be a temperature or a "
            "difference. Give it in degC or in delta_degC, not in K."
        )
    if a.unit.offset and b.unit.offset:
        return parse_unit("K"), ""
    if a.unit.offset or b.unit.offset:
        return (a.unit if a.unit.offset else b.unit), ABSOLUTE
    if {first, second} <= {DIFFERENCE, PROBABLY_DIFFERENCE}:
        return a.unit, DIFFERENCE if DIFFERENCE in (first, second) else first
    if first == DIFFERENCE:
        return (b.unit, second) if sign == "+" else (a.unit, first)
    return a.unit, first if second == DIFFERENCE else ""


def _zero_added_again(temperature: Result, added: Result) -> list[str]:
    value, unit = added._node.value, temperature.unit
    if not unit.offset or added.unit.offset or value.ndim or not is_scale_zero(float(value)):
        return []
    kelvin, own = parse_unit("K"), temperature._node.value
    shown = format_if_different(own + value, own, kelvin, kelvin)
    return [
        f"A temperature in {unit} is in kelvin already, so adding {float(value):g} K gives "
        f'{shown[0]}, not {shown[1]}. To convert it, use .to("K"); to add, do so after that.'
        for _ in [shown]
        if shown
    ]


def _on_scale(sign: str, a: Result, b: Result) -> OnScale | None:
    """Repeat the operation with temperatures as their readings, if that could be meant."""
    adds_temperatures = sign == "+" and a.unit.offset and b.unit.offset
    if sign in "+-" and not (a._on_scale or b._on_scale or adds_temperatures):
        return None
    first, second = _readings(a), _readings(b)
    found = first or second
    if found is None:
        return None
    if sign in "*/":
        partner = b if first else a
        ratio = partner.unit.dimension == DIMENSIONLESS or partner.unit.degrees > 0
        divides = sign == "/" and not first and ratio
        if (first and second) or divides or _needs_absolute_zero(partner.unit):
            return None
    elif first and second and first.scale != second.scale:
        zeros = (b._node.value - second.value) / second.scale.offset
        second = OnScale(b._node.value - zeros * first.scale.offset, first.scale)
    values = (each.value if each else own._node.value for each, own in ((first, a), (second, b)))
    with np.errstate(all="ignore"):
        return OnScale(Arithmetic(sign).compute(*values), found.scale)


def _readings(result: Result) -> OnScale | None:
    if result._on_scale is None and result.unit.offset:
        return OnScale(result._node.value - result.unit.offset, result.unit)
    return result._on_scale


def _holds_a_pressure(unit: Unit) -> bool:
    parts = (from_factors(((name, Fraction(1)),)) for name, _ in unit.factors)
    return unit.is_pressure or any(part.is_pressure for part in parts)


def _needs_absolute_zero(partner: Unit) -> bool:
    """Recognise the factors of the gas laws, of radiation and of a ratio of temperatures."""
    return (
        partner.dimension == TEMPERATURE
        or not -1 <= partner.degrees <= 1
        or _holds_a_pressure(partner)
        or any("mole" in name for name, _ in partner.factors)
        or any(name.startswith("delta_") and e > 0 for name, e in partner.factors)
    )


def _without_warning(result: Result) -> Node:
    """Drop the warning of two readings, which the next step words anew or finds settled."""
    node = result._node
    if result._on_scale is None:
        return node
    return replace(node, notes=tuple(n for n in node.notes if n != result._on_scale.warning))


def _compared(result: Result, other: OnScale | None) -> Result:
    if other is None:
        return result
    value, unit, scale = result._node.value, result.unit, other.scale
    if unit.dimension != TEMPERATURE:
        shown = format_if_different(unit.from_si(value), unit.from_si(other.value), unit, unit)
    elif np.allclose(value, other.value, rtol=0, atol=1e-9, equal_nan=True):
        return result._changed(unit=unit.difference, _kind=DIFFERENCE)
    else:
        shown = format_if_different(
            scale.from_si(value), scale.difference.from_si(other.value), scale, scale
        )
        if not shown:
            return result._changed(_kind=ABSOLUTE)
    if not shown:
        return result
    warning = (
        f"In a product or a sum, a temperature in {scale} counts from absolute zero, which gives "
        f"{shown[0]}. Counted from 0 {scale}, it gives {shown[1]}. For the first, convert the "
        f'temperature with .to("K") beforehand; for the second, give it in {scale.difference.text}.'
    )
    return result._changed(
        _node=noted(result._node, [warning]), _on_scale=replace(other, warning=warning)
    )
