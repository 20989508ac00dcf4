"""`thermogum thermogram`: the surface temperatures in a thermal camera's file."""

from pathlib import Path

from thermogum.cli.images import gather_images, parse_regions
from thermogum.cli.options import InputOptions, OutputOptions, ReadingOptions
from thermogum.cli.options.common import REGION
from thermogum.cli.options.groups import positional
from thermogum.cli.options.wildcards import one_file


def thermogram(
    inputs: InputOptions,
    reading: ReadingOptions,
    output: OutputOptions,
    image: Path = positional(
        "IMAGE", "A FLIR radiometric JPEG, or temperatures as CSV, a workbook or TIFF.", one_file
    ),
    region: list[str] | None = REGION,
) -> None:
    """Find the surface temperatures in a thermal image, with their uncertainty.

    Inputs: the emissivity eps, the reflected temperature T_refl, and the air's temperature T_atm,
    distance and relative humidity rh. They default to the settings in the file.

    The camera's offset is shared by all pixels, and its noise is not. State them like
    --u offset=0.5 --u noise=0.04. Use --csv for every pixel, and --report for maps.
    """
    from thermogum.models.thermography.thermogram import thermogram as evaluate

    regions = parse_regions(region)
    (read,), stated, job = gather_images([image], [], reading, inputs, regions)
    output.emit(evaluate(read, stated, regions=regions), job)
