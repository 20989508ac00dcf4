"""A wall as layers from inside to outside, whose values may be ranges or carry uncertainties."""

from __future__ import annotations

import functools
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import pint

from thermogum.errors import InputError, UnitError, listing, located, nearest
from thermogum.models.common.surface_resistance import R_SE, R_SI
from thermogum.propagation.graph.node import Array, constant, noted
from thermogum.propagation.inputs.measured import as_result, measured
from thermogum.propagation.result import Result
from thermogum.propagation.unwrapping import node_of, si_value
from thermogum.units import parse_unit, split_quantity

if TYPE_CHECKING:
    from thermogum.derivations.model import Model

Between = Literal["air", "surfaces"]
# Whether the inner and the outer surface resistance are part of a chain.
Films = tuple[bool, bool]
MOST_LAYERS = 50
# ISO 6946, by the direction of the heat flow: convection across an air layer.
_AIR_CONVECTION = {"horizontal": "1.25", "upwards": "1.95", "downwards": "0.12*d**-0.44"}
_THICKEST_AIR_LAYER = 0.3


@dataclass(frozen=True)
class Property:
    """A value outside `usual` most likely has a wrong unit; one outside `possible` is refused."""

    unit: str
    usual: tuple[float, float]
    possible: tuple[float, float] = (1e-12, 1e12)


PROPERTIES = {
    "d": Property("m", (1e-5, 1.5), (1e-9, 10)),
    "k": Property("W/(m K)", (0.002, 450), (1e-6, 1e4)),
    "rho": Property("kg/m3", (5, 23_000)),
    "c": Property("J/(kg K)", (100, 5000)),
    "rho_c": Property("J/(m3 K)", (5000, 5e6), (1e-6, 1e9)),
    "R": Property("m2 K/W", (0, 20), (1e-9, 1e4)),
    "C": Property("J/(m2 K)", (500, 5e6), (1e-6, 1e9)),
    "R_si": Property("m2 K/W", (0, 0.5), (0, 100)),
    "R_se": Property("m2 K/W", (0, 0.5), (0, 100)),
    "eps_i": Property("", (0, 1), (1e-6, 1)),
    "eps_e": Property("", (0, 1), (1e-6, 1)),
}


@dataclass(frozen=True, eq=False)
class Layer:
    """Made by `solid_layer`, `air_layer` or `resistance_layer`. `values` holds what was stated."""

    name: str
    kind: Literal["solid", "air", "resistance"]
    values: dict[str, Result]


def solid_layer(
    name: str, d: Any, k: Any, rho_c: Any = None, *, rho: Any = None, c: Any = None
) -> Layer:
    """A homogeneous layer. A value is a number in SI units, text with a unit, any other input,
    or a pair (low, high), which is a rectangular distribution.

    >>> solid_layer("brick", "300 mm", k=(0.52, 0.61)).values["k"]
    k (brick) = (0.565 ± 0.026) W/(m·K)
    """
    if (rho is None) != (c is None) or (rho is not None and rho_c is not None):
        raise InputError("state the heat capacity either as rho_c, or as both rho and c.")
    return Layer(name, "solid", _values(name, {"d": d, "k": k}, rho_c=rho_c, rho=rho, c=c))


def air_layer(name: str, d: Any, eps_i: Any = 0.9, eps_e: Any = 0.9) -> Layer:
    """An unventilated air layer, with the emissivities of its inner and outer face."""
    values = _values(name, {"d": d, "eps_i": eps_i, "eps_e": eps_e})
    if si_value(values["d"]) > _THICKEST_AIR_LAYER * (1 + 1e-9):
        raise InputError(
            f"an air layer of {si_value(values['d']):g} m is past the {_THICKEST_AIR_LAYER} m "
            "that ISO 6946 covers. Check the unit of d, or state the layer's R."
        )
    return Layer(name, "air", values)


def resistance_layer(name: str, R: Any, C: Any = None, *, d: Any = None) -> Layer:
    """A layer of known resistance. Without `C`, its capacity per area, it stores no heat."""
    return Layer(name, "resistance", _values(name, {"R": R}, C=C, d=d))


