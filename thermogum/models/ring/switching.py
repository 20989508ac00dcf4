"""From one switch of a heater to the next, on the exact solution between them."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from thermogum.models.ring.modes import Modes
from thermogum.propagation.graph.node import Array

_CONVERGED = 1e-16
# A limit that is only approached must not be reached by rounding.
_OUT_OF_REACH = -1e-13


class SwitchSolver:
    """Advances a ring from switch to switch, by the margins of its rooms."""

    def __init__(self, modes: Modes, amplitudes: Array, heaters: Array) -> None:
        self.modes, self.amplitudes, self.heaters = modes, amplitudes, heaters.copy()
        air, self._decay = modes.shapes[: modes.count], -modes.rates
        signs = 1 - 2 * heaters
        # From the amplitudes to the margins, and to the margins' slopes.
        self._rows = np.stack([signs[:, None] * air, signs[:, None] * air * self._decay])
        self._curvatures = np.abs(air) * modes.rates**2
        self._steady = signs[:, None] * modes.steady[: modes.count]
        self._high = modes.ring.high - modes.fixed[: modes.count]
        self._low = modes.ring.low - modes.fixed[: modes.count]
        self._limits = np.where(heaters, self._high, -self._low)

    def margins(self, amplitudes: Array) -> Array:
        """Compute how far each room's air is from the limit that switches its heater."""
        return np.asarray(self._limits + self._steady @ self.heaters + self._rows[0] @ amplitudes)

    def next_switch(self) -> tuple[float, int, Array]:
        """Find the wait for the next switch (infinite if none), its room and the amplitudes then.

        No margin can fall faster than the parabola with the greatest curvature that its modes
        allow. Each step goes to the first zero of these parabolas: it skips no switch, and
        converges as fast as Newton's method. Call it with numpy's invalid-value warning off.
        """
        amplitudes, decay, wait, count = self.amplitudes, self._decay, 0.0, self.modes.count
        final = self._limits + self._steady.dot(self.heaters)
        rows, both = self._rows.reshape(2 * count, -1), np.empty(2 * count)
        margin, slope = both[:count], both[count:]
        while True:
            curvature = self._curvatures.dot(np.abs(amplitudes)) + 1e-290
            twice = curvature + curvature
            for _ in range(7):
                rows.dot(amplitudes, both)
                safe = (np.sqrt(slope * slope + twice * (margin + final)) + slope) / curvature
                room = int(safe.argmin())
                step = safe.item(room)
                if not step > 0:
                    return wait, room, amplitudes
                amplitudes = amplitudes * np.exp(decay * step)
                wait += step
                if curvature.item(room) * step * step < _CONVERGED:
                    return wait, room, amplitudes
            lowest = final + np.minimum(self._rows[0] * amplitudes, 0).sum(axis=1)
            if lowest.min() > _OUT_OF_REACH:
                return math.inf, -1, np.zeros_like(amplitudes)

    def switch(self, room: int, amplitudes: Array) -> None:
        """Turn a room's heater on or off, at the moment that has these amplitudes."""
        jump, was_on = self.modes.jumps[room], self.heaters[room]
        self.amplitudes = amplitudes + jump if was_on else amplitudes - jump
        self.heaters[room] = not was_on
        self._limits[room] = -self._low[room] if was_on else self._high[room]
        self._rows[:, room] *= -1
        self._steady[room] *= -1

    def exact_switches(self) -> Iterator[tuple[float, int]]:
        """Yield the wait for each switch, and its room. Simultaneous ones have a wait of 0."""
        while True:
            wait, room, amplitudes = self.next_switch()
            if room < 0:
                return
            self.switch(room, amplitudes)
            yield wait, room

    def euler_switches(self, step: float) -> Iterator[tuple[float, int]]:
        """Yield the same for a thermostat that is read only at the end of each time step."""
        waited = 0.0
        while True:
            wait, room, _ = self.next_switch()
            if room < 0:
                return
            wait = step * max(math.ceil(wait / step), 1)
            self.amplitudes, waited = self.amplitudes * np.exp(self._decay * wait), waited + wait
            for room in np.flatnonzero(self.margins(self.amplitudes) <= 0).tolist():
                self.switch(room, self.amplitudes)
                yield waited, room
                waited = 0.0


@dataclass(frozen=True, eq=False)
class History:
    """The first amplitudes and heaters, each switch's wait and room, and the time after them."""

    modes: Modes
    amplitudes: Array
    heaters: Array
    waits: Array
    rooms: Array
    tail: float

    @property
    def duration(self) -> float:
        """Add up the scaled time."""
        return float(self.waits.sum() + self.tail)

    def intervals(self) -> Iterator[tuple[float, Array, Array]]:
        """Yield the length, first amplitudes and heaters of each interval between switches."""
        amplitudes, heaters = self.amplitudes, self.heaters
        for wait, room in zip(self.waits.tolist(), self.rooms.tolist(), strict=True):
            yield wait, amplitudes, heaters
            heaters = heaters.copy()
            heaters[room] = on = 1 - heaters[room]
            jump = (1 - 2 * on) * self.modes.jumps[room]
            amplitudes = amplitudes * np.exp(self.modes.rates * -wait) + jump
        yield self.tail, amplitudes, heaters

    def drift(self) -> Array:
        """Compute the change of the amplitudes over one cycle of the heaters.

        The jumps cancel, so it is the sum of the decays. Unlike the difference between the
        cycle's ends, that keeps all its digits for a wall that hardly moves.
        """
        rates = self.modes.rates
        return np.asarray(sum(a * np.expm1(-rates * wait) for wait, a, _ in self.intervals()))

    def at(self, times: Array) -> tuple[Array, Array]:
        """Compute each kind's temperature and heater, a row for each time; at a switch, after."""
        starts = np.concatenate([[0.0], np.cumsum(self.waits)])
        places = np.searchsorted(starts, times, side="right") - 1
        needed, which = np.unique(places, return_inverse=True)
        wanted = set(needed.tolist())
        kept = [each[1:] for place, each in enumerate(self.intervals()) if place in wanted]
        amplitudes, heaters = (np.array(column)[which] for column in zip(*kept, strict=True))
        amplitudes *= np.exp(np.outer(starts[places] - times, self.modes.rates))
        return self.modes.temperatures(amplitudes, heaters), heaters

    def switched_on(self) -> Array:
        """Tell for each switch whether its heater comes on."""
        order = np.argsort(self.rooms, kind="stable")
        grouped, earlier = self.rooms[order], np.empty(len(order), int)
        earlier[order] = np.arange(len(order)) - np.searchsorted(grouped, grouped)
        return np.asarray((self.heaters[self.rooms] + earlier) % 2 == 0)

    def time_on(self) -> Array:
        """Add up how long the heater of each kind of room is on."""
        left = self.duration - np.cumsum(self.waits)
        changes = np.where(self.switched_on(), left, -left)
        added = np.bincount(self.rooms, changes, self.modes.count)
        return np.asarray(self.heaters * self.duration + added)
