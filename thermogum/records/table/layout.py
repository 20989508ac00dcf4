"""Finding the table in a file: its delimiter, and where its readings begin."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from itertools import islice

from thermogum.errors import RecordError
from thermogum.records.table import timestamps as stamps
from thermogum.records.table.headers import TIME_WORDS, HeaderRows, cell_at, find_header
from thermogum.records.table.numbers import is_mark, is_number

SPACES = " "
DELIMITERS = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars", SPACES: "spaces"}
MOST_COLUMNS = 5000
_LONGEST_LINE = 100_000
_HEAD_LINES = (400, 5000)
_LINES_IN_A_CELL = 4
_BEST_WITH_SPACES = 3.4  # No row scores more, so a clear table spares that trial.
_WORD = re.compile(
    rf'(?i)"([^"]*)"|((?:(?:{stamps.DATE}) +)?{stamps.TIME}(?!\S)|(?:{stamps.DATE})(?!\S)|\S+)'
)
_EMPTY, _NUMBER, _MARK, _STAMP, _TEXT = "-nmst"
_ZEROS = str.maketrans("23456789", "1" * 8)


@dataclass(frozen=True)
class Layout:
    delimiter: str
    above: list[list[str]]
    """The rows before the first readings."""
    first_line: int
    """The line of the first readings, from 0."""
    sample: list[list[str]]
    header: HeaderRows
    width: int
    """The usual number of cells in a row of readings."""
    score: float
    warnings: tuple[str, ...] = ()


@dataclass
class _Run:
    """Rows of one shape, with no new header between them."""

    rows: list[int] = field(default_factory=list)
    score: float = 0.0


def find_layout(data: bytes, delimiter: str | None) -> Layout:
    """Try each delimiter on the top of the file, and take the one that shows the best table."""
    best = None
    for count in _HEAD_LINES:
        top = list(islice(io.BytesIO(data), count + 1))
        whole = len(top) <= count
        lines = [line[:_LONGEST_LINE].rstrip(b"\r\n").decode(errors="replace") for line in top]
        present = [d for d in DELIMITERS if any(d in line for line in lines)]
        if ";" not in present and 2 * sum(line.count(",") < 2 for line in lines) >= len(lines):
            present.insert("\t" in present, ";")  # A single column, perhaps with decimal commas.
        best = None
        for candidate in [delimiter] if delimiter else present:
            if candidate == SPACES and best and best.score > _BEST_WITH_SPACES * len(lines):
                break
            found = _layout(lines, candidate)
            if found and (best is None or found.score > best.score):
                best = found
        if whole or (best and len(best.sample) > count / 2 and best.score > count / 3):
            break
    if best is None:
        raise RecordError(
            "found no table of numbers. The readings must stand in columns, separated by commas, "
            "semicolons, tabs or spaces."
        )
    return best


def split_lines(lines: Sequence[str], delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """Each row's line, from 0, and its cells. A quote left open spoils only its own line."""
    number = 0
    while number < len(lines):
        line, used = lines[number][:_LONGEST_LINE], 1
        if line.count('"') % 2 and re.search(rf'(?:^|{re.escape(delimiter)})"[^"]*$', line):
            for extra, following in enumerate(lines[number + 1 : number + _LINES_IN_A_CELL], 2):
                if following.count('"') % 2:
                    if re.match(rf'(?:[^"]|"")*"(?:$|{re.escape(delimiter)})', following):
                        line, used = " ".join(lines[number : number + extra]), extra
                    break
        yield number, _cells(line[:_LONGEST_LINE], delimiter)
        number += used


def _cells(line: str, delimiter: str) -> list[str]:
    if delimiter == SPACES:
        return [quoted or word for quoted, word in _WORD.findall(line)]
    if line.count('"') % 2 or '"' not in line:
        return [cell.strip().strip('"') for cell in line.split(delimiter)]
    cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    return [cell.strip() for cell in cells]


