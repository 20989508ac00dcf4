"""A derivation as a sequence of titled steps, which any format can show."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

from thermogum._markup import notebook_cell, page
from thermogum.derivations.typesetting import documents
from thermogum.derivations.typesetting.blocks import Block, Line


@dataclass(frozen=True)
class Step:
    """One titled step. The `text` comes first, then the `lines`, then any `more` blocks."""

    title: str
    lines: tuple[Line, ...] = ()
    text: str = ""
    more: tuple[Block, ...] = ()

    @property
    def blocks(self) -> list[Block]:
        """The step's contents, in the order in which they are shown."""
        return [block for block in (self.text, *self.lines, *self.more) if block]

    def __str__(self) -> str:
        return documents.step_text(self)


class Steps(tuple[Step, ...]):
    """A worked derivation, as a tuple of steps. It prints as text, and displays in Jupyter.

    Parameters
    ----------
    steps : iterable of Step
        The steps in order.
    title, source : str
        The heading, and the publication that is cited under it.

    Examples
    --------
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
        """Write the steps in Markdown.

        Returns
        -------
        str
            Formulas are between dollar signs, as GitHub, Jupyter and pandoc read them.

        Examples
        --------
        >>> import thermogum as tg
        >>> steps = tg.Model(["y = 2*x"]).derive("y").steps
        >>> steps.markdown().splitlines()[0]
        '# Derivation of $y$'
        """
        return documents.as_markdown(self)

    def latex(self) -> str:
        """Write the steps in LaTeX.

        Returns
        -------
        str
            A whole document for pdflatex.

        Examples
        --------
        >>> import thermogum as tg
        >>> steps = tg.Model(["y = 2*x"]).derive("y").steps
        >>> "documentclass" in steps.latex()
        True
        """
        return documents.as_latex(self)

    def html(self) -> str:
        """Write the steps in HTML.

        Returns
        -------
        str
            A whole page, which needs no network.

        Examples
        --------
        >>> import thermogum as tg
        >>> steps = tg.Model(["y = 2*x"]).derive("y").steps
        >>> "<math" in steps.html()
        True
        """
        return page(self.title or "Derivation", documents.as_html(self, heading="h1"))

    def __repr__(self) -> str:
        return documents.as_text(self)

    def _repr_html_(self) -> str:
        return notebook_cell(documents.as_html(self, heading="h3"))

    def _repr_markdown_(self) -> str:
        return self.markdown()
