"""Correlations that users state between the shared errors of inputs (GUM 5.2.2)."""

from __future__ import annotations

from collections.abc import Mapping, Sequence, Sized
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from thermogum.aliases import Correlations, InputsLike, UnitLike, ValueLike
from thermogum.errors import InputError, listing, located, nearest
from thermogum.propagation.graph.node import Array, with_terms
from thermogum.propagation.graph.sources import Joint, check_possible, correlation_matrix, distinct
from thermogum.propagation.inputs.containers import is_pandas, numbers
from thermogum.propagation.inputs.measured import as_result, measured
from thermogum.propagation.inputs.type_b import number
from thermogum.propagation.result import Result
from thermogum.propagation.unwrapping import changed, node_of

if TYPE_CHECKING:
    import pandas as pd
    from numpy.typing import ArrayLike


def correlated(inputs: InputsLike, correlations: Correlations) -> dict[str, Any]:
    """State correlation coefficients between the shared errors of inputs.

    Parameters
    ----------
    inputs : dict or pandas.DataFrame
        The inputs by name, as `measured` gave them. A computed result has its correlations already.
    correlations : list of (str, str, float)
        Two names and their coefficient, from -1 to 1. A pair that is left out counts as 0.

    Returns
    -------
    dict of str to Result
        All the inputs. Compute every result from these, and not from the originals.

    References
    ----------
    JCGM 100:2008 (the GUM), 5.2.2.

    Examples
    --------
    >>> import thermogum as tg
    >>> inputs = {"a": tg.measured(1, u=1), "b": tg.measured(1, u=1)}
    >>> pair = tg.correlated(inputs, [("a", "b", 0.5)])
    >>> pair["a"] - pair["b"]
    0.0 ± 1.0
    """
    if not (isinstance(inputs, Mapping) or hasattr(inputs, "columns")):
        raise InputError('the inputs are a mapping, such as {"a": measured(1, u=0.1)}.')
    pairs = _checked_pairs(inputs, correlations)
    if not pairs:
        return dict(inputs)
    chosen = {name: as_result(inputs[name]) for pair in pairs for name in pair}
    weights = {name: _shared_weights(name, each) for name, each in chosen.items()}
    own = [source for each in weights.values() for source in each]
    joints = dict.fromkeys(source.joint for source in own)
    earlier = [member for joint in joints if joint for member in joint.sources]
    sources = distinct(own + earlier)
    matrix = correlation_matrix(sources)
    for (a, b), r in pairs.items():
        first, second = (np.array([weights[n].get(s, 0.0) for s in sources]) for n in (a, b))
        if first @ matrix @ second:
            raise InputError(
                f"{a} and {b} are correlated already. State their correlation only once."
            )
        matrix += r * (np.outer(first, second) + np.outer(second, first))
    check_possible(matrix)
    joint = Joint(tuple(replace(source, joint=None) for source in sources), matrix)
    # Other inputs may share a component with the chosen ones, and so its correlations.
    return {name: _with_joint(each, joint) for name, each in {**inputs, **chosen}.items()}


def correlated_values(
    values: Mapping[str, ValueLike] | Sequence[ValueLike] | pd.Series,
    covariance: ArrayLike | pd.DataFrame,
    units: UnitLike | Mapping[str, UnitLike] | Sequence[UnitLike] | None = None,
) -> dict[str, Result] | list[Result]:
    """State inputs by their values and their covariance matrix, as from a certificate or a fit.

    Parameters
    ----------
    values : dict, pandas.Series or list
        Single values, each a number or a value with a unit such as "5 V".
    covariance : array or pandas.DataFrame
        Plain numbers. An entry is in the product of the units of its two values. A table is
        matched to named values by its labels, and anything else by position.
    units : str, dict or list, optional
        One unit for all values, or one for each.

    Returns
    -------
    dict of str to Result, or list of Result
        A dict if the values have names. The inputs are jointly normal.

    References
    ----------
    JCGM 100:2008 (the GUM), 5.2.2; JCGM 101:2008, 6.4.8.

    Examples
    --------
    >>> import thermogum as tg
    >>> a, b = tg.correlated_values([5, 3], [[4, 2], [2, 4]], "V")
    >>> a - b
    (2.0 ± 2.0) V
    """
    has_names = isinstance(values, Mapping) or is_pandas(values)
    if isinstance(values, str) or not (isinstance(values, Sized) and len(values)):
        raise InputError('the values are a list, or a mapping such as {"a": "5 V", "b": "2 A"}.')
    stated: dict[Any, Any] = dict(values if has_names else enumerate(values))  # type: ignore[arg-type]
    if has_names and hasattr(covariance, "columns"):
        table: Any = covariance
        if not set(table.columns) == set(table.index) == set(stated):
            raise InputError(f"the covariance's rows and columns must be {listing(stated)}.")
        covariance = table.loc[list(stated), list(stated)]
    us, matrix = _split_covariance(covariance, len(stated))
    inputs = {}
    for (key, value), u, unit in zip(stated.items(), us, _units_of(stated, units), strict=True):
        with located(key if isinstance(key, str) else f"value {key}"):
            made = measured(value, unit, u)
            if made.shape or len(node_of(made).terms) > 1:
                raise InputError("it must be one value, with no uncertainty of its own.")
        inputs[key] = made.named(key) if isinstance(key, str) else made
    joint = Joint(tuple(node_of(each).terms[0].source for each in inputs.values()), matrix)
    linked = {key: _with_joint(each, joint) for key, each in inputs.items()}
    return linked if has_names else list(linked.values())


