"""Light elements: how to recognise one, and the mean over its nights with their own criterion."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from thermogum.arguments import argument
from thermogum.errors import InputError, counted
from thermogum.models.common.analysis import Check, table
from thermogum.models.common.boundaries import SURFACES
from thermogum.models.common.time_axis import DAY, HOUR, has_dates, required_times
from thermogum.models.transmittance.criteria import (
    ALLOWED,
    TOLERANCE_PERCENT,
    balance,
    conductance_name,
    step_checks,
)
from thermogum.notes import Note, Severity
from thermogum.propagation.unwrapping import si_value

if TYPE_CHECKING:
    import pandas as pd

    from thermogum.models.transmittance.plate_series import PlateSeries
    from thermogum.models.transmittance.ratio import Ratio
    from thermogum.models.wall.layers import Wall
    from thermogum.propagation.graph.node import Array

USUAL_NIGHT = "18:00-07:00"
# In kJ/(m²·K): ISO 9869-1's limit for a light element.
_LIGHT = 20.0
# A light element passes a daily swing outdoors within this share of the steady flux, or 1.5 h late.
_MOST_DELAY = 0.4
# A fit whose relative u is larger may be spoilt by daylight, which looks like a delay.
_CLEAN_FIT = 0.02
# In K: the standard deviation outdoors below which no delay shows.
_LEAST_SWING = 0.5
# A night counts as whole if the readings cover this share of it.
_WHOLE_SHARE = 0.9
_NIGHTS = 3
_CLOCK = r"\s*(\d{1,2})(?::([0-5]\d))?\s*"


@dataclass(frozen=True)
class Hours:
    """The same hours of each day: from `start` up to `end`, in seconds after midnight."""

    start: float
    end: float

    @classmethod
    def parse(cls, text: object) -> Hours:
        """Read a text such as "18:00-07:00"."""
        if found := isinstance(text, str) and re.fullmatch(f"{_CLOCK}[-–]{_CLOCK}", text):
            start, end = (int(found[n]) * HOUR + int(found[n + 1] or 0) * 60 for n in (1, 3))
            if max(start, end) <= DAY and (end - start) % DAY:
                return cls(start % DAY, end % DAY)
        raise InputError(
            f"the hours are two different times of day, as in {argument('hours', USUAL_NIGHT)}, "
            f"not {text!r:.60}."
        )

    def __str__(self) -> str:
        return " to ".join(
            f"{x // HOUR:02.0f}:{x % HOUR / 60:02.0f}" for x in (self.start, self.end)
        )

    @property
    def length(self) -> float:
        """Return the seconds in one night."""
        return (self.end - self.start) % DAY

    def rows(self, time: pd.DatetimeIndex | None) -> Array:
        """Mark the rows in these hours, by the logger's clock."""
        time = required_times(time, "choosing hours")
        if not has_dates(time) and time[0] == time[0].normalize():
            raise InputError(
                "the rows have only the time since the start, so the time of day is unknown. "
                f"Give dates and times, or leave out {argument('hours')}."
            )
        if not (rows := self.since_start(time) % DAY < self.length).any():
            raise InputError(f"no row lies in the hours from {self}. Choose others.")
        return np.asarray(rows)

    def since_start(self, time: pd.DatetimeIndex) -> Array:
        """Count the seconds that the clock shows since the start on the first day."""
        shown = time.tz_localize(None)
        return np.asarray((shown - shown[0].normalize()).total_seconds() - self.start)


_USUAL_HOURS = Hours.parse(USUAL_NIGHT)


@dataclass(frozen=True, eq=False)
class Night:
    """The ratio over one night. Successive nights have successive numbers."""

    number: int
    ratio: Ratio
    hours: float
    is_whole: bool


def nights_of(ratio: Ratio, hours: Hours) -> list[Night]:
    """Split a ratio into its nights."""
    numbers = hours.since_start(ratio.plate.inputs.time[ratio.rows]) // DAY
    nights = []
    for number in np.unique(numbers):
        covered = float(ratio.axis.spans[numbers == number].sum())
        is_whole = covered >= _WHOLE_SHARE * hours.length
        nights.append(Night(int(number), ratio.part(numbers == number), covered / HOUR, is_whole))
    return nights


def night_criteria(ratio: Ratio, nights: list[Night], wall: Wall | None) -> list[Check]:
    """Check a light element's criterion, which takes the place of those on whole days."""
    light = _light_element(ratio.plate, wall)
    return [_three_nights(nights), light, *balance(ratio), *step_checks(ratio.axis)]


