"""An equation system solved for one target: the steps, the sensitivities and the terms of u²."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations_with_replacement
from typing import Any

import sympy as sp

from thermogum.derivations.language import functions as fn
from thermogum.derivations.language.calculus import tidy
from thermogum.derivations.language.functions import Expr
from thermogum.derivations.language.system import EquationSystem, as_list
from thermogum.derivations.solving.ordering import solving_order
from thermogum.derivations.solving.sensitivity import Chain, series_terms, symbol_of
from thermogum.derivations.solving.sequence import (
    SolutionStep,
    solve_block,
    sums_in,
    symbols_under_sums,
    without_removable_poles,
)
from thermogum.errors import ModelError, located
from thermogum.units import Unit, parse_unit

_LONGEST_SQUARED = 600


@dataclass(frozen=True, eq=False, repr=False)
class SolvedSystem:
    """The data behind a `Derivation`. Its formulas are in the system's own symbols and SI units.

    `correlated` holds pairs of inputs. `series` names the inputs that differ from row to row;
    None stands for all that are under a sum.
    """

    system: EquationSystem
    target: str
    inputs: tuple[str, ...]
    steps: tuple[SolutionStep, ...]
    correlated: tuple[tuple[str, str], ...] = ()
    series: frozenset[str] | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return SolvedSystem, tuple(vars(self)[name] for name in self.__dataclass_fields__)

    @property
    def variables(self) -> tuple[str, ...]:
        """The inputs, without the exact constants."""
        return tuple(name for name in self.inputs if not self.system.is_exact_constant(name))

    @cached_property
    def sensitivity_units(self) -> dict[str, Unit]:
        """The coherent SI unit of each sensitivity coefficient."""
        above = coherent(self.system.units[self.target])
        return {name: above / coherent(self.system.units[name]) for name in self.inputs}

    @cached_property
    def expanded(self) -> Chain:
        """The target with its intermediate quantities written out, as far as they are short."""
        return Chain(self.steps, self.system.symbols[self.target], keep_names=False)

    @cached_property
    def summed(self) -> frozenset[str]:
        """The inputs that are series under a sum."""
        series = self.variables if self.series is None else self.series
        return frozenset(map(str, symbols_under_sums(self.steps))).intersection(series)

    def sensitivities(self, chain: Chain) -> dict[str, Expr]:
        """Differentiate by each input; for a series under a sum, by one of its rows."""
        return {
            name: (chain.row_slope if name in self.summed else chain.slope)(
                chain.expression, self.system.symbols[name]
            )
            for name in self.inputs
        }

    def variance_terms(self, chain: Chain) -> dict[tuple[str, str], Expr]:
        """Write the terms of u², by kind (shared, noise or correlation) and input."""
        effects, noise = {}, {}
        for name in self.variables:
            x = self.system.symbols[name]
            if name in self.summed:
                effects[name], noise["noise", name] = series_terms(chain, x)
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
        return squares | noise | cross

    def second_order_weights(self, chain: Chain) -> dict[tuple[str, str], Expr]:
        """Write the factor of u²(a)·u²(b) in the note to GUM 5.1.2, for each pair once."""
        if sums_in(self.steps) or self.correlated:
            raise ModelError(
                "the second-order formula is for independent inputs and no sums. "
                "Use u_second_order on the result."
            )

        def slope(expression: Expr, name: str) -> Expr:
            found = chain.slope(expression, self.system.symbols[name])
            # A derivative that got a name would be taken for a constant in the next one.
            if not {*fn.symbols_in(found)} <= self.system.public_symbols.keys():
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


def solve(system: EquationSystem, target: str, given: Iterable[str] | None) -> SolvedSystem:
    """Solve for the target, or return the solution found before."""
    key = system.checked_name(target), given_names(system, str(target), given)
    if key not in system.solved:
        system.solved[key] = _solve(system, *key)
    solved: SolvedSystem = system.solved[key]
    return solved


def given_names(system: EquationSystem, target: str, given: Iterable[str] | None) -> frozenset[str]:
    """Check the given names and add the constants. By default, give what no equation defines."""
    if given is None:
        defined = {each.left.name for each in system.equations if each.left.is_Symbol}
        given = [name for name in system.names if name not in (*defined, target)]
    unused = system.declared_units.keys() - system.names
    names = [name for name in map(str, as_list(given)) if name not in unused]
    if not set(names) <= set(system.names) and (advice := system.misread_names(names)):
        raise ModelError(advice)
    return frozenset(map(system.checked_name, names)) | (system.constants.keys() - {target})


def _solve(system: EquationSystem, target: str, given: frozenset[str]) -> SolvedSystem:
    """Order the equations that the target needs, and solve each group in turn."""
    if target in given:
        raise ModelError(f"{target} is both given and asked for. Leave it out of the inputs.")
    if not system.symbols[target].is_real:
        raise ModelError(f"{target} is complex. Ask for its re(), im(), abs() or arg().")
    positive = {symbol for symbol, search in system.unknowns.items() if search.low >= 0}
    with_hints = {system.symbols[name] for name in (*system.bounds, *system.guesses)}
    names = [each.names for each in system.equations]
    steps: list[SolutionStep] = []
    used: set[str] = set()
    try:
        order = solving_order(names, system.labels, given, target)
    except ModelError as error:
        advice = system.misread_names([*sorted(given), target])
        raise ModelError(f"{advice}\nAs it stands, {error}" if advice else str(error)) from None
    for numbers, unknowns in order:
        equations = [system.si_equations[index] for index in numbers]
        with located(", ".join(system.labels[index] for index in sorted(numbers)[:4])):
            symbols = [system.symbols[name] for name in unknowns]
            for step in solve_block(equations, symbols, tuple(numbers), positive, with_hints):
                steps.append(without_removable_poles(step, steps))
        used.update(name for index in numbers for name in names[index])
    inputs = tuple(name for name in system.names if name in used and name in given)
    return SolvedSystem(system, target, inputs, tuple(steps))


def coherent(unit: Unit) -> Unit:
    """Return the coherent SI unit of the same dimension."""
    return unit if unit.scale == 1 and not unit.offset else parse_unit(str(unit.dimension))
