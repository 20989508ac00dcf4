"""The steady conductance of an unknown wall from its flux and two temperatures, on plain numbers.

Any wall of plane layers, with the time constants τ_n, has at its inner face

    q = U·(T_i - L_1·L_2·…·T_e) + Σ a_n·(T_i - L_n·T_i) + Σ c_n·exp(-t/τ_n),

where L_n is a first-order lag and c_n the unknown state at the start. For given time constants this
is linear. It is solved with Gaussian priors for some hundred sets of them, for several kinds of
residual and of wall, and the solutions are averaged by their evidence.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from thermogum.models.common.time_axis import HOUR
from thermogum.models.transmittance.dynamic.lags import TIME_CONSTANTS, Grid, before, overlap
from thermogum.propagation.graph.node import Array

FEWEST_BLOCKS = 16
_MODES, _LADDER = 4, TIME_CONSTANTS.size
# The unknowns: U; corrections to the response to T_e; a_n with two fast terms; the states c_n.
_OUTER, _INNER, _STATES = slice(1, 5), slice(5, 9), 11
_FAST = np.abs(np.log(TIME_CONSTANTS / np.array([[0.1 * HOUR], [0.4 * HOUR]]))).argmin(axis=1)
# The spread of a_3, a_4 and the fast terms in W/(m²·K): wide enough for bare concrete.
_FAST_SPREADS = (6.0, 10.0, 30.0, 30.0)
# The least spread in K of the temperatures before the record and in a gap; inside, then outside.
_LEAST_SPREADS = ((0.3, 1.0), (2.5, 3.0))
# U·τ_1 is at most a quarter of the capacity; this is more than a metre of stone has, in J/(m²·K).
_MOST_U_TAU = 3e5
# No wall follows the form more closely than this share of its flux.
_LEAST_RESIDUAL = 0.002
# Residuals: the share that is slow, its memory in blocks, and the log of the prior odds.
_RESIDUALS = ((0.0, 1.0, 0.0), (0.5, 2.0, -1.0), (0.9, 6.0, -1.0), (0.98, 18.0, -2.0))
# Four modes from a ladder only approximate a wall: an error in U of 0.3 % in a fit of three days.
_APPROXIMATION, _APPROXIMATION_SPAN = 0.003, 72 * HOUR
_NEGLIGIBLE_EVIDENCE = 10.0
# An outlier misses by this many medians, and by this share of all the heat.
_OUTLYING, _TELLING = 15, 0.005


@dataclass(frozen=True)
class _Prior:
    """`slow` is the spread of a_1 and a_2 in W/(m²·K). `slack`, in units of U, frees the response
    to T_e from its form, and `upset`, in K, frees the first state from the usual weather."""

    log_odds: float
    slow: float
    slack: tuple[float, ...] = (0.02, 0.07, 0.15, 0.15)
    upset: float = 0.0


_LOOSE = _Prior(-5.0, 10.0, (3.0,) * _MODES, 5.0)  # sun, thermal bridges, a sluggish thermometer
_PRIORS = (
    _Prior(-0.5, 0.5),  # insulation keeps the wall's mass from the room
    _Prior(0.0, 4.0),  # the mass faces the room
    _Prior(-2.0, 15.0),  # the same, seen from its surface
    _Prior(-4.0, 6.0, upset=5.0),  # the heating was changed just before the start
    _LOOSE,
)


@dataclass(frozen=True, eq=False)
class Regression:
    """`u` covers noise and model. Near these readings the conductance is the weighted sum of the
    flux over the difference of those of the temperatures, plus a constant."""

    conductance: float
    u: float
    time_constant: float
    grid: Grid
    observed: Array
    fitted: Array
    block_weights: Array
    responses: Array

    @property
    def residual(self) -> float:
        return float(np.sqrt(np.mean((self.observed - self.fitted) ** 2)))

    @property
    def seconds(self) -> Array:
        """The middle of each block, from the first row with temperatures."""
        return np.asarray(self.grid.block_mean @ self.grid.seconds)

    @property
    def outlier(self) -> int | None:
        """A block that lies far off the fit, and by itself shifts the mean flux."""
        misses = np.abs(self.observed - self.fitted)
        least = max(_OUTLYING * np.median(misses), _TELLING * np.abs(self.observed).sum())
        return int(misses.argmax()) if misses.max() > least else None

    def distance(self, other: Array | float) -> Array:
        """The root mean square error of another estimate, as far as this one can tell."""
        return np.asarray(np.hypot(other - self.conductance, self.u))

    def weights(self, size: int) -> tuple[Array, Array, Array]:
        """Of the rows of the flux and of the inner and the outer temperature."""
        flux = self.block_weights @ self.grid.block_mean
        inner, outer = (
            self.grid.through_departures(np.outer(flux, each)) / self.conductance
            for each in self.responses
        )
        on_rows = self.grid.on_rows
        return on_rows(flux, size), on_rows(flux + inner, size), on_rows(flux - outer, size)


@dataclass(frozen=True, eq=False)
class _Walls:
    """Candidates. Each one's regressors are `mixing` times its `columns` of the common basis."""

    modes: Array
    residues: Array
    columns: Array
    mixing: Array
    log_prior: Array

    def __getitem__(self, chosen: Array | slice) -> _Walls:
        return _Walls(*(each[chosen] for each in vars(self).values()))

    def among(self, covariance: Array) -> Array:
        """Each candidate's part of a matrix over all the time constants."""
        return np.asarray(covariance[self.modes[:, :, None], self.modes[:, None, :]])

    def in_basis(self, coefficients: Array, size: int) -> Array:
        """The sum over the candidates, as coefficients of the common basis."""
        spread = np.einsum("ci,cij->cj", coefficients, self.mixing[:, :-1])
        return np.bincount(self.columns.ravel(), spread.ravel(), size)


