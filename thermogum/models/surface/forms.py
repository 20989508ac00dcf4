"""Fits of h_c against ΔT: the power law, and the other forms that Michalak (2021) tries."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any

import numpy as np

from thermogum.arguments import argument
from thermogum.derivations.fitting import Fit
from thermogum.derivations.model import Model
from thermogum.errors import InputError
from thermogum.models.common.analysis import table, with_u
from thermogum.models.common.time_axis import Groups
from thermogum.models.surface.scores import Points
from thermogum.notes import Note, Severity, as_note
from thermogum.propagation.result import Result
from thermogum.propagation.unwrapping import notes_of, si_value

# For h_c in W/(m²·K) and dT in K. A fit starts the first parameter at h_c, and the others at 0.
FORMS = {
    "power": ("C*dT^n", ("C", "n")),
    "linear": ("a + b*dT", ("a", "b")),
    "logarithmic": ("a + b*log(dT)", ("a", "b")),
    "exponential": ("a*exp(b*dT)", ("a", "b")),
    "quadratic": ("a + b*dT + c*dT^2", ("a", "b", "c")),
    "quartic": ("a + b*dT + c*dT^2 + d*dT^3 + f*dT^4", ("a", "b", "c", "d", "f")),
}
_SPARE_POINTS = 2
# The notes that a fit makes itself. Those of its inputs are reported already.
_FIT_CODES = ("poor-fit", "smooth-residuals", "noise-bias", "fit-at-bound")
# Six fits keep about a kilobyte for each point.
_MOST_POINTS = 100_000
# The exponent of any convection lies from 0 to 1, so a wider ± says nothing.
_WIDEST_EXPONENT_U = 0.5
# A curve that changes by e to this power over the points follows only the one at an end.
_RUNAWAY_GROWTH = 100


@dataclass(frozen=True, eq=False)
class Forms:
    """The fits that succeeded, by the name of their form, with their warnings and table."""

    fits: dict[str, Fit] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    tables: dict[str, Any] = field(default_factory=dict)


@cache
def form_model(name: str) -> Model:
    """Build the model of one of FORMS."""
    units = {"h_c": "W/m2K", "dT": "delta_degC"}
    return Model(empirical=[f"h_c = {FORMS[name][0]}"], units=units)


def fit_forms(points: Points) -> Forms:
    """Fit each form by unweighted least squares on h_c itself, so that their R² compare."""
    if not points.h_c.shape:
        return Forms()
    if np.ptp(si_value(points.dT)) < 1e-6:
        return Forms(warnings=[_no_fit("fit", "ΔT never changes.")])
    found, rows = Forms(), []
    if (width := -(-points.h_c.shape[0] // _MOST_POINTS)) > 1:
        if not points.in_order:
            order = np.lexsort((si_value(points.h_c), si_value(points.dT)))
            points = replace(points, dT=points.dT[order], h_c=points.h_c[order])
        groups = Groups(None, np.arange(points.h_c.shape[0]) // width)
        points = replace(points, dT=groups.mean(points.dT), h_c=groups.mean(points.h_c))
        text = (
            f"There are over {_MOST_POINTS:,} points, so the fits against ΔT take the means of "
            f"{width} at a time. To choose the length yourself, use {argument('means', '1 h')}."
        )
        found.warnings.append(Note(text, "points-averaged", Severity.ROUTINE, option="means"))
    for name, (formula, _) in FORMS.items():
        try:
            found.fits[name] = fit = _fit(name, points)
        except InputError as error:
            found.warnings.append(_no_fit(f"{name} fit", str(error)))
            continue
        head = {"form": name, "h_c": formula, "R²": fit.r_squared}
        rows += [head | {"parameter": n, **with_u("value", p)} for n, p in fit.parameters.items()]
    if "power" in found.fits:
        found.warnings.extend(_power_law_warnings(found.fits["power"].parameters["n"]))
    if rows:
        found.tables["fits"] = table(rows, "Fits of h_c in W/(m²·K) against dT = |T_i − T_si| in K")
    return found


def _no_fit(what: str, cause: str) -> Note:
    """Say why a fit is missing."""
    return Note(f"There is no {what} of h_c against ΔT: {cause}", "no-fit", Severity.ROUTINE)


def _power_law_warnings(exponent: Result) -> list[Note]:
    """Pass on the warnings of the fit itself, and warn if it leaves the exponent open."""
    own = (note for note in map(as_note, notes_of(exponent)) if note.code in _FIT_CODES)
    notes = [note.reworded(f"Power law: {note}") for note in own]
    if exponent.expanded().magnitude > _WIDEST_EXPONENT_U:
        text = (
            "The record does not determine the power law: the interval of n is wider than 0 to 1. "
            "An offset in T_si or T_r looks like a change of h_c with ΔT."
        )
        notes.append(Note(text, "not-determined", subject="n"))
    return notes


def _fit(name: str, points: Points) -> Fit:
    """Fit one form."""
    level, *others = FORMS[name][1]
    if points.h_c.shape[0] <= len(others) + _SPARE_POINTS:
        raise InputError("there are too few points.")
    starts = {level: float(np.median(si_value(points.h_c))) or 1.0} | dict.fromkeys(others, 0.0)
    given = {"h_c": points.h_c, "dT": points.dT}
    autocorrelated = None if points.in_order else False
    fit = form_model(name).fit("h_c", given, starts, autocorrelated=autocorrelated)
    if name in ("power", "exponential"):
        exponent, dT = float(si_value(fit.parameters[others[0]])), si_value(points.dT)[fit.used]
        if abs(exponent) * np.ptp(np.log(dT[dT > 0]) if name == "power" else dT) > _RUNAWAY_GROWTH:
            raise InputError(
                f"{others[0]} runs away to {exponent:,.0f}, where the curve follows a single point."
            )
    return fit
