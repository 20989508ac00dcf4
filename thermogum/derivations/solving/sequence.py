"""From a system of equations to a sequence of steps that ends in the target."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from itertools import chain

import sympy as sp

from thermogum.derivations.language import functions as fn
from thermogum.derivations.language.calculus import derivative
from thermogum.derivations.language.functions import Expr
from thermogum.derivations.language.notation import plain
from thermogum.derivations.solving.closed_form import ClosedForm, degree, isolate
from thermogum.errors import ModelError, listing

_MOST_ELIMINATED = 12
_MOST_SIZE = 600
LeftAndRight = tuple[Expr, Expr]


@dataclass(frozen=True)
class Explicit:
    """symbol = value, where the condition holds. `equations` numbers its origin from 0."""

    symbol: Expr
    value: Expr
    condition: Expr = sp.true
    equations: tuple[int, ...] = ()

    @property
    def symbols(self) -> tuple[Expr, ...]:
        return (self.symbol,)


@dataclass(frozen=True)
class Implicit:
    """The symbols make all residuals zero, and are found numerically."""

    symbols: tuple[Expr, ...]
    residuals: tuple[Expr, ...]
    equations: tuple[int, ...] = ()


SolutionStep = Explicit | Implicit


def sums_in(steps: Sequence[SolutionStep]) -> list[Expr]:
    """Find the calls of sum, mean and cumsum."""
    formulas = ((s.value, s.condition) if isinstance(s, Explicit) else s.residuals for s in steps)
    parts = fn.subexpressions(*chain.from_iterable(formulas))
    return [part for part in parts if isinstance(part, fn.Reduction)]


def symbols_under_sums(steps: Sequence[SolutionStep]) -> list[Expr]:
    """Find the symbols that any sum depends on, directly or through earlier steps."""
    found = dict.fromkeys(fn.symbols_in(*sums_in(steps)))
    for step in reversed(steps):
        if any(symbol in found for symbol in step.symbols):
            formulas = [step.value] if isinstance(step, Explicit) else step.residuals
            found |= dict.fromkeys(fn.symbols_in(*formulas))
    return list(found)


def solve_block(
    equations: Sequence[LeftAndRight],
    unknowns: Sequence[Expr],
    numbers: tuple[int, ...],
    positive: Collection[Expr],
    with_hints: Collection[Expr],
) -> list[SolutionStep]:
    """Solve equations that belong together. `with_hints` have bounds or a guess."""
    _check_solvable(equations, unknowns)
    equations, unknowns = list(equations), list(unknowns)
    afterwards: list[SolutionStep] = []
    while 1 < len(unknowns) <= _MOST_ELIMINATED:
        choice = _elimination(equations, unknowns, {*positive, *with_hints})
        if choice is None:
            break
        index, symbol, value = choice
        del equations[index]
        unknowns.remove(symbol)
        equations = [
            (a.xreplace({symbol: value}), b.xreplace({symbol: value})) for a, b in equations
        ]
        afterwards.insert(0, Explicit(symbol, value, equations=numbers))
    residuals = tuple(left - right for left, right in equations)
    present = set(fn.symbols_in(*residuals))
    if lost := [s for s in unknowns if s not in present]:
        raise _not_determined(lost)
    if len(unknowns) == 1:
        (x,) = unknowns
        roots = isolate(*equations[0], x, positive)
        if len(roots) == 1:
            return [Explicit(x, *roots[0], numbers), *afterwards]
        if roots and x not in positive and x not in with_hints:
            raise _several_solutions(x, roots)
        small = fn.size(residuals[0]) < 60 and degree(residuals[0], x) == 1
        if small and sp.cancel(derivative(residuals[0], x)) == 0:
            raise _not_determined([x])
    return [Implicit(tuple(unknowns), residuals, numbers), *afterwards]


def _not_determined(symbols: Sequence[Expr]) -> ModelError:
    return ModelError(
        f"the equations do not determine {listing(symbols)}: it cancels, or one equation repeats "
        "or contradicts the others. Add an independent equation."
    )


def _several_solutions(x: Expr, roots: Sequence[ClosedForm]) -> ModelError:
    return ModelError(
        f"{x} has several solutions: {listing(f'{plain(root.value):.200}' for root in roots)}. "
        f"Write the equation as {x} = the one that you mean. In a model file or in Python, you can "
        f"also declare {x} positive, or give it bounds or a guess."
    )


def _check_solvable(equations: Sequence[LeftAndRight], unknowns: Sequence[Expr]) -> None:
    """Refuse a time derivative, an unknown under a sum, and a complex equation."""
    for part in fn.subexpressions(*(side for pair in equations for side in pair)):
        if isinstance(part, fn.Rate):
            raise ModelError(
                f"{plain(part)} is a rate of change, so this equation has to be integrated, "
                "not solved. Use thermogum.Network."
            )
        if isinstance(part, fn.Reduction) and (inside := [s for s in unknowns if part.has(s)]):
            raise ModelError(
                f"{inside[0]} is inside {plain(part)}, so it can't be solved for. If it is the "
                "same in all rows, write it outside, or fit it."
            )
    complex_ones = {s for pair in equations for s in fn.symbols_in(*pair) if not s.is_real}
    (left, right), *others = equations
    direct = not others and left == unknowns[0] and not right.has(left)
    if not direct and any(fn.is_complex(side, complex_ones) for pair in equations for side in pair):
        raise ModelError(
            f"can't solve a complex equation for {listing(unknowns)}. Write it as {unknowns[0]} = "
            "..., or as two real equations with re() and im()."
        )


def _elimination(
    equations: Sequence[LeftAndRight], unknowns: Sequence[Expr], constrained: Collection[Expr]
) -> tuple[int, Expr, Expr] | None:
    """Choose the safest unknown to substitute: give its equation, itself and its value."""
    choices = []
    for index, (left, right) in enumerate(equations):
        residual = left - right
        for symbol in unknowns if fn.size(residual) <= _MOST_SIZE else ():
            slope = derivative(residual, symbol)
            if degree(residual, symbol) == 1 and slope != 0 and not slope.has(symbol):
                risk = (slope.has(*unknowns), symbol in constrained, not slope.is_number)
                choices.append(((*risk, fn.size(residual)), index, symbol, slope))
    if not choices:
        return None
    _, index, symbol, slope = min(choices, key=lambda choice: choice[0])
    left, right = equations[index]
    return index, symbol, (right - left).xreplace({symbol: 0}) / slope


def without_removable_poles(step: SolutionStep, earlier: Sequence[SolutionStep]) -> SolutionStep:
    """Cancel a factor that the numerator shares with the denominator: (a⁴ - b⁴)/(a - b).

    Near such a pole the written form would lose all its digits.
    """
    if isinstance(step, Implicit):
        return step
    if not any(part.is_Pow and part.exp.is_negative for part in fn.subexpressions(step.value)):
        return step
    whole = step.value
    for each in reversed(earlier):
        if isinstance(each, Explicit) and each.condition is sp.true and fn.size(whole) < 80:
            whole = whole.xreplace({each.symbol: each.value})
    for form in (step.value, whole):
        if fn.size(form) < 80:
            cancelled = form.replace(lambda part: part.is_Mul, _with_factor_cancelled)
            if cancelled != form:
                return replace(step, value=cancelled)
    return step


def _with_factor_cancelled(product: Expr) -> Expr:
    """Divide one polynomial factor by another, where that leaves no remainder."""

    def polynomial(part: Expr) -> bool:
        if not part.is_Add or part.atoms(sp.Float, sp.Function) or len(part.free_symbols) > 6:
            return False
        return bool(part.is_polynomial()) and all(degree(part, s) <= 8 for s in part.free_symbols)

    below = [f.base for f in product.args if f.is_Pow and f.exp == -1 and polynomial(f.base)]
    for denominator in below:
        for numerator in filter(polynomial, product.args):
            quotient, remainder = sp.div(numerator, denominator)
            if remainder == 0 and quotient.is_polynomial():
                return product / numerator * denominator * sp.factor(quotient)
    return product
