"""Recognise dates and times as loggers write them. time/parsing.py reads their values."""

import re
from typing import Literal

import numpy as np
import pandas as pd

Kind = Literal["both", "date", "time"]

_MONTH_NAMES = (
    "jan jän ene gen|feb fév fev|mar mär mrz mrt|apr avr abr|may mai mei mag maj|jun juin giu"
    "|jul juil lug|aug aoû aou ago|sep set|oct okt ott out|nov|dec dez déc dic"
)
MONTHS = {n: i for i, names in enumerate(_MONTH_NAMES.split("|"), 1) for n in names.split()}
MONTH = rf"(?:{'|'.join(MONTHS)})[^\W\d]{{0,7}}\.?"
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]{0,6}\.?,? )?"
DATE = (
    r"(?:\d{4}|\d\d?)(?:/\d\d?/|-\d\d?-|\. ?\d\d?\. ?)(?:\d{4}|\d\d?)\.?|\d{4}年\d\d?月\d\d?日"
    rf"|\d{{1,4}}(?:st|nd|rd|th|\.)?[-/ ]?{MONTH}[-/ ,]{{0,2}}(?:\d{{4}}|\d\d?)"
    rf"|{MONTH}[-/ ]\d\d?(?:st|nd|rd|th)?[-/ ,]{{1,2}}(?:\d{{4}}|\d\d)"
)
TIME = r"\d{1,5}:\d\d?(?:[:']\d\d?(?:[.,:]\d+)?)?(?:\s?[ap]\.? ?m\b\.?)?"
_TIME_AFTER_DATE = r"\d\d?[.h-]\d\d(?:[.-]\d\d)?(?: [ap]m)?|\d{6}|\d\d? ?[ap]m"
_ZONE = r"(?:\s?(?:Z|(?:UTC|GMT)?\s?[-+]\d\d?(?::?\d\d)?|(?-i:UTC|GMT|[A-Z]{1,3}T)))?"
TIMESTAMP = re.compile(
    rf"{_WEEKDAY}(?:(?P<date>{DATE}|\d{{8}}(?=[T _]\d))(?:$|T|_|,?\s+(?:- )?|[-:,]))?"
    rf"(?P<time>(?:{TIME}|(?(date)(?:{_TIME_AFTER_DATE})|(?!))){_ZONE})?",
    re.IGNORECASE,
)
C_TIME = re.compile(rf"(?i){_WEEKDAY}({MONTH} +\d\d?) ({TIME}) (?:[A-Z]{{2,5}} )?(\d{{4}})")
_WITH_DAYS = re.compile(r"(\d{1,3})(?: days?,? |:(?=.*:\d{3}$))(\d\d?)(:\d\d:\d\d(?:[.:]\d+)?)")
_MORNING = r"a\.?\s?m|dop|vorm|de|π\.?μ|öö|上午|午前|오전"
_AFTERNOON = r"p\.?\s?m|odp|nachm|du|μ\.?μ|ös|下午|午後|오후"
_HALF_DAY = rf"(?:{_MORNING}|(?P<afternoon>{_AFTERNOON}))\.?"


def split_timestamp(cell: str) -> tuple[str, str]:
    """Split a cell into its date and its time of day. Either may be empty."""
    cell = cell.strip(" '\t\xa0")
    if not 3 < len(cell) < 70:
        return "", ""
    match = TIMESTAMP.fullmatch(cell) or TIMESTAMP.fullmatch(_standard_form(cell))
    return (match["date"] or "", match["time"] or "") if match else ("", "")


def timestamp_kind(cell: str) -> Kind | None:
    """Tell whether a cell holds a date, a time of day, both, or neither."""
    date, time = split_timestamp(cell)
    return ("both" if time else "date") if date else ("time" if time else None)


def _standard_form(cell: str) -> str:
    """Rewrite a rare form as a common one: the date first, colons, and AM or PM in English."""
    cell = re.sub(r"(?<=\d)[时時시] ?(\d\d?)[分분] ?(\d\d?)[秒초]", r":\1:\2", cell)
    if ":" not in cell:
        return cell
    if match := C_TIME.fullmatch(cell):
        return f"{match[1]} {match[3]} {match[2]}"
    if match := re.fullmatch(rf"(?i)({TIME})[, ]+({DATE})", cell):
        return f"{match[2]} {match[1]}"
    if match := _WITH_DAYS.fullmatch(cell):
        return f"{24 * int(match[1]) + int(match[2])}{match[3]}"
    # Java puts a narrow space before PM, which a code page turns into a question mark.
    clock = r"(?P<clock>\d\d?:[\d:]+)"
    for form in (rf"{clock}(?:\W|â€¯)?{_HALF_DAY}$", rf"{_HALF_DAY} ?{clock}$"):
        if match := re.search(form, cell, re.IGNORECASE):
            return f"{cell[: match.start()]}{match['clock']} {'PM' if match['afternoon'] else 'AM'}"
    return cell


def split_timestamps(cells: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Split a whole column. Cells with digits in the same places are split alike, for speed."""
    texts = [cell if isinstance(cell, str) and len(cell) < 70 else "" for cell in cells]
    shapes = "\0".join(texts).translate(str.maketrans("123456789", "0" * 9)).split("\0")
    dates, times = np.full(len(texts), "", object), np.full(len(texts), "", object)
    if len(shapes) != len(texts):
        shapes = texts
    for rows in pd.Series(shapes, dtype=object).groupby(np.array(shapes, object)).indices.values():
        sample, members = texts[rows[0]], [texts[row] for row in rows.tolist()]
        date, time = split_timestamp(sample)
        if (date or time) and not TIMESTAMP.fullmatch(sample.strip()):
            dates[rows], times[rows] = zip(*map(split_timestamp, members), strict=True)
            continue
        for part, start, out in (
            (date, sample.find(date), dates),
            (time, sample.rfind(time), times),
        ):
            cut = slice(start, start + len(part))
            out[rows] = np.array([member[cut] for member in members], object)
    return dates, times
