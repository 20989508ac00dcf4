"""`thermogum surface`: the heat transfer coefficients of a wall's inner face."""

from pathlib import Path

from thermogum.cli.gathering import gather
from thermogum.cli.options import InputOptions, OutputOptions, ReadingOptions, option
from thermogum.cli.options.common import MEANS, OptionalData
from thermogum.cli.options.wildcards import every_model


def surface(
    inputs: InputOptions,
    reading: ReadingOptions,
    output: OutputOptions,
    data: OptionalData = None,
    least_dt: str | None = option(
        "--least-dt DT", 'Skip rows where T_i and T_si differ by less, like "1 K".'
    ),
    means: str | None = MEANS,
    correlation: list[str] | None = option(
        "--correlation NAME",
        "Compare only with this catalogue entry, group or model file. Can be repeated.",
        callback=every_model,
    ),
) -> None:
    """Find the convective and radiative coefficients of a wall's inner face, and R_si.

    Inputs: the heat flux q (positive into the wall), the air temperature T_i, the surface
    temperature T_si, the radiant temperature T_r of the surroundings, and the emissivity eps. Some
    correlations also need the wall's height H or its hydraulic diameter L, which follows from
    H and width.
    """
    from thermogum.models.surface import SYMBOLS, surface_coefficients

    job = gather(data, reading, inputs, SYMBOLS)
    job.files += tuple(Path(name) for name in correlation or () if name.lower().endswith(".toml"))
    analysis = surface_coefficients(
        job.time, job.inputs, least_dt=least_dt, means=means, correlations=correlation or None
    )
    output.emit(analysis, job)
