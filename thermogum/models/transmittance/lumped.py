"""A wall as one or two thermal masses between resistances, fitted to the flux at its faces."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache, partial
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np
import sympy as sp

from thermogum.arguments import argument
from thermogum.derivations.model import Model
from thermogum.derivations.typesetting.steps import Steps
from thermogum.errors import InputError, listing
from thermogum.models.common.analysis import Analysis, Check, Working, table, with_u
from thermogum.models.common.boundaries import AIR, Boundaries
from thermogum.models.common.inputs import Inputs
from thermogum.models.common.sun import by_sensor
from thermogum.models.common.time_axis import HOUR, Groups, TimeAxis, missing_rows, required_times
from thermogum.models.transmittance.criteria import (
    LEAST_HOURS,
    duration_check,
    fit_check,
    short_record_warnings,
    step_checks,
)
from thermogum.models.transmittance.plate_checks import check_plate, disturbance_warnings
from thermogum.models.transmittance.plate_series import PlateSeries
from thermogum.models.transmittance.request import Request
from thermogum.propagation import law_of_propagation as law
from thermogum.propagation.graph.node import ancestry, constant
from thermogum.propagation.result import Result
from thermogum.propagation.unwrapping import node_of, si_value, si_variance

if TYPE_CHECKING:
    import pandas as pd

    from thermogum.derivations.state_space.fitting import NetworkFit
    from thermogum.derivations.state_space.network import Network

# Starting values: each resistance's share of the whole, by the number of masses, and R·C.
_START_SHARES: dict[int, list[tuple[float, ...]]] = {
    1: [(0.2, 0.8), (0.7, 0.3)],
    2: [(0.15, 0.7, 0.15), (0.1, 0.2, 0.7)],
}
_START_HOURS = (8.0, 60.0)
# A record with more rows is averaged over blocks of so many seconds.
_MOST_ROWS, _BLOCK = 20_000, 300.0
# Above the first, the starting values are tried on _MOST_ROWS only. Above the second, two masses
# that fail there are not tried on the whole record.
_MANY_ROWS, _VERY_MANY_ROWS = 60_000, 250_000
_FEWEST_ROWS = 24
# In K: a room that varies less does not charge the wall enough to show its capacity.
_STEADY_ROOM = 0.5


@dataclass(frozen=True, eq=False)
class LumpedWorking(Working):
    """The network, its fit, and its time constants with the longest first."""

    topic = "lumped"
    fit: NetworkFit
    network: Network
    time_constants: list[Result]


def lumped(request: Request) -> Analysis:
    """Fit a chain of resistances and capacities to q and, if it is given, to q_e."""
    inputs = request.inputs
    if request.masses not in (None, 1, 2):
        raise InputError(f"the lumped method has 1 or 2 masses, not {request.masses!r}.")
    inputs.require("the lumped method", "q")
    plate = request.plate_series[0]
    boundaries = plate.boundaries
    fluxes = [name for name in ("q", "q_e") if name in inputs]
    names = [boundaries.inner, boundaries.outer, *fluxes]
    time = required_times(inputs.time, "the lumped method")
    warnings = check_plate(plate, plate.complete)
    if single := [name for name in fluxes if not inputs[name].shape]:
        raise InputError(f"the lumped method needs {listing(single)} as a series. Give a column.")
    complete = inputs.complete(names)
    if (times := time[complete].nunique()) < _FEWEST_ROWS:
        raise InputError(
            f"the lumped method needs {listing(names)} at {_FEWEST_ROWS} times or more, and "
            f"there are {times}. Give a longer record."
        )
    given = {name: inputs[name] for name in names}
    record, assumptions = _block_means(replace(inputs, given=given).only(complete))
    _check_outer_flux(record)
    masses, fit = _best_fit(record, plate, request.masses, assumptions)
    network, used = _network(boundaries, masses), fit.targets["q"].used
    results = boundaries.results(_steady_conductance(masses), _resistances(fit), inputs)
    constants = [each.to("h") for each in network.time_constants(fit.parameters)]
    steps = partial(_steps, network, next(iter(results.values())))
    checks = _checks(plate, TimeAxis(record.seconds()[used]), constants[0], fit, results)
    warnings += [*missing_rows(by_sensor(inputs, given)), *disturbance_warnings(plate)]
    return Analysis(
        f"U-value by a lumped network: {'one mass' if masses == 1 else 'two masses'}, "
        f"fitted to {listing(fluxes)}",
        results | fit.parameters,
        checks=checks,
        warnings=[*warnings, *short_record_warnings(checks[0], checks[2], "the wall's masses")],
        assumptions=assumptions,
        tables=_tables(fit, constants),
        series=_series(fit),
        time=record.time,
        rows_read=len(complete),
        rows_used=int(used.sum() if len(used) == complete.sum() else complete.sum()),
        about=boundaries.about() | _about(boundaries, masses),
        details=LumpedWorking(fit, network, constants, steps=steps),
    )


def _steps(network: Network, result: Result) -> Steps:
    from thermogum.derivations.worked import worked

    equations, form = network.steps
    chain = replace(equations, title="The network", text="Its parameters are fitted.")
    return Steps([chain, form, *worked([result], closing=False)], "The lumped network")


@cache
def _network(boundaries: Boundaries, masses: int) -> Network:
    from thermogum.derivations.state_space.network import Network

    nodes = [boundaries.inner, *(f"T_{k}" for k in range(1, masses + 1)), boundaries.outer]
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
    return Network(Model(equations, units, positive=list(parts)), [nodes[0], nodes[-1]])


@cache
def _steady_conductance(masses: int) -> Model:
    """Derive U as the network's steady flux per kelvin of T_i."""
    network = _network(AIR, masses)
    conductance = sp.diff(network.steady_state["q"], sp.Symbol("T_i"))
    units = {name: network.model.units[name] for name in network.parameters if name[0] == "R"}
    return Model(sp.Eq(sp.Symbol("U"), conductance), units | {"U": "W/m2K"})


