"""The four series of a layer, split at their gaps into unbroken stretches."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from thermogum.derivations.gaps import gap_threshold, is_complete, usual_step
from thermogum.errors import InputError, counted
from thermogum.models.common.inputs import Inputs
from thermogum.models.common.time_axis import in_each_row
from thermogum.models.layer.spectrum import Spectrum, spectrum
from thermogum.models.wall.response import interpolation
from thermogum.propagation.graph.node import Array
from thermogum.propagation.result import Result
from thermogum.propagation.unwrapping import si_value

TOO_SHORT = "the record is too short, or has too many gaps. Give a longer one."
SERIES = ("T_si", "T_se", "q", "q_e")
_FEWEST_ROWS = 16
# Faster readings are averaged, to 5 minutes for a period of a day.
_CELLS_A_PERIOD = 288
# A straight line may bridge this share of the dominant period: 40 minutes of a day.
_BRIDGED_SHARE = 1 / 36


@dataclass(frozen=True, eq=False)
class LayerRecord:
    """The series, their complete `rows`, and each stretch's first and last position in `rows`.

    The fits average the readings over cells of `step` seconds. A longer step than `longest_step`
    is a gap.
    """

    series: dict[str, Result]
    seconds: Array
    rows: Array
    step: float
    longest_step: float
    stretches: Array
    spectrum: Spectrum

    @property
    def times(self) -> Array:
        """Return the seconds of the complete rows."""
        return np.asarray(self.seconds[self.rows])

    def cells(self, width: float) -> Array:
        """Count the whole cells of this width in each stretch."""
        spans = np.diff(self.times[self.stretches], axis=1)[:, 0]
        return np.asarray(np.floor(spans / width + 1e-6).astype(int))

    def cell_means(self, width: float, counts: Array) -> Any:
        """Build the sparse matrix that averages over `counts` cells from each stretch's start.

        It integrates straight lines between the rows, so the steps need not be equal.
        """
        from scipy.sparse import csr_array

        times = self.times
        starts = np.repeat(times[self.stretches[:, 0]], counts) + width * positions_in_groups(
            counts
        )
        edges = np.unique(np.concatenate([times, starts, starts + width]))
        middles = (edges[1:] + edges[:-1]) / 2
        cell = np.searchsorted(starts, middles) - 1
        inside = (cell >= 0) & (middles < starts[cell] + width)
        layout = (np.diff(edges)[inside] / width, (cell[inside], np.arange(inside.sum())))
        shares = csr_array(layout, shape=(len(starts), int(inside.sum())))
        on_middles = interpolation(times, middles[inside], self.rows, len(self.seconds))
        return with_short_indices(shares @ on_middles)

    def rows_in(self, kept: Array) -> int:
        """Count the rows in the stretches that the mask keeps."""
        return int((np.diff(self.stretches[kept], axis=1) + 1).sum())


def positions_in_groups(counts: Array) -> Array:
    """Number the members of groups of these sizes: [2, 3] gives [0, 1, 0, 1, 2]."""
    return np.asarray(np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts))


def with_short_indices(matrix: Any) -> Any:
    """Give a sparse matrix 32-bit indices where they suffice, which saves a quarter of its size."""
    if max(matrix.nnz, *matrix.shape) >= 2**31:
        return matrix
    layout = (each.astype(np.int32, copy=False) for each in (matrix.indices, matrix.indptr))
    return type(matrix)((matrix.data, *layout), shape=matrix.shape)


def layer_record(given: Inputs) -> LayerRecord:
    """Check the four series, find their dominant period, and split them at their gaps."""
    seconds = given.seconds()
    series = {name: in_each_row(given[name], len(seconds)) for name in SERIES}
    rows = np.flatnonzero(is_complete(*series.values()))
    if len(rows) < _FEWEST_ROWS:
        raise InputError(
            f"both fluxes and both temperatures are present in only {counted(len(rows), 'row')}. "
            "Check the columns and the time window; a layer needs some days of readings."
        )
    values = {name: si_value(each)[rows] for name, each in series.items()}
    found = spectrum(seconds[rows], {name: values[name] for name in SERIES[:2]})
    for name in ("q", "q_e"):
        if not np.ptp(values[name]) and given[name].shape:
            raise InputError(f"{name} never changes. Check that its flux plate was connected.")
    for first, second in (SERIES[:2], SERIES[2:]):
        if np.array_equal(values[first], values[second]):
            raise InputError(f"{first} and {second} are the same readings. Check their columns.")
    steps = np.diff(seconds[rows])
    usual = usual_step(steps)
    step = usual * max(int(found.period / _CELLS_A_PERIOD / usual), 1)
    longest_step = gap_threshold(steps, 2.5, _BRIDGED_SHARE * found.period)
    breaks = np.flatnonzero(steps > longest_step * (1 + 1e-2))
    stretches = np.column_stack([np.r_[0, breaks + 1], np.r_[breaks, len(rows) - 1]])
    return LayerRecord(series, seconds, rows, step, longest_step, stretches, found)
