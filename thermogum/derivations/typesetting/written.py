"""Declared equations as their author wrote them. sympy would multiply (1.5*x)^6 out."""

import re
from collections.abc import Sequence

import sympy as sp

from thermogum.derivations.language import functions as fn
from thermogum.derivations.language.calls import Definition
from thermogum.derivations.language.equations import Equation
from thermogum.derivations.language.functions import Expr
from thermogum.derivations.language.parser import Parser, parsing
from thermogum.derivations.language.supplied import called_in
from thermogum.derivations.typesetting import boxes
from thermogum.derivations.typesetting.arranging import Arranger
from thermogum.derivations.typesetting.boxes import Box
from thermogum.errors import ModelError

_NAME = r"[^\W\d_]\w*"


class _LayoutParser(Parser):
    """Parses the same grammar, but keeps each compound part as a box behind a placeholder."""

    def __init__(self, text: str, shown: dict[Expr, Box]) -> None:
        super().__init__(text)
        self.shown = shown
        self.box = Arranger(shown=shown)

    def placeholder_for(self, box: Box) -> Expr:
        """Return the symbol that stands for a box. Equal boxes share one."""
        same = (key for key, each in self.shown.items() if each == box and key.is_Dummy)
        placeholder = next(same, None) or sp.Dummy()
        self.shown[placeholder] = box
        return placeholder

    def sum(self) -> Expr:
        first, rest = self.product(), []
        while sign := self.accept("+", "-"):
            rest.append(boxes.signed(self.box(self.product()), negative=sign == "-"))
        return self.placeholder_for(boxes.total(self.box(first), *rest)) if rest else first

    def product(self) -> Expr:
        first = self.signed()
        if self.peek() not in ("*", "/"):
            return first
        lead = self.box(first)
        negative = lead.kind == "minus" and not first.is_Symbol
        above, below = [lead.parts[0] if negative else lead], list[Box]()
        while sign := self.accept("*", "/"):
            if sign == "*" and below:
                above, below = [boxes.fraction(boxes.product(*above), boxes.product(*below))], []
            (above if sign == "*" else below).append(self.box(self.signed()))
        whole = boxes.fraction(boxes.product(*above), boxes.product(*below))
        return self.placeholder_for(boxes.signed(whole, negative=negative))

    def power(self, base: Expr, exponent: Expr) -> Expr:
        return self.placeholder_for(boxes.power(self.box(base), self.box(exponent)))

    def supplied_call(self, function: Definition, items: list[Expr]) -> Expr:
        parts = boxes.name(function.name), *map(self.box, items)
        return self.placeholder_for(Box("applied", parts))

    def call(self, name: str, items: list[Expr]) -> Expr:
        if name in ("piecewise", "where", "diff", "complex"):
            return self.placeholder_for(self.box(super().call(name, items)))
        return self.placeholder_for(boxes.call(name, *map(self.box, items)))


def as_written(equation: Equation, shown: dict[str, Box] | None = None) -> tuple[Box, ...]:
    """Set the two sides, or the condition of a range. `shown` has boxes to put in for names."""
    known = {sp.Symbol(name): box for name, box in (shown or {}).items()}
    sides = [side for side in (equation.left, equation.right) if side is not sp.true]
    # A sympy symbol can have a name that the grammar would read as something else.
    if all(re.fullmatch(_NAME, n) and n not in ("pi", "π") for n in equation.names):
        try:
            with parsing(equation.text) as source:
                parser, source.place = _LayoutParser(source.text, known), len(source.tokens)
                parser.supplied = called_in([equation])
                found = [parser.sum() if len(sides) == 2 else parser.condition()]
                found += [parser.sum()] if parser.accept("=", "==") else []
                return tuple(map(parser.box, found))
        except ModelError:
            pass  # text made from sympy may be longer or deeper than typed text can be
    return tuple(map(Arranger(shown=known), sides))


def arranger_for(equations: Sequence[Equation], symbols: dict[str, Expr]) -> Arranger:
    """Make an arranger that follows the order and the signs of these equations."""
    sides = [each.text.partition("=") for each in equations]
    rights = set(re.findall(_NAME, " ".join(right for _, _, right in sides)))
    # A name takes its place where it is used, not where it is defined.
    texts = (right if left.strip() in rights else f"{left} {right}" for left, _, right in sides)
    names = dict.fromkeys(re.findall(_NAME, " ".join(texts)))
    own = {sp.Symbol(name): symbol for name, symbol in symbols.items()}
    parts = fn.subexpressions(*(side for each in equations for side in (each.left, each.right)))
    sums = frozenset(part.xreplace(own) for part in parts if part.is_Add and fn.size(part) < 100)
    return Arranger({name: place for place, name in enumerate(names)}, sums)
