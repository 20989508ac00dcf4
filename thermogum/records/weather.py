"""Read a weather file as one: its units, its codes for no reading, and what its times mean."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from thermogum.errors import counted
from thermogum.notes import Note, Severity
from thermogum.records.record import Column, Record, Weather
from thermogum.records.table import weather_formats as formats
from thermogum.records.table.cells import Table
from thermogum.records.table.headers import cell_at, name_key
from thermogum.records.table.numbers import to_numbers
from thermogum.records.table.weather_formats import QUANTITIES, Field
from thermogum.units import parse_unit

_TYPICAL = re.compile(r"(?i)TMY|IWEC|CWEC|CSWD|SWERA|RMY|\bTRY|typical")


@dataclass(frozen=True)
class WeatherFormat:
    """A kind of weather file, and what this file says of itself."""

    name: str
    fields: Mapping[str, Field]
    weather: Weather
    missing: float | None = None
    """The code for no reading in any column."""

    @property
    def has_stations(self) -> bool:
        """Tell whether one file may hold several stations."""
        return self.fields is formats.DWD or self.fields is formats.KNMI


def find_format(table: Table) -> WeatherFormat | None:
    """Recognise a weather file by the names of its columns."""
    names = _keys(heading.name for heading in table.headings)
    first = next((row for row in table.above if len(row) > 6), [])  # the station
    if names[: len(formats.EPW_NAMES)] == _keys(formats.EPW_NAMES):
        typical = bool(_TYPICAL.search(cell_at(first, 4)))
        return WeatherFormat("an EPW file", formats.EPW, Weather(_hours(first, 8), typical))
    if {"dry-bulb", "ghi", "etrn"} <= set(names):
        weather = Weather(_hours(first, 3), typical=True)
        return WeatherFormat("a TMY3 file", formats.TMY3, weather, formats.TMY3_MISSING)
    if "messdatum" in names and "stationsid" in names and set(_keys(formats.DWD)) & set(names):
        return WeatherFormat("from the German service DWD", formats.DWD, Weather(0.0), -999)
    if {"stn", "yyyymmdd"} <= set(names) and {"hh", "h"} & set(names):
        return WeatherFormat("from the Dutch service KNMI", formats.KNMI, Weather(0.0))
    return None


def _keys(names: Iterable[str]) -> list[str]:
    return [name_key(name.lstrip("#")) for name in names]


def _hours(row: list[str], column: int) -> float | None:
    """Read the station's offset from UTC, in hours."""
    cell = cell_at(row, column).replace(",", ".")
    is_offset = re.fullmatch(r"[-+]?\d\d?(?:\.\d*)?", cell) and abs(float(cell)) <= 14
    return float(cell) if is_offset else None


def with_plain_times(table: Table, found: WeatherFormat) -> Table:
    """Rewrite the times that only a weather file has, so that they are read like any other."""
    cells = list(table.cells)
    if found.fields is formats.EPW:
        hour, minute = (to_numbers(cells[column], ".").values for column in (3, 4))
        # Hour 1 runs from 00:00 to 01:00. An hourly file has 0 or 60 for every minute.
        hourly = len(np.unique(minute[~np.isnan(minute)])) <= 1
        cells[3:5] = (hour, np.zeros_like(hour)) if hourly else (hour - 1, minute)
    elif found.fields is formats.DWD:
        at = _keys(heading.name for heading in table.headings).index("messdatum")
        if cells[at].dtype.kind == "O":  # Radiation is at times such as 2024012200:56.
            spaced = pd.Series(cells[at]).str.replace(r"^(\d{8})(?=\d\d:)", r"\1 ", regex=True)
            cells[at] = spaced.to_numpy(object)
    return replace(table, cells=cells)


def as_weather(record: Record, found: WeatherFormat) -> Record:
    """Give the columns their units and short names, and say what the times mean."""
    columns, added = [], dict[str, Column]()
    notes = [*record.notes, _describe_times(found)]
    fields = dict(zip(_keys(found.fields), found.fields.values(), strict=True))
    for column in record.columns:
        field = fields.get(name_key(column.name), Field(""))
        column = _without_codes(column, field.missing_from, found.missing)
        unit = column.unit or (parse_unit(field.unit) if field.unit else None)
        if field.scale == 1 or column.unit is not None:
            columns.append(_as_quantity(replace(column, unit=unit), field.quantity))
            continue
        columns.append(replace(column, unreadable_unit=field.written_in))
        if (name := QUANTITIES.get(field.quantity)) and name not in added:
            values = column.values / (1 / field.scale)  # 164 tenths are then exactly 16.4.
            converted = replace(column, name=name, header=name, unit=unit, values=values)
            added[name] = _as_quantity(replace(converted, aliases=()), field.quantity)
            notes.append(f"{name!r} is {column.name!r}, from {field.written_in} to {unit}.")
    typical = found.weather.typical or bool(record.weather and record.weather.typical)
    return replace(
        record,
        columns=(*columns, *added.values()),
        notes=tuple(notes),
        weather=replace(found.weather, typical=typical),
    )


def _as_quantity(column: Column, quantity: str) -> Column:
    if not quantity:
        return column
    aliases = (*column.aliases, quantity, QUANTITIES[quantity])
    return replace(column, aliases=aliases, weather=quantity)


def _without_codes(column: Column, missing_from: float | None, missing: float | None) -> Column:
    """Replace the format's codes for no reading by NaN, and count them in a warning."""
    marked = (column.values == missing) | (column.values >= (missing_from or np.inf))
    values, warnings = np.where(marked, np.nan, column.values), column.warnings
    if np.isnan(values).all():  # Most weather files leave some fields unused.
        return replace(column, values=values, warnings=())
    if marked.any():
        text = (
            f"Column {column.name!r} has {counted(int(marked.sum()), 'reading')} of "
            f"{column.values[marked][0]:g}, the weather file's code for none, read as missing."
        )
        warnings += (Note(text, "missing-marks", Severity.ROUTINE, subject=column.name),)
    return replace(column, values=values, warnings=warnings)


def _describe_times(found: WeatherFormat) -> Note:
    offset = found.weather.utc_offset
    zone = "UTC" if offset == 0 else "local standard time" + (f", UTC{offset:+g}" if offset else "")
    text = (
        f"The weather is {found.name}, in {zone}. A row's time is the end of its interval: hour 1 "
        "is 01:00, hour 24 is the next midnight, and radiation is the mean up to that time."
    )
    return Note(text, "weather-times", Severity.ROUTINE)
