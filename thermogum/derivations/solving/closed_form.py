"""Closed forms: undo an equation's operations one at a time.

This takes bounded time, which sympy's solver does not, and keeps the equation's own shape.
"""

from collections.abc import Callable, Collection
from typing import NamedTuple

import sympy as sp

from thermogum.derivations.language import functions as fn
from thermogum.derivations.language.calculus import tidy
from thermogum.derivations.language.functions import Expr

_MOST_DEGREE = 8
_MOST_SIZE = 300
# Each function's inverse, and the values that it can take.
_INVERSES: dict[Expr, tuple[Callable[[Expr], Expr], Callable[[Expr], Expr] | None]] = {
    sp.exp: (sp.log, None),
    sp.log: (sp.exp, None),
    sp.sinh: (sp.asinh, None),
    sp.asinh: (sp.sinh, None),
    sp.tanh: (sp.atanh, None),
    sp.atanh: (sp.tanh, None),
    sp.acosh: (sp.cosh, lambda y: y >= 0),
    sp.asin: (sp.sin, lambda y: abs(y) <= sp.pi / 2),
    sp.atan: (sp.tan, lambda y: abs(y) < sp.pi / 2),
    sp.acos: (sp.cos, lambda y: sp.And(y >= 0, y <= sp.pi)),
}


class ClosedForm(NamedTuple):
    """A solution, which holds where its condition does."""

    value: Expr
    condition: Expr = sp.true


def isolate(left: Expr, right: Expr, x: Expr, positive: Collection[Expr]) -> list[ClosedForm]:
    """Find the real solutions for x, or none where there is no simple closed form."""
    if x in right.free_symbols:
        left, right = (left - right, sp.S.Zero) if x in left.free_symbols else (right, left)
    try:
        roots = _undo(left, right, x, positive)
    except TypeError:  # sympy found a part that is not real
        return []
    if any(root.value.has(sp.zoo, sp.nan) for root in roots):
        return []
    roots = [root for root in dict.fromkeys(roots) if root.condition is not sp.false]
    if x in positive and len(roots) > 1:
        roots = [root for root in roots if not _is_positive(-root.value, positive)]
    return roots


def _is_positive(expression: Expr, positive: Collection[Expr]) -> bool:
    """Tell whether the expression can't be negative, given the symbols that are positive."""
    swaps = {symbol: sp.Dummy(positive=True) for symbol in expression.free_symbols & {*positive}}
    return bool(expression.xreplace(swaps).is_nonnegative)


def _undo(side: Expr, value: Expr, x: Expr, positive: Collection[Expr]) -> list[ClosedForm]:
    """Solve side = value for x, from the outermost operation inwards."""
    if side == x:
        return [ClosedForm(value)]
    containing = [argument for argument in side.args if x in argument.free_symbols]
    if len(containing) != 1:
        return _polynomial(side - value, x, positive)
    (inner,) = containing
    values, condition = _inner_values(side, inner, value, _is_positive(inner, positive))
    found = [_undo(inner, each, x, positive) for each in values]
    if not all(found):
        return []
    return [
        ClosedForm(root.value, sp.And(root.condition, condition)) for each in found for root in each
    ]


def _inner_values(side: Expr, inner: Expr, value: Expr, positive: bool) -> tuple[list[Expr], Expr]:
    """Invert the outermost operation: give the values of `inner`, and when they exist."""
    rest = [argument for argument in side.args if argument is not inner]
    signs = (1,) if positive else (1, -1)
    if side.is_Add:
        return [value - sp.Add(*rest)], sp.true
    if side.is_Mul:
        return [value / sp.Mul(*rest)], sp.true
    if side.is_Pow and inner is side.exp:
        return [sp.log(value) / sp.log(side.base)], sp.true
    if side.is_Pow:
        power = side.exp
        root = value ** (1 / power)
        if power == -1 or (power.is_Integer and (positive or power.is_even)):
            return [sign * root for sign in (signs if power.is_even else (1,))], sp.true
        if power.is_Integer:
            return [sp.sign(value) * sp.Abs(value) ** (1 / power)], sp.true
        return [root], value >= 0
    if isinstance(side, sp.Abs):
        return [sign * value for sign in signs], value >= 0
    if isinstance(side, sp.cosh):
        return [sign * sp.acosh(value) for sign in signs], sp.true
    if side.func in _INVERSES:
        inverse, within = _INVERSES[side.func]
        return [inverse(value)], within(value) if within else sp.true
    return [], sp.true


def degree(expression: Expr, x: Expr) -> float:
    """Bound the degree in x once fractions are cleared; infinite if not rational in x."""
    if x not in expression.free_symbols:
        return 0
    if expression == x:
        return 1
    if expression.is_Pow and expression.exp.is_Integer:
        return abs(int(expression.exp)) * degree(expression.base, x)
    if expression.is_Add or expression.is_Mul:
        parts = [degree(argument, x) for argument in expression.args]
        return max(parts) if expression.is_Add and expression.is_polynomial(x) else sum(parts)
    return float("inf")


def _polynomial(residual: Expr, x: Expr, positive: Collection[Expr]) -> list[ClosedForm]:
    """Solve an equation that is linear, quadratic or a pure power once fractions are cleared."""
    if fn.size(residual) > _MOST_SIZE or not 0 < degree(residual, x) <= _MOST_DEGREE:
        return []
    hidden: dict[Expr, Expr] = {}

    def hide(part: Expr) -> Expr:
        """Hide what is free of x, so that expanding leaves it whole."""
        if x not in part.free_symbols:
            number, rest = part.as_coeff_Mul(rational=True)
            return part if part.is_Rational else number * hidden.setdefault(rest, sp.Dummy())
        return part.func(*map(hide, part.args)) if part.args else part

    numerator = sp.Poly(sp.cancel(sp.together(hide(residual))).as_numer_denom()[0], x)
    back = {dummy: part for part, dummy in hidden.items()}
    terms = [tidy(term.xreplace(back)) for term in numerator.all_coeffs()]
    if len(terms) == 2 or (len(terms) > 2 and all(term == 0 for term in terms[1:-1])):
        top, bottom = -terms[-1], terms[0]
        if bottom.could_extract_minus_sign():
            top, bottom = -top, -bottom
        return _undo(x ** (len(terms) - 1), top / bottom, x, positive)
    if len(terms) == 3:
        a, b, c = terms
        return [ClosedForm((-b + sign * sp.sqrt(b**2 - 4 * a * c)) / (2 * a)) for sign in (1, -1)]
    return []
