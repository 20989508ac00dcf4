"""A fitted layer beside a handbook's range, and which of the two predicts the fluxes better."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from thermogum.errors import InputError, located, nearest
from thermogum.models.common.analysis import Check, table
from thermogum.models.layer.stretches import SERIES, LayerRecord
from thermogum.models.wall.conduction import time_constant
from thermogum.models.wall.layers import PROPERTIES, value_range
from thermogum.models.wall.prediction import FACES, SCORE_UNITS, score, scored_rows
from thermogum.models.wall.response import chain_fluxes, timeline
from thermogum.propagation.graph.node import Array
from thermogum.propagation.result import Result
from thermogum.propagation.unwrapping import si_value

# ASHRAE's ranges for brick, as Luo et al. (2011) quote them in their Table 1.
_BRICK = {"k": (0.36, 1.47), "rho_c": (884.8e3, 1896e3)}
# The units of k and rho_c in tables and plots.
SHOWN_UNITS = {"k": "W/(m K)", "rho_c": "kJ/(m3 K)"}


@dataclass(frozen=True)
class Handbook:
    """The ranges of k and rho_c in SI units; `stated` names those that are not brick's."""

    ranges: dict[str, tuple[float, float]]
    stated: tuple[str, ...]


def take_handbook(stated: Mapping[str, Any] | None) -> Handbook:
    """Check the stated ranges, and use brick's for the others."""
    if not isinstance(stated, Mapping | None):
        raise InputError('handbook is a mapping, such as {"k": (0.5, 0.9)}.')
    ranges = dict(_BRICK)
    for name, ends in (stated or {}).items():
        if name not in _BRICK:
            raise InputError(f"a handbook has no value {name!r:.60}. {nearest(name, _BRICK)}")
        with located(f"the handbook's {name}"):
            ranges[name] = value_range(name, ends if isinstance(ends, list | tuple) else [ends] * 2)
            kind = PROPERTIES[name]
            if ranges[name][1] < kind.usual[0]:
                raise InputError(f"{ranges[name][1]:g} {kind.unit} is too low. Add its unit.")
    return Handbook(ranges, tuple(stated or ()))


def range_checks(handbook: Handbook, results: Mapping[str, Result]) -> list[Check]:
    """Check that the 95 % intervals of k and rho_c reach the handbook's ranges."""
    checks = []
    for name, (low, high) in handbook.ranges.items():
        value, unit = results[name].value.magnitude, results[name].unit
        outside, limit = max(low - value, value - high, 0), results[name].expanded().magnitude
        source = "The stated range" if name in handbook.stated else "ASHRAE's range for brick"
        place = "within it"
        if outside:
            place = f"{'below' if value < low else 'above'} it, by "
            place += f"{'less' if outside <= limit else 'more'} than its 95 % interval allows"
        detail = f"{source} is {low:.8g} to {high:.8g} {unit}, and {name} is {place}."
        checks.append(
            Check(f"{name} in the handbook range", outside <= limit, detail, outside, limit)
        )
    return checks


@dataclass(frozen=True, eq=False)
class Comparison:
    """`fluxes` has (q, q_e) as the "fitted" and the "handbook" properties predict them."""

    fluxes: dict[str, Array]
    scored: Array
    scores: Any


def compare(
    record: LayerRecord, handbook: Handbook, d: float, k: float, rho_c: float
) -> Comparison:
    """Score the fluxes that the fit and the middles of the ranges predict (Luo's section 4.4)."""
    middles = [float(np.mean(ends)) for ends in handbook.ranges.values()]
    layers = {"fitted": (k, rho_c), "handbook": tuple(middles)}
    chains = {
        name: (np.array([d / conductivity]), np.array([capacity * d]))
        for name, (conductivity, capacity) in layers.items()
    }
    slowest = max(time_constant(*chain) for chain in chains.values())
    known = np.isin(np.arange(len(record.seconds)), record.rows)
    line = timeline(record.seconds, known, slowest)
    scored, settled = scored_rows(line, slowest)
    temperatures = [si_value(record.series[name]) for name in SERIES[:2]]
    fluxes = {name: chain_fluxes(line, *chain, temperatures) for name, chain in chains.items()}
    rows = [
        {"flux": flux, "properties": name, "k": layers[name][0], "rho_c": layers[name][1] / 1e3}
        | score(
            record.seconds[scored],
            si_value(record.series[flux])[scored],
            fluxes[name][face, scored],
        )
        for face, flux in enumerate(FACES)
        for name in layers
    ]
    title = "Predicted against measured fluxes"
    title += "" if settled.passed else ", before the layer has settled"
    return Comparison(fluxes, scored, table(rows, title, SCORE_UNITS | SHOWN_UNITS))
