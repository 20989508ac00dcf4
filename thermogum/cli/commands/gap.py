"""`thermogum gap`: the coefficients of an air gap."""

from thermogum.cli.gathering import gather
from thermogum.cli.options import InputOptions, OutputOptions, ReadingOptions
from thermogum.cli.options.common import OptionalData, SlopeOptions
from thermogum.errors import InputError


def gap(
    fitting: SlopeOptions,
    inputs: InputOptions,
    reading: ReadingOptions,
    output: OutputOptions,
    data: OptionalData = None,
) -> None:
    """Find the overall, radiative and convective coefficients of an air gap.

    Inputs: the heat flux q (positive outwards), the temperatures T_s0 of the outer face and T_s1 of
    the inner face, and the emissivity eps (or eps_s0 and eps_s1).

    Optional: the air temperature T_gap gives a coefficient for each face. A value of T_m fixes the
    mean temperature at which the radiation is calculated.

    Without DATA, give single values: of these readings, or of U, T_m and the ratio h_s1/h_s0.
    """
    from thermogum.models.room.gap import SYMBOLS, air_gap

    job = gather(data, reading, inputs, SYMBOLS)
    if not data and not job.inputs:
        raise InputError("there are no readings. Name a logger file: thermogum gap cavity.csv")
    output.emit(air_gap(job.time, job.inputs, **vars(fitting)), job)
