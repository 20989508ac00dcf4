"""The analysis of a layer: its fit, the checks of that fit, and the comparisons."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from thermogum.derivations.model import Model
from thermogum.errors import InputError, counted, listing, nearest
from thermogum.models.common.analysis import Analysis, Check, table
from thermogum.models.common.inputs import take_inputs
from thermogum.models.common.symbols import symbols
from thermogum.models.layer import dominant, fourier, volumes
from thermogum.models.layer.fourier import UNITS, Fitted
from thermogum.models.layer.handbook import compare, range_checks, take_handbook
from thermogum.models.layer.harmonics import harmonics
from thermogum.models.layer.starting_values import misfit, start, survey
from thermogum.models.layer.stretches import SERIES, Readings, exact, take_readings
from thermogum.models.wall.layers import PROPERTIES, property_value
from thermogum.models.wall.prediction import FACES, at_distinct_times, with_reversed
from thermogum.propagation.graph.node import Array, sources_of
from thermogum.propagation.inputs.measured import measured
from thermogum.propagation.result import Result
from thermogum.propagation.unwrapping import node_of, si_value, si_variance

SYMBOLS = symbols("q", "q_e", "T_si", "T_se", "d")
METHODS = ("fourier", "finite-volume")
_ABOUT = {
    "k": "thermal conductivity",
    "rho_c": "volumetric heat capacity",
    "R": "resistance, d/k",
    "C": "heat capacity per area, rho_c·d",
}
_TOLERATED_MISFIT = 0.03
# Relative u for each unit of misfit, set on simulated walls of several layers.
_U_OF_MISFIT = {"R": 0.1, "C": 2.0}
_LARGEST_CORRECTION = 0.05
_FEWEST_PERIODS = 2
_FEWEST_SOUND_STEPS = 20


@functools.cache
def _model() -> Model:
    units = UNITS | {name: PROPERTIES[name].unit for name in ("k", "rho_c", "d")}
    return Model(["k = d/R", "rho_c = C/d"], units)


def layer_properties(
    time: Any,
    inputs: Any,
    *,
    method: str = "fourier",
    handbook: Mapping[str, Any] | None = None,
    reverse: Iterable[str] = (),
) -> Analysis:
    """k, rho_c, R and C of a layer from q, q_e, T_si, T_se and its thickness d.

    `handbook` may give ranges of k and rho_c in place of brick's. `reverse` names the fluxes
    whose sign is to be changed.

    >>> from thermogum.models.wall import Wall, simulate_record, solid_layer
    >>> record = simulate_record(Wall([solid_layer("brick", 0.11, 0.71, 1.242e6)]), 7, seed=1)
    >>> inputs = {name: record[name] for name in ("q", "q_e", "T_si", "T_se")} | {"d": "110 mm"}
    >>> layer_properties(record.index, inputs).results["k"]
    k = (0.710 ± 0.017) W/(m·K)
    """
    if method not in METHODS:
        raise InputError(f"there is no method {method!r:.60}. {nearest(method, METHODS)}")
    given = at_distinct_times(take_inputs(time, inputs, SYMBOLS))
    given.require("a layer", *SERIES, "d")
    given, ranges = with_reversed(given, reverse), take_handbook(handbook)
    d, readings = property_value("d", given["d"]), take_readings(given)
    period, found = readings.spectrum.period, harmonics(readings)
    sample = survey(found, period)
    first = start(sample)
    left = misfit(sample, *first, *_mismatches(readings))
    fits = left.share <= _TOLERATED_MISFIT
    # Each equation counts by its own noise; but a misfit is no noise, and must not tip the scales.
    scatter = np.array(left.scatter) + 1e-300
    scales = (scatter.min() / scatter).clip(0.1) if fits else np.ones(2)

    by_fourier = functools.cache(functools.partial(fourier.estimate, found, first, scales))
    form = dominant.closed_form(found, by_fourier(True), period, left.noise)
    checks = [_misfit_check(left.share), *dominant.angle_checks(form)]
    if method == "fourier":
        estimate, rows_used = by_fourier, found.rows_used
    else:
        summed = volumes.sums(readings, first[0] * first[1])
        by_sums = functools.cache(
            functools.partial(volumes.estimate, readings, summed, first, scales)
        )
        estimate, rows_used = lambda mean: by_sums(mean)[0], summed.rows_used  # type: ignore[assignment]
    homogeneous = all(check.passed is not False for check in checks)
    layer, with_mean, steadiness = _best(estimate, homogeneous)
    verdict = _verdict([*checks, *steadiness])
    checks += [*steadiness, _duration_check(readings, rows_used)]
    stray = 0.0 if homogeneous else _stray(readings, layer.numbers[0])
    results = _results(_with_misfit(layer, left.share, stray), d)

    numbers = (each.value.magnitude for each in (d, results["k"], results["rho_c"]))
    comparison = compare(readings, ranges, *numbers)
    series = {name: readings.series[name] for name in FACES} | {
        f"{flux}_{name}": replace(exact(both[face], "W/m2"), name=f"{flux}_{name}")
        for name, both in comparison.fluxes.items()
        for face, flux in enumerate(FACES)
    }
    series["scored"] = exact(comparison.scored)
    closed = Fitted(form.figures["R_size"], form.figures["C"])
    estimates = {
        "whole record": results,
        f"{dominant.hours(form.period)} alone": _results(closed, d),
    }
    tables = {"estimates": _estimate_table(estimates), "scores": comparison.scores}
    assumptions = [*given.assumptions(), _MEAN_NOTES[with_mean]]
    if method == "fourier":
        tables["amplitudes"] = dominant.amplitude_table(form)
    else:
        checks.append(_correction_check(by_sums(with_mean)[1]))
        steps, tables["steps"] = _steps(readings, layer, d)
        series = steps | series
        if not any(source.is_noise for source in sources_of(node_of(steps["k_step"]))):
            assumptions.append("No noise is stated, so the u of single steps leaves it out.")
    return Analysis(
        f"Conductivity and heat capacity of a layer, by the {method} method",
        results,
        f"The dominant period is {dominant.hours(period)}. {verdict}",
        [*checks, *range_checks(ranges, results)],
        [*_left_out(readings, rows_used), *_doubts(checks, results)],
        assumptions,
        tables,
        series,
        given.time,
        len(readings.seconds),
        rows_used,
        _ABOUT,
        {"spectrum": readings.spectrum, "period": period, "closed_form": form.figures},
        "layer",
        functools.partial(_derivation, method, results["k"], results["rho_c"]),
    )


def _derivation(method: str, *results: Result) -> Any:
    from thermogum.models.layer.derivation import layer_steps

    return layer_steps(method, results)


_MEAN_NOTES = {
    True: "R rests on the mean flow as well as on the swings.",
    False: "R rests on the swings alone, so the thermometers' offsets have no effect.",
}


def _mismatches(readings: Readings) -> tuple[float, float]:
    """The u of one plate's gain against the other's, and of the mean temperature difference."""
    gains = []
    for name in FACES:
        flux = readings.series[name][readings.rows]
        gains.append((flux * exact(si_value(flux))).mean() / np.mean(si_value(flux) ** 2))
    across = (readings.series["T_si"] - readings.series["T_se"].to("degC"))[readings.rows].mean()
    return float(np.sqrt(si_variance(gains[0] - gains[1]))), float(np.sqrt(si_variance(across)))


def _best(
    estimate: Callable[[bool], Fitted], homogeneous: bool
) -> tuple[Fitted, bool, list[Check]]:
    """The swings alone are free of the thermometers' offsets, but give the R of a steady flow
    only if the layer is homogeneous. They are used where that holds and u is clearly smaller."""
    whole = estimate(True)
    if not homogeneous:
        return whole, True, []
    name = "mean flow agrees with the swings"
    try:
        swings = estimate(False)
    except InputError:
        return whole, True, [Check(name, None, "The swings alone do not determine R.")]
    gap = swings.R / whole.R
    value, u = abs(gap.value.magnitude - 1), gap.u.magnitude
    limit = float(np.hypot(3 * u, _TOLERATED_MISFIT))
    detail = (
        f"R from the swings alone is {100 * value:.1f} % from that with the mean flow; the "
        f"uncertainties allow {100 * limit:.1f} %."
    )
    check = Check(name, value <= limit if limit < 0.5 else None, detail, value, limit)
    better = check.passed and si_variance(swings.R) < 0.8 * si_variance(whole.R)
    return (swings, False, [check]) if better else (whole, True, [check])


def _with_misfit(layer: Fitted, share: float, stray: float) -> Fitted:
    if not share:
        return layer
    sizes = (np.hypot(_U_OF_MISFIT["R"] * share, stray), _U_OF_MISFIT["C"] * share)
    R, C = (measured(1, u=size).named("misfit") for size in sizes)
    return Fitted(layer.R * R, layer.C * C)


def _stray(readings: Readings, R: float) -> float:
    """How far R lies outside the average method's values at the two faces, as a share of R."""
    T_si, T_se, *fluxes = (si_value(readings.series[n])[readings.rows].mean() for n in SERIES)
    if min(flux * (T_si - T_se) for flux in fluxes) <= 0:
        return 0.0
    low, high = sorted((T_si - T_se) / flux for flux in fluxes)
    return float(max(low - R, R - high, 0) / R)


