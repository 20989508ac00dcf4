"""Inputs: a reading or a series of readings, with a unit and error components."""

from __future__ import annotations

import inspect
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from thermogum import limits
from thermogum.errors import InputError, located, nearest
from thermogum.propagation.graph.node import Array, Leaf, Node, Term, noted, with_terms
from thermogum.propagation.inputs.containers import is_ufloat, labels_of, numbers, unpack
from thermogum.propagation.inputs.leaves import check_above_absolute_zero
from thermogum.propagation.inputs.sizes import size_warnings
from thermogum.propagation.inputs.type_b import Component, component, term_of
from thermogum.propagation.result import Result
from thermogum.propagation.unwrapping import changed, components_of, node_of
from thermogum.units import Unit, convert, parse_unit
from thermogum.units.notation import has_uncertainty, split_uncertainty

COMPONENT_KEYS = tuple(inspect.signature(component).parameters)[1:]
_DIFFERENCE = "a temperature difference is declared in delta_degC"
_SHARED = "shared"
_ONE_ERROR = (
    "An uncertainty is given for each row, and is taken as one error that all rows share, which "
    "does not average out. If the rows' errors are independent, give it as noise. If they are "
    'shared, name the error: components={"calibration": {"u": ...}}.'
)
Components = Iterable[Component] | Mapping[str, Any]


@dataclass(frozen=True, eq=False, repr=False)
class Measured(Result):
    """An input. It keeps its components, so that a percentage can follow another value."""

    _stated: tuple[Component, ...] = ()


def at_values(given: Result, si: Array) -> Result:
    """Copy an input to other SI values. It keeps its errors, and percentages follow the values."""
    node = node_of(given)
    made = (term_of(part, si, given.unit, given.index) for part in components_of(given))
    scales = {term.source: term.scale for term in made}
    terms = (replace(term, scale=scales.get(term.source, term.scale)) for term in node.terms)
    return changed(given, node=replace(with_terms(node, terms), value=si))


def with_component(given: Result, part: Component) -> Result:
    """Copy an input with one more error component."""
    node = node_of(given)
    node = with_terms(node, (term_of(part, node.value, given.unit, given.index), *node.terms))
    node = noted(node, size_warnings(part.size, given.unit))
    return changed(given, node=node, stated=(part, *components_of(given)))


def measured(
    value: Any,
    unit: str | Unit | None = None,
    u: Any = None,
    *,
    noise: Any = None,
    autocorrelation: float | None = None,
    components: Components = (),
    **shared: Any,
) -> Measured:
    """A reading or an array of readings, with NaN where one is missing.

    `u` is shared by all rows and `noise` is fresh in each. In place of `u` any of the arguments
    of `component` can describe the shared error, and `components` adds further ones.

    >>> measured(22.0, "degC", u=0.2)
    (22.00 ± 0.20) °C
    >>> measured(7.42, "W/m2", half_width="3%")
    (7.42 ± 0.13) W/m²
    >>> measured("1.234(12) m")
    (1.234 ± 0.012) m
    """
    wanted = None if unit is None else parse_unit(unit)
    parts = stated_components(
        {"u": u, "noise": noise, "autocorrelation": autocorrelation, **shared}, components
    )
    if isinstance(value, str) and has_uncertainty(value):
        if any(part.name == _SHARED for part in parts):
            raise InputError(f"{value!r:.60} has its uncertainty already. State it only once.")
        value, size = split_uncertainty(value, None if wanted is None else wanted.text)
        parts = (component(_SHARED, u=size), *parts)
    index = labels_of(value)
    terms: tuple[Term, ...] = ()
    with np.errstate(all="ignore"):
        figure, given, spelling = _split(value, wanted)
        if is_ufloat(figure):
            from thermogum.propagation.inputs.ufloats import from_ufloat

            figure, terms = figure.nominal_value, from_ufloat(figure, given)
        converts = given.scale != 1 or given.offset != 0
        si = np.asarray(given.to_si(numbers(figure, "a value", copy=not converts)))
        _check(si, given)
        terms += tuple(term_of(part, si, given, index) for part in parts)
    node = noted(Node(si, leaf=Leaf(terms, unit=given)), [*spelling, *_notes(parts, si, given)])
    return Measured(node, given, index=index, _stated=parts)


