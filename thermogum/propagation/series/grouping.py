"""Means and sums over periods, groups and moving windows.

pandas decides which rows belong together, so its rules and options hold. The graph adds them up.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any, Generic

import numpy as np

from thermogum.errors import InputError, counted
from thermogum.notes import Note, Severity
from thermogum.propagation.arithmetic.operand import Operand, OperandError
from thermogum.propagation.graph.linear import Linear, Windows
from thermogum.propagation.graph.node import Array
from thermogum.propagation.graph.noise import window_sums
from thermogum.propagation.inputs.containers import by_label, labels_of
from thermogum.propagation.series.rows import Made, explained, positions
from thermogum.propagation.series.sums import added_up, in_groups, left_out
from thermogum.propagation.series.times import is_time


class UnsupportedError(InputError, AttributeError):
    """A method of pandas' series or groups that can't carry an uncertainty."""


@dataclass(frozen=True, eq=False, repr=False)
class Groups(Generic[Made]):
    """The rows of a series in periods, groups or windows. Take their `mean()` or their `sum()`."""

    _series: Operand
    _make: Callable[[Operand], Made]
    _labels: Any
    # Makes the step from the rows that have a value, for a mean or a sum.
    _step: Callable[..., Linear]
    _notes: tuple[Note, ...] = ()

    def mean(self) -> Made:
        """Average each group's rows that have a value. A group with none gives NaN."""
        return self._added_up(is_mean=True)

    def sum(self) -> Made:
        """Add up each group's rows that have a value. A group with none gives NaN."""
        return self._added_up(is_mean=False)

    def __repr__(self) -> str:
        return f"<groups of {self._series.shape[0]:,} rows: take their .mean() or .sum()>"

    def __getattr__(self, name: str) -> Any:
        raise UnsupportedError(
            f"groups of a result have .mean() and .sum(), and no .{name}. For the numbers alone, "
            'group result.to_frame()["value"].'
        )

    def _added_up(self, *, is_mean: bool) -> Made:
        used = np.isfinite(self._series.node.value)
        notes = [*self._notes, *left_out(used, is_mean=is_mean)]
        step = self._step(used, is_mean=is_mean)
        found = added_up(self._series, step, is_mean=is_mean, notes=notes)
        return self._make(replace(found, index=self._labels))


def resample(
    series: Operand, make: Callable[[Operand], Made], rule: Any, options: Mapping[str, Any]
) -> Groups[Made]:
    """Group the rows by period."""
    import pandas as pd

    index, order = series.index, None
    _check_series(series, "resample")
    if not is_time(index):
        raise InputError(
            "resample needs the time of each row. Make the inputs from pandas Series with a "
            "DatetimeIndex, or use groupby."
        )
    if not index.is_monotonic_increasing:
        if index.hasnans:
            raise InputError("some rows have no time. Take result[result.index.notna()].")
        order = index.argsort(kind="stable")
        index = index[order]
    with explained(f"resample by {rule!r:.60}", 'Write a period as pandas does: "D" or "10min".'):
        rows = pd.Series(series.node.value, index, copy=False)
        sizes = rows.resample(rule, **options).size()
    return _groups(series, make, sizes.index, sizes.to_numpy(), order)


def groupby(series: Operand, make: Callable[[Operand], Made], keys: Any) -> Groups[Made]:
    """Group the rows by key."""
    import pandas as pd

    _check_series(series, "groupby")
    if any(isinstance(each, pd.Grouper) for each in (keys if isinstance(keys, list) else [keys])):
        raise OperandError('groupby takes a key for each row. For periods, use resample("D").')
    index = series.index
    if index is None and labels_of(keys) is not None and len(keys) == series.shape[0]:
        index = keys.index
    rows = pd.Series(positions(series), index)
    keys = by_label(keys, rows.index, "the keys")
    with explained("group by these keys", "Give one for each row, such as result.index.hour."):
        grouped = rows.groupby(keys, observed=True)
        # A group is known by its first row.
        firsts, own = grouped.min(), grouped.transform("min").to_numpy(float, na_value=np.nan)
    keyed, filled = np.flatnonzero(np.isfinite(own)), np.flatnonzero(firsts.notna())
    if not keyed.size:
        raise InputError("no row has a key to group by. Check the keys.")
    group_of = np.zeros(own.size, int)
    group_of[firsts.iloc[filled].to_numpy(int)] = filled
    codes = group_of[own[keyed].astype(int)]
    sizes, order = np.bincount(codes, minlength=firsts.size), keyed[codes.argsort(kind="stable")]
    found = _groups(series, make, firsts.index, sizes, order)
    if keyed.size == own.size:
        return found
    text = f"The groups leave out {counted(own.size - keyed.size, 'row')} with no key."
    return replace(found, _notes=(Note(text, "missing-rows", Severity.ROUTINE),))


def rolling(
    series: Operand,
    make: Callable[[Operand], Made],
    window: Any,
    least: int | None,
    options: Mapping[str, Any],
) -> Groups[Made]:
    """Give each row a window of its neighbours, which counts if `least` of them have a value."""
    import pandas as pd

    _check_series(series, "rolling")
    rows = pd.Series(positions(series), series.index, float)
    example = 'Give a number of rows, or a duration such as "1h" if the rows are in order of time.'
    with explained(f"make windows of {window!r:.60}", example):
        present = rows.where(np.isfinite(series.node.value))
        enough = present.rolling(window, least, **options).max().notna().to_numpy()
        windows = rows.rolling(window, 0, **options)
        ends = (windows.max() + 1).ffill().fillna(0).to_numpy(int)
        starts = ends - windows.count().to_numpy(int)
    if (np.diff(starts) < 0).any() or (np.diff(ends) < 0).any():
        raise OperandError(f"these windows don't move forward. {example}")

    def step(used: Array, *, is_mean: bool) -> Windows:
        counts = window_sums(used.astype(float), starts, ends).clip(1) if is_mean else 1.0
        return Windows(used, starts, ends, np.where(enough, 1 / counts, np.nan))

    return Groups(series, make, series.index, step)


def _groups(
    series: Operand, make: Callable[[Operand], Made], labels: Any, sizes: Array, order: Array | None
) -> Groups[Made]:
    def step(used: Array, *, is_mean: bool) -> Linear:
        return in_groups(used, sizes, order, is_mean=is_mean)

    return Groups(series, make, labels, step)


def _check_series(series: Operand, method: str) -> None:
    if len(series.shape) != 1:
        raise InputError(f"{method} takes a series, and this result has the shape {series.shape}.")
