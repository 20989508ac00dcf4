"""Type A evaluation (GUM 4.2): an input from repeated observations."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from itertools import combinations
from typing import TYPE_CHECKING, Any

import numpy as np

from thermogum.aliases import UnitLike, ValueLike
from thermogum.errors import InputError, listing, located, nearest
from thermogum.notes import Note, Severity
from thermogum.propagation.graph.node import Array, noted, with_terms
from thermogum.propagation.graph.sources import Evaluation, Joint, new_id
from thermogum.propagation.inputs.containers import by_label, is_pandas, labels_of
from thermogum.propagation.inputs.measured import Components, Measured, measured, stated_components
from thermogum.propagation.inputs.type_b import component
from thermogum.propagation.regression.scatter import scatter
from thermogum.propagation.unwrapping import AnyResult, changed, node_of, si_value

if TYPE_CHECKING:
    import pandas as pd

TYPE_A = "Type A"
_OPTIONS = ("distribution", "autocorrelated", "components")


def observed(
    observations: ValueLike,
    unit: UnitLike | None = None,
    *,
    distribution: str = "student_t",
    autocorrelated: bool | None = None,
    components: Components = (),
) -> Measured:
    """State an input as the mean of repeated observations, with its Type A uncertainty.

    Parameters
    ----------
    observations : list, array, pandas.Series or pint.Quantity
        Two or more readings of one quantity, in the order taken. NaN is left out, with a warning.
    unit : str or Unit, optional
        Such as "W/m2K". Values that carry another unit are converted to it. With no unit at all,
        they are pure numbers. Declare a temperature difference in "delta_degC" or "K".
    distribution : str
        What Monte Carlo draws the mean from. The default, "student_t", is that of JCGM 101, 6.4.9.
    autocorrelated : bool, optional
        Autocorrelation lowers the effective number of observations. By default 20 or more are
        tested for it. True always estimates it, and False takes them as independent.
    components : list or dict, optional
        Further errors: a list of `component(...)`, or their arguments by name, such as
        `{"logger": {"half_width": "0.05 K"}}`.

    Returns
    -------
    Result
        The mean. For n independent observations, u is s/√n with n − 1 degrees of freedom.

    References
    ----------
    JCGM 100:2008 (the GUM), 4.2.

    Examples
    --------
    >>> import thermogum as tg
    >>> tg.observed([5.007, 4.994, 5.005, 4.990, 4.999], "V")
    (4.9990 ± 0.0032) V
    """
    if not isinstance(autocorrelated, int | np.bool_ | None):
        raise InputError(f"autocorrelated is True, False or None, not {autocorrelated!r:.60}.")
    series = measured(observations, unit)
    every = si_value(series)
    values = every[np.isfinite(every)] if every.ndim == 1 else np.zeros(0)
    if values.size < 2:
        raise InputError("observations is a list of two or more numbers. For one, state a value.")
    mean, unit = float(values.mean()), series.unit
    basis = np.full((values.size, 1), values.size**-0.5)
    found = scatter(values - mean, basis, autocorrelated)
    u = float(np.sqrt(found.covariance[0, 0] / values.size)) / unit.scale
    part = component(TYPE_A, u=u, dof=found.dof, distribution=distribution)
    part = replace(part, evaluation=Evaluation("u", observations=values))
    result = measured(
        unit.from_si(mean), unit, components=(part, *stated_components({}, components))
    )
    notes = []
    if missing := every.size - values.size:
        text = f"{missing:,} of {every.size:,} observations are missing."
        notes.append(Note(text, "missing-rows", Severity.ROUTINE))
    if found.autocorrelation:
        text = (
            f"The observations are autocorrelated (φ = {found.autocorrelation:.2f}): these "
            f"{values.size:,} are worth {values.size * values.var() / found.covariance[0, 0]:.0f} "
            "independent ones, and u allows for that."
        )
        notes.append(Note(text, "autocorrelated", Severity.ROUTINE, "autocorrelated"))
    if not u:
        text = "All observations are equal, so Type A gives u = 0. Add the resolution."
        notes.append(Note(text, "no-scatter", option="components"))
    return changed(result, node=noted(node_of(result), notes))


def observed_together(
    observations: Mapping[str, ValueLike] | pd.DataFrame,
    units: Mapping[str, str] | None = None,
    **options: Any,
) -> dict[str, Measured]:
    """State inputs as the means of simultaneous observations, correlated as those are.

    Parameters
    ----------
    observations : dict or pandas.DataFrame
        The readings of each quantity by its name. The sets have one length and no gaps.
    units : dict, optional
        The unit of each quantity, by its name.
    **options
        `distribution`, `autocorrelated` and `components`, as in `observed`, for every quantity.

    Returns
    -------
    dict of str to Result
        The means, ready to be the inputs of a model.

    References
    ----------
    JCGM 100:2008 (the GUM), 5.2.3 and H.2.

    Examples
    --------
    >>> import thermogum as tg
    >>> pair = tg.observed_together({"a": [1, 2, 4], "b": [2, 3, 5]})
    >>> (pair["a"] + pair["b"]).dof
    2.0
    """
    if not (isinstance(observations, Mapping) or is_pandas(observations)):
        raise InputError('the observations are a mapping, such as {"a": [1, 2], "b": [2, 3]}.')
    if not (units is None or isinstance(units, Mapping) or labels_of(units) is not None):
        raise InputError('the units are a mapping, such as {"a": "V", "b": "mA"}.')
    for key in options.keys() - set(_OPTIONS):
        raise InputError(f"{key!r} is not an option of observations. {nearest(key, _OPTIONS)}")
    means, sets, index = {}, {}, None
    column: Any
    for name, column in observations.items():
        with located(name):
            index = labels_of(column) if index is None else index
            values = column
            if labels_of(column) is not None and len(column) == len(index):
                values = by_label(column, index, "the earlier observations")
            unit = None if units is None else units.get(name)
            means[name] = observed(values, unit, **options)
            sets[name] = si_value(measured(values, unit))
    return simultaneous(means, sets)


def simultaneous(means: Mapping[str, AnyResult], sets: Mapping[str, Array]) -> dict[str, AnyResult]:
    """Link the Type A parts of `means`, which `observed` made from `sets`."""
    if len({each.size for each in sets.values()}) > 1 or not np.isfinite([*sets.values()]).all():
        raise InputError(
            f"the simultaneous observations of {listing(sets)} must be complete sets of one length."
        )
    deviations = [each - each.mean() for each in sets.values()]
    matrix = np.eye(len(sets))
    for (i, a), (j, b) in combinations(enumerate(deviations), 2):
        norm = np.linalg.norm(a) * np.linalg.norm(b)
        matrix[i, j] = matrix[j, i] = a @ b / norm if norm else 0.0
    pool = new_id()
    sources = [replace(node_of(means[name]).terms[0].source, pool=pool) for name in sets]
    joint, linked = Joint(tuple(sources), matrix), {}
    for name, source in zip(sets, sources, strict=True):
        node = node_of(means[name])
        terms = (replace(node.terms[0], source=replace(source, joint=joint)), *node.terms[1:])
        linked[name] = changed(means[name], node=with_terms(node, terms))
    return linked
