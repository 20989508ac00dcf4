"""The dynamic method: a regression that tells steady flow from stored heat in any wall."""

from __future__ import annotations

from functools import cache

import numpy as np

from thermogum.derivations.model import Model
from thermogum.errors import InputError
from thermogum.models.common.analysis import Analysis
from thermogum.models.common.time_axis import DAY, HOUR, TimeAxis
from thermogum.models.transmittance.criteria import (
    duration_check,
    fit_check,
    short_record_warnings,
    step_checks,
)
from thermogum.models.transmittance.dynamic.priors import LEAST_MODEL_SHARE
from thermogum.models.transmittance.dynamic.regression import FEWEST_BLOCKS, Regression
from thermogum.models.transmittance.plate_checks import (
    check_plate,
    disturbance_warnings,
    opposed_flux,
)
from thermogum.models.transmittance.plate_series import (
    PlateSeries,
    PlateWorking,
    on_each_pair,
    weighted_sum,
)
from thermogum.models.transmittance.request import Request
from thermogum.propagation import law_of_propagation as law
from thermogum.propagation.graph.node import constant
from thermogum.propagation.inputs.measured import measured
from thermogum.propagation.result import Result
from thermogum.propagation.unwrapping import node_of, si_value
from thermogum.units import parse_unit


def dynamic(request: Request) -> Analysis:
    """Fit the dynamic model to all the rows, whole days or not."""
    return on_each_pair(request.plate_series, _analyse)


def _analyse(plate: PlateSeries) -> Analysis:
    axis = TimeAxis(plate.seconds[plate.complete])
    warnings = check_plate(plate, plate.complete, any_direction=True)
    if (regression := plate.regression) is None:
        raise InputError(
            f"the record is too short for the dynamic method, which needs readings at "
            f"{FEWEST_BLOCKS} or more times spread over it. Give a longer one: three days suit "
            "most walls."
        )
    if plate.flux_sign < 0:
        raise InputError(f"the {opposed_flux(plate)}")
    if regression.conductance <= 0:
        raise InputError(
            "the dynamic method finds no positive U: the record is too short for this wall, or "
            "the flux does not follow these temperatures. Check the columns, or measure longer."
        )
    rule = "a day, and twice the slowest time constant"
    duration = duration_check(axis, max(DAY, 2 * regression.time_constant), rule)
    fit = fit_check(100 * regression.u / regression.conductance)
    warnings += [*plate.warnings(plate.complete), *disturbance_warnings(plate)]
    warnings += short_record_warnings(duration, fit, "walls and weather")
    fluxes = {"q": regression.observed, "q_fit": regression.fitted}
    return Analysis(
        "U-value by the dynamic method",
        dynamic_results(plate, regression),
        verdict=f"The wall's slowest time constant is about {_hours(regression.time_constant)} h. "
        f"The fit follows the means of the flux over {_hours(regression.grid.block_length)} h "
        f"within {regression.residual:.2g} W/m² (rms).",
        checks=[duration, fit, *step_checks(axis)],
        warnings=warnings,
        series={n: Result(constant(x), parse_unit("W/m2"), n) for n, x in fluxes.items()},
        time=plate.block_times(),
        rows_read=plate.complete.size,
        rows_used=int(plate.complete.sum()),
        about=plate.boundaries.about(),
        details=PlateWorking(plate, plate.complete),
    )


@cache
def _model() -> Model:
    units = {"U": "W/m2K", "e_m": "W/m2K", "q_w": "W/m2", "dT_w": "delta_degC"}
    about = {
        "q_w": "sum of the flux with the regression's weights",
        "dT_w": "weighted sum of the temperature difference and the fitted lags",
        "e_m": "error of the dynamic model, taken as 0",
    }
    return Model(["U = q_w/dT_w + e_m"], units, about=about)


def dynamic_results(plate: PlateSeries, regression: Regression) -> dict[str, Result]:
    """Pass the sensors' errors through the weights. The rest of the fit's u is the model's."""
    weights = regression.weights(plate.complete.size)
    flux, inner, outer = (
        weighted_sum(series, each / weights[0].sum())
        for series, each in zip(plate.series.values(), weights, strict=True)
    )
    difference = inner.to("degC") - outer.to("degC")
    # What the unrecorded past adds to the lags.
    past = si_value(flux) / regression.conductance - si_value(difference)
    difference += Result(constant(past), difference.unit)
    noise = law.variance(node_of(flux / difference), lambda _, term: term.source.is_noise)
    # The fit's u includes the noise, which the budget already has wherever it is stated.
    u = float(np.sqrt(max(regression.u**2 - noise, LEAST_MODEL_SHARE * regression.u**2)))
    error = measured(0, "W/m2K", u=u).named("dynamic model")
    given = {"q_w": flux, "dT_w": difference, "e_m": error}
    return plate.boundaries.results(_model(), given, plate.inputs)


def _hours(seconds: float) -> str:
    """Write a time in hours with two significant digits and no exponent."""
    return f"{float(f'{seconds / HOUR:.2g}'):g}"
