"""Which quantities are temperatures, and which are differences of temperatures.

A quantity declared in °C or °F is a temperature, unless an equation allows nothing else, a
whole word of its name says that it is a difference, or an equation's shape suggests one and the
name is not a temperature's. The shape is found by moving the zero of the scale: that moves every
temperature and no difference, and an equation such as `dT = T_i - T_e` must still hold.
"""

import cmath
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from itertools import product

import sympy as sp

from thermogum.derivations.language import functions as fn
from thermogum.derivations.language.calculus import derivative
from thermogum.derivations.language.calls import definition_of
from thermogum.derivations.language.equations import Equation
from thermogum.units import TEMPERATURE, Unit

_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|[^\W\d_]")
_STEM = "t|temp|temperature|theta"
_DIFFERENCE_WORD = re.compile(rf"Δ|({_STEM})?(delta|diff|differen(ce|tial))({_STEM})?", re.I)
_DIFFERENCE_PREFIX = re.compile(r"(^|_)(d_?T|D_?T(?![A-Z])|[dD]_?(t|temp|theta|θ|ϑ)(?![a-z]))")
_TEMPERATURE_WORD = re.compile(r"T.*|t([a-z]|in|out|amb|ref|air)?|(?i:temp|theta).*|θ|ϑ")
# With one of these words, as in T_rise, a name no longer says that it is a temperature.
_NEUTRAL_WORDS = {"rise", "drop", "span", "range", "lift", "swing", "amplitude", "offset", "step"}
# Temperatures are often named after where they are. That spares a warning, and changes no value.
_PLACE_WORD = re.compile(
    r"hot|cold|warm|high|low|air|gas|water|wall|surface|room|sky|ground|ambient|source|sink|supply"
    r"|return|exhaust|(in|out)(let|side|doors?)?|(in|ex)ter(ior|nal)|mean|ref|[a-z]",
    re.I,
)
_MOST_UNDECIDED = 8
_REJECTED_COST = 10

Slopes = Mapping[str, complex]


@dataclass(frozen=True)
class Temperatures:
    """A quantity in kelvin may be in neither `differences` nor `absolute`.

    `suggested` are the differences that only an equation's shape speaks for. It is None in a
    model that was stored without it.
    """

    differences: frozenset[str]
    absolute: frozenset[str]
    suggested: frozenset[str] | None = None


@dataclass(frozen=True, order=True)
class _Choice:
    """One way to read an equation: `roles` says for each name whether it is a temperature."""

    is_unsure: bool
    cost: float
    roles: tuple[tuple[str, bool], ...]


def names_a_difference(name: str) -> bool:
    """Tell whether a whole word says so, as in dT_wall, ΔT or T_diff, but not in T_diffuser."""
    words = _WORD.findall(name)
    return bool(_DIFFERENCE_PREFIX.search(name)) or any(map(_DIFFERENCE_WORD.fullmatch, words))


def names_a_temperature(name: str) -> bool:
    """Tell whether the name is like T_0, Tf, theta or air_temp."""
    words = _WORD.findall(name)
    if names_a_difference(name) or _NEUTRAL_WORDS & {word.lower() for word in words}:
        return False
    return any(map(_TEMPERATURE_WORD.fullmatch, words))


def names_a_place(name: str) -> bool:
    """Tell whether the name is like hot, inlet or wall_1."""
    words = _WORD.findall(name)
    return any(len(word) > 1 for word in words) and all(map(_PLACE_WORD.fullmatch, words))


def classify(equations: Sequence[Equation], units: Mapping[str, Unit]) -> Temperatures:
    """Sort the names into the two kinds, surest equation first, whatever their order."""
    names = [name for name, unit in units.items() if unit.dimension == TEMPERATURE]
    absolute = {name: False for name in names if units[name].is_difference}
    ordinary = [each for each in equations if not each.empirical]
    certain = _raised_to_high_power(ordinary) | _passed_as_temperatures(ordinary)
    absolute = dict.fromkeys(certain.intersection(names), True) | absolute
    dependences = [_Dependence(each, names, units) for each in ordinary]
    choices = {each: each.likeliest(absolute) for each in dependences}
    suggested: set[str] = set()
    while found := [choice for choice in choices.values() if choice]:
        best = min(found)
        roles = dict(best.roles)
        absolute |= roles
        suggested |= {name for name, flag in best.roles if best.is_unsure and not flag}
        choices |= {s: s.likeliest(absolute) for s in dependences if roles.keys() & s.slopes.keys()}
    for name in names:
        if names_a_difference(name):
            absolute.setdefault(name, False)
        elif units[name].offset or (name.startswith("T") and names_a_temperature(name)):
            absolute.setdefault(name, True)
    return Temperatures(
        frozenset(name for name, flag in absolute.items() if not flag),
        frozenset(name for name, flag in absolute.items() if flag),
        frozenset(name for name in suggested if not names_a_difference(name)),
    )


def holds_on_any_scale(equation: Equation, temperatures: Collection[str]) -> bool:
    """Tell whether the equation stays true when all these temperatures move together."""
    slopes = _slopes(equation, [name for name in equation.names if name in temperatures])
    return len(slopes) > 1 and _cancel(slopes, slopes)


def isolated_name(equation: Equation) -> str | None:
    """Return the name that stands alone on one side, if one does."""
    return next((str(side) for side in (equation.left, equation.right) if side.is_Symbol), None)