@dataclass(frozen=True, eq=False)
class _Problem:
    """The normal equations of all candidates for one kind of residual. The flux comes last."""

    walls: _Walls
    products: Array
    blocks: int
    least_variance: float
    variance: float

    def __getitem__(self, chosen: Array | slice) -> _Problem:
        return replace(self, walls=self.walls[chosen], products=self.products[chosen])

    def solve(self, precision: Array) -> _Solved:
        normal, right = self.products[:, :-1, :-1], self.products[:, :-1, -1]
        posterior = normal / self.variance + precision
        covariance = np.linalg.inv(posterior)
        found = np.einsum("cij,cj->ci", covariance, right) / self.variance
        penalty = np.einsum("...i,...ij,...j->...", found, precision, found) * self.variance
        total = (self.products[:, -1, -1] - (found * right).sum(axis=1)).clip(0)
        used = (covariance * normal).sum(axis=(1, 2)) / self.variance
        scatter = (total - penalty).clip(0) / (self.blocks - used).clip(1) + self.least_variance
        volume = np.linalg.slogdet(precision)[1] - np.linalg.slogdet(posterior)[1]
        evidence = (volume - self.blocks * np.log(total + self.blocks * self.least_variance)) / 2
        return _Solved(self, found, covariance, scatter, evidence + self.walls.log_prior)


@dataclass(frozen=True, eq=False)
class _Solved:
    problem: _Problem
    found: Array
    covariance: Array
    scatter: Array
    evidence: Array


