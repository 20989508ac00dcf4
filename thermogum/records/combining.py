"""Make one record of several files: join each logger's downloads, then align the loggers."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from thermogum.arguments import argument
from thermogum.errors import RecordError, UnitError
from thermogum.notes import Note, Severity, as_note
from thermogum.records.adjusting import in_own_zone
from thermogum.records.aligning import align
from thermogum.records.record import Column, Record, ticks_of, title_of, with_warning, zone_of
from thermogum.records.table.headers import name_key
from thermogum.records.time import clock
from thermogum.records.time.daylight_saving import jumps_at
from thermogum.records.time.ordering import merge_repeats
from thermogum.units import convert


def combine(records: Sequence[Record]) -> Record:
    """Make one record of several. Separate loggers take the times of the one named first."""
    files = tuple(file for record in records for file in record.files)
    records = sorted(map(_with_file_names, records), key=lambda record: bool(record.weather))
    if len({(record.time is None, record.dated) for record in records}) > 1:
        undated = next(r for r in records if r.time is None or not r.dated)
        raise RecordError(
            f"{title_of(undated)} has no dates, so it can't be placed beside the other files. "
            "Export it with a date and time in each row."
        )
    if not records[0].dated:
        return replace(_combine_undated(records), files=files)
    loggers: list[Record] = []
    for record in sorted(
        _on_one_offset(_with_weather_zones(records)), key=lambda record: ticks_of(record)[0]
    ):
        record = _after_jumps(record, max(loggers, key=lambda r: len(r.jumps), default=record))
        earlier = [logger for logger in loggers if _continues(logger, record)]
        if len(earlier) > 1:
            headers = {column.header for column in record.columns}
            earlier = [each for each in earlier if {c.header for c in each.columns} == headers]
            if len(earlier) != 1:
                raise RecordError(
                    f"{title_of(record)} could continue more than one of the other files, since "
                    "their columns have the same names. Give each logger's columns their own."
                )
        if earlier:
            loggers[loggers.index(earlier[0])] = _join(earlier[0], record)
        else:
            loggers.append(record)
    loggers.sort(key=lambda each: (bool(each.weather), min(map(files.index, each.files))))
    return replace(loggers[0] if len(loggers) == 1 else align(loggers), files=files)


def _measured_columns(record: Record) -> dict[str, Column]:
    """Return the columns that hold measurements, by their name's key."""
    measured = [c for c in record.columns if c.count and not c.is_counter]
    return {name_key(column.name): column for column in measured or record.columns}


def _with_file_names(record: Record) -> Record:
    """Put the file's name in front of each warning and note."""
    columns = tuple(replace(c, warnings=_named(record, c.warnings)) for c in record.columns)
    warnings, notes = _named(record, record.warnings), _named(record, record.notes)
    return replace(record, columns=columns, warnings=warnings, notes=notes)


def _named(record: Record, warnings: Sequence[str]) -> tuple[str, ...]:
    return tuple(as_note(each).reworded(f"{title_of(record)}: {each}") for each in warnings)


def _combine_undated(records: Sequence[Record]) -> Record:
    """Combine files with no dates: side by side if their columns differ, else end to end."""
    first = records[0]
    names = {frozenset(_measured_columns(record)) for record in records}
    if first.time is not None and len(names) == len(records):
        warning = "The files have no dates, so their clocks were taken to start together."
        return with_warning(align(records), Note(warning, "undated-files"))
    if len(names) > 1:
        raise RecordError(
            "the files have different columns and no clock to align them by. If they start "
            f"together, {clock.step_advice()}."
        )
    for record in records[1:]:
        time = None
        if first.time is not None:
            ticks, later = ticks_of(first), ticks_of(record)
            if later[0] <= ticks[-1]:
                later = later - later[0] + ticks[-1] + round((first.step or 1) * clock.SECOND)
            time = clock.to_index(np.concatenate([ticks, later]))
        first = replace(_append_rows(first, record), time=time)
    warning = "The files have no dates, so they were joined end to end in the order given."
    return with_warning(first, Note(warning, "undated-files"))


def _with_weather_zones(records: Sequence[Record]) -> list[Record]:
    """Give weather files their offset from UTC if a logger has one, and warn if none has."""
    loggers = [record for record in records if not record.weather]
    any_zone = any(zone_of(record) is not None for record in records)
    placed = []
    for record in records:
        offset = record.weather.utc_offset if record.weather and not zone_of(record) else None
        if offset is not None and (any_zone or not loggers):
            record = in_own_zone(record)
        elif offset is not None:
            text = (
                f"{title_of(record)} is in UTC{f'{offset:+g}' * bool(offset)} all year, and the "
                "logger's clock is taken to be the same. If it is not, give its zone, like "
                f"{argument('time_zone', 'Europe/Berlin')}."
            )
            severity = Severity.ROUTINE if offset else Severity.DOUBT
            record = with_warning(record, Note(text, "assumed-utc-offset", severity, "time_zone"))
        placed.append(record)
    return placed


def _on_one_offset(records: Sequence[Record]) -> list[Record]:
    """Convert all times to the first offset from UTC that a file states."""
    zones = [zone_of(record) for record in records]
    if len(set(zones)) == 1:
        return list(records)
    zone = next(zone for zone in zones if zone is not None)
    moved = []
    for record in records:
        time: pd.DatetimeIndex = record.time
        if time.tz is None:
            warning = (
                f"{title_of(record)} states no offset from UTC, so {zone} is assumed. "
                f"To state its zone, give {argument('time_zone')}."
            )
            record = with_warning(record, Note(warning, "assumed-utc-offset", option="time_zone"))
            record = replace(record, time=time.tz_localize(zone))
        elif time.tz != zone:
            note = f"{title_of(record)}: times were moved from {time.tz} to {zone}."
            time, notes = time.tz_convert(zone), (*record.notes, note)
            ticks = clock.to_ticks(time)
            jumps = jumps_at(ticks, clock.to_ticks(record.written_time) - ticks)
            record = replace(record, time=time, notes=notes, jumps=jumps)
        moved.append(record)
    return moved


