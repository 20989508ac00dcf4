"""Luo et al. (2011), section 3.3: each surface's convective flux, fitted against T_i − T_s."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

import numpy as np

from thermogum.derivations.fitting import Fit
from thermogum.derivations.model import Model
from thermogum.derivations.typesetting.steps import Step, Steps
from thermogum.errors import InputError, listing
from thermogum.models import catalogue
from thermogum.models.catalogue.surface import BALANCE
from thermogum.models.common.analysis import Analysis, table, with_u
from thermogum.models.common.inputs import Inputs, take_inputs
from thermogum.models.common.positivity import positivity_warnings
from thermogum.models.common.slopes import (
    WITH_INSTRUMENT,
    Line,
    fit_check,
    line,
    line_assumptions,
    too_short,
)
from thermogum.models.common.time_axis import complete_rows, period_names, without_row_notes
from thermogum.models.room.enclosure import Enclosure, Exchange, exchange, read_enclosure
from thermogum.propagation.graph.node import Array
from thermogum.propagation.result import Result
from thermogum.propagation.unwrapping import changed

_H = "W/(m2 K)"
_REMEDY = (
    "So would a larger difference between air and surface. If h is constant, a fit with an "
    "intercept (--intercept) is free of the thermometers' offsets."
)
_IF_NEGATIVE = "Check that its flux is positive from the room into the surface, and the emissivity."


@dataclass(frozen=True, eq=False)
class _Surface:
    """`convective` has the radiation removed, and `total` has not."""

    q_r: Result
    q_c: Result
    used: Array
    notes: list[str]
    convective: Line
    total: Line
    fit: Fit


def room_coefficients(
    time: Any,
    inputs: Mapping[str, Any],
    *,
    enclosure: Any = None,
    by: str | None = None,
    means: Any = None,
    intercept: bool = False,
) -> Analysis:
    """h of each surface that has a flux, such as h_north, from T_i and all surface temperatures.

    The room is a box of a length, width and height, unless `enclosure` gives a matrix. `by` adds
    results for each "day", "week" or "month". `means`, such as "1 h", fits longer means.

    >>> import thermogum as tg
    >>> rise = np.array([1.0, 2.0, 3.0, 4.0, 5.0])
    >>> walls = {f"T_{s}": "20 degC" for s in "north east south west ceiling floor".split()}
    >>> air = {"T_i": tg.measured(20 + rise, "degC"), "q_floor": tg.measured(2 * rise, "W/m2")}
    >>> size = {"length": "5 m", "width": "4 m", "height": "2.5 m"}
    >>> room_coefficients(None, walls | air | size).results["h_floor"]
    h_floor = (2.00 ± 0.42) W/(m²·K)
    """
    room = read_enclosure(enclosure)
    given = take_inputs(time, inputs, room.symbols)
    temperatures = ["T_i", *(f"T_{name}" for name in room.surfaces)]
    given.require("the radiation in a room", *temperatures)
    names = [name for name in room.surfaces if f"q_{name}" in given]
    if not names:
        raise InputError(
            f"no surface has a heat flux. Give {listing((f'q_{n}' for n in room.surfaces), 'or')}; "
            f'on the command line, like --column q_{room.surfaces[0]}="NAME".'
        )
    radiation = exchange(room, given)
    found = {name: _surface(name, room, radiation, given, means, intercept) for name in names}
    results = {f"h_{name}": each.fit.parameters[f"h_{name}"] for name, each in found.items()}
    r_squared = {name: each.fit.r_squared for name, each in found.items()}
    tables = {"fits": _fits_table(found, intercept)}
    warnings = radiation.warnings + [note for each in found.values() for note in each.notes]
    warnings += [f"The matrix is doubtful. {c.detail}" for c in radiation.checks if not c.passed]
    for name, result in results.items():
        remedy = "So would a wider range of temperatures." if intercept else _REMEDY
        warnings += positivity_warnings(result, name, remedy, _IF_NEGATIVE)
    periods: dict[str, Result] = {}
    if by is not None:
        periods, more, short = _by_period(found, by)
        tables, warnings = tables | more, warnings + short
    used = np.logical_or.reduce([each.used for each in found.values()])
    read = dict.fromkeys([*temperatures, *(f"q_{name}" for name in names), *radiation.inputs])
    return Analysis(
        "Convective coefficients of a room's surfaces",
        results,
        checks=[fit_check(r_squared), *radiation.checks],
        warnings=warnings,
        assumptions=[
            *given.assumptions(*read),
            *radiation.assumptions,
            *line_assumptions(given.time, intercept=intercept),
        ],
        tables=tables | _matrices(room, radiation),
        series={
            f"{kind}_{name}": flux if flux.shape else flux * np.ones(used.shape)
            for name, each in found.items()
            for kind, flux in (("q_r", each.q_r), ("q_c", each.q_c))
        },
        time=given.time,
        rows_read=used.size,
        rows_used=int(used.sum()),
        about={f"h_{name}": f"convective coefficient, {name}" for name in names},
        details={"surfaces": found, "periods": periods},
        _topic="room",
        _steps=partial(_steps, len(room.surfaces) - 1, intercept),
    )


@cache
def _balance(count: int) -> Model:
    """Eqs. 13 and 14 for a surface at T_s that sees `count` others. G_j is S_ij/A_i."""
    others = range(1, count + 1)
    terms = " + ".join(f"G_{j}*(T_{j}^4 - T_s^4)" for j in others)
    sigma = catalogue.load("radiative-flux").constants["sigma"]
    units = dict.fromkeys(("q", "q_r", "q_c"), "W/m2") | {f"T_{j}": "degC" for j in (*others, "s")}
    return Model(
        [f"q_r = sigma*({terms})", BALANCE],
        units | {"sigma": sigma.unit},
        constants={"sigma": sigma},
    )


def _steps(others: int, intercept: bool) -> Steps:
    from thermogum.derivations.derivation import solved_of
    from thermogum.derivations.worked import worked

    convection = Model(
        ["q_c = h*(T_i - T_s)" + " + q_0" * intercept],
        {"q_c": "W/m2", "q_0": "W/m2", "h": _H, "T_i": "degC", "T_s": "degC"},
        about={
            "h": "convective coefficient",
            "T_i": "air temperature",
            "T_s": "surface temperature",
        },
    )
    model = _balance(others) + convection
    given = [name for name in model.names if name not in ("q", "q_r", "q_c")]
    steps = worked([], fit=(solved_of(model.derive("q", given)), ["h", "q_0"][: 1 + intercept]))
    shares = Step(
        "Each surface in turn",
        text=f"A surface at T_s takes in the flux q and sees {others} others, at T_1 and so on. "
        "Each G is the total exchange area with one of them, over the surface's own area."
        + f" {WITH_INSTRUMENT}"
        * intercept,
    )
    return Steps([shares, *steps], steps.title)


def _surface(
    name: str, room: Enclosure, radiation: Exchange, given: Inputs, means: Any, intercept: bool
) -> _Surface:
    count, own = len(room.surfaces), room.surfaces.index(name)
    q, T_s = given[f"q_{name}"], given[f"T_{name}"]
    stated, read = {"q": q, "T_s": T_s}, ["T_i", f"q_{name}", *(f"T_{n}" for n in room.surfaces)]
    for j, other in enumerate((j for j in range(count) if j != own), 1):
        stated[f"G_{j}"] = radiation.factors[own * count + other]
        stated[f"T_{j}"] = given[f"T_{room.surfaces[other]}"]
    used, notes = complete_rows({n: given[n] for n in read}, f"the fit of h_{name}")
    q_r, q_c = (without_row_notes(_balance(count - 1).evaluate(t, stated)) for t in ("q_r", "q_c"))
    difference = given["T_i"] - T_s
    convective, total = (
        line(difference, y, used, given.time, means, intercept=intercept) for y in (q_c, q)
    )
    return _Surface(q_r, q_c, used, notes, convective, total, convective.fit(f"h_{name}"))


def _fits_table(found: dict[str, _Surface], intercept: bool) -> Any:
    rows = []
    for name, each in found.items():
        row = {"surface": name, "points": int(each.convective.used.sum())}
        row |= with_u("h", each.fit.parameters[f"h_{name}"]) | {"R²": each.fit.r_squared}
        if intercept:
            row |= with_u("offset", each.fit.parameters["offset"])
        rows.append(row | {"R² total": each.total.r_squared()[0]})
    units = {"h": _H} | ({"offset": "W/m2"} if intercept else {})
    return table(rows, "Fits of the convective flux; R² total is with the radiation left in", units)


def _by_period(
    found: dict[str, _Surface], by: str
) -> tuple[dict[str, Result], dict[str, Any], list[str]]:
    values: dict[str, Any] = {}
    scores: dict[str, Any] = {}
    results, notes = {}, []
    for name, each in found.items():
        groups, slopes = each.convective.by(by)
        results[f"h_{name}"] = changed(slopes, name=f"h_{name}", index=groups.starts)
        first = {by: period_names(groups, by)}
        values |= first | with_u(name, slopes)
        convective, total = (side.r_squared(groups) for side in (each.convective, each.total))
        scores |= first | {name: convective, f"{name} total": total}
        notes += too_short(groups, by, f"h_{name}")
    tables = {
        "periods": table(values, f"h by {by}", dict.fromkeys(found, _H)),
        "r_squared": table(scores, f"R² by {by}; total is with the radiation left in"),
    }
    return results, tables, notes


def _matrices(room: Enclosure, radiation: Exchange) -> dict[str, Any]:
    def columns(matrix: Array) -> dict[str, Any]:
        return {"from \\ to": room.surfaces, **dict(zip(room.surfaces, matrix.T, strict=True))}

    tables = {}
    if radiation.view_factors is not None:
        tables["view_factors"] = table(columns(radiation.view_factors), "View factors")
    areas = columns(radiation.exchange_areas) | {"whole area": radiation.areas}
    units = dict.fromkeys([*room.surfaces, "whole area"], "m2")
    return tables | {"exchange_areas": table(areas, "Total exchange areas", units)}