def _units_of(values: Mapping[Any, Any], units: Any) -> list[Any]:
    """List the unit that is stated for each value, or None."""
    if isinstance(units, Mapping) or is_pandas(units):
        for key in set(units.keys()) - set(values):
            raise InputError(f"a unit is given for {key!r}. {nearest(key, map(str, values))}")
        return [units.get(key) for key in values]
    listed = list(units) if isinstance(units, list | tuple) else [units] * len(values)
    if len(listed) != len(values):
        raise InputError(f"there are {len(listed)} units for {len(values)} values. Give one each.")
    return listed


def _split_covariance(covariance: Any, size: int) -> tuple[Array, Array]:
    """Check a covariance matrix, and give the standard uncertainties and the correlations."""
    plain = covariance.to_numpy() if hasattr(covariance, "columns") else covariance
    matrix = numbers(plain, "a covariance")
    if matrix.shape != (size, size) or not np.isfinite(matrix).all() or (np.diag(matrix) < 0).any():
        raise InputError(
            f"the covariance of {size} values is a {size}×{size} matrix of finite numbers, with "
            "each u² on its diagonal."
        )
    us = np.sqrt(np.diag(matrix))
    with np.errstate(all="ignore"):
        ratios = np.where(matrix == 0, 0.0, matrix / np.outer(us, us)).clip(-2, 2)
    if not np.allclose(ratios, ratios.T, rtol=0, atol=1e-6):
        raise InputError("the covariance matrix is not symmetric. Give both of its halves.")
    ratios = (ratios + ratios.T) / 2
    np.fill_diagonal(ratios, 1.0)
    check_possible(ratios)
    return us, ratios


def _checked_pairs(
    inputs: Mapping[str, Any], correlations: Correlations
) -> dict[tuple[str, str], float]:
    pairs: dict[tuple[str, str], float] = {}
    for entry in correlations if np.iterable(correlations) else [correlations]:
        if not isinstance(entry, list | tuple) or len(entry) != 3 or str(entry[0]) == str(entry[1]):
            raise InputError(f'write a correlation like ["T_i", "T_e", 0.5], not {entry!r:.60}.')
        a, b, r = entry
        for name in (a, b):
            if not isinstance(name, str) or name not in inputs:
                known = nearest(name, map(str, inputs))
                raise InputError(f"a correlation names {name!r:.60}, which is no input. {known}")
        if (a, b) in pairs or (b, a) in pairs:
            raise InputError(f"the correlation of {a} and {b} is stated twice. Keep one.")
        key = f"the correlation of {a} and {b}"
        pairs[str(a), str(b)] = number(key, r, -1 - 1e-12, 1 + 1e-12, "from -1 to 1")
    return pairs


def _shared_weights(name: str, value: Result) -> dict[Any, float]:
    """Divide the input's shared error among its sources, so that the squares add up to 1."""
    if node_of(value).leaf is None:
        raise InputError(f"{name} is a result, whose correlations follow from its own inputs.")
    sizes = {
        term.source: np.copysign(np.sqrt(np.nanmean(term.scale**2)), np.nansum(term.scale))
        for term in node_of(value).terms
        if not term.source.is_noise
    }
    total = np.linalg.norm(list(sizes.values()))
    if not total:
        raise InputError(f"a correlation links shared errors, and {name} has none. State its u.")
    return {source: float(size / total) for source, size in sizes.items()}


def _with_joint(value: Any, joint: Joint) -> Any:
    members = set(joint.sources)
    if not isinstance(value, Result) or members.isdisjoint(t.source for t in node_of(value).terms):
        return value
    terms = (
        replace(term, source=replace(term.source, joint=joint)) if term.source in members else term
        for term in node_of(value).terms
    )
    return changed(value, node=with_terms(node_of(value), terms))
