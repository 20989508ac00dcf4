"""Boxes as MathML Core, which browsers show with no script and no network."""

from thermogum._markup import escape
from thermogum._names import split_name
from thermogum.derivations.typesetting.boxes import Box
from thermogum.derivations.typesetting.dialect import FUNCTION_NAMES, PRODUCT, SIGNS, Dialect

_TALL = ("<mfrac", "<mtable", "<msqrt", "∑")


def _upright(text: str) -> str:
    """Set text in upright type, as for units and function names."""
    return f'<mi mathvariant="normal">{escape(text)}</mi>'


class MathML(Dialect):
    """Sets each box as one element, so that it can serve as a base or a numerator."""

    stacked = True

    def group(self, *pieces: str) -> str:
        return f"<mrow>{''.join(pieces)}</mrow>"

    def brackets(self, inner: str, pair: str = "()") -> str:
        stretchy = "true" if any(tall in inner for tall in _TALL) else "false"
        left, right = (f'<mo stretchy="{stretchy}" lspace="0" rspace="0">{s}</mo>' for s in pair)
        return self.group(left, inner, right)

    def sign(self, sign: str) -> str:
        if sign in ("and", "or"):
            return f"<mtext>&#160;{sign}&#160;</mtext>"
        return f'<mo form="infix">{escape(SIGNS.get(sign, sign))}</mo>'

    def set_minus(self, box: Box) -> str:
        return super().set_minus(box).replace("infix", "prefix", 1)

    def times(self) -> str:
        return "<mo>⋅</mo>"

    def superscript(self, base: str, exponent: Box) -> str:
        shown = self(exponent)
        if fraction := self.slashed(exponent):
            sign = "<mo>−</mo>" * (exponent.kind == "minus")
            shown = self.group(sign, _upright("/").join(fraction))
        if base.startswith("<msub>"):
            inner = base.removeprefix("<msub>").removesuffix("</msub>")
            return f"<msubsup>{inner}{shown}</msubsup>"
        return f"<msup>{base}{shown}</msup>"

    def set_number(self, box: Box) -> str:
        digits, _, exponent = box.text.partition("e")
        if not exponent:
            return f"<mn>{digits}</mn>"
        scale = f"<msup><mn>10</mn><mn>{exponent.replace('-', '−')}</mn></msup>"
        return self.group(f"<mn>{digits}</mn><mo>⋅</mo>", scale)

    def set_name(self, box: Box) -> str:
        parts = split_name(box.text)
        if parts is None:
            return self.set_words(box)
        letters = parts.stem if parts.stem == "ρc" else [parts.stem]
        marked = [_upright(s) if "Α" <= s <= "Ω" else f"<mi>{s}</mi>" for s in letters]
        shown = self.group(*marked) if len(marked) > 1 else marked[0]
        if parts.subscript:
            shown = f"<msub>{shown}{_upright(parts.subscript)}</msub>"
        return self.group(_upright("Δ"), shown) if parts.difference else shown

    def set_words(self, box: Box) -> str:
        return f"<mtext>{escape(box.text)}</mtext>"

    def set_unit(self, box: Box) -> str:
        return _upright(box.text)

    set_constant = set_unit

    def set_quantity(self, box: Box) -> str:
        return self.group('<mspace width="0.3em"></mspace>'.join(map(self, box.parts)))

    def set_call(self, box: Box) -> str:
        inner = box.parts[0]
        if box.text == "abs":
            return super().set_call(box)
        if box.text == "sum":
            return self.group('<mo lspace="0">∑</mo>', self.operand(inner, PRODUCT))
        if box.text == "sqrt":
            return f"<msqrt>{self(inner)}</msqrt>"
        return self.group(
            _upright(FUNCTION_NAMES.get(box.text, box.text)), self.arguments(box.parts)
        )

    def differential(self, sign: str) -> str:
        return _upright(sign)

    def quotient(self, above: str, below: str) -> str:
        return f"<mfrac>{above}{below}</mfrac>"

    def set_cases(self, box: Box) -> str:
        rows = ""
        for value, *test in (map(self, row.parts) for row in box.parts):
            condition = self.group(f"<mtext>{'if&#160;' if test else 'otherwise'}</mtext>", *test)
            rows += f"<mtr><mtd>{value}</mtd><mtd>{condition}</mtd></mtr>"
        return self.group("<mo>{</mo>", f'<mtable class="cases">{rows}</mtable>')
