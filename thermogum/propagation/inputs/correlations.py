"""Correlations that users state between the shared errors of inputs (GUM 5.2.2)."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from thermogum.aliases import Correlations, InputsLike
from thermogum.errors import InputError, nearest
from thermogum.propagation.graph.node import with_terms
from thermogum.propagation.graph.sources import Joint, check_possible, correlation_matrix, distinct
from thermogum.propagation.inputs.measured import as_result
from thermogum.propagation.inputs.type_b import number
from thermogum.propagation.result import Result
from thermogum.propagation.unwrapping import changed, node_of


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