@lru_cache(maxsize=4096)
def _kind(cell: str) -> str:
    if not cell:
        return _EMPTY
    if is_number(cell.lstrip("'")):
        return _NUMBER
    return _STAMP if stamps.kind_of(cell) else _MARK if is_mark(cell) else _TEXT


def _kinds(row: Sequence[str]) -> str:
    return "".join(_kind(cell[:80].translate(_ZEROS)) for cell in row).rstrip(_EMPTY)


def _shape(kinds: str) -> tuple[int, bool] | None:
    """What rows of one table share: where the time stands, and whether a word leads."""
    if _NUMBER not in kinds and _STAMP not in kinds:
        return None
    return kinds.find(_STAMP), kinds.lstrip(_EMPTY)[0] == _TEXT


def _worth(kinds: str) -> float:
    """How much a row looks like readings."""
    if _NUMBER not in kinds:
        return 0.0
    filled = len(kinds) - kinds.count(_EMPTY)
    share = 1 - kinds.count(_TEXT) / filled
    return share * (4 if _STAMP in kinds else 1) * (0.3 if kinds.lstrip(_EMPTY)[0] == _TEXT else 1)


def _is_header(kinds: str, readings: str) -> bool:
    words = sum(
        a == _TEXT and b in (_NUMBER, _STAMP) for a, b in zip(kinds, readings, strict=False)
    )
    return words >= max(2, (readings.count(_NUMBER) + readings.count(_STAMP)) * 0.6)


def _runs(rows: list[list[str]], kinds: list[str]) -> list[_Run]:
    runs: list[_Run] = []
    latest: dict[tuple[int, bool], _Run] = {}
    for index, row_kinds in enumerate(kinds):
        if (shape := _shape(row_kinds)) is None:
            continue
        run = latest.get(shape)
        if run is not None and run.rows[-1] < index - 1:
            between = range(max(run.rows[-1] + 1, index - 30), index)
            headers = [rows[i] for i in between if _is_header(kinds[i], row_kinds)]
            earlier = rows[max(run.rows[0] - 30, 0) : run.rows[0]]
            # After many readings, a row of words is a note or a change that is dealt with later.
            leads = {row[0] for row in earlier[-3:] if row and row[0]} if shape[0] >= 0 else set()
            known = any(row in earlier or row[0] in leads for row in headers)
            if headers and len(run.rows) < 50 and not known:
                run = None
        if run is None:
            runs.append(run := _Run())
            latest[shape] = run
        run.rows.append(index)
        run.score += _worth(row_kinds)
    return runs


def _layout(lines: list[str], delimiter: str) -> Layout | None:
    numbered = list(split_lines(lines, delimiter))
    rows = [row[:MOST_COLUMNS] for _, row in numbered]
    kinds = [_kinds(row) for row in rows]
    runs = _runs(rows, kinds)
    best = max(reversed(runs), key=lambda run: run.score, default=None)
    if best is None or not best.score:
        return None
    best = _past_settings(best, runs, kinds)
    members = _without_strays(best.rows, kinds)
    start, sample = members[0], [rows[index] for index in members]
    filled = [index for index in members if _NUMBER in kinds[index]] or members
    width = Counter(len(kinds[index]) for index in filled).most_common(1)[0][0]
    tally = Counter(pair for index in members for pair in enumerate(kinds[index]))
    numeric = [c for c in range(width) if tally[c, _NUMBER] + tally[c, _MARK] > tally[c, _TEXT]]
    timed = [c for c in range(width) if tally[c, _STAMP] > len(members) / 2]
    numeric = [column for column in numeric if column not in timed]
    while start > 1 and _is_damaged_row(rows[start - 1], kinds[start - 1], width):
        start -= 1
    if start and not any(
        _is_header(k, kinds[members[0]]) for k in kinds[max(start - 4, 0) : start]
    ):
        start = members[0]
    above = rows[:start]
    if delimiter == SPACES:
        both = [c for c in timed if stamps.kind_of(cell_at(sample[0], c)) == "both"]
        above = [_spaced_header(lines[line], width, both) for line, _ in numbered[:start]]
    if len(timed) > 1 and timed[1] == timed[0] + 1:
        above = [_over_date_and_time(row, timed[0], width) for row in above]
    header = find_header(above, numeric, timed)
    score = best.score * (0.8 if delimiter == SPACES else 1)
    if header.names is not None and len(_kinds(above[header.names])) >= width:
        score *= 1.05 + 0.01 * (width > 1)
    layout = Layout(delimiter, above, numbered[start][0], sample, header, width, score)
    shape = _shape(kinds[members[0]])
    for run in runs:
        if run.rows[-1] < start and len(run.rows) > 2 and _shape(kinds[run.rows[0]]) == shape:
            first, last = (numbered[index][0] + 1 for index in (run.rows[0], run.rows[-1]))
            warning = (
                f"Lines {first} to {last} hold a smaller table under another header, and were "
                "skipped. If they are readings, put them in a file of their own."
            )
            return replace(layout, warnings=(warning,))
    return layout


