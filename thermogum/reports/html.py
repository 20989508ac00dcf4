"""An outcome as one HTML file that needs no network and prints well."""

from __future__ import annotations

import hashlib
import re
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import jinja2

from thermogum import __version__
from thermogum._markup import Html, element, escape, html_name, html_table, page
from thermogum.arguments import argument
from thermogum.derivations.typesetting.documents import as_html
from thermogum.models.common.analysis_formatting import checks_html, tables_html
from thermogum.models.explaining import analysis_steps
from thermogum.progress import progress
from thermogum.propagation.formatting import budget_html
from thermogum.propagation.unwrapping import node_of
from thermogum.reports.files import written_whole
from thermogum.reports.html_figures import figures_of, image, lead_figure
from thermogum.reports.outcome import LEAST_CORRELATION, Outcome
from thermogum.reports.page.first_page import first_page, period, readings_rows
from thermogum.reports.page.photographs import embedded

_MOST_TABLE_ROWS = 120
_MOST_BUDGETS = 12
_READING_HEADS = ("reading", "meaning", "column", "least", "mean", "greatest", "unit")
_RESULT_HEADS = ("result", "meaning", "value", "expanded uncertainty", "k", "unit")
_HERE = Path(__file__).parent


def write_report(outcome: Outcome, path: Path) -> None:
    """Write the report to a file."""
    document = report(outcome)
    with written_whole(path) as file:
        file.write(document)


@progress("Report")
def report(outcome: Outcome) -> str:
    """Render the report as an HTML page."""
    analysis, stated = outcome.analysis, outcome.report_table
    photographs = [(each.caption, embedded(each.path)) for each in stated.photographs]
    first, figures = first_page(outcome), figures_of(outcome)
    if lead := lead_figure(outcome, figures):
        figures = [each for each in figures if each is not lead]
        if first.plot_height and lead.shows_readings:
            lead = replace(lead, height=first.plot_height)
        figures.insert(0, lead)
    uncertain = {name: each for name, each in outcome.displayed.items() if node_of(each).uncertain}
    steps = analysis_steps(analysis, second_order=outcome.second_order)
    # Every value goes through `_escaped`, which also shows control characters.
    templates = jinja2.Environment(
        autoescape=True, finalize=_escaped, trim_blocks=True, lstrip_blocks=True
    )
    body = templates.from_string((_HERE / "html_report.jinja").read_text("utf-8")).render(
        outcome=outcome,
        analysis=analysis,
        name=html_name,
        with_symbols=_with_symbols,
        checks=checks_html(analysis),
        first=first,
        further_results=_named_table(_RESULT_HEADS, first.further_results),
        readings=_named_table(_READING_HEADS, readings_rows(outcome)),
        warnings=outcome.ranked_warnings(),
        photographs=photographs,
        figures=[(each.caption, image(each)) for each in figures],
        tables=tables_html(analysis, _MOST_TABLE_ROWS),
        budgets=[
            (name, each, budget_html(each, exact=not place))
            for place, (name, each) in enumerate(list(uncertain.items())[:_MOST_BUDGETS])
        ],
        budgets_option=argument("budgets", True) if len(uncertain) > _MOST_BUDGETS else "",
        correlations=_correlation_table(outcome),
        derivation=as_html(steps) if steps else "",
        files=[(str(path), *_size_and_hash(path)) for path in dict.fromkeys(outcome.files)],
        period=period(outcome),
        version=__version__,
        written=f"{datetime.now().astimezone():%Y-%m-%d %H:%M %z}",
    )
    return page(
        stated.title or analysis.title, Html(body), (_HERE / "html_report.css").read_text("utf-8")
    )


def _escaped(value: object) -> Html:
    """Escape all but markup: ours, or that of the template's own macro."""
    return Html(value) if hasattr(value, "__html__") else escape(value)


def _named_table(heads: tuple[str, ...], rows: list[tuple[str, ...]]) -> Html:
    """Tabulate rows that start with a quantity's name, without the columns that are empty."""
    kept = [place for place in range(1, len(heads)) if any(row[place] for row in rows)]
    cells = [(html_name(row[0]), *(row[place] for place in kept)) for row in rows]
    return html_table([heads[place] for place in (0, *kept)], cells) if rows else Html()


def _with_symbols(caption: str) -> Html:
    """Typeset the names in a caption, such as T_si, with their subscripts."""
    parts = re.split(r"\b([A-Za-z]{1,3}_[A-Za-z0-9]{1,3})\b", caption)
    return element("span", *(html_name(each) if n % 2 else each for n, each in enumerate(parts)))


def _correlation_table(outcome: Outcome) -> Html:
    """Tabulate the lower triangle of the results' correlation matrix."""
    found = {(b, a): r for a, b, r in outcome.correlations()}
    if not any(abs(r) >= LEAST_CORRELATION for r in found.values()):
        return Html()
    rows, columns = (list(dict.fromkeys(pair[side] for pair in found)) for side in (0, 1))
    cells = [
        (html_name(a), *(f"{found[a, b]:z.3f}" if (a, b) in found else "" for b in columns))
        for a in rows
    ]
    return html_table((element("i", "r"), *map(html_name, columns)), cells)


def _size_and_hash(path: Path) -> tuple[str, str]:
    """Return a file's size and SHA-256. A pipe can't be read again, and has neither."""
    try:
        if path.is_file():
            with path.open("rb") as file:
                digest = hashlib.file_digest(file, "sha256").hexdigest()
            return f"{path.stat().st_size:,} bytes", digest
    except OSError:
        pass
    return "no checksum, since it can't be read a second time", ""
