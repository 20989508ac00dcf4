"""Operands that stand side by side, as in one array or a comparison, brought to one unit."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from thermogum.errors import UnitError
from thermogum.propagation.arithmetic.operand import Operand
from thermogum.propagation.arithmetic.operators import as_operand, converted
from thermogum.propagation.arithmetic.temperatures import ABSOLUTE, DIFFERENCE
from thermogum.propagation.graph.node import constant
from thermogum.units import parse_unit


def in_one_unit(values: Sequence[Any]) -> list[Operand]:
    """Give the values the first one's unit, and one kind. A plain NaN or 0 fits any unit."""
    opened = {i: as_operand(value) for i, value in enumerate(values) if not _fits_any_unit(value)}
    kinds = [each.kind for each in opened.values()]
    if ABSOLUTE in kinds and DIFFERENCE in kinds:
        raise UnitError(
            "these values mix temperatures and temperature differences. Give all in degC, or all "
            "in delta_degC."
        )
    unit = next((each.unit for each in opened.values()), parse_unit(""))
    found = []
    for place, value in enumerate(values):
        if place not in opened and unit.offset and not np.isnan(value).all():
            raise UnitError(f'beside a temperature, 0 needs its unit. Write "0 {unit.text}".')
        each = opened.get(place) or Operand(constant(value), unit)
        found.append(each if each.unit == unit else converted(each, unit))
    kind = next((k for k in (ABSOLUTE, DIFFERENCE, *kinds) if k and k in kinds), "")
    unit = unit.difference if kind == DIFFERENCE else unit
    return [replace(each, unit=unit, kind=kind) for each in found]


def _fits_any_unit(value: Any) -> bool:
    if isinstance(value, list | tuple):
        return bool(value) and all(np.isscalar(each) and _fits_any_unit(each) for each in value)
    plain = isinstance(value, int | float | np.number | np.ndarray)
    if not plain or np.ma.isMaskedArray(value) or np.asarray(value).dtype.kind not in "fiu":
        return False
    return bool(np.all(np.isnan(value) | (value == 0)))
