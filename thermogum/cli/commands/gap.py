"""`thermogum gap`: the coefficients of an air gap."""

from thermogum.cli.options.fitting import SlopeOptions
from thermogum.cli.options.inputs import DataFiles, InputOptions, gather
from thermogum.cli.options.output import OutputOptions
from thermogum.cli.options.reading import ReadingOptions


def gap(
    data: DataFiles,
    fitting: SlopeOptions,
    inputs: InputOptions,
    reading: ReadingOptions,
    output: OutputOptions,
) -> None:
    """An air gap's overall, radiative and convective coefficients.

    It takes the flux q (positive outwards) and the temperatures T_s0 of the outer face and T_s1 of
    the inner. The air's T_gap gives each face's coefficient. The emissivity is eps, or eps_s0 and
    eps_s1. A value of T_m fixes the temperature for the radiation.
    """
    from thermogum.models.room.gap import SYMBOLS, air_gap

    job = gather(data, reading, inputs, SYMBOLS)
    output.emit(air_gap(job.time, job.inputs, **vars(fitting)), job)
