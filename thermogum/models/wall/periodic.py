"""A wall's response to temperatures that swing as a sine, in the terms of ISO 13786."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from thermogum.aliases import ValueLike
from thermogum.errors import InputError, located
from thermogum.models.wall import conduction
from thermogum.models.wall.chain import Between, chain_between
from thermogum.models.wall.layers import Wall
from thermogum.propagation.graph.node import Array, Node
from thermogum.propagation.graph.solution import Solution, elements
from thermogum.propagation.inputs.measured import as_result
from thermogum.propagation.result import Result
from thermogum.propagation.unwrapping import si_value
from thermogum.units import parse_unit

FIGURES = {
    "Y_ii": ("W/m2K", "inner admittance"),
    "Y_ee": ("W/m2K", "outer admittance"),
    "Y_ie": ("W/m2K", "periodic transmittance"),
    "decrement": ("", "decrement factor, Y_ie/U"),
    "lag": ("s", "delay from outside to inside"),
    "kappa_i": ("J/(m2 K)", "inner areal heat capacity"),
    "kappa_e": ("J/(m2 K)", "outer areal heat capacity"),
}
_MOST_RADIANS = 200


def periodic_figures(
    wall: Wall, period: ValueLike = "24 h", between: Between = "air"
) -> dict[str, Result]:
    """Compute a wall's response to a sinusoidal temperature.

    Parameters
    ----------
    wall : Wall
        The layers, each solid one with its heat capacity.
    period : str or quantity
        The period of the temperature swing, with its unit; "24 h" by default.
    between : str
        "air", the default, includes the surface resistances; "surfaces" leaves them out.

    Returns
    -------
    dict of Result
        The admittances "Y_ii" and "Y_ee" and the periodic transmittance "Y_ie" in W/(m²·K), the
        "decrement" factor, the "lag" in s, and the areal heat capacities "kappa_i" and "kappa_e"
        in J/(m²·K).

    References
    ----------
    ISO 13786, Thermal performance of building components: dynamic thermal characteristics.

    Examples
    --------
    >>> import thermogum as tg
    >>> walls = tg.models.wall
    >>> concrete = walls.Wall([walls.solid_layer("concrete", 0.2, k=1.8, rho_c=2.4e6)])
    >>> round(walls.periodic_figures(concrete)["lag"].to("h").value.magnitude, 3)
    5.676
    """
    with located("the period"):
        stated = as_result(period)
        timed = stated.unit.dimension == parse_unit("s").dimension
        if not timed or stated.shape or si_value(stated) <= 0:
            raise InputError('write it as a positive time with its unit, like "24 h".')
    omega = 2 * np.pi / float(si_value(stated))
    chain = chain_between(wall, between)
    (R, C), parents = chain.estimates, chain.nodes
    radians = np.sqrt(omega * R * C / 2).sum()
    if radians > _MOST_RADIANS:
        raise InputError(
            "the wall damps a swing of so short a period completely. Choose a longer one."
        )
    figures = _Figures(omega, 8 + 2 * len(R) + int(radians))
    estimates = np.concatenate([R, C])
    steps = 1e-5 * estimates + 1e-30
    ahead, behind = (figures(*(estimates[:, None] + sign * np.diag(steps))) for sign in (1, -1))
    slopes = tuple(((ahead - behind) / (2 * steps)).T)
    value, cost = figures(*estimates[:, None])[:, 0], 20.0 * figures.points * len(estimates)
    solution = Solution(value, tuple(node.value for node in parents), slopes, figures, cost)
    nodes = elements(Node(value, solution, parents))
    return {
        name: Result(node, parse_unit(unit), name)
        for (name, (unit, _)), node in zip(FIGURES.items(), nodes, strict=True)
    }


@dataclass(frozen=True)
class _Figures:
    """Computes FIGURES from each R and then each C.

    The phase is followed from zero frequency in `points` steps, so a lag may exceed a period.
    """

    omega: float
    points: int

    def __call__(self, *values: Array) -> Array:
        R, C = np.split(np.array(np.broadcast_arrays(*values)), 2)
        s = 1j * self.omega * np.linspace(0, 1, self.points)[:, None] ** 2
        (inner, _), (through, outer) = conduction.admittances(R, C, s)
        lag = -np.unwrap(np.angle(through), axis=0)[-1] / self.omega
        sizes = np.abs([inner[-1], outer[-1], through[-1]])
        capacities = np.abs([inner[-1] - through[-1], outer[-1] + through[-1]]) / self.omega
        return np.array([*sizes, sizes[2] * R.sum(axis=0), lag, *capacities])
