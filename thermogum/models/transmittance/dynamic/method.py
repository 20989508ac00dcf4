"""The dynamic method: a regression that tells steady flow from stored heat in any wall."""

from __future__ import annotations

from functools import cache

import numpy as np

from thermogum.derivations.model import Model
from thermogum.errors import InputError
from thermogum.models.common.analysis import Analysis, Check
from thermogum.models.common.time_axis import DAY, HOUR, TimeAxis
from thermogum.models.transmittance.criteria import TOLERANCE
from thermogum.models.transmittance.dynamic.regression import FEWEST_BLOCKS, Regression
from thermogum.models.transmittance.plate_series import Readings, weighted_sum
from thermogum.models.transmittance.signs import check_signs
from thermogum.propagation import law_of_propagation as law
from thermogum.propagation.graph.node import constant
from thermogum.propagation.inputs.measured import measured
from thermogum.propagation.result import Result
from thermogum.propagation.unwrapping import node_of, si_value
from thermogum.units import parse_unit

MODEL_ERROR = "dynamic model"
_LEAST_TIME_CONSTANTS = 2


@cache
def _model() -> Model:
    return Model(
        ["U = q_w/dT_w + e_m"],
        {"U": "W/m2K", "e_m": "W/m2K", "q_w": "W/m2", "dT_w": "delta_degC"},
        about={
            "q_w": "sum of the flux with the regression's weights",
            "dT_w": "the same of the temperature difference and the fitted lags",
            "e_m": "error of the dynamic model, taken as 0",
        },
    )


def dynamic(readings: Readings) -> Analysis:
    """Over all the rows, whole days or not."""
    period = TimeAxis(readings.seconds[readings.complete])
    warnings = check_signs(readings.inputs, readings.sides, "q")
    if (regression := readings.regression) is None:
        raise InputError(
            f"the record is too short for the dynamic method, which needs readings at "
            f"{FEWEST_BLOCKS} or more times spread over it. Give a longer one: three days suit "
            "most walls."
        )
    if regression.conductance <= 0:
        raise InputError(
            "the dynamic method finds no positive U: the record is too short for this wall, or "
            "the flux does not follow these temperatures. Check the columns, or measure longer."
        )
    checks = _checks(regression, period)
    warnings += readings.flaws(readings.complete) + _too_short(checks)
    fluxes = {"q": regression.observed, "q_fit": regression.fitted}
    return Analysis(
        "U-value by the dynamic method",
        _results(readings, regression),
        verdict=(
            f"The wall's slowest time constant is about {_hours(regression.time_constant)} h. The "
            f"fit follows the means of the flux over {_hours(regression.grid.block_length)} h "
            f"within {regression.residual:.2g} W/m² (rms)."
        ),
        checks=checks,
        warnings=warnings,
        series={n: Result(constant(x), parse_unit("W/m2"), n) for n, x in fluxes.items()},
        time=readings.block_times(),
        rows_read=readings.complete.size,
        rows_used=int(readings.complete.sum()),
        about=readings.sides.about(),
        details={"readings": readings, "rows": readings.complete},
        _topic="uvalue",
    )


def _results(readings: Readings, regression: Regression) -> dict[str, Result]:
    """The sensors' errors pass through the weights; the rest of the fit's u is the model's."""
    sides, weights = readings.sides, regression.weights(readings.complete.size)
    flux, inner, outer = (
        weighted_sum(series, each / weights[0].sum())
        for series, each in zip(readings.series.values(), weights, strict=True)
    )
    difference = inner.to("degC") - outer.to("degC")
    # What the unrecorded past adds to the lags.
    past = si_value(flux) / regression.conductance - si_value(difference)
    difference += Result(constant(past), difference.unit)
    noise = law.variance(node_of(flux / difference), lambda _, term: term.source.is_noise)
    # The fit's u holds the noise, which the budget already has wherever it is stated.
    u = float(np.sqrt(max(regression.u**2 - noise, regression.u**2 / 4)))
    given = {"q_w": flux, "dT_w": difference, "e_m": measured(0, "W/m2K", u=u).named(MODEL_ERROR)}
    return sides.results(sides.adapted(_model()), given, readings.inputs)


def _checks(regression: Regression, period: TimeAxis) -> list[Check]:
    covered = float(period.spans.sum())
    needed = max(DAY, _LEAST_TIME_CONSTANTS * regression.time_constant)
    percent = 100 * regression.u / regression.conductance
    return [
        Check(
            "duration",
            covered >= needed - period.step / 2,
            f"{covered / HOUR:.1f} h of readings, of {needed / HOUR:.0f} h wanted: twice the "
            "slowest time constant, and at least a day.",
            covered / HOUR,
            needed / HOUR,
        ),
        Check(
            "determination",
            percent <= TOLERANCE,
            f"The fit leaves u = {percent:.1f} %, of {TOLERANCE:g} % allowed.",
            percent,
            TOLERANCE,
        ),
    ]


def _too_short(checks: list[Check]) -> list[str]:
    if all(check.passed for check in checks):
        return []
    disturbed = ", or too disturbed" if checks[0].passed else ""
    return [
        f"The record is too short for this wall{disturbed}. The result then leans on what is "
        "usual in walls and weather: measure for longer."
    ]


def _hours(seconds: float) -> str:
    return f"{float(f'{seconds / HOUR:.2g}'):g}"
