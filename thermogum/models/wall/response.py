"""The fluxes of a wall under logged temperatures, as a step of the engine's graph."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from thermogum.models.common.time_axis import HOUR, TimeAxis
from thermogum.models.wall import conduction
from thermogum.models.wall.filtered_noise import filtered_variance
from thermogum.propagation.graph.node import Array, Node, Operation
from thermogum.propagation.graph.noise import NoisePattern

# The unknown state at the start has faded to 2 % after this many time constants.
SETTLING = 4
_RELATIVE_STEP = 1e-4
# Under the trapezoidal rule a thin cell rings for longer than the wall remembers.
_RINGING_STEPS = 10_000


@dataclass(frozen=True, eq=False)
class Timeline:
    """Logged rows and the equal steps on which a wall is computed.

    `known` rows have both temperatures; `settled` ones are long after the start and any gap.
    """

    step: float
    known: Array
    settled: Array
    gaps: int
    to_grid: Any
    from_grid: Any


def timeline(seconds: Array, known: Array, time_constant: float) -> Timeline:
    """Lay equal steps over the known rows, and find the rows in which the wall has settled."""
    times = seconds[known]
    steps = np.diff(times)
    usual = float(np.quantile(steps, 0.25, method="lower"))
    is_gap = TimeAxis(times, shortest_gap=HOUR).is_gap
    restarts = np.maximum.accumulate(np.where(np.r_[True, is_gap], times, times[0]))
    settled = known.copy()
    settled[known] = times - restarts >= SETTLING * time_constant
    # The wall forgets what is long past, so a very long gap can be shortened.
    longest = np.ceil(2 * SETTLING * time_constant / usual) * usual + usual
    times = np.r_[0, np.cumsum(np.where(is_gap, np.minimum(steps, longest), steps))]
    count = min(round(times[-1] / usual), 4 * len(times) + 100_000)
    grid, rows = np.linspace(0, times[-1], count + 1), np.flatnonzero(known)
    to_grid = interpolation(times, grid, rows, len(seconds))
    return Timeline(grid[1], known, settled, int(is_gap.sum()), to_grid, interpolation(grid, times))


def interpolation(times: Array, at: Array, rows: Array | None = None, size: int = 0) -> Any:
    """Build the sparse matrix that interpolates between `times`, which are `rows` of `size`."""
    from scipy.sparse import csr_array

    left = np.clip(np.searchsorted(times, at, "right") - 1, 0, len(times) - 2)
    share = (at - times[left]) / (times[left + 1] - times[left])
    columns = np.column_stack([left, left + 1]).ravel()
    entries = np.column_stack([1 - share, share]).ravel()
    layout = (entries, columns if rows is None else rows[columns], 2 * np.arange(len(at) + 1))
    matrix = csr_array(layout, shape=(len(at), size or len(times)))
    matrix.eliminate_zeros()
    return matrix


def chain_fluxes(
    line: Timeline, R: Array, C: Array, temperatures: Sequence[Array], cells: Array | None = None
) -> Array:
    """Compute (q, q_e) in each row: by matrices or, given `cells`, by finite volumes."""
    grid = np.array([line.to_grid @ each for each in temperatures])
    return _on_rows(line, conduction.fluxes(R, _factors(line, R, C, cells), grid))


def _factors(line: Timeline, R: Array, C: Array, cells: Array | None) -> Array:
    """Compute the response factors for the timeline's step."""
    rows, memory = line.to_grid.shape[0], conduction.memory(R, C, line.step)
    if cells is None:
        return conduction.response_factors(R, C, line.step, min(memory, rows))
    count = min(max(memory, _RINGING_STEPS), rows)
    return conduction.finite_volume_factors(R, C, line.step, count, cells)


def _on_rows(line: Timeline, pair: Array) -> Array:
    """Interpolate two series from the equal steps back to the logged rows."""
    rows = np.full((2, len(line.known)), np.nan)
    rows[:, line.known] = (line.from_grid @ pair.T).T
    return rows


