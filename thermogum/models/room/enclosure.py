"""The surfaces of a room and the radiation between them: a box, or the user's own matrix."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from thermogum.errors import InputError, listing, located
from thermogum.models.common.analysis import Check
from thermogum.models.common.inputs import Inputs
from thermogum.models.common.symbols import SYMBOLS, Symbol, emissivity, flux, length, temperature
from thermogum.models.files.toml_tables import check_keys, read_toml, texts
from thermogum.models.room.geometry import BOX, SIZES, box, exchange_factors
from thermogum.propagation.graph.node import Array
from thermogum.propagation.inputs.measured import measured
from thermogum.propagation.result import Result
from thermogum.propagation.unwrapping import si_value

_MATRICES = ("exchange_areas", "view_factors")
_KEYS = ("surfaces", "areas", *_MATRICES, "u")
_MOST_SURFACES = 30
# In m. A larger size was probably meant in cm or mm.
_LARGEST_ROOM = 100
# An error of 0.03 in all emissivities of 0.9 changes exchange areas by about this much.
_TYPICAL_U = "4%"
_ROUNDING, _EMISSIVITY_MISMATCH = 0.02, 0.15
_SIZES = {
    "length": "length of the room, from the east wall to the west wall",
    "width": "width of the room, from the north wall to the south wall",
    "height": "height of the room",
}


@dataclass(frozen=True, eq=False)
class Enclosure:
    """With no matrix it is a box. `kind` says which of the two matrices it has."""

    surfaces: tuple[str, ...] = tuple(BOX)
    areas: Array | None = None
    kind: str = ""
    matrix: Array | None = None
    u: str | None = None

    @property
    def symbols(self) -> tuple[Symbol, ...]:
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


@dataclass(frozen=True, eq=False)
class Exchange:
    """`factors` holds S_ij/A_i, row after row. `inputs` names those that it was made from."""

    areas: Array
    factors: Result
    view_factors: Array | None
    inputs: list[str]
    checks: list[Check] = field(default_factory=list)
    assumptions: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @property
    def exchange_areas(self) -> Array:
        return np.asarray(self.areas[:, None] * si_value(self.factors).reshape(len(self.areas), -1))


def read_enclosure(stated: Any) -> Enclosure:
    """From a TOML file or a mapping with its keys; None is a box."""
    if stated is None or isinstance(stated, Enclosure):
        return stated or Enclosure()
    if isinstance(stated, str | Path):
        with located(Path(stated).name):
            return _parsed(read_toml(Path(stated), _KEYS))
    if not isinstance(stated, Mapping):
        raise InputError(f"an enclosure is a TOML file, or a mapping of {listing(_KEYS)}.")
    with located("enclosure"):
        check_keys(stated, _KEYS)
        return _parsed(stated)


def _parsed(content: Mapping[str, Any]) -> Enclosure:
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
                f"{name!r:.60} can't name a surface. Use plain letters, digits and _, but not i "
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
        if kind == "view_factors" and abs(total - 1) > _ROUNDING:
            raise InputError(
                f"the view factors from {name} add up to {total:.3g}, not to 1. Each row is from "
                "one surface to all, itself included."
            )
        if total > 1 + _ROUNDING:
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
    try:
        values = np.asarray(content.get(key, ()))
    except ValueError:
        values = np.zeros(0)
    if values.shape != shape or values.dtype.kind not in "fiu":
        raise InputError(f"{key} must be {wanted}, in square brackets and without quotes.")
    if not np.all((values >= 0) & (values < 1e9)):
        raise InputError(f"{key} has a number that is negative or not finite. Correct it.")
    return values.astype(float)


def exchange(room: Enclosure, inputs: Inputs) -> Exchange:
    names = [f"eps_{name}" if f"eps_{name}" in inputs else "eps" for name in room.surfaces]
    for name in (*names, *SIZES):
        if name in inputs and inputs[name].shape:
            raise InputError(f"{name} is one value for the whole record, not a series.")
    emissivities = [inputs[name] for name in names]
    if room.matrix is None or room.areas is None:
        if missing := [name for name in SIZES if name not in inputs]:
            raise InputError(
                f'a box room needs its {listing(missing)}, like --value "{missing[0]}=4 m". For '
                "another shape, give its matrix with --enclosure FILE."
            )
        areas, views = box({name: inputs[name] for name in SIZES})
        plain = [[si_value(v) if isinstance(v, Result) else v for v in row] for row in views]
        factors = exchange_factors(views, emissivities)
        sizes = np.array([si_value(area) for area in areas])
        odd = [
            f"The room's {name} is {metres:g} m. Check its unit."
            for name in SIZES
            if (metres := float(si_value(inputs[name]))) > _LARGEST_ROOM
        ]
        return Exchange(sizes, factors, np.array(plain), [*names, *SIZES], warnings=odd)
    if room.kind == "view_factors":
        factors = exchange_factors(room.matrix.tolist(), emissivities)
        if room.u:
            factors = factors * measured(1.0, u=room.u).named("view factors")
        checks = [_reciprocity(room.surfaces, room.areas[:, None] * room.matrix)]
        assumed = [] if room.u else ["The view factors state no u, and are taken as exact."]
        return Exchange(room.areas, factors, room.matrix, names, checks, assumed)
    shares = room.matrix / room.areas[:, None]
    factors = measured(1.0, u=room.u or _TYPICAL_U).named("exchange areas") * shares.ravel()
    checks = [_reciprocity(room.surfaces, room.matrix), _sums(room.surfaces, shares, emissivities)]
    assumed = ["The exchange areas hold the emissivities, so eps serves only to check their sums."]
    if not room.u:
        assumed.append(f"The exchange areas state no u; a typical {_TYPICAL_U} is assumed.")
    return Exchange(room.areas, factors, None, [], checks, assumed)


def _reciprocity(surfaces: tuple[str, ...], areas: Array) -> Check:
    """Differences count against the smaller surface's whole exchange, so rounding is forgiven."""
    sums = areas.sum(axis=1).clip(1e-300)
    misfit = np.abs(areas - areas.T) / np.minimum.outer(sums, sums)
    i, j = np.unravel_index(misfit.argmax(), misfit.shape)
    detail = "Each pair of surfaces has the same exchange in both directions."
    if misfit[i, j] > _ROUNDING:
        detail = (
            f"The exchange from {surfaces[i]} to {surfaces[j]} is {areas[i, j]:.4g} m², but "
            f"{areas[j, i]:.4g} m² the other way."
        )
    return Check("reciprocity", misfit[i, j] <= _ROUNDING, detail, float(misfit[i, j]), _ROUNDING)


def _sums(surfaces: tuple[str, ...], shares: Array, emissivities: list[Result]) -> Check:
    """A row adds up to εA. A zero on the diagonal, which exchanges nothing, lowers it a little."""
    implied, stated = shares.sum(axis=1), np.array([si_value(each) for each in emissivities])
    misfit = np.abs(implied / stated - 1)
    worst = misfit.argmax()
    detail = (
        f"The row of {surfaces[worst]} adds up to {implied[worst]:.3g} times its area, against an "
        f"emissivity of {stated[worst]:.3g}."
    )
    passed = misfit[worst] <= _EMISSIVITY_MISMATCH
    return Check("row sums", passed, detail, float(misfit[worst]), _EMISSIVITY_MISMATCH)
