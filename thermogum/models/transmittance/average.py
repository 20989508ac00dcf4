"""The average method of ISO 9869-1, without and with its correction for stored heat."""

from __future__ import annotations

from dataclasses import replace

from thermogum.arguments import argument
from thermogum.errors import InputError, counted, listing
from thermogum.models.common.analysis import Analysis
from thermogum.models.common.boundaries import AIR, SURFACES
from thermogum.models.common.time_axis import HOUR, has_dates
from thermogum.models.transmittance.criteria import criteria, layers_check
from thermogum.models.transmittance.dynamic.method import dynamic_results
from thermogum.models.transmittance.nights import (
    light_element_advice,
    night_criteria,
    night_table,
    nights_of,
)
from thermogum.models.transmittance.plate_checks import check_plate, disturbance_warnings
from thermogum.models.transmittance.plate_series import PlateSeries, PlateWorking, on_each_pair
from thermogum.models.transmittance.ratio import STORED_HEAT, Ratio
from thermogum.models.transmittance.request import Request
from thermogum.notes import Note
from thermogum.propagation.result import Result
from thermogum.propagation.rounding import rounded
from thermogum.propagation.unwrapping import si_value

_TITLE = "U-value by the average method"


def average(request: Request) -> Analysis:
    """Divide the mean flux by the mean temperature difference."""
    found = on_each_pair(
        request.plate_series, lambda x: analyse_ratio(*_ratio(x, request), request)
    )
    return _concluded(found, request)


def storage(request: Request) -> Analysis:
    """Run the average method, less the heat that the wall's layers have stored."""
    from thermogum.models.wall.design import design_r, storage_factors

    if (wall := request.layers) is None:
        raise InputError(
            f"the storage correction needs the wall's layers. Give them with {argument('layers')} "
            "or use the dynamic method, which needs none."
        )

    def corrected(plate: PlateSeries) -> Analysis:
        if plate.boundaries not in (AIR, SURFACES):
            raise InputError(
                "the storage correction needs both temperatures in the air, T_i and T_e, or both "
                "on the surfaces, T_si and T_se. For one of each, use the dynamic method."
            )
        plain, warnings = _ratio(plate, request)
        if plain.axis.days < 2:
            raise InputError(
                "the storage correction compares the first day with the last, and the record has "
                f"{plain.axis.duration / HOUR:.1f} h. Give two days or more."
            )
        factors = storage_factors(wall, "air" if plate.boundaries == AIR else "surfaces")
        if (ratio := replace(plain, factors=factors)).conductance <= 0:
            raise InputError(
                "the storage correction exceeds all the heat that passed. Check the layers' heat "
                "capacities and their order, or give a longer record."
            )
        found = analyse_ratio(ratio, warnings, request)
        F_i, F_e = (each.value.magnitude / 1000 for each in factors)
        verdict = (
            f"The correction, with F_i = {F_i:.3g} and F_e = {F_e:.3g} kJ/(m²·K), changes the "
            f"ratio by {100 * (ratio.conductance / plain.conductance - 1):+.1f} %."
        )
        R = layers_check(*(float(si_value(x)) for x in (found.results["R"], design_r(wall))))
        title = f"{_TITLE} with the storage correction"
        return replace(found, title=title, verdict=verdict, checks=[*found.checks, R])

    return _concluded(on_each_pair(request.plate_series, corrected), request)


def _ratio(plate: PlateSeries, request: Request) -> tuple[Ratio, list[str]]:
    """Choose the rows, and check the mounting in them."""
    rows = request.period(plate.series)
    return Ratio(plate, rows), check_plate(plate, rows)


