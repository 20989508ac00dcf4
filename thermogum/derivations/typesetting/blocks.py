"""What a step is made of: prose with formulas in it, lines of formulas, and tables."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from thermogum.derivations.language.functions import Expr
from thermogum.derivations.typesetting.arranging import Arranger
from thermogum.derivations.typesetting.boxes import Box
from thermogum.derivations.typesetting.dialect import Dialect


class Prose(str):
    """Text with formulas in it. As a string it is the plain text."""

    parts: tuple[str | Box, ...] = ()


def prose(*parts: str | Box) -> Prose:
    """Join text and formulas into a sentence."""
    flat = [each for part in parts for each in (part.parts if isinstance(part, Prose) else (part,))]
    text = Prose("".join(part if isinstance(part, str) else Dialect()(part) for part in flat))
    text.parts = tuple(flat)
    return text


def joined(items: Sequence[str | Box]) -> Prose:
    """Join items as "a, b and c"."""
    links = [*[", "] * (len(items) - 2), " and ", ""][-len(items) :]
    return prose(*(part for pair in zip(items, links, strict=False) for part in pair))


@dataclass(frozen=True)
class Line:
    """left = right, with a remark such as the unit. `then` has further forms that equal both.

    With no right side, the left is a statement of its own, such as a condition.
    """

    left: Expr
    right: Expr = None
    remark: str = ""
    then: tuple[Expr, ...] = ()

    @property
    def sides(self) -> list[Box]:
        """The forms as boxes, each once, since putting numbers in may change nothing."""
        left, *rest = (Arranger()(s) for s in (self.left, self.right, *self.then) if s is not None)
        return [left, *dict.fromkeys(rest)]


@dataclass(frozen=True)
class Table:
    """Cells of text or prose, under their column heads."""

    heads: tuple[str, ...]
    rows: tuple[tuple[str, ...], ...]

    @classmethod
    def without_empty_columns(cls, heads: Sequence[str], rows: Sequence[Sequence[str]]) -> Table:
        """Make a table of those columns that have any content."""
        kept = [place for place in range(len(heads)) if any(row[place] for row in rows)]
        head, *body = (tuple(row[place] for place in kept) for row in (heads, *rows))
        return cls(head, tuple(body))


Block = str | Line | Table
