"""Decide which rows of a table are readings, and report the others."""

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd

from thermogum.errors import RecordError, counted
from thermogum.notes import Note
from thermogum.records.table.cells import Table
from thermogum.records.table.headers import cell_at, name_key
from thermogum.records.table.numbers import Numbers, is_counter
from thermogum.records.time.clock import NO_TIME
from thermogum.records.time.columns import RowTimes

_EXPORT_ADVICE = "Export the times like 2024-01-31 16:30:00."
_SUMMARY = re.compile(
    r"(?i)(?:mean|average|avg|min(?:imum)?|max(?:imum)?|(?:sub|grand )?total|sum|summe|std\w*"
    r"|count|median|mittel\w*)\b.*"
)
# Why a row is skipped. The first kinds may have cost readings, and the others never do.
_WARNED = {
    "timeless": "with readings but no time that can be read",
    "labelled": "with a label in place of the first reading",
    "text": "of text among the readings",
    "empty": "left blank among the readings",
    "summary": "with numbers below the table",
}
_NOTED = {
    "event": "with a time but no reading, such as a logger's events",
    "header": "repeating the header",
    "footer": "of text below the table",
}


def rows_to_keep(
    table: Table, row_times: RowTimes | None, numbers: Mapping[int, Numbers]
) -> tuple[np.ndarray, list[Note], list[str]]:
    """Return a mask of the rows of readings, then warnings and notes about the skipped rows."""
    size = len(table.lines)
    measured = [
        found
        for column, found in numbers.items()
        if not (row_times and column in row_times.columns)
        and not (row_times and is_counter(found.values, column + 1, table.headings[column].name))
        and not np.isnan(found.values).all()
    ] or list(numbers.values())
    has_number, has_mark = np.zeros((2, size), bool)
    words = np.zeros(size, int)
    for found in measured:
        has_number |= ~np.isnan(found.values)
        has_mark[found.marks.index] = True
        words[found.words.index] += 1
    has_word = words == len(measured)  # Words in only some cells tell of an event.
    if not has_number.any():
        raise RecordError("found no column of readings. Check that the export holds numbers.")
    if row_times is not None:
        has_time = row_times.ticks != NO_TIME
        keep = has_time & (has_number | has_mark | has_word)
    else:
        has_time = np.zeros(size, bool)
        keep = (has_number | has_mark) & ~_labelled_rows(table, numbers)
        if len(numbers) == 1:  # The only cell of a row can't be a note beside the readings.
            keep |= has_word & (np.arange(size) < np.flatnonzero(has_number)[-1])
    if not keep.any():
        raise RecordError(
            f"no row has both a time and a reading; see {table.place(np.flatnonzero(has_number))}. "
            f"{_EXPORT_ADVICE}"
        )
    last = np.flatnonzero(keep)[-1]
    groups: dict[str, list[int]] = {}
    above = {_row_key(row, len(table.cells)) for row in table.above}
    for row in np.flatnonzero(~keep).tolist():
        cells = ["" if pd.isna(column[row]) else str(column[row]).strip() for column in table.cells]
        if has_time[row]:
            reason = "event"
        elif not any(cells):
            reason = "empty" if row < last and row_times is None else ""
        elif (own := _row_key(cells, len(cells))) in above or (
            row < last and _is_repeated_header(table, own, row)
        ):
            reason = "header"
        elif has_number[row] and row < last:
            reason = "timeless" if row_times else "labelled"
        else:
            reason = "text" if row < last else "summary" if has_number[row] else "footer"
        groups.setdefault(reason, []).append(row)
    lost = np.array(groups.get("timeless", []) + groups.get("summary", []), int)
    if row_times is not None and len(lost) > max(30, keep.sum() / 4):
        cell = table.cells[row_times.columns[0]][lost[0]]
        raise RecordError(
            f"{counted(len(lost), 'row')} have no time that can be read, such as "
            f"{str(cell)[:40]!r} in {table.place(lost[:1])}. "
            f"{_EXPORT_ADVICE}"
        )

    skipped = {
        reason: f"Skipped {counted(len(rows), 'row')} {why} ({table.place(np.array(rows))})."
        for reason, why in (_WARNED | _NOTED).items()
        if (rows := groups.get(reason))
    }
    warnings = [Note(text, f"skipped-{key}") for key, text in skipped.items() if key in _WARNED]
    return keep, warnings, [text for key, text in skipped.items() if key in _NOTED]


def _labelled_rows(table: Table, numbers: Mapping[int, Numbers]) -> np.ndarray:
    """In a table with no clock, find the rows that a word marks as a summary or a header."""
    labelled = np.zeros(len(table.lines), bool)
    lead = table.cells[0]
    labels = {row[0] for row in table.above if row and row[0]}
    if 0 in numbers:
        words = numbers[0].words
        valid = np.flatnonzero(~np.isnan(numbers[0].values))
        labelled[words.index[words.index > valid[-1]] if len(valid) else []] = True
    else:
        words = pd.Series(lead, dtype=object).dropna().astype(str)
    for row, word in words.items():
        labelled[row] |= word in labels or bool(_SUMMARY.fullmatch(word))
    return labelled


def _row_key(cells: list[str], width: int) -> tuple[str, ...]:
    return tuple(name_key(cell_at(cells, c).lstrip("\ufeff").strip('"')) for c in range(width))


def _is_repeated_header(table: Table, own: tuple[str, ...], row: int) -> bool:
    """Tell whether a row repeats the header. Raise an error if it is a different header."""
    for header in (_row_key(cells, len(own)) for cells in table.header_rows):
        shared = {cell for cell in own if cell and not cell[0].isdigit()} & set(header)
        alike = (own[0] == header[0] and bool(own[0])) or len(shared) > (1 if own[0] else 0)
        if alike and sum(map(bool, own)) >= max(2, sum(map(bool, header)) / 2):
            if all(b in (a, a.removesuffix(".0")) for a, b in zip(own, header, strict=True)):
                return True
            raise RecordError(
                f"{table.place(np.array([row]))} starts a table with other columns or units. "
                "Split the file there and give both parts."
            )
    return False
