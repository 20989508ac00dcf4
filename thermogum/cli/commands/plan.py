"""`thermogum plan`: what one input must be for a wanted uncertainty."""

from typing import Annotated

from thermogum.cli.commands.evaluate import ModelPath, OptionalData, load
from thermogum.cli.options.groups import option
from thermogum.cli.options.inputs import InputOptions
from thermogum.cli.options.output import OutputOptions
from thermogum.cli.options.reading import ReadingOptions

Vary = Annotated[str, option("--vary", "X", "The input to change.")]
Target = Annotated[str | None, option("--for", "Y", "The output; by default the file's first.")]


def plan(
    model: ModelPath,
    vary: Vary,
    goal: Annotated[str, option("--goal", "U", "The output's standard uncertainty, like 10%.")],
    inputs: InputOptions,
    reading: ReadingOptions,
    output: OutputOptions,
    adjust: Annotated[
        str, option("--adjust", "u|value", "Change the input's uncertainty, or its value.")
    ] = "u",
    target: Target = None,
    data: OptionalData = None,
) -> None:
    """Find the uncertainty or value of one input that reaches a goal."""
    from thermogum.models.files.studies import plan_study

    file, job = load(model, data, inputs, reading)
    output.emit(plan_study(file, job.record, target, vary, goal, adjust), job)
