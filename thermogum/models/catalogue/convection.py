"""A correlation for h_c, built in or a user's, made ready to go into an analysis."""

from collections.abc import Collection
from pathlib import Path

from thermogum.errors import ModelError, UnitError, listing, located
from thermogum.models.catalogue import Entry, find
from thermogum.models.common.inputs import Inputs
from thermogum.models.common.symbols import SYMBOLS
from thermogum.units import parse_unit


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
