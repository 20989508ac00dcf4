"""The ring's motion from its start, for a stated time."""

from __future__ import annotations

from array import array
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from thermogum import limits
from thermogum.errors import InputError
from thermogum.models.ring.modes import State, split
from thermogum.models.ring.parameters import Setting, Start, setting
from thermogum.models.ring.switching import Path, Walker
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
    """Times, temperatures and heat inputs are scaled, or for a dimensional ring in s, °C and W."""

    _setting: Setting = field(repr=False)
    _path: Path = field(repr=False)

    @property
    def duration(self) -> float:
        return self._path.duration * self._setting.scale("t_0")

    @cached_property
    def switches(self) -> pd.DataFrame:
        """A row for each switch: the time t, the room from 1, and whether the heater comes on."""
        import pandas as pd

        path, kinds = self._path, self._kinds
        _check_size(int(np.bincount(kinds)[path.rooms].sum()), 3)
        times = np.cumsum(path.waits) * self._setting.scale("t_0")
        events = pd.DataFrame({"t": times, "kind": path.rooms, "on": path.switched_on()})
        rooms = pd.DataFrame({"kind": kinds, "room": np.arange(1, len(kinds) + 1)})
        found = events.merge(rooms).sort_values(["t", "room"], ignore_index=True)
        return found[["t", "room", "on"]]

    @property
    def energy(self) -> Array:
        """What each room's heater has given: scaled, or in J."""
        scale = self._setting.scale
        return np.asarray(self._path.time_on()[self._kinds] * scale("t_0") * scale("Q"))

    def at(self, times: Any = None) -> pd.DataFrame:
        """The columns t, T_1, ..., T_w1, ... and Q_1, ..., by default on a grid and at switches."""
        import pandas as pd

        path, given, rooms = self._path, self._setting, len(self._kinds)
        if times is None:
            rows = int(np.clip(len(path.waits) * 10 / path.modes.count, _EVEN_ROWS, 100_000))
            grid = np.linspace(0, path.duration, rows + 1)
            scaled = np.union1d(grid, np.cumsum(path.waits))
            times = scaled * given.scale("t_0")
        else:
            times = np.ravel(numbers_in(given.unit("s"), times, "a time"))
            scaled = times / given.scale("t_0")
            if not (
                times.size and scaled.min() >= 0 and scaled.max() <= path.duration * (1 + 1e-9)
            ):
                raise InputError(f"the times lie from 0 to {self.duration:g}, where the run ends.")
        _check_size(len(times), 3 * rooms)
        temperatures, heaters = path.at(scaled)
        names = [f"{stem}{i}" for stem in ("T_", "T_w", "Q_") for i in range(1, rooms + 1)]
        columns = [
            times,
            given.temperatures(temperatures[:, path.modes.kinds]),
            heaters[:, self._kinds] * given.scale("Q"),
        ]
        frame = pd.DataFrame(np.column_stack(columns), columns=["t", *names])
        units = ["s", *["degC"] * (2 * rooms), *["W"] * rooms]
        frame.attrs["units"] = {n: given.unit(u).text for n, u in zip(frame, units, strict=True)}
        return frame

    @property
    def _kinds(self) -> Array:
        return self._path.modes.kinds[: self._setting.ring.rooms]


def _check_size(rows: int, columns: int) -> None:
    if rows * columns > _MOST_CELLS:
        raise InputError(
            f"a table of {rows:,} rows and {columns:,} columns is too large; the limit is "
            f"{_MOST_CELLS:,} values. Shorten the duration."
        )


def simulate(
    rooms: int,
    inputs: Mapping[str, Any] | None = None,
    duration: Any = None,
    *,
    start: Start | None = None,
    euler_step: Any = None,
) -> Trajectory:
    """The exact motion, or that of Euler's explicit scheme. The default is 50 scaled time units.

    >>> simulate(1, {"m": 0}, duration=1.5).switches.round(6)
              t  room     on
    0  0.331357     1  False
    1  1.024504     1   True
    2  1.355861     1  False
    """
    given = setting(rooms, inputs)
    return follow(given, given.state(start), duration, euler_step)


def follow(given: Setting, state: State, duration: Any, euler_step: Any = None) -> Trajectory:
    end = SENS_DURATION if duration is None else given.span("the duration", duration)
    modes = split(given.ring, state)
    if euler_step is not None:
        step = given.span("Euler's step", euler_step)
        if step * modes.rates.max() >= 1:
            raise InputError(
                "Euler's scheme oscillates unless its step is shorter than the fastest time scale, "
                f"{given.scale('t_0') / modes.rates.max():.3g} {given.unit('s')}".strip()
                + ". Shorten it."
            )
        modes = modes.stepped(step)
    amplitudes, heaters = modes.reduced(state)
    walker = Walker(modes, amplitudes, heaters)
    most = int(limits.SWITCHES / max(modes.count / _CHEAP_ROOMS, 1) ** 2)
    waits, rooms, time = array("d"), array("q"), 0.0
    with np.errstate(invalid="ignore", over="ignore"), progress("Ring", 1000) as report:
        for wait, room in walker.exactly() if euler_step is None else walker.in_steps(step):
            if time + wait > end:
                break
            time += wait
            waits.append(wait)
            rooms.append(room)
            if not len(rooms) % 100:
                report(int(1000 * time / end))
                # The pace so far refuses a run that is far too long at once. At first it is rough.
                expected = len(rooms) * end / max(time, (given.ring.high - given.ring.low) / 20)
                slack = 1.05 if len(rooms) >= max(2000, 2 * modes.count) else 3
                if len(rooms) > most or expected > slack * most:
                    raise InputError(
                        f"this run takes about {expected:.2g} switches, and the limit for this "
                        f"ring is {most:,}. Shorten the duration; the settled cycle needs no long "
                        "run."
                    )
    lengths = np.array(waits)
    tail = max(end - float(lengths.sum()), 0.0)
    return Trajectory(given, Path(modes, amplitudes, heaters, lengths, np.array(rooms, int), tail))
