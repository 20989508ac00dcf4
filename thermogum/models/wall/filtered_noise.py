"""The variance of white noise that is interpolated to equal steps, filtered, and read back.

Interpolation shares one reading's noise among neighbouring steps. The wall's response changes sign
after the first step, so those shares partly cancel, and their covariances can't be left out.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from thermogum.propagation.graph.node import Array

# What following one reading by itself costs beyond its length, in steps.
_OVERHEAD = 2000


def filtered_variance(on_grid: Any, impulse: Array, steady: float, from_grid: Any) -> Array:
    """Find the variance at each row of `from_grid`, which interpolates between two steps.

    `on_grid` is sparse, with a column for each reading's noise. `impulse` is the filter's response
    to one step, and `steady` its response to a constant.
    """
    readings = on_grid.tocsc()
    readings.sort_indices()
    size, widths = readings.shape[0], np.diff(readings.indptr)
    # Most readings reach a few steps. One beside a gap reaches many, and is followed by itself.
    wider = np.count_nonzero(widths) - np.cumsum(np.bincount(widths[widths > 0], minlength=1))
    band = np.argmin(np.arange(len(wider)) * size + wider * (len(impulse) + _OVERHEAD))
    alone = widths > band
    alone[readings[[0]].nonzero()[1]] = True
    together = readings[:, ~alone]
    moments = _banded(together @ together.T, int(band), impulse)
    for column in np.flatnonzero(alone):
        own = slice(*readings.indptr[column : column + 2])
        start = readings.indices[own][0]
        response = _response(readings.data[own], impulse, steady, start == 0)[: size - start]
        moments[0, start : start + len(response)] += response**2
        moments[1, start : start + len(response) - 1] += response[:-1] * response[1:]
    neighbours = from_grid[:, :-1].multiply(from_grid[:, 1:])
    total = from_grid.multiply(from_grid) @ moments[0] + 2 * (neighbours @ moments[1, :-1])
    return np.asarray(total.clip(0))


def _banded(covariance: Any, band: int, impulse: Array) -> Array:
    """Sum each step's variance, and its covariance with the next, over the input's diagonals."""
    from scipy.signal import oaconvolve

    size = covariance.shape[0]
    padded = np.pad(impulse, (band, band + 1))

    def later(lag: int) -> Array:
        return np.roll(padded, -lag)[band:]

    moments = np.zeros((2, size))
    for lag in range(band):
        diagonal = np.pad(covariance.diagonal(lag), (0, lag))
        weights = np.array([later(0) * later(-lag), later(1) * later(-lag)])
        if lag:  # The diagonal below the main one holds the same numbers.
            weights += [weights[0], later(0) * later(1 - lag)]
        moments += oaconvolve(diagonal[None], weights, axes=1)[:, :size]
    return moments


def _response(shares: Array, impulse: Array, steady: float, is_first: bool) -> Array:
    """Filter one reading. The first reading also stands for all time before it."""
    from scipy.signal import convolve

    response = convolve(shares, impulse)
    if is_first:
        response[: len(impulse)] += shares[0] * (steady - np.cumsum(impulse))
    return np.asarray(response)
