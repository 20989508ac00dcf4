"""Layers that studs, joists or mortar cross, by ISO 6946's upper and lower bounds of R."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from typing import TYPE_CHECKING

from thermogum.errors import InputError
from thermogum.models.wall.layers import Layer, Wall, checked_values
from thermogum.notes import Note, Severity
from thermogum.propagation.graph.node import noted
from thermogum.propagation.inputs.measured import measured
from thermogum.propagation.result import Result
from thermogum.propagation.unwrapping import changed, node_of, si_value

if TYPE_CHECKING:
    from thermogum.aliases import PropertyLike
    from thermogum.derivations.model import Model

# Where the true R lies between the bounds, from -1 to 1. It is a row of the budget.
BETWEEN_BOUNDS = "bridging"
# Each bridged layer doubles the number of paths.
_MOST_BRIDGED = 5
_GREATEST_RATIO_OF_BOUNDS = 1.5
# In W/(m·K): above any stone, and below stainless steel.
_METAL = 10


@dataclass(frozen=True, eq=False)
class Bounds:
    """The bounds of the resistance from air to air, and the layers' R that give their mean."""

    upper: Result
    lower: Result
    resistances: list[Result]


def bridged_layer(
    layer: Layer,
    k: PropertyLike,
    fraction: PropertyLike,
    rho_c: PropertyLike | None = None,
    *,
    rho: PropertyLike | None = None,
    c: PropertyLike | None = None,
) -> Layer:
    """Make a layer that a second material crosses at regular intervals, such as studs in wool.

    The wall's R is then the mean of an upper and a lower bound. That it may lie anywhere between
    them is the budget's row "bridging". This does not hold for metal through insulation.

    Parameters
    ----------
    layer : Layer
        The layer between the bridges: solid, of air, or a resistance with a thickness `d`.
    k : PropertyLike
        The thermal conductivity of the bridges, in W/(m·K).
    fraction : PropertyLike
        The bridges' share of the wall's area, such as 0.15 or "15 %".
    rho_c : PropertyLike, optional
        Their volumetric heat capacity, in J/(m³·K). The design U does not need it.
    rho, c : PropertyLike, optional
        Their density in kg/m³ and specific heat in J/(kg·K), in place of `rho_c`.

    Returns
    -------
    Layer
        A layer for `Wall`.

    References
    ----------
    ISO 6946, Building components and building elements: thermal resistance and thermal
    transmittance.

    Examples
    --------
    >>> import thermogum as tg
    >>> walls = tg.models.wall
    >>> frame = walls.bridged_layer(walls.solid_layer("wool", "140 mm", k=0.04), 0.12, "15 %")
    >>> round(walls.design_u(walls.Wall([frame])).value.magnitude, 3)
    0.347
    """
    if not isinstance(layer, Layer) or "d" not in layer.values or is_bridged(layer):
        raise InputError(
            "a bridge crosses a layer that has a thickness d, and no other bridge. State d, and "
            "give two kinds of bridge as one, with their mean k."
        )
    needed = {"k": k, "fraction": fraction}
    own = checked_values(f"bridges in {layer.name}", needed, rho_c=rho_c, rho=rho, c=c)
    place = measured(0, "", half_width=1).named(BETWEEN_BOUNDS)
    return Layer(layer.name, layer.kind, layer.values, own | {BETWEEN_BOUNDS: place})


def is_bridged(layer: Layer) -> bool:
    """Tell whether a second material crosses the layer."""
    return layer.bridge is not None


def bounds(wall: Wall, between_bridges: Sequence[Result]) -> Bounds:
    """Compute both bounds, from each layer's resistance between its bridges."""
    bridges = {n: layer.bridge for n, layer in enumerate(wall.layers) if layer.bridge}
    if len(bridges) > _MOST_BRIDGED:
        raise InputError(
            f"a wall can have {_MOST_BRIDGED} bridged layers, and this has {len(bridges)}. State "
            "the least important ones with their mean k."
        )
    plain = [R for n, R in enumerate(between_bridges) if n not in bridges]
    inputs = {"R_plain": functools.reduce(Result.__add__, [wall.R_si, *plain, wall.R_se])}
    inputs["place"] = next(iter(bridges.values()))[BETWEEN_BOUNDS]
    for i, (n, bridge) in enumerate(bridges.items()):
        inputs |= {f"R_between_{i}": between_bridges[n], f"d_{i}": wall.layers[n].values["d"]}
        inputs |= {f"k_{i}": bridge["k"], f"f_{i}": bridge["fraction"]}
    model = _model(len(bridges))
    upper, lower = (model.evaluate(name, inputs) for name in ("R_upper", "R_lower"))
    notes = _beyond_the_method(wall, float(si_value(upper) / si_value(lower)))
    resistances = list(between_bridges)
    for i, n in enumerate(bridges):
        R = model.evaluate(f"R_{i}", inputs)
        resistances[n] = changed(R, node=noted(node_of(R), notes))
    return Bounds(upper, lower, resistances)


@functools.cache
def _model(count: int) -> Model:
    """Declare the bounds for this many bridged layers, whose bridges cross each other."""
    from thermogum.derivations.model import Model

    layers = range(count)
    # Each path goes through every bridged layer either between the bridges or through one.
    ways = [((f"(1 - f_{i})", f"R_between_{i}"), (f"f_{i}", f"d_{i}/k_{i}")) for i in layers]
    paths = [
        f"{'*'.join(share for share, _ in path)}/(R_plain + {' + '.join(R for _, R in path)})"
        for path in product(*ways)
    ]
    equations = [
        f"R_upper = 1/({' + '.join(paths)})",
        *(f"R_mixed_{i} = 1/((1 - f_{i})/R_between_{i} + f_{i}*k_{i}/d_{i})" for i in layers),
        f"R_mixed = {' + '.join(f'R_mixed_{i}' for i in layers)}",
        "R_lower = R_plain + R_mixed",
        "R_total = (R_upper + R_lower)/2 + place*(R_upper - R_lower)/2",
        # The bridged layers share the excess over the lower bound, so that all layers add up.
        *(f"R_{i} = R_mixed_{i}*(R_total - R_plain)/R_mixed" for i in layers),
    ]
    units = dict.fromkeys(("R_plain", "R_upper", "R_lower", "R_mixed", "R_total"), "m2 K/W")
    for i in layers:
        units |= dict.fromkeys((f"R_{i}", f"R_mixed_{i}", f"R_between_{i}"), "m2 K/W")
        units |= {f"d_{i}": "m", f"k_{i}": "W/(m K)", f"f_{i}": ""}
    return Model(equations, units | {"place": ""})


def _beyond_the_method(wall: Wall, ratio: float) -> list[Note]:
    """Warn where ISO 6946 does not allow the mean of the bounds."""
    metal = [x.name for x in wall.layers if x.bridge and si_value(x.bridge["k"]) > _METAL]
    if not metal and ratio <= _GREATEST_RATIO_OF_BOUNDS:
        return []
    cause = (
        f"The bridges in {metal[0]!r} conduct like a metal"
        if metal
        else f"The upper bound of R is {ratio:.2f} times the lower one, and at most "
        f"{_GREATEST_RATIO_OF_BOUNDS} is allowed"
    )
    text = f"{cause}, so the design value is not reliable. Use a two-dimensional calculation."
    return [Note(text, "strong-bridge", Severity.CHANGES_RESULT)]
