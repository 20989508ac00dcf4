"""What a wall's layers promise: the design U of ISO 6946, and the heat that it stores."""

from __future__ import annotations

import functools
from dataclasses import replace
from typing import Any

import numpy as np

from thermogum.derivations.model import Model
from thermogum.errors import InputError, UnitError
from thermogum.models.common.analysis import Check
from thermogum.models.wall.layers import Between, Wall, check_wall
from thermogum.propagation.graph.node import gradient, replay
from thermogum.propagation.inputs.measured import as_result
from thermogum.propagation.result import Result
from thermogum.propagation.rounding import rounded, statement
from thermogum.propagation.unwrapping import node_of
from thermogum.units import parse_unit


@functools.cache
def _model(solid: tuple[bool, ...]) -> Model:
    places = range(1, len(solid) + 1)
    terms = (f"d_{n}/k_{n}" if solid[n - 1] else f"R_{n}" for n in places)
    units = {"U": "W/m2K"} | dict.fromkeys(("R", "R_si", "R_se"), "m2 K/W")
    for n in places:
        units |= {f"d_{n}": "m", f"k_{n}": "W/(m K)"} if solid[n - 1] else {f"R_{n}": "m2 K/W"}
    return Model([f"R = {' + '.join(terms)}", "U = 1/(R_si + R + R_se)"], units)


def _design(wall: Wall, target: str) -> Result:
    check_wall(wall)
    inputs = {"R_si": wall.R_si, "R_se": wall.R_se}
    for n, (layer, R) in enumerate(zip(wall.layers, wall._resistances, strict=True), 1):
        own = {key: layer.values[key] for key in "dk"} if layer.kind == "solid" else {"R": R}
        inputs |= {f"{key}_{n}": value for key, value in own.items()}
    return _model(tuple(x.kind == "solid" for x in wall.layers)).evaluate(target, inputs)


def design_u(wall: Wall) -> Result:
    """The transmittance from air to air.

    >>> from thermogum.models.wall import Wall, solid_layer
    >>> design_u(Wall([solid_layer("brick", "300 mm", k=(0.52, 0.61))]))
    U = (1.427 ± 0.050) W/(m²·K)
    """
    return _design(wall, "U")


def design_r(wall: Wall) -> Result:
    """The resistance from surface to surface."""
    return _design(wall, "R")


def design_range(design: Result) -> tuple[float, float]:
    """The least and the greatest design U or R, with every range at one of its ends."""
    if not isinstance(design, Result) or design.shape:
        raise InputError(f"this takes the result of design_u or design_r, not {design!r:.60}.")
    shifts = {}
    for node, slope in gradient(node_of(design)).items():
        spans = [t.scale for t in node.terms if t.source.distribution.name == "rectangular"]
        if spans:
            shifts[node] = np.sign(slope) * np.sqrt(3) * np.abs(spans).sum()
    root = node_of(design)
    low, high = (
        replay(root, {n: n.value + sign * shift for n, shift in shifts.items()}).get(root, root)
        for sign in (-1, 1)
    )
    return float(design.unit.from_si(low.value)), float(design.unit.from_si(high.value))


def compatibility(measurement: Any, wall: Wall, probability: float = 0.95) -> Check:
    """Whether a measured U, or a measured R from surface to surface, agrees with the design.

    They agree if their difference is within its own expanded uncertainty.
    """
    found = as_result(measurement)
    kinds = {parse_unit("W/m2K").dimension: "U", parse_unit("m2 K/W").dimension: "R"}
    if found.shape or found.unit.dimension not in kinds:
        raise UnitError("compare one U, in W/m2K, or one R, in m2K/W. Give the value its unit.")
    design = _design(wall, kinds[found.unit.dimension])
    difference = found.to(design.unit) - design
    gap, limit = difference.value.magnitude, difference.expanded(probability).magnitude
    value, u = design.value.magnitude, design.u.magnitude
    detail = f"The design {design.name} is {statement(value, u, str(design.unit))}"
    low, high = design_range(design)
    if low < high:
        detail += ", or {1} to {2} over the ranges".format(*rounded(u, low, high))
    elif not u:
        detail += ", taken as exact since the layers state no uncertainty"
    detail += (
        f". The measurement is {abs(gap) / value:.1%} {'above' if gap > 0 else 'below'} it; the "
        f"uncertainties allow {limit / value:.1%} at {probability:.0%} coverage."
    ).replace("%", " %")
    passed = abs(gap) <= limit if np.isfinite(limit) else None
    if passed and limit > value:
        passed, detail = None, f"{detail} That is too wide to tell: check the uncertainties."
    return Check("compatible with the design", passed, detail, abs(gap), limit)


def storage_factors(wall: Wall, between: Between = "air") -> tuple[Result, Result]:
    """F_i and F_e: the heat that enters the inner face, beyond the steady flow, for each kelvin
    that the inner and the outer temperature rise. These are of the air or of the surfaces.

    >>> from thermogum.models.wall import Wall, solid_layer
    >>> slab = Wall([solid_layer("brick", 0.2, k=0.7, rho_c=1.5e6)])
    >>> [round(F.value.m) for F in storage_factors(slab, "surfaces")]
    [100000, 50000]
    """
    check_wall(wall)
    resistances, capacities = wall._chain(between)
    total = functools.reduce(Result.__add__, resistances)
    start: Any = 0.0
    inner, outer = [], []
    for R, C in zip(resistances, capacities, strict=True):
        # Means over the layer of x and x², the share of the resistance passed.
        end = start + (R / total).to("")
        x, x_squared = (start + end) / 2, (start * start + start * end + end * end) / 3
        inner.append(C * (1 - 2 * x + x_squared))
        outer.append(C * (x - x_squared))
        start = end
    F_i, F_e = (functools.reduce(Result.__add__, each).to("J/(m2 K)") for each in (inner, outer))
    return replace(F_i, name="F_i"), replace(F_e, name="F_e")
