"""Janković's NCaR method: U with no flux plate, from the heat that reaches the inner face."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache, lru_cache, partial
from typing import TYPE_CHECKING

import numpy as np

from thermogum.derivations.model import Model
from thermogum.derivations.typesetting.steps import Steps
from thermogum.errors import InputError
from thermogum.models import catalogue
from thermogum.models.catalogue import Entry
from thermogum.models.catalogue.convection import convection
from thermogum.models.catalogue.natural import ASHRAE
from thermogum.models.catalogue.surface import BALANCE, CONVECTION, RADIATION
from thermogum.models.common.analysis import Analysis, table
from thermogum.models.common.boundaries import AIR
from thermogum.models.common.inputs import Inputs
from thermogum.models.common.mounting import check_mounting
from thermogum.models.common.positivity import positivity_warnings
from thermogum.models.common.symbols import symbols
from thermogum.models.common.time_axis import TimeAxis
from thermogum.models.transmittance.average import analyse_ratio, criteria_verdict
from thermogum.models.transmittance.plate_series import PlateSeries, PlateWorking
from thermogum.models.transmittance.ratio import Ratio
from thermogum.models.transmittance.request import Request
from thermogum.notes import Note
from thermogum.propagation.graph.node import Array
from thermogum.propagation.inputs.measured import measured
from thermogum.propagation.result import Result
from thermogum.propagation.unwrapping import si_value

if TYPE_CHECKING:
    import pandas as pd

_TEMPERATURES = ("T_i", "T_si", "T_e")
_CORRELATION_INPUTS = (*_TEMPERATURES, "T_r", "eps", "H", "L")
# A factor of 1 on the convective flux, which carries the spread among the correlations.
_FACTOR, _SPREAD = "f_c", "correlation spread"
# In a comparison, the logger for T_si may have read the air too.
SECOND_LOGGER = tuple(
    replace(each, name=f"{each.name}_ncar", about=f"{each.about} for NCaR alone")
    for each in symbols("T_i", "T_e")
)
_REMEDY = "Calibrate the thermometers for T_i and T_si against each other, or use a flux plate."


@dataclass(frozen=True, eq=False)
class NcarWorking(PlateWorking):
    """The average method's working on the inferred flux, and the name of the correlation."""

    topic = "ncar"
    correlation: str


def ncar(request: Request) -> Analysis:
    """Run the average method on a flux that is inferred from convection and radiation."""
    request.inputs.require("the NCaR method", *_TEMPERATURES)
    inputs = _in_whole_days(request)
    fix = "Choose a natural-convection correlation; `thermogum models jankovic` lists eight."
    chosen, read = convection(request.correlation or ASHRAE, inputs, _CORRELATION_INPUTS, fix)
    radiant = "T_r" if "T_r" in inputs else "T_i"
    given = {name: inputs[name] for name in (*_TEMPERATURES, radiant, "eps", *read)}
    if (rows := inputs.require_rows(given)).ndim > 1:
        raise InputError("the NCaR method takes series of readings, not images. Pass a mean.")
    rows = rows if request.chosen is None else request.period(given)
    warnings = check_mounting(inputs, AIR)
    is_timed = inputs.time is not None and rows.size > 1
    weights = TimeAxis(inputs.seconds()[rows]).weights if is_timed else None

    def mean(series: Array) -> float:
        return float(np.average(np.broadcast_to(series, rows.shape)[rows], weights=weights))

    def evaluate(target: str, correlation: Entry, factor: Result) -> Result:
        model = _surface_balance(correlation, radiant)
        known = {name: each for name, each in given.items() if name in model.names}
        return model.evaluate(target, known | {_FACTOR: factor})

    T_i, T_si, T_e = (si_value(given[name]) for name in _TEMPERATURES)
    to_surface, across = mean(T_i - T_si), mean(T_i - T_e)
    warnings += _check_surface(to_surface, across)
    published, q_c, q_c_size = catalogue.entries("jankovic"), {}, {}
    for entry in dict.fromkeys((*published, chosen)):
        values = si_value(evaluate("q_c", entry, measured(1)))
        q_c[entry], q_c_size[entry] = mean(values), mean(np.abs(values))
    if not q_c_size[chosen] > 0:
        raise InputError(f"{chosen.name} gives no h_c for these readings. Check its equations.")
    spread = float(np.sqrt(np.mean([(q_c_size[x] / q_c_size[chosen] - 1) ** 2 for x in published])))
    q = evaluate("q", chosen, measured(1, u=spread).named(_SPREAD))
    if (mean_q := mean(si_value(q))) * across <= 0:
        raise InputError(
            f"the inferred flux runs from cold to warm: it averages {mean_q:.3g} W/m² while "
            f"T_i − T_e averages {across:.1f} K. Check the columns of T_si and {radiant}."
        )
    plate = PlateSeries.of(replace(inputs, given=inputs.given | {"q": q}), AIR, request.chosen)
    found = analyse_ratio(Ratio(plate, used := plate.complete), [], request)
    U = found.results["U"]
    each_U = {entry: (mean_q - q_c[chosen] + flux) / across for entry, flux in q_c.items()}
    each_h_c = {entry: size / mean(np.abs(T_i - T_si)) for entry, size in q_c_size.items()}
    low, *_, high = sorted(each_U[entry] for entry in published)
    span = f"Janković's eight correlations give U from {low:.3g} to {high:.3g} W/(m²·K)."
    inferred = {"q": q if used.all() else q[used]} if found.series and q.shape else {}
    return replace(
        found,
        title=f"U-value with no flux plate (NCaR), with the correlation {chosen.name}",
        verdict=f"{criteria_verdict(found)} {span}",
        warnings=[*warnings, *positivity_warnings(U, "U", _REMEDY, ""), *found.warnings],
        assumptions=[*_assumptions(chosen, radiant, spread), *found.assumptions],
        tables=found.tables | {"correlations": _table(each_U, each_h_c, chosen)},
        series=found.series | inferred,
        rows_read=found.rows_read if inputs.time is None else len(request.inputs.time),
        details=NcarWorking(plate, used, chosen.name, steps=partial(_derivation, q, U)),
    )


