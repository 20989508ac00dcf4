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
from thermogum.records.time import clock


def align(loggers: Sequence[Record]) -> Record:
    """Cut the loggers to the time that all cover, and put their columns side by side."""
    base = loggers[0]
    start, end = max(ticks_of(r)[0] for r in loggers), min(ticks_of(r)[-1] for r in loggers)
    inside = (ticks_of(base) >= start) & (ticks_of(base) <= end)
    if not inside.any():
        spans = []
        for r in loggers:
            first, last = (clock.format_time(t, r.dated, r.jumps) for t in ticks_of(r)[[0, -1]])
            spans.append(f"{title_of(r)} runs from {first} to {last}")
        raise RecordError(
            f"the files have different columns and no time in common: {listing(spans)}. "
            f"Check the loggers' clocks, and whether {argument('date_order')} is needed."
        )
    ticks = ticks_of(base)[inside]
    warnings = [warning for logger in loggers for warning in logger.warnings]
    notes = [note for logger in loggers for note in logger.notes]
    for logger in loggers:
        if outside := int(np.sum((ticks_of(logger) < start) | (ticks_of(logger) > end))):
            message = f"Left out {counted(outside, 'row')} outside the time that all files cover."
            warnings.append(Note(f"{title_of(logger)}: {message}", "no-overlap", Severity.ROUTINE))
    stems = [logger.files[0].stem for logger in loggers]
    labels = stems if len(set(stems)) == len(stems) else [str(r.files[0]) for r in loggers]
    names = Counter(name_key(column.name) for logger in loggers for column in logger.columns)
    columns = []
    for logger, label in zip(loggers, labels, strict=True):
        if logger is base:
            moved = [replace(column, values=column.values[inside]) for column in base.columns]
        else:
            moved, found = _interpolate(logger, ticks, title_of(base))
            warnings += found
        for column in moved:
            full = f"{label}: {column.name}"
            aliases = (*column.aliases, column.name, full)
            name = full if names[name_key(column.name)] > 1 else column.name
            columns.append(replace(column, name=name, aliases=aliases))
    return replace(
        base,
        time=clock.to_index(ticks).tz_localize(zone_of(base)),
        columns=tuple(columns),
        warnings=tuple(warnings),
        notes=(*notes, f"The files are separate loggers, aligned to {title_of(base)}."),
    )


def _interpolate(logger: Record, ticks: np.ndarray, base: str) -> tuple[list[Column], list[str]]:
    """Interpolate a logger's readings to other times. Across a gap they are missing."""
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
    title, warnings = title_of(logger), list[str]()
    if between := int(np.sum(~exact & ~in_gap)):
        message = f"{title} was interpolated linearly to {counted(between, 'time')} of {base}."
        warnings.append(Note(message, "interpolated", Severity.ROUTINE))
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
        warnings.append(Note(message, "rows-not-used"))
    return columns, warnings
