"""Dates and durations where numpy's functions want an x: they count in seconds."""

from datetime import datetime, timedelta
from typing import Any

import numpy as np

from thermogum.errors import InputError
from thermogum.propagation.arithmetic.operand import Operand
from thermogum.propagation.arithmetic.operators import as_operand
from thermogum.propagation.graph.node import constant
from thermogum.propagation.inputs.containers import labels_of
from thermogum.units import parse_unit


def is_time(value: Any) -> bool:
    """Recognise dates and durations of Python, numpy and pandas."""
    kind = getattr(getattr(value, "dtype", None), "kind", "")
    return isinstance(value, datetime | timedelta) or kind in ("M", "m")


def as_operand_or_seconds(value: Any) -> Operand:
    """Read a duration in seconds, a date in seconds since 1970, and all else as usual."""
    if not is_time(value):
        return as_operand(value)
    import pandas as pd

    times = _as_index(value)
    if isinstance(times, pd.DatetimeIndex):
        times = times - pd.Timestamp(0, tz=times.tz)
    seconds = np.reshape(np.asarray(times.total_seconds()), np.shape(value))
    return Operand(constant(seconds), parse_unit("s"), labels_of(value))


def check_one_clock(first: Any, second: Any) -> None:
    """Refuse to compare dates with numbers, or dates that have a time zone with some that don't."""

    def clock(value: Any) -> bool | None:
        times = _as_index(value) if is_time(value) else None
        return times.tz is None if times is not None and hasattr(times, "tz") else None

    if clock(first) != clock(second):
        raise InputError(
            "these times can't be compared. Give both as dates with a time zone, both as dates "
            "without one, or both as durations."
        )


def _as_index(value: Any) -> Any:
    import pandas as pd

    return pd.Index(value if np.ndim(value) else [value])
