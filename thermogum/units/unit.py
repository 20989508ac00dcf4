"""A unit as the engine needs it: a scale and an offset to SI, and its spellings."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import Any, TypeVar

import numpy as np
import pint

from thermogum.errors import UnitError
from thermogum.units.dimension import BASES, TEMPERATURE, Dimension, Factors, spell

Number = TypeVar("Number", float, np.ndarray)

_SCALES = {"degree_Celsius": ("degC", "°C"), "degree_Fahrenheit": ("degF", "°F")}
_ZEROS = {"degree_Celsius": 273.15, "degree_Fahrenheit": 459.67 * 5 / 9}
_TURNS = {"turn", "revolutions_per_minute", "revolutions_per_second"}
# In plain text these are written in full: Ω is not ASCII, and C and F are read as degrees.
_WRITTEN_OUT = {"ohm", "coulomb", "farad"}
# What else a capital letter is typed for.
_LETTERS = {
    "siemens": ("second", "S is read as siemens. For seconds, write s."),
    "degree_Celsius": ("coulomb", "C is read as degrees Celsius. For coulombs, write coulomb."),
    "degree_Fahrenheit": ("farad", "F is read as degrees Fahrenheit. For farads, write farad."),
}


def registry() -> Any:
    """Give pint's application registry, so that results mix with the user's own quantities."""
    return pint.get_application_registry()  # type: ignore[no-untyped-call]


@dataclass(frozen=True)
class Unit:
    """A number x in this unit is `x*scale + offset` in coherent SI units."""

    factors: Factors
    dimension: Dimension = field(compare=False)
    scale: float = field(compare=False)
    offset: float = field(compare=False)
    # Warnings that say how a spelling with several meanings was read.
    doubts: tuple[str, ...] = field(default=(), compare=False)

    def __str__(self) -> str:
        """Write the unit as people print it: W/(m²·K)."""
        return spell(((_symbol(name, True), e) for name, e in self.factors), pretty=True)

    def __repr__(self) -> str:
        return f"Unit({self.text!r})"

    def __getstate__(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self.__dataclass_fields__}

    @property
    def text(self) -> str:
        """The unit in plain text, which `parse_unit` reads back: W/(m2 K)."""
        return spell(((_symbol(name, False), e) for name, e in self.factors), pretty=False)

    @property
    def pint(self) -> str:
        """The unit as pint reads it: W*m**-2*K**-1."""
        symbols = ((_symbol(name, False), e) for name, e in self.factors)
        return "*".join(s if e == 1 else f"{s}**{float(e):.12g}" for s, e in symbols)

    @cached_property
    def is_difference(self) -> bool:
        """Whether the unit can only be a temperature difference. Kelvin can be either."""
        return self.dimension == TEMPERATURE and self.factors[0][0].startswith("delta_")

    @property
    def difference(self) -> Unit:
        """The unit of a difference, and so of an uncertainty, of quantities in this unit."""
        return self._step if self.offset else self

    @cached_property
    def _step(self) -> Unit:
        return from_factors(((f"delta_{self.factors[0][0]}", Fraction(1)),))

    @cached_property
    def degrees(self) -> Fraction:
        """The power of temperature in the unit: -1 in W/K."""
        return self.dimension.exponents[TEMPERATURE.exponents.index(1)]

    @cached_property
    def angles(self) -> Fraction:
        """The power of the angle in the unit: 1 in rad/s and in rpm, 0 in Hz."""
        return sum((e * _radians(name) for name, e in self.factors), Fraction(0))

    @cached_property
    def has_turns(self) -> bool:
        """Whether the unit holds whole turns, which may be counted or be 2π each."""
        return any(name in _TURNS for name, _ in self.factors) and bool(self.angles)

    @cached_property
    def counts_cycles(self) -> bool:
        """Whether it is Hz or 1/min. 1/s and 1/h may as well hold an angular speed."""
        name, exponent = self.factors[0] if len(self.factors) == 1 else ("", 0)
        return name.endswith("hertz") if exponent == 1 else (name, exponent) == ("minute", -1)

    @property
    def is_pressure(self) -> bool:
        """Whether it is written as a pressure, and not as an energy for each volume."""
        written = len(self.factors) == 1 or any(name == "newton" for name, _ in self.factors)
        return written and self.dimension == _in_si("pascal")[0]

    def __truediv__(self, other: Unit) -> Unit:
        below = tuple((name, -e) for name, e in other.difference.factors)
        kelvin = {"delta_degree_Celsius": "kelvin"}
        pairs = (*self.difference.factors, *below)
        return from_factors(tuple((kelvin.get(name, name), e) for name, e in pairs))

    def to_si(self, value: Number) -> Number:
        scaled = value if self.scale == 1 else value * self.scale
        return scaled + self.offset if self.offset else scaled

    def from_si(self, value: Number) -> Number:
        shifted = value - self.offset if self.offset else value
        return shifted if self.scale == 1 else shifted / self.scale

    def quantity(self, magnitude: Any) -> Any:
        """Make a pint quantity of this unit."""
        units = registry().get()
        return units.Quantity(magnitude, _container(units, self._powers))

    @cached_property
    def _powers(self) -> tuple[tuple[str, float], ...]:
        return tuple((name, int(e) if e.denominator == 1 else float(e)) for name, e in self.factors)


@lru_cache(maxsize=256)
def _container(units: Any, powers: tuple[tuple[str, float], ...]) -> Any:
    """Put the powers into the form that this registry of pint's takes most quickly."""
    return units.UnitsContainer({_name_in_registry(name): power for name, power in powers})


