"""The check of dimensions that every ordinary equation passes when it is declared."""

from collections.abc import Mapping, Sequence
from fractions import Fraction

import sympy as sp

from thermogum.derivations.language import functions as fn
from thermogum.derivations.language.calls import Definition, definition_of
from thermogum.derivations.language.equations import Equation
from thermogum.derivations.language.functions import Expr
from thermogum.derivations.language.notation import plain
from thermogum.errors import UnitError
from thermogum.units import DIMENSIONLESS, TEMPERATURE, Dimension, Unit
from thermogum.units.unit import is_scale_zero, turn_factor


class Mismatch(UnitError):
    """Dimensions that do not fit. `wording` has gaps for the `parts`, and then for their `units`.

    It `is_open` if its cause is still to be found.
    """

    def __init__(
        self,
        wording: str,
        *parts: Expr,
        is_open: bool = True,
        may_be_empirical: bool = True,
        units: Sequence[str] = (),
    ) -> None:
        super().__init__(wording.format(*map(plain, parts), *units))
        self.wording, self.parts, self.units = wording, parts, units
        self.is_open, self.may_be_empirical = is_open, may_be_empirical


def check_equation(equation: Equation, units: Mapping[str, Unit]) -> Dimension:
    """Return the dimension that both sides have, or raise an error that names the two."""
    sides = equation.left, equation.right
    left, right = (dimension(side, units) for side in sides)
    if left != right and equation.left != 0 and equation.right != 0:
        raise Mismatch(
            f"the units do not match. The left side is {_in(left)}, and the right side "
            f"{_in(right)}.",
            may_be_empirical=_may_be_empirical(sides, left / right),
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
        _check_dimensionless(
            argument, f"the argument of {plain(expression).partition('(')[0]}", units
        )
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
        raise Mismatch(
            f"{function.name} takes {wanted.text or 'a pure number'}, but {{}} is {cause}. "
            "Check the units that are declared for both.",
            argument,
            is_open=False,
        )


def _dimension_of_power(base: Expr, exponent: Expr, units: Mapping[str, Unit]) -> Dimension:
    _check_dimensionless(exponent, "an exponent", units)
    if not (exponent.is_number and exponent.is_real):
        _check_dimensionless(base, "a base whose exponent varies", units)
        return DIMENSIONLESS
    return dimension(base, units) ** Fraction(float(exponent)).limit_denominator(10**6)


def _check_dimensionless(expression: Expr, role: str, units: Mapping[str, Unit]) -> None:
    if (found := dimension(expression, units)) != DIMENSIONLESS:
        raise Mismatch(
            f"{role} must be dimensionless, but {{}} is in {found}. "
            "Divide it by a reference quantity.",
            expression,
        )


def _check_zero_on_a_scale(arguments: Sequence[Expr], units: Mapping[str, Unit]) -> None:
    """Refuse T > 0 for a T in °C, since the 0 would be in kelvin."""
    for each in arguments if sp.S.Zero in arguments else ():
        if each.is_Symbol and each.name in units and units[each.name].offset:
            raise Mismatch(
                f"{{}} is compared with 0, which would be absolute zero and not 0 "
                f"{units[each.name]}. Compare it with a named temperature.",
                each,
            )


def _check_converted_by_hand(total: Expr, units: Mapping[str, Unit]) -> None:
    """Refuse T + 273.15, since T is in kelvin already."""
    number, rest = total.as_coeff_Add()
    if is_scale_zero(abs(float(number))) and dimension(rest, units) == TEMPERATURE:
        raise Mismatch(
            "{} is in kelvin already: every temperature enters an equation in "
            f"kelvin, whatever its declared unit. Leave out the {abs(float(number)):g}; a result "
            "declared in degC or K is converted for you.",
            rest,
            is_open=False,
        )


def _common_dimension(verb: str, terms: Sequence[Expr], units: Mapping[str, Unit]) -> Dimension:
    """Return the dimension that all the terms must have. Zero fits any."""
    known = [(term, dimension(term, units)) for term in terms if term != 0]
    for term, found in known[1:]:
        first, wanted = known[0]
        if found != wanted:
            raise Mismatch(
                f"can't {verb} {{}} and {{}}. The first is {{}}, and the second {{}}.",
                first,
                term,
                units=(_in(wanted), _in(found)),
                may_be_empirical=_may_be_empirical((first, term), wanted / found),
            )
    return known[0][1] if known else DIMENSIONLESS


def _may_be_empirical(parts: Sequence[Expr], ratio: Dimension) -> bool:
    """Recognise a fitted formula by its numbers, or by a broken power of a unit."""
    has_number = any(p.is_number or any(abs(x) - 0.5 for x in p.atoms(sp.Float)) for p in parts)
    return has_number or any(exponent.denominator != 1 for exponent in ratio.exponents)


def _in(found: Dimension) -> str:
    return "dimensionless" if found == DIMENSIONLESS else f"in {found}"
