"""A network driven by measured series: the clock, the rows that have readings, the response."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from thermogum.derivations.gaps import gap_threshold, is_complete
from thermogum.derivations.language.inputs import conform
from thermogum.derivations.state_space.response import Response
from thermogum.errors import InputError, counted, listing, located
from thermogum.propagation.graph.linear import Take
from thermogum.propagation.graph.node import Array, Node, apply, constant, noted
from thermogum.propagation.graph.row_by_row import Arithmetic
from thermogum.propagation.inputs.containers import common_index, numbers_in
from thermogum.propagation.inputs.measured import measured
from thermogum.propagation.result import Result
from thermogum.propagation.unwrapping import node_of, si_value

if TYPE_CHECKING:
    from thermogum.derivations.state_space.network import Network

_LONG_STEP = 5


def scalar(network: Network, name: str, value: Any) -> Node:
    given = conform(network._equations, name, value)
    if given.shape:
        role = "its value in the first row" if name in network.states else "a constant parameter"
        raise InputError(f"{name} is a series, but is read as {role}. Give one value.")
    return node_of(given)


def parameter_nodes(
    network: Network, stated: Mapping[str, Any], needed: Collection[str] | None = None
) -> list[Node]:
    """A node for each parameter. One that is not `needed` is not looked for."""
    model = network._equations
    for name in stated:
        model.checked_name(name)
    names = [name for name in network.parameters if needed is None or name in needed]
    if missing := [name for name in names if name not in stated and name not in model.constants]:
        raise InputError(f"the network needs {listing(missing)}. Give each among the inputs.")
    found = {
        name: scalar(network, name, stated[name])
        if name in stated
        else node_of(model.constant_as_input(name))
        for name in names
    }
    return [found.get(name, constant(1.0)) for name in network.parameters]


@dataclass(frozen=True, eq=False)
class Driven:
    """A network with its drives on a clock. `rows` are those in which every drive has a reading."""

    network: Network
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
        """A line for each target, over the given rows."""
        network, table = self.network, self.network._table(targets)
        stated = np.array([name in initial for name in network.states])
        drives = [self.series[name] for name in network.drives]
        return apply(
            Response(table.system, table.slopes, len(parameters), stated, self.seconds[rows]),
            *parameters,
            *(initial[name] for name in network.states if name in initial),
            *(node_of(each[rows] if each.shape else each) for each in drives),
        )

    def spread(self, table: Node, line: int, rows: Array, name: str, notes: list[str]) -> Result:
        """One line of a response over `rows`, as a series with NaN in the other rows."""
        picks, blanks = np.zeros(len(self.seconds), int), np.full(len(self.seconds), np.nan)
        picks[rows], blanks[rows] = line * len(rows) + np.arange(len(rows)), 0.0
        node = apply(Take(picks, table.value.shape), table)
        if len(rows) < len(picks):
            node = apply(Arithmetic("+"), node, constant(blanks))
        return Result(noted(node, notes), self.network._equations.units[name], name, self.index)

    def bridged(self, stretches: Sequence[Array]) -> list[str]:
        """A note on the gaps inside these stretches of rows."""
        steps = np.concatenate([np.diff(self.seconds[rows]) for rows in stretches])
        skips = np.concatenate([np.diff(rows) > 1 for rows in stretches])
        gaps = steps[skips | (steps > gap_threshold(steps, _LONG_STEP))]
        if not gaps.size or not any(self.series[name].shape for name in self.network.drives):
            return []
        unit = self.network._equations.units[self.network.time]
        longest = f"{unit.from_si(float(gaps.max())):.5g} {unit}".strip()
        return [
            f"{listing(self.network.drives)} are taken as straight across "
            f"{counted(gaps.size, 'gap')} in the readings; the longest is {longest}."
        ]


def drive(
    network: Network, time: Any, stated: Mapping[str, Any], measured_too: Sequence[str] = ()
) -> Driven:
    with located("the times"):
        seconds, index = _clock(network, time)
    names = (*network.drives, *measured_too)
    if missing := [name for name in names if name not in stated]:
        raise InputError(f"the network needs {listing(missing)}. Give each among the inputs.")
    series = {name: conform(network._equations, name, stated[name]) for name in names}
    series = {name: conform(network._equations, name, stated[name]) for name in names}
    complete = np.ones(len(seconds), bool)
    for name, each in series.items():
        if each.shape != seconds.shape and (each.shape or name in measured_too):
            raise InputError(
                f"{name} has {counted(si_value(each).size, 'reading')} for {len(seconds):,} "
                "times. Give one for each, with NaN where it is missing."
            )
    complete = is_complete(*(series[name] for name in network.drives), rows=len(seconds))
    labels = common_index(series)
    if index is not None and type(labels) is type(index) and not labels.equals(index):
        raise InputError("the series' index differs from the times. Align them first.")
    if complete.sum() < 2:
        raise InputError(f"fewer than two rows have readings of {listing(network.drives)}.")
    return Driven(network, seconds, series, np.flatnonzero(complete), index)


def _clock(network: Network, time: Any) -> tuple[Array, Any]:
    unit, index = network._equations.units[network.time], None
    kind = getattr(getattr(time, "dtype", None), "kind", "")
    if kind in ("M", "m") and len(time):
        import pandas as pd

        index = pd.Index(time)
        seconds = np.asarray((index - index[0]).total_seconds(), float)
        time = measured(np.nan_to_num(seconds, nan=-1.0), "s")
    elif not hasattr(time, "units") and not isinstance(time, Result):
        time = measured(numbers_in(unit, time, "a time"), unit)
    seconds = si_value(conform(network._equations, network.time, time))
    if seconds.ndim != 1 or len(seconds) < 2 or not np.all(np.diff(seconds) > 0):
        raise InputError("give two or more, rising from row to row, with none missing.")
    return seconds, index


def check_finite(response: Node) -> None:
    if not np.isfinite(response.value).all():
        raise InputError(
            "the network has no finite response at these inputs. Check the parameters for a zero "
            "or a wrong sign; if no drive holds its level, give each state's first value."
        )


def simulate(network: Network, target: str, time: Any, stated: Mapping[str, Any]) -> Result:
    driven = drive(network, time, stated)
    initial = {n: scalar(network, n, stated[n]) for n in network.states if n in stated}
    if initial and driven.rows[0]:
        raise InputError("a state is given for the first row, in which a drive has no reading.")
    table = driven.response([target], parameter_nodes(network, stated), initial, driven.rows)
    check_finite(table)
    notes = driven.bridged([driven.rows])
    if absent := len(driven.seconds) - len(driven.rows):
        notes.append(f"{target} has no value in {counted(absent, 'row')} where a drive has none.")
    if resting := [name for name in network.states if name not in initial]:
        notes.append(f"The first value of {listing(resting)} is taken from the state of rest.")
    return driven.spread(table, 0, driven.rows, target, notes)
