"""An air gap's radiative and convective coefficients, after Luo et al. (2011), section 4.3."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache, partial
from math import inf
from typing import Any, ClassVar

import numpy as np

from thermogum.aliases import DurationLike, InputsLike, TimeLike
from thermogum.arguments import argument
from thermogum.derivations.model import Model
from thermogum.derivations.typesetting.steps import Step, Steps
from thermogum.errors import InputError, listing
from thermogum.models import catalogue
from thermogum.models.common.analysis import Analysis, Working, table, with_u
from thermogum.models.common.inputs import Inputs, take_inputs
from thermogum.models.common.positivity import positivity_warnings
from thermogum.models.common.slopes import (
    WITH_INSTRUMENT,
    Line,
    fit_check,
    line,
    line_assumptions,
    too_short,
)
from thermogum.models.common.symbols import Symbol, emissivity, flux, temperature
from thermogum.models.common.time_axis import (
    complete_rows,
    in_each_row,
    period_names,
    without_row_notes,
)
from thermogum.notes import Note, Severity
from thermogum.progress import progress
from thermogum.propagation.result import Result
from thermogum.propagation.unwrapping import changed, node_of, si_value

SYMBOLS = (
    flux("q", "heat flux across the gap, positive outwards", "Heat Flux"),
    temperature("T_s0", "temperature of the gap's outer face"),
    temperature("T_s1", "temperature of the gap's inner face"),
    temperature("T_gap", "air temperature in the gap", "T_airgap"),
    emissivity("eps", "emissivity of the faces"),
    replace(emissivity("eps_s0", "emissivity of the outer face"), default=None),
    replace(emissivity("eps_s1", "emissivity of the inner face"), default=None),
    Symbol("T_m", "degC", "fixed temperature for the radiation", is_series=False),
    *(
        Symbol(name, unit, about, typical, is_series=False, limits=(1e-9, inf), from_table=False)
        for name, unit, about, typical in (
            ("U", "W/m2K", "overall coefficient of the gap", "3%"),
            ("ratio", "", "ratio h_s1/h_s0 of the faces' coefficients", None),
        )
    ),
)
# A known slope, and the reading whose place it takes.
_SLOPES = {"U": "q", "ratio": "T_gap"}
_ABOUT = {
    "U": "overall coefficient of the gap",
    "U_rad": "its radiative part",
    "U_conv": "its convective part",
    "ratio": "h_s1/h_s0",
    "h_s0": "convective coefficient, outer face",
    "h_s1": "convective coefficient, inner face",
}
_H = "W/(m2 K)"
_SIGN = "Check that q is positive outwards, and that T_s0 is the outer face and T_s1 the inner."
_IF_NEGATIVE = {
    "U_conv": "The radiation alone exceeds the measured flux. Check the emissivities: foil has "
    "0.05 to 0.2.",
    "ratio": "T_gap does not lie between the two faces, as it does in a closed gap.",
}


@dataclass(frozen=True, eq=False)
class GapWorking(Working):
    """The lines by the name of their slope, and the results by period."""

    topic: ClassVar[str] = "gap"
    lines: dict[str, Line]
    periods: dict[str, Result]


@progress("Air gap")
def air_gap(
    time: TimeLike | None,
    inputs: InputsLike,
    *,
    by: str | None = None,
    means: DurationLike | None = None,
    intercept: bool = False,
) -> Analysis:
    """Find an air gap's overall coefficient, and its radiative and convective parts.

    Parameters
    ----------
    time : DatetimeIndex or None
        The time of each row. With None, the rows count as independent.
    inputs : mapping or DataFrame
        The heat flux `q` across the gap, positive outwards (W/m²), and the temperatures `T_s0`
        of the outer face and `T_s1` of the inner (°C). Optional: the air temperature `T_gap`;
        the emissivity `eps` (0.9) of both faces, or `eps_s0` and `eps_s1`; and a fixed
        temperature `T_m` for the radiation, in place of the faces'. A flux with no uncertainty
        gets a typical 3 %, a measured temperature 0.2 K, and an emissivity 0.03.

        Single values will do too. `U` in W/(m²·K) may then stand for `q`, with a typical 3 %, and
        `ratio` for `T_gap`. With these two, `T_m` may stand for `T_s0` and `T_s1`.
    by : str, optional
        Adds a table of results for each "day", "week" or "month".
    means : str, quantity or timedelta, optional
        Fit the means over blocks of this length, such as "1 h", in place of the rows.
    intercept : bool
        Fit lines with an intercept, which takes up the thermometers' offsets but is right only
        for a constant coefficient. By default the lines go through the origin.

    Returns
    -------
    Analysis
        The results `U`, `U_rad` and `U_conv` in W/(m²·K). With `T_gap` also the faces'
        convective coefficients `h_s0` and `h_s1`, and their `ratio`.

    References
    ----------
    C. Luo, B. Moghtaderi, S. Hands and A. Page (2011), *Energy and Buildings* 43, 379,
    section 4.3.

    Examples
    --------
    >>> import numpy as np
    >>> import thermogum as tg
    >>> drop = np.array([1.0, 2.0, 3.0, 4.0, 5.0])
    >>> inputs = {"T_s1": "20 degC", "T_s0": tg.measured(20 - drop, "degC")}
    >>> inputs["q"] = tg.measured(6 * drop, "W/m2")
    >>> tg.models.air_gap(None, inputs).results["U"]
    U = (6.00 ± 0.50) W/(m²·K)
    >>> luo = tg.models.air_gap(None, {"U": 5.4146, "ratio": 0.7092, "T_m": 20})
    >>> round(luo.results["h_s0"].value.magnitude, 3)
    1.782
    """
    given = take_inputs(time, inputs, SYMBOLS)
    faces = {name: name if name in given else "eps" for name in ("eps_s0", "eps_s1")}
    if given.time is None and not any(each.shape for each in given.given.values()):
        asked = {"by": by, "means": means, "intercept": intercept}
        if options := [argument(name) for name, value in asked.items() if value]:
            raise InputError(f"single values are not fitted. Leave out {listing(options)}.")
        return _from_single_values(given, faces)
    if slopes_given := [name for name in _SLOPES if name in given]:
        raise InputError(f"a record has its own {listing(slopes_given)}. Give one or the other.")
    given.require("an air gap", "q", "T_s0", "T_s1")
    read = [name for name in ("q", "T_s0", "T_s1", "T_gap", "T_m") if name in given]
    read += faces.values()
    used, warnings = complete_rows({name: given[name] for name in read}, "the gap's fits")
    across = given["T_s1"] - given["T_s0"]
    q_r = Result(node_of(_radiative_coefficient(given, faces) * across), given["q"].unit).to("W/m2")
    q = given["q"].to("W/m2")
    points = {"U": (across, q), "U_rad": (across, q_r), "U_conv": (across, q - q_r)}
    if "T_gap" in given:
        points["ratio"] = (given["T_s1"] - given["T_gap"], given["T_gap"] - given["T_s0"])
    else:
        text = "There is no T_gap, so the ratio, h_s0 and h_s1 can't be found."
        warnings.append(Note(text, "missing-input", Severity.ROUTINE, subject="T_gap"))
    lines = {
        name: line(x, y, used, given.time, means, intercept=intercept)
        for name, (x, y) in points.items()
    }
    lines |= {n: replace(lines[n], witness=lines["U"].witness) for n in ("U_rad", "U_conv")}
    fitted = [name for name in lines if name != "U_rad"]
    slopes = {name: lines[name].fit(name).parameters[name] for name in fitted}
    results = _coefficients({"U_rad": lines["U_rad"].slope(), **slopes})
    r_squared = {name: float(lines[name].r_squared()[0]) for name in fitted}
    scores = [{"fit": n, **with_u("slope", results[n]), "R²": r} for n, r in r_squared.items()]
    tables = {"fits": table(scores, "Fits")}
    periods: dict[str, Result] = {}
    if by is not None:
        periods, tables["periods"], short = _by_period(lines, by)
        warnings += short
    return Analysis(
        "Heat transfer across an air gap",
        results,
        checks=[fit_check({name: r for name, r in r_squared.items() if name != "U_conv"})],
        warnings=warnings + _positivity_warnings(results),
        assumptions=given.assumptions(*read) + line_assumptions(given.time, intercept=intercept),
        tables=tables,
        series={"q_r": in_each_row(q_r, used.shape), "q_c": in_each_row(q - q_r, used.shape)},
        time=given.time,
        rows_read=used.size,
        rows_used=int(used.sum()),
        about={name: _ABOUT[name] for name in results},
        details=GapWorking(lines, periods, steps=partial(_steps, results, intercept)),
    )


def _from_single_values(given: Inputs, faces: Mapping[str, str]) -> Analysis:
    """Split a known U, or that of one set of readings, into its parts."""
    for slope, reading in _SLOPES.items():
        if slope in given and reading in given:
            raise InputError(f"{slope} follows from {reading}. Give only one of them.")
    needs_faces = "U" not in given or "T_gap" in given or "T_m" not in given
    if "U" not in given:
        given.require("an air gap", "q", "T_s0", "T_s1")
    elif needs_faces and not ("T_s0" in given and "T_s1" in given):
        or_mean = f", or give {argument('value', '20 degC', of='T_m')}" * ("T_gap" not in given)
        raise InputError(f"an air gap needs the temperatures T_s0 and T_s1. Give both{or_mean}.")
    found = {"U_rad": _radiative_coefficient(given, faces)}
    for slope, reading in _SLOPES.items():
        if slope in given:
            found[slope] = given[slope]
        elif reading in given:
            other = "T_s0" if slope == "U" else "T_gap"
            if abs(si_value(given["T_s1"] - given[other])) < 1e-9:
                raise InputError(f"T_s1 equals {other}, so {slope} can't be found. Check them.")
            readings = {name: given[name] for name in (reading, "T_s0", "T_s1")}
            found[slope] = _single_values().evaluate(slope, readings)
    found["U_conv"] = _parts().evaluate("U_conv", {"U": found["U"], "h_r": found["U_rad"]})
    results = _coefficients(found)
    unused = {"eps"} - {*faces.values()} | (set() if needs_faces else {"T_s0", "T_s1"})
    steps = partial(_single_value_steps, found["U_rad"], results)
    return Analysis(
        "Heat transfer across an air gap, from single values",
        results,
        warnings=_positivity_warnings(results),
        assumptions=given.assumptions(*(name for name in given.given if name not in unused)),
        about={name: _ABOUT[name] for name in results},
        details=GapWorking({}, {}, steps=steps),
    )


@cache
def _single_values() -> Model:
    """Write U and the ratio for one set of readings."""
    units = {each.name: each.unit for each in SYMBOLS if each.is_series} | {"U": _H}
    return Model(["U = q/(T_s1 - T_s0)", "ratio = (T_gap - T_s0)/(T_s1 - T_gap)"], units)


@cache
def _parts() -> Model:
    """Write U as convection and radiation side by side."""
    return Model(["U = U_conv + h_r"], dict.fromkeys(("U", "U_conv", "h_r"), _H))


def _single_value_steps(h_r: Result, results: Mapping[str, Result]) -> Steps:
    """Work through the radiation, the convective part and the faces' coefficients."""
    from thermogum.derivations.worked import worked

    U_conv = _parts().evaluate("U_conv", {"U": results["U"], "h_r": h_r})
    faces = [results[name] for name in ("h_s0", "h_s1") if name in results]
    parts = (worked(each, closing=False) for each in ([h_r], [U_conv], faces) if each)
    return Steps([step for part in parts for step in part])


