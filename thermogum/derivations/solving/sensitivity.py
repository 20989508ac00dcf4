"""Symbolic sensitivities through a chain of steps, sums and implicit equations included."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property

import sympy as sp

from thermogum.derivations.language import functions as fn
from thermogum.derivations.language.calculus import change, derivative, tidy
from thermogum.derivations.language.functions import Expr
from thermogum.derivations.solving.sequence import Explicit, Implicit, SolutionStep

ROWS = sp.Symbol("n_rows")
_SUMS_OF_ONE = {fn.SeriesSum(1): ROWS, fn.SeriesMean(1): sp.S.One}
# A formula that would be longer than this when written out keeps a name.
_LONGEST_WRITTEN = 20_000
_LONGEST_NAMED = 150
_MOST_COUPLED = 4
_SHORT_CHAIN = 12


def symbol_of(letter: str, *names: str) -> Expr:
    """Make a symbol such as u(x) or r(x, y), with which no quantity's name can clash."""
    return sp.Symbol(f"{letter}({', '.join(names)})", real=True)


class Chain:
    """Applies the chain rule through the steps. Without `keep_names` they are substituted first."""

    def __init__(self, steps: Sequence[SolutionStep], target: Expr, *, keep_names: bool) -> None:
        self.longest = _LONGEST_NAMED if keep_names else _LONGEST_WRITTEN
        self.named_slopes: dict[Expr, Expr] = {}
        self.slope_equations: list[Expr] = []
        self.target = target
        found = None if keep_names else _substituted(steps, target, lambda symbol: True)
        found = found or _substituted(steps, target, lambda symbol: symbol == target)
        self.steps, self.expression = found or (list(steps), target)
        parts = [self.expression, *(side for sides in self.definitions() for side in sides)]
        self.sums = [p for p in fn.subexpressions(*parts) if isinstance(p, fn.Reduction)]

    def definitions(self) -> list[tuple[Expr, Expr]]:
        """List the equations, as left and right side, for each name left in the formulas."""
        found = []
        for step in self.steps:
            if isinstance(step, Explicit):
                found.append((step.symbol, step.value))
            else:
                found += [(residual, sp.S.Zero) for residual in step.residuals]
        slopes = [(name, value) for value, name in self.named_slopes.items()]
        return found + slopes + [(residual, sp.S.Zero) for residual in self.slope_equations]

    def change(self, expression: Expr, start: Mapping[Expr, Expr]) -> Expr:
        """Write the change of an expression for changes of inputs, or of whole sums."""
        if expression == self.expression and self._adjoints:
            terms = (weight * change(value, start) for value, weight in self._adjoints)
            return sp.Add(*terms)
        changes = dict(start)
        for step in self.steps:
            if isinstance(step, Explicit):
                changes[step.symbol] = self._named_if_long(step.symbol, change(step.value, changes))
            else:
                changes |= self._implicit(step, changes)
        return tidy(change(expression, changes))

    def slope(self, expression: Expr, x: Expr) -> Expr:
        """Differentiate by a single value, or by an equal shift of all rows of a series."""
        return self.change(expression, {x: sp.S.One}).xreplace(_SUMS_OF_ONE)

    def direct(self, expression: Expr, part: Expr) -> Expr:
        """Differentiate by an input or by one sum, with all other sums held constant."""
        return self.change(expression, dict.fromkeys(self.sums, sp.S.Zero) | {part: sp.S.One})

    def through_sums(self, expression: Expr, x: Expr, *, nested: bool = False) -> list[Expr]:
        """List each sum that x moves, the derivative by it, and its own by one row of x."""
        found = []
        for call in self.sums:
            outer = self.direct(expression, call)
            inner = self.row_slope(call.args[0], x, nested=True) if outer != 0 else 0
            if inner != 0:
                if nested:  # the inner sum feeds every row, or every later row, of the outer one
                    total = fn.SeriesSum(outer).xreplace(_SUMS_OF_ONE)
                    later = total - fn.RunningSum(outer) + outer
                    outer = later if isinstance(call, fn.RunningSum) else total
                outer = outer / ROWS if isinstance(call, fn.SeriesMean) else outer
                found.append((call, outer, inner))
        return found

    def row_slope(self, expression: Expr, x: Expr, *, nested: bool = False) -> Expr:
        """Differentiate by one row of the series x."""
        parts = self.through_sums(expression, x, nested=nested)
        return tidy(self.direct(expression, x) + sp.Add(*(a * b for _, a, b in parts)))

    @cached_property
    def _adjoints(self) -> list[tuple[Expr, Expr]]:
        """Pair each step's formula with the target's derivative by it, if the chain is long.

        Going backwards once keeps the formulas linear in the steps, not quadratic.
        """
        explicit = [s for s in self.steps if isinstance(s, Explicit) and s.symbol.is_real]
        if self.sums or not _SHORT_CHAIN < len(explicit) == len(self.steps):
            return []
        found = [(self.expression, sp.S.One)]
        for step in reversed(explicit):
            users = (pair for pair in found if step.symbol in pair[0].free_symbols)
            weight = sp.Add(*(each * derivative(value, step.symbol) for value, each in users))
            if not weight.is_Atom:
                weight = self.named_slopes.setdefault(weight, self._new_name(self.target))
            found.append((step.value, weight))
        return found

    def _named_if_long(self, symbol: Expr, slope: Expr) -> Expr:
        if fn.size(slope) <= self.longest:
            return slope
        return self.named_slopes.setdefault(slope, self._new_name(symbol))

    def _new_name(self, symbol: Expr) -> Expr:
        count = len(self.named_slopes) + len(self.slope_equations) + 1
        return symbol_of(f"g_{count}", symbol.name)

    def _implicit(self, step: Implicit, changes: Mapping[Expr, Expr]) -> dict[Expr, Expr]:
        """Apply the implicit function theorem: dx = -(∂F/∂x)⁻¹·dF."""
        driving_terms = sp.Matrix([-change(residual, changes) for residual in step.residuals])
        if all(each == 0 for each in driving_terms):
            return {}
        if len(step.symbols) > _MOST_COUPLED:
            names = {symbol: self._new_name(symbol) for symbol in step.symbols}
            for f, driving_term in zip(step.residuals, driving_terms, strict=True):
                terms = (derivative(f, s) * names[s] for s in fn.symbols_in(f) if s in names)
                self.slope_equations.append(sp.Add(*terms) - driving_term)
            return names
        jacobian = sp.Matrix([[derivative(f, s) for s in step.symbols] for f in step.residuals])
        slopes = {}
        for column, symbol in enumerate(step.symbols):  # Cramer's rule needs no pivot
            swapped = jacobian.copy()
            swapped[:, column] = driving_terms
            slopes[symbol] = self._named_if_long(
                symbol, _determinant(swapped) / _determinant(jacobian)
            )
        return slopes


