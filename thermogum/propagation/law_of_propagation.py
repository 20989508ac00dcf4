"""The law of propagation of uncertainty (GUM 5.1.2 and 5.2.2) and Welch-Satterthwaite (G.4)."""

import math
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from thermogum.errors import InputError
from thermogum.propagation.graph.allocation import empty_rows
from thermogum.propagation.graph.consistency import check_correlations
from thermogum.propagation.graph.linear import Join, Take
from thermogum.propagation.graph.node import (
    Array,
    Node,
    Term,
    all_finite,
    ancestry,
    dot,
    forward,
    gradient,
    leaf_errors,
    product,
    reverse,
    sources_of,
    times,
    uncertain_leaves,
)
from thermogum.propagation.graph.noise import NoisePattern
from thermogum.propagation.graph.row_by_row import BLOCK, Formula, blocks
from thermogum.propagation.graph.sources import Source, correlation_matrix, pools

Selection = Callable[[Node, Term], bool]
_ROW_BY_ROW_ELEMENTS = 400_000_000


def _everything(node: Node, term: Term) -> bool:
    return True


def coefficients(node: Node, select: Selection = _everything) -> dict[Source, Array]:
    """Write a scalar's error as a multiple of each source: c·u, summed where it is shared."""
    return _collect(gradient(node), select)


def _collect(sensitivities: Mapping[Node, Array], select: Selection) -> dict[Source, Array]:
    found: dict[Source, Array] = {}
    for leaf, sensitivity in sensitivities.items():
        for term in leaf.terms:
            if select(leaf, term):
                part = (times if term.source.is_noise else dot)(sensitivity, term.scale)
                found[term.source] = found[term.source] + part if term.source in found else part
    return found


def covariance(nodes: Sequence[Node], select: Selection = _everything) -> Array:
    """Compute the covariance matrix of scalars, from the selected error terms."""
    check_correlations(nodes)
    errors, sources = [coefficients(node, select) for node in nodes], sources_of(*nodes)
    if select is not _everything:
        selected = {source.id for error in errors for source in error}
        sources = [source for source in sources if source.id in selected]
    return _covariance(errors, sources)


def _covariance(errors: Sequence[Mapping[Source, Array]], sources: Sequence[Source]) -> Array:
    shared = [source for source in sources if not source.is_noise]
    rows = np.array([[error.get(s, 0.0) for s in shared] for error in errors], dtype=float)
    with np.errstate(all="ignore"):
        linked = any(source.joint for source in shared)
        total = (rows @ correlation_matrix(shared) if linked else rows) @ rows.T
        for source in (each for each in sources if each.is_noise):
            having = [(i, e[source]) for i, e in enumerate(errors) if source in e]
            for i, first in having:
                correlated = source.correlate(first)
                for j, second in having:
                    total[i, j] += np.vdot(correlated, second)
    return np.asarray(total)


def covariance_of_rows(node: Node) -> Array:
    """Compute the covariance matrix of a series, with a reverse and a forward pass for each row."""
    check_correlations([node])
    order, leaves, size = ancestry(node), uncertain_leaves(node), node.value.size
    shared = [source for source in sources_of(node) if not source.is_noise]
    matrix, total = correlation_matrix(shared), np.full((size, size), np.nan)
    present = np.isfinite(node.value)
    for row in np.flatnonzero(present):
        errors = _collect(reverse(node, 1.0 * (np.arange(size) == row)), _everything)
        draws = {s: s.correlate(each) for s, each in errors.items() if s.is_noise}
        draws |= dict(zip(shared, matrix @ [errors.get(s, 0.0) for s in shared], strict=True))
        total[row, present] = forward(node, leaf_errors(leaves, draws), order)[present]
    return np.asarray((total + total.T) / 2)


