"""Plans and sweeps of a model file, as analyses."""

import math
import re
from dataclasses import replace
from typing import Any

import numpy as np

from thermogum import limits
from thermogum.arguments import argument
from thermogum.derivations.language.system import system_of
from thermogum.errors import InputError, located
from thermogum.models.common.analysis import Analysis, Check, table
from thermogum.models.files.model_file import ModelFile, declarations_of
from thermogum.notes import Note, Severity
from thermogum.propagation.result import Result
from thermogum.units import split_quantity

_COMMAS = "guessed-decimal-sign"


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
    stated, doubts, assumed = _points(points)
    frame = file.model.sweep(name, inputs, vary, **{key: stated})
    frame.attrs["title"] = f"{name} and the shares of its variance against {frame.columns[0]}"
    warnings = [*doubts, *current.warnings, *frame.attrs.pop("warnings")]
    assumptions = [*current.assumptions, *assumed]
    return replace(current, tables={"sweep": frame}, warnings=warnings, assumptions=assumptions)


def _points(text: str) -> tuple[list[Any], list[str], list[str]]:
    """Read "1,2,5 mm", or "1:10:19 mm" as first, last and count, with warnings and assumptions."""
    separator = next((sign for sign in ":;" if sign in text), ",")
    parts = [part.strip().replace(",", ".") for part in text.split(separator)]
    doubts, assumed = _comma_notes(text, separator)
    with located(argument("over", text[:60])):
        numbers, units = zip(*map(split_quantity, parts), strict=True)
        if separator == ":":
            return _range(numbers, set(units) - {""}), doubts, assumed
    if not units[-1] or any(units[:-1]) or len(parts) == 1:
        return parts, doubts, assumed
    if units[-1] == "%":  # An absolute u may stand beside a relative one.
        doubt = f"Only the last point, {parts[-1]}, is in per cent. If all are, write % after each."
        doubts.append(Note(doubt, "percentage-meant", Severity.CHANGES_RESULT, "over"))
        return parts, doubts, assumed
    in_unit = f"All points are taken in {units[-1]}, the unit of the last one."
    points = [f"{part} {units[-1]}" for part in parts[:-1]] + parts[-1:]
    return points, doubts, [*assumed, Note(in_unit, "assumed-unit", option="over")]


def _comma_notes(text: str, separator: str) -> tuple[list[str], list[str]]:
    """Say how the commas between digits are read, as a warning or as an assumption."""
    if separator != "," and "," in text:
        taken = "The points' commas are taken as decimal commas."
        if re.search(r"(?<!\d)[1-9]\d{0,2},\d{3}(?!\d)", text):
            doubt = f"{taken} If they group thousands, leave them out."
            return [Note(doubt, _COMMAS, Severity.CHANGES_RESULT, "over")], []
        return [], [Note(taken, _COMMAS)]
    if not re.search(r"\d,\d[^,]*, +[-−]?\d+,\d", text) or "." in text:
        return [], []
    doubt = (
        f"Each comma in {text!r:.60} is taken to part two points. If they are decimal commas, put "
        'semicolons between the points, like "0,5; 1,5".'
    )
    return [Note(doubt, _COMMAS, Severity.CHANGES_RESULT, "over")], []


def _range(numbers: tuple[float, ...], units: set[str]) -> list[Any]:
    """Space points evenly, given the first, the last and their count."""
    if len(numbers) == 3 and len(units) < 2:
        first, last, count = numbers
        if count in range(2, limits.SWEEP_POINTS + 1) and np.isfinite(last - first):
            # Rounded, so that 0.1:0.5:5 holds 0.3 itself, as a list would.
            digits = 14 - math.floor(math.log10(max(abs(first), abs(last)) or 1))
            inner = np.linspace(first, last, int(count))[1:-1].tolist()
            points = [first, *(round(x, digits) for x in inner), last]
            return [f"{point:.15g} {unit}" for unit in units for point in points] or points
    raise InputError(
        'write first:last:count with one unit or none, like 1:10:19 or "1:10:19 mm", with 2 to '
        f"{limits.SWEEP_POINTS:,} points."
    )
