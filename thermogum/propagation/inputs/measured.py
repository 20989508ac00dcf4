"""Inputs: a reading or a series of readings, with a unit and error components."""

from __future__ import annotations

import inspect
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np

from thermogum.aliases import InputLike, SizeLike, UnitLike
from thermogum.errors import InputError, located, nearest
from thermogum.notes import Note, Severity
from thermogum.propagation.graph.copying import copied
from thermogum.propagation.graph.node import Array, named, noted, with_terms
from thermogum.propagation.graph.sources import new_id
from thermogum.propagation.inputs.containers import labels_of, unpack
from thermogum.propagation.inputs.leaves import SHARED, make_leaf
from thermogum.propagation.inputs.sizes import size_warnings
from thermogum.propagation.inputs.type_b import Component, component, term_of
from thermogum.propagation.result import Result
from thermogum.propagation.unwrapping import changed, components_of, node_of
from thermogum.units import Unit, parse_unit
from thermogum.units.notation import split_printed

COMPONENT_KEYS = tuple(inspect.signature(component).parameters)[1:]
_IMMUTABLE = frozenset({float, int, str})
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
    value: InputLike,
    unit: UnitLike | None = None,
    u: SizeLike | None = None,
    *,
    noise: SizeLike | None = None,
    autocorrelation: float | None = None,
    components: Components = (),
    **shared: SizeLike | None,
) -> Measured:
    """State an input: a reading or a series of readings, with its unit and its uncertainty.

    Parameters
    ----------
    value : number, array, pandas.Series, pint.Quantity, ufloat or str
        The readings, with NaN where one is missing. Text may hold a unit and an uncertainty, as in
        "110 mm", "20 ± 0.2 degC" or "1.234(12) m", or be a single result as it prints.
    unit : str or Unit, optional
        Such as "W/m2K". Values that carry another unit are converted to it. With no unit at all,
        they are pure numbers. Declare a temperature difference in "delta_degC" or "K".
    u : number, array, pint.Quantity, str or function, optional
        The standard uncertainty of an error that all rows share, such as a calibration's. It does
        not average out. A plain number is in `unit`; for "3%" and other forms see `component`.
        With no uncertainty at all, the input is exact.
    noise : same forms as `u`, optional
        The standard uncertainty of an error that is new in each row, and so averages out.
    autocorrelation : float, optional
        The correlation of the noise from one row to the next, between -1 and 1. By default 0.
    components : list or dict, optional
        Further errors: a list of `component(...)`, or their arguments by name, such as
        `{"logger": {"half_width": "0.05 K"}}`.
    **shared
        Other arguments of `component`, such as `half_width`, `expanded` with `k`, `distribution`
        and `dof`. They describe the shared error, or the noise if that is the only error.

    Returns
    -------
    Result
        The input. Its errors are the same ones wherever it is used.

    References
    ----------
    JCGM 100:2008 (the GUM), 4.3: Type B evaluation.

    Examples
    --------
    >>> import thermogum as tg
    >>> tg.measured(22.0, "degC", u=0.2)
    (22.00 ± 0.20) °C
    >>> tg.measured(7.42, "W/m2", half_width="3%")
    (7.42 ± 0.13) W/m²
    >>> tg.measured("1.234(12) m")
    (1.234 ± 0.012) m
    """
    wanted = None if unit is None else parse_unit(unit)
    parts = stated_components(
        {"u": u, "noise": noise, "autocorrelation": autocorrelation, **shared}, components
    )
    if isinstance(value, Result):
        raise InputError("this is a result already. Pass it on as it is, or add an error to it.")
    name, value = split_printed(value) if isinstance(value, str) else ("", value)
    node, given, parts = make_leaf(value, wanted, parts)
    node = named(node, name) if name else node
    return Measured(node, given, name, labels_of(value), _stated=parts)


def stated_components(keys: Mapping[str, Any], further: Components = ()) -> tuple[Component, ...]:
    """Make the components that keys such as `u` and `noise` describe, and add further ones."""
    stated = {key: value for key, value in keys.items() if value is not None}
    _check_keys(stated)
    if _IMMUTABLE.issuperset(map(type, stated.values())):
        parts = [copied(part, id=new_id()) for part in _remembered(**stated)]
    else:
        parts = _shared_and_noise(**stated)
    if further is None or (isinstance(further, tuple) and not further):
        return tuple(parts)
    if isinstance(further, Mapping):
        for name, part in further.items():
            with located(f"component {name!r}"):
                description = part if isinstance(part, Mapping) else {"u": part}
                _check_keys(description)
                parts.append(
                    part if isinstance(part, Component) else component(name, **description)
                )
    else:
        parts.extend(further if np.iterable(further) else [further])
    if not all(isinstance(part, Component) for part in parts):
        raise InputError('components is a list of component(...), or {"name": {"u": ...}}.')
    return tuple(dict.fromkeys(parts))


def _shared_and_noise(**stated: Any) -> list[Component]:
    noisy: dict[str, Any] = {
        key: stated.pop(key) for key in ("noise", "autocorrelation") if key in stated
    }
    if "noise" in noisy and not stated.keys() & {"u", "half_width", "expanded", "scale"}:
        noisy, stated = noisy | stated, {}
    return [component(name, **each) for name, each in ((SHARED, stated), ("noise", noisy)) if each]


# A loop states the same uncertainty many times. It is checked once, and each copy gets its own id.
_remembered = lru_cache(maxsize=256, typed=True)(_shared_and_noise)


def _check_keys(stated: Mapping[str, Any]) -> None:
    for key in stated:
        if key not in COMPONENT_KEYS:
            hint = nearest(key, COMPONENT_KEYS)
            raise InputError(f"{key!r} does not describe an uncertainty. {hint}")


def in_table_unit(name: str, column: Any, usual: Unit, notes: list[str]) -> Measured:
    """Read bare numbers in the unit that their pandas table records, or else in `usual`."""
    stated = getattr(column, "attrs", {}).get("units", {}).get(getattr(column, "name", None))
    unit = parse_unit(stated or usual)
    if unpack(column, "a value", unit)[1] is not None:
        return measured(column)
    if stated:
        text = f"{name} is taken as {unit}, the unit that its table records."
        notes.append(Note(text, "unit-from-table", Severity.ROUTINE, subject=name))
    elif unit.factors:
        text = f"{name} came with no unit, and is taken as {unit}."
        notes.append(Note(text, "unit-assumed", option="unit", subject=name))
    return measured(column, unit)


def as_result(value: Any) -> Result:
    """Accept a result as it is, and read a number, ufloat, quantity or text as an input."""
    return value if isinstance(value, Result) else measured(value)
