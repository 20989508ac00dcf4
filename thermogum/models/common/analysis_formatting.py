"""The parts of an analysis as text and as HTML, for the terminal, Jupyter and reports."""

from __future__ import annotations

import math
import re
from typing import TYPE_CHECKING, Any

import numpy as np

from thermogum._markup import Html, element, html_list, html_name, html_table, notebook_cell
from thermogum.propagation.formatting import budget_html, statement_html, warnings_html
from thermogum.propagation.rounding import statement
from thermogum.propagation.unwrapping import node_of
from thermogum.units import parse_unit

if TYPE_CHECKING:
    from thermogum.models.common.analysis import Analysis, Check

_NOTEBOOK_ROWS = 20
_MARKS = {True: ("✓", "met"), False: ("✗", "unmet"), None: ("?", "unknown")}
# Programs know a check by its name, which therefore stays. People are shown these in its place.
_CHECK_TITLES = {
    "determination": "precision of the fit",
    "parameters": "precision of R and C",
    "H on its 45° line": "phase angle of H",
    "R is real": "phase angle of R",
}


def check_title(check: Check) -> str:
    """Name a check as people are shown it."""
    return _CHECK_TITLES.get(check.name, check.name)


def check_line(check: Check) -> str:
    """Write a check as one line of text."""
    return f"{check_title(check)}: {check.status}. {check.detail}"


def checks_html(analysis: Analysis) -> Html:
    """Tabulate the checks, if there are any."""
    rows = []
    for check in analysis.checks:
        mark, kind = _MARKS[check.passed]
        status = element("b", f"{mark} {check.status}", kind=kind)
        rows.append((check_title(check), status, check.detail))
    return html_table(("criterion", "status", "detail"), rows) if rows else Html()


def tables_html(analysis: Analysis, most: int) -> Html:
    """Write the first rows of each table under its title."""
    parts = []
    for name, frame in analysis.tables.items():
        heads, rows = table_cells(frame, most)
        parts.append(element("h3", frame.attrs.get("title", name)))
        parts.append(html_table([*map(_head, heads)], rows))
    return Html("".join(parts))


def _head(text: str) -> str:
    """Typeset the symbol in a column's head, such as "u(h_c) [W/m²]". Words stay as they are."""
    found = re.fullmatch(r"(\w+\()?(\w+)(\)?(?: \[.*)?)", text)
    if found is None or max(map(len, found[2].split("_"))) > 3:
        return text
    return element("span", found[1] or "", html_name(found[2]), found[3])


def analysis_html(analysis: Analysis) -> str:
    """Write the whole analysis as a cell of a notebook."""
    results = list(analysis.results.items())
    rows = f"{analysis.rows_used:,} rows used of {analysis.rows_read:,} read"
    return notebook_cell(
        element("h3", analysis.title),
        element("p", rows * bool(analysis.rows_read), kind="aside"),
        *(statement_html(name, result) for name, result in results[:1]),
        *([element("p", analysis.left_out)] if analysis.left_out else []),
        *(statement_html(name, result) for name, result in results[1:]),
        element("p", element("b", analysis.verdict)),
        warnings_html(analysis.warnings),
        checks_html(analysis),
        *(
            element("div", element("h4", "Budget of ", html_name(name)), budget_html(result))
            for name, result in results[:1]
            if node_of(result).uncertain
        ),
        tables_html(analysis, _NOTEBOOK_ROWS),
        html_list("Assumptions", analysis.assumptions),
    )


def table_cells(frame: Any, most: int) -> tuple[list[str], list[list[str]]]:
    """Write the heads and the first rows of a table, with a value and its u in one cell."""
    names = [str(name) for name in frame.columns]
    shown = [n for n in names if not (n.startswith("u(") and n[2:-1] in names)]
    units = frame.attrs.get("units", {})
    heads = [f"{n} [{parse_unit(units[n])}]" if units.get(n) else n for n in shown]
    rows = []
    for values in frame.head(most).itertuples(index=False):
        row = dict(zip(names, values, strict=True))
        rows.append([_cell(row[name], row.get(f"u({name})")) for name in shown])
    if len(frame) > most:
        rows.append([f"… {len(frame) - most:,} more", *[""] * (len(shown) - 1)])
    return heads, rows


def _cell(value: Any, u: Any) -> str:
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if not isinstance(value, float | np.floating):
        return "" if value is None or str(value) in ("NaT", "<NA>") else str(value)
    if math.isnan(value):
        return ""
    if u is not None and math.isfinite(u) and u > 0:
        return statement(float(value), float(u), "")
    return f"{value:.0f}" if 1e4 <= abs(float(value)) < 1e8 else f"{value:.4g}"
