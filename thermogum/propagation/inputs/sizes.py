"""The size of an error as users state it, turned into SI units for given readings."""

import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from thermogum import limits
from thermogum.errors import InputError, ThermogumError, UnitError
from thermogum.notes import Note
from thermogum.propagation.graph.node import Array
from thermogum.propagation.inputs.containers import by_label, numbers, unpack
from thermogum.units import DIMENSIONLESS, Unit, convert, parse_unit, split_quantity
from thermogum.units.unit import misreading

_WHAT = "an uncertainty"
_FRACTIONS = ("percent", "permille", "ppm", "millippm")
_PLUS = re.compile(r"(?<![\d.][eE])(?<![(^*])\+")
_OF_READING = re.compile(r"(?i)\s*(?:of (?:the )?)?(?:reading|rdg|value)\.?\s*$")
_HUMIDITY = re.compile(r"(?i)%\s*r\.?[hf]")


@dataclass(frozen=True)
class _Part:
    """One term of a size. `doubt` says what else its wording may have meant."""

    figure: Any
    unit: Unit
    is_relative: bool = False
    doubt: str = ""


def size_in_si(size: Any, readings: Array, unit: Unit, index: Any = None) -> Array:
    """Convert a stated size to SI, for readings in SI units. A percentage keeps their sign."""
    if callable(size):
        return _from_function(size, readings, unit)
    if type(size) is float and 0 <= size < limits.MAGNITUDE:
        return np.array(size * unit.scale)
    found = [_in_si(part, size, readings, unit) for part in _parts(size, unit, index)]
    return found[0] if len(found) == 1 else np.asarray(sum(np.abs(each) for each in found))


def share_of_reading(size: str, unit: Unit) -> float:
    """Find the part of a size that follows the reading: 0.015 in "1.5% + 2 K"."""
    parts = _parts(size, unit, None)
    return float(sum(part.figure * part.unit.scale for part in parts if part.is_relative))


def size_warnings(size: Any, unit: Unit) -> list[str]:
    """Warn of a per cent, a ppm or a unit's spelling that can be read in two ways."""
    if type(size) is float or callable(size) or not (isinstance(size, str) or _is_ratio(unit)):
        return []
    parts = _parts(size, unit, None)
    notes = [Note(part.doubt, "relative-or-absolute", option="u") for part in parts if part.doubt]
    return [*notes, *(note for part in parts for note in part.unit.doubts)]


def _is_fraction(unit: Unit) -> bool:
    """Tell per cent, per mille, ppm and ppb from other units."""
    return [name in _FRACTIONS and power == 1 for name, power in unit.factors] == [True]


def _is_ratio(unit: Unit) -> bool:
    """Tell whether a quantity in this unit could be given in per cent. An angle could not."""
    if unit.dimension != DIMENSIONLESS:
        return False
    return not unit.quantity(1.0).to_root_units().unit_items()


def _parts(size: Any, unit: Unit, index: Any) -> tuple[_Part, ...]:
    """Split a size such as "1.5% + 2 K" into its terms."""
    if isinstance(size, str):
        return _parts_of_text(size, unit, unit.doubts)
    size = by_label(size, index, "the uncertainties")
    figure, own = unpack(size, _WHAT, unit.difference)
    if own is not None and _is_fraction(own) and (texts := _texts(size)):
        ways = {(part.is_relative, part.doubt) for part in (_from_text(t, unit) for t in texts)}
        if len({relative for relative, _ in ways}) > 1 or (
            min(ways)[0] and len(texts) < np.sum(~np.isnan(figure))
        ):
            raise InputError("some rows state a percentage and some do not. Give one kind.")
        return (_Part(figure, own, *min(ways)),)
    return (_in_unit(figure, own, unit),)


@lru_cache(maxsize=256)
def _parts_of_text(size: str, unit: Unit, _doubts: tuple[str, ...]) -> tuple[_Part, ...]:
    """Read a size from text. `_doubts` keeps apart, in the cache, units that compare equal."""
    terms = _PLUS.split(re.sub(r"^\s*(?:\+/?-|\+)", "", size))
    return tuple(_from_text(text, unit) for text in terms)


def _texts(size: Any) -> list[str]:
    """List the rows of a size that are given as text."""
    if hasattr(size, "magnitude"):
        return []
    if isinstance(size, str):
        return [] if size.strip().lower() == "nan" else [size]
    items = size.tolist() if hasattr(size, "tolist") else size
    return [text for item in items for text in _texts(item)] if np.iterable(items) else []


