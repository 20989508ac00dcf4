"""`read`: from files or a pandas table to a record."""

import datetime as dt
import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from thermogum.aliases import PathOrText
from thermogum.arguments import argument, without_effect
from thermogum.errors import InputError, RecordError, counted, listing, located
from thermogum.notes import Note, Severity, as_note
from thermogum.records.adjusting import adjust, for_each_file, is_fixed, parse_shift, parse_zone
from thermogum.records.combining import combine
from thermogum.records.interpreting import Options, interpret
from thermogum.records.record import Record, with_warning
from thermogum.records.table.cells import Table, from_pandas, from_text
from thermogum.records.table.layout import find_layout
from thermogum.records.table.numbers import DECIMALS
from thermogum.records.table.sources import Text, load
from thermogum.records.table.weather_formats import with_epw_header
from thermogum.records.time import clock
from thermogum.records.time.date_order import DATE_ORDERS, ORDER_IN_DOUBT, DateOrderError

_ORDER_NAMES = {name: name for name in DATE_ORDERS} | {
    words.replace(" ", joint): name
    for name, words in DATE_ORDERS.items()
    for joint in ("", "-", " ")
}


def read(
    source: "PathOrText | Sequence[PathOrText] | pd.DataFrame | pd.Series",
    *,
    date_order: str | None = None,
    decimal: str | None = None,
    step: str | float | dt.timedelta | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    daylight_saving: bool = True,
    missing: Sequence[float] = (),
    shift: str | float | dt.timedelta | Mapping[str, str | float | dt.timedelta] | None = None,
    time_zone: str | dt.tzinfo | Mapping[str, str | dt.tzinfo] | None = None,
) -> Record:
    """Read a logger's export, several of them, or a pandas table.

    The table, its names, its units and its times are found without being described. The options
    are needed only where a file is ambiguous, and an error or a warning then names the one to give.

    Parameters
    ----------
    source : path, list of paths, DataFrame or Series
        Text files or workbooks (xlsx, xls, ods). Downloads of one logger are joined in the order of
        time. Separate loggers are interpolated to the times of the file that is named first.
        So are weather files (EPW, TMY3, DWD, KNMI), wherever they stand in the list.
    date_order : {"dmy", "mdy", "ymd"}, optional
        How to read a date such as 01/02/24. By default, the order that gives the most even steps.
    decimal : {"point", "comma"}, optional
        The decimal sign, for numbers such as 1,234. By default, the one that other numbers prove.
    step : str, float or timedelta, optional
        The time between rows, in seconds or like "10 min". It overrides the file's own times.
        For a table with one row for each sensor and time, it is the step of the common clock.
    encoding : str, optional
        The encoding of a text file, such as "cp1250". By default it is detected.
    sheet : str or int, optional
        A workbook's sheet, by name or by number from 1. By default, the first with readings.
    daylight_saving : bool, default True
        Whether a jump of one hour may be taken as a change of the clock.
    missing : sequence of float, optional
        Numbers that the logger writes for no reading, such as -127, besides the usual codes.
    shift : str, float, timedelta or dict, optional
        A time to add to a wrong clock, in seconds or like "-1 h". For some of several files, give
        a dict by their names, like `{"indoor.csv": "5 min"}`. A name may have wildcards, and "*"
        stands for all the other files.
    time_zone : str, tzinfo or dict, optional
        The zone that the logger's clock was set to: "Europe/Berlin" if it follows summer time,
        and "UTC+1" if not. A dict gives it by file, as for `shift`. The record shows the times of
        the first logger. If all files state their offset from UTC, they are shown in this zone.

    Returns
    -------
    Record
        The columns of numbers in the file's own units, in the order of time. Its `warnings`, and
        those of each column, say what was skipped or guessed.

    Raises
    ------
    RecordError
        If a file can't be read, or is ambiguous.

    Examples
    --------
    >>> import pandas as pd
    >>> import thermogum as tg
    >>> record = tg.records.read(pd.DataFrame({"Heat flux [W/m2]": [9.5, 9.7]}), step="10 min")
    >>> str(record.column("heat flux").unit), record.step
    ('W/m²', 600.0)
    """
    options = Options(
        _check_choice(date_order, _ORDER_NAMES, "date_order", "dmy, mdy or ymd"),
        _check_choice(decimal, DECIMALS, "decimal", "point or comma"),
        None if step is None else clock.parse_duration(step),
        daylight_saving,
    )
    if options.step is not None and options.step < 1e-6:
        raise InputError(f"the step must be at least a microsecond: {clock.step_advice()}.")
    is_table = isinstance(source, pd.DataFrame | pd.Series)
    paths = [Path("the table")] if is_table else list(dict.fromkeys(_paths(source)))
    shifts = for_each_file(shift, paths, "shift", parse_shift)
    zones = for_each_file(time_zone, paths, "time_zone", parse_zone)
    # A clock at a fixed offset from UTC has no summer time.
    own = {
        path: replace(options, daylight_saving=daylight_saving and not is_fixed(zone))
        for path, zone in zip(paths, zones, strict=True)
    }
    if isinstance(source, pd.DataFrame | pd.Series):
        records = [interpret(replace(from_pandas(source), decimal=options.decimal), own[paths[0]])]
        used = set[str]()
    else:
        tables, used = {}, set()
        for path in paths:
            with located(str(path)):
                texts = load(path, encoding, None if sheet is None else str(sheet))
                used |= {text.option for text in texts}
                tables[path] = _read_table(texts, options.decimal)
                del texts  # to free the file's bytes
        records = _interpret_all(tables, own, options.date_order)
    records = adjust([_mark_missing(each, missing) for each in records], shifts, zones)
    record = records[0] if len(records) == 1 else combine(records)
    orders = {each.date_order for each in records} - {None} or {options.date_order}
    stated = {"encoding": encoding, "sheet": sheet}
    idle = [argument(n, x) for n, x in stated.items() if x is not None and n not in used]
    kind = "a text file" if "encoding" in used else "a workbook" if used else "a pandas table"
    record = replace(
        record,
        warnings=(*record.warnings, *without_effect(idle, f"on {kind}")),
        date_order=orders.pop() if len(orders) == 1 else None,
    )
    if record.time is None:
        return record
    uneven = clock.step_warnings(record.time, record.written_time, record.dated)
    return replace(record, warnings=(*record.warnings, *uneven))


