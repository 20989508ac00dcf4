"""Small steps that the analyses of surfaces, rooms and gaps take with their rows."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from thermogum.errors import InputError, counted, listing
from thermogum.propagation import law_of_propagation as law
from thermogum.propagation.graph.node import Array
from thermogum.propagation.inputs.measured import measured
from thermogum.propagation.result import Result
from thermogum.propagation.unwrapping import changed, node_of, si_value


def complete_rows(inputs: Mapping[str, Result], job: str) -> tuple[Array, list[str]]:
    """The rows that have every reading, and a warning if others have not."""
    series = {name: si_value(each) for name, each in inputs.items() if each.shape}
    if not series or any(values.ndim > 1 for values in series.values()):
        raise InputError(f"{job} takes series of readings, one value for each row. Give a record.")
    if len({values.size for values in series.values()}) > 1:
        sizes = listing(f"{name} has {values.size:,}" for name, values in series.items())
        raise InputError(
            f"the rows don't match: {sizes}. Give series of one length, with NaN where a reading "
            "is missing."
        )
    gaps = {name: np.isnan(values) for name, values in series.items()}
    missing = np.logical_or.reduce(list(gaps.values()))
    lacking = listing((name for name, each in gaps.items() if each.any()), "or")
    if missing.all():
        raise InputError(f"{job} has no complete row: each lacks {lacking}. Check the columns.")
    note = f"{counted(int(missing.sum()), 'row')} of {missing.size:,} left out of {job}"
    return ~missing, [f"{note}, for a missing reading of {lacking}."] if missing.any() else []


def unnoted(series: Result) -> Result:
    """Without the engine's note of missing rows: `complete_rows` gives it in the user's names."""
    return changed(series, node=replace(node_of(series), notes=()))


def unexplained_scatter(result: Result, variance: float, dof: float) -> Result:
    """An error for the variance that the rows' scatter gives a result, less its stated noise."""
    excess = variance - float(law.variance(node_of(result), lambda _, term: term.source.is_noise))
    if not excess > (1e-9 * si_value(result)) ** 2:
        return measured(0, result.unit)
    shape = "student_t" if dof > 2 else "normal"  # t has no variance to sample below that
    u = result.unit.from_si(float(np.sqrt(excess)))
    return measured(0, result.unit, u=u, dof=dof, distribution=shape)


def with_u(name: str, result: Result) -> dict[str, Any]:
    """The two columns of a table for a result."""
    return {name: result.value.magnitude, f"u({name})": result.u.magnitude}
