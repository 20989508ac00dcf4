"""Several files for one job: downloads are joined, and loggers are put on one clock."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from thermogum.errors import RecordError, UnitError, counted, listing
from thermogum.records.record import Column, Record
from thermogum.records.table.headers import fold
from thermogum.records.table.timestamps import SECOND
from thermogum.records.time import clock
from thermogum.units import convert


def combine(records: Sequence[Record]) -> Record:
    """One record from several. Separate loggers go on the clock of the one named first."""
    files = tuple(file for record in records for file in record.files)
    records = [_attributed(record) for record in records]
    if len({(record.time is None, record.dated) for record in records}) > 1:
        undated = next(r for r in records if r.time is None or not r.dated)
        raise RecordError(
            f"{_title(undated)} has no dates, so it can't be placed beside the other files. "
            "Export it with a date and time in each row."
        )
    if not records[0].dated:
        return replace(_undated(records), files=files)
    loggers: list[Record] = []
    for record in sorted(_on_one_offset(records), key=lambda record: _ticks(record)[0]):
        record = _after_jumps(record, max(loggers, key=lambda r: len(r.jumps), default=record))
        earlier = [logger for logger in loggers if _continues(logger, record)]
        if len(earlier) > 1:
            earlier = [logger for logger in earlier if _headers(logger) == _headers(record)]
            if len(earlier) != 1:
                raise RecordError(
                    f"{_title(record)} could continue more than one of the other files, since "
                    "their columns have the same names. Give each logger's columns their own."
                )
        if earlier:
            loggers[loggers.index(earlier[0])] = _joined(earlier[0], record)
        else:
            loggers.append(record)
    loggers.sort(key=lambda logger: min(map(files.index, logger.files)))
    return replace(loggers[0] if len(loggers) == 1 else _aligned(loggers), files=files)


def _title(record: Record) -> str:
    return listing((file.name for file in record.files), most=3)


def _ticks(record: Record) -> np.ndarray:
    return clock.to_ticks(record.time)


def _zone(record: Record) -> object:
    return None if record.time is None else record.time.tz


def _headers(record: Record) -> set[str]:
    return {column.header for column in record.columns}


def _readings(record: Record) -> dict[str, Column]:
    measured = [c for c in record.columns if c.count and not c.is_counter]
    return {fold(column.name): column for column in measured or record.columns}


def _attributed(record: Record) -> Record:
    def named(texts: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(f"{_title(record)}: {text}" for text in texts)

    columns = tuple(replace(c, warnings=named(c.warnings)) for c in record.columns)
    return replace(
        record, columns=columns, warnings=named(record.warnings), notes=named(record.notes)
    )


def _undated(records: Sequence[Record]) -> Record:
    first = records[0]
    if first.time is not None and len({frozenset(_readings(r)) for r in records}) == len(records):
        aligned = _aligned(records)
        warning = "The files have no dates, so their clocks were taken to start together."
        return replace(aligned, warnings=(*aligned.warnings, warning))
    if any(_readings(record).keys() != _readings(first).keys() for record in records):
        raise RecordError(
            "the files have different columns and no clock to align them by. If they start "
            'together, state the interval between rows, like --step "10 min".'
        )
    for record in records[1:]:
        time = None
        if first.time is not None:
            ticks, later = _ticks(first), _ticks(record)
            if later[0] <= ticks[-1]:
                later = later - later[0] + ticks[-1] + round((first.step or 1) * SECOND)
            time = clock.to_index(np.concatenate([ticks, later]))
        first = replace(_stacked(first, record), time=time)
    warning = "The files have no dates, so they were joined end to end in the order given."
    return replace(first, warnings=(*first.warnings, warning))


def _on_one_offset(records: Sequence[Record]) -> list[Record]:
    zones = [_zone(record) for record in records]
    if len(set(zones)) == 1:
        return list(records)
    zone = next(zone for zone in zones if zone is not None)
    moved = []
    for record in records:
        time: pd.DatetimeIndex = record.time
        if time.tz is None:
            warning = f"{_title(record)} states no offset from UTC, and was taken to be on {zone}."
            time, warnings = time.tz_localize(zone), (*record.warnings, warning)
            moved.append(replace(record, time=time, warnings=warnings))
        elif time.tz != zone:
            note = f"{_title(record)}: times were moved from {time.tz} to {zone}."
            time, notes = time.tz_convert(zone), (*record.notes, note)
            ticks = clock.to_ticks(time)
            jumps = clock.jumps_at(ticks, clock.to_ticks(record.written_time) - ticks)
            moved.append(replace(record, time=time, notes=notes, jumps=jumps))
        else:
            moved.append(record)
    return moved


def _after_jumps(record: Record, earlier: Record) -> Record:
    """Put a file that begins after a daylight-saving jump on the clock from before it."""
    if record is earlier or _zone(record) is not None:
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
    """Whether `later` is another download of the same logger: any overlap must repeat it."""
    old, new = _readings(earlier), _readings(later)
    shared = old.keys() & new.keys()
    before, after = _ticks(earlier), _ticks(later)
    overlap = int(np.sum(after <= before[-1]))
    if not shared or (overlap <= 1 and len(after) > overlap):
        return bool(shared)
    _, left, right = np.intersect1d(before, after, return_indices=True)
    if len(left) < overlap / 2 or shared not in (old.keys(), new.keys()):
        return False
    pairs = [(old[name].values[left], _in_unit_of(old[name], new[name])[right]) for name in shared]
    return not any(np.any(np.abs(a - b) > 1e-9 * np.abs(a)) for a, b in pairs)


def _in_unit_of(first: Column, second: Column) -> np.ndarray:
    if first.unit is None or second.unit is None:
        return second.values
    try:
        return convert(second.values, second.unit, first.unit)
    except UnitError:
        raise RecordError(
            f"the column {first.name!r} is in {first.unit} in one file and in {second.unit} in "
            "another. Give the two their own names."
        ) from None


def _stacked(first: Record, second: Record) -> Record:
    """The rows of both, column by column. The clock is left to the caller."""
    later = {column.name: column for column in second.columns}
    own = {column.name for column in first.columns}
    columns = []
    for column in first.columns:
        alike = (name for name in later if name not in own and fold(name) == fold(column.name))
        other = later.pop(column.name if column.name in later else next(alike, ""), None)
        name = f"Column {column.name!r}"
        if other is None:
            lack = (f"{name} is not in {_title(second)}.",)
            other = Column("", column.unit, np.full(second.rows, np.nan), warnings=lack)
        warnings = (*column.warnings, *other.warnings)
        unit = column.unit or other.unit
        if column.unit != other.unit:
            done = "converted to" if column.unit and other.unit else "taken to be in"
            warnings += (f"{name} has not the same unit in all files, and was {done} {unit}.",)
        values = np.concatenate([column.values, _in_unit_of(column, other)])
        unreadable = column.unreadable_unit or other.unreadable_unit
        columns.append(
            replace(
                column,
                values=values,
                unit=None if unreadable else unit,
                unreadable_unit=unreadable,
                warnings=warnings,
            )
        )
    for column in later.values():
        values = np.concatenate([np.full(first.rows, np.nan), column.values])
        warnings = (*column.warnings, f"Column {column.name!r} is not in {_title(first)}.")
        columns.append(replace(column, values=values, warnings=warnings))
    return replace(
        first,
        columns=tuple(columns),
        files=first.files + second.files,
        warnings=first.warnings + second.warnings,
        notes=first.notes + second.notes,
    )


def _joined(first: Record, second: Record) -> Record:
    stacked = _stacked(first, second)
    ticks = np.concatenate([_ticks(first), _ticks(second)])
    order = np.argsort(ticks, kind="stable")
    compared = [not column.is_counter for column in stacked.columns]
    values = [column.values[order] for column in stacked.columns]
    jumps = _joined_jumps(first, second)
    spelled = partial(clock.moment, jumps=jumps)
    ticks, values, warnings = clock.merge_repeats(ticks[order], values, compared, spelled)
    pairs = zip(stacked.columns, values, strict=True)
    return replace(
        stacked,
        time=clock.to_index(ticks).tz_localize(_zone(first)),
        columns=tuple(replace(column, values=values) for column, values in pairs),
        jumps=jumps,
        warnings=(*stacked.warnings, *(f"{_title(second)}: {text}" for text in warnings)),
        notes=(*stacked.notes, f"{_title(second)} was joined to {_title(first)}."),
    )


def _joined_jumps(first: Record, second: Record) -> tuple[clock.Jump, ...]:
    """The first download's jumps, and those that lead on to the times of the second."""
    ticks = _ticks(second)
    later = ticks > _ticks(first)[-1]
    ahead = clock.to_ticks(second.written_time) - ticks
    ahead_before = clock.to_ticks(first.written_time)[-1] - _ticks(first)[-1]
    return (*first.jumps, *clock.jumps_at(ticks[later], ahead[later] - ahead_before))


