"""Evaluating an equation system: measured inputs in, and a Result with its warnings out."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy as sp

from thermogum._old_pickles import restore_state
from thermogum.derivations.language.inputs import conform
from thermogum.derivations.language.system import EquationSystem
from thermogum.derivations.language.temperatures import names_a_temperature
from thermogum.derivations.numeric.alternatives import ambiguity_warnings, with_notes
from thermogum.derivations.numeric.program import Run, program_of
from thermogum.derivations.numeric.table_ranges import table_warnings
from thermogum.derivations.solving.solved import SolvedSystem, solve
from thermogum.errors import InputError, listing, located
from thermogum.notes import Note, Severity
from thermogum.propagation.arithmetic.temperatures import IMPLAUSIBLY_COLD, PROBABLY_DIFFERENCE
from thermogum.propagation.graph.node import Array, Node, all_finite, noted
from thermogum.propagation.inputs.containers import common_index
from thermogum.propagation.inputs.correlations import correlated
from thermogum.propagation.inputs.measured import as_result
from thermogum.propagation.result import Result
from thermogum.propagation.unwrapping import changed, node_of, si_value
from thermogum.units import TEMPERATURE
from thermogum.units.notation import has_uncertainty, split_printed

OUTSIDE_RANGE = "outside-range"


@dataclass(frozen=True, eq=False)
class Origin:
    """The solved equations and the inputs that made a result."""

    solved: SolvedSystem
    inputs: Mapping[str, Result]
    is_difference: bool

    __setstate__ = restore_state


def evaluate(
    system: EquationSystem, target: str, inputs: Any, correlations: Iterable[Sequence[Any]] = ()
) -> Result:
    """Compute the target, and warn where an ambiguity in the equations changes it."""
    stated = correlated(system.inputs_by_name(inputs), correlations)
    solved = solve(system, target, list(stated))
    name, result = solved.target, _evaluate(solved, stated)
    notes = ambiguity_warnings(
        system,
        {key: stated[key] for key in solved.inputs if key in stated},
        {name: result},
        lambda other: {name: _evaluate(solve(other, name, solved.inputs), stated)},
        {name, *solved.inputs, *(symbol.name for step in solved.steps for symbol in step.symbols)},
    )
    unit, value = result.unit, si_value(result)
    if unit.dimension == TEMPERATURE and np.fmin.reduce(value, axis=None) < IMPLAUSIBLY_COLD:
        if unit.offset and not notes:
            lowest = float(np.nanmin(value))
            text = (
                f"{name} comes out as {unit.from_si(lowest):.2f} {unit}. As a temperature "
                f"difference it is {lowest / unit.scale:.5g} {unit.difference}. For the first, "
                f"declare it in K; for the second, in {unit.difference.text}."
            )
            notes.append(Note(text, "maybe-a-difference", Severity.CHANGES_RESULT, "unit", name))
        elif not unit.offset:
            result = changed(result, kind=PROBABLY_DIFFERENCE)
    return with_notes(result, notes or _overruled_temperature(solved, result))


def _overruled_temperature(solved: SolvedSystem, result: Result) -> list[Note]:
    """Warn where T_on = T_set - T_hyst is a difference, against both its name and its unit."""
    system, name, value = solved.system, solved.target, si_value(result)
    declared, unit = system.declared_units.get(name, result.unit), result.unit
    if not (declared.offset and unit.is_difference and names_a_temperature(name)):
        return []
    terms = [key for key in solved.inputs if system.units[key].offset]
    if len(terms) < 2 or not np.isfinite(value).any():
        return []
    first = unit.from_si(float(value[np.isfinite(value)][0]))
    text = (
        f"{name} is declared in {declared}, but comes out as a temperature difference, {first:.5g} "
        f"{unit}. If {listing(terms, 'or')} is a difference, {name} is a temperature, {first:.5g} "
        f"{declared}. For the first, declare {name} in {unit.text}; for the second, that input."
    )
    return [Note(text, "maybe-a-difference", Severity.CHANGES_RESULT, subject=name)]


def evaluate_all(
    system: EquationSystem,
    targets: Sequence[str],
    inputs: Any,
    correlations: Iterable[Sequence[Any]] = (),
) -> dict[str, Result]:
    """Compute several targets from the same inputs."""
    if not targets:
        raise InputError("the list of targets is empty. Name the quantities to compute.")
    stated = correlated(system.inputs_by_name(inputs), correlations)
    # Text such as "20 ± 0.2 degC" is read once, or each target would get an error of its own.
    for name, value in stated.items():
        if (
            name in system.names
            and isinstance(value, str)
            and has_uncertainty(split_printed(value)[1])
        ):
            with located(name):
                stated[name] = as_result(value)
    results = (evaluate(system, target, stated) for target in targets)
    return {result.name: result for result in results}


def _evaluate(solved: SolvedSystem, stated: Mapping[str, Any]) -> Result:
    """Check the inputs' units, run the program and wrap its node as a Result."""
    system, name = solved.system, solved.target
    inputs = {
        key: conform(system, key, stated[key]) if key in stated else system.constant_as_input(key)
        for key in solved.inputs
    }
    index = common_index(inputs)
    shapes = [each.shape for each in inputs.values() if each.shape]
    shapes = shapes or [each.shape for each in stated.values() if isinstance(each, Result)]
    nodes = {system.symbols[key]: node_of(each) for key, each in inputs.items()}
    run = Run(program_of(solved), nodes, max(shapes, key=len, default=()))
    node = run.result(system.symbols[name])
    if node.value.ndim == 0 and not all_finite(node.value):
        raise InputError(
            f"the model is singular at these inputs, so {name} has no value: a division by zero, "
            "a root or logarithm of a negative number, or an overflow. Check the inputs."
        )
    notes: list[str] = [*_rows_without_value(run, node, inputs, name), *_out_of_range(solved, run)]
    notes += table_warnings(run)
    notes += [doubt for key in (name, *inputs) for doubt in system.units[key].doubts]
    origin = Origin(solved, inputs, name in system.temperatures.differences)
    index = index if index is not None and node.value.shape == (len(index),) else None
    used = run.used if run.used.ndim else None
    return Result(noted(node, notes), system.units[name], name, index, used, origin)


