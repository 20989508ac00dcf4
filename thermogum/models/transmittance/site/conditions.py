"""The conditions of a test, applied to the inputs before a method and reported after it."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property

from thermogum.arguments import argument
from thermogum.errors import InputError, listing
from thermogum.models.common.analysis import Analysis, with_notes, working_of
from thermogum.models.common.boundaries import measured_boundaries
from thermogum.models.common.inputs import Inputs
from thermogum.models.common.sun import RADIATION, with_sun_and_sky
from thermogum.models.transmittance.dynamic.regression import Regression
from thermogum.models.transmittance.site import left_out
from thermogum.models.transmittance.site.installation import (
    INSTALLATIONS,
    with_installation,
    with_plate_on_wall,
)
from thermogum.notes import as_note, without

# These mistakes distort a record in ways that look like sun.
_MISWIRED = ("swapped-sensors", "reversed-plate")


@dataclass(frozen=True, eq=False)
class Conditions:
    """The inputs as they were given, and what the user says of the site."""

    inputs: Inputs
    exposure: str | None
    installation: str | None
    knows_alpha: bool
    at_night: bool

    def __post_init__(self) -> None:
        kind = self.installation
        if kind is not None and not (isinstance(kind, str) and kind in INSTALLATIONS):
            raise InputError(
                f"the installation is {listing(INSTALLATIONS, 'or')}, not {kind!r:.60}."
            )

    def inputs_for(self, options: Collection[str]) -> Inputs:
        """Correct the inputs for a method that takes these options."""
        if "installation" in options:
            return self._at_plate[0]
        return self._outdoors[0] if "exposure" in options else self.inputs

    def reported(
        self,
        analysis: Analysis,
        options: Collection[str],
        regression: Regression | None,
    ) -> Analysis:
        """Add what was assumed, and the line on what the first result's interval leaves out."""
        result, parts = next(iter(analysis.results.values())), []
        outdoors = "exposure" in options and measured_boundaries(self.inputs)[0].outer == "T_e"
        warnings, assumptions = self._outdoors[1:] if outdoors else ([], [])
        warnings = without(warnings, "missing-rows")  # The method counts those of its own period.
        is_measured = any(name in self.inputs for name in RADIATION)
        is_miswired = any(as_note(text).code in _MISWIRED for text in analysis.warnings)
        if outdoors and not ("I_sol" in self.inputs or self.at_night or is_miswired):
            allows_for_sun = self.exposure == "sunlit" or (is_measured and not self.exposure)
            signs = [] if allows_for_sun else left_out.sun_warnings(self.inputs, regression)
            warnings = [*warnings, *signs]
        if outdoors and not (self.exposure or is_measured):
            parts.append(left_out.sun_and_sky_left_out(result, self.inputs, at_night=self.at_night))
        elif "exposure" not in options:
            parts.append("sun and sky")
        elif self.exposure and not outdoors:
            text = f"{argument('exposure')} changes nothing: T_se includes the sun and the sky."
            assumptions = [text]
        if "installation" in options:
            assumptions = [*assumptions, *self._at_plate[1]]
            if self.installation is None:
                uses_air = measured_boundaries(self.inputs)[0].inner == "T_i"
                parts.append(left_out.installation_left_out(uses_air=uses_air))
        line = f"The interval leaves out {'. It also leaves out '.join(parts)}." if parts else ""
        if outdoors and (T_sa := self._outdoors[0]["T_e"]) is not self.inputs["T_e"]:
            analysis = replace(analysis, details=replace(working_of(analysis), sol_air=T_sa))
        return replace(with_notes(analysis, warnings, assumptions), left_out=line)

    @cached_property
    def _outdoors(self) -> tuple[Inputs, list[str], list[str]]:
        return with_sun_and_sky(
            self.inputs, self.exposure, knows_alpha=self.knows_alpha, at_night=self.at_night
        )

    @cached_property
    def _at_plate(self) -> tuple[Inputs, list[str]]:
        if "q" not in (inputs := self._outdoors[0]):
            return inputs, []
        inputs, of_plate = with_plate_on_wall(inputs)
        inputs, typical = (
            with_installation(inputs) if self.installation == "typical" else (inputs, [])
        )
        return inputs, [*of_plate, *typical]
