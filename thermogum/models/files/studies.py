"""Plans and sweeps of a model file, as analyses."""

from dataclasses import replace
from typing import Any

import numpy as np

from thermogum.arguments import argument
from thermogum.derivations.language.system import system_of
from thermogum.errors import InputError, located
from thermogum.models.common.analysis import Analysis, Check, table
from thermogum.models.files.model_file import ModelFile, declarations_of
from thermogum.models.files.sweep_points import read_points
from thermogum.propagation.result import Result


def _evaluated(
    file: ModelFile, data: Any, target: str | None
) -> tuple[str, dict[str, Result], Analysis]:
    """Evaluate one output of the file. Return its name, the inputs and the analysis."""
    if declarations_of(file).fit:
        raise InputError(f"{file.name} has a [fit], whose uncertainty can't be planned this way.")
    with located(argument("target")):
        name = system_of(file.model).checked_name(target or file.outputs[0])
    return name, file.inputs(data), replace(file, outputs=(name,)).evaluate(data)


def plan_study(
    file: ModelFile, data: Any, target: str | None, vary: str, goal: str, adjust: str
) -> Analysis:
    """Evaluate the file, and find the uncertainty or value of `vary` that reaches the goal."""
    name, inputs, current = _evaluated(file, data, target)
    plan = file.model.plan(name, inputs, vary, goal=goal, adjust=adjust)
    unit = file.model.units[vary].difference if adjust == "u" else file.model.units[vary]
    needed = float(plan.required.magnitude) if plan.reachable else np.nan
    row = {"input": vary if adjust == "value" else f"u({vary})", "required": needed}
    row |= {name: plan.result.value.magnitude, f"u({name})": plan.result.u.magnitude}
    title = "At the goal" if plan.reachable else "The best that can be reached"
    detail = f"The goal is a standard uncertainty of {goal}."
    return replace(
        current,
        verdict=plan.message,
        checks=[Check("reachable", plan.reachable, detail)],
        tables={"plan": table([row], title, {"required": unit.text, name: plan.result.unit.text})},
    )


def sweep_study(
    file: ModelFile, data: Any, target: str | None, vary: str, points: str, adjust: str
) -> Analysis:
    """Evaluate the file, and tabulate the result for several values or uncertainties of `vary`."""
    if adjust not in ("u", "value"):
        raise InputError(f'{argument("adjust")} is "value" or "u", not {adjust!r}.')
    name, inputs, current = _evaluated(file, data, target)
    key = "u" if adjust == "u" else "values"
    stated, doubts, assumed = read_points(points)
    frame = file.model.sweep(name, inputs, vary, **{key: stated})
    frame.attrs["title"] = f"{name} and the shares of its variance against {frame.columns[0]}"
    warnings = [*doubts, *current.warnings, *frame.attrs.pop("warnings")]
    assumptions = [*current.assumptions, *assumed]
    return replace(current, tables={"sweep": frame}, warnings=warnings, assumptions=assumptions)
