"""Text, tables and HTML in which users' text stays text. Every layer's display builds on these."""

import html
import re
from collections.abc import Iterable, Sequence
from functools import cache
from pathlib import Path

from thermogum._names import split_name

_CONTROLS = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
_NUMERIC = re.compile(r"[-+−]?[\d.]+\S*( ± \S+| %)?|")
Rows = Sequence[Sequence[str]]


class Html(str):
    """Markup that is not to be escaped again."""

    def __html__(self) -> str:
        return self


def harmless(text: object) -> str:
    """Show control characters, which could move the cursor or hide text, as escapes."""
    return _CONTROLS.sub(lambda found: ascii(found[0])[1:-1], str(text))


def escape(text: object) -> Html:
    """Escape text for HTML, unless it is markup already."""
    return text if isinstance(text, Html) else Html(html.escape(harmless(text)))


def element(tag: str, *content: object, kind: str = "") -> Html:
    """Make an element of the CSS class `kind`, or nothing if it would be empty."""
    inner, attribute = "".join(map(escape, content)), f' class="{kind}"' if kind else ""
    return Html(f"<{tag}{attribute}>{inner}</{tag}>" if inner else "")


def html_name(name: str) -> Html:
    """Set a quantity's name with its Greek letters and subscript; leave other text as it is."""
    if pair := re.fullmatch(r"correlation\((\w+), (\w+)\)", name):
        return Html(f"correlation({html_name(pair[1])}, {html_name(pair[2])})")
    parts = split_name(name)
    if parts is None or parts.is_word:
        return escape(name)
    return Html("Δ" * parts.difference + element("i", parts.stem) + element("sub", parts.subscript))


def html_list(title: str, items: Iterable[str], kind: str = "") -> Html:
    listed = element("ul", *(element("li", item) for item in items))
    return element("div", element("h4", title), listed, kind=kind) if listed else listed


def numeric_columns(heads: Sequence[str], rows: Rows) -> list[bool]:
    """Tell which columns hold numbers, and so align right."""
    return [all(_NUMERIC.fullmatch(row[place]) for row in rows) for place in range(len(heads))]


def html_table(heads: Sequence[str], rows: Rows) -> Html:
    """Make a table that scrolls by itself on a narrow screen."""
    kinds = [' class="number"' * numeric for numeric in numeric_columns(heads, rows)]

    def line(tag: str, cells: Sequence[str]) -> str:
        pairs = zip(cells, kinds, strict=True)
        return f"<tr>{''.join(f'<{tag}{k}>{escape(cell)}</{tag}>' for cell, k in pairs)}</tr>\n"

    body = "".join(line("td", row) for row in rows)
    inner = f"<thead>{line('th', heads)}</thead><tbody>{body}</tbody>"
    return Html(f'<div class="wide"><table>{inner}</table></div>')


def table_lines(heads: Sequence[str], rows: Rows) -> list[str]:
    """Lay a table out as text. No cell is ever cut short to fit the window."""
    from rich.cells import cell_len

    lines = [[harmless(cell).replace("\n", " ") for cell in row] for row in (heads, *rows)]
    widths = [max(map(cell_len, column)) for column in zip(*lines, strict=True)]
    numeric, found = numeric_columns(heads, lines[1:]), []
    for line in (lines[0], ["─" * width for width in widths], *lines[1:]):
        pads = (" " * (width - cell_len(cell)) for cell, width in zip(line, widths, strict=True))
        cells = (p + c if right else c + p for c, p, right in zip(line, pads, numeric, strict=True))
        found.append(f"  {'  '.join(cells)}".rstrip())
    return found


@cache
def stylesheet() -> str:
    return Path(__file__).with_suffix(".css").read_text(encoding="utf-8")


def notebook_cell(*content: object) -> str:
    """Wrap HTML for Jupyter. The classes keep MathJax from reading users' text as formulas."""
    box = element("div", *content, kind="thermogum tex2jax_ignore mathjax_ignore")
    return f"<style>{stylesheet()}</style>{box}"


def page(title: str, body: str, style: str = "") -> str:
    """Make a whole document, with a policy that forbids scripts and any use of the network."""
    policy = "default-src 'none'; style-src 'unsafe-inline'; img-src data:"
    return (
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">\n'
        f'<meta http-equiv="Content-Security-Policy" content="{policy}">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f"<title>{escape(title)}</title>\n<style>\n{stylesheet()}{style}</style>\n</head>\n"
        f'<body class="thermogum">\n{escape(body)}\n</body>\n</html>\n'
    )
