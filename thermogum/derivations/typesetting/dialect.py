"""Boxes as one line of text, and the rules for brackets that all formats share."""

import re
from collections.abc import Sequence

from thermogum._markup import harmless
from thermogum._names import split_name
from thermogum.derivations.typesetting.boxes import TWO, Box, unsigned

# Precedence, from the loosest to the tightest.
RELATION, SUM, QUOTIENT, PRODUCT, POWER, ATOM = range(6)
SIGNS = {"-": "−", "<=": "≤", ">=": "≥", "!=": "≠"}
FUNCTION_NAMES = {
    "log": "ln",
    "sign": "sgn",
    "re": "Re",
    "im": "Im",
    "asin": "arcsin",
    "acos": "arccos",
    "atan": "arctan",
}
_PRECEDENCE = {
    "row": RELATION,
    "sum": SUM,
    "minus": SUM,
    "cases": QUOTIENT,
    "product": PRODUCT,
    "quantity": PRODUCT,
    "power": POWER,
}
_SUPERSCRIPTS = str.maketrans("0123456789−", "⁰¹²³⁴⁵⁶⁷⁸⁹⁻")


class Dialect:
    """Sets a box as Unicode text, by the method `set_<kind>`. Other formats are subclasses."""

    # Whether a numerator stands above its denominator, so that neither needs brackets.
    stacked = False

    def __call__(self, box: Box) -> str:
        return str(getattr(self, f"set_{box.kind}")(box))

    def precedence(self, box: Box) -> int:
        """Tell how tightly a box holds together."""
        if box.kind in ("fraction", "derivative"):
            return POWER if self.stacked else QUOTIENT
        if box.kind == "number" and "e" in box.text:
            return PRODUCT
        if box.kind == "unit" and not re.fullmatch("[A-Za-zΩµ]+|1", box.text):
            return QUOTIENT if "/" in box.text else PRODUCT if "·" in box.text else POWER
        if box.kind == "call" and box.text in ("sum", "sqrt"):
            return QUOTIENT if self.stacked and box.text == "sum" else POWER
        return _PRECEDENCE.get(box.kind, ATOM)

    def operand(self, box: Box, least: int) -> str:
        """Set a box, in brackets if its precedence is below `least`."""
        return self(box) if self.precedence(box) >= least else self.brackets(self(box))

    def terms(self, box: Box) -> list[str]:
        """Set the terms of a sum, each with its sign. A line may break between them."""
        if box.kind != "sum":
            return [self(box)]
        first, *rest = box.parts
        pieces = [self.operand(first, QUOTIENT) if first.kind == "sum" else self(first)]
        for term in rest:
            sign = self.sign("-" if term.kind == "minus" else "+")
            pieces.append(sign + self.operand(unsigned(term), QUOTIENT))
        return pieces

    def set_sum(self, box: Box) -> str:
        return self.group(*self.terms(box))

    def set_minus(self, box: Box) -> str:
        return self.group(self.sign("-").strip(), self.operand(box.parts[0], QUOTIENT))

    def set_product(self, box: Box) -> str:
        pieces = []
        for place, factor in enumerate(box.parts):
            last = place == len(box.parts) - 1
            open_ended = (factor.kind, factor.text) == ("call", "sum")
            pieces += [self.times()] if place else []
            pieces.append(self(factor) if last and open_ended else self.operand(factor, PRODUCT))
        return self.group(*pieces)

    def set_power(self, box: Box) -> str:
        base, exponent = box.parts
        if base.kind == "applied" and exponent == TWO:  # u²(x), as the GUM writes it
            head = self.superscript(self(base.parts[0]), exponent)
            return self.group(head, self.arguments(base.parts[1:]))
        return self.superscript(self.operand(base, ATOM), exponent)

    def set_applied(self, box: Box) -> str:
        return self.group(self(box.parts[0]), self.arguments(box.parts[1:]))

    def set_row(self, box: Box) -> str:
        logical = box.parts[1].text in ("and", "or")
        nested = [
            p.kind == "row" and not (logical and p.parts[1].text[0] in "<>=") for p in box.parts
        ]
        pairs = zip(box.parts, nested, strict=True)
        return self.group(*(self.brackets(self(p)) if inner else self(p) for p, inner in pairs))

    def set_sign(self, box: Box) -> str:
        return self.sign(box.text)

    def set_list(self, box: Box) -> str:
        return self.arguments(box.parts)

    def set_units_of(self, box: Box) -> str:
        return self.brackets(self(box.parts[0]), "[]")

    def arguments(self, parts: Sequence[Box]) -> str:
        """Set boxes in brackets, with commas between them."""
        return self.brackets(self.sign(",").lstrip().join(map(self, parts)))

    def slashed(self, exponent: Box) -> list[str]:
        """Set the numerator and denominator of an exponent. Return none if it is no fraction."""
        size = unsigned(exponent)
        parts = size.parts if size.kind == "fraction" else ()
        return [*map(self.operand, parts, (PRODUCT, POWER))]

    # What follows differs from format to format.

    def group(self, *pieces: str) -> str:
        """Join pieces into one."""
        return "".join(pieces)

    def brackets(self, inner: str, pair: str = "()") -> str:
        """Enclose text in a pair of brackets."""
        return pair[0] + inner + pair[1]

    def sign(self, sign: str) -> str:
        """Set an operator or a relation, with the space around it."""
        return f" {SIGNS.get(sign, sign)} "

    def times(self) -> str:
        """Set the sign between two factors: the same for symbols, numbers and units."""
        return "·"

    def superscript(self, base: str, exponent: Box) -> str:
        """Attach an exponent to a base that is already set."""
        text = self(exponent)
        if re.fullmatch("−?[0-9]+", text):
            return base + text.translate(_SUPERSCRIPTS)
        return f"{base}^{self.operand(exponent, ATOM)}"

    def set_number(self, box: Box) -> str:
        digits, _, exponent = box.text.partition("e")
        return digits + (
            f"·10{exponent.replace('-', '−').translate(_SUPERSCRIPTS)}" if exponent else ""
        )

    def set_name(self, box: Box) -> str:
        parts = split_name(box.text)
        return parts.text if parts else harmless(box.text)

    def set_words(self, box: Box) -> str:
        return harmless(box.text)

    set_unit = set_constant = set_words

    def set_quantity(self, box: Box) -> str:
        amount, unit = map(self, box.parts)
        return f"{amount} {unit}"

    def set_fraction(self, box: Box) -> str:
        if self.stacked:
            return self.quotient(*map(self, box.parts))
        return f"{self.operand(box.parts[0], PRODUCT)}/{self.operand(box.parts[1], POWER)}"

    def set_call(self, box: Box) -> str:
        if box.text == "abs":
            return self.brackets(self(box.parts[0]), "||")
        return {**FUNCTION_NAMES, "sum": "Σ", "sqrt": "√"}.get(box.text, box.text) + self.arguments(
            box.parts
        )

    def set_derivative(self, box: Box) -> str:
        d, (of, *by) = self.differential(box.text), box.parts

        def to_power(count: int, base: str) -> str:
            return self.superscript(base, Box("number", text=str(count))) if count > 1 else base

        below = (d + to_power(by.count(x), self.operand(x, ATOM)) for x in dict.fromkeys(by))
        return self.quotient(
            self.group(to_power(len(by), d), self.operand(of, ATOM)), self.group(*below)
        )

    def differential(self, sign: str) -> str:
        """Set the d or ∂ of a derivative."""
        return sign

    def quotient(self, above: str, below: str) -> str:
        """Join a numerator and a denominator that are already set."""
        return f"{above}/{below}"

    def set_cases(self, box: Box) -> str:
        rows = [[*map(self, row.parts)] for row in box.parts]
        cases = (" if ".join(row) if len(row) > 1 else f"{row[0]} otherwise" for row in rows)
        return "{" + "; ".join(cases) + "}"


