"""Temperatures and their differences in arithmetic.

In a product a temperature counts from absolute zero, but the user may have meant the plain number
in °C or °F. That second value is computed alongside, and a warning gives both while they disagree.
"""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from thermogum.errors import UnitError
from thermogum.notes import Note, Severity, without
from thermogum.propagation.ambiguity import format_if_different
from thermogum.propagation.arithmetic.operand import OnScale, Operand
from thermogum.propagation.graph.node import Node, ancestry, noted
from thermogum.propagation.graph.row_by_row import Arithmetic
from thermogum.units import DIMENSIONLESS, TEMPERATURE, Unit, convert, parse_unit
from thermogum.units.unit import from_factors, is_scale_zero

# In kelvin. Below it, a result in °C is more likely a difference than a temperature.
IMPLAUSIBLY_COLD = 120.0
# What a result in kelvin is known to be. A product such as W·K/W is probably a difference.
ABSOLUTE, DIFFERENCE, PROBABLY_DIFFERENCE = "absolute", "difference", "probably a difference"
_ZERO_POINT = "temperature-zero-point"


def temperature_kind(unit: Unit, otherwise: str = "") -> str:
    """Tell from the unit whether a value is a temperature or a difference. Kelvin doesn't tell."""
    return ABSOLUTE if unit.offset else DIFFERENCE if unit.is_difference else otherwise


def kind_of_product(a: Operand, b: Operand) -> str:
    """Tell whether a product or quotient in kelvin is a temperature or a difference."""
    kinds = [each.kind for each in (a, b) if each.unit.dimension == TEMPERATURE]
    if not kinds:
        is_gas = holds_a_pressure(a.unit) or holds_a_pressure(b.unit)
        return "" if is_gas or a.on_scale or b.on_scale else PROBABLY_DIFFERENCE
    return "" if kinds[0] == ABSOLUTE else kinds[0]


def unit_and_kind_of_sum(sign: str, a: Operand, b: Operand) -> tuple[Unit, str]:
    """Find the unit and kind of a + b or a - b, and refuse what has no clear meaning."""
    for scale, number in ((a.unit, b.unit), (b.unit, a.unit)):
        if scale.offset and not number.factors:
            raise UnitError(
                f"a temperature in {scale} and a pure number can't be added or subtracted. "
                'Give the number a unit, such as delta_degC; for kelvin, use .to("K").'
            )
    convert(0.0, b.unit, a.unit)  # refuses different dimensions
    if sign == "-" and b.kind == ABSOLUTE:
        if a.kind == DIFFERENCE:
            raise UnitError(
                "a temperature can't be subtracted from a temperature difference. Check the "
                "order, or give both in degC, or both in delta_degC."
            )
        return a.unit.difference, DIFFERENCE
    if sign == "-" and a.unit.offset and b.kind != DIFFERENCE:
        raise UnitError(
            f"the value subtracted from a temperature in {a.unit} may be a temperature or a "
            "difference. Give it in degC or in delta_degC, not in K."
        )
    if a.unit.offset and b.unit.offset:
        return parse_unit("K"), ""
    if a.unit.offset or b.unit.offset:
        return (a.unit if a.unit.offset else b.unit), ABSOLUTE
    if {a.kind, b.kind} <= {DIFFERENCE, PROBABLY_DIFFERENCE}:
        return a.unit, DIFFERENCE if DIFFERENCE in (a.kind, b.kind) else a.kind
    if a.kind == DIFFERENCE:
        return (b.unit, b.kind) if sign == "+" else (a.unit, a.kind)
    return a.unit, a.kind if b.kind == DIFFERENCE else ""


def zero_added_again(temperature: Operand, added: Operand) -> list[Note]:
    """Warn if 273.15 K is added to a temperature in °C, as if to convert it."""
    value, unit = added.node.value, temperature.unit
    if not unit.offset or added.unit.offset or value.ndim or not is_scale_zero(float(value)):
        return []
    kelvin, own = parse_unit("K"), temperature.node.value
    if not (shown := format_if_different(own + value, own, kelvin, kelvin)):
        return []
    text = (
        f"A temperature in {unit} is in kelvin already, so adding {float(value):g} K gives "
        f'{shown[0]}, not {shown[1]}. To convert it, use .to("K"); to add, do so after that.'
    )
    return [Note(text, "converted-twice", Severity.CHANGES_RESULT)]


