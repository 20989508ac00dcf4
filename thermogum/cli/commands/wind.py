"""`thermogum wind`: the 57 wind correlations, and what they do to U by thermography."""

from dataclasses import replace
from pathlib import Path

from thermogum.cli.gathering import gather
from thermogum.cli.options import InputOptions, OutputOptions, ReadingOptions, option
from thermogum.cli.options.groups import positional
from thermogum.cli.options.wildcards import every_file
from thermogum.errors import InputError, nearest


def wind(
    inputs: InputOptions,
    reading: ReadingOptions,
    output: OutputOptions,
    data: list[Path] | None = positional("DATA", "One row for each campaign.", every_file, None),
    table: str | None = option("--table NAME", "Show only one table: h_c, albatici or dallo."),
) -> None:
    """Compare 57 wind correlations for h_c, and their effect on U from thermography.

    DATA is optional. Each row is one campaign, with the air temperatures T_i and T_e and the outer
    surface temperature T_se.
    """
    from thermogum.models.thermography.wind_study import SYMBOLS, wind_study

    job = gather(data, reading, inputs, SYMBOLS)
    study = wind_study(job.time, job.inputs if job.inputs or data else None)
    if table is not None:
        if table not in study.tables:
            missing = "Give campaigns with T_i, T_e and T_se." if table == "albatici" else ""
            raise InputError(
                f"there is no table {table!r}. {missing or nearest(table, study.tables)}"
            )
        study = replace(study, tables={table: study.tables[table]})
    output.emit(study, job)