def _results(layer: Fitted, d: Result) -> dict[str, Result]:
    fitted = {name: replace(getattr(layer, name).to(UNITS[name]), name=name) for name in UNITS}
    return {name: _model().evaluate(name, fitted | {"d": d}) for name in ("k", "rho_c")} | fitted


def _misfit_check(share: float) -> Check:
    detail = (
        f"Beyond noise and calibration, the best homogeneous layer leaves {100 * share:.1f} % of "
        f"the fluxes' swings unexplained; {100 * _TOLERATED_MISFIT:g} % is allowed."
    )
    return Check("one layer fits", share <= _TOLERATED_MISFIT, detail, share, _TOLERATED_MISFIT)


def _duration_check(readings: Readings, rows_used: int) -> Check:
    periods = rows_used / len(readings.rows) * readings.cells(readings.step).sum() * readings.step
    periods = float(periods / readings.spectrum.period)
    detail = f"The readings cover {periods:.1f} dominant periods; {_FEWEST_PERIODS} are wanted."
    return Check("duration", periods >= 0.9 * _FEWEST_PERIODS, detail, periods, _FEWEST_PERIODS)


def _correction_check(factors: Array) -> Check:
    R, C = factors - 1
    largest = float(max(abs(R), abs(C)))
    detail = (
        f"The scheme's own error is corrected by {100 * R:+.2f} % in R and {100 * C:+.2f} % in C. "
        f"Past {100 * _LARGEST_CORRECTION:g} % the layer is too thick for it: use fourier."
    )
    passed = largest <= _LARGEST_CORRECTION
    return Check("one cell is enough", passed, detail, largest, _LARGEST_CORRECTION)


