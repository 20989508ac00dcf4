"""A wall's surface fluxes predicted from its temperatures, and scored against measured ones."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from thermogum.errors import InputError, counted, nearest
from thermogum.models.common.analysis import Analysis, Check, table
from thermogum.models.common.inputs import Inputs, take_inputs
from thermogum.models.common.symbols import symbols
from thermogum.models.common.time_axis import one_row_a_time
from thermogum.models.wall import conduction
from thermogum.models.wall.layers import Wall
from thermogum.models.wall.response import SETTLING, Response, Timeline, timeline
from thermogum.models.wall.summary import wall_assumptions
from thermogum.propagation.graph.node import Array, apply, constant
from thermogum.propagation.result import Result
from thermogum.propagation.rounding import statement
from thermogum.propagation.unwrapping import node_of, si_value
from thermogum.units import parse_unit

SYMBOLS = symbols("q", "q_e", "T_si", "T_se", "T_i", "T_e")
METHODS = ("matrix", "finite-volume")
FACES = {"q": "inner", "q_e": "outer"}
SCORE_UNITS = dict.fromkeys(("bias", "rms error", "hourly rms error"), "W/m2")
_FEWEST_ROWS = 4


def predict_fluxes(
    time: Any, inputs: Any, wall: Wall, *, method: str = "matrix", reverse: Iterable[str] = ()
) -> Analysis:
    """Both surface fluxes, from T_si or else T_i, and T_se or else T_e.

    `series` has "q_predicted" and "q_e_predicted". Measured q and q_e, if given, are compared;
    `reverse` names those whose sign is to be changed.

    >>> from thermogum.models.wall import Wall, simulate_record, solid_layer
    >>> slab = Wall([solid_layer("brick", 0.11, k=0.71, rho_c=1.242e6)])
    >>> record = simulate_record(slab, days=2, seed=1)
    >>> predict_fluxes(record.index, record, slab).tables["scores"]["R²"].round(2).tolist()
    [1.0, 1.0]
    """
    if method not in METHODS:
        raise InputError(f"there is no method {method!r:.60}. {nearest(method, METHODS)}")
    if not isinstance(wall, Wall):
        raise InputError("the wall is a Wall. Make one from layers, or with read_layers(path).")
    given = with_reversed(at_distinct_times(take_inputs(time, inputs, SYMBOLS)), reverse)
    seconds = given.seconds()
    sides = [_side(given, "T_si", "T_i"), _side(given, "T_se", "T_e")]
    films = (sides[0] == "T_i", sides[1] == "T_e")
    R, C = wall._numbers(films)
    temperatures = [over_rows(given[name], len(seconds)) for name in sides]
    known = np.isfinite(si_value(temperatures[0]) + si_value(temperatures[1]))
    if known.sum() < _FEWEST_ROWS:
        raise InputError(
            f"only {counted(int(known.sum()), 'row')} have both {sides[0]} and {sides[1]}. "
            "Check the columns and the time window."
        )
    time_constant = conduction.time_constant(R, C)
    line = timeline(seconds, known, time_constant)
    used, settling = scored_rows(line, time_constant)
    cells = conduction.cell_counts(R, C) if method == "finite-volume" else None
    parents = [node_of(each) for part in (temperatures, *wall._chain(films)) for each in part]

    results, series, about, checks, scores = {}, {}, {}, [settling], []
    against: list[str] = []
    for face, (name, side) in enumerate(FACES.items()):
        node = apply(Response(line, face, cells), *parents)
        predicted = Result(node, parse_unit("W/m2"), f"{name}_predicted")
        series[predicted.name], results[predicted.name] = predicted, predicted[used].mean()
        about[predicted.name] = f"mean predicted flux at the {side} face"
        if name not in given:
            continue
        series[name] = found = over_rows(given[name], len(seconds))
        if (both := used & np.isfinite(si_value(found))).any():
            bias = replace((predicted - found)[both].mean(), name=f"{name}_bias")
            results[bias.name], about[bias.name] = bias, "mean of predicted less measured"
            checks.append(_agreement(name, bias))
            pair = si_value(found)[both], node.value[both]
            scores.append({"flux": name, **score(seconds[both], *pair)})
            against += [name] * _runs_against(*pair)
    series["scored"] = Result(constant(used), parse_unit(""), "scored")
    surfaces = [
        f"{name} acts through {R.name} = {R.value.magnitude:g} {R.unit}, with no sun."
        for name, R, film in zip(sides, (wall.R_si, wall.R_se), films, strict=True)
        if film
    ]
    return Analysis(
        f"Fluxes predicted from {sides[0]} and {sides[1]}, by the {method} method",
        results,
        checks=checks,
        warnings=_warnings(line, against),
        assumptions=[*given.assumptions(*sides, *FACES), *surfaces, *wall_assumptions(wall)],
        tables={"scores": table(scores, "Predicted against measured", SCORE_UNITS)}
        if scores
        else {},
        series=series,
        time=given.time,
        rows_read=len(seconds),
        rows_used=int(used.sum()),
        about=about,
        details={"time_constant": time_constant},
        _topic="wall",
    )


def at_distinct_times(given: Inputs) -> Inputs:
    """Merge the rows of one time, since a wall's temperature can't change in no time."""
    return Inputs(*one_row_a_time(given.time, given.given), given.assumed)


def with_reversed(given: Inputs, names: Iterable[str]) -> Inputs:
    """The inputs with the signs of these fluxes changed, which their assumptions then say."""
    values, assumed = dict(given.given), dict(given.assumed)
    for name in {names} if isinstance(names, str) else set(names):
        if name not in FACES or name not in given:
            raise InputError(f"only a measured q or q_e can be reversed, not {name!r:.60}.")
        values[name] = replace(-given[name], name=name)
        assumed[name] = [*assumed[name], f"The sign of {name} is reversed, as asked."]
    return Inputs(given.time, values, assumed)


def _side(given: Inputs, surface: str, air: str) -> str:
    if surface not in given and air not in given:
        raise InputError(
            f"a prediction needs {surface} or {air}, the temperature of that surface or of the "
            f'air before it. Give one; on the command line, like --column {surface}="NAME".'
        )
    return surface if surface in given else air


def over_rows(value: Result, rows: int) -> Result:
    """A series as it is, and a constant once in each row."""
    if value.shape:
        return value
    return replace(Result(node_of(value), value.unit)[None][np.zeros(rows, int)], name=value.name)


def scored_rows(line: Timeline, time_constant: float) -> tuple[Array, Check]:
    """The settled rows; where those are too few, the later half of the record."""
    wait = (
        f"The wall's state is not known at the start or after a gap, and takes "
        f"{SETTLING * time_constant / 3600:.3g} h to fade ({SETTLING} time constants)."
    )
    if line.settled.sum() >= max(line.known.sum() / 10, 2):
        detail = f"{wait} Means and scores leave those rows out."
        return line.settled, Check("settled", True, detail)
    later = line.known & (np.cumsum(line.known) > line.known.sum() / 2)
    detail = (
        f"{wait} Too few rows are left, so means and scores are of the record's later half, and "
        "have an error that their uncertainty does not include."
    )
    return later, Check("settled", False, detail)


def score(seconds: Array, measured: Array, predicted: Array) -> dict[str, float]:
    """Hourly means leave out most of the thermometers' noise, which the model amplifies."""
    errors, varies = predicted - measured, np.ptp(measured) > 0
    _, hour, rows = np.unique(seconds // 3600, return_inverse=True, return_counts=True)
    hourly = np.bincount(hour, errors) / rows
    return {
        "bias": float(errors.mean()),
        "rms error": float(np.sqrt(np.mean(errors**2))),
        "hourly rms error": float(np.sqrt(np.average(hourly**2, weights=rows))),
        "R²": float(1 - np.mean(errors**2) / measured.var()) if varies else np.nan,
    }


def _runs_against(measured: Array, predicted: Array) -> bool:
    return bool(np.linalg.norm(measured + predicted) < 0.7 * np.linalg.norm(measured - predicted))


def _agreement(name: str, bias: Result) -> Check:
    gap, limit = abs(bias.value.magnitude), bias.expanded().magnitude
    shown = statement(bias.value.magnitude, bias.u.magnitude, str(bias.unit))
    detail = f"Predicted less measured is {shown}; at 95 % coverage it may be {limit:.2g}."
    return Check(f"mean {name} as predicted", gap <= limit if limit else None, detail, gap, limit)


def _warnings(line: Timeline, against: list[str]) -> list[str]:
    found = [
        f"The measured {name} runs against the predicted one. It is positive from inside to "
        f"outside: check which thermometer is which, or add --reverse {name}."
        for name in against
    ]
    if missing := int((~line.known).sum()):
        found.append(f"No flux is predicted in {counted(missing, 'row')} lacking a temperature.")
    if line.gaps:
        found.append(f"Straight lines bridge {counted(line.gaps, 'gap')} of over an hour.")
    return found