@cache
def _radiation() -> Model:
    """Write Eq. 17: two parallel faces radiate like one surface of their joint emissivity."""
    faces = catalogue.load("radiative-coefficient").renamed(T_r="T_s1", T_si="T_s0")
    joint = Model(["eps = eps_s0*eps_s1/(eps_s0 + eps_s1 - eps_s0*eps_s1)"])
    model = faces + joint
    model.about |= {each.name: each.about for each in SYMBOLS} | {"eps": "joint emissivity"}
    return model


@cache
def _face_coefficients() -> Model:
    """Write U_conv as the two faces' convective coefficients in series."""
    return Model(
        ["1/U_conv = 1/h_s0 + 1/h_s1", "ratio = h_s1/h_s0"],
        dict.fromkeys(("U_conv", "h_s0", "h_s1"), _H),
        about=_ABOUT | {"U_conv": "convective part of the gap's coefficient"},
    )


def _steps(results: Mapping[str, Result], intercept: bool = False) -> Steps:
    """Work through the slopes, the radiation and the faces' coefficients."""
    from thermogum.derivations.derivation import solved_of
    from thermogum.derivations.worked import worked

    slopes = Step(
        "Slopes",
        text="U, U_rad and U_conv are the least-squares slopes, against T_s1 − T_s0, of q, of the "
        "radiation h_r·(T_s1 − T_s0) and of their difference. The ratio is the slope of "
        "T_gap − T_s0 against T_s1 − T_gap." + f" {WITH_INSTRUMENT}" * intercept,
    )
    faces = [results[name] for name in ("h_s0", "h_s1") if name in results]
    radiation = worked([solved_of(_radiation().derive("h_r", correlations=[("eps_s0", "eps_s1")]))])
    return Steps([slopes, *radiation, *(worked(faces, closing=False) if faces else ())])


