"""The cells of a table, cut into columns but not yet understood."""

import re
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from thermogum.errors import RecordError, counted
from thermogum.records.table import timestamps as stamps
from thermogum.records.table.headers import (
    TIME_WORDS,
    Heading,
    cell_at,
    headings,
    split_heading,
    with_unit,
)
from thermogum.records.table.layout import DELIMITERS, SPACES, Layout, split_lines
from thermogum.records.table.numbers import could_be_either, decimal_signs, is_number
from thermogum.records.table.sources import Text, lines_of
from thermogum.records.table.splitting import cut, place


@dataclass(frozen=True)
class Table:
    headings: list[Heading]
    cells: list[np.ndarray]
    """A column is numbers, datetime64, or objects with NaN for an empty cell."""
    lines: np.ndarray
    """Where each row stands in its source, from 1."""
    line_word: str = "line"
    above: list[list[str]] = field(default_factory=list)
    header_rows: list[list[str]] = field(default_factory=list)
    decimal: str | None = None
    zone: object = None
    """The time zone of a column of datetime64, which is then in UTC."""
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()

    def place(self, rows: np.ndarray) -> str:
        """Rows in words: "line 7", "lines 7, 9, 12 and 40 more"."""
        return place(self.line_word, self.lines[rows])


def from_text(text: Text, layout: Layout, decimal: str | None) -> Table:
    """Cut the text below the header into columns."""
    layout = _with_names_in_line(layout)
    names = [] if layout.header.names is None else layout.above[layout.header.names]
    named = max((column + 1 for column, cell in enumerate(names) if cell), default=0)
    width = max(named, layout.width)
    found = headings(layout.above, layout.header, width)
    decimal, doubts = (decimal, ()) if decimal else _decimal_sign(layout, found)
    start = 0
    for _ in range(layout.first_line):
        start = text.data.index(b"\n", start) + 1
    frame, lines, warnings = cut(text.data, start, layout, width, decimal)
    zones = [frame[column].dt.tz for column in frame if frame[column].dtype.kind == "M"]
    lines += layout.first_line + 1
    cells = [_plain(frame[column]) for column in frame]
    if layout.delimiter == "," and named and _has_split_decimals(cells, named, layout):
        cells, width = _with_joined_decimals(text.data[start:], cells, named, lines), named
        warnings.append(
            f"The rows have one more cell than the header, so the comma in {names[named - 1]!r} "
            "was read as a decimal comma."
        )
    elif layout.width > named > 0 and layout.delimiter == "," and _has_no_points(layout):
        raise RecordError(
            f"line {lines[0]} has {layout.width} cells under a header of {named}. If commas serve "
            "as both separators and decimal signs, export the file again with semicolons."
        )
    cells, spilled = _without_overflow(cells, width)
    if len(spilled):
        warnings.append(
            f"Skipped {counted(len(spilled), 'row')} with more numbers than there are columns "
            f"({place('line', lines[spilled])})."
        )
        cells, lines = [np.delete(c, spilled) for c in cells], np.delete(lines, spilled)
    if not len(lines):
        raise RecordError("no row fits the header. Check the separators in the file.")
    if layout.header.names is None:
        if len(layout.sample) == 1 and text.data.strip().count(b"\n"):
            raise RecordError("there is a header but no row of readings. Export the file again.")
        warnings.append(
            'No header fits the columns, so they are named "column 1" and so on. '
            "Between spaces, a name that has a space needs quotes."
            if layout.delimiter == SPACES and layout.above
            else 'There is no header, so the columns are named "column 1" and so on.'
        )
    elif any(map(is_number, layout.sample[0][named : layout.width])):
        warnings.append(
            f"The header names {named} of {layout.width} columns. Check that each name stands "
            "over its own readings."
        )
    where = (
        f"Sheet {text.sheet!r}" if text.sheet else f"Separated by {DELIMITERS[layout.delimiter]}"
    )
    header = "" if layout.header.names is None else f"names in row {layout.header.names + 1}, "
    units = "" if layout.header.units is None else f"units in row {layout.header.units + 1}, "
    commas = ", with decimal commas" if decimal == "," else ""
    return Table(
        found[:width],
        cells,
        lines,
        "row" if text.sheet else "line",
        layout.above,
        [layout.above[i] for i in (layout.header.names, layout.header.units) if i is not None],
        decimal,
        zones[0] if zones else None,
        warnings=(*text.warnings, *layout.warnings, *doubts, *warnings),
        notes=(f"{where}{commas}: {header}{units}readings from row {layout.first_line + 1}.",),
    )


