"""Leaves."""

from __future__ import annotations

import numpy as np

from thermogum.errors import UnitError
from thermogum.propagation.graph.node import Array
from thermogum.units import Unit


def check_above_absolute_zero(si: Array, unit: Unit, lowest: float) -> None:
    if lowest < -1e-9:
        row = f" in row {int(np.nanargmin(si)) + 1}" if si.ndim else ""
        fix = (
            "name a logger's code for no reading with --missing"
            if si.ndim
            else "declare a difference in delta_degC"
        )
        raise UnitError(
            f"{unit.from_si(float(lowest)):g} {unit}{row} is below absolute zero. "
            f"Check the value; {fix}."
        )
