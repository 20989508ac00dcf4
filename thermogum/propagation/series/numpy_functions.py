"""numpy's functions on a result: those that keep its uncertainty, and a refusal for the rest."""

import inspect
import math
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache, partial
from typing import Any

from thermogum.propagation.arithmetic import elementary
from thermogum.propagation.arithmetic.operand import Operand, OperandError
from thermogum.propagation.arithmetic.operators import as_operand, combine, power
from thermogum.propagation.series import rows, sums
from thermogum.propagation.series.interpolation import interp

NUMBERS_ALONE = "For the numbers alone, use result.value."


def arithmetic(sign: str, left: Any, right: Any, /) -> Operand:
    """Apply one of + - * / to whatever can be an operand."""
    return combine(sign, as_operand(left), as_operand(right))


_FUNCTIONS: dict[str, Callable[..., Any]] = {
    "add": partial(arithmetic, "+"),
    "subtract": partial(arithmetic, "-"),
    "multiply": partial(arithmetic, "*"),
    "divide": partial(arithmetic, "/"),
    "negative": lambda x, /: arithmetic("*", x, -1),
    "positive": lambda x, /: as_operand(x),
    "reciprocal": lambda x, /: arithmetic("/", 1, x),
    "power": lambda x, n, /: power(as_operand(x), n),
    "sqrt": lambda x, /: power(as_operand(x), 0.5),
    "square": lambda x, /: power(as_operand(x), 2),
    **{name: partial(elementary.elementary, name) for name in elementary.NAMES},
    "fabs": partial(elementary.elementary, "absolute"),
    "where": elementary.where,
    "sum": partial(sums.reduced, is_mean=False),
    "nansum": partial(sums.reduced, is_mean=False, asked=True),
    "mean": partial(sums.reduced, is_mean=True),
    "nanmean": partial(sums.reduced, is_mean=True),
    "average": sums.average,
    "cumsum": sums.cumsum,
    "nancumsum": partial(sums.cumsum, asked=True),
    "diff": sums.diff,
    "dot": sums.dot,
    "matmul": sums.dot,
    "trapezoid": sums.trapezoid,
    "interp": interp,
    "concatenate": rows.concatenate,
    "stack": rows.stack,
    "equal": lambda a, b, /: a is b,
    "not_equal": lambda a, b, /: a is not b,
    "shape": lambda a: a.shape,
    "ndim": lambda a: len(a.shape),
    "size": lambda a: math.prod(a.shape),
}
_INSTEAD = {
    "min max amin amax nanmin nanmax argmin argmax nanargmin nanargmax sort argsort": (
        "Pick rows by their values, as in result[np.nanargmax(result.value.magnitude)]."
    ),
    "std var nanstd nanvar": "The uncertainty is result.u; for one from scatter, use observed().",
    "cov corrcoef": "Use thermogum's covariance() or correlation().",
    "isnan isfinite": "result.flagged marks the rows with no value.",
    "round around rint": 'To print fewer digits, write f"{result:.2f}".',
    "radians degrees deg2rad rad2deg": 'Use result.to("rad") or result.to("deg").',
    "hstack vstack append column_stack": "Use np.concatenate or np.stack.",
    "clip fmin fmax": "Use np.minimum and np.maximum.",
    "convolve": "Use result.rolling(rows).mean().",
    "polyfit lstsq": "Use Model.fit.",
    "less less_equal greater greater_equal isclose allclose": (
        "For the probability that a limit is kept, use result.conformity(upper=limit)."
    ),
}
_INSTEAD_OF_METHODS = _INSTEAD | {
    "iloc head tail": "Pick rows by position, as in result[:5].",
    "dropna isna notna": "result[~result.flagged] leaves out the rows with no value.",
    "cumsum diff dot abs": "Use numpy's function of that name.",
    "values to_numpy": "result.to_frame() has the values and their u.",
    "idxmin idxmax median quantile describe plot": "Use that of result.to_frame().",
    "shift fillna interpolate": "Do that to the readings, before you give them to measured().",
}


@lru_cache(maxsize=256)  # Every hasattr(result, "iloc") asks.
def instead_of_method(name: str) -> str | None:
    """Say what to use for a common method of pandas that results lack."""
    return next((fix for names, fix in _INSTEAD_OF_METHODS.items() if name in names.split()), None)


def call(name: str, arguments: Sequence[Any], options: Mapping[str, Any]) -> Any:
    """Apply numpy's function of this name, or say what to use."""
    if name not in _FUNCTIONS:
        instead = next(
            (advice for names, advice in _INSTEAD.items() if name in names.split()),
            "Use result.mean(), np.sum, np.interp, the operators, functions such as np.exp, or an "
            "equation in a Model.",
        )
        raise OperandError(
            f"numpy's {name} can't carry a result's uncertainty. {instead} {NUMBERS_ALONE}"
        )
    try:
        inspect.signature(_FUNCTIONS[name]).bind(*arguments, **options)
    except TypeError as error:
        raise OperandError(
            f"numpy's {name} can't carry a result's uncertainty with these arguments ({error}). "
            f"Call it without options such as out or dtype. {NUMBERS_ALONE}"
        ) from None
    return _FUNCTIONS[name](*arguments, **options)
