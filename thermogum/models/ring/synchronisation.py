"""Where the rooms lock in phase, out of phase or not at all, as K or m varies."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from itertools import islice, product
from typing import Any

import numpy as np

from thermogum import limits
from thermogum.errors import InputError
from thermogum.models.common.analysis import Analysis, table
from thermogum.models.ring.analysis import check_search
from thermogum.models.ring.figures import BEHAVIOURS, NO_CYCLE, duties, locking, phases
from thermogum.models.ring.modes import Ring, State
from thermogum.models.ring.parameters import Setting, Start, checked, setting
from thermogum.models.ring.settling import settle
from thermogum.progress import progress
from thermogum.propagation.inputs.containers import numbers_in


def synchronisation_map(
    rooms: int,
    inputs: Mapping[str, Any] | None,
    vary: str,
    values: Any,
    *,
    starts: int | list[Start] = 6,
    seed: int | None = 0,
    switches: int | None = None,
) -> Analysis:
    """Settle the ring from the same starts at each value of K or m. See `tables["runs"]`.

    A number of starts means all rooms alike, then Sen's with room 2 off at T_U, then random ones.

    >>> synchronisation_map(2, {"m": 0}, "K", [0, 0.1], starts=2).tables["map"]
         K  in phase  not locked
    0  0.0         1           1
    1  0.1         2           0
    """
    if vary not in ("K", "m"):
        raise InputError(f"the map varies K or m, not {vary!r}.")
    given = setting(rooms, inputs)
    if rooms < 2:
        raise InputError("one room has nothing to lock to. Map two rooms or more.")
    points = list(dict.fromkeys(np.ravel(numbers_in("", values, f"a value of {vary}")).tolist()))
    count = len(starts) if isinstance(starts, list | tuple) else starts
    if not (isinstance(count, int) and 0 < count * len(points) <= limits.SWEEP_POINTS):
        raise InputError(
            f"a map has 1 to {limits.SWEEP_POINTS:,} runs, the values times the number of starts."
        )
    rings = [checked(replace(given.ring, **{vary: value})) for value in points]
    for ring in rings:
        check_search(ring, switches)
    states = {name: given.state(start) for name, start in _named(given, starts, seed).items()}
    runs: list[dict[str, Any]] = []
    with progress("Synchronisation", count * len(rings)) as report:
        for ring, (name, state) in product(rings, states.items()):
            found = _run(given, ring, state, switches)
            runs.append({vary: getattr(ring, vary), "start": name, **found})
            report(len(runs))
    counts = Counter((run[vary], run["behaviour"]) for run in runs)
    seen = [kind for kind in BEHAVIOURS if any(counts[value, kind] for value in points)]
    summary = [{vary: value} | {kind: counts[value, kind] for kind in seen} for value in points]
    held = "m" if vary == "K" else "K"
    unsettled = sum(run["behaviour"] == NO_CYCLE for run in runs)
    return Analysis(
        f"Synchronisation of {rooms:,} rooms as {vary} varies, at "
        f"{held} = {getattr(given.ring, held):.6g}",
        {},
        warnings=[
            f"In {unsettled} of the runs no cycle was found. They may never lock, or do so "
            "later: follow more switches (--switches) to see."
        ]
        * bool(unsettled),
        assumptions=[text for text in given.assumptions if not text.startswith(f"{vary} (")],
        tables={
            "runs": table(runs, "Each run", {"period": "s"} if given.scales else {}),
            "map": table(summary, "The number of starts that lead to each behaviour"),
        },
        details={"vary": vary},
        _topic="ring",
    )


def _named(given: Setting, starts: int | list[Start], seed: int | None) -> dict[str, Start]:
    if not isinstance(starts, int):
        return {f"start {number}": start for number, start in enumerate(starts, 1)}
    sens = Start(["T_U" if room == 1 else "T_L" for room in range(given.ring.rooms)])
    random = islice(given.random_starts(seed), max(starts - 2, 0))
    found = {"alike": Start(), "room 2 at T_U": sens}
    found |= {f"random {number}": start for number, start in enumerate(random, 1)}
    return dict(islice(found.items(), starts))


def _run(given: Setting, ring: Ring, state: State, switches: int | None) -> dict[str, Any]:
    motion = settle(ring, state, switches)
    lock, path = locking(motion), motion.path
    lags = phases(path, lock) if motion.repeats else np.array([np.nan])
    return {
        "behaviour": lock.behaviour,
        "stable": lock.stable,
        "period": path.duration * given.scale("t_0") if motion.repeats else np.nan,
        "duty": duties(path).mean() if motion.repeats or motion.at_rest else np.nan,
        # Kuramoto's order parameter: 1 in phase, 0 for phases spread evenly.
        "coherence": round(float(np.abs(np.exp(2j * np.pi * lags).mean())), 6),
    }
