"""Luo et al. (2011), section 3.3: each surface's convective flux, fitted against T_i − T_s."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache, partial
from typing import Any, ClassVar

import numpy as np

from thermogum.aliases import DurationLike, InputsLike, PathOrText, TimeLike
from thermogum.arguments import argument
from thermogum.derivations.fitting import Fit
from thermogum.derivations.model import Model
from thermogum.derivations.typesetting.steps import Step, Steps
from thermogum.errors import InputError, listing
from thermogum.models import catalogue
from thermogum.models.catalogue.surface import BALANCE
from thermogum.models.common.analysis import Analysis, Working, table, with_u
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
from thermogum.models.common.time_axis import (
    complete_rows,
    in_each_row,
    period_names,
    without_row_notes,
)
from thermogum.models.room.enclosure import Enclosure, read_enclosure
from thermogum.models.room.radiation import Exchange, exchange
from thermogum.notes import Note
from thermogum.progress import progress
from thermogum.propagation.graph.node import Array
from thermogum.propagation.result import Result
from thermogum.propagation.unwrapping import changed, release

_H = "W/(m2 K)"
_IF_NEGATIVE = "Check that its flux is positive from the room into the surface, and the emissivity."


@dataclass(frozen=True, eq=False)
class SurfaceFit:
    """One surface's fluxes and lines: `convective` has the radiation removed, `total` has not."""

    q_r: Result
    q_c: Result
    used: Array
    notes: list[str]
    convective: Line
    total: Line
    fit: Fit


@dataclass(frozen=True, eq=False)
class RoomWorking(Working):
    """The fits by the name of their surface, and each h by period."""

    topic: ClassVar[str] = "room"
    surfaces: dict[str, SurfaceFit]
    periods: dict[str, Result]


