"""Read a matrix of temperatures from text: a line for each row of pixels, after any preamble."""

import re
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from thermogum.arguments import argument
from thermogum.errors import RecordError, counted
from thermogum.notes import Note, Severity
from thermogum.records.images.thermogram import check_size
from thermogum.records.table.layout import LONGEST_LINE, SPACES, split_lines
from thermogum.records.table.numbers import is_missing_mark, is_number, to_numbers
from thermogum.records.table.sources import Text, lines_of
from thermogum.records.table.splitting import name_lines

NO_PIXELS = "no pixel has a temperature. Export the image again."
# Cells by the number of their line, from 1.
Rows = dict[int, list[str]]
_SAMPLE_BYTES = 150_000
_SAMPLE_CELLS = 12
# The smallest thermal sensors in use have 32 × 24 pixels, and few tables have 16 unnamed columns.
_NARROWEST_IMAGE = 16
_PIXEL_NUMBER = re.compile(r"[^\d.,+−-]*(\d{1,5})(?:[.,]0+)?")
_UNIT = re.compile(
    r"(?:[°º]|\b[dD]eg\.? ?)([CF])\b|([℃℉])|\b(?i:(c)elsius|(f)ahrenheit|(k)elvin)\b"
    r"|[\[(]([CFK])[\])]|(?i:\bunits?)\W+([CFK])\b|\d ([CFK])\b"
)
_UNITS = {"C": "degC", "℃": "degC", "F": "degF", "℉": "degF", "K": "K"}


@dataclass(frozen=True)
class Matrix:
    """The numbers of a file, the temperature units that it mentions, and what was skipped."""

    values: np.ndarray
    units: frozenset[str] = frozenset()
    warnings: tuple[str, ...] = ()


def is_matrix(text: Text) -> bool:
    """Tell an image from a logger's table, by its many columns without names."""
    rows = _split(_sample(text), _delimiter(text))
    block = _block(rows)
    if len(block) < 2 or len(next(iter(block.values()))) < _NARROWEST_IMAGE:
        return False
    return not _column_names(rows, block) and not _row_names(block)


def read_matrix(text: Text, decimal: str | None) -> Matrix:
    """Find the matrix in the text, and drop any numbers of its rows and columns."""
    delimiter = _delimiter(text)
    sampled = _block(_split(_sample(text), delimiter))
    if sampled:  # before the whole file is split
        check_size(len(next(iter(sampled.values()))) - 1, len(re.findall(rb"\d.*", text.data)))
    lines = lines_of(text.data)
    rows = _split(lines, delimiter)
    block = _block(rows)
    if len(block) < 2 or _column_names(rows, block) or _row_names(block):
        raise RecordError(
            "this is not a matrix of temperatures, which has a line for each row of pixels and no "
            "named columns or times. Export the image's temperatures from the camera's software."
        )
    _check_whole(rows, block)
    cells, numbers, notes = _without_labels(block)
    if delimiter == "," and not decimal and not any("." in c or "," in c for c in cells.flat):
        raise RecordError(
            "the commas may separate the pixels or be decimal signs. If the temperatures are whole "
            f"numbers, give {argument('decimal', 'point')}. Otherwise export them with semicolons."
        )
    values, unit = _numbers(cells, numbers, decimal)
    if skipped := [number for number in rows if number not in block]:
        message = f"Skipped the text outside the matrix ({name_lines('line', np.array(skipped))})."
        notes.append(Note(message, "skipped-text", Severity.ROUTINE))
    top = min(block)
    if top > 1 and top - 1 not in rows and delimiter in lines[top - 2] and not skipped:
        notes.append(Note(f"Skipped the empty rows at the top; y = 0 is line {top}.", "empty-edge"))
    if len(gaps := np.unique(np.diff(numbers))) > 1:
        after = np.array(numbers[:-1])[np.diff(numbers) > gaps[0]]
        message = (
            f"Skipped empty lines inside the matrix, after {name_lines('line', after)}. Check that "
            "the file holds one image, and that no row of pixels is missing."
        )
        notes.append(Note(message, "skipped-rows"))
    around = [*(lines[number - 1] for number in skipped), *next(iter(block.values()))[:1]]
    mentions = _UNIT.finditer(f"0 {unit}" if unit else "\n".join(around))
    units = frozenset(_UNITS[match[match.lastindex or 0].upper()] for match in mentions)
    return Matrix(values, units, tuple(notes))


def _sample(text: Text) -> list[str]:
    lines = lines_of(text.data[:_SAMPLE_BYTES])
    return lines[:-1] if len(text.data) > _SAMPLE_BYTES else lines


