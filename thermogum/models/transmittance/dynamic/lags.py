"""A record averaged in cells and blocks, with its temperatures seen through first-order lags.

A lag with the time constant τ follows dL/dt = (T - L)/τ. A wall's flux is a sum of such lags.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from thermogum.models.common.time_axis import HOUR, Groups, TimeAxis
from thermogum.models.transmittance.dynamic.priors import TIME_CONSTANTS
from thermogum.propagation.graph.node import Array

_CELLS_IN_BLOCK = 6
_FEWEST_BLOCKS_WANTED, _MOST_BLOCKS = 24, 240
_MOST_GAPS_WITH_OWN_STATE = 5


@dataclass(frozen=True, eq=False)
class Grid:
    """Rows are averaged in cells, on which the lags run, and cells with a flux in blocks to fit."""

    # The record's rows that are used, and the cell of each.
    rows: Array
    cell_of_row: Array
    rows_in_cell: Array
    # The mean time of each cell.
    seconds: Array
    # The matrix that averages cells into blocks.
    block_mean: Array
    block_length: float

    @classmethod
    def of(cls, seconds: Array, has_temperatures: Array, has_flux: Array) -> Grid:
        """Lay the grid over the rows that have both temperatures."""
        axis, has_flux = TimeAxis(seconds[has_temperatures]), has_flux[has_temperatures]
        elapsed = axis.seconds - axis.seconds[0]
        width = _block_length(axis) / _CELLS_IN_BLOCK
        places, cell = np.unique(
            (elapsed + min(axis.step, width) / 2) // width, return_inverse=True
        )
        observed = np.bincount(cell, has_flux) > 0
        # Where a cell has a flux, all its means are over the same rows.
        kept = has_flux | ~observed[cell]
        cells, rows = Groups(None, cell[kept]), np.flatnonzero(has_temperatures)[kept]
        block = np.where(observed, places // _CELLS_IN_BLOCK, -1)
        members = np.unique(block[observed])[:, None] == block
        times, mean = cells.plain_mean(elapsed[kept]), members / members.sum(axis=1, keepdims=True)
        return cls(rows, cells.of_row, cells.counts, times, mean, width * _CELLS_IN_BLOCK)

    def cell_means(self, values: Array) -> Array:
        """Average the rows in each cell. A cell that lacks the reading gets zero."""
        return np.asarray(
            np.nan_to_num(Groups(None, self.cell_of_row).plain_mean(values[self.rows]))
        )

    def on_rows(self, weights: Array, size: int) -> Array:
        """Spread the weights of the cells over their rows, so that they give the same sum."""
        found = np.zeros(size)
        found[self.rows] = (weights / self.rows_in_cell)[self.cell_of_row]
        return found

    def rows_of(self, blocks: slice) -> Array:
        """List the record's rows in these blocks."""
        return np.asarray(self.rows[self.block_mean[blocks].sum(axis=0)[self.cell_of_row] > 0])

    def decays(self) -> list[Array]:
        """Follow an error of 1 K in each lag: from the start, and from the temperature in gaps.

        The longest gaps each have their own error. All share one more, since gaps at the same time
        of day hide the same part of the daily cycle.
        """
        gaps = np.flatnonzero(TimeAxis(self.seconds).is_gap)
        longest = gaps[np.argsort(-np.diff(self.seconds)[gaps], kind="stable")]
        groups = [[gap] for gap in longest[:_MOST_GAPS_WITH_OWN_STATE]] + [gaps] * (gaps.size > 1)
        kept, _ = self._step_factors()
        step = np.arange(len(kept))[:, None]
        from_start = np.exp(-(self.seconds - self.seconds[0])[:, None] / TIME_CONSTANTS)
        return [from_start, *(_run(kept, (1 - kept) * np.isin(step, group)) for group in groups)]

    def departures(self, temperature: Array) -> Array:
        """Compute T - L for each time constant, from zero, with T linear from cell to cell."""
        kept, gained = self._step_factors()
        return _run(kept, gained * np.diff(temperature)[:, None])

    def through_departures(self, weights: Array) -> Array:
        """Find the temperatures' weights in sum(weights * departures), by the steps in reverse."""
        kept, gained = self._step_factors()
        carried = weights.copy()
        for cell in reversed(range(len(kept))):
            carried[cell] += kept[cell] * carried[cell + 1]
        return np.asarray(-np.diff((gained * carried[1:]).sum(axis=1), prepend=0, append=0))

    def _step_factors(self) -> tuple[Array, Array]:
        """Return the share of T - L that outlasts each step, and that of a rise within the step."""
        steps = np.diff(self.seconds)[:, None] / TIME_CONSTANTS
        return np.exp(-steps), -np.expm1(-steps) / steps


def _block_length(axis: TimeAxis) -> float:
    """Choose an hour, or less for a short record, or more to bound the work on a long one."""
    covered = float(axis.spans.sum())
    length = max(np.clip(HOUR, covered / _MOST_BLOCKS, covered / _FEWEST_BLOCKS_WANTED), 1.0)
    # Gaps leave blocks part empty, and so make more of them.
    while np.count_nonzero(np.diff(axis.seconds // length)) > 1.2 * _MOST_BLOCKS:
        length *= 2
    return float(length)


def _run(kept: Array, gains: Array) -> Array:
    """Run the lags from zero: each step keeps a share of what there was, and adds its gain."""
    found = np.vstack([np.zeros(TIME_CONSTANTS.size), gains])
    for cell, share in enumerate(kept):
        found[cell + 1] += share * found[cell]
    return found
