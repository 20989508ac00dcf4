"""The check of dimensions that every ordinary equation passes when it is declared."""

from collections.abc import Mapping, Sequence
from fractions import Fraction

import sympy as sp

from thermogum.derivations.language import functions as fn
from thermogum.derivations.language.calls import Definition, definition_of
from thermogum.derivations.language.equations import Equation
from thermogum.derivations.language.functions import Expr
from thermogum.derivations.language.notation import plain
from thermogum.errors import UnitError, listing
from thermogum.units import DIMENSIONLESS, TEMPERATURE, Dimension, Unit
from thermogum.units.unit import is_scale_zero, turn_factor

_EMPIRICAL = "If the equation holds only for numbers in the declared units, declare it empirical."


def check_equation(equation: Equation, units: Mapping[str, Unit]) -> Dimension:
    """Return the dimension that both sides have, or raise an error that names the two."""
    left, right = (dimension(side, units) for side in (equation.left, equation.right))
    if left != right and equation.left != 0 and equation.right != 0:
        raise UnitError(
            f"the units of {equation.text:.120} do not match.\nThe left side is {_in(left)}, and "
            f"the right side {_in(right)}.{_advice(equation.left, equation.right, units)}"
        )
    return right if equation.left == 0 else left


def dimension(expression: Expr, units: Mapping[str, Unit]) -> Dimension:
    """Find and check an expression's dimension. A name without a unit is dimensionless."""
    arguments = expression.args
    if expression.is_Symbol:
        return units[expression.name].dimension if expression.name in units else DIMENSIONLESS
    if expression.is_Add:
        _check_converted_by_hand(expression, units)
        return _common_dimension("add", expression.as_ordered_terms(), units)
    if expression.is_Mul:
        product = DIMENSIONLESS
        for factor in arguments:
            product *= dimension(factor, units)
        return product
    if expression.is_Pow:
        return _dimension_of_power(expression.base, expression.exp, units)
    if supplied := definition_of(expression):
        _check_arguments(supplied, arguments, units)
        return supplied.dimension
    if isinstance(expression, fn.Rate):
        return dimension(arguments[0], units) / dimension(arguments[1], units)
    if isinstance(expression, sp.Piecewise):
        for _, condition in arguments:
            dimension(condition, units)
        return _common_dimension("choose between", [value for value, _ in arguments], units)
    if expression.is_Relational or isinstance(expression, sp.Min | sp.Max | sp.atan2):
        _check_zero_on_a_scale(arguments, units)
        common = _common_dimension("compare", arguments, units)
        return common if isinstance(expression, sp.Min | sp.Max) else DIMENSIONLESS
    if isinstance(expression, sp.sign | fn.Phase | fn.Reduction | fn.ComplexPart | sp.Abs):
        inner = dimension(arguments[0], units)
        return DIMENSIONLESS if isinstance(expression, sp.sign | fn.Phase) else inner
    for argument in arguments:
        _check_dimensionless(argument, f"the argument of {plain(expression)}", units)
    return DIMENSIONLESS


def _check_arguments(
    function: Definition, arguments: Sequence[Expr], units: Mapping[str, Unit]
) -> None:
    """Check what a table or a user's function is called with."""
    for argument, wanted in zip(arguments, function.takes, strict=True):
        found = dimension(argument, units)
        own = units.get(argument.name, wanted) if argument.is_Symbol else wanted
        if found != wanted.dimension:
            cause = _in(found)
        elif own.is_difference and wanted.offset:
            cause = "a temperature difference"
        elif (own.offset and wanted.is_difference) or turn_factor(own, wanted) != 1:
            cause = f"in {own}"
        else:
            continue
        raise UnitError(
            f"{function.name} takes {wanted.text or 'a pure number'}, but {_shown(argument)} is "
            f"{cause}. Check the units that are declared for both."
        )


def _dimension_of_power(base: Expr, exponent: Expr, units: Mapping[str, Unit]) -> Dimension:
    _check_dimensionless(exponent, "an exponent", units)
    if not (exponent.is_number and exponent.is_real):
        _check_dimensionless(base, f"a base raised to {plain(exponent)}", units)
        return DIMENSIONLESS
    return dimension(base, units) ** Fraction(float(exponent)).limit_denominator(10**6)


def _check_dimensionless(expression: Expr, role: str, units: Mapping[str, Unit]) -> None:
    if (found := dimension(expression, units)) != DIMENSIONLESS:
        raise UnitError(
            f"{role} must be dimensionless, but {_shown(expression)} is in {found}.\n"
            f"Divide it by a reference quantity. {_EMPIRICAL}"
        )


def _check_zero_on_a_scale(arguments: Sequence[Expr], units: Mapping[str, Unit]) -> None:
    """Refuse T > 0 for a T in °C, since the 0 would be in kelvin."""
    for each in arguments if sp.S.Zero in arguments else ():
        if each.is_Symbol and each.name in units and units[each.name].offset:
            raise UnitError(
                f"{each.name} is compared with 0, which would be absolute zero and not 0 "
                f"{units[each.name]}. Compare it with a named temperature. {_EMPIRICAL}"
            )


def _check_converted_by_hand(total: Expr, units: Mapping[str, Unit]) -> None:
    """Refuse T + 273.15, since T is in kelvin already."""
    number, rest = total.as_coeff_Add()
    if is_scale_zero(abs(float(number))) and dimension(rest, units) == TEMPERATURE:
        raise UnitError(
            f"{plain(rest):.120} is in kelvin already: every temperature enters an equation in "
            f"kelvin, whatever its declared unit. Leave out the {abs(float(number)):g}; a result "
            "declared in degC or K is converted for you."
        )


def _common_dimension(verb: str, terms: Sequence[Expr], units: Mapping[str, Unit]) -> Dimension:
    """Return the dimension that all the terms must have. Zero fits any."""
    known = [(term, dimension(term, units)) for term in terms if term != 0]
    for term, found in known[1:]:
        first, wanted = known[0]
        if found != wanted:
            raise UnitError(
                f"can't {verb} {_shown(first)} and {_shown(term)}.\nThe first is {_in(wanted)}, "
                f"and the second {_in(found)}.{_advice(first, term, units)}"
            )
    return known[0][1] if known else DIMENSIONLESS


def _advice(first: Expr, second: Expr, units: Mapping[str, Unit]) -> str:
    """Name the likely causes of a mismatch: a missing unit, or a number that has a dimension."""
    names = [symbol.name for symbol in fn.symbols_in(first, second)]
    undeclared = [name for name in names if name not in units]
    text = f" No unit is declared for {listing(undeclared)}." if undeclared else ""
    has_number = any(each.is_number or each.atoms(sp.Float) for each in (first, second))
    if has_number:
        text += " If a number stands for a constant, give it a name and a unit."
    ratio = dimension(first, units) / dimension(second, units)
    if has_number or any(exponent.denominator != 1 for exponent in ratio.exponents):
        text += f" {_EMPIRICAL}"
        if on_scale := [name for name in names if name in units and units[name].offset]:
            text += f" It then takes {listing(on_scale)} in {units[on_scale[0]]}, not in K."
    return text


def _in(found: Dimension) -> str:
    return "dimensionless" if found == DIMENSIONLESS else f"in {found}"


def _shown(term: Expr) -> str:
    return plain(-term if term.could_extract_minus_sign() and not term.is_Add else term)[:120]
