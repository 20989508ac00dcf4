"""The lessons: Markdown with Python blocks, and the Jupyter notebooks made from it."""

import re
from dataclasses import dataclass
from importlib import resources
from typing import Any

# Each Python block is a cell, and each heading starts one.
_CELL_BOUNDARY = re.compile(r"^```python\n(.*?)^```$|^(?=#+ )", re.DOTALL | re.MULTILINE)


@dataclass(frozen=True)
class Lesson:
    """One lesson: its file's name without the ending, and its Markdown."""

    name: str
    text: str

    @property
    def title(self) -> str:
        """The first heading."""
        return self.text.partition("\n")[0].removeprefix("# ")

    @property
    def cells(self) -> list[tuple[str, str]]:
        """Each cell's kind, "markdown" or "code", and its source."""
        return [
            ("code" if place % 2 else "markdown", part.strip())
            for place, part in enumerate(_CELL_BOUNDARY.split(self.text))
            if part and part.strip()
        ]

    def notebook(self) -> dict[str, Any]:
        """Make the lesson a notebook in nbformat 4.5, with no cell run yet."""
        cells: list[dict[str, Any]] = [
            {
                "cell_type": kind,
                "id": f"cell-{number}",
                "metadata": {},
                "source": source.splitlines(keepends=True),
            }
            | ({"execution_count": None, "outputs": []} if kind == "code" else {})
            for number, (kind, source) in enumerate(self.cells, 1)
        ]
        metadata = {
            "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
            "language_info": {"name": "python"},
            "title": self.title,
        }
        return {"cells": cells, "metadata": metadata, "nbformat": 4, "nbformat_minor": 5}


def read_lessons() -> list[Lesson]:
    """Read the lessons that come with the package, in teaching order."""
    files = sorted(resources.files(__name__).iterdir(), key=lambda file: file.name)
    return [
        Lesson(file.name.removesuffix(".md"), file.read_text("utf-8"))
        for file in files
        if file.name.endswith(".md")
    ]
