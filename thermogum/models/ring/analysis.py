"""The settled cycle of a ring, as an analysis."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from thermogum import limits
from thermogum.aliases import InputsLike, ValueLike
from thermogum.arguments import argument
from thermogum.errors import InputError, counted
from thermogum.models.common.analysis import Analysis, Check, Working, table
from thermogum.models.ring import behaviour
from thermogum.models.ring.behaviour import Locking, duties, extremes, phases, switch_on_times
from thermogum.models.ring.modes import Ring
from thermogum.models.ring.parameters import Case, Start, read_case
from thermogum.models.ring.sensitivity import cycle_results, time_scale_results
from thermogum.models.ring.settling import FinalMotion, settle
from thermogum.models.ring.steps import derivation
from thermogum.models.ring.trajectory import Trajectory, follow, unwrap
from thermogum.notes import Note, Severity
from thermogum.progress import progress
from thermogum.propagation.graph.node import constant
from thermogum.propagation.result import Result
from thermogum.propagation.unwrapping import changed, si_value, si_variance
from thermogum.units import parse_unit

if TYPE_CHECKING:
    import pandas as pd

_ABOUT = {
    "period": "time after which the motion repeats",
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


@dataclass(frozen=True, eq=False)
class CycleWorking(Working):
    """`cycle` is one period, or else the last switches. `trajectory` runs from the start."""

    topic: ClassVar[str] = "ring"
    behaviour: str
    multiplier: float | None
    cycle: Trajectory | None
    trajectory: Trajectory | None


@progress("Ring")
def settled_cycle(
    rooms: int,
    inputs: InputsLike | None = None,
    *,
    start: Start | None = None,
    duration: ValueLike | None = None,
    euler_step: ValueLike | None = None,
    switches: int | None = None,
) -> Analysis:
    """Find the cycle that a ring of rooms with thermostats settles into, and whether they lock.

    Parameters
    ----------
    rooms : int
        The number of rooms, from 1 to 1,000.
    inputs : mapping, optional
        Either scaled or dimensional values. What is not given has Sen's value, and an input is
        exact unless it states an uncertainty.

        Scaled: the conductance ratio `K` (0.1), the capacity ratio `m` (100), and the
        thermostat's limits `T_L` (0.22) and `T_U` (0.44). With `m` = inf the walls keep their
        starting temperatures.

        Dimensional: the air's `M_a` (32.535 kg) and `c_a` (1005 J/(kg·K)); a wall's `M_w`
        (6210 kg), `c_w` (750 J/(kg·K)), `h` (5 W/(m²·K)) and `A` (9 m²); to the outside `U_inf`
        (10 W/(m²·K)), `A_inf` (24 m²) and `T_inf` (0 °C); the heater's `Q` (9600 W); `T_L`
        (8.8 °C) and `T_U` (17.6 °C).
    start : Start, optional
        The initial state. By default all rooms and walls are at T_L, with the heaters on.
    duration : float, str or quantity, optional
        Adds the motion from the start, for this long, as `series`. A bare number is scaled, or
        in s for a dimensional ring.
    euler_step : float, str or quantity, optional
        Adds a table that compares the exact motion with Euler's scheme at this step.
    switches : int, optional
        The search gives up after this many switches of a heater, at most 2,000,000. The default
        is 32,000 for identical rooms, and depends on the number of rooms that differ.

    Returns
    -------
    Analysis
        The results `period`, `duty`, `tau_slow`, `tau_fast`, `energy`, `air_amplitude` and
        `wall_amplitude`; for a dimensional ring also `power`, `K` and `m`. Without a cycle there
        is no `period`. `details["behaviour"]` says how the rooms lock.

    References
    ----------
    M. Sen (2012), "Effect of walls on synchronization of thermostatic room-temperature
    oscillations".

    Examples
    --------
    >>> import thermogum as tg
    >>> round(tg.models.ring.settled_cycle(1).results["period"].value.magnitude, 6)
    1.029888
    """
    case = read_case(rooms, inputs)
    state, ring = case.initial_state(start), case.ring
    check_search(ring, switches)
    for name, group in zip("Km", case.groups, strict=False):
        if si_variance(group) > 0 and not si_value(group):
            raise InputError(f"{name} = 0 can't be uncertain, as it can't be negative. Omit its u.")
    asked = duration is not None or euler_step is not None
    trajectory = follow(case, state, duration) if asked else None
    comparison = {}
    if trajectory and euler_step is not None:
        comparison["euler"] = _euler_table(trajectory, follow(case, state, duration, euler_step))
    with progress("Settling", 1) as report:
        motion = settle(ring, state, switches, report)
    lock = behaviour.classify(motion)
    results, steps = _results(case, motion), partial(derivation, rooms)
    cycle = None if motion.at_rest else Trajectory(case, motion.history)
    return Analysis(
        f"{'One room' if rooms == 1 else f'A ring of {rooms:,} rooms'}, K = {ring.K:.6g}, "
        f"m = {ring.m:.6g}" + ("" if case.scales else ", in scaled units"),
        results,
        _verdict(case, motion, lock),
        _checks(case, motion, lock),
        _warnings(case, motion, lock),
        case.assumptions,
        {"rooms": _rooms_table(case, motion, lock)} | comparison,
        _series(trajectory) if trajectory and duration is not None else {},
        about={name: _ABOUT[name] for name in results},
        details=CycleWorking(lock.behaviour, lock.multiplier, cycle, trajectory, steps=steps),
    )


def check_search(ring: Ring, switches: Any) -> None:
    """Refuse a bad number of switches, and walls that drift too slowly to follow."""
    whole = isinstance(switches, int | np.integer) and 1 <= switches <= limits.SWITCHES
    if switches is not None and not whole:
        raise InputError(f"switches must be whole, from 1 to {limits.SWITCHES:,}, not {switches}.")
    if ring.walls_store_heat and ring.K / ring.m * min(ring.high - ring.low, 1) < _SLOWEST_DRIFT:
        raise InputError(
            f"with K/m = {ring.K / ring.m:.3g} the walls change by less than rounding error in a "
            "cycle. Use a smaller m, or m = inf."
        )


def _results(case: Case, motion: FinalMotion) -> dict[str, Result]:
    """Collect the results, in the user's units."""
    found = time_scale_results(case)
    if motion.repeats:
        found |= cycle_results(case, motion)
        found["energy"] = found["period"] * found["duty"]
    elif motion.at_rest:
        found["duty"] = Result(constant(duties(motion.history).mean()), parse_unit(""))
    if scales := case.scales:
        if "duty" in found:
            found["power"] = (found["duty"] * scales["Q"]).to("W")
        for name in found.keys() & {"period", "tau_slow", "tau_fast"}:
            found[name] = found[name] * scales["t_0"]
        for name in found.keys() & {"air_amplitude", "wall_amplitude"}:
            found[name] = changed(found[name] * scales["dT_0"], unit=parse_unit("K"))
        if "energy" in found:
            found["energy"] = (found["power"] * found["period"]).to("J")
        found |= {n: x for n, x in zip("Km", case.groups, strict=False) if si_value(x) < np.inf}
    return {name: replace(found[name], name=name) for name in _ABOUT if name in found}


