"""The time axis that every analysis shares: complete rows, steps and gaps, and means by time."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import timedelta
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pint

from thermogum.arguments import argument
from thermogum.derivations.gaps import gap_threshold, is_complete, usual_step
from thermogum.errors import InputError, ThermogumError, counted, listing, nearest
from thermogum.notes import Note, Severity
from thermogum.propagation.graph.node import Array, apply, constant, noted
from thermogum.propagation.graph.row_by_row import Arithmetic
from thermogum.propagation.inputs.measured import measured
from thermogum.propagation.result import Result
from thermogum.propagation.unwrapping import changed, mixed_rows, node_of, si_value

if TYPE_CHECKING:
    import pandas as pd

HOUR, DAY = 3600.0, 86400.0
_CENTURY = 36525 * DAY
# A last day that lacks no more than these seconds, and this share of the record, still counts.
_SHORT_END, _SHORT_SHARE = 1.05 * HOUR, 0.02
_DAYS_IN = {"day": 1, "week": 7}
TimedInputs = tuple[Any, dict[str, Result]]


@dataclass(frozen=True, eq=False)
class TimeAxis:
    """Rising times in seconds. Each row counts for one step, so 144 rows of 10 min are a day.

    A step is a gap if it exceeds both `shortest_gap` and `gap_multiple` usual steps. By default
    1.5 h are bridged, since a wall changes little in that time.
    """

    seconds: Array
    shortest_gap: float = 1.5 * HOUR
    gap_multiple: float = 1.5
    unread: float = 0.0
    """The seconds of incomplete rows before and after these. They may complete the last day."""

    @classmethod
    def of_rows(cls, seconds: Array, rows: Array, complete: Array) -> TimeAxis:
        """Make the axis of some complete rows. An empty cell at an end must not cost a day."""
        axis, read = cls(seconds[rows]), seconds[complete]
        ends = (read[0] - seconds[0], seconds[-1] - read[-1]) if read.size > 1 else ()
        return replace(axis, unread=float(sum(end for end in ends if end <= _SHORT_END)))

    @cached_property
    def step(self) -> float:
        """Return the usual step."""
        return usual_step(np.diff(self.seconds))

    @cached_property
    def longest_step(self) -> float:
        """Return the longest step that is not a gap."""
        return gap_threshold(np.diff(self.seconds), self.gap_multiple, self.shortest_gap)

    @cached_property
    def is_gap(self) -> Array:
        """Mark the steps between rows that are gaps."""
        return np.asarray(np.diff(self.seconds) > self.longest_step)

    @cached_property
    def last_step(self) -> float:
        """Return the step at the end, which differs from the usual one if the logger was reset."""
        last = usual_step(np.diff(self.seconds[-6:])) or self.step
        return min(last, max(self.shortest_gap, self.step))

    @property
    def duration(self) -> float:
        """Return the time from the start of the first row to the end of the last, with gaps."""
        length = float(self.seconds[-1] - self.seconds[0]) + self.last_step
        lacking = -length % DAY
        completes_a_day = self.last_step / 2 < lacking <= self.unread + self.last_step / 2
        return length + lacking * completes_a_day

    @property
    def days(self) -> int:
        """Count the whole days, allowing for a clock that jitters and for a few absent rows."""
        allowed = max(self.last_step / 2, min(_SHORT_END, _SHORT_SHARE * self.duration))
        return int((self.duration + allowed) // DAY)

    @cached_property
    def spans(self) -> Array:
        """Return the seconds that each row stands for. No row stands for a gap."""
        steps = np.where(self.is_gap, self.step, np.diff(self.seconds))
        steps = np.concatenate([steps[:1], steps, steps[-1:]]) if steps.size else np.ones(2)
        return np.asarray((steps[1:] + steps[:-1]) / 2)

    @cached_property
    def is_regular(self) -> bool:
        """Tell whether the usual step fills nine tenths of the time outside gaps."""
        steps = np.diff(self.seconds)[~self.is_gap]
        return bool(steps[np.abs(steps - self.step) > 0.1 * self.step].sum() <= 0.1 * steps.sum())

    @property
    def weights(self) -> Array:
        """Weigh the rows for a mean: equally on a regular clock, as in ISO 9869-1."""
        return np.ones(self.seconds.size) if self.is_regular else self.spans / self.spans.mean()

    def first(self, length: float) -> Array:
        """Mark the rows in the first `length` seconds."""
        return np.asarray(self.seconds < self.seconds[0] + length - self._jitter)

    def last(self, length: float) -> Array:
        """Mark the rows in the last `length` seconds."""
        return np.asarray(self.seconds > self.seconds[-1] - length + self._jitter)

    @property
    def _jitter(self) -> float:
        return min(self.step, self.last_step) / 2


def required_times(time: pd.DatetimeIndex | None, job: str) -> pd.DatetimeIndex:
    """Return the times, or refuse the job if the rows have none."""
    if time is None:
        raise InputError(
            f"the time of each row is needed for {job}. For a file with no clock, state the "
            f"interval when it is read: {argument('step', '10 min')}."
        )
    return time


def has_dates(time: pd.DatetimeIndex) -> bool:
    """Tell real dates from elapsed times, which are counted from the start of 1970."""
    return bool(time[0].year != 1970)


def complete_rows(inputs: Mapping[str, Result], job: str) -> tuple[Array, list[str]]:
    """Mark the rows that have every reading, and warn if the job must leave others out."""
    series = {name: each for name, each in inputs.items() if each.shape}
    if not series or any(len(each.shape) > 1 for each in series.values()):
        raise InputError(f"{job} takes series of readings, one value for each row. Give a record.")
    if len({each.shape for each in series.values()}) > 1:
        sizes = listing(f"{name} has {each.shape[0]:,}" for name, each in series.items())
        raise InputError(
            f"the rows don't match: {sizes}. Give series of one length, with NaN where a reading "
            "is missing."
        )
    if not (complete := is_complete(*series.values())).any():
        raise InputError(
            f"{job} has no complete row: each lacks {_lacking(series)}. Check the columns."
        )
    return complete, missing_rows(series, job)


def missing_rows(series: Mapping[str, Result | Array], job: str = "") -> list[str]:
    """Warn that the rows which lack a reading are left out, if there are any."""
    if not (missing := ~is_complete(*series.values())).any():
        return []
    rows = f"{counted(int(missing.sum()), 'row')} of {missing.size:,}"
    text = f"{rows} left out{job and f' of {job}'}, for a missing reading of {_lacking(series)}."
    return [Note(text, "missing-rows", Severity.ROUTINE)]


def _lacking(series: Mapping[str, Result | Array]) -> str:
    return listing((name for name, each in series.items() if not is_complete(each).all()), "or")


def without_row_notes(series: Result) -> Result:
    """Drop the engine's note of missing rows, which `complete_rows` gives in the user's names."""
    return changed(series, node=replace(node_of(series), notes=()))


def in_each_row(value: Result, rows: int | tuple[int, ...]) -> Result:
    """Return a series as it is, and repeat a constant in each row."""
    zeros = np.zeros(rows)
    if value.shape == zeros.shape:
        return value
    return Result(apply(Arithmetic("+"), node_of(value), constant(zeros)), value.unit, value.name)


@dataclass(frozen=True, eq=False)
class Groups:
    """Rows in groups. `of_row` is the number of each row's group, or -1 if it is left out."""

    starts: pd.DatetimeIndex | None
    of_row: Array

    @classmethod
    def by_key(cls, keys: Array) -> Groups:
        """Group the rows whose keys are equal, such as `seconds // HOUR`."""
        return cls(None, np.unique(keys, return_inverse=True)[1])

    @property
    def counts(self) -> Array:
        """Count the rows of each group."""
        size = 1 if self.starts is None else len(self.starts)
        return np.bincount(self.of_row[self.of_row >= 0], minlength=size)

    def only(self, rows: Array) -> Groups:
        """Leave out the rows that the mask does not mark."""
        return replace(self, of_row=np.where(rows, self.of_row, -1))

    def members(self) -> list[Array]:
        """List the rows of each group. Groups follow each other in time."""
        return np.split(np.flatnonzero(self.of_row >= 0), np.cumsum(self.counts)[:-1])

    def plain_mean(self, values: Array) -> Array:
        """Average plain numbers over each group. No group may be empty."""
        kept = self.of_row >= 0
        return np.asarray(np.bincount(self.of_row[kept], values[kept]) / self.counts)

    def mean(self, series: Result) -> Result:
        """Average a series over each group, with its errors. An empty group gets NaN."""
        from scipy.sparse import csr_array

        rows, counts = np.flatnonzero(self.of_row >= 0), self.counts
        groups = self.of_row[rows]
        shape = (len(counts), len(self.of_row))
        means = mixed_rows(series, csr_array((1 / counts[groups], (groups, rows)), shape))
        return means if counts.all() else means * np.where(counts, 1.0, np.nan)


