"""How the rows of a series depend on one noise source, in forms whose variance is linear-time."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from thermogum.propagation.graph.node import Array, times
from thermogum.propagation.graph.sources import Source


@dataclass(frozen=True)
class NoisePattern:
    """The error of a series: `own * e + sum of outer * cumsum(inner * e)`, or `matrix @ draws`.

    e is the source's draws, or those that `rows` picks, each at most once.
    """

    source: Source
    own: Array
    running: tuple[tuple[Array, Array], ...] = ()
    rows: Array | None = None
    matrix: Any = None

    def scaled(self, factor: Array) -> NoisePattern | None:
        """Multiply each row by a factor. As below, None means that no simple form is left."""
        if self.matrix is not None:
            if factor.ndim > 1:
                return None
            column = np.broadcast_to(factor, self.matrix.shape[:1])[:, None]
            return replace(self, matrix=self.matrix.multiply(column).tocsr())
        running = tuple((outer * factor, inner) for outer, inner in self.running)
        return replace(self, own=times(self.own, factor), running=running)

    def plus(self, other: NoisePattern, shape: tuple[int, ...]) -> NoisePattern | None:
        """Add another series' error from the same source."""
        if self.matrix is None and other.matrix is None and _same(self.rows, other.rows):
            return replace(self, own=self.own + other.own, running=self.running + other.running)
        first, second = self._sparse(shape), other._sparse(shape)
        if first is None or second is None or len(shape) > 1:
            return None
        return NoisePattern(self.source, np.zeros(()), matrix=first + second)

    def cumulated(self, used: Array) -> NoisePattern | None:
        """Take the running sum of the used rows."""
        shape = self.source.shape if self.rows is None else self.rows.shape
        if self.matrix is not None or shape != used.shape:
            return None
        one = np.ones(())
        inner_sum = np.where(used, self.own, 0.0)
        running = []
        for outer, inner in self.running:
            # Summation by parts: cumsum(a*cumsum(b)) = A*cumsum(b) - cumsum((A - a)*b).
            step = np.where(used, outer, 0.0)
            total = np.cumsum(step, axis=0)
            running.append((total, inner))
            inner_sum = inner_sum - (total - step) * inner
        return replace(self, own=np.zeros(()), running=(*running, (one, inner_sum)))

    def taken(self, picks: Array, shape: tuple[int, ...]) -> NoisePattern | None:
        """Pick elements of a series of this shape."""
        if self.running:
            return None
        if self.matrix is None:
            rows = self._draws(shape)[picks]
            if rows.size and np.bincount(rows.ravel()).max() == 1:
                own = np.broadcast_to(self.own, shape).ravel()[picks]
                return NoisePattern(self.source, own, rows=rows)
        if picks.ndim > 1:
            return None
        return NoisePattern(self.source, np.zeros(()), matrix=self._sparse(shape)[picks])

    def mapped(self, matrix: Any, shape: tuple[int, ...]) -> NoisePattern | None:
        """Multiply a series of this shape by a sparse matrix."""
        inner = self._sparse(shape)
        if inner is None:
            return None
        return NoisePattern(self.source, np.zeros(()), matrix=(matrix @ inner).tocsr())

    def variance(self) -> Array | None:
        """Compute the variance of each row."""
        if self.matrix is not None:
            return self._sparse_variance()
        scattered = self.rows is not None and bool(np.any(np.diff(self.rows.ravel()) != 1))
        if self.running and self.source.autocorrelation and scattered:
            return None
        total = self.own**2
        carried = [self.source.correlate_with_earlier(inner) for _, inner in self.running]
        for (outer, inner), past in zip(self.running, carried, strict=True):
            total = total + 2 * self.own * outer * past
            for (outer_2, inner_2), past_2 in zip(self.running, carried, strict=True):
                steps = inner * past_2 + inner_2 * (past - inner)
                total = total + outer * outer_2 * np.cumsum(steps, axis=0)
        return np.asarray(total)

    def _draws(self, shape: tuple[int, ...]) -> Array:
        """Tell which draw each element of a series of this shape takes."""
        every = np.arange(np.prod(self.source.shape)).reshape(self.source.shape)
        return np.broadcast_to(every if self.rows is None else self.rows, shape).ravel()

    def _sparse(self, shape: tuple[int, ...]) -> Any:
        if self.matrix is not None or self.running:
            return self.matrix
        from scipy.sparse import csr_array

        draws = self._draws(shape)
        entries = (np.broadcast_to(self.own, shape).flatten(), draws, np.arange(draws.size + 1))
        return csr_array(entries, shape=(draws.size, int(np.prod(self.source.shape))), copy=True)

    def _sparse_variance(self) -> Array:
        matrix, phi = self.matrix, self.source.autocorrelation
        total = np.asarray(matrix.multiply(matrix).sum(axis=1)).ravel()
        if not phi:
            return total
        matrix = matrix.sorted_indices()
        lengths, past = np.diff(matrix.indptr), np.zeros(total.size)
        rows = np.flatnonzero(lengths > 1)
        for step in range(1, lengths.max()):
            rows = rows[lengths[rows] > step]
            here = matrix.indptr[rows] + step
            decay = phi ** (matrix.indices[here] - matrix.indices[here - 1])
            past[rows] = (past[rows] + matrix.data[here - 1]) * decay
            total[rows] += 2 * matrix.data[here] * past[rows]
        return total


def _same(a: Array | None, b: Array | None) -> bool:
    return a is b or (a is not None and b is not None and np.array_equal(a, b))
