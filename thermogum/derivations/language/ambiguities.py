"""Where equations can be read in two ways: the zero of a temperature, or turns and radians."""

from __future__ import annotations

import math
import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import sympy as sp

from thermogum.derivations.language import functions as fn
from thermogum.derivations.language.calculus import derivative
from thermogum.derivations.language.calls import definition_of
from thermogum.derivations.language.equations import Equation
from thermogum.derivations.language.temperatures import (
    holds_on_any_scale,
    isolated_name,
    names_a_place,
    names_a_temperature,
)
from thermogum.errors import listing
from thermogum.propagation.ambiguity import has_pi_factor
from thermogum.propagation.result import Result
from thermogum.propagation.unwrapping import node_of, si_value
from thermogum.units import TEMPERATURE, Unit, parse_unit
from thermogum.units.unit import is_pi_factor, is_scale_zero, turns_are_open

if TYPE_CHECKING:
    from thermogum.derivations.language.system import EquationSystem

# Gas constants, Boltzmann's constant and entropies have the units of heat capacities.
_THERMODYNAMIC_NAME = re.compile(r"(R|k|[dΔ]?[Ss])(_\w+|\w)?")
_SCALE, _TWICE, _AS_DIFFERENCE = (
    "temperature-scale",
    "converted-twice",
    "As a temperature difference",
)
_CYCLES, _WITH_PI = "cycles-or-radians", "With 2π for each cycle"


@dataclass(frozen=True)
class Ambiguity:
    """A second interpretation, where `equations` see `scale*x + shifts[x]` for each such x.

    Ambiguities of one `kind` are tried together, since their effects may cancel. The warning says
    how it is `taken` and names the `other` way; `fixes` say how to settle on each of the two.
    `within` is the equation that it quotes, if any. Giving the quantities of `settled_by` in
    kelvin removes the ambiguity.
    """

    kind: str
    equations: Collection[int]
    shifts: Mapping[str, float]
    taken: str
    other: str
    fixes: tuple[str, str]
    within: str = ""
    settled_by: tuple[str, ...] = ()
    scale: float = 1.0

    @property
    def key(self) -> tuple[object, ...]:
        """What identifies it, also in another model that has the same equation."""
        return self.kind, frozenset(self.shifts), self.within


def declared_ambiguities(system: EquationSystem) -> list[Ambiguity]:
    """Find the ambiguities that the equations and their declared units leave."""
    found: list[Ambiguity] = []
    for place, equation in enumerate(system.equations):
        find = _scale_in_empirical if equation.empirical else _scale_in_ordinary
        found += find(system, place, equation)
        found += _cycles_beside_radians(system, place, equation)
    for name, unit in system.used_declared_units.items():
        if unit.offset and name in system.suggested_differences:
            found.append(_read_as_difference(system, name, unit))
        if unit.has_turns:
            found.append(_turns_or_radians(system, name))
    return found


def input_ambiguities(system: EquationSystem, given: Mapping[str, Result]) -> Iterator[Ambiguity]:
    """Find the ambiguities that come with the inputs' own units and values."""
    kinds = system.temperatures
    for name, each in given.items():
        unit, declared = each.unit, system.declared_units.get(name, system.units[name])
        if unit.has_turns and turns_are_open(unit, declared):
            yield _turns_or_radians(system, name)
        elif turns_are_open(unit, declared) and not declared.has_turns:
            if not has_pi_factor(node_of(each)):
                taken = f"{name} is given in {unit}, and taken as {declared} with no factor 2π"
                fixes = f"give {name} in 1/s", 'convert it with .to("rps")'
                scale = math.tau ** float(declared.angles - unit.angles)
                places = _equations_with(system, name)
                yield Ambiguity(_CYCLES, places, {name: 0.0}, taken, _WITH_PI, fixes, scale=scale)
        elif unit.offset and not declared.offset:
            if name in kinds.differences and name in system.suggested_differences:
                yield _read_as_difference(system, name, unit)
            elif name in kinds.differences or name in kinds.absolute:
                continue
            elif not _is_plainly_absolute(system, name):
                places, shift = _equations_with(system, name), {name: -unit.offset}
                taken = f"{name} is given in {unit}, and counts from absolute zero"
                fixes = f"give {name} in K", "declare it in delta_degC"
                yield Ambiguity(_SCALE, places, shift, taken, _AS_DIFFERENCE, fixes)
        elif unit.dimension == TEMPERATURE and not unit.offset:
            yield from _converted_twice(system, name, si_value(each).item(0))


