"""The cells of a table, split into columns but not yet read as numbers or times."""

import re
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from thermogum.arguments import argument
from thermogum.errors import RecordError, counted
from thermogum.notes import Note, Severity
from thermogum.records.table.header_rows import read_headings
from thermogum.records.table.headers import TIME_WORDS, Heading, cell_at, split_heading, with_unit
from thermogum.records.table.layout import DELIMITERS, SPACES, Layout, split_lines
from thermogum.records.table.numbers import decimal_signs, has_ambiguous_comma, is_number
from thermogum.records.table.sources import Text, lines_of
from thermogum.records.table.splitting import name_lines, split_columns
from thermogum.records.table.timestamps import timestamp_kind


@dataclass(frozen=True)
class Table:
    """The headings and cells of one file, sheet or pandas table."""

    headings: list[Heading]
    cells: list[np.ndarray]
    """A column is numbers, datetime64, or objects with NaN for an empty cell."""
    lines: np.ndarray
    """Where each row stands in its source, from 1."""
    row_noun: str = "line"
    above: list[list[str]] = field(default_factory=list)
    """All rows before the readings: the preamble and the header."""
    header_rows: list[list[str]] = field(default_factory=list)
    decimal: str | None = None
    zone: object = None
    """The time zone of a column of datetime64, which is then in UTC."""
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()

    def place(self, rows: np.ndarray) -> str:
        """Say where these rows stand in the source, as in "lines 7, 9, 12 and 40 more"."""
        return name_lines(self.row_noun, self.lines[rows])


def from_text(text: Text, layout: Layout, decimal: str | None) -> Table:
    """Split the text below the header into columns, and warn of whatever does not fit."""
    layout = _align_header(layout)
    names = [] if layout.header.names is None else layout.above[layout.header.names]
    named = max((column + 1 for column, cell in enumerate(names) if cell), default=0)
    width = max(named, layout.width)
    found = read_headings(layout.above, layout.header, width)
    decimal, doubts = (decimal, ()) if decimal else _guess_decimal_sign(layout, found)
    start = 0
    for _ in range(layout.first_line):
        start = text.data.index(b"\n", start) + 1
    frame, lines, warnings = split_columns(text.data, start, layout, width, decimal)
    zones = [frame[column].dt.tz for column in frame if frame[column].dtype.kind == "M"]
    lines += layout.first_line + 1
    cells = [_to_array(frame[column]) for column in frame]
    if layout.delimiter == "," and named and _has_split_decimals(cells, named, layout):
        joined = _join_decimals(text.data[start:], named, lines)
        cells, width = [*cells[: named - 1], joined], named
        message = (
            f"The rows have one more cell than the header, so the comma in {names[named - 1]!r} "
            "was read as a decimal comma."
        )
        warnings.append(Note(message, "split-decimals"))
    elif layout.width > named > 0 and layout.delimiter == "," and _has_no_points(layout):
        raise RecordError(
            f"line {lines[0]} has {layout.width} cells under a header of {named}. If commas serve "
            "as both separators and decimal signs, export the file again with semicolons."
        )
    cells, too_long = cells[:width], _overlong_rows(cells, width)
    if len(too_long):
        message = (
            f"Skipped {counted(len(too_long), 'row')} with more numbers than there are columns "
            f"({name_lines('line', lines[too_long])})."
        )
        warnings.append(Note(message, "skipped-rows"))
        cells, lines = [np.delete(c, too_long) for c in cells], np.delete(lines, too_long)
    if not len(lines):
        raise RecordError("no row fits the header. Check the separators in the file.")
    if layout.header.names is None:
        if len(layout.sample) == 1 and text.data.strip().count(b"\n"):
            raise RecordError("there is a header but no row of readings. Export the file again.")
        message = 'No header fits the columns, so they are named "column 1" and so on.'
        if layout.delimiter == SPACES and layout.above:
            message += " Between spaces, a name that has a space needs quotes."
        warnings.append(Note(message, "no-header"))
    elif any(map(is_number, layout.sample[0][named : layout.width])):
        message = f"The header names only {named} of {layout.width} columns. Check each name."
        warnings.append(Note(message, "short-header"))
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
        notes=(_describe_layout(layout, text.sheet, decimal),),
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
        header = f"{label[0]} [{label[-1]}]" if isinstance(label, tuple) else str(label)
        heading = split_heading(header)
        if isinstance(units, dict) and label in units:
            heading = with_unit(heading, str(units[label]))
        if column.dtype.kind == "M":
            zones.append(pd.DatetimeIndex(column).tz)
            cells.append(_to_array(column))
        elif column.dtype.kind == "m":
            heading = with_unit(heading, "s")
            cells.append(pd.TimedeltaIndex(column).total_seconds().to_numpy())
        elif column.dtype.kind in "fiu":
            cells.append(column.to_numpy(float, na_value=np.nan))
        else:
            texts = pd.Series(column).astype(object).map(str, na_action="ignore")
            cells.append(texts.to_numpy(object))
        found.append(heading)
    zone = zones[0] if zones else None
    return Table(found, cells, np.arange(1, len(frame) + 1), "row", zone=zone)


