"""Turn a table of cells into a record: its columns of numbers, their units, and its clock."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from thermogum.errors import InputError, RecordError, counted, listing, located
from thermogum.notes import Note, Severity
from thermogum.records import weather
from thermogum.records.long_tables import split_by_sensor, without_annotations
from thermogum.records.one_clock import on_one_clock
from thermogum.records.record import Column, OtherColumn, Record, Weather
from thermogum.records.rows import rows_to_keep
from thermogum.records.table import headers
from thermogum.records.table.cells import Table
from thermogum.records.table.headers import TIME_WORDS, Heading, with_unit
from thermogum.records.table.numbers import Numbers, is_counter, to_numbers
from thermogum.records.time import clock
from thermogum.records.time import columns as time_columns
from thermogum.records.time.columns import RowTimes, column_time_kind
from thermogum.records.time.daylight_saving import jumps_at
from thermogum.records.time.ordering import put_in_order
from thermogum.records.time.typical_year import in_one_year


@dataclass(frozen=True)
class Options:
    """The arguments of `read` that say how to interpret cells, already checked."""

    date_order: str | None = None
    decimal: str | None = None
    step: float | None = None
    daylight_saving: bool = True


def interpret(table: Table, options: Options) -> Record:
    """Make a record of one table, which may be a long table or a weather file."""
    table = without_annotations(table)
    found = weather.find_format(table)
    # The flags of a typical year may look like sensors that run side by side.
    may_be_long = found is None or found.has_stations
    if may_be_long and (sensors := split_by_sensor(table, options.date_order)):
        own_times = replace(options, step=None)
        parts = {name: interpret(part, own_times) for name, part in sensors.tables.items()}
        return on_one_clock(parts, sensors, options.step)
    if found:
        return weather.as_weather(
            _interpret(weather.with_plain_times(table, found), options), found
        )
    return _interpret(table, options)


def _interpret(table: Table, options: Options) -> Record:
    """Make a record of a table with a column for each sensor."""
    kinds = {c: kind for c, cells in enumerate(table.cells) if (kind := column_time_kind(cells))}
    headings = headers.with_unique_names(table.headings)
    parsed = {}
    for column, cells in enumerate(table.cells):
        if column not in kinds:
            with located(f"column {headings[column].name!r}"):
                parsed[column] = to_numbers(cells, table.decimal, stated=bool(options.decimal))
    numbers = {c: found for c, found in parsed.items() if _is_numeric(found, headings[c])}
    try:
        row_times = time_columns.find_row_times(table, kinds, numbers, options.date_order)
    except RecordError:
        if options.step is None:
            raise
        row_times = None
    if row_times is not None and not row_times.elapsed:
        numbers = {c: found for c, found in numbers.items() if c not in row_times.columns}
    keep, warnings, notes = rows_to_keep(table, row_times, numbers)
    has_times_of_day = row_times is not None and (row_times.ticks % clock.DAY)[keep].any()
    if options.step is None and not has_times_of_day:
        warnings += _unreadable_times(headings, parsed)
    columns = [
        _make_column(table, column, _unit_from_rows(column, headings, parsed, keep), found, keep)
        for column, found in numbers.items()
    ]
    clock_columns = row_times.columns if row_times else ()
    others = tuple(
        OtherColumn(
            heading.name,
            "time" if c in kinds or c in clock_columns else "text",
            c + 1,
            int(np.sum(keep if c in clock_columns else pd.notna(table.cells[c][keep]))),
        )
        for c, heading in enumerate(headings)
        if c not in numbers
    )
    record = Record(None, tuple(columns), other_columns=others, dated=False)
    record = replace(record, warnings=(*table.warnings, *warnings), notes=(*table.notes, *notes))
    step = options.step or (None if row_times else time_columns.stated_step(table))
    if step is not None:
        return _with_step(record, step, table, row_times, keep)
    if row_times is None:
        return record
    names = listing(repr(headings[column].name) for column in row_times.columns)
    notes = [*record.notes, f"Times are read from {names}, as {row_times.form}."]
    return _with_clock(replace(record, notes=tuple(notes)), row_times, keep, options)


def _is_numeric(found: Numbers, heading: Heading) -> bool:
    """Tell whether a column holds readings: it has a unit, or at least a fifth are numbers."""
    count = int(np.sum(~np.isnan(found.values)))
    has_unit = heading.unit is not None and count > 0
    return has_unit or 4 * (count + len(found.marks)) >= len(found.words)


def _unit_from_rows(
    column: int, headings: list[Heading], parsed: Mapping[int, Numbers], keep: np.ndarray
) -> Heading:
    """Take a column's unit from its cells ("20.2 °C"), or from a Unit column beside it."""
    heading = headings[column]
    if unit := parsed[column].unit:
        return with_unit(heading, unit)
    for beside in (column + 1, column - 1) if heading.unit is None else ():
        if beside not in parsed or not _holds_units(headings[beside], parsed[beside]):
            continue
        before = parsed.get(beside - 1)
        if (
            beside < column
            and before is not None
            and not np.isnan(before.values).all()
            and not is_counter(before.values, beside, headings[beside - 1].name)
        ):
            continue  # It belongs to the column on its left.
        words = parsed[beside].words
        units = list(dict.fromkeys(words[keep[words.index]]))
        if len({headers.read_unit(unit) or unit for unit in units[:20]}) > 1:
            raise RecordError(
                f"the unit of {heading.name!r} changes from row to row "
                f"({listing(units, most=4)}). Export each unit to a file of its own."
            )
        if units:
            return with_unit(heading, units[0])
    return heading


