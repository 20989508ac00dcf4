"""Dates and times as loggers write them, and the choice between day-first and month-first."""

import datetime as dt
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from thermogum.errors import InputError, RecordError, counted, listing

ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
SECOND = 1_000_000  # Times are held as whole microseconds.
DAY = 86_400 * SECOND
NO_TIME = int(np.iinfo(np.int64).min)  # numpy's NaT
Kind = Literal["both", "date", "time"]

_MONTH_NAMES = (
    "jan jän ene gen|feb fév fev|mar mär mrz mrt|apr avr abr|may mai mei mag maj|jun juin giu"
    "|jul juil lug|aug aoû aou ago|sep set|oct okt ott out|nov|dec dez déc dic"
)
_MONTHS = {n: i for i, names in enumerate(_MONTH_NAMES.split("|"), 1) for n in names.split()}
_MONTH = rf"(?:{'|'.join(_MONTHS)})[^\W\d]{{0,7}}\.?"
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]{0,6}\.?,? )?"
DATE = (
    r"(?:\d{4}|\d\d?)(?:/\d\d?/|-\d\d?-|\. ?\d\d?\. ?)(?:\d{4}|\d\d?)\.?|\d{4}年\d\d?月\d\d?日"
    rf"|\d{{1,4}}(?:st|nd|rd|th|\.)?[-/ ]?{_MONTH}[-/ ,]{{0,2}}(?:\d{{4}}|\d\d?)"
    rf"|{_MONTH}[-/ ]\d\d?(?:st|nd|rd|th)?[-/ ,]{{1,2}}(?:\d{{4}}|\d\d)"
)
TIME = r"\d{1,5}:\d\d?(?:[:']\d\d?(?:[.,:]\d+)?)?(?:\s?[ap]\.? ?m\b\.?)?"
_TIME_AFTER_DATE = r"\d\d?[.h-]\d\d(?:[.-]\d\d)?(?: [ap]m)?|\d{6}|\d\d? ?[ap]m"
_ZONE = r"(?:\s?(?:Z|(?:UTC|GMT)?\s?[-+]\d\d?(?::?\d\d)?|(?-i:UTC|GMT|[A-Z]{1,3}T)))?"
_STAMP = re.compile(
    rf"{_WEEKDAY}(?:(?P<date>{DATE}|\d{{8}}(?=[T _]\d))(?:$|T|_|,?\s+(?:- )?|[-:,]))?"
    rf"(?P<time>(?:{TIME}|(?(date)(?:{_TIME_AFTER_DATE})|(?!))){_ZONE})?",
    re.IGNORECASE,
)
_C_TIME = re.compile(rf"(?i){_WEEKDAY}({_MONTH} +\d\d?) ({TIME}) (?:[A-Z]{{2,5}} )?(\d{{4}})")
_CLOCK = re.compile(
    r"(?i)(\d+?)(?:[:.h-](\d\d?)(?:[:.'-](\d\d?)(?:([.,:])(\d+))?)?)?(?!\d)"
    r"\s?(?:([ap])\.? ?m\b\.?)?(.*)"
)
_WITH_DAYS = re.compile(r"(\d{1,3})(?: days?,? |:(?=.*:\d{3}$))(\d\d?)(:\d\d:\d\d(?:[.:]\d+)?)")
_MORNING = r"a\.?\s?m|dop|vorm|de|π\.?μ|öö|上午|午前|오전"
_AFTERNOON = r"p\.?\s?m|odp|nachm|du|μ\.?μ|ös|下午|午後|오후"
_HALF_DAY = rf"(?:{_MORNING}|(?P<afternoon>{_AFTERNOON}))\.?"
_OFFSET = re.compile(r"([-+−])\s?(\d\d?)(?::?(\d\d))?$")
_ISO = re.compile(r"\d{4}([-/])\d\d\1\d\d([T ])\d\d:\d\d(:\d\d)?(\.\d{1,6})?")


class DateOrderError(RecordError):
    """Several orders of day and month fit, and give different intervals."""


@dataclass(frozen=True)
class Stamps:
    """Microseconds from 1970 on the logger's clock, or NO_TIME, for each row."""

    ticks: np.ndarray
    offsets: np.ndarray | None = None
    """Each row's offset from UTC, where the cells state one."""
    order: str | None = None
    doubt: str | None = None


