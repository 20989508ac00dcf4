"""View factors of a box room, and Hottel's total exchange areas of any grey enclosure."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from itertools import permutations

import numpy as np

from thermogum.derivations.model import Model
from thermogum.propagation.graph.node import Array, Node
from thermogum.propagation.graph.solution import Solution
from thermogum.propagation.result import Result
from thermogum.propagation.unwrapping import node_of
from thermogum.units import parse_unit

# Each surface of a box, with the size that is measured at right angles to it.
BOX = {"north": "width", "east": "length", "south": "width", "west": "length"}
BOX |= {"ceiling": "height", "floor": "height"}
SIZES = ("length", "width", "height")
_IMAGINARY_STEP = 1e-30


@cache
def _opposite() -> Model:
    """Give the view factor of two equal rectangles a × b, face to face at the distance c."""
    return Model(
        [
            "X = a/c",
            "Y = b/c",
            "F = 2/(pi*X*Y)*(log((1 + X**2)*(1 + Y**2)/(1 + X**2 + Y**2))/2"
            " + X*sqrt(1 + Y**2)*atan(X/sqrt(1 + Y**2)) - X*atan(X)"
            " + Y*sqrt(1 + X**2)*atan(Y/sqrt(1 + X**2)) - Y*atan(Y))",
        ],
        dict.fromkeys("abc", "m"),
    )


@cache
def _adjacent() -> Model:
    """Give the view factor from a rectangle a × c to one b × c, square along their edge c."""
    return Model(
        [
            "W = a/c",
            "H = b/c",
            "D = W**2 + H**2",
            "F = (W*atan(1/W) + H*atan(1/H) - sqrt(D)*atan(1/sqrt(D))"
            " + (log((1 + W**2)*(1 + H**2)/(1 + D)) + W**2*log(W**2*(1 + D)/((1 + W**2)*D))"
            " + H**2*log(H**2*(1 + D)/((1 + H**2)*D)))/4)/(pi*W)",
        ],
        dict.fromkeys("abc", "m"),
    )


def box(size: dict[str, Result]) -> tuple[list[Result], list[list[Result | float]]]:
    """Compute the areas and the view factors of the surfaces in `BOX`."""
    area, factor = {}, {}
    for own, other, third in permutations(SIZES):
        a, b, c = size[other], size[own], size[third]
        factor[own, other] = _adjacent().evaluate("F", {"a": a, "b": b, "c": c})
        if own not in area:
            area[own] = a * c
            factor[own, own] = _opposite().evaluate("F", {"a": a, "b": c, "c": b})
    rows = [[factor[BOX[i], BOX[j]] if i != j else 0.0 for j in BOX] for i in BOX]
    return [area[across] for across in BOX.values()], rows


def exchange_factors(
    view_factors: Sequence[Sequence[Result | float]], emissivities: Sequence[Result]
) -> Result:
    """Compute S_ij/A_i with all reflections, row after row in one series."""
    stated = [each for row in view_factors for each in row]
    distinct = (node_of(each) for each in (*stated, *emissivities) if isinstance(each, Result))
    nodes = tuple(dict.fromkeys(distinct))
    fixed = [0.0 if isinstance(each, Result) else each for each in stated]
    places = [nodes.index(node_of(each)) if isinstance(each, Result) else -1 for each in stated]
    of_emissivities = [nodes.index(node_of(each)) for each in emissivities]
    reflections = _Reflections(np.array(fixed), np.array(places), np.array(of_emissivities))
    at = tuple(node.value for node in nodes)
    # A complex step gives each sensitivity to the precision of the value itself.
    stepped = reflections(*(np.array(at)[:, None] + 1j * _IMAGINARY_STEP * np.eye(len(at))))
    value, slopes = stepped[:, 0].real, tuple(stepped.imag.T / _IMAGINARY_STEP)
    solution = Solution(value, at, slopes, reflections, 4 * len(emissivities) ** 3)
    return Result(Node(value, solution, nodes), parse_unit(""))


@dataclass(frozen=True, eq=False)
class _Reflections:
    """S/A = ε·(I − F·ρ)⁻¹·F·ε with ρ = 1 − ε, for values with a last axis of trials.

    `factors` and `emissivities` say which value each entry takes; -1 takes the one in `fixed`.
    """

    fixed: Array
    factors: Array
    emissivities: Array

    def __call__(self, *values: Array) -> Array:
        """Compute S/A for each trial."""
        given, count = np.array(np.broadcast_arrays(*values)).T, len(self.emissivities)
        views = np.where(self.factors < 0, self.fixed, given[:, self.factors])
        views, eps = views.reshape(-1, count, count), given[:, self.emissivities]
        arriving = np.linalg.solve(np.eye(count) - views * (1 - eps[:, None, :]), views)
        return np.asarray((eps[:, :, None] * arriving * eps[:, None, :]).reshape(len(given), -1).T)