def _describe_layout(layout: Layout, sheet: str | None, decimal: str | None) -> str:
    """Say where the names, the units and the readings were found."""
    source = f"Sheet {sheet!r}" if sheet else f"Columns separated by {DELIMITERS[layout.delimiter]}"
    rows = {"names": layout.header.names, "units": layout.header.units}
    found = "".join(f"{key} in row {row + 1}, " for key, row in rows.items() if row is not None)
    commas = ", with decimal commas" if decimal == "," else ""
    return f"{source}{commas}: {found}readings from row {layout.first_line + 1}."


def _guess_decimal_sign(layout: Layout, found: list[Heading]) -> tuple[str | None, tuple[str, ...]]:
    """Return the sign that the first rows prove or make likely, with a warning for a guess."""
    sample = layout.sample[:200]
    signs = decimal_signs(cell for row in sample for cell in row)
    if signs:
        return signs.pop() if len(signs) == 1 else None, ()
    for column, heading in enumerate(found):
        cells = [cell for row in sample if is_number(cell := cell_at(row, column))]
        # Semicolons go with a decimal comma, and no thermometer in a building reads thousands.
        likely = layout.delimiter == ";" or str(heading.unit) in ("°C", "°F", "%")
        if likely and cells and all(map(has_ambiguous_comma, cells)):
            message = (
                f"Numbers such as {cells[0]!r} were read with a decimal comma. If it separates "
                f"thousands, give {argument('decimal', 'point')}."
            )
            return ",", (Note(message, "guessed-decimal-sign", Severity.CHANGES_RESULT, "decimal"),)
    return None, ()


def _to_array(column: pd.Series) -> np.ndarray:
    if column.dtype.kind == "M":
        time = pd.DatetimeIndex(column).as_unit("us")
        return np.asarray((time.tz_convert(None) if time.tz else time).to_numpy())
    return np.asarray(column.to_numpy() if column.dtype.kind in "fiu" else column.to_numpy(object))


def _align_header(layout: Layout) -> Layout:
    """Shift the header where it has a cell more or less for the time than the rows have."""
    if layout.header.names is None:
        return layout
    names = layout.above[layout.header.names]
    kinds = [timestamp_kind(cell) for cell in layout.sample[0]]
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
    note = "The names were shifted by one column, to fit the date and time cells of the rows."
    return replace(
        layout,
        above=above,
        warnings=(*layout.warnings, Note(note, "shifted-header", Severity.CHANGES_RESULT)),
    )


def _has_no_points(layout: Layout) -> bool:
    return not any(is_number(cell) and "." in cell for row in layout.sample for cell in row)


def _has_split_decimals(cells: list[np.ndarray], named: int, layout: Layout) -> bool:
    """Tell whether each row's only number was split at its decimal comma: "…,C,13,5"."""
    longer = [row for row in layout.sample if cell_at(row, named)]
    return (
        bool(longer)
        and len(cells) > named
        and all(re.fullmatch(r"-?\d+,\d+,*", ",".join(row[named - 1 :])) for row in longer)
        and not any(is_number(cell) for row in longer for cell in row[: named - 1])
    )


def _join_decimals(data: bytes, named: int, lines: np.ndarray) -> np.ndarray:
    """Read the last column again, joining the two halves of each number."""
    rows = dict(split_lines(lines_of(data), ","))
    joined = [".".join(filter(None, rows[n][named - 1 :])) or np.nan for n in lines - lines[0]]
    return np.array(joined, object)


def _overlong_rows(cells: list[np.ndarray], width: int) -> np.ndarray:
    """List the rows with numbers beyond the table's width: their cells may be shifted."""
    too_long = np.zeros(len(cells[0]), bool)
    for column in cells[width:]:
        filled = np.flatnonzero(pd.notna(column))
        too_long[filled] |= np.array([is_number(str(cell)) for cell in column[filled]], bool)
    return np.flatnonzero(too_long)
