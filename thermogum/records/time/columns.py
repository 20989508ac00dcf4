"""Find the columns that hold a table's times, and read the time of each row."""

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from thermogum.notes import Note, Severity
from thermogum.records.table.cells import Table
from thermogum.records.table.headers import TIME_WORDS, Heading, cell_at, name_key
from thermogum.records.table.numbers import Numbers, is_counter, to_numbers
from thermogum.records.table.timestamps import Kind, split_timestamp, timestamp_kind
from thermogum.records.time import date_parts
from thermogum.records.time.clock import (
    DAY,
    LONGEST,
    NO_TIME,
    SECOND,
    format_duration,
    step_advice,
    usual_step,
)
from thermogum.records.time.date_order import DATE_ORDERS, find_unambiguous_date
from thermogum.records.time.parsing import read_times_of_day, read_timestamps, utc_offset_in
from thermogum.units import parse_unit

_LABVIEW_1970 = 2_082_844_800  # LabVIEW counts seconds from 1904.
_UNIX_SCALES = (1, 1e3, 1e6, 1e9)  # from seconds to nanoseconds
_SECONDS_IN = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1.0),
    **dict.fromkeys(("ms", "millis", "milliseconds"), 1e-3),
    **dict.fromkeys(("min", "mins", "minute", "minutes"), 60.0),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), 3600.0),
    **dict.fromkeys(("d", "day", "days"), 86_400.0),
}


@dataclass(frozen=True)
class RowTimes:
    """The time of each row, and the columns that it was read from."""

    ticks: np.ndarray
    columns: tuple[int, ...]
    form: str
    """How the times are written, in words: "Unix time"."""
    dated: bool = True
    offsets: np.ndarray | None = None
    """Each row's offset from UTC, if the file states it."""
    order: str | None = None
    """The order of day and month, if the dates needed one."""
    elapsed: bool = False
    """Whether the column holds elapsed time. It is then kept as a column of readings too."""
    warnings: tuple[str, ...] = ()


