"""Split a long table, with one row for each sensor and time, into a table for each sensor."""

import re
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from thermogum.errors import RecordError, listing
from thermogum.records.table import headers
from thermogum.records.table.cells import Table
from thermogum.records.table.headers import name_key
from thermogum.records.table.numbers import is_missing_mark, is_number, to_numbers
from thermogum.records.time.clock import NO_TIME
from thermogum.records.time.columns import column_time_kind, find_row_times
from thermogum.records.time.date_order import DATE_ORDERS

_MOST_SENSORS = 2000
_SENSOR = re.compile(
    r"(?i)#? ?(?:_field|stn|(?:entity|statistic|sensor|channel|device|probe|logger|variable"
    r"|parameter|metric|series|tag|topic|item|stations?|kanal|fühler)[ _]?(?:id|name|no\.?|nr\.?)?)"
)
_UNIT = re.compile(r"(?i)units?|einheit|unit_of_measurement")
_VALUE = re.compile(r"(?i)_?value|state|reading|(?:mess)?wert")
_CHANGES_ONLY = {"entityid", "lastchanged"}  # Home Assistant writes a row when a state changes.
_BLANK = "unused"  # Fills a column that is to be read as text and left aside.
_INFLUX = {"_time", "_value"}
_INFLUX_OWN = {"", "result", "table", "_start", "_stop", *_INFLUX}


@dataclass(frozen=True)
class Sensors:
    """The tables of a long table's sensors, each under the labels that tell it from the others."""

    tables: dict[tuple[str, ...], Table]
    changes_only: bool
    """Whether a reading holds until the sensor's next row."""
    notes: tuple[str, ...]


def without_annotations(table: Table) -> Table:
    """Drop what InfluxDB repeats between its tables, and the times of the query."""
    names = [heading.name for heading in table.headings]
    if not set(names) >= _INFLUX:
        return table
    time = table.cells[names.index("_time")]
    rows = pd.notna(time)
    if time.dtype.kind == "O":
        marks = pd.Series(table.cells[0]).astype(str).str.startswith("#").to_numpy(bool)
        repeats = np.any([column == "_time" for column in table.cells if column.dtype == "O"], 0)
        for row in np.flatnonzero(repeats):
            if [_text(column[row]) for column in table.cells] != names:
                raise RecordError(
                    f"{table.place(np.array([row]))} starts a table with other columns. "
                    "Split the file there and give both parts."
                )
        rows = rows & ~marks & ~repeats
    # The query's own times would be taken for the rows'.
    cells = [
        np.full(rows.sum(), _BLANK, object) if name in ("_start", "_stop") else column[rows]
        for name, column in zip(names, table.cells, strict=True)
    ]
    return replace(table, cells=cells, lines=table.lines[rows])


def split_by_sensor(table: Table, date_order: str | None) -> Sensors | None:
    """Split a table whose rows belong to several sensors. Return None for any other."""
    names = [heading.name for heading in table.headings]
    is_influx = set(names) >= _INFLUX
    candidates = {column: _labels(table, column, is_influx) for column in range(len(names))}
    labels = {column: found for column, found in candidates.items() if found is not None}
    if not labels or (ticks := _row_ticks(table, date_order)) is None:
        return None
    timed = ticks != NO_TIME
    keys = _key_columns(names, {c: found[timed] for c, found in labels.items()}, ticks[timed])
    if not keys:
        return None
    frame = pd.DataFrame({column: labels[column] for column in keys})
    tables, unread = {}, []
    kept = [c for c, name in enumerate(names) if c not in keys]
    if is_influx:
        kept = [c for c in kept if names[c] in _INFLUX or _UNIT.fullmatch(names[c])]
    for key, rows in frame.groupby(keys, sort=False).indices.items():
        label = tuple(filter(None, key if isinstance(key, tuple) else (key,))) or ("no name",)
        if not timed[rows].any():
            continue  # a repeated header or a footer
        if part := _part(table, rows, kept):
            tables[label] = part
        else:
            unread.append(repr(" ".join(label)))
    if not tables:
        return None
    notes = [
        f"The rows were sorted into a column for each {listing(repr(names[c]) for c in keys)}."
    ]
    notes += [f"Left out {listing(unread, most=5)}, with no numbers."] if unread else []
    return Sensors(tables, bool(_CHANGES_ONLY & set(map(name_key, names))), tuple(notes))


def _text(cell: object) -> str:
    return "" if pd.isna(cell) else f"{cell:.15g}" if isinstance(cell, float) else str(cell).strip()


