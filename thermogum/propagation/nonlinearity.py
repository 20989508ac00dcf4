"""What the linear law leaves out: a quick check of curvature, and the GUM's second-order terms."""

from collections.abc import Iterator, Mapping

import numpy as np

from thermogum.arguments import argument
from thermogum.notes import Note, Severity
from thermogum.propagation.graph.functions import Interpolation
from thermogum.propagation.graph.node import (
    LONG,
    Array,
    Node,
    dot,
    forward,
    gradient,
    leaf_errors,
    replay,
    sources_of,
    uncertain_leaves,
)
from thermogum.propagation.graph.row_by_row import Formula
from thermogum.propagation.graph.sources import correlation_matrix, square_root
from thermogum.propagation.law_of_propagation import coefficients
from thermogum.propagation.lost_digits import spoilt_by_rounding
from thermogum.propagation.monte_carlo.sampling import Sampler

# A remainder of 0.3 u raises u by 4.4 %, about the last of its two digits.
_TOLERATED_REMAINDER = 0.3
_PROBE_WORK = 6e5
_STEP = 0.01
_WARNINGS = {
    "singular": "The model is singular for {}: a sensitivity is not finite, so the linear law "
    "gives no uncertainty there.",
    "nonlinear": "The linear law is doubtful for {}: the model is far from linear over the range "
    "of the inputs' uncertainties.",
    "lost-digits": "Rounding has spoilt {}: nearly equal numbers are subtracted, so the value or "
    "its uncertainty has lost its digits. Write it as one equation, and subtract before summing.",
}


def linearity_warnings(node: Node, variance: Array, name: str) -> list[Note]:
    """Warn where the linear law gives no uncertainty, or one that can't be trusted."""
    check, notes = f"Check it with Monte Carlo: {argument('monte_carlo')}.", []
    spoilt = spoilt_by_rounding(node, variance) & np.isfinite(variance)
    findings = {
        "singular": np.isfinite(node.value) & ~np.isfinite(variance),
        "nonlinear": _is_nonlinear(node, variance) & ~spoilt,
        "lost-digits": spoilt,
    }
    for code, rows in findings.items():
        if rows.any():
            where = f" in {rows.sum():,} of {rows.size:,} rows" if rows.ndim else ""
            text = _WARNINGS[code].format((name or "the result") + where)
            if code == "lost-digits":
                notes.append(Note(text, code, Severity.CHANGES_RESULT, subject=name))
            else:
                notes.append(Note(f"{text} {check}", code, option="monte_carlo", subject=name))
    return notes


def _is_nonlinear(node: Node, variance: Array) -> Array:
    """Mark where the model, tried at fixed draws of its inputs, leaves its tangent or fails."""
    sampler = Sampler([node], np.random.default_rng(0))
    if not any(isinstance(each.operation, Formula | Interpolation) for each in sampler.order):
        return np.zeros(node.value.shape, bool)
    probes = int(np.clip(_PROBE_WORK / sampler.work, 8, 1000))
    squares, failed = np.zeros(node.value.shape), np.zeros(node.value.shape)
    with np.errstate(all="ignore"):
        remainders = _long_remainders if sampler.size > LONG else _remainders
        for remainder in remainders(node, sampler, probes):
            finite = np.isfinite(remainder)
            squares += (np.where(finite, remainder, 0.0) ** 2).sum(axis=-1)
            failed += (~finite).sum(axis=-1)
        rounding = 1e-12 * np.abs(node.value) + _rounding_floor(node, sampler)
        strays = np.sqrt(squares / probes) > _TOLERATED_REMAINDER * np.sqrt(variance) + rounding
    return np.asarray((strays | (failed > 0.01 * probes)) & np.isfinite(variance))


def _remainders(node: Node, sampler: Sampler, probes: int) -> Iterator[Array]:
    """Yield the model less its tangent, with a last axis of probes."""
    for count, draws in sampler.draws(probes, clipped=True):
        errors = sampler.errors(draws)
        far, ahead, behind = (
            sampler.run({n: size * e for n, e in errors.items()}, count, quick=True)[0]
            for size in (1.0, _STEP, -_STEP)
        )
        yield far - node.value[..., None] - (ahead - behind) / (2 * _STEP)


def _long_remainders(node: Node, sampler: Sampler, probes: int) -> Iterator[Array]:
    """Yield the same in a third of the time, with the tangent from slopes already known."""
    for draws in sampler.rolled_draws(probes):
        errors = sampler.errors(draws)
        tangent = _change(node, {leaf: error[..., 0] for leaf, error in errors.items()})
        yield sampler.run(errors, 1, quick=True)[0] - (node.value + tangent)[..., None]


def _change(node: Node, changes: Mapping[Node, Array]) -> Array:
    """Differentiate in forward mode; for a scalar, use its cached gradient instead."""
    if node.value.ndim:
        return forward(node, changes)
    slopes = gradient(node)
    return np.asarray(sum(dot(slopes[n], c) for n, c in changes.items() if n in slopes))


def _rounding_floor(node: Node, sampler: Sampler) -> Array:
    """Estimate what rounding the inputs does to the result, in case their errors cancel."""
    parts = (
        _change(node, {leaf: np.abs(leaf.value) + np.abs(leaf.terms[0].scale).max()})
        for leaf in sampler.leaves
    )
    return np.asarray(1e-12 * sum(np.abs(np.nan_to_num(part)) for part in parts))


def second_order_terms(node: Node) -> Array:
    """Sum ½·f_ij² + f_i·f_ijj over independent errors i and j (note to GUM 5.1.2).

    The higher derivatives are differences of the exact first ones.
    """
    directions = _directions(node)

    def slopes(changes: dict[Node, Array], size: float) -> Array:
        new = replay(node, {leaf: leaf.value + size * change for leaf, change in changes.items()})
        moved = ({new.get(leaf, leaf): c for leaf, c in each.items()} for each in directions)
        return np.array([forward(new.get(node, node), each) for each in moved])

    total, here = np.zeros(node.value.shape), slopes({}, 0.0)
    with np.errstate(all="ignore"):
        for direction in directions:
            ahead, behind = slopes(direction, _STEP), slopes(direction, -_STEP)
            second, third = (ahead - behind) / (2 * _STEP), (ahead - 2 * here + behind) / _STEP**2
            total += (second**2 / 2 + here * third).sum(axis=0)
    return total


def _directions(node: Node) -> list[dict[Node, Array]]:
    """List independent errors of unit size, each as the change that it makes to the leaves.

    Noise counts as one error: each row's own for a series, and for a scalar the pattern of rows
    that the scalar is sensitive to.
    """
    sources = sources_of(node)
    matrix = correlation_matrix(sources)
    root = square_root(matrix) if any(source.joint for source in sources) else matrix
    patterns = {source: np.ones(source.shape) for source in sources}
    if node.value.ndim == 0:
        for source, weights in coefficients(node).items():
            if source.is_noise and (size := np.vdot(source.correlate(weights), weights)) > 0:
                patterns[source] = source.correlate(weights) / np.sqrt(size)
    leaves, directions = uncertain_leaves(node), []
    for column in root.T:
        draws = {s: size * patterns[s] for s, size in zip(sources, column, strict=True) if size}
        directions.append(leaf_errors(leaves, draws))
    return directions
