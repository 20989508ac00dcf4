"""A budget as a table for a paper, in LaTeX or in Markdown."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING

import numpy as np

from thermogum._markup import harmless
from thermogum._names import split_name
from thermogum.errors import InputError
from thermogum.propagation.formatting import budget_cells, budget_footnote
from thermogum.propagation.rounding import rounded
from thermogum.propagation.text.latex import standalone_text, unit_latex

if TYPE_CHECKING:
    from thermogum.propagation.result import Result

Row = tuple[str, ...]
_ALIGNMENT = "lrrlrrr"
_UNIT = 3


def paper_table(result: Result, markup: str) -> str:
    """Write the budget with a last row for the result."""
    writers = {"latex": _latex, "markdown": _markdown}
    if str(markup).lower() not in writers:
        raise InputError(f'a budget comes as "latex" or "markdown", not as {markup!r:.60}.')
    if result.shape:
        raise InputError("this table is for a single value. Pick a row, or take the mean.")
    u, value = rounded(result.u.magnitude, result.value.magnitude)
    whole = "100.0 %" if np.isfinite(result.u.magnitude) and result.u.magnitude else ""
    total = (result.name or "result", value, u, str(result.unit), "", u, whole)
    unit = str(result.unit.difference)
    return writers[markup.lower()](budget_cells(result), total, unit, budget_footnote(result))


def _heads(u: str, unit: str) -> Row:
    contribution = f"Contribution in {unit}" if unit else "Contribution"
    return "Input", "Value", u, "Unit", "Sensitivity", contribution, "Share"


def _latex(rows: list[Row], total: Row, unit: str, footnote: str) -> str:
    def line(row: Row) -> str:
        cells = [_latex_name(row[0]), *map(_latex_number, row[1:])]
        cells[_UNIT] = _latex_unit(row[_UNIT])
        return " & ".join(cells) + r" \\"

    # The unit has a line of its own, which keeps the table within a page's width.
    heads = [" & ".join(_heads("$u$", "")) + r" \\"]
    heads += [rf" & & & & & {_latex_unit(unit)} & \\"] if unit else []
    lines = [rf"\begin{{tabular}}{{@{{}}{_ALIGNMENT}@{{}}}}", r"\hline", *heads, r"\hline"]
    lines += [*map(line, rows), r"\hline", line(total), r"\hline"]
    if footnote:
        lines.append(rf"\multicolumn{{{len(total)}}}{{@{{}}l@{{}}}}{{\footnotesize {footnote}}} \\")
    return "\n".join([*lines, r"\end{tabular}"]) + "\n"


def _latex_name(name: str) -> str:
    if name.startswith("  "):
        return rf"\quad {standalone_text(name.strip())}"
    if pair := re.fullmatch(r"correlation\((\w+), (\w+)\)", name):
        return f"correlation({_latex_name(pair[1])}, {_latex_name(pair[2])})"
    parts = split_name(name)
    return standalone_text(name) if parts is None or parts.is_word else f"${parts.latex}$"


def _latex_unit(unit: str) -> str:
    return f"${unit_latex(unit)}$" if unit else ""


def _latex_number(text: str) -> str:
    if not re.match(r"-?\d", text):
        return text
    text = re.sub(r"e([-+]?\d+)", lambda power: rf" \times 10^{{{int(power[1])}}}", text)
    return "$" + text.replace(" %", r"\,\%") + "$"


def _markdown(rows: list[Row], total: Row, unit: str, footnote: str) -> str:
    def line(row: Row) -> str:
        return f"| {' | '.join(row)} |"

    rule = tuple(":---" if side == "l" else "---:" for side in _ALIGNMENT)
    body = [tuple(map(_markdown_text, row)) for row in rows]
    last = tuple(f"**{_markdown_text(cell.strip())}**" if cell else "" for cell in total)
    lines = [line(row) for row in (_heads("u", _markdown_text(unit)), rule, *body, last)]
    return "\n".join([*lines, "", footnote] if footnote else lines) + "\n"


def _markdown_text(text: str) -> str:
    """Escape users' text, so that none of it becomes markup, and keep a component's indent."""
    plain = harmless(text).replace("\n", " ").strip()
    plain = re.sub(r"[\\`*\[\]|$~^]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", plain)
    plain = plain.replace("&", "&amp;").replace("<", "&lt;")
    return "&emsp;" * text.startswith("  ") + plain
