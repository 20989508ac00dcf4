"""Which rows go into the means: those with every reading, and a large enough ΔT."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from thermogum.errors import InputError, counted, located
from thermogum.models.common.time_axis import complete_rows
from thermogum.notes import Note, Severity
from thermogum.propagation.graph.node import Array
from thermogum.propagation.inputs.measured import measured
from thermogum.propagation.result import Result
from thermogum.propagation.unwrapping import si_value

# In K. Converting units leaves equal readings this far apart at most.
ROUNDING = 1e-9
# With ΔT within this many u of zero, a row's h_c has no useful variance.
NEAR_ZERO = 3


@dataclass(frozen=True, eq=False)
class Rows:
    """Masks of the rows, with no axis for single values. `least` is the minimum |ΔT| in K."""

    complete: Array
    used: Array
    least: float


def choose_rows(readings: Mapping[str, Result], least_dt: Any) -> tuple[Rows, list[str]]:
    """Choose the rows, and say how many are left out and why."""
    least = 0.0 if least_dt is None else _in_kelvin(least_dt)
    size = np.abs(si_value(readings["T_i"] - readings["T_si"]))
    is_record = any(each.shape for each in readings.values())
    complete, notes = complete_rows(readings, "the means") if is_record else (np.ones((), bool), [])
    small = complete & ((size < least - ROUNDING) | (size <= ROUNDING))
    cause = f"|T_i − T_si| is below {least:g} K" if least else "T_i equals T_si"
    if not (used := complete & ~small).any():
        largest = np.broadcast_to(size, complete.shape)[complete].max()
        fix = f"The largest is {largest:.3g} K: lower the limit." if least else "Check the sensors."
        raise InputError(f"h_c can't be found: {cause}{' in every row' * is_record}. {fix}")
    if small.any() or (least and is_record):
        count = counted(int(small.sum()), "row")
        text = f"{count} of {used.size:,} left out of the means, where {cause}."
        notes.append(Note(text, "small-difference-rows", Severity.ROUTINE))
    return Rows(complete, used, least), notes


def selected(value: Result, rows: Array) -> Result:
    """Take the marked rows of a series. A constant stays as it is."""
    return value[rows] if value.shape and not rows.all() else value


def _in_kelvin(least_dt: Any) -> float:
    """Read the minimum ΔT, which is a difference even when it is typed in °C."""
    with located("the minimum ΔT"):
        stated = measured(least_dt)
        unit = stated.unit.difference if stated.unit.factors else "K"
        kelvins = measured(stated.value.magnitude, unit)
        if stated.shape or not 0 <= (least := kelvins.to("K").value.magnitude) < np.inf:
            raise InputError('it must be one temperature difference, 0 or more, like "1 K".')
    return float(least)
