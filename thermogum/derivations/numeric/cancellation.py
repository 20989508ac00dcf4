"""Compiled equations that detect loss of precision by cancellation, and recompute those rows."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from functools import cached_property, lru_cache, reduce
from typing import Any

import numpy as np
import sympy as sp

from thermogum.derivations.language import functions as fn
from thermogum.derivations.language.functions import Expr
from thermogum.derivations.numeric.compiling import (
    Assignment,
    Compiled,
    compile_function,
    mpmath_names,
    numpy_names,
    with_names,
)
from thermogum.derivations.numeric.rounding_errors import AbsoluteBound, RelativeBound
from thermogum.derivations.numeric.singularities import (
    best_stride,
    interpolated,
    limits_at,
    precise_values,
    unequal_factors,
)
from thermogum.derivations.numeric.tape import NotRecordableError, Recorded, Tape, refuse
from thermogum.propagation.graph.node import Array, all_finite
from thermogum.propagation.graph.row_by_row import spread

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
_MOST_PRECISE_POINTS = 100

Source = tuple[Sequence[Assignment], Sequence[Expr]]  # The steps, and then the outputs.
Differentiate = Callable[[Sequence[Assignment], Expr], Source]


class Purpose(Enum):
    """What the numbers are for, which decides how many digits they need."""

    RESULT = auto()
    # Monte Carlo trials, along the last axis: rounding must be small beside their scatter.
    TRIALS = auto()
    # Trials for the automatic check of nonlinearity, which has to be quick.
    PROBES = auto()
    # A scan for roots tries many wild points, and needs only the sign at each.
    SCAN = auto()
    # Closing in on a root: the residual counts as zero when it is small beside its size nearby.
    SEARCH = auto()


_ROOT_FINDING = (Purpose.SCAN, Purpose.SEARCH)


class TooSlowError(Exception):
    """More probes need high precision than a quick check can afford."""


@dataclass(frozen=True, eq=False)
class GuardedFunction:
    """An equation's value, or with `differentiate` its slopes, with rounding kept in check."""

    inputs: tuple[Expr, ...]
    assignments: Sequence[Assignment]
    output: Expr
    differentiate: Differentiate | None = None
    _precise_functions: dict[Any, Compiled] = field(default_factory=dict)
    _tapes: dict[tuple[bool, ...], Tape | None] = field(default_factory=dict)

    @np.errstate(all="ignore")
    def __call__(
        self, values: Sequence[Array], purpose: Purpose = Purpose.RESULT, *, limits: bool = True
    ) -> list[Array]:
        """Compute the value or the slopes, with NaN where there is none.

        Without `limits`, the caller looks for rows that are not finite, and then asks again.
        """
        found, masks = self._screen(values, limits=limits)
        if not masks or not values:
            return found
        return self._recomputed(values, found, reduce(np.logical_or, masks), purpose)

    def unguarded(self, values: Sequence[Array]) -> list[Array]:
        return [_real(each) for each in self._plain(*values)]

    def imprecise_rows(self, values: Sequence[Array]) -> Array:
        """Mark the rows that have all their inputs and may have lost digits."""
        _, masks = self._screen(values, limits=True)
        suspect = reduce(np.logical_or, masks, np.zeros((), bool))
        return reduce(np.logical_and, map(np.isfinite, values if masks else ()), suspect)

    def _screen(self, values: Sequence[Array], *, limits: bool) -> tuple[list[Array], list[Array]]:
        """Compute in floating point, and give masks of the rows that need a closer look."""
        found, masks = self._if_all_precise(values), []
        if found is None:
            outputs = self._bounded(
                self._with_relative_bounds, values, [v.size > 1 for v in values]
            )
            found = [_real(each.value) for each in outputs]
            masks = [
                ~(np.asarray(each.error) <= self._tolerance)
                for place, each in enumerate(outputs)
                if not _largest(each.error) <= self._tolerance and not self._always_zero[place]
            ]
        if limits or masks:
            masks += [~np.isfinite(each) for each in found if not all_finite(each)]
        return found, masks

    def _bounded(
        self, function: Compiled, values: Sequence[Any], are_series: Sequence[bool]
    ) -> list[RelativeBound]:
        """Compute the outputs with bounds on their relative errors."""
        numbers = [
            RelativeBound(value, 0.0, 1 << place, (self._used_once[place] and is_series) << place)
            for place, (value, is_series) in enumerate(zip(values, are_series, strict=True))
        ]
        return [RelativeBound.of(each) for each in function(*numbers)]

    def _if_all_precise(self, values: Sequence[Array]) -> list[Array] | None:
        """Compute the outputs from a tape, if one error bound for all rows clears them."""
        are_series = _series_among(*[(each.shape, each.dtype) for each in values])
        if are_series is None:
            return None
        if are_series not in self._tapes:
            self._tapes[are_series] = self._record(are_series)
        if (tape := self._tapes[are_series]) is None:
            return None
        outputs, count, tolerance = tape(values), self._count, self._tolerance
        for place, error in enumerate(outputs[count:]):
            if not error <= tolerance and not self._always_zero[place]:
                return None
        return list(map(np.asarray, outputs[:count]))

    def _record(self, are_series: Sequence[bool]) -> Tape | None:
        """Record the outputs and then their bounds."""
        steps: dict[Any, Recorded] = {}
        inputs = [Recorded(steps, is_series=each) for each in are_series]
        function = with_names(self._with_relative_bounds, {"call": refuse})
        try:
            outputs = self._bounded(function, inputs, are_series)
        except NotRecordableError:
            return None
        if any(np.iscomplexobj(each.value) for each in outputs):
            return None
        return Tape(inputs, [each.value for each in outputs] + [each.error for each in outputs])

    def _recomputed(
        self, values: Sequence[Array], found: list[Array], suspect: Array, purpose: Purpose
    ) -> list[Array]:
        """Replace the suspect rows that did lose digits, by interpolation or more digits."""
        shape = np.broadcast_shapes(*(value.shape for value in values))
        searching = purpose in _ROOT_FINDING
        tolerance = _SEARCH_TOLERANCE if searching else self._tolerance
        rows = np.nonzero(np.atleast_1d(spread(suspect, shape)))
        points, table = _at(rows, values, shape), _at(rows, found, shape)
        complete = np.isfinite(points).all(axis=0)
        if not (complete.any() or np.isinf(table).any()):  # Gaps in the readings, and no more.
            return found
        results = [np.array(spread(each, shape)) for each in found]
        if complete.any():
            points = points[:, complete]
            whole = np.array([v.size == 1 and bool(v == np.round(v)) for v in values])
            rounded, errors, lost = self._lost_digits(points, whole, tolerance)
            if searching:  # An overflow has the right sign, and no root lies at a pole.
                lost &= ~np.isinf(rounded)
            if purpose in (Purpose.TRIALS, Purpose.PROBES) and lost.any():
                scatter = np.broadcast_to(_scatter(results[0]), shape)[rows][complete]
                lost &= ~(errors < np.minimum(1e-2 * scatter, 1e-3 * np.abs(rounded)))
            if lost.any() and np.prod(shape) > (
                _MOST_PRECISE_POINTS if searching else _SHORT_SERIES
            ):
                self._interpolate(points, rounded, errors, lost, 10 * tolerance, purpose)
            if lost.any():
                self._compute_precisely(points, rounded, errors, lost, purpose)
            table[:, complete] = rounded
        table = table if searching else np.where(np.isfinite(table), table, np.nan)
        for result, better in zip(results, table, strict=True):
            np.atleast_1d(result)[rows] = better
        return results

    def _lost_digits(
        self, points: Array, whole: Array, tolerance: float
    ) -> tuple[Array, Array, Array]:
        """Give the outputs, their error bounds, and which have lost too many digits."""
        values, errors, undefined = self._bounds(points)
        lost = ~(errors <= tolerance * np.abs(values)) | ~np.isfinite(values)
        if self.differentiate:
            lost[:-1] &= ~(self._always_zero[:, None] & ~lost[-1] & np.isfinite(values[:-1]))
            least = np.abs(values[-1]) - errors[-1]
            lost[:-1] &= ~(errors[:-1] * np.maximum(np.abs(points), 1) <= _LAST_DIGITS * least)
        lost = (lost & ~undefined)[: self._count]
        if (empty := lost.any(axis=0) & ~np.isfinite(values[-1])).any():
            lost[:, empty] &= ~self._is_pole(points[:, empty])
        values, errors = values[: self._count], errors[: self._count]
        if (lost & np.isfinite(errors)).any():
            # The inputs are rounded too, but for whole numbers, and more digits can't undo that.
            nudges = np.where(whole, 0.0, _LAST_DIGITS * unequal_factors(len(points), 2.4))
            moved, moved_errors = self._rounded(points * (1 + nudges[:, None]))
            lost &= ~(np.abs(moved - values) > 2 * (errors + moved_errors))
        return values, errors, lost

    def _is_pole(self, points: Array) -> Array:
        """Tell whether the value clearly grows as each point is approached."""
        moves = unequal_factors(len(points))[:, None] * points
        (close, error, _), (far, _, _) = (self._bounds(points + s * moves) for s in (1e-13, 1e-10))
        return np.asarray(np.abs(close[-1]) - 3 * error[-1] > 30 * np.abs(far[-1]))

    def _interpolate(
        self,
        points: Array,
        values: Array,
        errors: Array,
        lost: Array,
        tolerance: float,
        purpose: Purpose,
    ) -> None:
        """Correct in place the rows that a smooth curve through nearby points gives."""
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
            nearby = tolerance if self.differentiate else 1e-9 if purpose is Purpose.SEARCH else 0.0
            good = lost[:, rows] & (error <= np.maximum(tolerance * np.abs(curve), nearby * size))
            # What rounding can't explain is a pole too weak to be seen from afar.
            good &= ~(np.abs(curve - values[:, rows]) > 2 * (errors[:, rows] + error))
            values[:, rows] = np.where(good, curve, values[:, rows])
            lost[:, rows] &= ~good

    def _compute_precisely(
        self, points: Array, values: Array, errors: Array, lost: Array, purpose: Purpose
    ) -> None:
        """Correct rows in place with mpmath. After many poles, take like rows for poles."""
        (rows,) = np.nonzero(lost.any(axis=0))
        listed = points[:, rows].T
        _, firsts, which = np.unique(listed, axis=0, return_index=True, return_inverse=True)
        precise = values[:, rows[firsts]]
        failures: dict[bytes, int] = {}
        if purpose is Purpose.PROBES and firsts.size > _MOST_PRECISE_POINTS:
            raise TooSlowError
        if purpose in _ROOT_FINDING and firsts.size > _MOST_PRECISE_POINTS:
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
        """Give the outputs, bounds on their absolute errors, and where they are undefined."""
        outputs = [
            AbsoluteBound.of(each)
            for each in self._with_absolute_bounds(*map(AbsoluteBound, points))
        ]
        values, errors, undefined = np.empty((3, len(outputs), points.shape[1]))
        for place, each in enumerate(outputs):
            values[place], errors[place] = _real(each.value), each.error
            undefined[place] = each.undefined
        return values, errors, undefined > 0

    def _rounded(self, points: Array) -> tuple[Array, Array]:
        values, errors, _ = self._bounds(points)
        return values[: self._count], errors[: self._count]

    @cached_property
    def _tolerance(self) -> float:
        return _SLOPE_TOLERANCE if self.differentiate else _VALUE_TOLERANCE

    @cached_property
    def _count(self) -> int:
        return len(self.inputs) if self.differentiate else 1

    def _steps_and_outputs(self, steps: Sequence[Assignment], output: Expr) -> Source:
        return self.differentiate(steps, output) if self.differentiate else (steps, [output])

    @cached_property
    def _source(self) -> Source:
        return self._steps_and_outputs(self.assignments, self.output)

    @cached_property
    def _with_relative_bounds(self) -> Compiled:
        steps, outputs = self._source
        return compile_function(self.inputs, steps, outputs[: self._count], RelativeBound.names())

    @cached_property
    def _plain(self) -> Compiled:
        return with_names(self._with_relative_bounds, numpy_names())

    @cached_property
    def _with_absolute_bounds(self) -> Compiled:
        if not self.differentiate:
            return with_names(self._with_relative_bounds, AbsoluteBound.names())
        return compile_function(self.inputs, *self._source, AbsoluteBound.names())

    @cached_property
    def _with_decimals(self) -> tuple[Compiled, list[str]]:
        """Compile with the decimals as more inputs, or its slopes would round them anew."""
        parts = fn.subexpressions(self.output, *(value for _, value in self.assignments))
        decimals = {part: sp.Dummy(real=True) for part in parts if part.is_Float}
        steps, outputs = self._steps_and_outputs(
            [(symbol, fn.substitute(value, decimals)) for symbol, value in self.assignments],
            fn.substitute(self.output, decimals),
        )
        inputs = [*self.inputs, *decimals.values()]
        function = compile_function(inputs, steps, outputs[: self._count], {})
        return function, [_decimal_text(float(each)) for each in decimals]

    def _precise(self, context: Any) -> Compiled:
        """Return the function in the precision of an mpmath context."""
        if context not in self._precise_functions:
            function = with_names(self._with_decimals[0], mpmath_names(context))
            decimals = [context.mpf(text) for text in self._with_decimals[1]]
            self._precise_functions[context] = lambda *point: function(*point, *decimals)
        return self._precise_functions[context]

    @cached_property
    def _used_once(self) -> list[bool]:
        """Tell for each input whether only one path leads from it to the value."""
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
        """Mark the slopes by inputs that cancel out. They have no digits to lose."""
        parts = fn.subexpressions(self.output, *(value for _, value in self.assignments))
        by_cases = sp.Piecewise | sp.Min | sp.Max | sp.Abs | sp.sign | sp.Heaviside
        if not self.differentiate or any(isinstance(part, by_cases) for part in parts):
            return np.zeros(self._count, bool)
        anywhere = unequal_factors(len(self.inputs)) / 4
        return np.asarray(limits_at(self._precise, anywhere, np.zeros(self._count)) == 0)