def _raised_to_high_power(equations: Sequence[Equation]) -> set[str]:
    """Find the names of temperatures that stand as in T⁴, which no difference does."""
    bases = [p.base for each in equations for p in each.parts if p.is_Pow and p.exp in (3, 4)]
    return {base.name for base in bases if base.is_Symbol and names_a_temperature(base.name)}


def _passed_as_temperatures(equations: Sequence[Equation]) -> set[str]:
    """Find the names that a table or a function takes in °C or °F."""
    calls = (part for each in equations for part in each.parts if definition_of(part))
    pairs = (pair for c in calls for pair in zip(c.args, c.definition.takes, strict=True))
    names = {x.name for x, unit in pairs if x.is_Symbol and unit.offset}
    return {name for name in names if not names_a_difference(name)}


class _Dependence:
    """How one equation depends on its temperatures."""

    def __init__(self, equation: Equation, names: Collection[str], units: Mapping[str, Unit]):
        present = [name for name in equation.names if name in names]
        self.units, self.isolated = units, isolated_name(equation)
        self.slopes = _slopes(equation, present)
        self.has_only_temperatures = len(present) == len(equation.names)
        self.is_weighted_sum = self.has_only_temperatures or _in_proportion(
            self.slopes, _slopes(equation, present, step=0.414)
        )

    def likeliest(self, known: Mapping[str, bool]) -> _Choice | None:
        """Find the one likeliest choice for the undecided names that keeps the equation true."""
        undecided = sorted(name for name in self.slopes if name not in known)
        if not 0 < len(undecided) <= _MOST_UNDECIDED:
            return None
        may_all_differ = self.has_only_temperatures and len(undecided) < len(self.slopes)
        choices = []
        for flags in product((True, False), repeat=len(undecided)):
            roles = dict(zip(undecided, flags, strict=True))
            moving = [name for name in self.slopes if roles.get(name, known.get(name))]
            enough = len(moving) > 1 or (may_all_differ and not moving)
            if enough and _cancel(self.slopes, moving):
                choices.append(self._with_cost(roles))
        least = min((choice.cost for choice in choices), default=0)
        best = [choice for choice in choices if choice.cost == least < _REJECTED_COST]
        return best[0] if len(best) == 1 else None

    def _with_cost(self, roles: Mapping[str, bool]) -> _Choice:
        """Measure how far these roles go against the declared units and the names."""
        # A sum of temperatures in kelvin, as in (T_r + T_s), is no reason to doubt its terms.
        in_kelvin = self.isolated in roles and not self.units[str(self.isolated)].offset
        cost = 3.0 * sum(flag for name, flag in roles.items() if names_a_difference(name))
        differences = [n for n, flag in roles.items() if not (flag or names_a_difference(n))]
        on_scale = [name for name in differences if self.units[name].offset]
        for name in on_scale:
            cost += 1 if name == self.isolated else _REJECTED_COST if in_kelvin else 1.1
        against_name = [name for name in differences if names_a_temperature(name)]
        cost += 1.5 * len(against_name)
        overruled = [n for n in against_name if n != self.isolated or n in on_scale]
        # Only a plain sum, as in T = T_raw + T_corr, overrules the name of one of its terms.
        sizes = [abs(slope) for slope in self.slopes.values()]
        may_overrule = overruled == [self.isolated] or cmath.isclose(min(sizes), max(sizes))
        if len(overruled) > (self.is_weighted_sum and may_overrule):
            cost = _REJECTED_COST
        is_sure = self.is_weighted_sum and len(on_scale) < 2 and set(overruled) <= {self.isolated}
        return _Choice(bool(differences) and not is_sure, round(cost, 6), tuple(roles.items()))


def _cancel(slopes: Slopes, moving: Collection[str]) -> bool:
    """Tell whether the equation is unchanged when the `moving` temperatures shift together."""
    return abs(sum(slopes[name] for name in moving)) <= 1e-9 * max(map(abs, slopes.values()))


def _in_proportion(first: Slopes, second: Slopes) -> bool:
    """Tell whether the temperatures enter as one sum with fixed weights."""
    if not first or first.keys() != second.keys():
        return False
    top = max(first, key=lambda name: abs(first[name]))
    return all(cmath.isclose(first[n] * second[top], second[n] * first[top]) for n in first)


def _slopes(equation: Equation, names: Sequence[str], step: float = 0.618) -> Slopes:
    """Find the slope of the equation along each temperature, at an arbitrary point."""
    if len(names) < 2:
        return dict.fromkeys(names, 1.0)
    residual = (equation.left - equation.right).replace(fn.Rate, lambda x, t: sp.Symbol("rate"))
    residual = residual.replace(lambda part: isinstance(part, fn.Reduction), lambda r: r.args[0])
    # Unevenly spaced, so that no two differences are equal.
    symbols = enumerate(fn.symbols_in(residual), 2)
    point = {x: sp.Float(0.3 + (step * i**1.37) % 0.6) for i, x in symbols}
    try:
        slopes = {n: complex(derivative(residual, sp.Symbol(n)).xreplace(point)) for n in names}
    except (TypeError, ValueError, ArithmeticError):
        return {}
    return slopes if all(map(cmath.isfinite, slopes.values())) else {}
