"""What each U-value method is given."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

from thermogum.models.common.boundaries import measured_boundaries
from thermogum.models.common.inputs import Inputs
from thermogum.models.transmittance.plate_series import PlateSeries

if TYPE_CHECKING:
    from pathlib import Path

    from thermogum.models.catalogue import Entry
    from thermogum.models.wall.layers import Wall


@dataclass(frozen=True, eq=False)
class Request:
    """The checked inputs and the options of one call of `u_value`."""

    inputs: Inputs
    whole_days: bool
    layers: Wall | None
    correlation: str | Path | Entry | None
    masses: int | None

    @cached_property
    def plate_series(self) -> list[PlateSeries]:
        """Pair the flux with each pair of temperatures, once: the methods share the regression."""
        self.inputs.require("a method with a flux plate", "q")
        return [PlateSeries.of(self.inputs, each) for each in measured_boundaries(self.inputs)]
