"""`thermogum wind`: the 57 wind correlations, and what they do to U by thermography."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from thermogum.cli.options.groups import option
from thermogum.cli.options.inputs import InputOptions, gather
from thermogum.cli.options.output import OutputOptions
from thermogum.cli.options.reading import ReadingOptions
from thermogum.cli.options.wildcards import every_file
from thermogum.errors import InputError, nearest

Campaigns = Annotated[
    list[Path] | None,
    typer.Argument(
        metavar="DATA", help="Campaigns, one a row, with T_i, T_e and T_se.", callback=every_file
    ),
]
Table = Annotated[
    str | None, option("--table", "NAME", "Give one table only: h_c, albatici or dallo.")
]


def wind(
    inputs: InputOptions,
    reading: ReadingOptions,
    output: OutputOptions,
    data: Campaigns = None,
    table: Table = None,
) -> None:
    """Compare the 57 wind correlations, and their effect on U by thermography."""
    from thermogum.models.thermography.wind_study import SYMBOLS, wind_study

    job = gather(data or (), reading, inputs, SYMBOLS)
    study = wind_study(job.time, job.inputs if job.inputs or data else None)
    if table is not None:
        if table not in study.tables:
            missing = "Give campaigns with T_i, T_e and T_se." if table == "albatici" else ""
            raise InputError(
                f"there is no table {table!r}. {missing or nearest(table, study.tables)}"
            )
        study = replace(study, tables={table: study.tables[table]})
    output.emit(study, job)
