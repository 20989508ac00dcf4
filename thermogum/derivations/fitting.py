"""Least squares of a declared equation to measured series."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from thermogum.aliases import InputsLike, PintQuantity, ValueLike
from thermogum.derivations.language.inputs import conform
from thermogum.derivations.language.system import EquationSystem, as_list
from thermogum.derivations.numeric.alternatives import (
    ambiguity_warnings,
    ignoring_ambiguities,
    with_notes,
)
from thermogum.derivations.numeric.evaluation import evaluate
from thermogum.errors import InputError, listing
from thermogum.notes import Note, Severity, as_note
from thermogum.propagation import law_of_propagation as law
from thermogum.propagation.graph.node import (
    Array,
    Node,
    apply,
    constant,
    noted,
    notes_in,
    replay,
    sources_of,
)
from thermogum.propagation.graph.row_by_row import Arithmetic
from thermogum.propagation.inputs.containers import by_label, common_index, numbers, unpack
from thermogum.propagation.inputs.measured import measured
from thermogum.propagation.regression.goodness_of_fit import r_squared
from thermogum.propagation.regression.least_squares import least_squares
from thermogum.propagation.result import Result
from thermogum.propagation.unwrapping import node_of, origin_of, si_value

_POOR_R_SQUARED = 0.2
# Chance does not make residuals this many times the stated noise.
_FAR_ABOVE_NOISE = 3.0


@dataclass(frozen=True, eq=False)
class Fit:
    """The outcome of a least-squares fit. `Model.fit` makes it.

    Parameters
    ----------
    parameters : dict of Result
        The fitted quantities in their declared units. They keep their correlations.
    r_squared : float
        The coefficient of determination, about the mean of the measured values and unweighted.
    residuals : pint.Quantity
        The measured less the predicted values, with NaN in rows that are left out.
    observed : Result
        The measured values of the target.
    predicted : Result
        The model's values of the target at the fitted parameters, with their uncertainty.
    used : array of bool
        Which rows went into the fit.
    autocorrelation : float
        The correlation of errors in neighbouring rows that the uncertainty allows for; 0 if none.

    Examples
    --------
    >>> import thermogum as tg
    >>> data = {"x": tg.measured([1, 2, 3, 4]), "y": tg.measured([2.1, 3.9, 6.1, 7.9])}
    >>> fit = tg.Model("y = a*x").fit("y", data, ["a"])
    >>> fit.parameters["a"], round(fit.r_squared, 3)
    (a = 1.993 ± 0.021, 0.998)
    """

    parameters: dict[str, Result]
    r_squared: float
    residuals: PintQuantity = field(repr=False)
    observed: Result = field(repr=False)
    predicted: Result = field(repr=False)
    used: Array = field(repr=False)
    autocorrelation: float = 0.0

    def _repr_html_(self) -> str:
        from thermogum.derivations.worked.notebook import fit_html

        return fit_html(self)

    @property
    def warnings(self) -> list[str]:
        """The warnings of all parameters, each once."""
        return list(dict.fromkeys(w for each in self.parameters.values() for w in each.warnings))


def fit(
    system: EquationSystem,
    target: str,
    inputs: InputsLike,
    parameters: Iterable[str] | Mapping[str, Any],
    weights: ValueLike | None,
    autocorrelated: bool | None,
) -> Fit:
    """Fit as `Model.fit` describes, and warn where an ambiguity changes the parameters."""
    target, stated = system.checked_name(target), system.inputs_by_name(inputs)
    if target not in stated:
        raise InputError(f"a fit needs the measured {target} among its inputs.")
    if not isinstance(parameters, Mapping):
        parameters = dict.fromkeys(as_list(parameters))
    starts = {system.checked_name(name): start for name, start in parameters.items()}
    if not starts or any(name in stated for name in starts):
        raise InputError("name the parameters to fit, and leave them out of the inputs.")

    def fitted(interpreted: EquationSystem) -> Fit:
        return _fit(interpreted, target, stated, starts, weights, autocorrelated)

    with ignoring_ambiguities():
        found = fitted(system)
    notes = ambiguity_warnings(system, stated, found.parameters, lambda s: fitted(s).parameters)
    return replace(found, parameters={n: with_notes(p, notes) for n, p in found.parameters.items()})


def _fit(
    system: EquationSystem,
    target: str,
    inputs: Mapping[str, Any],
    parameters: Mapping[str, Any],
    weights: Any,
    autocorrelated: bool | None,
) -> Fit:
    """Fit the equations in one interpretation. `parameters` has a start, or None, for each."""
    names, units = list(parameters), system.units
    given = {n: conform(system, n, value) for n, value in inputs.items() if n in system.names}
    weights = by_label(weights, common_index(given), "the weights")
    observed = given.pop(target)
    in_sequence = autocorrelated is not False and not _is_sorted(si_value(observed))
    starts = {name: starting_value(system, name, start) for name, start in parameters.items()}
    bounds = {u.name: (u.low, u.high) for u in system.unknowns.values() if u.name in names}
    used = None
    # Rows that the starting values leave undefined get a second chance at the fitted ones.
    for _ in range(2):
        trial = evaluate(system, target, given | starts)
        node = apply(Arithmetic("-"), node_of(observed), node_of(trial))
        if used is not None and np.array_equal(np.isfinite(node.value), used):
            break
        if weights is not None:
            node = apply(Arithmetic("*"), node, constant(_root_weights(weights, node.value.shape)))
        leaves = {name: node_of(origin_of(trial).inputs.get(name, starts[name])) for name in names}
        estimate = least_squares(
            node, leaves, bounds=bounds, autocorrelated=autocorrelated, in_sequence=in_sequence
        )
        used, found = estimate.used, estimate.parameters
        if used.all():
            break
        starts = {n: measured(units[n].from_si(found[n].value), units[n]) for n in names}
    used, errors, notes = estimate.used, estimate.residuals, []
    if not used.all():
        text = (
            f"{(~used).sum():,} of {used.size:,} rows are left out of the fit: they have no value."
        )
        notes.append(Note(text, "missing-rows", Severity.ROUTINE, subject=target))
    if weights is not None:
        errors = errors / _root_weights(weights, used.shape)
    explained = r_squared(si_value(observed), errors)
    if explained < _POOR_R_SQUARED and not estimate.is_linear:
        text = (
            f"The fit explains little of {target} (R² = {explained:.2f}). It may have ended in a "
            "false minimum: try other starting values."
        )
        notes.append(Note(text, "poor-fit", Severity.CHANGES_RESULT, subject=target))
    if estimate.is_smooth:
        notes.append(smooth_warning(names))
    said = {as_note(note).code for note in (*notes, *notes_in(found[names[0]]))}
    if said.isdisjoint({"poor-fit", "smooth-residuals", "noise-bias"}):
        best = {leaves[name]: found[name].value for name in names}
        notes += _excess_over_noise(observed, node_of(trial), best, errors)
    results = {n: Result(noted(found[n], notes), units[n], n, None, used) for n in names}
    predicted = evaluate(system, target, given | results)
    unit = units[target].difference
    residuals = unit.quantity(unit.from_si(errors))
    return Fit(results, explained, residuals, observed, predicted, used, estimate.autocorrelation)


def _excess_over_noise(
    observed: Result, trial: Node, best: Mapping[Node, Array], errors: Array
) -> list[Note]:
    """Warn if the target has a stated noise, and all stated noise is far below the residuals."""
    if not any(source.is_noise for source in sources_of(node_of(observed))):
        return []
    residual = apply(Arithmetic("-"), node_of(observed), replay(trial, best).get(trial, trial))
    stated = law.variance(residual, lambda _, term: term.source.is_noise)
    rows = np.isfinite(errors + stated)
    squares, expected = np.sum(errors[rows] ** 2), np.sum(stated[rows])
    if not squares > _FAR_ABOVE_NOISE**2 * expected > 0:
        return []
    text = (
        f"The residuals of {observed.name} are {np.sqrt(squares / expected):.1f} times the stated "
        "noise. The uncertainty allows for that scatter, but not for the bias if it comes from "
        "noise in an explanatory series. If one has noise, state it."
    )
    return [Note(text, "residuals-above-noise", subject=observed.name)]


def smooth_warning(parameters: Iterable[str]) -> Note:
    """Warn that the residuals of a fit have a pattern."""
    names = listing(parameters)
    return Note(
        f"The residuals of the fit of {names} are smooth: the equation does not fit the data, or "
        "a reading drifts. They count as a slow error, which can make u ten times too large. "
        "Plot the residuals to see what the equation lacks.",
        "smooth-residuals",
        subject=names,
    )


def starting_value(system: EquationSystem, name: str, stated: Any) -> Result:
    """Make an exact input from a stated start, or from the guess, or from the bounds."""
    unit, search = system.units[name], system.unknowns[system.symbols[name]]
    if stated is None:
        inside = search.low < unit.to_si(1.0) < search.high
        middle = np.mean([end for end in (search.low, search.high) if np.isfinite(end)] or [0.0])
        stated = system.guesses.get(name, 1.0 if inside else unit.from_si(float(middle)))
    value = si_value(conform(system, name, system.in_declared_unit(name, stated)))
    return measured(unit.from_si(value), unit)


def _is_sorted(values: Array) -> bool:
    """Tell whether the rows are in order of these values, whose noise neighbours then share."""
    steps = np.diff(values[np.isfinite(values)])
    return bool(np.all(steps >= 0) or np.all(steps <= 0))


def _root_weights(weights: Any, shape: tuple[int, ...]) -> Array:
    """Check the weights and take their square roots. A weight of 0 becomes NaN."""
    values = numbers(unpack(weights, "weights")[0], "weights")  # only their ratios count
    if values.shape != shape or np.any(values < 0):
        raise InputError("weights are one number for each row, 0 or more.")
    return np.sqrt(np.where(values > 0, values, np.nan))
