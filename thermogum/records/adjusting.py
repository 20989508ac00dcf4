"""Correct a logger's clock as the user says: shift it, or give it its time zone."""

import datetime as dt
import re
import zoneinfo
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any, Generic, TypeVar

import numpy as np
import pandas as pd

from thermogum.arguments import argument
from thermogum.errors import InputError, listing
from thermogum.notes import Note, Severity, without
from thermogum.records.record import Record, ticks_of, title_of, with_warning, zone_of
from thermogum.records.time import clock
from thermogum.records.time.daylight_saving import jumps_at

T = TypeVar("T")
_OFFSET = re.compile(r"(?i)(?:UTC|GMT|Z)|(?:UTC|GMT)? ?([-+])(\d\d?)(?::?([0-5]\d))?")
_DURATION_PART = re.compile(r"\d[\d.]* *[a-z]+")


@dataclass(frozen=True)
class Setting(Generic[T]):
    """An option's value for one file, and whether the file was named for it."""

    value: T
    is_named: bool


def for_each_file(
    given: object, paths: Sequence[Path], option: str, parse: Callable[[Any], T]
) -> list[Setting[T] | None]:
    """Find each file's value of an option, which is one value or a dict by file."""
    by_name = dict(given) if isinstance(given, Mapping) else {} if given is None else {"*": given}
    general = Setting(parse(by_name.pop("*")), False) if "*" in by_name else None
    found: dict[Path, Setting[T]] = {}
    for name, value in by_name.items():
        fitting = [path for path in paths if _is_named(path, str(name))]
        if not fitting:
            raise InputError(
                f"{argument(option)} names {str(name)!r:.80}, which is not among the data files: "
                f"{listing((path.name for path in paths), most=8)}."
            )
        setting = Setting(parse(value), True)
        for path in fitting:
            if found.setdefault(path, setting) != setting:
                raise InputError(f"{argument(option)} is given twice for {path.name}. Keep one.")
    return [found.get(path, general) for path in paths]


def _is_named(path: Path, name: str) -> bool:
    """Tell whether a name or a pattern fits the end of a path, with or without its suffix."""
    name, whole = f"/{Path(name).as_posix()}".lower(), f"/{path.absolute().as_posix()}".lower()
    ends = [whole[at:] for at, letter in enumerate(whole) if letter == "/"]
    ends = [end for end in ends if end.count("/") == name.count("/")]
    ends += [end.removesuffix(path.suffix.lower()) for end in ends]
    return any(end == name or fnmatchcase(end, name) for end in ends)


def parse_shift(value: str | float | dt.timedelta) -> pd.Timedelta:
    """Read a time with its sign: seconds, "-1 h", "1 h 30 min" or "+0:05:00"."""
    if isinstance(value, dt.timedelta):
        return pd.Timedelta(value).as_unit("us")
    text = str(value).strip().replace("−", "-")
    size = text[1:].strip() if text.startswith(("+", "-")) else text
    parts = _DURATION_PART.findall(size) if not _DURATION_PART.sub("", size).strip() else []
    with suppress(InputError):
        if not isinstance(value, str) or not re.fullmatch(r"[\d.]*[1-9][\d.]*", size):
            seconds = sum(map(clock.parse_duration, parts or [size]))
            ticks = round(seconds * clock.SECOND) * (-1 if text.startswith("-") else 1)
            return pd.Timedelta(np.timedelta64(ticks, "us"))
    raise InputError(
        f'{argument("shift", text[:60])} is not a time with a unit. Write it like "5 min" for a '
        'clock that was slow, or "-1 h" for one that was fast.'
    )


def parse_zone(value: str | dt.tzinfo) -> dt.tzinfo:
    """Read a zone's name, such as "Europe/Berlin", or an offset, such as "UTC+1"."""
    if isinstance(value, dt.tzinfo):
        return value
    text = str(value).strip().replace("−", "-")
    if (match := _OFFSET.fullmatch(text)) and int(match[2] or 0) <= 14:
        offset = dt.timedelta(hours=int(match[2] or 0), minutes=int(match[3] or 0))
        return dt.timezone(-offset if match[1] == "-" else offset)
    known = {name.lower(): name for name in sorted(zoneinfo.available_timezones())}
    if name := known.get(text.lower().replace(" ", "_")):
        return zoneinfo.ZoneInfo(name)
    cities = [name for key, name in known.items() if key.endswith(f"/{text.lower()}")]
    hint = f" Did you mean {cities[0]}?" if cities else ""
    raise InputError(
        f"{argument('time_zone', text[:60])} is not known.{hint} Give a name like Europe/Berlin "
        "for a clock that follows summer time, or an offset like UTC+1 for one that does not."
    )


def is_fixed(zone: Setting[dt.tzinfo] | None) -> bool:
    return zone is not None and zone.value.utcoffset(None) is not None


