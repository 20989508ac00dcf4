"""Rows grouped by time: longer means, and days, weeks or months."""

from __future__ import annotations

from dataclasses import dataclass, replace
from datetime import timedelta
from typing import Any

import numpy as np
import pandas as pd
import pint

from thermogum.errors import InputError, ThermogumError, nearest
from thermogum.propagation.graph.node import Array
from thermogum.propagation.inputs.measured import measured
from thermogum.propagation.result import Result
from thermogum.propagation.unwrapping import mixed_rows, si_value

_DAYS = {"day": 1, "week": 7}
_HOUR, _CENTURY = 3600, 3.2e9


@dataclass(frozen=True, eq=False)
class Groups:
    """`of_row` is the number of each row's group, or -1 for a row that is left out."""

    starts: pd.DatetimeIndex | None
    of_row: Array

    @property
    def counts(self) -> Array:
        size = 1 if self.starts is None else len(self.starts)
        return np.bincount(self.of_row[self.of_row >= 0], minlength=size)

    def only(self, rows: Array) -> Groups:
        return replace(self, of_row=np.where(rows, self.of_row, -1))

    def members(self) -> list[Array]:
        """The rows of each group. Groups follow each other in time."""
        return np.split(np.flatnonzero(self.of_row >= 0), np.cumsum(self.counts)[:-1])

    def mean(self, series: Result) -> Result:
        """The mean of each group; NaN for an empty one."""
        from scipy.sparse import csr_array

        rows, counts = np.flatnonzero(self.of_row >= 0), self.counts
        groups = self.of_row[rows]
        shape = (len(counts), len(self.of_row))
        means = mixed_rows(series, csr_array((1 / counts[groups], (groups, rows)), shape))
        return means if counts.all() else means * np.where(counts, 1.0, np.nan)


def blocks(time: pd.DatetimeIndex | None, length: Any) -> Groups:
    """Stretches of one length, such as "1 h", counted from the midnight before the first row."""
    time, seconds = _needed(time, "longer means"), _seconds(length)
    shown = _as_shown(time)
    origin = shown[0].normalize()
    # The hour that summer time repeats has blocks of its own. Longer ones follow the clock.
    by_clock = seconds > _HOUR
    since = shown - origin if by_clock else time - time[0] + (shown[0] - origin)
    # Half a microsecond keeps a row on a boundary from slipping into the block before it.
    numbers = np.floor((since.total_seconds().to_numpy() + 5e-7) / seconds)
    present, of_row = np.unique(numbers, return_inverse=True)
    starts = origin + pd.to_timedelta(present * seconds, unit="s")
    if not by_clock:
        return Groups(time[0] + (starts - shown[0]), of_row)
    earlier = np.ones(len(starts), bool)
    return Groups(
        starts.tz_localize(time.tz, ambiguous=earlier, nonexistent="shift_forward"), of_row
    )


def periods(time: pd.DatetimeIndex | None, by: str) -> Groups:
    """Calendar months, or days or weeks counted from the first row, on the times' own clock."""
    if by not in (known := (*_DAYS, "month")):
        raise InputError(f"results can't be given by {by!r}. {nearest(by, known)}")
    time = _needed(time, f"results by {by}")
    shown = _as_shown(time)
    days = (shown - shown[0]).days
    numbers = shown.year * 12 + shown.month if by == "month" else days // _DAYS[by]
    _, first, of_row = np.unique(np.asarray(numbers), return_index=True, return_inverse=True)
    return Groups(time[first], of_row)


def _as_shown(time: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """What the clock showed, held still while it repeats an hour."""
    return pd.DatetimeIndex(np.maximum.accumulate(time.tz_localize(None).to_numpy()))


def _needed(time: pd.DatetimeIndex | None, job: str) -> pd.DatetimeIndex:
    if time is None:
        raise InputError(
            f"{job} need the time of each row. For a file with no clock, state the interval, "
            'like --step "10 min".'
        )
    return time


def _seconds(length: Any) -> float:
    seconds = 0.0
    if isinstance(length, timedelta):
        seconds = length.total_seconds()
    elif isinstance(length, str | pint.Quantity):
        try:
            seconds = float(si_value(measured(length).to("s")))
        except ThermogumError:
            seconds = 0.0
    if not 1e-3 <= seconds < _CENTURY:
        raise InputError(f'the length of the means is a time like "1 h", not {length!r:.60}.')
    return seconds


def period_names(groups: Groups, by: str) -> list[str]:
    """A month by its name, others by their first time. A clock with no dates counts days."""
    assert groups.starts is not None
    starts = groups.starts.tz_localize(None)
    if starts[0].year == 1970:
        return [f"day {days + 1}" for days in (starts - starts[0]).days]
    midnights = (starts == starts.normalize()).all()
    form = "%Y-%m" if by == "month" else "%Y-%m-%d" if midnights else "%Y-%m-%d %H:%M"
    return list(starts.strftime(form))
