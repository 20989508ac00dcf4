"""Least squares of a network's response to measured series."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from thermogum.derivations.fitting import Fit, starting_value
from thermogum.derivations.language.system import as_list
from thermogum.derivations.state_space.driving import (
    Driven,
    check_finite,
    drive,
    parameter_nodes,
    scalar,
)
from thermogum.derivations.state_space.response import Joined
from thermogum.errors import InputError, counted, listing, nearest
from thermogum.propagation.graph.linear import Take
from thermogum.propagation.graph.node import (
    Array,
    Leaf,
    Node,
    Term,
    apply,
    constant,
    forward,
    noted,
    replay,
)
from thermogum.propagation.graph.row_by_row import Arithmetic
from thermogum.propagation.graph.solution import elements
from thermogum.propagation.graph.sources import Source, new_id, square_root
from thermogum.propagation.inputs.type_b import number
from thermogum.propagation.regression.least_squares import Estimate, least_squares
from thermogum.propagation.result import Result
from thermogum.propagation.unwrapping import node_of, si_value

if TYPE_CHECKING:
    from thermogum.derivations.state_space.network import Network

_MOST_STRETCHES = 12
_FEWEST_ROWS = 10
_BLOCKS = 8
# A block that alone fixes a first state can't be left out whole.
_LEAST_REMAINDER = 0.02
# How far the search goes from a positive start, as a factor.
_REACH = 1e4


@dataclass(frozen=True, eq=False)
class NetworkFit:
    """Correlated `parameters`, the fitted `initial` states, and in `targets` a Fit for each."""

    parameters: dict[str, Result]
    initial: dict[str, Result] = field(repr=False)
    targets: dict[str, Fit] = field(repr=False)

    @property
    def warnings(self) -> list[str]:
        return next(iter(self.targets.values())).warnings


def fit(
    network: Network,
    targets: Sequence[str],
    time: Any,
    stated: Mapping[str, Any],
    parameters: Mapping[str, Any] | Sequence[Mapping[str, Any]],
    *,
    weights: Mapping[str, float] | None = None,
    longest_gap: Any = None,
) -> NetworkFit:
    model = network._equations
    names, starts = _starts(network, parameters, stated)
    if not targets or len(set(targets)) < len(targets):
        raise InputError("name each measured state or output to fit to, once.")
    network._table(targets)
    driven = drive(network, time, stated, targets)
    stretches = _stretches(driven, longest_gap)
    rows = np.concatenate(stretches)
    leaves = {name: constant(value) for name, value in zip(names, starts[0], strict=True)}
    fixed = parameter_nodes(network, stated, set(network.parameters) - set(names))
    given = {
        n: scalar(network, n, stated[n]) for n in network.states if n in stated and n not in targets
    }
    if given and rows[0]:
        raise InputError("a state is given for the first row, which can't be used. Leave it out.")

    def predicted(free: Mapping[str, Node]) -> Node:
        values = [free.get(n, node) for n, node in zip(network.parameters, fixed, strict=True)]
        parts = []
        for place, part in enumerate(stretches):
            first = {n: free.get(_first(n, part)) or given[n] for n in network.states}
            parts.append(driven.response(targets, values, first if place else first | given, part))
        return apply(Joined(), *parts)

    values = [leaves.get(n, node) for n, node in zip(network.parameters, fixed, strict=True)]
    states = {name: name for name in names}
    for place, part in enumerate(stretches):
        rest = np.nan_to_num(driven.response(network.states, values, {}, part[:2]).value[:, 0])
        for name, value in zip(network.states, rest, strict=True):
            if place or name not in given:
                leaves[_first(name, part)], states[_first(name, part)] = constant(value), name
    trial = predicted(leaves)
    check_finite(trial)
    residual = _residual(driven, targets, trial, rows, weights)
    searches = {name: model.unknowns[model.symbols[name]] for name in names}
    bounds = {name: (search.low, search.high) for name, search in searches.items()}
    point = _search(residual, leaves, starts, bounds)
    new = replay(residual, dict(zip(leaves.values(), point, strict=True)))
    nearby = {name: new[leaf] for name, leaf in leaves.items()}
    estimate = least_squares(new[residual], nearby, bounds=bounds, autocorrelated=False)
    nodes = _with_misfit(residual, leaves, estimate, len(rows))

    used = np.zeros((len(targets), len(driven.seconds)), bool)
    used[:, rows] = estimate.used.reshape(len(targets), -1)
    in_any = np.asarray(used.any(axis=0))
    notes = _notes(driven, stretches, in_any)
    found = {
        name: Result(noted(node, notes), model.units[states[name]], name, None, in_any)
        for name, node in nodes.items()
    }
    fitted, table = {name: found.pop(name) for name in names}, predicted(nodes)
    fits = {}
    for line, name in enumerate(targets):
        observed, series = driven.series[name], driven.spread(table, line, rows, name, [])
        errors = si_value(observed) - si_value(series)
        spread = float(np.var(si_value(observed)[used[line]]))
        r_squared = 1 - float(np.nanmean(errors**2)) / spread if spread else np.nan
        unit = model.units[name].difference
        left = unit.quantity(unit.from_si(errors))
        fits[name] = Fit(fitted, r_squared, left, observed, series, used[line])
    return NetworkFit(fitted, found, fits)


def _first(state: str, rows: Array) -> str:
    return f"{state} in row {rows[0] + 1}"


def _starts(
    network: Network, parameters: Any, stated: Mapping[str, Any]
) -> tuple[list[str], Array]:
    several: list[Any] = [parameters] if isinstance(parameters, Mapping) else as_list(parameters)
    if not several or not all(isinstance(each, Mapping) and each for each in several):
        raise InputError('give each parameter with a starting value, like {"R": "0.1 K/W"}.')
    names = list(several[0])
    for name in names:
        if name not in network.parameters:
            raise InputError(f"{name!r} is no parameter. {nearest(name, network.parameters)}")
        if name in stated or any(each.keys() != set(names) for each in several):
            raise InputError("give the same parameters in each start, and none among the inputs.")
    model = network._equations
    return names, np.array(
        [[si_value(starting_value(model, n, s[n])) for n in names] for s in several]
    )


def _stretches(driven: Driven, longest_gap: Any) -> list[Array]:
    """The rows, cut at the longest gaps, without the pieces too short to fit their own start."""
    if longest_gap is None:
        return [driven.rows]
    network = driven.network
    limit = scalar(
        network, network.time, network._equations.in_declared_unit(network.time, longest_gap)
    )
    steps = np.diff(driven.seconds[driven.rows])
    longest = np.argsort(-steps, kind="stable")[: _MOST_STRETCHES - 1]
    pieces = np.split(driven.rows, np.sort(longest[steps[longest] > limit.value]) + 1)
    return [rows for rows in pieces if len(rows) >= _FEWEST_ROWS] or [driven.rows]


def _residual(
    driven: Driven, targets: Sequence[str], trial: Node, rows: Array, weights: Any
) -> Node:
    """The weighted errors of all targets, one after the other."""
    units = [driven.network._equations.units[name] for name in targets]
    if weights is None and len({unit.dimension for unit in units}) > 1:
        raise InputError(
            f"{listing(targets)} differ in their units, so their errors can't be added. Give "
            "weights, for each target 1/variance of its errors in its declared unit."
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
    errors = apply(Arithmetic("-"), apply(Joined(), *lines), flat)
    errors = apply(Take(np.arange(size), (1, size)), errors)
    return apply(Arithmetic("*"), errors, constant(np.repeat(factors, len(rows))))


def _search(
    residual: Node,
    leaves: Mapping[str, Node],
    starts: Array,
    bounds: Mapping[str, tuple[float, float]],
) -> Array:
    """The lowest of the minima near the starts. Positive parameters move by their logarithms."""
    from scipy.optimize import least_squares as minimise

    nodes, used = list(leaves.values()), np.isfinite(residual.value)
    limits = np.array([bounds.get(name, (-np.inf, np.inf)) for name in leaves]).T

    def descend(parameters: Array) -> tuple[float, Array, Array]:
        start = np.array([*parameters, *(n.value for n in nodes[len(parameters) :])]).clip(*limits)
        logged = (limits[0] >= 0) & (start > 0)
        near = np.where(logged, (limits / start).clip(1 / _REACH, _REACH), limits)
        tried: dict[bytes, dict[Node, Node]] = {}

        def values(point: Array) -> Array:
            return np.where(logged, start * np.exp(point), point)

        def at(point: Array) -> dict[Node, Node]:
            if point.tobytes() not in tried:
                tried.clear()
                tried[point.tobytes()] = replay(
                    residual, dict(zip(nodes, values(point), strict=True))
                )
            return tried[point.tobytes()]

        def jacobian(point: Array) -> Array:
            new, sizes = at(point), np.where(logged, values(point), 1.0)
            pairs = zip(nodes, sizes, strict=True)
            return np.column_stack([forward(new[residual], {new[n]: s})[used] for n, s in pairs])

        origin = np.where(logged, 0.0, start)
        if not np.isfinite(at(origin)[residual].value[used]).all():
            return np.inf, start, logged
        found = minimise(
            lambda point: at(point)[residual].value[used],
            origin,
            jacobian,
            bounds=tuple(np.where(logged, np.log(near), near)),
            x_scale=np.where(logged, 1.0, _scales(jacobian(origin), at(origin)[residual])),
            ftol=1e-7,
            max_nfev=150,
        )
        return float(found.cost), values(found.x), logged & (abs(found.x) > np.log(_REACH / 10))

    with np.errstate(all="ignore"):
        _, point, strayed = min(map(descend, starts), key=lambda each: each[0])
    if strayed.any():
        raise InputError(
            f"the fit runs off towards 0 or infinity in {listing(np.array([*leaves])[strayed])}. "
            "Fit fewer parameters, or start nearer to the answer."
        )
    return point


def _scales(jacobian: Array, residual: Node) -> Array:
    """The move of each parameter that changes the residual by about its own size."""
    sizes = np.sqrt(np.nansum(residual.value**2)) / np.linalg.norm(jacobian, axis=0)
    return np.where(np.isfinite(sizes) & (sizes > 0), sizes, 1.0)


def _with_misfit(
    residual: Node, leaves: Mapping[str, Node], estimate: Estimate, rows: int
) -> dict[str, Node]:
    """The parameters with one more error: how they move as blocks of time are left out in turn.

    What a network misses is smooth and follows the drives, which no model of noise describes.
    This jackknife counts only where it exceeds the white scatter that the fit has already.
    """
    found, used = estimate.parameters, estimate.used
    new = replay(residual, {leaf: found[name].value for name, leaf in leaves.items()})
    columns = [forward(new[residual], {new[leaf]: np.ones(())})[used] for leaf in leaves.values()]
    basis, triangle = np.linalg.qr(np.column_stack(columns))
    errors, size = estimate.residuals[used], len(leaves)
    places = np.unique(np.flatnonzero(used) % rows, return_inverse=True)[1]
    blocks, moves = places * _BLOCKS // (places.max() + 1), []
    for block in np.unique(blocks):
        part = basis[blocks == block]
        shares, turns = np.linalg.eigh(np.eye(size) - part.T @ part)
        pull = turns.T @ (part.T @ errors[blocks == block])
        moves.append(turns @ (pull / shares.clip(_LEAST_REMAINDER)))
    count = len(moves)
    white = np.eye(size) * (errors @ errors) / (len(errors) - size)
    excess = square_root(np.transpose(moves) @ moves * (count - 1) / count - white)
    pool, scales = new_id(), np.linalg.solve(triangle, excess).T
    terms = (Term(Source(label="misfit", dof=count - 1, pool=pool), c) for c in scales if c.any())
    extra = elements(Node(np.zeros(size), leaf=Leaf(tuple(terms), "model misfit")))
    return {n: apply(Arithmetic("+"), found[n], e) for n, e in zip(leaves, extra, strict=True)}


def _notes(driven: Driven, stretches: Sequence[Array], used: Array) -> list[str]:
    notes = driven.bridged(stretches)
    if len(stretches) > 1:
        notes.append(
            f"The states are fitted afresh after {counted(len(stretches) - 1, 'long gap')}."
        )
    if not used.all():
        notes.append(
            f"{(~used).sum():,} of {used.size:,} rows are left out of the fit: a reading is "
            "missing, or they are too few between two gaps."
        )
    return notes