def split(cell: str) -> tuple[str, str]:
    """The date and the time of day in a cell. Either may be empty."""
    cell = cell.strip(" '\t\xa0")
    if not 3 < len(cell) < 70:
        return "", ""
    match = _STAMP.fullmatch(cell) or _STAMP.fullmatch(_respelled(cell))
    return (match["date"] or "", match["time"] or "") if match else ("", "")


def kind_of(cell: str) -> Kind | None:
    date, time = split(cell)
    return ("both" if time else "date") if date else ("time" if time else None)


def read_stamps(
    cells: np.ndarray, times: np.ndarray | None, order: str | None, context: str = ""
) -> Stamps:
    """Read a column of dates, with the times of day in it or in `times`.

    `context` is the text above the table, which may settle the order of day and month.
    """
    if times is None and (ticks := _iso(cells)) is not None:
        return Stamps(ticks)
    dates, clocks = _split_all(cells)
    if times is not None:
        clocks = _split_all(times)[1]
        # Some write the date only when it changes.
        dates = pd.Series(dates).mask(pd.isna(cells)).ffill().fillna("").to_numpy(object)
    of_day, offsets = _times_of_day(clocks, blank=0 if times is None else NO_TIME)
    codes, distinct = pd.factorize(dates)
    shaped = (dates != "") & (of_day != NO_TIME)
    readings = {}
    for name in ORDERS:
        days = np.array([_day(date, name) for date in distinct], np.int64)[codes]
        good = shaped & (days != NO_TIME) & (of_day <= DAY)
        readings[name] = np.where(good, days + of_day, NO_TIME)
    if not shaped.any():
        return Stamps(readings["ymd"])
    first = int(np.argmax(shaped))
    if all(np.array_equal(readings["ymd"], ticks) for ticks in readings.values()):
        order = doubt = None
        ticks = readings["ymd"]
    else:
        sample = f"{dates[first]} {clocks[first]}".strip()
        order, doubt = (order, None) if order else _choose(readings, sample, context)
        ticks = readings[order]
    failed = np.flatnonzero(shaped & (ticks == NO_TIME))
    if len(failed) > max(2, shaped.sum() / 20):
        raise RecordError(
            f"{counted(len(failed), 'date')} such as {str(cells[failed[0]])!r} can't be read "
            f"{ORDERS[order or 'ymd']}. Check --date-order, and that all rows use the same order."
        )
    return Stamps(ticks, offsets, order, doubt)


