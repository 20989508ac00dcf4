"""Find the table in a file: its delimiter, its header, and where its readings begin."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from itertools import islice

from thermogum import limits
from thermogum.errors import RecordError
from thermogum.notes import Note
from thermogum.records.table.header_rows import HeaderRows, find_header
from thermogum.records.table.headers import TIME_WORDS, cell_at
from thermogum.records.table.numbers import is_missing_mark, is_number
from thermogum.records.table.timestamps import DATE, TIME, timestamp_kind

SPACES = " "
DELIMITERS = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars", SPACES: "spaces"}
LONGEST_LINE = 100 * limits.DATA_COLUMNS
_HEAD_LINES = (400, 5000)
_LINES_IN_A_CELL = 4
_BEST_WITH_SPACES = 3.4  # No row scores more, so a clear table spares that trial.
_WORD = re.compile(rf'(?i)"([^"]*)"|((?:(?:{DATE}) +)?{TIME}(?!\S)|(?:{DATE})(?!\S)|\S+)')
# A row is summed up by a letter for each cell: "snn" is a timestamp and two numbers.
_EMPTY, _NUMBER, _MARK, _TIMESTAMP, _TEXT = "-nmst"
# Cells that differ only in their digits then share an entry in the cache.
_SAME_DIGITS = str.maketrans("23456789", "1" * 8)


@dataclass(frozen=True)
class Layout:
    """Where the table stands in a file, and how its lines are split."""

    delimiter: str
    above: list[list[str]]
    """The rows before the first readings."""
    first_line: int
    """The line of the first readings, from 0."""
    sample: list[list[str]]
    """The rows of readings at the top of the file."""
    header: HeaderRows
    width: int
    """The usual number of cells in a row of readings."""
    score: float
    """How much it looks like a table of readings, to choose among delimiters and sheets."""
    warnings: tuple[str, ...] = ()


@dataclass
class _Block:
    """Rows of one shape, with no new header between them."""

    rows: list[int] = field(default_factory=list)
    score: float = 0.0


def find_layout(data: bytes, delimiter: str | None) -> Layout:
    """Try each delimiter on the top of the file, and take the one that shows the best table."""
    best = None
    for count in _HEAD_LINES:
        top = list(islice(io.BytesIO(data), count + 1))
        whole = len(top) <= count
        lines = [line[:LONGEST_LINE].rstrip(b"\r\n").decode(errors="replace") for line in top]
        present = [d for d in DELIMITERS if any(d in line for line in lines)]
        if ";" not in present and 2 * sum(line.count(",") < 2 for line in lines) >= len(lines):
            present.insert("\t" in present, ";")  # A single column, perhaps with decimal commas.
        best = None
        for candidate in [delimiter] if delimiter else present:
            if candidate == SPACES and best and best.score > _BEST_WITH_SPACES * len(lines):
                break
            found = _layout_with(lines, candidate)
            if found and (best is None or found.score > best.score):
                best = found
        if whole or (best and len(best.sample) > count / 2 and best.score > count / 3):
            break
    if best is None:
        raise RecordError(
            "found no table of numbers. The readings must stand in columns, separated by commas, "
            "semicolons, tabs or spaces."
        )
    if best.width > limits.DATA_COLUMNS:
        raise RecordError(
            f"a table can have {limits.DATA_COLUMNS:,} columns at most. Export fewer, or transpose "
            "it if its times run across the page."
        )
    return best


def split_lines(lines: Sequence[str], delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """Yield each row's line number, from 0, and its cells. An open quote spoils only its line."""
    number = 0
    while number < len(lines):
        line, used = lines[number][:LONGEST_LINE], 1
        if line.count('"') % 2 and re.search(rf'(?:^|{re.escape(delimiter)})"[^"]*$', line):
            for extra, following in enumerate(lines[number + 1 : number + _LINES_IN_A_CELL], 2):
                if following.count('"') % 2:
                    if re.match(rf'(?:[^"]|"")*"(?:$|{re.escape(delimiter)})', following):
                        line, used = " ".join(lines[number : number + extra]), extra
                    break
        yield number, _split_line(line[:LONGEST_LINE], delimiter)
        number += used