def _time_text(case: Case, scaled: float) -> str:
    """Write a scaled time in the user's unit."""
    return f"{scaled * case.scale('t_0'):.3g} {'s' if case.scales else 'time units'}"


def _verdict(case: Case, motion: FinalMotion, lock: Locking) -> str:
    """Say what the ring settles into."""
    if motion.at_rest:
        if (on := duties(motion.history)).all():
            air = f"{case.unscaled(1.0):.4g} {case.unit('degC')}".strip()
            return f"There is no cycle: the heater is too weak, and the air levels off at {air}."
        if not on.any():
            return "There is no cycle: the air never cools to T_L, so the heating stays off."
        return (
            f"There is no cycle: the heating stays on in {counted(int(on.sum()), 'room')} and off "
            "in the others, which get their heat through the walls."
        )
    if not motion.repeats:
        return (
            f"No cycle was found in {_time_text(case, motion.elapsed)}. The rooms may never lock, "
            f"or may need longer: raise {argument('switches')} to find out."
        )
    if case.ring.rooms == 1:
        return "The room settles into a cycle."
    if lock.behaviour == behaviour.NOT_LOCKED:
        return "The rooms do not lock: they share a period, and keep whatever phases they have."
    if lock.behaviour == behaviour.UNDECIDED:
        return (
            "The rooms share a period, but rounding error hides whether they lock. Their phases "
            "drift too slowly to follow, if at all, so the phases given may not be the final ones."
        )
    if lock.behaviour == behaviour.PARTLY_AT_REST:
        idle = sum(not each.size for each in switch_on_times(motion.history))
        return f"The ring is partly at rest: the heater never switches in {counted(idle, 'room')}."
    verb = "lock" if lock.stable else "keep" if lock.behaviour == behaviour.IN_PHASE else "cycle"
    return f"The rooms {verb} {lock.behaviour}."


