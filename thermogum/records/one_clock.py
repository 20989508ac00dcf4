"""Put the sensors of a long table on one clock, with a column for each."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from thermogum.arguments import argument
from thermogum.errors import InputError, counted
from thermogum.notes import Note, Severity, as_note
from thermogum.records.long_tables import Sensors
from thermogum.records.record import Column, Record, ticks_of, zone_of
from thermogum.records.table import headers
from thermogum.records.time import clock
from thermogum.records.time.clock import SECOND, format_duration

_ROUND_STEPS = SECOND * np.array(
    [1, 2, 5, 10, 15, 20, 30, 60, 120, 300, 600, 900, 1200, 1800, 3600]
)
_MOST_CELLS = 100_000_000
_LONG_SILENCE = 12 * 3600 * SECOND


def on_one_clock(
    parts: Mapping[tuple[str, ...], Record], sensors: Sensors, step: float | None
) -> Record:
    """Join the sensors' records. `step` is that of the common clock, if the user gave one."""
    base = max(parts.values(), key=lambda part: (len(part.jumps), part.rows))
    own = {label: _ticks_on(base, part) for label, part in parts.items()}
    if sensors.changes_only or step:
        size = round(step * SECOND) if step else _round_step(list(own.values()))
        ticks = _even_clock(list(own.values()), size, sensors.changes_only)
    else:
        ticks = _shared_clock(list(own.values()))
    columns, interpolated = [], 0
    for label, part in parts.items():
        measured = [c for c in part.columns if c.count] or list(part.columns)
        measured = [c for c in measured if not (c.is_counter and c.position == 1)] or measured
        for column in measured:
            column = _named(column, label, alone=len(measured) == 1)
            if sensors.changes_only:
                columns.append(_held(column, own[label], ticks))
            else:
                values, between = _sampled(column.values, own[label], ticks)
                columns.append(replace(column, values=values))
                interpolated += between
    notes = [*base.notes, *(Note(text, "long-table", Severity.ROUTINE) for text in sensors.notes)]
    if sensors.changes_only:
        text = (
            "A row is written only when a state changes, so each reading holds until the next. "
            f"They are taken every {format_duration(size / SECOND)}; {argument('step')} sets that."
        )
        notes.append(Note(text, "held-readings", Severity.ROUTINE, "step"))
    elif interpolated:
        text = f"{counted(interpolated, 'reading')} were interpolated linearly to the common times."
        notes.append(Note(text, "interpolated", Severity.ROUTINE))
    warnings = [warning for part in parts.values() for warning in part.warnings]
    return replace(
        base,
        time=clock.to_index(ticks).tz_localize(zone_of(base)),
        columns=tuple(replace(c, position=place) for place, c in enumerate(columns, 2)),
        other_columns=tuple(
            replace(c, position=1, filled=len(ticks))
            for c in base.other_columns
            if c.kind == "time"
        )[:1],
        warnings=(*dict.fromkeys(warnings), *_spelling_warnings(own)),
        notes=tuple(notes),
    )


def _spelling_warnings(times: Mapping[tuple[str, ...], np.ndarray]) -> Iterator[Note]:
    """Warn of sensors that never share a time, and whose names differ only in spelling."""
    first: dict[str, tuple[str, ...]] = {}
    for label, own in times.items():
        other = first.setdefault(headers.name_key("/".join(label)).replace(".", ""), label)
        if other != label and not np.isin(own, times[other]).any():
            text = (
                f"{' '.join(other)!r} and {' '.join(label)!r} were read as two sensors. If they "
                "are one, spell its name in one way."
            )
            yield Note(text, "similar-sensors")


def _ticks_on(base: Record, part: Record) -> np.ndarray:
    """Return a sensor's times on the clock that `base` began with."""
    if part.time is not None and zone_of(part) is not None:
        return clock.to_ticks(part.time.tz_convert(zone_of(base)))
    if len(part.jumps) == len(base.jumps):
        return ticks_of(part)
    # A sensor with few rows does not show the change to or from summer time itself.
    ticks = clock.to_ticks(part.written_time)
    for jump in base.jumps:
        size, at = jump.size.value // 1000, jump.at.value // 1000
        ticks = np.where(ticks >= at + max(size, 0), ticks - size, ticks)
    return np.maximum.accumulate(ticks)


