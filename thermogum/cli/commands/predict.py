"""thermogum predict: the fluxes that a wall's layers and its logged temperatures imply."""

from pathlib import Path
from typing import Annotated

from thermogum.cli.options.groups import file_option, option
from thermogum.cli.options.inputs import DataFiles, InputOptions, gather
from thermogum.cli.options.output import OutputOptions
from thermogum.cli.options.reading import ReadingOptions

Reversed = Annotated[
    list[str] | None, option("--reverse", "FLUX", "Change the sign of q or of q_e.")
]


def predict(
    data: DataFiles,
    layers: Annotated[Path, file_option("--layers", "The wall's layer file.")],
    inputs: InputOptions,
    reading: ReadingOptions,
    output: OutputOptions,
    method: Annotated[str, option("--method", "M", "matrix or finite-volume.")] = "matrix",
    reverse: Reversed = None,
) -> None:
    """Predict a wall's surface fluxes from its temperatures, and score them.

    Takes T_si or T_i, and T_se or T_e. Measured fluxes q and q_e, positive outwards, are compared.
    """
    from thermogum.models.wall import read_layers
    from thermogum.models.wall.prediction import SYMBOLS, predict_fluxes

    wall = read_layers(layers)
    job = gather(data, reading, inputs, SYMBOLS)
    job.files += (layers,)
    output.emit(
        predict_fluxes(job.time, job.inputs, wall, method=method, reverse=reverse or ()), job
    )
