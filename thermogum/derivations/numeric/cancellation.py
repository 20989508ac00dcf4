"""Compiled equations that notice where rounding has eaten their digits, and mend those rows."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from functools import cached_property, reduce
from typing import Any

import numpy as np
import sympy as sp

from thermogum.derivations.language import functions as fn
from thermogum.derivations.language.functions import Expr
from thermogum.derivations.numeric.compiling import (
    Assignment,
    compile_function,
    mpmath_names,
    numpy_names,
    with_names,
)
from thermogum.derivations.numeric.rounding_errors import Bounded, Screened
from thermogum.derivations.numeric.singularities import (
    best_stride,
    interpolated,
    limits_at,
    precise_values,
    uneven,
)
from thermogum.propagation.graph.node import Array

# The relative errors that rounding may leave.
_VALUE_TOLERANCE = 1e-10
_SLOPE_TOLERANCE = 1e-8
_SEARCH_TOLERANCE = 1e-2
# An error is harmless if so small a relative change of the inputs, or of the value, does as much.
_LAST_DIGITS = 1e-13
_SHORT_SERIES = 300
_MOST_FAILURES = 12
_MOST_STRIDES = 8
# A search or a probe passes over more points than this that need high precision.
_MOST_UNASKED = 100

Derive = Callable[[Sequence[Assignment], Expr], tuple[Sequence[Assignment], Sequence[Expr]]]


class Use(Enum):
    """What the numbers are for, which decides how many digits they need."""

    RESULT = auto()
    # Monte Carlo trials, along the last axis: rounding must be small beside their scatter.
    TRIALS = auto()
    # Trials for the unasked check of curvature, which has to be quick.
    PROBES = auto()
    # A scan for roots tries many wild points, and needs only the sign at each.
    SCAN = auto()
    # Closing in on a root: the residual counts as zero when it is small beside its size nearby.
    SEARCH = auto()


_ROOT_FINDING = (Use.SCAN, Use.SEARCH)


class TooSlowError(Exception):
    """More probes need high precision than a quick check can afford."""


@dataclass(frozen=True, eq=False)
class Watched:
    """An equation's value, or with `derive` its slopes and then its value."""

    inputs: tuple[Expr, ...]
    assignments: Sequence[Assignment]
    output: Expr
    derive: Derive | None = None
    _precise_functions: dict[Any, Callable[..., list[Any]]] = field(default_factory=dict)

    def __call__(
        self, values: Sequence[Array], use: Use = Use.RESULT, *, limits: bool = True
    ) -> list[Array]:
        """The value, or the slopes; NaN where there is none.

        Without `limits`, the caller looks for rows that are not finite, and then asks again.
        """
        tolerance = _SLOPE_TOLERANCE if self.derive else _VALUE_TOLERANCE
        with np.errstate(all="ignore"):
            found, doubts = self._screen(values, tolerance, limits=limits)
            if not doubts or not values:
                return found
            return self._mended(values, found, reduce(np.logical_or, doubts), tolerance, use)

    def unwatched(self, values: Sequence[Array]) -> list[Array]:
        return [_real(each) for each in self._plain(*values)]

    def in_doubt(self, values: Sequence[Array]) -> Array:
        """The rows that may have lost digits, of those that have all their inputs."""
        _, doubts = self._screen(values, _SLOPE_TOLERANCE, limits=True)
        doubted = reduce(np.logical_or, doubts, np.zeros((), bool))
        return reduce(np.logical_and, map(np.isfinite, values if doubts else ()), doubted)

    def _screen(
        self, values: Sequence[Array], tolerance: float, *, limits: bool
    ) -> tuple[list[Array], list[Array]]:
        """The outputs in floating point, and masks of the rows that need a closer look."""
        numbers = [
            Screened(value, 0.0, 1 << place, (once and value.size > 1) << place)
            for place, (value, once) in enumerate(zip(values, self._used_once, strict=True))
        ]
        outputs = [Screened.of(each) for each in self._screened(*numbers)]
        found = [_real(each.value) for each in outputs]
        doubts = [
            ~(np.asarray(each.error) <= tolerance)
            for place, each in enumerate(outputs)
            if not _largest(each.error) <= tolerance and not self._always_zero[place]
        ]
        if limits or doubts:
            doubts += [~np.isfinite(each) for each in found if not np.isfinite(each.sum())]
        return found, doubts

    def _mended(
        self,
        values: Sequence[Array],
        found: list[Array],
        doubted: Array,
        tolerance: float,
        use: Use,
    ) -> list[Array]:
        shape = np.broadcast_shapes(*(value.shape for value in values))
        searching = use in _ROOT_FINDING
        tolerance = _SEARCH_TOLERANCE if searching else tolerance
        rows = np.nonzero(np.atleast_1d(np.broadcast_to(doubted, shape)))
        points = np.array([np.atleast_1d(np.broadcast_to(each, shape))[rows] for each in values])
        complete = np.isfinite(points).all(axis=0)
        results = [np.array(np.broadcast_to(each, shape)) for each in found]
        table = np.array([np.atleast_1d(each)[rows] for each in results])
        if complete.any():
            points = points[:, complete]
            whole = np.array([v.size == 1 and bool(v == np.round(v)) for v in values])
            rounded, errors, lost = self._lost(points, whole, tolerance)
            if searching:  # An overflow has the right sign, and no root lies at a pole.
                lost &= ~np.isinf(rounded)
            if use in (Use.TRIALS, Use.PROBES) and lost.any():
                scatter = np.broadcast_to(_scatter(results[0]), shape)[rows][complete]
                lost &= ~(errors < np.minimum(1e-2 * scatter, 1e-3 * np.abs(rounded)))
            if lost.any() and np.prod(shape) > (_MOST_UNASKED if searching else _SHORT_SERIES):
                self._interpolate(points, rounded, errors, lost, 10 * tolerance, use)
            if lost.any():
                self._work_precisely(points, rounded, errors, lost, use)
            table[:, complete] = rounded
        table = table if searching else np.where(np.isfinite(table), table, np.nan)
        for result, mended in zip(results, table, strict=True):
            np.atleast_1d(result)[rows] = mended
        return results

    def _lost(self, points: Array, whole: Array, tolerance: float) -> tuple[Array, Array, Array]:
        """The outputs, their error bounds, and which of them have lost too many digits."""
        values, errors, undefined = self._bounds(points)
        lost = ~(errors <= tolerance * np.abs(values)) | ~np.isfinite(values)
        if self.derive:
            lost[:-1] &= ~(self._always_zero[:, None] & ~lost[-1] & np.isfinite(values[:-1]))
            least = np.abs(values[-1]) - errors[-1]
            lost[:-1] &= ~(errors[:-1] * np.maximum(np.abs(points), 1) <= _LAST_DIGITS * least)
        lost = (lost & ~undefined)[: self._count]
        if (empty := lost.any(axis=0) & ~np.isfinite(values[-1])).any():
            lost[:, empty] &= ~self._is_pole(points[:, empty])
        values, errors = values[: self._count], errors[: self._count]
        if (lost & np.isfinite(errors)).any():
            # The inputs are rounded too, but for whole numbers, and more digits can't undo that.
            nudges = np.where(whole, 0.0, _LAST_DIGITS * uneven(len(points), 2.4))
            moved, moved_errors = self._rounded(points * (1 + nudges[:, None]))
            lost &= ~(np.abs(moved - values) > 2 * (errors + moved_errors))
        return values, errors, lost

    def _is_pole(self, points: Array) -> Array:
        """Whether the value clearly grows as each point is approached."""
        moves = uneven(len(points))[:, None] * points
        (close, error, _), (far, _, _) = (self._bounds(points + s * moves) for s in (1e-13, 1e-10))
        return np.asarray(np.abs(close[-1]) - 3 * error[-1] > 30 * np.abs(far[-1]))

    def _interpolate(
        self, points: Array, values: Array, errors: Array, lost: Array, tolerance: float, use: Use
    ) -> None:
        """Mend in place the rows that a smooth curve through their surroundings gives."""
        untried, failures = np.ones(points.shape[1], bool), 0
        for _ in range(_MOST_STRIDES):
            (rows,) = np.nonzero(lost.any(axis=0) & untried)
            if rows.size < 3 or failures == 3:
                return
            sample = rows[rows.size // 2]
            untried[sample] = False
            truth = limits_at(self._precise, points[:, sample], values[:, sample])
            allowed = np.where(lost[:, sample], min(tolerance, 1e-7), np.inf)
            if (stride := best_stride(self._rounded, points[:, sample], truth, allowed)) is None:
                failures += 1
                continue
            curve, error, size = interpolated(self._rounded, points[:, rows], stride[:, None])
            # A slope or a residual may be zero here, so it is judged by its size nearby.
            nearby = tolerance if self.derive else 1e-9 if use is Use.SEARCH else 0.0
            good = lost[:, rows] & (error <= np.maximum(tolerance * np.abs(curve), nearby * size))
            # What rounding can't explain is a pole too weak to be seen from afar.
            good &= ~(np.abs(curve - values[:, rows]) > 2 * (errors[:, rows] + error))
            values[:, rows] = np.where(good, curve, values[:, rows])
            lost[:, rows] &= ~good

    def _work_precisely(
        self, points: Array, values: Array, errors: Array, lost: Array, use: Use
    ) -> None:
        """Mend in place, a row at a time. After a run of poles, like rows are taken for poles."""
        (rows,) = np.nonzero(lost.any(axis=0))
        _, firsts, which = np.unique(
            points[:, rows].T, axis=0, return_index=True, return_inverse=True
        )
        precise = values[:, rows[firsts]]
        failures: dict[bytes, int] = {}
        if use is Use.PROBES and firsts.size > _MOST_UNASKED:
            raise TooSlowError
        if use in _ROOT_FINDING and firsts.size > _MOST_UNASKED:
            values[lost] = np.nan
            return
        for number, row in enumerate(rows[firsts]):
            empty = np.array([np.isnan(values[:, row]), np.isinf(values[:, row])])
            kind = empty.tobytes()
            if not empty.any() and np.isfinite(errors[:, row]).all():
                precise[:, number] = precise_values(self._precise, points[:, row], errors[:, row])
            elif failures.get(kind, 0) < _MOST_FAILURES or not empty.any():
                precise[:, number] = limits_at(self._precise, points[:, row], values[:, row])
                failed = np.isnan(precise[:, number]).any()
                failures[kind] = failures.get(kind, 0) + 1 if failed else 0
        values[:, rows] = np.where(lost[:, rows], precise[:, which.ravel()], values[:, rows])

    def _bounds(self, points: Array) -> tuple[Array, Array, Array]:
        outputs = [Bounded.of(each) for each in self._bounded(*map(Bounded, points))]
        values, errors, undefined = np.empty((3, len(outputs), points.shape[1]))
        for place, each in enumerate(outputs):
            values[place], errors[place] = _real(each.value), each.error
            undefined[place] = each.undefined
        return values, errors, undefined > 0

    def _rounded(self, points: Array) -> tuple[Array, Array]:
        values, errors, _ = self._bounds(points)
        return values[: self._count], errors[: self._count]

    @property
    def _count(self) -> int:
        return len(self.inputs) if self.derive else 1

    def _derived(
        self, assignments: Sequence[Assignment], output: Expr
    ) -> tuple[Sequence[Assignment], Sequence[Expr]]:
        return self.derive(assignments, output) if self.derive else (assignments, [output])

    @cached_property
    def _source(self) -> tuple[Sequence[Assignment], Sequence[Expr]]:
        return self._derived(self.assignments, self.output)

    @cached_property
    def _screened(self) -> Callable[..., list[Any]]:
        steps, outputs = self._source
        return compile_function(self.inputs, steps, outputs[: self._count], Screened.names())

    @cached_property
    def _plain(self) -> Callable[..., list[Any]]:
        return with_names(self._screened, numpy_names())

    @cached_property
    def _bounded(self) -> Callable[..., list[Any]]:
        if not self.derive:
            return with_names(self._screened, Bounded.names())
        return compile_function(self.inputs, *self._source, Bounded.names())

    @cached_property
    def _with_decimals(self) -> tuple[Callable[..., list[Any]], list[str]]:
        """The function with its decimals as more inputs, or its slopes would round them anew."""
        parts = fn.subexpressions(self.output, *(value for _, value in self.assignments))
        decimals = {part: sp.Dummy(real=True) for part in parts if part.is_Float}
        steps, outputs = self._derived(
            [(symbol, fn.substitute(value, decimals)) for symbol, value in self.assignments],
            fn.substitute(self.output, decimals),
        )
        inputs = [*self.inputs, *decimals.values()]
        function = compile_function(inputs, steps, outputs[: self._count], {})
        return function, [_as_written(float(each)) for each in decimals]

    def _precise(self, context: Any) -> Callable[..., list[Any]]:
        if context not in self._precise_functions:
            function = with_names(self._with_decimals[0], mpmath_names(context))
            decimals = [context.mpf(text) for text in self._with_decimals[1]]
            self._precise_functions[context] = lambda *point: function(*point, *decimals)
        return self._precise_functions[context]

    @cached_property
    def _used_once(self) -> list[bool]:
        """Whether only one path leads from each input to the value."""
        defined, paths = dict(self.assignments), {self.output: 1}
        for value, symbol in [(self.output, None), *((v, s) for s, v in reversed(defined.items()))]:
            here = {value: paths.pop(symbol or self.output, 0)}
            for part in reversed(list(fn.subexpressions(value))):
                for argument in part.args:
                    here[argument] = here.get(argument, 0) + here[part]
                if part.is_Symbol:
                    paths[part] = paths.get(part, 0) + here[part]
        return [paths.get(symbol) == 1 for symbol in self.inputs]

    @cached_property
    def _always_zero(self) -> Array:
        """The slopes by inputs that cancel out of the equation. They have no digits to lose."""
        parts = fn.subexpressions(self.output, *(value for _, value in self.assignments))
        by_cases = sp.Piecewise | sp.Min | sp.Max | sp.Abs | sp.sign | sp.Heaviside
        if not self.derive or any(isinstance(part, by_cases) for part in parts):
            return np.zeros(self._count, bool)
        anywhere = uneven(len(self.inputs)) / 4
        return np.asarray(limits_at(self._precise, anywhere, np.zeros(self._count)) == 0)


def _as_written(number: float) -> str:
    """0.1*3 is 0.30000000000000004 in floating point, and is meant as 0.3."""
    short = f"{number:.13g}"
    return short if abs(float(short) - number) <= 5e-16 * abs(number) else repr(number)


def _scatter(trials: Array) -> Array:
    """The range of the middle half of the first trials."""
    first = np.sort(trials[..., :64], axis=-1)
    quarter = first.shape[-1] // 4
    return np.asarray(first[..., -1 - quarter] - first[..., quarter])[..., None]


def _largest(error: Any) -> float:
    return float(error.max(initial=0.0)) if isinstance(error, np.ndarray) else float(error)


def _real(values: Any) -> Array:
    """float64; a stray complex value, as from a negative constant's root, is no value."""
    array = np.asarray(values)
    if array.dtype.kind == "c":
        return np.where(array.imag == 0, array.real, np.nan)
    return array.astype(float, copy=False)
