"""How much each harmonic counts in the fit, and the removal of transients.

A Fourier series assumes that a stretch repeats. It does not, and the fluxes then carry a transient
that decays in the layer's own modes. Their shapes are known, so they can be projected out.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from thermogum.models.wall.conduction import admittances
from thermogum.propagation.graph.node import Array

_MOST_MODES = 20


@dataclass(frozen=True, eq=False)
class Weighting:
    """Weights one equation's residuals, and removes the transients that `basis` spans."""

    weights: Array
    basis: Any

    def __call__(self, amplitudes: Array) -> Array:
        weighted = self.weights * np.r_[amplitudes.real, amplitudes.imag]
        return np.asarray(weighted - self.basis @ (self.basis.T @ weighted))

    @property
    def dof(self) -> int:
        """Count the degrees of freedom that remain."""
        return int(np.count_nonzero(self.weights) - self.basis.shape[1])


def weighting(omega: Array, stretch: Array, RC: float, equation: str, with_mean: bool) -> Weighting:
    """Weight fast harmonics less, since the layer amplifies the thermometers' noise in them."""
    weights = 1 / np.abs(admittance_pair(omega, RC)[0])
    means_count = with_mean and equation == "through"
    stacked = np.r_[weights * (means_count | (omega > 0)), weights * (omega > 0)]
    return Weighting(stacked, _transients(omega, stretch, stacked, RC, equation))


def admittance_pair(omega: Array, RC: float) -> tuple[Array, Array]:
    """Compute the admittances of both equations, for a layer with R = 1."""
    (own, _), (across, _) = admittances(np.ones(1), np.array([RC]), 1j * omega)
    return (own + across) / 2, (own - across) / 2


def _transients(omega: Array, stretch: Array, weights: Array, RC: float, equation: str) -> Any:
    """Build an orthonormal sparse basis of the weighted transients, stretch by stretch.

    Rows are real parts, then imaginary ones; those whose weight is zero stay zero.
    """
    from scipy.sparse import csr_array

    orders = np.arange(2 if equation == "through" else 1, 2 * _MOST_MODES, 2)
    rates = (orders * np.pi) ** 2 / RC
    entries, rows, columns, count = [], [], [], 0
    for own in np.split(np.arange(len(omega)), np.flatnonzero(np.diff(stretch)) + 1):
        s, top = 1j * omega[own, None], omega[own].max()
        # Faster modes all look alike here. The squared one allows for an inexact R·C.
        slow = rates[: np.searchsorted(rates, 2 * top) + 1].clip(max=30 * top)
        shapes = np.hstack([slow / (s + slow), (slow[0] / (s + slow[0])) ** 2, np.ones_like(s)])
        place = np.r_[own, own + len(omega)]
        stacked = np.vstack([shapes.real, shapes.imag]) * weights[place, None]
        basis, sizes, _ = np.linalg.svd(stacked, full_matrices=False)
        basis = basis[:, sizes > 1e-7 * sizes[0]] * (weights[place, None] > 0)
        entries.append(basis.ravel())
        rows.append(np.repeat(place, basis.shape[1]))
        columns.append(np.tile(count + np.arange(basis.shape[1]), len(place)))
        count += basis.shape[1]
    layout = (np.concatenate(entries), (np.concatenate(rows), np.concatenate(columns)))
    return csr_array(layout, shape=(2 * len(omega), count))
