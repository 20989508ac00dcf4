"""The points of a sweep, read from the text of `--over`."""

import math
import re
from typing import Any

import numpy as np

from thermogum import limits
from thermogum.arguments import argument
from thermogum.errors import InputError, located
from thermogum.notes import Note, Severity
from thermogum.units import split_quantity

_COMMAS = "guessed-decimal-sign"


def read_points(text: str) -> tuple[list[Any], list[str], list[str]]:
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