def _labels(table: Table, column: int, is_influx: bool) -> np.ndarray | None:
    """Return a column as text if it might name sensors: it has a few values, each repeated."""
    cells, name = table.cells[column], table.headings[column].name
    if _VALUE.fullmatch(name) or _UNIT.fullmatch(name) or (is_influx and name in _INFLUX_OWN):
        return None
    is_named = is_influx or bool(_SENSOR.fullmatch(name)) or name.lower() == "id"
    if cells.dtype.kind == "M" or (cells.dtype.kind != "O" and not is_named):
        return None
    if column_time_kind(cells) or (
        not is_named and _holds_readings(cells[:: len(cells) // 50 + 1])
    ):
        return None
    codes, distinct = pd.factorize(cells)
    if not 1 < len(distinct) <= min(_MOST_SENSORS, len(cells) - 1):
        return None
    if cells.dtype.kind == "f" and np.any(distinct % 1):
        return None
    return np.asarray(np.array([*map(_text, distinct), ""], object)[codes])


def _holds_readings(cells: np.ndarray) -> bool:
    return any(is_number(text) or is_missing_mark(text) for text in map(_text, cells) if text)


def _row_ticks(table: Table, date_order: str | None) -> np.ndarray | None:
    """Read the rows' times, well enough to tell whether sensors run side by side."""
    kinds = {c: kind for c, cells in enumerate(table.cells) if (kind := column_time_kind(cells))}
    numbers = {}
    for column, cells in enumerate(table.cells):
        with suppress(RecordError):
            if column not in kinds:
                numbers[column] = to_numbers(cells, table.decimal)
    for order in (date_order, *DATE_ORDERS):
        with suppress(RecordError):
            found = find_row_times(table, kinds, numbers, order)
            return None if found is None or (found.ticks == NO_TIME).all() else found.ticks
    return None


def _key_columns(names: list[str], labels: dict[int, np.ndarray], ticks: np.ndarray) -> list[int]:
    """Choose the columns that together name a row's sensor."""
    is_influx = set(names) >= _INFLUX
    keys: list[int] = []
    groups = np.zeros(len(ticks), np.int64)

    def rank(column: int) -> tuple[bool, ...]:
        name = names[column]
        return name != "_field", not _SENSOR.fullmatch(name), name == "_measurement"

    for column in sorted(labels, key=rank):
        codes, distinct = pd.factorize(labels[column])
        finer = pd.factorize(groups * len(distinct) + codes)[0]
        if finer.max() == groups.max():
            continue
        name, is_text = names[column], not all(map(is_number, distinct))
        is_named = _SENSOR.fullmatch(name) and (is_text or name.lower().endswith("id"))
        before, after = _clashes(groups, ticks), _clashes(finer, ticks)
        overlap = _side_by_side(groups, finer, ticks)
        if (
            is_influx
            or name_key(name) == "entityid"
            or (is_named and (overlap or (not keys and any(map(_VALUE.fullmatch, names)))))
            or (overlap and _separates(groups, finer, ticks, before, after))
        ):
            keys, groups = [*keys, column], finer
    return keys


def _clashes(groups: np.ndarray, ticks: np.ndarray) -> int:
    """Count the rows whose time their group already has."""
    return int(pd.DataFrame({"group": groups, "time": ticks}).duplicated().sum())


def _side_by_side(groups: np.ndarray, finer: np.ndarray, ticks: np.ndarray) -> bool:
    """Tell whether the finer groups cover the same time, and don't just follow each other."""

    def covered(codes: np.ndarray) -> float:
        times = pd.Series(ticks).groupby(codes)
        return float((times.max() - times.min()).astype(float).sum())

    return covered(finer) > 1.2 * covered(groups)


def _separates(
    groups: np.ndarray, finer: np.ndarray, ticks: np.ndarray, before: int, after: int
) -> bool:
    """Tell sensors from a status: they share times, stand in blocks, or take strict turns."""
    if before > len(ticks) / 10:
        # A status that is new in each row also parts a few rows, but not nearly all.
        return after < before / 10 or (after <= 0.75 * before and _is_balanced(finer, ticks))
    count = int(finer.max()) + 1
    in_blocks = np.count_nonzero(np.diff(finer)) < count
    in_turn = len(ticks) >= 3 * count and np.mean(finer[count:] == finer[:-count]) > 0.95
    in_turn = in_turn and np.mean(np.diff(finer) != 0) > 0.95
    return not groups.any() and bool(in_blocks or in_turn)


def _is_balanced(groups: np.ndarray, ticks: np.ndarray) -> bool:
    """Tell whether nearly every group has a row at nearly every time."""
    pairs = len(ticks) - _clashes(groups, ticks)
    return bool(pairs > 0.9 * (groups.max() + 1) * len(np.unique(ticks)))


def _part(table: Table, rows: np.ndarray, kept: list[int]) -> Table | None:
    """Make the table of one sensor, with its unit. Return None if it has no numbers."""
    names = [heading.name for heading in table.headings]
    found = {c: table.headings[c] for c in kept}
    if (value := next((c for c in kept if _VALUE.fullmatch(names[c])), None)) is not None:
        if not any(is_number(_text(cell)) for cell in pd.unique(table.cells[value][rows])):
            return None
        for column, name in enumerate(names):
            if not _UNIT.fullmatch(name) and name != "_measurement":
                continue
            units = set(map(_text, pd.unique(table.cells[column][rows]))) - {""}
            if len(units) == 1 and (name != "_measurement" or headers.looks_like_unit(*units)):
                found[value] = headers.with_unit(found[value], *units)
                found.pop(column, None)
    # The other columns stay, empty, so that positions and the header's rows still fit.
    cells = [
        each[rows] if column in found else np.full(len(rows), _BLANK, object)
        for column, each in enumerate(table.cells)
    ]
    headings = [found.get(column, heading) for column, heading in enumerate(table.headings)]
    return replace(table, headings=headings, cells=cells, lines=table.lines[rows])
