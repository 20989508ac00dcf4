"""Whether Monte Carlo confirms the coverage interval of the linear law (JCGM 101, 8)."""

import math

import numpy as np

from thermogum.propagation import law_of_propagation as law
from thermogum.propagation.graph.distributions import coverage_factor
from thermogum.propagation.graph.node import Array, Node
from thermogum.propagation.monte_carlo.histogram import Histogram


def numerical_tolerance(u: Array, digits: int | None) -> Array:
    """Give δ of JCGM 101 7.9.2; by default its widest for two digits, the same in any unit."""
    if digits is None:
        return np.asarray(0.05 * u)
    with np.errstate(all="ignore"):
        return np.asarray(0.5 * 10 ** (np.floor(np.log10(u)) - digits + 1))


def compare_intervals(
    node: Node, histogram: Histogram, probability: float, digits: int | None
) -> tuple[bool, float, float]:
    """Tell whether the intervals agree, allowing for the sampling error of the ends.

    Also give the largest shift of an end and the least that the trials could show, both in u.
    """
    variance = law.variance(node)
    # Only the sources drawn from a t distribution widen the Monte Carlo interval.
    dof = law.degrees_of_freedom(node, variance, lambda s: s.distribution.name == "student_t")
    u, tail = np.sqrt(variance), (1 - probability) / 2
    half_width = coverage_factor(probability, dof) * u
    sigmas = 3 + math.sqrt(2 * math.log(node.value.size))
    slack = sigmas * math.sqrt(tail * (1 - tail) / max(histogram.valid.max(), 1))
    allowed = numerical_tolerance(u, digits) + 1e-14 * np.abs(node.value)
    fits = np.ones(node.value.shape, bool)
    shifts, widths = [], []
    for end, level in ((node.value - half_width, tail), (node.value + half_width, 1 - tail)):
        low, middle, high = histogram.quantiles(
            np.clip([level - slack, level, level + slack], 0, 1)
        )
        shifts.append(np.abs(end - middle))
        widths.append((high - low) / 2)
        fits &= (end >= low - allowed) & (end <= high + allowed)
    if histogram.failed_share >= 0.01:
        return False, math.inf, 0.0
    present = ~np.isnan(node.value)
    with np.errstate(all="ignore"):
        shift, width = (np.max(sizes, axis=0) / u for sizes in (shifts, widths))
    worst = np.max(
        np.nan_to_num(shift, nan=math.inf, posinf=math.inf), where=present & ~fits, initial=0
    )
    resolution = np.max(width, where=np.isfinite(width), initial=0)
    return bool(np.all(fits | ~present)), float(worst), float(resolution)
