"""A clock that runs forward in true time: order, daylight saving, repeats, gaps and jitter."""

import datetime as dt
import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from thermogum.errors import InputError, RecordError, UnitError, counted, listing
from thermogum.records.table.timestamps import DAY, SECOND
from thermogum.units import convert, parse_unit, split_quantity

EPOCH = pd.Timestamp("1970-01-01")
LONGEST = 200 * 365 * 86_400  # seconds
_HOUR = 3600 * SECOND
_COUNTER_NAME = re.compile(r"(?i)#|(?:record|scan|sweep|sample|index|row|id|no|nr|num\w*)\b")
# Month and first day of the weeks whose Sunday changes the clocks in Europe, North America,
# Australia or New Zealand.
_FORWARD_WEEKS = ((3, 8), (3, 25), (9, 24), (10, 1))
_BACK_WEEKS = ((4, 1), (10, 25), (11, 1))


@dataclass(frozen=True)
class Jump:
    """From `at` on the steady clock, the logger's clock is `size` further ahead."""

    at: pd.Timestamp
    size: pd.Timedelta


@dataclass(frozen=True)
class Ordered:
    ticks: np.ndarray
    values: list[np.ndarray]
    jumps: tuple[Jump, ...]
    warnings: tuple[str, ...]


def duration(value: "str | float | dt.timedelta") -> float:
    """Seconds, from a number of them or from text such as "10 min" or "0:10:00"."""
    try:
        if isinstance(value, dt.timedelta):
            seconds = value.total_seconds()
        elif isinstance(value, str) and value.count(":") == 2:
            hours, minutes, rest = map(float, value.split(":"))
            seconds = 3600 * hours + 60 * minutes + rest
        else:
            number, unit = split_quantity(str(value))
            seconds = convert(number, parse_unit(unit or "s"), parse_unit("s"))
    except (UnitError, ValueError):
        seconds = math.nan
    if not 0 <= seconds < LONGEST:
        raise InputError(
            f'{str(value)[:60]!r} is not a length of time. Write it like "30 s", "10 min" or "2 h".'
        )
    return seconds


def spell(seconds: float) -> str:
    """A length of time in the unit that suits it: "10 min", "3.5 d"."""
    for unit, size, least in (("d", 86_400, 2), ("h", 3600, 2), ("min", 60, 2)):
        if seconds >= least * size or seconds == size:
            return f"{seconds / size:.4g} {unit}"
    return f"{seconds:.4g} s"


def moment(ticks: int, dated: bool = True, jumps: Sequence[Jump] = ()) -> str:
    """Spell a steady time as the logger wrote it."""
    if not dated:
        return spell(ticks / SECOND)
    steady = _timestamp(ticks)
    return str(sum((jump.size for jump in jumps if jump.at <= steady), steady))


def to_index(ticks: np.ndarray, offset: int | None = None) -> pd.DatetimeIndex:
    index = pd.DatetimeIndex(ticks.view("datetime64[us]"), name="time")
    if offset is None:
        return index
    return index.tz_localize(dt.timezone(dt.timedelta(microseconds=offset)))


def to_ticks(time: pd.DatetimeIndex) -> np.ndarray:
    return np.asarray(time.tz_localize(None).as_unit("us").asi8)


def step_of(time: pd.DatetimeIndex) -> float | None:
    return _usual(np.diff(to_ticks(time))) / SECOND or None


def gaps_of(time: pd.DatetimeIndex) -> np.ndarray:
    """The rows that a gap follows."""
    steps = np.diff(to_ticks(time))
    return np.flatnonzero(steps > 1.5 * _usual(steps))


def is_counter(values: np.ndarray, position: int, name: str) -> bool:
    """Whether a column only numbers the rows."""
    if position > 1 and not _COUNTER_NAME.match(name):
        return False
    steps = np.diff(values[:1000])
    steps = steps[~np.isnan(steps)]
    return len(steps) > 1 and max(np.mean(steps == 1), np.mean(steps == -1)) > 0.9


def irregularities(time: pd.DatetimeIndex, written: pd.DatetimeIndex, dated: bool) -> list[str]:
    """Warnings about gaps and uneven steps."""
    steps = np.diff(to_ticks(time))
    if not len(steps) or steps.min() == steps.max():
        return []
    step, warnings = _usual(steps), []
    if len(gaps := gaps_of(time)):
        longest = gaps[np.argmax(steps[gaps])]
        warnings.append(
            f"The clock has {counted(len(gaps), 'gap')} in its step of {spell(step / SECOND)}. "
            f"{'The longest' if len(gaps) > 1 else 'It'} lasts {spell(steps[longest] / SECOND)}, "
            f"from {moment(to_ticks(written)[longest], dated)}."
        )
    uneven = steps[(steps > 0) & (steps <= 1.5 * step) & (np.abs(steps - step) > step / 1000)]
    if len(uneven):
        warnings.append(
            f"The clock is uneven: {len(uneven):,} of {counted(len(steps), 'interval')} are off "
            f"the usual {spell(step / SECOND)}, by up to "
            f"{spell(np.abs(uneven - step).max() / SECOND)}. The times are used as they are."
        )
    return warnings


