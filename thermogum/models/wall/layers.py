"""A wall as layers from inside to outside, whose values may be ranges or carry uncertainties."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal

import pint

from thermogum.errors import InputError, UnitError, located, nearest
from thermogum.models.common.surface_resistance import R_SE, R_SI
from thermogum.notes import Note, Severity
from thermogum.propagation.graph.node import noted
from thermogum.propagation.inputs.measured import as_result, measured
from thermogum.propagation.result import Result
from thermogum.propagation.unwrapping import changed, node_of, si_value
from thermogum.units import parse_unit, split_quantity

if TYPE_CHECKING:
    from thermogum.aliases import PropertyLike

MOST_LAYERS = 50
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
    "fraction": Property("", (0, 1), (0, 1)),
}


@dataclass(frozen=True, eq=False)
class Layer:
    """One layer of a wall. Make it with `solid_layer` or another of the `..._layer` functions.

    Parameters
    ----------
    name : str
        The name in tables and budgets.
    kind : str
        "solid", "air", "resistance" or "ventilated".
    values : dict of Result
        What was stated, by symbol, in SI units.
    bridge : dict of Result, optional
        The same for a second material that crosses the layer.

    Examples
    --------
    >>> import thermogum as tg
    >>> list(tg.models.wall.solid_layer("brick", "300 mm", k=0.56).values)
    ['d', 'k']
    """

    name: str
    kind: Literal["solid", "air", "resistance", "ventilated"]
    values: dict[str, Result]
    bridge: dict[str, Result] | None = None


def solid_layer(
    name: str,
    d: PropertyLike,
    k: PropertyLike,
    rho_c: PropertyLike | None = None,
    *,
    rho: PropertyLike | None = None,
    c: PropertyLike | None = None,
) -> Layer:
    """Make a homogeneous layer.

    Each value is a number in SI units, text with a unit, any other input, or a range (low, high),
    which is taken as a rectangular distribution.

    Parameters
    ----------
    name : str
        The name in tables and budgets.
    d : PropertyLike
        The thickness, in m.
    k : PropertyLike
        The thermal conductivity, in W/(m·K).
    rho_c : PropertyLike, optional
        The volumetric heat capacity, in J/(m³·K). The design U does not need it.
    rho, c : PropertyLike, optional
        The density in kg/m³ and the specific heat in J/(kg·K), in place of `rho_c`.

    Returns
    -------
    Layer
        A layer for `Wall`.

    Examples
    --------
    >>> import thermogum as tg
    >>> tg.models.wall.solid_layer("brick", "300 mm", k=(0.52, 0.61)).values["k"]
    k (brick) = (0.565 ± 0.026) W/(m·K)
    """
    return Layer(name, "solid", checked_values(name, {"d": d, "k": k}, rho_c=rho_c, rho=rho, c=c))


def air_layer(
    name: str, d: PropertyLike, eps_i: PropertyLike = 0.9, eps_e: PropertyLike = 0.9
) -> Layer:
    """Make an unventilated air layer, at a mean of 10 °C and with up to 5 K across it.

    Each value is a number in SI units, text with a unit, any other input, or a range (low, high),
    which is taken as a rectangular distribution.

    Parameters
    ----------
    name : str
        The name in tables and budgets.
    d : PropertyLike
        The thickness, in m; at most 0.3 m.
    eps_i, eps_e : PropertyLike
        The emissivities of its inner and outer face. The default of 0.9 suits most building
        materials, but not bare metal.

    Returns
    -------
    Layer
        A layer for `Wall`. It stores no heat.

    References
    ----------
    ISO 6946, Building components and building elements: thermal resistance and thermal
    transmittance.

    Examples
    --------
    >>> import thermogum as tg
    >>> tg.models.wall.air_layer("cavity", "50 mm").kind
    'air'
    """
    values = checked_values(name, {"d": d, "eps_i": eps_i, "eps_e": eps_e})
    if si_value(values["d"]) > _THICKEST_AIR_LAYER * (1 + 1e-9):
        raise InputError(
            f"an air layer of {si_value(values['d']):g} m exceeds the {_THICKEST_AIR_LAYER} m "
            "that ISO 6946 covers. Check the unit of d, or state the layer's R."
        )
    return Layer(name, "air", values)


def resistance_layer(
    name: str, R: PropertyLike, C: PropertyLike | None = None, *, d: PropertyLike | None = None
) -> Layer:
    """Make a layer of known thermal resistance.

    Each value is a number in SI units, text with a unit, any other input, or a range (low, high),
    which is taken as a rectangular distribution.

    Parameters
    ----------
    name : str
        The name in tables and budgets.
    R : PropertyLike
        The resistance, in m²·K/W.
    C : PropertyLike, optional
        The heat capacity per area, in J/(m²·K). Without it the layer stores no heat.
    d : PropertyLike, optional
        The thickness in m, which only the table of layers shows.

    Returns
    -------
    Layer
        A layer for `Wall`.

    Examples
    --------
    >>> import thermogum as tg
    >>> tg.models.wall.resistance_layer("panel", R=1.5).kind
    'resistance'
    """
    return Layer(name, "resistance", checked_values(name, {"R": R}, C=C, d=d))


def ventilated_layer(name: str, d: PropertyLike | None = None) -> Layer:
    """Make a well ventilated cavity, as behind a rain screen.

    A `Wall` leaves out the cavity and all the layers outside it. Unless R_se is stated, it is that
    of still air, which is the usual R_si.

    Parameters
    ----------
    name : str
        The name in the assumptions.
    d : PropertyLike, optional
        The thickness in m, which changes no result.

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
    >>> layers = [walls.resistance_layer("panel", R=2), walls.ventilated_layer("cavity")]
    >>> walls.Wall(layers).R_se.value.magnitude
    0.13
    """
    return Layer(name, "ventilated", checked_values(name, {}, d=d))


@dataclass(frozen=True, eq=False)
class Wall:
    """A wall, roof or floor of plane layers.

    Parameters
    ----------
    layers : sequence of Layer
        1 to 50 layers, from inside to outside.
    R_si, R_se : PropertyLike, optional
        The inner and outer surface resistance, in m²·K/W. The defaults are ISO 6946's: 0.13, 0.10
        or 0.17 inside, by `heat_flow`, and 0.04 outside. The attributes are Results.
    heat_flow : str
        "horizontal", which is the default, "upwards" or "downwards".
    name : str
        The name in a report's title.
    left_out : tuple of str
        The names of a well ventilated cavity and of the layers outside it. They are taken out
        of `layers`, and put here.

    References
    ----------
    ISO 6946, Building components and building elements: thermal resistance and thermal
    transmittance.

    Examples
    --------
    >>> import thermogum as tg
    >>> walls = tg.models.wall
    >>> roof = walls.Wall([walls.solid_layer("concrete", "200 mm", k=1.8)], heat_flow="upwards")
    >>> roof.R_si.value.magnitude
    0.1
    """

    layers: Sequence[Layer]
    # Each is a PropertyLike when it is passed in, and a Result afterwards.
    R_si: Any = None
    R_se: Any = None
    heat_flow: str = "horizontal"
    name: str = ""
    left_out: tuple[str, ...] = field(default=(), kw_only=True)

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
        cavity = next((n for n, x in enumerate(layers) if x.kind == "ventilated"), len(layers))
        if cavity == 0:
            raise InputError(
                "the first layer is a ventilated cavity, which leaves no wall. List the layers "
                "from inside to outside."
            )
        object.__setattr__(self, "layers", layers[:cavity])
        object.__setattr__(self, "left_out", (*(x.name for x in layers[cavity:]), *self.left_out))
        still_air = R_SI[self.heat_flow]
        usual = {"R_si": still_air, "R_se": still_air if self.left_out else R_SE}
        for key, default in usual.items():
            stated = getattr(self, key)
            value = property_value(key, default if stated is None else stated)
            object.__setattr__(self, key, value.named(key))


def check_wall(wall: object) -> None:
    """Refuse anything but a Wall."""
    if not isinstance(wall, Wall):
        raise InputError(
            f"this takes a Wall, not {wall!r:.60}. Make one with Wall([...]), or read a layer "
            "file with read_layers."
        )


def checked_values(name: str, needed: dict[str, Any], **optional: Any) -> dict[str, Result]:
    """Check a layer's stated values, and name each after the layer."""
    stated = needed | {key: value for key, value in optional.items() if value is not None}
    if stated.keys() & {"rho_c", "rho", "c"} not in (set(), {"rho_c"}, {"rho", "c"}):
        raise InputError("state the heat capacity either as rho_c, or as both rho and c.")
    return {
        key: property_value(key, value, f" of {name!r}").named(f"{key} ({name})")
        for key, value in stated.items()
    }


