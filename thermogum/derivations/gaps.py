"""Missing readings and gaps in time. Networks and all the analyses find them here."""

from __future__ import annotations

import numpy as np

from thermogum.propagation.graph.node import Array
from thermogum.propagation.result import Result
from thermogum.propagation.unwrapping import si_value


def is_complete(*series: Result | Array, rows: int | tuple[int, ...] = ()) -> Array:
    """Mark the rows in which every series has a reading. A constant counts for all the `rows`."""
    complete = np.ones(rows, bool)
    for each in series:
        complete = complete & np.isfinite(si_value(each) if isinstance(each, Result) else each)
    return complete


def usual_step(steps: Array) -> float:
    """Return the median of the steps in time. Rows that share a time make no step."""
    return float(np.median(steps[steps > 0])) if steps.any() else 0.0


def gap_threshold(steps: Array, multiple: float, at_least: float = 0.0) -> float:
    """Return the length above which a step is a gap: a multiple of the usual one, or `at_least`."""
    return max(at_least, multiple * usual_step(steps))