def repeat_on_scale(sign: str, a: Operand, b: Operand) -> OnScale | None:
    """Repeat the operation with temperatures counted from 0 °C or 0 °F, if that could be meant."""
    adds_temperatures = sign == "+" and a.unit.offset and b.unit.offset
    if sign in "+-" and not (a.on_scale or b.on_scale or adds_temperatures):
        return None
    first, second = on_scale(a), on_scale(b)
    if not (found := first or second):
        return None
    if sign in "*/":
        partner = b.unit if first else a.unit
        is_ratio = partner.dimension == DIMENSIONLESS or partner.degrees > 0
        divides = sign == "/" and not first and is_ratio
        if (first and second) or divides or _needs_absolute_zero(partner):
            return None
        if holds_a_pressure(partner) and (sign == "/" or _is_gas_factor(b if first else a)):
            return None
    elif first and second and first.scale != second.scale:
        zeros = (b.node.value - second.value) / second.scale.offset
        second = OnScale(b.node.value - zeros * first.scale.offset, first.scale)
    with np.errstate(all="ignore"):
        value = Arithmetic(sign).compute((first or a.node).value, (second or b.node).value)
    return OnScale(value, found.scale)


def with_zero_point_warning(result: Operand, other: OnScale | None) -> Operand:
    """Warn if the result depends on where its temperatures count from, or else settle its kind."""
    if other is None:
        return result
    value, unit, scale = result.node.value, result.unit, other.scale
    if unit.dimension != TEMPERATURE:
        shown = format_if_different(unit.from_si(value), unit.from_si(other.value), unit, unit)
    elif np.allclose(value, other.value, rtol=0, atol=1e-9, equal_nan=True):
        return replace(result, unit=unit.difference, kind=DIFFERENCE)
    else:
        plain = scale.difference.from_si(other.value)
        if not (shown := format_if_different(scale.from_si(value), plain, scale, scale)):
            return replace(result, kind=ABSOLUTE)
        second = unit.from_si(other.value + scale.offset)
        if not unit.offset and (
            own := format_if_different(unit.from_si(value), second, unit, unit)
        ):
            shown = f"{own[0]} ({shown[0].partition(' in row')[0]})", shown[1]
    if not shown:
        return result
    text = (
        f"In a product or a sum, a temperature in {scale} counts from absolute zero, which gives "
        f"{shown[0]}. Counted from 0 {scale}, it gives {shown[1]}. For the first, convert the "
        f'temperature with .to("K") beforehand; for the second, give it in {scale.difference.text}.'
    )
    warning = Note(text, _ZERO_POINT, Severity.CHANGES_RESULT)
    return replace(result, node=noted(result.node, [warning]), on_scale=other)


def without_zero_point_warning(operand: Operand) -> Node:
    """Drop that warning from the node. The next step gives it anew, if it still applies."""
    node = operand.node
    return replace(node, notes=(*without(node.notes, _ZERO_POINT),)) if operand.on_scale else node


def on_scale(operand: Operand) -> OnScale | None:
    """Give the value with temperatures counted from 0 °C or 0 °F, if it rests on any."""
    if operand.on_scale is None and operand.unit.offset:
        return OnScale(operand.node.value - operand.unit.offset, operand.unit)
    return operand.on_scale


def holds_a_pressure(unit: Unit) -> bool:
    parts = (from_factors(((name, Fraction(1)),)) for name, _ in unit.factors)
    return unit.is_pressure or any(part.is_pressure for part in parts)


def _is_gas_factor(factor: Operand) -> bool:
    """Tell R/p and p/T, which a gas law multiplies by T, from a modulus or a Pa/K."""
    above = from_factors(tuple((name, e) for name, e in factor.unit.factors if e > 0))
    units = (node.leaf.unit for node in ancestry(factor.node) if node.leaf and node.leaf.unit)
    has_temperature = any(u.dimension == TEMPERATURE and not u.is_difference for u in units)
    return has_temperature or not (factor.unit.is_pressure or holds_a_pressure(above))


def _needs_absolute_zero(partner: Unit) -> bool:
    """Recognise the factors of the gas laws, of radiation and of a ratio of temperatures."""
    return (
        partner.dimension == TEMPERATURE
        or not -1 <= partner.degrees <= 1
        or any("mole" in name for name, _ in partner.factors)
        or any(name.startswith("delta_") and e > 0 for name, e in partner.factors)
    )
