"""A wall's design U and R by ISO 6946, their comparison with a measurement, and its stored heat."""

from __future__ import annotations

import functools
from dataclasses import replace
from typing import Any

import numpy as np

from thermogum.aliases import InputLike
from thermogum.derivations.model import Model
from thermogum.errors import InputError, UnitError
from thermogum.models.common.analysis import Check
from thermogum.models.wall.bridging import is_bridged
from thermogum.models.wall.chain import Between, chain_between, layer_resistances
from thermogum.models.wall.layers import Wall, check_wall
from thermogum.propagation.graph.node import gradient, replay
from thermogum.propagation.inputs.measured import as_result
from thermogum.propagation.result import Result
from thermogum.propagation.rounding import rounded, statement
from thermogum.propagation.unwrapping import node_of
from thermogum.units import parse_unit

_SIGNIFICANT = 0.2
# A test's errors add up to 28 % at worst. An interval wider than that agrees with any design.
_WIDEST_COMPARISON = 0.3


@functools.cache
def _model(solid: tuple[bool, ...]) -> Model:
    """Declare R and U for a wall whose layers are each solid or not."""
    places = range(1, len(solid) + 1)
    terms = (f"d_{n}/k_{n}" if solid[n - 1] else f"R_{n}" for n in places)
    units = {"U": "W/m2K"} | dict.fromkeys(("R", "R_si", "R_se"), "m2 K/W")
    for n in places:
        units |= {f"d_{n}": "m", f"k_{n}": "W/(m K)"} if solid[n - 1] else {f"R_{n}": "m2 K/W"}
    return Model([f"R = {' + '.join(terms)}", "U = 1/(R_si + R + R_se)"], units)


def _design(wall: Wall, target: str) -> Result:
    """Evaluate "U" or "R" from the layers."""
    check_wall(wall)
    inputs = {"R_si": wall.R_si, "R_se": wall.R_se}
    solid = tuple(x.kind == "solid" and not is_bridged(x) for x in wall.layers)
    for n, (layer, R) in enumerate(zip(wall.layers, layer_resistances(wall), strict=True), 1):
        own = {key: layer.values[key] for key in "dk"} if solid[n - 1] else {"R": R}
        inputs |= {f"{key}_{n}": value for key, value in own.items()}
    return _model(solid).evaluate(target, inputs)


def design_u(wall: Wall) -> Result:
    """Compute a wall's design U-value, from air to air.

    Parameters
    ----------
    wall : Wall
        The layers, from inside to outside.

    Returns
    -------
    Result
        U in W/(m²·K), with the layers' uncertainties.

    References
    ----------
    ISO 6946, Building components and building elements: thermal resistance and thermal
    transmittance.

    Examples
    --------
    >>> import thermogum as tg
    >>> walls = tg.models.wall
    >>> wall = walls.Wall([walls.solid_layer("brick", "300 mm", k=(0.52, 0.61))])
    >>> walls.design_u(wall)
    U = (1.427 ± 0.050) W/(m²·K)
    """
    return _design(wall, "U")


def design_r(wall: Wall) -> Result:
    """Compute a wall's design thermal resistance, from surface to surface.

    Parameters
    ----------
    wall : Wall
        The layers, from inside to outside.

    Returns
    -------
    Result
        R in m²·K/W, with the layers' uncertainties.

    References
    ----------
    ISO 6946, Building components and building elements: thermal resistance and thermal
    transmittance.

    Examples
    --------
    >>> import thermogum as tg
    >>> walls = tg.models.wall
    >>> wall = walls.Wall([walls.solid_layer("brick", "300 mm", k=(0.52, 0.61))])
    >>> walls.design_r(wall)
    R = (0.531 ± 0.024) m²·K/W
    """
    return _design(wall, "R")


def design_range(design: Result) -> tuple[float, float]:
    """Find the least and the greatest design U or R that the layers' ranges allow.

    Parameters
    ----------
    design : Result
        What `design_u` or `design_r` returned.

    Returns
    -------
    tuple of float
        (low, high) in the unit of `design`, with every range at one of its ends.

    Examples
    --------
    >>> import thermogum as tg
    >>> walls = tg.models.wall
    >>> wall = walls.Wall([walls.solid_layer("brick", "300 mm", k=(0.52, 0.61))])
    >>> [round(end, 2) for end in walls.design_range(walls.design_u(wall))]
    [1.34, 1.51]
    """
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


