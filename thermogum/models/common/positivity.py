"""What to say when a coefficient that must be positive is not clearly so."""

from __future__ import annotations

import math

from thermogum.arguments import argument
from thermogum.errors import listing
from thermogum.notes import Note, Severity
from thermogum.propagation.result import Result
from thermogum.propagation.rounding import rounded
from thermogum.propagation.unwrapping import input_rows


def positivity_warnings(
    result: Result, name: str, remedy: str, if_negative: str, flux: str = ""
) -> list[str]:
    """Warn if the 95 % interval includes zero or lies below it, as with a reversed `flux`."""
    low, high = (end.magnitude for end in result.interval())
    if high < 0:
        text = f"{name} is negative, which is not physical. {if_negative}"
        if flux:
            text += f" For a plate that is mounted backwards, use {argument('reverse', of=flux)}."
        return [Note(text, "negative-result", Severity.CHANGES_RESULT, subject=name)]
    if not low <= 0:
        return []
    _, first, last = rounded(result.u.magnitude, low, high)
    ends = f"{first} to {last} {result.unit}".strip()
    finding = f"{name} is not determined: its 95 % interval, {ends}, includes zero."
    text = " ".join(filter(None, (finding, _advice(result), remedy)))
    return [Note(text, "undetermined", subject=name)]


def _advice(result: Result) -> str:
    """Name the inputs that dominate the budget, and how much better they would have to be."""
    if not (rows := [row for row in input_rows(result) if row.share > 0]):
        return ""
    # The share of the variance that may stay, for an interval that just excludes zero.
    allowed = (result.value.magnitude / result.expanded().magnitude) ** 2
    share, names = 0.0, []
    for row in rows:
        share += row.share
        names.append(row.input)
        if share >= 0.75 and 1 - share < allowed / 2:
            break
    text = f"What would help most is less uncertainty from {listing(names)}"
    text += f" ({100 * share:.0f} % of the variance)"
    can_help = result.value.magnitude > 0 and allowed > 1 - share and share <= 1 + 1e-9
    if can_help and (percent := math.floor(100 * math.sqrt((allowed - 1 + share) / share))):
        text += f": at {percent} % of its present size the interval would exclude zero"
    return f"{text}."
