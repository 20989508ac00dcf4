"""The inputs of the analyses: checked against their symbols, with typical uncertainties added."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Any

import numpy as np
import pint

from thermogum._old_pickles import restore_state
from thermogum.arguments import argument
from thermogum.derivations.gaps import is_complete
from thermogum.errors import InputError, UnitError, listing, located, nearest
from thermogum.models.common.plausibility import doubts
from thermogum.models.common.symbols import SYMBOLS, Symbol
from thermogum.models.common.time_axis import DAY, TimeAxis, required_times, without_copies
from thermogum.notes import Note
from thermogum.propagation.graph.node import Array, Node, constant, noted
from thermogum.propagation.graph.row_by_row import Arithmetic
from thermogum.propagation.inputs.containers import common_index
from thermogum.propagation.inputs.leaves import check_above_absolute_zero
from thermogum.propagation.inputs.measured import (
    Measured,
    as_result,
    in_table_unit,
    measured,
    with_component,
)
from thermogum.propagation.inputs.type_b import component
from thermogum.propagation.result import Result
from thermogum.propagation.unwrapping import changed, node_of, si_value
from thermogum.units import parse_unit

_AS_READ = "{} as read"


@dataclass(frozen=True, eq=False)
class Inputs:
    """An analysis's inputs as named Results, with what had to be assumed about each."""

    time: Any
    given: dict[str, Result]
    assumed: dict[str, list[str]]

    __setstate__ = restore_state

    def __getitem__(self, name: str) -> Result:
        return self.given[name]

    def __contains__(self, name: str) -> bool:
        return name in self.given

    def as_read(self, name: str) -> Result:
        """Return an input as its sensor read it, also if a corrected one has taken its place."""
        return self.given.get(_AS_READ.format(name), self[name])

    def corrected(self, name: str, value: Result, as_read: Result) -> Inputs:
        """Put a corrected series in the place of an input, and keep the readings beside it."""
        return replace(self, given=self.given | {name: value, _AS_READ.format(name): as_read})

    def assumptions(self, *names: str) -> list[str]:
        """List the assumptions about the named inputs, or about all."""
        return [text for name in names or self.assumed for text in self.assumed.get(name, ())]

    def require(self, job: str, *names: str) -> None:
        """Refuse the job if one of the named inputs is not given."""
        if missing := [name for name in names if name not in self.given]:
            described = (f"{n} ({SYMBOLS[n].about})" if n in SYMBOLS else n for n in missing)
            is_series = missing[0] not in SYMBOLS or SYMBOLS[missing[0]].is_series
            option = argument("column" if is_series else "value", of=missing[0])
            more = ", and so on" * (len(missing) > 1)
            raise InputError(f"{job} needs {listing(described)}. Give {option}{more}.")

    def seconds(self) -> Array:
        """Return the time since the first row."""
        time = required_times(self.time, "this analysis")
        return np.asarray((time - time[0]).total_seconds(), dtype=float)

    def complete(self, names: Iterable[str]) -> Array:
        """Mark the rows that have a reading of each of the named inputs."""
        rows = 1 if self.time is None else len(self.time)
        return is_complete(*(self[name] for name in names), rows=rows)

    def refuse_series(self, *names: str) -> None:
        """Refuse a series for any of these inputs, each of which holds for the whole record."""
        if series := [name for name in names if name in self and self[name].shape]:
            raise InputError(f"{series[0]} must be one value for the whole record, not a series.")

    def require_rows(self, names: Collection[str]) -> Array:
        """Mark the complete rows of these inputs, and refuse if they don't match or none is."""
        common_index({name: self[name] for name in names})
        if not (rows := is_complete(*(self[name] for name in names), rows=1)).any():
            raise InputError(
                f"no row has a reading of each of {listing(names)}. Check the columns."
            )
        return rows

    def whole_days(self, names: Iterable[str], *, from_end: bool = False) -> Array:
        """Mark the complete rows in whole days from the first or last; all if under a day."""
        rows = self.complete(names)
        if self.time is None or not rows.any():
            return rows
        if (axis := TimeAxis.of_rows(self.seconds(), rows, rows)).days:
            rows[rows] = (axis.last if from_end else axis.first)(axis.days * DAY)
        return rows

    def only(self, rows: Array) -> Inputs:
        """Keep the rows of a mask. They stay correlated with the whole."""
        if rows.all():
            return self
        given = {name: each[rows] if each.shape else each for name, each in self.given.items()}
        return replace(self, time=None if self.time is None else self.time[rows], given=given)


def unnamed_constant(values: Any, unit: str = "") -> Result:
    """Wrap SI numbers that are not an input, so that they stay out of the budgets."""
    exact = constant(values)
    return Result(Node(exact.value, Arithmetic("*"), (exact, constant(1))), parse_unit(unit))


def stated_inputs(inputs: Any, known: Iterable[Symbol]) -> dict[str, Any]:
    """Take the inputs by name from a mapping or a table, leaving out those that are None."""
    names = {symbol.name: symbol.from_table for symbol in known}
    if hasattr(inputs, "columns"):
        inputs = {n: inputs[n] for n, is_taken in names.items() if is_taken and n in inputs.columns}
    if not isinstance(inputs, Mapping):
        raise InputError('the inputs are a mapping, such as {"q": measured(q, "W/m2", u="3%")}.')
    for name in inputs:
        if name not in names:
            raise InputError(f"{name!r} is no input of this analysis. {nearest(name, names)}")
    return {name: value for name, value in inputs.items() if value is not None}


