"""The cycle that a start leads to.

Walls and phases drift for thousands to millions of cycles. Where one lap nearly repeats the last,
the map from lap to lap is linearised and many laps are taken in one leap. Short leaps follow the
drift, so they end on the cycle that the motion itself would reach; the last ones are Newton steps.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from thermogum.models.ring.modes import Modes, Ring, State, split
from thermogum.models.ring.switching import Path, Walker
from thermogum.propagation.graph.node import Array

# The most that one leap moves the air, as a share of the thermostat's band, and a wall.
_AIR_REACH, _WALL_REACH = 0.04, 0.01
_DOUBLINGS = 46
_MOST_LAPS = 128
_MOST_KEPT = 4_000_000
_CLOSED = 1e-11
# Rounding can stall Newton's steps. They then count as arrived if the modes are this near to where
# they settle, and the step is this share of the band: well below the least lag that counts.
_STALLED_DISTANCE, _STALLED_STEP = 1e-12, 3e-5
_LARGEST_FULL_RING = 250


@dataclass(frozen=True, eq=False)
class Motion:
    """`path` is one lap of the cycle if it `repeats`, and otherwise the last that was followed.

    A ring at rest has a path with no switch. `elapsed` is the time that was covered.
    """

    path: Path
    repeats: bool
    elapsed: float

    @property
    def at_rest(self) -> bool:
        return not self.path.rooms.size

    @property
    def state(self) -> State:
        return self.path.modes.state(self.path.amplitudes, self.path.heaters)


def usual_effort(count: int) -> int:
    """The switches to follow before giving up; fewer in a large ring, where each costs more."""
    return max(int(min(30_000 + 2000 * count, 6e8 / count**2)), 4 * count + 2)


def settle(
    ring: Ring,
    state: State,
    effort: int | None = None,
    report: Callable[[float], None] = lambda share: None,
) -> Motion:
    """Follow the ring until it repeats itself or rests, or for `effort` switches."""
    modes = split(ring, state)
    walker, effort = Walker(modes, *modes.reduced(state)), effort or usual_effort(modes.count)
    shortest = 4 * modes.count + 2
    longest = max(min(_MOST_LAPS * shortest, _MOST_KEPT // len(modes.rates)), shortest)
    length, spent, elapsed, caution, step = shortest, 0, 0.0, 1.0, math.inf
    with np.errstate(invalid="ignore", over="ignore"):
        while True:
            path, marks = _scout(walker, length)
            spent, elapsed = spent + length, elapsed + path.duration
            report(min(spent / effort, 1.0))
            if len(marks) < length:
                still = np.zeros_like(walker.amplitudes)
                rest = Path(modes, still, walker.heaters, np.zeros(0), np.zeros(0, int), 0.0)
                return Motion(rest, False, elapsed)
            laps = 0.0
            if found := _nearest_return(path, marks):
                lap, shift = found
                distance = _distance(lap, shift)
                if distance < 1e-15 * (4 + math.sqrt(len(lap.rooms))):
                    return Motion(lap, True, elapsed)
                laps, move = _leap(lap, shift, caution)
                before, step = step, _size(modes, move) if math.isinf(laps) else math.inf
                stalled = before / 2 < step < _STALLED_STEP * min(ring.high - ring.low, 1.0)
                if step < _CLOSED or (stalled and distance < _STALLED_DISTANCE):
                    return Motion(lap, True, elapsed)
            if spent >= effort:
                return Motion(_last(walker, longest), False, elapsed)
            if found and laps * len(lap.rooms) >= 2 * length:
                walker = Walker(modes, lap.amplitudes + move, lap.heaters)
                length = max(2 * len(lap.rooms) + 2, shortest)
                # Newton's steps can circle a kink for good, unless their reach shrinks.
                caution = max(caution * 0.9, 1e-3) if math.isinf(laps) else min(caution * 1.02, 1)
                elapsed += 0.0 if math.isinf(laps) else laps * lap.duration
            elif laps and length > 2 * (fitting := max(2 * len(lap.rooms) + 2, shortest)):
                length = fitting
            else:
                length = min(2 * length, longest)


def _last(walker: Walker, longest: int) -> Path:
    return _scout(walker, min(longest, 40 * walker.modes.count, 4000))[0]


def _scout(walker: Walker, length: int) -> tuple[Path, list[tuple[Array, bytes]]]:
    """The next switches, with the amplitudes and the heaters after each."""
    amplitudes, heaters = walker.amplitudes, walker.heaters.copy()
    waits, rooms, marks = [], [], []
    for wait, room in islice(walker.exactly(), length):
        waits.append(wait)
        rooms.append(room)
        marks.append((walker.amplitudes, walker.heaters.tobytes()))
    return Path(
        walker.modes, amplitudes, heaters, np.array(waits), np.array(rooms, int), 0.0
    ), marks


def _nearest_return(path: Path, marks: list[tuple[Array, bytes]]) -> tuple[Path, Array] | None:
    """A lap that nearly closes, and what it adds to the amplitudes.

    It starts and ends in the middle of a long stretch, where no heater is about to switch.
    """
    modes, waits, rooms = path.modes, path.waits, path.rooms
    half = len(waits) // 2
    end = half + int(waits[half + 1 :].argmax())
    delay = float(waits[end + 1]) / 2
    alike = np.flatnonzero((rooms[:end] == rooms[end]) & (waits[1 : end + 1] > delay))
    earlier = [place for place in alike[::-1].tolist() if marks[place][1] == marks[end][1]]
    if not earlier:
        return None
    decay = np.exp(-modes.rates * delay)
    shifts = (marks[end][0] - np.array([marks[place][0] for place in earlier])) * decay
    sizes = np.abs(shifts @ modes.shapes.T).max(axis=1)
    chosen = int(np.argmax(sizes <= max(3 * sizes.min(), 1e-9)))
    amplitudes, heaters = marks[start := earlier[chosen]]
    inside = slice(start + 1, end + 1)
    lengths = np.concatenate([[waits[start + 1] - delay], waits[inside][1:]])
    lap = Path(modes, amplitudes * decay, np.frombuffer(heaters), lengths, rooms[inside], delay)
    return lap, lap.shift()


def _distance(lap: Path, shift: Array) -> float:
    """How far the modes are from where they settle. A heavy wall's small shift can hide much."""
    return _size(lap.modes, shift / -np.expm1(-lap.modes.rates * max(lap.duration, 1.0)))


