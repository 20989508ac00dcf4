"""Warnings with two numbers: the result as it is, and as a doubt's other reading gives it."""

from __future__ import annotations

import copy
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TYPE_CHECKING, Any

import numpy as np
import sympy as sp

from thermogum.derivations.language import functions as fn
from thermogum.derivations.language.ambiguities import Doubt, given_doubts
from thermogum.errors import ThermogumError, listing
from thermogum.propagation.ambiguity import format_if_different
from thermogum.propagation.graph.node import noted
from thermogum.propagation.inputs.measured import as_result, in_table_unit
from thermogum.propagation.result import Result
from thermogum.propagation.unwrapping import changed, node_of, notes_of, si_value
from thermogum.units import TEMPERATURE

if TYPE_CHECKING:
    from thermogum.derivations.language.system import EquationSystem

Results = Mapping[str, Result]
_QUIET = ContextVar("within a larger computation", default=False)
_MOST_SHOWN = 3


@contextmanager
def one_reading() -> Iterator[None]:
    """Compare no readings inside, as at a fit's starting values."""
    token = _QUIET.set(True)
    try:
        yield
    finally:
        _QUIET.reset(token)


def with_notes(result: Result, notes: Sequence[str]) -> Result:
    return changed(result, node=noted(node_of(result), notes)) if notes else result


def other_readings(
    system: EquationSystem,
    stated: Mapping[str, Any],
    results: Results,
    compute: Callable[[EquationSystem], Results],
    names: Collection[str] | None = None,
) -> list[str]:
    """Warn of each doubt that changes the results, which `compute` makes from a model.

    `names` are the quantities that the results depend on; by default all are.
    """
    if _QUIET.get():
        return []
    names = set(system.names if names is None else names)
    given = {
        name: _with_unit(name, value, system)
        for name, value in {**system.constants, **stated}.items()
        if name in names and (system.units[name].dimension == TEMPERATURE or not _is_bare(value))
    }
    kinds: dict[str, list[Doubt]] = {}
    for doubt in (*system.doubts, *given_doubts(system, given)):
        if _applies(doubt, system, names, given):
            kinds.setdefault(doubt.kind, []).append(doubt)
    notes = (_warning(system, doubts, results, compute) for doubts in kinds.values())
    return [note for note in notes if note]


def _is_bare(value: Any) -> bool:
    """Spare a long column a second conversion, if it records no unit that could be in doubt."""
    return hasattr(value, "iloc") and not value.attrs.get("units")


def _with_unit(name: str, value: Any, system: EquationSystem) -> Result:
    if hasattr(value, "iloc"):
        return in_table_unit(name, value, system.units[name], [])
    return as_result(value)


def _applies(doubt: Doubt, system: EquationSystem, names: set[str], given: Results) -> bool:
    def in_kelvin(name: str) -> bool:
        return name in given and not (given[name].unit.offset or given[name].unit.is_difference)

    if doubt.settled_by and all(map(in_kelvin, doubt.settled_by)):
        return False
    if not any(names.issuperset(system.equations[place].names) for place in doubt.equations):
        return False
    # Fitted parameters hold for one reading only, and their own warning says which.
    return not any(doubt.taken in note for each in given.values() for note in notes_of(each))


def _warning(
    system: EquationSystem,
    doubts: list[Doubt],
    results: Results,
    compute: Callable[[EquationSystem], Results],
) -> str:
    try:
        with one_reading():
            others = compute(_read_otherwise(system, doubts))
    except ThermogumError:
        others = {}
    taken, other = [], []
    for name, result in results.items():
        value, unit = si_value(result), result.unit
        second = si_value(others[name]) if name in others else np.full(value.shape, np.nan)
        # Where the result itself is in doubt, its number belongs to another kind of unit.
        other_unit = unit
        for doubt in (each for each in doubts if name in each.shifts):
            if doubt.settled_by:
                declared = system.declared_units[name]
                other_unit = unit.difference if unit.offset else declared
        shown = format_if_different(unit.from_si(value), unit.from_si(second), unit, other_unit)
        if shown:
            taken.append(f"{name} = {shown[0]}")
            other.append(f"{name} = {shown[1]}")
    if not taken:
        return ""
    causes = list(dict.fromkeys(doubt.taken for doubt in doubts))[:_MOST_SHOWN]
    advice = list(dict.fromkeys(doubt.advice for doubt in doubts))[:_MOST_SHOWN]
    return (
        f"{'. '.join(causes)}, which gives {listing(taken)}. "
        f"{doubts[0].other}, it gives {listing(other)}. {' '.join(advice)}"
    )


def _read_otherwise(system: EquationSystem, doubts: list[Doubt]) -> EquationSystem:
    """Make a copy of the model whose equations see the doubted quantities the other way."""
    other, sides = copy.copy(system), []
    for place, pair in enumerate(system.si_equations):
        swaps = {}
        for doubt in (each for each in doubts if place in each.equations):
            for name, shift in doubt.shifts.items():
                x = system.symbols[name]
                scale = 1 if doubt.scale == 1 else doubt.scale
                swaps[x] = scale * x + (shift or 0)
                rates = sp.Tuple(*pair).atoms(fn.Rate)
                swaps |= {rate: scale * rate for rate in rates if rate.args[0] == x}
        sides.append(tuple(side.xreplace(swaps) for side in pair))
    other.si_equations = sides
    return other
