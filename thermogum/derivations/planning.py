"""Planning a measurement: sweep one input, or ask what it must be to reach an uncertainty."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from thermogum import limits
from thermogum.aliases import InputsLike, PintQuantity
from thermogum.derivations.language.inputs import conform
from thermogum.derivations.language.system import EquationSystem
from thermogum.derivations.numeric.alternatives import ignoring_ambiguities, with_notes
from thermogum.derivations.numeric.evaluation import OUTSIDE_RANGE, evaluate
from thermogum.derivations.numeric.table_ranges import OUTSIDE_TABLE
from thermogum.errors import InputError, ModelError, ThermogumError, located, nearest
from thermogum.notes import Note, as_note
from thermogum.progress import progress
from thermogum.propagation.graph.node import Array, Term
from thermogum.propagation.inputs.measured import Measured, at_values, measured
from thermogum.propagation.inputs.sizes import size_in_si
from thermogum.propagation.result import Result
from thermogum.propagation.unwrapping import input_rows, node_of, notes_of, si_value, si_variance
from thermogum.units import Unit, split_quantity
from thermogum.units.unit import turn_factor

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False)
class Plan:
    """What one input must be for a result to reach an uncertainty. `Model.plan` makes it.

    Parameters
    ----------
    required : pint.Quantity or None
        The input's standard uncertainty, or its value, that meets the goal. None if none does.
    message : str
        The answer in words, with any warnings.
    result : Result
        The result when the goal is met, or else the best that can be reached.

    Examples
    --------
    >>> import thermogum as tg
    >>> inputs = {"a": tg.measured(1, u=0.3), "b": tg.measured(2, u=1)}
    >>> plan = tg.Model("y = a + b").plan("y", inputs, "b", goal=0.5)
    >>> plan.reachable, round(plan.required.magnitude, 3)
    (True, 0.4)
    """

    required: PintQuantity
    message: str
    result: Result

    @property
    def reachable(self) -> bool:
        """Whether any uncertainty or value of the input meets the goal."""
        return self.required is not None

    def __repr__(self) -> str:
        return self.message


@dataclass(frozen=True)
class _Study:
    """A target, its inputs, and the one that is varied."""

    system: EquationSystem
    target: str
    inputs: Mapping[str, Any]
    name: str
    varied: Measured

    def with_input(self, varied: Result) -> Result:
        """Evaluate the target with the varied input replaced."""
        with ignoring_ambiguities():
            result = evaluate(self.system, self.target, {**self.inputs, self.name: varied})
        if result.shape:
            raise InputError(f"{self.target} is a series, but a plan needs one value. Use mean().")
        return result

    def at_value(self, si: float) -> Result:
        """Evaluate at this value of the input. A series is shifted so that it is the mean."""
        values = si_value(self.varied)
        return self.with_input(at_values(self.varied, np.asarray(values - np.nanmean(values) + si)))

    def at_u(self, si: float) -> Result:
        """Evaluate at this u. All components grow in proportion, which keeps correlations."""
        node, now = node_of(self.varied), self.u
        assert node.leaf is not None
        if now:
            terms = tuple(Term(t.source, np.asarray(t.scale * (si / now))) for t in node.terms)
        else:
            terms = node_of(measured(0.0, u=si)).terms
        leaf = replace(node.leaf, terms=terms)
        return self.with_input(replace(self.varied, _node=replace(node, leaf=leaf)))

    def ambiguity_warnings(self) -> list[str]:
        """Warn where an ambiguity changes the result, at the inputs as they were given."""
        with ignoring_ambiguities():
            plain = notes_of(evaluate(self.system, self.target, self.inputs))
        every = notes_of(evaluate(self.system, self.target, self.inputs))
        return _new_notes(every, plain)

    @property
    def u(self) -> float:
        """The varied input's standard uncertainty in SI units; for a series, its RMS."""
        return float(np.sqrt(np.nanmean(si_variance(self.varied))))


def _new_notes(notes: Iterable[str], inherited: Iterable[str]) -> list[str]:
    """Keep the notes that the inherited ones, which come first, don't account for."""
    left = Counter((note.code, note.subject) for note in map(as_note, inherited))
    new: list[str] = []
    for note in map(as_note, notes):
        left[note.code, note.subject] -= 1
        new += [note] if left[note.code, note.subject] < 0 else []
    return new


def _in_declared_turns(value: Any, unit: Unit) -> Any:
    """Restate an input in rpm as one in Hz, or the reverse, so that it can still be varied."""
    given = measured(value) if isinstance(value, str) or hasattr(value, "units") else value
    if not isinstance(given, Measured) or (factor := turn_factor(given.unit, unit)) == 1:
        return value
    node = node_of(given)
    assert node.leaf is not None
    terms = tuple(replace(term, scale=np.asarray(term.scale * factor)) for term in node.terms)
    leaf = replace(node.leaf, terms=terms, unit=unit)
    node = replace(node, value=np.asarray(node.value * factor), leaf=leaf)
    return replace(given, _node=node, unit=unit, _stated=())


