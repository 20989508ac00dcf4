"""Fewer points that draw the same picture, so that a plot's size does not grow with the rows."""

import numpy as np

from thermogum.propagation.graph.node import Array

_COLUMNS = 600
_CELLS = 250
_GAP_STEPS = 10


def envelope(x: Array, y: Array) -> tuple[Array, ...]:
    """Keep the lowest and highest value in each column of the plot; NaN where there is none."""
    if x.size <= 2 * _COLUMNS:
        return _broken_at_gaps(x, y)
    middles, low, high = band_envelope(x, y, y)
    falling = np.append(np.diff(low) < 0, False)
    first, second = np.where(falling, high, low), np.where(falling, low, high)
    return np.repeat(middles, 2), np.column_stack([first, second]).ravel()


def band_envelope(x: Array, low: Array, high: Array) -> tuple[Array, ...]:
    """Return fewer x, with the edges of a band that covers the band of every row."""
    if x.size <= 2 * _COLUMNS:
        return _broken_at_gaps(x, low, high)
    if not np.all(x[1:] >= x[:-1]):
        order = np.argsort(x)[: np.isfinite(x).sum()]
        return band_envelope(x[order], low[order], high[order])
    starts = np.unique(np.searchsorted(x, np.linspace(x[0], x[-1], _COLUMNS, endpoint=False)))
    middles = (x[starts] + x[np.append(starts[1:], x.size) - 1]) / 2
    low, high = (np.where(np.isfinite(each), each, np.nan) for each in (low, high))
    return _broken_at_gaps(middles, np.fmin.reduceat(low, starts), np.fmax.reduceat(high, starts))


def distinct_points(x: Array, y: Array) -> Array:
    """Pick one point in each occupied cell of a fine grid, and return their positions."""
    known = np.flatnonzero(np.isfinite(x) & np.isfinite(y))
    if known.size <= 2 * _COLUMNS:
        return known

    def cell(values: Array) -> Array:
        return np.asarray((values - values.min()) / (np.ptp(values) or 1) * (_CELLS - 1), int)

    point_in_cell = np.full(_CELLS**2, -1)
    point_in_cell[cell(x[known]) * _CELLS + cell(y[known])] = known
    return np.sort(point_in_cell[point_in_cell >= 0])


def _broken_at_gaps(x: Array, *series: Array) -> tuple[Array, ...]:
    """Insert NaN at gaps, where a line would show readings that were never taken.

    A gap is long compared with the steps on both sides of it, so a geometric grid has none.
    """
    steps = np.abs(np.diff(x))
    around = np.maximum(np.append(steps[1:], 0), np.append(0, steps[:-1]))[: steps.size]
    gaps = np.flatnonzero((steps > _GAP_STEPS * around) & (around > 0)) + 1
    return (np.insert(x, gaps, x[gaps]), *(np.insert(y, gaps, np.nan) for y in series))