def _equations_with(system: EquationSystem, name: str, *, empirical: bool = True) -> list[int]:
    """Number the equations that contain the name; `empirical=False` skips empirical ones."""
    chosen = enumerate(system.equations)
    return [i for i, each in chosen if name in each.names and (empirical or not each.empirical)]


def _is_plainly_absolute(system: EquationSystem, name: str) -> bool:
    """Tell whether both its name and all its equations call for an absolute temperature."""
    holding = [system.equations[place] for place in _equations_with(system, name)]
    return not _may_be_a_difference(system, name) and all(
        not each.empirical
        and _is_thermodynamic(system, each, [name])
        and not _is_scaled_in_exponent(each, [name])
        for each in holding
    )


def _may_be_a_difference(system: EquationSystem, name: str) -> bool:
    """Tell whether neither its name, nor radiation or a gas law, shows it to be a temperature."""
    x, places = sp.Symbol(name), _equations_with(system, name, empirical=False)
    holding = [system.equations[place] for place in places]
    parts = [part for each in holding for part in each.parts]
    degrees = {n for n, unit in system.units.items() if unit.dimension == TEMPERATURE}
    others = [sp.Symbol(n) for n in degrees - system.temperatures.differences - {name}]
    if any(part.is_Pow and part.exp in (3, 4) and part.base.has(x, *others) for part in parts):
        return False
    if any(_has_constant_of_nature(system, each) for each in holding):
        return False
    if not (names_a_temperature(name) or names_a_place(name)):
        return True
    # An efficiency is x/(T_1 - T_2), whereas Carnot's T_1/(T_1 - T_2) has x below as well.
    factors = (each for part in parts if part.is_Mul and x in part.args for each in part.args)
    below = (each.base for each in factors if each.is_Pow and each.exp == -1)
    return any(b.is_Add and any(b + y in others for y in others if b.has(y)) for b in below)


def _has_constant_of_nature(system: EquationSystem, equation: Equation) -> bool:
    """Look for a radiation constant or a gas constant, which beside a pressure has any name."""
    units = [system.units[name] for name in equation.names]
    dimensions = {unit.dimension for unit in units}
    return (
        any(unit.degrees == -4 for unit in units)
        or parse_unit("J/(mol K)").dimension in dimensions
        or (parse_unit("J/(kg K)").dimension in dimensions and any(u.is_pressure for u in units))
        or _has_gas_constant(system, equation, "J/K", "J/(kg K)")
    )


def _cycles_beside_radians(
    system: EquationSystem, place: int, equation: Equation
) -> Iterator[Ambiguity]:
    """Find Hz and rad/s in one equation that has no 2π."""
    units = {name: system.units[name] for name in equation.names}
    cycles = [name for name, unit in units.items() if unit.counts_cycles]
    if equation.empirical or not cycles:
        return
    speeds = (unit for unit in units.values() if unit.dimension == units[cycles[0]].dimension)
    numbers = (part for part in equation.parts if part.is_Number or part.is_NumberSymbol)
    has_pi = any(is_pi_factor(float(number)) for number in numbers)
    if not has_pi and any(unit.angles and not unit.has_turns for unit in speeds):
        which, shifts = listing(cycles), dict.fromkeys(cycles, 0.0)
        taken = f"{which} and an angular speed meet with no factor 2π"
        fixes = f"declare {which} in 1/s", "write 2*pi into the equation"
        yield Ambiguity(
            _CYCLES, [place], shifts, taken, _WITH_PI, fixes, equation.text, (), math.tau
        )


def _turns_or_radians(system: EquationSystem, name: str) -> Ambiguity:
    """Describe a quantity in rpm or turns, which could count 2π or 1 for each turn."""
    unit = system.units[name]
    fixes = f"declare {name} in rad/s", "declare it in Hz"
    if not any(unit.dimension.exponents):
        fixes = f"declare {name} in rad", "declare it in 1 and give it as a plain number"
    places = _equations_with(system, name, empirical=not unit.has_turns)
    taken = f"{name} enters the equations as an angle, with 2π for each turn"
    kind, other = "turns-or-radians", "As a count of turns"
    return Ambiguity(kind, places, {name: 0.0}, taken, other, fixes, scale=1 / math.tau)


