"""Warnings with two numbers: the result as it is, and as the other interpretation gives it."""

from __future__ import annotations

import copy
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

import numpy as np
import sympy as sp

from thermogum.derivations.language import functions as fn
from thermogum.derivations.language.ambiguities import Ambiguity, input_ambiguities
from thermogum.derivations.language.system import EquationSystem
from thermogum.errors import ThermogumError, listing
from thermogum.notes import Note, Severity
from thermogum.propagation.ambiguity import format_if_different
from thermogum.propagation.graph.node import noted
from thermogum.propagation.inputs.containers import is_pandas
from thermogum.propagation.inputs.measured import as_result, in_table_unit
from thermogum.propagation.result import Result
from thermogum.propagation.unwrapping import changed, node_of, notes_of, si_value
from thermogum.units import TEMPERATURE

Results = Mapping[str, Result]
Compute = Callable[[EquationSystem], Results]
_IGNORING = ContextVar("ignoring ambiguities", default=False)
_MOST_SHOWN = 3


class AmbiguityNote(Note):
    """A warning that remembers the `keys` of the ambiguities that it is about."""

    keys: frozenset[tuple[object, ...]] = frozenset()


@contextmanager
def ignoring_ambiguities() -> Iterator[None]:
    """Compare no interpretations inside this block, as at a fit's starting values."""
    token = _IGNORING.set(True)
    try:
        yield
    finally:
        _IGNORING.reset(token)


def with_notes(result: Result, notes: Sequence[str]) -> Result:
    return changed(result, node=noted(node_of(result), notes)) if notes else result


def ambiguity_warnings(
    system: EquationSystem,
    stated: Mapping[str, Any],
    results: Results,
    compute: Compute,
    names: Collection[str] | None = None,
) -> list[Note]:
    """Warn of each ambiguity that changes the results, which `compute` makes from a system.

    `names` are the quantities that the results depend on; by default all are.
    """
    if _IGNORING.get():
        return []
    names = set(system.names if names is None else names)
    given = {
        name: _with_unit(name, value, system)
        for name, value in {**system.constants, **stated}.items()
        if name in names and (not _is_bare(value) or system.units[name].dimension == TEMPERATURE)
    }
    kinds: dict[str, list[Ambiguity]] = {}
    for ambiguity in (*system.ambiguities, *input_ambiguities(system, given)):
        if _applies(ambiguity, system, names, given):
            kinds.setdefault(ambiguity.kind, []).append(ambiguity)
    notes = (_warning(system, ambiguities, results, compute) for ambiguities in kinds.values())
    return [note for note in notes if note]


def _is_bare(value: Any) -> bool:
    """Tell a column that records no unit, which need not be converted a second time."""
    return is_pandas(value) and not value.attrs.get("units")


def _with_unit(name: str, value: Any, system: EquationSystem) -> Result:
    if is_pandas(value):
        return in_table_unit(name, value, system.units[name], [])
    return as_result(value)


def _applies(ambiguity: Ambiguity, system: EquationSystem, names: set[str], given: Results) -> bool:
    """Tell whether the ambiguity bears on these names, and is neither settled nor warned of."""

    def in_kelvin(name: str) -> bool:
        return name in given and not (given[name].unit.offset or given[name].unit.is_difference)

    if ambiguity.settled_by and all(map(in_kelvin, ambiguity.settled_by)):
        return False
    if not any(names.issuperset(system.equations[place].names) for place in ambiguity.equations):
        return False
    # Fitted parameters hold for one interpretation only, and their own warning says which.
    notes = (note for each in given.values() for note in notes_of(each))
    return not any(isinstance(n, AmbiguityNote) and ambiguity.key in n.keys for n in notes)


def _warning(
    system: EquationSystem, ambiguities: list[Ambiguity], results: Results, compute: Compute
) -> Note | None:
    """Compute the results the other way, and warn if they differ."""
    try:
        with ignoring_ambiguities():
            others = compute(_read_otherwise(system, ambiguities))
    except ThermogumError:
        others = {}
    taken, other = [], []
    for name, result in results.items():
        value, unit = si_value(result), result.unit
        second = si_value(others[name]) if name in others else np.full(value.shape, np.nan)
        # Where the result itself is ambiguous, its number belongs to another kind of unit.
        other_unit = unit
        if any(name in each.shifts and each.settled_by for each in ambiguities):
            other_unit = unit.difference if unit.offset else system.declared_units[name]
        shown = format_if_different(unit.from_si(value), unit.from_si(second), unit, other_unit)
        if shown:
            taken.append(f"{name} = {shown[0]}")
            other.append(f"{name} = {shown[1]}")
    if not taken:
        return None
    named = (f"In {a.within}, {a.taken}" if a.within else a.taken for a in ambiguities)
    fixes = ("For the first, {}; for the second, {}.".format(*a.fixes) for a in ambiguities)
    causes, advice = (list(dict.fromkeys(texts))[:_MOST_SHOWN] for texts in (named, fixes))
    note = AmbiguityNote(
        f"{'. '.join(causes)}, which gives {listing(taken)}. "
        f"{ambiguities[0].other}, it gives {listing(other)}. {' '.join(advice)}",
        ambiguities[0].kind,
        Severity.CHANGES_RESULT,
    )
    note.keys = frozenset(each.key for each in ambiguities)
    return note


def _read_otherwise(system: EquationSystem, ambiguities: list[Ambiguity]) -> EquationSystem:
    """Copy the system, with equations that see the ambiguous quantities the other way."""
    other, rewritten = copy.copy(system), []
    for place, pair in enumerate(system.si_equations):
        swaps = {}
        for ambiguity in (each for each in ambiguities if place in each.equations):
            for name, shift in ambiguity.shifts.items():
                x = system.symbols[name]
                scale = 1 if ambiguity.scale == 1 else ambiguity.scale
                swaps[x] = scale * x + (shift or 0)
                rates = sp.Tuple(*pair).atoms(fn.Rate)
                swaps |= {rate: scale * rate for rate in rates if rate.args[0] == x}
        rewritten.append(tuple(side.xreplace(swaps) for side in pair))
    other.si_equations = rewritten
    return other