def _rows_without_value(
    run: Run, node: Node, inputs: Mapping[str, Result], name: str
) -> Iterator[Note]:
    """Say which rows are left out of the sums or have no result, and why."""

    def missing(rows: Array, effect: str, names: Iterable[str]) -> Note:
        which = listing((n for n in names if np.isnan(si_value(inputs[n])).any()), "or")
        text = f"{_rows(rows)} {effect}: a reading of {which} is missing."
        return Note(text, "missing-rows", Severity.ROUTINE, subject=name)

    def singular(rows: Array, effect: str, cause: str = "is singular") -> Note:
        return Note(f"{_rows(rows)} {effect}: the model {cause} there.", "no-value", subject=name)

    if not (run.program.sums or node.value.ndim):
        return
    if not run.complete.all():
        yield missing(~run.complete, "left out of the sums", (each.name for each in run.summed))
    if run.used is not run.complete and run.used.size:
        yield singular(run.complete & ~run.used, "left out of the sums")
    with np.errstate(all="ignore"):
        if node.value.ndim == 0 or np.isfinite(node.value.sum()):
            return
    empty, absent = np.isnan(node.value), np.zeros(node.value.shape, bool)
    for each in inputs.values():
        if np.broadcast_shapes(each.shape, absent.shape) == absent.shape:
            absent |= np.isnan(si_value(each))
    if (empty & absent).any():
        yield missing(empty & absent, f"without {name}", inputs)
    if (empty & ~absent).any():
        cause = "is singular, or has no root," if run.program.implicit else "is singular"
        yield singular(empty & ~absent, f"flagged and without {name}", cause)


def _rows(mask: Array) -> str:
    """Start a sentence as in "3 of 510 rows (the first is row 7) are", counting from 1."""
    count, first = int(mask.sum()), int(np.argmax(mask)) + 1
    which = f"(row {first:,}) is" if count == 1 else f"(the first is row {first:,}) are"
    return f"{count:,} of {mask.size:,} rows {which}"


def _out_of_range(solved: SolvedSystem, run: Run) -> Iterator[Note]:
    """Warn of each valid range that the inputs are outside of."""
    known = {*run.inputs, *run.program.explicit, *run.program.implicit}
    for text, condition in solved.system.si_ranges:
        if condition.free_symbols <= known:
            outside = run.node(sp.Piecewise((0, condition), (1, True))).value == 1
            if outside.any():
                which = _rows(outside) if outside.ndim else "The inputs are"
                warning = f"{which} outside the range where the model holds: {text}."
                yield Note(warning, OUTSIDE_RANGE, subject=solved.target)
