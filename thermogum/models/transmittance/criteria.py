"""The criteria of the average method, as Janković et al. (2017) give those of ISO 9869-1."""

from __future__ import annotations

from thermogum.errors import counted
from thermogum.models.common.analysis import Check
from thermogum.models.common.time_axis import DAY, HOUR, TimeAxis
from thermogum.models.transmittance.ratio import STORED_HEAT, Ratio

LEAST_HOURS, _LEAST_KELVIN = 72.0, 10.0
TOLERANCE_PERCENT = 5.0
ALLOWED = f"at most {TOLERANCE_PERCENT:g} % is allowed"
_NEED_TIMES = ("duration", "whole days", "last 24 h", "first and last part")


def criteria(ratio: Ratio) -> list[Check]:
    """Check the record's length, the ratio's convergence, the stored heat and the difference."""
    if ratio.plate.inputs.time is None:
        timed = [Check(name, None, "The rows have no times.") for name in _NEED_TIMES]
    else:
        timed = [_duration(ratio.axis), _whole_days(ratio.axis), _last_day(ratio), _ends(ratio)]
    return [*timed, _stored_heat(ratio), _difference(abs(ratio.difference))]


def duration_check(axis: TimeAxis, required: float, rule: str) -> Check:
    """Check that the rows cover, without their gaps, the seconds that a fitting method requires."""
    covered = float(axis.spans.sum())
    hours = covered / HOUR, required / HOUR
    detail = f"{_hours_measured(*hours)}: {rule}."
    return Check("duration", covered >= required - axis.step / 2, detail, *hours)


def _hours_measured(hours: float, required: float) -> str:
    return f"{round(hours, 1):g} h measured; at least {required:.0f} h are required"


def _duration(axis: TimeAxis) -> Check:
    hours = axis.duration / HOUR
    detail = f"{_hours_measured(hours, LEAST_HOURS)}."
    return Check("duration", axis.days * 24 >= LEAST_HOURS, detail, hours, LEAST_HOURS)


def _whole_days(axis: TimeAxis) -> Check:
    # A window with both its ends included has one row more.
    whole = axis.days > 0 and axis.duration - axis.days * DAY < 1.5 * axis.last_step
    days = axis.duration / DAY
    detail = f"{counted(axis.days, 'day')}." if whole else f"{days:.2f} days."
    return Check("whole days", whole, detail, days)


def _last_day(ratio: Ratio) -> Check:
    name, axis = "last 24 h", ratio.axis
    if axis.days < 2:
        return Check(name, None, "At least two days are required.")
    return _deviation(name, ratio, ratio.part(axis.first(axis.duration - DAY)), "R changed by")


def _ends(ratio: Ratio) -> Check:
    name, axis = "first and last part", ratio.axis
    if not (days := 2 * axis.days // 3):
        return Check(name, None, "At least two days are required.")
    first, last = ratio.part(axis.first(days * DAY)), ratio.part(axis.last(days * DAY))
    return _deviation(name, first, last, f"R over {counted(days, 'day')} at each end differs by")


def _deviation(name: str, ratio: Ratio, reference: Ratio, words: str) -> Check:
    if not (ratio.difference and reference.difference and ratio.conductance):
        return Check(name, None, "In a part of the record no heat flows.")
    percent = 100 * abs(reference.conductance / ratio.conductance - 1)
    detail = f"{words} {percent:.1f} %; {ALLOWED}."
    return Check(name, percent <= TOLERANCE_PERCENT, detail, percent, TOLERANCE_PERCENT)


def _stored_heat(ratio: Ratio) -> Check:
    """Check the share of the flux that the dynamic regression does not take for steady flow."""
    if (regression := ratio.plate.regression) is None:
        return Check(STORED_HEAT, None, "The record is too short to estimate it.")
    percent = 100 * abs(ratio.conductance / regression.conductance - 1)
    u = 100 * regression.u / abs(regression.conductance)
    fate = "is left uncorrected" if ratio.factors else "was stored or released"
    detail = f"({percent:.1f} ± {max(u, 0.1):.1f}) % of the heat that passed {fate}; {ALLOWED}."
    undecided = u > TOLERANCE_PERCENT / 2 and abs(percent - TOLERANCE_PERCENT) < 2 * u
    passed = None if undecided else percent <= TOLERANCE_PERCENT
    return Check(STORED_HEAT, passed, detail, percent, TOLERANCE_PERCENT)


def _difference(kelvin: float) -> Check:
    detail = f"{kelvin:.1f} K on average; at least {_LEAST_KELVIN:g} K are required."
    return Check("temperature difference", kelvin >= _LEAST_KELVIN, detail, kelvin, _LEAST_KELVIN)
