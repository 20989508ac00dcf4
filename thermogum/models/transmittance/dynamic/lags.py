"""A record on a coarser clock, with its temperatures seen through first-order lags.

A lag with the time constant τ follows dL/dt = (T - L)/τ. A wall's flux is a sum of such lags.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from thermogum.models.common.time_axis import DAY, HOUR, TimeAxis
from thermogum.propagation.graph.node import Array

# From 128 h down to seconds, four to an octave.
TIME_CONSTANTS = 128 * HOUR / 2 ** (np.arange(60) / 4)

_CELLS_IN_BLOCK = 6
_FEWEST_BLOCKS_WANTED, _MOST_BLOCKS = 24, 240
_MOST_OWN_GAPS = 5
# Slices of the time before the record, in seconds back from its start.
_PAST = (
    HOUR * np.r_[0, np.geomspace(0.1, 4, 8)[:-1], np.arange(4, 48, 2), np.geomspace(48, 2e3, 16)]
)


@dataclass(frozen=True, eq=False)
class Grid:
    """Rows are averaged in cells, on which the lags run; cells with a flux, in blocks to fit.

    A block is an hour. It is longer in a long record, which bounds the work.
    """

    rows: Array
    cell_of_row: Array
    rows_in_cell: Array
    seconds: Array
    block_mean: Array
    block_length: float

    @classmethod
    def of(cls, seconds: Array, has_temperatures: Array, has_flux: Array) -> Grid:
        period, has_flux = TimeAxis(seconds[has_temperatures]), has_flux[has_temperatures]
        elapsed = period.seconds - period.seconds[0]
        width = _block_length(period) / _CELLS_IN_BLOCK
        place = (elapsed + min(period.step, width) / 2) // width
        is_first = np.diff(place, prepend=-1) > 0
        cell = np.cumsum(is_first) - 1
        observed = np.bincount(cell, has_flux) > 0
        # Where a cell has a flux, all its means are over the same rows.
        kept = has_flux | ~observed[cell]
        cell = cell[kept]
        counts = np.bincount(cell)
        times = np.bincount(cell, elapsed[kept]) / counts
        block = np.where(observed, place[is_first] // _CELLS_IN_BLOCK, -1)
        members = np.unique(block[observed])[:, None] == block
        rows = np.flatnonzero(has_temperatures)[kept]
        mean = members / members.sum(axis=1, keepdims=True)
        return cls(rows, cell, counts, times, mean, width * _CELLS_IN_BLOCK)

    def cell_means(self, values: Array) -> Array:
        """Zero in a cell that lacks the reading."""
        sums = np.bincount(self.cell_of_row, values[self.rows])
        return np.asarray(np.nan_to_num(sums / self.rows_in_cell))

    def on_rows(self, weights: Array, size: int) -> Array:
        """The rows' weights that give the same sum as these weights of the cells."""
        found = np.zeros(size)
        found[self.rows] = (weights / self.rows_in_cell)[self.cell_of_row]
        return found

    def first_state(self) -> Array:
        """What is left, in each cell, of an error of 1 K in each lag at the start."""
        return np.asarray(np.exp(-(self.seconds - self.seconds[0])[:, None] / TIME_CONSTANTS))

    def gap_states(self) -> list[Array]:
        """The same for an error of 1 K in a temperature during a gap.

        The longest gaps each have their own. All share one more, since gaps at the same time of
        day hide the same part of the daily cycle.
        """
        gaps = np.flatnonzero(TimeAxis(self.seconds).is_gap)
        longest = gaps[np.argsort(-np.diff(self.seconds)[gaps], kind="stable")]
        groups = [[gap] for gap in longest[:_MOST_OWN_GAPS]] + [gaps] * (gaps.size > 1)
        kept, _ = self._steps()
        step = np.arange(len(kept))[:, None]
        return [_carried(kept, (1 - kept) * np.isin(step, group)) for group in groups]

    def departures(self, temperature: Array) -> Array:
        """T - L for each time constant, from zero, with T straight from cell to cell."""
        kept, gained = self._steps()
        return _carried(kept, gained * np.diff(temperature)[:, None])

    def through_departures(self, weights: Array) -> Array:
        """The weights of the temperature in sum(weights * departures): the same steps, reversed."""
        kept, gained = self._steps()
        carried = weights.copy()
        for cell in reversed(range(len(kept))):
            carried[cell] += kept[cell] * carried[cell + 1]
        return np.asarray(-np.diff((gained * carried[1:]).sum(axis=1), prepend=0, append=0))

    def _steps(self) -> tuple[Array, Array]:
        steps = np.diff(self.seconds)[:, None] / TIME_CONSTANTS
        return np.exp(-steps), -np.expm1(-steps) / steps


def _block_length(period: TimeAxis) -> float:
    covered = float(period.spans.sum())
    length = max(np.clip(HOUR, covered / _MOST_BLOCKS, covered / _FEWEST_BLOCKS_WANTED), 1.0)
    # Gaps leave blocks part empty, and so make more of them.
    while np.count_nonzero(np.diff(period.seconds // length)) > 1.2 * _MOST_BLOCKS:
        length *= 2
    return float(length)


def _carried(kept: Array, gains: Array) -> Array:
    """From zero, each step keeps a share of what there was and adds its gain."""
    found = np.vstack([np.zeros(TIME_CONSTANTS.size), gains])
    for cell, share in enumerate(kept):
        found[cell + 1] += share * found[cell]
    return found


def before(seconds: Array, temperature: Array, least_spread: float) -> tuple[Array, Array]:
    """The mean and covariance of the lags at the start, which remember unrecorded weather.

    That is taken as a Gaussian process like the record: spells of two days and a daily cycle.
    """
    angle = 2 * np.pi * seconds / DAY
    cycle = np.column_stack([np.ones(angle.size), np.cos(angle), np.sin(angle)])
    # The ridge keeps the cycle sane in a record shorter than a day.
    level = temperature.mean()
    fitted = np.linalg.solve(cycle.T @ cycle + np.diag([0, 1, 1]), cycle.T @ (temperature - level))
    # A few days show only part of the spread of the spells.
    spells = max(1.5 * float(np.std(temperature - cycle @ fitted)), least_spread) ** 2
    daily = (fitted[1] ** 2 + fitted[2] ** 2) / 2
    past = -(_PAST[1:] + _PAST[:-1]) / 2
    times = np.r_[past, seconds]
    apart = np.abs(times[:, None] - times)
    kernel = spells * (0.3 + np.exp(-apart / (2 * DAY)) + 0.03 * np.exp(-apart / HOUR))
    kernel += daily * np.cos(2 * np.pi * apart / DAY) * np.exp(-apart / (5 * DAY))
    n = past.size
    seen = kernel[n:, n:] + 1e-3 * spells * np.eye(seconds.size)
    gain = np.linalg.solve(seen, kernel[n:, :n]).T
    memory = -np.diff(np.exp(-_PAST / TIME_CONSTANTS[:, None]), axis=1)
    left = kernel[:n, :n] - gain @ kernel[n:, :n]
    return level + memory @ gain @ (temperature - level), memory @ left @ memory.T


def overlap() -> Array:
    """The correlation of the lags' responses to one unknown, quickly changing temperature."""
    tau = TIME_CONSTANTS
    return np.asarray(2 * np.sqrt(np.outer(tau, tau)) / np.add.outer(tau, tau))
