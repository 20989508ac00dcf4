"""A model solved for one unknown: its formula, sensitivities and combined uncertainty."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import combinations_with_replacement
from typing import TYPE_CHECKING, Any

import sympy as sp

from thermogum.derivations.language import functions as fn
from thermogum.derivations.language.calculus import tidy
from thermogum.derivations.language.functions import Expr
from thermogum.derivations.numeric.program import Program
from thermogum.derivations.solving.sensitivity import Chain, series_terms, symbol_of
from thermogum.derivations.solving.sequence import Step
from thermogum.errors import InputError, ModelError, listing, nearest
from thermogum.propagation.budget import _related
from thermogum.propagation.result import Result
from thermogum.propagation.unwrapping import node_of, origin_of
from thermogum.units import Unit, parse_unit

if TYPE_CHECKING:
    from thermogum.derivations.model import Model
    from thermogum.derivations.typesetting.steps import Steps

_LONGEST_SQUARED = 600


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
    _solved: tuple[Step, ...]
    correlated: tuple[tuple[str, str], ...] = ()
    _series: frozenset[str] | None = field(default=None)

    @cached_property
    def expression(self) -> Expr:
        """The target from the inputs. With no closed form, it holds names from `intermediates`."""
        return self._public(self._expanded.expression)

    @cached_property
    def sensitivities(self) -> dict[str, Expr]:
        """∂target/∂input. For a series under a sum, it is the sensitivity to one row."""
        found = self._sensitivities(self._expanded)
        return _ByName({name: self._public(slope) for name, slope in found.items()})

    @cached_property
    def sensitivity_units(self) -> dict[str, Unit]:
        """The coherent SI unit of each sensitivity."""
        above = _coherent(self.model.units[self.target])
        return {name: above / _coherent(self.model.units[name]) for name in self.inputs}

    @cached_property
    def uncertainty(self) -> Expr:
        """The combined standard uncertainty (GUM 5.1.2, and 5.2.2 for correlated inputs)."""
        return self._public(sp.sqrt(sp.Add(*self._variance_terms(self._expanded).values())))

    @cached_property
    def uncertainty_second_order(self) -> Expr:
        """u with the terms of the note to GUM 5.1.2, for independent inputs and no sums."""
        weights = self._second_order_weights(self._expanded).items()
        terms = [w * symbol_of("u", a) ** 2 * symbol_of("u", b) ** 2 for (a, b), w in weights]
        return self._public(sp.sqrt(sp.Add(*self._variance_terms(self._expanded).values(), *terms)))

    @property
    def intermediates(self) -> list[Expr]:
        """The equations for names left in the formulas: implicit ones, and very long ones."""
        self._sensitivities(self._expanded)
        return [self._equation(*sides) for sides in self._expanded.definitions()]

    @property
    def variables(self) -> tuple[str, ...]:
        """The inputs but for the model's exact constants."""
        return tuple(name for name in self.inputs if not self.model._is_exact_constant(name))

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

        subject = self if inputs is None else self._evaluated(self.model._stated(inputs))
        return worked([subject], second_order=second_order)

    def latex(self) -> str:
        """The solution, the sensitivities and the uncertainty, as one aligned LaTeX formula."""
        from thermogum.derivations.typesetting.documents import aligned
        from thermogum.derivations.worked.notebook import summary_lines

        return aligned(summary_lines(self), remarks=False)

    def __repr__(self) -> str:
        return f"<Derivation of {self.target} from {', '.join(self.inputs)}>"

    def _repr_html_(self) -> str:
        from thermogum.derivations.worked.notebook import derivation_html

        return derivation_html(self)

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
            if a in nodes and b in nodes and not _related(nodes[a], nodes[b]):
                raise InputError(
                    f"this derivation correlates {a} and {b}, but the inputs given do not. "
                    f"Pass correlated(inputs, [({a!r}, {b!r}, r)]) with the coefficient r."
                )
        return result

    def __reduce__(self) -> tuple[Any, ...]:
        return Derivation, tuple(vars(self)[name] for name in self.__dataclass_fields__)

    @cached_property
    def _program(self) -> Program:
        return Program(self._solved, self.model._unknowns)

    @cached_property
    def _expanded(self) -> Chain:
        return Chain(self._solved, self.model._symbols[self.target], keep_names=False)

    @cached_property
    def _summed(self) -> frozenset[str]:
        """The inputs that are series under a sum."""
        inside = {symbol.name for symbol in self._program.behind(*self._program.sums.values())}
        return frozenset(inside & {*(self.variables if self._series is None else self._series)})

    def _sensitivities(self, chain: Chain) -> dict[str, Expr]:
        x = self.model._symbols
        return {
            name: chain.row_slope(chain.expression, x[name])
            if name in self._summed
            else chain.slope(chain.expression, x[name])
            for name in self.inputs
        }

    def _variance_terms(self, chain: Chain) -> dict[tuple[str, str], Expr]:
        """The terms of u², by kind (shared, noise or correlation) and input."""
        effects, terms = {}, {}
        for name in self.variables:
            x = self.model._symbols[name]
            if name in self._summed:
                effects[name], terms["noise", name] = series_terms(chain, x)
            else:
                effects[name] = chain.slope(chain.expression, x) * symbol_of("u", name)
        cross = {
            ("correlation", f"{a}, {b}"): 2 * symbol_of("r", a, b) * effects[a] * effects[b]
            for a, b in self.correlated
            if a in effects and b in effects
        }
        # To square a long product, sympy asks each factor's sign, which may never end.
        squares = {
            ("shared", name): sp.Pow(effect, 2, evaluate=fn.size(effect) < _LONGEST_SQUARED)
            for name, effect in effects.items()
        }
        return squares | terms | cross

    def _second_order_weights(self, chain: Chain) -> dict[tuple[str, str], Expr]:
        """The factor of u²(a)·u²(b), for each pair of inputs once."""
        if self._program.sums or self.correlated:
            raise ModelError(
                "the second-order formula is for independent inputs and no sums. "
                "Use u_second_order on the result."
            )

        def slope(expression: Expr, name: str) -> Expr:
            found = chain.slope(expression, self.model._symbols[name])
            # A derivative that got a name would be taken for a constant in the next one.
            if not {*fn.symbols_in(found)} <= self.model._public_symbols.keys():
                raise ModelError(
                    "the second-order formula of this model is too long to write. "
                    "Use u_second_order on the result."
                )
            return found

        first = {name: slope(chain.expression, name) for name in self.variables}
        weights = {}
        for a, b in combinations_with_replacement(self.variables, 2):
            second = slope(first[a], b)
            halves = (second**2 / 2 + first[i] * slope(second, j) for i, j in {a: b, b: a}.items())
            weights[a, b] = tidy(sp.Add(*halves))
        return weights

    def _public(self, expression: Expr) -> Expr:
        return fn.substitute(expression, self.model._public_symbols)

    def _equation(self, left: Expr, right: Expr) -> Expr:
        return sp.Eq(self._public(left), self._public(right), evaluate=False)


def _coherent(unit: Unit) -> Unit:
    return unit if unit.scale == 1 and not unit.offset else parse_unit(str(unit.dimension))


def correlated_pairs(pairs: Iterable[Sequence[Any]], given: Collection[str]) -> tuple[Any, ...]:
    for pair in (found := tuple(tuple(pair[:2]) for pair in pairs)):
        for name in pair:
            if name not in given:
                raise ModelError(f"a correlation names {name!r}, no input. {nearest(name, given)}")
    return found
