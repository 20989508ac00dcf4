"""A correlation for h_c, built in or a user's, made ready to go into an analysis."""

from collections.abc import Collection
from dataclasses import replace
from pathlib import Path

from thermogum.derivations.model import Model
from thermogum.errors import InputError, ModelError, UnitError, listing, located
from thermogum.models.catalogue import Entry, find
from thermogum.models.common.inputs import Inputs
from thermogum.models.common.symbols import SYMBOLS, length
from thermogum.notes import Note, Severity
from thermogum.units import parse_unit

WIDTH = replace(length("width", "width of the wall", 100), from_table=False)


def with_hydraulic_diameter(inputs: Inputs) -> Inputs:
    """Add L, if the wall's width is given: that of a rectangle with the height H."""
    if "width" not in inputs:
        return inputs
    if "L" in inputs:
        raise InputError("L follows from the width and the height H. Give L or width, not both.")
    inputs.require("L from the wall's width", "H")
    sides = {name: inputs[name] for name in ("width", "H")}
    if any(each.shape for each in sides.values()):
        raise InputError("width and H must each be one value for the whole record, not a series.")
    units = dict.fromkeys((*sides, "P"), "m") | {"A": "m2"}
    rectangle = Model(["A = width*H", "P = 2*(width + H)"], units)
    L = (find("hydraulic-diameter").model + rectangle).evaluate("L", sides)
    text = f"The wall is a rectangle, so its hydraulic diameter 4·area/perimeter is {L!r}."
    notes = [
        *inputs.assumptions("width"),
        Note(text, "derived-input", Severity.ROUTINE, subject="L"),
    ]
    assumed = inputs.assumed | {"width": notes}
    return replace(inputs, given=inputs.given | {"L": L}, assumed=assumed)


def convection(
    name: str | Path | Entry, inputs: Inputs, allowed: Collection[str], fix: str
) -> tuple[Entry, list[str]]:
    """Find a correlation and check that it suits: it gives h_c from `allowed` inputs alone."""
    entry = find(name)
    model = entry.model
    if "h_c" not in entry.outputs:
        raise ModelError(f"{entry.name} gives {listing(entry.outputs)}, not h_c. {fix}")
    with located(entry.name):
        needed = entry.derive("h_c").inputs
        if unsuitable := [n for n in needed if n not in allowed and n not in model.constants]:
            cause = f"it depends on {listing(unsuitable)}, which this analysis can't give it"
            raise ModelError(f"{cause}. {fix}")
        for symbol in ("h_c", *(n for n in needed if n in allowed)):
            unit = parse_unit(SYMBOLS[symbol].unit)
            if model.units[symbol].dimension != unit.dimension:
                raise UnitError(f"declare {symbol} in {str(unit) or 'no unit'} or the like.")
    variables = [name for name in needed if name not in model.constants]
    inputs.require(f"the correlation {entry.name}", *variables)
    return entry, [n for n in needed if n in allowed and n in inputs]
