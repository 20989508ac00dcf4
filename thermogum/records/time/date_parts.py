"""Read dates and times that are written as plain numbers, in one column or in several."""

import re
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from thermogum.records.table.headers import Heading, name_key
from thermogum.records.time.clock import SECOND
from thermogum.records.time.date_order import find_unambiguous_date

Values = Mapping[int, np.ndarray]  # The numbers in each column
SERIAL_OF_1970 = 25_569  # Spreadsheets count days from 1899-12-30.
_SECONDS_IN = {"hour": 3600, "minute": 60, "second": 1}
_PART_NAMES = {
    "year": "year yyyy yy yr jahr jaar année annee año anno",
    "month": "month mon mm mo mn monat maand mois mes mese",
    "day": "day dd dy da tag dag jour día dia giorno",
    "hour": "hour hh hhmm hr h stunde std uur heure hora ora",
    "minute": "minute min mi mm mn minuut minuto",
    "second": "second sec ss sekunde",
}


def find_parts(headings: Sequence[Heading], values: Values) -> dict[str, int]:
    """Find the columns of the year, month, day, hour, minute and second, by their names.

    A short name such as MM, H or Min means a part only beside another part or a date.
    """
    names = {column: name_key(headings[column].name.lstrip("#%")) for column in values}
    found: dict[str, int] = {}
    for part, spellings in _PART_NAMES.items():
        if part in ("minute", "second") and "hour" not in found:
            break  # "Min" with no hour is a minimum.
        free = {c: name for c, name in names.items() if c not in found.values()}
        fitting = [c for c, name in free.items() if name == part] or [
            c
            for c, name in free.items()
            if name in spellings.split()
            and headings[c].unit is None
            and not np.any(values[c] % 1 > 0)
            and (part in ("year", "month", "day") or _follows_a_date(c, names, found))
        ]
        if fitting:
            found[part] = fitting[0]
    return found


def _follows_a_date(column: int, numeric: Mapping[int, str], parts: Mapping[str, int]) -> bool:
    before = column - 1
    is_date = before not in numeric or re.search("dat|yyyy", numeric[before])
    return before in parts.values() or ("hour" not in parts and bool(is_date))


def seconds_of_day(parts: Mapping[str, int], values: Values) -> np.ndarray:
    """Add up the hour, minute and second, as far as there are columns for them."""
    if "hour" in parts and "minute" not in parts:
        hundreds, rest = np.divmod(values[parts["hour"]].clip(-1, 9999), 100)
        if np.any(hundreds > 0) and not np.any((hundreds > 24) | (rest > 59)):  # 1630 for 16:30
            return np.asarray(hundreds * 3600 + rest * 60)
    known = [
        values[parts[name]].clip(-1, 9999) * size
        for name, size in _SECONDS_IN.items()
        if name in parts
    ]
    return np.asarray(np.sum(known, axis=0))


def from_parts(parts: Mapping[str, int], values: Values) -> np.ndarray:
    """Return seconds from 1970, given at least the year, month and day."""
    year, month, day = (values[parts[name]].clip(-1, 9999) for name in ("year", "month", "day"))
    year = np.where((year >= 0) & (year < 100), year + np.where(year < 70, 2000, 1900), year)
    dates = compact_dates(year * 10_000 + month * 100 + day)
    return np.asarray(dates + seconds_of_day(parts, values))


def compact_dates(values: np.ndarray) -> np.ndarray:
    """Convert dates written as the number 20240131 to seconds from 1970."""
    codes, distinct = pd.factorize(values)
    days = [find_unambiguous_date(re.sub(r"(..)(..)$", r"-\1-\2", f"{v:.0f}")) for v in distinct]
    return np.asarray(np.array([*days, None], float)[codes] / SECOND)


def compact_times(values: np.ndarray, middle: float) -> np.ndarray | None:
    """Convert 20240131, with or without hour, minute and second. None if they are not such."""
    scale = next((s for s in (1, 1e2, 1e4, 1e6) if 1.9e7 < middle / s < 2.1e7), None)
    if scale is None:
        return None
    date, clock = np.divmod(values * (1e6 / scale), 1e6)
    hour, minute, second = clock // 1e4, clock // 100 % 100, clock % 100
    valid = (hour <= 24) & (minute < 60) & (second <= 60) & (date // 100 % 100 <= 12)
    least = 0.9 * np.sum(~np.isnan(values))
    if valid.sum() < least:
        return None
    seconds = compact_dates(np.where(valid, date, np.nan)) + hour * 3600 + minute * 60 + second
    return seconds if np.sum(~np.isnan(seconds)) >= least else None


def from_serial_and_fraction(day: np.ndarray, fraction: np.ndarray) -> np.ndarray | None:
    """Return seconds from 1970 if these are a spreadsheet's day and a fraction that run on."""
    known = ~np.isnan(day + fraction)
    if known.sum() < 3 or not 30_000 < day[known].min() <= day[known].max() < 70_000:
        return None
    if np.any(day % 1 > 0) or np.any((fraction < 0) | (fraction > 1)):
        return None
    steps = np.diff((day + fraction)[known])
    if max(np.mean(steps > 0), np.mean(steps < 0)) < 0.9 or np.median(np.abs(steps)) > 0.51:
        return None
    seconds = (day - SERIAL_OF_1970 + fraction) * 86_400
    # Four decimals of a day resolve only 9 s, and five 0.9 s.
    step = np.median(np.abs(steps)) * 86_400
    if step > 50 and np.nanmax(np.abs((seconds + 30) % 60 - 30)) < 4.4:
        return np.asarray(np.round(seconds / 60) * 60)
    return np.asarray(np.round(seconds, 0 if step > 5 else 3))
