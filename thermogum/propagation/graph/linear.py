"""Steps that mix rows linearly: sums, running sums, selections and sparse matrices."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from thermogum.propagation.graph.node import Array, Node, Operation
from thermogum.propagation.graph.noise import NoisePattern


class Linear(Operation):
    """A linear map of one parent. `compute` leaves any further, trailing axes alone."""

    def forward(self, node: Node, changes: Sequence[Array | None]) -> Array:
        (change,) = changes
        assert change is not None
        return self.compute(np.broadcast_to(change, node.parents[0].value.shape))


def _zero_unused(used: Array, values: Array) -> Array:
    """Set the rows that are left out to zero. A scalar counts once in each row."""
    extra = max(values.ndim - used.ndim, 0)
    if values.shape[: used.ndim] == used.shape and used.all():
        return values
    return np.where(used.reshape(used.shape + (1,) * extra), values, 0.0)


@dataclass(frozen=True, eq=False)
class Total(Linear):
    """`factor` times the sum of the used elements."""

    used: Array
    factor: float = 1.0

    def compute(self, *values: Array) -> Array:
        axes = tuple(range(self.used.ndim))
        return np.asarray(self.factor * _zero_unused(self.used, values[0]).sum(axis=axes))

    def reverse(self, node: Node, weights: Array) -> list[Array | None]:
        return [_zero_unused(self.used, np.broadcast_to(self.factor * weights, self.used.shape))]


@dataclass(frozen=True, eq=False)
class Running(Linear):
    """The running sum of the used rows."""

    used: Array

    def compute(self, *values: Array) -> Array:
        return np.cumsum(_zero_unused(self.used, values[0]), axis=0)

    def reverse(self, node: Node, weights: Array) -> list[Array | None]:
        return [_zero_unused(self.used, np.cumsum(weights[::-1], axis=0)[::-1])]

    def pattern(self, node: Node, parents: Sequence[NoisePattern | None]) -> NoisePattern | None:
        return parents[0] and parents[0].cumulated(self.used)


@dataclass(frozen=True, eq=False)
class Take(Linear):
    """The elements at `picks`, which count through a parent of `shape` in C order."""

    picks: Array
    shape: tuple[int, ...]

    def compute(self, *values: Array) -> Array:
        flat = values[0].reshape((-1, *values[0].shape[len(self.shape) :]))
        return np.asarray(flat[self.picks])

    def reverse(self, node: Node, weights: Array) -> list[Array | None]:
        size = int(np.prod(self.shape))
        return [np.bincount(self.picks.ravel(), np.ravel(weights), size).reshape(self.shape)]

    def pattern(self, node: Node, parents: Sequence[NoisePattern | None]) -> NoisePattern | None:
        return parents[0] and parents[0].taken(self.picks, self.shape)


@dataclass(frozen=True, eq=False)
class Mix(Linear):
    """A scipy sparse matrix times a series: block means, differences, windows."""

    matrix: Any

    def compute(self, *values: Array) -> Array:
        return np.asarray(self.matrix @ values[0])

    def reverse(self, node: Node, weights: Array) -> list[Array | None]:
        return [np.asarray(self.matrix.T @ weights)]

    def pattern(self, node: Node, parents: Sequence[NoisePattern | None]) -> NoisePattern | None:
        return parents[0] and parents[0].mapped(self.matrix, node.parents[0].value.shape)
