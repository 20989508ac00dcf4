"""Steps that mix rows linearly: sums, windows, selections, joins and sparse matrices."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, pairwise
from typing import Any

import numpy as np

from thermogum.propagation.graph.node import Array, Node, Operation, times
from thermogum.propagation.graph.noise import NoisePattern, window_sums


class Linear(Operation):
    """A linear map of one parent. `compute` leaves any further, trailing axes alone."""

    def forward(self, node: Node, changes: Sequence[Array | None]) -> Array:
        (change,) = changes
        assert change is not None
        return self.compute(np.broadcast_to(change, node.parents[0].value.shape))

    def is_linear(self, node: Node) -> bool:
        return True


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


@dataclass(frozen=True, eq=False)
class Grouped(Mix):
    """Sums or means of groups of rows, one for each row of the matrix. An empty group gives NaN."""

    def compute(self, *values: Array) -> Array:
        found = super().compute(*values)
        found[np.diff(self.matrix.indptr) == 0] = np.nan
        return found


@dataclass(frozen=True, eq=False)
class Windows(Linear):
    """`factors` times the sums of the used rows from `starts` up to `ends`, which never go back."""

    used: Array
    starts: Array
    ends: Array
    factors: Array

    def compute(self, *values: Array) -> Array:
        sums = window_sums(_zero_unused(self.used, values[0]), self.starts, self.ends)
        return np.asarray((sums.T * self.factors).T)

    def reverse(self, node: Node, weights: Array) -> list[Array | None]:
        rows = np.arange(self.used.size)
        first, last = (np.searchsorted(each, rows, "right") for each in (self.ends, self.starts))
        weighted = times(weights, np.nan_to_num(self.factors))
        return [_zero_unused(self.used, window_sums(weighted, first, last))]

    def pattern(self, node: Node, parents: Sequence[NoisePattern | None]) -> NoisePattern | None:
        kept = parents[0] and parents[0].scaled(self.used.astype(float))
        summed = kept and kept.windowed(self.starts, self.ends)
        return summed and summed.scaled(self.factors)


@dataclass(frozen=True, eq=False)
class Join(Operation):
    """The elements of all parents, which have these shapes, in one series."""

    shapes: tuple[tuple[int, ...], ...]

    def compute(self, *values: Array) -> Array:
        return np.concatenate([np.ravel(each) for each in values])

    def trials(self, node: Node, *values: Array) -> Array:
        count = max(each.shape[-1] for each in values)
        full = (np.broadcast_to(v, (*s, count)) for v, s in zip(values, self.shapes, strict=True))
        return np.concatenate([each.reshape(-1, count) for each in full])

    def forward(self, node: Node, changes: Sequence[Array | None]) -> Array:
        total = np.zeros(node.value.size)
        for (part, shape), change in zip(self._parts, changes, strict=True):
            if change is not None:
                total[part].reshape(shape)[...] = change
        return total

    def reverse(self, node: Node, weights: Array) -> list[Array | None]:
        return [weights[part].reshape(shape) for part, shape in self._parts]

    def pattern(self, node: Node, parents: Sequence[NoisePattern | None]) -> NoisePattern | None:
        return NoisePattern.joined(parents, self.shapes)

    @cached_property
    def _parts(self) -> list[tuple[slice, tuple[int, ...]]]:
        edges = pairwise(accumulate(map(math.prod, self.shapes), initial=0))
        return [(slice(*pair), shape) for pair, shape in zip(edges, self.shapes, strict=True)]
