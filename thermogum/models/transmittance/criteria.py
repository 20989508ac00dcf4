"""The criteria of the average method. docs/methods/u-value.md gives the source of each."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from thermogum.errors import counted
from thermogum.models.common.analysis import Check
from thermogum.models.common.boundaries import AIR, SURFACES
from thermogum.models.common.time_axis import DAY, HOUR, TimeAxis
from thermogum.models.transmittance.ratio import STORED_HEAT, Ratio
from thermogum.notes import Note

LEAST_HOURS, _LEAST_HOURS_CORRECTED, _LEAST_KELVIN = 72.0, 96.0, 10.0
TOLERANCE_PERCENT = 5.0
ALLOWED = f"at most {TOLERANCE_PERCENT:g} % is allowed"
# In minutes, and the factor that a logger's clock may add.
_LONGEST_STEP, _JITTER = 60.0, 1.05
_NEED_TIMES = ("duration", "whole days", "last 24 h", "first and last part")


def criteria(ratio: Ratio) -> list[Check]:
    """Check the record's length, the ratio's convergence, the stored heat and the difference."""
    if ratio.plate.inputs.time is None:
        return [*(Check(n, None, "The rows have no times.") for n in _NEED_TIMES), *balance(ratio)]
    axis, hours = ratio.axis, _LEAST_HOURS_CORRECTED if ratio.factors else LEAST_HOURS
    timed = [duration_check(axis, hours * HOUR), _whole_days(axis), _change(ratio, 1), _ends(ratio)]
    corrected = [_change(ratio, 2), _late_start(ratio)] if ratio.factors else []
    return [*timed, *balance(ratio), *step_checks(axis), *corrected]


def balance(ratio: Ratio) -> list[Check]:
    """Check that steady flow outweighs the stored heat, and that the difference is large enough."""
    return [_stored_heat(ratio), _difference(abs(ratio.difference))]


def duration_check(axis: TimeAxis, required: float, rule: str = "") -> Check:
    """Check that the rows cover, without their gaps, the seconds that a method requires."""
    covered = axis.duration - float((np.diff(axis.seconds)[axis.is_gap] - axis.step).sum())
    hours = covered / HOUR, required / HOUR
    gaps = f", not counting {(axis.duration - covered) / HOUR:.1f} h of gaps"
    detail = (
        f"{round(hours[0], 1):g} h measured{gaps * bool(axis.is_gap.any())}; "
        f"at least {hours[1]:.0f} h are required{rule and f': {rule}'}."
    )
    return Check("duration", covered >= required - axis.last_step / 2, detail, *hours)


def step_checks(axis: TimeAxis) -> list[Check]:
    """List a failed check if the rows are too far apart to follow the heating and the weather."""
    minutes = axis.step / 60
    detail = (
        f"The step is too long: rows are {minutes:.4g} min apart; at most {_LONGEST_STEP:g} min "
        "are allowed."
    )
    is_too_long = minutes > _JITTER * _LONGEST_STEP
    return [Check("step", False, detail, minutes, _LONGEST_STEP)] * is_too_long


def fit_check(percent: float) -> Check:
    """Check the relative u that a fit has by itself, without the sensors' calibration."""
    detail = f"The fit alone gives u = {percent:.1f} %; {ALLOWED}."
    return Check("determination", percent <= TOLERANCE_PERCENT, detail, percent, TOLERANCE_PERCENT)


def short_record_warnings(duration: Check, fit: Check, assumed: str) -> list[str]:
    """Warn that a fit rests on its assumptions, if the record fails one of these checks."""
    text = (
        f"The record is too short for this wall{', or too disturbed' * bool(duration.passed)}. "
        f"The result then depends on what is assumed of {assumed}: measure longer."
    )
    return [] if duration.passed and fit.passed else [Note(text, "short-record")]


def layers_check(measured: float, design: float) -> Check:
    """Check R against that of the layers, from which the storage factors were computed."""
    percent = 100 * abs(measured / design - 1)
    detail = f"R differs by {percent:.1f} % from the R that the correction assumes; {ALLOWED}."
    passed = percent <= TOLERANCE_PERCENT
    return Check("R of the layers", passed, detail, percent, TOLERANCE_PERCENT)


