"""Hours in which the flux does not follow the temperatures, as with sun on the plate.

The flux of any wall is close to a sum of a few lags of the two temperatures. A disturbance is a run
of blocks that departs from the best such sum by far more than the other blocks do.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from thermogum.models.common.time_axis import DAY
from thermogum.models.transmittance.dynamic import priors
from thermogum.models.transmittance.dynamic.lags import Grid
from thermogum.propagation.graph.node import Array

# Rungs of the ladder of time constants: 45 h, 16 h, 5.7 h, 2 h, and for the room 42 and 11 min.
_SLOW, _FAST = [6, 12, 18, 24], [30, 38]
# A disturbance is so many standard errors of the fit to the rest, and this share of all the heat.
_LEAST_ERRORS, _LEAST_SHARE = 8.0, 0.02
# A block next to it is part of it, if it misses by so many standard errors.
_EDGE_ERRORS = 4.0
_MOST_RUNS, _LONGEST_RUN = 4, 2 * DAY


@dataclass(frozen=True)
class Disturbance:
    """The first and last row of the record that are disturbed, and the excess flux in W/m²."""

    first: int
    last: int
    excess: float


def find_disturbances(grid: Grid, flux: Array, inner: Array, outer: Array) -> list[Disturbance]:
    """List the disturbances in order of time, from rows in SI units."""
    q, T_i, T_e = map(grid.cell_means, (flux, inner, outer))
    lags = [grid.departures(T_i)[:, _SLOW + _FAST], grid.departures(T_e)[:, _SLOW]]
    decays = [each[:, _SLOW] for each in grid.decays()]
    basis, q = grid.block_mean @ np.column_stack([T_i - T_e, *lags, *decays]), grid.block_mean @ q
    longest = int(min(_LONGEST_RUN / grid.block_length, q.size / 3))
    suspect = np.zeros(q.size, bool)
    found: list[Disturbance] = []
    for _ in range(_MOST_RUNS):
        suspect |= _worst_run(basis, q, suspect, longest)
        # Too few blocks would fit anything.
        if (~suspect).sum() < max(2 * basis.shape[1], q.size / 2):
            break
        misses, errors = _misses(basis, q, suspect)
        runs = _runs(np.abs(misses) > _EDGE_ERRORS * errors)
        clear = [run for run in runs if _stands_out(misses[run], errors[run], q)]
        found = [_in_rows(grid, run, float(misses[run].mean())) for run in clear] or found
    return found


def _worst_run(basis: Array, q: Array, suspect: Array, longest: int) -> Array:
    """Mark the run of blocks in which a constant offset improves the fit most."""
    kept = np.flatnonzero(~suspect)
    residual_maker = np.eye(kept.size) - basis[kept] @ np.linalg.pinv(basis[kept], 1e-8)
    sums = np.r_[0, np.cumsum(residual_maker @ q[kept])]
    squares = np.pad(residual_maker.cumsum(0).cumsum(1), (1, 0))
    start, end = np.triu_indices(kept.size + 1, 1)
    norms = squares[end, end] + squares[start, start] - 2 * squares[start, end]
    gains = (sums[end] - sums[start]) ** 2 / norms.clip(1e-6) * (end - start <= longest)
    return np.isin(np.arange(q.size), kept[start[gains.argmax()] : end[gains.argmax()]])


def _misses(basis: Array, q: Array, suspect: Array) -> tuple[Array, Array]:
    """Fit the other blocks. Return each block's miss, and the standard error of its prediction."""
    inverse = np.linalg.pinv(basis[~suspect], 1e-8)
    influence = basis @ inverse
    misses = q - influence @ q[~suspect]
    variance = (misses[~suspect] ** 2).sum() / ((~suspect).sum() - basis.shape[1])
    variance += priors.LEAST_RESIDUAL**2 * np.mean(q**2)
    return misses, np.sqrt(variance * (1 + (influence**2).sum(axis=1)))


def _runs(marked: Array) -> list[slice]:
    edges = np.flatnonzero(np.diff(np.r_[False, marked, False]))
    return [slice(start, end) for start, end in edges.reshape(-1, 2)]


def _stands_out(misses: Array, errors: Array, q: Array) -> bool:
    is_large = abs(misses.sum()) > _LEAST_SHARE * np.abs(q).sum()
    return bool(is_large and abs(misses.mean()) > _LEAST_ERRORS * errors.mean())


def _in_rows(grid: Grid, blocks: slice, excess: float) -> Disturbance:
    rows = grid.rows_of(blocks)
    return Disturbance(int(rows[0]), int(rows[-1]), excess)
