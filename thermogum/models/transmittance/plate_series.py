"""A flux and two temperatures, row by row: what the methods with a flux plate start from."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from thermogum.errors import InputError, counted, listing
from thermogum.models.common.analysis import Analysis, with_notes
from thermogum.models.common.inputs import Inputs
from thermogum.models.common.time_axis import HOUR, TimeAxis, in_each_row
from thermogum.models.transmittance.boundaries import SURFACES, Sides, measured_sides
from thermogum.models.transmittance.dynamic.regression import Regression, regress
from thermogum.propagation.graph.linear import Linear
from thermogum.propagation.graph.node import Array, Node, apply
from thermogum.propagation.inputs.containers import common_index
from thermogum.propagation.result import Result
from thermogum.propagation.unwrapping import node_of, si_value


@dataclass(frozen=True, eq=False)
class Readings:
    """`series` maps q and the two temperatures to Results with a value for each row."""

    inputs: Inputs
    sides: Sides
    series: dict[str, Result]

    @classmethod
    def of(cls, inputs: Inputs, sides: Sides) -> Readings:
        given = {name: inputs[name] for name in ("q", sides.inner, sides.outer)}
        common_index(given)
        shape = inputs.complete(given).shape
        if len(shape) > 1:
            raise InputError("this method takes series of readings, not images. Pass a mean.")
        return cls(inputs, sides, {name: in_each_row(x, shape) for name, x in given.items()})

    @cached_property
    def complete(self) -> Array:
        return self.inputs.complete(self.series)

    @cached_property
    def seconds(self) -> Array:
        return self.inputs.seconds()

    @cached_property
    def regression(self) -> Regression | None:
        """Of all the rows. None without a clock, or with too few of them."""
        if self.inputs.time is None:
            return None
        return regress(self.seconds, *(si_value(each) for each in self.series.values()))

    def block_times(self) -> Any:
        """The middle of each of the regression's blocks."""
        assert self.regression is not None
        offsets = np.round(1e3 * self.regression.seconds).astype("timedelta64[ms]")
        return self.inputs.time[np.full(offsets.size, self.regression.grid.rows[0])] + offsets

    def flaws(self, used: Array) -> list[str]:
        """Warnings of missing readings and gaps up to the last used row, and of an outlier."""
        places = np.flatnonzero(used)
        within = slice(0, places[-1] + 1 if self.complete[places[-1] + 1 :].any() else None)
        found = []
        if missing := int(np.count_nonzero(~self.complete[within])):
            lacking = (n for n, x in self.series.items() if np.isnan(si_value(x)[within]).any())
            found.append(
                f"{counted(missing, 'row')} left out for a missing reading of "
                f"{listing(lacking, 'or')}."
            )
        if self.inputs.time is not None and (period := TimeAxis(self.seconds[used])).is_gap.any():
            lengths = np.diff(period.seconds)[period.is_gap] - period.step
            found.append(
                f"The readings have {counted(lengths.size, 'gap')}: {lengths.sum() / HOUR:.1f} h "
                f"of {period.duration / HOUR:.1f} h are missing."
            )
        if self.regression and (block := self.regression.outlier) is not None:
            time = self.block_times()[block]
            found.append(
                f"Around {time:%Y-%m-%d %H:%M} the flux is far from what the temperatures "
                "explain. Look there for a spike, sun on the plate or a plate come loose."
            )
        return found


def flux_readings(inputs: Inputs, job: str) -> list[Readings]:
    """Between the airs and between the surfaces, as far as they were measured."""
    inputs.require(job, "q")
    return [Readings.of(inputs, sides) for sides in measured_sides(inputs)]


def on_each(readings: list[Readings], method: Callable[[Readings], Analysis]) -> Analysis:
    """The method between the airs. Where the surfaces were measured too, R comes from them."""
    main = method(readings[0])
    if readings[-1].sides != SURFACES or len(readings) == 1:
        return main
    try:
        other = method(readings[-1])
    except InputError as error:
        return with_notes(main, [f"R is not taken from T_si and T_se: {error}"])
    known = [*main.warnings, *(text for each in other.results.values() for text in each.warnings)]
    return replace(
        main,
        results=main.results | {"R": other.results["R"]},
        warnings=[
            *(text for text in main.warnings if text not in main.results["R"].warnings),
            *(f"For R: {text}" for text in other.warnings if text not in known),
        ],
        about=main.about | {"R": f"{other.about['R']}, from T_si and T_se"},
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
    return Result(apply(_Weighted(weights), node_of(series)), series.unit, series.name)


def weighted_mean(series: Result, rows: Array, weights: Array) -> Result:
    """Over the rows of a mask, with a weight for each of them."""
    shares = np.zeros(rows.size)
    shares[rows] = weights / weights.sum()
    return weighted_sum(series, shares)