@progress("Room")
def room_coefficients(
    time: TimeLike | None,
    inputs: InputsLike,
    *,
    enclosure: PathOrText | Mapping[str, Any] | Enclosure | None = None,
    by: str | None = None,
    means: DurationLike | None = None,
    intercept: bool = False,
) -> Analysis:
    """Find the convective coefficient of each room surface that has a heat flux plate.

    The radiation from the other surfaces is subtracted from the measured flux, and the rest is
    fitted against the difference between air and surface.

    Parameters
    ----------
    time : DatetimeIndex or None
        The time of each row. With None, the rows count as independent.
    inputs : mapping or DataFrame
        The air temperature `T_i` and every surface's temperature (°C), and the flux from the
        room into at least one surface (W/m²). A box has the surfaces north, east, south, west,
        ceiling and floor, so its inputs are `T_north`, `q_north` and so on, with its `length`
        (east to west), `width` and `height` (m). The emissivity is `eps` (0.9) for all, or
        `eps_north` and so on. An input with no uncertainty gets a typical one: 3 % for a flux,
        0.2 K for a temperature, 0.03 for an emissivity and 1 % for a length.
    enclosure : path or mapping, optional
        For a room that is not a box: a TOML file or a mapping with `surfaces` (names), `areas`
        (m²), one matrix of `exchange_areas` (m²) or `view_factors`, and optionally its `u`, such
        as "5%".
    by : str, optional
        Adds a table of results for each "day", "week" or "month".
    means : str, quantity or timedelta, optional
        Fit the means over blocks of this length, such as "1 h", in place of the rows.
    intercept : bool
        Fit lines with an intercept, which takes up the thermometers' offsets but is right only
        for a constant coefficient. By default the lines go through the origin.

    Returns
    -------
    Analysis
        A result such as `h_north` in W/(m²·K) for each surface with a flux. The series are the
        radiative and convective fluxes, and the tables give the fits and the radiation matrix.

    References
    ----------
    C. Luo, B. Moghtaderi, S. Hands and A. Page (2011), *Energy and Buildings* 43, 379,
    section 3.3.

    Examples
    --------
    >>> import numpy as np
    >>> import thermogum as tg
    >>> rise = np.array([1.0, 2.0, 3.0, 4.0, 5.0])
    >>> inputs = {f"T_{s}": "20 degC" for s in "north east south west ceiling floor".split()}
    >>> inputs |= {"length": "5 m", "width": "4 m", "height": "2.5 m"}
    >>> inputs |= {"T_i": tg.measured(20 + rise, "degC"), "q_floor": tg.measured(2 * rise, "W/m2")}
    >>> tg.models.room_coefficients(None, inputs).results["h_floor"]
    h_floor = (2.00 ± 0.42) W/(m²·K)
    """
    room = read_enclosure(enclosure)
    given = take_inputs(time, inputs, room.symbols)
    temperatures = ["T_i", *(f"T_{name}" for name in room.surfaces)]
    given.require("the radiation in a room", *temperatures)
    names = [name for name in room.surfaces if f"q_{name}" in given]
    if not names:
        fluxes = listing((f"q_{name}" for name in room.surfaces), "or")
        example = argument("column", of=f"q_{room.surfaces[0]}")
        raise InputError(f"no surface has a heat flux. Give {fluxes}, such as {example}.")
    radiation = exchange(room, given)
    fits = {name: _fit_surface(name, room, radiation, given, means, intercept) for name in names}
    results = {f"h_{name}": each.fit.parameters[f"h_{name}"] for name, each in fits.items()}
    tables = {"fits": _fits_table(fits, intercept)}
    warnings = radiation.warnings + [note for each in fits.values() for note in each.notes]
    failed = (check.detail for check in radiation.checks if not check.passed)
    warnings += [Note(f"Check the matrix. {text}", "inconsistent-matrix") for text in failed]
    for name, result in results.items():
        flux = f"q{name.removeprefix('h')}"
        warnings += positivity_warnings(result, name, _remedy(intercept), _IF_NEGATIVE, flux)
    periods: dict[str, Result] = {}
    if by is not None:
        periods, more, short = _by_period(fits, by)
        tables, warnings = tables | more, warnings + short
    others = len(room.surfaces) - 1
    used = np.logical_or.reduce([each.used for each in fits.values()])
    read = dict.fromkeys([*temperatures, *(f"q_{name}" for name in names), *radiation.inputs])
    assumptions = given.assumptions(*read) + radiation.assumptions
    return Analysis(
        "Convective coefficients of a room's surfaces",
        results,
        checks=[fit_check({n: each.fit.r_squared for n, each in fits.items()}), *radiation.checks],
        warnings=warnings,
        assumptions=assumptions + line_assumptions(given.time, intercept=intercept),
        tables=tables | _matrix_tables(room, radiation),
        series={
            f"{kind}_{name}": in_each_row(flux, used.shape)
            for name, each in fits.items()
            for kind, flux in (("q_r", each.q_r), ("q_c", each.q_c))
        },
        time=given.time,
        rows_read=used.size,
        rows_used=int(used.sum()),
        about={f"h_{name}": f"convective coefficient, {name}" for name in names},
        details=RoomWorking(fits, periods, steps=partial(_steps, others, intercept)),
    )


@cache
def _balance(count: int) -> Model:
    """Write Eqs. 13 and 14 for a surface at T_s that sees `count` others. G_j is S_ij/A_i."""
    others = range(1, count + 1)
    terms = " + ".join(f"G_{j}*(T_{j}^4 - T_s^4)" for j in others)
    sigma = catalogue.load("radiative-flux").constants["sigma"]
    units = dict.fromkeys(("q", "q_r", "q_c"), "W/m2") | {f"T_{j}": "degC" for j in (*others, "s")}
    equations = [f"q_r = sigma*({terms})", BALANCE]
    return Model(equations, units | {"sigma": sigma.unit}, constants={"sigma": sigma})


