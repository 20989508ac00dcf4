"""Sums, means and differences of rows, and the integrals and products that are built from them.

A row with no value is left out of a sum or a mean, and a warning says so.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from thermogum.errors import InputError, UnitError, counted
from thermogum.notes import Note, Severity
from thermogum.propagation.arithmetic import temperatures
from thermogum.propagation.arithmetic.elementary import where
from thermogum.propagation.arithmetic.operand import OnScale, Operand, OperandError
from thermogum.propagation.arithmetic.operators import as_operand, combine
from thermogum.propagation.graph.linear import Grouped, Linear, Running, Total
from thermogum.propagation.graph.node import Array, apply, constant, noted
from thermogum.propagation.graph.row_by_row import Arithmetic
from thermogum.propagation.inputs.containers import common_index
from thermogum.propagation.series.rows import explained, flattened, positions, taken
from thermogum.propagation.series.times import as_operand_or_seconds
from thermogum.units import TEMPERATURE, parse_unit


def added_up(series: Operand, step: Linear, *, is_mean: bool, notes: list[Note]) -> Operand:
    """Apply a sum or a mean. A mean of temperatures is one too; their sum is taken as by `+`."""
    node = noted(apply(step, temperatures.without_zero_point_warning(series)), notes)
    result, other = Operand(node, series.unit, None, series.kind, name=series.name), series.on_scale
    if not is_mean:
        kind = "" if series.kind == temperatures.ABSOLUTE else series.kind
        unit = parse_unit("K") if series.unit.offset else series.unit
        result, other = Operand(node, unit, kind=kind), temperatures.on_scale(series)
    if other:
        other = OnScale(step.compute(np.broadcast_to(other.value, series.shape)), other.scale)
    return temperatures.with_zero_point_warning(result, other)


def left_out(used: Array, *, is_mean: bool, asked: bool = False) -> list[Note]:
    """Say how many rows have no value. A sum lacks their share, which is graver unless `asked`."""
    if used.all():
        return []
    rows = counted(int(used.size - used.sum()), "row")
    text = f"The {'mean' if is_mean else 'sum'} leaves out {rows} with no value."
    return [Note(text, "missing-rows", Severity.ROUTINE if is_mean or asked else Severity.DOUBT)]


def in_groups(used: Array, sizes: Array, order: Array | None, *, is_mean: bool) -> Grouped:
    """Make the step for groups of these sizes, whose rows follow each other in `order`."""
    from scipy.sparse import csr_array

    whole = np.int32 if used.size < 2**31 else np.int64
    rows = np.arange(used.size, dtype=whole) if order is None else order.astype(whole)
    edges = np.concatenate([[0], np.cumsum(sizes)])
    if not used.all():
        kept = used if order is None else used[order]
        rows, edges = rows[kept], edges - np.searchsorted(np.flatnonzero(~kept), edges)
    counts = np.diff(edges)
    weights = np.repeat(1 / np.maximum(counts, 1), counts) if is_mean else np.ones(rows.size)
    return Grouped(csr_array((weights, rows, edges.astype(whole)), shape=(sizes.size, used.size)))


def reduced(a: Any, axis: int | None = None, *, is_mean: bool, asked: bool = False) -> Operand:
    """Sum or average all elements, or those along one axis."""
    series = as_operand(a)
    used = np.isfinite(series.node.value)
    if not used.any():
        verb = "average" if is_mean else "add up"
        raise InputError(f"no row of {series.name or 'this series'} has a value to {verb}.")
    notes = left_out(used, is_mean=is_mean, asked=asked)
    lines = None if axis is None else _axis_last(series, axis)
    if lines is None or lines.ndim == 1:
        step = Total(used, 1 / used.sum() if is_mean else 1.0)
        return added_up(series, step, is_mean=is_mean, notes=notes)
    sizes = np.full(lines.size // lines.shape[-1], lines.shape[-1])
    groups = in_groups(used.ravel(), sizes, lines.ravel(), is_mean=is_mean)
    found = added_up(flattened(series), groups, is_mean=is_mean, notes=notes)
    return found if lines.ndim == 2 else taken(found, positions(found).reshape(lines.shape[:-1]))


def average(a: Any, axis: int | None = None, weights: Any = None) -> Operand:
    """Average with weights, which may be uncertain too. A row counts if it has both."""
    if weights is None:
        return reduced(a, axis, is_mean=True)
    series, shares = as_operand(a), as_operand(weights)
    if shares.unit.offset:
        raise UnitError(f"weights can't be temperatures in {shares.unit}. Give differences.")
    if axis is not None and len(shares.shape) == 1 < len(series.shape):
        _axis_last(series, axis)
        along = np.expand_dims(positions(shares), tuple(range(1, len(series.shape))))
        shares = taken(shares, np.moveaxis(along, 0, axis))
    common_index({"the series": series, "the weights": shares})
    number = parse_unit("")
    products = Operand(apply(Arithmetic("*"), series.node, shares.node), number, name=series.name)
    counted_shares = where(np.isfinite(products.node.value), Operand(shares.node, number), np.nan)
    above, below = (reduced(each, axis, is_mean=True).node for each in (products, counted_shares))
    if (below.value == 0).any():
        raise InputError("the weights add up to 0, so there is no average. Check them.")
    return Operand(apply(Arithmetic("/"), above, below), series.unit, None, series.kind)


def cumsum(a: Any, axis: int | None = None, *, asked: bool = False) -> Operand:
    """Take the running sum. A row with no value stays empty, as in pandas, unless `asked`."""
    series = as_operand(a) if axis is not None else flattened(as_operand(a))
    lines = _axis_last(series, axis or 0)
    if lines.ndim > 1:
        series = taken(series, np.moveaxis(lines, -1, 0))
    used = np.isfinite(series.node.value)
    notes = left_out(used, is_mean=False, asked=asked)
    found = added_up(series, Running(used), is_mean=False, notes=notes)
    if not (asked or used.all()):
        gaps = constant(np.where(used, 0.0, np.nan))
        found = replace(found, node=apply(Arithmetic("+"), found.node, gaps), on_scale=None)
    if lines.ndim > 1:
        return taken(found, np.moveaxis(positions(found), 0, axis or 0))
    return replace(found, index=series.index)


def diff(a: Any, n: int = 1, axis: int = -1) -> Operand:
    """Subtract from each row the one before. A difference has the label of its later row."""
    series = as_operand(a)
    if not (isinstance(n, int | np.integer) and 0 <= n < _axis_last(series, axis).shape[-1]):
        raise OperandError(f"diff needs a whole n from 0 up, and more than n rows; n is {n!r:.60}.")
    for _ in range(n):
        earlier, later = _neighbours(series, axis)
        index = None if series.index is None else series.index[1:]
        series = replace(combine("-", later, earlier), index=index)
        if series.unit.dimension == TEMPERATURE:
            series = replace(series, kind=temperatures.DIFFERENCE)
    return series


def dot(a: Any, b: Any, /) -> Operand:
    """Sum the products of two series, or of a matrix's rows or columns with a series."""
    left, right = as_operand(a), as_operand(b)
    if not (left.shape and right.shape):
        return combine("*", left, right)
    if len(left.shape) + len(right.shape) > 3 or left.shape[-1] != right.shape[0]:
        raise OperandError(
            f"dot takes two series of one length, or a matrix and a series that fits it, not the "
            f"shapes {left.shape} and {right.shape}."
        )
    if len(right.shape) == 2:
        left, right = taken(right, positions(right).T), left
    return reduced(combine("*", left, right), -1, is_mean=False)


