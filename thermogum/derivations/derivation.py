"""A model solved for one unknown: its formula, sensitivities and combined uncertainty."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import sympy as sp

from thermogum.derivations.language import functions as fn
from thermogum.derivations.language.functions import Expr
from thermogum.derivations.language.system import system_of
from thermogum.derivations.solving.sensitivity import symbol_of
from thermogum.derivations.solving.sequence import Step
from thermogum.derivations.solving.solved import SolvedSystem
from thermogum.errors import InputError, ModelError, listing, nearest
from thermogum.propagation.budget import are_correlated
from thermogum.propagation.result import Result
from thermogum.propagation.unwrapping import node_of, origin_of
from thermogum.units import Unit

if TYPE_CHECKING:
    from thermogum.derivations.model import Model
    from thermogum.derivations.typesetting.steps import Steps


class _ByName(dict[str, Expr]):
    """A sympy symbol finds the entry of its name."""

    def __missing__(self, key: Any) -> Expr:
        if isinstance(key, sp.Symbol):
            return self[key.name]
        raise KeyError(key)


@dataclass(frozen=True, eq=False, repr=False)
class Derivation:
    """All formulas are for values in coherent SI units, with temperatures in kelvin.

    u(x) is an input's standard uncertainty, s(x) its noise, and r(x, y) a correlation.

    >>> import thermogum as tg
    >>> tg.Model(["y = a*b"]).derive("a", given=["y", "b"]).sensitivities["b"]
    -y/b**2
    """

    model: Model
    target: str
    inputs: tuple[str, ...]
    _steps: tuple[Step, ...]
    correlated: tuple[tuple[str, str], ...] = ()
    _series: frozenset[str] | None = field(default=None)

    @cached_property
    def expression(self) -> Expr:
        """The target from the inputs. With no closed form, it holds names from `intermediates`."""
        return self._public(self._solved.expanded.expression)

    @cached_property
    def sensitivities(self) -> dict[str, Expr]:
        """∂target/∂input. For a series under a sum, it is the sensitivity to one row."""
        found = self._solved.sensitivities(self._solved.expanded)
        return _ByName({name: self._public(slope) for name, slope in found.items()})

    @cached_property
    def sensitivity_units(self) -> dict[str, Unit]:
        """The coherent SI unit of each sensitivity."""
        return self._solved.sensitivity_units

    @cached_property
    def uncertainty(self) -> Expr:
        """The combined standard uncertainty (GUM 5.1.2, and 5.2.2 for correlated inputs)."""
        return self._public(
            sp.sqrt(sp.Add(*self._solved.variance_terms(self._solved.expanded).values()))
        )

    @cached_property
    def uncertainty_second_order(self) -> Expr:
        """u with the terms of the note to GUM 5.1.2, for independent inputs and no sums."""
        weights = self._solved.second_order_weights(self._solved.expanded).items()
        terms = [w * symbol_of("u", a) ** 2 * symbol_of("u", b) ** 2 for (a, b), w in weights]
        return self._public(
            sp.sqrt(sp.Add(*self._solved.variance_terms(self._solved.expanded).values(), *terms))
        )

    @property
    def intermediates(self) -> list[Expr]:
        """The equations for names left in the formulas: implicit ones, and very long ones."""
        self._solved.sensitivities(self._solved.expanded)
        return [self._equation(*sides) for sides in self._solved.expanded.definitions()]

    @property
    def variables(self) -> tuple[str, ...]:
        """The inputs but for the model's exact constants."""
        return self._solved.variables

    @property
    def steps(self) -> Steps:
        """The worked derivation, in symbols."""
        return self.worked()

    def worked(self, inputs: Any = None, *, second_order: bool = False) -> Steps:
        """The worked derivation. With inputs it goes on to the numbers, budget and statement.

        >>> import thermogum as tg
        >>> print(tg.Model(["y = 3*x"]).derive("y").worked({"x": tg.measured(2, u=0.05)})[-1])
        Result for y
          y = 6.00 ± 0.15   value ± standard uncertainty
          95 % interval: 5.71 to 6.29 (k = 1.96)
        """
        from thermogum.derivations.worked import worked

        subject = (
            self._solved
            if inputs is None
            else self._evaluated(self._solved.system.inputs_by_name(inputs))
        )
        return worked([subject], second_order=second_order)

    def latex(self) -> str:
        """The solution, the sensitivities and the uncertainty, as one aligned LaTeX formula."""
        from thermogum.derivations.typesetting.documents import aligned
        from thermogum.derivations.worked.notebook import summary_lines

        return aligned(summary_lines(self._solved), remarks=False)

    def __repr__(self) -> str:
        return f"<Derivation of {self.target} from {', '.join(self.inputs)}>"

    def _repr_html_(self) -> str:
        from thermogum.derivations.worked.notebook import derivation_html

        return derivation_html(self._solved)

    def _repr_latex_(self) -> str:
        return f"$${self.latex()}$$"

    def _evaluated(self, inputs: dict[str, Any]) -> Result:
        if lacking := [n for n in self.inputs if n not in {*inputs, *self.model.constants}]:
            raise InputError(f"no value is given for {listing(lacking)}. Add it to the inputs.")
        result = self.model.evaluate(
            self.target, {n: inputs[n] for n in self.inputs if n in inputs}
        )
        nodes = {name: [node_of(each)] for name, each in origin_of(result).inputs.items()}
        for a, b in self.correlated:
            if a in nodes and b in nodes and not are_correlated(nodes[a], nodes[b]):
                raise InputError(
                    f"this derivation correlates {a} and {b}, but the inputs given do not. "
                    f"Pass correlated(inputs, [({a!r}, {b!r}, r)]) with the coefficient r."
                )
        return result

    def __reduce__(self) -> tuple[Any, ...]:
        return Derivation, tuple(vars(self)[name] for name in self.__dataclass_fields__)

    @cached_property
    def _solved(self) -> SolvedSystem:
        system = system_of(self.model)
        return SolvedSystem(
            system, self.target, self.inputs, self._steps, self.correlated, self._series
        )

    def _public(self, expression: Expr) -> Expr:
        return fn.substitute(expression, self._solved.system.public_symbols)

    def _equation(self, left: Expr, right: Expr) -> Expr:
        return sp.Eq(self._public(left), self._public(right), evaluate=False)


def solved_of(derivation: Derivation) -> SolvedSystem:
    """Return the data behind a derivation."""
    return derivation._solved


def correlated_pairs(pairs: Iterable[Sequence[Any]], given: Collection[str]) -> tuple[Any, ...]:
    for pair in (found := tuple(tuple(pair[:2]) for pair in pairs)):
        for name in pair:
            if name not in given:
                raise ModelError(f"a correlation names {name!r}, no input. {nearest(name, given)}")
    return found
