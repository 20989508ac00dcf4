"""Which two temperatures a method works between, and the step from one of U and R to the other."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache

from thermogum.arguments import argument
from thermogum.derivations.model import Model
from thermogum.errors import InputError, listing
from thermogum.models.common.inputs import Inputs
from thermogum.models.common.symbols import SYMBOLS
from thermogum.notes import Note, Severity
from thermogum.propagation.graph.node import noted
from thermogum.propagation.result import Result
from thermogum.propagation.unwrapping import changed, node_of, si_value

_ABOUT = {name: symbol.about for name, symbol in SYMBOLS.items()} | {
    "R": "thermal resistance of the wall",
    "Lambda": "conductance between the two thermometers",
}


@dataclass(frozen=True)
class Boundaries:
    """The names of the inner and the outer temperature."""

    inner: str
    outer: str

    @property
    def surface_resistances(self) -> list[str]:
        """Name the surface resistances that lie between the two thermometers."""
        return ["R_si"] * (self.inner == "T_i") + ["R_se"] * (self.outer == "T_e")

    @property
    def conductance(self) -> str:
        """Name the ratio of the flux to the difference of these temperatures."""
        return "U" if self == AIR else "Lambda"

    def results(
        self, model: Model, given: Mapping[str, Result], inputs: Inputs
    ) -> dict[str, Result]:
        """Evaluate U and R, the measured one first, from a model of U between T_i and T_e."""
        stated = {**given, "R_si": inputs["R_si"], "R_se": inputs["R_se"]}
        order = ("R", "U") if self == SURFACES else ("U", "R")
        return {name: _checked(adapted(model, self).evaluate(name, stated)) for name in order}

    def about(self) -> dict[str, str]:
        """Describe U and R, with the surface resistances that go into each."""
        between = self.surface_resistances
        others = [name for name in AIR.surface_resistances if name not in between]
        return {
            "U": _ABOUT["U"] + (f", with {listing(others)} added" if others else ""),
            "R": _ABOUT["R"] + (f", with {listing(between)} subtracted" if between else ""),
        }


AIR, SURFACES = Boundaries("T_i", "T_e"), Boundaries("T_si", "T_se")


def measured_boundaries(inputs: Inputs) -> list[Boundaries]:
    """List air to air and surface to surface, as far as they were measured; else a mixed pair."""
    for choices in ((AIR, SURFACES), (Boundaries("T_si", "T_e"), Boundaries("T_i", "T_se"))):
        if found := [each for each in choices if each.inner in inputs and each.outer in inputs]:
            return found
    lacking = "T_e" if "T_i" in inputs or "T_si" in inputs else "T_i"
    raise InputError(
        "this needs a temperature on each side of the wall: T_i and T_e in the air, or T_si and "
        f"T_se on the surfaces. For example, give {argument('column', of=lacking)}."
    )


@cache
def adapted(model: Model, boundaries: Boundaries) -> Model:
    """Rewrite a model of U between T_i and T_e for these temperatures, and add R to it."""
    if boundaries != AIR:
        names = {"U": "Lambda", "T_i": boundaries.inner, "T_e": boundaries.outer}
        model = model.renamed(**{old: new for old, new in names.items() if old in model.names})
    return model + _resistances_in_series(boundaries)


def resistance_from(U: Result, inputs: Inputs) -> Result:
    """Compute R from U and the inputs' surface resistances."""
    given = {"U": U, "R_si": inputs["R_si"], "R_se": inputs["R_se"]}
    return _checked(_resistances_in_series(AIR).evaluate("R", given))


@cache
def _resistances_in_series(boundaries: Boundaries) -> Model:
    equations = ["1/U = R_si + R + R_se"]
    if boundaries != AIR:
        equations.insert(0, f"1/Lambda = {' + '.join(['R', *boundaries.surface_resistances])}")
    units = dict.fromkeys(("U", boundaries.conductance), "W/m2K")
    return Model(equations, units | dict.fromkeys(("R", "R_si", "R_se"), "m2K/W"), about=_ABOUT)


def _checked(result: Result) -> Result:
    """Add a warning to an R that is not positive."""
    if result.name != "R" or result.shape or si_value(result) > 0:
        return result
    text = (
        "R is not positive: the surface resistances exceed the whole measured resistance. State "
        "the true R_si and R_se, or check whether the temperatures are those of the surfaces."
    )
    note = Note(text, "negative-result", Severity.CHANGES_RESULT, "value", "R")
    return changed(result, node=noted(node_of(result), [note]))
