"""How the rows of a series depend on one noise source, in forms whose variance is linear-time."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from thermogum.propagation.graph.node import Array, times
from thermogum.propagation.graph.sources import Source

# Up to so many entries, windows are written out as a matrix, which any later step can follow.
_MOST_WINDOW_ENTRIES = 5_000_000


def window_sums(values: Array, starts: Array, ends: Array) -> Array:
    """Sum the rows from each start up to its end.

    Each sum is made of blocks of 1, 2, 4... rows. In differences of one running sum, a huge row
    would take the digits of all later windows.
    """
    total = np.zeros((starts.size, *values.shape[1:]))
    lengths, at, blocks = ends - starts, starts.copy(), values
    for bit in range(int(lengths.max(initial=0)).bit_length()):
        size = 1 << bit
        rows = np.flatnonzero(lengths & size)
        total[rows] += blocks[at[rows]]
        at[rows] += size
        blocks = blocks[:-size] + blocks[size:]
    return total


@dataclass(frozen=True)
class NoisePattern:
    """The error of a series: `own * e + sum of outer * cumsum(inner * e)`, or `matrix @ draws`.

    e is the source's draws, or those that `rows` picks, each at most once. With `windows`, the
    one running sum goes from each row's start up to its end.
    """

    source: Source
    own: Array
    running: tuple[tuple[Array, Array], ...] = ()
    rows: Array | None = None
    matrix: Any = None
    windows: tuple[Array, Array] | None = None

    @staticmethod
    def joined(
        parts: Sequence[NoisePattern | None], shapes: Sequence[tuple[int, ...]]
    ) -> NoisePattern | None:
        """Join series of these shapes end to end. A part that is None has none of this noise."""
        from scipy.sparse import csr_array, vstack

        source = next(part.source for part in parts if part)
        blocks = [
            part.sparse(shape) if part else csr_array((math.prod(shape), math.prod(source.shape)))
            for part, shape in zip(parts, shapes, strict=True)
        ]
        if any(block is None for block in blocks) or len({p.source for p in parts if p}) > 1:
            return None
        return NoisePattern(source, np.zeros(()), matrix=vstack(blocks, format="csr"))

    def scaled(self, factor: Array) -> NoisePattern | None:
        """Multiply each row by a factor. As below, None means that no simple form is left."""
        if self.matrix is not None:
            if factor.ndim > 1:
                return None
            matrix = self.matrix
            if factor.size not in (1, matrix.shape[0]):
                return None
            factors = np.repeat(np.broadcast_to(factor, matrix.shape[:1]), np.diff(matrix.indptr))
            return replace(self, matrix=_with_entries(matrix, times(matrix.data, factors)))
        running = tuple((times(outer, factor), inner) for outer, inner in self.running)
        return replace(self, own=times(self.own, factor), running=running)

    def plus(self, other: NoisePattern, shape: tuple[int, ...]) -> NoisePattern | None:
        """Add another series' error from the same source."""
        if self.source != other.source:
            return None
        if self.matrix is None and other.matrix is None and _same(self.rows, other.rows):
            windows, running = self.windows or other.windows, self.running + other.running
            if windows and len(running) > 1:
                return None
            return replace(self, own=self.own + other.own, running=running, windows=windows)
        first, second = self.sparse(shape), other.sparse(shape)
        if first is None or second is None or len(shape) > 1:
            return None
        return NoisePattern(self.source, np.zeros(()), matrix=first + second)

    def cumulated(self, used: Array) -> NoisePattern | None:
        """Take the running sum of the used rows."""
        if self.matrix is not None and not self.source.autocorrelation:
            if np.bincount(self.matrix.indices).max(initial=0) > 1:
                return None
            # Rows that share no draw, such as hourly means, act as a noise of their own. Its link
            # to the first source is lost, so `plus` and `joined` refuse to mix the two.
            sizes = np.sqrt(self._sparse_variance())
            return NoisePattern(Source(shape=sizes.shape), sizes).cumulated(used)
        shape = self.source.shape if self.rows is None else self.rows.shape
        if self.matrix is not None or self.windows or shape != used.shape:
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
        return NoisePattern(self.source, np.zeros(()), matrix=self.sparse(shape)[picks])

    def mapped(self, matrix: Any, shape: tuple[int, ...]) -> NoisePattern | None:
        """Multiply a series of this shape by a sparse matrix."""
        if self._is_plain(shape) and matrix.has_canonical_format:
            own = np.broadcast_to(self.own, shape)[matrix.indices] if self.own.ndim else self.own
            scaled = _with_entries(matrix, times(matrix.data, own))
            return NoisePattern(self.source, np.zeros(()), matrix=scaled)
        inner = self.sparse(shape)
        if inner is None:
            return None
        return NoisePattern(self.source, np.zeros(()), matrix=(matrix @ inner).tocsr())

    def windowed(self, starts: Array, ends: Array) -> NoisePattern | None:
        """Sum the rows from each start up to its end."""
        from scipy.sparse import csr_array

        lengths, size = ends - starts, starts.size
        if lengths.sum() <= _MOST_WINDOW_ENTRIES:
            edges = np.concatenate([[0], np.cumsum(lengths)])
            columns = np.arange(edges[-1]) + np.repeat(starts - edges[:-1], lengths)
            ones = csr_array((np.ones(columns.size), columns, edges), shape=(size, size))
            return self.mapped(ones, (size,))
        shape = self.source.shape if self.rows is None else self.rows.shape
        if self.matrix is not None or self.running or shape != (size,):
            return None
        running = ((np.ones(()), np.broadcast_to(self.own, shape)),)
        return replace(self, own=np.zeros(()), running=running, windows=(starts, ends))

    def variance(self) -> Array | None:
        """Compute the variance of each row."""
        if self.matrix is not None:
            return self._sparse_variance()
        scattered = self.rows is not None and bool(np.any(np.diff(self.rows.ravel()) != 1))
        if self.running and self.source.autocorrelation and scattered:
            return None
        if self.windows:
            return self._window_variance(*self.windows)
        total = self.own**2
        carried = [self.source.correlate_with_earlier(inner) for _, inner in self.running]
        for (outer, inner), past in zip(self.running, carried, strict=True):
            total = total + 2 * self.own * outer * past
            for (outer_2, inner_2), past_2 in zip(self.running, carried, strict=True):
                steps = inner * past_2 + inner_2 * (past - inner)
                total = total + outer * outer_2 * np.cumsum(steps, axis=0)
        return np.asarray(total)

    def _window_variance(self, starts: Array, ends: Array) -> Array:
        ((outer, inner),) = self.running
        phi, rows = self.source.autocorrelation, np.arange(inner.size)
        # past[k] and future[k] weigh the rows before k, and those from k on, by their correlation.
        past = np.concatenate([[0.0], self.source.correlate_with_earlier(inner)])
        future = np.concatenate([self.source.correlate_with_earlier(inner[::-1])[::-1], [0.0]])
        within = window_sums(inner * (2 * past[1:] - inner), starts, ends)
        if phi:
            ahead = future[starts] - phi ** (ends - starts) * future[ends]
            within -= 2 * phi * past[starts] * ahead
        if not self.own.any():
            return np.asarray(outer**2 * within)

        def with_rows_before(edges: Array) -> Array:
            decay, everything = phi ** np.abs(rows + 1 - edges), past[1:] + phi * future[1:]
            later = everything - phi * decay * future[edges]
            return np.asarray(np.where(edges <= rows + 1, decay * past[edges], later))

        shared = with_rows_before(ends) - with_rows_before(starts)
        return np.asarray(self.own**2 + 2 * self.own * outer * shared + outer**2 * within)

    def _is_plain(self, shape: tuple[int, ...]) -> bool:
        """Tell whether each row of a series of this shape has just its own draw."""
        mixed = self.matrix is not None or self.running or self.rows is not None
        return not mixed and shape == self.source.shape

    def _draws(self, shape: tuple[int, ...]) -> Array:
        """Tell which draw each element of a series of this shape takes."""
        every = np.arange(np.prod(self.source.shape)).reshape(self.source.shape)
        return np.broadcast_to(every if self.rows is None else self.rows, shape).ravel()

    def sparse(self, shape: tuple[int, ...]) -> Any:
        """Write the error of a series of this shape as a matrix, unless it has running sums."""
        if self.matrix is not None or self.running:
            return self.matrix
        from scipy.sparse import csr_array

        draws = self._draws(shape)
        entries = (np.broadcast_to(self.own, shape).flatten(), draws, np.arange(draws.size + 1))
        return csr_array(entries, shape=(draws.size, int(np.prod(self.source.shape))), copy=True)

    def _sparse_variance(self) -> Array:
        matrix, phi = self.matrix, self.source.autocorrelation
        if phi and not matrix.has_sorted_indices:
            matrix = matrix.sorted_indices()
        entries, total = matrix.data, np.zeros(matrix.shape[0])
        filled = np.flatnonzero(np.diff(matrix.indptr))
        firsts, weighted = matrix.indptr[filled], entries
        if phi and entries.size:
            from scipy.linalg.blas import dtbsv

            # past[k] = entries[k] + decay[k]·past[k - 1] within a row: a bidiagonal system.
            steps, bands = np.diff(matrix.indices), np.full((2, entries.size), -phi, order="F")
            gaps = np.flatnonzero(steps > 1)
            bands[1, gaps], bands[1, firsts[1:] - 1] = -(phi ** steps[gaps]), 0.0
            finite = (
                entries
                if np.isfinite(entries.sum())
                else np.where(np.isfinite(entries), entries, 0)
            )
            weighted = 2 * dtbsv(1, bands, finite, lower=1, diag=1) - entries
        total[filled] = np.add.reduceat(entries * weighted, firsts)
        return total


def _with_entries(matrix: Any, entries: Array) -> Any:
    """Copy a sparse matrix with other numbers in the same places."""
    # scipy may sort the indices in place, so only sorted ones can be shared.
    indices = matrix.indices if matrix.has_canonical_format else matrix.indices.copy()
    return type(matrix)((entries, indices, matrix.indptr), shape=matrix.shape)


def _same(a: Array | None, b: Array | None) -> bool:
    return a is b or (a is not None and b is not None and np.array_equal(a, b))
