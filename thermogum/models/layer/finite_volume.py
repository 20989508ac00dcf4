"""R and C of the whole record, from the finite-volume equations of Luo et al. (2011)."""

from __future__ import annotations

import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from thermogum.derivations.model import Model
from thermogum.errors import InputError
from thermogum.models.common.inputs import unnamed_constant
from thermogum.models.layer.fourier import UNITS, LayerFit, fit_layer, stacked
from thermogum.models.layer.stretches import (
    SERIES,
    TOO_SHORT,
    LayerRecord,
    positions_in_groups,
    with_short_indices,
)
from thermogum.models.wall import conduction
from thermogum.models.wall.response import chain_fluxes, timeline
from thermogum.propagation.graph.node import Array, constant
from thermogum.propagation.inputs.measured import measured
from thermogum.propagation.result import Result
from thermogum.propagation.unwrapping import mixed_rows, si_value

# Single steps are noisy enough to bias C. Sums over this share of the dominant period are not.
_SUMMED_SHARE = 1 / 8
# One cell can't follow swings that are fast for the layer. Sums over this share of R·C hide them.
_SLOW_SHARE = 1 / 3
_FEWEST_SUMS = 6
# The scheme's own error is known to about this share of itself.
_KNOWN_TO = 0.1
_PASSES = 3
_FINE_STEPS_A_PERIOD, _MOST_FINE_STEPS = 1200, 2_000_000


@functools.cache
def model() -> Model:
    """Declare Eq. 3, and Eqs. 1 and 2 as R·C·(a + R·b) = c + R·e in each series' rate and level."""

    def weighted(factors: Array, names: tuple[str, ...], suffix: str) -> str:
        terms = (
            f"({162 * f:g}/162)*{n}_{suffix}" for f, n in zip(factors, names, strict=True) if f
        )
        return " + ".join(terms)

    equations, units = [], UNITS | {"R_root": UNITS["R"], "C_root": UNITS["C"]}
    for n, stored, driving in zip((1, 2), conduction.STORED, conduction.DRIVING, strict=True):
        equations += [
            f"a_{n} = {weighted(stored[:2], SERIES[:2], 'rate')}",
            f"b_{n} = {weighted(stored[2:], SERIES[2:], 'rate')}",
            f"c_{n} = {weighted(driving[:2], SERIES[:2], 'level')}",
            f"e_{n} = {weighted(driving[2:], SERIES[2:], 'level')}",
            f"r_{n} = C*(a_{n} + R*b_{n}) - c_{n}/R - e_{n}",
        ]
        units |= {f"a_{n}": "K/s", f"b_{n}": "W/(m2 s)", f"c_{n}": "K"}
        units |= {f"e_{n}": "W/m2", f"r_{n}": "W/m2"}
    equations += [
        "through = (r_2 - r_1)/2",
        "stored = (r_1 + r_2)/2",
        "A = b_1*e_2 - b_2*e_1",
        "B = a_1*e_2 + b_1*c_2 - a_2*e_1 - b_2*c_1",
        "D = a_1*c_2 - a_2*c_1",
        "spread = 1 - 4*A*D/B**2",
        "R_root = -2*D/(B*(1 + branch*sqrt(abs(spread))))",
        "C_root = (e_1 + e_2)/(a_1 + a_2 + R_root*(b_1 + b_2))",
    ]
    units |= {"A": "W2/(m4 s)", "B": "K W/(m2 s)", "D": "K2/s", "through": "W/m2", "stored": "W/m2"}
    for name in SERIES:
        flux = name.startswith("q")
        units[f"{name}_rate"] = "W/(m2 s)" if flux else "K/s"
        units[f"{name}_level"] = "W/m2" if flux else "K"
    return Model(equations, units)


def model_inputs(series: dict[str, Result], rate: Any, level: Any) -> dict[str, Result]:
    """Compute each series' rate and level by these sparse matrices."""
    return {
        name: mixed_rows(series[base], matrix, model().units[name])
        for suffix, matrix in (("rate", rate), ("level", level))
        for base in SERIES
        for name in [f"{base}_{suffix}"]
    }


@dataclass(frozen=True, eq=False)
class WindowSums:
    """The equations of neighbouring steps, summed under triangles that are two `width`s wide."""

    rate: Any
    level: Any
    width: float
    rows_used: int


