"""Whether rounding has spoilt a quotient built with operators, or a formula of sums.

An equation mends its own rows. Operators, as in (a**4 - b**4)/(a - b), and sums, as in
mean(x^2) - mean(x)^2, round one step at a time, so they can only warn.
"""

import numpy as np

from thermogum.propagation import law_of_propagation as law
from thermogum.propagation.graph.node import Array, Node, ancestry, apply, sources_of
from thermogum.propagation.graph.row_by_row import Arithmetic, Formula
from thermogum.propagation.graph.solution import Solution

# A difference this much smaller than its terms may leave a quotient's slope three digits.
_CANCELLED = 1e-5
_TOLERANCE = 2e-3


def spoilt_by_rounding(node: Node, variance: Array) -> Array:
    """Mark where the value or u changes when each step is rounded another way."""
    order, spoilt = ancestry(node), np.zeros(node.value.shape, bool)
    with np.errstate(all="ignore"):
        if not (any(map(_may_be_zero_over_zero, order)) or _cancels_at_a_sum(order)):
            return spoilt
        u, size = np.sqrt(variance), np.abs(node.value)
        for seed in range(3):
            other = _rounded_otherwise(order, np.random.default_rng(seed))
            spoilt |= np.abs(np.sqrt(law.variance(other)) - u) > _TOLERANCE * u + 1e-12 * size
            spoilt |= np.abs(other.value - node.value) > 0.1 * u + 1e-9 * size
    return np.asarray(spoilt & (size + u > 0))


def _cancels_at_a_sum(order: list[Node]) -> bool:
    """Look for digits that cancel in all the terms of a sum, or between sums."""
    if order[-1].value.ndim or any(isinstance(node.operation, Solution) for node in order):
        return False
    sums = {n for n in order if not n.value.ndim and any(p.value.ndim for p in n.parents)}
    terms = [parent for node in sums for parent in node.parents]
    after = [n for n in order if not n.value.ndim and not sums.isdisjoint(n.parents)]
    return any(map(_cancels, terms + after))


def _cancels(node: Node) -> bool:
    """Tell whether a formula's value is tiny beside what one of its arguments contributes."""
    if not isinstance(node.operation, Formula) or not node.value.size:
        return False
    pairs = zip(node.operation.slopes_at(node), node.parents, strict=True)
    size = np.fmax.reduce(np.abs(node.value), axis=None)
    return any((_CANCELLED * np.abs(slope * p.value) > size).any() for slope, p in pairs)


def _sign(node: Node) -> str:
    return node.operation.sign if isinstance(node.operation, Arithmetic) else ""


def _may_be_zero_over_zero(node: Node) -> bool:
    """Recognise a quotient with a difference that cancels, and one input on both sides."""
    if _sign(node) == "*":
        if not any(_sign(p) == "**" and (p.parents[1].value < 0).any() for p in node.parents):
            return False
    elif _sign(node) != "/":
        return False
    above, below = node.parents
    if set(sources_of(above)).isdisjoint(sources_of(below)):
        return False
    return any(
        (np.abs(each.value) < _CANCELLED * np.abs(each.parents[0].value)).any()
        for each in ancestry(node)
        if _sign(each) in ("+", "-")
    )


def _rounded_otherwise(order: list[Node], random: np.random.Generator) -> Node:
    """Compute again, with the last bit of each step and of each row moved up or down."""
    new: dict[Node, Node] = {}
    for node in order:
        if node.operation:
            value = apply(node.operation, *(new.get(p, p) for p in node.parents))
            away = random.choice([-np.inf, np.inf])
            moved = np.where(value.value == 0, 0.0, np.nextafter(value.value, away))
            new[node] = Node(moved, node.operation, value.parents)
        elif node.value.ndim:
            away = random.choice([-np.inf, np.inf], node.value.shape)
            moved = np.where(node.value == 0, 0.0, np.nextafter(node.value, away))
            new[node] = Node(moved, leaf=node.leaf)
    return new[order[-1]]
