"""numpy's functions on a result: the few that keep its uncertainty, and a refusal for the rest."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from thermogum.propagation.arithmetic.operand import OperandError
from thermogum.propagation.unwrapping import is_result

_SIGNS = {"add": "+", "subtract": "-", "multiply": "*", "divide": "/"}
_UNARY: dict[str, Callable[[Any], Any]] = {
    "negative": lambda result: -result,
    "sqrt": lambda result: result**0.5,
    "square": lambda result: result**2,
    "mean": lambda result: result.mean(),
    "nanmean": lambda result: result.mean(),
    "shape": lambda result: result.shape,
    "ndim": lambda result: len(result.shape),
    "size": lambda result: math.prod(result.shape),
}


def call(
    name: str, arguments: Sequence[Any], options: Mapping[str, Any], arithmetic: Callable[..., Any]
) -> Any:
    """Apply numpy's function of this name, or say what to use. `arithmetic` does + - * /."""
    if not options and len(arguments) == 1 and name in _UNARY:
        return _UNARY[name](arguments[0])
    if not options and len(arguments) == 2:
        if name in _SIGNS:
            return arithmetic(_SIGNS[name], *arguments)
        if name == "power" and is_result(arguments[0]):
            return arguments[0] ** arguments[1]
        if name in ("equal", "not_equal"):
            return (arguments[0] is arguments[1]) == (name == "equal")
    raise OperandError(
        f"numpy's {name}{' with these options' * bool(options)} can't carry a result's "
        "uncertainty. Use result.mean(), the operators + - * / **, or an equation such as "
        'Model("y = sum(x)") or Model("y = exp(x)"). For the numbers alone, use result.value.'
    )
