"""What each U-value method is given."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Literal

from thermogum.errors import InputError
from thermogum.models.common.boundaries import measured_boundaries
from thermogum.models.common.inputs import Inputs
from thermogum.models.transmittance.plate_series import PlateSeries

if TYPE_CHECKING:
    from pathlib import Path

    from thermogum.models.catalogue import Entry
    from thermogum.models.transmittance.nights import Hours
    from thermogum.models.wall.layers import Wall
    from thermogum.propagation.graph.node import Array

WholeDays = bool | Literal["start", "end"]


@dataclass(frozen=True, eq=False)
class Request:
    """The checked inputs and the options of one call of `u_value`."""

    inputs: Inputs
    whole_days: WholeDays
    layers: Wall | None
    correlation: str | Path | Entry | None
    masses: int | None
    hours: Hours | None = None
    correlation_spread: bool = False

    @cached_property
    def chosen(self) -> Array | None:
        """Mark the rows in the chosen hours of the day, if there are any."""
        return self.hours.rows(self.inputs.time) if self.hours else None

    def period(self, names: Iterable[str]) -> Array:
        """Mark the rows to average: those with these readings, in the hours or the whole days."""
        if self.chosen is not None:
            rows: Array = self.inputs.complete(names) & self.chosen
            if not rows.any():
                raise InputError(f"no complete row lies in the hours from {self.hours}.")
            return rows
        if self.whole_days:
            return self.inputs.whole_days(names, from_end=self.whole_days == "end")
        return self.inputs.complete(names)

    @cached_property
    def plate_series(self) -> list[PlateSeries]:
        """Pair the flux with each pair of temperatures, once: the methods share the regression."""
        self.inputs.require("a method with a flux plate", "q")
        return [
            PlateSeries.of(self.inputs, x, self.chosen) for x in measured_boundaries(self.inputs)
        ]
