"""Row-by-row functions such as exp, abs and maximum, with the units that each takes and gives."""

from dataclasses import replace
from typing import Any

import numpy as np

from thermogum.errors import UnitError
from thermogum.notes import Note
from thermogum.propagation.arithmetic.matching import in_one_unit
from thermogum.propagation.arithmetic.operand import Operand, OperandError
from thermogum.propagation.arithmetic.operators import check_pure_number
from thermogum.propagation.graph.functions import Elementary
from thermogum.propagation.graph.node import apply, constant, noted
from thermogum.propagation.inputs.containers import common_index, labels_of
from thermogum.propagation.unwrapping import is_result
from thermogum.units import parse_unit

_OF_PURE_NUMBERS = (
    *("exp", "log", "log10", "log2", "sin", "cos", "tan", "arcsin", "arccos", "arctan"),
    *("sinh", "cosh", "tanh", "arcsinh", "arccosh", "arctanh"),
)
# What these give depends on where the scale has its zero.
_FROM_ZERO = ("absolute", "sign", "hypot", "arctan2")
_KEEP_THE_UNIT = ("absolute", "hypot", "minimum", "maximum")
_GIVE_AN_ANGLE = ("arcsin", "arccos", "arctan", "arctan2")
NAMES = (*_OF_PURE_NUMBERS, *_FROM_ZERO, "minimum", "maximum")


def elementary(name: str, *values: Any) -> Operand:
    """Apply numpy's function of this name."""
    operands = in_one_unit(values)
    first = operands[0]
    if name in _OF_PURE_NUMBERS:
        check_pure_number(first, f"the argument of {name}")
    if name in _FROM_ZERO and first.unit.offset:
        raise UnitError(
            f"{name} of a temperature in {first.unit} depends on where it counts from. Subtract "
            'a temperature first, or convert it with .to("K").'
        )
    index = common_index(dict(zip(("the first series", "the second"), operands, strict=False)))
    node = apply(Elementary(name), *(each.node for each in operands))
    lost = ~np.isfinite(node.value)
    for each in operands:
        lost = lost & np.isfinite(each.node.value)
    if lost.any():
        where = f" in {lost.sum():,} of {lost.size:,} rows" if lost.ndim else ""
        text = f"There is no value{where}, because {name} has none there. Check the inputs."
        node = noted(
            replace(node, value=np.where(lost, np.nan, node.value)), [Note(text, "no-value")]
        )
    if name in _KEEP_THE_UNIT:
        return Operand(node, first.unit, index, first.kind)
    return Operand(node, parse_unit("rad" if name in _GIVE_AN_ANGLE else ""), index)


def where(condition: Any, x: Any, y: Any, /) -> Operand:
    """Take each row from x where the condition is true, and from y elsewhere."""
    mask = np.asarray(None if is_result(condition) else condition)
    if mask.dtype != bool:
        raise OperandError(
            "the condition of where is True or False in each row. Compare the values, as in "
            "result.value > limit."
        )
    chooser = Operand(constant(mask), parse_unit(""), labels_of(condition))
    a, b = in_one_unit([x, y])
    index = common_index({"the condition": chooser, "the first series": a, "the second": b})
    return Operand(apply(Elementary("where"), chooser.node, a.node, b.node), a.unit, index, a.kind)