def compatibility(measurement: InputLike, wall: Wall, probability: float = 0.95) -> Check:
    """Check whether a measured U or R agrees with the design.

    They agree if their difference is within its own expanded uncertainty. If that is more than
    30 % of the design value, agreement says nothing, and `passed` is None.

    Parameters
    ----------
    measurement : InputLike
        A U-value, or a resistance from surface to surface. Its unit tells which.
    wall : Wall
        The layers, from inside to outside.
    probability : float
        The coverage probability of the comparison; 0.95 by default.

    Returns
    -------
    Check
        `value` is the size of the difference, and `limit` its expanded uncertainty.

    Examples
    --------
    >>> import thermogum as tg
    >>> walls = tg.models.wall
    >>> wall = walls.Wall([walls.solid_layer("brick", "300 mm", k=(0.52, 0.61))])
    >>> walls.compatibility(tg.measured(1.1, "W/m2K", u="3%"), wall).passed
    False
    """
    check_wall(wall)
    return design_checks(measurement, wall, probability)[0]


def design_checks(
    measurement: InputLike, design: Wall | Result, probability: float = 0.95
) -> tuple[Check, Check]:
    """Compare with a wall's layers or a stated U: by the uncertainties, and by the 20 % rule."""
    found = as_result(measurement)
    kinds = {parse_unit("W/m2K").dimension: "U", parse_unit("m2 K/W").dimension: "R"}
    if found.shape or found.unit.dimension not in kinds:
        raise UnitError("compare one U, in W/m2K, or one R, in m2K/W. Give the value its unit.")
    if not isinstance(design, Result):
        design = _design(design, kinds[found.unit.dimension])
    difference = found.to(design.unit) - design
    gap, limit = difference.value.magnitude, difference.expanded(probability).magnitude
    value = design.value.magnitude
    distance = f"{100 * abs(gap) / value:.1f} % {'above' if gap > 0 else 'below'}"
    detail = (
        f"{_described(design)}. The measurement is {distance} it; the uncertainties allow "
        f"{100 * limit / value:.1f} % at {100 * probability:g} % coverage."
    )
    rule = f"The measurement is {distance} the design; more than 20 % counts as significant."
    compatible: bool | None = abs(gap) <= limit
    close: bool | None = abs(gap) <= _SIGNIFICANT * value
    if not np.isfinite(limit) or (compatible and limit > _WIDEST_COMPARISON * value):
        compatible = close = None
        detail += " That is too uncertain to compare."
        rule += " It is too uncertain to compare."
    return (
        Check("compatible with the design", compatible, detail, abs(gap), limit),
        Check("within 20 % of the design", close, rule, abs(gap), _SIGNIFICANT * value),
    )


def _described(design: Result) -> str:
    value, u = design.value.magnitude, design.u.magnitude
    if not u:
        exact = "taken as exact since no uncertainty is stated"
        return f"The design {design.name} is {value:.4g} {design.unit}, {exact}"
    text = f"The design {design.name} is {statement(value, u, str(design.unit))}"
    low, high = design_range(design)
    return text + (", or {1} to {2} over the ranges".format(*rounded(u, low, high)) * (low < high))


def storage_factors(wall: Wall, between: Between = "air") -> tuple[Result, Result]:
    """Compute a wall's thermal mass factors F_i and F_e.

    Each is the heat that enters the inner face, in addition to the steady flow, per kelvin that
    the inner or the outer temperature rises.

    Parameters
    ----------
    wall : Wall
        The layers, each solid one with its heat capacity.
    between : str
        "air", the default, includes the surface resistances; "surfaces" leaves them out.

    Returns
    -------
    tuple of Result
        F_i and F_e, in J/(m²·K).

    References
    ----------
    ISO 9869-1, the correction for storage effects.

    Examples
    --------
    >>> import thermogum as tg
    >>> walls = tg.models.wall
    >>> slab = walls.Wall([walls.solid_layer("brick", 0.2, k=0.7, rho_c=1.5e6)])
    >>> [round(F.value.m) for F in walls.storage_factors(slab, "surfaces")]
    [100000, 50000]
    """
    chain = chain_between(wall, between)
    total = functools.reduce(Result.__add__, chain.resistances)
    start: Any = 0.0
    inner, outer = [], []
    for R, C in zip(chain.resistances, chain.capacities, strict=True):
        # Means over the layer of x and x², the share of the resistance passed.
        end = start + (R / total).to("")
        x, x_squared = (start + end) / 2, (start * start + start * end + end * end) / 3
        inner.append(C * (1 - 2 * x + x_squared))
        outer.append(C * (x - x_squared))
        start = end
    F_i, F_e = (functools.reduce(Result.__add__, each).to("J/(m2 K)") for each in (inner, outer))
    return replace(F_i, name="F_i"), replace(F_e, name="F_e")