def _read_as_difference(system: EquationSystem, name: str, unit: Unit) -> Ambiguity:
    """Describe a quantity in °C that the shape of its equations makes a difference."""
    places, shift = _equations_with(system, name, empirical=False), {name: unit.offset}
    taken = f"{name} is in {unit}, but is read as a temperature difference"
    other = "As a temperature, counted from absolute zero"
    fixes = f"declare {name} in {unit.difference.text}", "give it in K"
    return Ambiguity("maybe-a-difference", places, shift, taken, other, fixes, settled_by=(name,))


def _converted_twice(system: EquationSystem, name: str, value: float) -> Iterator[Ambiguity]:
    """Catch T + T_0 with T_0 = 273.15 K, which converts a second time."""
    if not is_scale_zero(value):
        return
    x = sp.Symbol(name)
    for place in _equations_with(system, name, empirical=False):
        for part in system.equations[place].parts:
            beside = [str(t) for t in part.args if t.is_Symbol and t != x]
            on_scale = [each for each in beside if system.units[each].offset]
            if part.is_Add and x in part.args and len(part.args) == 2 and on_scale:
                taken = f"{on_scale[0]} is in kelvin already when {name} is added to it"
                fixes = f"declare {on_scale[0]} in K", f"leave {name} out"
                yield Ambiguity(_TWICE, [place], {name: -value}, taken, f"Without {name}", fixes)


def _scale_in_ordinary(
    system: EquationSystem, place: int, equation: Equation
) -> Iterator[Ambiguity]:
    """Find a temperature that stands where a value in °C, or a difference, usually does."""
    # A table or a function declares its own units, so what it takes and gives is not in doubt.
    calls = {part: sp.Float(0.7) for part in equation.parts if definition_of(part)}
    if any(call.definition.dimension == TEMPERATURE for call in calls):
        return
    if calls:
        left, right = equation.left.xreplace(calls), equation.right.xreplace(calls)
        equation = replace(equation, left=left, right=right)
    units, isolated = system.units, isolated_name(equation)
    names = [name for name in equation.names if name in system.temperatures.absolute]
    on_scale = [name for name in names if units[name].offset]
    suspects = [name for name in on_scale if name != isolated or len(names) == 1]
    without_rates = (equation.left - equation.right).replace(fn.Rate, lambda *_: sp.Dummy())
    if not suspects or not without_rates.has(*map(sp.Symbol, suspects)):
        return
    if holds_on_any_scale(equation, names) or _has_gas_constant(system, equation, "J/(mol K)"):
        return
    if isolated in on_scale and holds_on_any_scale(equation, set(names) - {isolated}):
        names = suspects = [isolated]
    for_celsius = _has_celsius_form(equation, names) or _is_scaled_in_exponent(equation, names)
    by_name = not for_celsius and _is_thermodynamic(system, equation, names)
    if by_name:
        names = suspects = [name for name in on_scale if _may_be_a_difference(system, name)]
        if not set(suspects) - {isolated}:
            return
    unit, which = units[suspects[0]], listing(suspects)
    taken = f"{which} count{'s' * (len(suspects) == 1)} from absolute zero"
    shifts = {name: -(units[name].offset or unit.offset) for name in names}
    verb = "declare" if suspects == [isolated] else "declare and give"
    first, difference = f"{verb} {which} in K", unit.difference.text
    if for_celsius or (len(names) > 1 and not by_name):
        fixes = first, f"declare the equation empirical, or any difference in {difference}"
        zeros = dict.fromkeys(f"0 {units[name]}" for name in names if units[name].offset)
        other = f"Counted from {listing(zeros)}"
        yield Ambiguity(_SCALE, [place], shifts, taken, other, fixes, equation.text)
    else:
        other, fixes = _AS_DIFFERENCE, (first, f"declare {which} in {difference}")
        yield Ambiguity(_SCALE, [place], shifts, taken, other, fixes, equation.text, (*suspects,))


