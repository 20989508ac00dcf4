"""The search for the cycle that a start leads to.

Walls and phases drift for thousands to millions of cycles. Where one cycle nearly repeats the last,
the map from cycle to cycle is linearised, and extrapolated over many cycles. Short extrapolations
follow the drift, so they end where the motion itself would; the last ones are Newton steps.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import count, islice

import numpy as np

from thermogum.models.ring.modes import Modes, Ring, State, find_modes
from thermogum.models.ring.switching import History, SwitchSolver
from thermogum.propagation.graph.node import Array

# The most that one extrapolation may move the air (as a share of the dead band) and a wall.
_MOST_AIR_CHANGE, _MOST_WALL_CHANGE = 0.04, 0.01
_DOUBLINGS = 46
_MOST_CYCLES = 128
_MOST_STORED_VALUES = 4_000_000
_CONVERGED_STEP = 1e-11
# Rounding can stall Newton's steps. They then count as converged if the modes are this near to
# the cycle, and the step is this share of the dead band: well below the least lag that counts.
_STALLED_DISTANCE, _STALLED_STEP = 1e-12, 3e-5
_LARGEST_FULL_RING = 250


@dataclass(frozen=True, eq=False)
class FinalMotion:
    """Where the search ended. `history` is one period if it `repeats`, else the last switches.

    A ring at rest has a history with no switch. `elapsed` is the time that the search covered.
    """

    history: History
    repeats: bool
    elapsed: float

    @property
    def at_rest(self) -> bool:
        """Tell whether the heaters have stopped switching."""
        return not self.history.rooms.size

    @property
    def state(self) -> State:
        """Give the state at which the history starts."""
        return self.history.modes.state(self.history.amplitudes, self.history.heaters)


def default_switches(count: int) -> int:
    """Choose how many switches to follow: fewer in a large ring, where each costs more."""
    return max(int(min(30_000 + 2000 * count, 6e8 / count**2)), 4 * count + 2)


def settle(
    ring: Ring,
    state: State,
    max_switches: int | None = None,
    report: Callable[[float], None] = lambda share: None,
) -> FinalMotion:
    """Follow the ring in batches of switches, until it repeats, rests or `max_switches` pass."""
    modes = find_modes(ring, state)
    solver = SwitchSolver(modes, *modes.decompose(state))
    max_switches = max_switches or default_switches(modes.count)
    # A batch grows until it holds a cycle, and shrinks again once one is found.
    fewest = 4 * modes.count + 2
    most = max(min(_MOST_CYCLES * fewest, _MOST_STORED_VALUES // len(modes.rates)), fewest)
    closing, counter = min(most, 40 * modes.count, 4000), count(1)

    def count_switch() -> None:
        report(min(next(counter) / (max_switches + closing), 1.0))

    batch, followed, elapsed, damping, step = fewest, 0, 0.0, 1.0, math.inf
    with np.errstate(invalid="ignore", over="ignore"):
        while True:
            history, states = _advance(solver, batch, count_switch)
            followed, elapsed = followed + batch, elapsed + history.duration
            if len(states) < batch:
                still = np.zeros_like(solver.amplitudes)
                rest = History(modes, still, solver.heaters, np.zeros(0), np.zeros(0, int), 0.0)
                return FinalMotion(rest, False, elapsed)
            cycles = 0.0
            if cycle := _nearly_closed_cycle(history, states):
                drift, enough = cycle.drift(), max(2 * len(cycle.rooms) + 2, fewest)
                distance = _distance_to_cycle(cycle, drift)
                if distance < 1e-15 * (4 + math.sqrt(len(cycle.rooms))):
                    return FinalMotion(cycle, True, elapsed)
                cycles, move = _extrapolate(cycle, drift, damping)
                before = step
                step = _largest_change(modes, move) if math.isinf(cycles) else math.inf
                stalled = before / 2 < step < _STALLED_STEP * min(ring.high - ring.low, 1.0)
                if step < _CONVERGED_STEP or (stalled and distance < _STALLED_DISTANCE):
                    return FinalMotion(cycle, True, elapsed)
            if followed >= max_switches:
                last, _ = _advance(solver, closing, count_switch)
                return FinalMotion(last, False, elapsed)
            if cycle and cycles * len(cycle.rooms) >= 2 * batch:
                solver = SwitchSolver(modes, cycle.amplitudes + move, cycle.heaters)
                batch = enough
                # Newton's steps can circle a kink forever, unless they are damped.
                damping = max(damping * 0.9, 1e-3) if math.isinf(cycles) else min(damping * 1.02, 1)
                elapsed += 0.0 if math.isinf(cycles) else cycles * cycle.duration
            elif cycles and batch > 2 * enough:
                batch = enough
            else:
                batch = min(2 * batch, most)


def _advance(
    solver: SwitchSolver, batch: int, after_each: Callable[[], None]
) -> tuple[History, list[tuple[Array, bytes]]]:
    """Follow a batch of switches, and keep the amplitudes and the heaters after each."""
    amplitudes, heaters = solver.amplitudes, solver.heaters.copy()
    waits, rooms, states = [], [], []
    for wait, room in islice(solver.exact_switches(), batch):
        waits.append(wait)
        rooms.append(room)
        states.append((solver.amplitudes, solver.heaters.tobytes()))
        after_each()
    history = History(solver.modes, amplitudes, heaters, np.array(waits), np.array(rooms, int), 0.0)
    return history, states


def _nearly_closed_cycle(history: History, states: list[tuple[Array, bytes]]) -> History | None:
    """Find a part of the history that nearly returns to its start.

    It starts and ends in the middle of a long interval, where no heater is about to switch.
    """
    modes, waits, rooms = history.modes, history.waits, history.rooms
    half = len(waits) // 2
    end = half + int(waits[half + 1 :].argmax())
    delay = float(waits[end + 1]) / 2
    alike = np.flatnonzero((rooms[:end] == rooms[end]) & (waits[1 : end + 1] > delay))
    earlier = [place for place in alike[::-1].tolist() if states[place][1] == states[end][1]]
    if not earlier:
        return None
    decay = np.exp(-modes.rates * delay)
    drifts = (states[end][0] - np.array([states[place][0] for place in earlier])) * decay
    sizes = np.abs(drifts @ modes.shapes.T).max(axis=1)
    chosen = int(np.argmax(sizes <= max(3 * sizes.min(), 1e-9)))
    amplitudes, heaters = states[start := earlier[chosen]]
    inside = slice(start + 1, end + 1)
    lengths = np.concatenate([[waits[start + 1] - delay], waits[inside][1:]])
    return History(modes, amplitudes * decay, np.frombuffer(heaters), lengths, rooms[inside], delay)


def _distance_to_cycle(cycle: History, drift: Array) -> float:
    """Estimate how far the modes have yet to go: for a heavy wall, far more than one drift."""
    decayed = -np.expm1(-cycle.modes.rates * max(cycle.duration, 1.0))
    return _largest_change(cycle.modes, drift / decayed)


def _largest_change(modes: Modes, change: Array) -> float:
    """Convert a change of the amplitudes to the largest change of a temperature."""
    return float(np.abs(modes.shapes @ change).max())


def _extrapolate(cycle: History, drift: Array, damping: float) -> tuple[float, Array]:
    """Skip as many cycles as allowed. Give their number (infinite if settled) and total drift."""
    modes, ring = cycle.modes, cycle.modes.ring
    for_walls = _MOST_WALL_CHANGE * damping if ring.walls_store_heat else np.inf
    allowed = np.full(len(modes.shapes), for_walls)
    allowed[: modes.count] = _MOST_AIR_CHANGE * min(ring.high - ring.low, 1.0) * damping
    margins = SwitchSolver(modes, cycle.amplitudes, cycle.heaters).margins(cycle.amplitudes)
    signs = 2 * cycle.heaters - 1

    def is_allowed(move: Array) -> bool:
        """Tell whether a move is small enough, and carries no room past its limit."""
        change = modes.shapes @ move
        inside = (signs * change[: modes.count] < margins).all()
        return bool(inside and (np.abs(change) <= allowed).all())

    if not is_allowed(2 * drift):
        return 0.0, drift
    power, total = monodromy_matrix(cycle), drift
    for doubling in range(_DOUBLINGS):
        more = power @ total
        if not is_allowed(total + more):
            return 2.0**doubling, total
        total, power = total + more, power @ power
        if np.abs(power).max() < 1e-12:
            return math.inf, total
    return 2.0**_DOUBLINGS, total


def monodromy_matrix(cycle: History) -> Array:
    """Differentiate the amplitudes at the end of a cycle by those at its start."""
    modes = cycle.modes
    matrix, intervals = np.eye(len(modes.rates)), cycle.intervals()
    for room, (wait, amplitudes, heaters) in zip(cycle.rooms.tolist(), intervals, strict=False):
        decay = np.exp(-modes.rates * wait)
        matrix *= decay[:, None]
        shape = modes.shapes[room]
        delay = (shape @ matrix) / (shape @ (modes.rates * amplitudes * decay))
        # A later switch leaves the heater as it was for that much longer.
        matrix += np.outer((2 * heaters[room] - 1) * modes.rates * modes.jumps[room], delay)
    tail, amplitudes, _ = next(intervals)
    matrix -= np.outer(modes.rates * amplitudes, delay)
    return np.asarray(matrix * np.exp(-modes.rates * tail)[:, None])


def floquet_multiplier(motion: FinalMotion) -> float | None:
    """Find the greatest factor by which a cycle enlarges a disturbance, symmetric or not.

    Return None where the ring is too large to test.
    """
    cycle, ring = motion.history, motion.history.modes.ring
    if ring.rooms_are_independent and ring.rooms > 1:
        return 1.0
    if cycle.modes.count < ring.rooms:
        if ring.rooms > _LARGEST_FULL_RING:
            return None
        modes = find_modes(ring, motion.state, use_symmetry=False)
        kinds = cycle.modes.kinds[: ring.rooms]
        members = [np.flatnonzero(kinds == kind) for kind in cycle.rooms]
        rooms = np.concatenate(members)
        waits = np.zeros(len(rooms))
        waits[np.cumsum([0, *map(len, members[:-1])])] = cycle.waits
        cycle = History(modes, *modes.decompose(motion.state), waits, rooms, cycle.tail)
    # Without the identity, the solver can balance the walls' small terms against the air's.
    changes = np.linalg.eigvals(monodromy_matrix(cycle) - np.eye(len(cycle.modes.rates)))
    return float(np.abs(1 + changes).max())
