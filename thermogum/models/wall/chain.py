"""A wall as a chain: the resistance and the heat capacity of each part that the heat passes."""

from __future__ import annotations

import functools
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

import numpy as np

from thermogum.errors import InputError, listing
from thermogum.models.wall.bridging import Bounds, bounds, is_bridged
from thermogum.models.wall.layers import Layer, Wall, check_wall
from thermogum.propagation.graph.node import Array, Node, constant
from thermogum.propagation.result import Result
from thermogum.propagation.unwrapping import node_of
from thermogum.units import parse_unit

if TYPE_CHECKING:
    from thermogum.derivations.model import Model

Between = Literal["air", "surfaces"]
# ISO 6946, by the direction of the heat flow: convection across an air layer.
_AIR_CONVECTION = {"horizontal": "1.25", "upwards": "1.95", "downwards": "0.12*d**-0.44"}


@dataclass(frozen=True, eq=False)
class Chain:
    """Resistances, and heat capacities per area, from inside to outside."""

    resistances: list[Result]
    capacities: list[Result]

    @property
    def nodes(self) -> tuple[Node, ...]:
        """Return the node of each resistance, and then of each capacity."""
        return tuple(map(node_of, [*self.resistances, *self.capacities]))

    @property
    def estimates(self) -> list[Array]:
        """Return R and C as two arrays in SI units."""
        return np.split(np.array([node.value for node in self.nodes]), 2)


def chain_between(wall: Wall, between: Between) -> Chain:
    """Build the chain from air to air, or from surface to surface."""
    if not isinstance(between, str) or between not in ("air", "surfaces"):
        raise InputError(f'between is "air" or "surfaces", not {between!r:.60}.')
    return chain_of(wall, between == "air", between == "air")


def chain_of(wall: Wall, with_R_si: bool, with_R_se: bool) -> Chain:
    """Build the chain of the layers, with or without each surface resistance."""
    check_wall(wall)
    if lacking := lacking_capacity(wall):
        raise InputError(
            f"this needs the heat capacity of {lacking}. Add rho and c, or rho_c, to each "
            "such layer."
        )
    capacities = [C for layer in wall.layers if (C := _capacity(layer)) is not None]
    return Chain(
        [wall.R_si] * with_R_si + layer_resistances(wall) + [wall.R_se] * with_R_se,
        [_no_capacity()] * with_R_si + capacities + [_no_capacity()] * with_R_se,
    )


def layer_resistances(wall: Wall) -> list[Result]:
    """Compute the thermal resistance of each layer. They add up to the design R."""
    found = bounds_of(wall)
    return found.resistances if found else _between_bridges(wall)


def bounds_of(wall: Wall) -> Bounds | None:
    """Compute the bounds of the resistance from air to air, if a layer is bridged."""
    return bounds(wall, _between_bridges(wall)) if any(map(is_bridged, wall.layers)) else None


def _between_bridges(wall: Wall) -> list[Result]:
    return [_resistance(layer, wall.heat_flow).to("m2 K/W") for layer in wall.layers]


def lacking_capacity(wall: Wall) -> str:
    """Name the solid layers that state no heat capacity; the text is empty if all do."""
    names = [
        repr(layer.name) if _own_capacity(layer) is None else f"the bridges in {layer.name!r}"
        for layer in wall.layers
        if _capacity(layer) is None
    ]
    return listing(names) if names else ""


def _resistance(layer: Layer, heat_flow: str) -> Result:
    values = layer.values
    if layer.kind == "air":
        return _air_model(heat_flow).evaluate("R", values)
    return values["R"] if layer.kind == "resistance" else values["d"] / values["k"]


def _no_capacity() -> Result:
    return Result(constant(0.0), parse_unit("J/(m2 K)"))


def _capacity(layer: Layer) -> Result | None:
    """Compute the heat capacity per area, with the bridges weighted by their share of it."""
    own = _own_capacity(layer)
    if own is None or layer.bridge is None:
        return own
    bridges, share = _solid_capacity(layer.bridge, layer.values["d"]), layer.bridge["fraction"]
    return None if bridges is None else own + share * (bridges - own)


def _own_capacity(layer: Layer) -> Result | None:
    if layer.kind != "solid":
        return layer.values.get("C", _no_capacity())
    return _solid_capacity(layer.values, layer.values["d"])


def _solid_capacity(values: dict[str, Result], d: Result) -> Result | None:
    if "rho" in values:
        return (values["rho"] * values["c"] * d).to("J/(m2 K)")
    return (values["rho_c"] * d).to("J/(m2 K)") if "rho_c" in values else None


@functools.cache
def _air_model(heat_flow: str) -> Model:
    """Declare ISO 6946's air layer, for up to 5 K across it and a mean of 10 °C."""
    from thermogum.derivations.model import Model

    return Model(
        ["R = 1/(h_a + h_r)"],
        {"R": "m2 K/W", "h_a": "W/m2K", "h_r": "W/m2K", "d": "m"},
        empirical=[
            f"h_a = max({_AIR_CONVECTION[heat_flow]}, 0.025/d)",
            "h_r = 5.1/(1/eps_i + 1/eps_e - 1)",
        ],
    )
