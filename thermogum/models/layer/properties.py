"""The analysis of a layer: it fits R and C, checks the fit, and compares it with a handbook."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from thermogum.aliases import InputsLike, PropertyLike, TimeLike
from thermogum.derivations.model import Model
from thermogum.errors import InputError, nearest
from thermogum.models.common.analysis import Analysis, Check, Working, table, with_u
from thermogum.models.common.inputs import take_inputs, unnamed_constant
from thermogum.models.common.symbols import symbols
from thermogum.models.layer import closed_form, finite_volume, fourier
from thermogum.models.layer.checks import (
    TOLERATED_MISFIT,
    correction_check,
    duration_check,
    fit_warnings,
    homogeneity_verdict,
    misfit_check,
    row_warnings,
)
from thermogum.models.layer.closed_form import duration_text
from thermogum.models.layer.fourier import UNITS, LayerFit
from thermogum.models.layer.handbook import SHOWN_UNITS, compare, range_checks, take_handbook
from thermogum.models.layer.harmonics import harmonics
from thermogum.models.layer.spectrum import Spectrum
from thermogum.models.layer.starting_values import misfit, sample_harmonics, starting_values
from thermogum.models.layer.step_values import step_values
from thermogum.models.layer.stretches import SERIES, LayerRecord, layer_record
from thermogum.models.wall.layers import PROPERTIES, property_value
from thermogum.models.wall.prediction import FACES, at_distinct_times, with_reversed
from thermogum.progress import progress
from thermogum.propagation.graph.node import Array, sources_of
from thermogum.propagation.inputs.measured import measured
from thermogum.propagation.result import Result
from thermogum.propagation.unwrapping import node_of, release, si_value, si_variance

SYMBOLS = symbols("q", "q_e", "T_si", "T_se", "d")
METHODS = ("fourier", "finite-volume")
_ABOUT = {
    "k": "thermal conductivity",
    "rho_c": "volumetric heat capacity",
    "R": "resistance, d/k",
    "C": "heat capacity per area, rho_c·d",
}
# Relative u for each unit of misfit, set on simulated walls of several layers.
_U_OF_MISFIT = {"R": 0.1, "C": 2.0}
_FEWEST_GOOD_STEPS = 20
# What R rests on, by whether the mean flow is fitted.
_MEAN_NOTES = {
    True: "R is fitted to the mean heat flow as well as to the temperature swings.",
    False: "R is fitted to the swings alone, so the thermometers' offsets have no effect.",
}


@dataclass(frozen=True, eq=False)
class LayerWorking(Working):
    """The temperatures' spectrum, its dominant period in s, and Luo's H, R and C at that period."""

    topic = "layer"
    spectrum: Spectrum
    period: float
    closed_form: dict[str, Result]


@functools.cache
def _model() -> Model:
    units = UNITS | {name: PROPERTIES[name].unit for name in ("k", "rho_c", "d")}
    return Model(["k = d/R", "rho_c = C/d"], units)


@progress("Layer")
def layer_properties(
    time: TimeLike,
    inputs: InputsLike,
    *,
    method: str = "fourier",
    handbook: Mapping[str, PropertyLike] | None = None,
    reverse: Iterable[str] = (),
) -> Analysis:
    """Find a layer's thermal conductivity and heat capacity from readings at both its faces.

    Parameters
    ----------
    time : pandas.DatetimeIndex
        The time of each row. Log for at least two days; steps may be unequal.
    inputs : mapping or pandas.DataFrame
        The surface temperatures T_si and T_se in °C, the heat fluxes q and q_e in W/m², both
        positive outwards, and the thickness d in m. An input with no stated uncertainty gets a
        typical one: 0.2 K, 3 % and 1 %.
    method : str
        "fourier", the default, suits any thickness. "finite-volume" also gives values step by
        step.
    handbook : mapping, optional
        Ranges (low, high) of "k" and "rho_c" to compare with; by default ASHRAE's for brick, as
        Luo et al. quote them.
    reverse : iterable of str
        The fluxes whose sign is to be changed.

    Returns
    -------
    Analysis
        `results` has "k", "rho_c", "R" and "C" in SI units. The verdict says whether the data
        behave like one homogeneous layer.

    References
    ----------
    Luo, Moghtaderi, Hands and Page (2011), Energy and Buildings 43, 379.

    Examples
    --------
    >>> import thermogum as tg
    >>> walls = tg.models.wall
    >>> wall = walls.Wall([walls.solid_layer("brick", "110 mm", k=0.71, rho_c=1.242e6)])
    >>> record = walls.simulate_record(wall, days=3, seed=1)
    >>> inputs = {name: record[name] for name in ("q", "q_e", "T_si", "T_se")} | {"d": "110 mm"}
    >>> tg.models.layer_properties(record.index, inputs).results["k"]
    k = (0.710 ± 0.017) W/(m·K)
    """
    if method not in METHODS:
        raise InputError(f"there is no method {method!r:.60}. {nearest(method, METHODS)}")
    given = at_distinct_times(take_inputs(time, inputs, SYMBOLS))
    given.require("a layer", *SERIES, "d")
    given, ranges = with_reversed(given, reverse), take_handbook(handbook)
    d, record = property_value("d", given["d"]), layer_record(given)
    period, amplitudes = record.spectrum.period, harmonics(record)
    sample = sample_harmonics(amplitudes, period)
    start = starting_values(sample)
    unexplained = misfit(sample, *start, *_sensor_mismatches(record))
    fits_well = unexplained.share <= TOLERATED_MISFIT
    # Each equation is weighted by its own noise, unless a misfit would pass for noise.
    scatter = np.array(unexplained.scatter) + 1e-300
    scales = (scatter.min() / scatter).clip(0.1) if fits_well else np.ones(2)

    by_fourier = functools.cache(functools.partial(fourier.estimate, amplitudes, start, scales))
    form = closed_form.solve_at_period(amplitudes, by_fourier(True), period, unexplained.noise)
    checks = [misfit_check(unexplained.share), *closed_form.angle_checks(form)]
    if method == "fourier":
        estimate, rows_used = by_fourier, amplitudes.rows_used
    else:
        windows = finite_volume.window_sums(record, start[0] * start[1])
        by_volumes = functools.cache(
            functools.partial(finite_volume.estimate, record, windows, start, scales)
        )
        estimate, rows_used = lambda mean: by_volumes(mean)[0], windows.rows_used  # type: ignore[assignment]
    homogeneous = all(check.passed is not False for check in checks)
    layer, with_mean, mean_flow_checks = _best_estimate(estimate, homogeneous)
    verdict = homogeneity_verdict([*checks, *mean_flow_checks])
    checks += [*mean_flow_checks, duration_check(record, rows_used)]
    distance = 0.0 if homogeneous else _distance_from_average_method(record, layer.numbers[0])
    results = _results(_with_misfit(layer, unexplained.share, distance), d)

    numbers = (each.value.magnitude for each in (d, results["k"], results["rho_c"]))
    comparison = compare(record, ranges, *numbers)
    series = {name: record.series[name] for name in FACES} | {
        f"{flux}_{name}": replace(unnamed_constant(both[face], "W/m2"), name=f"{flux}_{name}")
        for name, both in comparison.fluxes.items()
        for face, flux in enumerate(FACES)
    }
    series["scored"] = unnamed_constant(comparison.scored)
    at_one_period = LayerFit(form.figures["R_size"], form.figures["C"])
    estimates = {
        "whole record": results,
        f"{duration_text(form.period)} alone": _results(at_one_period, d),
    }
    tables = {"estimates": _estimate_table(estimates), "scores": comparison.scores}
    assumptions = [*given.assumptions(), _MEAN_NOTES[with_mean]]
    if method == "fourier":
        tables["amplitudes"] = closed_form.amplitude_table(form)
    else:
        checks.append(correction_check(by_volumes(with_mean)[1]))
        steps, tables["steps"] = _step_series(record, layer, d)
        series = steps | series
        if not any(source.is_noise for source in sources_of(node_of(steps["k_step"]))):
            assumptions.append("No noise is stated, so the u of single steps leaves it out.")
    derivation = functools.partial(_derivation, method, results["k"], results["rho_c"])
    return Analysis(
        f"Conductivity and heat capacity of a layer, by the {method} method",
        results,
        f"The dominant period is {duration_text(period)}. {verdict}",
        [*checks, *range_checks(ranges, results)],
        [*row_warnings(record, rows_used), *fit_warnings(checks, results)],
        assumptions,
        tables,
        series,
        given.time,
        len(record.seconds),
        rows_used,
        _ABOUT,
        LayerWorking(record.spectrum, period, form.figures, steps=derivation),
    )


def _derivation(method: str, *results: Result) -> Any:
    """Make the worked steps. Their typesetting is imported only when they are asked for."""
    from thermogum.models.layer.derivation import layer_steps

    return layer_steps(method, results)


def _sensor_mismatches(record: LayerRecord) -> tuple[float, float]:
    """Find the u of one plate's gain against the other's, and of the mean of T_si - T_se."""
    gains = []
    for name in FACES:
        flux = record.series[name][record.rows]
        gains.append(
            (flux * unnamed_constant(si_value(flux))).mean() / np.mean(si_value(flux) ** 2)
        )
    across = (record.series["T_si"] - record.series["T_se"].to("degC"))[record.rows].mean()
    return float(np.sqrt(si_variance(gains[0] - gains[1]))), float(np.sqrt(si_variance(across)))


def _best_estimate(
    estimate: Callable[[bool], LayerFit], homogeneous: bool
) -> tuple[LayerFit, bool, list[Check]]:
    """Choose between the fits with and without the mean flow, and check that they agree.

    The swings alone are free of the thermometers' offsets, but give the R of a steady flow
    only if the layer is homogeneous. They are used where that holds and u is clearly smaller.
    """
    whole = estimate(True)
    if not homogeneous:
        return whole, True, []
    name = "mean flow agrees with the swings"
    try:
        swings = estimate(False)
    except InputError:
        return whole, True, [Check(name, None, "The swings alone do not determine R.")]
    ratio = swings.R / whole.R
    value, u = abs(ratio.value.magnitude - 1), ratio.u.magnitude
    limit = float(np.hypot(3 * u, TOLERATED_MISFIT))
    detail = (
        f"R with and without the mean flow differ by {100 * value:.1f} %; the "
        f"uncertainties allow {100 * limit:.1f} %."
    )
    check = Check(name, value <= limit if limit < 0.5 else None, detail, value, limit)
    better = check.passed and si_variance(swings.R) < 0.8 * si_variance(whole.R)
    return (swings, False, [check]) if better else (whole, True, [check])


def _with_misfit(layer: LayerFit, share: float, distance: float) -> LayerFit:
    """Add the uncertainty that a misfit brings to R and C."""
    if not share:
        return layer
    sizes = (np.hypot(_U_OF_MISFIT["R"] * share, distance), _U_OF_MISFIT["C"] * share)
    R, C = (measured(1, u=size).named("misfit") for size in sizes)
    return LayerFit(layer.R * R, layer.C * C)


def _distance_from_average_method(record: LayerRecord, R: float) -> float:
    """Find how far R lies outside the average method's values at both faces, as a share of R."""
    T_si, T_se, *fluxes = (si_value(record.series[n])[record.rows].mean() for n in SERIES)
    if min(flux * (T_si - T_se) for flux in fluxes) <= 0:
        return 0.0
    low, high = sorted((T_si - T_se) / flux for flux in fluxes)
    return float(max(low - R, R - high, 0) / R)