def _holds_units(heading: Heading, found: Numbers) -> bool:
    """Tell whether a column gives the unit of its neighbour."""
    if heading.header:
        return bool(re.fullmatch(r"(?i)(?:\w+[ _])?(?:units?|einheit)[ #\d]*", heading.name))
    return len(found.words) > len(found.values) / 2 and headers.looks_like_unit(found.words.iloc[0])


def _unreadable_times(headings: list[Heading], parsed: Mapping[int, Numbers]) -> Iterator[Note]:
    """Warn of columns that are named as times but hold digits in an unknown form."""
    for column, found in parsed.items():
        name, mostly_words = headings[column].name, len(found.words) > len(found.values) / 2
        if TIME_WORDS.search(name) and mostly_words and re.search(r"\d", found.words.iloc[-1]):
            message = (
                f"The times in {name!r}, such as {found.words.iloc[-1][:40]!r}, can't be read. "
                f"Export them like 2024-01-31 16:30:00, or {clock.step_advice()}."
            )
            yield Note(message, "unreadable-times", option="step", subject=name)


def _make_column(
    table: Table, column: int, heading: Heading, found: Numbers, keep: np.ndarray
) -> Column:
    """Make a column of the kept rows, with a warning for each kind of cell that was lost."""
    values = found.values if keep.all() else found.values[keep]
    marks, words = (cells[keep[cells.index]] for cells in (found.marks, found.words))
    warnings = []

    def warn(code: str, text: str, severity: Severity = Severity.DOUBT, option: str = "") -> None:
        warnings.append(
            Note(f"Column {heading.name!r} {text}.", code, severity, option, heading.name)
        )

    for cells, noun, code, severity in (
        (marks, "missing-value or overload mark", "missing-marks", Severity.ROUTINE),
        (words, "stray word", "stray-words", Severity.DOUBT),
    ):
        if len(cells):
            counts = (f"{text[:30]!r} ×{count:,}" for text, count in cells.value_counts().items())
            detail = f"{listing(counts, most=5)} ({table.place(cells.index.to_numpy())})"
            warn(code, f"has {counted(len(cells), noun)}, read as missing: {detail}", severity)
    empty = np.isnan(found.values) & keep
    empty[marks.index] = empty[words.index] = False
    if 0 < len(rows := np.flatnonzero(empty)) < len(values):
        text = f"has {counted(len(rows), 'empty cell')} ({table.place(rows)})"
        warn("empty-cells", text, Severity.ROUTINE)
    if found.doubt:
        warn("guessed-decimal-sign", found.doubt, Severity.CHANGES_RESULT, "decimal")
    if heading.unreadable_unit:
        warn("unreadable-unit", f"states the unit {heading.unreadable_unit!r}, which can't be read")
    return Column(values=values, position=column + 1, warnings=tuple(warnings), **vars(heading))


def _with_step(
    record: Record, step: float, table: Table, row_times: RowTimes | None, keep: np.ndarray
) -> Record:
    """Give the record evenly spaced times, from the file's own start if it has one."""
    if step * record.rows > clock.LONGEST:
        raise InputError(
            f"a step of {clock.format_duration(step)} makes the record centuries long. Check it."
        )
    start, warnings = time_columns.stated_start(table), record.warnings
    if row_times is not None:
        ticks = row_times.ticks[keep]
        start = int(ticks[0]) if row_times.dated else None
        record = replace(record, date_order=row_times.order)
        message = (
            f"The file's own times are ignored: the rows are taken as {clock.format_duration(step)}"
            " apart, in the order of the file."
        )
        warnings += (Note(message, "clock-overridden", Severity.ROUTINE, "step"),)
    ticks = (start or 0) + np.round(np.arange(record.rows) * step * clock.SECOND).astype(np.int64)
    return replace(record, time=clock.to_index(ticks), dated=start is not None, warnings=warnings)


def _with_clock(record: Record, row_times: RowTimes, keep: np.ndarray, options: Options) -> Record:
    """Give the record the file's times, in order and without daylight-saving jumps."""
    ticks, offset = row_times.ticks[keep], None
    jumps: tuple[clock.Jump, ...] = ()
    warnings = list(row_times.warnings)
    if row_times.dated and (typical := in_one_year(ticks)):
        ticks, year = typical
        note = f"The months come from different years, as in a typical year. All are dated {year}."
        record = replace(record, notes=(*record.notes, note), weather=Weather(typical=True))
    if row_times.offsets is not None:
        offsets = row_times.offsets[keep]
        offset = int(offsets[np.argmin(ticks - offsets)])
        if (offsets != offset).any():
            ticks = ticks - offsets + offset
            order = np.argsort(ticks, kind="stable")
            jumps = jumps_at(ticks[order], offsets[order] - offset)
            message = (
                f"The offset from UTC changes {counted(len(jumps), 'time')}, as for daylight "
                "saving. Elapsed time allows for it."
            )
            warnings.append(Note(message, "daylight-saving", Severity.ROUTINE))
    ticks, values, jumps, more = put_in_order(
        ticks,
        [column.values for column in record.columns],
        [not column.is_counter for column in record.columns],
        dated=row_times.dated,
        daylight_saving=options.daylight_saving and offset is None and not row_times.elapsed,
        jumps=jumps,
    )
    pairs = zip(record.columns, values, strict=True)
    return replace(
        record,
        time=clock.to_index(ticks, offset),
        columns=tuple(replace(column, values=new) for column, new in pairs),
        dated=row_times.dated,
        date_order=row_times.order,
        jumps=jumps,
        warnings=(*record.warnings, *warnings, *more),
    )