def _delimiter(text: Text) -> str:
    """Choose the delimiter that gives the most numbers."""

    def numbers(delimiter: str) -> int:
        rows = list(_block(_split(sample, delimiter)).values())
        return len(rows) * sum(map(is_number, rows[len(rows) // 2])) if rows else 0

    sample = _sample(text)
    return text.delimiter or max(("\t", ";", ",", "|", SPACES), key=numbers)


def _split(lines: list[str], delimiter: str) -> Rows:
    if max(map(len, lines), default=0) > LONGEST_LINE:
        raise RecordError(f"a line can have {LONGEST_LINE:,} characters. Export fewer decimals.")
    return {number + 1: row for number, row in split_lines(lines, delimiter) if any(row)}


def _holds_pixels(row: list[str]) -> bool:
    """Tell whether a row is mostly numbers. Its first cell may be a label."""
    filled = [cell for cell in row[1:] if cell]
    tried = filled[:: max(len(filled) // _SAMPLE_CELLS, 1)]
    if row[0] and not _is_reading(row[0]) and len(filled) < max(len(row) / 2, 2):
        return False
    return len(row) > 1 and 2 * sum(map(_is_reading, tried)) >= len(tried)


def _is_reading(cell: str) -> bool:
    return is_number(cell.lstrip("'")) or is_missing_mark(cell)


def _block(rows: Rows) -> Rows:
    """Pick the rows of numbers that have the usual width."""
    numeric = {number: row for number, row in rows.items() if _holds_pixels(row)}
    widths = Counter(map(len, numeric.values()))
    width = max(widths, key=lambda each: each * widths[each], default=0)
    block = {number: row for number, row in numeric.items() if len(row) == width}
    # A spreadsheet pads a short line above the matrix, such as the image's size, to full width.
    for number, row in list(block.items()):
        if width < _NARROWEST_IMAGE or any(row[3:]):
            break
        del block[number]
    return block


def _counts_pixels(cells: list[str]) -> bool:
    """Recognise 0, 1, 2 or 1, 2, 3, also as X1, X2, X3."""
    found = [_PIXEL_NUMBER.fullmatch(cell) for cell in cells]
    numbers = [int(match[1]) if match else -1 for match in found]
    counts = any(numbers == list(range(first, first + len(cells))) for first in (0, 1))
    return len(cells) > 2 and counts


def _column_names(rows: Rows, block: Rows) -> bool:
    """Tell whether the line above the block names its columns, as in a logger's table."""
    first, row = next(iter(block.items()))
    above = [cell for cell in rows.get(max((n for n in rows if n < first), default=0), []) if cell]
    is_full = len(above) >= max(len(row) - 1, 2) and not any(map(is_number, above))
    return is_full and not _counts_pixels(above) and not _counts_pixels(above[1:])


def _row_names(block: Rows) -> bool:
    """Tell whether the rows start with text, such as times, that does not just count them."""
    firsts = [row[0] for row in block.values()][1:]
    named = sum(bool(cell) and not _is_reading(cell) for cell in firsts)
    counted_rows = _counts_pixels(firsts) or _counts_pixels(["1", *firsts])
    return 2 * named > len(firsts) and not counted_rows


def _check_whole(rows: Rows, block: Rows) -> None:
    """Refuse text inside the matrix, and a row of pixels that is too short or too long."""
    first, last, width = min(block), max(block), len(block[min(block)])
    for number, row in rows.items():
        if number in block:
            continue
        filled = [cell for cell in row if cell]
        if number > last:
            is_pixels = number == last + 1 and _is_reading(filled[0])
        else:
            is_long = len(filled) > max(width / 2, 3) and _holds_pixels(row)
            is_pixels = is_long and not (_counts_pixels(filled) or _counts_pixels(filled[1:]))
        if is_pixels or first < number < last:
            found = counted(len(row), "cell") if _holds_pixels(row) or is_pixels else "text"
            raise RecordError(
                f"line {number} has {found}, where a row of {width:,} is expected. The file is cut "
                "off, damaged, or holds several images. Export one image again."
            )


def _without_labels(block: Rows) -> tuple[np.ndarray, list[int], list[str]]:
    """Drop empty edge columns, a title such as "Frame 1", and the numbers of rows and columns."""
    cells, numbers, dropped = np.array(list(block.values()), object), list(block), []
    if cells[0, 0] and not _is_reading(cells[0, 0]) and not cells[1:, 0].any():
        cells = cells[:, 1:]
    filled = np.flatnonzero((cells != "").any(axis=0))
    if not filled.size:
        raise RecordError(NO_PIXELS)
    cells = cells[:, filled[0] : filled[-1] + 1]
    if _counts_pixels(list(cells[0])) or _counts_pixels(list(cells[0, 1:])):
        cells, numbers, dropped = cells[1:], numbers[1:], ["row"]
    if _counts_pixels(list(cells[:, 0])):
        cells, dropped = cells[:, 1:], [*dropped, "column"]
    notes: list[str] = [
        Note(f"Skipped the first {each}, which counts pixels.", "pixel-numbers", Severity.ROUTINE)
        for each in dropped
    ]
    if filled[0]:
        message = f"Skipped {counted(int(filled[0]), 'empty column')} on the left of x = 0."
        notes.append(Note(message, "empty-edge"))
    return cells, numbers, notes


def _numbers(
    cells: np.ndarray, lines: list[int], decimal: str | None
) -> tuple[np.ndarray, str | None]:
    """Convert the cells, and return any unit that is written in them."""
    flat = cells.ravel()
    joined = "".join(flat)
    if "_" not in joined:  # Python reads 1_0 as 10.
        with suppress(ValueError):  # Plain numbers take a tenth of the time.
            flat = flat.astype(float)
    # No temperature has a separator of thousands.
    found = to_numbers(flat, decimal or ("," if "," in joined else "."), stated=bool(decimal))
    if len(found.words):
        row, column = divmod(int(found.words.index[0]), cells.shape[1])
        raise RecordError(
            f"line {lines[row]} has {found.words.iloc[0]!r:.40} for pixel {column}, which is not a "
            "temperature. Empty that cell, or export one image again."
        )
    return found.values.reshape(cells.shape), found.unit
