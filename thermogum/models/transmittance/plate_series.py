"""A flux and two temperatures, row by row: what the methods with a flux plate start from."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from thermogum._old_pickles import restore_state
from thermogum.derivations.gaps import is_complete
from thermogum.errors import InputError, counted
from thermogum.models.common.analysis import Analysis, Working, with_notes
from thermogum.models.common.boundaries import SURFACES, Boundaries
from thermogum.models.common.inputs import Inputs
from thermogum.models.common.sun import by_sensor
from thermogum.models.common.time_axis import HOUR, TimeAxis, in_each_row, missing_rows
from thermogum.models.transmittance.dynamic.disturbance import Disturbance, find_disturbances
from thermogum.models.transmittance.dynamic.regression import Regression, regress
from thermogum.notes import Note, as_note
from thermogum.propagation.graph.linear import Linear
from thermogum.propagation.graph.node import Array, Node, apply
from thermogum.propagation.inputs.containers import common_index
from thermogum.propagation.result import Result
from thermogum.propagation.unwrapping import node_of, si_value

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False)
class PlateSeries:
    """`series` maps q and the inner and outer temperature to Results with a value in each row."""

    inputs: Inputs
    boundaries: Boundaries
    series: dict[str, Result]
    # The rows in the chosen hours of the day. Outside them only the temperatures count.
    chosen: Array | None = None

    __setstate__ = restore_state

    @classmethod
    def of(cls, inputs: Inputs, boundaries: Boundaries, chosen: Array | None = None) -> PlateSeries:
        """Take the three series from the inputs."""
        given = {name: inputs[name] for name in ("q", boundaries.inner, boundaries.outer)}
        common_index(given)
        if len(shape := inputs.complete(given).shape) > 1:
            raise InputError("this method takes series of readings, not images. Pass a mean.")
        series = {name: in_each_row(x, shape) for name, x in given.items()}
        return cls(inputs, boundaries, series, chosen)

    @cached_property
    def complete(self) -> Array:
        """Mark the rows that have all three readings, in the chosen hours."""
        return is_complete(*self._values)

    @property
    def _values(self) -> tuple[Array, Array, Array]:
        q, inner, outer = (si_value(each) for each in self.series.values())
        return q if self.chosen is None else np.where(self.chosen, q, np.nan), inner, outer

    @cached_property
    def seconds(self) -> Array:
        """Return the time since the first row."""
        return self.inputs.seconds()

    @cached_property
    def regression(self) -> Regression | None:
        """Fit the dynamic model to all the rows, if they have times and are enough."""
        if self.inputs.time is None:
            return None
        return regress(self.seconds, *self._values)

    @cached_property
    def flux_sign(self) -> int:
        """Try q with both signs: 1 or -1 for that which gives a clearly positive U, or else 0."""
        if (fit := self.regression) is None:
            return 0
        if fit.conductance > 2 * fit.u:
            return 1
        q, inner, outer = self._values
        fit = regress(self.seconds, -q, inner, outer)
        return -1 if fit and fit.conductance > 2 * fit.u else 0

    @cached_property
    def disturbances(self) -> list[Disturbance]:
        """Find the hours in which the flux does not follow the temperatures."""
        return find_disturbances(self.regression.grid, *self._values) if self.regression else []

    def block_times(self) -> pd.DatetimeIndex:
        """Return the middle of each of the regression's blocks."""
        assert self.regression is not None
        offsets = np.round(1e3 * self.regression.seconds).astype("timedelta64[ms]")
        return self.inputs.time[np.full(offsets.size, self.regression.grid.rows[0])] + offsets

    def unused(self, used: Array) -> Array:
        """Mark the rows before the first used one, after the last, and outside the chosen hours."""
        outside = ~(np.maximum.accumulate(used) & np.maximum.accumulate(used[::-1])[::-1])
        return np.asarray(outside if self.chosen is None else outside | ~self.chosen)

    def warnings(self, used: Array) -> list[str]:
        """Warn of missing readings and gaps up to the last used row."""
        end = np.flatnonzero(used)[-1] + 1
        within = slice(end if self.complete[end:].any() else None)
        found = missing_rows({n: x[within] for n, x in by_sensor(self.inputs, self.series).items()})
        # The table of the nights gives their hours.
        has_days = self.inputs.time is not None and self.chosen is None
        if has_days and (axis := TimeAxis(self.seconds[used])).is_gap.any():
            lengths = np.diff(axis.seconds)[axis.is_gap] - axis.step
            text = (
                f"The readings have {counted(lengths.size, 'gap')}: {lengths.sum() / HOUR:.1f} h "
                f"of {axis.duration / HOUR:.1f} h are missing."
            )
            found.append(Note(text, "gaps"))
        return found


@dataclass(frozen=True, eq=False)
class PlateWorking(Working):
    """The series of the average, storage or dynamic method, and a mask of the rows that it used."""

    topic = "uvalue"
    readings: PlateSeries
    rows: Array


def on_each_pair(pairs: list[PlateSeries], method: Callable[[PlateSeries], Analysis]) -> Analysis:
    """Run a method from air to air. Where the surfaces were measured too, take R from them.

    R then has its own criteria, wherever they differ from those of U.
    """
    main = method(pairs[0])
    if pairs[-1].boundaries != SURFACES or len(pairs) == 1:
        return main
    try:
        surfaces = method(pairs[-1])
    except InputError as error:
        text = f"R is not taken from T_si and T_se: {error}"
        return with_notes(main, [Note(text, "surfaces-unused", subject="R")])
    known = [*main.warnings, *(text for x in surfaces.results.values() for text in x.warnings)]
    kept = [text for text in main.warnings if text not in main.results["R"].warnings]
    added = [as_note(x).reworded(f"For R: {x}") for x in surfaces.warnings if x not in known]
    own = [replace(x, name=f"{x.name} (R)") for x in surfaces.checks if x not in main.checks]
    tables = {f"{name}_R": each for name, each in surfaces.tables.items()}
    for each in tables.values():
        each.attrs["title"] += ", from T_si and T_se"
    return replace(
        main,
        checks=[*main.checks, *own],
        tables=main.tables | tables,
        results=main.results | {"R": surfaces.results["R"]},
        warnings=[*kept, *added],
        about=main.about | {"R": f"{surfaces.about['R']}, from T_si and T_se"},
    )


@dataclass(frozen=True, eq=False)
class _Weighted(Linear):
    """A weighted sum, in which a row of weight zero may lack its value."""

    weights: Array

    def compute(self, *values: Array) -> Array:
        total = self.weights @ values[0]
        if np.isfinite(total).all():
            return np.asarray(total)
        rows = self.weights != 0
        return np.asarray(self.weights[rows] @ values[0][rows])

    def reverse(self, node: Node, weights: Array) -> list[Array | None]:
        return [weights * self.weights]


def weighted_sum(series: Result, weights: Array) -> Result:
    """Sum a series with a weight for each row."""
    return Result(apply(_Weighted(weights), node_of(series)), series.unit, series.name)
