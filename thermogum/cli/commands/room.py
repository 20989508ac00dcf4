"""`thermogum room`: the convective coefficients of a room's surfaces."""

from pathlib import Path

from thermogum.cli.gathering import gather
from thermogum.cli.options import InputOptions, OutputOptions, ReadingOptions, file_option
from thermogum.cli.options.common import DataFiles, SlopeOptions


def room(
    data: DataFiles,
    fitting: SlopeOptions,
    inputs: InputOptions,
    reading: ReadingOptions,
    output: OutputOptions,
    enclosure: Path | None = file_option(
        "--enclosure", "A TOML file of surfaces and their radiation matrix, instead of a box."
    ),
) -> None:
    """Find the convective coefficient of each surface of a room, allowing for radiation.

    Inputs: the air temperature T_i; the surface temperatures T_north, T_east, T_south, T_west,
    T_ceiling and T_floor; and the heat flux into at least one surface, such as q_north.

    Give with --value: length (east to west), width, height, and the emissivity (eps for all
    surfaces, or eps_north and so on).
    """
    from thermogum.models.room import room_coefficients
    from thermogum.models.room.enclosure import read_enclosure

    surfaces = read_enclosure(enclosure)
    job = gather(data, reading, inputs, surfaces.symbols)
    job.files += (enclosure,) if enclosure else ()
    output.emit(room_coefficients(job.time, job.inputs, enclosure=surfaces, **vars(fitting)), job)
