"""Steps as terminal text, Markdown, a LaTeX document and HTML."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING

from thermogum._markup import (
    Html,
    element,
    escape,
    harmless,
    html_table,
    numeric_columns,
    table_lines,
)
from thermogum.derivations.typesetting.blocks import Block, Line, Table
from thermogum.derivations.typesetting.boxes import Box, unsigned
from thermogum.derivations.typesetting.dialect import Dialect, Plain, width
from thermogum.derivations.typesetting.latex import Latex
from thermogum.derivations.typesetting.mathml import MathML
from thermogum.propagation.text.latex import declarations, escaped

if TYPE_CHECKING:
    from thermogum.derivations.typesetting.steps import Step, Steps

_TEXT_WIDTH = 100
_PAGE_WIDTH = 72
# A wider formula would be shrunk past reading, or overflow TeX's sizes, and is set as text.
_WIDEST = 220
_PREAMBLE = r"""\documentclass[11pt]{article}
\usepackage[utf8]{inputenc}
\usepackage[T1]{fontenc}
\usepackage{lmodern,amsmath,graphicx,array,longtable,booktabs}
\usepackage[a4paper,margin=22mm]{geometry}
\setlength{\parindent}{0pt}
\setlength{\parskip}{5pt}
\raggedright
\setcounter{LTchunksize}{2000}
% A line of a formula: its indent, the formula, shrunk if it is too wide, and a remark.
\newsavebox{\formulabox}
\newcommand{\formula}[3]{\par\sbox{\formulabox}{\hspace{#1}$\displaystyle #2$}%
  \ifdim\wd\formulabox>\linewidth\resizebox{\linewidth}{!}{\usebox{\formulabox}}%
  \else\usebox{\formulabox}\fi
  \if\relax\detokenize{#3}\relax\else\hfill\penalty0\hbox{}\hfill{\small #3}\fi\par\vspace{3pt}}
\newcolumntype{P}[1]{>{\raggedright\arraybackslash}p{#1\linewidth}}"""


def _breakable_pieces(line: Line, dialect: Dialect) -> list[tuple[str, int]]:
    """Set the pieces between which a line may break, each with its width on the page."""
    left, *forms = line.sides
    found = []
    for place, form in enumerate((left, *forms)):
        terms = form.parts if form.kind == "sum" else (form,)
        lead = dialect.sign("=") if place else ""
        for text, term in zip(dialect.terms(form), terms, strict=True):
            size = width(term) + 3 if dialect.stacked else len(lead + text)
            if size > _WIDEST and isinstance(dialect, Latex):
                text = _as_typewriter_text(term, text)
            found.append((lead + text, size))
            lead = ""
    return found


def _as_typewriter_text(term: Box, typeset: str) -> str:
    """Set a term that is too wide for LaTeX as wrapped text in the equation language."""
    sign = typeset[:3] if typeset[:3] in (" + ", " - ") else ""
    text = Plain()(unsigned(term) if sign == " - " else term)
    rows = textwrap.wrap(f"({text})" if term.kind == "sum" else text, 90)
    body = r" \\ ".join(rf"\texttt{{{escaped(row)}}}" for row in rows)
    return rf"{sign}\begin{{array}}[t]{{l}} {body} \end{{array}}"


def _wrapped(line: Line, dialect: Dialect, room: int) -> list[list[str]]:
    """Fill rows of width `room` with a line's pieces. The first two stay together."""
    pieces, rows, used = _breakable_pieces(line, dialect), [list[str]()], 0
    wraps = sum(size for _, size in pieces) > room
    for place, (text, size) in enumerate(pieces):
        new_form = wraps and text.startswith(dialect.sign("=")) and (used > room / 3 or rows[1:])
        if place > 1 and (new_form or used + size > room):
            rows.append([])
            used = 6
        rows[-1].append(text)
        used += size
    return rows


def _set_prose(text: str, words: Callable[[str], str], formula: Callable[[Box], str]) -> str:
    """Set the words and the formulas of a sentence, each by its own function."""
    parts = getattr(text, "parts", (text,))
    return "".join(words(part) if isinstance(part, str) else formula(part) for part in parts)


def step_text(step: Step) -> str:
    """Write one step for the terminal."""
    lines = [harmless(step.title)]
    for block in step.blocks:
        if isinstance(block, Line):
            rows = ["".join(row) for row in _wrapped(block, Dialect(), _TEXT_WIDTH - 2)]
            rows[-1] += f"   {harmless(block.remark)}" if block.remark else ""
            lines += [f"  {rows[0]}", *(f"     {row}" for row in rows[1:])]
        elif isinstance(block, Table):
            lines += table_lines(block.heads, block.rows)
        else:
            wrapped = textwrap.wrap(harmless(block), _TEXT_WIDTH - 2, break_long_words=False)
            lines += [f"  {row}" for row in wrapped]
    return "\n".join(lines)


def as_text(steps: Steps) -> str:
    """Write numbered steps for the terminal."""
    head = "\n".join(harmless(text) for text in (steps.title, steps.source) if text)
    parts = (f"{number}. {step_text(step)}" for number, step in enumerate(steps, 1))
    return "\n\n".join(filter(None, (head, *parts)))


def aligned(lines: Iterable[Line], *, remarks: bool = True) -> str:
    """Write lines as one aligned LaTeX formula."""
    found = []
    for line in lines:
        (first, *rest), *more = _wrapped(line, Latex(), _PAGE_WIDTH)
        if len(line.sides) == 1 or line.sides[0].kind == "sum":
            first, rest = "", [first, *rest]
        rows = [f"{first} &{''.join(rest)}", *(rf"&\qquad{''.join(row)}" for row in more)]
        if remarks and line.remark:
            remark = _set_prose(line.remark, lambda text: Latex()(Box("words", text=text)), Latex())
            rows[-1] += rf" \qquad {remark}"
        found += rows
    return "\\begin{aligned}\n" + " \\\\\n".join(found) + "\n\\end{aligned}"


def _markdown_words(text: str) -> str:
    """Escape users' text, so that none of it becomes markup or a link."""
    text = " ".join(harmless(text).split("\n"))
    text = re.sub(r"[\\`*_\[\]#|$~^@{]|:(?=//)|(?<=www)\.", r"\\\g<0>", text)
    return text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")


def _markdown(text: str) -> str:
    """Write a sentence in Markdown. Its start can't be taken for a list or a code block."""
    found = _set_prose(text, _markdown_words, lambda box: f"${Latex()(box).strip()}$")
    found = re.sub(r"^ +", lambda spaces: "&ensp;" * len(spaces[0]), found.replace("\t", " "))
    return re.sub(r"^(\d+(?=[.)](?: |$))|(?=[-+=]+(?: |$)))", r"\1\\", found)


def as_markdown(steps: Steps) -> str:
    """Write the steps in Markdown."""
    parts = [f"# {_markdown(steps.title)}" * bool(steps.title), _markdown(steps.source)]
    for number, step in enumerate(steps, 1):
        parts.append(f"## {number}. {_markdown(step.title)}")
        for block in step.blocks:
            if isinstance(block, Line):
                parts.append(f"$$\n{aligned([block])}\n$$")
            elif isinstance(block, Table):
                head, *rows = (map(_markdown, row) for row in (block.heads, *block.rows))
                rule = ("---" + ":" * right for right in numeric_columns(block.heads, block.rows))
                parts.append("\n".join(f"| {' | '.join(row)} |" for row in (head, rule, *rows)))
            else:
                parts.append(_markdown(block))
    return "\n\n".join(filter(None, parts)) + "\n"


def _latex(text: str) -> str:
    """Write a sentence in LaTeX."""
    return r"\quad " * text.startswith("  ") + _set_prose(
        text, escaped, lambda b: f"${Latex()(b)}$"
    )


def _latex_table(table: Table) -> str:
    """Write a table in LaTeX. Columns of long text share the room that the others leave."""
    lengths = [max(map(len, column)) for column in zip(table.heads, *table.rows, strict=True)]
    long = [length > 30 for length in lengths]
    taken = sum(n + 2 for n, wide in zip(lengths, long, strict=True) if not wide) / 88
    share = max((0.95 - taken) / max(sum(long), 1), 0.15)
    numeric = numeric_columns(table.heads, table.rows)
    pairs = zip(long, numeric, strict=True)
    columns = "".join(f"P{{{share:.2f}}}" if wide else "lr"[right] for wide, right in pairs)
    head, *rows = (" & ".join(map(_latex, row)) + r" \\" for row in (table.heads, *table.rows))
    top = rf"{{\small\begin{{longtable}}[l]{{{columns}}}\toprule"
    return "\n".join([top, head, r"\midrule", *rows, r"\bottomrule\end{longtable}}"])


def as_latex(steps: Steps) -> str:
    """Write the steps as a whole LaTeX document."""
    parts = [rf"{{\Large\bfseries {_latex(steps.title)}\par}}", _latex(steps.source)]
    for number, step in enumerate(steps, 1):
        parts.append(rf"\subsection*{{{number}. {_latex(step.title)}}}")
        for block in step.blocks:
            if isinstance(block, Line):
                rows = _wrapped(block, Latex(), _PAGE_WIDTH)
                for place, row in enumerate(rows, 1):
                    indent, lead = ("1.5em", "") if place == 1 else ("4em", "{}")
                    remark = _latex(block.remark) if place == len(rows) else ""
                    parts.append(rf"\formula{{{indent}}}{{{lead}{''.join(row)}}}{{{remark}}}")
            else:
                parts.append(_latex_table(block) if isinstance(block, Table) else _latex(block))
    body = "\n\n".join(filter(None, parts))
    lines = [_PREAMBLE, *declarations(body), r"\begin{document}", body, r"\end{document}"]
    return "\n".join(lines) + "\n"


def _html(text: str) -> Html:
    """Write a sentence in HTML."""
    found = Html(_set_prose(text, escape, lambda box: f"<math>{MathML()(box)}</math>"))
    return element("span", found, kind="part") if text.startswith("  ") else found


def block_html(block: Block) -> Html:
    """Write a sentence, a line or a table in HTML."""
    if isinstance(block, Table):
        head, *rows = ([*map(_html, row)] for row in (block.heads, *block.rows))
        return html_table(head, rows)
    if not isinstance(block, Line):
        return element("p", _html(block))
    formulas = []
    for text, size in _breakable_pieces(
        block, MathML()
    ):  # a formula for each piece, so that the line wraps
        fit = f' style="--fit:{_PAGE_WIDTH / size:.2f}"' if size > _PAGE_WIDTH else ""
        formulas.append(Html(f'<math displaystyle="true"{fit}>{text}</math>'))
    return element(
        "div", *formulas, element("span", _html(block.remark), kind="aside"), kind="line"
    )


def as_html(steps: Steps, heading: str = "") -> Html:
    """Write the steps in HTML. `heading` is the element for their title, such as "h1"."""
    parts = [element(heading, _html(steps.title))] if heading else []
    parts.append(element("p", steps.source, kind="aside"))
    for number, step in enumerate(steps, 1):
        parts += [element("h3", f"{number}. ", _html(step.title)), *map(block_html, step.blocks)]
    return Html("\n".join(parts))