def read_times_of_day(cells: np.ndarray, header: str = "") -> np.ndarray:
    """Times without dates, counted on through each midnight, unless the header says mm:ss."""
    ticks = _times_of_day(_split_all(cells)[1], blank=NO_TIME)[0]
    known = ticks != NO_TIME
    if re.search(r"(?i)(?<![\w:])m(?:m|in)?:s", header):
        return np.where(known, ticks // 60, NO_TIME)
    steps = np.diff(ticks[known], prepend=ticks[known][:1])
    newest_first = np.sum(steps < 0) > np.sum(steps > 0)
    midnights = -1 * (steps > DAY / 2) if newest_first else steps < -DAY / 2
    days = np.cumsum(midnights)
    ticks[known] += (days - days.min(initial=0)) * DAY
    return ticks


def offset_in(header: str) -> int | None:
    """The offset from UTC that a header such as "Date Time, GMT-08:00" states."""
    match = re.search(r"(?<![A-Za-z])(?:GMT|UTC)(?![A-Za-z])\s?([-+−]\s?\d[\d:]*)?", header)
    return _offset(match[1] or "Z") if match else None


def typed_time(text: str) -> tuple[pd.Timestamp, pd.Timestamp]:
    """The first and last instants of the day, minute or second that a user typed."""
    date, time = split(text)
    days = {_day(date, order) for order in ORDERS} - {NO_TIME}
    of_day, offset = _time_of_day(time) if time else (0, None)
    if len(days) != 1 or not 0 <= of_day <= DAY:
        cause = "has more than one meaning" if len(days) > 1 else "is not a date and time"
        raise InputError(f'{text[:60]!r} {cause}. Write it like "2024-01-31 16:30".')
    first = pd.Timestamp(np.datetime64(days.pop() + of_day, "us"))
    if offset is not None:
        first = first.tz_localize(dt.timezone(dt.timedelta(microseconds=offset)))
    clock = _CLOCK.fullmatch(time)
    covered = DAY if not clock else 1 if clock[5] else SECOND if clock[3] else 60 * SECOND
    return first, first + pd.Timedelta(microseconds=covered - 1)


def unmistakable_date(text: str) -> int | None:
    """The first date in free text whose order is beyond doubt, in microseconds from 1970."""
    named = [f"{match[1]} {match[3]}" for match in _C_TIME.finditer(text)]
    for date in named or re.findall(rf"(?i)(?<![\w.])(?:{DATE})(?!\d)", text):
        days = {_day(date, order) for order in ORDERS} - {NO_TIME}
        if len(days) == 1 and re.search(r"\d{4}", date):
            return days.pop()
    return None


def _respelled(cell: str) -> str:
    """A rarer form as a common one: the date first, hours before colons, AM and PM in English."""
    cell = re.sub(r"(?<=\d)[时時시] ?(\d\d?)[分분] ?(\d\d?)[秒초]", r":\1:\2", cell)
    if ":" not in cell:
        return cell
    if match := _C_TIME.fullmatch(cell):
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


def _iso(cells: np.ndarray) -> np.ndarray | None:
    """The fast path, for a column written year first in one format."""
    match = _ISO.fullmatch(str(cells[0]))
    if match is None:
        return None
    form = f"%Y{match[1]}%m{match[1]}%d{match[2]}%H:%M"
    form += (":%S" if match[3] else "") + (".%f" if match[4] else "")
    parsed = pd.to_datetime(cells, format=form, errors="coerce", cache=False)
    ticks: np.ndarray = parsed.as_unit("us").asi8.copy()
    # pandas reads the words "now" and "today" as the present.
    now = pd.Timestamp.now().value // 1000
    for row in np.flatnonzero((ticks == NO_TIME) | ((ticks > now - DAY) & (ticks < now + DAY))):
        if not split(str(cells[row]))[0]:
            ticks[row] = NO_TIME
        elif ticks[row] == NO_TIME:
            return None
    ticks[(ticks < _day("1900-01-01", "ymd")) | (ticks > _day("2200-12-31", "ymd"))] = NO_TIME
    return ticks


def _split_all(cells: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """`split` for a column. Cells with digits in the same places are cut alike."""
    texts = [cell if isinstance(cell, str) and len(cell) < 70 else "" for cell in cells]
    shapes = "\0".join(texts).translate(str.maketrans("123456789", "0" * 9)).split("\0")
    dates, times = np.full(len(texts), "", object), np.full(len(texts), "", object)
    if len(shapes) != len(texts):
        shapes = texts
    for rows in pd.Series(shapes, dtype=object).groupby(np.array(shapes, object)).indices.values():
        sample, members = texts[rows[0]], [texts[row] for row in rows.tolist()]
        date, time = split(sample)
        if (date or time) and not _STAMP.fullmatch(sample.strip()):
            dates[rows], times[rows] = zip(*map(split, members), strict=True)
            continue
        for part, start, out in (
            (date, sample.find(date), dates),
            (time, sample.rfind(time), times),
        ):
            cut = slice(start, start + len(part))
            out[rows] = np.array([member[cut] for member in members], object)
    return dates, times


def _times_of_day(cells: np.ndarray, blank: int) -> tuple[np.ndarray, np.ndarray | None]:
    codes, distinct = pd.factorize(cells)
    read = [_time_of_day(cell) if cell else (blank, None) for cell in distinct]
    ticks = np.array([time for time, _ in read], np.int64)[codes]
    if all(offset is None for _, offset in read):
        return ticks, None
    offsets = pd.Series(np.array([offset for _, offset in read], float)[codes])
    return ticks, offsets.ffill().bfill().to_numpy(np.int64)


def _time_of_day(text: str) -> tuple[int, int | None]:
    match = _CLOCK.fullmatch(re.sub(r"^(\d\d)(\d\d)(\d\d)", r"\1:\2:\3", text))
    if match is None:
        return NO_TIME, None
    hour, minute, second = (int(part or 0) for part in match.group(1, 2, 3))
    if minute > 59 or second > 60:
        return NO_TIME, None
    if match[6] and hour <= 12:
        hour = hour % 12 + (12 if match[6] in "pP" else 0)
    digits = match[5] or "0"
    fraction = digits.zfill(3) if match[4] == ":" else digits  # After a colon: milliseconds.
    ticks = (hour * 3600 + minute * 60 + second) * SECOND + int(fraction[:6].ljust(6, "0"))
    return ticks, _offset(match[7].strip())


def _offset(text: str) -> int | None:
    if text.upper() in ("Z", "UTC", "GMT"):
        return 0
    match = _OFFSET.search(text)
    if match is None or int(match[2]) > 14:
        return None
    return (int(match[2]) * 60 + int(match[3] or 0)) * 60 * SECOND * (1 if match[1] == "+" else -1)


def _day(date: str, order: str) -> int:
    """Midnight of a date, read in `order` as far as its own form leaves that open."""
    parts = re.findall(r"\d+", re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3", date))
    year_first = bool(parts) and len(parts[0]) == 4
    if len(parts) == 2 and (name := re.search(_MONTH, date.lower())):
        month = str(_MONTHS.get(name[0][:4]) or _MONTHS.get(name[0][:3], 0))
        year_first |= order == "ymd" and len(parts[1]) < 4 and date[0].isdigit()
        year, day = parts if year_first else parts[::-1]
    elif len(parts) == 3:
        fields = dict(zip("ymd" if year_first else order, parts, strict=True))
        year, month, day = fields["y"], fields["m"], fields["d"]
    else:
        return NO_TIME
    full = int(year) + {2: 2000 if int(year) < 70 else 1900}.get(len(year), 0)
    try:
        days = (dt.date(full, int(month), int(day)) - dt.date(1970, 1, 1)).days
    except ValueError:
        return NO_TIME
    return days * DAY if 1900 <= full <= 2200 else NO_TIME


def _choose(readings: dict[str, np.ndarray], sample: str, context: str) -> tuple[str, str | None]:
    """The order under which the clock runs most regularly, and any doubt that is left."""
    known = {name: ticks[ticks != NO_TIME] for name, ticks in readings.items()}
    most = max(map(len, known.values()))
    faults = {n: _irregular(t) + 3 * (most - len(t)) for n, t in known.items() if len(t)}
    fitting = [
        name for name in _by_habit(sample, context) if faults.get(name) == min(faults.values())
    ]
    shortest = min(np.ptp(known[name]) for name in fitting)
    # Days that are read as years stretch a record far more than days read as months do.
    fitting = [name for name in fitting if np.ptp(known[name]) <= 100 * shortest]
    fitting = [
        name
        for place, name in enumerate(fitting)
        if not any(np.array_equal(known[name], known[other]) for other in fitting[:place])
    ]
    if len(fitting) > 1:
        fitting = _by_context(fitting, known, context) or fitting
    best, *others = fitting
    if not others:
        return best, None
    options = listing((f"--date-order {name}" for name in fitting), "or")
    if any(not np.array_equal(np.diff(known[best]), np.diff(known[other])) for other in others):
        raise DateOrderError(
            f"dates such as {sample!r} can be read {listing((ORDERS[n] for n in fitting), 'or')}, "
            f"with different intervals between the rows. Give {options}."
        )
    day = np.datetime64(int(known[best][0]), "us").astype("datetime64[D]")
    return best, (
        f"Dates such as {sample!r} were read {ORDERS[best]}, as {day}. They could be "
        f"{listing((ORDERS[n] for n in others), 'or')}, with the same intervals. "
        f"To settle it, give {options}."
    )


def _irregular(ticks: np.ndarray) -> int:
    """The number of steps that are far from the usual one; one that goes back counts twice."""
    steps = np.diff(ticks)
    steps = steps[steps != 0]
    if not len(steps):
        return 0
    usual = np.sort(steps)[(len(steps) - 1) // 2]
    ratio = steps / usual
    return int(np.sum(np.abs(ratio - 1) > 0.5) + np.sum(ratio < 0))


def _by_habit(sample: str, context: str) -> Sequence[str]:
    """The likeliest order first. Slashes with AM and PM, or with no leading zero, are American."""
    twelve_hours = re.search(r"(?i)\d/\d+,? [\d:]+\s?[ap]m", f"{sample}\n{context}")
    if twelve_hours or re.match(r"\d/|\d\d/\d/", sample):
        return ("mdy", "dmy", "ymd")
    return ("ymd", "dmy", "mdy") if re.match(r"\d\d-\d\d-\d\d\b", sample) else tuple(ORDERS)


def _by_context(fitting: list[str], known: dict[str, np.ndarray], context: str) -> list[str]:
    """The orders that agree with a pattern such as dd/mm/yy, or a start date, above the table."""
    if form := re.search(r"(?i)\b([dmytj])\1{0,3}[-./]([dmt])\2?[-./]([dmytj])\3{0,3}\b", context):
        stated = "".join(form.groups()).lower().replace("t", "d").replace("j", "y")
        return [name for name in fitting if name == stated]
    start = unmistakable_date(context)
    return [n for n in fitting if start is not None and abs(known[n].min() - start) < 2 * DAY]
