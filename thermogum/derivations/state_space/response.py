"""The response of a linear system to sampled series, as an operation in the graph.

The series are interpolated linearly between their rows, so each step has an exact solution.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import expm
from scipy.linalg.lapack import dtbtrs

from thermogum.propagation.graph.node import Array, Node, Operation

# The recurrence is solved in pieces whose band matrix has about this many numbers.
_BAND_ELEMENTS = 60_000


def _multiply_steps(matrices: Array, kinds: Array, columns: Array) -> Array:
    """Multiply each column by the matrix for its length of step."""
    if len(matrices) == 1:
        return np.asarray(matrices[0] @ columns)
    return sum((matrices[kinds, :, j].T * row for j, row in enumerate(columns)), np.zeros(()))


def _solve_recurrence(transitions: Array, kinds: Array, first: Array, forcing: Array) -> Array:
    """Solve x[k + 1] = transitions[kinds[k]] @ x[k] + forcing[k] as a banded triangular system."""
    size = len(first)
    states = np.empty((len(kinds) + 1, size))
    states[0], states[1:] = first, forcing.T
    length = max(_BAND_ELEMENTS // (2 * size * size), 16)
    built = kinds[:0]
    for start in range(0, len(kinds), length):
        part = kinds[start : start + length]
        if not np.array_equal(part, built):
            built, bands = part, np.zeros((len(part) + 1, size, 2 * size))
            for j in range(size):
                bands[:-1, j, size - j : 2 * size - j] = -transitions[part, :, j]
        rows = states[start : start + len(part) + 1]
        # A decay would stay at the least subnormal number, where arithmetic is very slow.
        rows[0, np.abs(rows[0]) < 1e-300] = 0.0
        solved, _ = dtbtrs(bands.reshape(-1, 2 * size).T, rows.reshape(-1, 1), "L", "N", "U")
        rows[:] = solved.reshape(rows.shape)
    return states.T


@dataclass(frozen=True, eq=False)
class _Discretised:
    """The system [[A, B], [C, D]] at given times. The last drive is the constant 1."""

    system: Array
    # Which states have a stated initial value.
    stated: Array
    # The distinct lengths of step in seconds, and for each step which of them it has.
    steps: Array
    kinds: Array

    @property
    def size(self) -> int:
        return len(self.stated)

    def _generator(self, system: Array, *, ramp: float) -> Array:
        """Build for each length of step the matrix whose exponential advances states and drives."""
        size, width = self.size, system.shape[1]
        whole = np.zeros((len(self.steps), 2 * width - size, 2 * width - size))
        whole[:, :size, :width] = system[:size] * self.steps[:, None, None]
        whole[:, size:width, width:] = ramp * np.eye(width - size)
        return whole

    def _step_weights(self, exponential: Array) -> Array:
        """Read off the weights of the state, and of the drives before and after the step."""
        weights, width = exponential[:, : self.size].copy(), self.system.shape[1]
        weights[:, :, self.size : width] -= weights[:, :, width:]
        return weights

    @cached_property
    def weights(self) -> Array:
        """For each length of step, the weights that give the next state."""
        return self._step_weights(expm(self._generator(self.system, ramp=1.0)))

    @cached_property
    def start(self) -> Array:
        """The matrix that gives the initial state from stated values, or else zero rates."""
        rates = -self.system[: self.size, : self.size]
        try:
            return np.linalg.inv(np.where(self.stated[:, None], np.eye(self.size), rates))
        except np.linalg.LinAlgError:
            return np.full(rates.shape, np.nan)

    def _integrate(self, first: Array, forcing: Array) -> Array:
        """Advance the states from the first row to the last."""
        return _solve_recurrence(
            self.weights[:, :, : self.size], self.kinds, self.start @ first, forcing
        )

    def signals(self, initial: Array, drives: Array) -> Array:
        """Simulate the states, and stack them above the drives."""
        size = self.size
        first = np.where(self.stated, initial, self.system[:size, size:] @ drives[:, 0])
        ends = np.vstack([drives[:, :-1], drives[:, 1:]])
        forcing = _multiply_steps(self.weights[:, :, size:], self.kinds, ends)
        return np.vstack([self._integrate(first, forcing), drives])

    def outputs(self, signals: Array) -> Array:
        """Compute y = C·x + D·u in each row."""
        return np.asarray(self.system[self.size :] @ signals)

    def output_change(self, change: Array, signals: Array) -> Array:
        """Differentiate the outputs along a change of the system's matrix."""
        size = self.size
        here, step = self._generator(self.system, ramp=1.0), self._generator(change, ramp=0.0)
        norm, width = np.abs(step).max() or 1.0, here.shape[1]
        pair = expm(np.block([[here, step / norm], [np.zeros_like(here), here]]))
        weights = self._step_weights(pair[:, :width, width:] * norm)
        forcing = _multiply_steps(
            weights, self.kinds, np.vstack([signals[:, :-1], signals[size:, 1:]])
        )
        states = self._integrate(np.where(self.stated, 0.0, change[:size] @ signals[:, 0]), forcing)
        return np.asarray(self.system[size:, :size] @ states + change[size:] @ signals)

    def reverse(self, weights: Array) -> tuple[Array, Array]:
        """Differentiate sum(weights * outputs) by the stated initial states and the drives."""
        size, width = self.size, self.system.shape[1]
        direct = self.system[size:].T @ weights
        back = self.weights.transpose(0, 2, 1)
        adjoint = _solve_recurrence(
            back[:, :size], self.kinds[::-1], direct[:size, -1], direct[:size, -2::-1]
        )
        adjoint, drives = adjoint[:, ::-1], direct[size:]
        ends = _multiply_steps(back[:, size:], self.kinds, adjoint[:, 1:])
        drives[:, :-1] += ends[: width - size]
        drives[:, 1:] += ends[width - size :]
        first = self.start.T @ adjoint[:, 0]
        drives[:, 0] += self.system[:size, size:].T @ np.where(self.stated, 0.0, first)
        return first[self.stated], drives