def blocks(time: pd.DatetimeIndex | None, length: Any) -> Groups:
    """Group rows in blocks of one length, such as "1 h", from the midnight before the first."""
    import pandas as pd

    time, seconds = required_times(time, "longer means"), _block_seconds(length)
    shown = _wall_clock(time)
    origin = shown[0].normalize()
    # The hour that summer time repeats has blocks of its own. Longer ones follow the clock.
    by_clock = seconds > HOUR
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
    """Group rows by calendar month, or by day or week from the first row, on their own clock."""
    if by not in (known := (*_DAYS_IN, "month")):
        raise InputError(f"results can't be given by {by!r}. {nearest(by, known)}")
    time = required_times(time, f"results by {by}")
    shown = _wall_clock(time)
    days = (shown - shown[0]).days
    numbers = shown.year * 12 + shown.month if by == "month" else days // _DAYS_IN[by]
    _, first, of_row = np.unique(np.asarray(numbers), return_index=True, return_inverse=True)
    return Groups(time[first], of_row)


def period_names(groups: Groups, by: str) -> list[str]:
    """Name each period by its month or its first time, or by its day if there are no dates."""
    assert groups.starts is not None
    starts = groups.starts.tz_localize(None)
    if not has_dates(starts):
        return [f"day {days + 1}" for days in (starts - starts[0]).days]
    midnights = (starts == starts.normalize()).all()
    form = "%Y-%m" if by == "month" else "%Y-%m-%d" if midnights else "%Y-%m-%d %H:%M"
    return list(starts.strftime(form))


