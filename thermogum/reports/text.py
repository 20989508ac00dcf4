"""An outcome on the terminal."""

from thermogum.errors import listing
from thermogum.models.common.analysis_formatting import check_line, table_cells
from thermogum.notes import Severity
from thermogum.propagation.formatting import BUDGET_HEADS, budget_cells, budget_footnote
from thermogum.propagation.result import Result
from thermogum.propagation.unwrapping import node_of
from thermogum.reports.outcome import LEAST_CORRELATION, Outcome
from thermogum.reports.terminal import show, show_list, show_table

_MOST_TABLE_ROWS = 60
_MOST_EXACT_ROWS = 3
_MOST_MERGED = 4


def _show_budget(result: Result) -> None:
    """Print a budget. Many exact inputs are named in one line, in place of their rows."""
    rows = budget_cells(result)
    exact = [row for row in rows if row[2] == "0" and not row[0].startswith(" ")]
    many = len(exact) > _MOST_EXACT_ROWS
    show_table(BUDGET_HEADS, [row for row in rows if not (many and row in exact)])
    if footnote := budget_footnote(result):
        show(footnote, indent="  ")
    if many:
        show(f"Exact: {listing(row[0] for row in exact)}.", indent="  ")


def print_outcome(outcome: Outcome, *, every_budget: bool = False) -> None:
    """Print an outcome, with the budget of the first result or of every one."""
    analysis = outcome.analysis
    show(analysis.title, style="bold")
    if outcome.sources:
        means = {n: f"mean of {listing(map(repr, each))}" for n, each in outcome.sensors.items()}
        chosen = (f"{n} = {means.get(n, repr(column))}" for n, column in outcome.sources.items())
        show(f"Columns: {', '.join(chosen)}")
    if analysis.rows_read:
        show(f"Rows: {analysis.rows_used:,} used of {analysis.rows_read:,} read")
    if outcome.excluded:
        show(f"Left out: {listing(outcome.excluded)}")
    if any(node_of(result).uncertain for result in analysis.results.values()):
        show("A figure after ± is one standard uncertainty.")
    warnings = outcome.ranked_warnings(_MOST_MERGED)
    for note in warnings:
        if note.severity == Severity.CHANGES_RESULT:
            show(note, style="bold red")
    if warnings:
        counted = "warning" if len(warnings) == 1 else f"{len(warnings)} warnings"
        show(f"See the {counted} below.", style="bold yellow")
    for place, (name, result) in enumerate(outcome.displayed.items()):
        show()
        about = f"   {analysis.about[name]}" if analysis.about.get(name) else ""
        show(outcome.headline(name) + about, style="bold")
        for line in outcome.remarks(name):
            show(line, indent="  ")
        if (every_budget or not place) and node_of(result).uncertain:
            show()
            _show_budget(result)
    if every_budget:
        pairs = outcome.correlations()
        show_list(
            "Correlations",
            (f"r({a}, {b}) = {r:.3f}" for a, b, r in pairs if abs(r) >= LEAST_CORRELATION),
        )
    if analysis.verdict:
        show()
        show(analysis.verdict, style="bold")
    show_list("Criteria", map(check_line, analysis.checks))
    for name, frame in analysis.tables.items():
        show()
        show(frame.attrs.get("title", name), style="bold")
        show_table(*table_cells(frame, _MOST_TABLE_ROWS))
    show_list("Assumptions", analysis.assumptions)
    show_list("Warnings", warnings, "bold yellow")
