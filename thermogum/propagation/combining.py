"""Several results at once: as one series, as a covariance matrix, and as their best mean."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from thermogum.aliases import ResultsLike
from thermogum.errors import InputError
from thermogum.notes import Note
from thermogum.propagation import law_of_propagation as law
from thermogum.propagation.arithmetic.operators import as_operand
from thermogum.propagation.graph.node import Array, noted
from thermogum.propagation.inputs.containers import is_pandas
from thermogum.propagation.inputs.measured import as_result
from thermogum.propagation.result import Result, result_of, scalar_nodes
from thermogum.propagation.series import rows, sums
from thermogum.propagation.unwrapping import node_of, si_value

if TYPE_CHECKING:
    import pandas as pd

_MOST_ROWS = 3000
# Results that agree scatter this improbably once in a hundred times.
_IMPROBABLE = 0.01


def stack(results: ResultsLike) -> Result:
    """Join results into one series. Their errors and correlations are kept.

    Parameters
    ----------
    results : list or dict of Result
        Values of one dimension; the series has the first one's unit. The keys of a dict become the
        labels of its rows. Series of one length give an array with a row for each.

    Returns
    -------
    Result
        The series, ready for a model, a fit or a mean.

    Examples
    --------
    >>> import thermogum as tg
    >>> tg.stack([tg.measured("1.20(5) m"), tg.measured("130(2) cm")])
    [1.200 ± 0.050, 1.300 ± 0.020] m
    """
    if isinstance(results, Result) and results.shape:
        return results
    labels, items = _labelled(results)
    if labels is None:
        return result_of(rows.stack(items))
    import pandas as pd

    inputs = map(as_result, items)
    named = [
        each.named(key) if isinstance(key, str) and node_of(each).leaf else each
        for key, each in zip(labels, inputs, strict=True)
    ]
    found = rows.stack(named)
    return result_of(replace(found, index=pd.Index(labels) if len(found.shape) == 1 else None))


def covariance(results: ResultsLike) -> pd.DataFrame:
    """Find the covariance matrix of several results, or of the rows of a series.

    Parameters
    ----------
    results : list or dict of Result, or Result
        Single values in any units, or one series of up to 3,000 rows.

    Returns
    -------
    pandas.DataFrame
        Labelled by the dict's keys, the results' names or the series' labels. An entry is in the
        product of the units of its two results, so the diagonal holds each u².

    References
    ----------
    JCGM 100:2008 (the GUM), 5.2.2 and F.1.2.3.

    Examples
    --------
    >>> import thermogum as tg
    >>> a, b = tg.measured(1, u=3), tg.measured(1, u=4)
    >>> tg.covariance({"a": a, "total": a + b})
             a  total
    a      9.0    9.0
    total  9.0   25.0
    """
    import pandas as pd

    if isinstance(results, Result) and results.shape:
        matrix = _of_rows(results, "a covariance matrix", "Pick fewer rows, or take means first.")
        return pd.DataFrame(matrix / results.unit.scale**2, results.index, results.index)
    labels, items = _labelled(results)
    matrix, scales = law.covariance(scalar_nodes(items)), [each.unit.scale for each in items]
    if labels is None:
        names = [each.name for each in items]
        labels = [n if n and names.count(n) == 1 else place for place, n in enumerate(names)]
    return pd.DataFrame(matrix / np.outer(scales, scales), labels, labels)


def weighted_mean(results: ResultsLike) -> Result:
    """Combine results for one quantity into the mean with the least uncertainty.

    The weights follow from the covariance matrix, so an error that the results share does not
    average out. They count as exact. For weights of your own, use `numpy.average`.

    Parameters
    ----------
    results : list or dict of Result, or Result
        Single values of one dimension, or one series of up to 3,000 rows.

    Returns
    -------
    Result
        The mean. It has a warning if the results disagree (χ² test at 1 %), or if their
        correlation puts it outside their range.

    References
    ----------
    Lyons, Gibaut and Clifford (1988), Nucl. Instrum. Methods A 270, 110: the best linear unbiased
    estimate from correlated measurements.

    Examples
    --------
    >>> import thermogum as tg
    >>> tg.weighted_mean([tg.measured(10, "m", u=3), tg.measured(15, "m", u=4)])
    (11.8 ± 2.4) m
    """
    series = stack(results)
    matrix = _of_rows(series, "a weighted mean", "Use np.average with weights of your own.")
    used = np.isfinite(si_value(series))
    matrix, values = matrix[np.ix_(used, used)], si_value(series)[used]
    if not (used.any() and np.isfinite(matrix).all() and (np.diag(matrix) > 0).all()):
        raise InputError(
            "a weighted mean needs an uncertainty above 0 for every result. State it, or take the "
            "plain mean with stack(results).mean()."
        )
    weights = np.zeros(used.size)
    weights[used], chi_squared, dof = _best_weights(values, matrix)
    mean = sums.average(as_operand(series), weights=weights)
    notes = _doubts(
        values, float(mean.node.value), weights[used] @ matrix @ weights[used], chi_squared, dof
    )
    return result_of(replace(mean, node=noted(mean.node, notes)))


def _best_weights(values: Array, matrix: Array) -> tuple[Array, float, int]:
    """Find the weights, and χ² with its degrees of freedom.

    The most precise result is corrected by its regression on the others' differences from it.
    Shared errors cancel in those, so this holds where the matrix itself has no inverse.
    """
    best, variances = int(np.argmin(np.diag(matrix))), np.diag(matrix)
    with_best = matrix[best] - matrix[best, best]
    sizes = np.sqrt(variances)
    between = (matrix - matrix[best] - with_best[:, None]) / np.outer(sizes, sizes)
    spreads, directions = np.linalg.eigh(between)
    kept = spreads > 1e-13 * values.size
    whitening = (directions[:, kept] / np.sqrt(spreads[kept])).T / sizes
    weights = -whitening.T @ (whitening @ with_best)
    weights[best] += 1 - weights.sum()
    differences = (values - values[best]) / sizes
    # A difference that no error can explain is a disagreement too.
    unexplained = np.abs(directions[:, ~kept].T @ differences).max() > 1e-3
    chi_squared = np.inf if unexplained else np.sum((whitening @ (values - values[best])) ** 2)
    if not kept.any():
        weights = np.full(values.size, 1 / values.size)
    return weights, float(chi_squared), int(kept.sum())


def _doubts(
    values: Array, mean: float, variance: float, chi_squared: float, dof: int
) -> list[Note]:
    from scipy.special import chdtrc

    notes = []
    if np.isinf(chi_squared):
        text = (
            "The results differ by more than their uncertainties explain: their errors are shared, "
            "and cancel in a difference that is not zero. Look for an error that is not stated."
        )
        notes.append(Note(text, "results-disagree"))
    elif chdtrc(max(dof, 1), chi_squared) < _IMPROBABLE:
        text = (
            f"The results differ by more than their uncertainties explain (χ² = {chi_squared:.3g} "
            f"for {dof} degrees of freedom), so the u of their weighted mean is too small. Look "
            "for an error that is not stated."
        )
        notes.append(Note(text, "results-disagree"))
    slack = 1e-3 * np.sqrt(max(variance, 0)) + 1e-12 * abs(mean)
    if not values.min() - slack <= mean <= values.max() + slack:
        text = (
            "The weighted mean lies outside the range of the results, because they share an error "
            "of unequal size. If that is a percentage of each reading, the mean is biased: combine "
            "the results without it, and apply it afterwards."
        )
        notes.append(Note(text, "mean-outside-range"))
    return notes


def _of_rows(series: Result, what: str, instead: str) -> Array:
    """Find the covariance matrix of a series, in SI units."""
    if len(series.shape) != 1:
        raise InputError(
            f"{what} takes single values or one series. Join series with np.concatenate."
        )
    if len(series) > _MOST_ROWS:
        raise InputError(f"{what} takes up to {_MOST_ROWS:,} rows, not {len(series):,}. {instead}")
    return law.covariance_of_rows(node_of(series))


def _labelled(results: Any) -> tuple[list[Any] | None, list[Any]]:
    """Split a collection into its labels, if it has any, and its items."""
    has_labels = isinstance(results, Mapping) or is_pandas(results)
    is_collection = isinstance(results, Iterable) and not isinstance(results, str | Result)
    pairs = list(results.items() if has_labels else enumerate(results)) if is_collection else []
    if not pairs:
        raise InputError(f"give a list or a dict of results, not {results!r:.60}.")
    return [key for key, _ in pairs] if has_labels else None, [item for _, item in pairs]
