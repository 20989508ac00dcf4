"""The bias that noise in an explanatory series gives least squares (regression dilution).

Stated noise gives the bias directly. Noise that nobody stated shows in rows that follow each other
in time: a row's two neighbours share its true value but not its noise, so their mean is an
instrumental variable.
"""

import math
from collections.abc import Callable, Mapping

import numpy as np

from thermogum.propagation.graph.node import Array, Node, leaf_errors, sources_of, uncertain_leaves
from thermogum.propagation.graph.sources import Source

_FEWEST_ROWS = 20
# A series that is less like its neighbours than this is too rough for them to stand in for it.
_LEAST_SIMILARITY = 0.3
# In standard deviations of what chance alone gives.
_SIGNIFICANT = 3.0
# The part of the noise that is added: small enough for second order, and far above rounding.
_PROBE = 0.05
_MOST_PROBES = 8
_PROBED_ROWS = 2000


def neighbours(values: Array) -> Array:
    """Average the row before and the row after each row. The two end rows have only one."""
    padded = np.concatenate([values[1:2], values, values[-2:-1]])
    return np.asarray((padded[:-2] + padded[2:]) / 2)


def bias_from_neighbours(residuals: Array, basis: Array) -> Array:
    """Estimate the fit's bias along its orthonormal basis; zero where the rows show none."""
    rows, count = basis.shape
    if rows < _FEWEST_ROWS:
        return np.zeros(count)
    instruments = neighbours(basis)
    overlap = basis.T @ instruments
    similarity, directions = np.linalg.eigh((overlap + overlap.T) / 2)
    roughness = (instruments - basis @ overlap) @ directions
    sizes, projection = np.linalg.norm(roughness, axis=0), residuals @ roughness
    significant = (
        (similarity > max(_LEAST_SIMILARITY, _SIGNIFICANT / math.sqrt(rows)))
        & (sizes > 1e-9)
        & (np.abs(projection) > _SIGNIFICANT * sizes * residuals.std())
    )
    return np.asarray(
        -directions[:, significant] @ (projection[significant] / similarity[significant])
    )


def mean_shift(root: Node, compute: Callable[[Mapping[Node, Array]], Array]) -> Array:
    """Find how the root's stated noise moves the mean of `compute`, to second order.

    `compute` takes other values for some of the leaves. Each source in turn is added to them and
    subtracted, at full size in every row. That is exact where each row has its own noise, and an
    estimate where rows mix it, as in block means.
    """
    here = compute({})
    total = np.zeros(here.shape)
    leaves = uncertain_leaves(root)
    for source in (each for each in sources_of(root) if each.is_noise):
        rng = np.random.default_rng(0)
        probes = min(max(_PROBED_ROWS // source.shape[0], 1), _MOST_PROBES)
        for _ in range(probes):
            errors = leaf_errors(leaves, {source: _PROBE * _signs(source, rng)})
            for sign in (1, -1):
                moved = {leaf: leaf.value + sign * error for leaf, error in errors.items()}
                total += (compute(moved) - here) / (2 * probes)
    return np.asarray(total / _PROBE**2)


def _signs(source: Source, rng: np.random.Generator) -> Array:
    """Draw +1 or -1 for each row, with the source's autocorrelation."""
    flips = rng.random(source.shape) < (1 - source.autocorrelation) / 2
    return np.asarray(1.0 - 2 * (np.cumsum(flips, axis=0) % 2))