def from_pandas(source: "pd.DataFrame | pd.Series") -> Table:
    """Take a pandas table. An index of times becomes the first column."""
    frame = source
    if isinstance(source, pd.Series):
        frame = source.to_frame("value" if source.name is None else source.name)
    if frame.empty:
        raise RecordError("the table is empty. Give one with rows of readings.")
    columns = [(label, frame.iloc[:, i]) for i, label in enumerate(frame.columns)]
    index = frame.index.to_timestamp() if isinstance(frame.index, pd.PeriodIndex) else frame.index
    if index.nlevels == 1 and (index.name is not None or index.dtype.kind not in "iuf"):
        columns.insert(0, (index.name or ("time" if index.dtype.kind in "mM" else ""), index))
    units = source.attrs.get("units")
    found, cells, zones = [], [], []
    for label, column in columns:
        heading = split_heading(
            f"{label[0]} [{label[-1]}]" if isinstance(label, tuple) else str(label)
        )
        if isinstance(units, dict) and label in units:
            heading = with_unit(heading, str(units[label]))
        if column.dtype.kind == "M":
            zones.append(pd.DatetimeIndex(column).tz)
            cells.append(_plain(column))
        elif column.dtype.kind == "m":
            heading = with_unit(heading, "s")
            cells.append(pd.TimedeltaIndex(column).total_seconds().to_numpy())
        elif column.dtype.kind in "fiu":
            cells.append(column.to_numpy(float, na_value=np.nan))
        else:
            cells.append(
                pd.Series(column).astype(object).map(str, na_action="ignore").to_numpy(object)
            )
        found.append(heading)
    zone = zones[0] if zones else None
    return Table(found, cells, np.arange(1, len(frame) + 1), "row", zone=zone)


def _decimal_sign(layout: Layout, found: list[Heading]) -> tuple[str | None, tuple[str, ...]]:
    """The sign that the first rows prove, or that is far likelier, with the doubt that is left."""
    sample = layout.sample[:200]
    signs = decimal_signs(cell for row in sample for cell in row)
    if signs:
        return signs.pop() if len(signs) == 1 else None, ()
    for column, heading in enumerate(found):
        cells = [cell for row in sample if is_number(cell := cell_at(row, column))]
        # Semicolons go with a decimal comma, and no thermometer in a building reads thousands.
        likely = layout.delimiter == ";" or str(heading.unit) in ("°C", "°F", "%")
        if likely and cells and all(map(could_be_either, cells)):
            return ",", (
                f"Numbers such as {cells[0]!r} were read with a decimal comma. If it separates "
                "thousands, give --decimal point.",
            )
    return None, ()


def _plain(column: pd.Series) -> np.ndarray:
    if column.dtype.kind == "M":
        time = pd.DatetimeIndex(column).as_unit("us")
        return np.asarray((time.tz_convert(None) if time.tz else time).to_numpy())
    return np.asarray(column.to_numpy() if column.dtype.kind in "fiu" else column.to_numpy(object))


def _with_names_in_line(layout: Layout) -> Layout:
    """Shift the header where it has a cell more or less for the time than the rows have."""
    if layout.header.names is None:
        return layout
    names = layout.above[layout.header.names]
    kinds = [stamps.kind_of(cell) for cell in layout.sample[0]]
    at = next((column for column, kind in enumerate(kinds) if kind), None)
    if at is None:
        return layout
    spare = max((c + 1 for c, cell in enumerate(names) if cell), default=0) - layout.width
    before, own, after = (bool(TIME_WORDS.search(cell_at(names, c))) for c in (at - 1, at, at + 1))
    split = kinds[at : at + 2] == ["date", "time"] and cell_at(names, at + 1)
    if spare < 0 and split and own and not after:
        span, filler = slice(at + 1, at + 1), [""]  # "Date/Time" over a date and a time
    elif spare == -1 and cell_at(names, at) and not own and (before or not at) and not kinds[-1]:
        span, filler = slice(0, 0), [""]  # no cell over the first column, as R writes it
    elif (
        spare > 0 and own and cell_at(names, at + 1).lower() == "time" and not any(kinds[at + 1 :])
    ):
        span, filler = slice(at + 1, at + 2), []  # "Date" and "Time" over one cell
    else:
        return layout
    above = [list(row) for row in layout.above]
    for index in layout.header.block:
        above[index][span] = filler
    note = "The header and the rows differ in their cells for the time, so the names were shifted."
    return replace(layout, above=above, warnings=(*layout.warnings, note))


def _has_no_points(layout: Layout) -> bool:
    return not any(is_number(cell) and "." in cell for row in layout.sample for cell in row)


def _has_split_decimals(cells: list[np.ndarray], named: int, layout: Layout) -> bool:
    """Whether the only number of each row was cut in two at its decimal comma: "…,C,13,5"."""
    longer = [row for row in layout.sample if cell_at(row, named)]
    return (
        bool(longer)
        and len(cells) > named
        and all(re.fullmatch(r"-?\d+,\d+,*", ",".join(row[named - 1 :])) for row in longer)
        and not any(is_number(cell) for row in longer for cell in row[: named - 1])
    )


def _with_joined_decimals(
    data: bytes, cells: list[np.ndarray], named: int, lines: np.ndarray
) -> list[np.ndarray]:
    rows = dict(split_lines(lines_of(data), ","))
    joined = [".".join(filter(None, rows[n][named - 1 :])) or np.nan for n in lines - lines[0]]
    return [*cells[: named - 1], np.array(joined, object)]


def _without_overflow(cells: list[np.ndarray], width: int) -> tuple[list[np.ndarray], np.ndarray]:
    """The table's own columns, and the rows whose numbers run past them and so may be shifted."""
    spilled = np.zeros(len(cells[0]), bool)
    for column in cells[width:]:
        filled = np.flatnonzero(pd.notna(column))
        spilled[filled] |= np.array([is_number(str(cell)) for cell in column[filled]], bool)
    return cells[:width], np.flatnonzero(spilled)