def column_time_kind(cells: np.ndarray) -> Kind | None:
    """Tell whether most of a column is dates, times of day, or both."""
    if cells.dtype.kind != "O":
        return "both" if cells.dtype.kind == "M" else None
    sample = np.concatenate([cells[:30], cells[:: len(cells) // 100 + 1]])
    texts = [cell for cell in sample if isinstance(cell, str) and re.search(r"\d", cell)]
    kinds = Counter(map(timestamp_kind, texts))
    if kinds.pop(None, 0) >= kinds.total():
        return None
    return "both" if kinds["both"] else kinds.most_common(1)[0][0]


def find_row_times(
    table: Table, kinds: Mapping[int, Kind], numbers: Mapping[int, Numbers], order: str | None
) -> RowTimes | None:
    """Read the rows' times from dates if there are any, or else from a column of numbers."""
    dates = [column for column, kind in kinds.items() if kind != "time"]
    times = [column for column, kind in kinds.items() if kind == "time"]
    values = {column: found.values for column, found in numbers.items()}
    if dates:
        varying = [c for c in dates if kinds[c] == "both" and _varies(table.cells[c])]
        dated = _from_dates(table, (varying or dates)[0], times, order)
        for later in varying[1:]:
            own_readings = any(varying[0] < c < later for c in values) and later + 1 in values
            if own_readings and TIME_WORDS.search(table.headings[later].header):
                dated = _check_second_clock(dated, table, later)
        if varying or times:
            return _with_elapsed(dated, table, times, values)
        return _with_hours(dated, table, values)
    if row_times := _from_date_parts(table, values):
        return row_times
    for column in values:
        if row_times := _from_day_and_fraction(table, column, values):
            return row_times
        if row_times := _from_numeric_dates(table, column, values, times):
            return _with_hours(row_times, table, values)
    if times:
        ticks = read_times_of_day(table.cells[times[0]], table.headings[times[0]].header)
        message = "The times have no dates. Each step back in time was taken as a new day."
        doubts = (Note(message, "midnights-assumed"),) if ticks.max() >= DAY else ()
        return RowTimes(ticks, (times[0],), "times of day", False, warnings=doubts)
    lead = int(0 in values and is_counter(values[0], 2, table.headings[0].name))
    found = (_from_elapsed(table, c, v, first=c == lead) for c, v in values.items())
    return next(filter(None, found), None)


def stated_step(table: Table) -> float | None:
    """Read the interval that a LabVIEW header states in place of a column of times."""
    row = _preamble_value(table, "deltax")
    if row is None or _preamble_value(table, "xdimension") != "Time":
        return None
    step = to_numbers(np.array([row], object), table.decimal or ".").values[0]
    return float(step) if 1e-6 <= step < 1e6 else None


def stated_start(table: Table) -> int | None:
    """Read the start from rows labelled Date and Time above the table."""
    date, time = _preamble_value(table, "date"), _preamble_value(table, "time")
    if not date or not time or find_unambiguous_date(date) is None:
        return None
    ticks = read_timestamps(np.array([date], object), np.array([time], object), None).ticks
    return None if ticks[0] == NO_TIME else int(ticks[0])


def _preamble_value(table: Table, label: str) -> str | None:
    """Return the cell beside this label, above the table."""
    rows = (row for row in reversed(table.above) if row and row not in table.header_rows)
    return next((cell_at(row, 1) for row in rows if name_key(row[0]).rstrip(":") == label), None)


def _varies(cells: np.ndarray) -> bool:
    return len(set(cells[:: len(cells) // 50 + 1][:50].tolist())) > 1


def _from_dates(table: Table, column: int, times: list[int], order: str | None) -> RowTimes:
    """Read a column of dates, with the nearest column of times if it has none of its own."""
    cells = table.cells[column]
    if cells.dtype.kind == "M":
        ticks = cells.view(np.int64)
        if table.zone is None:
            stated = _stated_offsets(table, (column,))
            return RowTimes(ticks, (column,), "dates and times", offsets=stated)
        local = pd.DatetimeIndex(cells, tz="UTC").tz_convert(table.zone).tz_localize(None).asi8
        return RowTimes(local, (column,), "dates and times", offsets=local - ticks)
    sample = (split_timestamp(str(cell))[1] for cell in cells[:: len(cells) // 97 + 1])
    has_times = any(re.search("[1-9]", time.replace("12:00:00 AM", "")) for time in sample)
    used = (
        (column,)
        if has_times or not times
        else (column, min(times, key=lambda c: abs(c - column - 0.5)))
    )
    preamble = "\n".join(" ".join(row) for row in table.above[-200:])[:20_000]
    read = read_timestamps(cells, table.cells[used[-1]] if used[1:] else None, order, preamble)
    offsets = _stated_offsets(table, used) if read.offsets is None else read.offsets
    form = f"dates {DATE_ORDERS[read.order]}" if read.order else "dates and times"
    return RowTimes(read.ticks, used, form, True, offsets, read.order, warnings=read.warnings)


def _stated_offsets(table: Table, columns: tuple[int, ...]) -> np.ndarray | None:
    """Give each row the offset from UTC that these columns' headers state, if any."""
    headings = [table.headings[column] for column in columns]
    offset = utc_offset_in(" ".join(" ".join((h.header, *h.aliases)) for h in headings))
    return None if offset is None else np.broadcast_to(offset, len(table.lines))


def _check_second_clock(row_times: RowTimes, table: Table, column: int) -> RowTimes:
    """Warn if this column is the clock of a second logger, and differs from the first."""
    first, second = row_times.ticks, _from_dates(table, column, [], row_times.order).ticks
    both = (first != NO_TIME) & (second != NO_TIME)
    apart = np.abs(first[both] - second[both])
    if len(apart) < 2:
        return row_times
    # A scanner reads its channels in turn, and in a fast scan they fill the whole step.
    step = usual_step(np.abs(np.diff(first[both])))
    if apart.max() <= max(step / 2, min(1.1 * step, 60 * SECOND)):
        return row_times
    warning = (
        f"Column {column + 1} is a second clock, up to {format_duration(apart.max() / SECOND)} off "
        "the first, and was not used. To align the loggers, give each a file of its own."
    )
    note = Note(warning, "second-clock", Severity.CHANGES_RESULT)
    return replace(row_times, warnings=(*row_times.warnings, note))


def _with_elapsed(
    row_times: RowTimes, table: Table, times: list[int], values: Mapping[int, np.ndarray]
) -> RowTimes:
    """Refine times that are cut to the second or minute by an elapsed time that agrees."""
    ticks = row_times.ticks
    known = ticks != NO_TIME
    steps = np.diff(ticks[known])
    if len(steps) < 2 or steps.min() == steps.max() or (steps % SECOND).any():
        return row_times
    resolution = SECOND if (steps % (60 * SECOND)).any() else 60 * SECOND
    candidates = {
        c: read_times_of_day(table.cells[c], table.headings[c].header)
        for c in times
        if c not in row_times.columns
    }
    for column, numbers in values.items():
        if found := _from_elapsed(table, column, numbers, first=True):
            candidates[column] = found.ticks
    for column, elapsed in candidates.items():
        if (elapsed[known] == NO_TIME).any():
            continue
        starts = ticks[known] - elapsed[known]
        finer = np.diff(elapsed[known])
        if np.ptp(starts) <= resolution and finer.min() > 0 and _uneven(finer) < _uneven(steps):
            form = f"{row_times.form}, refined by {table.headings[column].name!r}"
            refined = np.where(known, elapsed + starts.max(), NO_TIME)
            return replace(row_times, ticks=refined, form=form)
    return row_times


def _uneven(steps: np.ndarray) -> int:
    """Count the steps that are far from the usual one."""
    usual = usual_step(steps)
    return int(np.sum(np.abs(steps - usual) > usual / 4))


def _with_hours(row_times: RowTimes, table: Table, values: Mapping[int, np.ndarray]) -> RowTimes:
    """Add to bare dates the hour, minute and second from columns of their own."""
    parts = date_parts.find_parts(table.headings, values)
    used = {name: c for name, c in parts.items() if name in ("hour", "minute", "second")}
    dated = row_times.ticks != NO_TIME
    if "hour" not in used or (row_times.ticks[dated] % DAY).any():
        return row_times
    seconds = date_parts.seconds_of_day(used, values)
    if np.any(np.abs(seconds) >= 25 * 3600):
        return row_times
    ticks = row_times.ticks + _to_ticks(np.nan_to_num(seconds))
    ticks = np.where(dated & ~np.isnan(seconds), ticks, NO_TIME)
    return replace(row_times, ticks=ticks, columns=(*row_times.columns, *used.values()))


def _to_ticks(seconds: np.ndarray) -> np.ndarray:
    known = np.abs(seconds) < LONGEST
    return np.where(known, np.round(np.where(known, seconds, 0) * SECOND).astype(np.int64), NO_TIME)


def _from_date_parts(table: Table, values: Mapping[int, np.ndarray]) -> RowTimes | None:
    """Read dates whose year, month, day and so on stand in columns of their own."""
    used = date_parts.find_parts(table.headings, values)
    if not used.keys() >= {"year", "month", "day"}:
        return None
    ticks = _to_ticks(date_parts.from_parts(used, values))
    return RowTimes(ticks, tuple(used.values()), "the parts of a date")


def _from_day_and_fraction(
    table: Table, column: int, values: Mapping[int, np.ndarray]
) -> RowTimes | None:
    """Read a spreadsheet's serial day, with the fraction of the day in the next column."""
    if column + 1 not in values or any(h.unit for h in table.headings[column : column + 2]):
        return None
    if column and not re.search(r"(?i)day|dat|tag|serial", table.headings[column].header):
        return None
    seconds = date_parts.from_serial_and_fraction(values[column], values[column + 1])
    if seconds is None:
        return None
    return RowTimes(_to_ticks(seconds), (column, column + 1), "a serial day and its fraction")


def _from_numeric_dates(
    table: Table, column: int, values: Mapping[int, np.ndarray], times: list[int]
) -> RowTimes | None:
    """Read dates written as numbers: spreadsheet serials, Unix time, or 202401311630."""
    heading, count = table.headings[column], values[column]
    known = count[~np.isnan(count)]
    named = bool(TIME_WORDS.search(heading.header))
    if "elapsed" in heading.header.lower():
        return None
    if not len(known) or not (named or (column == 0 and heading.unit is None)):
        return None
    steps = np.diff(known)
    monotonic = len(steps) > 1 and max(np.mean(steps > 0), np.mean(steps < 0)) > 0.9
    middle, used = float(np.median(known)), (column,)
    if not named and (not monotonic or (middle < 1e9 and is_counter(known, 1, heading.name))):
        return None
    low = np.sort(known)[len(known) // 50]
    if is_serial := low > 30_000 and middle < 70_000 and heading.unit is None:
        if np.median(np.abs(steps) if len(steps) else 0) > 1:
            return None
        seconds, form = (count - date_parts.SERIAL_OF_1970) * 86_400, "spreadsheet serial dates"
    elif heading.unit is None and (compact := date_parts.compact_times(count, middle)) is not None:
        seconds, form = compact, "dates in digits"
        named = named or middle > 1e9  # So many digits are no valid dates by chance.
    elif scale := next((s for s in _UNIX_SCALES if 6e8 < low / s <= middle / s < 2.5e9), 0):
        seconds, form = count / scale, "Unix time"
        return RowTimes(_to_ticks(seconds), used, form, offsets=np.broadcast_to(0, len(count)))
    elif named and 3e9 < middle < 4.5e9:
        seconds, form = count - _LABVIEW_1970, "seconds from 1904"
    else:
        return None
    if not np.any(seconds[~np.isnan(seconds)] % 86_400):
        following = values.get(column + 1, np.array([2.0]))
        if times:
            of_day = read_times_of_day(table.cells[times[0]])
            seconds = np.where(of_day == NO_TIME, np.nan, seconds + of_day % DAY / SECOND)
            return RowTimes(_to_ticks(seconds), (column, times[0]), form)
        if not np.any(following > 1) and TIME_WORDS.search(table.headings[column + 1].header):
            return RowTimes(
                _to_ticks(np.round(seconds + following * 86_400)), (column, column + 1), form
            )
    whole_days = is_serial and not np.any(known % 1)
    unsure = heading.header and (not named or (whole_days and "dat" not in heading.header.lower()))
    doubts = _guessed_clock(heading, form) if unsure else ()
    # Five decimals of a day resolve only 0.9 s.
    coarse = len(steps) and np.median(np.abs(steps)) * 86_400 > 5
    return RowTimes(_to_ticks(np.round(seconds, 0 if coarse else 3)), used, form, warnings=doubts)


def _from_elapsed(table: Table, column: int, values: np.ndarray, first: bool) -> RowTimes | None:
    """Read a column as elapsed time, if its heading says so and it runs one way."""
    heading = table.headings[column]
    steps = np.diff(values[~np.isnan(values)])
    if not len(steps) or not steps.any() or max(np.mean(steps >= 0), np.mean(steps <= 0)) < 0.9:
        return None
    scale = _seconds_per_unit(heading, first, from_zero=values[0] == 0)
    if scale is None:
        return None
    unsure = not scale and name_key(heading.name) != "xvalue"  # LabVIEW's is in seconds.
    doubts = _guessed_clock(heading, "elapsed seconds") if unsure else ()
    ticks, start = _to_ticks(values * (scale or 1.0)), stated_start(table)
    if start is not None:
        ticks = np.where(ticks == NO_TIME, NO_TIME, ticks + start)
    return RowTimes(
        ticks, (column,), "elapsed time", start is not None, elapsed=True, warnings=doubts
    )


def _seconds_per_unit(heading: Heading, first: bool, from_zero: bool) -> float | None:
    """Return the seconds in a column's unit: 0 if it states none, None if it is not a time."""
    words = re.findall(r"[a-z]+", heading.header.lower())
    named = TIME_WORDS.search(heading.header) and words != ["ts"]
    if heading.unit is not None:
        is_time = heading.unit.dimension == parse_unit("s").dimension
        return heading.unit.scale if is_time and (named or first or words[:1] == ["t"]) else None
    last = words[-1] if words else ""
    spelled_out = len(last) > 3 or last in ("sec", "secs")
    short = first and words[:-1] == ["t"] and ("(" in heading.header or heading.header[0] == "t")
    if last in _SECONDS_IN and (named or short or (spelled_out and first)):
        return _SECONDS_IN[last]
    return 0.0 if named or (first and heading.header == "t" and from_zero) else None


def _guessed_clock(heading: Heading, form: str) -> tuple[Note]:
    message = f"The column {heading.name!r} was taken as {form}. If it is not, {step_advice()}."
    return (Note(message, "guessed-clock", option="step", subject=heading.name),)