def _size(modes: Modes, change: Array) -> float:
    return float(np.abs(modes.shapes @ change).max())


def _leap(lap: Path, shift: Array, caution: float) -> tuple[float, Array]:
    """The most laps within reach, and their sum of shifts. Endless laps arrive at the cycle."""
    modes, ring = lap.modes, lap.modes.ring
    reach = np.full(len(modes.shapes), _WALL_REACH * caution if ring.stores else np.inf)
    reach[: modes.count] = _AIR_REACH * min(ring.high - ring.low, 1.0) * caution
    margins = Walker(modes, lap.amplitudes, lap.heaters).margins(lap.amplitudes)
    signs = 2 * lap.heaters - 1

    def within(move: Array) -> bool:
        change = modes.shapes @ move
        inside = (signs * change[: modes.count] < margins).all()
        return bool(inside and (np.abs(change) <= reach).all())

    if not within(2 * shift):
        return 0.0, shift
    power, total = lap_matrix(lap), shift
    for doubling in range(_DOUBLINGS):
        more = power @ total
        if not within(total + more):
            return 2.0**doubling, total
        total, power = total + more, power @ power
        if np.abs(power).max() < 1e-12:
            return math.inf, total
    return 2.0**_DOUBLINGS, total


def lap_matrix(lap: Path) -> Array:
    """The change of a lap's last amplitudes for a change of its first."""
    modes = lap.modes
    matrix, stretches = np.eye(len(modes.rates)), lap.stretches()
    for room, (wait, amplitudes, heaters) in zip(lap.rooms.tolist(), stretches, strict=False):
        decay = np.exp(-modes.rates * wait)
        matrix *= decay[:, None]
        shape = modes.shapes[room]
        delay = (shape @ matrix) / (shape @ (modes.rates * amplitudes * decay))
        # A later switch leaves the heater as it was for that much longer.
        matrix += np.outer((2 * heaters[room] - 1) * modes.rates * modes.kicks[room], delay)
    tail, amplitudes, _ = next(stretches)
    matrix -= np.outer(modes.rates * amplitudes, delay)
    return np.asarray(matrix * np.exp(-modes.rates * tail)[:, None])


def multiplier(motion: Motion) -> float | None:
    """The greatest factor by which a lap enlarges a disturbance, also one that breaks a symmetry.

    None where the ring is too large to tell.
    """
    lap, ring = motion.path, motion.path.modes.ring
    if ring.K == 0 and ring.rooms > 1:
        return 1.0
    if lap.modes.count < ring.rooms:
        if ring.rooms > _LARGEST_FULL_RING:
            return None
        modes, kinds = split(ring, motion.state, mirrored=False), lap.modes.kinds[: ring.rooms]
        members = [np.flatnonzero(kinds == kind) for kind in lap.rooms]
        rooms = np.concatenate(members)
        waits = np.zeros(len(rooms))
        waits[np.cumsum([0, *map(len, members[:-1])])] = lap.waits
        amplitudes, heaters = modes.reduced(motion.state)
        lap = replace(
            lap, modes=modes, amplitudes=amplitudes, heaters=heaters, waits=waits, rooms=rooms
        )
    # Without the identity, the solver can balance the walls' small terms against the air's.
    changes = np.linalg.eigvals(lap_matrix(lap) - np.eye(len(lap.modes.rates)))
    return float(np.abs(1 + changes).max())
