"""The complex amplitudes of each stretch of a layer's record."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from thermogum.errors import InputError
from thermogum.models.layer.stretches import LayerRecord, positions_in_groups
from thermogum.propagation.graph.linear import Linear
from thermogum.propagation.graph.node import Array, Node, apply
from thermogum.propagation.result import Result
from thermogum.propagation.unwrapping import mixed_rows, node_of, si_value
from thermogum.units import parse_unit

# One equation for the heat that passes through the layer, and one for the heat that it stores.
EQUATIONS = ("through", "stored")
_HIGHEST_HARMONIC = 6
_FEWEST_CELLS_A_PERIOD = 4
_FEWEST_HARMONICS, _WANTED_HARMONICS = 3, 6


@dataclass(frozen=True, eq=False)
class Transform(Linear):
    """Transforms stretches of `sizes` cells, to the first `counts` harmonics of each.

    All the real parts come first, then the imaginary ones. White noise keeps its size.
    """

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
        """Return one series' amplitudes as complex numbers."""
        real, imaginary = np.split(si_value(self.amplitudes[name]), 2)
        return np.asarray(real + 1j * imaginary)


def harmonics(record: LayerRecord) -> Harmonics:
    """Transform each stretch that is long enough, down to a sixth of the dominant period."""
    step = record.step
    cells = record.cells(step)
    wanted = np.maximum(
        cells * step * _HIGHEST_HARMONIC / record.spectrum.period, _WANTED_HARMONICS
    )
    highest = np.minimum(wanted, np.ceil(cells / _FEWEST_CELLS_A_PERIOD) + 1).astype(int)
    kept = cells >= _FEWEST_HARMONICS * _FEWEST_CELLS_A_PERIOD
    if not kept.any():
        raise InputError(
            f"the record has no stretch of {_FEWEST_HARMONICS * _FEWEST_CELLS_A_PERIOD} steps "
            "without a gap. Check the columns for missing readings."
        )
    sizes, counts = cells[kept], highest[kept] + 1
    means, transform = record.cell_means(step, cells * kept), Transform(sizes, counts)
    amplitudes = {
        name: Result(
            apply(transform, node_of(mixed_rows(series, means))),
            parse_unit("W/m2" if name.startswith("q") else "K"),
        )
        for name, series in record.series.items()
    }
    lengths = np.repeat(sizes, counts)
    omega = 2 * np.pi * positions_in_groups(counts) / (lengths * step)
    stretch = np.repeat(np.arange(len(sizes)), counts)
    return Harmonics(amplitudes, omega, stretch, lengths, record.rows_in(kept))
