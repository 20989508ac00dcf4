"""Read dates, and choose between day first, month first and year first."""

import datetime as dt
import re
from collections.abc import Sequence

import numpy as np

from thermogum.arguments import argument
from thermogum.errors import RecordError, listing
from thermogum.notes import Note
from thermogum.records.table.timestamps import C_TIME, DATE, MONTH, MONTHS
from thermogum.records.time.clock import DAY, NO_TIME

DATE_ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
ORDER_IN_DOUBT = "date-order-in-doubt"


class DateOrderError(RecordError):
    """Several orders of day and month fit, and give different intervals."""


def read_date(date: str, order: str) -> int:
    """Return the ticks of a date's midnight, using `order` where its form leaves a choice."""
    parts = re.findall(r"\d+", re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3", date))
    year_first = bool(parts) and len(parts[0]) == 4
    if len(parts) == 2 and (name := re.search(MONTH, date.lower())):
        month = str(MONTHS.get(name[0][:4]) or MONTHS.get(name[0][:3], 0))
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


def find_unambiguous_date(text: str) -> int | None:
    """Return the ticks of the first date in free text that can be read in only one way."""
    named = [f"{match[1]} {match[3]}" for match in C_TIME.finditer(text)]
    for date in named or re.findall(rf"(?i)(?<![\w.])(?:{DATE})(?!\d)", text):
        days = {read_date(date, order) for order in DATE_ORDERS} - {NO_TIME}
        if len(days) == 1 and re.search(r"\d{4}", date):
            return days.pop()
    return None


def choose_date_order(
    candidates: dict[str, np.ndarray], sample: str, preamble: str
) -> tuple[str, tuple[str, ...]]:
    """Choose the order that gives the most regular steps, with a warning if several do."""
    known = {name: ticks[ticks != NO_TIME] for name, ticks in candidates.items()}
    most = max(map(len, known.values()))
    faults = {
        n: _count_irregular_steps(t) + 3 * (most - len(t)) for n, t in known.items() if len(t)
    }
    fitting = [
        name
        for name in _likeliest_orders(sample, preamble)
        if faults.get(name) == min(faults.values())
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
        fitting = _orders_in_preamble(fitting, known, preamble) or fitting
    best, *others = fitting
    if not others:
        return best, ()
    options = listing((argument("date_order", name) for name in fitting), "or")
    words = [DATE_ORDERS[name] for name in fitting]
    if any(not np.array_equal(np.diff(known[best]), np.diff(known[other])) for other in others):
        raise DateOrderError(
            f"dates such as {sample!r} can be read {listing(words, 'or')}, "
            f"with different intervals between the rows. Give {options}."
        )
    day = np.datetime64(int(known[best][0]), "us").astype("datetime64[D]")
    message = (
        f"Dates such as {sample!r} were read {DATE_ORDERS[best]}, as {day}. They could be "
        f"{listing(words[1:], 'or')}, with the same intervals. To settle it, give {options}."
    )
    return best, (Note(message, ORDER_IN_DOUBT, option="date_order"),)


def _count_irregular_steps(ticks: np.ndarray) -> int:
    """Count the steps that are far from the usual one. A step back counts twice."""
    steps = np.diff(ticks)
    steps = steps[steps != 0]
    if not len(steps):
        return 0
    usual = np.sort(steps)[(len(steps) - 1) // 2]
    ratio = steps / usual
    return int(np.sum(np.abs(ratio - 1) > 0.5) + np.sum(ratio < 0))


def _likeliest_orders(sample: str, preamble: str) -> Sequence[str]:
    """Rank the orders by custom: slashes with AM and PM, or no leading zero, are American."""
    twelve_hours = re.search(r"(?i)\d/\d+,? [\d:]+\s?[ap]m", f"{sample}\n{preamble}")
    if twelve_hours or re.match(r"\d/|\d\d/\d/", sample):
        return ("mdy", "dmy", "ymd")
    return ("ymd", "dmy", "mdy") if re.match(r"\d\d-\d\d-\d\d\b", sample) else tuple(DATE_ORDERS)


def _orders_in_preamble(
    fitting: list[str], known: dict[str, np.ndarray], preamble: str
) -> list[str]:
    """Keep the orders that fit a pattern such as dd/mm/yy, or a start date, above the table."""
    if form := re.search(r"(?i)\b([dmytj])\1{0,3}[-./]([dmt])\2?[-./]([dmytj])\3{0,3}\b", preamble):
        stated = "".join(form.groups()).lower().replace("t", "d").replace("j", "y")
        return [name for name in fitting if name == stated]
    start = find_unambiguous_date(preamble)
    return [n for n in fitting if start is not None and abs(known[n].min() - start) < 2 * DAY]
