"""`thermogum derive`: the worked derivation of equations, a catalogue entry or a model file."""

from dataclasses import replace
from enum import StrEnum
from pathlib import Path

import typer

from thermogum.cli.model_argument import is_catalogue_name, load_model, split_names
from thermogum.cli.options import InputOptions, ReadingOptions, option
from thermogum.cli.options.common import JSON, ModelData, ModelText
from thermogum.cli.options.wildcards import is_equation
from thermogum.errors import InputError


class Format(StrEnum):
    text = "text"
    markdown = "markdown"
    latex = "latex"
    html = "html"


_FORMATS = {".txt": "text", ".md": "markdown", ".tex": "latex", ".html": "html", ".htm": "html"}
Names = list[str] | None


def derive(
    model: ModelText,
    inputs: InputOptions,
    reading: ReadingOptions,
    data: ModelData = None,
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
    as_json: bool = JSON,
) -> None:
    """Show step by step how a result and its uncertainty follow from the equations.

    For michalak, jankovic, nardi, luo or sen, list that paper's entries and commands.
    """
    from thermogum.models import catalogue
    from thermogum.models.catalogue.papers import paper_key, paper_steps
    from thermogum.models.explaining import DerivationOptions, WorkedModel, work_through
    from thermogum.models.files.typed import final_outputs
    from thermogum.reports.files import check_target, written_whole

    if output and not form and output.suffix.lower() not in _FORMATS:
        raise InputError(
            f"{output}: unknown format. End the name in .txt, .md, .tex or .html, or add --format."
        )
    if as_json and (form or output):
        raise InputError("--json prints the derivation. Leave out --format and --output.")
    files: tuple[Path, ...] = ()
    if (paper := paper_key(model)) and not Path(model).is_file():
        if data or targets or given or inputs.quantities:
            raise InputError(
                f"{model} is a paper, and not one model. To see its entries and commands, run "
                f"`thermogum derive {paper}` alone."
            )
        worked = WorkedModel(paper_steps(paper), (), (), ())
    else:
        wanted = split_names(targets)
        file, job = load_model(model, data, inputs, reading, wanted)
        usual = catalogue.find(model).given if is_catalogue_name(model) else ()
        if is_equation(model):
            usual = tuple(name for name in file.model.names if name not in file.outputs)
            file = replace(file, outputs=final_outputs(file))
        stated = any(each.keys() - {"column_unit"} for each in inputs.quantities.values())
        numbers = False if symbolic else True if stated or job.record else None
        request = DerivationOptions(wanted, split_names(given), numbers, second_order)
        notes = [*job.warnings, *job.assumptions]
        worked = work_through(file, request, job.record, usual_inputs=usual, notes=notes)
        files = job.files
    paths = [path for path in (output, report) if path]
    for place, path in enumerate(paths):
        check_target(path, [*files, *paths[:place]])
    steps = worked.steps

    def document(kind: str) -> str:
        return f"{steps}\n" if kind == "text" else str(getattr(steps, kind)())

    kind = form or (_FORMATS[output.suffix.lower()] if output else "text")
    for target, each in ((output, kind), (report, "html")):
        if target:
            with written_whole(target) as stream:
                stream.write(document(each))
    if as_json:
        from thermogum.reports.derivation import derivation_json

        print(derivation_json(worked))
    elif not output:
        print(document(kind), end="")
