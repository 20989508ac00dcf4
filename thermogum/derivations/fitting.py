"""Least squares of a declared equation to measured series."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from thermogum.derivations.language.inputs import conform
from thermogum.derivations.numeric.evaluation import evaluate
from thermogum.errors import InputError, listing
from thermogum.notes import Note
from thermogum.propagation.graph.node import Array, apply, constant, noted
from thermogum.propagation.graph.row_by_row import Arithmetic
from thermogum.propagation.inputs.containers import by_label, common_index, numbers, unpack
from thermogum.propagation.inputs.measured import measured
from thermogum.propagation.regression.least_squares import least_squares
from thermogum.propagation.result import Result
from thermogum.propagation.unwrapping import node_of, origin_of, si_value

if TYPE_CHECKING:
    from thermogum.derivations.language.system import EquationSystem

_POOR = 0.2


@dataclass(frozen=True, eq=False)
class Fit:
    """The parameters are correlated Results; `residuals` are measured less predicted values.

    >>> import thermogum as tg
    >>> data = {"x": tg.measured([1, 2, 3, 4]), "y": tg.measured([2.1, 3.9, 6.1, 7.9])}
    >>> tg.Model(["y = a*x"]).fit("y", data, ["a"]).parameters["a"]
    a = 1.993 ± 0.021
    """

    parameters: dict[str, Result]
    r_squared: float
    residuals: Any = field(repr=False)
    observed: Result = field(repr=False)
    predicted: Result = field(repr=False)
    used: Array = field(repr=False)
    autocorrelation: float = 0.0

    def _repr_html_(self) -> str:
        from thermogum.derivations.worked.notebook import fit_html

        return fit_html(self)

    @property
    def warnings(self) -> list[str]:
        return list(dict.fromkeys(w for each in self.parameters.values() for w in each.warnings))


def fit(
    system: EquationSystem,
    target: str,
    inputs: dict[str, Any],
    parameters: Iterable[str] | Mapping[str, Any],
    *,
    weights: Any = None,
    autocorrelated: bool | None = None,
) -> Fit:
    if target not in inputs:
        raise InputError(f"a fit needs the measured {target} among its inputs.")
    names = [
        system.checked_name(name)
        for name in ([parameters] if isinstance(parameters, str) else parameters)
    ]
    if not names or any(name in inputs for name in names):
        raise InputError("name the parameters to fit, and leave them out of the inputs.")
    given = {n: conform(system, n, value) for n, value in inputs.items() if n in system.names}
    weights = by_label(weights, common_index(given), "the weights")
    observed = given.pop(target)
    in_sequence = autocorrelated is not False and not _is_sorted(si_value(observed))
    stated = parameters if isinstance(parameters, Mapping) else {}
    starts = {name: starting_value(system, name, stated.get(name)) for name in names}
    searches = {name: system.unknowns[system.symbols[name]] for name in names}
    used = None
    # Rows that the starting values leave undefined get a second chance at the fitted ones.
    for _ in range(2):
        trial = evaluate(system, target, given | starts)
        residual = (node_of(observed), node_of(trial))
        node = apply(Arithmetic("-"), *residual)
        if used is not None and np.array_equal(np.isfinite(node.value), used):
            break
        if weights is not None:
            node = apply(Arithmetic("*"), node, constant(_roots(weights, node.value.shape)))
        leaves = {name: node_of(origin_of(trial).inputs.get(name, starts[name])) for name in names}
        bounds = {name: (search.low, search.high) for name, search in searches.items()}
        estimate = least_squares(
            node, leaves, bounds=bounds, autocorrelated=autocorrelated, in_sequence=in_sequence
        )
        used, found = estimate.used, estimate.parameters
        if used.all():
            break
        starts = {
            n: measured(system.units[n].from_si(found[n].value), system.units[n]) for n in names
        }
    used = estimate.used
    left_out = (
        f"{(~used).sum():,} of {used.size:,} rows are left out of the fit: they have no value."
    )
    notes = [] if used.all() else [left_out]
    errors = estimate.residuals
    if weights is not None:
        errors = errors / _roots(weights, used.shape)
    values = np.broadcast_to(si_value(observed), used.shape)[used]
    spread = float(np.sum((values - values.mean()) ** 2))
    r_squared = 1 - float(np.nansum(errors**2)) / spread if spread else np.nan
    if r_squared < _POOR and not estimate.is_linear:
        text = (
            f"The fit explains little of {target} (R² = {r_squared:.2f}). It may have ended in a "
            "false minimum: try other starting values."
        )
        notes.append(Note(text, "poor-fit"))
    if estimate.is_smooth:
        notes.append(smooth_warning(names))
    results = {n: Result(noted(found[n], notes), system.units[n], n, None, used) for n in names}
    predicted = evaluate(system, target, given | results)
    unit = system.units[target].difference
    residuals = unit.quantity(unit.from_si(errors))
    return Fit(results, r_squared, residuals, observed, predicted, used, estimate.autocorrelation)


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


def _roots(weights: Any, shape: tuple[int, ...]) -> Array:
    values = numbers(unpack(weights, "weights")[0], "weights")  # only their ratios count
    if values.shape != shape or np.any(values < 0):
        raise InputError("weights are one number for each row, 0 or more.")
    return np.sqrt(np.where(values > 0, values, np.nan))
