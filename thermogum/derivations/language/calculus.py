"""Differentiation of the equation language, and tidying of what comes out.

sympy supplies each function's derivative. The walk is ours, so that shared parts are done once,
any part can be the variable, and abs and sign stay real.
"""

from collections.abc import Mapping

import sympy as sp

from thermogum.derivations.language import functions as fn
from thermogum.derivations.language.functions import Expr

_TIDY_SIZE = 120


def change(expression: Expr, changes: Mapping[Expr, Expr]) -> Expr:
    """Write the total differential, for the given real changes of symbols or parts."""
    found: dict[Expr, Expr] = {}
    for part in fn.subexpressions(expression):
        if part in changes:
            if changes[part] != 0:
                found[part] = sp.sympify(changes[part], strict=True)
        elif any(argument in found for argument in part.args):
            found[part] = _chain_rule(part, found)
    return found.get(expression, sp.S.Zero)


def derivative(expression: Expr, symbol: Expr) -> Expr:
    return change(expression, {symbol: sp.S.One})


def _chain_rule(part: Expr, found: Mapping[Expr, Expr]) -> Expr:
    """Write the change of a part from the changes `found` for its arguments."""
    arguments = part.args
    inner = [found.get(argument, sp.S.Zero) for argument in arguments]
    if part.is_Add:
        return sp.Add(*inner)
    if part.is_Mul:
        terms = (
            sp.Mul(*arguments[:i], d, *arguments[i + 1 :]) for i, d in enumerate(inner) if d != 0
        )
        return sp.Add(*(_with_rounded_exponents(_merge_signs(term)) for term in terms))
    if part.is_Pow:
        base, exponent = arguments
        along = _merge_signs(exponent * base ** (exponent - 1) * inner[0])
        return along + (part * sp.log(base) * inner[1] if inner[1] != 0 else 0)
    if isinstance(part, sp.Piecewise):
        return sp.Piecewise(*((found.get(value, 0), test) for value, test in arguments))
    if isinstance(part, sp.sign | sp.Heaviside) or not isinstance(part, sp.Expr):
        return sp.S.Zero
    if isinstance(part, sp.Abs):
        return sp.sign(arguments[0]) * inner[0]
    if isinstance(part, fn.Modulus):
        return fn.RealPart(fn.Conjugate(arguments[0]) * inner[0]) / part
    if isinstance(part, fn.Phase):
        return fn.ImaginaryPart(inner[0] / arguments[0])
    if isinstance(part, fn.Reduction | fn.ComplexPart):
        number, rest = inner[0].as_coeff_Mul()
        return number * part.func(rest) if number else sp.S.Zero
    return sp.Add(*(part.fdiff(i + 1) * d for i, d in enumerate(inner) if d != 0))


def _merge_signs(term: Expr) -> Expr:
    """Write x·sign(x) as |x|, so that x·|x|^(1/3) has the slope 0 at 0, not 0/0."""
    factors = list(sp.Mul.make_args(term))
    for sign in [factor for factor in factors if isinstance(factor, sp.sign)]:
        (inner,) = sign.args
        for side, factor in ((1, inner), (-1, -inner)):
            if factor in factors and sign in factors:
                factors.remove(factor)
                factors[factors.index(sign)] = side * sp.Abs(inner)
                term = sp.Mul(*factors)
    return term


def _with_rounded_exponents(term: Expr) -> Expr:
    """Round 0.33 - 1 + 1 back to 0.33 in exponents, so that like terms combine."""
    swaps = {}
    for power in sp.Mul.make_args(term):
        if power.is_Pow and power.exp.is_Float:
            short = round(exponent := float(power.exp), 10)
            if 0 < abs(short - exponent) < 1e-15:
                swaps[power] = power.base ** sp.Float(short)
    return term.xreplace(swaps) if swaps else term


def tidy(expression: Expr) -> Expr:
    """Choose the shortest of a few cheap rearrangements. Leave a long expression as it is."""
    if fn.size(expression) > _TIDY_SIZE or expression.has(sp.Piecewise):
        return expression
    forms = [expression, sp.factor_terms(expression)]
    powers = [part.exp for part in fn.subexpressions(expression) if part.is_Pow]
    simple = all(power.is_Integer and abs(power) <= 4 for power in powers) and len(powers) <= 8
    if simple and not expression.atoms(sp.Float) and len(fn.symbols_in(expression)) <= 8:
        calls = {call: sp.Dummy() for call in expression.atoms(sp.Function, sp.Min, sp.Max)}
        factored = sp.factor(expression.xreplace(calls))
        forms.append(factored.xreplace({dummy: call for call, dummy in calls.items()}))
    return min(forms, key=sp.count_ops)
