"""Draws of the sources, run through a graph in batches of bounded size."""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import combinations

import numpy as np

from thermogum.errors import InputError
from thermogum.propagation.graph.consistency import check_correlations
from thermogum.propagation.graph.distributions import Distribution
from thermogum.propagation.graph.node import Array, Node, ancestry, run_trials, sources_of
from thermogum.propagation.graph.sources import Source, correlation_matrix, pools, square_root

ROUND = 10_000
_BATCH_ELEMENTS = 250_000
_FEW = 50
_LONGEST_SHIFT = 100_000


def check_seed(seed: object) -> None:
    if not (isinstance(seed, int | np.integer) and seed >= 0):
        raise InputError(f"a seed is a whole number from 0 up, not {seed!r:.60}.")


def generator(seed: int | None) -> np.random.Generator:
    if seed is not None:
        check_seed(seed)
    return np.random.Generator(np.random.SFC64(seed))  # numpy's quickest


class Sampler:
    """Trials of several nodes at once, on the same draws."""

    def __init__(self, nodes: Sequence[Node], rng: np.random.Generator) -> None:
        check_correlations(nodes)
        self.nodes, self.rng = nodes, rng
        self.order = [node for node in ancestry(*nodes) if node.uncertain]
        self.leaves = [node for node in self.order if node.terms]
        self.sources = sources_of(*nodes)
        self.matrix = correlation_matrix(self.sources)
        self.pools = pools(self.sources, self.matrix)
        sizes = [node.value.size for node in self.order]
        sizes += [math.prod(source.shape) for source in self.sources]
        self.size = max(sizes, default=1)
        self.work = sum(sizes) + sum(n.operation.work(n) for n in self.order if n.operation)

    def batches(self, trials: int) -> Iterator[list[Array]]:
        """Yield the nodes' values, with a last axis of trials."""
        for count, draws in self.draws(trials):
            yield self.run(self.errors(draws), count)

    def draws(
        self, trials: int, *, clipped: bool = False
    ) -> Iterator[tuple[int, dict[Source, Array]]]:
        """Yield batches of draws. `clipped` ones have no heavy tails and stop at three sigma."""
        step = max(1, min(ROUND, _BATCH_ELEMENTS // self.size))
        for start in range(0, trials, ROUND):
            length = min(ROUND, trials - start)
            shared = (
                self._representative(length)
                if clipped and length < _FEW
                else self._shared(length, clipped)
            )
            for first in range(0, length, step):
                count = min(step, length - first)
                found = {source: draws[first : first + count] for source, draws in shared.items()}
                found |= {s: self._noise(s, count, clipped) for s in self.sources if s.is_noise}
                yield count, found

    def rolled_draws(self, trials: int) -> Iterator[dict[Source, Array]]:
        """Yield clipped draws, a trial at a time. Long noise is drawn once, then shifted."""
        shared = self._representative(trials)
        noises = [source for source in self.sources if source.is_noise]
        long = {s: self._shifted_noise(s, trials) for s in noises if s.shape[0] > ROUND}
        for trial in range(trials):
            found = {source: draws[trial : trial + 1] for source, draws in shared.items()}
            found |= {source: shifted[trial] for source, shifted in long.items()}
            yield found | {s: self._noise(s, 1, clipped=True) for s in noises if s not in long}

    def _shifted_noise(self, source: Source, trials: int) -> list[Array]:
        """Draw clipped noise once, and give a view of it that is rolled further for each trial."""
        rows, draws = source.shape[0], self._noise(source, 1, clipped=True)
        shift = min(rows // trials, _LONGEST_SHIFT)
        # A random number needs few digits, and millions of them need much memory.
        kind = np.float32 if shift == _LONGEST_SHIFT else float
        extended = np.concatenate([draws[rows - trials * shift :], draws], dtype=kind)
        return [extended[(trials - trial) * shift :][:rows] for trial in range(trials)]

    def errors(self, draws: Mapping[Source, Array]) -> dict[Node, Array]:
        """Add up the error of each leaf."""
        found = {}
        for node in self.leaves:
            parts = [term.scale[..., None] * draws[term.source] for term in node.terms]
            if node.value.ndim == 0:
                parts = [p if p.ndim == 1 else p.sum(axis=tuple(range(p.ndim - 1))) for p in parts]
            if parts:
                found[node] = sum(parts[1:], parts[0])
        return found

    def run(self, errors: dict[Node, Array], count: int, *, quick: bool = False) -> list[Array]:
        """Compute the nodes with these errors on their leaves. It empties `errors` as it goes."""
        # Fortran order keeps each trial's rows together, which is the long way through memory.
        values = {n: np.add(n.value[..., None], errors.pop(n), order="F") for n in list(errors)}
        found = run_trials(self.order, values, quick=quick)
        return [
            np.broadcast_to(found.get(node, node.value[..., None]), (*node.value.shape, count))
            for node in self.nodes
        ]

    def _shared(self, count: int, clipped: bool) -> dict[Source, Array]:
        """Draw the errors that all rows share."""
        found: dict[Source, Array] = {}
        for pool in self.pools:
            group = [index for index in pool if not self.sources[index].is_noise]
            members = [self.sources[index] for index in group]
            if not members:
                continue
            if len(members) == 1:
                draws = [members[0].distribution.draw(self.rng, (count,))]
            else:
                draws = self._correlated(members, self.matrix[np.ix_(group, group)], count)
            factors: dict[tuple[str, float], Array] = {}
            for source, draw in zip(members, draws, strict=True):
                if clipped:
                    draw = draw.clip(-3, 3)
                elif source.distribution.name == "student_t":
                    # Only sizes that were estimated from one sample err together.
                    key = source.sample, source.dof
                    if key not in factors:
                        factors[key] = self._t_factor(source.dof, (count,))
                    draw = draw * source.distribution.shape * factors[key]
                found[source] = draw
        return found

    def _representative(self, count: int) -> dict[Source, Array]:
        """Draw many small sets, and pick the one whose moments are the most typical."""
        misses = np.zeros(ROUND // count)
        pool = self._shared(misses.size * count, clipped=True)
        sets = {source: draws.reshape(-1, count) for source, draws in pool.items()}
        for draws in sets.values():
            square = draws * draws
            for power in (draws, square, square * draws, square * square):
                moments = power.mean(axis=1)
                misses += (moments - moments.mean()) ** 2 / (moments.var() or 1.0)
        return {source: draws[misses.argmin()] for source, draws in sets.items()}

    def _t_factor(self, dof: float, size: tuple[int, ...]) -> Array:
        """Draw the factor that turns a normal draw into one of Student's t."""
        return np.sqrt(dof / self.rng.chisquare(dof, size))

    def _correlated(self, members: Sequence[Source], wanted: Array, count: int) -> list[Array]:
        """Draw from a Gaussian copula, adjusted so that the stated correlations result."""
        matrix = wanted.copy()
        for i, j in combinations(range(len(members)), 2):
            pair = members[i].distribution, members[j].distribution
            matrix[i, j] = matrix[j, i] = _copula_correlation(*pair, float(wanted[i, j]))
        root = square_root(matrix)
        root /= np.linalg.norm(root, axis=1, keepdims=True)
        normals = root @ self.rng.standard_normal((len(members), count))
        return [_from_normal(s.distribution, z) for s, z in zip(members, normals, strict=True)]

    def _noise(self, source: Source, count: int, clipped: bool) -> Array:
        size = (count, *source.shape[::-1])
        phi = source.autocorrelation
        if phi:
            fresh = self.rng.standard_normal(size).T
            fresh[1:] *= math.sqrt(1 - phi**2)
            draws = _from_normal(source.distribution, source.correlate_with_earlier(fresh))
        else:
            draws = source.distribution.draw(self.rng, size).T
        if source.distribution.name == "student_t" and not clipped:
            draws = draws * source.distribution.shape * self._t_factor(source.dof, size).T
        return draws.clip(-3, 3) if clipped else draws


@lru_cache(maxsize=32)
def _quantile_table(distribution: Distribution) -> tuple[Array, Array]:
    """Pair normal scores with the distribution's quantiles, from a fixed, symmetric sample."""
    rng = np.random.default_rng(0)
    normal, shaped = (
        np.sort(each.draw(rng, (1_000_000,)))[np.linspace(0, 999_999, 4001).astype(int)]
        for each in (Distribution(), distribution)
    )
    return (normal - normal[::-1]) / 2, (shaped - shaped[::-1]) / 2


def _from_normal(distribution: Distribution, normal: Array) -> Array:
    """Map normal draws to the same quantiles of another distribution."""
    if distribution.half_width is None:
        return normal
    return np.asarray(np.interp(normal, *_quantile_table(distribution)))


@lru_cache(maxsize=1024)
def _copula_correlation(first: Distribution, second: Distribution, wanted: float) -> float:
    """Find the correlation of two normals that gives `wanted` once they are mapped."""
    if not wanted or (first.half_width is None and second.half_width is None):
        return wanted
    z, weights = np.polynomial.hermite_e.hermegauss(40)
    weights = weights / weights.sum()
    a = _from_normal(first, z)
    norm = math.sqrt((weights @ a**2) * (weights @ _from_normal(second, z) ** 2))
    grid = np.linspace(-1, 1, 101)
    reached = [
        (weights * a)
        @ _from_normal(second, r * z[:, None] + math.sqrt(1 - r**2) * z)
        @ weights
        / norm
        for r in grid
    ]
    return float(np.interp(wanted, reached, grid))