def _notes(parts: Sequence[Component], si: Array, unit: Unit) -> list[str]:
    """Say where the stated errors may have been meant in another way."""
    notes = [doubt for part in parts for doubt in size_warnings(part.size, unit)]
    by_row = any(
        part.name == _SHARED and np.iterable(part.size) and not isinstance(part.size, str)
        for part in parts
    )
    # Who states noise too knows the difference.
    if by_row and si.size > 1 and not any(part.is_noise for part in parts):
        notes.append(_ONE_ERROR)
    return notes


def stated_components(keys: Mapping[str, Any], further: Components = ()) -> tuple[Component, ...]:
    """The components that keys such as `u` and `noise` describe, and the further ones."""
    stated = {key: value for key, value in keys.items() if value is not None}
    _check_keys(stated)
    noisy: dict[str, Any] = {
        key: stated.pop(key) for key in ("noise", "autocorrelation") if key in stated
    }
    if "noise" in noisy and not stated.keys() & {"u", "half_width", "expanded", "scale"}:
        noisy, stated = noisy | stated, {}
    parts = [
        component(name, **each) for name, each in ((_SHARED, stated), ("noise", noisy)) if each
    ]
    if isinstance(further, Mapping):
        for name, part in further.items():
            with located(f"component {name!r}"):
                description = part if isinstance(part, Mapping) else {"u": part}
                _check_keys(description)
                parts.append(
                    part if isinstance(part, Component) else component(name, **description)
                )
    elif further is not None:
        parts.extend(further if np.iterable(further) else [further])
    if not all(isinstance(part, Component) for part in parts):
        raise InputError('components is a list of component(...), or {"name": {"u": ...}}.')
    return tuple(dict.fromkeys(parts))


def _check_keys(stated: Mapping[str, Any]) -> None:
    for key in stated.keys() - set(COMPONENT_KEYS):
        raise InputError(
            f"{key!r} does not describe an uncertainty. {nearest(key, COMPONENT_KEYS)}"
        )


def _split(value: Any, unit: Unit | None) -> tuple[Any, Unit, list[str]]:
    """Give the numbers, their unit, and the doubts about how the units were spelled."""
    if isinstance(value, Result):
        raise InputError("this is a result already. Pass it on as it is, or add an error to it.")
    figure, own = unpack(value, "a value", unit)
    spelling = list(dict.fromkeys(text for each in (own, unit) if each for text in each.doubts))
    if own is None or unit is None:
        return figure, own or parse_unit(unit), spelling
    wanted = unit.difference if own.is_difference else unit
    figure = figure if is_ufloat(figure) else numbers(figure, "a value", copy=False)
    return convert(figure, own, wanted), wanted, spelling


def _check(si: Array, unit: Unit) -> None:
    if si.size == 0:
        raise InputError("there are no readings. Check the data and the time window.")
    lowest, highest = np.fmin.reduce(si, axis=None), np.fmax.reduce(si, axis=None)
    if np.isinf(lowest) or np.isinf(highest) or (si.ndim == 0 and np.isnan(lowest)):
        raise InputError("a value is not a finite number. Mark a missing row of a series with NaN.")
    if max(-lowest, highest) > limits.MAGNITUDE:
        raise InputError(
            f"a value is above {limits.MAGNITUDE:g} in SI units. Check it and its unit."
        )
    if unit.offset:
        check_above_absolute_zero(si, unit, lowest)


def in_table_unit(name: str, column: Any, usual: Unit, notes: list[str]) -> Measured:
    """Bare numbers in the unit that their pandas table records, or else in the usual one."""
    stated = getattr(column, "attrs", {}).get("units", {}).get(getattr(column, "name", None))
    unit = parse_unit(stated or usual)
    if unpack(column, "a value", unit)[1] is not None:
        return measured(column)
    if stated:
        notes.append(f"{name} is taken as {unit}, the unit that its table records.")
    elif unit.factors:
        notes.append(f"{name} came with no unit, and is taken as {unit}.")
    return measured(column, unit)


def as_result(value: Any) -> Result:
    """Any accepted input: a result, a number, a ufloat, a pint quantity, or text with a unit."""
    return value if isinstance(value, Result) else measured(value)