def _wall_clock(time: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """Return what the clock showed, held still while it repeats an hour."""
    return type(time)(np.maximum.accumulate(time.tz_localize(None).to_numpy()))


def _block_seconds(length: Any) -> float:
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


def without_copies(time: Any, inputs: Mapping[str, Result]) -> TimedInputs:
    """Leave out each row that repeats another's time and readings: it is no new observation."""
    series = [si_value(each) for each in inputs.values() if each.shape]
    if time is None or not series or np.diff(time.asi8).all():
        return time, dict(inputs)
    import pandas as pd

    copies = pd.DataFrame(dict(enumerate([time.asi8, *series]))).duplicated().to_numpy()
    if not copies.any():
        return time, dict(inputs)
    kept = {name: each[~copies] for name, each in inputs.items() if each.shape}
    return _merged(time, inputs, copies, kept, "Their readings repeat another row's.")


def one_row_a_time(time: Any, inputs: Mapping[str, Result]) -> TimedInputs:
    """Replace the rows of one time by the mean of the readings that they have."""
    if time is None or np.diff(time.asi8).all():
        return time, dict(inputs)
    groups = Groups.by_key(time.asi8)

    def mean(series: Result) -> Result:
        has_reading = is_complete(series)
        # A time with no reading keeps its missing one.
        has_none = np.bincount(groups.of_row, has_reading) == 0
        return groups.only(has_reading | has_none[groups.of_row]).mean(series)

    means = {name: mean(each) for name, each in inputs.items() if each.shape}
    repeated = np.r_[False, np.diff(time.asi8) == 0]
    return _merged(time, inputs, repeated, means, "The mean of each time's readings is used.")


def _merged(
    time: Any, inputs: Mapping[str, Result], dropped: Array, series: Mapping[str, Result], how: str
) -> TimedInputs:
    """Put the merged series in place of the inputs' own, with a note of the dropped rows."""
    first = f", first at {time[int(dropped.argmax())]:%Y-%m-%d %H:%M:%S}" * has_dates(time)
    text = f"Merged {counted(int(dropped.sum()), 'row')} with a duplicate time{first}. {how}"
    notes = [Note(text, "duplicate-times", Severity.ROUTINE)]
    merged = {n: changed(x, node=noted(node_of(x), notes), name=n) for n, x in series.items()}
    return time[~dropped], {**inputs, **merged}
