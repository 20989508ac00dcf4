"""Where a model can be read in two ways: the zero of a temperature, or turns against radians."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import sympy as sp

from thermogum.derivations.language import functions as fn
from thermogum.derivations.language.equations import Equation
from thermogum.derivations.language.functions import Expr
from thermogum.derivations.language.temperatures import (
    holds_on_any_scale,
    names_a_temperature,
    subject_of,
)
from thermogum.errors import listing
from thermogum.propagation.result import Result
from thermogum.propagation.unwrapping import si_value
from thermogum.units import TEMPERATURE, Unit, parse_unit
from thermogum.units.unit import is_scale_zero, turns_are_open

if TYPE_CHECKING:
    from thermogum.derivations.language.system import EquationSystem

# Gas constants, Boltzmann's constant and entropies have the units of heat capacities.
_THERMODYNAMIC_NAME = re.compile(r"(R|k|[dΔ]?[Ss])(_\w+|\w)?")


@dataclass(frozen=True)
class Doubt:
    """In the other reading, the `equations` see `scale*x + shifts[x]` for each such quantity x.

    Doubts of one `kind` are tried together, since their effects may cancel. Giving the
    quantities of `settled_by` in kelvin removes the doubt.
    """

    kind: str
    equations: frozenset[int]
    shifts: Mapping[str, float]
    taken: str
    other: str
    advice: str
    scale: float = 1.0
    settled_by: tuple[str, ...] = ()


def declared_doubts(system: EquationSystem) -> list[Doubt]:
    """Find the doubts that the equations and their declared units leave."""
    found: list[Doubt] = []
    for place, equation in enumerate(system.equations):
        find = _empirical_zero if equation.empirical else _zero_of_the_scale
        found += find(system, place, equation)
    for name, unit in system.used_declared_units.items():
        if unit.offset and name in system.suggested_differences:
            found.append(_read_as_difference(system, name, unit))
        if unit.has_turns:
            found.append(_turns(system, name))
    return found


def given_doubts(system: EquationSystem, given: Mapping[str, Result]) -> Iterator[Doubt]:
    """Find the doubts that come with the inputs' own units and values."""
    kinds = system.temperatures
    for name, each in given.items():
        unit, declared = each.unit, system.declared_units.get(name, system.units[name])
        if unit.has_turns and turns_are_open(unit, declared):
            yield _turns(system, name)
        elif unit.offset and not declared.offset:
            if name in kinds.differences and name in system.suggested_differences:
                yield _read_as_difference(system, name, unit)
            elif name not in kinds.differences | kinds.absolute and not _is_plainly_absolute(
                system, name
            ):
                yield Doubt(
                    "zero",
                    _holding(system, name),
                    {name: -unit.offset},
                    f"{name} is given in {unit}, and counts from absolute zero",
                    "As a temperature difference",
                    f"For the first, give {name} in K; for the second, declare it in delta_degC.",
                )
        elif unit.dimension == TEMPERATURE and not unit.offset:
            yield from _zero_added_again(system, name, float(si_value(each).flat[0]))


def _holding(system: EquationSystem, name: str, *, empirical: bool = True) -> frozenset[int]:
    return frozenset(
        place
        for place, each in enumerate(system.equations)
        if name in each.names and (empirical or not each.empirical)
    )


def _is_plainly_absolute(system: EquationSystem, name: str) -> bool:
    holding = [system.equations[place] for place in _holding(system, name)]
    return names_a_temperature(name) and all(
        not each.empirical and _is_thermodynamic(system, each, [name]) for each in holding
    )


def _turns(system: EquationSystem, name: str) -> Doubt:
    counting, angular = (
        ("Hz", "rad/s") if any(system.units[name].dimension.exponents) else ("1", "rad")
    )
    return Doubt(
        "turns",
        _holding(system, name, empirical=not system.units[name].has_turns),
        {name: 0.0},
        f"{name} enters the equations as an angle, with 2π for each turn",
        "As a count of turns",
        f"For the first, declare {name} in {angular}; for the second, declare it in {counting}"
        + (" and give it as a plain number." if counting == "1" else "."),
        scale=1 / math.tau,
    )


