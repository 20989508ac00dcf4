"""What to say when a coefficient that must be positive is not clearly so."""

from __future__ import annotations

import math

from thermogum.errors import listing
from thermogum.propagation.result import Result
from thermogum.propagation.rounding import rounded
from thermogum.propagation.unwrapping import input_rows


def positivity_warnings(result: Result, name: str, remedy: str, if_negative: str) -> list[str]:
    """A warning if the 95 % interval holds zero or lies below it."""
    low, high = (end.magnitude for end in result.interval())
    if high < 0:
        return [f"{name} is negative, which is not physical. {if_negative}"]
    if not low <= 0:
        return []
    _, first, last = rounded(result.u.magnitude, low, high)
    ends = f"{first} to {last} {result.unit}".strip()
    told = f"{name} is not determined: its 95 % interval, {ends}, holds zero."
    return [" ".join(filter(None, (told, _most_help(result), remedy)))]


def _most_help(result: Result) -> str:
    """The fewest inputs that decide it, and how much better they would have to be."""
    rows = [row for row in input_rows(result) if row.share > 0]
    if not rows:
        return ""
    # The share of the variance that may stay, for an interval that just clears zero.
    allowed = (result.value.magnitude / result.expanded().magnitude) ** 2
    share = 0.0
    names: list[str] = []
    for row in rows:
        share, names = share + row.share, [*names, row.input]
        if share >= 0.75 and 1 - share < allowed / 2:
            break
    told = f"What would help most is less uncertainty from {listing(names)}"
    told += f" ({share:.0%} of the variance)"
    if result.value.magnitude > 0 and allowed > 1 - share and share <= 1 + 1e-9:
        factor = math.floor(100 * math.sqrt((allowed - 1 + share) / share))
        if factor:
            told += f": at {factor}% of its present size the interval would clear zero"
    return f"{told}.".replace("%", " %")
