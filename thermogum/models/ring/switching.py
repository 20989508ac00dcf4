"""From one switch of a heater to the next, on the exact solution between them."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from thermogum.models.ring.modes import Modes
from thermogum.propagation.graph.node import Array

_ARRIVED = 1e-16
# A limit that is only approached must not be reached by rounding.
_OUT_OF_REACH = -1e-13


class Walker:
    """A ring in motion. A room's margin is how far its air is from the limit that switches it."""

    def __init__(self, modes: Modes, amplitudes: Array, heaters: Array) -> None:
        self.modes, self.amplitudes, self.heaters = modes, amplitudes, heaters.copy()
        air, self._decay = modes.shapes[: modes.count], -modes.rates
        signs = 1 - 2 * heaters
        self._rows = np.stack([signs[:, None] * air, signs[:, None] * air * self._decay])
        self._bends = np.abs(air) * modes.rates**2
        self._rest = signs[:, None] * modes.rest[: modes.count]
        self._limits = np.where(heaters, modes.ring.high, -modes.ring.low)

    def margins(self, amplitudes: Array) -> Array:
        return np.asarray(self._limits + self._rest @ self.heaters + self._rows[0] @ amplitudes)

    def upcoming(self) -> tuple[float, int, Array]:
        """The wait for the next switch, its room and the amplitudes then; the wait may be endless.

        No margin can fall faster than the parabola with the greatest bend that its modes allow.
        Each step goes to the first zero of these parabolas: it passes no switch, and converges as
        fast as Newton's method. Call it with numpy's invalid-value warning off.
        """
        amplitudes, decay, wait, count = self.amplitudes, self._decay, 0.0, self.modes.count
        final, rows = self._limits + self._rest.dot(self.heaters), self._rows.reshape(2 * count, -1)
        both = np.empty(2 * count)
        margin, slope = both[:count], both[count:]
        while True:
            bend = self._bends.dot(np.abs(amplitudes)) + 1e-290
            twice = bend + bend
            for _ in range(7):
                rows.dot(amplitudes, both)
                safe = (np.sqrt(slope * slope + twice * (margin + final)) + slope) / bend
                room = int(safe.argmin())
                step = safe.item(room)
                if not step > 0:
                    return wait, room, amplitudes
                amplitudes = amplitudes * np.exp(decay * step)
                wait += step
                if bend.item(room) * step * step < _ARRIVED:
                    return wait, room, amplitudes
            lowest = final + np.minimum(self._rows[0] * amplitudes, 0).sum(axis=1)
            if lowest.min() > _OUT_OF_REACH:
                return math.inf, -1, np.zeros_like(amplitudes)

    def switch(self, room: int, amplitudes: Array) -> None:
        kick, ring = self.modes.kicks[room], self.modes.ring
        if self.heaters[room]:
            self.amplitudes, self.heaters[room], self._limits[room] = (
                amplitudes + kick,
                0,
                -ring.low,
            )
        else:
            self.amplitudes, self.heaters[room], self._limits[room] = (
                amplitudes - kick,
                1,
                ring.high,
            )
        self._rows[:, room] *= -1
        self._rest[room] *= -1

    def exactly(self) -> Iterator[tuple[float, int]]:
        """Each switch, as the wait for it and its room. Simultaneous ones follow with no wait."""
        while True:
            wait, room, amplitudes = self.upcoming()
            if room < 0:
                return
            self.switch(room, amplitudes)
            yield wait, room

    def in_steps(self, step: float) -> Iterator[tuple[float, int]]:
        """The same for a thermostat that is read only at the end of each step."""
        waited = 0.0
        while True:
            wait, room, _ = self.upcoming()
            if room < 0:
                return
            wait = step * max(math.ceil(wait / step), 1)
            self.amplitudes, waited = self.amplitudes * np.exp(self._decay * wait), waited + wait
            for room in np.flatnonzero(self.margins(self.amplitudes) <= 0).tolist():
                self.switch(room, self.amplitudes)
                yield waited, room
                waited = 0.0


@dataclass(frozen=True, eq=False)
class Path:
    """A start, the wait before each switch with its room, and the time that follows the last."""

    modes: Modes
    amplitudes: Array
    heaters: Array
    waits: Array
    rooms: Array
    tail: float

    @property
    def duration(self) -> float:
        return float(self.waits.sum() + self.tail)

    def stretches(self) -> Iterator[tuple[float, Array, Array]]:
        """The length of each stretch between switches, and its first amplitudes and its heaters."""
        amplitudes, heaters = self.amplitudes, self.heaters
        for wait, room in zip(self.waits.tolist(), self.rooms.tolist(), strict=True):
            yield wait, amplitudes, heaters
            heaters = heaters.copy()
            heaters[room] = on = 1 - heaters[room]
            kick = (1 - 2 * on) * self.modes.kicks[room]
            amplitudes = amplitudes * np.exp(self.modes.rates * -wait) + kick
        yield self.tail, amplitudes, heaters

    def shift(self) -> Array:
        """What a lap, which ends with the heaters that it began with, adds to the amplitudes.

        The kicks cancel, so it is the sum of the decays. Unlike the difference between the lap's
        ends, that keeps all its digits for a wall that hardly moves.
        """
        rates = self.modes.rates
        return np.asarray(sum(a * np.expm1(-rates * wait) for wait, a, _ in self.stretches()))

    def at(self, times: Array) -> tuple[Array, Array]:
        """The temperatures and heaters of each kind, a row for each time; at a switch, after it."""
        starts = np.concatenate([[0.0], np.cumsum(self.waits)])
        places = np.searchsorted(starts, times, side="right") - 1
        needed, which = np.unique(places, return_inverse=True)
        wanted = set(needed.tolist())
        kept = [each[1:] for place, each in enumerate(self.stretches()) if place in wanted]
        amplitudes, heaters = (np.array(column)[which] for column in zip(*kept, strict=True))
        amplitudes *= np.exp(np.outer(starts[places] - times, self.modes.rates))
        return self.modes.temperatures(amplitudes, heaters), heaters

    def switched_on(self) -> Array:
        """For each switch, whether its heater comes on."""
        order = np.argsort(self.rooms, kind="stable")
        grouped, earlier = self.rooms[order], np.empty(len(order), int)
        earlier[order] = np.arange(len(order)) - np.searchsorted(grouped, grouped)
        return np.asarray((self.heaters[self.rooms] + earlier) % 2 == 0)

    def time_on(self) -> Array:
        """How long the heater of each kind of room is on."""
        left = self.duration - np.cumsum(self.waits)
        changes = np.where(self.switched_on(), left, -left)
        added = np.bincount(self.rooms, changes, self.modes.count)
        return np.asarray(self.heaters * self.duration + added)
