"""Picking rows by position or by label, and joining results into one array."""

import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any, Generic, TypeVar

import numpy as np

from thermogum.errors import InputError, counted
from thermogum.propagation.arithmetic.matching import in_one_unit
from thermogum.propagation.arithmetic.operand import OnScale, Operand, OperandError
from thermogum.propagation.graph.linear import Join, Take
from thermogum.propagation.graph.node import Array, apply
from thermogum.propagation.inputs.containers import common_index

# What the caller makes of an operand: a Result, which this layer can't import.
Made = TypeVar("Made")


class RowError(InputError, IndexError):
    """A row that a result does not have."""


class LabelError(InputError, KeyError):
    """A label that a result does not have."""

    __str__ = InputError.__str__  # a KeyError would print in quotes


def positions(series: Operand) -> Array:
    """Number the elements in C order."""
    return np.arange(math.prod(series.shape)).reshape(series.shape)


def taken(series: Operand, picks: Array, index: Any = None) -> Operand:
    """Take the elements at these positions. The result has the shape of `picks`."""
    take, other = Take(picks, series.shape), series.on_scale
    node = apply(take, series.node)
    if other:
        # The warning about the zero point moves along, so that a later step can settle it.
        node = replace(apply(take, replace(series.node, notes=())), notes=series.node.notes)
        other = OnScale(take.compute(np.broadcast_to(other.value, series.shape)), other.scale)
    return replace(series, node=node, index=index, on_scale=other)


def flattened(series: Operand) -> Operand:
    """Lay the elements out as one series."""
    return series if len(series.shape) == 1 else taken(series, positions(series).ravel())


def by_position(series: Operand, rows: Any) -> Operand:
    """Pick rows by position or by mask, as numpy does."""
    shape, index = series.shape, series.index
    try:
        one_row = type(rows) is int and len(shape) == 1
        picks = np.asarray(range(shape[0])[rows] if one_row else positions(series)[rows])
    except (IndexError, TypeError, ValueError):
        size = counted(shape[0], "row") if shape else "one value and no rows"
        raise RowError(
            f"{series.name or 'the result'} has {size}, so [{rows!r:.60}] picks none. Give "
            "positions counted from 0, a slice, or a mask with an entry for each row. For "
            "labels, use .loc[...]."
        ) from None
    labels = rows.index if hasattr(rows, "iloc") and rows.dtype == bool else None
    if labels is not None and index is not None and not labels.equals(index):
        raise RowError("the mask has another index than the series. Align them first.")
    keeps_index = index is not None and picks.ndim == len(shape) == 1
    return taken(series, picks, index[picks] if keeps_index else None)


@dataclass(frozen=True, eq=False, repr=False)
class Labels(Generic[Made]):
    """What `Result.loc` gives: `[...]` picks rows by label, as in pandas."""

    series: Operand
    make: Callable[[Operand], Made]

    def __getitem__(self, key: Any) -> Made:
        import pandas as pd

        name = self.series.name or "the result"
        if self.series.index is None:
            raise LabelError(
                f"the rows of {name} have no labels. Make its inputs from pandas Series, or pick "
                "rows by position with [...]."
            )
        rows = pd.Series(positions(self.series), self.series.index)
        try:
            picks = rows.loc[key]
        except (LookupError, TypeError, ValueError, pd.errors.IndexingError):
            picks = rows.iloc[:0]
        if not np.size(picks):
            raise LabelError(
                f".loc[{key!r:.60}] picks no row of {name}, or a label that it lacks. Its labels "
                f"run from {rows.index[0]} to {rows.index[-1]}."
            )
        return self.make(taken(self.series, np.asarray(picks), getattr(picks, "index", None)))


@contextmanager
def explained(action: str, example: str) -> Iterator[None]:
    """Turn numpy's or pandas' complaint about an argument into an error with an example."""
    try:
        yield
    except (LookupError, TypeError, ValueError, NotImplementedError) as error:
        raise OperandError(f"can't {action}: {str(error).rstrip('.'):.200}. {example}") from None


def concatenate(arrays: Iterable[Any], /, axis: int | None = 0) -> Operand:
    """Join series end to end. Their labels are kept if all have some."""
    parts = in_one_unit(list(arrays))
    joined, labels = _joined(np.concatenate, parts, axis), [each.index for each in parts]
    if any(each is None for each in labels):
        return joined
    return replace(joined, index=labels[0].append(labels[1:]))


def stack(arrays: Iterable[Any], axis: int = 0) -> Operand:
    """Join results of one shape along a new axis."""
    parts = in_one_unit(list(arrays))
    joined = _joined(np.stack, parts, axis)
    common_index({f"series {place}": each for place, each in enumerate(parts, 1)})
    return joined


def _joined(join: Callable[..., Array], parts: list[Operand], axis: int | None) -> Operand:
    """Let numpy arrange the positions of the parts' elements, and then take those."""
    starts = np.cumsum([0, *(each.node.value.size for each in parts)])
    with explained("join these", "Single values are stacked, and series are concatenated."):
        picks = join([positions(p) + start for p, start in zip(parts, starts, strict=False)], axis)
    node = apply(Join(tuple(each.shape for each in parts)), *(each.node for each in parts))
    whole = Operand(node, parts[0].unit, kind=parts[0].kind)
    return whole if np.array_equal(picks, positions(whole)) else taken(whole, picks)