def _from_text(text: str, unit: Unit) -> _Part:
    figure, words = split_quantity(text)
    words, said_so = _OF_READING.subn("", words)
    own = parse_unit(words) if words else None
    if said_so:
        if own is None or not _is_fraction(own):
            raise UnitError(
                f'write a share of the reading like "2 % of reading", not {text!r:.60}.'
            )
        return _Part(figure, own, is_relative=True)
    if own is not None and _HUMIDITY.match(words):
        return _Part(figure, own)
    if own is None or unicodedata.normalize("NFKC", words) != "%":
        return _in_unit(figure, own, unit)
    doubt = (
        f'An uncertainty of "{figure:g} %" on a quantity in % is taken as {figure:g} % of the '
        f"reading. Datasheets of humidity mean {figure:g} percentage points: for that, give the "
        f'plain number {figure:g}. Otherwise write "{figure:g} % of reading".'
    )
    return _Part(figure, own, True, doubt if figure and unit == own else "")


def _in_unit(figure: Any, own: Unit | None, unit: Unit) -> _Part:
    if own is None or not _is_fraction(own):
        return _Part(figure, own or unit)
    if not _is_ratio(unit):  # 30 ppm on a voltage can only be a share of the reading
        return _Part(figure, own, is_relative=True)
    if _is_fraction(unit) or unit.scale == own.scale:
        return _Part(figure, own)
    doubt = (
        f"An uncertainty in {own} on a quantity in {str(unit) or 'no unit'} is taken as an "
        f"absolute amount, with 1 {own} = {own.scale:g}. For a share of the reading, write it like "
        f'"2 {own} of reading". Otherwise give it as a plain number.'
    )
    return _Part(figure, own, doubt=doubt)


def _in_si(part: _Part, size: Any, readings: Array, unit: Unit) -> Array:
    sizes = numbers(part.figure, _WHAT)
    _check_sizes(sizes, size, readings)
    if part.is_relative:
        on_scale = readings - unit.offset if unit.offset else readings
        return np.asarray(on_scale * (sizes * part.unit.scale))
    return np.asarray(sizes * _step(part.unit, unit, size))


def _step(given: Unit, unit: Unit, size: Any) -> float:
    """Give the SI size of one step of `given`, on a quantity in `unit`."""
    if given is unit:
        return unit.scale
    if given.dimension != unit.dimension:
        fix = "Give it in that unit" if str(unit) else "Give the value its unit too, or u with none"
        raise UnitError(
            f"{misreading(given, unit)}"
            f"the uncertainty {size!r:.60} does not fit a quantity in {str(unit) or 'no unit'}. "
            f'{fix}, or as a percentage such as "3%".'
        )
    return convert(1.0, given.difference, unit.difference) * unit.scale


def _from_function(size: Callable[[Array], Any], readings: Array, unit: Unit) -> Array:
    """Call the user's function for the size, and check what it returns."""
    try:
        returned = size(readings)
    except ThermogumError:
        raise
    except Exception as error:
        raise InputError(
            f"the function that gives the uncertainty failed with {error!r:.100}. "
            "It takes the readings as an array in SI units."
        ) from error
    figure, own = unpack(returned, _WHAT)
    sizes = numbers(figure, _WHAT)
    if sizes.ndim and sizes.ndim <= readings.ndim and sizes.shape != readings.shape:
        trailing = zip(sizes.shape[::-1], readings.shape[::-1], strict=False)
        if all(length in (1, wanted) for length, wanted in trailing):
            sizes = np.broadcast_to(sizes, readings.shape)
    _check_sizes(np.abs(sizes), returned, readings)
    return sizes if own is None else np.asarray(sizes * _step(own, unit, returned))


def _check_sizes(sizes: Array, size: Any, readings: Array) -> None:
    if sizes.ndim and sizes.shape != readings.shape:
        raise InputError(
            f"there are {sizes.size:,} uncertainties for {readings.size:,} readings. "
            "Give one for all, or one for each."
        )
    plain = sizes[()]
    allowed = (plain >= 0) & (plain < limits.MAGNITUDE)
    if not ((allowed | np.isnan(readings)).all() if sizes.ndim else allowed):
        raise InputError(
            f"an uncertainty is a finite number, 0 or more and below {limits.MAGNITUDE:g}, "
            f"not {size!r:.60}."
        )
