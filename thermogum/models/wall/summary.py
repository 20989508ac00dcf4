"""All that follows from a wall's layers alone, as one analysis."""

from __future__ import annotations

from typing import Any

import numpy as np

from thermogum.errors import listing
from thermogum.models.common.analysis import Analysis, table
from thermogum.models.wall.design import (
    compatibility,
    design_r,
    design_range,
    design_u,
    storage_factors,
)
from thermogum.models.wall.layers import Wall
from thermogum.models.wall.periodic import FIGURES, periodic_figures
from thermogum.propagation.inputs.measured import as_result
from thermogum.propagation.result import Result
from thermogum.propagation.rounding import rounded
from thermogum.propagation.unwrapping import node_of

_ABOUT = {
    "U": "design transmittance, air to air",
    "R": "design resistance, surface to surface",
    "F_i": "inner storage factor",
    "F_e": "outer storage factor",
} | {name: about for name, (_, about) in FIGURES.items()}


def design_values(
    wall: Wall, *, period: Any = "24 h", measured: Any = None, probability: float = 0.95
) -> Analysis:
    """The design U and R; where heat capacities are known, the periodic figures and the storage
    factors too. A `measured` U or R is checked against the design."""
    U = design_u(wall)
    results, verdict, warnings = {"U": U, "R": design_r(wall)}, [], []
    low, high = design_range(U)
    if low < high:
        _, *ends = rounded(U.u.magnitude, low, high)
        verdict.append(f"With every range at its end, U is {ends[0]} to {ends[1]} {U.unit}.")
    if lacking := wall._lacking_capacity:
        warnings.append(
            f"The periodic figures need the heat capacity of {listing(map(repr, lacking))}."
        )
    else:
        results |= periodic_figures(wall, period)
        results |= {each.name: each for each in storage_factors(wall)}
        hours = as_result(period).to("h").value.magnitude
        verdict.append(
            f"A swing of {hours:g} h outside reaches the inside "
            f"{results['lag'].to('h').value.magnitude:.1f} h later, with "
            f"{100 * results['decrement'].value.magnitude:.3g} % of the flux that U alone gives."
        )
    checks, assumptions = [], wall_assumptions(wall)
    if measured is not None:
        checks.append(compatibility(measured, wall, probability))
        if not node_of(as_result(measured)).uncertain:
            assumptions.append("The measured value states no uncertainty and is taken as exact.")
    return Analysis(
        "Design values" + (f" of {wall.name}" if wall.name else ""),
        results,
        " ".join(verdict),
        checks,
        warnings,
        [*assumptions, "No thermal bridges, fasteners or air voids are allowed for."],
        {"layers": _layer_table(wall)},
        about=_ABOUT,
        details={"wall": wall, "range": (low, high)},
        _topic="wall",
    )


def wall_assumptions(wall: Wall) -> list[str]:
    notes = []
    values = [value for layer in wall.layers for value in layer.values.values()]
    if not any(node_of(value).uncertain for value in values):
        notes.append("The layers state no range or uncertainty, and are taken as exact.")
    for layer in wall.layers:
        if layer.kind == "air":
            faces = (f"{layer.values[key].value.magnitude:g}" for key in ("eps_i", "eps_e"))
            notes.append(
                f"{layer.name!r} is unventilated, between emissivities of {listing(faces)}."
            )
        elif layer.kind == "resistance" and "C" not in layer.values:
            notes.append(f"{layer.name!r} states no C, and is taken to store no heat.")
    return notes


def _layer_table(wall: Wall) -> Any:
    parts: list[tuple[str, Result | None, Result]] = [
        (f"inner surface, heat flow {wall.heat_flow}", None, wall.R_si),
        *(
            (layer.name, layer.values.get("d"), R)
            for layer, R in zip(wall.layers, wall._resistances, strict=True)
        ),
        ("outer surface", None, wall.R_se),
    ]
    total = sum(R.value.magnitude for _, _, R in parts)
    rows = [
        {
            "layer": name,
            "d": np.nan if d is None else d.value.magnitude,
            "R": R.value.magnitude,
            "u(R)": R.u.magnitude,
            "share": round(100 * R.value.magnitude / total, 1),
        }
        for name, d, R in parts
    ]
    units = {"d": "m", "R": "m2 K/W", "u(R)": "m2 K/W", "share": "%"}
    return table(rows, "Layers, from inside to outside", units)
