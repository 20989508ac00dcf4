"""`thermogum wind`: the 57 wind correlations, and what they do to U by thermography."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from thermogum.cli.gathering import gather
from thermogum.cli.options import InputOptions, OutputOptions, ReadingOptions, option
from thermogum.cli.options.wildcards import every_file
from thermogum.errors import InputError, nearest

Campaigns = Annotated[
    list[Path] | None,
    typer.Argument(
        metavar="DATA",
        help="Files with T_i, T_e and T_se, one row for each measurement.",
        callback=every_file,
    ),
]


def wind(
    inputs: InputOptions,
    reading: ReadingOptions,
    output: OutputOptions,
    data: Campaigns = None,
    table: str | None = option("--table NAME", "Show only one table: h_c, albatici or dallo."),
) -> None:
    """Compare 57 wind correlations for h_c, and their effect on U from thermography."""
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
