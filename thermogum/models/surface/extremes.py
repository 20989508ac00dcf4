"""The lowest and the highest value of each quantity in a record, with their times."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from thermogum.models.common.analysis import table, with_u
from thermogum.models.common.time_axis import has_dates
from thermogum.propagation.graph.node import Array
from thermogum.propagation.result import Result
from thermogum.propagation.unwrapping import si_value


def extremes_table(quantities: Mapping[str, Result], time: Any, used: Array) -> Any:
    """Tabulate the extremes of those quantities that have a value in each used row."""
    places, rows = np.flatnonzero(used), []
    for name, series in quantities.items():
        if series.shape != places.shape or np.isnan(values := si_value(series)).all():
            continue
        row: dict[str, Any] = {"quantity": name, "unit": str(series.unit)}
        for end, at in (("lowest", np.nanargmin(values)), ("highest", np.nanargmax(values))):
            row |= with_u(end, series[int(at)]) | {f"{end} at": _when(time, int(places[at]))}
        rows.append(row)
    return table(rows, "Extremes in the used rows")


def _when(time: Any, row: int) -> str:
    """Name a row by its time, or by its number from 1."""
    if time is None:
        return f"row {row + 1}"
    if not has_dates(time):
        return f"{(time[row] - time[0]).total_seconds() / 3600:.6g} h from the start"
    return f"{time[row]:%Y-%m-%d %H:%M:%S}".removesuffix(":00")
