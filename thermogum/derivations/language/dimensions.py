"""The check of dimensions that every ordinary equation passes when it is declared."""

from collections.abc import Mapping, Sequence
from fractions import Fraction

import sympy as sp

from thermogum.derivations.language import functions as fn
from thermogum.derivations.language.equations import Equation
from thermogum.derivations.language.functions import Expr
from thermogum.derivations.language.notation import plain
from thermogum.errors import UnitError, listing
from thermogum.units import DIMENSIONLESS, TEMPERATURE, Dimension, Unit
from thermogum.units.unit import is_scale_zero

_EMPIRICAL = "If the equation holds only for numbers in the declared units, declare it empirical."


def check_equation(equation: Equation, units: Mapping[str, Unit]) -> Dimension:
    """The dimension of both sides."""
    return _alike("equate", [equation.left, equation.right], units)


def dimension(expression: Expr, units: Mapping[str, Unit]) -> Dimension:
    """The dimension of an expression. A name without a unit is dimensionless."""
    arguments = expression.args
    if expression.is_Symbol:
        return units[expression.name].dimension if expression.name in units else DIMENSIONLESS
    if expression.is_Add:
        _check_converted_by_hand(expression, units)
        return _alike("add", expression.as_ordered_terms(), units)
    if expression.is_Mul:
        product = DIMENSIONLESS
        for factor in arguments:
            product *= dimension(factor, units)
        return product
    if expression.is_Pow:
        return _power(expression.base, expression.exp, units)
    if isinstance(expression, fn.Rate):
        return dimension(arguments[0], units) / dimension(arguments[1], units)
    if isinstance(expression, sp.Piecewise):
        for _, condition in arguments:
            dimension(condition, units)
        return _alike("choose between", [value for value, _ in arguments], units)
    if expression.is_Relational or isinstance(expression, sp.Min | sp.Max | sp.atan2):
        _check_zero_on_a_scale(arguments, units)
        common = _alike("compare", arguments, units)
        return common if isinstance(expression, sp.Min | sp.Max) else DIMENSIONLESS
    if isinstance(expression, sp.sign | fn.Phase | fn.Reduction | fn.ComplexPart | sp.Abs):
        inner = dimension(arguments[0], units)
        return DIMENSIONLESS if isinstance(expression, sp.sign | fn.Phase) else inner
    for argument in arguments:
        _pure(argument, f"the argument of {plain(expression)}", units)
    return DIMENSIONLESS


def _power(base: Expr, exponent: Expr, units: Mapping[str, Unit]) -> Dimension:
    _pure(exponent, "an exponent", units)
    if not (exponent.is_number and exponent.is_real):
        _pure(base, f"a base raised to {plain(exponent)}", units)
        return DIMENSIONLESS
    return dimension(base, units) ** Fraction(float(exponent)).limit_denominator(10**6)


def _pure(expression: Expr, role: str, units: Mapping[str, Unit]) -> None:
    if dimension(expression, units) != DIMENSIONLESS:
        raise UnitError(
            f"{role} must be dimensionless, but is {_term(expression, units)}.\n"
            f"Divide it by a reference quantity. {_EMPIRICAL}"
        )


def _check_zero_on_a_scale(arguments: Sequence[Expr], units: Mapping[str, Unit]) -> None:
    for each in arguments if sp.S.Zero in arguments else ():
        if each.is_Symbol and each.name in units and units[each.name].offset:
            raise UnitError(
                f"{each.name} is compared with 0, which would be absolute zero and not 0 "
                f"{units[each.name]}. Compare it with a named temperature. {_EMPIRICAL}"
            )


def _check_converted_by_hand(total: Expr, units: Mapping[str, Unit]) -> None:
    number, rest = total.as_coeff_Add()
    if is_scale_zero(abs(float(number))) and dimension(rest, units) == TEMPERATURE:
        raise UnitError(
            f"{plain(rest):.120} is in kelvin already: every temperature enters an equation in "
            f"kelvin, whatever its declared unit. Leave out the {abs(float(number)):g}; a result "
            "declared in degC or K is converted for you."
        )


def _alike(verb: str, terms: Sequence[Expr], units: Mapping[str, Unit]) -> Dimension:
    """The one dimension of the terms. Zero fits any."""
    known = [(term, dimension(term, units)) for term in terms if term != 0]
    for term, found in known[1:]:
        first, wanted = known[0]
        if found == wanted:
            continue
        lack = wanted / found
        extra = all(exponent < 0 for _, exponent in lack.factors())
        message = f"can't {verb} {_term(first, units)} and {_term(term, units)}.\nThe second " + (
            f"has a factor in {lack**-1} too many." if extra else f"lacks a factor in {lack}."
        )
        bare = [s.name for s in fn.symbols_in(first, term) if s.name not in units]
        if bare:
            message += f" No unit is declared for {listing(bare)}."
        fractional = any(exponent.denominator != 1 for exponent in lack.exponents)
        if fractional or any(e.is_number or e.atoms(sp.Float) for e in (first, term)):
            if not fractional:
                message += " If a number stands for a constant, give it a name and a unit."
            message += f" {_EMPIRICAL}"
            on_scale = [
                n for n in map(str, fn.symbols_in(first, term)) if n in units and units[n].offset
            ]
            if on_scale:
                message += f" It then takes {listing(on_scale)} in {units[on_scale[0]]}, not in K."
        raise UnitError(message)
    return known[0][1] if known else DIMENSIONLESS


def _term(term: Expr, units: Mapping[str, Unit]) -> str:
    found = dimension(term, units)
    text = plain(-term if term.could_extract_minus_sign() and not term.is_Add else term)
    return f"{text:.120} [{'dimensionless' if found == DIMENSIONLESS else found}]"
