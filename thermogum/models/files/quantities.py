"""The `[quantities]` table of model and setup files: read, checked, and overridden by options."""

from collections.abc import Mapping
from typing import Any

from thermogum.errors import InputError, listing, located
from thermogum.models.files.toml_tables import check_keys, texts, typed
from thermogum.models.instruments.calibration import read_calibrations
from thermogum.propagation.inputs.measured import COMPONENT_KEYS, stated_components
from thermogum.propagation.inputs.type_b import Component
from thermogum.units import parse_unit
from thermogum.units.notation import has_uncertainty, split_uncertainty

# The keys that give a quantity its numbers. It has at most one of them.
VALUE_KEYS = ("value", "observations", "column")
SHARED_ERROR_KEYS = (
    *(key for key in COMPONENT_KEYS if key not in ("noise", "autocorrelation")),
    "sensor",
    "components",
)
_QUANTITY_KEYS = (
    *VALUE_KEYS,
    *COMPONENT_KEYS,
    *("unit", "column_unit", "about", "sensor", "components", "autocorrelated"),
    *("positive", "bounds", "guess", "calibration", "reverse"),
)
# One quantity's table, such as {"value": 20, "unit": "degC", "u": 0.2}.
StatedQuantity = dict[str, Any]


def read_quantities(content: Mapping[str, Any]) -> dict[str, StatedQuantity]:
    """Read `[quantities]`. Those that name the same entry of `[components]` share its error."""
    with located("[components]"):
        stated = typed(content, "components", dict, '{ logger = { u = "0.05 K" } }')
        shared = {part.name: part for part in stated_components({}, stated)}
    quantities = {}
    for name, quantity in typed(content, "quantities", dict, '{ q = { unit = "W/m2" } }').items():
        with located(f"quantity {name}"):
            if not isinstance(quantity, dict):
                raise InputError(f'write it as a table, like {name} = {{ value = 1, unit = "m" }}.')
            check_keys(quantity, _QUANTITY_KEYS)
            for key in ("unit", "column_unit", "about", "distribution"):
                typed(quantity, key, str, '"text"')
            if "column" in quantity and not texts(quantity, "column", "Heat flux"):
                raise InputError("its list of columns is empty. Name one or more.")
            if not isinstance(quantity.get("reverse", False), bool):
                texts(quantity, "reverse", "Plate B")
            if "calibration" in quantity:
                read_calibrations(quantity["calibration"])
            for key in ("positive", "autocorrelated"):
                typed(quantity, key, bool, "true")
            if len(sources := [key for key in VALUE_KEYS if key in quantity]) > 1:
                raise InputError(f"it has both {listing(sources)}. Keep one.")
            quantities[name] = with_u_apart(quantity)
            if "components" in quantity:
                quantities[name]["components"] = _components(quantity["components"], shared)
    in_use = {part for each in quantities.values() for part in each.get("components", ())}
    for name in (name for name, part in shared.items() if part not in in_use):
        raise InputError(
            f'no quantity has the component {name!r}. Add components = ["{name}"] to those that '
            "share it."
        )
    return quantities


def with_u_apart(quantity: Mapping[str, Any]) -> StatedQuantity:
    """Split a value such as "400(30) ppm" into a value and a u, which options can override."""
    value, unit = quantity.get("value"), quantity.get("unit")
    if not (isinstance(value, str) and has_uncertainty(value)):
        return dict(quantity)
    if quantity.keys() & {"u", "half_width", "expanded", "scale"}:
        raise InputError(f"{value!r:.60} already includes an uncertainty. State it only once.")
    value, u = split_uncertainty(value, None if unit is None else parse_unit(unit).text)
    return {**quantity, "value": value, "u": u}


def _components(stated: Any, shared: Mapping[str, Component]) -> tuple[Component, ...]:
    """Make a quantity's error components, from inline tables and from names of shared ones."""
    if isinstance(stated, dict):
        return stated_components({}, stated)
    parts: list[Component] = []
    for place, entry in enumerate(stated if isinstance(stated, list) else [stated], 1):
        if isinstance(entry, dict):
            keys = dict(entry)
            parts += stated_components({}, {str(keys.pop("name", f"part {place}")): keys})
        elif isinstance(entry, str) and entry in shared:
            parts.append(shared[entry])
        else:
            raise InputError(
                f"the component {entry!r:.60} is not in the table [components]. Declare it there, "
                'or write it out, like { name = "drift", u = 0.02 }.'
            )
    return tuple(parts)


def columns_of(quantity: StatedQuantity) -> list[str]:
    """List the columns that a quantity is read from. With several, it is their mean."""
    return texts(quantity, "column", "Heat flux")


def is_bare(value: Any) -> bool:
    """Tell whether a value is a number with no unit, written as a number or as text."""
    try:
        float(value)
    except (TypeError, ValueError, OverflowError):
        return False
    return True


def is_given(quantity: StatedQuantity) -> bool:
    """Tell whether a quantity has a value, observations or a column."""
    return any(key in quantity for key in VALUE_KEYS)


def is_series(quantity: StatedQuantity) -> bool:
    """Tell whether a quantity has a value for each row."""
    return "column" in quantity or isinstance(quantity.get("value"), list)


def names_column(quantity: StatedQuantity) -> bool:
    """Tell whether a quantity's values or observations are in a data file."""
    return "column" in quantity or isinstance(quantity.get("observations"), str)


def overridden(
    quantities: Mapping[str, StatedQuantity], changes: Mapping[str, StatedQuantity]
) -> dict[str, StatedQuantity]:
    """Apply changes. A new value replaces the old value, and a new shared error all old ones."""
    merged = dict(quantities)
    for name, change in changes.items():
        replaced: set[str] = set()
        for group in (VALUE_KEYS, SHARED_ERROR_KEYS):
            if change.keys() & set(group):
                replaced |= set(group)
        old = merged.get(name, {})
        if change.keys() & set(VALUE_KEYS) and "column" in old:
            old = _for_columns(old, columns_of(change))
        merged[name] = {key: value for key, value in old.items() if key not in replaced} | change
    return merged


def _for_columns(quantity: StatedQuantity, columns: list[str]) -> StatedQuantity:
    """Keep the calibrations of these columns alone: a constant belongs to its own sensor."""
    if "calibration" not in quantity:
        return quantity
    own, stated = columns_of(quantity), read_calibrations(quantity["calibration"])
    if len(stated) == 1 and "column" not in stated[0]:
        stated *= len(own)
    if len(stated) == len(own):
        stated = [{"column": name} | each for name, each in zip(own, stated, strict=True)]
    wanted = {name.casefold() for name in columns}
    kept = [each for each in stated if str(each.get("column")).casefold() in wanted]
    rest = {key: value for key, value in quantity.items() if key != "calibration"}
    return rest | {"calibration": kept} if kept else rest
