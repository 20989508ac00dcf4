"""Janković's NCaR method: U with no flux plate, from the heat that reaches the inner face."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from functools import cache, lru_cache, partial
from pathlib import Path
from typing import Any

import numpy as np

from thermogum.derivations.model import Model
from thermogum.derivations.typesetting.steps import Steps
from thermogum.errors import InputError, listing
from thermogum.models import catalogue
from thermogum.models.catalogue import Entry
from thermogum.models.catalogue.convection import convection
from thermogum.models.catalogue.natural import ASHRAE
from thermogum.models.catalogue.surface import BALANCE, CONVECTION, RADIATION
from thermogum.models.common.analysis import Analysis, table
from thermogum.models.common.inputs import Inputs
from thermogum.models.common.time_axis import TimeAxis
from thermogum.models.transmittance.average import inferred_average
from thermogum.models.transmittance.boundaries import AIR
from thermogum.models.transmittance.signs import check_signs
from thermogum.propagation.graph.node import Array
from thermogum.propagation.inputs.containers import common_index
from thermogum.propagation.inputs.measured import measured
from thermogum.propagation.result import Result
from thermogum.propagation.unwrapping import si_value

_CORRELATION_INPUTS = ("T_i", "T_si", "T_e", "T_r", "eps", "H", "L")
# A factor of 1 on the convective flux, which carries the spread among the correlations.
_FACTOR, _SPREAD = "f_c", "correlation spread"
Given = Mapping[str, Result]


def ncar(inputs: Inputs, *, correlation: str | Path | Entry | None = None) -> Analysis:
    """The average method on a flux that is inferred from temperatures, over all rows given."""
    inputs.require("the NCaR method", "T_i", "T_si", "T_e", "eps")
    fix = "Choose a natural-convection correlation; `thermogum models jankovic` lists eight."
    chosen, read = convection(correlation or ASHRAE, inputs, _CORRELATION_INPUTS, fix)
    radiant = "T_r" if "T_r" in inputs else "T_i"
    names = list(dict.fromkeys(["T_i", "T_si", "T_e", radiant, "eps", *read]))
    given = {name: inputs[name] for name in names}
    rows = _complete(given)
    warnings = check_signs(inputs, AIR)
    weights = _weights(inputs, rows)

    def mean(series: Any) -> float:
        return float(np.average(np.broadcast_to(series, rows.shape)[rows], weights=weights))

    across = mean(si_value(given["T_i"]) - si_value(given["T_e"]))
    film = si_value(given["T_i"]) - si_value(given["T_si"])
    warnings += _check_surface(mean(film), across)
    eight = catalogue.entries("jankovic")
    signed, sizes = {}, {}
    for entry in dict.fromkeys((*eight, chosen)):
        q_c = si_value(_evaluate("q_c", entry, radiant, given, measured(1)))
        signed[entry], sizes[entry] = mean(q_c), mean(np.abs(q_c))
    if not sizes[chosen] > 0:
        raise InputError(f"{chosen.name} gives no h_c for these readings. Check its equations.")
    spread = float(np.sqrt(np.mean([(sizes[each] / sizes[chosen] - 1) ** 2 for each in eight])))
    q = _evaluate("q", chosen, radiant, given, measured(1, u=spread).named(_SPREAD))
    radiated = mean(si_value(q)) - signed[chosen]
    if (radiated + signed[chosen]) * across <= 0:
        raise InputError(
            f"the inferred flux runs from cold to warm: it averages {mean(si_value(q)):.3g} W/m² "
            f"while T_i − T_e averages {across:.1f} K. Check the columns of T_si and {radiant}."
        )
    found = _averaged(inputs, q)
    compared = {entry: (radiated + flux) / across for entry, flux in signed.items()}
    h_c = {entry: size / mean(np.abs(film)) for entry, size in sizes.items()}
    steps: Any = partial(_derivation, q, found.results["U"])
    return replace(
        found,
        title=f"U-value with no flux plate (NCaR), with the correlation {chosen.name}",
        verdict=" ".join(filter(None, (found.verdict, _range(compared, eight)))),
        warnings=[*warnings, *_doubts(given, found.results["U"]), *found.warnings],
        assumptions=[*_assumptions(chosen, radiant, spread), *found.assumptions],
        tables={"correlations": _table(compared, h_c, chosen), **found.tables},
        details={**found.details} | {"correlation": chosen.name},
        _topic="ncar",
        _steps=steps,
    )


@lru_cache(maxsize=128)
def _flux(correlation: Entry, radiant: str) -> Model:
    temperatures = dict.fromkeys(("T_i", "T_si"), "degC")
    balance = Model(
        [BALANCE.replace("q_c", f"{_FACTOR}*q_c"), CONVECTION],
        dict.fromkeys(("q", "q_r", "q_c"), "W/m2") | {"h_c": "W/m2K"} | temperatures,
        about={_FACTOR: f"factor of 1 that carries the {_SPREAD}"},
    )
    return balance + _radiation(radiant) + correlation.model


@cache
def _radiation(radiant: str) -> Model:
    exchange = RADIATION.replace("T_r", radiant)
    return replace(catalogue.find("radiative-flux"), equations=(exchange,)).model


def _evaluate(target: str, entry: Entry, radiant: str, given: Given, factor: Result) -> Result:
    model = _flux(entry, radiant)
    known = {name: each for name, each in given.items() if name in model.names}
    return model.evaluate(target, known | {_FACTOR: factor})


def _complete(given: Given) -> Array:
    common_index(given)
    rows = np.atleast_1d(np.isfinite(sum(si_value(each) for each in given.values())))
    if rows.ndim > 1:
        raise InputError("the NCaR method takes series of readings, not images. Pass a mean.")
    if not rows.any():
        raise InputError(f"no row has a reading of each of {listing(given)}. Check the columns.")
    return rows


def _weights(inputs: Inputs, rows: Array) -> Array | None:
    return (
        None if inputs.time is None or rows.size < 2 else TimeAxis(inputs.seconds()[rows]).weights
    )


def _check_surface(film: float, across: float) -> list[str]:
    """The inner surface lies between the two airs, and in a wall nearer to the room's."""
    facts = f"T_i − T_si averages {film:.2f} K and T_i − T_e {across:.1f} K"
    if not 0 < film / across < 1:
        raise InputError(
            f"the inner surface does not lie between the indoor and outdoor air: {facts}. Check "
            "that no columns are swapped, and that no sun or heater warms the wall."
        )
    if film / across > 0.5:
        return [f"{facts}, as for single glazing. Check that T_si is the inner surface."]
    return []


