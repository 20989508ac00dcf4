"""What the linear law leaves out: a quick check of curvature, and the GUM's second-order terms."""

from collections.abc import Iterable, Iterator, Mapping
from functools import reduce
from types import EllipsisType

import numpy as np

from thermogum.arguments import argument
from thermogum.notes import Note, Severity
from thermogum.propagation.condensing import condensed
from thermogum.propagation.graph.functions import Interpolation
from thermogum.propagation.graph.node import (
    LONG,
    Array,
    Node,
    all_finite,
    dot,
    forward,
    gradient,
    leaf_errors,
    replay,
    sources_of,
    times,
    uncertain_leaves,
)
from thermogum.propagation.graph.row_by_row import BLOCK, Formula, at_rows, is_formula_of_inputs
from thermogum.propagation.graph.sources import correlation_matrix, square_root
from thermogum.propagation.law_of_propagation import coefficients
from thermogum.propagation.lost_digits import spoilt_by_rounding
from thermogum.propagation.monte_carlo.sampling import Sampler

# A remainder of 0.3 u raises u by 4.4 %, about the last of its two digits.
_TOLERATED_REMAINDER = 0.3
_PROBE_WORK = 6e5
_FEWEST_PROBES = 8
_STEP = 0.01
# In u. Over the probes, the tangent itself rises by about 1.
_FLAT_SECANT = 0.4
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
    spoilt, has_u = spoilt_by_rounding(node, variance), np.isfinite(variance)
    findings = {
        "singular": np.isfinite(node.value) & ~has_u,
        "nonlinear": _is_nonlinear(node, variance) & ~spoilt,
        "lost-digits": spoilt & has_u,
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
    if sampler.size > LONG and (small := condensed(node)) is not node:
        return _is_nonlinear(small, variance)
    probes = int(np.clip(_PROBE_WORK / sampler.work, _FEWEST_PROBES, 1000))
    with np.errstate(all="ignore"):
        if sampler.size > BLOCK and is_formula_of_inputs(node):
            return np.concatenate([*_strays_by_blocks(node, variance, sampler, probes)])
        if sampler.size > LONG:
            return _strays_from_tangent(node, variance, sampler, probes)
        (squares, rises), (failed, _) = _sum_of_squares(_secant_remainders(node, sampler, probes))
        strays = _strays(node, variance, probes, np.asarray(squares), failed)
        # A secant that spans a pole is far flatter than the tangent, and can't stand in for it.
        if (is_flat := ~strays & (rises < probes * _FLAT_SECANT**2 * variance)).any():
            strays |= is_flat & _strays_from_tangent(node, variance, sampler, _FEWEST_PROBES)
        return strays


def _sum_of_squares(remainders: Iterable[Array]) -> tuple[Array, Array]:
    """Add up each row's squared remainders, and count its probes that have no value."""
    squares = failed = None
    for remainder in remainders:
        summed = np.asarray(np.einsum("...i,...i", remainder, remainder))
        failed = np.zeros(summed.shape, np.int16) if failed is None else failed
        if not all_finite(summed):
            rows = ~np.isfinite(summed)
            finite = np.isfinite(doubtful := remainder[rows])
            summed[rows] = (np.where(finite, doubtful, 0.0) ** 2).sum(axis=-1)
            failed[rows] += (~finite).sum(axis=-1)
        squares = summed if squares is None else np.add(squares, summed, out=squares)
    assert squares is not None and failed is not None
    return squares, failed


def _strays(node: Node, variance: Array, probes: int, squares: Array, failed: Array) -> Array:
    """Mark where probes fail, or leave a remainder beyond the tolerance and beyond rounding."""
    strays = np.asarray(squares > probes * _TOLERATED_REMAINDER**2 * variance)
    if strays.any():
        rows: Array | EllipsisType = ...
        if is_formula_of_inputs(node):
            rows = np.flatnonzero(strays)
            node = at_rows(node, rows)
        tolerated = _TOLERATED_REMAINDER * np.sqrt(variance[rows]) + _rounding_floor(node)
        strays[rows] = np.sqrt(squares[rows] / probes) > tolerated
    if failed.any():
        strays |= (failed > probes // 100) & np.isfinite(variance)
    return strays


def _secant_remainders(node: Node, sampler: Sampler, probes: int) -> Iterator[Array]:
    """Yield the model less a short secant, and that secant's rise, for batches of probes."""
    for count, draws in sampler.draws(probes, clipped=True):
        errors = sampler.errors(draws)
        far, ahead, behind = (
            sampler.run({n: size * e for n, e in errors.items()}, count, quick=True)[0]
            for size in (1.0, _STEP, -_STEP)
        )
        rise = (ahead - behind) / (2 * _STEP)
        yield np.array([far - node.value[..., None] - rise, rise])


def _strays_from_tangent(node: Node, variance: Array, sampler: Sampler, probes: int) -> Array:
    """Check against the exact tangent, a probe at a time, which is quicker for long series."""
    remainders = _exact_remainders(node, sampler, probes)
    return _strays(node, variance, probes, *_sum_of_squares(remainders))


def _exact_remainders(node: Node, sampler: Sampler, probes: int) -> Iterator[Array]:
    """Yield the model less its tangent, with a last axis of one probe."""
    if not node.value.ndim:
        gradient(node)  # into the cache now, before the draws take up memory too
    for draws in sampler.rolled_draws(probes):
        errors = sampler.errors(draws)
        tangent = _change(node, {leaf: error[..., 0] for leaf, error in errors.items()})
        yield sampler.run(errors, 1, quick=True)[0] - (node.value + tangent)[..., None]


def _strays_by_blocks(
    node: Node, variance: Array, sampler: Sampler, probes: int
) -> Iterator[Array]:
    """Check a formula of inputs a block of rows at a time, which then stays in the cache."""
    formula = node.operation
    assert isinstance(formula, Formula)
    slopes, trials = formula.slopes_at(node), list(sampler.rolled_draws(probes))
    shared = {s: np.array([t[s] for t in trials]) for s in sampler.sources if not s.is_noise}
    for start in range(0, node.value.size, BLOCK):
        rows = slice(start, start + BLOCK)
        block, its_variance = at_rows(node, rows), variance[rows]
        noises = (source for source in sampler.sources if source.is_noise)
        draws = shared | {s: np.array([t[s][rows, 0] for t in trials]) for s in noises}
        errors = {
            place: reduce(np.add, (term.scale * draws[term.source] for term in parent.terms))
            for place, parent in enumerate(block.parents)
            if parent.terms
        }
        changes = [(slopes[place][rows], error) for place, error in errors.items()]
        # A probe without a value may have a limit, which only the second way looks for.
        for compute in (formula.raw_probes, formula.probes):
            remainder = _tangents(block.value, changes)
            for moved, row in zip(_moved(block, errors, probes), remainder, strict=True):
                np.subtract(compute(block, *moved).reshape(-1), row, out=row)
            squares, failed = _sum_of_squares([remainder.T])
            if not (failed.any() and np.isfinite(its_variance[failed > 0]).any()):
                break
        yield _strays(block, its_variance, probes, squares, failed)


def _moved(node: Node, errors: Mapping[int, Array], probes: int) -> Iterator[list[Array]]:
    """Yield the parents' values at each probe, with an axis of one trial."""
    values = [parent.value[..., None] for parent in node.parents]
    for probe in range(probes):
        moved = values.copy()
        for place, error in errors.items():
            shift = error[probe, :, None] if error.shape[1] > 1 else error[probe, 0]
            moved[place] = values[place] + shift
        yield moved


def _tangents(value: Array, changes: list[tuple[Array, Array]]) -> Array:
    """Add slopes times errors to the value. The errors' axes are the probes and the rows."""
    probes = len(changes[0][1])
    # One matrix product applies all the errors that are the same in every row.
    alike = [(value, np.ones((probes, 1))), *((s, e) for s, e in changes if e.shape[1] == 1)]
    table = np.array([slope for slope, _ in alike])
    total = np.hstack([error for _, error in alike]) @ table
    for slope, error in changes:
        if error.shape[1] > 1:
            total += slope * error
    if not all_finite(total[0]):  # An infinite slope does no harm where its error is zero.
        rows = ~np.isfinite(total[0])
        parts = (times(s[rows], e[:, rows] if e.shape[1] > 1 else e) for s, e in changes)
        total[:, rows] = sum(parts, value[rows])
    return np.asarray(total)


def _change(node: Node, changes: Mapping[Node, Array]) -> Array:
    """Differentiate in forward mode; for a scalar, use its cached gradient instead."""
    if node.value.ndim:
        return forward(node, changes)
    slopes = gradient(node)
    return np.asarray(sum(dot(slopes[n], c) for n, c in changes.items() if n in slopes))


def _rounding_floor(node: Node) -> Array:
    """Estimate what rounding does to the result, also where the inputs' errors cancel."""
    parts = (
        _change(node, {leaf: np.abs(leaf.value) + np.abs(leaf.terms[0].scale).max()})
        for leaf in uncertain_leaves(node)
    )
    return np.asarray(1e-12 * sum((np.abs(np.nan_to_num(p)) for p in parts), np.abs(node.value)))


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
