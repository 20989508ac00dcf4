"""Monte Carlo trials in bounded memory: kept whole where they fit, else a histogram a row."""

import warnings

import numpy as np

from thermogum.propagation.graph.node import Array

_KEPT_ELEMENTS = 10_000_000
# Bins are even in asinh of the scaled deviation: fine near the centre, yet 70 u wide.
_ASINH_RANGE = 5.0


class Histogram:
    """The trials of a result, binned only if they are too many to keep.

    A batch's last axis is the trials. NaN and infinity count as failed.
    """

    def __init__(self, estimate: Array, most: int) -> None:
        self.shape, self.trials = estimate.shape, 0
        self._estimate = estimate.reshape(-1, 1)
        rows = estimate.size
        self._binned = rows > 1 and rows * most > _KEPT_ELEMENTS
        self._bins = int(np.clip(2 * _KEPT_ELEMENTS // rows, 32, 1024))
        self._kept: list[Array] = []
        self._counts: Array | None = None
        self._centre = self._width = self._estimate
        self._sums = np.zeros((3, rows))

    def add(self, batch: Array) -> None:
        batch = batch.reshape(-1, batch.shape[-1])
        self.trials += batch.shape[1]
        with np.errstate(all="ignore"):
            # Sums of deviations, since a value may be 10¹² times its uncertainty.
            deviations = batch - self._estimate
            count: Array | int = batch.shape[1]
            totals = deviations.sum(axis=1)
            if not np.isfinite(totals).all():
                finite = np.isfinite(deviations)
                batch, count = np.where(finite, batch, np.nan), finite.sum(axis=1)
                deviations = np.where(finite, deviations, 0.0)
                totals = deviations.sum(axis=1)
            self._sums[0] += count
            self._sums[1] += totals
            self._sums[2] += np.einsum("ij,ij->i", deviations, deviations)
        self._kept.append(batch)
        if self._binned and self.trials >= 16 and len(self._kept) * batch.shape[1] >= 16:
            self._bin()

    def finish(self) -> None:
        """Bin the last trials."""
        if self._binned and self._kept:
            self._bin()

    @property
    def valid(self) -> Array:
        """For each row, the number of trials that have a value."""
        return np.asarray(self._sums[0])

    @property
    def failed_share(self) -> float:
        return float(1 - self.valid[np.isfinite(self._estimate[:, 0])].mean() / self.trials)

    @property
    def mean(self) -> Array:
        with np.errstate(all="ignore"):
            return np.asarray(self._estimate[:, 0] + self._sums[1] / self.valid).reshape(self.shape)

    @property
    def standard_deviation(self) -> Array:
        count, total, squares = self._sums
        with np.errstate(all="ignore"):
            spread = np.maximum(squares - total**2 / count, 0) / (count - 1)
        return np.asarray(np.sqrt(spread)).reshape(self.shape)

    def latest_figures(self, count: int, probability: float) -> list[float]:
        """Give the mean, u and interval of a scalar's last `count` trials."""
        batches = self._kept[-(count // self._kept[0].shape[1] + 2) :]
        values = np.concatenate(batches, axis=1)[0, -count:]
        values = values[np.isfinite(values)]
        if values.size < 2:
            return [np.nan] * 4
        ends = np.quantile(values, [(1 - probability) / 2, (1 + probability) / 2])
        with np.errstate(all="ignore"):
            return [values.mean(), values.std(), *ends]

    def ordered(self) -> Array:
        """Sort the kept trials of each row, with failed ones last or cut off."""
        if self._counts is None:
            values = np.concatenate(self._kept, axis=1)
            values.sort(axis=1)
            self._kept, self._counts = [values[:, : max(int(self.valid.max()), 1)]], np.zeros(0)
        return self._kept[0]

    def quantiles(self, levels: Array) -> Array:
        """Find each row's quantiles, with a first axis for the levels."""
        rows = np.arange(self._estimate.size)
        if self._binned:
            found = self._binned_quantiles(levels)
        else:
            values, last = self.ordered(), np.maximum(self.valid - 1, 0)
            place = np.asarray(levels)[:, None] * last
            below, above = values[rows, place.astype(int)], values[rows, np.ceil(place).astype(int)]
            found = below + (above - below) * (place % 1)
        return np.asarray(found).reshape(-1, *self.shape)

    def interval(self, probability: float, *, shortest: bool) -> tuple[Array, Array]:
        tail = 1 - probability
        starts = np.linspace(0, tail, 21 if self.shape else 2001) if shortest else [tail / 2]
        low = self.quantiles(np.array(starts))
        high = self.quantiles(np.minimum(np.array(starts) + probability, 1))
        best = np.argmin(np.nan_to_num(high - low), axis=0, keepdims=True)
        return np.take_along_axis(low, best, 0)[0, ...], np.take_along_axis(high, best, 0)[0, ...]

    def _bin(self) -> None:
        values = np.concatenate(self._kept, axis=1)
        self._kept = []
        if self._counts is None:
            with warnings.catch_warnings(action="ignore"):
                self._centre = np.nanmean(values, axis=1, keepdims=True)
                self._width = np.nanstd(values, axis=1, keepdims=True)
            self._counts = np.zeros((len(values), self._bins + 1), np.int32)
        rows = np.arange(len(values))
        with np.errstate(all="ignore"):
            for trial in values.T:
                scaled = (trial - self._centre[:, 0]) / np.maximum(self._width[:, 0], 1e-300)
                place = ((np.arcsinh(scaled) / _ASINH_RANGE + 1) / 2 * self._bins).clip(
                    0, self._bins - 1
                )
                self._counts[rows, np.nan_to_num(place, nan=self._bins).astype(int)] += 1

    def _binned_quantiles(self, levels: Array) -> Array:
        assert self._counts is not None
        counts = self._counts[:, :-1]
        reached, rows, found = counts.cumsum(axis=1, dtype=np.int32), np.arange(len(counts)), []
        with np.errstate(all="ignore"):
            for level in levels:
                wanted = np.maximum(level * reached[:, -1], 1e-9)
                index = (reached < wanted[:, None]).sum(axis=1).clip(max=self._bins - 1)
                place = index + 1 - (reached[rows, index] - wanted) / counts[rows, index]
                scaled = np.sinh((2 * place / self._bins - 1) * _ASINH_RANGE)
                found.append(self._centre[:, 0] + self._width[:, 0] * scaled)
        return np.where(self.valid > 0, found, np.nan)