def _round_step(times: list[np.ndarray]) -> int:
    """Choose a round step near the shorter intervals of the sensor with the most rows."""
    steps = np.diff(np.unique(max(times, key=len)))
    short = np.quantile(steps, 0.25, method="lower") if len(steps) else 60 * SECOND
    return int(_ROUND_STEPS[np.argmin(np.abs(np.log(_ROUND_STEPS / short)))])


def _even_clock(times: list[np.ndarray], step: int, held: bool) -> np.ndarray:
    """Make times at whole steps, from the first reading to the last."""
    starts, end = [each[0] for each in times], max(each[-1] for each in times)
    start = max(starts) if max(starts) - min(starts) < step else min(starts)
    first = -(-start // step)
    last = max(first, -(-end // step) if held else end // step)
    if (last - first) * len(times) > _MOST_CELLS:
        raise InputError(
            f"a step of {format_duration(step / SECOND)} gives {last - first:,} rows. "
            f"Choose a longer one, like {argument('step', '10 min')}."
        )
    return np.arange(first, last + 1, dtype=np.int64) * step


def _shared_clock(times: list[np.ndarray]) -> np.ndarray:
    """Take the times of the sensor with the most rows, and the others' where it has none."""
    ticks, *others = sorted(times, key=len, reverse=True)
    step = clock.usual_step(np.diff(ticks))
    for own in others:
        apart = np.abs(ticks[_nearest(ticks, own)] - own)
        ticks = np.sort(np.concatenate([ticks, own[apart > 0.9 * step]]))
    return ticks


def _nearest(own: np.ndarray, ticks: np.ndarray) -> np.ndarray:
    """Find for each of `ticks` the row of the nearest of `own`."""
    right = np.searchsorted(own, ticks).clip(0, len(own) - 1)
    left = (right - 1).clip(0)
    return np.where(np.abs(own[left] - ticks) < np.abs(own[right] - ticks), left, right)


def _sampled(values: np.ndarray, own: np.ndarray, ticks: np.ndarray) -> tuple[np.ndarray, int]:
    """Take the reading of the same scan, or else interpolate. Count those interpolated."""
    if np.array_equal(own, ticks):
        return values, 0
    step, nearest = clock.usual_step(np.diff(own)), _nearest(own, ticks)
    same_scan = np.abs(own[nearest] - ticks) <= min(step, clock.usual_step(np.diff(ticks))) / 10
    right = np.searchsorted(own, ticks).clip(0, len(own) - 1)
    bridged = own[right] - own[(right - 1).clip(0)] <= 1.5 * step
    between = np.where(bridged, np.interp(ticks, own, values, np.nan, np.nan), np.nan)
    count = int(np.sum(~same_scan & ~np.isnan(between)))
    return np.where(same_scan, values[nearest], between), count


def _held(column: Column, own: np.ndarray, ticks: np.ndarray) -> Column:
    """Take the latest state at each time, and warn of one that was held for very long."""
    latest = np.searchsorted(own, ticks, side="right") - 1
    values = np.where(latest >= 0, column.values[latest], np.nan)
    lasted = np.diff(own, append=ticks[-1]) * ~np.isnan(column.values)
    if lasted.max() > max(_LONG_SILENCE, 20 * clock.usual_step(np.diff(own))):
        text = (
            f"Column {column.name!r} keeps one value for {format_duration(lasted.max() / SECOND)}, "
            f"from {clock.format_time(own[lasted.argmax()])}. Check that the sensor was working."
        )
        note = Note(text, "long-held", subject=column.name)
        column = replace(column, warnings=(*column.warnings, note))
    return replace(column, values=values)


def _named(column: Column, label: tuple[str, ...], alone: bool) -> Column:
    """Name a column after its sensor, and after its own header if the sensor has several."""
    heading = headers.split_heading(" ".join(label))
    # An identifier such as sensor.wall_degc stays whole, though it may state the unit.
    name = heading.name if " " in heading.header else heading.header
    name, header = (name, heading.header) if alone else (f"{name} {column.name}",) * 2
    aliases = (*label, label[-1].partition(".")[2], heading.name) if alone else column.aliases
    warnings = tuple(
        as_note(each).reworded(each.replace(repr(column.name), repr(name), 1))
        for each in column.warnings
    )
    unit = column.unit or (heading.unit if alone and not column.unreadable_unit else None)
    return replace(column, name=name, header=header, unit=unit, aliases=aliases, warnings=warnings)
