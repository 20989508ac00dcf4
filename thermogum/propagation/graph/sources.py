"""Sources of error: the random variables that every uncertainty traces back to.

A source is known by its id, not by its place in memory, so copies and pickles stay correlated.
"""

import math
import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import combinations
from typing import Any

import numpy as np

from thermogum.errors import InputError
from thermogum.propagation.graph.distributions import Distribution


def new_id() -> str:
    return os.urandom(16).hex()


@dataclass(frozen=True, eq=False)
class Evaluation:
    """How an error's size was found, for a worked derivation to show.

    `kind` is the argument that stated it, such as "half_width", which over `divisor` gives u.
    `typed` is its text, and `fraction` the share of the reading in it. Only a Type A evaluation
    has `observations`, which are in SI units.
    """

    kind: str
    divisor: float = 1.0
    typed: str = ""
    fraction: float = 0.0
    observations: np.ndarray | None = None


@dataclass(frozen=True)
class Source:
    """An error of unit size: one draw shared by all rows, or noise with a draw for each row."""

    id: str = field(default_factory=new_id)
    label: str = field(default="shared", compare=False)
    shape: tuple[int, ...] = field(default=(), compare=False)
    distribution: Distribution = field(default=Distribution(), compare=False)
    dof: float = field(default=math.inf, compare=False)
    autocorrelation: float = field(default=0.0, compare=False)
    # Sources estimated from one sample share a pool, and so their degrees of freedom.
    pool: str | None = field(default=None, compare=False)
    joint: "Joint | None" = field(default=None, compare=False, repr=False)
    # Keeps alive the ufloat variables that stand for this source.
    bridge: list[Any] = field(default_factory=list, compare=False, repr=False)
    evaluation: Evaluation | None = field(default=None, compare=False, repr=False)

    def __hash__(self) -> int:
        return hash(self.id)

    @property
    def is_noise(self) -> bool:
        return bool(self.shape)

    @property
    def sample(self) -> str:
        """The id of the sample that the source's size was estimated from."""
        return self.pool or self.id

    def correlate_with_earlier(self, weights: np.ndarray) -> np.ndarray:
        """Sum, for each row i, weights[j] times the correlation of rows i and j, over j ≤ i."""
        if not self.autocorrelation:
            return weights
        from scipy.signal import lfilter

        return np.asarray(lfilter([1.0], [1.0, -self.autocorrelation], weights, axis=0))

    def correlate(self, weights: np.ndarray) -> np.ndarray:
        """Multiply `weights` by the correlation matrix of the rows, in linear time."""
        if not self.autocorrelation:
            return weights
        return np.asarray(
            self.correlate_with_earlier(weights)
            + self.correlate_with_earlier(weights[::-1])[::-1]
            - weights
        )


@dataclass(frozen=True, eq=False)
class Joint:
    """Sources that were declared correlated, with their correlation matrix."""

    sources: tuple[Source, ...]
    matrix: np.ndarray

    def between(self, first: Source, second: Source) -> float | None:
        """Give the correlation of two sources, or None unless both are members."""
        if first.id not in self._places or second.id not in self._places:
            return None
        return float(self.matrix[self._places[first.id], self._places[second.id]])

    @cached_property
    def _places(self) -> dict[str, int]:
        return {source.id: index for index, source in enumerate(self.sources)}


def correlation_matrix(sources: Sequence[Source]) -> np.ndarray:
    """Build the correlation matrix of shared sources from all that was declared about them."""
    return _declared_matrix(sources, _joints(sources))


def _joints(sources: Iterable[Source]) -> list[Joint]:
    return list(dict.fromkeys(source.joint for source in sources if source.joint))


def _declared_matrix(
    sources: Sequence[Source], joints: Sequence[Joint], *, check: bool = True
) -> np.ndarray:
    place = {source: index for index, source in enumerate(sources)}
    matrix = np.eye(len(sources))
    for joint in joints:
        members = [(i, place[s]) for i, s in enumerate(joint.sources) if s in place]
        for (i, row), (j, column) in combinations(members, 2):
            r = joint.matrix[i, j]
            if r and matrix[row, column] and not math.isclose(matrix[row, column], r):
                raise InputError(
                    "the same two inputs were given two different correlations. "
                    "State it once, with correlated(), and use what that returns."
                )
            if r:
                matrix[row, column] = matrix[column, row] = r
    if check and len(joints) > 1:
        check_possible(matrix)
    return matrix


def check_possible(matrix: np.ndarray) -> None:
    """Refuse a correlation matrix that is not positive semi-definite."""
    if np.linalg.eigvalsh(matrix)[0] < -1e-9:
        raise InputError(
            "no covariance can have these correlations together (their matrix is not positive "
            "semi-definite). Check their signs and sizes; a pair left out counts as 0."
        )


def distinct(sources: Iterable[Source]) -> list[Source]:
    """List each source once, in order, with the correlations that any of its copies was given."""
    copies = list(sources)
    if not any(source.joint for source in copies):
        return list(dict.fromkeys(copies))
    best: dict[Source, Source] = {}
    for source in copies:
        known = best.get(source)
        if known is None or _joint_size(source) > _joint_size(known):
            best[source] = source
    found, joints = list(best.values()), _joints(copies)
    if len(joints) == len(_joints(found)):
        return found
    matrix = _declared_matrix(found, joints)
    if np.array_equal(matrix != 0, _declared_matrix(found, _joints(found), check=False) != 0):
        return found
    places = np.flatnonzero(np.count_nonzero(matrix, axis=0) > 1)
    members = tuple(replace(found[i], joint=None) for i in places)
    merged = Joint(members, matrix[np.ix_(places, places)])
    return [replace(s, joint=merged if s in members else None) for s in found]


def _joint_size(source: Source) -> int:
    return len(source.joint.sources) if source.joint else 0


def pools(sources: Sequence[Source], matrix: np.ndarray) -> list[list[int]]:
    """Group the sources that are correlated or come from one sample."""
    group = list(range(len(sources)))
    first: dict[str, int] = {}
    pairs = [(int(i), int(j)) for i, j in zip(*np.nonzero(np.triu(matrix, 1)), strict=True)]
    pairs += [(first.setdefault(s.pool, i), i) for i, s in enumerate(sources) if s.pool]
    for i, j in pairs:
        old, new = group[j], group[i]
        group = [new if label == old else label for label in group]
    members: dict[int, list[int]] = {}
    for index, label in enumerate(group):
        members.setdefault(label, []).append(index)
    return list(members.values())


def square_root(covariance: np.ndarray) -> np.ndarray:
    """Find L such that L·Lᵀ is the covariance, less any negative part."""
    sizes, directions = np.linalg.eigh(covariance)
    return np.asarray(directions * np.sqrt(np.where(sizes > 1e-14 * sizes[-1], sizes, 0).clip(0)))
