"""A network driven by measured series: its inputs checked, and its response simulated."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from thermogum.derivations.gaps import gap_threshold, is_complete
from thermogum.derivations.language.inputs import conform
from thermogum.derivations.state_space.matrices import StateSpace
from thermogum.derivations.state_space.response import Response
from thermogum.errors import InputError, counted, listing, located
from thermogum.notes import Note, Severity
from thermogum.propagation.graph.linear import Take
from thermogum.propagation.graph.node import Array, Node, apply, constant, noted
from thermogum.propagation.graph.row_by_row import Arithmetic
from thermogum.propagation.inputs.containers import common_index, numbers_in
from thermogum.propagation.inputs.measured import measured
from thermogum.propagation.result import Result
from thermogum.propagation.unwrapping import node_of, si_value

# A step this many times the median step counts as a gap.
_LONG_STEP = 5


def _require(names: Sequence[str], present: Collection[str]) -> None:
    """Refuse inputs that lack any of these names."""
    if missing := [name for name in names if name not in present]:
        raise InputError(f"the network needs {listing(missing)}. Give each among the inputs.")


def single_value(space: StateSpace, name: str, value: Any) -> Node:
    """Check a parameter or an initial state, and return its node."""
    given = conform(space.system, name, value)
    if given.shape:
        role = "its value in the first row" if name in space.states else "a constant parameter"
        raise InputError(f"{name} is a series, but is read as {role}. Give one value.")
    return node_of(given)


def parameter_nodes(
    space: StateSpace, stated: Mapping[str, Any], needed: Collection[str] | None = None
) -> list[Node]:
    """Return a node for each parameter. One that is not `needed` gets a placeholder of 1."""
    system = space.system
    for name in stated:
        system.checked_name(name)
    names = [name for name in space.parameters if needed is None or name in needed]
    _require(names, {*stated, *system.constants})
    found = {n: node_of(system.constant_as_input(n)) for n in names if n not in stated}
    found |= {n: single_value(space, n, stated[n]) for n in names if n in stated}
    return [found.get(name, constant(1.0)) for name in space.parameters]


@dataclass(frozen=True, eq=False)
class DrivenNetwork:
    """A network with its drives at known times. In `rows`, every drive has a reading."""

    space: StateSpace
    seconds: Array
    series: dict[str, Result]
    rows: Array
    index: Any

    def response(
        self,
        targets: Sequence[str],
        parameters: Sequence[Node],
        initial: Mapping[str, Node],
        rows: Array,
    ) -> Node:
        """Simulate the targets over these rows, as an array with a line for each target."""
        space, compiled = self.space, self.space.compiled(targets)
        stated = np.array([name in initial for name in space.states])
        drives = [self.series[name] for name in space.drives]
        return apply(
            Response(compiled.system, compiled.slopes, len(parameters), stated, self.seconds[rows]),
            *parameters,
            *(initial[name] for name in space.states if name in initial),
            *(node_of(each[rows] if each.shape else each) for each in drives),
        )

    def as_series(
        self, response: Node, line: int, rows: Array, name: str, notes: list[str]
    ) -> Result:
        """Take one line of a response over `rows`, and fill the other rows with NaN."""
        places, blanks = np.zeros(len(self.seconds), int), np.full(len(self.seconds), np.nan)
        places[rows], blanks[rows] = line * len(rows) + np.arange(len(rows)), 0.0
        node = apply(Take(places, response.value.shape), response)
        if len(rows) < len(places):
            node = apply(Arithmetic("+"), node, constant(blanks))
        return Result(noted(node, notes), self.space.system.units[name], name, self.index)

    def gap_notes(self, stretches: Sequence[Array]) -> list[str]:
        """Warn of the gaps inside these stretches of rows."""
        steps = np.concatenate([np.diff(self.seconds[rows]) for rows in stretches])
        skips = np.concatenate([np.diff(rows) > 1 for rows in stretches])
        gaps = steps[skips | (steps > gap_threshold(steps, _LONG_STEP))]
        if not gaps.size or not any(self.series[name].shape for name in self.space.drives):
            return []
        unit = self.space.system.units[self.space.time]
        longest = f"{unit.from_si(float(gaps.max())):.5g} {unit}".strip()
        text = (
            f"Readings of {listing(self.space.drives)} are interpolated linearly across "
            f"{counted(gaps.size, 'gap')}; the longest is {longest}."
        )
        return [Note(text, "gaps-interpolated")]


def with_drives(
    space: StateSpace, time: Any, stated: Mapping[str, Any], measured_too: Sequence[str] = ()
) -> DrivenNetwork:
    """Check the times, the drives and any measured targets, and find the complete rows."""
    with located("the times"):
        seconds, index = _seconds_and_index(space, time)
    names = (*space.drives, *measured_too)
    _require(names, stated)
    series = {name: conform(space.system, name, stated[name]) for name in names}
    for name, each in series.items():
        if each.shape != seconds.shape and (each.shape or name in measured_too):
            raise InputError(
                f"{name} has {counted(si_value(each).size, 'reading')} for {len(seconds):,} "
                "times. Give one for each, with NaN where it is missing."
            )
    complete = is_complete(*(series[name] for name in space.drives), rows=len(seconds))
    labels = common_index(series)
    if index is not None and type(labels) is type(index) and not labels.equals(index):
        raise InputError("the series' index differs from the times. Align them first.")
    if complete.sum() < 2:
        raise InputError(f"fewer than two rows have readings of {listing(space.drives)}.")
    return DrivenNetwork(space, seconds, series, np.flatnonzero(complete), index)


def _seconds_and_index(space: StateSpace, time: Any) -> tuple[Array, Any]:
    """Convert the times to seconds. Also return their pandas index, if they have one."""
    unit, index = space.system.units[space.time], None
    kind = getattr(getattr(time, "dtype", None), "kind", "")
    if kind in ("M", "m") and len(time):
        import pandas as pd

        index = pd.Index(time)
        seconds = np.asarray((index - index[0]).total_seconds(), float)
        time = measured(np.nan_to_num(seconds, nan=-1.0), "s")
    elif not hasattr(time, "units") and not isinstance(time, Result):
        time = measured(numbers_in(unit, time, "a time"), unit)
    seconds = si_value(conform(space.system, space.time, time))
    if seconds.ndim != 1 or len(seconds) < 2 or not np.all(np.diff(seconds) > 0):
        raise InputError("give two or more times, rising from row to row, with none missing.")
    return seconds, index


def check_finite(response: Node) -> None:
    """Refuse a response that has no finite value somewhere."""
    if not np.isfinite(response.value).all():
        raise InputError(
            "the network has no finite response at these inputs. Check the parameters for a zero "
            "or a wrong sign; if no drive fixes its level, give each state's first value."
        )


def simulate(space: StateSpace, target: str, time: Any, stated: Mapping[str, Any]) -> Result:
    """Simulate one state or output, as `Network.simulate` describes."""
    driven = with_drives(space, time, stated)
    initial = {n: single_value(space, n, stated[n]) for n in space.states if n in stated}
    if initial and driven.rows[0]:
        raise InputError("a state is given for the first row, in which a drive has no reading.")
    response = driven.response([target], parameter_nodes(space, stated), initial, driven.rows)
    check_finite(response)
    notes = driven.gap_notes([driven.rows])
    if absent := len(driven.seconds) - len(driven.rows):
        text = f"{target} has no value in {counted(absent, 'row')} where a drive has none."
        notes.append(Note(text, "missing-rows", Severity.ROUTINE, subject=target))
    if resting := [name for name in space.states if name not in initial]:
        text = f"The first value of {listing(resting)} is taken from the steady state."
        notes.append(Note(text, "steady-start"))
    return driven.as_series(response, 0, driven.rows, target, notes)