def trapezoid(y: Any, x: Any = None, dx: Any = 1.0, axis: int = -1) -> Operand:
    """Integrate by the trapezoidal rule. Times count in seconds."""
    heights = as_operand(y)
    if _axis_last(heights, axis).shape[-1] < 2:
        raise InputError("an integral needs two or more rows.")
    along = as_operand_or_seconds(dx if x is None else x)
    if x is not None:
        if along.shape != (heights.shape[axis],):
            raise InputError(f"x needs one value for each of the {heights.shape[axis]:,} rows.")
        common_index({"y": heights, "x": along} if len(heights.shape) == 1 else {})
    widths = along if x is None else replace(diff(along), index=None)
    if len(heights.shape) > 1:
        heights = taken(heights, _axis_last(heights, axis))
    earlier, later = _neighbours(heights, -1)
    middles = combine("+", earlier, combine("/", combine("-", later, earlier), as_operand(2)))
    areas = combine("*", middles, widths)
    empty = np.isnan(areas.node.value)
    found = reduced(
        where(~empty, areas, 0) if empty.any() and not empty.all() else areas, -1, is_mean=False
    )
    if not empty.any():
        return found
    text = (
        f"The integral leaves out {empty.sum():,} of {empty.size:,} intervals, which lack a value "
        "at one end. To bridge them, pass only the rows that have a value."
    )
    return replace(found, node=noted(found.node, [Note(text, "missing-rows")]))


def _axis_last(series: Operand, axis: int) -> Array:
    """Number the elements, and move one axis to the end."""
    if isinstance(axis, tuple | list):
        raise OperandError(f"give one axis, not {axis}. For several, take each in turn.")
    with explained("go along this axis", f"The result has the shape {series.shape}."):
        return np.moveaxis(positions(series), int(axis), -1)


def _neighbours(series: Operand, axis: int) -> tuple[Operand, Operand]:
    """Take all rows but the last, and all but the first."""
    lines = _axis_last(series, axis)
    earlier, later = (np.moveaxis(each, -1, axis) for each in (lines[..., :-1], lines[..., 1:]))
    return taken(series, earlier), taken(series, later)
