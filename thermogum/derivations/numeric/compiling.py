"""Compiling sympy assignments to a Python function.

Every symbol is renamed first, so no name of the user's reaches the generated source.
"""

from collections.abc import Callable, Sequence
from functools import partial, reduce
from graphlib import TopologicalSorter
from operator import truediv
from types import FunctionType
from typing import Any

import numpy as np
import sympy as sp

from thermogum.derivations.language import functions as fn
from thermogum.derivations.language.calls import Definition, definition_of
from thermogum.derivations.language.functions import Expr
from thermogum.derivations.language.notation import FunctionPrinter

Assignment = tuple[Expr, Expr]
Compiled = Callable[..., list[Any]]
_MOST_BITS = 4000


def _power(base: Any, exponent: int) -> Any:
    """Raise to a whole power by squaring, several times faster than numpy's general power."""
    if exponent == 1:
        return base
    half = _power(base, exponent // 2)
    return half * half * base if exponent % 2 else half * half


def numpy_names() -> dict[str, Any]:
    """Give the functions that compiled source calls, for arrays."""
    names = {name: getattr(np, name) for name in fn.ELEMENTARY if hasattr(np, name)}
    return names | {
        "cot": lambda x: 1 / np.tan(x),
        "coth": lambda x: 1 / np.tanh(x),
        **{name: getattr(np, name) for name in ("sqrt", "abs", "sign", "atan2", "conj", "where")},
        "re": np.real,
        "im": np.imag,
        "arg": np.angle,
        "pi": np.pi,
        # Python's own 1j would raise on a division by zero.
        "imaginary": np.complex128(1j),
        "nan": np.nan,
        "min": lambda *values: reduce(np.minimum, values),
        "max": lambda *values: reduce(np.maximum, values),
        "heaviside": np.heaviside,
        "ratio": truediv,
        "power": _power,
        "call": lambda function, *values: function(*values),
    }


def mpmath_names(context: Any) -> dict[str, Any]:
    """Give the functions that compiled source calls, in the precision of an mpmath context."""

    def bounded(function: Callable[[Any], Any], x: Any) -> Any:
        if context.mag(x) > _MOST_BITS:  # mpmath would work at it for ever
            raise OverflowError
        return function(x)

    def call(function: Definition, *values: Any) -> Any:
        """Call a function of floats, and follow its tangent for the further digits."""
        near = [float(value) for value in values]
        steps = zip(function.slopes, values, near, strict=True)
        changes = (float(slope(*near)) * (x - start) for slope, x, start in steps if x != start)
        return context.mpf(float(function(*near))) + sum(changes)

    shared = ("sqrt", "sign", "atan2", "conj", "re", "im", "arg", "pi", "nan")
    return {name: getattr(context, name) for name in shared} | {
        **{name: partial(bounded, getattr(context, name)) for name in fn.ELEMENTARY},
        "imaginary": context.j,
        "ratio": context.fdiv,
        "abs": abs,
        "call": call,
        "min": min,
        "max": max,
        "power": _power,
        "where": lambda test, yes, no: yes if test else no,
        "heaviside": lambda x, middle: middle if x == 0 else int(x > 0),
    }


class _SourcePrinter(FunctionPrinter):
    """Prints Python source that calls only the names of `numpy_names`."""

    def _print_Float(self, number: Expr) -> str:
        return repr(float(number))

    def _print_Rational(self, number: Expr) -> str:
        return f"ratio({number.p}, {number.q})" if number.q != 1 else str(number.p)

    def _print_Pow(self, power: Expr, rational: bool = False) -> str:
        base, exponent = power.args
        if exponent.is_Rational and exponent < 0:
            below = base if exponent == -1 else sp.Pow(base, -exponent, evaluate=False)
            return f"(1/({self._print(below)}))"
        if exponent.is_Integer and exponent > 0:
            return f"power({self._print(base)}, {exponent})"
        if exponent is sp.S.Half:
            return f"sqrt({self._print(base)})"
        return f"(({self._print(base)})**({self._print(exponent)}))"

    def _print_Piecewise(self, rule: Expr) -> str:
        text = "nan"
        for value, test in reversed(rule.args):
            inner = self._print(value)
            text = inner if test is sp.true else f"where({self._print(test)}, {inner}, {text})"
        return text

    def _print_Relational(self, relation: Expr) -> str:
        return f"(({self._print(relation.lhs)}) {relation.rel_op} ({self._print(relation.rhs)}))"

    def _print_And(self, both: Expr) -> str:
        return f"({' & '.join(map(self._print, both.args))})"

    def _print_Or(self, either: Expr) -> str:
        return f"({' | '.join(map(self._print, either.args))})"

    def _print_ITE(self, choice: Expr) -> str:
        return f"where({self.stringify(choice.args, ', ')})"

    def _print_ImaginaryUnit(self, _: Expr) -> str:
        return "imaginary"

    def _print_NumberSymbol(self, number: Expr) -> str:
        return repr(float(number))

    def _print_NaN(self, _: Expr) -> str:
        return "nan"

    _print_GoldenRatio = _print_EulerGamma = _print_Catalan = _print_NumberSymbol
    _print_ComplexInfinity = _print_Infinity = _print_NegativeInfinity = _print_NaN


def _needed(assignments: Sequence[Assignment], *outputs: Expr) -> list[Assignment]:
    """Keep the assignments that the outputs depend on."""
    wanted, kept = set(fn.symbols_in(*outputs)), []
    for symbol, value in reversed(assignments):
        if symbol in wanted:
            wanted.update(fn.symbols_in(value))
            kept.append((symbol, value))
    return kept[::-1]


def compile_function(
    inputs: Sequence[Expr],
    assignments: Sequence[Assignment],
    outputs: Sequence[Expr],
    names: dict[str, Any],
) -> Compiled:
    """Compile a function from the inputs to a list of outputs. It calls only `names`."""
    assignments = _needed(assignments, *outputs)
    values = [*(value for _, value in assignments), *outputs]
    # cse would lift a condition out of its Piecewise, which sympy then rewrites.
    is_piecewise = any(value.has(sp.Piecewise) for value in values)
    temporaries = (sp.Dummy() for _ in iter(int, 1))
    common, values = ([], values) if is_piecewise else sp.cse(values, temporaries, order="none")
    defined = dict(common) | {s: v for (s, _), v in zip(assignments, values, strict=False)}
    order = TopologicalSorter({s: fn.symbols_in(v) for s, v in defined.items()}).static_order()
    steps = [symbol for symbol in order if symbol in defined]
    safe = {symbol: f"v{number}" for number, symbol in enumerate([*inputs, *steps])}
    supplied: dict[Definition, str] = {}

    class Renaming(_SourcePrinter):
        def _print_Symbol(self, symbol: Expr) -> str:
            return safe[symbol]

        def _print(self, part: Expr, **options: Any) -> str:
            if (called := definition_of(part)) is None:
                return str(super()._print(part, **options))
            name = supplied.setdefault(called, f"f{len(supplied)}")
            return f"call({name}, {self.stringify(part.args, ', ')})"

        _print_Dummy = _print_Symbol

    source = Renaming({"order": "none"}).doprint
    lines = [(safe[symbol], source(defined[symbol])) for symbol in steps]
    results = [source(value) for value in values[len(assignments) :]]
    function: Compiled = sp.lambdify(
        [safe[symbol] for symbol in inputs],
        [],
        modules=[names | {name: each for each, name in supplied.items()}],
        printer=lambda text: text,  # the parts are source already
        cse=lambda _: (lines, results),
        use_imps=False,
        docstring_limit=0,
    )
    return function


def with_names(function: Compiled, names: dict[str, Any]) -> Compiled:
    """Copy a compiled function for another kind of number, without compiling it again."""
    return FunctionType(function.__code__, function.__globals__ | names)