def _after_jumps(record: Record, earlier: Record) -> Record:
    """Put a file that begins after a daylight-saving jump on the clock from before it."""
    if record is earlier or record.weather or zone_of(record) is not None:
        return record
    time: pd.DatetimeIndex = record.time
    ahead, passed = pd.Timedelta(0), []
    for jump in earlier.jumps:
        own = any(abs(other.at - jump.at) < pd.Timedelta(days=1) for other in record.jumps)
        if own or time[0] < jump.at + ahead + jump.size:
            break
        ahead += jump.size
        passed.append(jump)
    jumps = (*passed, *(replace(jump, at=jump.at - ahead) for jump in record.jumps))
    return replace(record, time=time - ahead, jumps=jumps)


def _continues(earlier: Record, later: Record) -> bool:
    """Tell whether `later` is another download of the same logger: any overlap must agree."""
    if bool(earlier.weather) != bool(later.weather):
        return False
    old, new = _measured_columns(earlier), _measured_columns(later)
    shared = old.keys() & new.keys()
    before, after = ticks_of(earlier), ticks_of(later)
    overlap = int(np.sum(after <= before[-1]))
    if not shared or (overlap <= 1 and len(after) > overlap):
        return bool(shared)
    _, left, right = np.intersect1d(before, after, return_indices=True)
    if len(left) < overlap / 2 or shared not in (old.keys(), new.keys()):
        return False
    pairs = [(old[name].values[left], _in_unit_of(old[name], new[name])[right]) for name in shared]
    return not any(np.any(np.abs(a - b) > 1e-9 * np.abs(a)) for a, b in pairs)


def _in_unit_of(first: Column, second: Column) -> np.ndarray:
    """Convert the second column's readings to the unit of the first."""
    if first.unit is None or second.unit is None:
        return second.values
    try:
        return convert(second.values, second.unit, first.unit)
    except UnitError:
        raise RecordError(
            f"the column {first.name!r} is in {first.unit} in one file and in {second.unit} in "
            "another. Give the two their own names."
        ) from None


def _append_rows(first: Record, second: Record) -> Record:
    """Append the second record's rows, column by column. The caller sets the times."""
    later = {column.name: column for column in second.columns}
    own = {column.name for column in first.columns}
    columns = []
    for column in first.columns:
        alike = (
            name for name in later if name not in own and name_key(name) == name_key(column.name)
        )
        other = later.pop(column.name if column.name in later else next(alike, ""), None)
        if other is None:
            lack = (_absent(column, second),)
            other = Column("", column.unit, np.full(second.rows, np.nan), warnings=lack)
        warnings = (*column.warnings, *other.warnings)
        unit = column.unit or other.unit
        if column.unit != other.unit:
            done = "converted to" if column.unit and other.unit else "taken to be in"
            text = f"Column {column.name!r} differs in unit between files, and was {done} {unit}."
            warnings += (Note(text, "units-differ", subject=column.name),)
        values = np.concatenate([column.values, _in_unit_of(column, other)])
        unreadable = column.unreadable_unit or other.unreadable_unit
        column = replace(column, unit=None if unreadable else unit, unreadable_unit=unreadable)
        columns.append(replace(column, values=values, warnings=warnings))
    for column in later.values():
        values = np.concatenate([np.full(first.rows, np.nan), column.values])
        warnings = (*column.warnings, _absent(column, first))
        columns.append(replace(column, values=values, warnings=warnings))
    return replace(
        first,
        columns=tuple(columns),
        files=first.files + second.files,
        warnings=first.warnings + second.warnings,
        notes=first.notes + second.notes,
    )


def _absent(column: Column, record: Record) -> Note:
    text = f"Column {column.name!r} is not in {title_of(record)}."
    return Note(text, "column-absent", subject=column.name)


def _join(first: Record, second: Record) -> Record:
    """Join two downloads of one logger in the order of time, keeping an overlap once."""
    stacked = _append_rows(first, second)
    ticks = np.concatenate([ticks_of(first), ticks_of(second)])
    order = np.argsort(ticks, kind="stable")
    compared = [not column.is_counter for column in stacked.columns]
    values = [column.values[order] for column in stacked.columns]
    jumps = _joined_jumps(first, second)
    describe = partial(clock.format_time, jumps=jumps)
    ticks, values, warnings = merge_repeats(ticks[order], values, compared, describe)
    pairs = zip(stacked.columns, values, strict=True)
    return replace(
        stacked,
        time=clock.to_index(ticks).tz_localize(zone_of(first)),
        columns=tuple(replace(c, values=new) for c, new in pairs),
        jumps=jumps,
        warnings=(*stacked.warnings, *_named(second, warnings)),
        notes=(*stacked.notes, f"{title_of(second)} was joined to {title_of(first)}."),
    )


def _joined_jumps(first: Record, second: Record) -> tuple[clock.Jump, ...]:
    """List the first download's clock jumps, and those that lead on to the second's times."""
    ticks = ticks_of(second)
    later = ticks > ticks_of(first)[-1]
    ahead = clock.to_ticks(second.written_time) - ticks
    ahead_before = clock.to_ticks(first.written_time)[-1] - ticks_of(first)[-1]
    return (*first.jumps, *jumps_at(ticks[later], ahead[later] - ahead_before))
