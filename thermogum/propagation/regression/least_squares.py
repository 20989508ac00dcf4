"""Least squares on any residual in the graph, with the inputs' errors carried to the parameters."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from thermogum.errors import InputError, counted, listing
from thermogum.notes import Note, Severity
from thermogum.propagation import law_of_propagation as law
from thermogum.propagation.graph.node import (
    Array,
    Leaf,
    Node,
    Term,
    ValuesOf,
    ancestry,
    apply,
    noted,
    release_values,
    replay,
    reverse,
    run_trials,
)
from thermogum.propagation.graph.row_by_row import Arithmetic
from thermogum.propagation.graph.solution import Solution, elements
from thermogum.propagation.graph.sources import Source, new_id, square_root
from thermogum.propagation.regression.minimising import Problem, descend
from thermogum.propagation.regression.noise_bias import bias_from_neighbours, mean_shift
from thermogum.propagation.regression.scatter import Scatter, scatter

SCATTER = "fit scatter"
BIAS = "noise bias"
# A bias below this part of u would change u by less than 0.5 %, and gets no row in the budget.
NEGLIGIBLE_BIAS = 0.1
# Residuals are smooth if their memory is this part of the record, and widens u by this factor.
_LONG_MEMORY = 0.15
_MUCH_WIDER = 3.0


@dataclass(frozen=True)
class Estimate:
    """The fitted parameters, and the residual at them in SI units (NaN in unused rows)."""

    parameters: dict[str, Node]
    residuals: Array
    used: Array
    autocorrelation: float
    is_linear: bool
    is_smooth: bool = False


def least_squares(
    residual: Node,
    parameters: Mapping[str, Node],
    *,
    bounds: Mapping[str, tuple[float, float]] | None = None,
    autocorrelated: bool | None = None,
    in_sequence: bool = False,
) -> Estimate:
    """Minimise the sum of squares of a series, over exact scalar leaves that hold the start.

    Rows that are NaN at the start are left out. The uncertainty of the parameters has the
    inputs' errors, and whatever scatter of the residuals the inputs' noise does not explain.
    It also has the bias from the inputs' noise. If the rows are `in_sequence`, as in time, their
    neighbours show that bias for noise that is not stated too.
    """
    names, start = list(parameters), np.array([float(p.value) for p in parameters.values()])
    problem = _problem(residual, parameters)
    limits = np.array([(bounds or {}).get(name, (-np.inf, np.inf)) for name in names]).T
    point, is_linear = _minimum(problem, start, limits)
    best = problem.at(point)
    errors, jacobian = best.residual.value[best.used], best.jacobian()
    basis, from_basis = _orthonormal_basis(jacobian, names)
    norms = np.linalg.norm(jacobian, axis=0)
    steps = 1e-6 * max(np.abs(point * norms).max(), np.linalg.norm(errors), 1e-290) / norms
    steps = np.where(point, np.minimum(steps, 1e-4 * np.abs(point)).clip(1e-4 * steps), steps)
    slopes = _sensitivities(best, point, steps, errors, basis, from_basis)
    cost = 4.0 * (len(names) + 1) * residual.value.size * len(ancestry(residual))
    solution = Solution(point, ValuesOf(best.data), slopes, _Refit(best, point, steps), cost)
    vector = Node(point, solution, best.data)

    # Add the scatter that the stated noise leaves unexplained, as one more input of the solution.
    found = scatter(errors, basis, autocorrelated)
    extra = scatter_errors(elements(vector), found, from_basis, basis.T @ jacobian)
    parents = (*best.data, extra)
    solution = replace(solution, at=ValuesOf(parents), slopes=(*slopes, np.eye(len(names))))
    vector = Node(point, solution, parents)

    u = np.sqrt(np.diag(law.covariance(elements(vector))).clip(0))
    at_bound = np.any(np.abs(point - limits) <= 1e-6 * u, axis=0)
    text = "The fit of {} ended at its bound, so its uncertainty is not reliable."
    notes = [Note(text.format(n), "fit-at-bound", subject=n) for n in compress(names, at_bound)]
    stated = -from_basis.T @ _gradient_from_noise(best)
    unstated = -bias_from_neighbours(errors, basis) if in_sequence else np.zeros(len(names))
    # Take the larger bias. In a fit that has run away the squares overflow, and hypot does not.
    bias = from_basis @ max(stated, unstated, key=lambda each: math.hypot(*each))
    if biased := list(compress(names, np.abs(bias) > u / 2)):
        text = (
            f"Noise in the explanatory series biases the fit of {listing(biased)} by more than "
            f'half its uncertainty. The budget allows for that as "{BIAS}". To lessen it, fit '
            "longer means or a wider range."
        )
        notes.append(Note(text, "noise-bias", Severity.ROUTINE))
    fitted = elements(noted(vector, notes))
    # Residuals at the level of rounding have no shape worth a budget row or a warning.
    is_exact = np.linalg.norm(errors) <= 1e-9 * np.abs(point * norms).max()
    if np.any(np.abs(bias) > NEGLIGIBLE_BIAS * u) and (stated.any() or not is_exact):
        fitted = with_bias(fitted, bias)
    residuals = np.where(best.used, best.residual.value, np.nan)
    is_smooth = not is_exact and _is_smooth(errors, found.autocorrelation, extra, from_basis)
    release_values([best.residual], keep=best.data)
    nodes = dict(zip(names, fitted, strict=True))
    return Estimate(nodes, residuals, best.used, found.autocorrelation, is_linear, is_smooth)


def scatter_errors(
    parameters: Sequence[Node], found: Scatter, from_basis: Array, to_basis: Array
) -> Node:
    """Make an error for the part of the scatter that the stated noise does not explain.

    `from_basis` takes a move along the scatter's basis to the parameters; `to_basis` goes back.
    """
    from_noise = law.covariance(parameters, lambda _, term: term.source.is_noise)
    unexplained = from_basis @ square_root(found.covariance - to_basis @ from_noise @ to_basis.T)
    pool = new_id()
    terms = (Term(Source(label="scatter", dof=found.dof, pool=pool), c) for c in unexplained.T)
    return Node(np.zeros(len(parameters)), leaf=Leaf(tuple(terms), SCATTER))


def with_bias(parameters: Sequence[Node], bias: Array) -> list[Node]:
    """Add an uncorrected bias to the parameters' budgets, as one error that they share."""
    error = Node(np.zeros(len(bias)), leaf=Leaf((Term(Source(label=BIAS), bias),), BIAS))
    return [apply(Arithmetic("+"), *pair) for pair in zip(parameters, elements(error), strict=True)]


