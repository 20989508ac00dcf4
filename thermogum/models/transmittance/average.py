"""The average method of ISO 9869-1, with the error that stored heat gives it."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

from thermogum.errors import InputError, counted
from thermogum.models.common.analysis import Analysis, Check
from thermogum.models.common.inputs import Inputs
from thermogum.models.common.time_axis import HOUR
from thermogum.models.transmittance.boundaries import AIR, SURFACES
from thermogum.models.transmittance.criteria import criteria
from thermogum.models.transmittance.plate_series import Readings, flux_readings
from thermogum.models.transmittance.ratio import STORED_HEAT, Ratio
from thermogum.models.transmittance.signs import check_signs

if TYPE_CHECKING:
    from thermogum.models.wall.layers import Wall

_REMEDY = "; the dynamic method corrects for it"


def inferred_average(inputs: Inputs) -> Analysis:
    """Over all the rows, for a flux that no plate measured."""
    (readings,) = flux_readings(inputs, "the average method")
    warnings = check_signs(inputs, readings.sides) + readings.flaws(readings.complete)
    return _analysis("", Ratio(readings, readings.complete), warnings, remedy="")


def averaged(readings: Readings, whole_days: bool) -> Analysis:
    ratio, warnings = _ratio(readings, whole_days)
    return _analysis("U-value by the average method", ratio, warnings)


def corrected(readings: Readings, whole_days: bool, wall: Wall) -> Analysis:
    """The average method, less the heat that the wall's layers have stored."""
    from thermogum.models.wall.design import storage_factors

    if readings.sides not in (AIR, SURFACES):
        raise InputError(
            "the storage correction needs both temperatures in the air, T_i and T_e, or both on "
            "the surfaces, T_si and T_se. For one of each, use the dynamic method."
        )
    ratio, warnings = _ratio(readings, whole_days)
    if ratio.period.days < 2:
        raise InputError(
            "the storage correction compares the first day with the last, and the record has "
            f"{ratio.period.duration / HOUR:.1f} h. Give two days or more."
        )
    factors = storage_factors(wall, "air" if readings.sides == AIR else "surfaces")
    plain, ratio = ratio, replace(ratio, factors=factors)
    if ratio.conductance <= 0:
        raise InputError(
            "the storage correction exceeds all the heat that passed. Check the layers' heat "
            "capacities and their order, or give a longer record."
        )
    found = _analysis("U-value by the average method with the storage correction", ratio, warnings)
    change = 100 * (ratio.conductance / plain.conductance - 1)
    F_i, F_e = (each.value.magnitude / 1000 for each in factors)
    told = (
        f"The correction, with F_i = {F_i:.3g} and F_e = {F_e:.3g} kJ/(m²·K), changes the ratio "
        f"by {change:+.1f} %."
    )
    return replace(found, verdict=f"{told} {found.verdict}")


def _ratio(readings: Readings, whole_days: bool) -> tuple[Ratio, list[str]]:
    inputs = readings.inputs
    rows = inputs.whole_days(readings.series) if whole_days else readings.complete
    window = inputs.only(rows) if rows.any() else inputs
    warnings = check_signs(window, readings.sides, "q")
    return Ratio(readings, rows), warnings + readings.flaws(rows)


def _analysis(title: str, ratio: Ratio, warnings: list[str], remedy: str = _REMEDY) -> Analysis:
    readings, regression = ratio.readings, ratio.readings.regression
    time, assumptions = readings.inputs.time, []
    if regression is None:
        cause = "Without times" if time is None else "From so few rows"
        warnings.append(
            f"{cause} the stored heat can't be estimated. The interval holds the sensors' errors "
            "alone, and is far too narrow unless the wall was in a steady state."
        )
    elif not ratio.period.days:
        warnings.append(
            "Less than a day can't show how much heat the wall stores, so the interval is likely "
            "to miss the true value. Measure for three days or more."
        )
    if time is not None and not ratio.period.is_regular:
        assumptions.append("The steps are irregular, so each row is weighted by its length.")
    if time is not None:
        assumptions.append(_window(time, ratio))
    checks = criteria(ratio)
    return Analysis(
        title,
        ratio.results(float(regression.distance(ratio.conductance)) if regression else None),
        verdict=_verdict(checks, remedy),
        checks=checks,
        warnings=warnings,
        assumptions=assumptions,
        series=ratio.running() if time is not None and ratio.period.duration else {},
        time=None if time is None else time[ratio.rows],
        rows_read=ratio.rows.size,
        rows_used=int(ratio.rows.sum()),
        about=readings.sides.about(),
        details={"readings": readings, "rows": ratio.rows},
        _topic="uvalue",
    )


def _window(time: Any, ratio: Ratio) -> str:
    first, last = time[ratio.rows][[0, -1]]
    dates = f" from {first:%Y-%m-%d %H:%M} to {last:%Y-%m-%d %H:%M}" * (first.year > 1970)
    told = f"The period is the {ratio.period.duration / HOUR:.1f} h{dates}."
    if later := int(ratio.readings.complete.sum() - ratio.rows.sum()):
        told += f" Whole days leave out the last {counted(later, 'row')}; --to sets another end."
    return told


def _verdict(checks: list[Check], remedy: str) -> str:
    failed = [check.name for check in checks if check.passed is False]
    unknown = [check.name for check in checks if check.passed is None]
    if not failed and not unknown:
        return "All the criteria are met."
    parts = [f"Criteria not met: {', '.join(failed)}."] if failed else []
    parts += [f"Not checkable: {', '.join(unknown)}."] if unknown else []
    if STORED_HEAT in failed:
        parts.append(f"The interval allows for the stored heat{remedy}.")
    return " ".join(parts)
