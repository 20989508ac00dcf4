"""h_c, h_r and R_si from the whole system of equations, for each row and over the record."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, ClassVar

import numpy as np

from thermogum.aliases import DurationLike, InputsLike, PathOrText, TimeLike, ValueLike
from thermogum.arguments import argument
from thermogum.derivations.fitting import Fit
from thermogum.derivations.model import Model
from thermogum.errors import InputError, counted
from thermogum.models import catalogue
from thermogum.models.catalogue.convection import WIDTH, with_hydraulic_diameter
from thermogum.models.common.analysis import Analysis, Check, Working, table, with_u
from thermogum.models.common.inputs import Inputs, take_inputs
from thermogum.models.common.positivity import positivity_warnings
from thermogum.models.common.symbols import symbols
from thermogum.models.common.time_axis import blocks, without_row_notes
from thermogum.models.surface.extremes import extremes_table
from thermogum.models.surface.forms import fit_forms
from thermogum.models.surface.rows import NEAR_ZERO, ROUNDING, choose_rows, selected
from thermogum.models.surface.scores import Points, Scores, score_correlations
from thermogum.models.surface.sums import h_c_sums
from thermogum.notes import Note
from thermogum.progress import progress
from thermogum.propagation.graph.node import Array
from thermogum.propagation.inputs.measured import measured
from thermogum.propagation.result import Result
from thermogum.propagation.unwrapping import changed, si_value, si_variance

SYMBOLS = (*symbols("q", "T_i", "T_si", "T_r", "eps", "H", "L"), WIDTH)
_MEASURED = ("q", "T_i", "T_si", "T_r", "eps")
_COEFFICIENTS = {
    "h_c": "convective coefficient",
    "h_r": "radiative coefficient",
    "R_si": "inner surface resistance",
}
_REMEDY = "A larger T_i − T_si would help too. A longer record would not reduce systematic errors."
_IF_NEGATIVE = "Check that q is positive into the wall, and that no sun falls on the sensors."


@dataclass(frozen=True, eq=False)
class SurfaceWorking(Working):
    """The inputs, the points that are scored and fitted, and the fits by the name of their form."""

    topic: ClassVar[str] = "surface"
    inputs: Inputs
    points: Points
    scores: Scores
    fits: dict[str, Fit]


@progress("Surface coefficients")
def surface_coefficients(
    time: TimeLike | None,
    inputs: InputsLike,
    *,
    least_dt: ValueLike | None = None,
    means: DurationLike | None = None,
    correlations: Iterable[PathOrText | catalogue.Entry] | None = None,
) -> Analysis:
    """Find h_c, h_r and R_si of a wall's inner face, and score correlations against h_c.

    The radiation is computed from the temperatures, and the rest of the measured flux is
    convection.

    Parameters
    ----------
    time : DatetimeIndex or None
        The time of each row. None for single values, or for rows in no particular order.
    inputs : mapping or DataFrame
        Series or single values: the heat flux `q` from the room into the wall (W/m²), and the
        air, surface and mean radiant temperatures `T_i`, `T_si` and `T_r` (°C). Optional: the
        emissivity `eps` (0.9), and for some correlations the wall's height `H` and hydraulic
        diameter `L` (m), or its `width` in place of `L`. An input with no uncertainty gets a
        typical one: 3 % for `q`, 0.2 K for a temperature, 0.03 for `eps` and 1 % for a length.
    least_dt : str, float or quantity, optional
        Leave out the rows where T_i and T_si differ by less than this, such as "1 K". By
        default only rows where they are equal are left out.
    means : str, quantity or timedelta, optional
        Score and fit the means over blocks of this length, such as "1 h", in place of the rows.
    correlations : list, optional
        The catalogue entries, groups or model files to score. The default is every built-in
        correlation for natural convection.

    Returns
    -------
    Analysis
        The results `h_c` and `h_r` in W/(m²·K), and `R_si` in m²·K/W. For a record they are means
        of the rows, and `h_c_sums` is Σq_c/ΣΔT. The tables are "iso_6946", "correlations" and,
        for a record, "fits" and "extremes".

    References
    ----------
    P. Michalak (2021), *Energies* 14, 5953.

    Examples
    --------
    >>> import thermogum as tg
    >>> inputs = {"T_i": "21.98 degC", "T_si": "19.91 degC", "T_r": "20.82 degC"}
    >>> inputs |= {"q": "7.42 W/m2", "eps": 0.95}
    >>> tg.models.surface_coefficients(None, inputs).results["h_c"]
    h_c = (1.19 ± 0.85) W/(m²·K)
    """
    given = with_hydraulic_diameter(take_inputs(time, inputs, SYMBOLS))
    given.require("the surface balance", *_MEASURED)
    given.refuse_series("H", "L")
    readings = {name: given[name] for name in _MEASURED}
    rows, warnings = choose_rows(readings, least_dt)
    used, is_record = rows.used, bool(rows.used.ndim)
    kept = {name: selected(each, used) for name, each in given.given.items()}
    results = in_rows = _coefficients(kept)
    about = {name: text + ", mean of the rows" * is_record for name, text in _COEFFICIENTS.items()}
    if is_record:
        results, in_order = _means(kept), given.time is not None
        results["h_c_sums"], biases = h_c_sums(readings, rows, results["h_c"], in_order=in_order)
        about["h_c_sums"] = "convective coefficient, as a ratio of sums"
        warnings += biases
    difference = kept["T_i"] - kept["T_si"]
    near_zero = _near_zero_warnings(difference)
    points = _points(given.time, used, difference, in_rows["h_c"], means)
    scores = score_correlations(replace(given, given=kept), points, correlations)
    forms = fit_forms(points)
    doubts = positivity_warnings(results["h_c"], "h_c", _REMEDY, _IF_NEGATIVE, "q")
    if not doubts and is_record:
        doubts = positivity_warnings(results["h_c_sums"], "h_c_sums", _REMEDY, _IF_NEGATIVE, "q")
    tables = {"iso_6946": _iso_6946_table(results, given), **scores.tables, **forms.tables}
    if is_record:
        differences = {"T_i − T_si": difference, "T_r − T_si": kept["T_r"] - kept["T_si"]}
        temperatures = {n: each.to("K") for n, each in differences.items()}
        quantities = {**in_rows, "T_i": kept["T_i"], **temperatures}
        tables["extremes"] = extremes_table(quantities, given.time, used)
    return Analysis(
        "Heat transfer at the inner surface",
        results,
        scores.verdict,
        checks=[_check_determined(results["h_c"], near_zero=bool(near_zero))],
        warnings=[*doubts, *warnings, *near_zero, *scores.warnings, *forms.warnings],
        assumptions=given.assumptions(),
        tables=tables,
        series=_series(given, used, in_rows) if is_record else {},
        time=given.time if is_record else None,
        rows_read=used.size if is_record else 0,
        rows_used=int(used.sum()) if is_record else 0,
        about=about,
        details=SurfaceWorking(given, points, scores, forms.fits),
    )


@cache
def _model_of_means() -> Model:
    """Add the mean of each coefficient to the surface balance."""
    system = catalogue.load("surface-system")
    equations = [f"{name}_mean = mean({name})" for name in _COEFFICIENTS]
    units = {f"{name}_mean": system.units[name] for name in _COEFFICIENTS}
    return system + Model(equations, system.units | units)


def _coefficients(stated: Mapping[str, Result]) -> dict[str, Result]:
    """Compute the coefficients in each row."""
    system, readings = catalogue.load("surface-system"), {n: stated[n] for n in _MEASURED}
    return {name: system.evaluate(name, readings) for name in _COEFFICIENTS}


def _means(stated: Mapping[str, Result]) -> dict[str, Result]:
    """Compute each coefficient's mean over the rows."""
    model, readings = _model_of_means(), {name: stated[name] for name in _MEASURED}
    return {n: changed(model.evaluate(f"{n}_mean", readings), name=n) for n in _COEFFICIENTS}


