"""`thermogum plan`: what one input must be for a wanted uncertainty."""

from thermogum.cli.gathering import load_model_file
from thermogum.cli.options import InputOptions, OutputOptions, ReadingOptions, option
from thermogum.cli.options.common import TARGET, VARY, ModelPath, OptionalData


def plan(
    model: ModelPath,
    inputs: InputOptions,
    reading: ReadingOptions,
    output: OutputOptions,
    vary: str = VARY,
    goal: str = option("--goal U", "The standard uncertainty to reach, like 10%.", default=...),
    adjust: str = option(
        "--adjust u|value", "Solve for the input's uncertainty (u) or for its value.", default="u"
    ),
    target: str | None = TARGET,
    data: OptionalData = None,
) -> None:
    """Find what one input must be for a result to reach a given uncertainty."""
    from thermogum.models.files.studies import plan_study

    file, job = load_model_file(model, data, inputs, reading)
    output.emit(plan_study(file, job.record, target, vary, goal, adjust), job)