def regress(seconds: Array, flux: Array, inner: Array, outer: Array) -> Regression | None:
    """From rows in SI units, with NaN where a reading is missing. None if they are too few."""
    has_temperatures = np.isfinite(inner + outer)
    if np.count_nonzero(has_temperatures & np.isfinite(flux)) < FEWEST_BLOCKS:
        return None
    grid = Grid.of(seconds, has_temperatures, np.isfinite(flux))
    if len(grid.block_mean) < FEWEST_BLOCKS:
        return None
    basis, states = _basis(grid, *map(grid.cell_means, (flux, inner, outer)))
    scale = float(np.abs(basis[:, -1]).mean() / np.abs(basis[:, 0]).mean())
    walls = _candidates(len(states))
    slowest = TIME_CONSTANTS[walls.modes[:, 0]]
    walls = walls[slowest <= max(_MOST_U_TAU / scale, 2 * HOUR)]
    least = _LEAST_RESIDUAL**2 * float(np.mean(basis[:, -1] ** 2))
    times, cells = grid.block_mean @ grid.seconds, np.count_nonzero(grid.block_mean, axis=1)
    apart = np.abs(times[:, None] - times) / grid.block_length
    solutions: list[tuple[Array, _Solved]] = []
    for slow, memory, log_odds in _RESIDUALS:
        correlation = (1 - slow) * np.diag(cells.max() / cells) + slow * np.exp(-apart / memory)
        whitened = np.linalg.solve(correlation, basis)
        products = (basis.T @ whitened)[walls.columns[:, :, None], walls.columns[:, None, :]]
        products = walls.mixing @ products @ walls.mixing.transpose(0, 2, 1)
        log_odds -= np.linalg.slogdet(correlation)[1] / 2
        these = replace(walls, log_prior=walls.log_prior + log_odds)
        problem = _Problem(these, products, len(basis), least, 100 * least)
        solutions += [(whitened, each) for each in _solutions(problem, states, scale)]
    return _averaged(solutions, grid, basis)


def _basis(
    grid: Grid, flux: Array, inner: Array, outer: Array
) -> tuple[Array, list[tuple[Array, Array]]]:
    """Block means of the difference, each temperature's departures, the decays and the flux.

    With it, for each unknown state, the covariances of the inner and the outer lags.
    """
    mean, decays = grid.block_mean, [grid.first_state(), *grid.gap_states()]
    columns, covariances = [(inner - outer)[:, None]], []
    for temperature, (least, hidden) in zip((inner, outer), _LEAST_SPREADS, strict=True):
        start, covariance = before(mean @ grid.seconds, mean @ temperature, least)
        columns.append(grid.departures(temperature) + (temperature[0] - start) * decays[0])
        in_gap = max(float(temperature.var()), hidden**2) * overlap()
        covariances.append([covariance, *[in_gap] * (len(decays) - 1)])
    return mean @ np.column_stack([*columns, *decays, flux]), list(zip(*covariances, strict=True))


@cache
def _candidates(unknown_states: int) -> _Walls:
    """τ_1 from 0.5 to 128 h, and τ_2 from 1.7 to 23 times shorter; a plain slab has 4."""
    modes = np.array(
        [
            np.cumsum([first, second, third, 5])
            for first in range(32)
            for second in (3, 5, 7, 9, 12, 15, 18)
            for third in (3, 7)
            if first + second + third + 5 < _LADDER
        ]
    )
    count, tau = len(modes), TIME_CONSTANTS[modes]
    # Partial fractions: the lags from mode k on, in series, as a sum of single ones.
    series = np.zeros((count, _MODES + 1, _MODES))
    for k in range(_MODES):
        own, others = tau[:, k:, None], tau[:, None, k:]
        series[:, k, k:] = (own / (own - others * (1 - np.eye(_MODES - k)))).prod(axis=2)
    states = [1 + (2 + n) * _LADDER + modes for n in range(unknown_states)]
    first, last = np.zeros(count, int), np.full(count, 1 + (2 + unknown_states) * _LADDER)
    fast = np.tile(1 + _FAST, (count, 1))
    columns = np.column_stack([first, 1 + _LADDER + modes, 1 + modes, fast, *states, last])
    mixing = np.tile(np.eye(columns.shape[1]), (count, 1, 1))
    mixing[:, 0, _OUTER], mixing[:, _OUTER, _OUTER] = series[:, 0], -np.diff(series, axis=1)
    # Few walls have τ_1 above the 30 h of insulated masonry, or τ_2 above the 6 h of thick brick.
    beyond = np.log(tau[:, :2] / HOUR / [30, 6]).clip(0) / [0.6, 0.5]
    return _Walls(modes, series[:, 0], columns, mixing, -(beyond**2).sum(axis=1) / 2)


