"""A few numbers that come from a numerical procedure, such as a fit or a simulation."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from thermogum.propagation.graph.linear import Take
from thermogum.propagation.graph.node import Array, Node, Operation, apply, times


@dataclass(frozen=True, eq=False)
class Solution(Operation):
    """A vector `value` found at the parents' values `at`.

    `slopes[i][k]` is the sensitivity of value[k] to parent i, in the parent's shape. `again`
    repeats the procedure for Monte Carlo, on values with a last axis of trials (of length 1 for
    exact parents), at `cost` array elements a trial; it must pickle. Second-order terms and the
    check of curvature take the procedure as linear.
    """

    value: Array
    at: Sequence[Array]
    slopes: tuple[Array, ...]
    again: Callable[..., Array]
    cost: float

    def compute(self, *values: Array) -> Array:
        return self._linear(*(value[..., None] for value in values))[:, 0]

    def trials(self, node: Node, *values: Array) -> Array:
        return self.again(*values)

    def probes(self, node: Node, *values: Array) -> Array:
        return self._linear(*values)

    def forward(self, node: Node, changes: Sequence[Array | None]) -> Array:
        total = np.zeros(self.value.size)
        for slope, change in zip(self.slopes, changes, strict=True):
            if change is not None:
                total += times(slope, change).reshape(self.value.size, -1).sum(axis=1)
        return total

    def reverse(self, node: Node, weights: Array) -> list[Array | None]:
        return [np.tensordot(weights, slope, axes=1) for slope in self.slopes]

    def work(self, node: Node) -> float:
        return self.cost

    def _linear(self, *values: Array) -> Array:
        total = self.value[:, None]
        for slope, start, value in zip(self.slopes, self.at, values, strict=True):
            change = value - start[..., None]
            with np.errstate(all="ignore"):
                part = np.tensordot(slope, change, axes=start.ndim)
            if not np.isfinite(part).all():
                change = np.where(np.isnan(start)[..., None], 0.0, change)
                part = np.tensordot(np.nan_to_num(slope), change, axes=start.ndim)
            total = total + part
        return total


def elements(vector: Node) -> list[Node]:
    """Split a vector into scalars, which keep their correlation."""
    shape = vector.value.shape
    return [apply(Take(np.array(k), shape), vector) for k in range(vector.value.size)]
