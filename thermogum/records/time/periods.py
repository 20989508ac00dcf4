"""Periods as users type them, such as "2025-01-14 08:00/2025-01-14 20:00"."""

import re
from dataclasses import dataclass

import pandas as pd

from thermogum.errors import InputError
from thermogum.records.table.timestamps import split_timestamp

_TIME_ALONE = re.compile(r"\d\d?:\d\d(:\d\d)?")


@dataclass(frozen=True)
class Exclusion:
    """A period that was left out: its ends as typed, its rows, and their first and last time."""

    start: str
    end: str
    rows: int
    first: pd.Timestamp
    last: pd.Timestamp

    def __str__(self) -> str:
        return self.start if self.start == self.end else f"{self.start} to {self.end}"


def split_period(text: str) -> tuple[str, str]:
    """Split a period into its ends. An end with no date is on the day of the start.

    >>> split_period("2025/01/14 08:00/20:00"), split_period("2025-01-14")
    (('2025/01/14 08:00', '2025/01/14 20:00'), ('2025-01-14', '2025-01-14'))
    """
    pieces = text.split("/")
    # A date that is written with slashes has three pieces.
    cut = {2: 1, 4: 3, 6: 3}.get(len(pieces))
    if " to " in text:
        start, _, end = text.partition(" to ")
    elif cut:
        start, end = "/".join(pieces[:cut]), "/".join(pieces[cut:])
    else:
        start, end = text, "" if ":" in text else text
    start, end = start.strip(), end.strip()
    if not start or not end:
        raise InputError('write it with both ends, like "2025-01-14 08:00/2025-01-14 20:00".')
    return start, f"{split_timestamp(start)[0]} {end}" if _TIME_ALONE.fullmatch(end) else end
