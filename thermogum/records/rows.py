"""Which rows of a table are readings, and what the others are."""

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd

from thermogum.errors import RecordError, counted
from thermogum.records.table.cells import Table
from thermogum.records.table.headers import cell_at, fold
from thermogum.records.table.numbers import Numbers
from thermogum.records.table.timestamps import NO_TIME
from thermogum.records.time import clock
from thermogum.records.time.columns import Timing

_SUMMARY = re.compile(
    r"(?i)(?:mean|average|avg|min(?:imum)?|max(?:imum)?|(?:sub|grand )?total|sum|summe|std\w*"
    r"|count|median|mittel\w*)\b.*"
)


def rows_to_keep(
    table: Table,
    timing: Timing | None,
    numbers: Mapping[int, Numbers],
) -> tuple[np.ndarray, list[str], list[str]]:
    """The rows of readings, with warnings and notes on all others that are not empty."""
    size = len(table.lines)
    measured = [
        found
        for column, found in numbers.items()
        if not (timing and column in timing.columns)
        and not (timing and clock.is_counter(found.values, column + 1, table.headings[column].name))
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
    if timing is not None:
        placed = timing.ticks != NO_TIME
        keep = placed & (has_number | has_mark | has_word)
    else:
        placed = np.zeros(size, bool)
        keep = (has_number | has_mark) & ~_labelled_rows(table, numbers)
        if len(numbers) == 1:  # The only cell of a row can't be a note beside the readings.
            keep |= has_word & (np.arange(size) < np.flatnonzero(has_number)[-1])
    if not keep.any():
        raise RecordError(
            f"no row has both a time and a reading; see {table.place(np.flatnonzero(has_number))}. "
            "Export the times like 2024-01-31 16:30:00."
        )
    last = np.flatnonzero(keep)[-1]
    groups: dict[str, list[int]] = {}
    above = {_folded(row, len(table.cells)) for row in table.above}
    for row in np.flatnonzero(~keep).tolist():
        cells = ["" if pd.isna(column[row]) else str(column[row]).strip() for column in table.cells]
        if placed[row]:
            reason = "event"
        elif not any(cells):
            reason = "empty" if row < last and timing is None else ""
        elif (own := _folded(cells, len(cells))) in above or (
            row < last and _is_header_again(table, own, row)
        ):
            reason = "header"
        elif has_number[row] and row < last:
            reason = "timeless" if timing else "labelled"
        else:
            reason = "text" if row < last else "summary" if has_number[row] else "footer"
        groups.setdefault(reason, []).append(row)
    lost = np.array(groups.get("timeless", []) + groups.get("summary", []), int)
    if timing is not None and len(lost) > max(30, keep.sum() / 4):
        cell = table.cells[timing.columns[0]][lost[0]]
        raise RecordError(
            f"{counted(len(lost), 'row')} have no time that can be read, such as "
            f"{str(cell)[:40]!r} in {table.place(lost[:1])}. "
            "Export the times like 2024-01-31 16:30:00."
        )

    def told(**reasons: str) -> list[str]:
        return [
            f"Skipped {counted(len(rows), 'row')} {why} ({table.place(np.array(rows))})."
            for key, why in reasons.items()
            if (rows := groups.get(key))
        ]

    warnings = told(
        timeless="with readings but no time that can be read",
        labelled="with a label in place of the first reading",
        text="of text among the readings",
        empty="with nothing in it, among the readings",
        summary="with numbers below the table",
    )
    notes = told(
        event="with a time but no reading, such as a logger's events",
        header="repeating the header",
        footer="of text below the table",
    )
    return keep, warnings, notes


def _labelled_rows(table: Table, numbers: Mapping[int, Numbers]) -> np.ndarray:
    """In a table with no clock, the rows that a word marks as a summary or a header."""
    labelled = np.zeros(len(table.lines), bool)
    lead = table.cells[0]
    labels = {row[0] for row in table.above if row and row[0]}
    if 0 in numbers:
        words = numbers[0].words
        sound = np.flatnonzero(~np.isnan(numbers[0].values))
        labelled[words.index[words.index > sound[-1]] if len(sound) else []] = True
    else:
        words = pd.Series(lead, dtype=object).dropna().astype(str)
    for row, word in words.items():
        labelled[row] |= word in labels or bool(_SUMMARY.fullmatch(word))
    return labelled


def _folded(cells: list[str], width: int) -> tuple[str, ...]:
    return tuple(fold(cell_at(cells, c).lstrip("\ufeff").strip('"')) for c in range(width))


def _is_header_again(table: Table, own: tuple[str, ...], row: int) -> bool:
    """Whether a row is the header with its numeric names reformatted. A changed one is refused."""
    for header in (_folded(cells, len(own)) for cells in table.header_rows):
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