def _best_fit(
    record: Inputs, plate: PlateSeries, masses: int | None, assumptions: list[str]
) -> tuple[int, NetworkFit]:
    """Fit two masses by default; if they are undetermined, keep the fit with the lower u(U)."""
    inner, outer, q, *_ = (float(si_value(each).mean()) for each in record.given.values())
    R, fluxes = (inner - outer) / q, list(record.given)[2:]
    longest_gap = TimeAxis(record.seconds(), 3 * HOUR, 3).longest_step

    def attempt(count: int) -> NetworkFit:
        starts = [
            {f"R_{k}": share * R for k, share in enumerate(shares, 1)}
            | {f"C_{k}": hours * HOUR / R / count for k in range(1, count + 1)}
            for shares in _START_SHARES[count]
            for hours in _START_HOURS
        ]
        fit = partial(_network(plate.boundaries, count).fit, fluxes, longest_gap=longest_gap / HOUR)
        if len(record.time) > _MANY_ROWS:
            first = record.only(np.arange(len(record.time)) < _MOST_ROWS)
            try:
                found = fit(first.time, first.given, starts).parameters
                starts = [{name: float(si_value(each)) for name, each in found.items()}]
            except InputError:
                if count == 2 and not masses and len(record.time) > _VERY_MANY_ROWS:
                    assumptions.append(
                        f"Two masses were tried on the first {_MOST_ROWS:,} points only. "
                        f"To try them on all, which is slow, add {argument('masses', 2)}."
                    )
                    raise
        return fit(record.time, record.given, starts)

    fits: dict[int, NetworkFit] = {}
    for count in [masses] if masses else [2, 1]:
        with suppress(InputError):
            fits[count] = attempt(count)
            if not _undetermined(fits[count]):
                break
    if not fits:
        raise InputError(
            f"the readings can't determine two masses. Use one ({argument('masses', 1)}), or give "
            "the flux at the outer face, q_e, too."
            if masses == 2
            else f"the readings can't determine the wall's heat capacity: {_cause(plate)}. "
            "Use the dynamic or the average method."
        )
    count = min(fits, key=lambda each: _relative_variance_of_u(fits[each], each))
    if count == 1 and not masses:
        assumptions.append("The readings do not determine two masses, so one is fitted.")
    return count, fits[count]


def _cause(plate: PlateSeries) -> str:
    """Say why no network fits, from what the dynamic method makes of the record."""
    inner, outer = (si_value(x)[plate.complete].std() for x in list(plate.series.values())[1:])
    if max(inner, outer) < _STEADY_ROOM or plate.regression is None:
        return "the temperatures vary too little"
    axis, tau = TimeAxis(plate.seconds[plate.complete]), plate.regression.time_constant
    if tau < max(HOUR, axis.step):
        return "the wall stores too little to show at this step"
    causes = [
        f"the record of {axis.duration / HOUR:.0f} h is too short for the wall's time constant of "
        f"about {tau / HOUR:.0f} h"
    ] * (axis.duration < 3 * tau)
    if inner < _STEADY_ROOM:
        causes.append(f"{plate.boundaries.inner} is too steady to show it (± {inner:.1f} K)")
    return ", and ".join(causes) or "the flux does not follow a network of one or two masses"


def _resistances(fit: NetworkFit) -> dict[str, Result]:
    return {name: each for name, each in fit.parameters.items() if name.startswith("R")}


