"""Convert timestamps and times of day to ticks."""

import datetime as dt
import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from thermogum.arguments import argument
from thermogum.errors import InputError, RecordError, counted
from thermogum.records.table.timestamps import split_timestamp, split_timestamps
from thermogum.records.time.clock import DAY, NO_TIME, SECOND
from thermogum.records.time.date_order import DATE_ORDERS, choose_date_order, read_date

_TIME_OF_DAY = re.compile(
    r"(?i)(\d+?)(?:[:.h-](\d\d?)(?:[:.'-](\d\d?)(?:([.,:])(\d+))?)?)?(?!\d)"
    r"\s?(?:([ap])\.? ?m\b\.?)?(.*)"
)
_OFFSET = re.compile(r"([-+−])\s?(\d\d?)(?::?(\d\d))?$")
_ISO = re.compile(r"\d{4}([-/])\d\d\1\d\d([T ])\d\d:\d\d(:\d\d)?(\.\d{1,6})?")


@dataclass(frozen=True)
class Timestamps:
    """Microseconds from 1970 on the logger's clock, or NO_TIME, for each row."""

    ticks: np.ndarray
    offsets: np.ndarray | None = None
    """Each row's offset from UTC, where the cells state one."""
    order: str | None = None
    warnings: tuple[str, ...] = ()


def read_timestamps(
    cells: np.ndarray, times: np.ndarray | None, order: str | None, preamble: str = ""
) -> Timestamps:
    """Read a column of dates, with the times of day in it or in `times`.

    `preamble` is the text above the table, which may settle the order of day and month.
    """
    if times is None and (ticks := _read_iso(cells)) is not None:
        return Timestamps(ticks)
    dates, clocks = split_timestamps(cells)
    if times is not None:
        clocks = split_timestamps(times)[1]
        # Some write the date only when it changes.
        dates = pd.Series(dates).mask(pd.isna(cells)).ffill().fillna("").to_numpy(object)
    of_day, offsets = _times_of_day(clocks, blank=0 if times is None else NO_TIME)
    codes, distinct = pd.factorize(dates)
    complete = (dates != "") & (of_day != NO_TIME)
    candidates = {}
    for name in DATE_ORDERS:
        days = np.array([read_date(date, name) for date in distinct], np.int64)[codes]
        good = complete & (days != NO_TIME) & (of_day <= DAY)
        candidates[name] = np.where(good, days + of_day, NO_TIME)
    if not complete.any():
        return Timestamps(candidates["ymd"])
    first = int(np.argmax(complete))
    if all(np.array_equal(candidates["ymd"], ticks) for ticks in candidates.values()):
        order, doubts = None, tuple[str, ...]()
        ticks = candidates["ymd"]
    else:
        sample = f"{dates[first]} {clocks[first]}".strip()
        order, doubts = (order, ()) if order else choose_date_order(candidates, sample, preamble)
        ticks = candidates[order]
    failed = np.flatnonzero(complete & (ticks == NO_TIME))
    if len(failed) > max(2, complete.sum() / 20):
        raise RecordError(
            f"{counted(len(failed), 'date')} such as {str(cells[failed[0]])!r} can't be read "
            f"{DATE_ORDERS[order or 'ymd']}. Check {argument('date_order')}, and that all rows "
            "use the same order."
        )
    return Timestamps(ticks, offsets, order, doubts)


