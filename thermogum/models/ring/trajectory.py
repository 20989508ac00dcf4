"""The ring's motion from its start, for a stated time."""

from __future__ import annotations

from array import array
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from thermogum import limits
from thermogum._old_pickles import restore_state
from thermogum.aliases import InputsLike, ValueLike
from thermogum.errors import InputError
from thermogum.models.ring.modes import State, find_modes
from thermogum.models.ring.parameters import Case, Start, read_case
from thermogum.models.ring.switching import History, SwitchSolver
from thermogum.progress import progress
from thermogum.propagation.graph.node import Array
from thermogum.propagation.inputs.containers import numbers_in

if TYPE_CHECKING:
    import pandas as pd

SENS_DURATION = 50.0
_MOST_CELLS = 20_000_000
_EVEN_ROWS = 2000
# Up to this many unlike rooms a switch costs about the same; beyond, as their square.
_CHEAP_ROOMS = 100


@dataclass(frozen=True, eq=False)
class Trajectory:
    """The motion of a ring over a stated time. `simulate` makes it.

    Times, temperatures and heat inputs are scaled, or in s, °C and W for a dimensional ring.

    Examples
    --------
    >>> import thermogum as tg
    >>> run = tg.models.ring.simulate(1, {"m": 0}, duration=1.5)
    >>> round(run.duration, 3), len(run.switches), run.energy.round(3).tolist()
    (1.5, 3, [0.663])
    """

    _case: Case = field(repr=False)
    _history: History = field(repr=False)

    __setstate__ = restore_state

    @property
    def duration(self) -> float:
        """The length of the run: scaled, or in s."""
        return self._history.duration * self._case.scale("t_0")

    @cached_property
    def switches(self) -> pd.DataFrame:
        """A table of the switches: the time `t`, the `room` from 1, and whether it comes `on`.

        Returns
        -------
        pandas.DataFrame
            A row for each switch, in the order of time.

        Examples
        --------
        >>> import thermogum as tg
        >>> tg.models.ring.simulate(1, {"m": 0}, duration=1.5).switches["on"].tolist()
        [False, True, False]
        """
        import pandas as pd

        history, kinds = self._history, self._kinds
        _check_size(int(np.bincount(kinds)[history.rooms].sum()), 3)
        times = np.cumsum(history.waits) * self._case.scale("t_0")
        events = pd.DataFrame({"t": times, "kind": history.rooms, "on": history.switched_on()})
        rooms = pd.DataFrame({"kind": kinds, "room": np.arange(1, len(kinds) + 1)})
        found = events.merge(rooms).sort_values(["t", "room"], ignore_index=True)
        return found[["t", "room", "on"]]

    @property
    def energy(self) -> Array:
        """The heat that each room's heater has supplied: scaled, or in J."""
        scale = self._case.scale
        return np.asarray(self._history.time_on()[self._kinds] * scale("t_0") * scale("Q"))

    def at(self, times: ValueLike | None = None) -> pd.DataFrame:
        """Tabulate the temperatures and the heat inputs.

        Parameters
        ----------
        times : array or quantity, optional
            Times within the run. Bare numbers are scaled, or in s for a dimensional ring. The
            default is an even grid of 2,000 steps or more, and every switch.

        Returns
        -------
        pandas.DataFrame
            The time `t`, the air `T_1`, ..., the walls `T_w1`, ... and the heaters `Q_1`, ....
            `attrs["units"]` has the unit of each column.

        Examples
        --------
        >>> import thermogum as tg
        >>> run = tg.models.ring.simulate(1, {"m": 0}, duration=1.5)
        >>> run.at([0, 0.5])["Q_1"].tolist()
        [1.0, 0.0]
        """
        import pandas as pd

        history, case, rooms = self._history, self._case, len(self._kinds)
        if times is None:
            rows = int(np.clip(len(history.waits) * 10 / history.modes.count, _EVEN_ROWS, 100_000))
            grid = np.linspace(0, history.duration, rows + 1)
            scaled = np.union1d(grid, np.cumsum(history.waits))
            times = scaled * case.scale("t_0")
        else:
            times = np.ravel(numbers_in(case.unit("s"), times, "a time"))
            scaled = times / case.scale("t_0")
            end = history.duration * (1 + 1e-9)
            if not (times.size and scaled.min() >= 0 and scaled.max() <= end):
                raise InputError(f"the times must lie within the run, from 0 to {self.duration:g}.")
        _check_size(len(times), 3 * rooms)
        temperatures, heaters = history.at(scaled)
        names = [f"{stem}{i}" for stem in ("T_", "T_w", "Q_") for i in range(1, rooms + 1)]
        temperatures = case.unscaled(temperatures[:, history.modes.kinds])
        columns = np.column_stack([times, temperatures, heaters[:, self._kinds] * case.scale("Q")])
        frame = pd.DataFrame(columns, columns=["t", *names])
        units = ["s", *["degC"] * (2 * rooms), *["W"] * rooms]
        frame.attrs["units"] = {n: case.unit(u).text for n, u in zip(frame, units, strict=True)}
        return frame

    @property
    def _kinds(self) -> Array:
        """Give each room's row in the modes."""
        return self._history.modes.kinds[: self._case.ring.rooms]


