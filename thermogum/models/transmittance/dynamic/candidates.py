"""Candidate sets of time constants, and the linear Bayesian fit of them all at once."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cache
from itertools import product

import numpy as np

from thermogum.models.common.time_axis import HOUR
from thermogum.models.transmittance.dynamic import priors
from thermogum.models.transmittance.dynamic.priors import MODES, TIME_CONSTANTS, WallPrior
from thermogum.propagation.graph.node import Array

RUNGS = TIME_CONSTANTS.size
# The places of the unknowns: U; the corrections b_n; a_n, then two fast terms; the states c_n.
_OUTER, _INNER, _STATES = slice(1, 5), slice(5, 9), 11
# The rough fits take a sample of the candidates, which also escapes the screening.
_SAMPLE = slice(None, None, 9)
# For each unknown state, the covariances of the inner and of the outer lags.
States = list[tuple[Array, Array]]


@dataclass(frozen=True, eq=False)
class Candidates:
    """Each array has a row for each set of time constants."""

    # The rungs of the four time constants on the ladder.
    modes: Array
    # The four lags in series, as a sum of single ones.
    residues: Array
    # The regressors and the flux are `mixing` times these columns of the common basis.
    columns: Array
    mixing: Array
    log_prior: Array

    def __getitem__(self, chosen: Array | slice) -> Candidates:
        return Candidates(*(each[chosen] for each in vars(self).values()))

    def among(self, covariance: Array) -> Array:
        """Cut each candidate's part from a matrix over all the time constants."""
        return np.asarray(covariance[self.modes[:, :, None], self.modes[:, None, :]])

    def in_basis(self, coefficients: Array, size: int) -> Array:
        """Sum the candidates' coefficients, as coefficients of the common basis."""
        unmixed = np.einsum("ci,cij->cj", coefficients, self.mixing[:, :-1])
        return np.bincount(self.columns.ravel(), unmixed.ravel(), size)


@cache
def all_candidates(states: int) -> Candidates:
    """List the sets of time constants, for a record with so many unknown states."""
    modes = np.cumsum([each for each in product(*priors.MODE_RUNGS) if sum(each) < RUNGS], axis=1)
    count, tau = len(modes), TIME_CONSTANTS[modes]
    # Partial fractions: the lags from mode k on, in series, as a sum of single ones.
    series = np.zeros((count, MODES + 1, MODES))
    for k in range(MODES):
        own, others = tau[:, k:, None], tau[:, None, k:]
        series[:, k, k:] = (own / (own - others * (1 - np.eye(MODES - k)))).prod(axis=2)
    fast = [np.abs(np.log(TIME_CONSTANTS / each)).argmin() for each in priors.FAST_TIME_CONSTANTS]
    inner = 1 + np.column_stack([modes, np.tile(fast, (count, 1))])
    decays = [1 + (2 + n) * RUNGS + modes for n in range(states)]
    difference, flux = np.zeros(count, int), np.full(count, 1 + (2 + states) * RUNGS)
    columns = np.column_stack([difference, 1 + RUNGS + modes, inner, *decays, flux])
    mixing = np.tile(np.eye(columns.shape[1]), (count, 1, 1))
    mixing[:, 0, _OUTER], mixing[:, _OUTER, _OUTER] = series[:, 0], -np.diff(series, axis=1)
    beyond = np.log(tau[:, :2] / HOUR / priors.USUAL_HOURS).clip(0) / priors.TAIL_WIDTHS
    return Candidates(modes, series[:, 0], columns, mixing, -(beyond**2).sum(axis=1) / 2)


