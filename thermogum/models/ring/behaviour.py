"""What a cycle is like: its period, duty, amplitudes and phases, and how the rooms lock."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from thermogum.models.ring.settling import FinalMotion, floquet_multiplier
from thermogum.models.ring.switching import History
from thermogum.propagation.graph.node import Array

IN_PHASE, OUT_OF_PHASE, UNEQUAL = "in phase", "out of phase", "at unequal rates"
PARTLY_AT_REST, AT_REST, NOT_LOCKED = "partly at rest", "at rest", "not locked"
NO_CYCLE, UNDECIDED = "no cycle found", "too slow to tell"
BEHAVIOURS = (
    *(IN_PHASE, OUT_OF_PHASE, UNEQUAL, PARTLY_AT_REST),
    *(AT_REST, NOT_LOCKED, NO_CYCLE, UNDECIDED),
)
CYCLE_RESULTS = ("period", "duty", "air_amplitude", "wall_amplitude")

_SAME_PHASE = 1e-4
# A multiplier this near to 1 can't be told from it. Past so many rooms, the error grows with them.
_NEUTRAL, _FEW_ROOMS = 1e-11, 25


def extremes(history: History) -> tuple[Array, Array]:
    """Find the lowest and the highest temperature of each room and wall."""
    modes, found = history.modes, []
    rates, grid = modes.rates, np.linspace(0, 1, 17) ** 2
    for length, amplitudes, heaters in history.intervals():
        level, terms = modes.fixed + modes.steady @ heaters, modes.shapes * amplitudes
        sampled = terms @ np.exp(-np.outer(rates, grid * length))
        times = length * grid[[sampled.argmin(axis=1), sampled.argmax(axis=1)]]
        found += [level + sampled.min(axis=1), level + sampled.max(axis=1)]
        for _ in range(3):  # Newton's steps to where the slope vanishes
            decayed = terms * np.exp(-times[..., None] * rates)
            with np.errstate(all="ignore"):
                step = (decayed @ rates) / (decayed @ rates**2)
            times = np.fmin(np.fmax(times + step, 0), length)
        found += [*(level + (terms * np.exp(-times[..., None] * rates)).sum(axis=-1))]
    return np.min(found, axis=0)[modes.kinds], np.max(found, axis=0)[modes.kinds]


def duties(history: History) -> Array:
    """Compute the share of the time that each room's heater is on."""
    shares = history.time_on() / history.duration if history.rooms.size else history.heaters
    return np.asarray(shares[history.modes.kinds[: history.modes.ring.rooms]])


def cycle_values(cycle: History) -> Array:
    """Compute CYCLE_RESULTS. An amplitude is half the widest swing of any room, or any wall."""
    lowest, highest = extremes(cycle)
    swings = (highest - lowest).reshape(2, -1).max(axis=1)
    return np.array([cycle.duration, duties(cycle).mean(), *swings / 2])


def switch_on_times(history: History) -> list[Array]:
    """List for each room the times at which its heater comes on."""
    times, on = np.cumsum(history.waits), history.switched_on()
    of_kind = [times[on & (history.rooms == kind)] for kind in range(history.modes.count)]
    return [of_kind[kind] for kind in history.modes.kinds[: history.modes.ring.rooms]]


def phases(cycle: History, lock: Locking) -> Array:
    """Find how long after the first cycling room each heater comes on, as a share of its cycle.

    A room that switches at another rate has no phase. Several cycles in a period give their mean.
    """
    times = switch_on_times(cycle)
    first = next(each for each in times if each.size)
    spacing, found = cycle.duration / first.size, np.full(len(times), np.nan)
    for room, each in enumerate(times):
        if each.size == first.size:
            found[room] = (each - first).mean() / spacing % 1
    return np.where(np.minimum(found, 1 - found) < _phase_resolution(lock.multiplier), 0.0, found)


@dataclass(frozen=True)
class Locking:
    """One of BEHAVIOURS, with the cycle's largest Floquet multiplier if it is known."""

    behaviour: str
    multiplier: float | None = None
    rooms: int = 1

    @property
    def is_neutral(self) -> bool:
        """Tell whether the multiplier is 1 within rounding error."""
        tolerance = _NEUTRAL * max(self.rooms / _FEW_ROOMS, 1)
        return self.multiplier is not None and abs(self.multiplier - 1) < tolerance

    @property
    def stable(self) -> bool | None:
        """Tell whether disturbances decay; None if that is unknown, or they stay as they are."""
        if self.multiplier is None or self.is_neutral:
            return None
        return self.multiplier < 1


def _phase_resolution(factor: float | None) -> float:
    """Give the least phase difference that counts: rounding blurs the phases of a weak lock."""
    strength = abs(1 - (factor or 0.0))
    return max(_SAME_PHASE, 1e-13 / strength) if strength >= _NEUTRAL else _SAME_PHASE


def classify(motion: FinalMotion) -> Locking:
    """Decide whether and how the rooms lock."""
    if not motion.repeats:
        return Locking(AT_REST if motion.at_rest else NO_CYCLE)
    cycle, factor = motion.history, floquet_multiplier(motion)
    times = switch_on_times(cycle)
    found = Locking(OUT_OF_PHASE, factor, len(times))
    counts = {each.size for each in times}
    if len(counts) > 1:
        return replace(found, behaviour=PARTLY_AT_REST if 0 in counts else UNEQUAL)
    lags = np.sort((np.array(times) - times[0][0]) / cycle.duration % 1, axis=1)
    apart = np.abs(lags[:, :, None] - lags[0])
    if np.minimum(apart, 1 - apart).min(axis=2).max() < _phase_resolution(factor):
        return replace(found, behaviour=IN_PHASE)
    if not found.is_neutral:
        return found
    # Only rooms with no coupling are known to be free. Others may drift by less than rounding.
    are_free = cycle.modes.ring.rooms_are_independent
    return replace(found, behaviour=NOT_LOCKED if are_free else UNDECIDED)
