"""Fitting a network's parameters and initial states to measured series."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from thermogum.derivations.fitting import Fit, starting_value
from thermogum.derivations.language.system import as_list
from thermogum.derivations.state_space.driving import (
    DrivenNetwork,
    check_finite,
    parameter_nodes,
    single_value,
    with_drives,
)
from thermogum.derivations.state_space.matrices import StateSpace
from thermogum.derivations.state_space.misfit import with_misfit
from thermogum.derivations.state_space.response import Concatenate
from thermogum.errors import InputError, counted, listing, nearest
from thermogum.notes import Note, Severity
from thermogum.propagation.graph.linear import Take
from thermogum.propagation.graph.node import Array, Node, apply, constant, noted
from thermogum.propagation.graph.row_by_row import Arithmetic
from thermogum.propagation.inputs.type_b import number
from thermogum.propagation.regression.goodness_of_fit import r_squared
from thermogum.propagation.regression.least_squares import least_squares
from thermogum.propagation.regression.minimising import Problem, descend
from thermogum.propagation.result import Result
from thermogum.propagation.unwrapping import node_of, si_value

_MOST_STRETCHES = 12
_FEWEST_ROWS = 10
# How far the search goes from a positive start, as a factor.
_SEARCH_FACTOR = 1e4


@dataclass(frozen=True, eq=False)
class NetworkFit:
    """The correlated `parameters`, the fitted `initial` states, and a Fit for each of `targets`."""

    parameters: dict[str, Result]
    initial: dict[str, Result] = field(repr=False)
    targets: dict[str, Fit] = field(repr=False)

    @property
    def warnings(self) -> list[str]:
        """The warnings, which are the same for all targets."""
        return next(iter(self.targets.values())).warnings


def fit(
    space: StateSpace,
    targets: Sequence[str],
    time: Any,
    stated: Mapping[str, Any],
    parameters: Mapping[str, Any] | Sequence[Mapping[str, Any]],
    *,
    weights: Mapping[str, float] | None = None,
    longest_gap: Any = None,
) -> NetworkFit:
    """Fit by least squares, as `Network.fit` describes."""
    system = space.system
    names, starts = _starting_points(space, parameters, stated)
    if not targets or len(set(targets)) < len(targets):
        raise InputError("name each measured state or output to fit to, once.")
    space.compiled(targets)  # checks their names
    driven = with_drives(space, time, stated, targets)
    stretches = _stretches(driven, longest_gap)
    rows = np.concatenate(stretches)
    leaves = {name: constant(value) for name, value in zip(names, starts[0], strict=True)}
    fixed = parameter_nodes(space, stated, set(space.parameters) - set(names))
    known = [name for name in space.states if name in stated and name not in targets]
    given = {name: single_value(space, name, stated[name]) for name in known}
    if given and rows[0]:
        raise InputError("a state is given for the first row, which can't be used. Leave it out.")

    def predicted(free: Mapping[str, Node]) -> Node:
        """Simulate each stretch from its own initial state, and join the stretches."""
        values = [free.get(n, node) for n, node in zip(space.parameters, fixed, strict=True)]
        parts = []
        for place, part in enumerate(stretches):
            first = {n: free.get(_initial_name(n, part)) or given[n] for n in space.states}
            parts.append(driven.response(targets, values, first if place else first | given, part))
        return apply(Concatenate(), *parts)

    values = [leaves.get(n, node) for n, node in zip(space.parameters, fixed, strict=True)]
    # For each fitted value, the quantity whose unit it has.
    quantities = {name: name for name in names}
    for place, part in enumerate(stretches):
        rest = np.nan_to_num(driven.response(space.states, values, {}, part[:2]).value[:, 0])
        for name, value in zip(space.states, rest, strict=True):
            if place or name not in given:
                key = _initial_name(name, part)
                leaves[key], quantities[key] = constant(value), name
    trial = predicted(leaves)
    check_finite(trial)
    residual = _weighted_residual(driven, targets, trial, rows, weights)
    ranges = {name: system.unknowns[system.symbols[name]] for name in names}
    bounds = {name: (search.low, search.high) for name, search in ranges.items()}
    problem = Problem(residual, tuple(leaves.values()), (), np.isfinite(residual.value))
    nearby = problem.at(_best_minimum(problem, list(leaves), starts, bounds))
    free = dict(zip(leaves, nearby.parameters, strict=True))
    estimate = least_squares(nearby.residual, free, bounds=bounds, autocorrelated=False)
    best = problem.at(np.array([node.value for node in estimate.parameters.values()]))
    nodes = with_misfit(estimate, best.jacobian(), len(rows))

    used = np.zeros((len(targets), len(driven.seconds)), bool)
    used[:, rows] = estimate.used.reshape(len(targets), -1)
    in_any = np.asarray(used.any(axis=0))
    notes = _notes(driven, stretches, in_any)
    found = {
        name: Result(noted(node, notes), system.units[quantities[name]], name, None, in_any)
        for name, node in nodes.items()
    }
    fitted, response = {name: found.pop(name) for name in names}, predicted(nodes)
    fits = {}
    for line, name in enumerate(targets):
        observed, series = driven.series[name], driven.as_series(response, line, rows, name, [])
        errors = si_value(observed) - si_value(series)
        quality, unit = r_squared(si_value(observed), errors), system.units[name].difference
        residuals = unit.quantity(unit.from_si(errors))
        fits[name] = Fit(fitted, quality, residuals, observed, series, used[line])
    return NetworkFit(fitted, found, fits)


def _initial_name(state: str, rows: Array) -> str:
    """Name the fitted value of a state at the start of these rows."""
    return f"{state} in row {rows[0] + 1}"


def _starting_points(
    space: StateSpace, parameters: Any, stated: Mapping[str, Any]
) -> tuple[list[str], Array]:
    """Check the starts. Return the parameters' names, and a row of SI values for each start."""
    several: list[Any] = [parameters] if isinstance(parameters, Mapping) else as_list(parameters)
    if not several or not all(isinstance(each, Mapping) and each for each in several):
        raise InputError('give each parameter with a starting value, like {"R": "0.1 K/W"}.')
    names = list(several[0])
    for name in names:
        if name not in space.parameters:
            raise InputError(f"{name!r} is not a parameter. {nearest(name, space.parameters)}")
        if name in stated or any(each.keys() != set(names) for each in several):
            raise InputError("give the same parameters in each start, and none among the inputs.")
    system = space.system
    values = [[si_value(starting_value(system, n, each[n])) for n in names] for each in several]
    return names, np.array(values)


