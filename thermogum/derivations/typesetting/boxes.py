"""A formula's layout as a tree of boxes: every part in its place, and nothing evaluated."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass

# Symbols that the engine makes: u(x), s(x) for noise, c(x) for a sensitivity, r(x, y).
_APPLIED = re.compile(r"(\w+)\((.+)\)")
_TYPED_DIGITS = 10


@dataclass(frozen=True)
class Box:
    """One part of a formula. A `Dialect` sets it by the method `set_<kind>`."""

    kind: str
    parts: tuple[Box, ...] = ()
    text: str = ""


def name(text: str) -> Box:
    """Make a symbol from its name, such as "T_si" or "u(T_si)"."""
    if found := _APPLIED.fullmatch(text):
        return applied(found[1], *found[2].split(", "))
    return Box("name", text=text)


def words(text: str) -> Box:
    """Make upright text."""
    return Box("words", text=text)


def unit(text: object) -> Box:
    """Make a unit. A pure number has the unit 1."""
    return Box("unit", text=str(text) or "1")


def number(value: float, digits: int = 6) -> Box:
    """Make a number. One that looks typed keeps all its digits; any other is rounded."""
    typed = float(f"{value:.{_TYPED_DIGITS}g}") == float(f"{value:.14g}")
    return rounded(value, 14 if typed else digits)


def rounded(value: float, digits: int) -> Box:
    """Make a number with at most `digits` significant digits."""
    if not math.isfinite(value):
        return words("undefined")
    size = float(f"{abs(value):.{digits}g}")
    text = f"{size:.15g}"
    if size >= 1e6 and text.endswith("000"):
        text = re.sub(r"\.?0*e", "e", f"{size:.14e}")
    text = re.sub(r"e\+?(-?)0*", r"e\1", text)
    return signed(Box("number", text=text), negative=value < 0)


ONE, TWO, ZERO = (Box("number", text=digit) for digit in "120")


def signed(box: Box, *, negative: bool) -> Box:
    """Put a minus sign in front, if `negative`."""
    return Box("minus", (box,)) if negative else box


def unsigned(box: Box) -> Box:
    """Take off a leading minus sign."""
    return box.parts[0] if box.kind == "minus" else box


def squared(box: Box) -> Box:
    """Raise a box to the power 2."""
    return power(box, TWO)


def applied(letter: str, *names: str) -> Box:
    """Make a symbol with arguments, such as u(x) or r(x, y)."""
    return Box("applied", (name(letter), *map(name, names)))


def total(*terms: Box) -> Box:
    """Make a sum. With no terms it is 0."""
    return Box("sum", terms) if len(terms) > 1 else terms[0] if terms else ZERO


def product(*factors: Box) -> Box:
    """Make a product. With no factors it is 1."""
    return Box("product", factors) if len(factors) > 1 else factors[0] if factors else ONE


def fraction(above: Box, below: Box) -> Box:
    """Make a fraction, unless the denominator is 1."""
    return above if below == ONE else Box("fraction", (above, below))


def power(base: Box, exponent: Box) -> Box:
    """Make a power."""
    return Box("power", (base, exponent))


def call(word: str, *arguments: Box) -> Box:
    """Make a function call, such as sqrt(x)."""
    return Box("call", arguments, word)


def related(*parts: Box | str) -> Box:
    """Join boxes with signs such as "<" or "and" between them."""
    return Box("row", tuple(Box("sign", text=p) if isinstance(p, str) else p for p in parts))


def derivative(of: Box, *by: Box, partial: bool = True) -> Box:
    """Make a derivative with respect to each of `by`."""
    return Box("derivative", (of, *by), "∂" if partial else "d")


def quantity(amount: Box, in_unit: object) -> Box:
    """Attach a unit to a number, unless it is dimensionless."""
    if amount.kind == "minus":
        return signed(quantity(amount.parts[0], in_unit), negative=True)
    return Box("quantity", (amount, unit(in_unit))) if str(in_unit) not in ("", "1") else amount
