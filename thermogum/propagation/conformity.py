"""The probability that a quantity lies within its tolerance limits (JCGM 106:2012, 7)."""

from typing import Any

import numpy as np

from thermogum.errors import InputError, located
from thermogum.propagation import law_of_propagation as law
from thermogum.propagation.arithmetic.matching import in_one_unit
from thermogum.propagation.arithmetic.operand import Operand
from thermogum.propagation.arithmetic.operators import as_operand
from thermogum.propagation.graph.distributions import whole_dof
from thermogum.propagation.graph.node import Array, Node, apply
from thermogum.propagation.graph.row_by_row import Arithmetic
from thermogum.propagation.inputs.containers import common_index, labels_of
from thermogum.propagation.inputs.leaves import make_leaf
from thermogum.propagation.monte_carlo.adaptive import check_trials
from thermogum.propagation.monte_carlo.sampling import Sampler, generator
from thermogum.propagation.unwrapping import is_result


def probability_within(
    result: Operand, lower: Any, upper: Any, trials: int | None, seed: int | None
) -> Array:
    """Find the probability from the linear law, or from so many Monte Carlo trials."""
    stated = {"lower": lower, "upper": upper}
    limits = {side: _limit(side, each, result) for side, each in stated.items() if each is not None}
    if not limits:
        raise InputError('conformity needs a limit, as in upper="0.30 W/m2K", or lower=.')
    common_index({"the result": result, **limits})
    if len(limits) == 2 and (limits["lower"].node.value > limits["upper"].node.value).any():
        raise InputError("the lower limit is above the upper one. Swap them.")
    # A margin is positive inside its limit, and has the errors of both the result and the limit.
    pairs = {"lower": (result, limits.get("lower")), "upper": (limits.get("upper"), result)}
    margins = [apply(Arithmetic("-"), a.node, b.node) for a, b in pairs.values() if a and b]
    if trials is not None:
        return _share_of_trials(margins, check_trials(trials), seed)
    inside = [_probability_above_zero(margin) for margin in margins]
    return np.asarray(inside[0] if len(inside) == 1 else np.maximum(inside[0] + inside[1] - 1, 0))


def _limit(side: str, value: Any, result: Operand) -> Operand:
    """Read a limit. A plain number is in the result's unit."""
    with located(side):
        limit = as_operand(value)
        if not (is_result(value) or limit.unit.factors or hasattr(value, "magnitude")):
            limit = Operand(make_leaf(value, result.unit)[0], result.unit, labels_of(value))
        return in_one_unit([result, limit])[1]


def _probability_above_zero(margin: Node) -> Array:
    from scipy.special import stdtr

    variance = law.variance(margin)
    with np.errstate(all="ignore"):
        on_the_limit = (margin.value == 0) & (variance == 0)
        score = np.where(on_the_limit, np.inf, margin.value / np.sqrt(variance))
    return np.asarray(stdtr(whole_dof(law.degrees_of_freedom(margin, variance)), score))


def _share_of_trials(margins: list[Node], trials: int, seed: int | None) -> Array:
    """Count the trials within the limits, among those that have a value."""
    inside = valid = np.zeros(())
    for batch in Sampler(margins, generator(seed)).batches(trials):
        least = np.minimum(batch[0], batch[-1])
        inside, valid = inside + (least >= 0).sum(axis=-1), valid + np.isfinite(least).sum(axis=-1)
    with np.errstate(invalid="ignore"):
        return np.asarray(inside / valid)
