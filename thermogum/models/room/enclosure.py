"""The surfaces of a room: a box, or the user's own list with a radiation matrix."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from thermogum.errors import InputError, listing, located
from thermogum.models.common.symbols import SYMBOLS, Symbol, emissivity, flux, length, temperature
from thermogum.models.files.toml_tables import check_keys, read_toml, texts
from thermogum.models.room.geometry import BOX, SIZES
from thermogum.propagation.graph.node import Array
from thermogum.propagation.inputs.measured import measured

_MATRICES = ("exchange_areas", "view_factors")
_KEYS = ("surfaces", "areas", *_MATRICES, "u")
_MOST_SURFACES = 30
# What rounding may leave in a sum of a matrix's row.
TOLERANCE = 0.02
_SIZES = {
    "length": "length of the room, from the east wall to the west wall",
    "width": "width of the room, from the north wall to the south wall",
    "height": "height of the room",
}


@dataclass(frozen=True, eq=False)
class Enclosure:
    """A box, unless it has a matrix, whose `kind` is "exchange_areas" or "view_factors"."""

    surfaces: tuple[str, ...] = tuple(BOX)
    areas: Array | None = None
    kind: str = ""
    matrix: Array | None = None
    u: str | None = None

    @property
    def symbols(self) -> tuple[Symbol, ...]:
        """List the inputs that a room with these surfaces takes."""
        found = [SYMBOLS["T_i"], emissivity("eps", "emissivity of the surfaces")]
        found += [] if self.kind else [length(name, _SIZES[name]) for name in SIZES]
        for name in self.surfaces:
            own = emissivity(f"eps_{name}", f"emissivity of the surface {name}")
            found += [
                temperature(f"T_{name}", f"temperature of the surface {name}"),
                flux(f"q_{name}", f"heat flux from the room into the surface {name}"),
                replace(own, default=None),
            ]
        return tuple(found)


def read_enclosure(stated: Any) -> Enclosure:
    """Read a TOML file, or a mapping with its keys. None is a box."""
    if stated is None or isinstance(stated, Enclosure):
        return stated or Enclosure()
    if isinstance(stated, str | Path):
        with located(Path(stated).name):
            return _checked_enclosure(read_toml(Path(stated), _KEYS))
    if not isinstance(stated, Mapping):
        raise InputError(f"an enclosure is a TOML file, or a mapping of {listing(_KEYS)}.")
    with located("enclosure"):
        check_keys(stated, _KEYS)
        return _checked_enclosure(stated)


def _checked_enclosure(content: Mapping[str, Any]) -> Enclosure:
    """Check the names, the areas and the matrix, and make the enclosure."""
    names = content.get("surfaces", [])
    listed = {"surfaces": list(names) if isinstance(names, tuple) else names}
    surfaces = tuple(texts(listed, "surfaces", 'wall", "window", "rest'))
    if not 2 <= len(surfaces) <= _MOST_SURFACES or len(set(surfaces)) < len(surfaces):
        raise InputError(
            f'list 2 to {_MOST_SURFACES} different names, like surfaces = ["wall", "rest"].'
        )
    for name in surfaces:
        if not re.fullmatch(r"[A-Za-z0-9_]{1,40}", name) or name == "i":
            raise InputError(
                f"{name!r:.60} can't name a surface. Use letters, digits and _, but not i "
                "alone, since T_i is the air."
            )
    kinds = [key for key in _MATRICES if key in content]
    if len(kinds) != 1:
        raise InputError("state exactly one matrix: exchange_areas (in m²) or view_factors.")
    count, (kind,) = len(surfaces), kinds
    areas = _numbers(content, "areas", (count,), f"{count} areas in m², one for each surface")
    matrix = _numbers(content, kind, (count, count), f"{count} rows of {count} numbers")
    if not areas.all():
        raise InputError(f"the area of {surfaces[areas.argmin()]} is zero. Correct it.")
    sums = matrix.sum(axis=1) / (areas if kind == "exchange_areas" else 1)
    for name, total in zip(surfaces, sums, strict=True):
        if kind == "view_factors" and abs(total - 1) > TOLERANCE:
            raise InputError(
                f"the view factors from {name} add up to {total:.3g}, not to 1. A row must go "
                "from one surface to all, itself included."
            )
        if total > 1 + TOLERANCE:
            raise InputError(
                f"the exchange areas of {name} add up to {total:.3g} times its area, but can't "
                "exceed it. Check the order of the rows, and that all are in m²."
            )
    u = content.get("u")
    if u is not None and not (isinstance(u, str) and u.strip().endswith("%")):
        raise InputError(f'write u as a percentage, like u = "5%", not {u!r:.60}.')
    with located("u"):
        measured(1.0, u=u)
    return Enclosure(surfaces, areas, kind, matrix, u)


def _numbers(content: Mapping[str, Any], key: str, shape: tuple[int, ...], wanted: str) -> Array:
    """Read an array of this shape, whose numbers are finite and not negative."""
    try:
        values = np.asarray(content.get(key, ()))
    except ValueError:
        values = np.zeros(0)
    if values.shape != shape or values.dtype.kind not in "fiu":
        raise InputError(f"{key} must be {wanted}, in square brackets and without quotes.")
    if not np.all((values >= 0) & (values < 1e9)):
        raise InputError(f"{key} has a number that is negative or not finite. Correct it.")
    return values.astype(float)
