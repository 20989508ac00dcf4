"""R and C from the finite-volume equations of Luo: for the whole record, and for each step."""

from __future__ import annotations

import functools
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from thermogum.derivations.model import Model
from thermogum.errors import InputError
from thermogum.models.layer.fourier import UNITS, Fitted, fit, stacked
from thermogum.models.layer.stretches import SERIES, Readings, exact, within
from thermogum.models.wall import conduction
from thermogum.models.wall.response import chain_fluxes, timeline
from thermogum.propagation.graph.node import Array, constant
from thermogum.propagation.inputs.measured import measured
from thermogum.propagation.result import Result
from thermogum.propagation.unwrapping import mixed_rows, si_value, si_variance
from thermogum.units import parse_unit

# Single steps are noisy enough to bias C. Sums over this share of the dominant period are not.
_SUMMED_SHARE = 1 / 8
# One cell can't follow swings that are fast for the layer. Sums over this share of R·C hide them.
_SLOW_SHARE = 1 / 3
_FEWEST_SUMS = 6
# The scheme's own error is known to about this share of itself.
_KNOWN_TO = 0.1
_PASSES = 3
_FINE_STEPS_A_PERIOD, _MOST_FINE_STEPS = 1200, 2_000_000
# The relative noise past which a step's R, or its C, is ill-conditioned.
_NOISIEST = {"R": 0.1, "C": 0.25}


@functools.cache
def model() -> Model:
    """Eqs. 1 and 2 as R·C·(a + R·b) = c + R·e, in each series' rate and level, and Eq. 3."""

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


def _inputs(series: dict[str, Result], rate: Any, level: Any) -> dict[str, Result]:
    return {
        name: mixed_rows(series[base], matrix, model().units[name])
        for suffix, matrix in (("rate", rate), ("level", level))
        for base in SERIES
        for name in [f"{base}_{suffix}"]
    }


def _pairs(before: Array, after: Array, spans: Any, size: int) -> tuple[Any, Any]:
    """The sparse matrices of the rate between two places, and of their mean."""
    from scipy.sparse import csr_array

    layout = (np.column_stack([before, after]).ravel(), 2 * np.arange(len(before) + 1))
    slopes = np.column_stack([-np.ones(len(before)) / spans, np.ones(len(before)) / spans]).ravel()
    rate, level = (
        csr_array((entries, *layout), shape=(len(before), size))
        for entries in (slopes, np.full(len(slopes), 0.5))
    )
    return rate, level


@dataclass(frozen=True, eq=False)
class Sums:
    """The equations of neighbouring steps, summed under triangles that are two `width`s wide."""

    rate: Any
    level: Any
    width: float
    rows_used: int