@dataclass(frozen=True, eq=False)
class Response(Operation):
    """Outputs by rows, from the parameters, the `stated` first states and the drives, in order.

    `system` and `slopes` give [[A, B], [C, D]] and its derivatives from the `count` parameters.
    A state that is not stated starts at rest.
    """

    system: Callable[..., Array]
    slopes: Callable[..., Array]
    count: int
    stated: Array
    seconds: Array

    @cached_property
    def _clock(self) -> tuple[Array, Array]:
        """The distinct lengths of step, and for each step which of them it has."""
        return np.unique(np.diff(self.seconds), return_inverse=True)

    def _discretised(self, values: Sequence[Array]) -> _Discretised:
        """Discretise the system at these values of the parameters."""
        return _Discretised(self.system(*values[: self.count]), self.stated, *self._clock)

    def _signals(self, sampled: _Discretised, values: Sequence[Array | float], one: float) -> Array:
        """Simulate from the parents' values. `one` is the constant drive: 0 for a change."""
        initial, known = np.zeros(sampled.size), self.count + int(self.stated.sum())
        initial[self.stated] = values[self.count : known]
        drives = [np.broadcast_to(each, self.seconds.shape) for each in (*values[known:], one)]
        return sampled.signals(initial, np.array(drives))

    def compute(self, *values: Array) -> Array:
        sampled = self._discretised(values)
        if not np.isfinite(sampled.system).all():
            return np.full((len(sampled.system) - sampled.size, len(self.seconds)), np.nan)
        return sampled.outputs(self._signals(sampled, values, 1.0))

    def trials(self, node: Node, *values: Array) -> Array:
        count = max(value.shape[-1] for value in values)
        each = ([v[..., trial % v.shape[-1]] for v in values] for trial in range(count))
        return np.stack([self.compute(*one) for one in each], axis=-1)

    def work(self, node: Node) -> float:
        return 20_000 + 10.0 * node.value.size

    def _discretised_at(self, node: Node) -> _Discretised:
        """Discretise the system at the node's estimate, once."""
        if "run" not in node.cache:
            node.cache["run"] = self._discretised([parent.value for parent in node.parents])
        sampled: _Discretised = node.cache["run"]
        return sampled

    def _slope(self, node: Node, index: int) -> Array:
        """Differentiate the outputs by one parameter, once."""
        sampled, cache, values = (
            self._discretised_at(node),
            node.cache,
            [p.value for p in node.parents],
        )
        if "signals" not in cache:
            cache["signals"] = self._signals(sampled, values, 1.0)
            cache["changes"], cache["slopes"] = self.slopes(*values[: self.count]), {}
        if index not in cache["slopes"]:
            cache["slopes"][index] = sampled.output_change(
                cache["changes"][index], cache["signals"]
            )
        return np.asarray(cache["slopes"][index])

    def forward(self, node: Node, changes: Sequence[Array | None]) -> Array:
        total = np.zeros(node.value.shape)
        for index, change in enumerate(changes[: self.count]):
            if change is not None:
                total += change * self._slope(node, index)
        if any(change is not None for change in changes[self.count :]):
            sampled, moves = self._discretised_at(node), [0.0 if c is None else c for c in changes]
            total += sampled.outputs(self._signals(sampled, moves, 0.0))
        return total

    def reverse(self, node: Node, weights: Array) -> list[Array | None]:
        first, drives = self._discretised_at(node).reverse(weights)
        series = zip(node.parents[self.count + len(first) :], drives, strict=False)
        return [
            *(np.asarray(np.vdot(weights, self._slope(node, i))) for i in range(self.count)),
            *map(np.asarray, first),
            *(found if parent.value.ndim else np.asarray(found.sum()) for parent, found in series),
        ]


@dataclass(frozen=True, eq=False)
class Concatenate(Operation):
    """Joins arrays with the same number of lines, side by side."""

    def compute(self, *values: Array) -> Array:
        return np.concatenate(values, axis=1)

    def trials(self, node: Node, *values: Array) -> Array:
        count = max(value.shape[-1] for value in values)
        return self.compute(*(np.broadcast_to(v, (*v.shape[:2], count)) for v in values))

    def forward(self, node: Node, changes: Sequence[Array | None]) -> Array:
        pairs = zip(node.parents, changes, strict=True)
        return self.compute(*(np.zeros(p.value.shape) if c is None else c for p, c in pairs))

    def reverse(self, node: Node, weights: Array) -> list[Array | None]:
        ends = np.cumsum([parent.value.shape[1] for parent in node.parents])
        return list(np.split(weights, ends[:-1], axis=1))
