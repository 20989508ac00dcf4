"""A value with its uncertainty, still tied to everything it was computed from."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, NoReturn

import numpy as np
import pint

from thermogum.aliases import DurationLike, FloatOrArray, InputLike, PintQuantity, UnitLike
from thermogum.errors import InputError
from thermogum.notes import Note
from thermogum.propagation import law_of_propagation as law
from thermogum.propagation.arithmetic import operators
from thermogum.propagation.arithmetic.elementary import elementary
from thermogum.propagation.arithmetic.operand import OnScale, Operand, OperandError
from thermogum.propagation.arithmetic.operators import as_operand
from thermogum.propagation.budget import BudgetRow, budget_rows, budget_table
from thermogum.propagation.conformity import probability_within
from thermogum.propagation.formatting import result_frame, result_html, row_text, statement_text
from thermogum.propagation.graph.allocation import empty_rows
from thermogum.propagation.graph.distributions import check_coverage_factor, coverage_factor
from thermogum.propagation.graph.linear import Mix
from thermogum.propagation.graph.node import Array, Node, ancestry, apply, named, notes_in
from thermogum.propagation.monte_carlo.adaptive import MonteCarlo, check_trials, simulate
from thermogum.propagation.monte_carlo.sampling import Sampler, generator
from thermogum.propagation.nonlinearity import linearity_warnings, second_order_terms
from thermogum.propagation.series import grouping, numpy_functions, rows, sums
from thermogum.propagation.series.numpy_functions import NUMBERS_ALONE, arithmetic
from thermogum.propagation.text.specifications import formatted
from thermogum.propagation.text.tables import paper_table
from thermogum.propagation.unwrapping import node_of
from thermogum.units import Unit, parse_unit
from thermogum.units.unit import turn_factor

if TYPE_CHECKING:
    import pandas as pd
    from numpy.typing import ArrayLike


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """A value or a series with its uncertainty, still linked to the inputs that it came from.

    You get one from `measured`, from `Model.evaluate` or from an analysis, not from this class.
    It prints as value ± standard uncertainty. Results can be combined with `+ - * / **` and with
    numpy's common functions, indexed like arrays, and used as inputs of other models. Their
    correlations are kept throughout. Format specifications are those of the uncertainties
    package, as in `f"{result:.2f}"` or `f"{result:.1uS}"`.

    Parameters
    ----------
    unit : Unit
        The unit of `value`. Change it with `to`.
    name : str
        The name that it prints under. Change it with `named`.
    index : pandas.Index or None
        The labels of a series' rows, if its inputs had any.

    References
    ----------
    JCGM 100:2008 (the GUM), 5.1 and 5.2: the law of propagation of uncertainty.

    Examples
    --------
    >>> import thermogum as tg
    >>> y = tg.Model(["y = 3*x"]).evaluate("y", {"x": tg.measured(2, u=0.05)})
    >>> y
    y = 6.00 ± 0.15
    >>> y - y
    0 ± 0
    """

    _node: Node
    unit: Unit
    name: str = ""
    index: Any = None
    # For a result of sums, which rows went into them.
    _used: Array | None = None
    # What made the result; the layers above use it to print the derivation.
    _origin: Any = field(default=None)
    # For a result in kelvin, whether it is known to be a temperature or a difference.
    _kind: str = field(default="", kw_only=True)
    _on_scale: OnScale | None = field(default=None, kw_only=True)

    # Above a DataFrame's, so that pandas leaves `series * result` to the result.
    __pandas_priority__ = 5000

    def __init_subclass__(cls) -> None:
        _take_precedence_over_pint(cls)

    @property
    def value(self) -> PintQuantity:
        """The estimate, as a pint quantity in `unit`. Its `magnitude` is the plain number."""
        return self.unit.quantity(_float_or_read_only(self.unit.from_si(self._node.value)))

    @property
    def u(self) -> PintQuantity:
        """The combined standard uncertainty, as a pint quantity.

        That of a temperature is a temperature difference.
        """
        return self._difference(np.sqrt(self._variance, out=empty_rows(self._variance.shape)))

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of the values, as in numpy: `()` for a single value."""
        return self._node.value.shape

    @property
    def ndim(self) -> int:
        """The number of axes, as in numpy: 0 for a single value, and 1 for a series."""
        return len(self.shape)

    @cached_property
    def dof(self) -> FloatOrArray:
        """The effective degrees of freedom (Welch-Satterthwaite, GUM G.4).

        They are infinite where no input states any.

        Returns
        -------
        float or numpy.ndarray
            One number, or one for each row of a series.

        Examples
        --------
        >>> import thermogum as tg
        >>> tg.observed([1, 2, 4]).dof
        2.0
        """
        return _float_or_read_only(law.degrees_of_freedom(self._node, self._variance))

    def coverage_factor(self, probability: float = 0.95) -> FloatOrArray:
        """Find the coverage factor k, from Student's t at the effective degrees of freedom.

        Parameters
        ----------
        probability : float
            The coverage probability, between 0 and 1. The default, 0.95, is the customary one.

        Returns
        -------
        float or numpy.ndarray
            The factor. A series with finite degrees of freedom has one for each row.

        References
        ----------
        JCGM 100:2008 (the GUM), G.6.4: the degrees of freedom are rounded down.

        Examples
        --------
        >>> import thermogum as tg
        >>> length = tg.measured(10, "m", u=1, dof=4)
        >>> round(length.coverage_factor(), 3)
        2.776
        """
        return coverage_factor(probability, self.dof)

    def expanded(self, probability: float = 0.95, *, k: float | None = None) -> PintQuantity:
        """Find the expanded uncertainty U = k·u.

        Parameters
        ----------
        probability : float
            The coverage probability, between 0 and 1. The default, 0.95, is the customary one.
        k : float, optional
            A coverage factor to use as it is. `probability` is then ignored.

        Returns
        -------
        pint.Quantity
            Half the width of the coverage interval.

        References
        ----------
        JCGM 100:2008 (the GUM), 6.2 and 6.3.

        Examples
        --------
        >>> import thermogum as tg
        >>> length = tg.measured(10, "m", u=1, dof=4)
        >>> print(length.expanded(k=2))
        2.0 meter
        """
        return self._difference(self._half_width(probability, k))

    def interval(
        self, probability: float = 0.95, *, k: float | None = None
    ) -> tuple[PintQuantity, PintQuantity]:
        """Find the coverage interval, value ± k·u.

        Parameters
        ----------
        probability : float
            The coverage probability, between 0 and 1. The default, 0.95, is the customary one.
        k : float, optional
            A coverage factor to use as it is. `probability` is then ignored.

        Returns
        -------
        low, high : pint.Quantity
            The ends of the interval, in the result's unit.

        References
        ----------
        JCGM 100:2008 (the GUM), 6.2.

        Examples
        --------
        >>> import thermogum as tg
        >>> length = tg.measured(10, "m", u=1, dof=4)
        >>> [round(end.magnitude, 2) for end in length.interval()]
        [7.22, 12.78]
        """
        half_width, value = self._half_width(probability, k), self._node.value
        low, high = (self.unit.from_si(end) for end in (value - half_width, value + half_width))
        return self.unit.quantity(_float_or_read_only(low)), self.unit.quantity(
            _float_or_read_only(high)
        )

    def conformity(
        self,
        *,
        lower: InputLike | None = None,
        upper: InputLike | None = None,
        trials: int | None = None,
        seed: int | None = None,
    ) -> FloatOrArray:
        """Find the probability that the true value lies within tolerance limits.

        Parameters
        ----------
        lower, upper : number, str, pint.Quantity or Result, optional
            One limit or both. A plain number is in the result's unit. A limit may be uncertain,
            and correlated with the result.
        trials : int, optional
            Count among so many Monte Carlo trials, less any that have no value. Use it where
            `monte_carlo` does not agree with the linear law. By default the distribution is that
            of `interval`: normal, or Student's t at the effective degrees of freedom.
        seed : int, optional
            Makes the trials repeatable.

        Returns
        -------
        float or numpy.ndarray
            From 0 to 1. A series has one for each row.

        References
        ----------
        JCGM 106:2012, 7.

        Examples
        --------
        >>> import thermogum as tg
        >>> round(tg.measured(0.28, "W/m2K", u=0.02).conformity(upper="0.30 W/m2K"), 3)
        0.841
        """
        return _float_or_read_only(probability_within(as_operand(self), lower, upper, trials, seed))

    @property
    def u_second_order(self) -> PintQuantity:
        """The standard uncertainty with the next terms of the Taylor series (note to GUM 5.1.2)."""
        with np.errstate(invalid="ignore"):
            return self._difference(np.sqrt(self._variance + second_order_terms(self._node)))

    @property
    def budget(self) -> pd.DataFrame:
        """The uncertainty budget, as a pandas table, with the largest share first.

        It has a row for each input and for each correlation between inputs. The columns are
        `input`, its `value`, `u` and `unit`, the `sensitivity` in `sensitivity_unit`, the
        `contribution` to u in the result's unit, the `share` of the variance as a fraction, and
        `dof`. A correlation's share can be negative. For a series, `value` is the mean, `u` and
        `contribution` are root mean squares over the rows, and `sensitivity` is the response to
        an equal shift of all rows.
        """
        return budget_table(self._budget, self.unit, components=False)

    @property
    def components(self) -> pd.DataFrame:
        """The budget with a row for each error component, which the column `component` names."""
        return budget_table(self._components, self.unit)

    def budget_table(self, markup: str = "markdown") -> str:
        """Write the budget of a single value as a table for a paper, with the result's row last.

        Parameters
        ----------
        markup : str
            "markdown", the default, or "latex" for a `tabular` that needs no package.

        Returns
        -------
        str
            The table alone, rounded as in the reports. It does not hold the result's warnings.

        Examples
        --------
        >>> import thermogum as tg
        >>> d = tg.measured("d = 110(2) mm")
        >>> print((2 * d).named("L").budget_table("markdown"))
        | Input | Value | u | Unit | Sensitivity | Contribution in mm | Share |
        | :--- | ---: | ---: | :--- | ---: | ---: | ---: |
        | d | 110.0 | 2.0 | mm | 2 | 4.0 | 100.0 % |
        | **L** | **220.0** | **4.0** | **mm** |  | **4.0** | **100.0 %** |
        <BLANKLINE>
        """
        return paper_table(self, markup)

    @property
    def quantity(self) -> PintQuantity:
        """A pint quantity around a ufloat of the uncertainties package.

        It stays correlated with the inputs and with other results. A series gives an array of
        ufloats, for up to 2,000 rows.
        """
        from thermogum.propagation.inputs.ufloats import MOST_ROWS, to_ufloat

        if not self.shape:
            return self.unit.quantity(to_ufloat(self._node, self.unit))
        if self._node.value.size > MOST_ROWS:
            raise InputError(
                f"more than {MOST_ROWS:,} ufloats in an array are too slow to use. Take .value "
                "and .u, or one row with result[row].quantity, or pass the result on as it is."
            )
        items = np.empty(self.shape, object)
        for place in np.ndindex(self.shape):
            items[place] = to_ufloat(node_of(self[place]), self.unit)
        return self.unit.quantity(items)

    @property
    def flagged(self) -> FloatOrArray:
        """True in each row that has no value or no linear uncertainty."""
        return ~(np.isfinite(self._node.value) & np.isfinite(self._variance))

    @property
    def warnings(self) -> list[str]:
        """What was left out or assumed on the way, and any doubt about the linear law.

        Each is a text that also has a `code` and a `severity`.
        """
        return [*notes_in(self._node), *self._linearity_warnings]

    def monte_carlo(
        self,
        trials: int | None = None,
        seed: int | None = None,
        *,
        probability: float = 0.95,
        digits: int | None = None,
    ) -> MonteCarlo:
        """Propagate the inputs' distributions by sampling, and check the linear result.

        Parameters
        ----------
        trials : int, optional
            How many trials to run, from 100 to 50,000,000. By default they go on until the figures
            have settled, up to 5,000,000; long series and costly models get fewer.
        seed : int, optional
            Makes the draws repeatable. By default each call draws anew.
        probability : float
            The coverage probability, between 0 and 1. The default, 0.95, is the customary one.
        digits : int, optional
            The linear interval agrees if its ends are within half a unit in this significant digit
            of u from the sampled ends. By default they must be within 5 % of u.

        Returns
        -------
        MonteCarlo
            The mean, u and intervals of the trials, and whether the linear result `agrees`.

        References
        ----------
        JCGM 101:2008, 7.9 (the adaptive procedure) and 8 (validation).

        Examples
        --------
        >>> import thermogum as tg
        >>> (tg.measured(2, u=0.01) ** 2).monte_carlo(10_000, seed=1).agrees
        True
        """
        return simulate([self._node], [self.unit], trials, seed, probability, digits)[0]

    def to(self, unit: UnitLike) -> Result:
        """Convert to another unit. A temperature difference stays a difference.

        Parameters
        ----------
        unit : str or Unit
            A unit of the same dimension, such as "mm" or "degF".

        Returns
        -------
        Result
            The same quantity, with the same errors.

        Examples
        --------
        >>> import thermogum as tg
        >>> tg.measured(20, "degC", u=0.5).to("degF")
        (68.00 ± 0.90) °F
        """
        new = operators.converted(as_operand(self), parse_unit(unit))
        if turn_factor(self.unit, new.unit) != 1:
            # It is no longer an input, nor the value that its derivation gave.
            return replace(result_of(new), name=self.name, _used=self._used)
        return replace(self, _node=new.node, unit=new.unit, _kind=new.kind, _on_scale=new.on_scale)

    def named(self, name: str) -> Result:
        """Give the result a name.

        Parameters
        ----------
        name : str
            The name to print. Inputs that have no name yet take it in budgets too.

        Returns
        -------
        Result
            A copy with the same errors.

        Examples
        --------
        >>> import thermogum as tg
        >>> tg.measured(110, "mm", u=2).named("d")
        d = (110.0 ± 2.0) mm
        """
        return replace(self, _node=named(self._node, name), name=name)

    def mean(self, axis: int | None = None) -> Result:
        """Average the rows that have a value. Noise averages out, and shared errors do not.

        Parameters
        ----------
        axis : int, optional
            The axis to average along, as in numpy. By default, all elements.

        Returns
        -------
        Result
            A single value, or one for each line along `axis`. Its warnings say how many rows were
            left out.

        Examples
        --------
        >>> import thermogum as tg
        >>> tg.measured([1, 2, 3, 4], "m", u=0.3, noise=0.8).mean()
        (2.50 ± 0.50) m
        """
        return self._reduced(axis, is_mean=True)

    def sum(self, axis: int | None = None) -> Result:
        """Add up the rows that have a value. Shared errors add up in full, and noise in quadrature.

        Parameters
        ----------
        axis : int, optional
            The axis to add along, as in numpy. By default, all elements.

        Returns
        -------
        Result
            A single value, or one for each line along `axis`. Its warnings say how many rows were
            left out.

        Examples
        --------
        >>> import thermogum as tg
        >>> tg.measured([1, 2, 3, 4], "m", u=0.3, noise=0.8).sum()
        (10.0 ± 2.0) m
        """
        return self._reduced(axis, is_mean=False)

    @property
    def loc(self) -> rows.Labels[Result]:
        """The rows by their labels, as in pandas: `result.loc["2025-01-02":"2025-01-05"]`."""
        return rows.Labels(as_operand(self), result_of)

    def resample(self, rule: DurationLike, **options: Any) -> grouping.Groups[Result]:
        """Group the rows of a series by period, as pandas does.

        Parameters
        ----------
        rule : str or timedelta
            The period, such as "D", "6h" or "MS". The rows must be labelled with their times.
        **options
            pandas' `closed`, `label`, `origin` and `offset`. `rule="24h", offset="6h"` gives days
            that start at 06:00.

        Returns
        -------
        groups
            Their `mean()` or `sum()` is a series with a row for each period, still correlated.
            Rows with no value are left out with a warning, and a period with none gives NaN.

        Examples
        --------
        >>> import pandas as pd, thermogum as tg
        >>> power = pd.Series(range(8), pd.date_range("2025-01-01", periods=8, freq="6h"))
        >>> tg.measured(power, "W", u=0.3, noise=0.8).resample("D").mean()
        [1.50 ± 0.50, 5.50 ± 0.50] W
        """
        return grouping.resample(as_operand(self), result_of, rule, options)

    def groupby(self, keys: ArrayLike | pd.Series) -> grouping.Groups[Result]:
        """Group the rows of a series by key, as pandas does.

        Parameters
        ----------
        keys : array or pandas.Series
            A key for each row, such as `result.index.hour`, or a list of such arrays.

        Returns
        -------
        groups
            Their `mean()` or `sum()` is a series with a row for each key, in sorted order.

        Examples
        --------
        >>> import thermogum as tg
        >>> tg.measured([1, 2, 3, 4], "m", u=0.1).groupby(["a", "b", "a", "b"]).mean().loc["b"]
        (3.00 ± 0.10) m
        """
        return grouping.groupby(as_operand(self), result_of, keys)

    def rolling(
        self,
        window: int | DurationLike,
        min_periods: int | None = None,
        center: bool = False,
        *,
        closed: str | None = None,
    ) -> grouping.Groups[Result]:
        """Give each row of a series a moving window, as pandas does.

        Parameters
        ----------
        window : int, str or timedelta
            A number of rows, or a duration such as "24h" if the rows are labelled with times.
        min_periods : int, optional
            A window with fewer values gives NaN. As in pandas, the default is all of a number of
            rows, and 1 for a duration.
        center : bool
            Whether a row is in the middle of its window. By default it is at the end.
        closed : str, optional
            Which ends belong to the window: "right" (the default), "left", "both" or "neither".

        Returns
        -------
        groups
            Their `mean()` or `sum()` is a series with the same rows. Windows that overlap are
            correlated.

        Examples
        --------
        >>> import thermogum as tg
        >>> tg.measured([1, 2, 3, 4, 5], "m", noise=0.8).rolling(4).mean()[3:]
        [2.50 ± 0.40, 3.50 ± 0.40] m
        """
        options = {"center": center, "closed": closed}
        return grouping.rolling(as_operand(self), result_of, window, min_periods, options)

    def to_frame(self) -> pd.DataFrame:
        """Put the numbers into a pandas table. It does not hold the correlations between rows.

        Returns
        -------
        pandas.DataFrame
            The columns `value` and `u`, in the result's unit, with the labels of its rows.

        Examples
        --------
        >>> import thermogum as tg
        >>> tg.measured([1, 2], "m", u=0.5).to_frame()
           value    u
        0    1.0  0.5
        1    2.0  0.5
        """
        return result_frame(self)

    def __getitem__(self, key: Any) -> Result:
        """Pick rows by position or by mask, as in numpy. They keep their correlation."""
        return result_of(rows.by_position(as_operand(self), key))

    def __len__(self) -> int:
        if not self.shape:
            raise OperandError(f"{self.name or 'the result'} is one value, and has no rows.")
        return self.shape[0]

    def __iter__(self) -> Iterator[Result]:
        return (self[row] for row in range(len(self)))

    def __bool__(self) -> bool:
        """Count as true, so that `if result:` asks whether there is one, whatever its length."""
        return True

    def __add__(self, other: Any) -> Result:
        return _arithmetic("+", self, other)

    def __sub__(self, other: Any) -> Result:
        return _arithmetic("-", self, other)

    def __mul__(self, other: Any) -> Result:
        return _arithmetic("*", self, other)

    def __truediv__(self, other: Any) -> Result:
        return _arithmetic("/", self, other)

    def __rsub__(self, other: Any) -> Result:
        return _arithmetic("-", other, self)

    def __rtruediv__(self, other: Any) -> Result:
        return _arithmetic("/", other, self)

    def __neg__(self) -> Result:
        return self * -1

    def __radd__(self, other: Any) -> Result:
        # The built-in sum starts from a plain 0, whatever the unit.
        return self if type(other) is int and other == 0 else self + other

    __rmul__ = __mul__

    def __pos__(self) -> Result:
        return self

    def __abs__(self) -> Result:
        return result_of(elementary("absolute", self))

    def __pow__(self, exponent: Any) -> Result:
        return result_of(operators.power(as_operand(self), exponent))

    def __rpow__(self, base: Any) -> Result:
        return result_of(operators.power(as_operand(base), self))

    def __matmul__(self, other: Any) -> Result:
        return result_of(sums.dot(self, other))

    def __rmatmul__(self, other: Any) -> Result:
        return result_of(sums.dot(other, self))

    def __float__(self) -> NoReturn:
        raise OperandError(
            "a plain number has no uncertainty. Use numpy's functions in place of math's, and "
            'f"{result:.2f}" to print. For the number alone, use result.value.magnitude.'
        )

    def __round__(self, digits: int | None = None) -> NoReturn:
        self.__float__()

    def __lt__(self, other: Any) -> NoReturn:
        raise OperandError(
            "uncertain values have no sure order. For the probability that a limit is kept, use "
            f"result.conformity(upper=limit). {NUMBERS_ALONE}"
        )

    __le__ = __gt__ = __ge__ = __lt__

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **options: Any) -> Any:
        name = ufunc.__name__ if method == "__call__" else f"{ufunc.__name__}.{method}"
        return _numpy(name, inputs, options)

    def __array_function__(self, function: Any, types: Any, arguments: Any, options: Any) -> Any:
        return _numpy(function.__name__, arguments, options)

    if not TYPE_CHECKING:  # A type checker would take every name as valid.

        def __getattr__(self, name: str) -> Any:
            if fix := numpy_functions.instead_of_method(name):
                raise grouping.UnsupportedError(f"a result has no .{name}. {fix}")
            return object.__getattribute__(self, name)

    def __repr__(self) -> str:
        prefix = f"{self.name} = " if self.name else ""
        if not self.shape:
            return prefix + statement_text(self)
        values, us = self.value.magnitude.ravel(), self.u.magnitude.ravel()
        shown = [row_text(self, value, u) for value, u in zip(values[:4], us, strict=False)]
        shown += [f"… {values.size:,} in all"] if values.size > 4 else []
        return f"{prefix}[{', '.join(shown)}] {self.unit}".rstrip()

    def __format__(self, specification: str) -> str:
        return formatted(self, specification) if specification else repr(self)

    def _repr_html_(self) -> str:
        return result_html(self)

    def __getstate__(self) -> dict[str, Any]:
        # With the parents stored first, pickle's recursion stays shallow in a deep graph.
        fields = {name: getattr(self, name) for name in self.__dataclass_fields__}
        return {"ancestry": ancestry(self._node), **fields}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({n: state[n] for n in self.__dataclass_fields__ if n in state})

    def _reduced(self, axis: int | None, *, is_mean: bool) -> Result:
        found = result_of(sums.reduced(self, axis, is_mean=is_mean))
        return found if found.shape else replace(found, _used=np.isfinite(self._node.value))

    def _mixed(self, matrix: Any, unit: Unit | None = None) -> Result:
        """Multiply this series by a scipy sparse matrix, in SI units."""
        return Result(apply(Mix(matrix.tocsr()), self._node), unit or self.unit, self.name)

    @cached_property
    def _variance(self) -> Array:
        return law.variance(self._node)

    @cached_property
    def _budget(self) -> list[BudgetRow]:
        return budget_rows(self._node, self.unit, self._variance, components=False)

    @cached_property
    def _components(self) -> list[BudgetRow]:
        return budget_rows(self._node, self.unit, self._variance, components=True)

    @cached_property
    def _linearity_warnings(self) -> list[Note]:
        return linearity_warnings(self._node, self._variance, self.name)

    def _half_width(self, probability: float, k: float | None) -> Array:
        if k is not None:
            check_coverage_factor(k)
        return np.asarray((k or self.coverage_factor(probability)) * np.sqrt(self._variance))

    def _difference(self, si: Array) -> Any:
        unit = self.unit.difference
        return unit.quantity(_float_or_read_only(unit.from_si(si)))