def _mark_missing(record: Record, codes: Sequence[float]) -> Record:
    """Replace the user's codes for a missing reading by NaN, and count them in a warning."""
    columns = []
    for column in record.columns:
        for code in np.atleast_1d(codes):
            if count := int((marked := column.values == code).sum()):
                text = f"{column.name!r}: {counted(count, 'reading')} of {code:g} taken as missing."
                note = Note(text, "missing-marks", Severity.ROUTINE, "missing", column.name)
                values = np.where(marked, np.nan, column.values)
                column = replace(column, values=values, warnings=(*column.warnings, note))
        columns.append(column)
    return replace(record, columns=tuple(columns))


def _check_choice(
    given: str | None, known: dict[str, str], option: str, choices: str
) -> str | None:
    if given is not None and str(given).lower() not in known:
        raise InputError(f"{argument(option, given)} is not known. Choose {choices}.")
    return None if given is None else known[given.lower()]


def _paths(source: object) -> list[Path]:
    items = (
        list(source) if isinstance(source, Sequence) and not isinstance(source, str) else [source]
    )
    paths = [Path(item) for item in items if isinstance(item, str | os.PathLike)]
    if not paths or len(paths) < len(items):
        raise InputError("give a data file, a list of them, or a pandas table.")
    return paths


def _read_table(texts: list[Text], decimal: str | None) -> Table:
    """Read the table in a file; in a workbook, the first sheet that looks like readings."""
    texts = list(map(with_epw_header, texts))
    found = []
    for text in texts:
        try:
            found.append((text, find_layout(text.data, text.delimiter)))
        except RecordError:
            if len(texts) == 1:
                raise
    if not found:
        raise RecordError("no sheet holds a table of numbers. Check that this is the right file.")
    top = max(layout.score for _, layout in found)
    text, layout = next(pair for pair in found if pair[1].score > top / 2)
    table = from_text(text, layout, decimal)
    others = [repr(t.sheet) for t, other in found if t is not text and len(other.sample) > 2]
    if not others:
        return table
    message = (
        f"The sheet {text.sheet!r} was read. Use {argument('sheet')} to read "
        f"{listing(others, 'or')} instead."
    )
    return replace(table, warnings=(Note(message, "other-sheets", option="sheet"), *table.warnings))


def _interpret_all(
    tables: dict[Path, Table], options: dict[Path, Options], date_order: str | None
) -> list[Record]:
    """Interpret each table. Ambiguous dates take the order that brings the files closest."""

    def record_of(path: Path, order: str | None) -> Record:
        with located(str(path)):
            record = interpret(tables[path], replace(options[path], date_order=order))
        return replace(record, files=(path,))

    if len(tables) == 1:
        return [record_of(path, date_order) for path in tables]
    certain = {}
    for path in tables:
        with suppress(DateOrderError):
            record = record_of(path, date_order)
            if ORDER_IN_DOUBT not in (as_note(each).code for each in record.warnings):
                certain[path] = record
    if not (doubtful := [path.name for path in tables if path not in certain]):
        return list(certain.values())
    spans, candidates = {}, {}
    for order in DATE_ORDERS:
        with suppress(RecordError):
            records = candidates[order] = [certain.get(p) or record_of(p, order) for p in tables]
            ends = [clock.to_ticks(r.time)[[0, -1]] for r in records if r.time is not None]
            spans[order] = max(end for _, end in ends) - min(start for start, _ in ends)
    best = [order for order, span in spans.items() if span == min(spans.values())]
    if len(best) != 1:
        return [certain.get(path) or record_of(path, None) for path in tables]
    first, *rest = candidates[best[0]]
    message = (
        f"The dates in {listing(doubtful)} were read {DATE_ORDERS[best[0]]}, which brings the "
        f"files closest together. Use {argument('date_order')} if that is wrong."
    )
    return [
        with_warning(first, Note(message, ORDER_IN_DOUBT, Severity.CHANGES_RESULT, "date_order")),
        *rest,
    ]
