"""An outcome as an Excel workbook. Numbers keep all their digits, and text is never a formula."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from itertools import zip_longest
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xlsxwriter

from thermogum import __version__
from thermogum.errors import InputError
from thermogum.models.common.analysis_formatting import check_title
from thermogum.models.files.report_table import LABELS
from thermogum.notes import as_note
from thermogum.propagation.unwrapping import component_rows, input_rows
from thermogum.records.time.zones import as_written
from thermogum.reports.data import json_value, row_columns, series_columns, table_columns
from thermogum.reports.files import written_whole
from thermogum.reports.outcome import SEVERITY_NAMES, Outcome, result_statement

# Excel's limits. A sheet's first row holds the headers.
_MOST_ROWS = 1_048_575
_MOST_COLUMNS = 16_384
_LONGEST_TEXT = 32_767
_LONGEST_NAME = 31
_FIRST_YEAR = 1901
_BLOCK = 50_000
_WIDEST = 90
Row = Sequence[Any]


def write_workbook(outcome: Outcome, path: Path) -> None:
    """Write the results, budgets, checks, notes, rows and tables, each on its own sheet."""
    analysis = outcome.analysis
    long_sheets = [("Rows", row_columns(outcome))]
    if outcome.readings:
        long_sheets.append(("Readings", series_columns(outcome.readings, outcome.time, outcome)))
    long_sheets += [(name, table_columns(frame)) for name, frame in analysis.tables.items()]
    for name, columns in long_sheets:
        _check_size(path, name, columns)
    with written_whole(path) as file:
        try:
            with xlsxwriter.Workbook(file.buffer, {"constant_memory": True}) as book:
                _write_sheet(book, "Results", _results(outcome))
                _write_sheet(book, "Budgets", _budgets(outcome))
                _write_sheet(book, "Checks", _checks(outcome))
                _write_sheet(book, "Notes", _notes(outcome))
                _write_sheet(book, "About", _about(outcome))
                for name, columns in long_sheets:
                    _write_sheet(book, name, _rows(columns))
        except xlsxwriter.exceptions.FileCreateError as error:
            raise error.args[0] from None


def _check_size(path: Path, name: str, columns: dict[str, Any]) -> None:
    """Refuse a table that a sheet can't hold, since Excel would drop the rest."""
    rows = max(map(len, columns.values()), default=0)
    for size, most, what in ((rows, _MOST_ROWS, "rows"), (len(columns), _MOST_COLUMNS, "columns")):
        if size > most:
            raise InputError(
                f"{path}: the sheet {name!r} would have {size:,} {what}, but Excel holds at most "
                f"{most:,}. Name the file .csv, which has no limit, or choose a shorter period."
            )


def _results(outcome: Outcome) -> Iterator[Row]:
    sampled = ["Monte Carlo value", "Monte Carlo u", "Monte Carlo from", "Monte Carlo to"]
    yield (
        *("result", "value", "u", "unit", "expanded uncertainty", "k", "probability"),
        *("from", "to", "degrees of freedom", "meaning"),
        *(["u with second-order terms"] if outcome.second_order else ()),
        *(sampled if outcome.monte_carlo else ()),
    )
    for name, result in outcome.analysis.results.items():
        about = outcome.analysis.about.get(name, "")
        if result.shape:
            extent = name + result_statement(result)
            yield name, None, None, str(result.unit), *[None] * 6, f"{extent}. {about}".strip()
            continue
        u, k = result.u.magnitude, outcome.coverage_factor(result)
        ends = (end.magnitude for end in result.interval(outcome.probability, k=outcome.k))
        row = [name, result.value.magnitude, u, str(result.unit), k * u, k]
        row += [None if outcome.k else outcome.probability, *ends, result.dof, about]
        if outcome.second_order:
            row.append(result.u_second_order.magnitude)
        if found := outcome.monte_carlo.get(name):
            figures = (found.value, found.u, *found.interval(outcome.probability))
            row += [each.magnitude for each in figures]
        yield row


def _budgets(outcome: Outcome) -> Iterator[Row]:
    yield (
        *("result", "input", "component", "value", "u", "unit", "sensitivity", "contribution"),
        *("share of the variance", "share of the component", "degrees of freedom"),
    )
    for name, result in outcome.analysis.results.items():
        components = component_rows(result)
        for row in input_rows(result):
            unit = str(row.unit or "")
            sizes = (row.u, unit, row.sensitivity, row.contribution, row.share, None, row.dof)
            yield name, row.input, None, row.value, *sizes
            # Components have their own column of shares, so that a result's shares add up to 1.
            parts = [part for part in components if part.input == row.input]
            for part in parts if len(parts) > 1 else ():
                figures = (part.u, unit, None, part.contribution, None, part.share, part.dof)
                yield name, row.input, part.component, None, *figures


