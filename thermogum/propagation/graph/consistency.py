"""Results can be combined only if they were computed with the same correlations."""

from collections.abc import Sequence

import numpy as np

from thermogum.errors import InputError
from thermogum.propagation.graph.node import Node, ancestry, sources_of
from thermogum.propagation.graph.sources import Joint, Source, correlation_matrix

# The copies of the correlated sources that one result rests on.
Copies = frozenset[tuple[Source, Joint | None]]


def check_correlations(nodes: Sequence[Node]) -> None:
    """Refuse a correlation between two inputs that an earlier result took as independent."""
    cache = nodes[0].cache if len(nodes) == 1 else {}
    if "consistent" in cache:
        return
    sources = sources_of(*nodes)
    if any(source.joint for source in sources):
        rows, columns = np.nonzero(np.triu(correlation_matrix(sources), 1))
        pairs = [(sources[i], sources[j]) for i, j in zip(rows, columns, strict=True)]
        for copies in _copies(nodes, {source for pair in pairs for source in pair}):
            _check(copies, pairs)
    cache["consistent"] = True


def _copies(nodes: Sequence[Node], linked: set[Source]) -> set[Copies]:
    """Collect, for each step, the copies of the correlated sources that it rests on."""
    found: dict[Node, Copies] = {}
    for node in ancestry(*nodes):
        own = frozenset((t.source, t.source.joint) for t in node.terms if t.source in linked)
        found[node] = own.union(*(found[parent] for parent in node.parents))
    whole = frozenset().union(*(found[node] for node in nodes))
    joints = {joint for _, joint in whole}
    return set() if len(joints) == 1 and None not in joints else set(found.values())


def _check(copies: Copies, pairs: Sequence[tuple[Source, Source]]) -> None:
    """Refuse copies in which one of the correlated pairs is independent."""
    present = {source for source, _ in copies}
    plain = {source for source, joint in copies if joint is None}
    joints = {joint for _, joint in copies if joint}
    for a, b in pairs:
        if a in present and b in present:
            stated = [r for joint in joints if (r := joint.between(a, b)) is not None]
            # Two inputs that were each correlated with others leave their own link open.
            if not any(stated) and (stated or a in plain or b in plain):
                raise InputError(
                    "the same two inputs are correlated in one result and independent in another. "
                    "State the correlation once, with correlated(), and compute every result "
                    "from what that returns."
                )
