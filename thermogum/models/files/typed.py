"""Equations typed in place of a model file. Their units come from the values."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import sympy as sp

from thermogum.arguments import argument
from thermogum.derivations.language.equations import Equation, complex_names, read_equation
from thermogum.derivations.language.inference import inferred_dimensions
from thermogum.derivations.language.mistakes.names import name_advice
from thermogum.derivations.language.mistakes.quoting import pointed, rewritten
from thermogum.derivations.language.mistakes.units import bare_numbers
from thermogum.derivations.language.temperatures import (
    classify,
    names_a_difference,
    names_a_temperature,
)
from thermogum.derivations.model import Model
from thermogum.errors import InputError, ModelError, UnitError, counted, listing, located, nearest
from thermogum.models.files.declarations import Declarations
from thermogum.models.files.model_file import ModelFile
from thermogum.models.files.quantities import StatedQuantity, columns_of, is_given
from thermogum.notes import Note, Severity
from thermogum.units import DIMENSIONLESS, TEMPERATURE, Unit, parse_unit, split_quantity
from thermogum.units.dimension import THERMAL_WORDS
from thermogum.units.unit import other_reading

Quantities = Mapping[str, StatedQuantity]
_CONDUCTANCE = re.compile(r"[GYB]|g_|sigma|kappa|[σκ]")


def read_equations(texts: Sequence[str]) -> list[Equation]:
    """Read equations that are separated by semicolons or line breaks."""
    equations = []
    for place, text in enumerate(filter(str.strip, re.split(r"[;\n]", ";".join(texts))), 1):
        with located(f"equation {place}"):
            equations.append(read_equation(text.strip(), empirical=False)[0])
    return equations


def typed_file(
    equations: Sequence[Equation],
    quantities: Quantities,
    column: Callable[[str], Any] | None,
    warnings: list[str],
) -> ModelFile:
    """Make the model file that these equations and quantities stand for, and add any warnings."""
    names = list(dict.fromkeys(name for each in equations for name in each.names))
    texts, unstated = [each.text for each in equations], [n for n in names if n not in quantities]
    given = [name for name in names if is_given(quantities.get(name, {}))]
    unknown = [name for name in names if name not in given]
    advice = name_advice(texts, unstated, quantities)
    for name in (name for name in quantities if name not in names):
        raise ModelError(advice or _not_in_equations(name, names, texts))
    defined = [name for name in unknown if any(str(each.left) == name for each in equations)]
    if given and len(unknown) > len(equations):
        missing = [name for name in unknown if name not in defined]
        raise ModelError(name_advice(texts, missing, given) or _too_few(unknown, missing, texts))
    if advice := "" if given else name_advice(texts, unstated, _letters_run_together(equations)):
        warnings.append(Note(advice.partition("\n")[0], "name-misread"))
    stated = {}
    for name, quantity in quantities.items():
        with located(f"quantity {name}"):
            if (text := _stated_unit(quantity, column, warnings)) is not None:
                stated[name] = parse_unit(text)
                warnings += _letter_warnings(name, text)
    following = _following_units(equations, stated) if stated else {}
    signless = _signless(equations, unknown, warnings) if given else []
    model = Model(texts, stated | following, positive=signless)
    warnings += _bare_angles(equations, quantities)
    warnings += _bare_constants(equations, following, names)
    if not unknown:
        raise InputError("every quantity has a value. Leave out the one that is to be found.")
    outputs = [
        name for name in (unknown if given else defined) if name not in complex_names(equations)
    ]
    # Results come first: an intermediate quantity stands in more equations.
    outputs.sort(key=lambda name: sum(name in each.names for each in equations))
    kept = {
        name: {key: x for key, x in each.items() if key != "column_unit" or is_given(each)}
        for name, each in quantities.items()
    }
    file = ModelFile("", "; ".join(texts), "", model, tuple(outputs or unknown[:1]))
    return replace(file, _declarations=Declarations(kept, simultaneous=_apart(kept, warnings)))


def final_outputs(file: ModelFile) -> tuple[str, ...]:
    """Leave out the outputs that are only steps on the way to another."""
    equations = file.model.equations
    alone = (n for n in file.outputs if sum(n in each.names for each in equations) == 1)
    return tuple(alone) or file.outputs


def _not_in_equations(name: str, names: list[str], texts: list[str]) -> str:
    for text in texts:
        if re.search(rf"(?<![\w.]){re.escape(name)}(?![^\W²³])", text):
            return (
                f"{name} cancels out of {text}. Check the brackets: a slash divides by the next "
                "factor only, so a sum below it needs them, as in a/(b + c)."
            )
    return f"{name!r} is in no equation. {nearest(name, names)}"


def _signless(equations: Sequence[Equation], unknown: list[str], warnings: list[str]) -> list[str]:
    """Take the positive root for unknowns that stand only in even powers, and say so."""
    found = []
    for name in unknown:
        x = sp.Symbol(name)
        sides = [side for each in equations for side in (each.left, each.right)]
        powers = (p for side in sides for p in side.atoms(sp.Pow) if p.base == x and p.exp.is_even)
        hidden = {power: sp.Dummy() for power in powers}
        if hidden and not any(side.xreplace(hidden).has(x) for side in sides):
            text = f"The equations hold for both signs of {name}. The positive one is taken."
            warnings.append(Note(text, "positive-root", Severity.ROUTINE, subject=name))
            found.append(name)
    return found


def _bare_angles(equations: Sequence[Equation], quantities: Quantities) -> list[str]:
    """Catch degrees without their unit: a plain number counts in radians."""
    parts = (part for each in equations for part in each.parts)
    angles = (part.args[0] for part in parts if isinstance(part, sp.sin | sp.cos | sp.tan | sp.cot))
    terms = (term.as_coeff_Mul()[1] for angle in angles for term in sp.Add.make_args(angle))
    names = {term.name for term in terms if term.is_Symbol}
    converted = any(re.search(r"\b(180|360)\b", each.text) for each in equations)
    notes: list[str] = []
    for name in () if converted else sorted(names & quantities.keys()):
        value = quantities[name].get("value", quantities[name].get("observations"))
        first = value[0] if isinstance(value, list) and value else value
        if not isinstance(first, str) or quantities[name].get("unit"):
            continue
        number, unit = split_quantity(first)
        if not unit and abs(number) > math.tau:
            text = (
                f"{name} has no unit, so the angle is {number:g} radians. For degrees, add "
                f"{argument('unit', 'deg', of=name)}; for radians, "
                f"{argument('unit', 'rad', of=name)}."
            )
            notes.append(Note(text, "bare-angle", Severity.CHANGES_RESULT, subject=name))
    return notes


def _letters_run_together(equations: Sequence[Equation]) -> list[str]:
    """List the letters of a short name that is a whole right side, as in U = RI."""
    alone = (each.right.name for each in equations if each.right.is_Symbol)
    return [letter for name in alone if name.isalpha() and 1 < len(name) <= 3 for letter in name]


def _apart(quantities: Quantities, warnings: list[str]) -> list[list[str]]:
    """Take observations as independent, and say so where they may have been made in sets."""
    counts = {
        n: len(x) for n, q in quantities.items() if isinstance(x := q.get("observations"), list)
    }
    if alike := [name for name, count in counts.items() if [*counts.values()].count(count) > 1]:
        text = (
            f"The observations of {listing(alike)} are taken as independent. If they were made "
            "in sets, use a model file with the key simultaneous."
        )
        warnings.append(Note(text, "taken-as-independent"))
    return []


def _too_few(unknown: list[str], missing: list[str], texts: list[str]) -> str:
    count = len(unknown) - len(texts)
    which = listing(missing) if len(missing) == count else f"{count} of {listing(missing)}"
    return (
        f"{listing(unknown)} have no value, and {counted(len(texts), 'equation')} can give only "
        f"{len(texts)} of them. State {which}, as in {argument('value', of=missing[0])}."
    )


def _stated_unit(
    quantity: StatedQuantity, column: Callable[[str], Any] | None, warnings: list[str]
) -> str | None:
    """Find the unit that a quantity is given in. Return None if it is left to the equations."""
    if "calibration" in quantity and "unit" not in quantity:
        raise InputError("a calibration needs a declared unit. Use a model file for it.")
    if stated := quantity.get("unit") or quantity.get("column_unit"):
        return str(stated)
    value = quantity.get("value", quantity.get("observations"))
    headed = [value] if isinstance(quantity.get("observations"), str) else columns_of(quantity)
    if headed and column:
        found = column(str(headed[0]))
        if found.unit is None:
            text = f"The column {found.name!r} states no unit, and is taken as pure numbers."
            warnings.append(Note(text, "unit-assumed", option="unit"))
        return str(found.unit.text) if found.unit else ""
    first = value[0] if isinstance(value, list) and value else value
    return None if first is None else split_quantity(first)[1] if isinstance(first, str) else ""


def _following_units(equations: Sequence[Equation], stated: Mapping[str, Unit]) -> dict[str, Unit]:
    """Give the other quantities SI units. A temperature takes the scale of the given ones."""
    found = {
        name: parse_unit("" if each == DIMENSIONLESS else str(each))
        for name, each in inferred_dimensions(equations, stated).items()
    }
    scale = next((unit for unit in stated.values() if unit.offset), None)
    if scale and any(unit.dimension == TEMPERATURE for unit in found.values()):
        absolute = classify(equations, {**stated, **found}).absolute
        found |= {name: scale for name in found if name in absolute}
    return found


def _letter_warnings(name: str, text: str) -> list[str]:
    """Say how S, C or F was read, unless the name bears that out. No declared unit checks it."""
    other = other_reading(parse_unit(text))
    if not (other and re.search(r"(?<![^\W\d])(?<![°º˚])(?<!deg )[SCF](?![^\W\d])", text)):
        return []
    is_thermal = names_a_temperature(name) or names_a_difference(name) or THERMAL_WORDS.search(text)
    if _CONDUCTANCE.match(name) if "S" in text else is_thermal:
        return []
    text = f"In the unit of {name}, {other[1]}"
    return [Note(text, "ambiguous-unit", Severity.CHANGES_RESULT, subject=name)]


def _bare_constants(
    equations: Sequence[Equation], following: Mapping[str, Unit], names: list[str]
) -> list[str]:
    """Catch a constant without its unit, which would pass into the unit of the result."""
    notes: list[str] = []
    for equation in equations:
        units = {name: following[name] for name in equation.names if name in following}
        numbers = bare_numbers(equation.text, names)
        if not (units and numbers):
            continue
        number = numbers[0]
        found = listing(f"{name} comes out in {str(u) or 'no unit'}" for name, u in units.items())
        if any(e.denominator != 1 for unit in units.values() for _, e in unit.factors):
            raise UnitError(
                f"{number.advice(number.unit)}{pointed(equation.text, number.span)}"
                f"{rewritten(number.named)}\nAs it stands, {found}. An equation that holds only "
                "for numbers in certain units goes under empirical, in a model file."
            )
        if number.unit:
            text = (
                f"{number.advice(number.unit)} As it stands, {found}. Write it as: {number.named}"
            )
            notes.append(Note(text, "bare-constant", Severity.CHANGES_RESULT))
    return notes
