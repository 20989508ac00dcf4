"""Expressions as text in the equation language, and as LaTeX."""

from thermogum.derivations.language.functions import Expr
from thermogum.derivations.typesetting.arranging import Arranger
from thermogum.derivations.typesetting.dialect import Plain
from thermogum.derivations.typesetting.latex import Latex


def plain(expression: Expr) -> str:
    """Text that the parser reads back.

    >>> import sympy as sp
    >>> T_i, T_e, q = sp.symbols("T_i T_e q")
    >>> plain(q / (T_i - T_e) ** 2)
    'q/(T_i - T_e)^2'
    """
    return Plain()(Arranger(digits=15)(expression))


def latex(expression: Expr) -> str:
    return Latex()(Arranger()(expression))
