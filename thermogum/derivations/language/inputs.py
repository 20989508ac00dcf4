"""Checking a given value against the unit that an equation system declares for it."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pint

from thermogum.errors import InputError, UnitError, located
from thermogum.notes import Note
from thermogum.propagation.arithmetic.temperatures import DIFFERENCE
from thermogum.propagation.graph.node import lowest_of, named, noted
from thermogum.propagation.inputs.containers import is_pandas
from thermogum.propagation.inputs.leaves import check_above_absolute_zero
from thermogum.propagation.inputs.measured import as_result, in_table_unit
from thermogum.propagation.result import Result
from thermogum.propagation.unwrapping import changed, kind_of, node_of, si_value
from thermogum.units import DIMENSIONLESS
from thermogum.units.unit import misreading, turn_factor

if TYPE_CHECKING:
    from thermogum.derivations.language.system import EquationSystem

NOT_A_DIFFERENCE = "it is a temperature, but is given as a difference. Give it in degC or K."


def conform(system: EquationSystem, name: str, value: Any) -> Result:
    """Check an input against its declared unit and sign, and give it its name."""
    with located(name):
        declared = system.units[name]
        notes: list[str] = []
        if is_pandas(value):
            value = in_table_unit(name, value, declared, notes)
        given = as_result(value)
        if given.unit.dimension != declared.dimension:
            raise UnitError(
                f"{misreading(given.unit, declared)}"
                f"it is declared in {str(declared) or 'no unit'} but given in "
                f"{str(given.unit) or 'no unit'}. Give it as measured(value, {declared.text!r})."
            )
        bare = not given.unit.factors and not isinstance(value, pint.Quantity)
        if bare and declared.dimension == DIMENSIONLESS and declared.scale != 1:
            text = f"{name} came with no unit, and is taken as a pure number, not {declared}."
            notes.append(Note(text, "unit-assumed", subject=name))
        if name in system.temperatures.differences and given.unit.offset:
            given = _as_difference(given)
        elif declared.offset and kind_of(given) == DIFFERENCE:
            raise UnitError(NOT_A_DIFFERENCE)
        elif turn_factor(given.unit, declared) != 1:
            given = given.named(name).to(declared)
        values = si_value(given)
        if declared.offset and not given.unit.offset:
            check_above_absolute_zero(values, given.unit, lowest_of(values))
        if name in system.positive and (values < 0).any():
            raise InputError("it is declared positive, but has a negative value. Check its sign.")
        node = noted(named(node_of(given), name), notes)
        return changed(given, node=node, name=name, on_scale=None)


def _as_difference(given: Result) -> Result:
    """Take a measured value in °C or °F as a temperature difference."""
    node, unit = node_of(given), given.unit.difference
    if node.leaf is None:
        raise UnitError("it is a temperature difference, but is given a temperature. Subtract one.")
    value = np.asarray(node.value - given.unit.offset)
    return changed(
        given, node=replace(node, value=value, leaf=replace(node.leaf, unit=unit)), unit=unit
    )
