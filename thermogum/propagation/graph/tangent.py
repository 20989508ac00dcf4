"""A step of which only the value and the slopes are known, as in a result that was loaded."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from thermogum.errors import InputError
from thermogum.propagation.graph.node import Array, Node, apply, constant, times
from thermogum.propagation.graph.row_by_row import Formula


@dataclass(frozen=True)
class Tangent(Formula):
    """value + Σ slope·(x - x₀). The parents are the value, and then x, x₀ and slope in turn."""

    # Whether the model that it stands for was found to be far from linear.
    is_doubtful: bool = False

    def compute(self, *values: Array) -> Array:
        total = values[0]
        for x, start, slope in zip(values[1::3], values[2::3], values[3::3], strict=True):
            total = total + times(slope, np.where(np.isfinite(start), x - start, 0.0))
        return np.asarray(total)

    def slopes(self, *values: Array) -> Sequence[Array]:
        zero = np.zeros(())
        return [zero, *(each for slope in values[3::3] for each in (slope, zero, zero))]

    def probes(self, node: Node, *values: Array) -> Array:
        return self.compute(*values)

    def trials(self, node: Node, *values: Array) -> Array:
        if self.is_doubtful:
            raise InputError(
                "this rests on a loaded result whose model is far from linear. A saved file holds "
                "only sensitivities, so Monte Carlo would be wrong. Compute the result again from "
                "its inputs, and run Monte Carlo on that."
            )
        return self.compute(*values)


def tangent(
    value: Array, slopes: Iterable[tuple[Node, Array]], *, is_doubtful: bool = False
) -> Node:
    """Make a node from its value, and from its row-by-row slope to each of some other nodes."""
    parents = (each for x, slope in slopes for each in (x, constant(x.value), constant(slope)))
    return apply(Tangent(is_doubtful), constant(value), *parents)
