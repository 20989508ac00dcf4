"""A value with its uncertainty, still tied to everything it was computed from."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pint

from thermogum.aliases import FloatOrArray, PintQuantity, UnitLike
from thermogum.errors import InputError, counted
from thermogum.notes import Note, Severity
from thermogum.propagation import law_of_propagation as law
from thermogum.propagation.arithmetic import numpy_functions, operators
from thermogum.propagation.arithmetic.operand import OnScale, Operand, OperandError
from thermogum.propagation.arithmetic.temperatures import temperature_kind
from thermogum.propagation.budget import BudgetRow, budget_rows, budget_table
from thermogum.propagation.formatting import result_html
from thermogum.propagation.graph.distributions import coverage_factor
from thermogum.propagation.graph.linear import Mix, Take, Total
from thermogum.propagation.graph.node import Array, Node, ancestry, apply, named, noted, notes_in
from thermogum.propagation.inputs.containers import labels_of
from thermogum.propagation.inputs.leaves import make_leaf
from thermogum.propagation.monte_carlo.adaptive import MonteCarlo, check_trials, simulate
from thermogum.propagation.monte_carlo.sampling import Sampler, generator
from thermogum.propagation.nonlinearity import linearity_warnings, second_order_terms
from thermogum.propagation.rounding import statement
from thermogum.propagation.unwrapping import kind_of, node_of, on_scale_of
from thermogum.units import Unit, parse_unit
from thermogum.units.unit import turn_factor

if TYPE_CHECKING:
    import pandas as pd


class RowError(InputError, IndexError):
    """A row that a result does not have."""


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """A value or a series with its uncertainty, still linked to the inputs that it came from.

    You get one from `measured`, from `Model.evaluate` or from an analysis, not from this class.
    It prints as value ± standard uncertainty. Results can be combined with `+ - * / **`, indexed
    like arrays, and used as inputs of other models. Their correlations are kept throughout.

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
        return self._difference(np.sqrt(self._variance))

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of the values, as in numpy: `()` for a single value."""
        return self._node.value.shape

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
        return budget_table(self._budget, self.unit).drop(columns="component")

    @property
    def components(self) -> pd.DataFrame:
        """The budget with a row for each error component, which the column `component` names."""
        return budget_table(self._components, self.unit)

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
        new = operators.converted(_operand(self), parse_unit(unit))
        if turn_factor(self.unit, new.unit) != 1:
            # It is no longer an input, nor the value that its derivation gave.
            return replace(_result(new), name=self.name, _used=self._used)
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

    def mean(self) -> Result:
        """Average the rows that have a value. Noise averages out, and shared errors do not.

        Returns
        -------
        Result
            A single value. Its warnings say how many rows were left out.

        Examples
        --------
        >>> import thermogum as tg
        >>> tg.measured([1, 2, 3, 4], "m", u=0.3, noise=0.8).mean()
        (2.50 ± 0.50) m
        """
        used = np.isfinite(self._node.value)
        if not used.any():
            raise InputError(f"no row of {self.name or 'this series'} has a value to average.")
        node = apply(Total(used, 1 / used.sum()), self._node)
        absent = f"The mean leaves out {counted(int((~used).sum()), 'row')} with no value."
        node = noted(node, [] if used.all() else [Note(absent, "missing-rows", Severity.ROUTINE)])
        return Result(node, self.unit, self.name, None, used, _kind=kind_of(self))

    def __getitem__(self, rows: Any) -> Result:
        """Pick rows by position or by mask, as in numpy. They keep their correlation."""
        try:
            picks = np.asarray(np.arange(self._node.value.size).reshape(self.shape)[rows])
        except (IndexError, TypeError, ValueError):
            size = counted(self.shape[0], "row") if self.shape else "one value and no rows"
            raise RowError(
                f"{self.name or 'the result'} has {size}, so [{rows!r:.60}] picks none. Give "
                "positions counted from 0, a slice, or a mask with an entry for each row."
            ) from None
        labels = rows.index if hasattr(rows, "iloc") and rows.dtype == bool else None
        if labels is not None and self.index is not None and not labels.equals(self.index):
            raise RowError("the mask has another index than the series. Align them first.")
        keeps_index = self.index is not None and picks.ndim == len(self.shape) == 1
        index = self.index[picks] if keeps_index else None
        node = apply(Take(picks, self.shape), self._node)
        return Result(node, self.unit, self.name, index, _kind=kind_of(self))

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

    def __pow__(self, exponent: float) -> Result:
        return _result(operators.power(_operand(self), exponent))

    def __rpow__(self, base: Any) -> Result:
        raise OperandError('a result as an exponent needs an equation, such as Model("y = a^x").')

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **options: Any) -> Any:
        name = ufunc.__name__ if method == "__call__" else f"{ufunc.__name__}.{method}"
        return numpy_functions.call(name, inputs, options, _arithmetic)

    def __array_function__(self, function: Any, types: Any, arguments: Any, options: Any) -> Any:
        return numpy_functions.call(function.__name__, arguments, options, _arithmetic)

    __radd__ = __add__
    __rmul__ = __mul__

    def __repr__(self) -> str:
        prefix = f"{self.name} = " if self.name else ""
        if not self.shape:
            return prefix + statement(self.value.magnitude, self.u.magnitude, str(self.unit))
        values, us = self.value.magnitude.ravel(), self.u.magnitude.ravel()
        rows = [statement(value, u, "") for value, u in zip(values[:4], us, strict=False)]
        rows += [f"… {values.size:,} in all"] if values.size > 4 else []
        return f"{prefix}[{', '.join(rows)}] {self.unit}".rstrip()

    def _repr_html_(self) -> str:
        return result_html(self)

    def __getstate__(self) -> dict[str, Any]:
        # With the parents stored first, pickle's recursion stays shallow in a deep graph.
        fields = {name: getattr(self, name) for name in self.__dataclass_fields__}
        return {"ancestry": ancestry(self._node), **fields}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({n: state[n] for n in self.__dataclass_fields__ if n in state})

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
        if k is not None and not 0 < k < np.inf:
            raise InputError(
                f"a coverage factor is a positive number, not {k}. The usual one is 2."
            )
        return np.asarray((k or self.coverage_factor(probability)) * np.sqrt(self._variance))

    def _difference(self, si: Array) -> Any:
        unit = self.unit.difference
        return unit.quantity(_float_or_read_only(unit.from_si(si)))


def _take_precedence_over_pint(kind: type) -> None:
    """Use pint's hook for wrapping types, so that it leaves `quantity * result` to the result."""
    pint.compat.upcast_type_map[f"{kind.__module__}.{kind.__qualname__}"] = kind  # type: ignore[index]


