"""Fits of h_c against ΔT: the power law, and the other forms that Michalak (2021) tries."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any

import numpy as np

from thermogum.derivations.fitting import Fit
from thermogum.derivations.model import Model
from thermogum.errors import InputError
from thermogum.models.common.analysis import table, with_u
from thermogum.models.common.time_axis import Groups
from thermogum.models.surface.scores import Points
from thermogum.propagation.unwrapping import notes_of, si_value

# Each holds for h_c in W/(m²·K) and dT in K. Its first parameter is the level, and the others
# start from zero.
FORMS = {
    "power": ("C*dT^n", ("C", "n")),
    "linear": ("a + b*dT", ("a", "b")),
    "logarithmic": ("a + b*log(dT)", ("a", "b")),
    "exponential": ("a*exp(b*dT)", ("a", "b")),
    "quadratic": ("a + b*dT + c*dT^2", ("a", "b", "c")),
    "quartic": ("a + b*dT + c*dT^2 + d*dT^3 + f*dT^4", ("a", "b", "c", "d", "f")),
}
_SPARE_POINTS = 2
# Six fits keep about a kilobyte for each point.
_MOST_POINTS = 100_000
# Half of the range in which any convection's exponent lies.
_WIDEST_EXPONENT = 0.5


@dataclass(frozen=True, eq=False)
class Forms:
    fits: dict[str, Fit] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    tables: dict[str, Any] = field(default_factory=dict)


@cache
def form_model(name: str) -> Model:
    units = {"h_c": "W/m2K", "dT": "delta_degC"}
    return Model(empirical=[f"h_c = {FORMS[name][0]}"], units=units)


def fit_forms(points: Points) -> Forms:
    """Unweighted least squares on h_c itself, so that the forms' R² can be compared."""
    if not points.h_c.shape:
        return Forms()
    if np.ptp(si_value(points.dT)) < 1e-6:
        return Forms(warnings=["h_c is not fitted against ΔT, since ΔT never changes."])
    fits, warnings, rows = {}, [], []
    if (width := -(-points.h_c.shape[0] // _MOST_POINTS)) > 1:
        if not points.in_order:
            order = np.lexsort((si_value(points.h_c), si_value(points.dT)))
            points = replace(points, dT=points.dT[order], h_c=points.h_c[order])
        groups = Groups(None, np.arange(points.h_c.shape[0]) // width)
        points = replace(points, dT=groups.mean(points.dT), h_c=groups.mean(points.h_c))
        warnings.append(
            f"There are over {_MOST_POINTS:,} points, so the fits against ΔT take the means of "
            f"{width} at a time. Choose the length yourself with --means."
        )
    for name, (formula, _) in FORMS.items():
        try:
            fits[name] = fit = _fit(name, points)
        except InputError as error:
            warnings.append(
                f"There is no {name} fit of h_c against ΔT: {str(error).split('. ')[0]}."
            )
            continue
        head = {"form": name, "h_c": formula, "R²": fit.r_squared}
        rows += [head | {"parameter": n, **with_u("value", p)} for n, p in fit.parameters.items()]
    if "power" in fits:
        notes = notes_of(fits["power"].parameters["n"])
        warnings += [f"Power law: {note}" for note in notes if "fit" in note]
        exponent = fits["power"].parameters["n"]
        if exponent.expanded().magnitude > _WIDEST_EXPONENT:
            warnings.append(
                "The record does not determine the power law: the interval of n is wider than "
                "0 to 1. An offset in T_si or T_r looks like a change of h_c with ΔT."
            )
    title = "Fits of h_c in W/(m²·K) against dT = |T_i − T_si| in K"
    return Forms(fits, warnings, {"fits": table(rows, title)} if rows else {})


def _fit(name: str, points: Points) -> Fit:
    level, *others = FORMS[name][1]
    if points.h_c.shape[0] <= len(others) + _SPARE_POINTS:
        raise InputError("there are too few points")
    starts = {level: float(np.median(si_value(points.h_c))) or 1.0} | dict.fromkeys(others, 0.0)
    given = {"h_c": points.h_c, "dT": points.dT}
    autocorrelated = None if points.in_order else False
    return form_model(name).fit("h_c", given, starts, autocorrelated=autocorrelated)
