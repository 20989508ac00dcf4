"""Which two temperatures a method works between, and the step from one of U and R to the other."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

from thermogum.derivations.model import Model
from thermogum.errors import InputError, listing
from thermogum.models.common.inputs import Inputs
from thermogum.models.common.symbols import SYMBOLS
from thermogum.propagation.graph.node import noted
from thermogum.propagation.result import Result
from thermogum.propagation.unwrapping import changed, node_of, si_value

_UNITS = {"U": "W/m2K", "Lambda": "W/m2K", "R": "m2K/W", "R_si": "m2K/W", "R_se": "m2K/W"}
_MEANINGS = {"U": "thermal transmittance", "R": "thermal resistance of the wall"}
_OTHER_MEANINGS = {
    "Lambda": "conductance between the two thermometers",
    "R_si": "inner surface resistance",
    "R_se": "outer surface resistance",
}


@dataclass(frozen=True)
class Sides:
    """The names of the inner and the outer temperature."""

    inner: str
    outer: str

    @property
    def spanned(self) -> tuple[str, ...]:
        """The surface resistances that lie between the two thermometers."""
        pairs = (("R_si", self.inner == "T_i"), ("R_se", self.outer == "T_e"))
        return tuple(name for name, in_air in pairs if in_air)

    @property
    def conductance(self) -> str:
        """The symbol of the flux over the difference of these temperatures."""
        return "U" if self == AIR else "Lambda"

    def adapted(self, model: Model) -> Model:
        """A model that gives U from T_i and T_e, rewritten for these temperatures."""
        return _adapted(self, model)

    def results(self, model: Model, given: Mapping[str, Any], inputs: Inputs) -> dict[str, Result]:
        """U and R from an adapted model, the one that is measured first."""
        stated = {**given, "R_si": inputs["R_si"], "R_se": inputs["R_se"]}
        order = ("R", "U") if self == SURFACES else ("U", "R")
        return {name: _checked(model.evaluate(name, stated)) for name in order}

    def about(self) -> dict[str, str]:
        """What U and R are, with the surface resistances that each takes as stated."""
        others = [name for name in AIR.spanned if name not in self.spanned]
        stated = {"U": others, "R": list(self.spanned)}
        return {
            name: text + (f", through the stated {listing(stated[name])}" if stated[name] else "")
            for name, text in _MEANINGS.items()
        }


AIR, SURFACES = Sides("T_i", "T_e"), Sides("T_si", "T_se")


def measured_sides(inputs: Inputs) -> list[Sides]:
    """Air to air and surface to surface, as far as they were measured; else one of each."""
    for choices in ((AIR, SURFACES), (Sides("T_si", "T_e"), Sides("T_i", "T_se"))):
        if found := [each for each in choices if each.inner in inputs and each.outer in inputs]:
            return found
    raise InputError(
        "this needs a temperature on each side of the wall: T_i and T_e in the air, or T_si and "
        "T_se on the surfaces. Give them among the inputs; on the command line, like "
        '--column T_i="NAME" --column T_e="NAME".'
    )


def u_and_r(inputs: Inputs, name: str, found: Result) -> dict[str, Result]:
    """Both U and R from the one called `name`, through the inputs' surface resistances."""
    other = "R" if name == "U" else "U"
    given = {name: found, "R_si": inputs["R_si"], "R_se": inputs["R_se"]}
    return {name: found, other: _checked(_series(AIR).evaluate(other, given))}


@cache
def _series(sides: Sides) -> Model:
    equations = ["1/U = R_si + R + R_se"]
    if sides != AIR:
        equations.insert(0, f"1/Lambda = {' + '.join(['R', *sides.spanned])}")
    units = {name: unit for name, unit in _UNITS.items() if name != "Lambda" or sides != AIR}
    about = {name: symbol.about for name, symbol in SYMBOLS.items()} | _MEANINGS | _OTHER_MEANINGS
    return Model(equations, units, about=about)


@cache
def _adapted(sides: Sides, model: Model) -> Model:
    if sides != AIR:
        names = {"U": "Lambda", "T_i": sides.inner, "T_e": sides.outer}
        model = model.renamed(**{old: new for old, new in names.items() if old in model.names})
    return model + _series(sides)


def _checked(result: Result) -> Result:
    if result.name != "R" or result.shape or si_value(result) > 0:
        return result
    note = (
        "R is not positive: the stated surface resistances exceed all that was measured. State "
        "the true R_si and R_se, or check whether the temperatures are those of the surfaces."
    )
    return changed(result, node=noted(node_of(result), [note]))