def _has_celsius_form(equation: Equation, names: list[str]) -> bool:
    """Look for 1 + a·T and for a·T/(b + T), which are usually written for °C."""
    symbols = set(map(sp.Symbol, names))
    for part in equation.parts:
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


def _is_scaled_in_exponent(equation: Equation, names: list[str]) -> bool:
    """Look for exp(a·T) and b^(T/c), which are usually written for °C too."""
    symbols = set(map(sp.Symbol, names))
    for part in equation.parts:
        if part.is_Pow or isinstance(part, sp.exp):
            exponent = part.args[-1]
            inside = exponent.free_symbols & symbols
            terms = sp.Add.make_args(exponent)
            is_scaled = len(inside) == 1 and any(inside <= set(term.args) for term in terms)
            if is_scaled and not derivative(exponent, *inside).has(*inside):
                return True
    return False


def _has_gas_constant(system: EquationSystem, equation: Equation, *units: str) -> bool:
    """Look for a gas constant or an entropy in one of these units."""
    dimensions = [parse_unit(text).dimension for text in units]
    named = filter(_THERMODYNAMIC_NAME.fullmatch, equation.names)
    return any(system.units[name].dimension in dimensions for name in named)


def _is_thermodynamic(system: EquationSystem, equation: Equation, names: list[str]) -> bool:
    """Recognise what needs absolute temperature: powers, ratios, logarithms and the gas laws."""
    units = {name: system.units[name] for name in equation.names}
    degrees = {sp.Symbol(name) for name, unit in units.items() if unit.dimension == TEMPERATURE}
    absolute, isolated = set(map(sp.Symbol, names)), isolated_name(equation)
    if isolated in names and not units[isolated].offset and len(degrees) == len(units):
        return True
    in_kelvin = len(names) > 1 or isolated in names
    for part in equation.parts:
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
    if _has_gas_constant(system, equation, "J/K", "J/(kg K)", "J/(mol K)"):
        return True
    expansions = [unit for unit in others.values() if unit.dimension == TEMPERATURE**-1]
    if not expansions:
        return any(unit.is_pressure for unit in others.values())
    # An ideal gas expands by 1/T.
    plain = sum(any(unit.dimension.exponents) for unit in others.values()) == len(expansions)
    return plain and all(map(names_a_temperature, names))


def _scale_in_empirical(
    system: EquationSystem, place: int, equation: Equation
) -> Iterator[Ambiguity]:
    """Find a value in °C under T⁴, 1/T or a root, and 273.15 added to one in kelvin."""
    units = {n: u for n, u in equation.units.items() if n not in system.temperatures.differences}
    on_scale = {sp.Symbol(name) for name, unit in units.items() if unit.offset}
    parts, suspects = equation.parts, set()
    for part in parts:
        if part.is_Add and len(part.args) == 2 and part.args[0].is_Number:
            zero, name = float(part.args[0]), str(part.args[1])
            if is_scale_zero(zero) and name in units and units[name] == parse_unit("K"):
                taken = f"{name} is in kelvin already when {zero:g} is added"
                other = f"With {name} in °C"
                fixes = "give that number a name", f"declare {name} in degC"
                yield Ambiguity(_TWICE, [place], {name: -zero}, taken, other, fixes, equation.text)
        if not (isinstance(part, sp.log) or (part.is_Pow and part.exp.is_Number and part.exp != 2)):
            continue
        terms = [term.as_coeff_Mul() for term in sp.Add.make_args(part.args[0])]
        # With its square beside it, a power belongs to a fitted polynomial.
        if all(size > 0 and x in on_scale and x**2 not in parts for size, x in terms):
            suspects |= {str(x) for _, x in terms}
    if suspects:
        shifts = {name: units[name].offset for name in sorted(map(str, on_scale))}
        unit, which = units[min(suspects)], listing(shifts)
        taken = f"which is empirical, {which} {'is' if len(shifts) == 1 else 'are'} in {unit}"
        other = "Counted from absolute zero, which is probably meant"
        absolute = "K" if math.isclose(unit.scale, 1) else "degR"
        fixes = f"declare {which} in {unit.difference.text}", f"in {absolute}"
        yield Ambiguity("empirical-scale", [place], shifts, taken, other, fixes, equation.text)