def unwrap(trajectory: Trajectory) -> tuple[Case, History]:
    """Give the tables and plots what a trajectory keeps from its users."""
    return trajectory._case, trajectory._history  # noqa: SLF001 (hidden from users alone)


def _check_size(rows: int, columns: int) -> None:
    """Refuse a table that would exhaust the memory."""
    if rows * columns > _MOST_CELLS:
        raise InputError(
            f"a table of {rows:,} rows and {columns:,} columns is too large; the limit is "
            f"{_MOST_CELLS:,} values. Shorten the duration."
        )


def simulate(
    rooms: int,
    inputs: InputsLike | None = None,
    duration: ValueLike | None = None,
    *,
    start: Start | None = None,
    euler_step: ValueLike | None = None,
) -> Trajectory:
    """Simulate a ring of rooms with thermostats, from its start.

    Parameters
    ----------
    rooms : int
        The number of rooms, from 1 to 1,000.
    inputs : mapping, optional
        The ring's parameters, scaled or dimensional, as for `settled_cycle`.
    duration : float, str or quantity, optional
        How long to run. A bare number is scaled, or in s for a dimensional ring. The default
        is Sen's 50 scaled time units.
    start : Start, optional
        The initial state. By default all rooms and walls are at T_L, with the heaters on.
    euler_step : float, str or quantity, optional
        Use Euler's explicit scheme with this step; Sen's is 0.001. By default the solution is
        exact.

    Returns
    -------
    Trajectory
        The switches, and the temperatures at any time.

    References
    ----------
    M. Sen (2012), "Effect of walls on synchronization of thermostatic room-temperature
    oscillations".

    Examples
    --------
    >>> import thermogum as tg
    >>> tg.models.ring.simulate(1, {"m": 0}, duration=1.5).switches.round(6)
              t  room     on
    0  0.331357     1  False
    1  1.024504     1   True
    2  1.355861     1  False
    """
    case = read_case(rooms, inputs)
    return follow(case, case.initial_state(start), duration, euler_step)


def follow(case: Case, state: State, duration: Any, euler_step: Any = None) -> Trajectory:
    """Follow the ring from a state for the duration, exactly or in Euler's steps."""
    end = SENS_DURATION if duration is None else case.scaled_time("the duration", duration)
    modes = find_modes(case.ring, state)
    if euler_step is not None:
        step = case.scaled_time("Euler's step", euler_step)
        if step * modes.rates.max() >= 1:
            raise InputError(
                "Euler's scheme oscillates unless its step is shorter than the fastest time scale, "
                f"{case.scale('t_0') / modes.rates.max():.3g} {case.unit('s')}".strip()
                + ". Shorten it."
            )
        modes = modes.for_euler(step)
    amplitudes, heaters = modes.decompose(state)
    solver = SwitchSolver(modes, amplitudes, heaters)
    switches = solver.exact_switches() if euler_step is None else solver.euler_switches(step)
    most = int(limits.SWITCHES / max(modes.count / _CHEAP_ROOMS, 1) ** 2)
    waits, rooms, time = array("d"), array("q"), 0.0
    with np.errstate(invalid="ignore", over="ignore"), progress("Simulation", end) as report:
        for wait, room in switches:
            if time + wait > end:
                break
            time += wait
            waits.append(wait)
            rooms.append(room)
            report(time)
            if not len(rooms) % 100:
                # Refuse a hopeless run early. The estimate is rough at first, so it has more slack.
                expected = len(rooms) * end / max(time, (case.ring.high - case.ring.low) / 20)
                slack = 1.05 if len(rooms) >= max(2000, 2 * modes.count) else 3
                if len(rooms) > most or expected > slack * most:
                    raise InputError(
                        f"this run takes about {expected:.2g} switches, and the limit for this "
                        f"ring is {most:,}. Shorten the duration; the settled cycle needs no long "
                        "run."
                    )
    lengths, switched = np.array(waits), np.array(rooms, int)
    tail = max(end - float(lengths.sum()), 0.0)
    return Trajectory(case, History(modes, amplitudes, heaters, lengths, switched, tail))