def _solutions(problem: _Problem, states: list[tuple[Array, Array]], scale: float) -> list[_Solved]:
    """One for each prior. Rough solutions first give the scatter and the a_n that these need."""

    def precision(prior: _Prior) -> Array:
        outer, any_state = scale * np.array(prior.slack), [10.0 + 10 * scale] * _MODES
        spreads = [10 * scale, *outer, prior.slow, prior.slow, *_FAST_SPREADS]
        return np.diag(np.array(spreads + any_state * len(states)) ** -2)

    for _ in range(2):
        scatter = problem[::9].solve(precision(_LOOSE)).scatter
        problem = replace(problem, variance=float(np.quantile(scatter, 0.1)))
    evidence = problem.solve(precision(_Prior(0.0, 6.0))).evidence
    worthy = evidence > evidence.max() - _NEGLIGIBLE_EVIDENCE
    worthy[::9] = True  # the loose prior may prefer quite other time constants
    problem = problem[worthy]
    walls = problem.walls
    outer = scale**2 * walls.residues[:, :, None] * walls.residues[:, None, :]
    solutions = []
    for prior in _PRIORS:
        rough = problem.solve(precision(prior))
        a = rough.found[:, _INNER]
        inner = a[:, :, None] * a[:, None, :] + rough.covariance[:, _INNER, _INNER]
        precisions = np.tile(precision(prior), (len(a), 1, 1))
        for n, (inner_lags, outer_lags) in enumerate(states):
            upset = 0.0 if n else prior.upset**2
            state = inner * (walls.among(inner_lags) + upset) + outer * walls.among(outer_lags)
            state += np.eye(_MODES) * ((3 * prior.slack[0] * scale) ** 2 + upset)
            place = slice(_STATES + n * _MODES, _STATES + (n + 1) * _MODES)
            precisions[:, place, place] = np.linalg.inv(state)
        solved = problem.solve(precisions)
        odds = prior.log_odds + _plausibility(solved, scale, physical=prior is not _LOOSE)
        solutions.append(replace(solved, evidence=solved.evidence + odds))
    return solutions


def _plausibility(solved: _Solved, scale: float, *, physical: bool) -> Array:
    """The log of what Gaussian priors can't say: U has no natural size, and a_1 is positive."""
    odds = -np.log(np.abs(solved.found[:, 0] / scale).clip(0.3))
    if physical:
        first = _INNER.start
        scores = solved.found[:, first] / np.sqrt(2 * solved.covariance[:, first, first])
        odds += np.log([math.erfc(-score) / 2 + 1e-4 for score in scores])
    return np.asarray(odds)


def _averaged(solutions: list[tuple[Array, _Solved]], grid: Grid, basis: Array) -> Regression:
    best = max(solved.evidence.max() for _, solved in solutions)
    total = sum(np.exp(solved.evidence - best).sum() for _, solved in solutions)
    size = basis.shape[1]
    coefficients, weights, square, log_tau = np.zeros(size), np.zeros(len(basis)), 0.0, 0.0
    for whitened, solved in solutions:
        walls, variance = solved.problem.walls, solved.problem.variance
        shares = np.exp(solved.evidence - best) / total
        coefficients += walls.in_basis(shares[:, None] * solved.found, size)
        influence = shares[:, None] * solved.covariance[:, 0] / variance
        weights += whitened @ walls.in_basis(influence, size)
        own = solved.covariance[:, 0, 0] * solved.scatter / variance
        square += shares @ (own + solved.found[:, 0] ** 2)
        log_tau += shares @ np.log(TIME_CONSTANTS[walls.modes[:, 0]])
    conductance = float(coefficients[0])
    approximation = _APPROXIMATION * min(1, _APPROXIMATION_SPAN / (len(basis) * grid.block_length))
    return Regression(
        conductance,
        math.sqrt(max(square - conductance**2, 0.0) + (approximation * conductance) ** 2),
        math.exp(log_tau),
        grid,
        basis[:, -1],
        basis @ coefficients,
        weights,
        coefficients[1 : 1 + 2 * _LADDER].reshape(2, _LADDER),
    )
