"""`thermogum evaluate`: the outputs of a model file."""

from dataclasses import replace

from thermogum.cli.gathering import load_model_file
from thermogum.cli.options import InputOptions, OutputOptions, ReadingOptions
from thermogum.cli.options.common import ModelPath, OptionalData


def evaluate(
    model: ModelPath,
    inputs: InputOptions,
    reading: ReadingOptions,
    output: OutputOptions,
    data: OptionalData = None,
) -> None:
    """Evaluate the equations in a model file, with an uncertainty budget for each output.

    DATA is needed only if the model reads an input from a column. An option overrides the file.
    """
    file, job = load_model_file(model, data, inputs, reading)
    replace(output, budgets=True).emit(file.evaluate(job.record), job)
