"""`thermogum evaluate`: the outputs of a model file."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from thermogum.cli.options.inputs import InputOptions, Job
from thermogum.cli.options.output import OutputOptions
from thermogum.cli.options.reading import ReadingOptions
from thermogum.cli.options.wildcards import every_file, one_file
from thermogum.errors import located

if TYPE_CHECKING:
    from thermogum.models.files.model_file import ModelFile

ModelPath = Annotated[
    Path, typer.Argument(metavar="MODEL.toml", help="A model file.", callback=one_file)
]
OptionalData = Annotated[
    list[Path] | None,
    typer.Argument(
        metavar="DATA",
        help="Logger files with the columns that the model names.",
        callback=every_file,
    ),
]


def load(
    path: Path, data: list[Path] | None, inputs: InputOptions, reading: ReadingOptions
) -> tuple["ModelFile", Job]:
    """The model file with the options laid over it, and its data."""
    from thermogum.models.files.loading import read_model
    from thermogum.models.files.model_file import declarations_of, with_quantities

    file = with_quantities(read_model(path), inputs.quantities)
    quantities = declarations_of(file).quantities
    job = inputs.record(data or (), reading)
    job.files = (path, *job.files)
    with located(file.name):
        job.note_columns(quantities)
    observed = any(isinstance(q.get("observations"), str) for q in quantities.values())
    if data and not job.sources and not observed:
        job.warnings.append("The data are not used: no quantity of the model names a column.")
    return file, job


def evaluate(
    model: ModelPath,
    inputs: InputOptions,
    reading: ReadingOptions,
    output: OutputOptions,
    data: OptionalData = None,
) -> None:
    """Evaluate a model file: each output with its uncertainty and budget."""
    file, job = load(model, data, inputs, reading)
    replace(output, budgets=True).emit(file.evaluate(job.record), job)