def _new_study(system: EquationSystem, target: str, given: InputsLike, name: str) -> _Study:
    """Check that the input to vary is given, and is a measured one."""
    inputs = system.inputs_by_name(given)
    if name not in inputs:
        raise InputError(f"{name!r} is not an input. {nearest(name, inputs)}")
    stated = _in_declared_turns(inputs[name], system.units[system.checked_name(name)])
    varied = conform(system, name, stated)
    if not isinstance(varied, Measured):
        raise InputError(f"{name} is a result. Vary one of its own inputs, or give it as measured.")
    return _Study(system, target, inputs, name, varied)


@progress("Sweep")
def sweep(
    system: EquationSystem, target: str, inputs: InputsLike, name: str, values: Any, us: Any
) -> pd.DataFrame:
    """Tabulate the result over values or uncertainties, as `Model.sweep` describes."""
    import pandas as pd

    if (values is None) == (us is None):
        raise InputError("a sweep takes either values or u, as a list.")
    study, points = _new_study(system, target, inputs, name), values if us is None else us
    if not (np.ndim(points) and 0 < np.size(points) <= limits.SWEEP_POINTS):
        raise InputError(f"a sweep takes a list of 1 to {limits.SWEEP_POINTS:,} points.")
    unit, rows = system.units[name], []
    varied, at = (name, study.at_value) if us is None else (f"u({name})", study.at_u)
    doubts: list[Note] = []
    failures: list[tuple[str, ThermogumError]] = []
    result = None
    for point in points:
        with located(place := f"at {varied} = {point}"):
            if us is None:
                si = float(si_value(conform(system, name, measured(point, unit))))
                first = {varied: unit.from_si(si)}
            else:
                si = _root_mean_square(size_in_si(point, si_value(study.varied), unit))
                first = {varied: si / unit.scale}
            try:
                result = at(si)
            except (InputError, ModelError) as error:
                failures.append((place, error))
                rows.append(first | dict.fromkeys((target, f"u({target})"), np.nan))
                text = f"The row {place} has no value: {error}"
                doubts.append(Note(text, "no-value", subject=target))
                continue
        figures = {target: result.value.magnitude, f"u({target})": result.u.magnitude}
        rows.append(first | figures | {f"share({r.input})": r.share for r in input_rows(result)})
        where = f"At {varied} = {point}"
        doubts += [as_note(n).reworded(f"{where}: {n}") for n in _own_warnings(result)]
    if result is None:
        with located(failures[0][0]):
            raise failures[0][1]
    frame = pd.DataFrame(rows)
    try:
        ambiguities = study.ambiguity_warnings()
    except InputError:  # A sweep may start from a value at which the model is singular.
        ambiguities = []
    units = {name: unit, f"u({name})": unit.difference}
    units |= {target: result.unit, f"u({target})": result.unit.difference}
    frame.attrs["units"] = {key: each.text for key, each in units.items() if key in frame}
    frame.attrs["warnings"] = ambiguities + _few(doubts)
    return frame


def _own_warnings(result: Result) -> list[str]:
    """Keep the warnings about the linear law and about ranges, and not the inputs' own."""
    inherited = [
        note
        for note in map(as_note, notes_of(result))
        if note.code != OUTSIDE_TABLE and (note.code, note.subject) != (OUTSIDE_RANGE, result.name)
    ]
    return _new_notes(result.warnings, inherited)


def _few(doubts: list[Note]) -> list[Note]:
    """Keep the first three warnings and the first of each kind, and count the others."""
    kept: list[Note] = []
    rest: list[Note] = []
    for note in doubts:
        is_kept = len(kept) < 3 or all(note.code != each.code for each in kept)
        (kept if is_kept else rest).append(note)
    return kept + [note.reworded(f"There are {len(rest)} more such warnings.") for note in rest[:1]]


@progress("Plan")
def plan(
    system: EquationSystem,
    target: str,
    inputs: Mapping[str, Any],
    name: str,
    goal: Any,
    adjust: str,
) -> Plan:
    """Find what meets the goal, as `Model.plan` describes."""
    if adjust not in ("u", "value"):
        raise InputError(f'adjust is "u" or "value", not {adjust!r}.')
    study = _new_study(system, target, inputs, name)

    def over_goal(result: Result) -> float:
        """Divide the uncertainty by the goal, so that 1 just meets it."""
        with located("the goal"), np.errstate(all="ignore"):
            allowed = np.abs(size_in_si(goal, si_value(result), result.unit))
            return float(np.sqrt(si_variance(result)) / allowed)

    now = study.with_input(study.varied)
    if not np.isfinite(over_goal(now)):
        raise InputError(f"the goal must be above 0, and {target} must have an uncertainty.")
    bare = isinstance(goal, int | float) or not split_quantity(str(goal))[1]
    wanted = f"u({target}) = {goal}{f' {now.unit.difference}' * bare}".strip()
    found = (_plan_u if adjust == "u" else _plan_value)(study, over_goal, wanted)
    notes = study.ambiguity_warnings()
    message = " ".join([found.message, *notes, *_own_warnings(found.result)])
    return replace(found, message=message, result=with_notes(found.result, notes))


