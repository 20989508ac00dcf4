"""Rows that share a time: copies count once, and a model of conduction takes one row a time."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from thermogum.errors import counted
from thermogum.propagation.graph.node import Array, noted
from thermogum.propagation.result import Result
from thermogum.propagation.unwrapping import changed, mixed_rows, node_of, si_value

Timed = tuple[Any, dict[str, Result]]


def without_copies(time: Any, inputs: Mapping[str, Result]) -> Timed:
    """Leave out each row that repeats another's time and readings: it is no new observation."""
    series = [si_value(each) for each in inputs.values() if each.shape]
    if time is None or not series or np.diff(time.asi8).all():
        return time, dict(inputs)
    import pandas as pd

    copies = pd.DataFrame(dict(enumerate([time.asi8, *series]))).duplicated().to_numpy()
    if not copies.any():
        return time, dict(inputs)
    note = (
        f"Merged {counted(int(copies.sum()), 'row')} with a duplicate time, whose readings repeat "
        f"another row's{_first(time, copies)}."
    )
    return time[~copies], {
        name: _told(each[~copies], name, note) if each.shape else each
        for name, each in inputs.items()
    }


def one_row_a_time(time: Any, inputs: Mapping[str, Result]) -> Timed:
    """Replace the rows of one time by the mean of the readings that they have."""
    if time is None or np.diff(time.asi8).all():
        return time, dict(inputs)
    from scipy.sparse import csr_array

    repeated = np.r_[False, np.diff(time.asi8) == 0]
    places = np.cumsum(~repeated) - 1
    note = (
        f"Merged {counted(int(repeated.sum()), 'row')} with a duplicate time"
        f"{_first(time, repeated)}. The mean of each time's readings is used."
    )

    def means(series: Result) -> Result:
        has_reading = np.isfinite(si_value(series))
        counts = np.bincount(places, has_reading)
        # A time with no reading keeps its missing one.
        rows = np.flatnonzero(has_reading | (counts[places] == 0))
        shares = 1 / counts[places[rows]].clip(1)
        return mixed_rows(
            series, csr_array((shares, (places[rows], rows)), (len(counts), len(time)))
        )

    return time[~repeated], {
        name: _told(means(each), name, note) if each.shape else each
        for name, each in inputs.items()
    }


def _first(time: Any, rows: Array) -> str:
    """Say where the rows begin. A clock with no dates starts in 1970."""
    first = time[int(np.argmax(rows))]
    return f", first at {first:%Y-%m-%d %H:%M:%S}" if time[0].year != 1970 else ""


def _told(series: Result, name: str, note: str) -> Result:
    return changed(series, node=noted(node_of(series), [note]), name=name)
