"""The steady conductance of an unknown wall from its flux and two temperatures, on plain numbers.

Any wall of plane layers, with the time constants τ_n, has at its inner face

    q = U·(T_i - L_1·L_2·…·T_e) + Σ a_n·(T_i - L_n·T_i) + Σ c_n·exp(-t/τ_n),

where L_n is a first-order lag and c_n the unknown state at the start. For given time constants this
is linear. It is solved with normal priors for some hundred sets of them, for several kinds of
residual and of wall, and the solutions are averaged by their evidence.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from thermogum.derivations.gaps import is_complete
from thermogum.models.common.time_axis import DAY
from thermogum.models.transmittance.dynamic import priors
from thermogum.models.transmittance.dynamic.candidates import (
    RUNGS,
    NormalEquations,
    Posterior,
    States,
    all_candidates,
    posteriors,
)
from thermogum.models.transmittance.dynamic.lags import Grid
from thermogum.models.transmittance.dynamic.weather import lags_after_gap, lags_at_start
from thermogum.propagation.graph.node import Array

FEWEST_BLOCKS = 16
# An outlier misses the fit by this many median residuals, and by this share of all the heat.
_OUTLIER_MEDIANS, _OUTLIER_SHARE = 15, 0.005


@dataclass(frozen=True, eq=False)
class Regression:
    """The average of all the fits. `u` covers both the noise and the model."""

    conductance: float
    u: float
    # The slowest, in seconds.
    time_constant: float
    grid: Grid
    # The flux in each block, and the change of the conductance with it.
    observed: Array
    fitted: Array
    block_weights: Array
    # The coefficients of the inner and of the outer temperature's departures.
    responses: Array

    @property
    def residual(self) -> float:
        """Return the root mean square residual in W/m²."""
        return float(np.sqrt(np.mean((self.observed - self.fitted) ** 2)))

    @property
    def seconds(self) -> Array:
        """Return the middle of each block, from the first row with temperatures."""
        return np.asarray(self.grid.block_mean @ self.grid.seconds)

    @property
    def outlier(self) -> int | None:
        """Find a block that lies far off the fit, and by itself shifts the mean flux."""
        misses, heat = np.abs(self.observed - self.fitted), np.abs(self.observed).sum()
        least = max(_OUTLIER_MEDIANS * np.median(misses), _OUTLIER_SHARE * heat)
        return int(misses.argmax()) if misses.max() > least else None

    @property
    def daily_responses(self) -> Array:
        """Return the complex flux, beyond the steady one, per kelvin of each side's daily swing."""
        turns = 2j * np.pi * priors.TIME_CONSTANTS / DAY
        return np.asarray(self.responses @ (turns / (1 + turns)))

    def error_of(self, other: Array | float) -> Array:
        """Estimate the root mean square error of another estimate of the conductance."""
        return np.asarray(np.hypot(other - self.conductance, self.u))

    def weights(self, size: int) -> tuple[Array, ...]:
        """Weigh the rows of q, T_i and T_e, so that near them U is Σwq/(ΣwT_i - ΣwT_e + const)."""
        flux = self.block_weights @ self.grid.block_mean
        inner, outer = (
            self.grid.through_departures(np.outer(flux, each)) / self.conductance
            for each in self.responses
        )
        return tuple(self.grid.on_rows(each, size) for each in (flux, flux + inner, flux - outer))


