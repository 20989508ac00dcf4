"""Total least squares: the fit that moves all noisy readings least, each in units of its noise.

A row's residual becomes its distance from the equation, with the equation taken as a plane at the
point that the readings are moved to (Britt and Luecke, Technometrics 15, 1973). A straight line
needs one round, and gives York's solution. A curve takes a few, as those points settle.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import reduce
from itertools import combinations

import numpy as np

from thermogum.errors import InputError
from thermogum.propagation import law_of_propagation as law
from thermogum.propagation.graph.node import (
    Array,
    Node,
    ancestry,
    apply,
    constant,
    replay,
    sources_of,
)
from thermogum.propagation.graph.row_by_row import Arithmetic, Formula
from thermogum.propagation.regression.least_squares import Estimate

# In standard deviations of the noise: the step for a slope, and the move that counts as settled.
_STEP = 0.1
_SETTLED = 1e-5
_MOST_ROUNDS = 50

Solver = Callable[[Node, Mapping[str, Node]], Estimate]


def noise_variance(series: Node) -> Array:
    """Find each row's variance from noise alone."""
    return law.variance(series, lambda _, term: term.source.is_noise)


def total_least_squares(
    residual: Node, parameters: Mapping[str, Node], series: Sequence[Node], solve: Solver
) -> Estimate:
    """Fit with the noise of `series`, which feed the residual. `solve` minimises its squares.

    The estimate's residuals are in standard deviations of each row's noise.
    """
    directions = _noise_directions(series)
    if np.any(np.isfinite(residual.value) & ~directions.any(axis=(0, 1))):
        raise InputError("some rows have no noise at all, so their weight is infinite. State it.")
    moves = np.zeros(directions.shape[1:])
    for _ in range(_MOST_ROUNDS):
        distance, _ = _distance(residual, series, directions, moves)
        estimate = solve(distance, parameters)
        new = replay(residual, {parameters[n]: p.value for n, p in estimate.parameters.items()})
        residual, parameters = new[residual], {n: new[p] for n, p in parameters.items()}
        there, nearest = _distance(residual, series, directions, moves)
        moved, _ = _distance(residual, series, directions, nearest)
        # A row stays where it is if the equation has no value at the nearer point.
        movable = np.isfinite(moved.value)
        if np.all(np.abs(moved.value - there.value)[movable] < _SETTLED):
            return estimate
        moves = np.where(movable, nearest, moves)
    raise InputError(
        "the total fit did not converge: the equation bends too much within the noise. Check the "
        "noise and the starting values, or fit longer means."
    )


def _noise_directions(series: Sequence[Node]) -> Array:
    """Split each row's noise into independent parts, indexed by series, part and row."""
    sizes = np.sqrt(np.nan_to_num([noise_variance(each) for each in series]))
    correlation = np.tile(np.eye(len(series)), (sizes.shape[1], 1, 1))
    for (i, a), (j, b) in combinations(enumerate(series), 2):
        if any(source.is_noise for source in set(sources_of(a)) & set(sources_of(b))):
            pair = (_times(each, 1 / sizes[k].clip(1e-150)) for k, each in ((i, a), (j, b)))
            together = noise_variance(_sum(*pair)) / 2 - 1
            both = (sizes[i] > 0) & (sizes[j] > 0)
            correlation[:, i, j] = correlation[:, j, i] = np.where(both, np.nan_to_num(together), 0)
    variances, axes = np.linalg.eigh(correlation)
    return np.asarray(
        sizes[:, None] * (axes * np.sqrt(variances.clip(0))[:, None]).transpose(1, 2, 0)
    )


def _distance(
    residual: Node, series: Sequence[Node], directions: Array, moves: Array
) -> tuple[Node, Array]:
    """Build each row's distance from the plane at `moves`; give the moves that reach that plane."""

    def at(position: Array) -> Node:
        return _shifted(residual, dict(zip(series, (directions * position).sum(1), strict=True)))

    steps = _STEP * np.eye(len(moves))[..., None]
    differences = (apply(Arithmetic("-"), at(moves + step), at(moves - step)) for step in steps)
    slopes = [_times(each, 0.5 / _STEP) for each in differences]
    squares = _sum(*(apply(Arithmetic("*"), slope, slope) for slope in slopes))
    size = apply(Arithmetic("**"), squares, constant(0.5))
    back = (_times(slope, -move) for slope, move in zip(slopes, moves, strict=True))
    distance = apply(Arithmetic("/"), _sum(at(moves), *back), size)
    with np.errstate(all="ignore"):
        return distance, -distance.value / size.value * np.array([each.value for each in slopes])


def _shifted(root: Node, shifts: Mapping[Node, Array]) -> Node:
    """Copy the graph with amounts added to some of its nodes."""
    new = {node: _sum(node, constant(shift)) for node, shift in shifts.items() if shift.any()}
    for node in ancestry(root, stop=shifts.__contains__):
        if node not in shifts and any(parent in new for parent in node.parents):
            if not isinstance(node.operation, Formula):
                raise InputError(
                    "a total fit takes each row alone, and this equation sums over rows. Compute "
                    "the sums first, and give them as inputs."
                )
            new[node] = apply(node.operation, *(new.get(p, p) for p in node.parents))
    return new.get(root, root)


def _sum(*nodes: Node) -> Node:
    return reduce(lambda a, b: apply(Arithmetic("+"), a, b), nodes)


def _times(node: Node, factor: Array | float) -> Node:
    return apply(Arithmetic("*"), node, constant(factor))
