"""The two values of a computation that can be meant in two ways, written for a warning."""

import math

import numpy as np

from thermogum.notes import Note, Severity
from thermogum.propagation.graph.node import Array, Node, ancestry
from thermogum.units import Unit
from thermogum.units.unit import is_pi_factor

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


def has_pi_factor(node: Node) -> bool:
    """Tell whether the user has multiplied or divided by 2π already."""
    numbers = (each for each in ancestry(node) if each.operation is None and not each.value.ndim)
    return any(not each.uncertain and is_pi_factor(float(each.value)) for each in numbers)


def turn_warnings(si: Array, source: Unit, target: Unit, fix: str, name: str = "") -> list[Note]:
    """Give both values of a conversion in which a turn may count as 1 or as 2π."""
    counted = target.from_si(si / math.tau ** float(source.angles - target.angles))
    if not (shown := format_if_different(target.from_si(si), counted, target, target)):
        return []
    both = (
        "{} with 2π for each turn, and {} as a count of turns"
        if source.has_turns or target.has_turns
        else "{} with no factor 2π, and {} with 2π for each cycle"
    )
    text = f"{name or 'The result'} is {both.format(*shown)}. {fix}"
    return [Note(text, "turns-or-radians", Severity.CHANGES_RESULT, subject=name)]