@dataclass(frozen=True, eq=False)
class NormalEquations:
    """Those of all the candidates, for one kind of residual. In `products` the flux comes last."""

    candidates: Candidates
    products: Array
    blocks: int
    least_variance: float
    # The residual variance by which the readings are weighed against the priors.
    variance: float

    def __getitem__(self, chosen: Array | slice) -> NormalEquations:
        return replace(self, candidates=self.candidates[chosen], products=self.products[chosen])

    def solve(self, precision: Array) -> Posterior:
        """Fit each candidate, under a normal prior with this inverse covariance."""
        normal, right = self.products[:, :-1, :-1], self.products[:, :-1, -1]
        posterior = normal / self.variance + precision
        covariance = np.linalg.inv(posterior)
        mean = np.einsum("cij,cj->ci", covariance, right) / self.variance
        penalty = np.einsum("...i,...ij,...j->...", mean, precision, mean) * self.variance
        total = (self.products[:, -1, -1] - (mean * right).sum(axis=1)).clip(0)
        dof = self.blocks - (covariance * normal).sum(axis=(1, 2)) / self.variance
        scatter = (total - penalty).clip(0) / dof.clip(1) + self.least_variance
        volume = np.linalg.slogdet(precision)[1] - np.linalg.slogdet(posterior)[1]
        evidence = (volume - self.blocks * np.log(total + self.blocks * self.least_variance)) / 2
        return Posterior(self, mean, covariance, scatter, evidence + self.candidates.log_prior)


@dataclass(frozen=True, eq=False)
class Posterior:
    """For each candidate: its unknowns, their covariance, and the variance of its residuals."""

    equations: NormalEquations
    mean: Array
    covariance: Array
    scatter: Array
    log_evidence: Array


def posteriors(equations: NormalEquations, states: States, rough_U: float) -> list[Posterior]:
    """Fit each kind of wall. Rough fits first give the scatter and the a_n that its prior needs."""
    any_state = priors.ROUGH_STATE_SPREAD + priors.ROUGH_STATE_SPREAD * rough_U

    def rough_precision(wall: WallPrior) -> Array:
        spreads = [priors.U_SPREAD * rough_U, *rough_U * np.array(wall.outer_spreads)]
        spreads += [wall.slow_spread, wall.slow_spread, *priors.FAST_SPREADS]
        spreads += [any_state] * MODES * len(states)
        return np.diag(np.array(spreads) ** -2)

    for _ in range(2):
        scatter = equations[_SAMPLE].solve(rough_precision(priors.LOOSE_WALL)).scatter
        equations = replace(equations, variance=float(np.quantile(scatter, 0.1)))
    evidence = equations.solve(rough_precision(priors.SCREENING_WALL)).log_evidence
    kept = evidence > evidence.max() - priors.NEGLIGIBLE_LOG_EVIDENCE
    kept[_SAMPLE] = True  # the loose wall may prefer quite other time constants
    equations = equations[kept]
    candidates, found = equations.candidates, []
    outer = rough_U**2 * candidates.residues[:, :, None] * candidates.residues[:, None, :]
    for wall in priors.WALLS:
        rough = equations.solve(rough_precision(wall))
        a = rough.mean[:, _INNER]
        inner = a[:, :, None] * a[:, None, :] + rough.covariance[:, _INNER, _INNER]
        precision = np.tile(rough_precision(wall), (len(a), 1, 1))
        least = (priors.LEAST_STATE_SPREAD * wall.outer_spreads[0] * rough_U) ** 2
        for n, (inner_lags, outer_lags) in enumerate(states):
            step = 0.0 if n else wall.heating_step**2
            state = inner * (candidates.among(inner_lags) + step)
            state += outer * candidates.among(outer_lags)
            place = slice(_STATES + n * MODES, _STATES + (n + 1) * MODES)
            precision[:, place, place] = np.linalg.inv(state + np.eye(MODES) * (least + step))
        fit = equations.solve(precision)
        found.append(replace(fit, log_evidence=fit.log_evidence + _log_odds(fit, wall, rough_U)))
    return found


def _log_odds(fit: Posterior, wall: WallPrior, rough_U: float) -> Array:
    """Add what a normal prior can't say: U has no natural size, and a_1 is positive."""
    odds = -np.log(np.abs(fit.mean[:, 0] / rough_U).clip(priors.U_FLOOR))
    if wall is not priors.LOOSE_WALL:
        a_1 = _INNER.start
        scores = fit.mean[:, a_1] / np.sqrt(2 * fit.covariance[:, a_1, a_1])
        odds += np.log([math.erfc(-score) / 2 + priors.NEGATIVE_A_ODDS for score in scores])
    return np.asarray(wall.log_odds + odds)
