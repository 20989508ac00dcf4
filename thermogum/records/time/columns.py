"""Which columns of a table are its clock, and the time of each row."""

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from thermogum.records.table import timestamps as stamps
from thermogum.records.table.cells import Table
from thermogum.records.table.headers import TIME_WORDS, Heading, cell_at, fold
from thermogum.records.table.numbers import Numbers, to_numbers
from thermogum.records.table.timestamps import DAY, NO_TIME, SECOND
from thermogum.records.time.clock import LONGEST, is_counter, spell
from thermogum.units import parse_unit

_SERIAL_OF_1970 = 25_569  # Spreadsheets count days from 1899-12-30.
_LABVIEW_1970 = 2_082_844_800  # LabVIEW counts seconds from 1904.
_ELAPSED_NAMES = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1.0),
    **dict.fromkeys(("ms", "millis", "milliseconds"), 1e-3),
    **dict.fromkeys(("min", "mins", "minute", "minutes"), 60.0),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), 3600.0),
    **dict.fromkeys(("d", "day", "days"), 86_400.0),
}
_FIELDS = ("year", "month", "day", "hour", "minute", "second")


@dataclass(frozen=True)
class Timing:
    ticks: np.ndarray
    columns: tuple[int, ...]
    note: str
    dated: bool = True
    offsets: np.ndarray | None = None
    order: str | None = None
    doubt: str | None = None
    elapsed: bool = False
    warnings: tuple[str, ...] = ()


