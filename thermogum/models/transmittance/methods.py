"""One entry to all the methods."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from os import PathLike
from typing import TYPE_CHECKING, Any

import numpy as np

from thermogum.errors import InputError, listing, nearest
from thermogum.models.common.analysis import Analysis, with_notes
from thermogum.models.common.inputs import Inputs, stated_inputs, take_inputs
from thermogum.models.common.surface_resistance import R_SE, R_SI
from thermogum.models.common.symbols import Symbol, symbols
from thermogum.models.transmittance.average import averaged, corrected
from thermogum.models.transmittance.dynamic.method import dynamic
from thermogum.models.transmittance.plate_series import Readings, flux_readings, on_each
from thermogum.models.transmittance.signs import surface_doubts
from thermogum.propagation.graph.node import ancestry
from thermogum.propagation.unwrapping import node_of

if TYPE_CHECKING:
    from thermogum.models.wall.layers import Wall

# In m²·K/W: ISO 6946's values for a wall, and a u that spans still to moving air.
_FILMS = {"R_si": ("inner", R_SI["horizontal"], 0.02), "R_se": ("outer", R_SE, 0.015)}
SYMBOLS = (
    *symbols("q", "q_e", "T_i", "T_e", "T_si", "T_se", "T_r", "eps", "v", "H", "L"),
    *(
        Symbol(name, "m2K/W", f"{side} surface resistance", f"{u} m²·K/W", False, R, limits=(0, 2))
        for name, (side, R, u) in _FILMS.items()
    ),
)
_WITH_PLATE = ("average", "storage", "dynamic", "lumped")
_CAMERA = ("T_i", "T_e", "T_se", "v")
# What each method needs to be among "all". Those with a flux plate take any two temperatures.
_NEEDS = {
    **dict.fromkeys(_WITH_PLATE, ("q",)),
    "ncar": ("T_i", "T_si", "T_e"),
    "albatici": _CAMERA,
    "dallo": _CAMERA,
}
METHODS = (*_NEEDS, "all")
_TAKEN_BY = {
    "correlation": ("ncar", "albatici", "dallo"),
    "masses": ("lumped",),
    "reversed flux": _WITH_PLATE,
}


def u_value(
    time: Any,
    inputs: Any,
    method: str = "average",
    *,
    whole_days: bool = True,
    layers: Wall | str | PathLike[str] | None = None,
    correlation: Any = None,
    masses: int | None = None,
    reverse_flux: bool = False,
) -> Analysis:
    """The U and R of a wall from readings on site. `layers` is a Wall or a file of layers.

    >>> import pandas as pd, thermogum as tg
    >>> time = pd.date_range("2025-01-13", periods=72, freq="h")
    >>> q = tg.measured([10.0] * 72, "W/m2", u="3%")
    >>> air = {"T_i": tg.measured(20, "degC", u=0.1), "T_e": tg.measured(0, "degC", u=0.1)}
    >>> u_value(time, {"q": q, **air}).results["U"]
    U = (0.500 ± 0.015) W/(m²·K)
    """
    if not isinstance(method, str) or method not in METHODS:
        raise InputError(f"{method!r} is no method. {nearest(method, METHODS)}")
    for name, flag in (("whole_days", whole_days), ("reverse_flux", reverse_flux)):
        if not isinstance(flag, int | np.bool_ | None):
            raise InputError(f"{name} is True or False, not {flag!r:.60}.")
    for name, value in zip(_TAKEN_BY, (correlation, masses, reverse_flux or None), strict=True):
        if value is not None and method not in (*_TAKEN_BY[name], "all"):
            raise InputError(
                f"the method {method} takes no {name}. Leave it out, or choose the method "
                f"{listing(_TAKEN_BY[name], 'or')}."
            )
    wall = _wall(layers)
    inputs = stated_inputs(inputs, SYMBOLS)
    if wall:
        inputs = {"R_si": wall.R_si, "R_se": wall.R_se, **inputs}
    taken = take_inputs(time, inputs, SYMBOLS)
    if reverse_flux:
        taken.require("reversing the flux", "q")
        taken = replace(taken, given=taken.given | {"q": (-taken["q"]).named("q")})
    job = _Job(taken, whole_days, wall, correlation, masses)
    found = job.every_method() if method == "all" else job.run(method)
    told = _assumptions(taken, used_inputs(found), defaults=_FILMS.keys() - inputs.keys())
    found = with_notes(
        found, surface_doubts(taken), ["The sign of q is reversed."] * reverse_flux + told
    )
    return _against_design(found, wall) if wall else found


@dataclass(frozen=True, eq=False)
class _Job:
    inputs: Inputs
    whole_days: bool
    wall: Wall | None
    correlation: Any
    masses: int | None

    @cached_property
    def readings(self) -> list[Readings]:
        """Kept, so that the methods share one regression."""
        return flux_readings(self.inputs, "a method with a flux plate")

    def run(self, method: str) -> Analysis:
        if method == "average":
            return on_each(self.readings, lambda each: averaged(each, self.whole_days))
        if method == "dynamic":
            return on_each(self.readings, dynamic)
        if method == "storage":
            if (wall := self.wall) is None:
                raise InputError(
                    "the storage correction needs the wall's layers. Give them with --layers "
                    "FILE, or use the dynamic method, which needs none."
                )
            return on_each(self.readings, lambda each: corrected(each, self.whole_days, wall))
        if method == "lumped":
            from thermogum.models.transmittance.lumped import lumped

            return lumped(self.inputs, masses=self.masses)
        if method == "ncar":
            return self._ncar()
        from thermogum.models.thermography.campaigns import thermography

        return thermography(self.inputs, method=method, correlation=self.correlation)

    def _ncar(self) -> Analysis:
        from thermogum.models.transmittance.ncar import ncar

        inputs = self.inputs
        inputs.require("the NCaR method", *_NEEDS["ncar"])
        if inputs.time is None or not self.whole_days:
            return ncar(inputs, correlation=self.correlation)
        rows = inputs.whole_days(_NEEDS["ncar"])
        # Incomplete rows within the days stay, to be counted and told of.
        rows[: len(rows) - rows[::-1].argmax()] = True
        found = ncar(inputs.only(rows), correlation=self.correlation)
        return replace(found, rows_read=rows.size)

    def every_method(self) -> Analysis:
        from thermogum.models.transmittance.comparison import compared

        possible = [
            method
            for method, needs in _NEEDS.items()
            if all(name in self.inputs for name in needs) and (method != "storage" or self.wall)
        ]
        if any(len(each.shape) > 1 for each in self.inputs.given.values()):
            raise InputError("maps are not compared. Choose the method albatici or dallo.")
        taking = self._takers()
        if self.correlation is not None and not set(taking) & set(possible):
            raise InputError(
                f"the correlation is one for {listing(taking)}, which the data do not allow. "
                "Leave it out."
            )
        found, errors = {}, {}
        for method in possible or ["average"]:
            job = (
                self
                if method in taking or method in _WITH_PLATE
                else replace(self, correlation=None)
            )
            try:
                found[method] = job.run(method)
            except InputError as error:
                errors[method] = error
        if not found:
            raise next(iter(errors.values()))
        notes = [f"{method} is left out: {error}" for method, error in errors.items()]
        return compared(found, self.inputs, notes)

    def _takers(self) -> tuple[str, ...]:
        """The methods that the correlation suits: it describes either the wind or the room."""
        if self.correlation is None:
            return ()
        from thermogum.models import catalogue

        return ("albatici", "dallo") if "v" in catalogue.find(self.correlation).given else ("ncar",)


def used_inputs(analysis: Analysis) -> set[str]:
    """The names of the inputs that the results depend on, also those of compared methods."""
    analyses = (analysis, *analysis.details.get("methods", {}).values())
    nodes = ancestry(*(node_of(result) for each in analyses for result in each.results.values()))
    return {node.leaf.name for node in nodes if node.leaf and node.leaf.name}


def _assumptions(inputs: Inputs, used: set[str], defaults: set[str]) -> list[str]:
    """Those about the inputs that are used, with the default surface resistances in one line."""
    names = [name for name in inputs.given if name in used]
    told = [text for name in names if name not in defaults for text in inputs.assumptions(name)]
    if films := [repr(inputs[name]) for name in names if name in defaults]:
        told.append(f"As is usual for a wall, {listing(films)}.")
    return told


def _wall(layers: Any) -> Wall | None:
    if layers is None:
        return None
    from thermogum.models.wall.layerfile import read_layers
    from thermogum.models.wall.layers import Wall

    if not isinstance(layers, Wall | str | PathLike):
        raise InputError("the layers are a thermogum.models.wall.Wall, or the path of a file.")
    return layers if isinstance(layers, Wall) else read_layers(layers)


def _against_design(analysis: Analysis, wall: Wall) -> Analysis:
    from thermogum.models.wall.design import compatibility

    measurement = next(each for each in analysis.results.values() if not each.shape)
    check = compatibility(measurement, wall)
    told = {True: "is", False: "is not", None: "may be"}[check.passed]
    verdict = f"{analysis.verdict} The measurement {told} compatible with the design."
    return replace(analysis, checks=[*analysis.checks, check], verdict=verdict.strip())