def _relative_variance_of_u(fit: NetworkFit, masses: int) -> float:
    U = _steady_conductance(masses).evaluate("U", _resistances(fit))
    return float(np.nan_to_num(si_variance(U) / si_value(U) ** 2, nan=np.inf))


def _undetermined(fit: NetworkFit) -> list[str]:
    """Name the parameters whose uncertainty is half their value or more."""
    return [n for n, x in fit.parameters.items() if not si_variance(x) < (si_value(x) / 2) ** 2]


def _check_outer_flux(record: Inputs) -> None:
    if "q_e" in record:
        inner, outer = (float(si_value(record[name]).mean()) for name in ("q", "q_e"))
        if inner * outer <= 0:
            raise InputError(
                f"q averages {inner:.3g} W/m² and q_e {outer:.3g} W/m², but both are positive "
                "from inside to outside. Reverse the sign of q_e, or leave it out."
            )


def _block_means(record: Inputs) -> tuple[Inputs, list[str]]:
    """Average a long record over blocks. Means obey the same linear equations as the rows."""
    seconds = record.seconds()
    if len(seconds) > _MOST_ROWS and TimeAxis(seconds).step <= _BLOCK / 2:
        keys, note = seconds // _BLOCK, f"The fit is to means over {_BLOCK / 60:g} min."
    elif not np.diff(seconds).all():
        keys, note = seconds, "Rows that share a time are fitted as their mean."
    else:
        return record, []
    groups = Groups.by_key(keys)
    given = {name: groups.mean(x) if x.shape else x for name, x in record.given.items()}
    offsets = np.round(groups.plain_mean(seconds) * 1e6).astype("timedelta64[us]")
    return replace(record, time=record.time[:1].repeat(offsets.size) + offsets, given=given), [note]


def _checks(
    plate: PlateSeries, axis: TimeAxis, slowest: Result, fit: NetworkFit, results: dict[str, Result]
) -> list[Check]:
    """Check the duration, the parameters, the fit's own precision and the step."""
    time_constant = float(si_value(slowest))
    # One or two masses follow the quick changes, and can miss the wall's slowest mode.
    if is_missed := plate.regression and plate.regression.time_constant > time_constant:
        time_constant = plate.regression.time_constant
    rule = f"three days, and three times the longest time constant of {time_constant / HOUR:.3g} h"
    rule += ", which the dynamic method finds" if is_missed else ""
    detail = "Each resistance and capacity is known to better than half its value."
    if undetermined := _undetermined(fit):
        detail = f"The uncertainty of {listing(undetermined)} is over half the value."
    duration = duration_check(axis, max(LEAST_HOURS * HOUR, 3 * time_constant), rule)
    main = next(iter(results.values()))
    # The inputs bring the errors of calibration, sun and installation. These are not the fit's.
    of_inputs = set(ancestry(*map(node_of, plate.inputs.given.values())))
    own = law.variance(node_of(main), lambda x, _: x not in of_inputs)
    precision = fit_check(100 * float(np.sqrt(own) / abs(si_value(main))))
    return [duration, Check("parameters", not undetermined, detail), precision, *step_checks(axis)]


def _tables(fit: NetworkFit, constants: list[Result]) -> dict[str, pd.DataFrame]:
    rms = {n: float(np.sqrt(np.nanmean(x.residuals.magnitude**2))) for n, x in fit.targets.items()}
    quality = [
        {"flux": n, "rms residual": rms[n], "R²": x.r_squared} for n, x in fit.targets.items()
    ]
    modes = [{"mode": number, **with_u("tau", each)} for number, each in enumerate(constants, 1)]
    return {
        "fit": table(quality, "Quality of the fit", {"rms residual": "W/m2"}),
        "time_constants": table(modes, "Time constants", {"tau": "h", "u(tau)": "h"}),
    }


def _series(fit: NetworkFit) -> dict[str, Result]:
    """List the fluxes. Fitted ones carry no errors, whose cost grows as the rows squared."""
    found: dict[str, Result] = {}
    for name, each in fit.targets.items():
        fitted = Result(constant(si_value(each.predicted)), each.predicted.unit, f"{name}_fit")
        found |= {name: each.observed, fitted.name: fitted}
    return found


def _about(boundaries: Boundaries, masses: int) -> dict[str, str]:
    bodies = ["the mass"] if masses == 1 else ["the inner mass", "the outer mass"]
    links = pairwise([boundaries.inner, *bodies, boundaries.outer])
    about = {f"R_{k}": f"resistance from {a} to {b}" for k, (a, b) in enumerate(links, 1)}
    return about | {f"C_{k}": f"heat capacity of {body}" for k, body in enumerate(bodies, 1)}