def put_in_order(
    ticks: np.ndarray,
    values: Sequence[np.ndarray],
    compared: list[bool],
    *,
    dated: bool,
    daylight_saving: bool,
    jumps: tuple[Jump, ...] = (),
) -> Ordered:
    """Sort the rows by true time, and merge those that repeat in the `compared` columns.

    `jumps` are those that stated offsets from UTC have shown already.
    """
    values, warnings = list(values), []
    steps = np.diff(ticks)
    if len(steps) and SECOND <= steps.min() == steps.max():
        return Ordered(np.ascontiguousarray(ticks), values, jumps, ())
    if np.sum(steps < 0) > max(np.sum(steps > 0), np.sum(steps != 0) * 0.8):
        ticks, values = ticks[::-1], [column[::-1] for column in values]
        warnings.append("The rows run newest first, and were reversed.")
    readings = [column for column, used in zip(values, compared, strict=True) if used] or values
    if dated and daylight_saving:
        ticks, jumps = _undo_jumps(ticks, readings)
        warnings += describe_jumps(jumps)
    steps, spelled = np.diff(ticks), partial(moment, dated=dated, jumps=jumps)
    if len(back := np.flatnonzero(steps < 0)):
        _refuse_a_restart(ticks, back, readings, spelled)
        warnings.append(
            f"The clock goes back {counted(len(back), 'time')}, first from "
            f"{spelled(ticks[back[0]])} to {spelled(ticks[back[0] + 1])}. "
            "The rows were sorted by time."
        )
        order = np.argsort(ticks, kind="stable")
        ticks, values = ticks[order], [column[order] for column in values]
    ticks = _schedules_together(
        ticks, [c for c, used in zip(values, compared, strict=True) if used]
    )
    if not np.diff(ticks).all():
        ticks, values, found = merge_repeats(ticks, values, compared, spelled)
        warnings += found
    return Ordered(np.ascontiguousarray(ticks), values, jumps, tuple(warnings))


def describe_jumps(jumps: Sequence[Jump]) -> list[str]:
    if not jumps:
        return []
    ahead, changes = pd.Timedelta(0), []
    for jump in jumps:
        ahead += jump.size
        way = "forward" if jump.size > pd.Timedelta(0) else "back"
        changes.append(f"{way} {spell(abs(jump.size.total_seconds()))} at {jump.at + ahead}")
    return [
        f"The clock jumps {listing(changes, most=4)}, as for daylight saving. Elapsed time is "
        "counted without the jump. If the clock was never changed, give --no-daylight-saving."
    ]


def jumps_at(ticks: np.ndarray, ahead: np.ndarray) -> tuple[Jump, ...]:
    """The jumps of a logger whose clock is `ahead` of the steady one, row by row in time."""
    sizes = np.diff(ahead, prepend=0)
    return tuple(
        Jump(_timestamp(ticks[row]), pd.Timedelta(microseconds=int(sizes[row])))
        for row in np.flatnonzero(sizes)[:1000]
    )


def merge_repeats(
    ticks: np.ndarray, values: list[np.ndarray], compared: list[bool], spelled: Callable[[int], str]
) -> tuple[np.ndarray, list[np.ndarray], list[str]]:
    """Rows of one time become one row, unless their readings differ."""
    is_first = np.diff(ticks, prepend=ticks[0] - 1) != 0
    starts, group = np.flatnonzero(is_first), np.cumsum(is_first) - 1
    sizes = np.diff(starts, append=len(ticks))
    differ = np.zeros(len(starts), bool)
    for column, used in zip(values, compared, strict=True):
        if used or not any(compared):
            differ |= np.fmax.reduceat(column, starts) > np.fmin.reduceat(column, starts)
    tick = _usual(np.diff(ticks[starts]))
    if differ.mean() > 0.5 and tick in (SECOND, 60 * SECOND):
        # A spreadsheet has cut off the seconds, or the logger their fractions.
        within = np.arange(len(ticks)) - starts[group]
        shares = np.maximum(sizes, int(np.median(sizes)))
        within[: sizes[0]] += shares[0] - sizes[0]
        warning = (
            f"The times are written to {spell(tick / SECOND)} only, and several rows share each. "
            "They were spread evenly over it."
        )
        return ticks + within * tick // shares[group], values, [warning]
    keep, warnings = is_first | differ[group], []
    if not keep.all():
        warnings.append(
            f"Merged {counted(int(np.sum(~keep)), 'row')} with a duplicate time, whose readings "
            f"repeat or complete another row's, first at {spelled(ticks[np.argmin(keep)])}."
        )
    if differ.any():
        warnings.append(
            f"{counted(int(sizes[differ].sum()), 'row')} with different readings share a time, "
            f"first at {spelled(ticks[starts[np.argmax(differ)]])}. All were kept."
        )
    merged = [np.where(differ[group], c, np.fmin.reduceat(c, starts)[group]) for c in values]
    return ticks[keep], [column[keep] for column in merged], warnings


