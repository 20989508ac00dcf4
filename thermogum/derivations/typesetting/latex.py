"""Boxes as LaTeX that pdflatex with amsmath, MathJax and KaTeX all read."""

import re

from thermogum._names import split_name
from thermogum.derivations.typesetting.boxes import Box
from thermogum.derivations.typesetting.dialect import FUNCTION_NAMES, PRODUCT, Dialect
from thermogum.propagation.text.latex import escaped, unit_latex

_SIGNS = {
    "±": r"\pm",
    "<=": r"\le",
    ">=": r"\ge",
    "!=": r"\ne",
    "and": r"\text{ and }",
    "or": r"\text{ or }",
}
_CONSTANTS = {"π": r"\pi", "e": r"\mathrm{e}", "i": r"\mathrm{i}", "∞": r"\infty"}


class Latex(Dialect):
    """Sets a box for LaTeX's maths mode."""

    stacked = True

    def brackets(self, inner: str, pair: str = "()") -> str:
        if pair == "||":
            return rf"\left\lvert {inner}\right\rvert "
        if re.search(r"\\(frac|sum|begin|sqrt|left)", inner):
            return rf"\left{pair[0]}{inner}\right{pair[1]}"
        return pair[0] + inner + pair[1]

    def sign(self, sign: str) -> str:
        return f" {_SIGNS.get(sign, sign)} "

    def times(self) -> str:
        return r" \cdot "

    def superscript(self, base: str, exponent: Box) -> str:
        if fraction := self.slashed(exponent):
            return f"{base}^{{{'-' * (exponent.kind == 'minus')}{'/'.join(fraction)}}}"
        return f"{base}^{{{self(exponent)}}}"

    def set_number(self, box: Box) -> str:
        digits, _, exponent = box.text.partition("e")
        return digits + (rf" \cdot 10^{{{exponent}}}" if exponent else "")

    def set_name(self, box: Box) -> str:
        parts = split_name(box.text)
        return parts.latex if parts else self.set_words(box)

    def set_words(self, box: Box) -> str:
        return rf"\text{{{escaped(box.text)}}}"

    def set_constant(self, box: Box) -> str:
        return _CONSTANTS[box.text]

    def set_unit(self, box: Box) -> str:
        return unit_latex(box.text)

    def set_quantity(self, box: Box) -> str:
        return r"\ ".join(map(self, box.parts))

    def set_call(self, box: Box) -> str:
        inner = box.parts[0]
        if box.text == "abs":
            return super().set_call(box)
        if box.text == "sum":
            return rf"\sum {self.operand(inner, PRODUCT)}"
        if box.text == "sqrt":
            return rf"\sqrt{{{self(inner)}}}"
        word = escaped(FUNCTION_NAMES.get(box.text, box.text))
        return rf"\mathrm{{{word}}}{self.arguments(box.parts)}"

    def differential(self, sign: str) -> str:
        return r"\partial " if sign == "∂" else r"\mathrm{d}"

    def quotient(self, above: str, below: str) -> str:
        return rf"\frac{{{above}}}{{{below}}}"

    def set_cases(self, box: Box) -> str:
        rows = [[*map(self, row.parts)] for row in box.parts]
        cases = (
            r" & \text{if } ".join(row) if len(row) > 1 else rf"{row[0]} & \text{{otherwise}}"
            for row in rows
        )
        return r"\begin{cases} " + r" \\ ".join(cases) + r" \end{cases}"
