"""Least squares of a declared equation to measured series."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from thermogum.aliases import InputsLike, PintQuantity, ValueLike
from thermogum.arguments import argument
from thermogum.derivations.language.inputs import conform
from thermogum.derivations.language.system import EquationSystem, as_list
from thermogum.derivations.numeric.alternatives import (
    ambiguity_warnings,
    ignoring_ambiguities,
    with_notes,
)
from thermogum.derivations.numeric.evaluation import evaluate
from thermogum.derivations.numeric.table_ranges import OUTSIDE_TABLE
from thermogum.errors import InputError, listing, nearest
from thermogum.notes import Note, Severity, as_note
from thermogum.propagation.graph.node import (
    Array,
    Leaf,
    Node,
    Term,
    apply,
    constant,
    noted,
    notes_in,
    replay,
    sources_of,
    uncertain_leaves,
)
from thermogum.propagation.graph.row_by_row import Arithmetic
from thermogum.propagation.graph.sources import Source
from thermogum.propagation.inputs.containers import by_label, common_index, numbers, unpack
from thermogum.propagation.inputs.measured import measured
from thermogum.propagation.regression.goodness_of_fit import r_squared
from thermogum.propagation.regression.least_squares import SCATTER, Estimate, least_squares
from thermogum.propagation.regression.total import Solver, noise_variance, total_least_squares
from thermogum.propagation.result import Result
from thermogum.propagation.unwrapping import changed, node_of, origin_of, si_value

_METHODS = ("ordinary", "total")
_POOR_R_SQUARED = 0.2
# Chance does not make residuals this many times the stated noise.
_FAR_ABOVE_NOISE = 3.0
# A total fit is doubted if its scatter is this many times the noise, and chance would rarely do it.
_EXCESS_SCATTER, _RARELY = 1.5, 0.001
# A prediction may lie this share of the fitted range beyond it, as readings at its ends do.
_NEAR_THE_RANGE = 0.1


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
    _is_weighted: bool = field(default=True, repr=False, kw_only=True)

    def _repr_html_(self) -> str:
        from thermogum.derivations.worked.notebook import fit_html

        return fit_html(self)

    @property
    def warnings(self) -> list[str]:
        """The warnings of all parameters, each once."""
        return list(dict.fromkeys(w for each in self.parameters.values() for w in each.warnings))

    def predict(self, target: str, inputs: InputsLike, *, readings: int | None = None) -> Result:
        """Solve the fitted equation for any quantity, as for x from y on a calibration line.

        Parameters
        ----------
        target : str
            The quantity to compute: the one that was fitted, or any other.
        inputs : mapping or pandas.DataFrame
            The known quantities, as for `Model.evaluate`. The fitted parameters are added, and so
            are the fit's single-valued inputs unless they are given here.
        readings : int, optional
            Take the fitted quantity as the mean of this many new, independent readings, which
            scatter as the fit's rows do. By default it is the value on the curve itself.

        Returns
        -------
        Result
            The target, with the uncertainty of the parameters and of the inputs. It has a warning
            if an explanatory quantity lies outside its fitted range by over a tenth of that range.

        References
        ----------
        JCGM 100:2008 (the GUM), H.3.4; Eurachem/CITAC Guide CG 4 (2012), E.4.

        Examples
        --------
        >>> import thermogum as tg
        >>> data = {"x": tg.measured([1, 2, 3, 4]), "y": tg.measured([2.1, 3.9, 6.1, 7.9])}
        >>> line = tg.Model("y = a*x").fit("y", data, ["a"])
        >>> line.predict("y", {"x": 5}), line.predict("x", {"y": 5}, readings=1)
        (y = 9.97 ± 0.10, x = 2.508 ± 0.063)
        """
        origin = origin_of(self.predicted)
        if origin is None:
            raise InputError("a network's fit predicts through Network.simulate. Use that.")
        system, fitted = origin.solved.system, origin.solved.target
        target, stated = system.checked_name(target), system.inputs_by_name(inputs)
        if named := [name for name in (target, *stated) if name in self.parameters]:
            raise InputError(
                f"{named[0]} was fitted, and is in the fit's parameters. Leave it out."
            )
        # An exact constant of the model has no name in the graph, and must stay out of the budget.
        kept = {
            name: each
            for name, each in origin.inputs.items()
            if not each.shape and name != target and _has_name(node_of(each))
        }
        if fitted in stated:
            reading = self._with_scatter(conform(system, fitted, stated[fitted]), readings)
            if not node_of(reading).uncertain:
                reading = with_notes(reading, [_exact_reading_warning(fitted)])
            stated[fitted] = reading
        elif readings is not None and target != fitted:
            raise InputError(f"readings are those of {fitted}. Give it, or ask for it.")
        found = evaluate(system, target, kept | self.parameters | stated)
        found = with_notes(found, list(self._extrapolations(found)))
        return self._with_scatter(found, readings) if target == fitted else found

    def _extrapolations(self, found: Result) -> Iterator[Note]:
        """Warn of each explanatory quantity, given or found, that is clearly outside its range."""
        known = {**origin_of(found).inputs, found.name: found}
        for name, series in origin_of(self.predicted).inputs.items():
            if name not in known or not series.shape:
                continue
            fitted = si_value(series)
            fitted = fitted[self.used] if fitted.shape == self.used.shape else fitted
            low, high, values = np.nanmin(fitted), np.nanmax(fitted), si_value(known[name])
            margin = _NEAR_THE_RANGE * (high - low) + 1e-9 * abs(high)
            beyond = np.nan_to_num(np.maximum(low - values, values - high))
            if (outside := beyond > margin).any():
                unit, farthest = series.unit, values.flat[beyond.argmax()]
                rows = f" in {outside.sum():,} of {outside.size:,} rows" if outside.ndim else ""
                ends = f"{unit.from_si(low):.6g} to {unit.from_si(high):.6g} {unit}".strip()
                at = f"{unit.from_si(farthest):.6g} {unit}".strip()
                text = (
                    f"The fit is extrapolated{rows}, to {name} = {at}; it was made from {ends}. "
                    "The uncertainty assumes that the equation still holds there."
                )
                yield Note(text, "extrapolated", subject=name)

    def _with_scatter(self, value: Result, readings: int | None) -> Result:
        """Add the error of a mean of new readings."""
        if readings is None:
            return value
        if not isinstance(readings, int | np.integer) or readings < 1:
            raise InputError(f"readings is a whole number from 1 up, not {readings!r:.60}.")
        if self._is_weighted:
            raise InputError(
                "the rows of a weighted or total fit do not all scatter alike. Leave out readings, "
                "and state the new reading's own uncertainty."
            )
        unit, dof = self.observed.unit.difference, int(self.used.sum()) - len(self.parameters)
        size = unit.scale * np.sqrt(np.nansum(self.residuals.magnitude**2) / dof / readings)
        # The same residuals gave the parameters' scatter, so the two share their dof.
        leaves = uncertain_leaves(node_of(next(iter(self.parameters.values()))))
        scatters = [each for each in leaves if each.leaf and each.leaf.name == SCATTER]
        pool = scatters[-1].terms[0].source.pool
        source = Source(label="scatter", shape=value.shape, dof=dof, pool=pool)
        term = Term(source, np.full(value.shape, size))
        error = Node(np.zeros(value.shape), leaf=Leaf((term,), "new readings", unit))
        return changed(value, node=apply(Arithmetic("+"), node_of(value), error), origin=None)


def _has_name(node: Node) -> bool:
    return node.leaf is None or node.leaf.name is not None


def _exact_reading_warning(name: str) -> Note:
    return Note(
        f"{name} is taken as exact, so the uncertainty is that of the fitted curve alone. If it is "
        f"a new reading, state its uncertainty, or pass {argument('readings', 1)}.",
        "exact-reading",
        option="readings",
        subject=name,
    )


def fit(
    system: EquationSystem,
    target: str,
    inputs: InputsLike,
    parameters: Iterable[str] | Mapping[str, Any],
    weights: ValueLike | None,
    autocorrelated: bool | None,
    method: str,
) -> Fit:
    """Fit as `Model.fit` describes, and warn where an ambiguity changes the parameters."""
    target, stated = system.checked_name(target), system.inputs_by_name(inputs)
    if method not in _METHODS:
        raise InputError(f"{method!r:.60} is not a method of fitting. {nearest(method, _METHODS)}")
    if method == "total" and weights is not None:
        raise InputError(
            "a total fit weights the rows by their noise. Leave out the weights, and state a "
            "weight w as a noise of 1/sqrt(w)."
        )
    if target not in stated:
        raise InputError(f"a fit needs the measured {target} among its inputs.")
    if not isinstance(parameters, Mapping):
        parameters = dict.fromkeys(as_list(parameters))
    starts = {system.checked_name(name): start for name, start in parameters.items()}
    if not starts or any(name in stated for name in starts):
        raise InputError("name the parameters to fit, and leave them out of the inputs.")

    def fitted(interpreted: EquationSystem) -> Fit:
        return _fit(interpreted, target, stated, starts, weights, autocorrelated, method)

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
    method: str,
) -> Fit:
    """Fit the equations in one interpretation. `parameters` has a start, or None, for each."""
    names, units = list(parameters), system.units
    given = {n: conform(system, n, value) for n, value in inputs.items() if n in system.names}
    weights = by_label(weights, common_index(given), "the weights")
    observed = given.pop(target)
    in_sequence = autocorrelated is not False and not _is_sorted(si_value(observed))
    starts = {name: starting_value(system, name, start) for name, start in parameters.items()}
    bounds = {u.name: (u.low, u.high) for u in system.unknowns.values() if u.name in names}
    solve = partial(
        least_squares, bounds=bounds, autocorrelated=autocorrelated, in_sequence=in_sequence
    )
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
        estimate = solve(node, leaves)
        used, found = estimate.used, estimate.parameters
        if used.all():
            break
        starts = {n: measured(units[n].from_si(found[n].value), units[n]) for n in names}
    notes: list[Note] = []
    if method == "total":
        starts = {n: measured(units[n].from_si(found[n].value), units[n]) for n in names}
        estimate, notes = _total(
            evaluate(system, target, given | starts), observed, names, solve, estimate
        )
    used, errors, found = estimate.used, estimate.residuals, estimate.parameters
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
    if method != "total" and said.isdisjoint({"poor-fit", "smooth-residuals", "noise-bias"}):
        best = {leaves[name]: found[name].value for name in names}
        notes += _excess_over_noise(observed, node_of(trial), best, errors)

    def predict() -> tuple[dict[str, Result], Result]:
        results = {n: Result(noted(found[n], notes), units[n], n, None, used) for n in names}
        return results, evaluate(system, target, given | results)

    results, predicted = predict()
    if outside := [n for n in node_of(predicted).notes if as_note(n).code == OUTSIDE_TABLE]:
        notes += map(as_note, outside)
        results, predicted = predict()
    unit = units[target].difference
    residuals = unit.quantity(unit.from_si(errors))
    figures = results, explained, residuals, observed, predicted, used, estimate.autocorrelation
    return Fit(*figures, _is_weighted=weights is not None or method == "total")


def _total(
    trial: Result, observed: Result, names: list[str], solve: Solver, ordinary: Estimate
) -> tuple[Estimate, list[Note]]:
    """Go on from the ordinary fit's prediction `trial` to the total fit, and list its doubts."""
    from scipy.special import chdtrc

    inputs = origin_of(trial).inputs | {observed.name: observed}
    series = {name: node_of(each) for name, each in inputs.items() if each.shape}
    if {node.value.shape for node in series.values()} != {(ordinary.used.size,)}:
        raise InputError("a total fit takes series of one length, with one value in each row.")
    noisy = {name: node for name, node in series.items() if np.nansum(noise_variance(node))}
    if not noisy:
        raise InputError(
            f"a total fit needs the noise of {listing(series)}, and none is stated. Give each "
            "row's own uncertainty as noise, not as u, which is an error that all rows share."
        )
    residual = apply(Arithmetic("-"), node_of(observed), node_of(trial))
    leaves = {name: node_of(inputs[name]) for name in names}
    estimate = total_least_squares(residual, leaves, list(noisy.values()), solve)
    notes, free = [], estimate.used.sum() - len(names)
    if exact := listing(name for name in series if name not in noisy):
        text = f"No noise is stated for {exact}, so the total fit puts all the scatter in the rest."
        severity = Severity.ROUTINE if observed.name in noisy else Severity.DOUBT
        notes.append(Note(text, "no-noise", severity, option="noise", subject=exact))
    squares = np.nansum(estimate.residuals**2)
    if (ratio := np.sqrt(squares / free)) > _EXCESS_SCATTER and chdtrc(free, squares) < _RARELY:
        text = (
            f"The rows scatter {ratio:.1f} times as much as their stated noise explains. The "
            "budget includes that, but a total fit is biased if the rest is in one series or in "
            "the equation. State all the noise, or use the ordinary fit."
        )
        notes.append(Note(text, "residuals-above-noise", option="noise", subject=observed.name))
    best = replay(residual, {leaves[name]: estimate.parameters[name].value for name in names})
    errors = np.where(estimate.used, best[residual].value, np.nan)
    return replace(estimate, residuals=errors, is_linear=ordinary.is_linear), notes


def _excess_over_noise(
    observed: Result, trial: Node, best: Mapping[Node, Array], errors: Array
) -> list[Note]:
    """Warn if the target has a stated noise, and all stated noise is far below the residuals."""
    if not any(source.is_noise for source in sources_of(node_of(observed))):
        return []
    residual = apply(Arithmetic("-"), node_of(observed), replay(trial, best).get(trial, trial))
    stated = noise_variance(residual)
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
