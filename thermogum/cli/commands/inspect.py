"""`thermogum inspect`: how a logger file is read."""

import json
from dataclasses import replace
from typing import TYPE_CHECKING

from thermogum.cli.gathering import start_job, with_reversed
from thermogum.cli.options import InputOptions, ReadingOptions
from thermogum.cli.options.common import JSON, DataFiles
from thermogum.cli.options.inputs import owner_of

if TYPE_CHECKING:
    from thermogum.records import Record


def inspect(
    data: DataFiles, inputs: InputOptions, reading: ReadingOptions, as_json: bool = JSON
) -> None:
    """Show how logger files are read: columns, units, times, gaps and skipped rows.

    An input that is calibrated, reversed or a mean is shown as one more column.
    """
    from thermogum.reports.inspection import print_inspection, summarise

    job = start_job(data, reading, inputs)
    assert job.record is not None
    notes = tuple(dict.fromkeys((*job.record.notes, *job.assumptions)))
    record = _with_inputs(replace(job.record, notes=notes), inputs)
    if as_json:
        print(json.dumps(summarise(record), indent=2, allow_nan=False))
    else:
        print_inspection(record)


def _with_inputs(record: "Record", inputs: InputOptions) -> "Record":
    """Add a column for each input that is not simply one of the file's."""
    if not (inputs.setup or inputs.column or inputs.calibration or inputs.reverse):
        return record
    from thermogum.models.common.symbols import SYMBOLS
    from thermogum.models.files.building import InputBuilder
    from thermogum.models.files.quantities import columns_of, is_given
    from thermogum.records import Column
    from thermogum.units import parse_unit

    own = {c.name: {"column": c.name} for c in record.columns if c.name in (inputs.reverse or ())}
    quantities = {n: x for n, x in own.items() if not owner_of(n, inputs.quantities)}
    for name, quantity in inputs.quantities.items():
        quantities[name] = quantity if is_given(quantity) else {"column": name} | quantity
    quantities = with_reversed(quantities, inputs.reverse or ())
    builder = InputBuilder(record.column, quantities=quantities)
    added: list[Column] = []
    for name, quantity in quantities.items():
        columns = columns_of(quantity)
        if len(columns) > 1 or (columns and quantity.keys() & {"calibration", "reverse"}):
            usual = "W/m2" if "calibration" in quantity else record.column(columns[0]).unit
            unit = parse_unit(
                quantity.get("unit", SYMBOLS[name].unit if name in SYMBOLS else usual)
            )
            values = builder.build(name, quantity, unit).value.magnitude
            place = len(record.columns) + len(record.other_columns) + len(added) + 1
            added.append(Column(f"{name} (input)", unit, values, place))
    notes = (*record.notes, *builder.assumptions)
    return replace(record, columns=(*record.columns, *added), notes=notes)
