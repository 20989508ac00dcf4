"""Times as ticks (microseconds from 1970): converting and wording them, steps and gaps."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from thermogum.arguments import argument
from thermogum.errors import InputError, UnitError, counted
from thermogum.notes import Note, Severity
from thermogum.units import convert, parse_unit, split_quantity

SECOND = 1_000_000  # A tick is a microsecond.
DAY = 86_400 * SECOND
NO_TIME = int(np.iinfo(np.int64).min)  # numpy's NaT
EPOCH = pd.Timestamp("1970-01-01")
LONGEST = 200 * 365 * 86_400  # seconds


@dataclass(frozen=True)
class Jump:
    """A change of the logger's clock by `size`. `at` is on the clock that it began with."""

    at: pd.Timestamp
    size: pd.Timedelta


def parse_duration(value: "str | float | dt.timedelta") -> float:
    """Return seconds, from a number of them or from text such as "10 min" or "0:10:00"."""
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
        seconds = np.nan
    if not 0 <= seconds < LONGEST:
        raise InputError(f'{str(value)[:60]!r} is not a length of time. Write it like "10 min".')
    return seconds


def format_duration(seconds: float) -> str:
    """Write a length of time in a unit that suits it: "10 min", "3.5 d"."""
    for unit, size in (("d", 86_400), ("h", 3600), ("min", 60)):
        if seconds >= 2 * size or seconds == size:
            return f"{seconds / size:.4g} {unit}"
    return f"{seconds:.4g} s"


def format_time(ticks: int, dated: bool = True, jumps: Sequence[Jump] = ()) -> str:
    """Write a time as the logger's clock showed it, or as elapsed time if it has no date."""
    if not dated:
        return format_duration(ticks / SECOND)
    steady = to_timestamp(ticks)
    return str(sum((jump.size for jump in jumps if jump.at <= steady), steady))


def to_index(ticks: np.ndarray, offset: int | None = None) -> pd.DatetimeIndex:
    index = pd.DatetimeIndex(ticks.view("datetime64[us]"), name="time")
    if offset is None:
        return index
    return index.tz_localize(dt.timezone(dt.timedelta(microseconds=offset)))


def to_ticks(time: pd.DatetimeIndex) -> np.ndarray:
    return np.asarray(time.tz_localize(None).as_unit("us").asi8)


def step_of(time: pd.DatetimeIndex) -> float | None:
    """Return the usual interval between rows in seconds, or None if there is none."""
    return usual_step(np.diff(to_ticks(time))) / SECOND or None


def rows_before_gaps(time: pd.DatetimeIndex) -> np.ndarray:
    """List the rows that are followed by an interval of over 1.5 usual steps."""
    steps = np.diff(to_ticks(time))
    return np.flatnonzero(steps > 1.5 * usual_step(steps))


def step_warnings(time: pd.DatetimeIndex, written: pd.DatetimeIndex, dated: bool) -> list[str]:
    """Warn of gaps and of uneven steps."""
    steps = np.diff(to_ticks(time))
    if not len(steps) or steps.min() == steps.max():
        return []
    step, warnings = usual_step(steps), list[str]()
    usual = format_duration(step / SECOND)
    if len(gaps := rows_before_gaps(time)):
        longest = gaps[np.argmax(steps[gaps])]
        length = format_duration(steps[longest] / SECOND)
        start = format_time(to_ticks(written)[longest], dated)
        message = (
            f"The record has {counted(len(gaps), 'gap')} in its step of {usual}. "
            f"{'The longest' if len(gaps) > 1 else 'It'} lasts {length}, from {start}."
        )
        warnings.append(Note(message, "gaps", Severity.ROUTINE))
    uneven = steps[(steps > 0) & (steps <= 1.5 * step) & (np.abs(steps - step) > step / 1000)]
    if len(uneven):
        message = (
            f"{len(uneven):,} of {counted(len(steps), 'interval')} differ from the usual {usual}, "
            f"by up to {format_duration(np.abs(uneven - step).max() / SECOND)}. "
            "The times are used as they are."
        )
        warnings.append(Note(message, "uneven-steps", Severity.ROUTINE))
    return warnings


def to_timestamp(ticks: int) -> pd.Timestamp:
    return pd.Timestamp(np.datetime64(int(ticks), "us"))


def usual_step(steps: np.ndarray) -> int:
    """Return the median of the forward steps, or 0 if there are none."""
    forward = steps[steps > 0]
    middle = (len(forward) - 1) // 2
    return int(np.partition(forward, middle)[middle]) if len(forward) else 0


def step_advice() -> str:
    """Word the remedy for a clock that is missing or wrong, to end a sentence."""
    return f"state the time between rows, like {argument('step', '10 min')}"
