"""The way in: files or a pandas table to a record."""

import datetime as dt
import os
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from thermogum.errors import InputError, RecordError, counted, listing, located
from thermogum.records.combining import combine
from thermogum.records.interpreting import Interpretation, Options, interpret
from thermogum.records.record import Record
from thermogum.records.table.cells import Table, from_pandas, from_text
from thermogum.records.table.layout import find_layout
from thermogum.records.table.sources import load
from thermogum.records.table.timestamps import ORDERS, DateOrderError
from thermogum.records.time import clock

File = str | os.PathLike[str]
_DECIMALS = {".": ".", "point": ".", "dot": ".", ",": ",", "comma": ","}
_DATE_ORDERS = {name: name for name in ORDERS} | {
    words.replace(" ", joint): name for name, words in ORDERS.items() for joint in ("", "-", " ")
}


def read(
    source: "File | Sequence[File] | pd.DataFrame | pd.Series",
    *,
    date_order: str | None = None,
    decimal: str | None = None,
    step: str | float | dt.timedelta | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    daylight_saving: bool = True,
    missing: Sequence[float] = (),
) -> Record:
    """Read a logger's export, several of them, or a pandas table.

    The options are needed only where a file is ambiguous, and the error then names the one to give:
    `date_order` is "dmy", "mdy" or "ymd"; `decimal` is "point" or "comma"; `step` is the interval
    between rows, in seconds or like "10 min"; `sheet` is a name or a number from 1. `missing` lists
    further numbers that the logger writes for no reading.

    >>> record = read(pd.DataFrame({"Heat flux [W/m2]": [9.5, 9.7]}), step="10 min")
    >>> str(record.column("heat flux").unit), record.step
    ('W/m²', 600.0)
    """
    options = Options(
        _choice(date_order, _DATE_ORDERS, "--date-order", "dmy, mdy or ymd"),
        _choice(decimal, _DECIMALS, "--decimal", "point or comma"),
        None if step is None else clock.duration(step),
        daylight_saving,
    )
    if options.step is not None and options.step < 1e-6:
        raise InputError('--step must be a microsecond or more. Write it like "10 min".')
    if isinstance(source, pd.DataFrame | pd.Series):
        record = interpret(replace(from_pandas(source), decimal=options.decimal), options).record
        record = _without(record, missing)
    else:
        tables = {}
        for path in _paths(source):
            with located(str(path)):
                tables[path] = _table(path, encoding, sheet, options.decimal)
        records = [_without(each, missing) for each in _records(tables, options)]
        record = records[0] if len(records) == 1 else combine(records)
    if record.time is None:
        return record
    uneven = clock.irregularities(record.time, record.written_time, record.dated)
    return replace(record, warnings=(*record.warnings, *uneven))


def _without(record: Record, codes: Sequence[float]) -> Record:
    columns = []
    for column in record.columns:
        for code in np.atleast_1d(codes):
            if count := int((marked := column.values == code).sum()):
                told = f"{column.name!r}: {counted(count, 'reading')} of {code:g} taken as missing."
                values = np.where(marked, np.nan, column.values)
                column = replace(column, values=values, warnings=(*column.warnings, told))
        columns.append(column)
    return replace(record, columns=tuple(columns))


def _choice(given: str | None, known: dict[str, str], option: str, choices: str) -> str | None:
    if given is not None and str(given).lower() not in known:
        raise InputError(f"{option} is {choices}, not {given!r}.")
    return None if given is None else known[given.lower()]


def _paths(source: object) -> list[Path]:
    items = (
        list(source) if isinstance(source, Sequence) and not isinstance(source, str) else [source]
    )
    paths = [Path(item) for item in items if isinstance(item, str | os.PathLike)]
    if not paths or len(paths) < len(items):
        raise InputError("give a data file, a list of them, or a pandas table.")
    return paths


def _table(path: Path, encoding: str | None, sheet: str | int | None, decimal: str | None) -> Table:
    """The table in a file; in a workbook, that of the sheet that looks most like readings."""
    texts = load(path, encoding, None if sheet is None else str(sheet))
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
    warning = f"Read the sheet {text.sheet!r}. To read {listing(others, 'or')}, give --sheet."
    return replace(table, warnings=(warning, *table.warnings))


def _records(tables: dict[Path, Table], options: Options) -> list[Record]:
    """Read each table. Files that leave the order of day and month open learn it from the rest."""

    def one(path: Path, order: str | None) -> Interpretation:
        with located(str(path)):
            found = interpret(tables[path], replace(options, date_order=order))
        return replace(found, record=replace(found.record, files=(path,)))

    found = {}
    for path in tables:
        with suppress(*([DateOrderError] if len(tables) > 1 else [])):
            found[path] = one(path, options.date_order)
    doubtful = [p for p in tables if p not in found or (found[p].order and found[p].order_in_doubt)]
    if not doubtful or len(tables) == 1:
        return [found[path].record for path in tables]
    spans, readings = {}, {}
    for order in ORDERS:
        with suppress(RecordError):
            records = [(one(p, order) if p in doubtful else found[p]).record for p in tables]
            ends = [clock.to_ticks(r.time)[[0, -1]] for r in records if r.time is not None]
            spans[order] = max(end for _, end in ends) - min(start for start, _ in ends)
            readings[order] = records
    best = [order for order, span in spans.items() if span == min(spans.values())]
    if len(best) != 1:
        return [(found.get(path) or one(path, None)).record for path in tables]
    first, *rest = readings[best[0]]
    warning = (
        f"The dates in {listing(path.name for path in doubtful)} were read {ORDERS[best[0]]}, "
        "which brings the files closest together. If that is wrong, give --date-order."
    )
    return [replace(first, warnings=(*first.warnings, warning)), *rest]