def _is_smooth(errors: Array, autocorrelation: float, extra: Node, from_basis: Array) -> bool:
    """Tell whether the residuals wander so slowly that the record can't show them to be noise."""
    white = np.sum(from_basis**2, axis=1) * np.mean(errors**2)
    widened = np.any(law.variance(extra) > _MUCH_WIDER**2 * white)
    # Noise that grows towards the ends can pass for a drift. The products' own size allows for it.
    products = errors[1:] * errors[:-1]
    is_significant = products.sum() > 3 * np.linalg.norm(products)
    return bool(
        widened and is_significant and (1 - autocorrelation) * _LONG_MEMORY * errors.size < 1
    )


def _problem(residual: Node, parameters: Mapping[str, Node]) -> Problem:
    """Separate the data from what depends on the parameters, and check that a fit is possible."""
    moving = set(parameters.values())
    data: dict[Node, None] = {}
    order = ancestry(residual)
    for node in order:
        if any(parent in moving for parent in node.parents):
            moving.add(node)
            data |= {parent: None for parent in node.parents if parent not in moving}
    if absent := [name for name, node in parameters.items() if node not in order]:
        raise InputError(f"the fitted equation does not depend on {listing(absent)}. Leave it out.")
    used = np.isfinite(residual.value)
    if used.sum() <= len(parameters) or not used.ndim:
        raise InputError(
            f"fitting {counted(len(parameters), 'parameter')} takes more than that many rows with "
            f"a value, and there are {used.sum()}. Give more data, or check the starting values."
        )
    return Problem(residual, tuple(parameters.values()), tuple(data), used)


def _minimum(problem: Problem, start: Array, limits: Array) -> tuple[Array, bool]:
    """Find the best point, and tell whether one step found it, as for a linear fit."""
    with np.errstate(all="ignore"):
        # One Gauss-Newton step solves a linear fit, whatever the size of its parameters.
        jacobian, errors = np.nan_to_num(problem.jacobian()), problem.residual.value[problem.used]
        norms = np.linalg.norm(jacobian, axis=0).clip(1e-300)
        solved = start - np.linalg.lstsq(jacobian / norms, errors)[0] / norms
        if np.all((limits[0] < solved) & (solved < limits[1])) and np.array_equal(
            problem.at(solved).jacobian(), jacobian
        ):
            return np.asarray(solved), True
        inside = problem.at(start.clip(*limits))
        point, found = descend(inside, limits, x_scale="jac", ftol=1e-14, xtol=1e-13, gtol=None)
    if not found.success:
        raise InputError("the fit did not converge. Give starting values nearer to the answer.")
    return point, False


