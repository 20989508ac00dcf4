"""Numbers and their unit, out of whatever holds them: text, quantities, lists and pandas."""

import sys
from collections.abc import Mapping
from typing import Any

import numpy as np
import pint

from thermogum.errors import InputError, UnitError, listing, located
from thermogum.propagation.graph.node import Array
from thermogum.propagation.unwrapping import is_result
from thermogum.units import Unit, convert, parse_unit, split_quantity, unit_of
from thermogum.units.notation import has_uncertainty

_PLAIN = (int, float, np.integer, np.floating, type(None))
_MOST_AXES = 32


def numbers(value: Any, what: str, *, copy: bool = True) -> Array:
    """Convert anything numeric to float64, with NaN for what is missing."""
    if type(value) is float:
        return np.array(value)
    if isinstance(value, pint.Quantity):
        raise InputError(f"{what} is a plain number here, not a quantity in {value.units}.")
    try:
        if np.ma.isMaskedArray(value):
            if value.dtype.kind in "fiuO":
                value = np.ma.filled(value.astype(float), np.nan)
        elif hasattr(value, "to_numpy") and getattr(value.dtype, "kind", "O") in "fiuO":
            value = value.to_numpy(dtype=float, na_value=np.nan)
        raw = np.asarray(value)
        if raw.dtype.kind in "fiuO" and value is not None:
            return np.array(raw, dtype=float, copy=copy or None)
    except (TypeError, ValueError, OverflowError, AttributeError):
        pass
    raise InputError(f"{what} is a real number or an array of them, not {value!r:.60}.")


def numbers_in(unit: str | Unit, value: Any, what: str) -> Array:
    """Convert values that carry a unit to `unit`, and take plain numbers as they are."""
    wanted = parse_unit(unit)
    try:
        figure, own = unpack(value, what, wanted)
    except UnitError as error:
        raise InputError(f"{what}: {error}") from None
    plain = numbers(figure, what)
    with located(what):
        return plain if own is None else np.asarray(convert(plain, own, wanted))


def is_ufloat(value: object) -> bool:
    """Tell a ufloat without importing its package, which is slow."""
    core = sys.modules.get("uncertainties.core")
    return core is not None and isinstance(value, core.AffineScalarFunc)


def is_pandas(value: Any) -> bool:
    """Tell a pandas column or table. A Result, which is slow to deny an attribute, is not asked."""
    return not is_result(value) and hasattr(value, "iloc")


def labels_of(value: Any) -> Any:
    """Give the pandas index of a column, or None."""
    return getattr(value, "index", None) if is_pandas(value) else None


def by_label(column: Any, index: Any, what: str) -> Any:
    """Put a pandas column in the order of `index`. What has no labels goes by position."""
    own = labels_of(column)
    if own is None or index is None or own.equals(index):
        return column
    if own.is_unique and own.nlevels == index.nlevels and index.isin(own).all():
        return column.reindex(index)
    raise InputError(
        f"{what} and the values have different indexes, so their rows may not belong together. "
        "Align them first, or pass .to_numpy() to match them by position."
    )


def unpack(value: Any, what: str, bare: Unit | None = None) -> tuple[Any, Unit | None]:
    """Separate the numbers from the unit that they carry, if any.

    Items in several units are converted to the first one's. Beside them, a plain number is in
    `bare`, and is refused if that is None.
    """
    if type(value) in (float, int):
        return value, None
    if isinstance(value, str):
        figure, text = split_quantity(value)
        return figure, parse_unit(text) if text else None
    if isinstance(value, pint.Quantity):
        return unpack(value.magnitude, what)[0], unit_of(value)
    if isinstance(value, np.ndarray) and (hasattr(value, "unit") or hasattr(value, "units")):
        raise InputError(f"{what} has the unit of another package. Give its numbers and its unit.")
    items = _mixed_items(value)
    return (value, None) if items is None else _stacked(items, what, bare, 1)


def _mixed_items(value: Any) -> list[Any] | None:
    """List the items of a container, unless they are all plain numbers."""
    if not isinstance(value, list | tuple):
        kind = getattr(getattr(value, "dtype", None), "kind", None)
        if kind not in ("O", "U", "T") or not hasattr(value, "tolist"):
            return None
        value = value.tolist()
        if not isinstance(value, list):
            return None
    return None if all(issubclass(t, _PLAIN) for t in set(map(type, value))) else list(value)


def _stacked(
    items: list[Any], what: str, bare: Unit | None, depth: int
) -> tuple[Array, Unit | None]:
    """Join the items into one array, in the unit of the first that has one."""
    if depth > _MOST_AXES:
        raise InputError(f"{what} has more than {_MOST_AXES} axes. Give a list of numbers.")
    found = []
    for row, item in enumerate(items, 1):
        with located(f"row {row}"):
            found.append(_unpack_item(item, what, bare, depth))
    if len({figure.shape for figure, _ in found}) > 1:
        raise InputError("the rows differ in length. Fill the short ones with NaN.")
    common = next((unit for _, unit in found if unit is not None), None)
    figures = np.array([figure for figure, _ in found])
    if common is None:
        return figures, None
    for row, (figure, unit) in enumerate(found):
        if unit != common and not np.isnan(figure).all():
            with located(f"row {row + 1}"):
                figures[row] = _converted(figure, unit or bare, common)
    return figures, common


def _unpack_item(item: Any, what: str, bare: Unit | None, depth: int) -> tuple[Array, Unit | None]:
    pandas = sys.modules.get("pandas")
    if item is None or item is np.ma.masked or (pandas and item is pandas.NA):
        return np.asarray(np.nan), None
    if isinstance(item, str) and item.strip().lower() == "nan":
        return np.asarray(np.nan), None
    if (inner := _mixed_items(item)) is not None:
        return _stacked(inner, what, bare, depth + 1)
    uncertain = is_result(item) or (isinstance(item, str) and has_uncertainty(item))
    figure, unit = (None, None) if uncertain else unpack(item, what)
    if uncertain or is_ufloat(figure):
        raise InputError(
            "an array of ufloats, or of other values with their own uncertainty, is too slow for "
            "a series. Use measured(values, unit, u=shared, noise=per_row), or join a few "
            "results with stack()."
        )
    return numbers(figure, what), unit


def _converted(figure: Array, unit: Unit | None, common: Unit) -> Array:
    if unit is None:
        raise UnitError("it has no unit, but other rows have one. Give every row its unit.")
    if (unit.offset and common.is_difference) or (unit.is_difference and common.offset):
        raise UnitError("the rows mix temperatures and their differences. Give one kind.")
    with np.errstate(all="ignore"):
        return convert(figure, unit, common)


def common_index(inputs: Mapping[str, Any]) -> Any:
    """Check that the inputs' rows match, and give the pandas index that they have, if any."""
    series = {name: each for name, each in inputs.items() if each.shape}
    if not series:
        return None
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
                "together. Align them first. To pair rows by position, pass a column's "
                ".to_numpy(), or np.stack([result])[0], which has no labels."
            )
    return indexed[0][1] if indexed else None
