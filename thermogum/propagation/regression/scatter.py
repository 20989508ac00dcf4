"""What the scatter of residuals says about the error of a mean or a fit.

The residuals are taken as white, as AR(1), or as AR(1) under white noise, whichever restricted
maximum likelihood supports. Plain autocorrelation of residuals would come out too low, since the
fit has already absorbed part of the slow error.

That likelihood fits the coefficients again for each model of the noise. Under a long memory it
looks at the steps from row to row, and where those are noise in an explanatory series, it loses the
slope and takes the signal for a slow error. The coefficients are then held instead.
"""

import math
from dataclasses import dataclass

import numpy as np

from thermogum.propagation.graph.node import Array
from thermogum.propagation.graph.sources import Source
from thermogum.propagation.regression.noise_bias import bias_from_neighbours

_FEWEST_ROWS = 20
_MOST_ROWS = 20_000
# Twice the gain in log-likelihood that one more parameter must bring: chi-squared at 95 %.
_SIGNIFICANT = 3.84
# How far, in standard uncertainties, a second fit of the same rows may lie from the first.
_FARTHEST_REFIT = 3.0


@dataclass(frozen=True)
class Scatter:
    """The covariance of the errors' projections on the fit's orthonormal basis."""

    covariance: Array
    dof: float
    autocorrelation: float = 0.0


def scatter(residuals: Array, basis: Array, autocorrelated: bool | None = None) -> Scatter:
    """Estimate a fit's error from its residuals. By default, test them for autocorrelation."""
    rows, count = basis.shape
    free, squares = rows - count, float(residuals @ residuals)
    white = Scatter(np.eye(count) * squares / free, free)
    if autocorrelated is False or free < (3 if autocorrelated else _FEWEST_ROWS - 1) or not squares:
        return white
    lag_one = float(residuals[1:] @ residuals[:-1]) / squares
    if not autocorrelated and lag_one < 1 / math.sqrt(rows):
        return white
    forced = bool(autocorrelated)
    found, refit = _correlated(residuals, basis, forced=forced, held=False)
    bias = bias_from_neighbours(residuals, basis)
    if not (found.autocorrelation and (bias.any() or _is_far(refit, white))):
        return found
    # The fit's own bias leaves a trend in the residuals, which is no slow error either.
    unbiased = residuals + basis @ bias
    unbiased *= math.sqrt(squares / (unbiased @ unbiased))
    held, _ = _correlated(unbiased, basis, forced=forced, held=True)
    return held if _is_far(refit, held) or (bias.any() and not held.autocorrelation) else found


def _is_far(refit: Array, found: Scatter) -> bool:
    distance = refit @ np.linalg.solve(found.covariance, refit)
    return bool(distance > _FARTHEST_REFIT**2 + refit.size)


def _correlated(
    residuals: Array, basis: Array, *, forced: bool, held: bool
) -> tuple[Scatter, Array]:
    """Find the likeliest scatter, and how far its likelihood moves the fit along the basis."""
    rows, count = basis.shape
    # Block means keep the slow part, which decides the uncertainty, and bound the cost.
    width = -(-rows // _MOST_ROWS)
    edges = np.arange(0, rows, width)
    blocked, regressors = (np.add.reduceat(x, edges) / math.sqrt(width) for x in (residuals, basis))
    size = math.sqrt(residuals @ residuals / rows)
    sizes, directions = np.linalg.eigh(regressors.T @ regressors)
    directions = directions[:, sizes > 1e-9]
    columns = np.column_stack([regressors @ directions, blocked / size])
    phi, share = _best_model(columns, forced=forced, held=held)
    _, variance, refit = _restricted_deviance(columns, phi, share, held=held)
    spread = Source(autocorrelation=phi).correlate(regressors)
    slow = share * regressors.T @ spread
    covariance = variance * size**2 * (slow + (1 - share) * np.eye(count))
    # The long-run variance of an AR(1) series is known as if from half its effective rows.
    dof = max((len(edges) - count) * (1 - phi) / (1 + phi) / 2, 2.0) if phi else rows - count
    return Scatter(covariance, dof, phi ** (1 / width)), size * directions @ refit


def _best_model(columns: Array, *, forced: bool, held: bool) -> tuple[float, float]:
    """Choose φ, and the AR(1) part's share of the variance."""
    from scipy.optimize import minimize, minimize_scalar
    from scipy.special import expit

    # A memory longer than the record can't be told from a drift.
    longest = math.log(len(columns))

    def model(log_memory: float, logit_share: float = math.inf) -> tuple[float, float]:
        return math.exp(-math.exp(-log_memory)), float(expit(logit_share))

    def deviance(*point: float) -> float:
        return _restricted_deviance(columns, *model(*point), held=held)[0]

    best = (0.0, 1.0)
    level = _restricted_deviance(columns, *best, held=held)[0]
    pure = minimize_scalar(
        deviance, bounds=(-2, longest), method="bounded", options={"xatol": 0.01}
    )
    mixed = minimize(
        lambda point: deviance(*point),
        [min(max(pure.x + 1, 1.5), longest), 0.0],
        method="L-BFGS-B",
        bounds=[(-1, longest), (-7, 7)],
        options={"ftol": 1e-6, "eps": 1e-5},
    )
    cost = 0.0 if forced else _SIGNIFICANT
    for score, point in ((pure.fun + cost, [pure.x]), (mixed.fun + cost + 2, mixed.x)):
        if score < level:
            level, best = score, model(*point)
    return best


def _restricted_deviance(
    columns: Array, phi: float, share: float, *, held: bool
) -> tuple[float, float, Array]:
    """Give -2 log-likelihood of the last column given the rest, its variance and coefficients.

    Differencing by φ makes the covariance tridiagonal, and so the time linear.
    """
    from scipy.linalg import cho_solve_banded, cholesky_banded

    rows, free = len(columns), len(columns) - columns.shape[1] + 1
    differenced = np.vstack([columns[:1], columns[1:] - phi * columns[:-1]])
    bands = np.empty((2, rows))
    bands[0], bands[1] = share * (1 - phi**2) + (1 - share) * (1 + phi**2), -(1 - share) * phi
    bands[0, 0] = 1.0
    factor = cholesky_banded(bands, lower=True, check_finite=False)
    products = differenced.T @ cho_solve_banded((factor, True), differenced, check_finite=False)
    inner, cross = products[:-1, :-1], products[:-1, -1]
    refit = np.zeros(cross.shape) if held else np.linalg.solve(inner, cross)
    variance = max(products[-1, -1] - cross @ refit, 1e-300) / free
    determinants = 2 * np.log(factor[0]).sum() + np.linalg.slogdet(inner)[1]
    return float(free * math.log(variance) + determinants), float(variance), refit
