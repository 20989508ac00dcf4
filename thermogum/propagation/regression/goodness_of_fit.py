"""How well a fit describes its data."""

import numpy as np

from thermogum.propagation.graph.node import Array


def r_squared(observed: Array, residuals: Array) -> float:
    """Compute R² about the mean, over the rows with both numbers. It is NaN if they don't vary.

    >>> r_squared(np.array([1.0, 2.0, 3.0, 9.0]), np.array([0.5, 0.0, -0.5, np.nan]))
    0.75
    """
    observed, residuals = np.broadcast_arrays(observed, residuals)
    used = ~(np.isnan(observed) | np.isnan(residuals))
    if not (used.any() and np.ptp(observed[used]) > 0):
        return np.nan
    return float(1 - np.mean(residuals[used] ** 2) / observed[used].var())
