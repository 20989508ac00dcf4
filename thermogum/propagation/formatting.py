"""A result's figures as text, so that all formats round alike, and as HTML for Jupyter."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from thermogum._markup import Html, element, html_list, html_name, html_table, notebook_cell
from thermogum.propagation.budget import BudgetRow
from thermogum.propagation.graph.node import uncertain_leaves
from thermogum.propagation.rounding import rounded, statement
from thermogum.propagation.unwrapping import component_rows, input_rows, node_of

if TYPE_CHECKING:
    import pandas as pd

    from thermogum.propagation.result import Result

BUDGET_HEADS = ("input", "value", "u", "unit", "sensitivity", "contribution", "share")
_ROWS_AT_EACH_END = 5
_RESIDUE = 1e-10


def budget_cells(result: Result) -> list[tuple[str, ...]]:
    """Write the budget under `BUDGET_HEADS`, with an input's components indented below it."""
    cells = []
    largest = max((r.contribution for r in input_rows(result) if r.contribution > 0), default=0.0)
    for row in input_rows(result):
        cells.append(_row_cells(row.input, _without_residue(row, largest)))
        parts = [part for part in component_rows(result) if part.input == row.input]
        if len(parts) > 1 and row.unit is not None:
            for part in parts:
                name, _, u, _, _, contribution, share = _row_cells(f"  {part.component}", part)
                cells.append((name, "", u, "", "", contribution, share))
    return cells


def budget_footnote(result: Result) -> str:
    """Explain, for a series, why sensitivity times u need not be the contribution."""
    inputs = uncertain_leaves(node_of(result))
    if any(each.value.ndim and each.leaf and each.leaf.unit is not None for each in inputs):
        return (
            "For a series, the table gives the mean of the readings and the u of one reading (RMS)."
        )
    return ""


def _without_residue(row: BudgetRow, largest: float) -> BudgetRow:
    """Show 0 for an effect that cancels and leaves a rounding error, such as 1e-17."""
    least = _RESIDUE * largest if math.isfinite(largest) else 0.0
    if 0 < abs(row.sensitivity) * max(abs(row.value), row.u) < least:
        row = replace(row, sensitivity=0.0)
    return replace(row, contribution=0.0) if row.contribution < least else row


def _row_cells(name: str, row: BudgetRow) -> tuple[str, ...]:
    u, value = rounded(row.u, row.value) if row.unit is not None else ("", "")
    slope = f"{row.sensitivity:.3g}" if math.isfinite(row.sensitivity) else ""
    contribution = rounded(row.contribution)[0] if math.isfinite(row.contribution) else ""
    share = f"{100 * row.share:.1f} %" if math.isfinite(row.share) else "undefined"
    return name, value, u, str(row.unit or ""), slope, contribution, share


def statement_text(result: Result) -> str:
    """Write a scalar as "(1.035 ± 0.036) m", or as "1.035 m (exact)" if no input is uncertain."""
    value, unit = result.value.magnitude, str(result.unit)
    # u = 0 is not enough: the linear law also gives that where every sensitivity is zero.
    if any(term.scale.any() for leaf in uncertain_leaves(node_of(result)) for term in leaf.terms):
        return statement(value, result.u.magnitude, unit)
    return f"{rounded(0.0, value)[1]} {unit}".rstrip() + " (exact)"


def row_text(result: Result, value: float, u: float) -> str:
    """Write one row of a series: with its u, unless the series is exact."""
    return statement(value, u, "") if node_of(result).uncertain else rounded(0.0, value)[1]


def interval_text(result: Result, probability: float = 0.95, k: float | None = None) -> str:
    """Write "95 % interval: 0.965 to 1.105 W/(m²·K) (k = 1.96)", or "" if there is none."""
    if result.shape or not (u := result.u.magnitude) > 0:
        return ""
    _, low, high = rounded(u, *(end.magnitude for end in result.interval(probability, k=k)))
    factor = f"k = {k or result.coverage_factor(probability):.2f}"
    if result.dof < 1000:
        factor += f", {result.dof:.3g} degrees of freedom"
    kind = "Interval" if k else f"{100 * probability:g} % interval"
    return f"{kind}: {low} to {high} {result.unit}".rstrip() + f" ({factor})"


def result_frame(result: Result) -> pd.DataFrame:
    """Put the values and their u into a pandas table, which records their units."""
    import pandas as pd

    index = result.index if result.shape else [result.name or 0]
    if result.ndim > 1:
        index = pd.MultiIndex.from_product([range(size) for size in result.shape])
    columns = {"value": np.ravel(result.value.magnitude), "u": np.ravel(result.u.magnitude)}
    frame = pd.DataFrame(columns, index)
    frame.attrs["units"] = {"value": result.unit.text, "u": result.unit.difference.text}
    return frame


def budget_html(result: Result, *, exact: bool = True) -> Html:
    """Set the budget as a table. `exact` keeps the inputs that have no uncertainty."""
    rows = [
        (element("span", name.strip(), kind="part") if name[:1] == " " else html_name(name), *rest)
        for name, *rest in budget_cells(result)
        if exact or rest[1] != "0"
    ]
    footnote = element("p", budget_footnote(result), kind="aside")
    return Html(html_table(BUDGET_HEADS, rows) + footnote) if node_of(result).uncertain else Html()


def statement_html(name: str, result: Result) -> Html:
    """Set the value with its uncertainty and interval, or a series' first and last rows."""
    value, u = result.value.magnitude, result.u.magnitude
    if not result.shape:
        headline = element("b", html_name(name), " = " * bool(name), statement_text(result))
        return element("p", headline, " ", element("span", interval_text(result), kind="aside"))
    size, rows = value.size, []
    for place in range(size) if size <= 2 * _ROWS_AT_EACH_END + 1 else _first_and_last(size):
        at = tuple(map(int, np.unravel_index(place, result.shape)))
        key = result.index[place] if result.index is not None else ", ".join(map(str, at))
        rows.append(
            (str(key), row_text(result, value[at], u[at]) if np.isfinite(value[at]) else "")
        )
    if len(rows) < size:
        rows.insert(_ROWS_AT_EACH_END, (f"… {size:,} in all", ""))
    head = element("span", html_name(name or "value"), f" [{result.unit}]" * bool(str(result.unit)))
    return html_table(("row", head), rows)


def _first_and_last(size: int) -> list[int]:
    return [*range(_ROWS_AT_EACH_END), *range(size - _ROWS_AT_EACH_END, size)]


def warnings_html(warnings: list[str]) -> Html:
    return html_list("Warnings", warnings, "warnings")


def result_html(result: Result) -> str:
    """Set a result for Jupyter, with its budget and its warnings."""
    budget = "" if result.shape else budget_html(result)
    return notebook_cell(
        statement_html(result.name, result), budget, warnings_html(result.warnings)
    )