@lru_cache(maxsize=256)
def _series_among(*layouts: tuple[tuple[int, ...], Any]) -> tuple[bool, ...] | None:
    """Tell from shapes and types which values are series, or None if no tape can take them."""
    shapes = {shape for shape, _ in layouts} - {(), (1,)}
    if len(shapes) > 1 or {kind.char for _, kind in layouts} != {"d"}:
        return None
    return tuple(math.prod(shape) > 1 for shape, _ in layouts)


def _at(rows: tuple[Array, ...], arrays: Sequence[Array], shape: tuple[int, ...]) -> Array:
    """Pick rows from arrays that broadcast to `shape`, into a table with a line for each array."""
    table = np.empty((len(arrays), rows[0].size), np.result_type(*arrays))
    for line, each in zip(table, arrays, strict=True):
        line[:] = spread(each, shape)[rows] if each.ndim else each
    return table


def _decimal_text(number: float) -> str:
    """Write a float as it was meant: 0.30000000000000004, from 0.1*3, as 0.3."""
    short = f"{number:.13g}"
    return short if abs(float(short) - number) <= 5e-16 * abs(number) else repr(number)


def _scatter(trials: Array) -> Array:
    """Estimate the interquartile range from the first trials."""
    first = np.sort(trials[..., :64], axis=-1)
    quarter = first.shape[-1] // 4
    return np.asarray(first[..., -1 - quarter] - first[..., quarter])[..., None]


def _largest(error: Any) -> float:
    return float(error.max(initial=0.0)) if isinstance(error, np.ndarray) else float(error)


def _real(values: Any) -> Array:
    """Convert to float64. A complex value, as from a negative constant's root, becomes NaN."""
    array = np.asarray(values)
    if array.dtype.kind == "c":
        return np.where(array.imag == 0, array.real, np.nan)
    return array.astype(float, copy=False)
