"""Numbers that carry a bound on their own rounding error through a compiled equation.

`RelativeBound` is quick and cautious, and clears the ordinary rows. `AbsoluteBound` judges the
others.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial, reduce
from typing import Any, Self

import numpy as np

from thermogum.derivations.language import functions as fn
from thermogum.derivations.numeric.compiling import numpy_names
from thermogum.derivations.numeric.tape import Recorded

ROUNDING = 2.0**-53
# Up to this relative error, one bound serves all rows of a block.
_SHARED_BOUND = 1e-11
# These never enlarge a relative error, and these by no more than their argument does.
_DAMPING = {"sqrt", "abs", "conj", "sign", "tanh", "coth", "atan", "asinh"}
_GROWING = {"exp", "sinh", "cosh"}
_FUNCTIONS = (*fn.ELEMENTARY, "sqrt", "abs", "conj", "sign", "re", "im", "arg")


class _Number:
    """Python's operators, in terms of the few rules that each kind of bound defines."""

    __array_ufunc__ = None
    value: Any

    def __init__(self, value: Any) -> None:
        self.value = value

    @classmethod
    def of(cls, number: Any) -> Self:
        """Wrap a plain number as an exact one."""
        return number if isinstance(number, cls) else cls(np.asarray(number * 1.0)[()])

    @classmethod
    def names(cls) -> dict[str, Any]:
        """Give the functions of the equation language for this kind, for `compile_function`."""
        plain = numpy_names()

        def call(name: str, x: Any) -> Any:
            return cls.of(x).apply(name, plain[name])

        def extreme(choose: Callable[..., Any], *numbers: Any) -> Any:
            def of_two(a: Any, b: Any) -> Any:
                return a.where((choose(a.value, b.value) == a.value) | np.isnan(a.value), b)

            return reduce(of_two, map(cls.of, numbers))

        def atan2(y: Any, x: Any) -> Any:
            y, x = cls.of(y), cls.of(x)
            angle = call("arg", x + y * plain["imaginary"])
            angle.value = np.atan2(y.value, x.value)
            return angle

        return plain | {
            **{name: partial(call, name) for name in _FUNCTIONS},
            "atan2": atan2,
            "call": lambda function, *xs: cls.of(function(*(cls.of(x).value for x in xs))),
            "where": lambda test, yes, no: cls.of(yes).where(test, cls.of(no)),
            "min": partial(extreme, np.minimum),
            "max": partial(extreme, np.maximum),
            "heaviside": lambda x, middle: cls.of(np.heaviside(cls.of(x).value, middle)),
        }

    def plus(self, other: Self, value: Any) -> Self:
        """Bound the error of `value`, which is the sum or the difference of the two."""
        raise NotImplementedError

    def times(self, other: Self) -> Self:
        raise NotImplementedError

    def divided_by(self, other: Self) -> Self:
        raise NotImplementedError

    def power(self, other: Self) -> Self:
        raise NotImplementedError

    def apply(self, name: str, function: Callable[[Any], Any]) -> Self:
        """Apply the function of this name."""
        raise NotImplementedError

    def where(self, test: Any, otherwise: Self) -> Self:
        """Choose this number where the test holds, and the other elsewhere."""
        raise NotImplementedError

    def __add__(self, other: Any) -> Self:
        other = self.of(other)
        return self.plus(other, self.value + other.value)

    def __sub__(self, other: Any) -> Self:
        other = self.of(other)
        return self.plus(other, self.value - other.value)

    def __mul__(self, other: Any) -> Self:
        return self.times(self.of(other))

    def __truediv__(self, other: Any) -> Self:
        return self.divided_by(self.of(other))

    def __pow__(self, other: Any) -> Self:
        return self.power(self.of(other))

    def __rsub__(self, other: Any) -> Self:
        return self.of(other) - self

    def __rtruediv__(self, other: Any) -> Self:
        return self.of(other).divided_by(self)

    def __rpow__(self, other: Any) -> Self:
        return self.of(other).power(self)

    def __lt__(self, other: Any) -> Any:
        return self.value < self.of(other).value

    def __le__(self, other: Any) -> Any:
        return self.value <= self.of(other).value

    def __gt__(self, other: Any) -> Any:
        return self.value > self.of(other).value

    def __ge__(self, other: Any) -> Any:
        return self.value >= self.of(other).value

    def __eq__(self, other: Any) -> Any:
        return self.value == self.of(other).value

    def __ne__(self, other: Any) -> Any:
        return self.value != self.of(other).value

    __radd__ = __add__
    __rmul__ = __mul__


