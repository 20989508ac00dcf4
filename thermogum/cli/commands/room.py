"""`thermogum room`: the convective coefficients of a room's surfaces."""

from pathlib import Path
from typing import Annotated

from thermogum.cli.options.fitting import SlopeOptions
from thermogum.cli.options.groups import file_option
from thermogum.cli.options.inputs import DataFiles, InputOptions, gather
from thermogum.cli.options.output import OutputOptions
from thermogum.cli.options.reading import ReadingOptions

EnclosureFile = Annotated[
    Path | None,
    file_option("--enclosure", "A TOML file of your own surfaces and their radiation matrix."),
]


def room(
    data: DataFiles,
    fitting: SlopeOptions,
    inputs: InputOptions,
    reading: ReadingOptions,
    output: OutputOptions,
    enclosure: EnclosureFile = None,
) -> None:
    """Each room surface's convective coefficient, with the radiation removed.

    It takes the air's T_i, the temperatures T_north, T_east, T_south, T_west, T_ceiling and
    T_floor, and the flux into at least one surface, such as q_north. Values give the length (east
    to west), width and height, and the emissivity: eps for all, or eps_north and so on.
    """
    from thermogum.models.room import room_coefficients
    from thermogum.models.room.enclosure import read_enclosure

    surfaces = read_enclosure(enclosure)
    job = gather(data, reading, inputs, surfaces.symbols)
    job.files += (enclosure,) if enclosure else ()
    output.emit(room_coefficients(job.time, job.inputs, enclosure=surfaces, **vars(fitting)), job)