def _aligned(loggers: Sequence[Record]) -> Record:
    base = loggers[0]
    start, end = max(_ticks(r)[0] for r in loggers), min(_ticks(r)[-1] for r in loggers)
    inside = (_ticks(base) >= start) & (_ticks(base) <= end)
    if not inside.any():
        spans = (
            f"{_title(r)} runs from {clock.moment(_ticks(r)[0], r.dated, r.jumps)} "
            f"to {clock.moment(_ticks(r)[-1], r.dated, r.jumps)}"
            for r in loggers
        )
        raise RecordError(
            f"the files have different columns and no time in common: {listing(spans)}. "
            "Check the loggers' clocks and --date-order."
        )
    ticks = _ticks(base)[inside]
    warnings = [warning for logger in loggers for warning in logger.warnings]
    for logger in loggers:
        if outside := int(np.sum((_ticks(logger) < start) | (_ticks(logger) > end))):
            warnings.append(
                f"{_title(logger)}: Left out {counted(outside, 'row')} outside the time that all "
                "files cover."
            )
    names = Counter(fold(column.name) for logger in loggers for column in logger.columns)
    columns = []
    for logger, label in zip(loggers, _labels(loggers), strict=True):
        if logger is base:
            moved = [replace(column, values=column.values[inside]) for column in base.columns]
        else:
            moved, found = _resampled(logger, ticks, _title(base))
            warnings += found
        for column in moved:
            full = f"{label}: {column.name}"
            aliases = (*column.aliases, column.name, full)
            name = full if names[fold(column.name)] > 1 else column.name
            columns.append(replace(column, name=name, aliases=aliases))
    return replace(
        base,
        time=clock.to_index(ticks).tz_localize(_zone(base)),
        columns=tuple(columns),
        warnings=tuple(warnings),
        notes=(
            *(note for logger in loggers for note in logger.notes),
            f"The files are separate loggers, on the clock of {_title(base)}.",
        ),
    )