def _orthonormal_basis(jacobian: Array, names: Sequence[str]) -> tuple[Array, Array]:
    """Find an orthonormal basis Q of the Jacobian J, and B with J·B = Q."""
    norms = np.linalg.norm(jacobian, axis=0)
    if not np.isfinite(norms).all():
        raise InputError("the equation has no finite slope in some rows. Leave those rows out.")
    basis, sizes, directions = np.linalg.svd(jacobian / norms.clip(1e-300), full_matrices=False)
    if sizes[-1] <= 1e-11 * sizes[0]:
        tied = list(compress(names, np.abs(directions[-1]) > 0.05))
        raise InputError(
            f"the data can't determine {listing(tied)}{' separately' * (len(tied) > 1)}. "
            "Fix one, give data over a wider range, or start from other values."
        )
    return basis, directions.T / sizes / norms[:, None]


def _sensitivities(
    best: Problem, point: Array, steps: Array, errors: Array, basis: Array, from_basis: Array
) -> tuple[Array, ...]:
    """Find the parameters' sensitivity to the data, from the normal equations Jᵀr = 0."""
    count = len(point)
    curvatures = []
    for step, shift in zip(steps, np.diag(steps), strict=True):
        ahead, behind = (
            best.at(point + shift).reverse(errors),
            best.at(point - shift).reverse(errors),
        )
        with np.errstate(all="ignore"):
            curvatures.append([(a - b) / (2 * step) for a, b in zip(ahead, behind, strict=True)])
    hessian = (
        np.eye(count) + from_basis.T @ np.array([row[:count] for row in curvatures]) @ from_basis
    )
    if not (np.isfinite(hessian).all() and np.linalg.eigvalsh(hessian)[0] > 0.01):
        hessian = np.eye(count)  # no true minimum, as at a bound: Gauss-Newton's form holds best
    gain = -from_basis @ np.linalg.inv(hessian)
    direct = [best.reverse(column) for column in basis.T]
    with np.errstate(all="ignore"):
        return tuple(
            np.tensordot(gain, np.array([each[index] for each in direct]), axes=1)
            + np.tensordot(
                gain @ from_basis.T, np.array([each[index] for each in curvatures]), axes=1
            )
            for index in range(count, count + len(best.data))
        )


def _gradient_from_noise(best: Problem) -> Array:
    """Find the mean of Jᵀr that the stated noise in the data causes."""

    def gradient(values: Mapping[Node, Array]) -> Array:
        new = replay(best.residual, values)
        residual, data = new.get(best.residual, best.residual), {new.get(n, n) for n in best.data}
        errors = np.where(best.used, np.nan_to_num(residual.value), 0.0)
        found = reverse(residual, errors, stop=data.__contains__)
        return np.array([found.get(parameter, 0.0) for parameter in best.parameters])

    return np.asarray(np.nan_to_num(mean_shift(best.residual, gradient)))


@dataclass(frozen=True, eq=False)
class _Refit:
    """Gauss-Newton on all Monte Carlo trials at once, from the fitted point."""

    problem: Problem
    point: Array
    steps: Array

    def __call__(self, *values: Array) -> Array:
        *data, extra = values
        problem, count = self.problem, max(value.shape[-1] for value in values)
        given = dict(zip(problem.data, data, strict=True))
        order = ancestry(problem.residual, stop=given.__contains__)

        def residuals(points: Array) -> Array:
            known = given | dict(zip(problem.parameters, points, strict=True))
            return np.asarray(run_trials(order, known)[problem.residual][problem.used])

        points = np.repeat(self.point[:, None], count, axis=1)
        for _ in range(20):
            here = residuals(points)
            shifts = np.diag(self.steps)[..., None]
            columns = np.array([(residuals(points + shift) - here).T for shift in shifts])
            columns = np.nan_to_num(columns).transpose(1, 0, 2)
            inverse = np.linalg.pinv(columns @ columns.transpose(0, 2, 1), 1e-15, hermitian=True)
            move = (inverse @ (columns @ here.T[..., None]))[..., 0].T * self.steps[:, None]
            points = points - move
            travelled = np.abs(points - self.point[:, None]).mean(axis=1, where=np.isfinite(points))
            moving = np.abs(move) > 1e-3 * (travelled + self.steps)[:, None]
            if not moving.any():
                break
        return np.asarray(np.where(moving.any(axis=0), np.nan, points) + extra)