def _read_as_difference(system: EquationSystem, name: str, unit: Unit) -> Doubt:
    return Doubt(
        "difference",
        _holding(system, name, empirical=False),
        {name: unit.offset},
        f"{name} is in {unit}, but is read as a temperature difference",
        "As a temperature, counted from absolute zero",
        f"For the first, declare {name} in {unit.difference.text}; for the second, give it in K.",
        settled_by=(name,),
    )


def _zero_added_again(system: EquationSystem, name: str, value: float) -> Iterator[Doubt]:
    """Catch T + T_0 with T_0 = 273.15 K, which converts a second time."""
    x = sp.Symbol(name)
    for place in _holding(system, name, empirical=False) if is_scale_zero(value) else ():
        for part in _parts(system.equations[place]):
            beside = [str(t) for t in part.args if t.is_Symbol and t != x]
            on_scale = [each for each in beside if system.units[each].offset]
            if part.is_Add and x in part.args and len(part.args) == 2 and on_scale:
                yield Doubt(
                    "twice",
                    frozenset([place]),
                    {name: -value},
                    f"{on_scale[0]} is in kelvin already when {name} is added to it",
                    f"Without {name}",
                    f"For the first, declare {on_scale[0]} in K; for the second, leave {name} out.",
                )


def _zero_of_the_scale(system: EquationSystem, place: int, equation: Equation) -> Iterator[Doubt]:
    """Doubt a temperature that stands where a reading in °C or a difference usually does."""
    units, subject = system.units, subject_of(equation)
    names = [name for name in equation.names if name in system.temperatures.absolute]
    on_scale = [name for name in names if units[name].offset]
    doubted = [name for name in on_scale if name != subject or len(names) == 1]
    if not doubted or not (equation.left - equation.right).replace(
        fn.Rate, lambda *_: sp.Dummy()
    ).has(*map(sp.Symbol, doubted)):
        return
    if holds_on_any_scale(equation, names) or _has_a_constant(system, equation, "J/(mol K)"):
        return
    if subject in on_scale and holds_on_any_scale(equation, set(names) - {subject}):
        names = doubted = [subject]
    is_line = _has_a_line(equation, names)
    if not is_line and _is_thermodynamic(system, equation, names):
        return
    unit, which = units[doubted[0]], listing(doubted)
    taken = f"In {equation.text}, {which} count{'s' * (len(doubted) == 1)} from absolute zero"
    shifts = {name: -(units[name].offset or unit.offset) for name in names}
    verb = "declare" if doubted == [subject] else "declare and give"
    first = f"For the first, {verb} {which} in K; for the second, declare"
    if is_line or len(names) > 1:
        advice = f"{first} the equation empirical, or any difference in {unit.difference.text}."
        yield Doubt("zero", frozenset([place]), shifts, taken, f"Counted from 0 {unit}", advice)
    else:
        other, advice = "As a temperature difference", f"{first} it in {unit.difference.text}."
        yield Doubt("zero", frozenset([place]), shifts, taken, other, advice, 1.0, (*doubted,))


def _has_a_line(equation: Equation, names: list[str]) -> bool:
    """Look for 1 + a·T and for a·T/(b + T), which are usually written for °C."""
    symbols = set(map(sp.Symbol, names))
    for part in _parts(equation):
        if part.is_Add and len(inside := part.free_symbols & symbols) == 1:
            (x,) = inside
            scaled = any(t.is_Mul and x in t.args and t != -x for t in part.args)
            if scaled and not all(term.has(x) for term in part.args):
                return True
        for x in symbols.intersection(part.args) if part.is_Mul else ():
            below = [each.base for each in part.args if each.is_Pow and each.exp == -1]
            if any(b.is_Add and x in b.args and all(t.is_Symbol for t in b.args) for b in below):
                return True
    return False


