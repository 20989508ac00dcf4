"""`thermogum inspect`: what was understood of a data file."""

import json
from typing import Annotated

import typer

from thermogum.cli.options.inputs import DataFiles
from thermogum.cli.options.reading import ReadingOptions


def inspect(
    data: DataFiles,
    reading: ReadingOptions,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
) -> None:
    """Show what is read from logger files: columns, units, times, gaps and what was skipped."""
    from thermogum.reports.inspection import print_inspection, summarise

    record = reading.read(data)
    if as_json:
        print(json.dumps(summarise(record), indent=2, allow_nan=False))
    else:
        print_inspection(record)
