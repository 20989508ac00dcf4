"""Linear interpolation, with errors in the argument, in the table or in both."""

from typing import Any

import numpy as np

from thermogum.errors import InputError, counted
from thermogum.notes import Note, Severity
from thermogum.propagation.arithmetic.matching import in_one_unit
from thermogum.propagation.arithmetic.operand import Operand
from thermogum.propagation.arithmetic.operators import as_operand
from thermogum.propagation.graph.functions import Interpolation
from thermogum.propagation.graph.node import apply, noted
from thermogum.propagation.inputs.containers import common_index
from thermogum.propagation.series.rows import flattened, taken
from thermogum.propagation.series.times import as_operand_or_seconds, check_one_clock, is_time


def interp(x: Any, xp: Any, fp: Any) -> Operand:
    """Read the table of fp against xp at x. Beyond its ends it is level, with a warning."""
    check_one_clock(x, xp)
    at, knots = in_one_unit([as_operand_or_seconds(e) if is_time(e) else e for e in (x, xp)])
    heights, notes = as_operand(fp), []
    if len(knots.shape) != 1 or knots.shape != heights.shape:
        raise InputError("the table's xp and fp are two series of one length.")
    common_index({"xp": knots, "fp": heights})
    used = np.isfinite(knots.node.value + heights.node.value)
    if not used.all():
        knots, heights = (taken(each, np.flatnonzero(used)) for each in (knots, heights))
        text = f"The interpolation bridges {counted(int((~used).sum()), 'row')} with no value."
        notes.append(Note(text, "missing-rows", Severity.ROUTINE))
    table = knots.node.value
    if table.size < 2 or (np.diff(table) <= 0).any():
        raise InputError(
            "the table needs two or more rows, and xp must rise from each to the next. Sort it, "
            "and give each xp once."
        )
    # A conversion of units may put the table's own end a rounding error outside it.
    slack = 4 * np.spacing(np.abs(table).max())
    outside = (at.node.value < table[0] - slack) | (at.node.value > table[-1] + slack)
    if outside.any():
        where = f" in {outside.sum():,} of {outside.size:,} rows" if outside.ndim else ""
        text = (
            f"x is outside the table{where}. The value at the table's end is used there, and the "
            "uncertainty of x has no effect. Extend the table."
        )
        notes.append(Note(text, "outside-range"))
    rows = flattened(at) if at.shape else at
    node = noted(apply(Interpolation(), rows.node, knots.node, heights.node), notes)
    found = Operand(node, heights.unit, x if hasattr(x, "get_loc") else at.index, heights.kind)
    return taken(found, np.arange(node.value.size).reshape(at.shape)) if at.shape[1:] else found