def _labels(loggers: Sequence[Record]) -> list[str]:
    stems = [logger.files[0].stem for logger in loggers]
    return stems if len(set(stems)) == len(stems) else [str(r.files[0]) for r in loggers]


def _resampled(logger: Record, ticks: np.ndarray, base: str) -> tuple[list[Column], list[str]]:
    """A logger's readings at other times: linear between neighbours, missing across a gap."""
    own = _ticks(logger)
    right = np.searchsorted(own, ticks)
    exact = own[right] == ticks
    left = np.where(exact, right, right - 1)
    span = own[right] - own[left]
    weight = (ticks - own[left]) / np.maximum(span, 1)
    in_gap = span > 1.5 * (logger.step or 0) * SECOND
    weight[in_gap] = np.nan
    columns = [
        replace(c, values=c.values[left] + weight * (c.values[right] - c.values[left]))
        for c in logger.columns
    ]
    title, warnings = _title(logger), []
    if between := int(np.sum(~exact & ~in_gap)):
        warnings.append(
            f"{title}: Its readings were interpolated linearly to {counted(between, 'time')} "
            f"of {base}."
        )
    if in_gap.any():
        warnings.append(
            f"{title}: Its readings are missing in {counted(int(in_gap.sum()), 'row')} from "
            f"{clock.moment(ticks[np.argmax(in_gap)], logger.dated, logger.jumps)}, where it has "
            "a gap. Nothing is interpolated across a gap."
        )
    if right[-1] - left[0] > 1.5 * len(ticks):
        warnings.append(
            f"{title}: It has more rows than {base}, and only its readings at those times are "
            "used. Name it first to keep them all."
        )
    return columns, warnings
