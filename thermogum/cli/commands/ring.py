"""`thermogum ring`: Sen's ring of thermostat-controlled rooms."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from thermogum import limits
from thermogum.cli.gathering import gather
from thermogum.cli.job import Job
from thermogum.cli.options import InputOptions, OutputOptions, option
from thermogum.errors import InputError, listing
from thermogum.notes import Note, Severity

if TYPE_CHECKING:
    from thermogum.models.ring import Start

Text = str | None
_START, _RUN, _MAP = "Initial state", "Simulation over time", "Synchronisation map"


@dataclass(frozen=True)
class StartOptions:
    air: Text = option(
        "--start-air LIST", "Air temperature of all rooms or of each, like T_L,T_U,0.3.", _START
    )
    walls: Text = option("--start-walls LIST", "Wall temperatures, likewise.", _START)
    heaters: Text = option("--start-heaters LIST", "Heater states, like on,off,on.", _START)
    random: bool = option("--random-start", "Draw the state at random, from --seed.", _START)

    @property
    def stated(self) -> dict[str, list[str]]:
        lists = {"air": self.air, "walls": self.walls, "heaters": self.heaters}
        return {name: text.split(",") for name, text in lists.items() if text is not None}

    def chosen(self, rooms: int, job: Job, seed: int) -> "Start":
        """Build the initial state. What is stated overrides what is drawn at random."""
        from thermogum.models.ring.parameters import Start, read_case

        if not self.random:
            return Start(**self.stated)
        text = f"The initial state is drawn at random, with the seed {seed}."
        job.assumptions.append(Note(text, "random-start", Severity.ROUTINE, "seed"))
        return replace(next(read_case(rooms, job.inputs).random_starts(seed)), **self.stated)


def ring(
    inputs: InputOptions,
    start: StartOptions,
    output: OutputOptions,
    rooms: int = option("--rooms N", "The number of rooms.", default=1),
    steps: bool = option("--steps", "Print the derivation, not results."),
    part: Text = option(
        "--part PART", "Derive only this: scaling, steady, one-room, limits or perturbation."
    ),
    form: Text = option("--format FORM", "Print the derivation as text, markdown or latex."),
    switches: int | None = option("--switches N", "Seek a cycle for up to N heater switches."),
    duration: Text = option(
        "--duration TIME", "For --csv, --report and --euler. Default: 50 scaled units.", _RUN
    ),
    euler: Text = option("--euler STEP", "Compare with Euler's method. Sen used 0.001.", _RUN),
    vary: Text = option(
        "--map X=VALUES", "Vary K or m: K=0,0.1,1, or K=0.001:1:7 for 7 on a log scale.", _MAP
    ),
    starts: int | None = option("--starts N", "Starts per value. Default: 6.", _MAP),
) -> None:
    """Simulate a ring of rooms with thermostats, and see whether they fall into step.

    Inputs, each given with --value: either the scaled parameters K (coupling between rooms), m
    (the walls' heat capacity, from 0 to inf) and the thermostat limits T_L and T_U; or M_a, c_a,
    M_w, c_w, h, A, U_inf, A_inf, Q, T_inf, T_L and T_U with units. Defaults are from Sen (2012).
    """
    if not 1 <= rooms <= limits.ROOMS:
        raise InputError(f"--rooms must be from 1 to {limits.ROOMS:,}, not {rooms:,}.")
    from thermogum.models import ring as model
    from thermogum.models.ring.parameters import infinite_inputs, read_case, symbols_for
    from thermogum.models.ring.trajectory import SENS_DURATION

    motion = {"--duration": duration, "--euler": euler}
    if steps or part or form:
        files = {"--json": output.as_json, "--csv": output.csv, "--report": output.report}
        _refuse_together("--steps", motion | files | {"--map": vary})
        return _print_steps(model.derivation(rooms, part or "all"), form or "text")
    infinite = infinite_inputs({name: x.get("value") for name, x in inputs.quantities.items()})
    if any(len(inputs.quantities[name]) > 1 for name in infinite):
        raise InputError(f"{infinite[0]} = inf is exact. State only its value.")
    job = gather(None, None, inputs, symbols_for(inputs.quantities), skip=infinite)
    stated = {**job.inputs, **dict.fromkeys(infinite, math.inf)}
    seed, job.uses_seed = output.seed or 0, start.random or vary is not None
    if vary is not None:
        _refuse_together("--map", motion | {"a start": start.stated or start.random})
        count = 6 if starts is None else starts
        found = model.synchronisation_map(
            rooms, stated, *_parse_map(vary), starts=count, seed=seed, switches=switches
        )
        return output.emit(found, job)
    if starts is not None:
        raise InputError("--starts belongs to --map. For one run, use --random-start.")
    length: Any = duration
    if not (output.csv or output.report or euler):
        if duration is not None:
            text = "--duration is not used: the results are those of the settled cycle."
            job.warnings.append(Note(text, "unused-option", Severity.ROUTINE, "duration"))
        length = None
    elif duration is None:
        length = SENS_DURATION * read_case(rooms, stated).scale("t_0")
    first = start.chosen(rooms, job, seed)
    found = model.settled_cycle(
        rooms, stated, start=first, duration=length, euler_step=euler, switches=switches
    )
    output.emit(found, job)


def _refuse_together(chosen: str, others: dict[str, Any]) -> None:
    """Raise an error if any of the other options is given beside the chosen one."""
    if stated := [name for name, value in others.items() if value]:
        raise InputError(f"{chosen} can't be combined with {listing(stated, 'or')}. Run it alone.")


def _print_steps(steps: Any, form: str) -> None:
    forms = {"text": steps.__str__, "markdown": steps.markdown, "latex": steps.latex}
    if form not in forms:
        raise InputError(f"--format must be {listing(forms, 'or')}, not {form!r:.40}.")
    print(forms[form]())


def _parse_map(text: str) -> tuple[str, list[float]]:
    """Read the value of --map as a parameter's name and its values."""
    import numpy as np

    name, _, stated = (part.strip() for part in text.partition("="))
    with suppress(ValueError):
        if ":" not in stated:
            return name, [float(each) for each in stated.split(",")]
        first, last, count = stated.split(":")
        low, high = float(first), float(last)
        if 0 < low < np.inf and 0 < high < np.inf and 2 <= int(count) <= limits.SWEEP_POINTS:
            return name, [float(f"{each:.12g}") for each in np.geomspace(low, high, int(count))]
    raise InputError(
        f"--map {text!r:.60}: write a list like K=0,0.1,1, or K=0.001:1:7 for 7 values on a log "
        f"scale between two positive ends, with {limits.SWEEP_POINTS:,} values at most."
    )
