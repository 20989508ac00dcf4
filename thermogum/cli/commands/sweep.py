"""`thermogum sweep`: the budget as one input changes."""

from typing import Annotated

from thermogum.cli.commands.evaluate import ModelPath, OptionalData, load
from thermogum.cli.commands.plan import Target, Vary
from thermogum.cli.options.groups import option
from thermogum.cli.options.inputs import InputOptions
from thermogum.cli.options.output import OutputOptions
from thermogum.cli.options.reading import ReadingOptions


def sweep(
    model: ModelPath,
    vary: Vary,
    over: Annotated[
        str, option("--over", "POINTS", "A list like 1,2,5, or first:last:count like 1:10:19.")
    ],
    inputs: InputOptions,
    reading: ReadingOptions,
    output: OutputOptions,
    adjust: Annotated[
        str, option("--adjust", "value|u", "The points are its values, or its uncertainties.")
    ] = "value",
    target: Target = None,
    data: OptionalData = None,
) -> None:
    """Show how a result and its budget change with one input."""
    from thermogum.models.files.studies import sweep_study

    file, job = load(model, data, inputs, reading)
    output.emit(sweep_study(file, job.record, target, vary, over, adjust), job)