def _split_line(line: str, delimiter: str) -> list[str]:
    if delimiter == SPACES:
        return [quoted or word for quoted, word in _WORD.findall(line)]
    if line.count('"') % 2 or '"' not in line:
        return [cell.strip().strip('"') for cell in line.split(delimiter)]
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:  # a cell of enormous length
        cells = line.split(delimiter)
    return [cell.strip() for cell in cells]


@lru_cache(maxsize=4096)
def _cell_kind(cell: str) -> str:
    if not cell:
        return _EMPTY
    if is_number(cell.lstrip("'")):
        return _NUMBER
    return _TIMESTAMP if timestamp_kind(cell) else _MARK if is_missing_mark(cell) else _TEXT


def _cell_kinds(row: Sequence[str]) -> str:
    return "".join(_cell_kind(cell[:80].translate(_SAME_DIGITS)) for cell in row).rstrip(_EMPTY)


def _shape(kinds: str) -> tuple[int, bool] | None:
    """Return what a table's rows share: the timestamp's column, and whether text comes first."""
    if _NUMBER not in kinds and _TIMESTAMP not in kinds:
        return None
    return kinds.find(_TIMESTAMP), kinds.lstrip(_EMPTY)[0] == _TEXT


def _row_score(kinds: str) -> float:
    """Score how much a row looks like readings."""
    if _NUMBER not in kinds:
        return 0.0
    filled = len(kinds) - kinds.count(_EMPTY)
    share = 1 - kinds.count(_TEXT) / filled
    return (
        share * (4 if _TIMESTAMP in kinds else 1) * (0.3 if kinds.lstrip(_EMPTY)[0] == _TEXT else 1)
    )


def _is_header(kinds: str, readings: str) -> bool:
    """Tell whether a row has words where the readings have numbers and times."""
    words = sum(
        a == _TEXT and b in (_NUMBER, _TIMESTAMP) for a, b in zip(kinds, readings, strict=False)
    )
    return words >= max(2, (readings.count(_NUMBER) + readings.count(_TIMESTAMP)) * 0.6)


def _find_blocks(rows: list[list[str]], kinds: list[str]) -> list[_Block]:
    """Group the rows into blocks, each of which might be the table."""
    blocks: list[_Block] = []
    latest: dict[tuple[int, bool], _Block] = {}
    for index, row_kinds in enumerate(kinds):
        if (shape := _shape(row_kinds)) is None:
            continue
        block = latest.get(shape)
        if block is not None and block.rows[-1] < index - 1:
            between = range(max(block.rows[-1] + 1, index - 30), index)
            headers = [rows[i] for i in between if _is_header(kinds[i], row_kinds)]
            earlier = rows[max(block.rows[0] - 30, 0) : block.rows[0]]
            # After many readings, a row of words is a note or a change that is dealt with later.
            leads = {row[0] for row in earlier[-3:] if row and row[0]} if shape[0] >= 0 else set()
            known = any(row in earlier or row[0] in leads for row in headers)
            if headers and len(block.rows) < 50 and not known:
                block = None
        if block is None:
            blocks.append(block := _Block())
            latest[shape] = block
        block.rows.append(index)
        block.score += _row_score(row_kinds)
    return blocks


