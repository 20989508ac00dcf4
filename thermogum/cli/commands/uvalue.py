"""`thermogum uvalue`: the U-value of a wall from readings on site."""

from pathlib import Path
from typing import Annotated

from thermogum.cli.options.groups import file_option, option
from thermogum.cli.options.inputs import InputOptions, OptionalDataFiles, gather
from thermogum.cli.options.output import OutputOptions
from thermogum.cli.options.reading import ReadingOptions
from thermogum.cli.options.wildcards import one_model
from thermogum.errors import InputError, listing

Method = Annotated[
    str,
    option("--method", "M", "average, storage, dynamic, lumped, ncar, albatici, dallo or all."),
]
Correlation = Annotated[
    str | None,
    option(
        "--correlation", "NAME", "The convection of ncar, albatici or dallo.", callback=one_model
    ),
]
Masses = Annotated[int | None, option("--masses", "N", "The thermal masses of lumped.")]
Layers = Annotated[
    Path | None,
    file_option("--layers", "The wall's layers: for storage, and to compare with the design."),
]
Reverse = Annotated[bool, option("--reverse-flux", None, "For a flux plate mounted backwards.")]


def uvalue(
    inputs: InputOptions,
    reading: ReadingOptions,
    output: OutputOptions,
    data: OptionalDataFiles = None,
    method: Method = "average",
    layers: Layers = None,
    correlation: Correlation = None,
    masses: Masses = None,
    reverse_flux: Reverse = False,
) -> None:
    """The U-value of a wall from readings on site, with its uncertainty.

    It takes the flux q at the inner face, with the air temperatures T_i and T_e or the surface
    temperatures T_si and T_se. R_si and R_se lead from one of U and R to the other. Some methods
    take q_e, T_r, eps, v, H and L.
    """
    from thermogum.cli.commands.uvalue_columns import choose_columns, tell_assumed_columns
    from thermogum.models.transmittance.methods import SYMBOLS, u_value, used_inputs

    job = gather(data or (), reading, inputs, SYMBOLS, choose_columns)
    if not data and not job.inputs:
        raise InputError("there are no readings. Name a logger file: thermogum uvalue wall.csv")
    analysis = u_value(
        job.time,
        job.inputs,
        method,
        whole_days=not job.windowed,
        layers=layers,
        correlation=correlation,
        masses=masses,
        reverse_flux=reverse_flux,
    )
    used = used_inputs(analysis)
    stated = {name for name, each in inputs.quantities.items() if "column" in each}
    if idle := [name for name in inputs.quantities if name not in used]:
        job.warnings.append(f"The method {method} makes no use of {listing(idle)}.")
    unused = tuple(f"{name} " for name in job.inputs.keys() - used)
    job.assumptions = [text for text in job.assumptions if not text.startswith(unused)]
    job.sources = {name: column for name, column in job.sources.items() if name in used}
    job.files += (layers,) if layers else ()
    tell_assumed_columns(job, stated)
    output.emit(analysis, job)