def _past_settings(best: _Run, runs: list[_Run], kinds: list[str]) -> _Run:
    """A long table of channel settings, half words, gives way to a short record below it."""
    if _STAMP in kinds[best.rows[0]] or best.score > 0.75 * len(best.rows):
        return best
    for run in runs:
        first = run.rows[0]
        timed = first > best.rows[-1] and _STAMP in kinds[first] and _worth(kinds[first]) > 2
        if timed and _is_header(kinds[first - 1], kinds[first]):
            return _Run(run.rows, run.score + best.score)
    return best


def _over_date_and_time(row: list[str], at: int, width: int) -> list[str]:
    """Widen a header whose "Date/Time" stands over the two cells of "1/2/24, 9:00"."""
    both = len(TIME_WORDS.findall(cell_at(row, at))) == 2
    if both and at + 1 < len(_kinds(row)) < width and not TIME_WORDS.search(row[at + 1]):
        return [*row[: at + 1], "", *row[at + 1 :]]
    return row


def _without_strays(members: list[int], kinds: list[str]) -> list[int]:
    """Leave out a lone date or number in a preamble, which has the shape of a row by chance."""
    usual = Counter(kinds[index].count(_NUMBER) for index in members).most_common(1)[0][0]
    for place, index in enumerate(members[:-1]):
        alone = members[place + 1] > index + 1 and any(kinds[index + 1 : members[place + 1]])
        if not (alone and kinds[index].count(_NUMBER) < usual):
            return members[place:]
    return members[-1:]


def _is_damaged_row(row: list[str], kinds: str, width: int) -> bool:
    """Whether the row before the first sound one holds readings too."""
    fractions = sum(k == _NUMBER and not c.isdigit() for k, c in zip(kinds, row, strict=False))
    return len(kinds) >= width and kinds.count(_TEXT) <= 1 and fractions > 0


def _spaced_header(line: str, width: int, stamped: list[int]) -> list[str]:
    """Cut a line of a space-separated file so that it fits the columns, if any way does."""
    line = line[:_LONGEST_LINE].strip().lstrip("#").strip()
    words = _cells(line, SPACES)
    with_units = re.findall(r"\S+(?: +(?:\[[^\]]*\]|\([^)]*\)))?", line)
    for cells in (re.split(r"\s{2,}|\t", line), words, with_units):
        cells = [cell.strip('"') for cell in cells]
        if stamped and len(cells) == width + 1:
            at = stamped[0]
            if re.fullmatch(r"(?i)time|(uhr)?zeit|heure|hora|hh.*", cells[at + 1]):
                cells[at : at + 2] = [" ".join(cells[at : at + 2])]
        if len(cells) == width:
            return cells
        if stamped == [0] and len(cells) == width - 1 and not re.match(r"(?i)date|time", line):
            return ["", *cells]
    return [line]
