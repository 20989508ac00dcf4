"""The two values of a computation that can be meant in two ways, written for a warning."""

import numpy as np

from thermogum.propagation.graph.node import Array
from thermogum.units import Unit

# Closer than this, two values differ by rounding or by a solver's tolerance.
_SAME = 1e-7


def format_if_different(
    first: Array, second: Array, unit: Unit, second_unit: Unit
) -> tuple[str, str] | None:
    """Write two values so that they look different, or give None if they are the same.

    Of a series, the first row in which they differ is shown.
    """
    first, second = np.broadcast_arrays(first, second)
    with np.errstate(all="ignore"):
        same = np.isclose(first, second, rtol=_SAME, atol=_SAME * bool(unit.offset))
    differs = ~same & np.isfinite(first)
    if not differs.any():
        return None
    row = int(np.argmax(differs))
    a, b = float(first.flat[row]), float(second.flat[row])
    digits = next((n for n in range(5, 10) if f"{a:.{n}g}" != f"{b:.{n}g}"), 10)
    where = f" in row {row + 1:,}" if first.ndim else ""
    other = f"{b:.{digits}g} {second_unit}".strip() if np.isfinite(b) else "no value"
    return f"{a:.{digits}g} {unit}".strip() + where, other
