"""`thermogum ring`: Sen's ring of thermostat-controlled rooms."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Annotated, Any

from thermogum import limits
from thermogum.cli.options.groups import option
from thermogum.cli.options.inputs import InputOptions, Job, gather
from thermogum.cli.options.output import OutputOptions
from thermogum.cli.options.reading import ReadingOptions
from thermogum.errors import InputError, listing

if TYPE_CHECKING:
    from thermogum.models.ring import Start

Text = str | None
_START, _RUN, _MAP = "Start", "Motion from the start", "Synchronisation map"


@dataclass(frozen=True)
class StartOptions:
    air: Annotated[
        Text, option("--start-air", "LIST", "For all rooms or each, like T_L,T_U,0.3.", _START)
    ] = None
    walls: Annotated[Text, option("--start-walls", "LIST", "Likewise for the walls.", _START)] = (
        None
    )
    heaters: Annotated[Text, option("--start-heaters", "LIST", "Like on,off,on.", _START)] = None
    random: Annotated[
        bool, option("--random-start", None, "Draw the air and heaters, from --seed.", _START)
    ] = False

    @property
    def stated(self) -> dict[str, list[str]]:
        lists = {"air": self.air, "walls": self.walls, "heaters": self.heaters}
        return {name: text.split(",") for name, text in lists.items() if text is not None}

    def chosen(self, rooms: int, job: Job, seed: int) -> "Start":
        from thermogum.models.ring.parameters import Start, read_case

        if not self.random:
            return Start(**self.stated)
        job.assumptions.append(f"The start is drawn at random, with the seed {seed}.")
        return replace(next(read_case(rooms, job.inputs).random_starts(seed)), **self.stated)


def ring(
    inputs: InputOptions,
    start: StartOptions,
    output: OutputOptions,
    rooms: Annotated[int, option("--rooms", "N", "The number of rooms.")] = 1,
    steps: Annotated[bool, option("--steps", None, "Print the derivation instead.")] = False,
    part: Annotated[
        Text,
        option("--part", "PART", "Of --steps: scaling, steady, one-room, limits or perturbation."),
    ] = None,
    form: Annotated[
        Text, option("--format", "FORM", "Of --steps: text, markdown or latex.")
    ] = None,
    switches: Annotated[
        int | None, option("--switches", "N", "How many to follow in search of the cycle.")
    ] = None,
    duration: Annotated[
        Text, option("--duration", "TIME", "For --csv, --report and --euler; 50 units.", _RUN)
    ] = None,
    euler: Annotated[
        Text, option("--euler", "STEP", "Compare with Euler's scheme; Sen's step is 0.001.", _RUN)
    ] = None,
    vary: Annotated[
        Text, option("--map", "X=VALUES", "K or m: a list, or FROM:TO:N in equal ratios.", _MAP)
    ] = None,
    starts: Annotated[int | None, option("--starts", "N", "For each value; 6.", _MAP)] = None,
) -> None:
    """A ring of rooms with thermostats: its settled cycle, and whether the rooms lock in phase.

    Takes K, m, T_L and T_U in scaled form, or M_a, c_a, M_w, c_w, h, A, U_inf, A_inf, Q, T_inf,
    T_L and T_U with units. What is not given has Sen's (2012) value.
    """
    if not 1 <= rooms <= limits.ROOMS:
        raise InputError(f"--rooms is from 1 to {limits.ROOMS:,}, not {rooms:,}.")
    from thermogum.models import ring as model
    from thermogum.models.ring.parameters import read_case, symbols_for
    from thermogum.models.ring.trajectory import SENS_DURATION

    motion = {"--duration": duration, "--euler": euler}
    if steps or part or form:
        files = {"--json": output.as_json, "--csv": output.csv, "--report": output.report}
        _refuse("--steps", motion | files | {"--map": vary})
        return _print_steps(model.derivation(rooms, part or "all"), form or "text")
    job = gather((), ReadingOptions(), inputs, symbols_for(inputs.quantities))
    seed = output.seed or 0
    if vary is not None:
        _refuse("--map", motion | {"a start": start.stated or start.random})
        count = 6 if starts is None else starts
        found = model.synchronisation_map(
            rooms, job.inputs, *_values(vary), starts=count, seed=seed, switches=switches
        )
        return output.emit(found, job)
    if starts is not None:
        raise InputError("--starts belongs to --map. For one run, use --random-start.")
    length: Any = duration
    if not (output.csv or output.report or euler):
        if duration is not None:
            job.warnings.append("--duration is not used: the results are of the settled cycle.")
        length = None
    elif duration is None:
        length = SENS_DURATION * read_case(rooms, job.inputs).scale("t_0")
    first = start.chosen(rooms, job, seed)
    found = model.settled_cycle(
        rooms, job.inputs, start=first, duration=length, euler_step=euler, switches=switches
    )
    output.emit(found, job)


def _refuse(chosen: str, others: dict[str, Any]) -> None:
    if stated := [name for name, value in others.items() if value]:
        raise InputError(f"{chosen} can't be combined with {listing(stated, 'or')}. Run it alone.")


def _print_steps(steps: Any, form: str) -> None:
    forms = {"text": steps.__str__, "markdown": steps.markdown, "latex": steps.latex}
    if form not in forms:
        raise InputError(f"--format is {listing(forms, 'or')}, not {form!r:.40}.")
    print(forms[form]())


def _values(text: str) -> tuple[str, list[float]]:
    import numpy as np

    name, _, stated = (part.strip() for part in text.partition("="))
    try:
        if ":" not in stated:
            return name, [float(each) for each in stated.split(",")]
        low, high, count = stated.split(":")
        ends = np.array([float(low), float(high)])
        if np.all((ends > 0) & np.isfinite(ends)) and 2 <= int(count) <= limits.SWEEP_POINTS:
            return name, [
                float(f"{each:.12g}") for each in np.geomspace(ends[0], ends[1], int(count))
            ]
    except ValueError:
        pass
    raise InputError(
        f"--map {text!r:.60}: write a list like K=0,0.1,1, or K=0.001:1:7 for 7 values in equal "
        f"ratios between two positive ends, with {limits.SWEEP_POINTS:,} values at most."
    )