def _take_precedence_over_pint(kind: type) -> None:
    """Use pint's hook for wrapping types, so that it leaves `quantity * result` to the result."""
    pint.compat.upcast_type_map[f"{kind.__module__}.{kind.__qualname__}"] = kind  # type: ignore[index]


_take_precedence_over_pint(Result)


def _arithmetic(sign: str, left: Any, right: Any) -> Result:
    return result_of(arithmetic(sign, left, right))


def _numpy(name: str, arguments: Sequence[Any], options: dict[str, Any]) -> Any:
    found = numpy_functions.call(name, arguments, options)
    return result_of(found) if isinstance(found, Operand) else found


def result_of(made: Operand) -> Result:
    """Wrap what an operation made."""
    index = made.index if made.index is not None and made.shape == (len(made.index),) else None
    return Result(made.node, made.unit, made.name, index, _kind=made.kind, _on_scale=made.on_scale)


def _float_or_read_only(values: Any) -> Any:
    """Protect an array from being changed, since it may be the result's own."""
    if not getattr(values, "ndim", 0):
        return float(values)
    view = values.view()
    view.flags.writeable = False
    return view


def scalar_nodes(results: Sequence[Result]) -> list[Node]:
    """Open results that must be single values."""
    for each in results if isinstance(results, Iterable) else [results]:
        if not isinstance(each, Result):
            raise InputError(
                f"this takes results, not {each!r:.60}. Make them with measured() or a model."
            )
        if each.shape:
            raise InputError("this takes scalar results. Pick a row of a series with result[row].")
    return [node_of(result) for result in results]


