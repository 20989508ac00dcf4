"""The layer file: a wall in TOML."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from thermogum.aliases import PathOrText
from thermogum.errors import InputError, listing, located, nearest
from thermogum.models.files.quantities import with_u_apart
from thermogum.models.files.toml_tables import check_keys, read_toml, typed
from thermogum.models.wall.bridging import bridged_layer
from thermogum.models.wall.layers import (
    PROPERTIES,
    Layer,
    Wall,
    air_layer,
    resistance_layer,
    solid_layer,
    ventilated_layer,
)
from thermogum.propagation.inputs.measured import COMPONENT_KEYS, measured
from thermogum.units import split_quantity
from thermogum.units.notation import has_uncertainty

# For each kind of layer: its maker, the keys that it needs, and those that it may have.
_KINDS: dict[str, tuple[Callable[..., Layer], tuple[str, ...], tuple[str, ...]]] = {
    "solid": (solid_layer, ("d", "k"), ("rho_c", "rho", "c")),
    "air": (air_layer, ("d",), ("eps_i", "eps_e")),
    "resistance": (resistance_layer, ("R",), ("C", "d")),
    "ventilated": (ventilated_layer, (), ("d",)),
}
_BRIDGE_KEYS = ("k", "fraction", "rho_c", "rho", "c")
_LAYER_KEYS = tuple(dict.fromkeys(k for _, *groups in _KINDS.values() for g in groups for k in g))
_ERROR_KEYS = tuple(key for key in COMPONENT_KEYS if key not in ("noise", "autocorrelation"))
_SYMBOL_FOR_WORD = {
    "thickness": "d",
    "conductivity": "k",
    "lambda": "k",
    "density": "rho",
    "specific_heat": "c",
    "cp": "c",
    "resistance": "R",
}


def read_layers(path: PathOrText) -> Wall:
    r"""Read a wall from a layer file.

    Parameters
    ----------
    path : str or path
        A TOML file with a table `[[layers]]` for each layer, from inside to outside. The keys are
        the arguments of `Wall` and of its layers.

    Returns
    -------
    Wall
        The wall that the file describes.

    Examples
    --------
    >>> import thermogum as tg
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "wall.toml")
    ...     with path.open("w") as file:
    ...         print("[[layers]]", "d = 0.3", "k = 0.6", sep="\n", file=file)
    ...     wall = tg.models.wall.read_layers(path)
    >>> tg.models.wall.design_r(wall).value.magnitude
    0.5
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"give the path of a layer file, not {path!r:.60}.")
    file = Path(path)
    with located(file.name):
        content = read_toml(file, ("name", "heat_flow", "R_si", "R_se", "layers"))
        tables = content.get("layers")
        if not (isinstance(tables, list) and tables and all(isinstance(t, dict) for t in tables)):
            raise InputError(
                "it lists no layers. Start each with a line [[layers]], from inside to outside."
            )
        layers: list[Layer] = []
        for place, table in enumerate(tables, 1):
            with located(f"layer {place}"):
                layers.append(_layer(table, place, [layer.name for layer in layers]))
        return Wall(
            layers,
            _value("R_si", content.get("R_si")),
            _value("R_se", content.get("R_se")),
            heat_flow=typed(content, "heat_flow", str, '"upwards"') or "horizontal",
            name=typed(content, "name", str, '"north wall"'),
        )


def _layer(table: Mapping[str, Any], place: int, names_in_use: list[str]) -> Layer:
    """Check one [[layers]] table, and make its layer."""
    for key in table:
        if key in _SYMBOL_FOR_WORD:
            raise InputError(f"{key!r} is not a known key. Write {_SYMBOL_FOR_WORD[key]}.")
        if key in ("R_si", "R_se", "heat_flow", "format"):
            raise InputError(f"{key} belongs to the whole wall. Move it above the first layer.")
    check_keys(table, ("name", "kind", "bridge", *_LAYER_KEYS))
    name = typed(table, "name", str, '"brick"') or f"layer {place}"
    kind = typed(table, "kind", str, '"air"') or ("resistance" if "R" in table else "solid")
    if kind not in _KINDS:
        raise InputError(f"kind can't be {kind!r:.60}. {nearest(kind, _KINDS)}")
    make, needed, optional = _KINDS[kind]
    values = {key: _value(key, table[key]) for key in _LAYER_KEYS if key in table}
    if unexpected := [key for key in values if key not in (*needed, *optional)]:
        raise InputError(
            f'a layer of kind "{kind}" takes {listing((*needed, *optional))}, but not '
            f"{listing(unexpected, 'or')}. Remove what does not apply."
        )
    if missing := [key for key in needed if key not in values]:
        raise InputError(
            f'it lacks {listing(missing)}. A layer has d and k; or R; or d and kind = "air".'
        )
    layer = make(f"{name}, layer {place}" if name in names_in_use else name, **values)
    return _bridged(layer, table["bridge"]) if "bridge" in table else layer


def _bridged(layer: Layer, table: Any) -> Layer:
    with located("bridge"):
        if isinstance(table, dict):
            check_keys(table, _BRIDGE_KEYS)
        if not isinstance(table, dict) or not table.keys() >= {"k", "fraction"}:
            raise InputError('write it like bridge = { k = 0.12, fraction = "15 %" }.')
        return bridged_layer(layer, **{key: _value(key, each) for key, each in table.items()})


def _value(key: str, stated: Any) -> Any:
    """Turn a table into a measured value. The layers read the other forms themselves."""
    if isinstance(stated, str) and has_uncertainty(stated):
        stated = {"value": stated}
    if not isinstance(stated, dict):
        return stated
    with located(key):
        stated = with_u_apart(stated)
        check_keys(stated, ("value", "unit", *_ERROR_KEYS))
        value = stated.get("value")
        if not isinstance(value, int | float | str):
            raise InputError('write it like { value = 0.7, u = "5%" }, or as a range [low, high].')
        own = split_quantity(value)[1] if isinstance(value, str) else ""
        unit = typed(stated, "unit", str, '"mm"') or own or PROPERTIES[key].unit
        return measured(value, unit, **{k: stated[k] for k in _ERROR_KEYS if k in stated})
