"""`thermogum plan`: what one input must be for a wanted uncertainty."""

from thermogum.cli.model_argument import load_model
from thermogum.cli.options import InputOptions, OutputOptions, ReadingOptions, option
from thermogum.cli.options.common import TARGET, VARY, ModelData, ModelText


def plan(
    model: ModelText,
    inputs: InputOptions,
    reading: ReadingOptions,
    output: OutputOptions,
    vary: str = VARY,
    goal: str = option("--goal U", "The standard uncertainty to reach, like 10%.", default=...),
    adjust: str = option(
        "--adjust u|value", "Solve for the input's uncertainty (u) or for its value.", default="u"
    ),
    target: str | None = TARGET,
    data: ModelData = None,
) -> None:
    """Find what one input must be for a result to reach a given uncertainty."""
    from thermogum.models.files.studies import plan_study

    file, job = load_model(model, data, inputs, reading, [target] if target else [])
    output.emit(plan_study(file, job.record, target, vary, goal, adjust), job)