def _radiative_coefficient(given: Inputs, faces: Mapping[str, str]) -> Result:
    """Compute h_r in each row, or at the fixed temperature T_m."""
    stated = {name: given[source] for name, source in faces.items()}
    stated |= {name: given["T_m" if "T_m" in given else name] for name in ("T_s0", "T_s1")}
    return without_row_notes(_radiation().evaluate("h_r", stated))


def _coefficients(slopes: Mapping[str, Result]) -> dict[str, Result]:
    """Name the slopes as results, and derive h_s0 and h_s1 if there is a ratio."""
    known = {n: changed(each.to("" if n == "ratio" else _H), name=n) for n, each in slopes.items()}
    if "ratio" in known:
        if np.all(np.abs(si_value(known["ratio"])) < 1e-9):
            raise InputError("T_gap equals T_s0 in every row. Check the columns, or omit T_gap.")
        stated = {name: known[name] for name in ("U_conv", "ratio")}
        known |= {name: _face_coefficients().evaluate(name, stated) for name in ("h_s0", "h_s1")}
    return {name: known[name] for name in _ABOUT if name in known}


def _by_period(lines: Mapping[str, Line], by: str) -> tuple[dict[str, Result], Any, list[str]]:
    """Fit the lines in each period. Give the results, their table and warnings."""
    groups, whole = lines["U"].by(by)
    slopes = {"U": whole, "U_rad": lines["U_rad"].slopes(groups)}
    slopes["U_conv"] = lines["U_conv"].by(by)[1]
    scores, notes = {"R²(U)": lines["U"].r_squared(groups)}, too_short(groups, by, "U")
    if "ratio" in lines:
        own, slopes["ratio"] = lines["ratio"].by(by)
        scores["R²(ratio)"] = lines["ratio"].r_squared(own)
        notes += too_short(own, by, "ratio")
    results = {n: changed(each, index=groups.starts) for n, each in _coefficients(slopes).items()}
    columns: dict[str, Any] = {by: period_names(groups, by)}
    for name, result in results.items():
        columns |= with_u(name, result)
    units = {name: _H for name in results if name != "ratio"}
    return results, table(columns | scores, f"By {by}", units), notes


def _positivity_warnings(results: Mapping[str, Result]) -> list[str]:
    """Warn if U is not clearly positive, or else if one of its parts is not."""
    follows = "Do not quote h_s0 and h_s1, which follow from it." if "ratio" in results else ""
    if whole := positivity_warnings(results["U"], "U", "", _SIGN, "q"):
        return whole
    parts = (name for name in _IF_NEGATIVE if name in results)
    return [w for n in parts for w in positivity_warnings(results[n], n, follows, _IF_NEGATIVE[n])]
