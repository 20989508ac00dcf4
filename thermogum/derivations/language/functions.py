"""The functions of the equation language, as sympy objects."""

from collections.abc import Iterator
from typing import Any, TypeAlias

import sympy as sp

Expr: TypeAlias = Any  # sympy has no type information


class Reduction(sp.Function):  # type: ignore[misc]
    """A function of a whole series."""

    nargs = 1
    word = ""


class SeriesSum(Reduction):
    word = "sum"


class SeriesMean(Reduction):
    word = "mean"


class RunningSum(Reduction):
    word = "cumsum"


class ComplexPart(sp.Function):  # type: ignore[misc]
    """A function of a complex value that has no complex derivative.

    sympy's own versions would expand their arguments into real and imaginary parts.
    """

    nargs = 1
    word = ""
    of_number: Any = None

    @classmethod
    def eval(cls, argument: Expr) -> Expr:
        return cls.of_number(argument) if argument.is_number else None


class RealPart(ComplexPart):
    word, of_number = "re", sp.re


class ImaginaryPart(ComplexPart):
    word, of_number = "im", sp.im


class Modulus(ComplexPart):
    word, of_number = "abs", sp.Abs


class Phase(ComplexPart):
    word, of_number = "arg", sp.arg


class Conjugate(ComplexPart):
    word, of_number = "conj", sp.conjugate


class Rate(sp.Function):  # type: ignore[misc]
    """diff(x, t): the rate of change of x with the time t."""

    nargs = 2
    word = "diff"


ELEMENTARY = {
    function.__name__: function
    for function in (
        *(sp.exp, sp.log, sp.sin, sp.cos, sp.tan, sp.cot, sp.asin, sp.acos, sp.atan),
        *(sp.sinh, sp.cosh, sp.tanh, sp.coth, sp.asinh, sp.acosh, sp.atanh),
    )
}
OWN = {
    function.word: function
    for function in (
        *(SeriesSum, SeriesMean, RunningSum, Rate),
        *(RealPart, ImaginaryPart, Modulus, Phase, Conjugate),
    )
}


def subexpressions(*roots: Expr) -> Iterator[Expr]:
    """Yield each distinct part once, inner parts first."""
    seen, stack = set(), [(root, False) for root in reversed(roots)]
    while stack:
        part, ready = stack.pop()
        if ready:
            yield part
        elif part not in seen:
            seen.add(part)
            stack += [(part, True), *((argument, False) for argument in reversed(part.args))]


def symbols_in(*roots: Expr) -> list[Expr]:
    return [part for part in subexpressions(*roots) if part.is_Symbol]


def size(expression: Expr) -> int:
    """Count the parts that the expression has when written out."""
    sizes: dict[Expr, int] = {}
    for part in subexpressions(expression):
        sizes[part] = 1 + sum(sizes[argument] for argument in part.args)
    return sizes[expression]


def substitute(expression: Expr, replacements: dict[Expr, Expr]) -> Expr:
    """Replace parts as `xreplace` does, but rebuild each shared part only once."""
    new: dict[Expr, Expr] = {}
    for part in subexpressions(expression):
        if part in replacements:
            new[part] = sp.sympify(replacements[part], strict=True)
        elif any(argument in new for argument in part.args):
            new[part] = part.func(*(new.get(argument, argument) for argument in part.args))
    return new.get(expression, expression)


def is_complex(expression: Expr, complex_symbols: set[Expr]) -> bool:
    """Tell whether the expression can have an imaginary part."""
    if isinstance(expression, ComplexPart) and not isinstance(expression, Conjugate):
        return False
    if expression is sp.I or expression in complex_symbols:
        return True
    return any(is_complex(argument, complex_symbols) for argument in expression.args)
