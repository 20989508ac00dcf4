"""The settled cycle of a ring, as an analysis."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from thermogum import limits
from thermogum.errors import InputError, counted
from thermogum.models.common.analysis import Analysis, Check, table
from thermogum.models.ring import figures
from thermogum.models.ring.figures import Locking, duties, extremes, ignitions, locking, phases
from thermogum.models.ring.modes import Ring
from thermogum.models.ring.parameters import Setting, Start, setting
from thermogum.models.ring.sensitivity import cycle_results, time_scale_results
from thermogum.models.ring.settling import Motion, settle
from thermogum.models.ring.steps import derivation
from thermogum.models.ring.trajectory import Trajectory, follow
from thermogum.progress import progress
from thermogum.propagation.graph.node import constant
from thermogum.propagation.result import Result
from thermogum.propagation.unwrapping import changed, si_value, si_variance
from thermogum.units import parse_unit

if TYPE_CHECKING:
    import pandas as pd

_ABOUT = {
    "period": "time after which all repeats",
    "duty": "share of the time that a heater is on",
    "tau_slow": "longest time scale",
    "tau_fast": "shortest time scale",
    "energy": "heat for one room in one period",
    "power": "mean heating power of one room",
    "air_amplitude": "half the air's swing",
    "wall_amplitude": "half a wall's swing",
    "K": "wall-to-outside ratio of conductances",
    "m": "wall-to-air ratio of heat capacities",
}
_SLOWEST_DRIFT = 1e-11


def settled_cycle(
    rooms: int,
    inputs: Mapping[str, Any] | None = None,
    *,
    start: Start | None = None,
    duration: Any = None,
    euler_step: Any = None,
    switches: int | None = None,
) -> Analysis:
    """The cycle that a start leads to. Where there is none, the results have no period.

    `duration` adds the motion from the start as `series`, and `euler_step` a comparison with
    Euler's scheme. The search gives up after following `switches` switches.

    >>> round(settled_cycle(1).results["period"].value.magnitude, 6)
    1.029888
    """
    given = setting(rooms, inputs)
    state, ring = given.state(start), given.ring
    check_search(ring, switches)
    for name, group in zip("Km", given.groups, strict=False):
        if si_variance(group) > 0 and not si_value(group):
            raise InputError(f"{name} = 0 can't be uncertain, for it is never less. Make it exact.")
    asked = duration is not None or euler_step is not None
    trajectory = follow(given, state, duration) if asked else None
    comparison = {}
    if trajectory and euler_step is not None:
        comparison["euler"] = _comparison(trajectory, follow(given, state, duration, euler_step))
    with progress("Settling", 100) as report:
        motion = settle(ring, state, switches, lambda share: report(int(100 * share)))
    lock = locking(motion)
    results = _results(given, motion)
    return Analysis(
        f"{'One room' if rooms == 1 else f'A ring of {rooms:,} rooms'}, K = {ring.K:.6g}, "
        f"m = {ring.m:.6g}" + ("" if given.scales else ", in scaled units"),
        results,
        _verdict(given, motion, lock),
        _checks(given, motion, lock),
        _warnings(given, motion, lock),
        given.assumptions,
        {"rooms": _rooms(given, motion, lock)} | comparison,
        _series(trajectory) if trajectory and duration is not None else {},
        about={name: _ABOUT[name] for name in results},
        details={
            "behaviour": lock.behaviour,
            "multiplier": lock.multiplier,
            "cycle": Trajectory(given, motion.path) if not motion.at_rest else None,
            "trajectory": trajectory,
        },
        _topic="ring",
        _steps=partial(derivation, rooms),
    )


def check_search(ring: Ring, switches: Any) -> None:
    whole = isinstance(switches, int | np.integer) and 1 <= switches <= limits.SWITCHES
    if switches is not None and not whole:
        raise InputError(
            f"the switches to follow are a whole number up to {limits.SWITCHES:,}, not {switches}."
        )
    if ring.stores and ring.K / ring.m * min(ring.high - ring.low, 1) < _SLOWEST_DRIFT:
        raise InputError(
            f"with K/m = {ring.K / ring.m:.3g} the walls move too little in a cycle to tell from "
            "rounding. Use a smaller m, or K = 0."
        )


def _results(given: Setting, motion: Motion) -> dict[str, Result]:
    found = time_scale_results(given)
    if motion.repeats:
        found |= cycle_results(given, motion)
        found["energy"] = found["period"] * found["duty"]
    elif motion.at_rest:
        found["duty"] = Result(constant(duties(motion.path).mean()), parse_unit(""))
    if scales := given.scales:
        if "duty" in found:
            found["power"] = (found["duty"] * scales["Q"]).to("W")
        for name in found.keys() & {"period", "tau_slow", "tau_fast"}:
            found[name] = found[name] * scales["t_0"]
        for name in found.keys() & {"air_amplitude", "wall_amplitude"}:
            found[name] = changed(found[name] * scales["dT_0"], unit=parse_unit("K"))
        if "energy" in found:
            found["energy"] = (found["power"] * found["period"]).to("J")
        found["K"], found["m"] = given.groups[:2]
    return {name: replace(found[name], name=name) for name in _ABOUT if name in found}


def _time(given: Setting, scaled: float) -> str:
    return f"{scaled * given.scale('t_0'):.3g} {'s' if given.scales else 'time units'}"


def _verdict(given: Setting, motion: Motion, lock: Locking) -> str:
    ring, path = given.ring, motion.path
    if motion.at_rest:
        on = duties(path)
        if on.all():
            return (
                "There is no cycle: the heater is too weak to reach T_U. It stays on, and the air "
                f"settles at {given.temperatures(1.0):.4g} {given.unit('degC')}".strip()
                + "."
            )
        if not on.any():
            return "There is no cycle: the air never cools to T_L, so the heating stays off."
        return (
            f"There is no cycle: the heating stays on in {counted(int(on.sum()), 'room')} and off "
            "in the others, which get their heat through the walls."
        )
    if not motion.repeats:
        return (
            f"No cycle was found in {_time(given, motion.elapsed)}: the rooms have not locked. The "
            "motion may never repeat, or need longer; follow more switches (--switches) to see."
        )
    if ring.rooms == 1:
        return "The room settles into a cycle."
    if lock.behaviour == figures.NOT_LOCKED:
        return "The rooms do not lock: they share a period, and keep whatever phases they have."
    if lock.behaviour == figures.UNDECIDED:
        return (
            "The rooms share a period, but rounding error hides whether they lock. Their phases "
            "drift too slowly to follow, if at all, so the phases given may not be the final ones."
        )
    if lock.behaviour == figures.PARTLY_AT_REST:
        resting = sum(not each.size for each in ignitions(path))
        return (
            f"The ring is partly at rest: in {counted(resting, 'room')} the heater never switches."
        )
    verb = "lock" if lock.stable else "keep" if lock.behaviour == figures.IN_PHASE else "cycle"
    return f"The rooms {verb} {lock.behaviour}."


def _checks(given: Setting, motion: Motion, lock: Locking) -> list[Check]:
    detail = "The motion repeats to rounding error." if motion.repeats else "No cycle was found."
    checks = [Check("cycle", motion.repeats, detail)]
    if motion.repeats:
        factor = lock.multiplier
        if factor is None:
            detail = "The ring is too large to test."
        elif lock.stable is None and not given.ring.K:
            detail = "A shift of one room's phase neither grows nor fades."
        elif lock.stable is None:
            detail = "The slowest disturbance changes too little in a period to tell from rounding."
        elif factor < 1e-12:
            detail = "A disturbance is gone within a period."
        else:
            folding = _time(given, motion.path.duration / abs(math.log(factor)))
            trend = "slowest disturbance fades" if lock.stable else "fastest disturbance grows"
            detail = f"The {trend} by the factor e in {folding}."
        checks.append(Check("stability", lock.stable, detail, factor, 1.0))
    return checks


def _warnings(given: Setting, motion: Motion, lock: Locking) -> list[str]:
    candidates = {
        "This cycle is unstable: it lasts only while the rooms mirror one another exactly. Try a "
        "start without symmetry (--random-start).": lock.stable is False,
        "With K = 0 the walls keep their first temperatures; the time scales are the air's.": (
            given.ring.K == 0 and given.ring.m > 0
        ),
        "The duty is that of the stated values. Others within their uncertainty may give a "
        "cycle.": motion.at_rest and any(si_variance(group) > 0 for group in given.groups),
    }
    return [text for text, applies in candidates.items() if applies]


def _rooms(given: Setting, motion: Motion, lock: Locking) -> pd.DataFrame:
    path, rooms = motion.path, given.ring.rooms
    lowest, highest = map(given.temperatures, extremes(path))
    columns: dict[str, Any] = {"room": np.arange(1, rooms + 1), "duty": duties(path)}
    if motion.repeats:
        columns |= {"cycles": [each.size for each in ignitions(path)]}
        columns |= {"phase": phases(path, lock)}
        title = "Each room in one period, with the wall that follows it"
    elif motion.at_rest:
        title = "Each room at rest, with the wall that follows it"
    else:
        gaps = [np.diff(each) * given.scale("t_0") for each in ignitions(path)]
        columns["mean period"] = [each.mean() if each.size else np.nan for each in gaps]
        title = (
            f"Each room in the last {_time(given, path.duration)}, with the wall that follows it"
        )
    temperatures = {
        f"{place} {end}": values[part]
        for place, part in (("air", slice(rooms)), ("wall", slice(rooms, None)))
        for end, values in (("low", lowest), ("high", highest))
    }
    units = dict.fromkeys(temperatures, "degC") | {"mean period": "s"}
    units = {name: unit for name, unit in units.items() if name in columns | temperatures}
    return table(columns | temperatures, title, units if given.scales else {})


def _comparison(exact: Trajectory, euler: Trajectory) -> pd.DataFrame:
    rows = []
    for scheme, run in (("exact", exact), ("Euler", euler)):
        times = ignitions(run._path)[0] * run._setting.scale("t_0")
        last = run.at([run.duration])
        rows.append(
            {
                "scheme": scheme,
                "cycles": times.size,
                "last period": times[-1] - times[-2] if times.size > 1 else np.nan,
                "duty": duties(run._path)[0] if run._path.rooms.size else run._path.heaters[0],
                "final air": last["T_1"].item(),
                "final wall": last["T_w1"].item(),
            }
        )
    given = exact._setting
    units = {"last period": "s", "final air": "degC", "final wall": "degC"} if given.scales else {}
    return table(rows, f"Room 1 in the first {_time(given, exact._path.duration)}", units)


def _series(trajectory: Trajectory) -> dict[str, Result]:
    frame, found = trajectory.at(), {}
    for name, text in frame.attrs["units"].items():
        unit = parse_unit(text)
        found[name] = Result(constant(unit.to_si(frame[name].to_numpy())), unit, name)
    return found
