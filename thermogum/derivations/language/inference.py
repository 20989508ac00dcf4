"""The dimensions that equations demand of the quantities that have no unit yet.

The exponents of a product add up, so each demand is a linear equation in the unknown dimensions.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction

import sympy as sp

from thermogum.derivations.language import functions as fn
from thermogum.derivations.language.calls import definition_of
from thermogum.derivations.language.equations import Equation
from thermogum.derivations.language.functions import Expr
from thermogum.units import DIMENSIONLESS, Dimension, Unit


@dataclass(frozen=True)
class _Product:
    """A known dimension, times powers of the unknown ones."""

    known: Dimension = DIMENSIONLESS
    powers: Mapping[str, Fraction] = field(default_factory=dict)

    def times(self, other: _Product, power: Fraction | int = 1) -> _Product:
        powers = dict(self.powers)
        for name, exponent in other.powers.items():
            powers[name] = powers.get(name, Fraction(0)) + exponent * power
        return _Product(self.known * other.known**power, {n: e for n, e in powers.items() if e})

    def without(self, name: str, one: _Product) -> _Product:
        """Eliminate a name, by a product that has it and is dimensionless."""
        return (
            self.times(one, -self.powers[name] / one.powers[name]) if name in self.powers else self
        )


def inferred_dimensions(
    equations: Sequence[Equation], units: Mapping[str, Unit]
) -> dict[str, Dimension]:
    """Find the dimensions that follow from `units`. Contradictions are left to the unit check."""
    demands = _Demands(units)
    for equation in equations:
        demands.common([equation.left, equation.right])
    solved: dict[str, _Product] = {}
    for demand in demands.dimensionless:
        for name, one in solved.items():
            demand = demand.without(name, one)
        if name := next(iter(demand.powers), ""):
            solved = {key: one.without(name, demand) for key, one in solved.items()}
            solved[name] = demand
    fixed = {name: one for name, one in solved.items() if len(one.powers) == 1}
    return {name: one.known ** (-1 / one.powers[name]) for name, one in fixed.items()}


class _Demands:
    """Collects the products that must be dimensionless."""

    def __init__(self, units: Mapping[str, Unit]) -> None:
        self.units, self.dimensionless = units, list[_Product]()

    def common(self, terms: Sequence[Expr]) -> _Product:
        """Demand one dimension of all the terms. Zero fits any."""
        first, *others = [self.of(term) for term in terms if term != 0] or [_Product()]
        self.dimensionless += [first.times(other, -1) for other in others]
        return first

    def of(self, part: Expr) -> _Product:
        """Find a part's dimension, by the rules that `dimensions.py` checks."""
        arguments = part.args
        if part.is_Symbol:
            unit = self.units.get(part.name)
            return _Product(unit.dimension) if unit else _Product(powers={part.name: Fraction(1)})
        if part.is_Add or isinstance(part, sp.Min | sp.Max):
            return self.common(arguments)
        if part.is_Mul:
            product = _Product()
            for factor in arguments:
                product = product.times(self.of(factor))
            return product
        if part.is_Pow and part.exp.is_number and part.exp.is_real:
            power = Fraction(float(part.exp)).limit_denominator(10**6)
            return _Product().times(self.of(part.base), power)
        if supplied := definition_of(part):
            for argument, unit in zip(arguments, supplied.takes, strict=True):
                self.dimensionless.append(self.of(argument).times(_Product(unit.dimension), -1))
            return _Product(supplied.dimension)
        if isinstance(part, fn.Rate):
            return self.of(arguments[0]).times(self.of(arguments[1]), -1)
        if isinstance(part, sp.Piecewise):
            for _, condition in arguments:
                self.of(condition)
            return self.common([value for value, _ in arguments])
        if part.is_Relational or isinstance(part, sp.atan2 | sp.sign | fn.Phase):
            self.common(arguments)
        elif isinstance(part, fn.Reduction | fn.ComplexPart | sp.Abs):
            return self.of(arguments[0])
        else:
            self.dimensionless += [self.of(argument) for argument in arguments]
        return _Product()
