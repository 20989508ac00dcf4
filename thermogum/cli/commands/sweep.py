"""`thermogum sweep`: the budget as one input changes."""

from thermogum.cli.model_argument import load_model
from thermogum.cli.options import InputOptions, OutputOptions, ReadingOptions, option
from thermogum.cli.options.common import TARGET, VARY, ModelData, ModelText


def sweep(
    model: ModelText,
    inputs: InputOptions,
    reading: ReadingOptions,
    output: OutputOptions,
    vary: str = VARY,
    over: str = option(
        "--over POINTS",
        "The points: a list like 1,2,5, or first:last:count like 1:10:19. A unit at the end, as in "
        '"1,2,5 mm", holds for all.',
        default=...,
    ),
    adjust: str = option(
        "--adjust value|u", "Vary the input's value, or its uncertainty (u).", default="value"
    ),
    target: str | None = TARGET,
    data: ModelData = None,
) -> None:
    """Show how a result and its uncertainty budget change with one input."""
    from thermogum.models.files.studies import sweep_study

    file, job = load_model(model, data, inputs, reading, [target] if target else [])
    output.emit(sweep_study(file, job.record, target, vary, over, adjust), job)