def variance(node: Node, select: Selection = _everything) -> Array:
    """Compute the variance of each element, from the selected error terms."""
    unrelated = select is _everything and has_unrelated_inputs(node)
    if node.value.ndim == 0:
        total = _independent_scalar(node) if unrelated else covariance([node], select)[0, 0]
        return np.asarray(max(total, 0.0) if math.isfinite(total) else np.nan)
    if isinstance(node.operation, Take | Join):
        picked = node.operation.compute(*(variance(parent, select) for parent in node.parents))
        return np.where(np.isfinite(node.value), picked, np.nan)
    with np.errstate(all="ignore"):
        rows = _independent_rows(node) if unrelated else _SeriesVariance(node, select).variance()
        if not math.isfinite(np.vdot(rows, node.value)):
            rows = np.where(np.isfinite(rows) & np.isfinite(node.value), rows, np.nan)
    return rows


def has_unrelated_inputs(node: Node) -> bool:
    """Tell whether the node is a formula of inputs, of which no two errors are correlated."""
    seen = set()
    for parent in node.parents:
        if parent.leaf is None:
            return False
        for term in parent.leaf.terms:
            source = term.source
            if source.id in seen or source.joint or (source.is_noise and not parent.value.ndim):
                return False
            seen.add(source.id)
    return isinstance(node.operation, Formula)


def _independent_scalar(node: Node) -> float:
    """Compute the variance of a formula of unrelated single values, with no matrix."""
    assert isinstance(node.operation, Formula)
    pairs = zip(node.operation.slopes_at(node), node.parents, strict=True)
    parts = [product(float(slope), float(t.scale)) for slope, parent in pairs for t in parent.terms]
    return sum([part * part for part in parts], 0.0)


def _independent_rows(node: Node) -> Array:
    """Compute the variance of a formula of unrelated inputs, keeping no slope in memory."""
    formula = node.operation
    assert isinstance(formula, Formula)
    uncertain = [index for index, parent in enumerate(node.parents) if parent.terms]
    squares = [np.asarray(sum(t.scale**2 for t in node.parents[i].terms)) for i in uncertain]
    count, shape, value = len(node.parents), node.value.shape, node.value.reshape(-1)
    total = empty_rows((node.value.size,))
    table = np.empty((len(squares), min(BLOCK, total.size)))
    # One matrix product applies all the variances that are the same in every row.
    weights = np.array([1.0 if square.ndim else square for square in squares])
    for part, values in blocks([*(p.value for p in node.parents), *squares], shape):
        slopes, block = formula.raw_slopes(*values[:count]), total[part]
        pairs = list(zip(uncertain, values[count:], strict=True))
        terms_of_block = table[:, : block.size]
        for row, (index, square) in zip(terms_of_block, pairs, strict=True):
            np.square(slopes[index], out=row)
            if square.ndim:
                row *= square
        np.matmul(weights, terms_of_block, out=block)
        if not all_finite(block) and np.isfinite(value[part][~np.isfinite(block)]).any():
            slopes = formula.slopes(*values[:count])
            block[:] = sum(times(np.asarray(slopes[i] ** 2), square) for i, square in pairs)
        del slopes  # so that the next block's take the same memory
    return total.reshape(shape)


