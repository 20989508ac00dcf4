"""`thermogum evaluate`: the outputs of a model."""

from dataclasses import replace

from thermogum.cli.model_argument import load_model, split_names
from thermogum.cli.options import InputOptions, OutputOptions, ReadingOptions, option
from thermogum.cli.options.common import ModelData, ModelText


def evaluate(
    model: ModelText,
    inputs: InputOptions,
    reading: ReadingOptions,
    output: OutputOptions,
    data: ModelData = None,
    targets: list[str] | None = option("--for Y", "Solve for Y. Default: every output."),
) -> None:
    """Evaluate equations, a catalogue entry or a model file, with a budget for each output.

    Try: thermogum evaluate "P = U^2/R" --value "U=12 V" --value "R=48 ohm"

    DATA is needed only if the model reads an input from a column. An option overrides the file.
    """
    file, job = load_model(model, data, inputs, reading, split_names(targets))
    if targets:
        file = replace(file, outputs=tuple(split_names(targets)))
    replace(output, budgets=True).emit(file.evaluate(job.record), job)
