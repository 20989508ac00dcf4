"""A derivation on measured inputs: units in, a Result out, and a note of all that was left out."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pint
import sympy as sp

from thermogum.derivations.numeric.alternatives import other_readings, with_notes
from thermogum.derivations.numeric.program import Run
from thermogum.errors import InputError, UnitError, listing, located
from thermogum.propagation.arithmetic.temperatures import (
    DIFFERENCE,
    IMPLAUSIBLY_COLD,
    PROBABLY_DIFFERENCE,
)
from thermogum.propagation.graph.node import Array, Node, noted
from thermogum.propagation.inputs.containers import common_index
from thermogum.propagation.inputs.leaves import check_above_absolute_zero
from thermogum.propagation.inputs.measured import as_result, in_table_unit
from thermogum.propagation.result import Result
from thermogum.propagation.unwrapping import changed, kind_of, node_of, si_value
from thermogum.units import DIMENSIONLESS, TEMPERATURE
from thermogum.units.unit import turn_factor

if TYPE_CHECKING:
    from thermogum.derivations.derivation import Derivation
    from thermogum.derivations.model import Model


@dataclass(frozen=True, eq=False)
class Origin:
    """The derivation and the inputs that made a result."""

    derivation: Derivation
    inputs: Mapping[str, Result]
    is_difference: bool


def conform(model: Model, name: str, value: Any) -> Result:
    """An input checked against its declared unit, under its name."""
    with located(name):
        declared = model.units[name]
        notes: list[str] = []
        if hasattr(value, "iloc"):
            value = in_table_unit(name, value, declared, notes)
        given = as_result(value)
        if given.unit.dimension != declared.dimension:
            raise UnitError(
                f"it is declared in {str(declared) or 'no unit'} but given in "
                f"{str(given.unit) or 'no unit'}. Give it as measured(value, {declared.text!r})."
            )
        bare = not given.unit.factors and not isinstance(value, pint.Quantity)
        if bare and declared.dimension == DIMENSIONLESS and declared.scale != 1:
            notes.append(
                f"{name} came with no unit, and is taken as a pure number, not {declared}."
            )
        if name in model._temperatures.differences and given.unit.offset:
            given = _as_difference(given)
        elif declared.offset and kind_of(given) == DIFFERENCE:
            raise UnitError(
                "it is a temperature, but is given as a difference. Give it in degC or K."
            )
        elif turn_factor(given.unit, declared) != 1:
            given = given.named(name).to(declared)
        values = si_value(given)
        if declared.offset and not given.unit.offset:
            check_above_absolute_zero(values, given.unit, np.fmin.reduce(values, axis=None))
        if name in model.positive and (values < 0).any():
            raise InputError("it is declared positive, but has a negative value. Check its sign.")
        given = given.named(name)
        return changed(given, node=noted(node_of(given), notes), on_scale=None)


def _as_difference(given: Result) -> Result:
    node, unit = node_of(given), given.unit.difference
    if node.leaf is None:
        raise UnitError("it is a temperature difference, but is given a temperature. Subtract one.")
    value = np.asarray(node.value - given.unit.offset)
    return changed(
        given, node=replace(node, value=value, leaf=replace(node.leaf, unit=unit)), unit=unit
    )


def evaluate(derivation: Derivation, stated: Mapping[str, Any]) -> Result:
    """The target, with a warning wherever another reading of the model gives another number."""
    model, name = derivation.model, derivation.target
    result = _evaluate(derivation, stated)
    solved = (getattr(step, "symbols", None) or [step.symbol] for step in derivation._solved)  # type: ignore[union-attr]
    notes = other_readings(
        model,
        {key: stated[key] for key in derivation.inputs if key in stated},
        {name: result},
        lambda other: {name: _evaluate(other.derive(name, derivation.inputs), stated)},
        {name, *derivation.inputs, *(symbol.name for each in solved for symbol in each)},
    )
    unit, value = result.unit, si_value(result)
    if unit.dimension == TEMPERATURE and np.fmin.reduce(value, axis=None) < IMPLAUSIBLY_COLD:
        if unit.offset and not notes:
            lowest = float(np.nanmin(value))
            notes.append(
                f"{name} comes out as {unit.from_si(lowest):.2f} {unit}. As a temperature "
                f"difference it is {lowest / unit.scale:.5g} {unit.difference}. For the first, "
                f"declare it in K; for the second, in {unit.difference.text}."
            )
        elif not unit.offset:
            result = changed(result, kind=PROBABLY_DIFFERENCE)
    return with_notes(result, notes)


def _evaluate(derivation: Derivation, stated: Mapping[str, Any]) -> Result:
    model, name = derivation.model, derivation.target
    inputs = {
        key: conform(model, key, stated[key]) if key in stated else model._constant(key)
        for key in derivation.inputs
    }
    index = common_index(inputs)
    shapes = [each.shape for each in inputs.values() if each.shape]
    shapes = shapes or [each.shape for each in stated.values() if isinstance(each, Result)]
    nodes = {model._symbols[key]: node_of(each) for key, each in inputs.items()}
    run = Run(derivation._program, nodes, max(shapes, key=len, default=()))
    node = run.result(model._symbols[name])
    if node.value.ndim == 0 and not np.isfinite(node.value):
        raise InputError(
            f"the model is singular at these inputs, so {name} has no value: a division by zero, "
            "a root or logarithm of a negative number, or an overflow. Check the inputs."
        )
    notes = [*_left_out(run, node, inputs, name), *_out_of_range(derivation, run, node)]
    notes += [doubt for key in (name, *inputs) for doubt in model.units[key].doubts]
    origin = Origin(derivation, inputs, name in model._temperatures.differences)
    index = index if index is not None and node.value.shape == (len(index),) else None
    used = run.used if run.used.ndim else None
    return Result(noted(node, notes), model.units[name], name, index, used, origin)


def _left_out(run: Run, node: Node, inputs: Mapping[str, Result], name: str) -> list[str]:
    notes, total = [], run.used.size

    def lacking(names: Any) -> str:
        return listing((n for n in names if np.isnan(si_value(inputs[n])).any()), "or")

    if not run.complete.all():
        missing = lacking(symbol.name for symbol in run.summed)
        notes.append(
            f"{_rows(~run.complete)} left out of the sums for a missing reading of {missing}."
        )
    if run.used is not run.complete and total:
        singular = run.complete & ~run.used
        notes.append(f"{_rows(singular)} left out of the sums: the model is singular there.")
    with np.errstate(all="ignore"):
        if node.value.ndim == 0 or np.isfinite(node.value.sum()):
            return notes
    empty, absent = np.isnan(node.value), np.zeros(node.value.shape, bool)
    for each in inputs.values():
        if np.broadcast_shapes(each.shape, absent.shape) == absent.shape:
            absent |= np.isnan(si_value(each))
    if (empty & absent).any():
        notes.append(
            f"{_rows(empty & absent)} without {name}: a reading of {lacking(inputs)} is missing."
        )
    if (empty & ~absent).any():
        cause = "is singular, or has no root," if run.program.implicit else "is singular"
        notes.append(
            f"{_rows(empty & ~absent)} flagged and without {name}: the model {cause} there."
        )
    return notes


def _rows(mask: Array) -> str:
    """ "3 of 510 rows (the first is row 7) are", counting from 1."""
    count, first = int(mask.sum()), int(np.argmax(mask)) + 1
    which = f"(row {first:,}) is" if count == 1 else f"(the first is row {first:,}) are"
    return f"{count:,} of {mask.size:,} rows {which}"


def _out_of_range(derivation: Derivation, run: Run, node: Node) -> list[str]:
    notes = []
    known = {*run.inputs, *run.program.explicit, *run.program.implicit}
    for text, condition in derivation.model._ranges:
        if condition.free_symbols <= known:
            outside = run.node(sp.Piecewise((0, condition), (1, True))).value == 1
            if outside.any():
                subject = _rows(outside) if outside.ndim else "The inputs are"
                notes.append(f"{subject} outside the range where the model holds: {text}.")
    return notes