_take_precedence_over_pint(Result)


def _arithmetic(sign: str, left: Any, right: Any) -> Result:
    return _result(operators.combine(sign, _operand(left), _operand(right)))


def _operand(value: Any) -> Operand:
    """Open a result for arithmetic, or read a number, quantity, ufloat or text as an input."""
    if isinstance(value, Result):
        kind, on_scale = kind_of(value), on_scale_of(value)
        return Operand(node_of(value), value.unit, value.index, kind, on_scale, value.name)
    node, unit, _ = make_leaf(1.0 * value if isinstance(value, pint.Unit) else value)
    return Operand(node, unit, labels_of(value), temperature_kind(unit))


def _result(made: Operand) -> Result:
    return Result(made.node, made.unit, "", made.index, _kind=made.kind, _on_scale=made.on_scale)


def _float_or_read_only(values: Any) -> Any:
    """Protect an array from being changed, since it may be the result's own."""
    if np.ndim(values) == 0:
        return float(values)
    view = values.view()
    view.flags.writeable = False
    return view


def _scalar_nodes(results: Sequence[Result]) -> list[Node]:
    if any(result.shape for result in results):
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
    matrix = law.covariance(_scalar_nodes([first, second]))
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
    batches = Sampler(_scalar_nodes(results), generator(seed)).batches(check_trials(trials))
    values = np.concatenate([np.array(batch) for batch in batches], axis=1)
    return np.array([result.unit.from_si(row) for result, row in zip(results, values, strict=True)])


def simulate_together(
    results: Sequence[Result], trials: int | None, seed: int | None, probability: float
) -> list[MonteCarlo]:
    """Run Monte Carlo for several results on the same draws."""
    nodes, units = [node_of(each) for each in results], [each.unit for each in results]
    return simulate(nodes, units, trials, seed, probability)