def property_value(key: str, stated: Any, owner: str = "") -> Result:
    """Check a value or a range, and return it in SI units, with a warning if it is unusual."""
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
    text = (
        f"{key}{owner} is {si_value(value):g} {parse_unit(kind.unit)}, which is unusual in a "
        "building. Check its unit."
    )
    note = Note(text, "unusual-value", Severity.CHANGES_RESULT, subject=key)
    return changed(value, node=noted(node_of(value), [note]))


def value_range(key: str, ends: Sequence[Any]) -> tuple[float, float]:
    """Check a range, and return its two ends in SI units."""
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
    """Check that one value has the property's dimension and is possible."""
    kind = PROPERTIES[key]
    unit = parse_unit(kind.unit)
    value = as_result(stated) if _has_unit(stated) else measured(stated, unit)
    if value.unit.dimension != unit.dimension:
        raise UnitError(
            f"it must be in {str(unit) or 'no unit'} or an equivalent, not in "
            f"{str(value.unit) or 'no unit'}. Correct its unit."
        )
    if value.shape:
        raise InputError("it is one value, or a range (low, high), not a series.")
    if not kind.possible[0] <= si_value(value) <= kind.possible[1]:
        shown = f"{si_value(value):g} {unit}".strip()
        raise InputError(f"it can't be {shown}. Check the value and its unit.")
    return value.to(unit)