def _three_nights(nights: list[Night]) -> Check:
    """Check that the last three successive whole nights agree."""
    whole = {night.number: night.ratio for night in nights if night.is_whole}
    ends = [last for last in whole if all(last - k in whole for k in range(_NIGHTS))]
    if not ends:
        detail = f"{counted(len(whole), 'whole night')} measured; {_NIGHTS} in a row are required."
        return Check("three nights", False, detail)
    ratios = [whole[ends[-1] - k] for k in range(_NIGHTS)]
    values = np.array([_conductance(each) for each in ratios])
    if not (values > 0).all():
        return Check("three nights", False, "In one of the nights no heat flows from warm to cold.")
    is_R = ratios[0].plate.boundaries == SURFACES
    values = 1 / values if is_R else values
    percent = 100 * float(np.abs(values / values.mean() - 1).max())
    detail = (
        f"{'R' if is_R else conductance_name(ratios[0])} in the last three successive nights "
        f"differs by up to {percent:.1f} % from their mean; {ALLOWED}."
    )
    return Check("three nights", percent <= TOLERANCE_PERCENT, detail, percent, TOLERANCE_PERCENT)


def _conductance(ratio: Ratio) -> float:
    return ratio.conductance if ratio.difference else np.nan


def night_table(nights: list[Night]) -> pd.DataFrame:
    """Tabulate each night's hours, temperature difference, U and R."""
    plate, rows = nights[0].ratio.plate, []
    for night in nights:
        start = plate.inputs.time[night.ratio.rows][0]
        found = night.ratio.plain_results() if _conductance(night.ratio) > 0 else {}
        rows.append(
            {"from": f"{start:%Y-%m-%d %H:%M}", "hours": round(night.hours, 1)}
            | {"whole": night.is_whole, "difference": round(night.ratio.difference, 1)}
            | {name: found.get(name, np.nan) for name in ("U", "R")}
        )
    return table(rows, "Night by night", {"difference": "K", "U": "W/m2K", "R": "m2K/W"})


def _light_element(plate: PlateSeries, wall: Wall | None) -> Check:
    """Check that the element is light: by its layers, or else by its response to a daily swing."""
    name, rule = "light element", f"nights alone suit an element under {_LIGHT:g} kJ/(m²·K)"
    if (capacity := _capacity(wall)) is not None:
        detail = f"The layers hold {capacity:.3g} kJ/(m²·K); {rule}."
        return Check(name, capacity < _LIGHT, detail, capacity, _LIGHT)
    fit, swing = plate.regression, np.nanstd(si_value(plate.series[plate.boundaries.outer]))
    if fit is None or plate.flux_sign <= 0 or plate.seconds[-1] < DAY or swing < _LEAST_SWING:
        return Check(name, None, f"The record does not show the heat capacity; {rule}.")
    inner, outer = np.abs(fit.daily_responses)
    # The storage factors F_i + 2·F_e are the heat capacity, less a part near the outer face.
    capacity = (inner + 2 * outer) * DAY / (2 * np.pi) / 1000
    is_light = capacity < _LIGHT and outer < _MOST_DELAY * fit.conductance
    lag = "follows the temperatures with little delay" if is_light else "lags as in a heavy wall"
    return Check(name, is_light, f"The flux {lag}; {rule}.")


def _capacity(wall: Wall | None) -> float | None:
    """Sum the layers' heat capacities in kJ/(m²·K), if they are all stated."""
    if wall is None:
        return None
    from thermogum.models.wall.chain import chain_between, lacking_capacity

    if lacking_capacity(wall):
        return None
    # A layer that is given by its resistance alone may be masonry.
    if any(layer.kind == "resistance" and "C" not in layer.values for layer in wall.layers):
        return None
    return float(chain_between(wall, "surfaces").estimates[1].sum()) / 1000


def light_element_advice(plate: PlateSeries, wall: Wall | None) -> list[str]:
    """Advise the nights alone, if the layers or the record show a light element."""
    if (time := plate.inputs.time) is None:
        return []
    check, fit = _light_element(plate, wall), plate.regression
    if check.value is None and not check.passed and fit and fit.u > _CLEAN_FIT * fit.conductance:
        nights = _USUAL_HOURS.since_start(time) % DAY < _USUAL_HOURS.length
        check = _light_element(replace(plate, chosen=nights), None)
    if not check.passed:
        return []
    text = (
        f"This is a light element, on which daylight acts at once. {check.detail} Add "
        f"{argument('hours', USUAL_NIGHT)}, with the hours from 1 h after sunset to sunrise."
    )
    return [Note(text, "light-element", Severity.ROUTINE, "hours")]
