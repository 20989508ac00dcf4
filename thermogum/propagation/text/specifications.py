"""Format specifications, as in f"{result:.2f}": those of the uncertainties package, with a unit."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING

import numpy as np

from thermogum.propagation.arithmetic.operand import OperandError
from thermogum.propagation.text.latex import unit_latex
from thermogum.units import DIMENSIONLESS

if TYPE_CHECKING:
    from thermogum.propagation.result import Result

_MOST_ROWS = 20
_SPECIFICATION = re.compile(r"(?:[^{}]?[<>=^])?[-+ ]?\d*,?(?:\.\d+)?u?(?P<type>[eEfFgG%]?)[PSLp]*")


def formatted(result: Result, specification: str) -> str:
    """Write the value, its standard uncertainty and its unit. A long series is cut short."""
    parts = _SPECIFICATION.fullmatch(specification)
    if parts is None or re.search(r"\.0+u", specification):
        raise OperandError(
            f'{specification!r:.40} is not a format for a result. Use ".2f" for two decimals, '
            '".1u" for one digit of u, and after it "S" for 1.23(4), "P" for ± or "L" for LaTeX.'
        )
    if parts["type"] == "%":
        if result.unit.dimension != DIMENSIONLESS:
            raise OperandError(f'the format "%" is for pure numbers, and this is in {result.unit}.')
        result = result.to("")
    is_latex, unit = "L" in specification, str(result.unit)
    values, us = np.ravel(result.value.magnitude), np.ravel(result.u.magnitude)
    rows = [_number(*pair, specification) for pair in zip(values[:_MOST_ROWS], us, strict=False)]
    if values.size > _MOST_ROWS:
        rows.append(r"\ldots" if is_latex else f"… {values.size:,} in all")
    text = f"[{', '.join(rows)}]" if result.shape else rows[0]
    if not unit:
        return text
    if not (result.shape or "S" in specification or text.lstrip().startswith(("(", r"\left("))):
        text = rf"\left({text}\right)" if is_latex else f"({text})"
    return rf"{text}\,{unit_latex(unit)}" if is_latex else f"{text} {unit}"


def _number(value: float, u: float, specification: str) -> str:
    from uncertainties.core import Variable

    return format(Variable(value, u), specification)