def _checks(case: Case, motion: FinalMotion, lock: Locking) -> list[Check]:
    """Check that there is a cycle, and that it is stable."""
    if not motion.repeats:
        return [Check("cycle", False, "No cycle was found.")]
    if (factor := lock.multiplier) is None:
        detail = "The ring is too large to test."
    elif lock.stable is None and case.ring.rooms_are_independent:
        detail = "A shift of one room's phase neither grows nor decays."
    elif lock.stable is None:
        detail = "The slowest disturbance changes by less than rounding error in a period."
    elif factor < 1e-12:
        detail = "A disturbance is gone within a period."
    else:
        tau = _time_text(case, motion.history.duration / abs(math.log(factor)))
        trend = "slowest disturbance decays" if lock.stable else "fastest disturbance grows"
        detail = f"The {trend} with a time constant of {tau}."
    stability = Check("stability", lock.stable, detail, factor, 1.0)
    return [Check("cycle", True, "The motion repeats to rounding error."), stability]


def _warnings(case: Case, motion: FinalMotion, lock: Locking) -> list[str]:
    """Warn of what limits the meaning of the results."""
    notes: list[str] = []
    if lock.stable is False:
        text = "This cycle is unstable: it lasts only while the rooms are exactly symmetric."
        fix = f"Try an asymmetric start, with {argument('random_start')}."
        notes.append(Note(f"{text} {fix}", "unstable-cycle", option="random_start"))
    if case.ring.K == 0 and case.ring.m > 0:
        text = "With K = 0 the walls never change, so the time scales are those of the air."
        notes.append(Note(text, "uncoupled-walls", Severity.ROUTINE))
    if motion.at_rest and any(si_variance(group) > 0 for group in case.groups):
        text = "The duty is for the stated values. Within their uncertainty a cycle may exist."
        notes.append(Note(text, "cycle-possible", subject="duty"))
    return notes


def _rooms_table(case: Case, motion: FinalMotion, lock: Locking) -> pd.DataFrame:
    """Tabulate each room's duty, phase and extreme temperatures."""
    history, rooms = motion.history, case.ring.rooms
    lowest, highest = map(case.unscaled, extremes(history))
    columns: dict[str, Any] = {"room": np.arange(1, rooms + 1), "duty": duties(history)}
    if motion.repeats:
        columns |= {"cycles": [each.size for each in switch_on_times(history)]}
        columns |= {"phase": phases(history, lock)}
        when = "in one period"
    elif motion.at_rest:
        when = "at rest"
    else:
        gaps = [np.diff(each) * case.scale("t_0") for each in switch_on_times(history)]
        columns["mean period"] = [each.mean() if each.size else np.nan for each in gaps]
        when = f"in the last {_time_text(case, history.duration)}"
    temperatures = {"air low": lowest[:rooms], "air high": highest[:rooms]}
    temperatures |= {"wall low": lowest[rooms:], "wall high": highest[rooms:]}
    units = dict.fromkeys(temperatures, "degC") | {n: "s" for n in columns if n == "mean period"}
    title = f"Each room {when}, with the wall that follows it"
    return table(columns | temperatures, title, units if case.scales else {})


def _euler_table(exact: Trajectory, euler: Trajectory) -> pd.DataFrame:
    """Compare room 1 in the exact motion and in Euler's scheme."""
    rows = []
    for scheme, run in (("exact", exact), ("Euler", euler)):
        case, history = unwrap(run)
        times, last = switch_on_times(history)[0] * case.scale("t_0"), run.at([run.duration])
        period = times[-1] - times[-2] if times.size > 1 else np.nan
        row = {"scheme": scheme, "cycles": times.size, "last period": period}
        final = {"final air": last["T_1"].item(), "final wall": last["T_w1"].item()}
        rows.append(row | {"duty": duties(history)[0]} | final)
    units = {"last period": "s", "final air": "degC", "final wall": "degC"} if case.scales else {}
    return table(rows, f"Room 1 in the first {_time_text(case, history.duration)}", units)


def _series(trajectory: Trajectory) -> dict[str, Result]:
    """Turn a trajectory's columns into exact series."""
    frame, found = trajectory.at(), {}
    for name, text in frame.attrs["units"].items():
        unit = parse_unit(text)
        found[name] = Result(constant(unit.to_si(frame[name].to_numpy())), unit, name)
    return found