class RelativeBound(_Number):
    """A value and a bound on its relative error: one for all rows while that is small.

    `inputs` has a bit for each input that the value depends on. `factors` has one for each factor
    of the value that is a series which the equation uses only once. An error in such a term is
    like an error in the last digit of that series, so its cancellation needs no check.
    """

    def __init__(self, value: Any, error: Any = 0.0, inputs: int = 0, factors: int = 0) -> None:
        self.value, self.error, self.inputs, self.factors = value, error, inputs, factors

    def __neg__(self) -> RelativeBound:
        return RelativeBound(-self.value, self.error, self.inputs, self.factors)

    def plus(self, other: RelativeBound, value: Any) -> RelativeBound:
        error = self.error + other.error
        if not (self.factors & ~other.inputs or other.factors & ~self.inputs or _is_zero(error)):
            # The second term is no larger than the first and the sum together.
            error = _magnified(error, self.value / value, 1.0)
        return RelativeBound(value, error + ROUNDING, self.inputs | other.inputs)

    def times(self, other: RelativeBound) -> RelativeBound:
        return self._product(other, self.value * other.value)

    def divided_by(self, other: RelativeBound) -> RelativeBound:
        return self._product(other, self.value / other.value)

    def _product(self, other: RelativeBound, value: Any) -> RelativeBound:
        small, large = (other, self) if isinstance(self.error, np.ndarray) else (self, other)
        error = small.error + ROUNDING + large.error
        return RelativeBound(value, error, self.inputs | other.inputs, self.factors | other.factors)

    def power(self, other: RelativeBound) -> RelativeBound:
        value, error = self.value**other.value, _magnified(self.error, other.value)
        if not _is_zero(other.error):
            error = error + _magnified(other.error, np.log(np.abs(value)))
        return RelativeBound(value, error + 2 * ROUNDING, self.inputs | other.inputs)

    def apply(self, name: str, function: Callable[[Any], Any]) -> RelativeBound:
        x, value, error = self.value, function(self.value), self.error
        if _is_zero(error) or (name in _DAMPING and not np.iscomplexobj(value)):
            pass
        elif name in _GROWING and not np.iscomplexobj(value):
            error = _magnified(error, x, 1.0)
        elif name in ("log", "arg"):
            error = _magnified(error, 1 / value)
        elif name in ("sin", "cos", "re", "im"):
            error = _magnified(error, x / value, 1.0)
        else:
            step = 8 * ROUNDING
            error = _magnified(error, (function(x * (1 - step)) / value - 1) / step, 1.0)
        return RelativeBound(value, error + 2 * ROUNDING, self.inputs)

    def where(self, test: Any, otherwise: RelativeBound) -> RelativeBound:
        if isinstance(self.error, np.ndarray) or isinstance(otherwise.error, np.ndarray):
            error = np.where(test, self.error, otherwise.error)
        else:
            error = max(self.error, otherwise.error)
        value = np.where(test, self.value, otherwise.value)
        return RelativeBound(value, error, self.inputs | otherwise.inputs)


def _is_zero(error: Any) -> bool:
    return isinstance(error, float) and error == 0


def _magnified(error: Any, factor: Any, extra: float = 0.0) -> Any:
    """Compute error·(|factor| + extra), as one number for all rows if that is small."""
    if isinstance(factor, Recorded):
        return error * (factor.reduced(_largest_size) + extra)
    if not isinstance(error, np.ndarray):
        bound = error * (_largest_size(factor) + extra)
        if isinstance(bound, Recorded) or bound <= _SHARED_BOUND:
            return bound
    return np.asarray((np.abs(factor) + extra) * error)


def _largest_size(values: Any) -> float:
    if not values.ndim:
        return float(abs(values))
    if values.dtype.kind == "c" or not values.size:
        return np.inf
    return float(max(np.fmax.reduce(values, None), -np.fmin.reduce(values, None)))


class AbsoluteBound(_Number):
    """A value and, row by row, a bound on its absolute error; NaN or infinite where there is none.

    `undefined` marks rows that no precision would mend, such as the root of a negative number.
    """

    def __init__(self, value: Any, error: Any = 0.0, undefined: Any = False) -> None:
        self.value, self.error, self.undefined = value, error, undefined

    def __neg__(self) -> AbsoluteBound:
        return AbsoluteBound(-self.value, self.error, self.undefined)

    def _rounded(self, other: AbsoluteBound, value: Any, error: Any) -> AbsoluteBound:
        return AbsoluteBound(
            value, error + ROUNDING * np.abs(value), self.undefined | other.undefined
        )

    def plus(self, other: AbsoluteBound, value: Any) -> AbsoluteBound:
        return self._rounded(other, value, self.error + other.error)

    def times(self, other: AbsoluteBound) -> AbsoluteBound:
        error = self.error * (np.abs(other.value) + other.error) + other.error * np.abs(self.value)
        return self._rounded(other, self.value * other.value, error)

    def divided_by(self, other: AbsoluteBound) -> AbsoluteBound:
        value, least = self.value / other.value, np.maximum(np.abs(other.value) - other.error, 0)
        return self._rounded(other, value, (self.error + np.abs(value) * other.error) / least)

    def power(self, other: AbsoluteBound) -> AbsoluteBound:
        power = self.apply("", lambda base: base**other.value)
        growth = np.abs(np.log(np.where(power.value == 0, 1.0, np.abs(self.value))))
        error = power.error + np.abs(power.value) * growth * other.error
        return AbsoluteBound(power.value, error, power.undefined | other.undefined)

    def apply(self, name: str, function: Callable[[Any], Any]) -> AbsoluteBound:
        value, step = function(self.value), 2 * self.error
        step = step * (1 + 1j) if np.iscomplexobj(self.value) else step
        above, below = function(self.value + step), function(self.value - step)
        error = np.fmax(np.abs(above - value), np.abs(below - value)) / 2
        outside = np.isnan(value) & np.isnan(above) & np.isnan(below) & np.isfinite(step)
        return AbsoluteBound(value, error + 2 * ROUNDING * np.abs(value), self.undefined | outside)

    def where(self, test: Any, otherwise: AbsoluteBound) -> AbsoluteBound:
        return AbsoluteBound(
            np.where(test, self.value, otherwise.value),
            np.where(test, self.error, otherwise.error),
            np.where(test, self.undefined, otherwise.undefined),
        )
