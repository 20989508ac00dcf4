"""Put separate loggers on the times of the first, by linear interpolation."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from thermogum.arguments import argument
from thermogum.errors import RecordError, counted, listing
from thermogum.notes import Note, Severity
from thermogum.records.record import Column, Record, ticks_of, title_of, zone_of
from thermogum.records.table.headers import name_key
from thermogum.records.table.weather_formats import RADIATION
from thermogum.records.time import clock


def align(loggers: Sequence[Record]) -> Record:
    """Cut the loggers to the time that all cover, and put their columns side by side."""
    base = loggers[0]
    start, end = max(ticks_of(r)[0] for r in loggers), min(ticks_of(r)[-1] for r in loggers)
    inside = (ticks_of(base) >= start) & (ticks_of(base) <= end)
    if not inside.any():
        _refuse_a_typical_year(loggers)
        spans = []
        for r in loggers:
            first, last = (clock.format_time(t, r.dated, r.jumps) for t in ticks_of(r)[[0, -1]])
            spans.append(f"{title_of(r)} runs from {first} to {last}")
        typical = " A weather file must cover the days of the measurement; a typical year does not."
        raise RecordError(
            f"the files have different columns and no time in common: {listing(spans)}. "
            f"Check whether {argument('date_order')} is needed, or {argument('shift')} for a "
            f"clock that was set wrong.{typical * any(r.weather for r in loggers)}"
        )
    ticks = ticks_of(base)[inside]
    warnings = [warning for logger in loggers for warning in logger.warnings]
    notes = [note for logger in loggers for note in logger.notes]
    for logger in loggers:
        if outside := int(np.sum((ticks_of(logger) < start) | (ticks_of(logger) > end))):
            message = f"Left out {counted(outside, 'row')} outside the time that all files cover."
            # Loggers are seldom started together, but a large loss is seldom meant.
            is_large = logger is base and outside > base.rows / 4
            note = Note(f"{title_of(logger)}: {message}", "no-overlap", Severity.ROUTINE)
            (warnings if is_large else notes).append(note)
        if logger.weather and logger.weather.typical and not base.weather:
            message = (
                f"{title_of(logger)} is a typical year, not the weather during the measurement. "
                "A result that rests on it does not describe the measured element."
            )
            warnings.append(Note(message, "typical-year", Severity.CHANGES_RESULT))
    stems = [logger.files[0].stem for logger in loggers]
    labels = stems if len(set(stems)) == len(stems) else [str(r.files[0]) for r in loggers]
    names = Counter(name_key(column.name) for logger in loggers for column in logger.columns)
    # A logger's column keeps its name beside a weather file's.
    measured = Counter(name_key(c.name) for r in loggers if not r.weather for c in r.columns)
    columns = []
    for logger, label in zip(loggers, labels, strict=True):
        if logger is base:
            moved = [replace(column, values=column.values[inside]) for column in base.columns]
        else:
            moved, found, done = _interpolate(logger, ticks, title_of(base))
            warnings += found
            notes += done
        for column in moved:
            full = f"{label}: {column.name}"
            short = [f"{label}: {column.weather}"] if column.weather else []
            aliases = (*column.aliases, column.name, full, *short)
            rivals = names if logger.weather else measured
            name = full if rivals[name_key(column.name)] > 1 else column.name
            columns.append(replace(column, name=name, aliases=aliases))
    return replace(
        base,
        time=clock.to_index(ticks).tz_localize(zone_of(base)),
        columns=tuple(columns),
        warnings=tuple(warnings),
        notes=(*notes, f"The files are separate loggers, aligned to {title_of(base)}."),
    )


def _refuse_a_typical_year(loggers: Sequence[Record]) -> None:
    """Raise an error if one file is a typical year, whose dates are not the logger's."""
    base = loggers[0]
    first = clock.to_timestamp(ticks_of(base)[0])
    for each in loggers[1:]:
        year = clock.to_timestamp(ticks_of(each)[each.rows // 2]).year
        if each.weather and each.weather.typical and year != first.year:
            day = first.replace(day=min(first.day, 28))
            shift = f"{each.files[0].name}={(day - day.replace(year=year)).days} d"
            raise RecordError(
                f"{title_of(each)} is a typical year, dated {year}, and has no time in common "
                f"with {title_of(base)}, from {first:%Y-%m-%d}. It is not the weather of those "
                "days: use what a nearby station measured then. To lay the typical year over "
                f"the logger's dates all the same, give {argument('shift', shift)}."
            )


def _interpolate(
    logger: Record, ticks: np.ndarray, base: str
) -> tuple[list[Column], list[str], list[str]]:
    """Interpolate a logger's readings to other times, but not across a gap.

    Return the columns, warnings and notes.
    """
    own = ticks_of(logger)
    right = np.searchsorted(own, ticks)
    exact = own[right] == ticks
    left = np.where(exact, right, right - 1)
    span = own[right] - own[left]
    weight = (ticks - own[left]) / np.maximum(span, 1)
    in_gap = span > 1.5 * (logger.step or 0) * clock.SECOND
    weight[in_gap] = np.nan
    columns = [
        replace(c, values=c.values[left] + weight * (c.values[right] - c.values[left]))
        for c in logger.columns
    ]
    title, warnings, notes = title_of(logger), list[str](), list[str]()
    for place, column in enumerate(logger.columns):
        if column.weather in RADIATION:  # A mean belongs to the middle of its interval.
            middles = own - (logger.step or 0) * clock.SECOND / 2
            values = np.where(in_gap, np.nan, np.interp(ticks, middles, column.values))
            columns[place] = replace(column, values=values)
    if between := int(np.sum(~exact & ~in_gap)):
        message = f"{title} was interpolated linearly to {counted(between, 'time')} of {base}."
        notes.append(Note(message, "interpolated", Severity.ROUTINE))
    if in_gap.any():
        start = clock.format_time(ticks[np.argmax(in_gap)], logger.dated, logger.jumps)
        message = (
            f"{title}: readings are missing in {counted(int(in_gap.sum()), 'row')} from "
            f"{start}, where it has a gap. Nothing is interpolated across a gap."
        )
        warnings.append(Note(message, "gaps", Severity.ROUTINE))
    if right[-1] - left[0] > 1.5 * len(ticks):
        message = (
            f"{title} has more rows than {base}, and only its readings at those times are "
            "used. Name it first to keep them all."
        )
        notes.append(Note(message, "rows-not-used", Severity.ROUTINE))
    return columns, warnings, notes
