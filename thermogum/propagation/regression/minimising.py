"""The search for the parameters that minimise a residual's sum of squares."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from thermogum.propagation.graph.node import Array, Node, forward, replay, reverse


@dataclass(frozen=True, eq=False)
class Problem:
    """The residual as a function of the parameters and of the data, the nodes that feed it."""

    residual: Node
    parameters: tuple[Node, ...]
    data: tuple[Node, ...]
    used: Array

    def at(self, point: Array) -> Problem:
        """Move the parameters to another point."""
        new = replay(self.residual, dict(zip(self.parameters, point, strict=True)))
        parameters = tuple(new[parameter] for parameter in self.parameters)
        return replace(self, residual=new[self.residual], parameters=parameters)

    def jacobian(self, steps: Array | float = 1.0) -> Array:
        """Find the change of each used row per step of each parameter."""
        pairs = zip(self.parameters, np.broadcast_to(steps, len(self.parameters)), strict=True)
        return np.column_stack([forward(self.residual, {p: s})[self.used] for p, s in pairs])

    def reverse(self, weights: Array) -> list[Array]:
        """Find the sensitivity of sum(weights * residual) to each parameter, then each datum."""
        whole = np.zeros(self.used.shape)
        whole[self.used] = weights
        found = reverse(self.residual, whole, stop=self.data.__contains__)
        return [found.get(n, np.zeros(n.value.shape)) for n in (*self.parameters, *self.data)]


def descend(
    problem: Problem, ends: Array, logged: Array | bool = False, **options: Any
) -> tuple[Array, Any]:
    """Search downhill from the problem's point. Return the best point, and scipy's report.

    A `logged` parameter is searched as ln(value/start), and its `ends` are on that scale too.
    """
    from scipy.optimize import least_squares

    start = np.array([node.value for node in problem.parameters])
    origin = np.where(logged, 0.0, start)
    latest = {origin.tobytes(): problem}

    def values(point: Array) -> Array:
        return np.where(logged, start * np.exp(point), point)

    def at(point: Array) -> Problem:
        if point.tobytes() not in latest:
            latest.clear()
            latest[point.tobytes()] = problem.at(values(point))
        return latest[point.tobytes()]

    found = least_squares(
        lambda point: at(point).residual.value[problem.used],
        origin,
        lambda point: np.nan_to_num(at(point).jacobian(np.where(logged, values(point), 1.0))),
        bounds=tuple(ends),
        **options,
    )
    return values(found.x), found