def _steps(others: int, intercept: bool) -> Steps:
    """Work through the fit of a surface that sees so many others."""
    from thermogum.derivations.derivation import solved_of
    from thermogum.derivations.worked import worked

    units = {"q_c": "W/m2", "q_0": "W/m2", "h": _H, "T_i": "degC", "T_s": "degC"}
    about = {"h": "convective coefficient", "T_i": "air temperature", "T_s": "surface temperature"}
    convection = Model(["q_c = h*(T_i - T_s)" + " + q_0" * intercept], units, about=about)
    model = _balance(others) + convection
    given = [name for name in model.names if name not in ("q", "q_r", "q_c")]
    steps = worked([], fit=(solved_of(model.derive("q", given)), ["h", "q_0"][: 1 + intercept]))
    text = (
        f"A surface at T_s takes in the flux q and sees {others} others, at T_1 and so on. Each G "
        "is the total exchange area with one of them, divided by the surface's own area."
    ) + f" {WITH_INSTRUMENT}" * intercept
    return Steps([Step("Each surface in turn", text=text), *steps], steps.title)


def _fit_surface(
    name: str, room: Enclosure, radiation: Exchange, given: Inputs, means: Any, intercept: bool
) -> SurfaceFit:
    """Split one surface's flux into radiation and convection, and fit its h."""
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
    fit = convective.fit(f"h_{name}")
    series = [q_r, q_c, difference, fit.observed, fit.predicted]
    release(series, inputs=[*stated.values(), given["T_i"]])
    return SurfaceFit(q_r, q_c, used, notes, convective, total, fit)


def _remedy(intercept: bool) -> str:
    """Say what else would help a coefficient that is not determined."""
    if intercept:
        return "A wider range of temperatures would help too."
    return (
        "A larger difference between air and surface would help too. If h is constant, a fit with "
        f"{argument('intercept', True)} is free of the thermometers' offsets."
    )


def _fits_table(fits: dict[str, SurfaceFit], intercept: bool) -> Any:
    """Tabulate each surface's fit."""
    rows = []
    for name, each in fits.items():
        row = {"surface": name, "points": int(each.convective.used.sum())}
        row |= with_u("h", each.fit.parameters[f"h_{name}"]) | {"R²": each.fit.r_squared}
        if intercept:
            row |= with_u("offset", each.fit.parameters["offset"])
        rows.append(row | {"R² total": each.total.r_squared()[0]})
    units = {"h": _H} | ({"offset": "W/m2"} if intercept else {})
    return table(rows, "Fits of the convective flux; R² total includes the radiation", units)


def _by_period(
    fits: dict[str, SurfaceFit], by: str
) -> tuple[dict[str, Result], dict[str, Any], list[str]]:
    """Fit each surface in each period. Give the results, their tables and warnings."""
    values: dict[str, Any] = {}
    scores: dict[str, Any] = {}
    results, notes = {}, []
    for name, each in fits.items():
        groups, slopes = each.convective.by(by)
        results[f"h_{name}"] = changed(slopes, name=f"h_{name}", index=groups.starts)
        first = {by: period_names(groups, by)}
        values |= first | with_u(name, slopes)
        convective, total = (fit.r_squared(groups) for fit in (each.convective, each.total))
        scores |= first | {name: convective, f"{name} total": total}
        notes += too_short(groups, by, f"h_{name}")
    tables = {
        "periods": table(values, f"h by {by}", dict.fromkeys(fits, _H)),
        "r_squared": table(scores, f"R² by {by}; total includes the radiation"),
    }
    return results, tables, notes


def _matrix_tables(room: Enclosure, radiation: Exchange) -> dict[str, Any]:
    """Tabulate the view factors and the exchange areas."""

    def columns(matrix: Array) -> dict[str, Any]:
        return {"from \\ to": room.surfaces, **dict(zip(room.surfaces, matrix.T, strict=True))}

    tables = {}
    if radiation.view_factors is not None:
        tables["view_factors"] = table(columns(radiation.view_factors), "View factors")
    areas = columns(radiation.exchange_areas) | {"whole area": radiation.areas}
    units = dict.fromkeys([*room.surfaces, "whole area"], "m2")
    return tables | {"exchange_areas": table(areas, "Total exchange areas", units)}
