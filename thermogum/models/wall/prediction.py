"""A wall's surface fluxes predicted from its temperatures, and scored against measured ones."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from thermogum.aliases import InputsLike, TimeLike
from thermogum.arguments import argument
from thermogum.derivations.gaps import is_complete
from thermogum.errors import InputError, counted, nearest
from thermogum.models.common.analysis import Analysis, Check, Working, table
from thermogum.models.common.inputs import Inputs, stated_inputs, take_inputs
from thermogum.models.common.sun import (
    SUN_INPUTS,
    asked_for,
    pointing_to_columns,
    with_sun_and_sky,
)
from thermogum.models.common.symbols import symbols
from thermogum.models.common.time_axis import HOUR, Groups, in_each_row, one_row_a_time
from thermogum.models.wall import conduction
from thermogum.models.wall.chain import chain_of
from thermogum.models.wall.layers import Wall
from thermogum.models.wall.response import SETTLING, Response, Timeline, timeline
from thermogum.models.wall.summary import wall_assumptions
from thermogum.notes import Note, Severity
from thermogum.progress import progress
from thermogum.propagation.graph.node import Array, apply, constant
from thermogum.propagation.regression.goodness_of_fit import r_squared
from thermogum.propagation.result import Result
from thermogum.propagation.rounding import statement
from thermogum.propagation.unwrapping import node_of, si_value
from thermogum.units import parse_unit

SYMBOLS = symbols("q", "q_e", "T_si", "T_se", "T_i", "T_e", *SUN_INPUTS)
METHODS = ("matrix", "finite-volume")
FACES = {"q": "inner", "q_e": "outer"}
SCORE_UNITS = dict.fromkeys(("bias", "rms error", "hourly rms error"), "W/m2")
_FEWEST_ROWS = 4


@dataclass(frozen=True, eq=False)
class PredictionWorking(Working):
    """The wall's slowest time constant, in seconds."""

    topic = "wall"
    time_constant: float


@progress("Prediction")
def predict_fluxes(
    time: TimeLike,
    inputs: InputsLike,
    wall: Wall,
    *,
    method: str = "matrix",
    reverse: Iterable[str] = (),
    exposure: str | None = None,
) -> Analysis:
    """Predict the heat flux at both faces of a wall from its logged temperatures.

    Parameters
    ----------
    time : pandas.DatetimeIndex
        The time of each row. Steps may be unequal.
    inputs : mapping or pandas.DataFrame
        T_si or else T_i, and T_se or else T_e, in °C. Measured fluxes q and q_e, in W/m² and
        positive outwards, are optional, and are compared with the prediction. I_sol, E_sky, alpha
        and eps_e correct T_e for sun and sky, as in `u_value`.
    wall : Wall
        The layers, each solid one with its heat capacity.
    method : str
        "matrix", the default, uses the exact transmission matrices; "finite-volume" uses the cells
        of Luo et al.
    reverse : iterable of str
        The measured fluxes whose sign is to be changed.
    exposure : {"shaded", "sunlit", "none"}, optional
        Whether the direct sun reaches the wall, as in `u_value`. It matters only without T_se.

    Returns
    -------
    Analysis
        `series` has "q_predicted" and "q_e_predicted", and `results` their means. With measured
        fluxes, `tables["scores"]` has the errors.

    References
    ----------
    Luo, Moghtaderi, Hands and Page (2011), Energy and Buildings 43, 379.

    Examples
    --------
    >>> import thermogum as tg
    >>> walls = tg.models.wall
    >>> wall = walls.Wall([walls.solid_layer("brick", "110 mm", k=0.71, rho_c=1.242e6)])
    >>> record = walls.simulate_record(wall, days=3, seed=1)
    >>> scores = walls.predict_fluxes(record.index, record, wall).tables["scores"]
    >>> scores["R²"].round(2).tolist()
    [1.0, 1.0]
    """
    if method not in METHODS:
        raise InputError(f"there is no method {method!r:.60}. {nearest(method, METHODS)}")
    stated, offered = asked_for(inputs, stated_inputs(inputs, SYMBOLS), exposure)
    given = with_reversed(at_distinct_times(take_inputs(time, stated, SYMBOLS)), reverse)
    seconds = given.seconds()
    boundaries = [_boundary(given, "T_si", "T_i"), _boundary(given, "T_se", "T_e")]
    from_air = (boundaries[0] == "T_i", boundaries[1] == "T_e")
    doubts: list[str] = []
    outdoors: list[str] = []
    if from_air[1]:
        given = replace(given, given=given.given | {"R_se": wall.R_se})
        given, doubts, outdoors = with_sun_and_sky(
            given, exposure, knows_alpha="alpha" in stated, at_night=False
        )
    left_out = f"The interval leaves out sun and sky ({argument('exposure')} adds them)."
    radiation = [name for name, of in SUN_INPUTS.items() if outdoors and of in given]
    chain = chain_of(wall, *from_air)
    R, C = chain.estimates
    temperatures = [in_each_row(given[name], len(seconds)) for name in boundaries]
    known = is_complete(*temperatures)
    if known.sum() < _FEWEST_ROWS:
        raise InputError(
            f"only {counted(int(known.sum()), 'row')} have both {' and '.join(boundaries)}. "
            "Check the columns and the time window."
        )
    time_constant = conduction.time_constant(R, C)
    line = timeline(seconds, known, time_constant)
    used, settling = scored_rows(line, time_constant)
    cells = conduction.cell_counts(R, C) if method == "finite-volume" else None

    results, series, about, checks, scores = {}, {}, {}, [settling], []
    opposed: list[str] = []
    for face, (name, which) in enumerate(FACES.items()):
        node = apply(Response(line, face, cells), *map(node_of, temperatures), *chain.nodes)
        predicted = Result(node, parse_unit("W/m2"), f"{name}_predicted")
        series[predicted.name], results[predicted.name] = predicted, predicted[used].mean()
        about[predicted.name] = f"mean predicted flux at the {which} face"
        if name not in given:
            continue
        series[name] = found = in_each_row(given[name], len(seconds))
        if (both := used & is_complete(found)).any():
            bias = replace((predicted - found)[both].mean(), name=f"{name}_bias")
            results[bias.name], about[bias.name] = bias, "mean of predicted minus measured"
            checks.append(_agreement(name, bias))
            pair = si_value(found)[both], node.value[both]
            scores.append({"flux": name, **score(seconds[both], *pair)})
            opposed += [name] * _has_opposite_sign(*pair)
    series["scored"] = Result(constant(used), parse_unit(""), "scored")
    surfaces = [
        f"{name} acts through {R.name} = {R.value.magnitude:g} {R.unit}."
        for name, R, is_air in zip(boundaries, (wall.R_si, wall.R_se), from_air, strict=True)
        if is_air
    ]
    analysis = Analysis(
        f"Fluxes predicted from {boundaries[0]} and {boundaries[1]}, by the {method} method",
        results,
        checks=checks,
        warnings=[*_warnings(line, opposed), *doubts],
        assumptions=[
            *given.assumptions(*boundaries, *FACES, *radiation),
            *surfaces,
            *outdoors,
            *wall_assumptions(wall),
        ],
        tables={"scores": table(scores, "Predicted against measured", SCORE_UNITS)}
        if scores
        else {},
        series=series,
        time=given.time,
        rows_read=len(seconds),
        rows_used=int(used.sum()),
        about=about,
        details=PredictionWorking(time_constant),
        left_out=left_out if from_air[1] and not outdoors else "",
    )
    return pointing_to_columns(analysis, offered if from_air[1] else {})