def with_second_logger(inputs: Inputs, as_read: Inputs) -> Inputs:
    """Put NCaR's own air temperatures in the place of T_i and T_e, with the same corrections."""
    own = {x.name.removesuffix("_ncar"): inputs[x.name] for x in SECOND_LOGGER if x.name in inputs}
    inputs.require("a second logger for NCaR", *own)
    for name, series in own.items():
        is_corrected = inputs[name] is not as_read[name]
        value = series + (inputs[name] - as_read[name]) if is_corrected else series
        inputs = inputs.corrected(name, value, series)
    return inputs


def _in_whole_days(request: Request) -> Inputs:
    """Cut the inputs to whole days. Incomplete rows stay, to be counted in a warning."""
    if request.inputs.time is None or request.hours or not request.whole_days:
        return request.inputs
    rows = request.period(_TEMPERATURES)
    if request.whole_days == "end":
        rows[rows.argmax() :] = True
    else:
        rows[: len(rows) - rows[::-1].argmax()] = True
    return request.inputs.only(rows)


@lru_cache(maxsize=128)
def _surface_balance(correlation: Entry, radiant: str) -> Model:
    units = dict.fromkeys(("q", "q_r", "q_c"), "W/m2") | {"h_c": "W/m2K"}
    balance = Model(
        [BALANCE.replace("q_c", f"{_FACTOR}*q_c"), CONVECTION],
        units | {"T_i": "degC", "T_si": "degC"},
        about={_FACTOR: f"factor of 1 that carries the {_SPREAD}"},
    )
    return balance + _radiation(radiant) + correlation.model


@cache
def _radiation(radiant: str) -> Model:
    exchange = RADIATION.replace("T_r", radiant)
    return replace(catalogue.find("radiative-flux"), equations=(exchange,)).model


def _check_surface(to_surface: float, across: float) -> list[str]:
    """Check that T_si lies between the air temperatures, and as in a wall nearer to the room's."""
    facts = f"T_i − T_si averages {to_surface:.2f} K and T_i − T_e {across:.1f} K"
    if not 0 < to_surface / across < 1:
        raise InputError(
            f"the inner surface does not lie between the indoor and outdoor air: {facts}. Check "
            "that no columns are swapped, and that no sun or heater warms the wall."
        )
    text = f"{facts}, as for single glazing. Check that T_si is the inner surface."
    return [Note(text, "cold-surface", subject="T_si")] if to_surface / across > 0.5 else []


def _derivation(q: Result, U: Result) -> Steps:
    from thermogum.derivations.worked import worked

    return Steps([step for each in (q, U) for step in worked([each], closing=False)])


def _table(U: Mapping[Entry, float], h_c: Mapping[Entry, float], chosen: Entry) -> pd.DataFrame:
    rows = [
        {"correlation": entry.name, "h_c": h_c[entry], "U": U[entry]}
        | {"deviation": round(100 * (U[entry] / U[chosen] - 1), 1), "chosen": entry is chosen}
        for entry in sorted(U, key=lambda entry: U[entry])
    ]
    return table(rows, "U with each correlation", {"h_c": "W/m2K", "U": "W/m2K", "deviation": "%"})


def _assumptions(chosen: Entry, radiant: str, spread: float) -> list[str]:
    formula = "; ".join((*chosen.equations, *chosen.empirical))
    return [
        f"Convection is natural, with no fan or draught, and {formula}.",
        f"The {_SPREAD} is {100 * spread:.0f} % of the convective flux: the root mean "
        f"square departure of Janković's eight correlations from {chosen.name}.",
        "The room radiates at the measured T_r, where Janković takes T_i."
        if radiant == "T_r"
        else "The room radiates at its air temperature, with no error for that in the budget. "
        "Each 0.1 K between the two acts like about 0.07 K in T_si: measure T_r if you can.",
    ]
