"""Where the rooms lock in phase, out of phase or not at all, as K or m varies."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, replace
from itertools import islice, product
from typing import Any, ClassVar

import numpy as np

from thermogum import limits
from thermogum.aliases import InputsLike, ValueLike
from thermogum.arguments import argument
from thermogum.errors import InputError
from thermogum.models.common.analysis import Analysis, Working, table
from thermogum.models.ring.analysis import check_search
from thermogum.models.ring.behaviour import BEHAVIOURS, NO_CYCLE, classify, duties, phases
from thermogum.models.ring.modes import Ring, State
from thermogum.models.ring.parameters import Case, Start, check_ring, read_case
from thermogum.models.ring.settling import settle
from thermogum.notes import Note, as_note
from thermogum.progress import progress
from thermogum.propagation.inputs.containers import numbers_in


@dataclass(frozen=True, eq=False)
class MapWorking(Working):
    """`vary` is the parameter along the map, "K" or "m"."""

    topic: ClassVar[str] = "ring"
    vary: str


def synchronisation_map(
    rooms: int,
    inputs: InputsLike | None,
    vary: str,
    values: ValueLike,
    *,
    starts: int | list[Start] = 6,
    seed: int | None = 0,
    switches: int | None = None,
) -> Analysis:
    """Map how the rooms lock as K or m varies, by settling the same starts at each value.

    Parameters
    ----------
    rooms : int
        The number of rooms, from 2 to 1,000.
    inputs : mapping or None
        The other parameters, as for `settled_cycle`.
    vary : str
        "K" or "m".
    values : array
        The values of that parameter. Values times starts may be 10,000 at most.
    starts : int or list of Start
        The starts, or their number (6). The first has all rooms alike, the second is Sen's with
        room 2 off at T_U, and the others are random.
    seed : int or None
        The seed of the random starts; 0 by default.
    switches : int, optional
        The search gives up after this many switches of a heater, at most 2,000,000. The default
        is 32,000 for identical rooms, and depends on the number of rooms that differ.

    Returns
    -------
    Analysis
        `tables["runs"]` has the behaviour, period and duty of each run. `tables["map"]` counts
        the starts that lead to each behaviour.

    References
    ----------
    M. Sen (2012), "Effect of walls on synchronization of thermostatic room-temperature
    oscillations".

    Examples
    --------
    >>> import thermogum as tg
    >>> tg.models.ring.synchronisation_map(2, {"m": 0}, "K", [0, 0.1], starts=2).tables["map"]
         K  in phase  not locked
    0  0.0         1           1
    1  0.1         2           0
    """
    if vary not in ("K", "m"):
        raise InputError(f"the map can vary K or m, not {vary!r}.")
    case = read_case(rooms, inputs)
    if rooms < 2:
        raise InputError("one room has nothing to lock to. Map two rooms or more.")
    points = list(dict.fromkeys(np.ravel(numbers_in("", values, f"a value of {vary}")).tolist()))
    count = len(starts) if isinstance(starts, list | tuple) else starts
    if not (isinstance(count, int) and 0 < count * len(points) <= limits.SWEEP_POINTS):
        raise InputError(f"a map takes 1 to {limits.SWEEP_POINTS:,} runs (values times starts).")
    rings = [check_ring(replace(case.ring, **{vary: value})) for value in points]
    for ring in rings:
        check_search(ring, switches)
    named = _named_starts(case, starts, seed)
    states = {name: case.initial_state(start) for name, start in named.items()}
    runs: list[dict[str, Any]] = []
    with progress("Synchronisation", count * len(rings)) as report:
        for ring, (name, state) in product(rings, states.items()):
            found = _settle_once(case, ring, state, switches)
            runs.append({vary: getattr(ring, vary), "start": name, **found})
            report(len(runs))
    counts = Counter((run[vary], run["behaviour"]) for run in runs)
    seen = [kind for kind in BEHAVIOURS if any(counts[value, kind] for value in points)]
    summary = [{vary: value} | {kind: counts[value, kind] for kind in seen} for value in points]
    held = "m" if vary == "K" else "K"
    unsettled = sum(run["behaviour"] == NO_CYCLE for run in runs)
    text = (
        f"In {unsettled} of the runs no cycle was found. They may never lock, or may need longer: "
        f"raise {argument('switches')} to find out."
    )
    return Analysis(
        f"Synchronisation of {rooms:,} rooms as {vary} varies, at "
        f"{held} = {getattr(case.ring, held):.6g}",
        {},
        warnings=[Note(text, "no-cycle", option="switches")] if unsettled else [],
        assumptions=[note for note in case.assumptions if as_note(note).subject != vary],
        tables={
            "runs": table(runs, "Each run", {"period": "s"} if case.scales else {}),
            "map": table(summary, "The number of starts that lead to each behaviour"),
        },
        details=MapWorking(vary),
    )


def _named_starts(case: Case, starts: int | list[Start], seed: int | None) -> dict[str, Start]:
    """Make the starts, each with its name in the table."""
    if not isinstance(starts, int):
        return {f"start {number}": start for number, start in enumerate(starts, 1)}
    staggered = Start(["T_U" if room == 1 else "T_L" for room in range(case.ring.rooms)])
    random = islice(case.random_starts(seed), max(starts - 2, 0))
    found = {"alike": Start(), "room 2 at T_U": staggered}
    found |= {f"random {number}": start for number, start in enumerate(random, 1)}
    return dict(islice(found.items(), starts))


def _settle_once(case: Case, ring: Ring, state: State, switches: int | None) -> dict[str, Any]:
    """Settle one ring from one start, and give its row of the table."""
    motion = settle(ring, state, switches)
    lock, history = classify(motion), motion.history
    lags = phases(history, lock) if motion.repeats else np.array([np.nan])
    return {
        "behaviour": lock.behaviour,
        "stable": lock.stable,
        "period": history.duration * case.scale("t_0") if motion.repeats else np.nan,
        "duty": duties(history).mean() if motion.repeats or motion.at_rest else np.nan,
        # Kuramoto's order parameter: 1 in phase, 0 for phases spread evenly.
        "coherence": round(float(np.abs(np.exp(2j * np.pi * lags).mean())), 6),
    }
