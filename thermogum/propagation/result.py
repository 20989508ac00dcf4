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
    """A scalar or an array with its errors. It prints as value ± standard uncertainty.

    >>> import thermogum as tg
    >>> tg.Model(["y = 3*x"]).evaluate("y", {"x": tg.measured(2, u=0.05)})
    y = 6.00 ± 0.15
    """

    _node: Node
    unit: Unit
    name: str = ""
    index: pd.Index | None = None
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
        """The estimate, as a pint quantity."""
        return self.unit.quantity(_float_or_read_only(self.unit.from_si(self._node.value)))

    @property
    def u(self) -> PintQuantity:
        """The combined standard uncertainty. That of a temperature is a difference."""
        return self._difference(np.sqrt(self._variance))

    @property
    def shape(self) -> tuple[int, ...]:
        return self._node.value.shape

    @cached_property
    def dof(self) -> FloatOrArray:
        """The effective degrees of freedom; infinite where no input states any."""
        return _float_or_read_only(law.degrees_of_freedom(self._node, self._variance))

    def coverage_factor(self, probability: float = 0.95) -> FloatOrArray:
        return coverage_factor(probability, self.dof)

    def expanded(self, probability: float = 0.95, *, k: float | None = None) -> PintQuantity:
        """The expanded uncertainty, for a coverage probability or a stated k."""
        return self._difference(self._half_width(probability, k))

    def interval(
        self, probability: float = 0.95, *, k: float | None = None
    ) -> tuple[PintQuantity, PintQuantity]:
        """The coverage interval (low, high), for a coverage probability or a stated k."""
        half_width, value = self._half_width(probability, k), self._node.value
        low, high = (self.unit.from_si(end) for end in (value - half_width, value + half_width))
        return self.unit.quantity(_float_or_read_only(low)), self.unit.quantity(
            _float_or_read_only(high)
        )

    @property
    def u_second_order(self) -> PintQuantity:
        """u with the next terms of the Taylor series (note to GUM 5.1.2)."""
        with np.errstate(invalid="ignore"):
            return self._difference(np.sqrt(self._variance + second_order_terms(self._node)))

    @property
    def budget(self) -> pd.DataFrame:
        """A row for each input and each correlation, largest share of the variance first."""
        return budget_table(self._budget, self.unit).drop(columns="component")

    @property
    def components(self) -> pd.DataFrame:
        """The budget with a row for each error component of each input."""
        return budget_table(self._components, self.unit)

    @property
    def quantity(self) -> PintQuantity:
        """A pint quantity around a ufloat, correlated with the inputs and with other results."""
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
        """What was left out or assumed on the way, and any doubt about the linear law."""
        return [*notes_in(self._node), *self._linearity_warnings]

    def monte_carlo(
        self,
        trials: int | None = None,
        seed: int | None = None,
        *,
        probability: float = 0.95,
        digits: int | None = None,
    ) -> MonteCarlo:
        """Sample the inputs through the whole computation. Without `trials` the number adapts.

        The linear interval agrees if its ends are within 5 % of u of the sampled ones, or with
        `digits`, within half a unit in that significant digit of u.
        """
        return simulate([self._node], [self.unit], trials, seed, probability, digits)[0]

    def to(self, unit: UnitLike) -> Result:
        """The result in another unit. A temperature difference stays a difference."""
        new = operators.converted(_operand(self), parse_unit(unit), self.name)
        if turn_factor(self.unit, new.unit) != 1:
            # It is no longer an input, nor the value that its derivation gave.
            return replace(_result(new), name=self.name, _used=self._used)
        return replace(self, _node=new.node, unit=new.unit, _kind=new.kind, _on_scale=new.on_scale)

    def named(self, name: str) -> Result:
        """The result under a name, which its inputs without one also take in budgets."""
        return replace(self, _node=named(self._node, name), name=name)

    def mean(self) -> Result:
        """The mean of the rows that have a value. Shared errors do not average out."""
        used = np.isfinite(self._node.value)
        if not used.any():
            raise InputError(f"no row of {self.name or 'this series'} has a value to average.")
        node = apply(Total(used, 1 / used.sum()), self._node)
        absent = f"The mean leaves out {counted(int((~used).sum()), 'row')} with no value."
        node = noted(node, [] if used.all() else [Note(absent, "missing-rows", Severity.ROUTINE)])
        return Result(node, self.unit, self.name, None, used, _kind=kind_of(self))

    def __getitem__(self, rows: Any) -> Result:
        """Rows by position or by mask, as in numpy; they keep their correlation."""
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
        """A scipy sparse matrix times this series, in SI units."""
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
        return Operand(node_of(value), value.unit, value.index, kind_of(value), on_scale_of(value))
    node, unit, _ = make_leaf(1.0 * value if isinstance(value, pint.Unit) else value)
    return Operand(node, unit, labels_of(value), temperature_kind(unit))


def _result(made: Operand) -> Result:
    return Result(made.node, made.unit, "", made.index, _kind=made.kind, _on_scale=made.on_scale)


def _float_or_read_only(values: Any) -> Any:
    """A float for a scalar. An array is read-only, since it may be the result's own."""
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
    """The correlation coefficient of two scalar results; 0 if either is exact."""
    matrix = law.covariance(_scalar_nodes([first, second]))
    product = np.sqrt(max(matrix[0, 0], 0)) * np.sqrt(max(matrix[1, 1], 0))
    return float(np.clip(matrix[0, 1] / product, -1, 1)) if product else 0.0


def sample(results: Sequence[Result], trials: int, seed: int | None = None) -> Array:
    """Joint Monte Carlo trials of scalar results: a row for each, in its own unit."""
    batches = Sampler(_scalar_nodes(results), generator(seed)).batches(check_trials(trials))
    values = np.concatenate([np.array(batch) for batch in batches], axis=1)
    return np.array([result.unit.from_si(row) for result, row in zip(results, values, strict=True)])


def simulate_together(
    results: Sequence[Result], trials: int | None, seed: int | None, probability: float
) -> list[MonteCarlo]:
    """Run Monte Carlo for several results on the same draws."""
    nodes, units = [node_of(each) for each in results], [each.unit for each in results]
    return simulate(nodes, units, trials, seed, probability)
