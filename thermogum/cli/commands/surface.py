"""`thermogum surface`: the heat transfer coefficients of a wall's inner face."""

from pathlib import Path
from typing import Annotated

from thermogum.cli.options.fitting import Means
from thermogum.cli.options.groups import option
from thermogum.cli.options.inputs import InputOptions, OptionalDataFiles, gather
from thermogum.cli.options.output import OutputOptions
from thermogum.cli.options.reading import ReadingOptions
from thermogum.cli.options.wildcards import every_model

LeastDifference = Annotated[
    str | None,
    option("--least-dt", "DT", 'Leave out rows with less between T_i and T_si, like "1 K".'),
]
Correlations = Annotated[
    list[str] | None,
    option(
        "--correlation",
        "NAME",
        "Score only these: catalogue entries, groups or model files.",
        callback=every_model,
    ),
]


def surface(
    inputs: InputOptions,
    reading: ReadingOptions,
    output: OutputOptions,
    data: OptionalDataFiles = None,
    least_dt: LeastDifference = None,
    means: Means = None,
    correlation: Correlations = None,
) -> None:
    """Convective and radiative coefficients of a wall's inner face, and its resistance.

    It takes the flux q (positive into the wall), the temperatures T_i of the air, T_si of the
    surface and T_r of the surroundings, and the emissivity eps. Some correlations also need the
    wall's height H or its hydraulic diameter L.
    """
    from thermogum.models.surface import SYMBOLS, surface_coefficients

    job = gather(data or (), reading, inputs, SYMBOLS)
    job.files += tuple(Path(name) for name in correlation or () if name.lower().endswith(".toml"))
    analysis = surface_coefficients(
        job.time, job.inputs, least_dt=least_dt, means=means, correlations=correlation or None
    )
    output.emit(analysis, job)
