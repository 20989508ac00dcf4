"""h_c, h_r and R_si from the whole system of equations, for each row and over the record."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from thermogum.derivations.model import Model
from thermogum.errors import InputError, counted, located
from thermogum.models import catalogue
from thermogum.models.common.analysis import Analysis, Check, table, with_u
from thermogum.models.common.inputs import Inputs, take_inputs
from thermogum.models.common.positivity import positivity_warnings
from thermogum.models.common.symbols import symbols
from thermogum.models.common.time_axis import blocks, complete_rows, without_row_notes
from thermogum.models.surface.forms import fit_forms
from thermogum.models.surface.scores import Points, score_correlations
from thermogum.models.surface.sums import (
    ROUNDING,
    balance,
    judged_difference,
    ratio_of_sums,
    signs_of,
)
from thermogum.propagation import law_of_propagation as law
from thermogum.propagation.graph.node import Array
from thermogum.propagation.inputs.measured import measured
from thermogum.propagation.result import Result
from thermogum.propagation.unwrapping import changed, node_of, si_value, si_variance

SYMBOLS = symbols("q", "T_i", "T_si", "T_r", "eps", "H", "L")
_MEASURED = ("q", "T_i", "T_si", "T_r", "eps")
_COEFFICIENTS = ("h_c", "h_r", "R_si")
_ABOUT = {
    "h_c": "convective coefficient",
    "h_r": "radiative coefficient",
    "R_si": "inner surface resistance",
}
# Within this many u of zero, a row's ratio has no useful variance.
_FRAGILE = 3
_REMEDY = (
    "A larger T_i − T_si would help too. A longer record would not, where the errors are shared "
    "by all rows."
)
_IF_NEGATIVE = (
    "Check that q is positive from the room into the wall, and that no sun falls on the sensors."
)


def surface_coefficients(
    time: Any,
    inputs: Mapping[str, Any],
    *,
    least_dt: Any = None,
    means: Any = None,
    correlations: Iterable[Any] | None = None,
) -> Analysis:
    """h_c, h_r and R_si from q, T_i, T_si, T_r and eps, and the correlations scored against h_c.

    `least_dt`, such as "1 K", leaves out rows with less between air and surface. `means`, such as
    "1 h", scores and fits longer means. `correlations` names catalogue entries, groups or files.

    >>> readings = {"T_i": "21.98 degC", "T_si": "19.91 degC", "T_r": "20.82 degC"}
    >>> surface_coefficients(None, readings | {"q": "7.42 W/m2", "eps": 0.95}).results["h_c"]
    h_c = (1.19 ± 0.85) W/(m²·K)
    """
    given = take_inputs(time, inputs, SYMBOLS)
    given.require("the surface balance", *_MEASURED)
    least = _least(least_dt)
    complete, used, warnings = _chosen_rows(given, least)
    stated = {name: _in_rows(each, used) for name, each in given.given.items()}
    rows = _coefficients(stated)
    difference = stated["T_i"] - stated["T_si"]
    results, about = rows, dict(_ABOUT)
    if used.ndim:
        results = _over_the_record(stated)
        results["h_c_sums"], biases = _sums(given, complete, used, least, results["h_c"])
        warnings += biases
        about = {name: f"{text}, mean of the rows" for name, text in _ABOUT.items()}
        about["h_c_sums"] = "convective coefficient, as a ratio of sums"
    fragile = _fragile(difference)
    points = _points(given.time, used, difference, rows["h_c"], means)
    scored = score_correlations(replace(given, given=stated), points, correlations)
    forms = fit_forms(points)
    doubt = positivity_warnings(results["h_c"], "h_c", _REMEDY, _IF_NEGATIVE)
    if not doubt and used.ndim:
        doubt = positivity_warnings(results["h_c_sums"], "h_c_sums", _REMEDY, _IF_NEGATIVE)
    return Analysis(
        "Heat transfer at the inner surface",
        results,
        scored.verdict,
        checks=[_determined(results["h_c"], fragile=bool(fragile))],
        warnings=[*doubt, *warnings, *fragile, *scored.warnings, *forms.warnings],
        assumptions=given.assumptions(),
        tables={"iso_6946": _beside_the_standard(results, given), **scored.tables, **forms.tables},
        series=_series(given, used, rows),
        time=given.time if used.ndim else None,
        rows_read=used.size if used.ndim else 0,
        rows_used=int(used.sum()) if used.ndim else 0,
        about=about,
        details={"inputs": given, "points": points, "scores": scored, "fits": forms.fits},
        _topic="surface",
    )


@cache
def _record_model() -> Model:
    system = catalogue.load("surface-system")
    equations = [f"{name}_mean = mean({name})" for name in _COEFFICIENTS]
    units = {f"{name}_mean": system.units[name] for name in _COEFFICIENTS}
    return system + Model(equations, system.units | units)


def _coefficients(stated: Mapping[str, Result]) -> dict[str, Result]:
    system, readings = catalogue.load("surface-system"), {n: stated[n] for n in _MEASURED}
    return {name: system.evaluate(name, readings) for name in _COEFFICIENTS}


def _over_the_record(stated: Mapping[str, Result]) -> dict[str, Result]:
    readings = {name: stated[name] for name in _MEASURED}
    return {
        name: changed(_record_model().evaluate(f"{name}_mean", readings), name=name)
        for name in _COEFFICIENTS
    }


def _sums(
    given: Inputs, complete: Array, used: Array, least: float, mean: Result
) -> tuple[Result, list[str]]:
    """h_c_sums, and a warning where noise in ΔT biases it or the `mean` of the `used` rows."""
    readings = {name: _in_rows(given[name], complete) for name in _MEASURED}
    used, in_order = used[complete], given.time is not None
    difference, q_c = (si_value(each) for each in balance(readings, used.shape))
    judged = judged_difference(difference, q_c) if in_order else difference
    warnings = []
    if not signs_of(judged, least) @ difference > 0:
        judged = difference
        warnings.append(
            "h_c and h_c_sums are biased: the rows that are used stand out from their neighbours "
            "by noise alone. Ask for a smaller least ΔT, or measure at a larger T_i − T_si."
        )
    sums = ratio_of_sums(readings, judged, least, in_order=in_order)
    own = np.sign(difference[used]) @ q_c[used] / np.abs(difference[used]).sum()
    if least and abs(own - si_value(sums)) > np.sqrt(max(si_variance(mean), si_variance(sums))):
        warnings.append(
            "h_c and R_si are biased: the least ΔT favours the rows whose noise enlarges ΔT. "
            "Quote h_c_sums, which judges each row by its neighbours."
        )
    if not in_order:
        warnings += _unordered(readings["T_i"] - readings["T_si"], least)
    return sums, warnings


def _unordered(difference: Result, least: float) -> list[str]:
    """With no clock a row has no neighbours, so its own noise decides how it counts."""
    distance = np.abs(np.abs(si_value(difference)) - least)
    noise = np.sqrt(law.variance(node_of(difference), lambda _, term: term.source.is_noise))
    changes_sign = not least and np.ptp(np.sign(si_value(difference))) > 1
    if not (changes_sign or np.any(distance < _FRAGILE * noise)):
        return []
    return [
        f"h_c_sums is biased if noise carries |T_i − T_si| across {least:g} K in many rows. A "
        'clock removes that bias: give the times, or state the interval, like --step "10 min".'
    ]


def _in_rows(value: Result, used: Array) -> Result:
    return value[used] if value.shape and not used.all() else value


def _chosen_rows(given: Inputs, least: float) -> tuple[Array, Array, list[str]]:
    """The complete rows, and those of the means. For single values a mask has no axis."""
    for name in ("H", "L"):
        if name in given and given[name].shape:
            raise InputError(f"{name} is one value for the whole record, not a series.")
    size = np.abs(si_value(given["T_i"] - given["T_si"]))
    used: Array = np.ones((), bool)
    notes: list[str] = []
    if any(given[name].shape for name in _MEASURED):
        used, notes = complete_rows({name: given[name] for name in _MEASURED}, "the means")
    if least:
        small, cause = used & (size < least - ROUNDING), f"|T_i − T_si| is below {least:g} K"
    else:
        small, cause = np.zeros(used.shape, bool), "T_i equals T_si"
    small = small | (used & (size <= ROUNDING))
    if not (used & ~small).any():
        largest = np.broadcast_to(size, used.shape)[used].max()
        fix = f"The largest is {largest:.3g} K: ask for less." if least else "Check both readings."
        raise InputError(f"h_c can't be found: {cause}{' in every row' * used.ndim}. {fix}")
    if small.any() or (least and used.ndim):
        count = counted(int(small.sum()), "row")
        notes.append(f"{count} of {used.size:,} left out of the means, where {cause}.")
    return used, used & ~small, notes


def _least(least_dt: Any) -> float:
    if least_dt is None:
        return 0.0
    with located("the least ΔT"):
        stated = measured(least_dt)
        # It is a difference, also when it is typed in °C.
        unit = stated.unit.difference if stated.unit.factors else "K"
        kelvins = measured(stated.value.magnitude, unit)
        if stated.shape or not 0 <= (least := kelvins.to("K").value.magnitude) < np.inf:
            raise InputError('it is one temperature difference, 0 or more, like "1 K".')
    return float(least)


def _series(given: Inputs, used: Array, rows: dict[str, Result]) -> dict[str, Result]:
    """Every row that has a value, also those that the means leave out."""
    if not used.ndim:
        return {}
    every = rows if used.all() else _coefficients(given.given)
    equal = np.abs(si_value(given["T_i"] - given["T_si"])) <= ROUNDING
    series = {}
    for name, each in every.items():
        blank = equal & (name != "h_r")
        if blank.any() or not each.shape:
            each = without_row_notes(each) * np.where(blank, np.nan, np.ones(used.shape))
        series[name] = changed(without_row_notes(each), name=name, unit=every[name].unit)
    return series if used.all() else series | {"used": measured(used.astype(float))}


def _points(time: Any, used: Array, difference: Result, h_c: Result, means: Any) -> Points:
    size = difference * np.sign(si_value(difference) * np.ones(h_c.shape))
    if means is None:
        return Points(size, h_c, in_order=time is not None)
    if not used.ndim:
        raise InputError("longer means need a record of readings. Give one, or leave them out.")
    groups = blocks(None if time is None else time[used], means)
    return Points(groups.mean(size), groups.mean(h_c), groups)


def _fragile(difference: Result) -> list[str]:
    value, u = si_value(difference), np.sqrt(si_variance(difference))
    near = np.abs(value) < _FRAGILE * u
    if not value.ndim or not near.any():
        return []
    enough = np.ceil(10 * _FRAGILE * u.max()) / 10
    return [
        f"In {counted(int(near.sum()), 'row')} T_i − T_si is within {_FRAGILE} u of zero, where "
        "h_c is wild. That makes the means of h_c and R_si, the scores and the fits fragile. "
        f'Quote h_c_sums, or leave those rows out with --least-dt "{enough:g} K".'
    ]


def _determined(h_c: Result, *, fragile: bool) -> Check:
    low = h_c.interval()[0].magnitude
    if fragile and low > 0:
        return Check("h_c determined", None, "Rows near ΔT = 0 make its interval unreliable.")
    detail = f"Its 95 % interval {'lies' if low > 0 else 'does not lie'} above zero."
    return Check("h_c determined", low > 0, detail, low, 0.0)


def _beside_the_standard(results: Mapping[str, Result], given: Inputs) -> Any:
    standard, rows = catalogue.load("iso-6946"), []
    eps = float(np.nanmean(si_value(given["eps"])))
    for name in _COEFFICIENTS:
        result, value = results[name], standard.evaluate(name, {"eps": eps}).value.magnitude
        low, high = (end.magnitude for end in result.interval())
        row = {"quantity": name, "unit": str(result.unit), **with_u("measured", result)}
        rows.append(row | {"EN ISO 6946": value, "in the 95 % interval": low <= value <= high})
    return table(rows, "Beside the conventional values")