def _stretches(driven: DrivenNetwork, longest_gap: Any) -> list[Array]:
    """Split the rows at the longest gaps. Drop pieces too short to fit their initial state."""
    if longest_gap is None:
        return [driven.rows]
    space = driven.space
    limit = single_value(space, space.time, space.system.in_declared_unit(space.time, longest_gap))
    steps = np.diff(driven.seconds[driven.rows])
    longest = np.argsort(-steps, kind="stable")[: _MOST_STRETCHES - 1]
    pieces = np.split(driven.rows, np.sort(longest[steps[longest] > limit.value]) + 1)
    return [rows for rows in pieces if len(rows) >= _FEWEST_ROWS] or [driven.rows]


def _weighted_residual(
    driven: DrivenNetwork, targets: Sequence[str], trial: Node, rows: Array, weights: Any
) -> Node:
    """Join the weighted residuals of all targets into one series."""
    units = [driven.space.system.units[name] for name in targets]
    if weights is None and len({unit.dimension for unit in units}) > 1:
        raise InputError(
            f"{listing(targets)} differ in their units, so their residuals can't be added. Give "
            "weights, for each target 1/variance of its residuals in its declared unit."
        )
    factors = np.ones(len(targets))
    if weights is not None:
        if not isinstance(weights, Mapping) or weights.keys() != set(targets):
            raise InputError(f"weights map each of {listing(targets)} to a number.")
        sizes = [number(f"the weight of {n}", weights[n], 1e-100, 1e100, "over 0") for n in targets]
        factors = np.sqrt(sizes) / [unit.scale for unit in units]
    lines = [node_of(driven.series[name][rows[None, :]]) for name in targets]
    for name, line in zip(targets, lines, strict=True):
        if np.isnan(line.value).all():
            raise InputError(f"{name} has no reading in a row where the drives have theirs.")
    size = trial.value.size
    flat = apply(Take(np.arange(size)[None, :], trial.value.shape), trial)
    errors = apply(Arithmetic("-"), apply(Concatenate(), *lines), flat)
    errors = apply(Take(np.arange(size), (1, size)), errors)
    return apply(Arithmetic("*"), errors, constant(np.repeat(factors, len(rows))))


def _best_minimum(
    problem: Problem, names: Sequence[str], starts: Array, bounds: Mapping[str, tuple[float, float]]
) -> Array:
    """Search from each start, positive parameters on a log scale. Return the best point."""
    limits = np.array([bounds.get(name, (-np.inf, np.inf)) for name in names]).T
    initial_states = [node.value for node in problem.parameters[starts.shape[1] :]]

    def search_from(parameters: Array) -> tuple[float, Array, Array]:
        """Return the cost, the point, and which parameters ended near the limit of the search."""
        start = np.array([*parameters, *initial_states]).clip(*limits)
        logged, here = (limits[0] >= 0) & (start > 0), problem.at(start)
        if not np.isfinite(here.residual.value[problem.used]).all():
            return np.inf, start, logged
        ratios = (limits / start).clip(1 / _SEARCH_FACTOR, _SEARCH_FACTOR)
        ends = np.where(logged, np.log(ratios), limits)
        scales = np.where(logged, 1.0, _step_scales(here))
        point, found = descend(here, ends, logged, x_scale=scales, ftol=1e-7, max_nfev=150)
        return float(found.cost), point, logged & (abs(found.x) > np.log(_SEARCH_FACTOR / 10))

    with np.errstate(all="ignore"):
        _, point, diverged = min(map(search_from, starts), key=lambda each: each[0])
    if diverged.any():
        raise InputError(
            f"the fit diverges towards 0 or infinity in {listing(np.array(names)[diverged])}. "
            "Fit fewer parameters, or start nearer to the answer."
        )
    return point


def _step_scales(problem: Problem) -> Array:
    """Find the change of each parameter that moves the residual by about its own size."""
    size = np.sqrt(np.nansum(problem.residual.value**2))
    sizes = size / np.linalg.norm(problem.jacobian(), axis=0)
    return np.where(np.isfinite(sizes) & (sizes > 0), sizes, 1.0)


def _notes(driven: DrivenNetwork, stretches: Sequence[Array], used: Array) -> list[str]:
    """Warn of gaps, restarts and rows that were left out."""
    notes = driven.gap_notes(stretches)
    if restarts := len(stretches) - 1:
        text = f"The states are fitted anew after {counted(restarts, 'long gap')}."
        notes.append(Note(text, "restarted-after-gap", Severity.ROUTINE))
    if not used.all():
        text = (
            f"{(~used).sum():,} of {used.size:,} rows are left out of the fit: a reading is "
            "missing, or there are too few rows between two gaps."
        )
        notes.append(Note(text, "rows-left-out", Severity.ROUTINE))
    return notes
