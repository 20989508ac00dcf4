"""An outcome as one HTML file that needs no network and prints well."""

from __future__ import annotations

import hashlib
import re
from datetime import datetime
from pathlib import Path

import jinja2

from thermogum import __version__
from thermogum._markup import Html, element, escape, html_name, html_table, page
from thermogum.derivations.typesetting.documents import as_html
from thermogum.models.common.analysis_formatting import checks_html, tables_html
from thermogum.models.explaining import analysis_steps
from thermogum.propagation.formatting import budget_html
from thermogum.propagation.unwrapping import node_of
from thermogum.reports.files import written_whole
from thermogum.reports.html_figures import figures_of, image
from thermogum.reports.outcome import LEAST_CORRELATION, Outcome

_MOST_TABLE_ROWS = 120
_MOST_BUDGETS = 12
_HERE = Path(__file__).parent


def write_report(outcome: Outcome, path: Path) -> None:
    """Write the report to a file."""
    document = report(outcome)
    with written_whole(path) as file:
        file.write(document)


def report(outcome: Outcome) -> str:
    """Render the report as an HTML page."""
    analysis = outcome.analysis
    uncertain = {name: each for name, each in outcome.displayed.items() if node_of(each).uncertain}
    steps = analysis_steps(analysis, second_order=outcome.second_order)
    # Every value goes through `escape`, which also shows control characters.
    templates = jinja2.Environment(
        autoescape=True, finalize=escape, trim_blocks=True, lstrip_blocks=True
    )
    body = templates.from_string((_HERE / "html_report.jinja").read_text("utf-8")).render(
        outcome=outcome,
        analysis=analysis,
        name=html_name,
        with_symbols=_with_symbols,
        checks=checks_html(analysis),
        figures=[(each.caption, image(each)) for each in figures_of(outcome)],
        tables=tables_html(analysis, _MOST_TABLE_ROWS),
        budgets=[
            (name, each, budget_html(each, exact=not place))
            for place, (name, each) in enumerate(list(uncertain.items())[:_MOST_BUDGETS])
        ],
        further_budgets=len(uncertain) > _MOST_BUDGETS,
        correlations=_correlation_table(outcome),
        derivation=as_html(steps) if steps else "",
        files=[(str(path), *_size_and_hash(path)) for path in dict.fromkeys(outcome.files)],
        period=_period(outcome),
        version=__version__,
        written=f"{datetime.now().astimezone():%Y-%m-%d %H:%M %z}",
    )
    return page(analysis.title, Html(body), (_HERE / "html_report.css").read_text("utf-8"))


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


def _period(outcome: Outcome) -> str:
    """Describe when the record starts and ends, if it has dates."""
    time = outcome.analysis.time
    if time is None or not len(time) or not outcome.dated:
        return ""
    return f"{time[0]:%Y-%m-%d %H:%M:%S} to {time[-1]:%Y-%m-%d %H:%M:%S}, on the logger's clock"