def window_sums(record: LayerRecord, RC: float) -> WindowSums:
    """Choose the windows' width, and build the matrices that sum the steps under them."""
    from scipy.sparse import csr_array

    step, spans = record.step, record.cells(record.step)
    longest = np.median(np.repeat(spans, spans)) / (_FEWEST_SUMS + 2) if spans.any() else 0
    wanted = max(_SUMMED_SHARE * record.spectrum.period, _SLOW_SHARE * RC)
    steps = max(int(min(round(wanted / step), longest)), 1)
    counts = (spans // steps - 1).clip(0)
    if counts.sum() < _FEWEST_SUMS:
        raise InputError(TOO_SHORT)
    cells = np.where(counts > 0, (counts + 1) * steps, 0)
    firsts = np.repeat(np.cumsum(cells) - cells, counts) + steps * positions_in_groups(counts)
    offsets = np.arange(2 * steps)
    layout = ((firsts[:, None] + offsets).ravel(), 2 * steps * np.arange(len(firsts) + 1))
    means = record.cell_means(step, cells)
    rate, level = (
        csr_array((np.tile(weights, len(firsts)), *layout), shape=(len(firsts), cells.sum()))
        @ means
        for weights in (
            np.where(offsets < steps, -1, 1) / (steps**2 * step),
            (steps - np.abs(offsets + 0.5 - steps)) / steps**2,
        )
    )
    return WindowSums(
        with_short_indices(rate),
        with_short_indices(level),
        steps * step,
        record.rows_in(counts > 0),
    )


def _residual(inputs: dict[str, Result], scales: Array, mean: bool, layer: LayerFit) -> Result:
    through, stored = (
        model().evaluate(equation, inputs | {"R": layer.R, "C": layer.C})
        for equation in ("through", "stored")
    )
    # A steady offset in the balance comes from the plates' calibration, not from stored heat.
    through, stored = through if mean else through - through.mean(), stored - stored.mean()
    return stacked(through * scales[0], stored * scales[1])


def _ideal_series(record: LayerRecord, R: Array, C: Array) -> dict[str, Result]:
    """Pair the logged temperatures with the exact fluxes of this layer.

    They are splined onto finer steps first, since the corners of straight lines would show.
    """
    from scipy.interpolate import CubicSpline

    times, spans = record.times, np.diff(record.times)
    wanted = _FINE_STEPS_A_PERIOD * np.median(spans) / record.spectrum.period
    parts = int(np.clip(min(wanted, _MOST_FINE_STEPS / len(times)), 1, 16))
    counts = np.r_[np.where(spans <= record.longest_step, parts, 1), 1]
    fine = np.repeat(times, counts) + positions_in_groups(counts) * np.repeat(
        np.r_[spans, 0] / counts, counts
    )
    logged = [si_value(record.series[name]) for name in SERIES[:2]]
    smooth = [CubicSpline(times, each[record.rows])(fine) for each in logged]
    line = timeline(fine, np.ones(len(fine), bool), conduction.time_constant(R, C))
    fluxes = np.full((2, len(record.seconds)), np.nan)
    fluxes[:, record.rows] = chain_fluxes(line, R, C, smooth)[:, np.cumsum(counts) - counts]
    values = zip(SERIES, (*logged, *fluxes), strict=True)
    return {name: Result(constant(each), record.series[name].unit) for name, each in values}


def estimate(
    record: LayerRecord, windows: WindowSums, start: tuple[float, float], scales: Array, mean: bool
) -> tuple[LayerFit, Array]:
    """Fit the layer. Also return the factors that correct R and C for the scheme's error.

    One cell is not exact. Its error is found by fitting, in the same way, the exact fluxes of
    such a layer under the same temperatures.
    """

    def residual_of(series: dict[str, Result]) -> Callable[[LayerFit], Result]:
        return functools.partial(
            _residual, model_inputs(series, windows.rate, windows.level), scales, mean
        )

    def measured_minus(leftover: Array) -> Callable[[LayerFit], Result]:
        return lambda layer: measured_residual(layer) - unnamed_constant(leftover, "W/m2")

    measured_residual = residual_of(record.series)
    corrected = np.array(start)
    for _ in range(_PASSES):
        ideal = residual_of(_ideal_series(record, corrected[:1], corrected[1:]))
        nearest = fit_layer(ideal, *corrected, autocorrelated=False)
        factors = corrected / nearest.numbers
        # The residual that even exact fluxes leave is not scatter of the readings.
        uncorrected = fit_layer(measured_minus(si_value(ideal(nearest))), *nearest.numbers)
        before, corrected = corrected, factors * uncorrected.numbers
        if np.allclose(corrected, before, rtol=0.02):
            break
    R_factor, C_factor = (
        measured(factor, u=_KNOWN_TO * abs(factor - 1)).named(f"scheme's error in {name}")
        for name, factor in zip(UNITS, factors, strict=True)
    )
    return LayerFit(uncorrected.R * R_factor, uncorrected.C * C_factor), factors
