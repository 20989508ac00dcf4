"""`thermogum lessons`: list the lessons, or write them as notebooks."""

import json
import os
from pathlib import Path

from thermogum.cli.options.groups import positional
from thermogum.errors import InputError
from thermogum.reports.files import written_whole
from thermogum.reports.terminal import show, show_table


def lessons(
    folder: Path | None = positional("FOLDER", "Where to write them.", default=None),
) -> None:
    """List the lessons on uncertainty, or write them to FOLDER as Jupyter notebooks.

    A notebook that is already there is never overwritten.
    """
    from thermogum.lessons import read_lessons

    if folder is None:
        numbered = [(str(number), each.title) for number, each in enumerate(read_lessons(), 1)]
        show_table(("lesson", "title"), numbered)
        show()
        return show("To write them as Jupyter notebooks: thermogum lessons FOLDER")
    _make_folder(folder)
    for lesson in read_lessons():
        path = folder / f"{lesson.name}.ipynb"
        # It may hold a student's work.
        if os.path.lexists(path):
            show(f"Kept {path}, which exists. For a fresh copy, move it away first.")
            continue
        with written_whole(path) as file:
            print(json.dumps(lesson.notebook(), indent=1, ensure_ascii=False), file=file)
        show(f"Wrote {path}")
    return show("Open them in Jupyter, with a Python in which thermogum is installed.")


def _make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        cause = "a file has this name" if isinstance(error, FileExistsError) else error.strerror
        raise InputError(
            f"{folder}: the folder can't be made ({cause}). Choose another name or place."
        ) from None
