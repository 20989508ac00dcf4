"""A network's time constants, from the eigenvalues of A, with their sensitivities."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.linalg import eig

from thermogum.derivations.state_space.driving import parameter_nodes
from thermogum.derivations.state_space.matrices import CompiledMatrix, StateSpace
from thermogum.errors import InputError
from thermogum.propagation.graph.node import Array, Node
from thermogum.propagation.graph.solution import Solution, elements


def time_constants(space: StateSpace, stated: Mapping[str, Any]) -> list[Node]:
    """Compute the time constants in seconds, the longest first."""
    size = len(space.states)
    needed = {symbol.name for symbol in space.matrix[:size, :size].free_symbols}
    nodes = parameter_nodes(space, stated, needed)
    compiled, at = space.compiled(()), tuple(node.value for node in nodes)
    matrix = compiled.system(*at)[:, :size]
    if not np.isfinite(matrix).all():
        raise InputError("the network is singular at these inputs. Check for a zero.")
    rates, left, right = eig(matrix, left=True)
    if rates.real.max() >= -1e-14 * np.abs(rates).max():
        raise InputError("a mode of this network does not decay, so it has no time constant.")
    order = np.argsort(-rates.real)
    # An eigenvalue moves by leftᴴ·dA·right / (leftᴴ·right), and tau is -1 over its real part.
    moved = np.einsum("ik,pij,jk->pk", left.conj(), compiled.slopes(*at)[..., :size], right)
    slopes = (moved / np.sum(left.conj() * right, axis=0)).real / rates.real**2
    values, for_trials = -1 / rates.real[order], _TimeConstants(compiled, size)
    solution = Solution(values, at, tuple(slopes[:, order]), for_trials, 2000.0)
    return elements(Node(values, solution, tuple(nodes)))


@dataclass(frozen=True, eq=False)
class _TimeConstants:
    """Computes the time constants again for each Monte Carlo trial."""

    table: CompiledMatrix
    size: int

    def __call__(self, *values: Array) -> Array:
        trials = zip(*np.broadcast_arrays(*values), strict=True)
        matrices = np.array([self.table.system(*trial)[:, : self.size] for trial in trials])
        rates = np.sort(-np.linalg.eigvals(np.nan_to_num(matrices)).real, axis=1).T
        return 1 / np.where(rates > 0, rates, np.nan)