class _SeriesVariance:
    """The variance of each row of a series. A scalar on the way, such as a mean, is an input."""

    def __init__(self, node: Node, select: Selection) -> None:
        check_correlations([node])
        self.node, self.select = node, select
        self.order = ancestry(node, stop=lambda each: each.value.ndim == 0)
        self.scalars = {
            each: coefficients(each, select)
            for each in self.order
            if each.value.ndim == 0 and each.uncertain
        }
        self.scales: dict[Source, dict[Node, Array]] = {}
        for each in self.order:
            for term in each.terms if each.value.ndim else ():
                if select(each, term):
                    scales = self.scales.setdefault(term.source, {})
                    scales[each] = scales.get(each, 0.0) + term.scale

    def variance(self) -> Array:
        sources = sources_of(self.node)
        shared = [source for source in sources if not source.is_noise]
        matrix = correlation_matrix(shared)
        total = np.zeros(self.node.value.shape)
        for group in pools(shared, matrix):
            effects = {i: e for i in group if (e := self._effect(shared[i])) is not None}
            for i, first in effects.items():
                total += first * sum(matrix[i, j] * e for j, e in effects.items() if matrix[i, j])
        for source in sources:
            if source.is_noise:
                total += self._noise(source)
        return np.maximum(total, 0.0)

    def _forward(self, changes: Mapping[Node, Array]) -> Array:
        return forward(self.node, changes, [each for each in self.order if each.value.ndim])

    def _effect(self, source: Source) -> Array | None:
        """Find the change of each row for a unit error of a shared source."""
        through = {node: c[source] for node, c in self.scalars.items() if source in c}
        changes = self.scales.get(source, {}) | through
        return self._forward(changes) if changes else None

    def _noise(self, source: Source) -> Array:
        """Find the variance from noise, both direct and through the scalars."""
        scales = self.scales.get(source, {})
        total = self._direct_noise(source, scales) if scales else np.zeros(())
        if total is None:
            return self._row_by_row(source)
        through = [
            (self._forward({node: np.ones(())}), c[source])
            for node, c in self.scalars.items()
            if source in c
        ]
        for slope, weights in through:
            correlated = source.correlate(weights)
            if scales:
                direct = self._forward({leaf: times(s, correlated) for leaf, s in scales.items()})
                total = total + 2 * slope * direct
            for other_slope, other_weights in through:
                if (overlap := slope * other_slope).any():
                    total = total + overlap * np.vdot(correlated, other_weights)
        return total

    def _direct_noise(self, source: Source, scales: Mapping[Node, Array]) -> Array | None:
        """Find the variance from noise that passes through no scalar, if that is quick."""
        found = {leaf: NoisePattern(source, np.asarray(scale)) for leaf, scale in scales.items()}
        for node in self.order:
            parents = [found.get(parent) for parent in node.parents]
            if node.operation and node.value.ndim and any(parents):
                pattern = node.operation.pattern(node, parents)
                if pattern is None:
                    return None
                found[node] = pattern
        return found[self.node].variance()

    def _row_by_row(self, source: Source) -> Array:
        """Find the variance from noise the slow way, with one reverse pass for each row."""
        size = self.node.value.size
        if size * math.prod(source.shape) > _ROW_BY_ROW_ELEMENTS:
            raise InputError(
                f"the noise of these {size:,} rows is mixed in a way that has to be followed row "
                "by row, which would take too long. Ask for single rows, as in result[100].u."
            )
        total = np.zeros(size)
        for row in range(size):
            weights = np.zeros(size)
            weights[row] = 1.0
            found = _collect(
                reverse(self.node, weights.reshape(self.node.value.shape)), self.select
            )
            if source in found:
                total[row] = np.vdot(source.correlate(found[source]), found[source])
        return total.reshape(self.node.value.shape)


def degrees_of_freedom(
    node: Node, total: Array, counts: Callable[[Source], bool] = lambda source: True
) -> Array:
    """Apply Welch-Satterthwaite, with correlations: ν = u⁴/Σᵢ[(Σⱼ cᵢuᵢrᵢⱼcⱼuⱼ)²/νᵢ].

    Sources that were estimated from one sample count as one, with the least of their dof.
    """
    sources = sources_of(node)
    inverse, least = np.zeros(node.value.shape), 1.0
    for group in pools(sources, correlation_matrix(sources)):
        linked = {sources[index] for index in group}
        samples: dict[str, set[Source]] = {}
        for index in group:
            samples.setdefault(sources[index].sample, set()).add(sources[index])
        for members in samples.values():
            dof = min((source.dof for source in members if counts(source)), default=math.inf)
            if math.isfinite(dof):
                part = _covariance_with_whole(node, members, linked)
                share = np.divide(part, total, out=np.zeros(part.shape), where=total > 0)
                inverse += share**2 / dof
                least = min(least, dof)
    # Where correlated errors cancel, the formula falls towards 0 and the t factor has no bound.
    inverse = np.minimum(inverse, 1 / least)
    infinite = np.full(inverse.shape, np.inf)
    return np.asarray(np.divide(1, inverse, out=infinite, where=inverse > 1e-300))


def _covariance_with_whole(node: Node, members: set[Source], linked: set[Source]) -> Array:
    """Give the variance from `members`, plus half of what their correlations add to it."""
    own = variance(node, _from(members))
    if members == linked:
        return own
    rest = variance(node, _from(linked - members))
    return np.asarray((own + variance(node, _from(linked)) - rest) / 2)


def _from(sources: set[Source]) -> Selection:
    return lambda _, term: term.source in sources