def correlation(first: Result, second: Result) -> float:
    """Find the correlation coefficient of two results, which comes from their common inputs.

    Parameters
    ----------
    first, second : Result
        Single values. Pick a row of a series with `result[row]`.

    Returns
    -------
    float
        From -1 to 1, and 0 if either result is exact.

    References
    ----------
    JCGM 100:2008 (the GUM), 5.2.2 and F.1.2.3.

    Examples
    --------
    >>> import thermogum as tg
    >>> a, b = tg.measured(1, u=3), tg.measured(1, u=4)
    >>> round(tg.correlation(a, a + b), 2)
    0.6
    """
    matrix = law.covariance(scalar_nodes([first, second]))
    product = np.sqrt(max(matrix[0, 0], 0)) * np.sqrt(max(matrix[1, 1], 0))
    return float(np.clip(matrix[0, 1] / product, -1, 1)) if product else 0.0


def sample(results: Sequence[Result], trials: int, seed: int | None = None) -> Array:
    """Draw joint Monte Carlo trials of several results, with their correlations.

    Parameters
    ----------
    results : sequence of Result
        Single values. Pick a row of a series with `result[row]`.
    trials : int
        How many trials to draw, from 100 to 50,000,000.
    seed : int, optional
        Makes the draws repeatable. By default each call draws anew.

    Returns
    -------
    numpy.ndarray
        A row for each result, in that result's unit, and a column for each trial.

    References
    ----------
    JCGM 101:2008, 7.

    Examples
    --------
    >>> import thermogum as tg
    >>> a = tg.measured(1, u=0.1)
    >>> tg.sample([a, 2 * a], 1000, seed=1).shape
    (2, 1000)
    """
    batches = Sampler(scalar_nodes(results), generator(seed)).batches(check_trials(trials))
    values = np.concatenate([np.array(batch) for batch in batches], axis=1)
    return np.array([result.unit.from_si(row) for result, row in zip(results, values, strict=True)])


def simulate_together(
    results: Sequence[Result], trials: int | None, seed: int | None, probability: float
) -> list[MonteCarlo]:
    """Run Monte Carlo for several results on the same draws."""
    nodes, units = [node_of(each) for each in results], [each.unit for each in results]
    return simulate(nodes, units, trials, seed, probability)
