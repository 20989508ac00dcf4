"""Calls of tables and of users' functions: sympy objects that carry their own numbers.

All arguments and values here are in SI units.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import sympy as sp

from thermogum.derivations.language.functions import Expr
from thermogum.errors import ModelError
from thermogum.propagation.graph.node import Array
from thermogum.units import Dimension, Unit

# A step of this part of the argument balances truncation against rounding.
_STEP = 1e-5
# A difference below this part of the value has lost half its digits to rounding.
_FAINT = 1e-8


@dataclass(frozen=True, eq=False)
class Definition:
    """A function, or its derivative by the arguments `along`. `source` is what the user gave."""

    name: str
    takes: tuple[Unit, ...]
    gives: Unit
    source: Any
    along: tuple[int, ...] = ()

    def __call__(self, *values: Any) -> Array:
        raise NotImplementedError

    @property
    def dimension(self) -> Dimension:
        found = self.gives.dimension
        for place in self.along:
            found /= self.takes[place].dimension
        return found

    @cached_property
    def slopes(self) -> list[Definition]:
        """The derivative by each argument."""
        places = range(len(self.takes))
        return [replace(self, along=(*self.along, place)) for place in places]

    def applied(self, *arguments: Expr) -> Expr:
        """Write a call. Unlike a subclass, an undefined function of sympy's can be pickled."""
        marks = ("_slope" + str(place + 1) * (len(self.takes) > 1) for place in self.along)
        word = self.name + "".join(marks)
        return sp.Function(word, real=True, word=word, definition=self, fdiff=_slope)(*arguments)


def _slope(call: Expr, position: int = 1) -> Expr:
    return call.definition.slopes[position - 1].applied(*call.args)


def definition_of(part: Expr) -> Definition | None:
    """Return what a part of an expression calls, if it is such a call."""
    return getattr(part, "definition", None)


@dataclass(frozen=True, eq=False, kw_only=True)
class Interpolation(Definition):
    """A curve through points with rising x. Beyond its ends it goes on in a straight line."""

    x: Array
    y: Array
    is_cubic: bool

    def __call__(self, *values: Any) -> Array:
        x, order = np.asarray(values[0], dtype=float), len(self.along)
        if order != 1 or self.is_cubic:
            return np.asarray(self._pieces(x, order))
        # On a point of the table, the slope is the mean of those on its two sides.
        return np.asarray((self._pieces(x - self.slack, 1) + self._pieces(x + self.slack, 1)) / 2)

    @property
    def slack(self) -> float:
        """How far a conversion of units may have moved an argument."""
        return float(1e-14 * np.abs(self.x).max())

    @cached_property
    def _pieces(self) -> Any:
        from scipy.interpolate import CubicSpline, PPoly

        x, y, span = self.x, self.y, self.x[-1] - self.x[0]
        lines = np.array([np.diff(y) / np.diff(x), y[:-1]])
        inner = CubicSpline(x, y) if self.is_cubic else PPoly(lines, x)
        first, last = inner(x[[0, -1]], 1)
        ends = np.zeros((len(inner.c), 2))
        ends[-2:] = [[first, last], [y[0] - first * span, y[-1]]]
        terms = np.column_stack([ends[:, 0], inner.c, ends[:, 1]])
        return PPoly(terms, np.array([x[0] - span, *x, x[-1] + span]))


@dataclass(frozen=True, eq=False, kw_only=True)
class Procedure(Definition):
    """A Python function of numbers in the declared units, differentiated by central differences."""

    function: Callable[..., Any]

    def __call__(self, *values: Any) -> Array:
        arrays = np.broadcast_arrays(*(np.asarray(value, dtype=float) for value in values))
        with np.errstate(all="ignore"):
            return self._derivative(list(arrays), self.along)

    def _derivative(self, values: list[Array], along: tuple[int, ...]) -> Array:
        if not along:
            return self._value(values)
        place, x = along[0], values[along[0]]

        def at(moved: Array) -> Array:
            return self._derivative([*values[:place], moved, *values[place + 1 :]], along[1:])

        share, unit, here = _STEP * 10 ** (len(along) - 1), self.takes[place].scale, at(x)
        step = share * np.where(x == 0, 1e-4 * unit, np.abs(x))
        while True:
            ahead, behind = at(x + step), at(x - step)
            # Near zero, a step in proportion to the argument is lost in the value's rounding.
            faint = (np.abs(ahead - behind) <= _FAINT * np.abs(here)) & (step < share * unit)
            if not faint.any():
                break
            step = np.where(faint, np.clip(100 * step, 1e-30 * unit, share * unit), step)
        one_side = np.where(np.isnan(ahead), here - behind, ahead - here) / step
        central = (ahead - behind) / (2 * step)
        return np.asarray(np.where(np.isnan(central), one_side, central))

    def _value(self, values: list[Array]) -> Array:
        """Call the function on all complete rows at once or, if it can't do that, on each."""
        complete = np.isfinite(values).all(axis=0)
        columns = [u.from_si(each[complete]) for u, each in zip(self.takes, values, strict=True)]
        found, rows = np.full(complete.shape, np.nan), None
        if complete.sum() > 1:
            try:
                rows = self._numbers(self.function(*(each.copy() for each in columns)))
            except Exception:  # A true fault shows again below.
                rows = None
        if rows is None or rows.shape != columns[0].shape:
            rows = np.array([self._row(*map(float, row)) for row in zip(*columns, strict=True)])
        else:
            self._check_rows_are_apart(columns, rows)
        found[complete] = self.gives.to_si(rows)
        return found

    def _check_rows_are_apart(self, columns: list[Array], rows: Array) -> None:
        """Refuse a function that mixes its rows, because its slopes would be wrong."""
        # The tolerance is wide, since a solver inside it may stop sooner for one row than for many.
        slack = 1e-6 * np.abs(rows[np.isfinite(rows)]).max(initial=0)
        for row in (0, -1):
            try:
                alone = self._numbers(self.function(*(each[[row]] for each in columns))).item()
            except Exception:  # It has its values already, and need not take an array of one.
                return
            if abs(alone - rows[row]) > 1e-3 * abs(alone) + slack:
                raise ModelError(
                    f"the function {self.name} gives another value for a row alone than among "
                    "others. It must treat each row alone: write a mean or a sum in the equation."
                )

    def _row(self, *numbers: float) -> float:
        try:
            returned = self.function(*numbers)
        except (ValueError, ArithmeticError):  # outside its domain, where a search may well look
            return np.nan
        try:
            return float(self._numbers(returned).item())
        except (TypeError, ValueError):
            raise ModelError(
                f"the function {self.name} must return one number in "
                f"{str(self.gives) or 'no unit'}, and gave {returned!r:.60}."
            ) from None

    def _numbers(self, returned: Any) -> Array:
        plain = returned.m_as(self.gives.pint) if hasattr(returned, "m_as") else returned
        numbers = np.asarray(plain) + 0.0
        return np.asarray(np.where(numbers.imag == 0, numbers.real, np.nan))
