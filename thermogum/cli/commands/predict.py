"""`thermogum predict`: heat fluxes from a wall's layers and its logged temperatures."""

from pathlib import Path

from thermogum.cli.gathering import gather
from thermogum.cli.options import InputOptions, OutputOptions, ReadingOptions, file_option, option
from thermogum.cli.options.common import EXPOSURE, DataFiles


def predict(
    data: DataFiles,
    inputs: InputOptions,
    reading: ReadingOptions,
    output: OutputOptions,
    layers: Path = file_option("--layers", "A TOML file of the wall's layers.", default=...),
    method: str = option("--method M", "The solver: matrix or finite-volume.", default="matrix"),
    exposure: str | None = EXPOSURE,
) -> None:
    """Predict the heat fluxes at a wall's faces from its layers and logged temperatures.

    Inputs: an inner temperature (T_si of the surface or T_i of the air) and an outer one (T_se or
    T_e). Measured fluxes q and q_e, positive outwards, are compared with the prediction. The sun
    on the wall I_sol and the long-wave irradiance E_sky correct T_e, as for uvalue.
    """
    from thermogum.models.common.sun import RADIATION, UNDER_THE_SKY, pointing_to_columns
    from thermogum.models.wall import read_layers
    from thermogum.models.wall.prediction import SYMBOLS, predict_fluxes

    wall = read_layers(layers)
    on_request = () if exposure in UNDER_THE_SKY else RADIATION
    job = gather(data, reading, inputs, SYMBOLS, reverses=("q", "q_e"), on_request=on_request)
    job.files += (layers,)
    found = predict_fluxes(
        job.time, job.inputs, wall, method=method, reverse=job.to_reverse, exposure=exposure
    )
    offered = {} if exposure or "T_se" in job.inputs else job.offered
    output.emit(pointing_to_columns(found, offered), job)
