"""Complex amplitudes of each stretch of a record, and what its unlike ends add to them.

A Fourier series takes a stretch to repeat. It does not, and the fluxes then carry a transient
that decays in the layer's own modes. Their shapes are known, so they can be projected out.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from thermogum.errors import InputError
from thermogum.models.layer.stretches import Readings, within
from thermogum.propagation.graph.linear import Linear
from thermogum.propagation.graph.node import Array, Node, apply
from thermogum.propagation.result import Result
from thermogum.propagation.unwrapping import mixed_rows, node_of, si_value
from thermogum.units import parse_unit

# What passes through the layer, and what it stores: each is one equation.
HALVES = ("through", "stored")
_HIGHEST_HARMONIC = 6
_FEWEST_CELLS_A_PERIOD = 4
_FEWEST_HARMONICS, _WANTED_HARMONICS = 3, 6
_MOST_MODES = 20


@dataclass(frozen=True, eq=False)
class Transform(Linear):
    """Stretches of `sizes` cells, to `counts` harmonics of each from the mean on: all the real
    parts, then all the imaginary ones. They are scaled so that white noise keeps its size."""

    sizes: Array
    counts: Array

    def compute(self, *values: Array) -> Array:
        parts = np.split(values[0], np.cumsum(self.sizes)[:-1])
        pairs = zip(parts, self.counts, strict=True)
        found = np.concatenate([np.fft.rfft(x, axis=0, norm="ortho")[:n] for x, n in pairs])
        return np.concatenate([found.real, found.imag])

    def reverse(self, node: Node, weights: Array) -> list[Array | None]:
        real, imaginary = np.split(weights, 2)
        parts = np.split(real + 1j * imaginary, np.cumsum(self.counts)[:-1])
        pairs = zip(parts, self.sizes, strict=True)
        return [np.concatenate([np.fft.ifft(x, n, norm="ortho").real for x, n in pairs])]


@dataclass(frozen=True, eq=False)
class Harmonics:
    """Each of `amplitudes` holds the real parts and then the imaginary ones. `omega`, `stretch`
    and `cells`, the stretch's length, are given for each harmonic."""

    amplitudes: dict[str, Result]
    omega: Array
    stretch: Array
    cells: Array
    rows_used: int

    def values(self, name: str) -> Array:
        return as_complex(si_value(self.amplitudes[name]))


def as_complex(parts: Array) -> Array:
    real, imaginary = np.split(parts, 2)
    return np.asarray(real + 1j * imaginary)


def harmonics(readings: Readings) -> Harmonics:
    step = readings.step
    cells = readings.cells(step)
    wanted = np.maximum(
        cells * step * _HIGHEST_HARMONIC / readings.spectrum.period, _WANTED_HARMONICS
    )
    highest = np.minimum(wanted, np.ceil(cells / _FEWEST_CELLS_A_PERIOD) + 1).astype(int)
    kept = cells >= _FEWEST_HARMONICS * _FEWEST_CELLS_A_PERIOD
    if not kept.any():
        raise InputError(
            f"the record has no stretch of {_FEWEST_HARMONICS * _FEWEST_CELLS_A_PERIOD} steps "
            "without a gap. Check the columns for missing readings."
        )
    sizes, counts = cells[kept], highest[kept] + 1
    means, transform = readings.cell_means(step, cells * kept), Transform(sizes, counts)
    amplitudes = {
        name: Result(
            apply(transform, node_of(mixed_rows(series, means))),
            parse_unit("W/m2" if name.startswith("q") else "K"),
        )
        for name, series in readings.series.items()
    }
    lengths = np.repeat(sizes, counts)
    omega = 2 * np.pi * within(counts) / (lengths * step)
    stretch = np.repeat(np.arange(len(sizes)), counts)
    return Harmonics(amplitudes, omega, stretch, lengths, readings.rows_in(kept))


def transients(omega: Array, stretch: Array, weights: Array, RC: float, half: str) -> Any:
    """An orthonormal sparse basis of the weighted transients, stretch by stretch.

    Rows are real parts, then imaginary ones; those whose weight is zero stay zero.
    """
    from scipy.sparse import csr_array

    orders = np.arange(2 if half == "through" else 1, 2 * _MOST_MODES, 2)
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
