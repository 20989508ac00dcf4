"""`thermogum derive`: the worked derivation of a model file or a catalogue entry."""

import os
from enum import StrEnum
from pathlib import Path

import typer

from thermogum.cli.gathering import load_model_file, start_job, with_options
from thermogum.cli.options import InputOptions, ReadingOptions, option
from thermogum.cli.options.common import OptionalData
from thermogum.cli.options.groups import positional
from thermogum.cli.options.wildcards import one_model
from thermogum.errors import InputError, located


class Format(StrEnum):
    text = "text"
    markdown = "markdown"
    latex = "latex"
    html = "html"


_FORMATS = {".txt": "text", ".md": "markdown", ".tex": "latex", ".html": "html", ".htm": "html"}
Names = list[str] | None


def derive(
    inputs: InputOptions,
    reading: ReadingOptions,
    model: str = positional("MODEL", "A model file, or a name from the catalogue.", one_model),
    data: OptionalData = None,
    targets: Names = option("--for Y", "Solve for Y. Default: every output."),
    given: Names = option("--given A,B", "The quantities that are known."),
    form: Format | None = option(
        "--format FORM", "text, markdown, latex or html. Default: from --output, or text."
    ),
    second_order: bool = option("--second-order", "Also show the second-order terms."),
    symbolic: bool = option("--symbolic", "Show formulas without numbers."),
    output: Path | None = typer.Option(
        None, "--output", "-o", metavar="FILE", help="Write to a file instead of printing."
    ),
    report: Path | None = option(
        "--report FILE.html", "Also write the derivation as an HTML page."
    ),
) -> None:
    """Show step by step how a result and its uncertainty follow from the equations."""
    from thermogum.models import catalogue
    from thermogum.models.explaining import DerivationOptions, entry_file, file_steps
    from thermogum.reports.files import check_target, written_whole

    if output and not form and output.suffix.lower() not in _FORMATS:
        raise InputError(
            f"{output}: unknown format. End the name in .txt, .md, .tex or .html, or add --format."
        )
    stated, usual = inputs.quantities, tuple[str, ...]()
    if os.path.isfile(model) or Path(model).suffix.lower() == ".toml" or Path(model).name != model:
        file, job = load_model_file(Path(model), data, inputs, reading)
    else:
        entry = catalogue.find(model)
        file, usual = with_options(entry_file(entry), inputs), entry.given
        job = start_job(data, reading, inputs)
        with located(entry.name):
            job.find_columns(stated)
        if data and not job.columns:
            raise InputError(f"no input is read from the data. Add --column {usual[0]}=NAME.")
    paths = [path for path in (output, report) if path]
    for place, path in enumerate(paths):
        check_target(path, [*job.files, *paths[:place]])
    numbers = False if symbolic else True if stated or data else None
    request = DerivationOptions(_split_names(targets), _split_names(given), numbers, second_order)
    notes = [*job.warnings, *job.assumptions]
    steps = file_steps(file, request, job.record, usual_inputs=usual, notes=notes)

    def document(kind: str) -> str:
        return f"{steps}\n" if kind == "text" else str(getattr(steps, kind)())

    kind = form or (_FORMATS[output.suffix.lower()] if output else "text")
    for target, each in ((output, kind), (report, "html")):
        if target:
            with written_whole(target) as stream:
                stream.write(document(each))
    if not output:
        print(document(kind), end="")


def _split_names(stated: Names) -> list[str]:
    """Split a repeated option's values at commas and spaces."""
    return [name for text in stated or () for name in text.replace(",", " ").split()]