def _verdict(checks: list[Check]) -> str:
    if all(check.passed is not False for check in checks):
        return "The data behave like one homogeneous layer."
    return (
        "The data do not behave like one homogeneous layer between its two surfaces: k and rho_c "
        "are those of the layer that comes nearest, and of no one material. For the R of a wall "
        "of several layers, uvalue is the better tool."
    )


def _doubts(checks: list[Check], results: Mapping[str, Result]) -> list[str]:
    found = []
    if failed := [repr(check.name) for check in checks if check.passed is False]:
        found.append(
            f"The record fails {listing(failed)}. The uncertainties may then be too small, that "
            "of rho_c most of all."
        )
    for name in ("k", "rho_c"):
        low, high = PROPERTIES[name].usual
        if not low <= results[name].value.magnitude <= high:
            found.append(f"No building material has such a {name}. Check the units of d and q.")
    return found


def _left_out(readings: Readings, rows_used: int) -> list[str]:
    complete, found = len(readings.rows), []
    if missing := len(readings.seconds) - complete:
        found.append(f"Left out: {counted(missing, 'row')} lacking one of the four readings.")
    if gaps := len(readings.stretches) - 1:
        found.append(
            f"The record is cut at {counted(gaps, 'gap')} of over "
            f"{dominant.hours(readings.longest_bridge)}; straight lines bridge shorter ones."
        )
    if short := complete - rows_used:
        found.append(f"Left out: {counted(short, 'row')} in stretches too short to use.")
    return found


def _estimate_table(estimates: Mapping[str, Mapping[str, Result]]) -> Any:
    units = {"k": "W/(m K)", "rho_c": "kJ/(m3 K)"}
    rows = []
    for source, results in estimates.items():
        row: dict[str, Any] = {"from": source}
        for name, unit in units.items():
            shown = results[name].to(unit)
            row |= {name: shown.value.magnitude, f"u({name})": shown.u.magnitude}
        rows.append(row)
    units |= {f"u({name})": unit for name, unit in units.items()}
    return table(rows, "Beside Luo's closed form at one period", units)


def _steps(readings: Readings, layer: Fitted, d: Result) -> tuple[dict[str, Result], Any]:
    """The series of step-by-step values with their flags, and a summary of the sound ones."""
    steps = volumes.step_values(readings, layer)
    results, series, rows = _results(steps.layer, d), {}, []
    for name, sound in zip(("k", "rho_c"), steps.sound.values(), strict=True):
        series[f"{name}_step"] = replace(results[name], name=f"{name}_step")
        series[f"{name}_ill_conditioned"] = exact(~sound)
        values = si_value(results[name])[sound]
        enough = len(values) >= _FEWEST_SOUND_STEPS
        quantiles = np.quantile(values, [0.05, 0.5, 0.95]) if enough else [np.nan] * 3
        rows.append(
            {"value": f"{name} [{results[name].unit}]", "steps": steps.count}
            | {"ill-conditioned": steps.count - int(sound.sum())}
            | dict(zip(("5 %", "median", "95 %"), quantiles, strict=True))
        )
    return series, table(rows, "Step by step, with percentiles of the well-conditioned steps")
