"""Terminal output that treats users' text as plain text, without markup or control characters."""

import shutil
import sys
import textwrap
from collections.abc import Iterable, Sequence

from thermogum._markup import harmless, table_lines


def show(text: str = "", *, indent: str = "", style: str = "") -> None:
    """Print a paragraph: wrapped on a terminal, and as one line in a pipe."""
    text = harmless(text)
    if sys.stdout.isatty() and text:
        width = min(shutil.get_terminal_size().columns, 110)
        hanging = " " * len(indent)
        text = textwrap.fill(text, width, initial_indent=indent, subsequent_indent=hanging)
        if style:
            from rich.console import Console
            from rich.text import Text

            return Console(soft_wrap=True).print(Text(text, style))
        return print(text)
    print(indent + text if text else "")


def show_list(title: str, items: Iterable[str], style: str = "bold") -> None:
    """Print a list under its title, or nothing if it is empty."""
    if lines := list(items):
        show()
        show(title, style=style)
        for line in lines:
            show(line, indent="  - ")


def show_table(heads: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    """Print a table with aligned columns."""
    print("\n".join(table_lines(heads, rows)))
