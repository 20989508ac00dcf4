"""Inputs: a reading or a series of readings, with a unit and error components."""

from __future__ import annotations

import inspect
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from thermogum import limits
from thermogum.errors import InputError, UnitError, listing, located, nearest
from thermogum.propagation.graph.node import Array, Leaf, Node, Term, noted
from thermogum.propagation.graph.sources import Joint, check_possible, correlation_matrix, distinct
from thermogum.propagation.inputs.containers import is_ufloat, labels_of, numbers, unpack
from thermogum.propagation.inputs.sizes import doubts
from thermogum.propagation.inputs.type_b import Component, component, number
from thermogum.propagation.result import Result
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

    def _at(self, si: Array) -> Measured:
        """The same input, with the same errors, at other values."""
        assert self._node.leaf is not None
        made = (part._term(si, self.unit, self.index) for part in self._stated)
        fresh = {term.source: term for term in made}
        terms = tuple(
            replace(term, scale=fresh[term.source].scale) if term.source in fresh else term
            for term in self._node.terms
        )
        node = replace(self._node, value=si, leaf=replace(self._node.leaf, terms=terms))
        return replace(self, _node=node)

    def _with(self, part: Component) -> Measured:
        """The same input with one more component."""
        node = self._node
        assert node.leaf is not None
        terms = (part._term(node.value, self.unit, self.index), *node.terms)
        node = replace(node, leaf=replace(node.leaf, terms=terms))
        return replace(
            self, _node=noted(node, doubts(part.size, self.unit)), _stated=(part, *self._stated)
        )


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
        terms += tuple(part._term(si, given, index) for part in parts)
    node = noted(Node(si, leaf=Leaf(terms, unit=given)), [*spelling, *_notes(parts, si, given)])
    return Measured(node, given, index=index, _stated=parts)


def _notes(parts: Sequence[Component], si: Array, unit: Unit) -> list[str]:
    """Say where the stated errors may have been meant in another way."""
    notes = [doubt for part in parts for doubt in doubts(part.size, unit)]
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


def check_above_absolute_zero(si: Array, unit: Unit, lowest: float) -> None:
    if lowest < -1e-9:
        row = f" in row {int(np.nanargmin(si)) + 1}" if si.ndim else ""
        fix = "name a logger's code for no reading with --missing" if si.ndim else _DIFFERENCE
        raise UnitError(
            f"{unit.from_si(float(lowest)):g} {unit}{row} is below absolute zero. "
            f"Check the value; {fix}."
        )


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


def common_index(inputs: Mapping[str, Result]) -> Any:
    """Check that the inputs' rows match, and give the pandas index that they have, if any."""
    series = {name: each for name, each in inputs.items() if each.shape}
    try:
        np.broadcast_shapes(*(each.shape for each in series.values()))
    except ValueError:
        sizes = (f"{name} has {'×'.join(map(str, s.shape))}" for name, s in series.items())
        raise InputError(
            f"the rows don't match: {listing(sizes)}. Give series of one length, with NaN "
            "where a reading is missing."
        ) from None
    indexed = [(name, each.index) for name, each in series.items() if each.index is not None]
    for name, index in indexed[1:]:
        if not index.equals(indexed[0][1]):
            raise InputError(
                f"{indexed[0][0]} and {name} have different indexes, so their rows may not belong "
                "together. Align them first, or pass their .to_numpy()."
            )
    return indexed[0][1] if indexed else None


def correlated(inputs: Mapping[str, Any], correlations: Iterable[Sequence[Any]]) -> dict[str, Any]:
    """The inputs, with correlation coefficients between their shared errors.

    >>> pair = correlated({"a": measured(1, u=1), "b": measured(1, u=1)}, [("a", "b", 0.5)])
    >>> pair["a"] - pair["b"]
    0.0 ± 1.0
    """
    if not (isinstance(inputs, Mapping) or hasattr(inputs, "columns")):
        raise InputError('the inputs are a mapping, such as {"a": measured(1, u=0.1)}.')
    pairs = _pairs(inputs, correlations)
    if not pairs:
        return dict(inputs)
    chosen = {name: as_result(inputs[name]) for pair in pairs for name in pair}
    weights = {name: _shared_weights(name, each) for name, each in chosen.items()}
    own = [source for each in weights.values() for source in each]
    joints = dict.fromkeys(source.joint for source in own)
    earlier = [member for joint in joints if joint for member in joint.sources]
    sources = distinct(own + earlier)
    matrix = correlation_matrix(sources)
    for (a, b), r in pairs.items():
        first, second = (np.array([weights[n].get(s, 0.0) for s in sources]) for n in (a, b))
        if first @ matrix @ second:
            raise InputError(f"{a} and {b} are correlated already. State their link only once.")
        matrix += r * (np.outer(first, second) + np.outer(second, first))
    check_possible(matrix)
    joint = Joint(tuple(replace(source, joint=None) for source in sources), matrix)
    # Other inputs may share a component with the chosen ones, and so its correlations.
    return {name: _joined(each, joint) for name, each in {**inputs, **chosen}.items()}


def _pairs(
    inputs: Mapping[str, Any], correlations: Iterable[Sequence[Any]]
) -> dict[tuple[str, str], float]:
    pairs: dict[tuple[str, str], float] = {}
    for entry in correlations if np.iterable(correlations) else [correlations]:
        if not isinstance(entry, list | tuple) or len(entry) != 3 or str(entry[0]) == str(entry[1]):
            raise InputError(f'write a correlation like ["T_i", "T_e", 0.5], not {entry!r:.60}.')
        a, b, r = entry
        for name in (a, b):
            if not isinstance(name, str) or name not in inputs:
                known = nearest(name, map(str, inputs))
                raise InputError(f"a correlation names {name!r:.60}, which is no input. {known}")
        if (a, b) in pairs or (b, a) in pairs:
            raise InputError(f"the correlation of {a} and {b} is stated twice. Keep one.")
        key = f"the correlation of {a} and {b}"
        pairs[a, b] = number(key, r, -1 - 1e-12, 1 + 1e-12, "from -1 to 1")
    return pairs


def _shared_weights(name: str, value: Result) -> dict[Any, float]:
    """How the input's shared error divides among its sources; the squares add up to 1."""
    if value._node.leaf is None:
        raise InputError(f"{name} is a result, whose correlations follow from its own inputs.")
    sizes = {
        term.source: np.copysign(np.sqrt(np.nanmean(term.scale**2)), np.nansum(term.scale))
        for term in value._node.terms
        if not term.source.is_noise
    }
    total = np.linalg.norm(list(sizes.values()))
    if not total:
        raise InputError(f"a correlation links shared errors, and {name} has none. State its u.")
    return {source: float(size / total) for source, size in sizes.items()}


def _joined(value: Any, joint: Joint) -> Any:
    members = set(joint.sources)
    if not isinstance(value, Result) or members.isdisjoint(t.source for t in value._node.terms):
        return value
    node = value._node
    assert node.leaf is not None
    terms = tuple(
        replace(term, source=replace(term.source, joint=joint)) if term.source in members else term
        for term in node.terms
    )
    return value._changed(_node=replace(node, leaf=replace(node.leaf, terms=terms)))
