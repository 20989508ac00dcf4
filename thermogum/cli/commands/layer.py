"""`thermogum layer`: conductivity and heat capacity from both faces of a layer."""

from thermogum.cli.gathering import gather
from thermogum.cli.options import InputOptions, OutputOptions, ReadingOptions, option
from thermogum.cli.options.common import DataFiles
from thermogum.errors import InputError


def layer(
    data: DataFiles,
    inputs: InputOptions,
    reading: ReadingOptions,
    output: OutputOptions,
    method: str = option("--method M", "The solver: fourier or finite-volume.", default="fourier"),
    handbook: list[str] | None = option(
        "--handbook X=RANGE",
        'Compare with this range instead of brick\'s, like "k=0.5 to 0.9 W/mK".',
    ),
) -> None:
    """Find a layer's conductivity and heat capacity from readings on both faces.

    Inputs: the surface temperatures T_si (inner) and T_se (outer), the heat fluxes q (inner) and
    q_e (outer), both positive outwards, and the thickness d.
    """
    from thermogum.models.layer import SYMBOLS, layer_properties

    ranges: dict[str, tuple[str, str]] = {}
    for name, ends in map(_parse_range, handbook or ()):
        if ranges.setdefault(name, ends) != ends:
            raise InputError(f"--handbook is given twice for {name}. Keep one.")
    job = gather(data, reading, inputs, SYMBOLS, reverses=("q", "q_e"))
    analysis = layer_properties(
        job.time, job.inputs, method=method, handbook=ranges, reverse=job.to_reverse
    )
    output.emit(analysis, job)


def _parse_range(text: str) -> tuple[str, tuple[str, str]]:
    """Read "k=0.5 to 0.9 W/mK" as a name and two ends. A unit at the end applies to both."""
    from thermogum.units import split_quantity

    name, _, stated = (part.strip() for part in text.partition("="))
    low, _, high = stated.partition(" to ")
    if not name or not low:
        raise InputError(f'--handbook {text!r:.60}: write it like "k=0.5 to 0.9 W/mK".')
    high = high or low
    return name, (low if split_quantity(low)[1] else f"{low} {split_quantity(high)[1]}", high)
