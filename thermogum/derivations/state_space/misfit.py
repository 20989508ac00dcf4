"""The error of fitted parameters that comes from what the network leaves out of the real wall."""

import numpy as np

from thermogum.propagation.graph.node import Array, Leaf, Node, Term, apply
from thermogum.propagation.graph.row_by_row import Arithmetic
from thermogum.propagation.graph.solution import elements
from thermogum.propagation.graph.sources import Source, new_id, square_root
from thermogum.propagation.regression.least_squares import Estimate

_BLOCKS = 8
# A block that alone determines an initial state can't be left out whole.
_LEAST_REMAINDER = 0.02


def with_misfit(estimate: Estimate, jacobian: Array, rows: int) -> dict[str, Node]:
    """Add an error to the parameters: how they move as blocks of time are left out in turn.

    What a network misses is smooth and follows the drives, which no model of noise describes.
    This jackknife counts only where it exceeds the white scatter that the fit has already.
    """
    found, used = estimate.parameters, estimate.used
    basis, triangle = np.linalg.qr(jacobian)
    errors, size = estimate.residuals[used], len(found)
    places = np.unique(np.flatnonzero(used) % rows, return_inverse=True)[1]
    blocks, moves = places * _BLOCKS // (places.max() + 1), []
    for block in np.unique(blocks):
        part = basis[blocks == block]
        shares, axes = np.linalg.eigh(np.eye(size) - part.T @ part)
        gradient = axes.T @ (part.T @ errors[blocks == block])
        moves.append(axes @ (gradient / shares.clip(_LEAST_REMAINDER)))
    count = len(moves)
    white = np.eye(size) * (errors @ errors) / (len(errors) - size)
    excess = square_root(np.transpose(moves) @ moves * (count - 1) / count - white)
    pool, scales = new_id(), np.linalg.solve(triangle, excess).T
    terms = (Term(Source(label="misfit", dof=count - 1, pool=pool), c) for c in scales if c.any())
    extra = elements(Node(np.zeros(size), leaf=Leaf(tuple(terms), "model misfit")))
    return {n: apply(Arithmetic("+"), found[n], e) for n, e in zip(found, extra, strict=True)}
