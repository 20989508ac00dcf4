"""thermogum design: what a wall's layers promise."""

from pathlib import Path
from typing import Annotated

import typer

from thermogum.cli.options.groups import option
from thermogum.cli.options.inputs import Job
from thermogum.cli.options.output import OutputOptions
from thermogum.cli.options.wildcards import one_file
from thermogum.errors import InputError, located


def design(
    layers: Annotated[
        Path, typer.Argument(metavar="LAYERS.toml", help="A layer file.", callback=one_file)
    ],
    output: OutputOptions,
    period: Annotated[
        str, option("--period", "TIME", "The period of the periodic figures.")
    ] = "24 h",
    measured: Annotated[
        str | None, option("--measured", "VALUE", 'A U or R to compare, like "1.2 W/m2K".')
    ] = None,
    measured_u: Annotated[
        str | None, option("--measured-u", "U", "Its standard uncertainty, like 5%.")
    ] = None,
) -> None:
    """The design U of a layered wall (ISO 6946), and its periodic figures."""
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
