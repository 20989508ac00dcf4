"""numpy's elementary functions, and its `where` and `interp`, as steps of the graph."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from thermogum.propagation.graph.node import Array, Node, Operation, times
from thermogum.propagation.graph.noise import NoisePattern
from thermogum.propagation.graph.row_by_row import Formula

# This layer knows no sympy. A test holds each slope to the one that the equation language derives.
_SLOPES: dict[str, Callable[..., tuple[Any, ...]]] = {
    "exp": lambda x: (np.exp(x),),
    "log": lambda x: (1 / x,),
    "log10": lambda x: (1 / (x * np.log(10)),),
    "log2": lambda x: (1 / (x * np.log(2)),),
    "sin": lambda x: (np.cos(x),),
    "cos": lambda x: (-np.sin(x),),
    "tan": lambda x: (1 / np.cos(x) ** 2,),
    "arcsin": lambda x: (1 / np.sqrt(1 - x**2),),
    "arccos": lambda x: (-1 / np.sqrt(1 - x**2),),
    "arctan": lambda x: (1 / (1 + x**2),),
    "sinh": lambda x: (np.cosh(x),),
    "cosh": lambda x: (np.sinh(x),),
    "tanh": lambda x: (1 / np.cosh(x) ** 2,),
    "arcsinh": lambda x: (1 / np.sqrt(x**2 + 1),),
    "arccosh": lambda x: (1 / np.sqrt(x**2 - 1),),
    "arctanh": lambda x: (1 / (1 - x**2),),
    "absolute": lambda x: (np.where(x < 0, -1.0, 1.0),),
    "sign": lambda x: (np.zeros(()),),
    "arctan2": lambda y, x: (x / (x**2 + y**2), -y / (x**2 + y**2)),
    "hypot": lambda a, b: (a / np.hypot(a, b), b / np.hypot(a, b)),
    "minimum": lambda a, b: (1.0 * (a <= b), 1.0 * (a > b)),
    "maximum": lambda a, b: (1.0 * (a >= b), 1.0 * (a < b)),
    "where": lambda mask, a, b: (np.zeros(()), mask, 1 - mask),
}


@dataclass(frozen=True)
class Elementary(Formula):
    """numpy's row-by-row function of this name. The condition of `where` is 1 or 0."""

    name: str

    def compute(self, *values: Array) -> Array:
        return np.asarray(getattr(np, self.name)(*values))

    def slopes(self, *values: Array) -> Sequence[Array]:
        return _SLOPES[self.name](*values)


class Interpolation(Operation):
    """Straight lines through a table, level beyond its ends.

    The parents are x, which is one value or a series, and the table's rising x and its y.
    """

    def compute(self, *values: Array) -> Array:
        return np.asarray(np.interp(values[0], values[1], values[2]))

    def trials(self, node: Node, *values: Array) -> Array:
        x, knots, heights = values
        count, last = max(each.shape[-1] for each in values), len(knots) - 2
        x = x.reshape(-1, x.shape[-1])
        # Each trial may have its own table, so all are bisected together.
        left = np.zeros((len(x), count), int)
        for bit in reversed(range(last.bit_length())):
            further = np.minimum(left + 2**bit, last)
            left = np.where(np.take_along_axis(knots, further, 0) <= x, further, left)
        x0, x1, y0, y1 = (
            np.take_along_axis(column, left + k, 0) for column in (knots, heights) for k in (0, 1)
        )
        found = y0 + ((x - x0) / (x1 - x0)).clip(0, 1) * (y1 - y0)
        return np.asarray(found.reshape(*node.value.shape, count))

    def forward(self, node: Node, changes: Sequence[Array | None]) -> Array:
        total = np.zeros(node.value.size)
        for matrix, change in zip(self._jacobians(node), changes, strict=True):
            if change is not None:
                total += matrix @ np.broadcast_to(change, matrix.shape[1:])
        return total.reshape(node.value.shape)

    def reverse(self, node: Node, weights: Array) -> list[Array | None]:
        pairs = zip(self._jacobians(node), node.parents, strict=True)
        return [(m.T @ np.ravel(weights)).reshape(parent.value.shape) for m, parent in pairs]

    def pattern(self, node: Node, parents: Sequence[NoisePattern | None]) -> NoisePattern | None:
        total = None
        for place, (matrix, parent) in enumerate(zip(self._jacobians(node), parents, strict=True)):
            if parent is None:
                continue
            part = (
                parent.mapped(matrix, matrix.shape[1:])
                if place
                else parent.scaled(matrix.diagonal())
            )
            total = total.plus(part, node.value.shape) if total and part else part
            if total is None:
                return None
        return total

    def _jacobians(self, node: Node) -> list[Any]:
        """Give the slopes to each parent as a sparse matrix."""
        from scipy.sparse import csr_array, diags_array

        if "jacobians" not in node.cache:
            x, knots, heights = (np.ravel(parent.value) for parent in node.parents)
            left = (np.searchsorted(knots, x, "right") - 1).clip(0, knots.size - 2)
            widths = np.diff(knots)[left]
            inside = (x >= knots[0]) & (x <= knots[-1])
            slope = np.where(inside, np.diff(heights)[left] / widths, 0.0)
            along = np.nan_to_num((x - knots[left]) / widths).clip(0, 1)
            shares = np.column_stack([1 - along, along])
            places = (left[:, None] + [0, 1]).ravel(), 2 * np.arange(x.size + 1)
            node.cache["jacobians"] = [diags_array(slope, format="csr")] + [
                csr_array((entries.ravel(), *places), shape=(x.size, knots.size))
                for entries in (times(shares, -slope[:, None]), shares)
            ]
        return list(node.cache["jacobians"])