@dataclass(frozen=True, eq=False)
class Wall:
    """Layers from inside to outside. The surface resistances are ISO 6946's unless stated.

    >>> Wall([solid_layer("concrete", "200 mm", k=1.8)], heat_flow="upwards").R_si.value.m
    0.1
    """

    layers: Sequence[Layer]
    R_si: Any = None
    R_se: Any = None
    heat_flow: str = "horizontal"
    name: str = ""

    def __post_init__(self) -> None:
        layers = tuple(self.layers) if isinstance(self.layers, Iterable) else (self.layers,)
        if not 0 < len(layers) <= MOST_LAYERS or not all(isinstance(x, Layer) for x in layers):
            raise InputError(
                f"a wall has 1 to {MOST_LAYERS} layers, each a solid_layer, air_layer or "
                "resistance_layer. List them from inside to outside."
            )
        if not isinstance(self.heat_flow, str) or self.heat_flow not in R_SI:
            hint = nearest(self.heat_flow, R_SI)
            raise InputError(f"heat_flow can't be {self.heat_flow!r:.60}. {hint}")
        object.__setattr__(self, "layers", layers)
        usual = {"R_si": R_SI[self.heat_flow], "R_se": R_SE}
        for key, default in usual.items():
            stated = getattr(self, key)
            value = property_value(key, default if stated is None else stated)
            object.__setattr__(self, key, value.named(key))

    @functools.cached_property
    def _resistances(self) -> tuple[Result, ...]:
        return tuple(self._resistance(layer).to("m2 K/W") for layer in self.layers)

    def _resistance(self, layer: Layer) -> Result:
        if layer.kind == "air":
            return _air_model(self.heat_flow).evaluate("R", layer.values)
        values = layer.values
        return values["R"] if layer.kind == "resistance" else values["d"] / values["k"]

    @property
    def _lacking_capacity(self) -> list[str]:
        return [layer.name for layer in self.layers if _capacity(layer) is None]

    def _chain(self, between: Between | Films) -> tuple[list[Result], list[Result]]:
        """The resistance and the capacity per area of all that the heat passes through."""
        if lacking := self._lacking_capacity:
            raise InputError(
                f"this needs the heat capacity of {listing(map(repr, lacking))}. Add rho and c, "
                "or rho_c, to each such layer."
            )
        inner, outer = _films(between)
        capacities = [c for layer in self.layers if (c := _capacity(layer)) is not None]
        return (
            [*[self.R_si] * inner, *self._resistances, *[self.R_se] * outer],
            [*[_no_capacity()] * inner, *capacities, *[_no_capacity()] * outer],
        )

    def _numbers(self, between: Between | Films) -> tuple[Array, Array]:
        """The chain's estimates in SI units."""
        R, C = (np.array([si_value(x) for x in each]) for each in self._chain(between))
        return R, C


def check_wall(wall: object) -> None:
    if not isinstance(wall, Wall):
        raise InputError(
            f"this takes a Wall, not {wall!r:.60}. Make one with Wall([...]), or read a layer "
            "file with read_layers."
        )


def _films(between: Between | Films) -> Films:
    if isinstance(between, tuple):
        return between
    if not isinstance(between, str) or between not in ("air", "surfaces"):
        raise InputError(f'between is "air" or "surfaces", not {between!r:.60}.')
    return between == "air", between == "air"


def _no_capacity() -> Result:
    return Result(constant(0.0), parse_unit("J/(m2 K)"))


def _capacity(layer: Layer) -> Result | None:
    values = layer.values
    if layer.kind != "solid":
        return values.get("C", _no_capacity())
    if "rho" in values:
        return (values["rho"] * values["c"] * values["d"]).to("J/(m2 K)")
    return (values["rho_c"] * values["d"]).to("J/(m2 K)") if "rho_c" in values else None


@functools.cache
def _air_model(heat_flow: str) -> Model:
    """ISO 6946's air layer, for up to 5 K across it and a mean of 10 °C."""
    from thermogum.derivations.model import Model

    return Model(
        ["R = 1/(h_a + h_r)"],
        {"R": "m2 K/W", "h_a": "W/m2K", "h_r": "W/m2K", "d": "m"},
        empirical=[
            f"h_a = max({_AIR_CONVECTION[heat_flow]}, 0.025/d)",
            "h_r = 5.1/(1/eps_i + 1/eps_e - 1)",
        ],
    )


def _values(name: str, needed: dict[str, Any], **optional: Any) -> dict[str, Result]:
    stated = needed | {key: value for key, value in optional.items() if value is not None}
    return {
        key: property_value(key, value, f" of {name!r}").named(f"{key} ({name})")
        for key, value in stated.items()
    }


def property_value(key: str, stated: Any, owner: str = "") -> Result:
    """A checked scalar in the property's SI unit."""
    kind = PROPERTIES[key]
    with located(key):
        if isinstance(stated, list | tuple):
            ends = value_range(key, stated)
            value: Result = measured(sum(ends) / 2, kind.unit, half_width=(ends[1] - ends[0]) / 2)
        else:
            value = _scalar(key, stated)
            ends = (float(si_value(value)),) * 2
    if kind.usual[0] <= ends[0] and ends[1] <= kind.usual[1]:
        return value
    note = (
        f"{key}{owner} is {si_value(value):g} {parse_unit(kind.unit)}, which is unusual in a "
        "building. Check its unit."
    )
    return replace(value, _node=noted(node_of(value), [note]))


def value_range(key: str, ends: Sequence[Any]) -> tuple[float, float]:
    """The two ends of a range, in SI units."""
    found = [float(si_value(_scalar(key, end))) for end in ends]
    if len(found) != 2 or found[0] > found[1]:
        raise InputError(f"a range is two values, the lower first, not {ends!r:.60}.")
    if _has_unit(ends[0]) != _has_unit(ends[1]):
        raise InputError(f"one end of {ends!r:.60} has a unit and one has none. Give both one.")
    return found[0], found[1]


def _has_unit(stated: Any) -> bool:
    if isinstance(stated, str):
        return bool(split_quantity(stated)[1])
    return isinstance(stated, Result | pint.Quantity)


def _scalar(key: str, stated: Any) -> Result:
    kind = PROPERTIES[key]
    unit = parse_unit(kind.unit)
    value = as_result(stated) if _has_unit(stated) else measured(stated, unit)
    if value.unit.dimension != unit.dimension:
        raise UnitError(
            f"it is in {str(unit) or 'no unit'} or the like, not in "
            f"{str(value.unit) or 'no unit'}. Correct its unit."
        )
    if value.shape:
        raise InputError("it is one value, or a range (low, high), not a series.")
    if not kind.possible[0] <= si_value(value) <= kind.possible[1]:
        shown = f"{si_value(value):g} {unit}".strip()
        raise InputError(f"it can't be {shown}. Check the value and its unit.")
    return value.to(unit)