def at_distinct_times(given: Inputs) -> Inputs:
    """Merge the rows of one time, since a wall's temperature can't change in no time."""
    return Inputs(*one_row_a_time(given.time, given.given), given.assumed)


def with_reversed(given: Inputs, names: Iterable[str]) -> Inputs:
    """Change the signs of these fluxes, and say so in their assumptions."""
    values, assumed = dict(given.given), dict(given.assumed)
    for name in {names} if isinstance(names, str) else set(names):
        if name not in FACES or name not in given:
            raise InputError(f"only a measured q or q_e can be reversed, not {name!r:.60}.")
        values[name] = replace(-given[name], name=name)
        assumed[name] = [*assumed[name], f"The sign of {name} is reversed, as asked."]
    return Inputs(given.time, values, assumed)


def _boundary(given: Inputs, surface: str, air: str) -> str:
    """Choose the surface temperature if it is given, and otherwise that of the air."""
    if surface not in given and air not in given:
        raise InputError(
            f"a prediction needs {surface} or {air}, the temperature of that surface or of the "
            f"air next to it. Give {argument('column', of=surface)}."
        )
    return surface if surface in given else air


def scored_rows(line: Timeline, time_constant: float) -> tuple[Array, Check]:
    """Pick the settled rows or, if those are too few, the later half of the record."""
    wait = (
        f"The wall's inner temperatures are unknown at the start and after a gap. "
        f"Their effect takes {SETTLING * time_constant / HOUR:.3g} h to fade "
        f"({SETTLING} time constants)."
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
    """Score a prediction. Hourly means remove most of the noise, which the model amplifies."""
    errors, hours = predicted - measured, Groups.by_key(seconds // HOUR)
    return {
        "bias": float(errors.mean()),
        "rms error": float(np.sqrt(np.mean(errors**2))),
        "hourly rms error": float(
            np.sqrt(np.average(hours.plain_mean(errors) ** 2, weights=hours.counts))
        ),
        "R²": r_squared(measured, errors),
    }


def _has_opposite_sign(measured: Array, predicted: Array) -> bool:
    return bool(np.linalg.norm(measured + predicted) < 0.7 * np.linalg.norm(measured - predicted))


def _agreement(name: str, bias: Result) -> Check:
    """Check that the mean error is within its expanded uncertainty."""
    size, limit = abs(bias.value.magnitude), bias.expanded().magnitude
    shown = statement(bias.value.magnitude, bias.u.magnitude, str(bias.unit))
    detail = f"Predicted minus measured is {shown}; at 95 % coverage {limit:.2g} is allowed."
    return Check(f"mean {name} as predicted", size <= limit if limit else None, detail, size, limit)


def _warnings(line: Timeline, opposed: list[str]) -> list[str]:
    found: list[str] = [
        Note(
            f"The measured and the predicted {name} have opposite signs. It is positive from "
            "inside to "
            f"outside: check which thermometer is which, or use {argument('reverse', of=name)}.",
            "reversed-flux",
            Severity.CHANGES_RESULT,
            "reverse",
            name,
        )
        for name in opposed
    ]
    if missing := int((~line.known).sum()):
        text = f"No flux is predicted in {counted(missing, 'row')} lacking a temperature."
        found.append(Note(text, "missing-rows", Severity.ROUTINE))
    if line.gaps:
        text = f"Interpolated across {counted(line.gaps, 'gap')} of over an hour."
        found.append(Note(text, "gaps", Severity.ROUTINE))
    return found