def analyse_ratio(ratio: Ratio, warnings: list[str], request: Request) -> Analysis:
    """Evaluate a ratio with its criteria. NCaR does so for a flux that no plate measured."""
    plate, time = ratio.plate, ratio.plate.inputs.time
    nights = nights_of(ratio, request.hours) if request.hours else []
    warnings = [*warnings, *plate.warnings(ratio.rows), *disturbance_warnings(plate)]
    return Analysis(
        _TITLE,
        ratio.results(),
        checks=night_criteria(ratio, nights, request.layers) if nights else criteria(ratio),
        warnings=[*warnings, *_stored_heat_warnings(ratio)],
        assumptions=[] if time is None else _assumptions(ratio, request),
        tables={"nights": night_table(nights)} if nights else {},
        series=ratio.running() if time is not None and ratio.axis.duration else {},
        time=None if time is None else time[ratio.rows],
        rows_read=ratio.rows.size,
        rows_used=int(ratio.rows.sum()),
        about=plate.boundaries.about(),
        details=PlateWorking(plate, ratio.rows),
    )


def _concluded(found: Analysis, request: Request) -> Analysis:
    """Add the verdict on the criteria, the dynamic estimate and any advice for a light element."""
    pairs = request.plate_series
    verdict = [found.verdict, criteria_verdict(found), _dynamic_estimate(pairs)]
    advice = [] if request.hours else light_element_advice(pairs[0], request.layers)
    return replace(
        found, verdict=" ".join(filter(None, verdict)), warnings=[*found.warnings, *advice]
    )


def _dynamic_estimate(pairs: list[PlateSeries]) -> str:
    """State what the dynamic method finds for the quantity that each pair measures directly."""
    found = [
        _in_words(next(iter(dynamic_results(plate, fit).values())))
        for plate in (pairs if pairs[-1].boundaries == SURFACES else pairs[:1])
        if (fit := plate.regression) and fit.conductance > 0
    ]
    lead = "The dynamic method gives"
    return f"{lead} {listing(found)}." if found else ""


def _in_words(result: Result) -> str:
    """State a result without ±, which on a report's first page marks an expanded uncertainty."""
    u, value = rounded(float(result.u.magnitude), float(result.value.magnitude))
    return f"{result.name} = {value} {result.unit} with a standard uncertainty of {u}"


def _stored_heat_warnings(ratio: Ratio) -> list[str]:
    if ratio.plate.regression is None:
        cause = "Without times" if ratio.plate.inputs.time is None else "From so few rows"
        text = (
            f"{cause} the stored heat can't be estimated. The interval covers only the sensors' "
            "errors, and is far too narrow unless the wall was in a steady state."
        )
        return [Note(text, "stored-heat-unknown")]
    text = (
        "Less than a day can't show how much heat the wall stores, so the interval is likely to "
        "miss the true value. Measure for three days or more."
    )
    return [] if ratio.axis.days else [Note(text, "short-record")]


def _assumptions(ratio: Ratio, request: Request) -> list[str]:
    """Say which period is averaged, and how."""
    time = ratio.plate.inputs.time[ratio.rows]
    dates = f" from {time[0]:%Y-%m-%d %H:%M} to {time[-1]:%Y-%m-%d %H:%M}" * has_dates(time)
    period = f"The period is the {ratio.axis.duration / HOUR:.1f} h{dates}."
    if request.hours:
        period += f" Of each day, only the rows from {request.hours} are used."
    elif unused := int(ratio.plate.complete.sum() - ratio.rows.sum()):
        end, other = ("first", "start") if request.whole_days == "end" else ("last", "end")
        period += f" Whole days leave out the {end} {counted(unused, 'row')}"
        period += f"; {argument('whole_days', other)} counts them from the {other}."
    weighted = "The steps are irregular, so each row is weighted by its length."
    return [weighted, period] if ratio.is_weighted else [period]


def criteria_verdict(analysis: Analysis) -> str:
    """Say which criteria are not met or can't be checked."""
    failed = [check.name for check in analysis.checks if check.passed is False]
    unknown = [check.name for check in analysis.checks if check.passed is None]
    parts = [f"Criteria not met: {', '.join(failed)}."] if failed else []
    parts += [f"Not checkable: {', '.join(unknown)}."] if unknown else []
    if STORED_HEAT in failed:
        parts.append("The interval allows for the stored heat.")
    return " ".join(parts) or "All the criteria are met."