def stamp_kind(cells: np.ndarray) -> stamps.Kind | None:
    """What a column holds, if most of it is dates or times."""
    if cells.dtype.kind != "O":
        return "both" if cells.dtype.kind == "M" else None
    sample = np.concatenate([cells[:30], cells[:: len(cells) // 100 + 1]])
    texts = [cell for cell in sample if isinstance(cell, str) and re.search(r"\d", cell)]
    kinds = Counter(map(stamps.kind_of, texts))
    if kinds.pop(None, 0) >= kinds.total():
        return None
    return "both" if kinds["both"] else kinds.most_common(1)[0][0]


def find_timing(
    table: Table,
    kinds: Mapping[int, stamps.Kind],
    numbers: Mapping[int, Numbers],
    order: str | None,
) -> Timing | None:
    """The clock of a table, from its dates if it has any, or else from a column of numbers."""
    dates = [column for column, kind in kinds.items() if kind != "time"]
    times = [column for column, kind in kinds.items() if kind == "time"]
    values = {column: found.values for column, found in numbers.items()}
    if dates:
        varying = [c for c in dates if kinds[c] == "both" and _varies(table.cells[c])]
        dated = _from_dates(table, (varying or dates)[0], times, order)
        for later in varying[1:]:
            own_readings = any(varying[0] < c < later for c in values) and later + 1 in values
            if own_readings and TIME_WORDS.search(table.headings[later].header):
                dated = _beside_another(dated, table, later)
        return dated if varying or times else _with_hours(dated, table, values)
    if timing := _from_fields(table, values):
        return timing
    for column in values:
        if timing := _from_count(table, column, values, times):
            return timing
    if times:
        ticks = stamps.read_times_of_day(table.cells[times[0]], table.headings[times[0]].header)
        doubt = "The times have no dates. A time earlier than the last was taken as the next day."
        crossed = ticks.max() >= DAY
        return Timing(ticks, (times[0],), "times of day", False, doubt=doubt if crossed else None)
    lead = int(0 in values and is_counter(values[0], 2, table.headings[0].name))
    found = (_from_elapsed(table, c, v, first=c == lead) for c, v in values.items())
    return next(filter(None, found), None)


def stated_step(table: Table) -> float | None:
    """The interval that a LabVIEW header states in place of a column of times."""
    row = _labelled(table, "deltax")
    if row is None or _labelled(table, "xdimension") != "Time":
        return None
    step = to_numbers(np.array([row], object), table.decimal or ".").values[0]
    return float(step) if 1e-6 <= step < 1e6 else None


def stated_start(table: Table) -> int | None:
    """The start that rows labelled Date and Time state above the table."""
    date, time = _labelled(table, "date"), _labelled(table, "time")
    if not date or not time or stamps.unmistakable_date(date) is None:
        return None
    ticks = stamps.read_stamps(np.array([date], object), np.array([time], object), None).ticks
    return None if ticks[0] == NO_TIME else int(ticks[0])


def _labelled(table: Table, label: str) -> str | None:
    rows = (row for row in reversed(table.above) if row and row not in table.header_rows)
    return next((cell_at(row, 1) for row in rows if fold(row[0]).rstrip(":") == label), None)


def _varies(cells: np.ndarray) -> bool:
    return len(set(cells[:: len(cells) // 50 + 1][:50].tolist())) > 1


def _from_dates(table: Table, column: int, times: list[int], order: str | None) -> Timing:
    cells = table.cells[column]
    if cells.dtype.kind == "M":
        ticks = cells.view(np.int64)
        if table.zone is None:
            stated = _stated_offsets(table, (column,))
            return Timing(ticks, (column,), "dates and times", offsets=stated)
        local = pd.DatetimeIndex(cells, tz="UTC").tz_convert(table.zone).tz_localize(None).asi8
        return Timing(local, (column,), "dates and times", offsets=local - ticks)
    sample = (stamps.split(str(cell))[1] for cell in cells[:: len(cells) // 97 + 1])
    has_times = any(re.search("[1-9]", time.replace("12:00:00 AM", "")) for time in sample)
    used = (
        (column,)
        if has_times or not times
        else (column, min(times, key=lambda c: abs(c - column - 0.5)))
    )
    context = "\n".join(" ".join(row) for row in table.above[-200:])[:20_000]
    read = stamps.read_stamps(cells, table.cells[used[-1]] if used[1:] else None, order, context)
    offsets = _stated_offsets(table, used) if read.offsets is None else read.offsets
    note = f"dates {stamps.ORDERS[read.order]}" if read.order else "dates and times"
    return Timing(read.ticks, used, note, True, offsets, read.order, read.doubt)


def _stated_offsets(table: Table, columns: tuple[int, ...]) -> np.ndarray | None:
    headings = [table.headings[column] for column in columns]
    offset = stamps.offset_in(" ".join(" ".join((h.header, *h.aliases)) for h in headings))
    return None if offset is None else np.broadcast_to(offset, len(table.lines))


def _beside_another(timing: Timing, table: Table, column: int) -> Timing:
    """Say so where a table holds a second logger, whose times are not those of the first."""
    first, second = timing.ticks, _from_dates(table, column, [], timing.order).ticks
    both = (first != NO_TIME) & (second != NO_TIME)
    apart = np.abs(first[both] - second[both])
    if len(apart) < 2 or apart.max() <= np.median(np.abs(np.diff(first[both]))) / 2:
        return timing
    warning = (
        f"Column {column + 1} is a second clock, up to {spell(apart.max() / SECOND)} off the "
        "first, and was not used. To align the loggers, give each a file of its own."
    )
    return replace(timing, warnings=(*timing.warnings, warning))


def _with_hours(timing: Timing, table: Table, values: Mapping[int, np.ndarray]) -> Timing:
    """Add to bare dates the hour, minute and second from columns of their own."""
    used = {name: c for name, c in _fields(table, values).items() if name in _FIELDS[3:]}
    if "hour" not in used or np.any(np.abs(values[used["hour"]]) > 24):
        return timing
    seconds = np.sum([values[c].clip(-1, 9999) * _ELAPSED_NAMES[n] for n, c in used.items()], 0)
    unknown = np.isnan(seconds) | (timing.ticks == NO_TIME)
    ticks = np.where(unknown, NO_TIME, timing.ticks + _ticks(np.nan_to_num(seconds)))
    return replace(timing, ticks=ticks, columns=(*timing.columns, *used.values()))


def _fields(table: Table, values: Mapping[int, np.ndarray]) -> dict[str, int]:
    short = {"min": "minute", "sec": "second"}
    names = {short.get(name := fold(table.headings[c].name), name): c for c in values}
    # "Min" with no hour beside it is a minimum.
    return {n: names[n] for n in _FIELDS if n in names and (n in _FIELDS[:3] or "hour" in names)}


def _ticks(seconds: np.ndarray) -> np.ndarray:
    known = np.abs(seconds) < LONGEST
    return np.where(known, np.round(np.where(known, seconds, 0) * SECOND).astype(np.int64), NO_TIME)


def _from_fields(table: Table, values: Mapping[int, np.ndarray]) -> Timing | None:
    """Year, month, day and so on in columns of their own."""
    used = _fields(table, values)
    if not used.keys() >= set(_FIELDS[:3]):
        return None
    year, month, day, *rest = (np.clip(values[c], -1, 9999) for c in used.values())
    seconds = _compact_dates(year * 10_000 + month * 100 + day)
    for field, part in zip(list(used)[3:], rest, strict=True):
        seconds = seconds + part * _ELAPSED_NAMES[field]
    return Timing(_ticks(seconds), tuple(used.values()), "the parts of a date")


def _compact_dates(values: np.ndarray) -> np.ndarray:
    """Seconds from 1970 for dates written as the number 20240131."""
    codes, distinct = pd.factorize(values)
    days = [stamps.unmistakable_date(re.sub(r"(..)(..)$", r"-\1-\2", f"{v:.0f}")) for v in distinct]
    return np.asarray(np.array([*days, None], float)[codes] / SECOND)


def _from_count(
    table: Table, column: int, values: Mapping[int, np.ndarray], times: list[int]
) -> Timing | None:
    """Dates written as numbers: spreadsheet serials, Unix time, or 202401311630."""
    heading, count = table.headings[column], values[column]
    known = count[~np.isnan(count)]
    named = TIME_WORDS.search(heading.header)
    if "elapsed" in heading.header.lower():
        return None
    if not len(known) or not (named or (column == 0 and heading.unit is None)):
        return None
    steps = np.diff(known)
    runs = len(steps) > 1 and max(np.mean(steps > 0), np.mean(steps < 0)) > 0.9
    if not named and (not runs or is_counter(known, 1, heading.name)):
        return None
    middle, used, doubt = float(np.median(known)), (column,), None
    low = np.sort(known)[len(known) // 50]
    if low > 30_000 and middle < 70_000 and heading.unit is None:
        if np.median(np.abs(steps) if len(steps) else 0) > 1:
            return None
        seconds, note = (count - _SERIAL_OF_1970) * 86_400, "spreadsheet serial dates"
    elif named and 1.97e7 < low <= middle < 2.1e7 and heading.unit is None:
        seconds, note = _compact_dates(count), "dates as numbers"
    elif named and any(1.97e11 < middle / scale < 2.1e11 for scale in (1, 100)):
        date, clock = np.divmod(count * (100 if middle < 1e12 else 1), 1e6)
        seconds = _compact_dates(date) + clock // 1e4 * 3600 + clock // 100 % 100 * 60 + clock % 100
        note = "dates as numbers"
    elif any(6e8 < low / scale <= middle / scale < 2.5e9 for scale in (1, 1000)):
        seconds, note = count / (1000 if middle > 1e10 else 1), "Unix time"
        return Timing(_ticks(seconds), used, note, offsets=np.broadcast_to(0, len(count)))
    elif named and 3e9 < middle < 4.5e9:
        seconds, note = count - _LABVIEW_1970, "seconds from 1904"
    else:
        return None
    if not np.any(seconds[~np.isnan(seconds)] % 86_400):
        following = values.get(column + 1, np.array([2.0]))
        if times:
            of_day = stamps.read_times_of_day(table.cells[times[0]])
            seconds = np.where(of_day == NO_TIME, np.nan, seconds + of_day % DAY / SECOND)
            return Timing(_ticks(seconds), (column, times[0]), note)
        if not np.any(following > 1) and TIME_WORDS.search(table.headings[column + 1].header):
            return Timing(
                _ticks(np.round(seconds + following * 86_400)), (column, column + 1), note
            )
    whole_days = note.endswith("serial dates") and not np.any(known % 1)
    if heading.header and (not named or (whole_days and "dat" not in heading.header.lower())):
        doubt = f"The column {heading.name!r} was taken as {note}. If it is not, give --step."
    # Five decimals of a day resolve only 0.9 s.
    coarse = len(steps) and np.median(np.abs(steps)) * 86_400 > 5
    return Timing(_ticks(np.round(seconds, 0 if coarse else 3)), used, note, doubt=doubt)


def _from_elapsed(table: Table, column: int, values: np.ndarray, first: bool) -> Timing | None:
    heading = table.headings[column]
    steps = np.diff(values[~np.isnan(values)])
    if not len(steps) or not steps.any() or max(np.mean(steps >= 0), np.mean(steps <= 0)) < 0.9:
        return None
    scale, doubt = _seconds_in(heading, first, from_zero=values[0] == 0), None
    if scale is None:
        return None
    if not scale:
        scale = 1.0
        if fold(heading.name) != "xvalue":
            doubt = (
                f"The column {heading.name!r} states no unit and was taken as elapsed seconds. "
                "If it is not, give --step."
            )
    ticks, start = _ticks(values * scale), stated_start(table)
    if start is not None:
        ticks = np.where(ticks == NO_TIME, NO_TIME, ticks + start)
    return Timing(ticks, (column,), "elapsed time", start is not None, doubt=doubt, elapsed=True)


def _seconds_in(heading: Heading, first: bool, from_zero: bool) -> float | None:
    """The seconds in one unit of an elapsed time; 0 if not stated; None for another quantity."""
    words = re.findall(r"[a-z]+", heading.header.lower())
    named = TIME_WORDS.search(heading.header) and words != ["ts"]
    if heading.unit is not None:
        is_time = heading.unit.dimension == parse_unit("s").dimension
        return heading.unit.scale if is_time and (named or first or words[:1] == ["t"]) else None
    last = words[-1] if words else ""
    spelled_out = len(last) > 3 or last in ("sec", "secs")
    short = first and words[:-1] == ["t"] and ("(" in heading.header or heading.header[0] == "t")
    if last in _ELAPSED_NAMES and (named or short or (spelled_out and first)):
        return _ELAPSED_NAMES[last]
    return 0.0 if named or (first and heading.header == "t" and from_zero) else None
