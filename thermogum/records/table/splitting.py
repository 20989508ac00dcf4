"""Split the text below the header into columns, with pandas."""

import io
import re
import warnings
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from thermogum.errors import counted, listing
from thermogum.notes import Note, Severity
from thermogum.records.table.headers import cell_at
from thermogum.records.table.layout import SPACES, Layout, split_lines
from thermogum.records.table.numbers import is_number
from thermogum.records.table.sources import lines_of, tab_separated
from thermogum.records.table.timestamps import timestamp_kind

_SPARE_COLUMNS = 8
_ISO = re.compile(
    r"\d{4}([-/])\d\d\1\d\d[T ]\d\d:\d\d(?::\d\d(?:\.\d{1,6})?)?(?:Z|[-+]\d\d:?\d\d)?"
)


def split_columns(
    data: bytes, start: int, layout: Layout, width: int, decimal: str | None
) -> tuple[pd.DataFrame, np.ndarray, list[str]]:
    """Read the rows from byte `start` on. Return them, their lines from 0, and warnings."""
    room = width + _SPARE_COLUMNS
    data, skipped = _without_incomplete_end(data, start, layout)
    widest = max(width, *map(len, layout.sample))
    first = data[start : data.find(b"\n", start)].count(layout.delimiter.encode()) + 1
    if layout.delimiter != SPACES and first <= widest <= 2 * room:
        with suppress(ValueError, OverflowError):  # pandas's ParserError is a ValueError.
            frame = _read_with_iso_times(data, start, layout, widest, decimal)
            if frame is None:
                frame = _read_csv(data, start, layout.delimiter, widest, decimal)
            # Only a quoted cell can run over several lines.
            if data.find(b'"', start) < 0 or len(frame) == _line_count(data, start):
                return frame, np.arange(len(frame)), skipped
    rows = dict(split_lines(lines_of(data[start:]), layout.delimiter))
    if layout.delimiter == SPACES:
        short = [
            n for n, row in rows.items() if len(row) < layout.width and any(map(is_number, row))
        ]
        rows |= {number: [] for number in short}
        if short:
            message = (
                f"Skipped {counted(len(short), 'row')} with too few cells, since spaces don't show "
                f"which is missing ({name_lines('line', np.array(short) + layout.first_line + 1)})."
            )
            skipped.append(Note(message, "skipped-rows"))
    tidy = tab_separated([*row[:room], ""] for row in rows.values())
    try:
        frame = _read_csv(tidy, 0, "\t", room + 1, decimal)
    except (ValueError, OverflowError):
        frame = _read_csv(tidy, 0, "\t", room + 1, decimal, dtype=object)
    return frame, np.array(list(rows)), skipped


def name_lines(word: str, lines: np.ndarray) -> str:
    """Write line numbers as "line 7" or "lines 7, 9, 12 and 40 more"."""
    shown = [*map(str, lines[:3]), *([f"{len(lines) - 3:,} more"] if len(lines) > 3 else [])]
    return f"{word}{'s' if len(lines) > 1 else ''} {listing(shown)}"


def _line_count(data: bytes, start: int) -> int:
    return data.count(b"\n", start) + (not data.endswith(b"\n"))


def _read_with_iso_times(
    data: bytes, start: int, layout: Layout, width: int, decimal: str | None
) -> pd.DataFrame | None:
    """Let pandas read ISO times straight from the bytes, which is fast, if all have one form."""
    lines = [lines_of(data[start : start + 20_000])[0], lines_of(data[-20_000:].rstrip())[-1]]
    first, *last = (row for _, row in split_lines(lines, layout.delimiter))
    timed = [column for column, cell in enumerate(first) if timestamp_kind(cell)]
    if len(timed) != 1 or not all(_ISO.fullmatch(cell_at(r, timed[0])) for r in (first, *last)):
        return None
    # pandas reads these words as the present. One letter is found much faster than a word.
    if data.find(b"o", start) >= 0 and any(data.find(w, start) >= 0 for w in (b"now", b"today")):
        return None
    for in_chunks in (True, False):
        with suppress(Warning), warnings.catch_warnings():
            warnings.simplefilter("error")  # as where a column has words in only some chunks
            options = {"parse_dates": timed, "low_memory": in_chunks}
            frame = _read_csv(data, start, layout.delimiter, width, decimal, **options)
            times = frame[timed[0]]
            valid = times.dtype.kind == "M" and 1900 <= times.min().year <= times.max().year <= 2200
            return frame if valid else None
    return None


def _read_csv(
    data: bytes, start: int, delimiter: str, width: int, decimal: str | None, **options: Any
) -> pd.DataFrame:
    stream = io.BytesIO(data)
    stream.seek(start)
    return pd.read_csv(
        stream,
        sep=delimiter,
        names=range(width),
        decimal=decimal or ".",
        keep_default_na=False,
        na_values=[""],
        skip_blank_lines=False,
        skipinitialspace=True,
        **{"low_memory": False, **options},
    )


def _without_incomplete_end(data: bytes, start: int, layout: Layout) -> tuple[bytes, list[str]]:
    """Drop a last line that is cut off, as when a file is copied while being written."""
    end = data.rfind(b"\n", start) + 1
    if not end or end == len(data):
        return data, []
    _, last = next(split_lines(lines_of(data[end:]), layout.delimiter))
    shortest = min(map(len, layout.sample[:-1]), default=0)
    if len(last) < shortest and is_number(cell_at(last[::-1], 0)) and len(last) > 1:
        message = "Skipped the last line, which stops short of the last column."
        return data[:end], [Note(message, "incomplete-line", Severity.ROUTINE)]
    return data, []
