"""What the lags remember of temperatures that were not recorded: before the start, and in gaps."""

from __future__ import annotations

import numpy as np

from thermogum.models.common.time_axis import DAY, HOUR
from thermogum.models.transmittance.dynamic import priors
from thermogum.models.transmittance.dynamic.priors import TIME_CONSTANTS
from thermogum.propagation.graph.node import Array

# The edges of slices of the time before the record, in seconds back from its start.
_PAST = (
    HOUR * np.r_[0, np.geomspace(0.1, 4, 8)[:-1], np.arange(4, 48, 2), np.geomspace(48, 2e3, 16)]
)


def lags_at_start(seconds: Array, temperature: Array, least_spread: float) -> tuple[Array, Array]:
    """Estimate the lags' mean and covariance, from a Gaussian process that resembles the record."""
    angle = 2 * np.pi * seconds / DAY
    cycle = np.column_stack([np.ones(angle.size), np.cos(angle), np.sin(angle)])
    level = temperature.mean()
    # The ridge keeps the cycle sane in a record shorter than a day.
    fitted = np.linalg.solve(cycle.T @ cycle + np.diag([0, 1, 1]), cycle.T @ (temperature - level))
    spread = priors.SPELL_WIDENING * float(np.std(temperature - cycle @ fitted))
    spells, daily = max(spread, least_spread) ** 2, (fitted[1] ** 2 + fitted[2] ** 2) / 2
    times, n = np.r_[-(_PAST[1:] + _PAST[:-1]) / 2, seconds], _PAST.size - 1
    apart = np.abs(times[:, None] - times)
    gusts = priors.GUST_SHARE * np.exp(-apart / priors.GUST_MEMORY)
    kernel = spells * (priors.LEVEL_SHARE + np.exp(-apart / priors.SPELL_MEMORY) + gusts)
    kernel += daily * np.cos(2 * np.pi * apart / DAY) * np.exp(-apart / priors.DAILY_CYCLE_MEMORY)
    recorded = kernel[n:, n:] + priors.NOISE_SHARE * spells * np.eye(seconds.size)
    gain = np.linalg.solve(recorded, kernel[n:, :n]).T
    memory = -np.diff(np.exp(-_PAST / TIME_CONSTANTS[:, None]), axis=1)
    unexplained = kernel[:n, :n] - gain @ kernel[n:, :n]
    return level + memory @ gain @ (temperature - level), memory @ unexplained @ memory.T


def lags_after_gap(temperature: Array, least_spread: float) -> Array:
    """Estimate the covariance of the lags' responses to an unknown, fast-changing temperature."""
    tau = TIME_CONSTANTS
    correlation = 2 * np.sqrt(np.outer(tau, tau)) / np.add.outer(tau, tau)
    return np.asarray(max(float(temperature.var()), least_spread**2) * correlation)
