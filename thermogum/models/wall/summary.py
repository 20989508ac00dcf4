"""The analysis of a wall's design: all the values that follow from its layers alone."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from thermogum.aliases import InputLike, ValueLike
from thermogum.errors import listing
from thermogum.models.common.analysis import Analysis, Check, Working, table, with_u
from thermogum.models.wall.bridging import BETWEEN_BOUNDS
from thermogum.models.wall.chain import bounds_of, lacking_capacity, layer_resistances
from thermogum.models.wall.design import (
    design_checks,
    design_r,
    design_range,
    design_u,
    storage_factors,
)
from thermogum.models.wall.layers import Wall
from thermogum.models.wall.periodic import FIGURES, periodic_figures
from thermogum.notes import Note, Severity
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


@dataclass(frozen=True, eq=False)
class DesignWorking(Working):
    """The wall, and the least and greatest U that its ranges allow, in W/(m²·K)."""

    topic = "wall"
    display_units: ClassVar = {"lag": "h"} | dict.fromkeys(
        ("kappa_i", "kappa_e", "F_i", "F_e"), "kJ/(m2 K)"
    )
    wall: Wall
    range: tuple[float, float]


def design_values(
    wall: Wall,
    *,
    period: ValueLike = "24 h",
    measured: InputLike | None = None,
    probability: float = 0.95,
) -> Analysis:
    """Compute a wall's design U and R, its periodic figures and its storage factors.

    Without the heat capacity of every solid layer, only U and R are computed.

    Parameters
    ----------
    wall : Wall
        The layers, from inside to outside.
    period : str or quantity
        The period of the temperature swing, with its unit; "24 h" by default.
    measured : InputLike, optional
        A measured U, or R from surface to surface, to check against the design.
    probability : float
        The coverage probability of the comparison; 0.95 by default.

    Returns
    -------
    Analysis
        `results` has "U", "R" and those of `periodic_figures` and `storage_factors`, in SI units.
        `tables["layers"]` has each layer's resistance.

    References
    ----------
    ISO 6946 and ISO 13786.

    Examples
    --------
    >>> import thermogum as tg
    >>> walls = tg.models.wall
    >>> wall = walls.Wall([walls.solid_layer("brick", "300 mm", k=(0.52, 0.61))])
    >>> walls.design_values(wall).results["U"]
    U = (1.427 ± 0.050) W/(m²·K)
    """
    U = design_u(wall)
    results, verdict, warnings = {"U": U, "R": design_r(wall)}, [], []
    low, high = design_range(U)
    if bounds := bounds_of(wall):
        lower, upper = (f"{R.value.magnitude:.3f}" for R in (bounds.lower, bounds.upper))
        verdict.append(
            f"With the bridges, the resistance from air to air lies between {lower} and {upper} "
            "m²·K/W, and U is from their mean."
        )
    if low < high:
        _, *ends = rounded(U.u.magnitude, low, high)
        over = "these bounds and any stated ranges" if bounds else "the layers' stated ranges"
        verdict.append(f"Over {over}, U is {ends[0]} to {ends[1]} {U.unit}.")
    if lacking := lacking_capacity(wall):
        text = f"The periodic figures need the heat capacity of {lacking}."
        warnings.append(Note(text, "no-heat-capacity", Severity.ROUTINE))
    else:
        results |= periodic_figures(wall, period)
        results |= {each.name: each for each in storage_factors(wall)}
        hours = as_result(period).to("h").value.magnitude
        verdict.append(
            f"A swing of {hours:g} h outside reaches the inside "
            f"{results['lag'].to('h').value.magnitude:.1f} h later, with "
            f"{100 * results['decrement'].value.magnitude:.3g} % of the flux of a wall that "
            "stores no heat."
        )
    checks: list[Check] = []
    assumptions = wall_assumptions(wall)
    if measured is not None:
        checks += design_checks(measured, wall, probability)
        if not node_of(as_result(measured)).uncertain:
            assumptions.append("The measured value states no uncertainty and is taken as exact.")
    others = "other " if bounds else ""
    return Analysis(
        "Design values" + (f" of {wall.name}" if wall.name else ""),
        results,
        " ".join(verdict),
        checks,
        [*warnings],
        [*assumptions, f"No {others}thermal bridges, fasteners or air voids are allowed for."],
        {"layers": _layer_table(wall)},
        about=_ABOUT,
        details=DesignWorking(wall, (low, high)),
    )


def wall_assumptions(wall: Wall) -> list[str]:
    """List what is assumed about layers that leave something unstated."""
    notes = []
    values = [value for layer in wall.layers for value in layer.values.values()]
    bridges = [layer.bridge for layer in wall.layers if layer.bridge]
    values += [value for each in bridges for key, value in each.items() if key != BETWEEN_BOUNDS]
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
    if len(bridges) > 1:
        notes.append("The bridges of different layers are taken to cross, not to lie in line.")
    if bridges:
        notes.append("In time, a bridged layer is taken to act like a homogeneous one.")
    if wall.left_out:
        notes.append(
            f"{wall.left_out[0]!r} is well ventilated, so {listing(map(repr, wall.left_out))} "
            f"{'are' if wall.left_out[1:] else 'is'} left out, and R_se is "
            f"{wall.R_se.value.magnitude:g} m²·K/W."
        )
    return notes


def _layer_table(wall: Wall) -> Any:
    """Tabulate each layer's resistance and its share of the total."""
    parts: list[tuple[str, Result | None, Result]] = [
        (f"inner surface, heat flow {wall.heat_flow}", None, wall.R_si),
        *(
            (layer.name, layer.values.get("d"), R)
            for layer, R in zip(wall.layers, layer_resistances(wall), strict=True)
        ),
        ("outer surface", None, wall.R_se),
    ]
    total = sum(R.value.magnitude for _, _, R in parts)
    rows = [
        {
            "layer": name,
            "d": np.nan if d is None else d.value.magnitude,
            **with_u("R", R),
            "share": round(100 * R.value.magnitude / total, 1),
        }
        for name, d, R in parts
    ]
    units = {"d": "m", "R": "m2 K/W", "u(R)": "m2 K/W", "share": "%"}
    return table(rows, "Layers, from inside to outside", units)