def _results(layer: LayerFit, d: Result) -> dict[str, Result]:
    """Compute k and rho_c from the fitted R and C."""
    fitted = {name: replace(getattr(layer, name).to(UNITS[name]), name=name) for name in UNITS}
    return {name: _model().evaluate(name, fitted | {"d": d}) for name in ("k", "rho_c")} | fitted


def _estimate_table(estimates: Mapping[str, Mapping[str, Result]]) -> Any:
    """Tabulate k and rho_c from each estimate."""
    rows = []
    for source, results in estimates.items():
        row: dict[str, Any] = {"from": source}
        for name, unit in SHOWN_UNITS.items():
            row |= with_u(name, results[name].to(unit))
        rows.append(row)
    units = SHOWN_UNITS | {f"u({name})": unit for name, unit in SHOWN_UNITS.items()}
    return table(rows, "Compared with Luo's closed form at one period", units)


def _step_series(record: LayerRecord, layer: LayerFit, d: Result) -> tuple[dict[str, Result], Any]:
    """Make the series of step-by-step values with their flags, and a table that sums them up."""
    steps = step_values(record, layer)
    results, series, rows = _results(steps.layer, d), {}, []
    for name, well_conditioned in zip(("k", "rho_c"), steps.well_conditioned.values(), strict=True):
        series[f"{name}_step"] = replace(results[name], name=f"{name}_step")
        series[f"{name}_ill_conditioned"] = unnamed_constant(~well_conditioned)
        every = si_value(results[name])
        values = every[well_conditioned]
        enough = len(values) >= _FEWEST_GOOD_STEPS
        quantiles = np.quantile(values, [0.05, 0.5, 0.95]) if enough else [np.nan] * 3
        rows.append(
            {"value": f"{name} [{results[name].unit}]", "steps": steps.count}
            | {"ill-conditioned": steps.count - int(well_conditioned.sum())}
            | dict(zip(("5 %", "median", "95 %"), quantiles, strict=True))
            | {"mean": values.mean() if enough else np.nan}
            | {"trimmed mean": _trimmed_mean(every[every > 0])}
        )
    release(series.values(), [*record.series.values(), d])
    title = "Step by step: the well-conditioned steps, and a trimmed mean of all"
    return series, table(rows, title)


def _trimmed_mean(values: Array) -> float:
    """Average without the lowest and the highest tenth, where a step can be off by any factor."""
    cut = len(values) // 10
    kept = np.sort(values)[cut : len(values) - cut]
    return float(kept.mean()) if len(kept) >= _FEWEST_GOOD_STEPS else np.nan
