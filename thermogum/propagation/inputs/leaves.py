"""From a stated value and its error components to a leaf of the graph, in SI units."""

import math
from typing import Any

import numpy as np

from thermogum import limits
from thermogum.arguments import argument
from thermogum.errors import InputError, UnitError
from thermogum.notes import Note
from thermogum.propagation.ambiguity import turn_warnings
from thermogum.propagation.graph.node import Array, Leaf, Node, Term, lowest_of
from thermogum.propagation.graph.row_by_row import by_blocks
from thermogum.propagation.inputs.containers import is_ufloat, labels_of, numbers, unpack
from thermogum.propagation.inputs.sizes import size_warnings
from thermogum.propagation.inputs.type_b import Component, component, term_of
from thermogum.units import Unit, convert, parse_unit
from thermogum.units.notation import has_uncertainty, split_uncertainty
from thermogum.units.unit import turn_factor, turns_are_open

# The name of the component that `u` describes.
SHARED = "shared"
_ONE_ERROR = Note(
    "An uncertainty is given for each row, and is taken as one error that all rows share, which "
    "does not average out. If the rows' errors are independent, give it as noise. If they are "
    'shared, name the error: components={"calibration": {"u": ...}}.',
    "shared-or-noise",
    option="noise",
)


@np.errstate(all="ignore")
def make_leaf(
    value: Any, wanted: Unit | None = None, parts: tuple[Component, ...] = ()
) -> tuple[Node, Unit, tuple[Component, ...]]:
    """Make an input's node. Return its unit too, and its components with any found in its text."""
    if isinstance(value, str) and has_uncertainty(value):
        if any(part.name == SHARED for part in parts):
            raise InputError(f"{value!r:.60} has its uncertainty already. State it only once.")
        value, size = split_uncertainty(value, None if wanted is None else wanted.text)
        parts = (component(SHARED, u=size), *parts)
    terms: list[Term] = []
    figure, unit, notes = _numbers_and_unit(value, wanted)
    if is_ufloat(figure):
        from thermogum.propagation.inputs.ufloats import from_ufloat

        figure, terms = figure.nominal_value, [*from_ufloat(figure, unit)]
    si, labels = _in_si(numbers(figure, "a value", copy=False), unit), labels_of(value)
    for part in parts:
        terms.append(term_of(part, si, unit, labels))
        notes += size_warnings(part.size, unit)
    if si.size > 1 and _may_be_meant_as_noise(parts):
        notes.append(_ONE_ERROR)
    return Node(si, leaf=Leaf(tuple(terms), unit=unit), notes=tuple(notes)), unit, parts


def _may_be_meant_as_noise(parts: tuple[Component, ...]) -> bool:
    """Recognise a `u` for each row. Who states noise too knows the difference."""
    sizes = [part.size for part in parts if part.name == SHARED and not isinstance(part.size, str)]
    return any(map(np.iterable, sizes)) and not any(part.is_noise for part in parts)


def _numbers_and_unit(value: Any, unit: Unit | None) -> tuple[Any, Unit, list[str]]:
    """Give the numbers, their unit, and any warnings about how the units were read."""
    figure, own = unpack(value, "a value", unit)
    if own is None or unit is None:
        only = own or parse_unit(unit)
        return figure, only, [*dict.fromkeys(only.doubts)] if only.doubts else []
    spelling = dict.fromkeys([*own.doubts, *unit.doubts])
    wanted = unit.difference if own.is_difference else unit
    figure = figure if is_ufloat(figure) else numbers(figure, "a value", copy=False)
    converted = convert(figure, own, wanted)
    return converted, wanted, [*spelling, *_turn_warnings(figure, own, wanted)]


def _turn_warnings(figure: Any, own: Unit, wanted: Unit) -> list[Note]:
    """Warn where Hz is asked for in rad/s, or the like, as `Result.to` does."""
    if not turns_are_open(own, wanted) or turn_factor(own, wanted) != 1:
        return []
    first, second = ("rad/s", "Hz") if own.has_turns or wanted.has_turns else ("1/s", "rps")
    fix = (
        f'Leave out the unit, and begin with .to("{first}") for the first, or with '
        f'.to("{second}") for the second.'
    )
    si = np.asarray(own.to_si(getattr(figure, "nominal_value", figure)))
    return turn_warnings(si, own, wanted, fix)


def _in_si(readings: Array, unit: Unit) -> Array:
    """Convert readings into memory of their own, and refuse those that can't be used."""
    if readings.size == 0:
        raise InputError("there are no readings. Check the data and the time window.")
    if readings.ndim:
        si = by_blocks(unit.to_si, readings)
        lowest, highest = lowest_of(si), float(np.fmax.reduce(si, axis=None))
    else:
        lowest = highest = unit.to_si(float(readings))
        si = np.array(lowest)
    if math.isinf(lowest) or math.isinf(highest) or (si.ndim == 0 and math.isnan(lowest)):
        raise InputError("a value is not a finite number. Mark a missing row of a series with NaN.")
    if max(-lowest, highest) > limits.MAGNITUDE:
        raise InputError(f"a value exceeds {limits.MAGNITUDE:g} in SI units. Check its unit.")
    if unit.offset:
        check_above_absolute_zero(si, unit, lowest)
    return si


def check_above_absolute_zero(si: Array, unit: Unit, lowest: float) -> None:
    """Refuse temperatures whose `lowest` is below 0 K, and name the row."""
    if lowest < -1e-9:
        row, fix = "", "a temperature difference is declared in delta_degC"
        if si.ndim:
            row = f" in row {int(np.nanargmin(si)) + 1}"
            fix = f"if it is a logger's code for no reading, read it with {argument('missing')}"
        shown = f"{unit.from_si(float(lowest)):g} {unit}{row}"
        raise UnitError(f"{shown} is below absolute zero. Check the value; {fix}.")