def _whole_days(axis: TimeAxis) -> Check:
    # A window with both its ends included has one row more.
    whole = axis.days > 0 and axis.duration - axis.days * DAY < 1.5 * axis.last_step
    days = axis.duration / DAY
    if not whole:
        return Check("whole days", False, f"{days:.2f} days.", days)
    lacking = axis.days * DAY - axis.duration
    less = f", less {lacking / 60:.0f} min" * (lacking > axis.last_step / 2)
    check = Check("whole days", True, f"{counted(axis.days, 'day')}{less}.", days)
    if (percent := 100 * _daily_leak(axis)) <= TOLERANCE_PERCENT:
        return check
    detail = (
        f"The hours of the day are not covered evenly: {percent:.0f} % of a daily swing stays in "
        f"the mean; {ALLOWED}."
    )
    return replace(check, passed=False, detail=detail)


def _daily_leak(axis: TimeAxis) -> float:
    """Find the share of a swing of 24 h or 12 h that the mean over these rows does not cancel."""
    rows = axis.first(axis.days * DAY)
    turn, weights = np.exp(2j * np.pi * axis.seconds[rows] / DAY), axis.weights[rows]
    return max(float(abs(np.average(turn**n, weights=weights))) for n in (1, 2))


def _change(ratio: Ratio, days: int) -> Check:
    """Compare the ratio with its value so many days earlier."""
    name, axis = f"last {24 * days} h", ratio.axis
    # The storage correction needs a first and a last day in the earlier value too.
    if axis.days < 2 * days:
        return Check(name, None, f"At least {2 * days} days are required.")
    earlier = axis.first(axis.duration - days * DAY)
    if axis.spans[~earlier].sum() < days * DAY / 2:
        return Check(name, None, "Most of these hours have no readings.")
    return _deviation(name, ratio, ratio.part(earlier), "changed by")


def _ends(ratio: Ratio) -> Check:
    name, axis = "first and last part", ratio.axis
    if not (days := 2 * axis.days // 3):
        return Check(name, None, "At least 2 days are required.")
    first, last = ratio.part(axis.first(days * DAY)), ratio.part(axis.last(days * DAY))
    return _deviation(name, first, last, f"over {counted(days, 'day')} at each end differs by")


def _late_start(ratio: Ratio) -> Check:
    """Compare the ratio with that over the whole days which follow the first 12 h."""
    later = ratio.part(~ratio.axis.first(DAY / 2))
    if later.axis.days < 2:
        return Check("first 12 h", None, "At least 2 days are required after them.")
    later = later.part(later.axis.first(later.axis.days * DAY))
    return _deviation("first 12 h", later, ratio, "without them differs by")


def _deviation(name: str, ratio: Ratio, reference: Ratio, words: str) -> Check:
    if not (ratio.difference and reference.difference and ratio.conductance):
        return Check(name, None, "In a part of the record no heat flows.")
    percent = 100 * abs(reference.conductance / ratio.conductance - 1)
    measured = "R" if ratio.plate.boundaries == SURFACES else conductance_name(ratio)
    detail = f"{measured} {words} {percent:.1f} %; {ALLOWED}."
    return Check(name, percent <= TOLERANCE_PERCENT, detail, percent, TOLERANCE_PERCENT)


def conductance_name(ratio: Ratio) -> str:
    """Name the ratio for a reader."""
    return {AIR: "U", SURFACES: "1/R"}.get(ratio.plate.boundaries, "The conductance")


def _stored_heat(ratio: Ratio) -> Check:
    """Check the ratio's error from stored heat, which is its distance from the dynamic estimate."""
    if (regression := ratio.plate.regression) is None:
        return Check(STORED_HEAT, None, "The record is too short to estimate it.")
    if ratio.plate.disturbances:
        return Check(STORED_HEAT, None, "It can't be told from the disturbed hours.")
    percent = 100 * abs(ratio.conductance / regression.conductance - 1)
    u = 100 * regression.u / abs(regression.conductance)
    heat = "Heat that is left uncorrected" if ratio.factors else "Stored heat"
    detail = (
        f"{heat} causes an error in {conductance_name(ratio).replace('The', 'the')} of "
        f"({percent:.1f} ± {max(u, 0.1):.1f}) %; {ALLOWED}."
    )
    undecided = u > TOLERANCE_PERCENT / 2 and abs(percent - TOLERANCE_PERCENT) < 2 * u
    passed = None if undecided else percent <= TOLERANCE_PERCENT
    return Check(STORED_HEAT, passed, detail, percent, TOLERANCE_PERCENT)


def _difference(kelvin: float) -> Check:
    detail = f"{kelvin:.1f} K on average; at least {_LEAST_KELVIN:g} K are required."
    return Check("temperature difference", kelvin >= _LEAST_KELVIN, detail, kelvin, _LEAST_KELVIN)