def in_own_zone(record: Record) -> Record:
    """Give a weather file the offset from UTC that its format or its header states."""
    if not record.weather or record.weather.utc_offset is None or record.time is None:
        return record
    zone = dt.timezone(dt.timedelta(hours=record.weather.utc_offset))
    return replace(record, time=record.time.tz_localize(zone))


def adjust(
    records: Sequence[Record],
    shifts: Sequence[Setting[pd.Timedelta] | None],
    zones: Sequence[Setting[dt.tzinfo] | None],
) -> list[Record]:
    """Apply each file's shift and zone. A zone for all files is for those that state none."""
    all_stated = all(map(_states_offset, records))
    adjusted = []
    for record, shift, zone in zip(records, shifts, zones, strict=True):
        # A clock that is minutes off changes to summer time by itself; a wrong date does not.
        if shift and abs(shift.value) >= pd.Timedelta(days=1):
            record, shift = _shifted(record, shift.value), None
        if zone and (not _states_offset(record) or (zone.is_named and not zone_of(record))):
            record = _set_in_zone(record, zone.value)
        elif zone and (zone.is_named or all_stated):
            record = _shown_in_zone(record if zone_of(record) else in_own_zone(record), zone.value)
        adjusted.append(_shifted(record, shift.value) if shift else record)
    return adjusted


def _states_offset(record: Record) -> bool:
    by_format = record.weather is not None and record.weather.utc_offset is not None
    return by_format or zone_of(record) is not None


def _noted(record: Record, text: str, option: str) -> Record:
    note = Note(text, option.replace("_", "-"), Severity.ROUTINE, option)
    return replace(record, notes=(*record.notes, note))


def _shifted(record: Record, shift: pd.Timedelta) -> Record:
    title = title_of(record) or "the table"
    if record.time is None:
        raise InputError(f"{title} has no clock to shift. To give it one, {clock.step_advice()}.")
    time = record.time + shift
    if not record.dated and time[0] < clock.EPOCH:
        raise InputError(
            f"{title} has no dates, and its elapsed time can't start before 0. Shift the other "
            "files forward instead."
        )
    jumps = tuple(replace(jump, at=jump.at + shift) for jump in record.jumps)
    seconds = shift.total_seconds()
    text = f"The clock was put {'back' if seconds < 0 else 'forward'} by "
    text += f"{clock.format_duration(abs(seconds))}. Times are shown as corrected."
    return _noted(replace(record, time=time, jumps=jumps), text, "shift")


def _set_in_zone(record: Record, zone: dt.tzinfo) -> Record:
    """Take the times as written to be in this zone. They stay as they read."""
    written, title = record.written_time, title_of(record) or "the table"
    if written is None or not record.dated:
        raise InputError(f"{title} has no dates, so {argument('time_zone')} can't be used for it.")
    summer, winter = (
        written.tz_localize(zone, ambiguous=np.full(record.rows, flag), nonexistent="NaT")
        for flag in (True, False)
    )
    offset = written[0].to_pydatetime(warn=False).replace(tzinfo=zone).isoformat()[-6:]
    advice = (
        "If the logger does not follow summer time, give its offset, like "
        f"{argument('time_zone', f'UTC{offset}')}."
    )
    if summer.hasnans:
        raise InputError(
            f"{title} has a reading at {written[summer.isna()][0]}, a time that the change to "
            f"summer time skips in {zone}. {advice}"
        )
    # In the hour that comes twice, the second pass starts where the clock does not advance.
    twice = np.asarray(summer != winter)
    passes = np.cumsum(twice & np.append(False, written[1:] <= written[:-1]))
    second = twice & (passes > np.maximum.accumulate(np.where(twice, 0, passes)))
    time = summer.where(~second, winter)
    if not time.is_monotonic_increasing:
        raise InputError(f"the clock of {title} goes back at a time when {zone} does not. {advice}")
    record = replace(record, warnings=tuple(without(record.warnings, "daylight-saving")))
    if twice.any() and not twice[-1] and not twice[0] and not second.any():
        text = (
            f"The clock does not go back at {written[twice][0]:%Y-%m-%d %H:%M}, when summer time "
            f"ends in {zone}, so an hour is missing there. {advice}"
        )
        record = with_warning(record, Note(text, "clock-not-changed", option="time_zone"))
    return _noted(_with_times(record, time), f"The clock is taken to be in {zone}.", "time_zone")


def _shown_in_zone(record: Record, zone: dt.tzinfo) -> Record:
    """Show the same instants on the clock of another zone."""
    time: pd.DatetimeIndex = record.time
    text = f"The file's times are in {time.tz}, and are shown in {zone}."
    return _noted(_with_times(record, time.tz_convert(zone)), text, "time_zone")


def _with_times(record: Record, time: pd.DatetimeIndex) -> Record:
    """Hold times of any zone as a record does: at their first offset from UTC, with jumps."""
    record = replace(record, time=time.tz_convert(dt.timezone(time[0].utcoffset())))
    ticks = ticks_of(record)
    return replace(record, jumps=jumps_at(ticks, clock.to_ticks(time) - ticks))