class Plain(Dialect):
    """Sets a box in the equation language, so that the parser can read it back."""

    def precedence(self, box: Box) -> int:
        return (
            ATOM
            if box.kind in ("number", "call", "cases", "derivative")
            else super().precedence(box)
        )

    def sign(self, sign: str) -> str:
        return f" {sign} "

    def times(self) -> str:
        return "*"

    def set_power(self, box: Box) -> str:
        return "^".join(self.operand(part, ATOM) for part in box.parts)

    def set_number(self, box: Box) -> str:
        return box.text

    set_name = set_number

    def set_constant(self, box: Box) -> str:
        return {"π": "pi", "e": "exp(1)", "i": "complex(0, 1)"}.get(box.text, box.text)

    def set_call(self, box: Box) -> str:
        return box.text + self.arguments(box.parts)

    def set_derivative(self, box: Box) -> str:
        of, *by = map(self, box.parts)
        return "diff(" * len(by) + of + "".join(f", {each})" for each in by)

    def set_cases(self, box: Box) -> str:
        return "piecewise" + self.arguments([part for row in box.parts for part in row.parts])


class _WidthEstimate(Dialect):
    """Sets text that is about as long as the typeset formula is wide."""

    stacked = True

    def set_fraction(self, box: Box) -> str:
        return max(map(self, box.parts), key=len)

    set_cases = set_fraction

    def set_name(self, box: Box) -> str:
        return super().set_name(box).replace("_", "")


def width(box: Box) -> int:
    """Estimate the width of the typeset formula, in characters."""
    return len(_WidthEstimate()(box))