def _series(given: Inputs, used: Array, rows: dict[str, Result]) -> dict[str, Result]:
    """Give the coefficients in every row that has a value, even if the means leave it out."""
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
    """Pair |ΔT| with h_c, in each row or as longer means."""
    size = difference * np.sign(si_value(difference) * np.ones(h_c.shape))
    if means is None:
        return Points(size, h_c, in_order=time is not None)
    if not used.ndim:
        raise InputError("longer means need a record of readings, and these are single values.")
    groups = blocks(None if time is None else time[used], means)
    return Points(groups.mean(size), groups.mean(h_c), groups)


def _near_zero_warnings(difference: Result) -> list[str]:
    """Warn of rows whose ΔT can't be told from zero."""
    value, u = si_value(difference), np.sqrt(si_variance(difference))
    near = np.abs(value) < NEAR_ZERO * u
    if not value.ndim or not near.any():
        return []
    enough = np.ceil(10 * NEAR_ZERO * u.max()) / 10
    text = (
        f"In {counted(int(near.sum()), 'row')} T_i − T_si is within {NEAR_ZERO}u of zero, where "
        "h_c is erratic. That makes the means of h_c and R_si, the scores and the fits unreliable. "
        f"Quote h_c_sums, or leave those rows out with {argument('least_dt', f'{enough:g} K')}."
    )
    return [Note(text, "difference-near-zero", option="least_dt", subject="h_c")]


def _check_determined(h_c: Result, *, near_zero: bool) -> Check:
    """Check that the 95 % interval of h_c lies above zero."""
    low = h_c.interval()[0].magnitude
    if near_zero and low > 0:
        return Check("h_c determined", None, "Rows near ΔT = 0 make its interval unreliable.")
    detail = f"Its 95 % interval {'lies' if low > 0 else 'does not lie'} above zero."
    return Check("h_c determined", low > 0, detail, low, 0.0)


def _iso_6946_table(results: Mapping[str, Result], given: Inputs) -> Any:
    """Compare the results with the conventional values of EN ISO 6946."""
    standard, rows = catalogue.load("iso-6946"), []
    eps = float(np.nanmean(si_value(given["eps"])))
    for name in _COEFFICIENTS:
        result, value = results[name], standard.evaluate(name, {"eps": eps}).value.magnitude
        low, high = (end.magnitude for end in result.interval())
        row = {"quantity": name, "unit": str(result.unit), **with_u("measured", result)}
        rows.append(row | {"EN ISO 6946": value, "in the 95 % interval": low <= value <= high})
    return table(rows, "Comparison with the conventional values")