def _name_in_registry(name: str) -> str:
    """Teach pint ppb when a quantity first needs it, so that importing changes no registry."""
    if name != "millippm":
        return name
    if "ppb" not in registry():
        registry().define("ppb = 1e-9")
    return str(registry().get_name("ppb"))


@lru_cache(maxsize=1024)
def from_factors(factors: Factors) -> Unit:
    """Make the unit that is a product of powers of units, each by its full name in pint."""
    merged: dict[str, Fraction] = {}
    alone = len(factors) == 1 and factors[0][1] == 1
    for name, exponent in factors:
        # Inside a compound unit a degree is always a step of the scale.
        key = f"delta_{name}" if name in _SCALES and not alone else name
        merged[key] = merged.get(key, Fraction(0)) + exponent
    kept = tuple((name, exponent) for name, exponent in merged.items() if exponent)
    dimension, scale = Dimension(), 1.0
    for name, exponent in kept:
        part, size = _in_si(name)
        dimension *= part**exponent
        try:
            scale *= size ** float(exponent)
        except OverflowError:
            scale = math.inf
    if not 1e-200 < scale < 1e200:
        raise UnitError("the unit is too large or too small to compute with. Use SI units.")
    return Unit(kept, dimension, float(f"{scale:.16g}"), _ZEROS.get(kept[0][0], 0) if alone else 0)


def convert(value: Number, source: Unit, target: Unit) -> Number:
    """Convert between units. If either declares a difference, both are read as differences."""
    if source is target:
        return value
    if source.dimension != target.dimension:
        raise UnitError(
            f"{misreading(source, target)}can't convert {str(source) or 'a pure number'} to "
            f"{str(target) or 'a pure number'}. Check the unit."
        )
    if source.is_difference or target.is_difference:
        source, target = source.difference, target.difference
    if source == target:
        return value
    si, factor = source.to_si(value), turn_factor(source, target)
    return target.from_si(si if factor == 1 else si * factor)


def other_reading(unit: Unit) -> tuple[Unit, str] | None:
    """Give what else a unit with S, C or F may have meant, and say how the letter was read."""
    keys = [name.removeprefix("delta_") for name, _ in unit.factors]
    if not (letters := [_LETTERS[key] for key in keys if key in _LETTERS]):
        return None
    pairs = zip(keys, unit.factors, strict=True)
    other = tuple((_LETTERS[key][0] if key in _LETTERS else name, e) for key, (name, e) in pairs)
    return from_factors(other), " ".join(text for _, text in letters)


def misreading(first: Unit, second: Unit) -> str:
    """Begin a message with how a letter was read, if that is why two units do not fit."""
    for one, other in ((first, second), (second, first)):
        if (found := other_reading(one)) and found[0].dimension == other.dimension:
            return f"{found[1]} As it stands, "
    return ""


def turn_factor(source: Unit, target: Unit) -> float:
    """Give the SI factor between turns and a frequency: 1500 rpm, or 157 rad/s, is 25 Hz."""
    if source.has_turns and source.angles == 1 and target.counts_cycles:
        return 1 / math.tau
    return math.tau if target.has_turns and target.angles == 1 and source.counts_cycles else 1.0


def turns_are_open(source: Unit, target: Unit) -> bool:
    """Tell whether rpm meets 1/s, or rad/s meets Hz, so that a turn may be 1 or 2π."""
    if source is target:
        return False
    pairs = ((source, target), (target, source))
    return any(a.angles and not b.angles and a.has_turns != b.counts_cycles for a, b in pairs)


def is_scale_zero(kelvin: float) -> bool:
    """Recognise the numbers that people add to convert °C to kelvin, or °F to Rankine."""
    return 273 <= kelvin <= 273.2 or 459.6 <= kelvin <= 460 or 255.3 <= kelvin <= 255.6


def is_pi_factor(number: float) -> bool:
    """Recognise the numbers with which people convert between cycles and radians."""
    factors = (math.pi, math.tau, math.pi / 30, 1 / math.pi, 1 / math.tau, 30 / math.pi)
    return any(math.isclose(abs(number), each, rel_tol=1e-3) for each in factors)


@lru_cache(maxsize=1024)
def _radians(name: str) -> int:
    return int(dict(registry().Quantity(1.0, name).to_root_units().unit_items()).get("radian", 0))


@lru_cache(maxsize=1024)
def _in_si(name: str) -> tuple[Dimension, float]:
    """Find the dimension and the SI size of one of pint's units."""
    units = registry()
    if name not in _SCALES and units.Quantity(0.0, name).to_root_units().magnitude != 0:
        raise UnitError(f"{name} is not a linear unit. Convert the values to a linear one first.")
    powers = dict(units.get_dimensionality(name))
    if not powers.keys() <= BASES.keys():
        raise UnitError(f"{name} has no SI dimension. Use an SI unit.")
    exponents = tuple(Fraction(powers.get(base, 0)).limit_denominator(1000) for base in BASES)
    in_grams = float(units.get_root_units(name)[0])
    if not in_grams > 0:
        raise UnitError(f"{name} is a constant, not a unit. Use an SI unit.")
    return Dimension(exponents), in_grams / 1000 ** float(exponents[0])


@lru_cache(maxsize=1024)
def _symbol(name: str, pretty: bool) -> str:
    scale = _SCALES.get(name.removeprefix("delta_"))
    if scale is None:
        if not pretty and name in _WRITTEN_OUT:
            return name
        symbol = str(registry().get_symbol(name))
        return symbol if pretty else re.sub("^[µμ](?=.)", "u", symbol)
    if not name.startswith("delta_"):
        return scale[pretty]
    if not pretty:
        return f"delta_{scale[0]}"
    return "K" if scale[0] == "degC" else "Δ°F"