def sums(readings: Readings, RC: float) -> Sums:
    from scipy.sparse import csr_array

    step, spans = readings.step, readings.cells(readings.step)
    longest = np.median(np.repeat(spans, spans)) / (_FEWEST_SUMS + 2) if spans.any() else 0
    wanted = max(_SUMMED_SHARE * readings.spectrum.period, _SLOW_SHARE * RC)
    steps = max(int(min(round(wanted / step), longest)), 1)
    counts = (spans // steps - 1).clip(0)
    if counts.sum() < _FEWEST_SUMS:
        raise InputError("the record is too short, or too broken by gaps. Give more of it.")
    cells = np.where(counts > 0, (counts + 1) * steps, 0)
    firsts = np.repeat(np.cumsum(cells) - cells, counts) + steps * within(counts)
    offsets = np.arange(2 * steps)
    layout = ((firsts[:, None] + offsets).ravel(), 2 * steps * np.arange(len(firsts) + 1))
    means = readings.cell_means(step, cells)
    rate, level = (
        csr_array((np.tile(weights, len(firsts)), *layout), shape=(len(firsts), cells.sum()))
        @ means
        for weights in (
            np.where(offsets < steps, -1, 1) / (steps**2 * step),
            (steps - np.abs(offsets + 0.5 - steps)) / steps**2,
        )
    )
    return Sums(rate, level, steps * step, readings.rows_in(counts > 0))


def _residual(inputs: dict[str, Result], scales: Array, mean: bool, layer: Fitted) -> Result:
    through, stored = (
        model().evaluate(half, inputs | {"R": layer.R, "C": layer.C})
        for half in ("through", "stored")
    )
    # A steady offset in the balance comes from the plates' calibration, not from the store.
    through, stored = through if mean else through - through.mean(), stored - stored.mean()
    return stacked(through * scales[0], stored * scales[1])


def _ideal_series(readings: Readings, R: Array, C: Array) -> dict[str, Result]:
    """The temperatures with a layer's exact fluxes. They are splined onto finer steps first,
    since the corners of straight lines would show in those fluxes."""
    from scipy.interpolate import CubicSpline

    times, spans = readings.times, np.diff(readings.times)
    wanted = _FINE_STEPS_A_PERIOD * np.median(spans) / readings.spectrum.period
    parts = int(np.clip(min(wanted, _MOST_FINE_STEPS / len(times)), 1, 16))
    counts = np.r_[np.where(spans <= readings.longest_bridge, parts, 1), 1]
    fine = np.repeat(times, counts) + within(counts) * np.repeat(np.r_[spans, 0] / counts, counts)
    logged = [si_value(readings.series[name]) for name in SERIES[:2]]
    smooth = [CubicSpline(times, each[readings.rows])(fine) for each in logged]
    line = timeline(fine, np.ones(len(fine), bool), conduction.time_constant(R, C))
    fluxes = np.full((2, len(readings.seconds)), np.nan)
    fluxes[:, readings.rows] = chain_fluxes(line, R, C, smooth)[:, np.cumsum(counts) - counts]
    values = zip(SERIES, (*logged, *fluxes), strict=True)
    return {name: Result(constant(each), readings.series[name].unit) for name, each in values}


def estimate(
    readings: Readings, summed: Sums, start: tuple[float, float], scales: Array, mean: bool
) -> tuple[Fitted, Array]:
    """The layer, and the factors by which R and C were corrected for the scheme's own error.

    One cell is not exact. Its error is found by fitting, in the same way, the exact fluxes of
    such a layer under the same temperatures.
    """

    def residual_of(series: dict[str, Result]) -> Callable[[Fitted], Result]:
        return functools.partial(
            _residual, _inputs(series, summed.rate, summed.level), scales, mean
        )

    def less(leftover: Array) -> Callable[[Fitted], Result]:
        return lambda layer: real(layer) - exact(leftover, "W/m2")

    real = residual_of(readings.series)
    truth = np.array(start)
    for _ in range(_PASSES):
        ideal = residual_of(_ideal_series(readings, truth[:1], truth[1:]))
        nearest = fit(ideal, *truth, autocorrelated=False)
        factors = truth / nearest.numbers
        # What the scheme can't fit even of exact fluxes is no scatter of the readings.
        plain = fit(less(si_value(ideal(nearest))), *nearest.numbers)
        before, truth = truth, factors * plain.numbers
        if np.allclose(truth, before, rtol=0.02):
            break
    R_factor, C_factor = (
        measured(factor, u=_KNOWN_TO * abs(factor - 1)).named(f"scheme's error in {name}")
        for name, factor in zip(UNITS, factors, strict=True)
    )
    return Fitted(plain.R * R_factor, plain.C * C_factor), factors


@dataclass(frozen=True, eq=False)
class StepValues:
    """Series with a value at the end of each step; `sound` marks the well-conditioned ones."""

    layer: Fitted
    sound: dict[str, Array]
    count: int


def step_values(readings: Readings, overall: Fitted) -> StepValues:
    """The physical root has a positive R and C; of two such, the one nearer the whole record's."""
    rows, size = readings.rows, len(readings.seconds)
    spans = np.diff(readings.times)
    usable = spans <= readings.longest_bridge
    before, after = rows[:-1][usable], rows[1:][usable]
    matrices = _pairs(before, after, spans[usable], size)
    inputs = _inputs(readings.series, *matrices)

    def roots(given: dict[str, Result], branch: Array) -> list[Result]:
        return [model().evaluate(f"{n}_root", given | {"branch": exact(branch)}) for n in UNITS]

    both = np.array([[si_value(x) for x in roots(inputs, np.array(sign))] for sign in (1, -1)])
    with np.errstate(all="ignore"):
        ratios = both / np.array(overall.numbers)[:, None]
        distances = np.where(ratios[:, 0] > 0, np.abs(np.log(ratios[:, 0])), np.inf)
    distances += 1e3 * ~(ratios[:, 1] > 0)
    branch = np.where(distances[0] <= distances[1], 1.0, -1.0)
    real = si_value(model().evaluate("spread", inputs)) >= 0
    physical = real & np.isfinite(distances.min(axis=0))

    places = np.zeros(size, int)
    places[after] = np.arange(len(after))
    has_value = np.zeros(size, bool)
    has_value[after] = physical
    found, sound = [], {}
    noisy = roots(_with_evident_noise(readings, inputs, spans[usable]), branch)
    for name, root, probe in zip(UNITS, roots(inputs, branch), noisy, strict=True):
        value = si_value(probe)
        with np.errstate(all="ignore"):
            relative = np.sqrt(si_variance(probe)) / value
            # C is a flux over a noisy rate. Judged by its own rate, the steps that noise has
            # sped up would pass; so it is judged by the rate that the flux implies.
            relative *= overall.numbers[1] / value if name == "C" else 1
        sound[name] = has_value & ((value > 0) & (relative <= _NOISIEST[name]))[places]
        blanks = exact(np.where(has_value, 1.0, np.nan))
        found.append(replace(root[places] * blanks, unit=parse_unit(UNITS[name])))
    sound["C"] &= sound["R"]
    return StepValues(Fitted(*found), sound, len(after))


def _with_evident_noise(
    readings: Readings, inputs: dict[str, Result], spans: Array
) -> dict[str, Result]:
    """The inputs with only the noise that their fourth differences show, stated or not."""
    noisy: dict[str, Result] = {}
    for name in SERIES:
        differences = np.diff(si_value(readings.series[name])[readings.rows], 4)
        noise = np.sqrt(np.pi / 2 / 70) * np.mean(np.abs(differences))
        for suffix, size in (("rate", np.sqrt(2) * noise / spans), ("level", noise / np.sqrt(2))):
            own = inputs[f"{name}_{suffix}"]
            noisy[f"{name}_{suffix}"] = measured(si_value(own), own.unit, noise=size)
    return noisy