def _checks(outcome: Outcome) -> Iterator[Row]:
    yield "criterion", "status", "value", "limit", "detail"
    for check in outcome.analysis.checks:
        yield check_title(check), check.status, check.value, check.limit, check.detail


def _notes(outcome: Outcome) -> Iterator[Row]:
    yield "kind", "option", "text"
    if outcome.analysis.left_out:
        yield "left out", None, outcome.analysis.left_out
    if outcome.analysis.verdict:
        yield "verdict", None, outcome.analysis.verdict
    for note in sorted(map(as_note, outcome.warnings), key=lambda note: -note.severity):
        yield SEVERITY_NAMES[note.severity], outcome.flags.get(note.option), note
    yield from (("assumption", None, text) for text in outcome.analysis.assumptions)


def _about(outcome: Outcome) -> Iterator[Row]:
    analysis, stated = outcome.analysis, outcome.report_table
    yield "item", "text"
    yield "Title", stated.title or analysis.title
    yield "Analysis", analysis.title
    for key, lines in stated.entries.items():
        yield from ((LABELS[key], line) for line in lines)
    yield from (("Input file", str(path)) for path in dict.fromkeys(outcome.files))
    yield from ((f"Column of {name}", column) for name, column in outcome.sources.items())
    if analysis.rows_read:
        yield "Rows", f"{analysis.rows_used:,} used of {analysis.rows_read:,} read"
    yield "Program", f"thermogum {__version__}"
    yield "Command", outcome.command


def _rows(columns: dict[str, Any]) -> Iterator[Row]:
    """Yield the headers, then the rows. Excel's times have no zone, so that gets a column."""
    time = columns.get("time")
    if isinstance(time, pd.DatetimeIndex) and time.tz and len(time):
        offsets = {"UTC offset": time.strftime("%z")} if as_written(time[0]).tzinfo else {}
        columns = {"time": None} | offsets | columns | {"time": time.tz_localize(None)}
    yield list(columns)
    for start in range(0, max(map(len, columns.values()), default=0), _BLOCK):
        yield from zip_longest(*(x[start : start + _BLOCK].tolist() for x in columns.values()))


def _write_sheet(book: Any, name: str, rows: Iterable[Row]) -> None:
    """Write rows under a fixed header, in columns that are wide enough for their text."""
    sheet = book.add_worksheet(_sheet_name(book, name))
    widths: dict[int, int] = {}
    bold = book.add_format({"bold": True, "bottom": 1})
    clock = book.add_format({"num_format": "yyyy-mm-dd hh:mm:ss"})
    for place, row in enumerate(rows):
        for column, value in enumerate(row):
            width = 12
            if isinstance(value, datetime) and value.year >= _FIRST_YEAR:
                sheet.write_datetime(place, column, value.replace(tzinfo=None), clock)
                width = 19
            elif isinstance(value, bool | np.bool_):
                sheet.write_boolean(place, column, bool(value))
            elif isinstance(plain := json_value(value), int | float):
                sheet.write_number(place, column, plain)
            elif plain:
                _write_text(sheet, place, column, str(plain), *([] if place else [bold]))
                width = min(len(str(plain)), _WIDEST)
            widths[column] = max(width, widths.get(column, 0))
    for column, width in widths.items():
        sheet.set_column(column, column, width + 2)
    sheet.freeze_panes(1, 0)


def _write_text(sheet: Any, row: int, column: int, text: str, *style: Any) -> None:
    text = text.encode(errors="replace").decode()
    if len(text) > _LONGEST_TEXT:
        text = text[: _LONGEST_TEXT - 1] + "…"
    if text.startswith("<r>"):  # XlsxWriter would copy this as XML, unless it comes in pieces.
        sheet.write_rich_string(row, column, text[0], text[1], text[2:], *style)
    else:
        sheet.write_string(row, column, text, *style)


def _sheet_name(book: Any, wanted: str) -> str:
    """Make a name that Excel takes: short, without its reserved characters, and not yet in use."""
    taken = {sheet.name.casefold() for sheet in book.worksheets()}
    name = "".join(c if c.isalnum() else " " for c in wanted).strip()[:_LONGEST_NAME] or "Table"
    return f"{name[: _LONGEST_NAME - 5]} {len(taken) + 1}" if name.casefold() in taken else name
