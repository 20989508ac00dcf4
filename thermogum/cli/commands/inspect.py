"""`thermogum inspect`: how a logger file is read."""

import json

from thermogum.cli.options import ReadingOptions
from thermogum.cli.options.common import JSON, DataFiles


def inspect(data: DataFiles, reading: ReadingOptions, as_json: bool = JSON) -> None:
    """Show how logger files are read: columns, units, times, gaps and skipped rows."""
    from thermogum.reports.inspection import print_inspection, summarise

    record = reading.read(data)
    if as_json:
        print(json.dumps(summarise(record), indent=2, allow_nan=False))
    else:
        print_inspection(record)