def take_inputs(time: Any, inputs: Any, known: Iterable[Symbol]) -> Inputs:
    """Check the inputs against the symbols and the clock, and fill in what is typical."""
    table = {symbol.name: symbol for symbol in known}
    inputs = stated_inputs(inputs, table.values())
    clock, given, assumed = _checked_times(time), {}, {}
    for name, symbol in table.items():
        notes: list[str] = []
        value = inputs.get(name)
        if value is None and symbol.default is not None:
            value = measured(symbol.default, symbol.unit)
            text = f"{name} ({symbol.about}) is taken as {_shown(symbol.default, symbol)}."
            notes.append(Note(text, "default-value", subject=name))
        if value is not None:
            with located(name):
                result = _checked_input(symbol, value, clock, notes)
            if isinstance(result, Measured) and not node_of(result).terms:
                result = with_typical(symbol, result, notes)
            given[name], assumed[name] = result.named(name), notes
    _check_labels(given)
    given = {name: _for_arithmetic(table[name], each) for name, each in given.items()}
    for name, found in doubts(table, given, clock).items():
        given[name] = changed(given[name], node=noted(node_of(given[name]), found))
    return Inputs(*without_copies(clock, given), assumed)


def _for_arithmetic(symbol: Symbol, value: Result) -> Result:
    """Drop the labels, and put a temperature in K or °R on a scale that marks it as one."""
    unit = parse_unit(symbol.unit)
    return replace(
        value, index=None, unit=unit if unit.offset and not value.unit.offset else value.unit
    )


def with_typical(symbol: Symbol, value: Result, assumptions: list[str]) -> Result:
    """Add the symbol's typical uncertainty to an input, and say so in `assumptions`."""
    name, typical = symbol.name, symbol.typical
    taken = " and is taken as exact" if typical is None else f"; a typical {typical} is assumed"
    text = f"{name} has no stated uncertainty{taken}."
    code = "taken-as-exact" if typical is None else "typical-uncertainty"
    assumptions.append(Note(text, code, option="u", subject=name))
    if typical is None:
        return value
    assert isinstance(value, Measured)
    if not symbol.unit:  # the typical u is a pure number, also for a value in per cent
        value = replace(value, unit=parse_unit(symbol.unit))
    return with_component(value, component("typical", u=typical))


def _shown(value: float, symbol: Symbol) -> str:
    return f"{value:g} {parse_unit(symbol.unit)}".strip()


def _checked_times(time: Any) -> Any:
    if time is None:
        return None
    import pandas as pd

    index = pd.Index(time) if isinstance(time, list | tuple) or np.ndim(time) == 1 else None
    if isinstance(index, pd.TimedeltaIndex):
        index = pd.Timestamp(0) + index
    if not isinstance(index, pd.DatetimeIndex) or not len(index):
        raise InputError("the times are a pandas DatetimeIndex. Make one with pd.to_datetime.")
    if index.hasnans or not index.is_monotonic_increasing:
        raise InputError(
            "the times must rise from row to row, with none missing. Sort the rows, "
            "or read the table with thermogum.records.read, which does."
        )
    return index


def _checked_input(symbol: Symbol, value: Any, clock: Any, notes: list[str]) -> Result:
    """Make a Result of an input, and check its unit, its rows and its limits."""
    unit = parse_unit(symbol.unit)
    if not isinstance(value, Result | pint.Quantity | str):
        value = in_table_unit(symbol.name, value, unit, notes)
    result = as_result(value)
    if result.unit.dimension != unit.dimension or (unit.offset and result.unit.is_difference):
        raise UnitError(
            f"the {symbol.about} is in {str(unit) or 'no unit'} or the like, not in "
            f"{result.unit.text or 'no unit'}. State its unit."
        )
    si = si_value(result)
    if si.ndim and clock is not None and si.shape != (len(clock),):
        raise InputError(
            f"there are {si.size:,} readings for {len(clock):,} times. Give one for each, with "
            "NaN where it is missing."
        )
    labels = result.index
    if clock is not None and type(labels) is type(clock) and not labels.equals(clock):
        raise InputError("its index differs from the times. Align the series with them first.")
    lowest, highest = np.fmin.reduce(si, axis=None), np.fmax.reduce(si, axis=None)
    if np.isnan(lowest):
        raise InputError("it has no valid reading. Check the column and the time window.")
    if unit.offset:
        check_above_absolute_zero(si, result.unit, lowest)
    for end in (unit.from_si(float(lowest)), unit.from_si(float(highest))):
        if not symbol.limits[0] <= end <= symbol.limits[1]:
            raise InputError(f"the {symbol.about} can't be {_shown(end, symbol)}. Check the value.")
    return result


def _check_labels(given: Mapping[str, Result]) -> None:
    """Check that a pandas label means the same row in every input: rows are paired by position."""
    labelled = [(name, each) for name, each in given.items() if each.index is not None]
    for (first, a), (second, b) in combinations(labelled, 2):
        if not a.index.equals(b.index) and a.index.isin(b.index).any():
            common_index({first: a, second: b})