def _plan_u(study: _Study, over_goal: Callable[[Result], float], wanted: str) -> Plan:
    """Solve for the input's u. The variance is a parabola in it, so three points suffice."""
    unit = study.system.units[study.name].difference
    step = study.u or _root_mean_square(si_value(study.varied)) / 100 or unit.scale
    c, one, two = (over_goal(study.at_u(k * step)) ** 2 for k in (0, 1, 2))
    a = (two - 2 * one + c) / 2
    b = one - c - a
    if a <= 1e-14 * c and c <= 1:
        message = f"{wanted} is met whatever u({study.name}) is: the result does not depend on it."
        return Plan(unit.quantity(np.inf), message, study.at_u(study.u))
    discriminant = b * b - 4 * a * (c - 1)
    root = (np.sqrt(discriminant) - b) / (2 * a) if a > 1e-14 * c and discriminant >= 0 else -1
    if root < 0:
        best = study.at_u(0.0)
        reason = f"No uncertainty of {study.name} gives {wanted}. Even if it were exact, "
        return Plan(None, reason + _what_remains(best), best)
    required, result = root * step / unit.scale, study.at_u(root * step)
    sizes = (f"{size:.3g} {unit}".strip() for size in (required, study.u / unit.scale))
    message = "{} needs u({}) of at most {}; it is {} now.".format(wanted, study.name, *sizes)
    return Plan(unit.quantity(float(required)), message, result)


def _plan_value(study: _Study, over_goal: Callable[[Result], float], wanted: str) -> Plan:
    """Scan the input's values, and refine the one nearest to the given that meets the goal."""
    from scipy.optimize import brentq

    def miss(si: float) -> float:
        try:
            return float(np.nan_to_num(over_goal(study.at_value(si)), nan=1e300, posinf=1e300)) - 1
        except ThermogumError:
            return 1e300

    unit, name = study.system.units[study.name], study.name
    now = float(np.nanmean(si_value(study.varied)))
    grid = _candidates(study, now)
    misses = np.array([miss(value) for value in grid])
    crossings = np.flatnonzero((misses[:-1] > 0) != (misses[1:] > 0))
    span = f"{unit.from_si(grid[0]):.4g} to {unit.from_si(grid[-1]):.4g} {unit}".strip()
    if not crossings.size and misses[0] <= 0:
        message = f"{wanted} is met at any {name} from {span}."
        return Plan(unit.quantity(unit.from_si(now)), message, study.at_value(now))
    if not crossings.size:
        best = study.at_value(grid[np.argmin(misses)])
        reason = f"No value of {name} from {span} gives {wanted}. At best, "
        return Plan(None, reason + _what_remains(best), best)
    roots = [brentq(miss, grid[i], grid[i + 1], xtol=1e-300, rtol=1e-13) for i in crossings]
    choice = int(np.argmin(np.abs(np.array(roots) - now)))
    side = "at least" if misses[crossings[choice]] > 0 else "at most"
    required, result = unit.from_si(roots[choice]), study.at_value(roots[choice])
    sizes = (f"{size:.4g} {unit}".strip() for size in (required, unit.from_si(now)))
    message = "{} needs {} of {} {}; it is {} now.".format(wanted, name, side, *sizes)
    return Plan(unit.quantity(required), f"{message} The other inputs are held.", result)


def _candidates(study: _Study, now: float) -> Array:
    """List values on the same side of zero, or for a temperature, up to 300 K either way."""
    search = study.system.unknowns[study.system.symbols[study.name]]
    if study.name in study.system.temperatures.absolute:
        steps = np.geomspace(0.001, 300, 60)
        grid = now + np.concatenate([-steps, [0], steps])
    else:
        grid = (now or search.unit.scale) * np.geomspace(1e-4, 1e4, 129)
    return np.sort(grid[((grid > search.low) & (grid <= search.high)) | (grid == now)])


def _what_remains(best: Result) -> str:
    """Say how large u still is, and which input gives most of it."""
    value, u, top = best.value.magnitude, best.u.magnitude, input_rows(best)[0]
    relative = f" ({100 * u / abs(value):.3g} %)" if value and not best.unit.offset else ""
    size = f"{u:.3g} {best.unit.difference}".strip()
    share = f"{top.input} gives {100 * top.share:.0f} % of it"
    return f"u({best.name}) is {size}{relative}, and {share}."


def _root_mean_square(values: Array) -> float:
    return float(np.sqrt(np.nanmean(values**2)))
