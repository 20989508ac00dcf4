"""The right number where floating point fails, as for sin(x)/x at or near 0.

One row is computed with hundreds of digits. Many rows are interpolated from points on both sides of
them, where floating point is sound.
"""

from collections.abc import Callable, Iterable
from functools import cache
from typing import Any

import mpmath
import numpy as np

from thermogum.propagation.graph.node import Array

# Takes a context of mpmath, and gives the equation as a function of its numbers.
Precise = Callable[[Any], Callable[..., list[Any]]]
# Takes points, indexed by input and row. Gives values and their error bounds, by output and row.
Rounded = Callable[[Array], tuple[Array, Array]]

_LEAST_DIGITS = 400
_NODES = np.array([-1.0, 1, -2, 2, -3, 3, -4, 4, -5, 5, -6, 6])
_SPACINGS = 3.0 ** -np.arange(1, 21)
_ROWS_AT_ONCE = 1000


@cache
def _context(digits: int) -> Any:
    """Make a context of our own, so that mpmath's global precision stays as it is."""
    context = mpmath.mp.clone()
    context.dps = digits
    return context


def unequal_factors(count: int, phase: float = 1.0) -> Array:
    """Make factors from 1 to 3, with which inputs that are equal move apart."""
    return np.asarray(2 + np.sin(phase * np.arange(1, count + 1)))


def _context_for(point: Array) -> Any:
    """Choose a precision that covers the range of sizes in the point."""
    decades = np.abs(np.log10(np.abs(point[point != 0]))).max(initial=0.0)
    return _context(_LEAST_DIGITS + 200 * int(decades // 25))


def _evaluated(function: Callable[..., list[Any]], point: Iterable[Any]) -> Array:
    """Compute the outputs as floats. A single NaN stands for all, if the function fails."""
    try:
        values = np.array([complex(value) for value in function(*point)])
    except (ArithmeticError, AttributeError, TypeError, ValueError, MemoryError):
        return np.array(np.nan)
    return np.where((values.imag == 0) & np.isfinite(values), values.real, np.nan)


def precise_values(precise: Precise, point: Array, errors: Array) -> Array:
    """Compute the outputs at a regular point. `errors` are those of floating point."""
    context = _context(64)
    values = _evaluated(precise(context), map(context.mpf, point))
    if (1e-30 * errors <= np.abs(values)).all():
        return values
    context = _context_for(point)
    return _evaluated(precise(context), map(context.mpf, point))


def limits_at(precise: Precise, point: Array, rounded: Array) -> Array:
    """Compute the outputs at a point, or their limits, or NaN. `rounded` is what floats gave."""
    context, sizes = _context_for(point), np.abs(point[point != 0])
    function, exact = precise(context), [context.mpf(x) for x in point]
    scales = [x or context.mpf(sizes.min(initial=1.0)) for x in exact]

    def beside(step: float, phase: float = 1.0) -> Array:
        moves = (step * unequal_factors(len(point), phase)).tolist()
        moved = (x + s * m for x, s, m in zip(exact, scales, moves, strict=True))
        return np.broadcast_to(_evaluated(function, moved), rounded.shape)

    # Come at the point from both sides along two lines, the second far closer.
    table = np.array([beside(1e-30), beside(-1e-30), beside(1e-45, 2.4), beside(-1e-45, 2.4)])
    far, close = np.abs(table[:2]).max(axis=0), np.abs(table[2:]).max(axis=0)
    steady = (np.ptp(table, axis=0) <= 1e-6 * close) & np.isfinite(close)
    vanishing = ((close <= 1e-2 * far) | (close < 1e-100)) & np.isfinite(far)
    limits = np.where(steady, table[2], np.where(vanishing, 0.0, np.nan))
    had_value = np.isfinite(rounded)
    if (jumps := np.isnan(limits) & had_value).any():
        limits[jumps] = beside(0.0)[jumps]
    if (gained := np.isfinite(limits) & ~had_value).any():
        # A pole that only the rounding of the inputs has moved aside is still a pole.
        scales = exact
        nearby = np.maximum(np.abs(beside(1e-12)), np.abs(beside(-1e-12)))
        limits[gained & (np.abs(limits) > 10 * nearby)] = np.nan
    return limits


def best_stride(rounded: Rounded, point: Array, truth: Array, allowed: Array) -> Array | None:
    """Find the spacing of points, relative to each input, that best interpolates a known row."""
    count = len(point)
    directions = np.column_stack([np.eye(count), unequal_factors(count) / 3])
    strides = (directions[:, None] * _SPACINGS[:, None]).reshape(count, -1)
    points = np.broadcast_to(point[:, None], strides.shape)
    values, errors, sizes = interpolated(rounded, points, strides)
    errors = np.maximum(errors, np.abs(values - truth[:, None]))
    scores = np.where(errors == 0, 0.0, errors / (allowed[:, None] * sizes))
    scores = np.nan_to_num(scores[np.isfinite(allowed)].max(axis=0), nan=np.inf)
    # Of those that are good enough the shortest, since a long one may step over a narrow peak.
    (good,) = np.nonzero(scores <= min(max(3 * scores.min(), 0.01), 1.0))
    return strides[:, good[-1]] if good.size else None


def interpolated(rounded: Rounded, points: Array, strides: Array) -> tuple[Array, Array, Array]:
    """Interpolate each output from points beside it. Also give its error and its size there."""
    steps, parts = strides * np.maximum(np.abs(points), 1.0), []
    for first in range(0, points.shape[1], _ROWS_AT_ONCE):
        rows = slice(first, first + _ROWS_AT_ONCE)
        around = points[:, rows, None] + steps[:, rows, None] * _NODES
        found = rounded(around.reshape(len(points), -1))
        values, errors = (each.reshape(len(each), -1, len(_NODES)) for each in found)
        # Without one end point an odd pole shows, and without both an even one.
        whole, lopsided, inner = (values @ _weights(len(_NODES) - fewer) for fewer in range(3))
        error = np.abs(whole - lopsided) + np.abs(whole - inner)
        error += errors @ np.abs(_weights(len(_NODES)))
        parts.append((whole, error, np.abs(values[..., :2]).max(axis=-1)))
    values, errors, sizes = np.concatenate(parts, axis=-1)
    return values, errors, sizes


@cache
def _weights(count: int) -> Array:
    """Compute Lagrange's weights at 0 for the first `count` nodes."""
    weights = np.zeros(len(_NODES))
    for index, node in enumerate(_NODES[:count]):
        others = np.delete(_NODES[:count], index)
        weights[index] = np.prod(others / (others - node))
    return weights
