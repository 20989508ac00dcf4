"""The warning that a lookup table was read outside its range."""

from collections.abc import Iterator

import numpy as np
import sympy as sp

from thermogum.derivations.numeric.program import Run
from thermogum.notes import Note

OUTSIDE_TABLE = "outside-table"


def table_warnings(run: Run) -> Iterator[Note]:
    """Warn of each table whose argument is beyond its ends, where its value is used."""
    for call, condition in run.program.lookups:
        table, unit = call.definition, call.definition.takes[0]
        x = run.node(sp.Piecewise((call.args[0], condition), (sp.nan, True))).value
        beyond = np.fmax(table.x[0] - x, x - table.x[-1])
        if (outside := beyond > 1000 * table.slack).any():
            low, high = unit.from_si(table.x[[0, -1]])
            farthest = f"{unit.from_si(x.flat[np.nanargmax(beyond)]):.6g} {unit}".strip()
            where = f"in {outside.sum():,} of {x.size:,} rows, as far as" if x.ndim else "at"
            text = (
                f"The table {table.name} runs from {f'{low:.6g} to {high:.6g} {unit}'.strip()}, "
                f"and is read outside that range {where} {farthest}. It is continued in a straight "
                "line, whose error is not in the budget. Extend the table, or check the inputs."
            )
            yield Note(text, OUTSIDE_TABLE, subject=table.name)
