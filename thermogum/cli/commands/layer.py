"""thermogum layer: conductivity and heat capacity from both faces of a layer."""

from typing import Annotated

from thermogum.cli.commands.predict import Reversed
from thermogum.cli.options.groups import option
from thermogum.cli.options.inputs import DataFiles, InputOptions, gather
from thermogum.cli.options.output import OutputOptions
from thermogum.cli.options.reading import ReadingOptions
from thermogum.errors import InputError


def layer(
    data: DataFiles,
    inputs: InputOptions,
    reading: ReadingOptions,
    output: OutputOptions,
    method: Annotated[str, option("--method", "M", "fourier or finite-volume.")] = "fourier",
    handbook: Annotated[
        list[str] | None,
        option("--handbook", "X=RANGE", 'In place of brick\'s, like "k=0.5 to 0.9 W/mK".'),
    ] = None,
    reverse: Reversed = None,
) -> None:
    """A layer's conductivity and heat capacity, from both its faces.

    Takes the surface temperatures T_si and T_se, the fluxes q and q_e, both positive outwards, and
    the thickness d.
    """
    from thermogum.models.layer import SYMBOLS, layer_properties

    ranges: dict[str, tuple[str, str]] = {}
    for name, ends in map(_range, handbook or ()):
        if ranges.setdefault(name, ends) != ends:
            raise InputError(f"--handbook is given twice for {name}. Keep one.")
    job = gather(data, reading, inputs, SYMBOLS)
    analysis = layer_properties(
        job.time, job.inputs, method=method, handbook=ranges, reverse=reverse or ()
    )
    output.emit(analysis, job)


def _range(text: str) -> tuple[str, tuple[str, str]]:
    """A unit after the upper end holds for both."""
    from thermogum.units import split_quantity

    name, _, stated = (part.strip() for part in text.partition("="))
    low, _, high = stated.partition(" to ")
    if not name or not low:
        raise InputError(f'--handbook {text!r:.60}: write it like "k=0.5 to 0.9 W/mK".')
    high = high or low
    return name, (low if split_quantity(low)[1] else f"{low} {split_quantity(high)[1]}", high)
