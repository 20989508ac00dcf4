"""The power spectrum of a layer's surface temperatures, and their dominant period."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from thermogum.derivations.gaps import usual_step
from thermogum.errors import InputError
from thermogum.models.common.time_axis import DAY
from thermogum.propagation.graph.node import Array

_FEWEST_STEPS_A_PERIOD = 4
_PEAK_OVER_NOISE = 50
_FINE_POINTS = 2**17


@dataclass(frozen=True, eq=False)
class Spectrum:
    """One-sided power densities in K²/Hz at frequencies in Hz; `period` and `span` in seconds."""

    frequencies: Array
    power: dict[str, Array]
    period: float
    span: float


def spectrum(seconds: Array, temperatures: dict[str, Array]) -> Spectrum:
    """Compute the periodogram under a Hann taper, with the gaps interpolated.

    The dominant period has the most variance per octave: by power alone the slowest drift of
    the weather would win, which says little about a layer's capacity.
    """
    from scipy.signal import periodogram

    steps = np.diff(seconds)
    usual = usual_step(steps)
    # Taking whole days out of a long gap keeps the daily cycle in phase.
    spare_days = np.floor((steps - usual).clip(0) / DAY) * (steps > 2 * usual)
    times = np.r_[0, np.cumsum(steps - DAY * spare_days)]
    count = min(round(times[-1] / usual), 4 * len(times) + 100_000)
    grid = np.linspace(0, times[-1], count + 1)
    points = max(len(grid), min(16 * len(grid), _FINE_POINTS))
    power = {}
    for name, values in temperatures.items():
        even = np.interp(grid, times, values - values[0])
        frequencies, power[name] = periodogram(even, 1 / grid[1], "hann", points, "linear")
    total = np.sum(list(power.values()), axis=0)
    periods = frequencies * len(grid) * grid[1]
    possible = (periods >= 1) & (frequencies * grid[1] * _FEWEST_STEPS_A_PERIOD <= 1.01)
    peak = int(np.argmax(total * frequencies * possible))
    floor = np.median(total[frequencies > 2 * frequencies[-1] / 3]) + 1e-18 * grid[1]
    if not possible[peak] or total[peak] <= _PEAK_OVER_NOISE * floor:
        raise InputError(
            "the surface temperatures show no swing above their noise, so the layer's capacity "
            "can't be found. Log for some days, at least hourly; for R alone, use uvalue."
        )
    return Spectrum(frequencies, power, 1 / float(frequencies[peak]), float(grid[-1]))