def _has_a_constant(system: EquationSystem, equation: Equation, *units: str) -> bool:
    """Look for a gas constant or an entropy in one of these units."""
    dimensions = [parse_unit(text).dimension for text in units]
    named = filter(_THERMODYNAMIC_NAME.fullmatch, equation.names)
    return any(system.units[name].dimension in dimensions for name in named)


def _is_thermodynamic(system: EquationSystem, equation: Equation, names: list[str]) -> bool:
    """Recognise what needs absolute temperature: powers, ratios, logarithms and the gas laws."""
    units = {name: system.units[name] for name in equation.names}
    degrees = {sp.Symbol(name) for name, unit in units.items() if unit.dimension == TEMPERATURE}
    absolute, subject = set(map(sp.Symbol, names)), subject_of(equation)
    if subject in names and not units[subject].offset and len(degrees) == len(units):
        return True
    in_kelvin = len(names) > 1 or subject in names
    for part in _parts(equation):
        curved = isinstance(part, sp.exp | sp.log) or (part.is_Pow and part.exp != -1)
        if curved and part.free_symbols & absolute:
            return True
        if curved and in_kelvin and not (part.is_Pow and part.exp.is_Integer):
            return True
        if part.is_Mul and sum(bool(each.free_symbols & degrees) for each in part.args) > 1:
            return True
        if part.is_Mul and any(1 / x in part.args for x in absolute):
            above = (each.name for each in part.args if each.is_Symbol)
            if any(units[name].degrees > 0 for name in above):
                return True
    others = {name: unit for name, unit in units.items() if sp.Symbol(name) not in degrees}
    if _has_a_constant(system, equation, "J/K", "J/(kg K)", "J/(mol K)"):
        return True
    expansions = [unit for unit in others.values() if unit.dimension == TEMPERATURE**-1]
    if not expansions:
        return any(unit.is_pressure for unit in others.values())
    # An ideal gas expands by 1/T.
    plain = sum(any(unit.dimension.exponents) for unit in others.values()) == len(expansions)
    return plain and all(map(names_a_temperature, names))


def _empirical_zero(system: EquationSystem, place: int, equation: Equation) -> Iterator[Doubt]:
    """Doubt a reading in °C under T⁴, 1/T or a root, and 273.15 added to one in kelvin."""
    units = {n: u for n, u in equation.units.items() if n not in system.temperatures.differences}
    on_scale = {sp.Symbol(name) for name, unit in units.items() if unit.offset}
    parts, doubted = _parts(equation), set()
    for part in parts:
        if part.is_Add and len(part.args) == 2 and part.args[0].is_Number:
            zero, name = float(part.args[0]), str(part.args[1])
            if is_scale_zero(zero) and name in units and units[name] == parse_unit("K"):
                yield Doubt(
                    "twice",
                    frozenset([place]),
                    {name: -zero},
                    f"In {equation.text}, {name} is in kelvin already when {zero:g} is added",
                    f"With {name} in °C",
                    f"For the first, give that number a name; for the second, declare {name} in "
                    "degC.",
                )
        if not (isinstance(part, sp.log) or (part.is_Pow and part.exp.is_Number and part.exp != 2)):
            continue
        terms = [term.as_coeff_Mul() for term in sp.Add.make_args(part.args[0])]
        # With its square beside it, a power belongs to a fitted polynomial.
        if all(size > 0 and x in on_scale and x**2 not in parts for size, x in terms):
            doubted |= {str(x) for _, x in terms}
    if doubted:
        names = sorted(map(str, on_scale))
        unit = units[min(doubted)]
        yield Doubt(
            "empirical",
            frozenset([place]),
            {name: units[name].offset for name in names},
            f"The empirical equation {equation.text} takes {listing(names)} in {unit}",
            "Counted from absolute zero, which is probably meant",
            f"For the first, declare {listing(names)} in {unit.difference.text}; for the second, "
            f"in {'K' if np.isclose(unit.scale, 1) else 'degR'}.",
        )


def _parts(equation: Equation) -> list[Expr]:
    return list(fn.subexpressions(equation.left, equation.right))
