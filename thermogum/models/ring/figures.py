"""What a motion amounts to: its period, duty, amplitudes and phases, and how the rooms lock."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from thermogum.models.ring.settling import Motion, multiplier
from thermogum.models.ring.switching import Path
from thermogum.propagation.graph.node import Array

IN_PHASE, OUT_OF_PHASE, UNEQUAL = "in phase", "out of phase", "at unequal rates"
PARTLY_AT_REST, AT_REST, NOT_LOCKED = "partly at rest", "at rest", "not locked"
NO_CYCLE, UNDECIDED = "no cycle found", "too slow to tell"
BEHAVIOURS = (
    *(IN_PHASE, OUT_OF_PHASE, UNEQUAL, PARTLY_AT_REST),
    *(AT_REST, NOT_LOCKED, NO_CYCLE, UNDECIDED),
)
NAMES = ("period", "duty", "air_amplitude", "wall_amplitude")

_SAME_PHASE = 1e-4
# A multiplier this near to 1 can't be told from it. Past so many rooms, the error grows with them.
_NEUTRAL, _FEW_ROOMS = 1e-11, 25


def extremes(path: Path) -> tuple[Array, Array]:
    """The lowest and the highest temperature of each room and wall."""
    modes, found = path.modes, []
    rates, grid = modes.rates, np.linspace(0, 1, 17) ** 2
    for length, amplitudes, heaters in path.stretches():
        level, terms = modes.fixed + modes.rest @ heaters, modes.shapes * amplitudes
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


def duties(path: Path) -> Array:
    """The share of the time that each room's heater is on."""
    shares = path.time_on() / path.duration if path.rooms.size else path.heaters
    return np.asarray(shares[path.modes.kinds[: path.modes.ring.rooms]])


def cycle_figures(lap: Path) -> Array:
    """In the order of NAMES. An amplitude is half the widest swing of any room or wall."""
    lowest, highest = extremes(lap)
    swings = (highest - lowest).reshape(2, -1).max(axis=1)
    return np.array([lap.duration, duties(lap).mean(), *swings / 2])


def ignitions(path: Path) -> list[Array]:
    """For each room, the times at which its heater comes on."""
    times, on = np.cumsum(path.waits), path.switched_on()
    of_kind = [times[on & (path.rooms == kind)] for kind in range(path.modes.count)]
    return [of_kind[kind] for kind in path.modes.kinds[: path.modes.ring.rooms]]


def phases(lap: Path, lock: Locking) -> Array:
    """How long after the first cycling room each heater comes on, as a share of that room's cycle.

    A room that switches at another rate has no phase. With several cycles in a lap, it is the mean.
    """
    times = ignitions(lap)
    first = next(each for each in times if each.size)
    cycle, found = lap.duration / first.size, np.full(len(times), np.nan)
    for room, each in enumerate(times):
        if each.size == first.size:
            found[room] = (each - first).mean() / cycle % 1
    return np.where(np.minimum(found, 1 - found) < _resolution(lock.multiplier), 0.0, found)


@dataclass(frozen=True)
class Locking:
    """`stable` is None where it is not known, or where a disturbance neither grows nor fades."""

    behaviour: str
    multiplier: float | None = None
    rooms: int = 1

    @property
    def is_neutral(self) -> bool:
        blur = _NEUTRAL * max(self.rooms / _FEW_ROOMS, 1)
        return self.multiplier is not None and abs(self.multiplier - 1) < blur

    @property
    def stable(self) -> bool | None:
        if self.multiplier is None or self.is_neutral:
            return None
        return self.multiplier < 1


def _resolution(factor: float | None) -> float:
    """The least difference of phase that counts. Rounding blurs the phases of a weak lock."""
    hold = abs(1 - (factor or 0.0))
    return max(_SAME_PHASE, 1e-13 / hold) if hold >= _NEUTRAL else _SAME_PHASE


def locking(motion: Motion) -> Locking:
    if not motion.repeats:
        return Locking(AT_REST if motion.at_rest else NO_CYCLE)
    lap, factor = motion.path, multiplier(motion)
    times = ignitions(lap)
    found = Locking(OUT_OF_PHASE, factor, len(times))
    counts = {each.size for each in times}
    if len(counts) > 1:
        return replace(found, behaviour=PARTLY_AT_REST if 0 in counts else UNEQUAL)
    lags = np.sort((np.array(times) - times[0][0]) / lap.duration % 1, axis=1)
    apart = np.abs(lags[:, :, None] - lags[0])
    if np.minimum(apart, 1 - apart).min(axis=2).max() < _resolution(factor):
        return replace(found, behaviour=IN_PHASE)
    if not found.is_neutral:
        return found
    # Only rooms with no coupling are known to be free. Others may drift by less than rounding.
    return replace(found, behaviour=UNDECIDED if lap.modes.ring.K else NOT_LOCKED)