@dataclass(frozen=True, eq=False)
class Response(Operation):
    """The flux at one `face` (0 is the inner). Its parents are the two temperatures, each R and
    then each C. It is linear in the temperatures; its slopes for the layers are differences."""

    line: Timeline
    face: int
    cells: Array | None

    def compute(self, *values: Array) -> Array:
        R, C = np.split(np.array(values[2:]), 2)
        return np.asarray(chain_fluxes(self.line, R, C, values[:2], self.cells)[self.face])

    def trials(self, node: Node, *values: Array) -> Array:
        count = max(value.shape[-1] for value in values)
        found = np.full((len(self.line.known), count), np.nan)
        for trial in range(count):
            drawn = [value[..., trial % value.shape[-1]] for value in values]
            if min(drawn[2:]) >= 0:
                found[:, trial] = self.compute(*drawn)
        return found

    def probes(self, node: Node, *values: Array) -> Array:
        count = max(value.shape[-1] for value in values)
        changes = [
            [
                v[..., trial % v.shape[-1]] - p.value if p.uncertain else None
                for v, p in zip(values, node.parents, strict=True)
            ]
            for trial in range(count)
        ]
        return np.column_stack([node.value + self.forward(node, each) for each in changes])

    def work(self, node: Node) -> float:
        return float(50 * self.line.to_grid.shape[0] + 20_000 * len(node.parents))

    def forward(self, node: Node, changes: Sequence[Array | None]) -> Array:
        total = np.zeros(node.value.shape)
        if any(change is not None for change in changes[:2]):
            pair = [total + (0 if change is None else change) for change in changes[:2]]
            total = self.compute(*pair, *(parent.value for parent in node.parents[2:]))
        for index, change in enumerate(changes[2:], 2):
            if change is not None:
                total = total + self._slope(node, index) * change
        return total

    def reverse(self, node: Node, weights: Array) -> list[Array | None]:
        line, (steady, factors) = self.line, self._filter(node)
        on_grid = line.from_grid.T @ weights[line.known]
        backwards = np.array([on_grid[::-1], np.zeros(len(on_grid))])
        by_rise = conduction.convolved(np.stack([factors, factors], 1), backwards)[:, ::-1]
        by_rise[:, 0] = 0
        by_value = steady[:, None] * on_grid - np.diff(by_rise, append=0)
        by_layer = [
            np.asarray(weights[line.known] @ self._slope(node, index)[line.known])
            for index in range(2, len(node.parents))
        ]
        return [*(line.to_grid.T @ each for each in by_value), *by_layer]

    def pattern(self, node: Node, parents: Sequence[NoisePattern | None]) -> NoisePattern | None:
        noisy = [(boundary, each) for boundary, each in enumerate(parents) if each is not None]
        boundary, noise = noisy[0]
        mixed = noise.running or noise.matrix is not None or noise.rows is not None
        if len(noisy) > 1 or mixed or noise.source.autocorrelation:
            return None
        steady, factors = self._filter(node)
        impulse = np.diff(factors[boundary], prepend=-steady[boundary], append=0)
        line, total = self.line, np.full(node.value.shape, np.nan)
        on_grid = line.to_grid.multiply(np.broadcast_to(noise.own, total.shape))
        total[line.known] = filtered_variance(on_grid, impulse, steady[boundary], line.from_grid)
        return _Filtered(noise.source, np.zeros(()), total=total)

    def _filter(self, node: Node) -> tuple[Array, Array]:
        """Return this face's steady conductances and response factors."""
        R, C = np.split(np.array([parent.value for parent in node.parents[2:]]), 2)
        return conduction.steady(R)[self.face], _factors(self.line, R, C, self.cells)[self.face]

    def _slope(self, node: Node, index: int) -> Array:
        """Differentiate the flux by one layer's R or C, with a central difference."""
        key, values = f"slope {index}", [parent.value for parent in node.parents]
        if not values[index] and not node.parents[index].uncertain:
            return np.broadcast_to(0.0, node.value.shape)
        if key not in node.cache:
            step = _RELATIVE_STEP * values[index] + 1e-12
            ahead, behind = (
                self.compute(*values[:index], np.asarray(moved), *values[index + 1 :])
                for moved in (values[index] + step, max(values[index] - step, 0))
            )
            node.cache[key] = (ahead - behind) / (step + min(step, values[index]))
        return np.asarray(node.cache[key])


@dataclass(frozen=True)
class _Filtered(NoisePattern):
    """Noise of which only each row's variance is kept. Mixed further, it is followed by rows."""

    # No rows, so that no other pattern takes it for its own kind.
    rows: Array | None = field(default_factory=lambda: np.zeros(0, int))
    total: Array = field(default_factory=lambda: np.zeros(()))

    def variance(self) -> Array:
        return self.total

    def scaled(self, factor: Array) -> NoisePattern:
        return _Filtered(self.source, self.own, total=self.total * factor**2)

    def _unknown(self, *_: Any) -> None:
        return None

    plus = cumulated = taken = _sparse = _unknown  # type: ignore[assignment]