def _substituted(
    steps: Sequence[SolutionStep], target: Expr, is_replaced: Callable[[Expr], bool]
) -> tuple[list[SolutionStep], Expr] | None:
    """Give the steps that keep their names and the target's formula; None if too long."""
    kept: list[SolutionStep] = []
    written: dict[Expr, Expr] = {}
    for step in steps:
        if isinstance(step, Implicit):
            residuals = tuple(fn.substitute(each, written) for each in step.residuals)
            kept.append(replace(step, residuals=residuals))
            continue
        value = fn.substitute(step.value, written)
        if not is_replaced(step.symbol):
            kept.append(replace(step, value=value))
        elif written and fn.size(value) > _LONGEST_WRITTEN // 10:
            return None
        else:
            written[step.symbol] = value
    return kept, written.get(target, target)


def _determinant(matrix: Expr) -> Expr:
    """Expand by cofactors, without multiplying out as sympy does."""
    if matrix.rows == 1:
        return matrix[0, 0]
    minors = (_determinant(matrix.minor_submatrix(0, j)) for j in range(matrix.cols))
    return sp.Add(*((-1) ** j * matrix[0, j] * minor for j, minor in enumerate(minors)))


def series_terms(chain: Chain, x: Expr) -> tuple[Expr, Expr]:
    """Write the effect of a summed series' shared error, and the variance from its noise.

    The shared error adds up before it is squared, and the noise after.
    """
    u, s = symbol_of("u", x.name), symbol_of("s", x.name)
    effect = chain.change(chain.expression, {x: u})
    own, parts = chain.direct(chain.expression, x), chain.through_sums(chain.expression, x)
    running = [call for call, _, _ in parts if isinstance(call, fn.RunningSum)]
    if any(chain.through_sums(call.args[0], x) for call in running):
        return effect, symbol_of("u_noise", x.name) ** 2  # a running sum of sums has no short form
    noise = (own**2 + 2 * own * sp.Add(*(a * b for _, a, b in parts))) * s**2
    for i, (call, outer, inner) in enumerate(parts):
        for j, (other, other_outer, other_inner) in enumerate(parts[i:]):
            total = fn.RunningSum if call in running or other in running else fn.SeriesSum
            noise += (2 if j else 1) * outer * other_outer * total(inner * other_inner * s**2)
    return effect, noise