def read_times_of_day(cells: np.ndarray, header: str = "") -> np.ndarray:
    """Read times without dates, adding a day at each midnight, unless the header says mm:ss."""
    ticks = _times_of_day(split_timestamps(cells)[1], blank=NO_TIME)[0]
    known = ticks != NO_TIME
    if re.search(r"(?i)(?<![\w:])m(?:m|in)?:s", header):
        return np.where(known, ticks // 60, NO_TIME)
    steps = np.diff(ticks[known], prepend=ticks[known][:1])
    newest_first = np.sum(steps < 0) > np.sum(steps > 0)
    midnights = -1 * (steps > DAY / 2) if newest_first else steps < -DAY / 2
    days = np.cumsum(midnights)
    ticks[known] += (days - days.min(initial=0)) * DAY
    return ticks


def utc_offset_in(header: str) -> int | None:
    """Read the offset from UTC in a header such as "Date Time, GMT-08:00"."""
    match = re.search(r"(?<![A-Za-z])(?:GMT|UTC)(?![A-Za-z])\s?([-+−]\s?\d[\d:]*)?", header)
    return _offset(match[1] or "Z") if match else None


def parse_time_span(
    text: str, order: str | None, extent: tuple[pd.Timestamp, pd.Timestamp]
) -> tuple[pd.Timestamp, pd.Timestamp]:
    """Return the first and last instants of the day, minute or second that a user typed.

    An ambiguous date is read in the file's `order`, unless only another puts it within `extent`,
    the record's first and last time.
    """
    date, time = split_timestamp(text)
    days = {read_date(date, each) for each in DATE_ORDERS} - {NO_TIME}
    if order and (own := read_date(date, order)) in days:
        start, end = (each.as_unit("us").asm8.astype(np.int64) for each in extent)
        inside = {day for day in days if start - DAY < day <= end}
        days = {own} if own in inside or not inside else days
    of_day, offset = _time_of_day(time) if time else (0, None)
    if len(days) != 1 or not 0 <= of_day <= DAY:
        cause = "has more than one meaning" if len(days) > 1 else "is not a date and time"
        raise InputError(f'{text[:60]!r} {cause}. Write it like "2024-01-31 16:30".')
    first = pd.Timestamp(np.datetime64(days.pop() + of_day, "us"))
    if offset is not None:
        first = first.tz_localize(dt.timezone(dt.timedelta(microseconds=offset)))
    clock = _TIME_OF_DAY.fullmatch(time)
    covered = DAY if not clock else 1 if clock[5] else SECOND if clock[3] else 60 * SECOND
    return first, first + pd.Timedelta(microseconds=covered - 1)


def _read_iso(cells: np.ndarray) -> np.ndarray | None:
    """Read a column that is written year first in one format, which is fast."""
    match = _ISO.fullmatch(str(cells[0]))
    if match is None:
        return None
    form = f"%Y{match[1]}%m{match[1]}%d{match[2]}%H:%M"
    form += (":%S" if match[3] else "") + (".%f" if match[4] else "")
    parsed = pd.to_datetime(cells, format=form, errors="coerce", cache=False)
    ticks: np.ndarray = parsed.as_unit("us").asi8.copy()
    # pandas reads the words "now" and "today" as the present.
    now = pd.Timestamp.now().value // 1000
    for row in np.flatnonzero((ticks == NO_TIME) | ((ticks > now - DAY) & (ticks < now + DAY))):
        if not split_timestamp(str(cells[row]))[0]:
            ticks[row] = NO_TIME
        elif ticks[row] == NO_TIME:
            return None
    ticks[(ticks < read_date("1900-01-01", "ymd")) | (ticks > read_date("2200-12-31", "ymd"))] = (
        NO_TIME
    )
    return ticks


def _times_of_day(cells: np.ndarray, blank: int) -> tuple[np.ndarray, np.ndarray | None]:
    """Read each cell's ticks since midnight and offset from UTC. An empty cell gives `blank`."""
    codes, distinct = pd.factorize(cells)
    read = [_time_of_day(cell) if cell else (blank, None) for cell in distinct]
    ticks = np.array([time for time, _ in read], np.int64)[codes]
    if all(offset is None for _, offset in read):
        return ticks, None
    offsets = pd.Series(np.array([offset for _, offset in read], float)[codes])
    return ticks, offsets.ffill().bfill().to_numpy(np.int64)


def _time_of_day(text: str) -> tuple[int, int | None]:
    match = _TIME_OF_DAY.fullmatch(re.sub(r"^(\d\d)(\d\d)(\d\d)", r"\1:\2:\3", text))
    if match is None:
        return NO_TIME, None
    hour, minute, second = (int(part or 0) for part in match.group(1, 2, 3))
    if minute > 59 or second > 60:
        return NO_TIME, None
    if match[6] and hour <= 12:
        hour = hour % 12 + (12 if match[6] in "pP" else 0)
    digits = match[5] or "0"
    fraction = digits.zfill(3) if match[4] == ":" else digits  # After a colon: milliseconds.
    ticks = (hour * 3600 + minute * 60 + second) * SECOND + int(fraction[:6].ljust(6, "0"))
    return ticks, _offset(match[7].strip())


def _offset(text: str) -> int | None:
    if text.upper() in ("Z", "UTC", "GMT"):
        return 0
    match = _OFFSET.search(text)
    if match is None or int(match[2]) > 14:
        return None
    return (int(match[2]) * 60 + int(match[3] or 0)) * 60 * SECOND * (1 if match[1] == "+" else -1)
