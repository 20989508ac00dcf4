"""Find the rows that name the columns and give their units, and read a heading for each."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from thermogum.records.table import headers
from thermogum.records.table.headers import TIME_WORDS, Heading, cell_at, looks_like_unit, name_key
from thermogum.records.table.numbers import is_number
from thermogum.records.table.timestamps import timestamp_kind

# Campbell loggers write a row of these below the units.
_STATISTIC = re.compile(r"(?i)avg|smp|min|max|tot|std|wvc|tm[nx]|smm|mean|average|sample|inst")
_UNIT_LABEL = re.compile(r"(?i)(?:y_)?(?:units?|einheit|unité)(?:_label)?:?")


@dataclass(frozen=True)
class HeaderRows:
    """Indices into the rows above the readings."""

    names: int | None = None
    units: int | None = None
    block: tuple[int, ...] = ()
    """Every row of the header, those two included."""


def find_header(
    above: Sequence[Sequence[str]], numeric: Sequence[int], timed: Sequence[int]
) -> HeaderRows:
    """Find the rows of names and of units, given the columns of numbers and of times."""

    def over_numbers(index: int) -> list[str]:
        """List a row's filled cells that stand above columns of numbers."""
        return [cell for column in numeric if (cell := cell_at(above[index], column))]

    def share(index: int, test: Callable[[str], object]) -> float:
        """Return the fraction of those cells that pass the test."""
        cells = over_numbers(index)
        return sum(bool(test(cell)) for cell in cells) / max(len(cells), 1)

    block: list[int] = []
    narrow = len(numeric) + len(timed) < 2
    for index in range(len(above) - 1, max(len(above) - 16, -1), -1):
        filled = sum(map(bool, above[index]))
        if over_numbers(index) and (filled > 1 or narrow or not above[index][0]):
            block.append(index)
        elif any(share(i, _is_name) > 0.5 for i in block):
            break
    block = [index for index in block if any(re.search(r"\w|%", c) for c in above[index])]
    block = [index for index in block if share(index, timestamp_kind) < 0.3]
    if not block:
        return HeaderRows()

    def rank(index: int) -> tuple[bool, ...]:
        """Score a row as the row of names, the weightiest criterion first."""
        cells = over_numbers(index)
        return (
            share(index, _STATISTIC.fullmatch) < 1,
            share(index, looks_like_unit) < 0.5 or not has_names_above(index),
            len(cells) > len(numeric) / 2,
            share(index, is_number) < 1 and names_time(index),
        )

    def names_time(index: int) -> bool:
        return any(TIME_WORDS.search(cell_at(above[index], column)) for column in timed)

    def has_names_above(index: int) -> bool:
        as_wide = (i for i in block if len(over_numbers(i)) >= len(over_numbers(index)))
        return any(i < index and names_time(i) >= names_time(index) for i in as_wide)

    names = max(block, key=rank)  # The lowest row wins a tie.
    below = [i for i in block if i > names and share(i, _STATISTIC.fullmatch) < 1]
    units = max(below, key=lambda i: (share(i, looks_like_unit), -i), default=None)
    if units is not None and not share(units, looks_like_unit):
        bracketed = share(units, headers.BRACKETS.fullmatch) or share(
            units, headers.UNIT_SIGNS.search
        )
        units = units if bracketed or cell_at(above[units], 0) == "TS" else None
    if units is None:
        labelled = (i for i in reversed(range(len(above))) if i != names and above[i])
        units = next((i for i in labelled if _UNIT_LABEL.fullmatch(above[i][0])), None)
    if units is None and names - 1 in block and share(names - 1, looks_like_unit) > 0.7:
        units = names - 1
    return HeaderRows(names, units, tuple(sorted(block)))


def read_headings(above: Sequence[Sequence[str]], rows: HeaderRows, width: int) -> list[Heading]:
    """Read each column's name, unit and aliases. Names may still repeat."""
    settings = _preamble_units(above)
    found = []
    for column in range(width):
        heading = headers.split_heading(
            "" if rows.names is None else cell_at(above[rows.names], column)
        )
        stated = "" if rows.units is None else cell_at(above[rows.units], column)
        if _UNIT_LABEL.fullmatch(stated):
            stated = ""
        if stated and (heading.unit is None or headers.read_unit(stated) is not None):
            heading = headers.with_unit(heading, stated)
        if heading.unit is None and not stated and name_key(heading.name) in settings:
            heading = headers.with_unit(heading, settings[name_key(heading.name)])
        others = [
            cell_at(above[i], column) for i in rows.block if i not in (rows.names, rows.units)
        ]
        aliases = [*heading.aliases, *(c for c in others if c and not _STATISTIC.fullmatch(c))]
        if stated:
            aliases += [f"{heading.name} ({stated})", f"{heading.name} [{stated}]"]
        name = heading.name or next(filter(TIME_WORDS.fullmatch, others), "")
        found.append(replace(heading, name=name, aliases=tuple(aliases)))
    return found


def _is_name(cell: str) -> bool:
    return not (looks_like_unit(cell) or _STATISTIC.fullmatch(cell) or not re.search(r"\w", cell))


def _preamble_units(above: Sequence[Sequence[str]]) -> dict[str, str]:
    """Collect units from lines such as "Temperature = °C" above the table."""
    pairs = (row[0].partition("=") for row in above if row)
    return {name_key(name): unit.strip() for name, _, unit in pairs if looks_like_unit(unit)}
