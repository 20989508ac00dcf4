"""A derivation as a sequence of titled steps, which any format can show."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from thermogum._markup import notebook_cell, page
from thermogum.derivations.language.functions import Expr
from thermogum.derivations.typesetting.arranging import Arranger
from thermogum.derivations.typesetting.boxes import Box
from thermogum.derivations.typesetting.dialect import Dialect


class Prose(str):
    """Text with formulas in it. As a string it is the plain text."""

    parts: tuple[str | Box, ...] = ()


def prose(*parts: str | Box) -> Prose:
    flat = [each for part in parts for each in (part.parts if isinstance(part, Prose) else (part,))]
    text = Prose("".join(part if isinstance(part, str) else Dialect()(part) for part in flat))
    text.parts = tuple(flat)
    return text


def joined(items: Sequence[str | Box]) -> Prose:
    """The items as prose: a, b and c."""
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
        """Each form once, since putting numbers in may change nothing."""
        left, *rest = (Arranger()(s) for s in (self.left, self.right, *self.then) if s is not None)
        return [left, *dict.fromkeys(rest)]


@dataclass(frozen=True)
class Table:
    heads: tuple[str, ...]
    rows: tuple[tuple[str, ...], ...]

    @classmethod
    def without_empty_columns(cls, heads: Sequence[str], rows: Sequence[Sequence[str]]) -> Table:
        kept = [place for place in range(len(heads)) if any(row[place] for row in rows)]
        head, *body = (tuple(row[place] for place in kept) for row in (heads, *rows))
        return cls(head, tuple(body))


@dataclass(frozen=True)
class Step:
    """The text comes first, then the lines, then any `more` text, lines and tables."""

    title: str
    lines: tuple[Line, ...] = ()
    text: str = ""
    more: tuple[str | Line | Table, ...] = ()

    @property
    def blocks(self) -> list[str | Line | Table]:
        return [block for block in (self.text, *self.lines, *self.more) if block]

    def __str__(self) -> str:
        from thermogum.derivations.typesetting.documents import step_text

        return step_text(self)


class Steps(tuple[Step, ...]):
    """A worked derivation. It prints as text, and displays in Jupyter.

    >>> import thermogum as tg
    >>> print(tg.Model(["U = q/(T_i - T_e)"]).derive("U").steps[3])
    Solution for U
      U = q/(T_i − T_e)   from (1)
    """

    title: str
    source: str

    def __new__(cls, steps: Iterable[Step] = (), title: str = "", source: str = "") -> Steps:
        made = super().__new__(cls, steps)
        made.title, made.source = title, source
        return made

    def markdown(self) -> str:
        """Markdown with formulas between dollar signs, as GitHub, Jupyter and pandoc read it."""
        from thermogum.derivations.typesetting.documents import as_markdown

        return as_markdown(self)

    def latex(self) -> str:
        """A whole document for pdflatex."""
        from thermogum.derivations.typesetting.documents import as_latex

        return as_latex(self)

    def html(self) -> str:
        """A whole page that needs no network."""
        from thermogum.derivations.typesetting.documents import as_html

        return page(self.title or "Derivation", as_html(self, heading="h1"))

    def __repr__(self) -> str:
        from thermogum.derivations.typesetting.documents import as_text

        return as_text(self)

    def _repr_html_(self) -> str:
        from thermogum.derivations.typesetting.documents import as_html

        return notebook_cell(as_html(self, heading="h3"))

    def _repr_markdown_(self) -> str:
        return self.markdown()
