"""`thermogum design`: the U-value of a wall, calculated from its layers."""

from pathlib import Path

from thermogum.cli.job import Job
from thermogum.cli.options import OutputOptions, option
from thermogum.cli.options.groups import positional
from thermogum.cli.options.wildcards import one_file
from thermogum.errors import InputError, located


def design(
    output: OutputOptions,
    layers: Path = positional("LAYERS.toml", "The wall's layers.", one_file),
    period: str = option(
        "--period TIME",
        "The period of the temperature cycle, for the periodic response.",
        default="24 h",
    ),
    measured: str | None = option(
        "--measured VALUE", 'A measured U or R to compare with, like "1.2 W/m2K".'
    ),
    measured_u: str | None = option(
        "--measured-u U", "The standard uncertainty of --measured, like 5%."
    ),
) -> None:
    """Calculate a wall's U-value from its layers (ISO 6946), and its periodic response."""
    from thermogum.models.wall import design_values, read_layers
    from thermogum.propagation.inputs.measured import measured as reading

    if measured is None and measured_u is not None:
        raise InputError("--measured-u is the uncertainty of --measured. Give that too.")
    with located("--measured"):
        found = None if measured is None else reading(measured, u=measured_u)
    analysis = design_values(
        read_layers(layers), period=period, measured=found, probability=output.probability
    )
    output.emit(analysis, Job((layers,)))
