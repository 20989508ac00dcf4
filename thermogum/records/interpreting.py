"""From cells to a record: which rows are readings, and what each column holds."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from thermogum.errors import InputError, RecordError, counted, listing, located
from thermogum.records.record import Column, OtherColumn, Record
from thermogum.records.rows import rows_to_keep
from thermogum.records.table.cells import Table
from thermogum.records.table.headers import (
    TIME_WORDS,
    Heading,
    distinct,
    looks_like_unit,
    read_unit,
    with_unit,
)
from thermogum.records.table.numbers import Numbers, to_numbers
from thermogum.records.table.timestamps import DAY, SECOND
from thermogum.records.time import clock
from thermogum.records.time.columns import (
    Timing,
    find_timing,
    stamp_kind,
    stated_start,
    stated_step,
)


@dataclass(frozen=True)
class Options:
    date_order: str | None = None
    decimal: str | None = None
    step: float | None = None
    daylight_saving: bool = True


@dataclass(frozen=True)
class Interpretation:
    record: Record
    order: str | None = None
    """The order of day and month that was used, where the dates themselves don't show it."""
    order_in_doubt: bool = False


def interpret(table: Table, options: Options) -> Interpretation:
    kinds = {c: kind for c, cells in enumerate(table.cells) if (kind := stamp_kind(cells))}
    headings = distinct(table.headings)
    parsed = {}
    for column, cells in enumerate(table.cells):
        if column not in kinds:
            with located(f"column {headings[column].name!r}"):
                parsed[column] = to_numbers(cells, table.decimal, stated=bool(options.decimal))
    numbers = {c: found for c, found in parsed.items() if _is_numeric(found, headings[c])}
    order = options.date_order
    try:
        timing = find_timing(table, kinds, numbers, order)
    except RecordError:
        if options.step is None:
            raise
        timing = None
    if timing is not None and not timing.elapsed:
        numbers = {c: found for c, found in numbers.items() if c not in timing.columns}
    keep, warnings, notes = rows_to_keep(table, timing, numbers)
    if options.step is None and (timing is None or not (timing.ticks % DAY)[keep].any()):
        warnings += _unread_clocks(table, headings, parsed)
    columns = [
        _column(table, column, _unit_from_rows(column, headings, parsed, keep), found, keep)
        for column, found in numbers.items()
    ]
    others = tuple(
        OtherColumn(
            heading.name,
            "time" if c in kinds or (timing and c in timing.columns) else "text",
            c + 1,
            int(keep.sum()) if timing and c in timing.columns else _filled(table.cells[c][keep]),
        )
        for c, heading in enumerate(headings)
        if c not in numbers
    )
    record = Record(
        None,
        tuple(columns),
        (*table.warnings, *warnings),
        notes=(*table.notes, *notes),
        other_columns=others,
    )
    step = options.step or (None if timing else stated_step(table))
    if step is not None:
        return Interpretation(_with_step(record, step, table, timing, keep))
    if timing is None:
        return Interpretation(replace(record, dated=False))
    names = listing(repr(headings[column].name) for column in timing.columns)
    record = replace(record, notes=(*record.notes, f"The clock is {names}: {timing.note}."))
    return Interpretation(
        _with_clock(record, timing, keep, options), timing.order, bool(timing.doubt)
    )


def _filled(cells: np.ndarray) -> int:
    return int(np.sum(pd.notna(cells)))


def _is_numeric(found: Numbers, heading: Heading) -> bool:
    count = int(np.sum(~np.isnan(found.values)))
    if heading.unit is not None and count:
        return True
    return 4 * (count + len(found.marks)) >= len(found.words)


def _unit_from_rows(
    column: int, headings: list[Heading], parsed: Mapping[int, Numbers], keep: np.ndarray
) -> Heading:
    """The unit from the cells themselves ("20.2 °C"), or from a Unit column beside them."""
    heading = headings[column]
    if unit := parsed[column].unit:
        return with_unit(heading, unit)
    for beside in (column + 1, column - 1):
        if beside not in parsed or heading.unit is not None:
            continue
        if not _holds_units(headings[beside], parsed[beside]):
            continue
        before = parsed.get(beside - 1)
        if (
            beside < column
            and before is not None
            and not np.isnan(before.values).all()
            and not clock.is_counter(before.values, beside, headings[beside - 1].name)
        ):
            continue  # It belongs to the column on its left.
        words = parsed[beside].words
        units = list(dict.fromkeys(words[keep[words.index]]))
        if len({read_unit(unit) or unit for unit in units[:20]}) > 1:
            raise RecordError(
                f"the unit of {heading.name!r} changes from row to row "
                f"({listing(units, most=4)}). Export each unit to a file of its own."
            )
        if units:
            return with_unit(heading, units[0])
    return heading