def regress(seconds: Array, flux: Array, inner: Array, outer: Array) -> Regression | None:
    """Fit rows in SI units, with NaN where a reading is missing. Return None for too few."""
    if is_complete(flux, inner, outer).sum() < FEWEST_BLOCKS:
        return None
    grid = Grid.of(seconds, is_complete(inner, outer), is_complete(flux))
    if len(grid.block_mean) < FEWEST_BLOCKS:
        return None
    basis, states = _basis(grid, *map(grid.cell_means, (flux, inner, outer)))
    rough_U = float(np.abs(basis[:, -1]).mean() / np.abs(basis[:, 0]).mean())
    candidates = all_candidates(len(states))
    longest = max(priors.MOST_U_TAU / rough_U, priors.ALWAYS_POSSIBLE_TAU)
    candidates = candidates[priors.TIME_CONSTANTS[candidates.modes[:, 0]] <= longest]
    columns, mixing = candidates.columns, candidates.mixing
    least = priors.LEAST_RESIDUAL**2 * float(np.mean(basis[:, -1] ** 2))
    times, cells = grid.block_mean @ grid.seconds, np.count_nonzero(grid.block_mean, axis=1)
    apart = np.abs(times[:, None] - times) / grid.block_length
    fits: list[tuple[Array, Posterior]] = []
    for slow, memory, log_odds in priors.RESIDUALS:
        correlation = (1 - slow) * np.diag(cells.max() / cells) + slow * np.exp(-apart / memory)
        weighted = np.linalg.solve(correlation, basis)
        products = (basis.T @ weighted)[columns[:, :, None], columns[:, None, :]]
        products = mixing @ products @ mixing.transpose(0, 2, 1)
        log_odds -= np.linalg.slogdet(correlation)[1] / 2
        these = replace(candidates, log_prior=candidates.log_prior + log_odds)
        equations = NormalEquations(these, products, len(basis), least, variance=100 * least)
        fits += [(weighted, each) for each in posteriors(equations, states, rough_U)]
    return _model_average(fits, grid, basis)


def _basis(grid: Grid, flux: Array, inner: Array, outer: Array) -> tuple[Array, States]:
    """Take block means of the difference, the temperatures' departures, the decays and the flux."""
    mean, times, decays = grid.block_mean, grid.block_mean @ grid.seconds, grid.decays()
    columns, covariances = [(inner - outer)[:, None]], []
    for side, T in enumerate((inner, outer)):
        start, at_start = lags_at_start(times, mean @ T, priors.LEAST_SPELL_SPREADS[side])
        columns.append(grid.departures(T) + (T[0] - start) * decays[0])
        after_gap = lags_after_gap(T, priors.LEAST_GAP_SPREADS[side])
        covariances.append([at_start, *[after_gap] * (len(decays) - 1)])
    return mean @ np.column_stack([*columns, *decays, flux]), list(zip(*covariances, strict=True))


def _model_average(fits: list[tuple[Array, Posterior]], grid: Grid, basis: Array) -> Regression:
    """Average the fits by their evidence. Each comes with the basis over its residuals' matrix."""
    best = max(fit.log_evidence.max() for _, fit in fits)
    total = sum(np.exp(fit.log_evidence - best).sum() for _, fit in fits)
    blocks, size = basis.shape
    coefficients, weights, square, log_tau = np.zeros(size), np.zeros(blocks), 0.0, 0.0
    for weighted, fit in fits:
        candidates, variance = fit.equations.candidates, fit.equations.variance
        shares = np.exp(fit.log_evidence - best) / total
        coefficients += candidates.in_basis(shares[:, None] * fit.mean, size)
        influence = shares[:, None] * fit.covariance[:, 0] / variance
        weights += weighted @ candidates.in_basis(influence, size)
        square += shares @ (fit.covariance[:, 0, 0] * fit.scatter / variance + fit.mean[:, 0] ** 2)
        log_tau += shares @ np.log(priors.TIME_CONSTANTS[candidates.modes[:, 0]])
    U, span = float(coefficients[0]), blocks * grid.block_length
    approximation = priors.APPROXIMATION * min(1, priors.APPROXIMATION_SPAN / span)
    u = math.sqrt(max(square - U**2, 0.0) + (approximation * U) ** 2)
    fitted, responses = basis @ coefficients, coefficients[1 : 1 + 2 * RUNGS].reshape(2, RUNGS)
    return Regression(U, u, math.exp(log_tau), grid, basis[:, -1], fitted, weights, responses)
