"""Writing a sympy expression as text in the equation language."""

import sympy as sp
from sympy.printing.str import StrPrinter

from thermogum.derivations.language.functions import Expr


def plain(expression: Expr) -> str:
    """Write text that the parser reads back.

    >>> T_i, T_e, q = sp.symbols("T_i T_e q")
    >>> plain(q / (T_i - T_e) ** 2)
    'q/(T_i - T_e)^2'
    """
    return str(_Printer().doprint(expression)).replace("**", "^")


class FunctionPrinter(StrPrinter):  # type: ignore[misc]
    """Prints each function by its name in the equation language."""

    def _print_Function(self, call: Expr) -> str:
        word = getattr(call, "word", None) or call.func.__name__.lower()
        return f"{word}({self.stringify(call.args, ', ')})"

    _print_LatticeOp = _print_Heaviside = _print_Function

    def _print_Exp1(self, _: Expr) -> str:
        return "exp(1)"


class _Printer(FunctionPrinter):
    def _as_ordered_terms(self, total: Expr, order: object = None) -> list[Expr]:
        return sorted(total.as_ordered_terms(), key=lambda term: term.could_extract_minus_sign())

    def _print_Float(self, number: Expr) -> str:
        return f"{float(number):.15g}"

    def _print_Piecewise(self, rule: Expr) -> str:
        parts = [part for pair in rule.args for part in pair if part is not sp.true]
        return f"piecewise({self.stringify(parts, ', ')})"

    def _print_And(self, both: Expr) -> str:
        return " and ".join(f"({self._print(test)})" for test in both.args)

    def _print_Or(self, either: Expr) -> str:
        return " or ".join(f"({self._print(test)})" for test in either.args)

    def _print_ImaginaryUnit(self, _: Expr) -> str:
        return "complex(0, 1)"