def _schedules_together(ticks: np.ndarray, readings: list[np.ndarray]) -> np.ndarray:
    """Give one time to rows that fill different columns a fraction of a second apart."""
    steps = np.diff(ticks)
    close = steps < SECOND
    if not close.any() or _usual(steps[~close]) < 10 * SECOND:
        return ticks
    for column in readings:
        close &= np.isnan(column[1:]) | np.isnan(column[:-1])
    return np.maximum.accumulate(np.where(np.append(False, close), ticks[0], ticks))


def _timestamp(ticks: int) -> pd.Timestamp:
    return pd.Timestamp(np.datetime64(int(ticks), "us"))


def _usual(steps: np.ndarray) -> int:
    forward = steps[steps > 0]
    middle = (len(forward) - 1) // 2
    return int(np.partition(forward, middle)[middle]) if len(forward) else 0


def _undo_jumps(
    ticks: np.ndarray, readings: list[np.ndarray]
) -> tuple[np.ndarray, tuple[Jump, ...]]:
    steps = np.diff(ticks)
    step = _usual(steps)
    slack = min(max(step // 4, 2 * SECOND), 300 * SECOND)
    suspects = np.flatnonzero(np.abs(np.abs(steps - step) - _HOUR) <= slack)
    if not step or not len(suspects):
        return ticks, ()
    sizes = np.zeros(len(ticks), np.int64)
    for row in suspects[:5000]:
        if steps[row] > step:
            sizes[row + 1] = _HOUR * _changes_clocks(ticks[row], step + slack, _FORWARD_WEEKS)
        elif not _repeats_earlier(row + 1, ticks, readings, reach=_HOUR // step + 2):
            around = steps[max(row - 1, 0) : row + 2]
            runs_on = steps[row] < 0 and np.sum(np.abs(around - step) > slack) == 1
            if runs_on or _changes_clocks(ticks[row], step + slack, _BACK_WEEKS):
                sizes[row + 1] = -_HOUR
    ahead = np.cumsum(sizes)
    if np.abs(ahead).max() > _HOUR:  # Daylight saving never goes the same way twice.
        return ticks, ()
    return ticks - ahead, jumps_at(ticks - ahead, ahead)


def _changes_clocks(before: int, reach: int, weeks: tuple[tuple[int, int], ...]) -> bool:
    """Whether the small hours of a Sunday on which clocks change come within `reach`."""
    for midnight in {before // DAY * DAY, (before + reach) // DAY * DAY}:
        day = _timestamp(midnight)
        if day.weekday() == 6 and any(day.month == m and 0 <= day.day - d < 7 for m, d in weeks):
            return any(before < midnight + hour * _HOUR <= before + reach for hour in (1, 2, 3, 4))
    return False


def _repeats_earlier(row: int, ticks: np.ndarray, readings: list[np.ndarray], reach: int) -> bool:
    """Whether the rows from `row` on only repeat earlier ones, as an overlapping download does."""
    start = max(row - reach, 0)
    same = start + np.flatnonzero(ticks[start:row] == ticks[row])
    if not len(same):
        return False
    count = min(row - same[0], len(ticks) - row)
    return all(
        np.array_equal(c[same[0] : same[0] + count], c[row : row + count], equal_nan=True)
        for c in readings
    )


def _refuse_a_restart(
    ticks: np.ndarray, back: np.ndarray, readings: list[np.ndarray], spelled: Callable[[int], str]
) -> None:
    """Sorting would shuffle two stretches of different readings into each other."""
    order = np.argsort(ticks, kind="stable")
    stretch = np.searchsorted(back, order)
    crossing = np.flatnonzero(np.diff(stretch) != 0)
    step = _usual(np.diff(ticks))
    first, second = order[crossing], order[crossing + 1]
    crowded = ticks[second] - ticks[first] < 0.6 * step
    differ = np.any([np.abs(c[first] - c[second]) > 0 for c in readings], axis=0)
    shuffled = len(back) > len(ticks) / 4
    if not shuffled and np.sum(crowded & differ) > max(3, len(ticks) / 10):
        raise RecordError(
            f"the clock goes back from {spelled(ticks[back[0]])} to "
            f"{spelled(ticks[back[0] + 1])} and covers the same times again with other "
            "readings. If the file holds several runs or loggers, split it; if its times lack AM "
            "and PM, export them in 24 hours; if the rows are evenly spaced, give --step."
        )
