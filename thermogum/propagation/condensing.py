"""A scalar's graph without its rows, where they enter only through sums that are linear."""

import numpy as np

from thermogum.propagation.graph.linear import Total
from thermogum.propagation.graph.node import Leaf, Node, Term, ancestry, sources_of
from thermogum.propagation.graph.sources import Source, square_root
from thermogum.propagation.law_of_propagation import coefficients, covariance

# The noise of this many rows adds up to a normal error, whatever its own distribution.
_MANY_ROWS = 10_000


def condensed(node: Node) -> Node:
    """Replace long linear sums by inputs with the same errors. Failing that, return the node."""
    order = [each for each in ancestry(node, stop=_is_long_linear_sum) if each.uncertain]
    sums = [each for each in order if _is_long_linear_sum(each)]
    if not sums or any(n.value.ndim or any(t.source.is_noise for t in n.terms) for n in order):
        return node
    noise = covariance(sums, lambda _, term: term.source.is_noise)
    sizes = np.sqrt(np.diag(noise).clip(0))
    if not np.isfinite(noise).all():
        return node
    # By way of the correlations, since the sums may differ in size by many powers of ten.
    divisors = np.where(sizes > 0, sizes, 1.0)
    factors = sizes[:, None] * square_root(noise / divisors / divisors[:, None])
    shared = [source for source in sources_of(node) if not source.is_noise]
    summed_noise = [Source(label="noise") for _ in sums]
    new: dict[Node, Node] = {}
    for each, row in zip(sums, factors, strict=True):
        errors = coefficients(each, lambda _, term: not term.source.is_noise)
        terms = [Term(source, errors[source]) for source in shared if source in errors]
        terms += [Term(s, np.asarray(size)) for s, size in zip(summed_noise, row, strict=True)]
        new[each] = Node(each.value, leaf=Leaf(tuple(terms)))
    for each in order:
        if each.operation and each not in new:
            new[each] = Node(each.value, each.operation, tuple(new.get(p, p) for p in each.parents))
    return new[node]


def _is_long_linear_sum(node: Node) -> bool:
    total = node.operation
    if not isinstance(total, Total) or np.count_nonzero(total.used) < _MANY_ROWS:
        return False
    return all(n.operation.is_linear(n) for n in ancestry(node) if n.operation and n.uncertain)