def _holds_units(heading: Heading, found: Numbers) -> bool:
    if heading.header:
        return bool(re.fullmatch(r"(?i)(?:\w+[ _])?(?:units?|einheit)[ #\d]*", heading.name))
    return len(found.words) > len(found.values) / 2 and looks_like_unit(found.words.iloc[0])


def _unread_clocks(
    table: Table, headings: list[Heading], parsed: Mapping[int, Numbers]
) -> list[str]:
    """Warnings about columns that are named for the time and hold digits in an unknown form."""
    return [
        f"The times in {headings[column].name!r}, such as {found.words.iloc[-1][:40]!r}, can't be "
        "read. Export them like 2024-01-31 16:30:00, or give --step."
        for column, found in parsed.items()
        if TIME_WORDS.search(headings[column].name)
        and len(found.words) > len(table.lines) / 2
        and re.search(r"\d", found.words.iloc[-1])
    ]


def _column(
    table: Table, column: int, heading: Heading, found: Numbers, keep: np.ndarray
) -> Column:
    values = found.values if keep.all() else found.values[keep]
    marks, words = (cells[keep[cells.index]] for cells in (found.marks, found.words))
    name, warnings = f"Column {heading.name!r}", []
    for cells, noun in ((marks, "missing or overload mark"), (words, "stray word")):
        if len(cells):
            tally = [f"{text[:30]!r} ×{count:,}" for text, count in cells.value_counts().items()]
            warnings.append(
                f"{name} has {counted(len(cells), noun)}, read as missing: "
                f"{listing(tally, most=5)} ({table.place(cells.index.to_numpy())})."
            )
    empty = np.isnan(found.values) & keep
    empty[marks.index] = empty[words.index] = False
    if 0 < empty.sum() < len(values):
        rows = np.flatnonzero(empty)
        warnings.append(f"{name} has {counted(len(rows), 'empty cell')} ({table.place(rows)}).")
    if found.doubt:
        warnings.append(f"{name} {found.doubt}.")
    if heading.unreadable_unit:
        warnings.append(f"{name} states the unit {heading.unreadable_unit!r}, which can't be read.")
    return Column(
        heading.name,
        heading.unit,
        values,
        column + 1,
        heading.header,
        heading.unreadable_unit,
        tuple(warnings),
        heading.aliases,
    )


def _with_step(
    record: Record, step: float, table: Table, timing: Timing | None, keep: np.ndarray
) -> Record:
    if step * record.rows > clock.LONGEST:
        raise InputError(
            f"a step of {clock.spell(step)} makes the record centuries long. Check it."
        )
    start, warnings = stated_start(table), record.warnings
    if timing is not None:
        ticks = timing.ticks[keep]
        start = int(ticks[0]) if timing.dated else None
        warnings += (
            f"The file's own clock was set aside: the rows are taken as {clock.spell(step)} "
            "apart, in the order of the file.",
        )
    ticks = (start or 0) + np.round(np.arange(record.rows) * step * SECOND).astype(np.int64)
    return replace(record, time=clock.to_index(ticks), dated=start is not None, warnings=warnings)


def _with_clock(record: Record, timing: Timing, keep: np.ndarray, options: Options) -> Record:
    ticks, offset = timing.ticks[keep], None
    jumps: tuple[clock.Jump, ...] = ()
    warnings = [*filter(None, [timing.doubt]), *timing.warnings]
    if timing.offsets is not None:
        offsets = timing.offsets[keep]
        offset = int(offsets[np.argmin(ticks - offsets)])
        if (offsets != offset).any():
            ticks = ticks - offsets + offset
            order = np.argsort(ticks, kind="stable")
            jumps = clock.jumps_at(ticks[order], offsets[order] - offset)
            warnings.append(
                f"The offset from UTC changes {counted(len(jumps), 'time')}, as for daylight "
                "saving. Elapsed time allows for it."
            )
    ordered = clock.put_in_order(
        ticks,
        [column.values for column in record.columns],
        [not column.is_counter for column in record.columns],
        dated=timing.dated,
        daylight_saving=options.daylight_saving and offset is None and not timing.elapsed,
        jumps=jumps,
    )
    pairs = zip(record.columns, ordered.values, strict=True)
    return replace(
        record,
        time=clock.to_index(ordered.ticks, offset),
        columns=tuple(replace(column, values=values) for column, values in pairs),
        dated=timing.dated,
        jumps=ordered.jumps,
        warnings=(*record.warnings, *warnings, *ordered.warnings),
    )
