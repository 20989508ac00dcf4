"""`thermogum uvalue`: the U-value of a wall from readings on site."""

from pathlib import Path

from thermogum.cli.gathering import gather
from thermogum.cli.images import images_among, survey_images
from thermogum.cli.options import InputOptions, OutputOptions, ReadingOptions, file_option, option
from thermogum.cli.options.common import EXPOSURE, REGION, OptionalData
from thermogum.cli.options.wildcards import one_model
from thermogum.errors import InputError, listing
from thermogum.notes import Note


def uvalue(
    inputs: InputOptions,
    reading: ReadingOptions,
    output: OutputOptions,
    data: OptionalData = None,
    method: str = option(
        "--method M",
        "With a flux plate: average (ISO 9869-1), storage, dynamic or lumped. Without one: "
        "ncar, or albatici or dallo for thermography. Or all, to compare them.",
        default="average",
    ),
    layers: Path | None = file_option(
        "--layers", "A TOML file of the wall's layers, for the design U and --method storage."
    ),
    design_value: str | None = option(
        "--design-value U", 'A design U to compare with, in W/m2K, like 1.2 or "1.2 +- 0.1".'
    ),
    correlation: str | None = option(
        "--correlation NAME",
        "The convection correlation for ncar, albatici or dallo.",
        callback=one_model,
    ),
    masses: int | None = option("--masses N", "Number of masses for --method lumped."),
    reverse_flux: bool = option("--reverse-flux", "The same as --reverse q."),
    hours: str | None = option(
        "--hours FROM-TO", "Use only these hours of each day, like 18:00-07:00 for a light element."
    ),
    whole_days: str | None = option(
        "--whole-days WHERE",
        "Count whole days from the start (default) or back from the end; or none, to use all rows.",
    ),
    correlation_spread: bool = option(
        "--correlation-spread", "Put the spread of the 57 wind correlations into the budget."
    ),
    region: list[str] | None = REGION,
    exposure: str | None = EXPOSURE,
    installation: str | None = option(
        "--installation KIND",
        "typical adds errors for the plate's contact, its disturbance and the radiant "
        "temperature; none says that your own uncertainties include them.",
    ),
) -> None:
    """Find the U-value of a wall from readings on site, with its uncertainty.

    Inputs: the heat flux q at the inner face, and either the air temperatures T_i (indoors) and T_e
    (outdoors) or the surface temperatures T_si and T_se. Columns are recognised by their names
    where possible; otherwise use --column. The surface resistances R_si and R_se convert between U
    and R.

    The sun on the wall I_sol, with the absorptance alpha, and the long-wave irradiance E_sky, with
    the emissivity eps_e, correct T_e for sun and sky.

    Some methods also use the outer flux q_e, the radiant temperature T_r, the emissivity eps, the
    wind speed v, the wall's height H and its hydraulic diameter L, or its width. T_i_ncar and
    T_e_ncar are the air temperatures of a second logger, for NCaR alone.

    For albatici and dallo, DATA may be thermal images, each of which is a campaign. They also take
    the inputs of `thermogum thermogram`. A table among them has a row of inputs for each image.
    """
    # All are passed on for images, so a new option is refused there until it is handled.
    arguments = dict(locals())
    from thermogum.cli.wall_columns import choose_columns, warn_of_assumed_air
    from thermogum.models.common.sun import (
        RADIATION,
        SUN_INPUTS,
        UNDER_THE_SKY,
        pointing_to_columns,
    )
    from thermogum.models.transmittance.methods import SYMBOLS, u_value, used_inputs
    from thermogum.models.transmittance.request import WholeDays

    days: dict[str | None, WholeDays] = {"start": "start", "end": "end", "none": False}
    if whole_days not in (*days, None):
        raise InputError(f"--whole-days is start, end or none, not {whole_days!r:.60}.")
    if images := images_among(data, reading, method, region):
        del arguments["output"]
        output.emit(*survey_images(images, **arguments))
        return
    on_request = () if exposure in UNDER_THE_SKY else RADIATION
    job = gather(data, reading, inputs, SYMBOLS, choose_columns, ("q",), on_request=on_request)
    if not data and not job.inputs:
        raise InputError("there are no readings. Name a logger file: thermogum uvalue wall.csv")
    job.to_reverse += ["q"] if reverse_flux else []
    analysis = u_value(
        job.time,
        job.inputs,
        method,
        whole_days=days.get(whole_days, not inputs.has_period),
        hours=hours,
        layers=layers,
        design_value=design_value,
        correlation=correlation,
        masses=masses,
        reverse_flux=bool(job.to_reverse),
        correlation_spread=correlation_spread,
        exposure=exposure,
        installation=installation,
    )
    used = used_inputs(analysis)
    if "T_e" in used and not exposure:
        analysis = pointing_to_columns(analysis, job.offered)
    stated = {name for name, each in inputs.quantities.items() if "column" in each}
    idle = [name for name in inputs.quantities if name not in used]
    for name, radiation in SUN_INPUTS.items():
        if name in idle and radiation not in job.inputs and "T_e" in used:
            idle.remove(name)
            text = f"{name} has no effect without {radiation}. Add --column {radiation}=NAME."
            job.warnings.append(Note(text, "unused-input", option="column", subject=name))
    if idle:
        text = f"The method {method} makes no use of {listing(idle)}."
        job.warnings.append(Note(text, "unused-input", option="method"))
    job.keep_only(used)
    job.files += (layers,) if layers else ()
    warn_of_assumed_air(job, stated)
    output.emit(analysis, job)
