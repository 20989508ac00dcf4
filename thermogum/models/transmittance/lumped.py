"""A wall as one or two thermal masses between resistances, fitted to the flux at its faces."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from functools import cache, partial
from itertools import pairwise

import numpy as np
import pandas as pd
import sympy as sp

from thermogum.derivations.model import Model
from thermogum.derivations.state_space.fitting import NetworkFit
from thermogum.derivations.state_space.network import Network
from thermogum.derivations.typesetting.steps import Steps
from thermogum.derivations.worked import worked
from thermogum.errors import InputError, counted, listing
from thermogum.models.common.analysis import Analysis, Check, table
from thermogum.models.common.inputs import Inputs
from thermogum.models.common.time_axis import DAY, HOUR, Groups, TimeAxis
from thermogum.models.transmittance.boundaries import Sides, measured_sides
from thermogum.models.transmittance.signs import check_signs
from thermogum.propagation.graph.node import constant
from thermogum.propagation.result import Result
from thermogum.propagation.unwrapping import si_value, si_variance

# Starts of the search: each resistance's share of the whole, and the product of R and C in hours.
_SHARES: dict[int, list[tuple[float, ...]]] = {
    1: [(0.2, 0.8), (0.7, 0.3)],
    2: [(0.15, 0.7, 0.15), (0.1, 0.2, 0.7)],
}
_HOURS = (8.0, 60.0)
_MOST_ROWS, _BLOCK = 20_000, 300.0
_LONG, _VERY_LONG = 60_000, 250_000
_LONGEST_GAP = 3 * HOUR
_FEWEST_ROWS = 24


def lumped(inputs: Inputs, *, masses: int | None = None) -> Analysis:
    """U and R from a fitted chain of resistances and capacities, on q and, if given, on q_e."""
    if masses not in (None, 1, 2):
        raise InputError(f"the lumped method has 1 or 2 masses, not {masses!r}.")
    inputs.require("the lumped method", "q")
    sides = measured_sides(inputs)[0]
    fluxes = [name for name in ("q", "q_e") if name in inputs]
    names = [sides.inner, sides.outer, *fluxes]
    inputs.seconds()
    warnings = check_signs(inputs, sides, "q")
    if single := [name for name in fluxes if not inputs[name].shape]:
        raise InputError(f"the lumped method needs {listing(single)} as a series. Give a column.")
    complete = inputs.complete(names)
    if (times := inputs.time[complete].nunique()) < _FEWEST_ROWS:
        raise InputError(
            f"the lumped method needs {listing(names)} at {_FEWEST_ROWS} times or more, and "
            f"there are {times}. Give a longer record."
        )
    if not complete.all():
        warnings.append(
            f"{counted(int((~complete).sum()), 'row')} with a missing reading left out."
        )
    record, assumptions = _thinned(inputs.only(complete), names)
    _check_outer_flux(record)
    count, fit = _fitted(record, sides, fluxes, masses, assumptions)
    network, parameters = _network(sides, count), fit.parameters
    results = sides.results(sides.adapted(_in_series(count)), _resistances(fit), inputs)
    constants = [each.to("h") for each in network.time_constants(parameters)]
    used = fit.targets["q"].used
    checks = _checks(TimeAxis(record.seconds()[used]), constants[0], parameters)
    return Analysis(
        f"U-value by a lumped network: {'one mass' if count == 1 else 'two masses'}, "
        f"fitted to {listing(fluxes)}",
        results | parameters,
        checks=checks,
        warnings=warnings,
        assumptions=assumptions,
        tables=_tables(fit, constants),
        series=_series(fit),
        time=record.time,
        rows_read=len(complete),
        rows_used=int(used.sum() if len(used) == complete.sum() else complete.sum()),
        about=sides.about() | _about(sides, count),
        details={"fit": fit, "network": network, "time_constants": constants},
        _topic="lumped",
        _steps=partial(_steps, network, next(iter(results.values()))),
    )


def _steps(network: Network, result: Result) -> Steps:
    equations, form = network.steps
    chain = replace(equations, title="The network", text="Its parameters are fitted.")
    return Steps([chain, form, *worked([result], closing=False)], "The lumped network")


@cache
def _network(sides: Sides, masses: int) -> Network:
    nodes = [sides.inner, *(f"T_{k}" for k in range(1, masses + 1)), sides.outer]
    fluxes = ["q", *(["q_m"] if masses == 2 else []), "q_e"]
    equations = [
        f"{flux} = ({warm} - {cold})/R_{k}"
        for k, (flux, (warm, cold)) in enumerate(zip(fluxes, pairwise(nodes), strict=True), 1)
    ]
    equations += [
        f"C_{k}*diff(T_{k}, t) = {into} - {out}"
        for k, (into, out) in enumerate(pairwise(fluxes), 1)
    ]
    parts = {f"R_{k}": "m2K/W" for k in range(1, masses + 2)}
    parts |= {f"C_{k}": "J/m2K" for k in range(1, masses + 1)}
    units = dict.fromkeys(nodes, "degC") | dict.fromkeys(fluxes, "W/m2") | parts | {"t": "h"}
    return Network(Model(equations, units, positive=list(parts)), [sides.inner, sides.outer])


@cache
def _in_series(masses: int) -> Model:
    """U as the steady flux for each kelvin inside."""
    network = _network(Sides("T_i", "T_e"), masses)
    conductance = sp.diff(network.steady_state["q"], sp.Symbol("T_i"))
    units = {name: network.model.units[name] for name in network.parameters if name[0] == "R"}
    return Model(sp.Eq(sp.Symbol("U"), conductance), units | {"U": "W/m2K"})


def _fitted(
    record: Inputs, sides: Sides, fluxes: list[str], masses: int | None, notes: list[str]
) -> tuple[int, NetworkFit]:
    """By default two masses; where these stay vague, whichever number fixes U better."""
    given = {name: record[name] for name in (sides.inner, sides.outer, *fluxes)}
    inner, outer, flux = (float(si_value(each).mean()) for each in list(given.values())[:3])
    whole, gap = (inner - outer) / flux, max(_LONGEST_GAP, 3 * TimeAxis(record.seconds()).step)

    def attempt(count: int) -> NetworkFit:
        starts = [
            {f"R_{k}": share * whole for k, share in enumerate(shares, 1)}
            | {f"C_{k}": hours * HOUR / whole / count for k in range(1, count + 1)}
            for shares in _SHARES[count]
            for hours in _HOURS
        ]
        fit = partial(_network(sides, count).fit, fluxes, longest_gap=gap / HOUR)
        if len(record.time) > _LONG:
            # The search is dear, so its first months choose the one start for the whole record.
            first = record.only(np.arange(len(record.time)) < _MOST_ROWS)
            try:
                found = fit(first.time, {name: first[name] for name in given}, starts).parameters
                starts = [{name: float(si_value(each)) for name, each in found.items()}]
            except InputError:
                if count == 2 and not masses and len(record.time) > _VERY_LONG:
                    notes.append(
                        f"Two masses were tried on the first {_MOST_ROWS:,} points only. "
                        "To try them on all, which is slow, add --masses 2."
                    )
                    raise
        return fit(record.time, given, starts)

    fits: dict[int, NetworkFit] = {}
    for count in [masses] if masses else [2, 1]:
        with suppress(InputError):
            fits[count] = attempt(count)
            if not _undetermined(fits[count].parameters):
                break
    if not fits:
        raise InputError(
            "the readings can't determine two masses. Use one (--masses 1), or give the flux at "
            "the outer face, q_e, too."
            if masses == 2
            else "the readings can't determine the wall's heat capacity: the temperatures vary "
            "too little, or the wall stores too little. Use the average method."
        )
    count = min(fits, key=lambda each: _conductance_variance(fits[each], each))
    if count == 1 and not masses:
        notes.append("The readings do not determine two masses, so one is fitted.")
    return count, fits[count]


def _resistances(fit: NetworkFit) -> dict[str, Result]:
    return {name: each for name, each in fit.parameters.items() if name.startswith("R")}


def _conductance_variance(fit: NetworkFit, masses: int) -> float:
    found = _in_series(masses).evaluate("U", _resistances(fit))
    return float(np.nan_to_num(si_variance(found) / si_value(found) ** 2, nan=np.inf))


def _undetermined(parameters: dict[str, Result]) -> list[str]:
    return [
        n for n, each in parameters.items() if not si_variance(each) < (si_value(each) / 2) ** 2
    ]


def _check_outer_flux(record: Inputs) -> None:
    if "q_e" in record:
        inner, outer = (float(si_value(record[name]).mean()) for name in ("q", "q_e"))
        if inner * outer <= 0:
            raise InputError(
                f"q averages {inner:.3g} W/m² and q_e {outer:.3g} W/m², but both are positive "
                "from inside to outside. Reverse the sign of q_e, or leave it out."
            )


def _thinned(record: Inputs, names: list[str]) -> tuple[Inputs, list[str]]:
    """Means over blocks obey the same linear equations, and a wall shows nothing faster."""
    seconds = record.seconds()
    if len(seconds) > _MOST_ROWS and TimeAxis(seconds).step <= _BLOCK / 2:
        keys, note = seconds // _BLOCK, f"The fit is to means over {_BLOCK / 60:g} min."
    elif not np.diff(seconds).all():
        keys, note = seconds, "Rows that share a time are fitted as their mean."
    else:
        return record, []
    groups = Groups.by_key(keys)
    given = {n: groups.mean(record[n]) if record[n].shape else record[n] for n in names}
    time = record.time[0] + pd.to_timedelta(np.round(groups.plain_mean(seconds) * 1e6), unit="us")
    return replace(record, time=time, given=given), [note]


def _checks(period: TimeAxis, slowest: Result, parameters: dict[str, Result]) -> list[Check]:
    covered = float(period.spans.sum())
    needed = max(3 * DAY, 3 * float(si_value(slowest)))
    vague = _undetermined(parameters)
    return [
        Check(
            "duration",
            covered >= needed - period.step / 2,
            f"The readings cover {covered / HOUR:.0f} h; the fit wants 72 h and three times the "
            f"longest time constant, which is {slowest.value.magnitude:.3g} h.",
            covered / HOUR,
            needed / HOUR,
        ),
        Check(
            "parameters",
            not vague,
            f"The uncertainty of {listing(vague)} is over half the value."
            if vague
            else "Each resistance and capacity is known to better than half its value.",
        ),
    ]


def _tables(fit: NetworkFit, constants: list[Result]) -> dict[str, pd.DataFrame]:
    quality = [
        {
            "flux": name,
            "rms residual": float(np.sqrt(np.nanmean(each.residuals.magnitude**2))),
            "R²": each.r_squared,
        }
        for name, each in fit.targets.items()
    ]
    modes = [
        {"mode": number, "tau": each.value.magnitude, "u(tau)": each.u.magnitude}
        for number, each in enumerate(constants, 1)
    ]
    return {
        "fit": table(quality, "Quality of the fit", {"rms residual": "W/m2"}),
        "time_constants": table(modes, "Time constants", {"tau": "h", "u(tau)": "h"}),
    }


def _series(fit: NetworkFit) -> dict[str, Result]:
    """The fitted fluxes are plain values: their noise row by row would cost the square of time."""
    found = {}
    for name, each in fit.targets.items():
        found[name] = each.observed
        values = constant(si_value(each.predicted))
        found[f"{name}_fit"] = Result(values, each.predicted.unit, f"{name}_fit")
    return found


def _about(sides: Sides, masses: int) -> dict[str, str]:
    bodies = ["the mass"] if masses == 1 else ["the inner mass", "the outer mass"]
    links = pairwise([sides.inner, *bodies, sides.outer])
    about = {f"R_{k}": f"resistance from {a} to {b}" for k, (a, b) in enumerate(links, 1)}
    return about | {f"C_{k}": f"heat capacity of {body}" for k, body in enumerate(bodies, 1)}
