"""`thermogum predict`: heat fluxes from a wall's layers and its logged temperatures."""

from pathlib import Path

from thermogum.cli.gathering import gather
from thermogum.cli.options import InputOptions, OutputOptions, ReadingOptions, file_option, option
from thermogum.cli.options.common import DataFiles


def predict(
    data: DataFiles,
    inputs: InputOptions,
    reading: ReadingOptions,
    output: OutputOptions,
    layers: Path = file_option("--layers", "A TOML file of the wall's layers.", default=...),
    method: str = option("--method M", "The solver: matrix or finite-volume.", default="matrix"),
) -> None:
    """Predict the heat fluxes at a wall's faces from its layers and logged temperatures.

    Inputs: an inner temperature (T_si of the surface or T_i of the air) and an outer one (T_se or
    T_e). Measured fluxes q and q_e, positive outwards, are compared with the prediction.
    """
    from thermogum.models.wall import read_layers
    from thermogum.models.wall.prediction import SYMBOLS, predict_fluxes

    wall = read_layers(layers)
    job = gather(data, reading, inputs, SYMBOLS, reverses=("q", "q_e"))
    job.files += (layers,)
    output.emit(
        predict_fluxes(job.time, job.inputs, wall, method=method, reverse=job.to_reverse), job
    )
