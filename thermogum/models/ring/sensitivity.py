"""The figures of a settled cycle as results, with what K, m and the limits do to them."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from thermogum.errors import InputError, listing
from thermogum.models.ring.balances import OVERLAP, time_scales
from thermogum.models.ring.figures import NAMES, cycle_figures
from thermogum.models.ring.modes import Ring, State
from thermogum.models.ring.parameters import SCALED, Setting, checked
from thermogum.models.ring.settling import Motion, settle, usual_effort
from thermogum.propagation.graph.node import Array, Node, constant, noted
from thermogum.propagation.graph.solution import Solution, elements
from thermogum.propagation.result import Result
from thermogum.propagation.unwrapping import node_of, si_value, si_variance
from thermogum.units import parse_unit

_STEP = 1e-4
_FEW_ROOMS = 6
# As in the engine's own check of curvature, at two standard uncertainties.
_TOLERATED_REMAINDER = 0.6


@dataclass(frozen=True, eq=False)
class _Nearby:
    """The cycle's figures at other parameters, reached from the cycle itself; NaN with none."""

    ring: Ring
    state: State
    effort: int

    def at(self, point: Array) -> Array:
        try:
            ring = checked(Ring(self.ring.rooms, *point.tolist()))
        except InputError:
            return np.full(len(NAMES), np.nan)
        motion = settle(ring, self._within(ring), self.effort)
        return cycle_figures(motion.path) if motion.repeats else np.full(len(NAMES), np.nan)

    def __call__(self, *values: Array) -> Array:
        return np.array([self.at(point) for point in np.array(np.broadcast_arrays(*values)).T]).T

    def _within(self, ring: Ring) -> State:
        """The air keeps its place in the band, so that no room starts beyond a limit."""
        old, temperatures = self.ring, self.state.temperatures.copy()
        shares = (temperatures[: ring.rooms] - old.low) / (old.high - old.low)
        temperatures[: ring.rooms] = ring.low + shares * (ring.high - ring.low)
        return replace(self.state, temperatures=temperatures)


def cycle_results(given: Setting, motion: Motion) -> dict[str, Result]:
    """The scaled figures. Their sensitivities are differences between exactly settled cycles."""
    ring, count = given.ring, motion.path.modes.count
    nearby = _Nearby(ring, motion.state, usual_effort(count) // 4)
    values = cycle_figures(motion.path)
    point = np.array([ring.K, ring.m, ring.low, ring.high])
    steps = _STEP * np.array([ring.K, ring.m, *[min(ring.high - ring.low, 1.0)] * 2])
    slopes, doubtful = [], []
    for symbol, group, step, unit in zip(SCALED, given.groups, steps, np.eye(4), strict=True):
        u, slope = math.sqrt(si_variance(group)), np.full(len(NAMES), np.nan)
        if step and (u or count <= _FEW_ROOMS):
            slope = (nearby.at(point + step * unit) - nearby.at(point - step * unit)) / (2 * step)
        if u and not np.isfinite(slope).all():
            raise InputError(
                f"the cycle ends or changes its kind right beside this {symbol.name}, so it has no "
                f"sensitivity to it. Move {symbol.name} a little, or state it as exact."
            )
        slopes.append(slope)
    spreads = np.sqrt([float(si_variance(group)) for group in given.groups])
    total = np.linalg.norm(np.nan_to_num(np.array(slopes)) * spreads[:, None], axis=0)
    for symbol, slope, shift in zip(SCALED, slopes, np.diag(2 * spreads), strict=True):
        for sign in (1, -1) if shift.any() else ():
            remainder = nearby.at(point + sign * shift) - values - sign * slope * shift.sum()
            if not np.all(np.abs(remainder) <= _TOLERATED_REMAINDER * total + 1e-9 * values):
                doubtful.append(symbol.name)
    notes = [
        f"The linear law is doubtful for the cycle: within twice the uncertainty of "
        f"{listing(dict.fromkeys(doubtful), 'or')} it ends or strays from its tangent. Check it "
        "with Monte Carlo."
    ] * bool(doubtful)
    nodes = tuple(node_of(group) for group in given.groups)
    at = tuple(node.value for node in nodes)
    solution = Solution(values, at, tuple(slopes), nearby, 2e5 * count**2)
    found = elements(noted(Node(values, solution, nodes), notes))
    results = {n: Result(node, parse_unit(""), n) for n, node in zip(NAMES, found, strict=True)}
    half_band = (given.groups[3] - given.groups[2]) / 2
    if np.isclose(si_value(results["air_amplitude"]), si_value(half_band), 1e-9, 0):
        results["air_amplitude"] = half_band  # free of the differences' rounding
    return results


def time_scale_results(given: Setting) -> dict[str, Result]:
    """The longest and the shortest scaled time in which a disturbance decays between switches."""
    ring, (coupling, storage, *_) = given.ring, given.groups
    if not ring.K:
        # The walls take no part, and the air's rate is the unit of time.
        return {n: Result(constant(1.0), parse_unit(""), n) for n in ("tau_slow", "tau_fast")}
    model = time_scales(ring.rooms == 1, stores=ring.stores)
    shortest_wave = 2 * math.cos(math.pi * (ring.rooms // 2) / ring.rooms)
    overlap = Result(constant(shortest_wave), parse_unit(""))
    stated = {"K": coupling, "m": storage, OVERLAP.name: overlap}
    inputs = {name: each for name, each in stated.items() if name in model.names}
    return {name: model.evaluate(name, inputs) for name in ("tau_slow", "tau_fast")}