def _averaged(inputs: Inputs, q: Result) -> Analysis:
    kept = {name: inputs[name] for name in ("T_i", "T_e", "R_si", "R_se")}
    found = inferred_average(replace(inputs, given=kept | {"q": q}))
    rows = found.details["rows"]
    inferred = {"q": q if rows.all() else q[rows]} if found.series and q.shape else {}
    return replace(found, series=found.series | inferred)


def _derivation(q: Result, U: Result) -> Steps:
    from thermogum.derivations.worked import worked

    return Steps([step for each in (q, U) for step in worked([each], closing=False)])


def _table(compared: Mapping[Entry, float], h_c: Mapping[Entry, float], chosen: Entry) -> Any:
    rows = [
        {
            "correlation": entry.name,
            "h_c": h_c[entry],
            "U": U,
            "deviation": round(100 * (U / compared[chosen] - 1), 1),
            "chosen": entry is chosen,
        }
        for entry, U in sorted(compared.items(), key=lambda pair: pair[1])
    ]
    return table(rows, "U with each correlation", {"h_c": "W/m2K", "U": "W/m2K", "deviation": "%"})


def _range(compared: Mapping[Entry, float], eight: tuple[Entry, ...]) -> str:
    values = [compared[entry] for entry in eight]
    low, high = min(values), max(values)
    return f"Janković's eight correlations give U from {low:.3g} to {high:.3g} W/(m²·K)."


def _doubts(given: Given, U: Result) -> list[str]:
    if si_value(U) > U.expanded().magnitude:
        return []
    film = float(np.nanmean(si_value(given["T_i"]) - si_value(given["T_si"])))
    return [
        f"U is not determined: its 95 % interval holds zero. T_i − T_si averages {film:.2f} K. "
        "Calibrate these two thermometers against each other, or use a flux plate."
    ]


def _assumptions(chosen: Entry, radiant: str, spread: float) -> list[str]:
    formula = "; ".join((*chosen.equations, *chosen.empirical))
    room = (
        "The room radiates at the measured T_r, where Janković takes T_i."
        if radiant == "T_r"
        else "The room radiates at its air temperature, with no error for that in the budget. "
        "Each 0.1 K between the two acts like about 0.07 K in T_si: measure T_r if you can."
    )
    return [
        f"Convection is natural, with no fan or draught, and {formula}.",
        f"The {_SPREAD} is {100 * spread:.0f} % of the convective flux: the root mean "
        f"square departure of Janković's eight correlations from {chosen.name}.",
        room,
    ]
