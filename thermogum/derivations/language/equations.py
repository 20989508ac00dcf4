"""An equation as declared, from text or from sympy, and its form for values in SI units."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import sympy as sp

from thermogum.derivations.language import functions as fn
from thermogum.derivations.language import parser
from thermogum.derivations.language.calls import Definition, definition_of
from thermogum.derivations.language.functions import Expr
from thermogum.derivations.language.notation import plain
from thermogum.errors import ModelError, counted
from thermogum.units import Unit

_FROM_SYMPY = {
    sp.re: fn.RealPart,
    sp.im: fn.ImaginaryPart,
    sp.Abs: fn.Modulus,
    sp.arg: fn.Phase,
    sp.conjugate: fn.Conjugate,
}
_ALLOWED = (
    *(sp.Symbol, sp.Number, sp.NumberSymbol, type(sp.I), sp.Add, sp.Mul, sp.Pow, sp.sign),
    *(sp.Min, sp.Max, sp.atan2, sp.Piecewise, sp.Tuple, sp.And, sp.Or, type(sp.true)),
    *(sp.Lt, sp.Le, sp.Gt, sp.Ge, *fn.ELEMENTARY.values(), *fn.OWN.values()),
)


@dataclass(frozen=True)
class Equation:
    """Two sides in plain symbols. An empirical equation holds for numbers in its `units`."""

    left: Expr
    right: Expr
    text: str
    empirical: bool = False
    units: Mapping[str, Unit] = field(default_factory=dict)

    @property
    def names(self) -> list[str]:
        return [symbol.name for symbol in fn.symbols_in(self.left, self.right)]

    @property
    def parts(self) -> list[Expr]:
        """Each distinct part of the two sides."""
        return list(fn.subexpressions(self.left, self.right))

    def renamed(self, names: Mapping[str, str]) -> Equation:
        swaps = {sp.Symbol(old): sp.Symbol(new) for old, new in names.items()}
        left, right = self.left.xreplace(swaps), self.right.xreplace(swaps)
        if (left, right) == (self.left, self.right):
            return self
        text = parser.with_names_replaced(self.text, names)
        units = {names.get(name, name): unit for name, unit in self.units.items()}
        return replace(self, left=left, right=right, text=text, units=units)


def read_equation(
    stated: Any, supplied: Mapping[str, Definition] | None = None, *, empirical: bool
) -> tuple[Equation, list[Expr]]:
    """Read text or a sympy equation. Also return the user's own sympy symbols in it."""
    if isinstance(stated, Equation):
        return stated, []
    if isinstance(stated, str):
        sides = parser.parse_equation(stated, supplied)
        return Equation(*sides, " ".join(stated.split()), empirical), []
    if not isinstance(stated, sp.Equality):
        raise ModelError(f'an equation is text like "q = h*dT" or sympy.Eq, not {stated!r:.60}.')
    left, right = (_from_sympy(side, supplied or {}) for side in stated.args)
    parser.check_numbers(sp.Tuple(left, right))
    text = f"{plain(left)} = {plain(right)}"
    return Equation(left, right, text, empirical), fn.symbols_in(stated)


def read_condition(stated: Any) -> Equation:
    """Read a valid range, as an empirical equation that says its condition is true."""
    if isinstance(stated, Equation):
        return stated
    if not isinstance(stated, str):
        raise ModelError(f'a range is text such as "0 <= v <= 5", not {stated!r:.60}.')
    return Equation(
        parser.parse_condition(stated), sp.true, " ".join(stated.split()), empirical=True
    )


def _from_sympy(expression: Expr, supplied: Mapping[str, Definition]) -> Expr:
    """Rebuild a user's expression from plain symbols and the language's own functions."""
    if expression.is_Symbol:
        return sp.Symbol(expression.name)
    undefined = isinstance(expression, sp.core.function.AppliedUndef)
    inner = (_from_sympy(argument, supplied) for argument in expression.args)
    if undefined and (own := supplied.get(expression.name)):
        if len(own.takes) != len(expression.args):
            raise ModelError(f"{own.name} takes {counted(len(own.takes), 'argument')}.")
        return own.applied(*inner)
    if undefined and expression.name not in fn.OWN:
        if len(expression.args) == 1 and expression.args[0].is_Symbol:  # T(t)
            return sp.Symbol(expression.name)
    elif isinstance(expression, sp.Derivative) and expression.derivative_count == 1:
        return fn.Rate(next(inner), _from_sympy(expression.variables[0], supplied))
    function = fn.OWN.get(expression.name) if undefined else _FROM_SYMPY.get(expression.func)
    if function is None and not isinstance(expression, _ALLOWED):
        raise ModelError(f"{expression.func.__name__} is not part of the equation language.")
    if not expression.args:
        return expression
    return (function or expression.func)(*inner)


def complex_names(equations: Sequence[Equation]) -> set[str]:
    """Find the quantities that an equation of the form `z = ...` makes complex."""
    found: set[Expr] = set()
    while more := {
        each.left
        for each in equations
        if each.left.is_Symbol and each.left not in found and fn.is_complex(each.right, found)
    }:
        found |= more
    return {symbol.name for symbol in found}


def check_ordered(equation: Equation, complex_ones: Collection[str]) -> None:
    """Refuse comparisons of complex values, which have no order."""
    symbols = {sp.Symbol(name) for name in complex_ones}
    for part in equation.parts:
        ordering = part.is_Relational or isinstance(part, sp.Min | sp.Max | sp.atan2 | sp.sign)
        if (ordering or definition_of(part)) and any(
            fn.is_complex(each, symbols) for each in part.args
        ):
            raise ModelError(f"{plain(part):.120} needs real values. Take re(), im() or abs().")


def in_si(
    equation: Equation, symbols: Mapping[str, Expr], unit_of: Callable[[str], Unit]
) -> tuple[Expr, Expr]:
    """Write both sides in the system's own symbols, for values in coherent SI units."""
    swaps = {}
    for name in equation.names:
        unit = unit_of(name)
        number = (symbols[name] - _as_decimal(unit.offset)) * _as_decimal(1 / unit.scale)
        swaps[sp.Symbol(name)] = number if equation.empirical else symbols[name]
    complex_ones = {symbol for symbol in symbols.values() if not symbol.is_real}

    def real_modulus(argument: Expr) -> Expr:
        if fn.is_complex(argument, complex_ones):
            return fn.Modulus(argument)
        # Where sympy can't tell that the argument is real, evaluating would expand it.
        return sp.Abs(argument, evaluate=bool(argument.is_extended_real))

    left, right = equation.left.xreplace(swaps), equation.right.xreplace(swaps)
    return left.replace(fn.Modulus, real_modulus), right.replace(fn.Modulus, real_modulus)


def _as_decimal(number: float) -> Expr:
    """Strip the rounding error from a conversion factor, and keep a whole one exact."""
    number = float(f"{number:.15g}") if abs(number - round(number, 3)) < 1e-13 * number else number
    is_whole = float(number).is_integer() and number < 1e9
    return sp.Integer(int(number)) if is_whole else sp.Float(number)
