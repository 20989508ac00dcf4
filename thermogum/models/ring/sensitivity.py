"""The values of a settled cycle as results, with their sensitivities to K, m and the limits."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from thermogum._old_pickles import restore_state
from thermogum.arguments import argument
from thermogum.errors import InputError, listing
from thermogum.models.ring.balances import OVERLAP, time_scales
from thermogum.models.ring.behaviour import CYCLE_RESULTS, cycle_values
from thermogum.models.ring.modes import Ring, State
from thermogum.models.ring.parameters import SCALED, Case, check_ring
from thermogum.models.ring.settling import FinalMotion, default_switches, settle
from thermogum.notes import Note
from thermogum.propagation.graph.node import Array, Node, constant, noted
from thermogum.propagation.graph.solution import Solution, elements
from thermogum.propagation.result import Result
from thermogum.propagation.unwrapping import node_of, si_value, si_variance
from thermogum.units import parse_unit

_RELATIVE_STEP = 1e-4
_FEW_ROOMS = 6
# As in the engine's own check of nonlinearity, at two standard uncertainties.
_TOLERATED_REMAINDER = 0.6


@dataclass(frozen=True, eq=False)
class _NearbyCycles:
    """The cycle's values at other parameters, settled from the cycle itself; NaN if it ends."""

    ring: Ring
    state: State
    max_switches: int

    __setstate__ = restore_state

    def at(self, point: Array) -> Array:
        """Settle the ring at one point (K, m, low, high)."""
        with suppress(InputError):
            K, m, low, high = point.tolist()
            m = self.ring.m if self.ring.m == np.inf else m
            ring = check_ring(Ring(self.ring.rooms, K, m, low, high))
            if (motion := settle(ring, self._start_for(ring), self.max_switches)).repeats:
                return cycle_values(motion.history)
        return np.full(len(CYCLE_RESULTS), np.nan)

    def __call__(self, *values: Array) -> Array:
        """Settle the ring for each Monte Carlo trial."""
        return np.array([self.at(point) for point in np.array(np.broadcast_arrays(*values)).T]).T

    def _start_for(self, ring: Ring) -> State:
        """Keep the air's place in the dead band, so that no room starts beyond a limit."""
        old, temperatures = self.ring, self.state.temperatures.copy()
        shares = (temperatures[: ring.rooms] - old.low) / (old.high - old.low)
        temperatures[: ring.rooms] = ring.low + shares * (ring.high - ring.low)
        return replace(self.state, temperatures=temperatures)


def cycle_results(case: Case, motion: FinalMotion) -> dict[str, Result]:
    """Make the scaled results, with central differences between settled cycles as slopes."""
    ring, count = case.ring, motion.history.modes.count
    nearby = _NearbyCycles(ring, motion.state, default_switches(count) // 4)
    values = cycle_values(motion.history)
    point = np.array([ring.K, ring.m, ring.low, ring.high])
    steps = _RELATIVE_STEP * np.array([ring.K, ring.m, *[min(ring.high - ring.low, 1.0)] * 2])
    steps[np.isinf(steps)] = 0
    uncertainties = np.sqrt([float(si_variance(group)) for group in case.groups])
    slopes, nonlinear = [], []
    for symbol, u, step, axis in zip(SCALED, uncertainties, steps, np.eye(4), strict=True):
        slope = np.full(len(CYCLE_RESULTS), np.nan)
        if step and (u or count <= _FEW_ROOMS):
            slope = (nearby.at(point + step * axis) - nearby.at(point - step * axis)) / (2 * step)
        if u and not np.isfinite(slope).all():
            raise InputError(
                f"the cycle ends or changes its type very near this {symbol.name}, so there is no "
                f"sensitivity coefficient. Change {symbol.name} a little, or state it as exact."
            )
        slopes.append(slope)
    # Try each uncertain group at ±2u, against the tangent.
    total = np.linalg.norm(np.nan_to_num(np.array(slopes)) * uncertainties[:, None], axis=0)
    for symbol, slope, shift in zip(SCALED, slopes, np.diag(2 * uncertainties), strict=True):
        for sign in (1, -1) if shift.any() else ():
            remainder = nearby.at(point + sign * shift) - values - sign * slope * shift.sum()
            if not np.all(np.abs(remainder) <= _TOLERATED_REMAINDER * total + 1e-9 * values):
                nonlinear.append(symbol.name)
    text = (
        "The first-order uncertainty of the cycle is unreliable: within ±2u of "
        f"{listing(dict.fromkeys(nonlinear), 'or')} the cycle ends or is far from linear. "
        f"Check it with {argument('monte_carlo')}."
    )
    notes = [Note(text, "nonlinear", option="monte_carlo")] if nonlinear else []
    # An infinite m can't vary, and its difference from itself would spoil the tangent.
    nodes = tuple(node_of(x) if si_value(x) < np.inf else constant(0.0) for x in case.groups)
    at = tuple(node.value for node in nodes)
    solution = Solution(values, at, tuple(slopes), nearby, 2e5 * count**2)
    found = elements(noted(Node(values, solution, nodes), notes))
    results = {n: Result(x, parse_unit(""), n) for n, x in zip(CYCLE_RESULTS, found, strict=True)}
    half_band = (case.groups[3] - case.groups[2]) / 2
    if np.isclose(si_value(results["air_amplitude"]), si_value(half_band), 1e-9, 0):
        results["air_amplitude"] = half_band  # free of the differences' rounding
    return results


def time_scale_results(case: Case) -> dict[str, Result]:
    """Compute the longest and the shortest scaled time constant between switches."""
    ring, (coupling, storage, *_) = case.ring, case.groups
    if not ring.K:
        # The walls take no part, and the air's rate is the unit of time.
        return {n: Result(constant(1.0), parse_unit(""), n) for n in ("tau_slow", "tau_fast")}
    model = time_scales(ring.rooms == 1, stores=ring.walls_store_heat, is_infinite=ring.m == np.inf)
    shortest_wave = 2 * math.cos(math.pi * (ring.rooms // 2) / ring.rooms)
    overlap = Result(constant(shortest_wave), parse_unit(""))
    stated = {"K": coupling, "m": storage, OVERLAP.name: overlap}
    inputs = {name: each for name, each in stated.items() if name in model.names}
    return {name: model.evaluate(name, inputs) for name in ("tau_slow", "tau_fast")}