def _layout_with(lines: list[str], delimiter: str) -> Layout | None:
    """Find the best table that this delimiter gives, if any."""
    numbered = list(split_lines(lines, delimiter))
    rows = [row[: limits.DATA_COLUMNS + 1] for _, row in numbered]
    kinds = [_cell_kinds(row) for row in rows]
    blocks = _find_blocks(rows, kinds)
    best = max(reversed(blocks), key=lambda block: block.score, default=None)
    if best is None or not best.score:
        return None
    best = _skip_channel_settings(best, blocks, kinds)
    members = _without_preamble_rows(best.rows, kinds)
    start, sample = members[0], [rows[index] for index in members]
    filled = [index for index in members if _NUMBER in kinds[index]] or members
    width = Counter(len(kinds[index]) for index in filled).most_common(1)[0][0]
    counts = Counter(pair for index in members for pair in enumerate(kinds[index]))
    numeric = [c for c in range(width) if counts[c, _NUMBER] + counts[c, _MARK] > counts[c, _TEXT]]
    timed = [c for c in range(width) if counts[c, _TIMESTAMP] > len(members) / 2]
    numeric = [column for column in numeric if column not in timed]
    while start > 1 and _is_damaged_row(rows[start - 1], kinds[start - 1], width):
        start -= 1
    if start and not any(
        _is_header(k, kinds[members[0]]) for k in kinds[max(start - 4, 0) : start]
    ):
        start = members[0]
    above = rows[:start]
    if delimiter == SPACES:
        both = [c for c in timed if timestamp_kind(cell_at(sample[0], c)) == "both"]
        above = [_split_spaced_header(lines[line], width, both) for line, _ in numbered[:start]]
    if len(timed) > 1 and timed[1] == timed[0] + 1:
        above = [_widen_date_time_header(row, timed[0], width) for row in above]
    header = find_header(above, numeric, timed)
    score = best.score * (0.8 if delimiter == SPACES else 1)
    if header.names is not None and len(_cell_kinds(above[header.names])) >= width:
        score *= 1.05 + 0.01 * (width > 1)
    layout = Layout(delimiter, above, numbered[start][0], sample, header, width, score)
    shape = _shape(kinds[members[0]])
    for block in blocks:
        if block.rows[-1] < start and len(block.rows) > 2 and _shape(kinds[block.rows[0]]) == shape:
            first, last = (numbered[index][0] + 1 for index in (block.rows[0], block.rows[-1]))
            warning = (
                f"Lines {first} to {last} hold a smaller table under another header, and were "
                "skipped. If they are readings, put them in a file of their own."
            )
            return replace(layout, warnings=(Note(warning, "skipped-table"),))
    return layout


def _skip_channel_settings(best: _Block, blocks: list[_Block], kinds: list[str]) -> _Block:
    """Prefer a short record to a long, wordy table of channel settings above it."""
    if _TIMESTAMP in kinds[best.rows[0]] or best.score > 0.75 * len(best.rows):
        return best
    for block in blocks:
        first = block.rows[0]
        timed = (
            first > best.rows[-1] and _TIMESTAMP in kinds[first] and _row_score(kinds[first]) > 2
        )
        if timed and _is_header(kinds[first - 1], kinds[first]):
            return _Block(block.rows, block.score + best.score)
    return best


def _widen_date_time_header(row: list[str], at: int, width: int) -> list[str]:
    """Widen a header whose "Date/Time" stands over the two cells of "1/2/24, 9:00"."""
    both = len(TIME_WORDS.findall(cell_at(row, at))) == 2
    if both and at + 1 < len(_cell_kinds(row)) < width and not TIME_WORDS.search(row[at + 1]):
        return [*row[: at + 1], "", *row[at + 1 :]]
    return row


def _without_preamble_rows(members: list[int], kinds: list[str]) -> list[int]:
    """Leave out a lone date or number in a preamble, which has the shape of a row by chance."""
    usual = Counter(kinds[index].count(_NUMBER) for index in members).most_common(1)[0][0]
    for place, index in enumerate(members[:-1]):
        alone = members[place + 1] > index + 1 and any(kinds[index + 1 : members[place + 1]])
        if not (alone and kinds[index].count(_NUMBER) < usual):
            return members[place:]
    return members[-1:]


def _is_damaged_row(row: list[str], kinds: str, width: int) -> bool:
    """Tell whether the row before the first intact one holds readings too."""
    fractions = sum(k == _NUMBER and not c.isdigit() for k, c in zip(kinds, row, strict=False))
    return len(kinds) >= width and kinds.count(_TEXT) <= 1 and fractions > 0


def _split_spaced_header(line: str, width: int, timestamp_columns: list[int]) -> list[str]:
    """Split a header line at spaces so that it fits the columns, if any way does."""
    line = line[:LONGEST_LINE].strip().lstrip("#").strip()
    words = _split_line(line, SPACES)
    with_units = re.findall(r"\S+(?: +(?:\[[^\]]*\]|\([^)]*\)))?", line)
    for cells in (re.split(r"\s{2,}|\t", line), words, with_units):
        cells = [cell.strip('"') for cell in cells]
        if timestamp_columns and len(cells) == width + 1:
            at = timestamp_columns[0]
            if re.fullmatch(r"(?i)time|(uhr)?zeit|heure|hora|hh.*", cells[at + 1]):
                cells[at : at + 2] = [" ".join(cells[at : at + 2])]
        if len(cells) == width:
            return cells
        if (
            timestamp_columns == [0]
            and len(cells) == width - 1
            and not re.match(r"(?i)date|time", line)
        ):
            return ["", *cells]
    return [line]
