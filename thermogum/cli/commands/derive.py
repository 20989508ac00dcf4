"""`thermogum derive`: the worked derivation of a model file or a catalogue entry."""

import os
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from thermogum.cli.commands.evaluate import OptionalData, load
from thermogum.cli.options.groups import option
from thermogum.cli.options.inputs import InputOptions
from thermogum.cli.options.reading import ReadingOptions
from thermogum.cli.options.wildcards import one_model
from thermogum.errors import InputError, located


class Format(StrEnum):
    text = "text"
    markdown = "markdown"
    latex = "latex"
    html = "html"


_ENDINGS = {".txt": "text", ".md": "markdown", ".tex": "latex", ".html": "html", ".htm": "html"}
Names = list[str] | None


def derive(
    model: Annotated[
        str,
        typer.Argument(
            metavar="MODEL", help="A model file, or a name from the catalogue.", callback=one_model
        ),
    ],
    inputs: InputOptions,
    reading: ReadingOptions,
    data: OptionalData = None,
    targets: Annotated[Names, option("--for", "Y", "The unknown; by default each output.")] = None,
    given: Annotated[Names, option("--given", "A,B", "The quantities that are known.")] = None,
    form: Annotated[
        Format | None, option("--format", None, "By default text, or as the output file ends.")
    ] = None,
    second_order: Annotated[
        bool, option("--second-order", None, "Also show the second-order terms.")
    ] = False,
    symbolic: Annotated[bool, option("--symbolic", None, "Put no numbers in.")] = False,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE", help="Write to a file, and print nothing."),
    ] = None,
    report: Annotated[
        Path | None, option("--report", "FILE.html", "Also write the derivation as a page.")
    ] = None,
) -> None:
    """Show the worked derivation, from the equations to the uncertainty."""
    from thermogum.models import catalogue
    from thermogum.models.explaining import Request, entry_file, file_steps
    from thermogum.models.files.model_file import with_quantities
    from thermogum.reports.files import check_target, written_whole

    if output and not form and output.suffix.lower() not in _ENDINGS:
        raise InputError(
            f"{output}: its ending names no format. End it in .txt, .md, .tex or .html, or add "
            "--format."
        )
    stated, usual = inputs.quantities, tuple[str, ...]()
    if os.path.isfile(model) or Path(model).suffix.lower() == ".toml" or Path(model).name != model:
        file, job = load(Path(model), data, inputs, reading)
    else:
        entry = catalogue.find(model)
        file, usual = with_quantities(entry_file(entry), stated), entry.given
        job = inputs.record(data or (), reading)
        with located(entry.name):
            job.note_columns(stated)
        if data and not job.sources:
            raise InputError(f"no input is read from the data. Add --column {usual[0]}=NAME.")
    paths = [path for path in (output, report) if path]
    for place, path in enumerate(paths):
        check_target(path, [*job.files, *paths[:place]])
    numbers = False if symbolic else True if stated or data else None
    request = Request(_names(targets), _names(given), numbers, second_order)
    steps = file_steps(file, request, job.record, usual_inputs=usual, notes=job.warnings)

    def document(kind: str) -> str:
        return f"{steps}\n" if kind == "text" else str(getattr(steps, kind)())

    kind = form or (_ENDINGS[output.suffix.lower()] if output else "text")
    for target, each in ((output, kind), (report, "html")):
        if target:
            with written_whole(target) as stream:
                stream.write(document(each))
    if not output:
        print(document(kind), end="")


def _names(stated: Names) -> list[str]:
    return [name for text in stated or () for name in text.replace(",", " ").split()]
