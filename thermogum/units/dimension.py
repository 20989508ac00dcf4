"""Dimensions with exact exponents, and the SI units that a building physicist gives them."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

Factors = tuple[tuple[str, Fraction], ...]

BASES = {
    "[mass]": "kg",
    "[length]": "m",
    "[time]": "s",
    "[current]": "A",
    "[substance]": "mol",
    "[luminosity]": "cd",
    "[temperature]": "K",
}
_DERIVED = {
    "W": (1, 2, -3, 0),
    "J": (1, 2, -2, 0),
    "Pa": (1, -1, -2, 0),
    "N": (1, 1, -2, 0),
    "V": (1, 2, -3, -1),
    "Ω": (1, 2, -3, -2),
}
_SUPERSCRIPTS = str.maketrans("0123456789-", "⁰¹²³⁴⁵⁶⁷⁸⁹⁻")
# Beside these words `mK` and `ms` are products, both where a unit is read and where it is written.
THERMAL_WORDS = re.compile(r"W|J|(?i:btu|watt|cal|\bk[wj])")
MASS_WORDS = re.compile(r"(?<![A-Za-z])[kKmnuµμ]?g(?![A-Za-z])")
PER_LENGTH_WORDS = re.compile(r"\(?[mnuµμ]?m\)?\s*/\s*\(?")
_TRADE_SYMBOLS = {"mppm": "ppb", "MBtu": "MMBtu", "mC": "millicoulomb"}


@dataclass(frozen=True)
class Dimension:
    """Exponents of the SI base units. Fractions, so that 0.8 - 0.4 - 0.4 leaves no residue."""

    exponents: tuple[Fraction, ...] = (Fraction(0),) * len(BASES)

    def __eq__(self, other: object) -> bool:
        return self is other or (isinstance(other, Dimension) and self._ratios == other._ratios)

    def __hash__(self) -> int:
        return hash(self._ratios)

    def __getstate__(self) -> dict[str, object]:
        return {"exponents": self.exponents}

    @cached_property
    def _ratios(self) -> tuple[tuple[int, int], ...]:
        """The exponents as whole numbers, which compare much faster than fractions."""
        return tuple(exponent.as_integer_ratio() for exponent in self.exponents)

    def __mul__(self, other: Dimension) -> Dimension:
        pairs = zip(self.exponents, other.exponents, strict=True)
        return Dimension(tuple(a + b for a, b in pairs))

    def __truediv__(self, other: Dimension) -> Dimension:
        return self * other**-1

    def __pow__(self, power: Fraction | int) -> Dimension:
        return Dimension(tuple(exponent * power for exponent in self.exponents))

    def __str__(self) -> str:
        return spell(self.factors(), pretty=True) or "1"

    def factors(self) -> Factors:
        """Find the shortest spelling in coherent SI units, with at most one derived unit."""
        spellings = [tuple(zip(BASES.values(), self.exponents, strict=True))]
        mass = self.exponents[0]
        for symbol, head in _DERIVED.items() if mass else ():
            derived = (*head, 0, 0, 0)
            rest = [e - mass * d for e, d in zip(self.exponents, derived, strict=True)]
            spellings.append(((symbol, mass), *zip(BASES.values(), rest, strict=True)))

        if not mass and [*self.exponents[1:3]] == [2, -2] and self.exponents[-1]:  # a specific heat
            others = list(zip(BASES.values(), self.exponents, strict=True))[3:]
            spellings = [(("J", Fraction(1)), ("kg", Fraction(-1)), *others)]

        def length(factors: Factors) -> Fraction:
            # Metres are cheap: W/m² reads better than kg/s³.
            weights = {"m": Fraction(1, 10), "Pa": Fraction(5, 4), "N": Fraction(21, 20)}
            if self.exponents[-1]:  # a thermal quantity: J/(m³·K), not Pa/K
                weights |= {"Pa": Fraction(2), "N": Fraction(2)}
            return sum((abs(e) * weights.get(name, 1) for name, e in factors), Fraction(0))

        return tuple((name, e) for name, e in min(spellings, key=length) if e)


DIMENSIONLESS = Dimension()
TEMPERATURE = Dimension(tuple(Fraction(base == "[temperature]") for base in BASES))


def spell(factors: Iterable[tuple[str, Fraction]], *, pretty: bool) -> str:
    """Write symbols and exponents as "W/(m²·K)" or, in plain text, "W/(m2 K)"."""

    def power(symbol: str, exponent: Fraction) -> str:
        if exponent == 1:
            return symbol
        if exponent.denominator != 1:
            short = f"{float(exponent):.6g}"
            exact = "e" not in short and Fraction(short) == exponent
            return f"{symbol}^{short}" if exact or pretty else f"{symbol}^({exponent})"
        return symbol + (str(exponent).translate(_SUPERSCRIPTS) if pretty else str(exponent))

    factors = list(factors)
    symbols = [symbol for symbol, _ in factors]
    if "K" in symbols:  # "deg K" would be read as one unit
        factors.sort(key=lambda factor: factor[0] == "deg")
    factors = [(_unmistakable(symbol, e, symbols), e) for symbol, e in factors]
    joint = "·" if pretty else " "
    above = joint.join(power(symbol, e) for symbol, e in factors if e > 0)
    below = [power(symbol, -e) for symbol, e in factors if e < 0]
    if not below:
        return above
    return f"{above or 1}/" + (below[0] if len(below) == 1 else f"({joint.join(below)})")


def _unmistakable(symbol: str, exponent: Fraction, symbols: list[str]) -> str:
    """Write a unit in full where its symbol would be read as a product, as in W/mK."""
    text = " ".join(symbols)
    per_length = exponent < 0 and any(PER_LENGTH_WORDS.fullmatch(f"{s}/") for s in symbols)
    if symbol in ("mK", "mF") and (per_length or THERMAL_WORDS.search(text)):
        return "millikelvin" if symbol == "mK" else "millifarad"
    if symbol == "ms" and exponent < 0 and MASS_WORDS.search(text):
        return "millisecond"
    return _TRADE_SYMBOLS.get(symbol, symbol)
