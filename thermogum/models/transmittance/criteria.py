"""The criteria of the average method, as Janković et al. (2017) give those of ISO 9869-1."""

from __future__ import annotations

from thermogum.errors import counted
from thermogum.models.common.analysis import Check
from thermogum.models.common.time_axis import DAY, HOUR, TimeAxis
from thermogum.models.transmittance.ratio import STORED_HEAT, Ratio

_LEAST_HOURS, _LEAST_DIFFERENCE = 72.0, 10.0
# In per cent, like the figures that are held against it.
TOLERANCE = 5.0
_TIMED = ("duration", "whole days", "last 24 h", "first and last part")


def criteria(ratio: Ratio) -> list[Check]:
    if ratio.readings.inputs.time is None:
        timed = [Check(name, None, "The rows have no times.") for name in _TIMED]
    else:
        period = ratio.period
        timed = [_duration(period), _whole_days(period), _last_day(ratio), _both_ends(ratio)]
    difference = abs(ratio.difference)
    detail = f"{difference:.1f} K on average, of {_LEAST_DIFFERENCE:g} K wanted."
    enough = difference >= _LEAST_DIFFERENCE
    return [
        *timed,
        _stored_heat(ratio),
        Check("temperature difference", enough, detail, difference, _LEAST_DIFFERENCE),
    ]


def _duration(period: TimeAxis) -> Check:
    hours = period.duration / HOUR
    detail = f"{hours:.1f} h, of {_LEAST_HOURS:g} h wanted."
    return Check("duration", period.days * 24 >= _LEAST_HOURS, detail, hours, _LEAST_HOURS)


def _whole_days(period: TimeAxis) -> Check:
    # A window with both its ends included has one row more.
    whole = period.days > 0 and period.duration - period.days * DAY < 1.5 * period.last_step
    days = period.duration / DAY
    detail = f"{counted(period.days, 'day')}." if whole else f"{days:.2f} days."
    return Check("whole days", whole, detail, days)


def _last_day(ratio: Ratio) -> Check:
    name, period = "last 24 h", ratio.period
    if period.days < 2:
        return Check(name, None, "It takes two days.")
    earlier = ratio.part(period.first(period.duration - DAY))
    return _compared(name, ratio, earlier, "R changed by")


def _both_ends(ratio: Ratio) -> Check:
    name, period = "first and last part", ratio.period
    if not (days := 2 * period.days // 3):
        return Check(name, None, "It takes two days.")
    first, last = (ratio.part(end(days * DAY)) for end in (period.first, period.last))
    return _compared(name, first, last, f"R over {counted(days, 'day')} at each end differs by")


def _compared(name: str, ratio: Ratio, reference: Ratio, words: str) -> Check:
    if not (ratio.difference and reference.difference and ratio.conductance):
        return Check(name, None, "In a part of the record no heat flows.")
    percent = 100 * abs(reference.conductance / ratio.conductance - 1)
    detail = f"{words} {percent:.1f} %, of {TOLERANCE:g} % allowed."
    return Check(name, percent <= TOLERANCE, detail, percent, TOLERANCE)


def _stored_heat(ratio: Ratio) -> Check:
    """The share of the flux that the dynamic regression does not take for steady flow."""
    if (regression := ratio.readings.regression) is None:
        return Check(STORED_HEAT, None, "The record is too short to estimate it.")
    percent = 100 * abs(ratio.conductance / regression.conductance - 1)
    u = 100 * regression.u / abs(regression.conductance)
    left = " is left uncorrected" if ratio.factors else ""
    share = f"({percent:.1f} ± {max(u, 0.1):.1f}) %"
    detail = f"{share} of the heat passed{left}, of {TOLERANCE:g} % allowed."
    undecided = u > TOLERANCE / 2 and abs(percent - TOLERANCE) < 2 * u
    return Check(
        STORED_HEAT, None if undecided else percent <= TOLERANCE, detail, percent, TOLERANCE
    )
