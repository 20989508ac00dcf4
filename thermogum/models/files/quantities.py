"""The `[quantities]` table of model and setup files, turned into measured inputs."""

from __future__ import annotations

import tomllib
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Protocol

import numpy as np

from thermogum import limits
from thermogum.errors import InputError, ThermogumError, UnitError, listing, located, nearest
from thermogum.propagation.inputs.measured import (
    COMPONENT_KEYS,
    Measured,
    measured,
    stated_components,
)
from thermogum.propagation.inputs.type_a import observed
from thermogum.propagation.inputs.type_b import Component
from thermogum.units import Unit, convert, parse_unit, split_quantity
from thermogum.units.notation import has_uncertainty, split_uncertainty

FORMAT = 1
SOURCES = ("value", "observations", "column")
SHARED_ERROR_KEYS = (
    *(key for key in COMPONENT_KEYS if key not in ("noise", "autocorrelation")),
    "sensor",
    "components",
)
KEYS = (
    *SOURCES,
    *COMPONENT_KEYS,
    *("unit", "column_unit", "about", "sensor", "components", "autocorrelated"),
    *("positive", "bounds", "guess"),
)
Quantity = dict[str, Any]


class Readings(Protocol):
    """A column of a data file."""

    @property
    def name(self) -> str: ...
    @property
    def unit(self) -> Unit | None: ...
    @property
    def unreadable_unit(self) -> str | None: ...
    @property
    def values(self) -> np.ndarray: ...
    @property
    def warnings(self) -> tuple[str, ...]: ...


def read_toml(path: Path, keys: Iterable[str]) -> dict[str, Any]:
    """A model, setup or layer file, checked for its format version and its top-level keys."""
    try:
        with path.open("rb") as file:
            raw = file.read(limits.MODEL_FILE_BYTES + 1)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"the file can't be opened ({cause}). Check its name.") from None
    if len(raw) > limits.MODEL_FILE_BYTES:
        raise InputError(
            f"the file is larger than {limits.MODEL_FILE_BYTES:,} bytes. Keep long series in a "
            "data file, and name their columns here."
        )
    try:
        text = raw.decode("utf-16" if raw[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
        content = tomllib.loads(text.replace("\r\n", "\n").replace("\r", "\n"))
    except UnicodeError:
        raise InputError("the file is not UTF-8 text. Save it again as UTF-8.") from None
    except (ValueError, RecursionError) as error:
        if path.suffix.lower() in (".csv", ".dat", ".lvm", ".xls"):
            raise InputError(
                "this is data, not a TOML file. Check the order of the files."
            ) from None
        raise InputError(
            f"this is not valid TOML: {str(error)[:200]}. Text needs straight quotes, as in "
            'u = "3%", and so does a name with a Greek letter; numbers take a decimal point.'
        ) from None
    version = content.get("format", FORMAT)
    if type(version) is not int or version != FORMAT:
        raise InputError(
            f"format = {version!r:.20} is not one that this version reads, which is {FORMAT}. "
            "Upgrade thermogum, or correct the line."
        )
    keys = ("format", *keys)
    for key, kind in (("equations", "model"), ("layers", "layer")):
        if key in content and key not in keys:
            raise InputError(f"this is a {kind} file, which is not wanted here. Check the name.")
    check_keys(content, keys)
    return content


def check_keys(table: Mapping[str, Any], known: Iterable[str]) -> None:
    names = list(known)
    for key in table:
        if key not in names:
            raise InputError(f"{key!r:.60} is not a known key. {nearest(key, names)}")


def typed(table: Mapping[str, Any], key: str, kind: type, example: str) -> Any:
    """The entry, or an empty one; a wrong type is refused with an example of the right one."""
    value = table.get(key, kind())
    if not isinstance(value, kind):
        raise InputError(f"write {key} like {key} = {example}, not {value!r:.60}.")
    return value


def texts(table: Mapping[str, Any], key: str, example: str) -> list[str]:
    """A list of texts, where one alone need not be in brackets."""
    value = table.get(key, [])
    items = value if isinstance(value, list) else [value]
    if not all(isinstance(item, str) for item in items):
        raise InputError(f'write {key} like {key} = ["{example}"], not {value!r:.60}.')
    return items


def read_quantities(content: Mapping[str, Any]) -> dict[str, Quantity]:
    """The `[quantities]`, with their components made, those of `[components]` shared."""
    with located("[components]"):
        stated = typed(content, "components", dict, '{ logger = { u = "0.05 K" } }')
        shared = {part.name: part for part in stated_components({}, stated)}
    quantities = {}
    for name, quantity in typed(content, "quantities", dict, '{ q = { unit = "W/m2" } }').items():
        with located(f"quantity {name}"):
            if not isinstance(quantity, dict):
                raise InputError(f'write it as a table, like {name} = {{ value = 1, unit = "m" }}.')
            check_keys(quantity, KEYS)
            for key in ("unit", "column_unit", "about", "column", "distribution"):
                typed(quantity, key, str, '"text"')
            for key in ("positive", "autocorrelated"):
                typed(quantity, key, bool, "true")
            if len(sources := [key for key in SOURCES if key in quantity]) > 1:
                raise InputError(f"it has both {listing(sources)}. Keep one.")
            quantities[name] = with_u_apart(quantity)
            if "components" in quantity:
                quantities[name]["components"] = _components(quantity["components"], shared)
    held = {part for each in quantities.values() for part in each.get("components", ())}
    for name in (name for name, part in shared.items() if part not in held):
        raise InputError(
            f'no quantity has the component {name!r}. Add components = ["{name}"] to those that '
            "share it."
        )
    return quantities


def with_u_apart(quantity: Mapping[str, Any]) -> Quantity:
    """Turn a value such as "400(30) ppm" into a value and a u, which options can then replace."""
    value, unit = quantity.get("value"), quantity.get("unit")
    if not (isinstance(value, str) and has_uncertainty(value)):
        return dict(quantity)
    if quantity.keys() & {"u", "half_width", "expanded", "scale"}:
        raise InputError(f"{value!r:.60} has its uncertainty already. State it only once.")
    value, u = split_uncertainty(value, None if unit is None else parse_unit(unit).text)
    return {**quantity, "value": value, "u": u}


def _components(stated: Any, shared: Mapping[str, Component]) -> tuple[Component, ...]:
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


def read_setup(path: Path) -> dict[str, Quantity]:
    with located(path.name):
        return read_quantities(read_toml(path, ("quantities", "components")))


def is_bare(value: Any) -> bool:
    """Whether it is a number with no unit, also as text."""
    try:
        float(value)
    except (TypeError, ValueError, OverflowError):
        return False
    return True


def is_given(quantity: Quantity) -> bool:
    return any(key in quantity for key in SOURCES)


def overridden(
    quantities: Mapping[str, Quantity], changes: Mapping[str, Quantity]
) -> dict[str, Quantity]:
    """A new source replaces the old source, and a new shared error the old shared errors."""
    merged = dict(quantities)
    for name, change in changes.items():
        gone: set[str] = set()
        for group in (SOURCES, SHARED_ERROR_KEYS):
            if change.keys() & set(group):
                gone |= set(group)
        kept = {key: value for key, value in merged.get(name, {}).items() if key not in gone}
        merged[name] = kept | change
    return merged


@dataclass
class Builder:
    """Makes inputs from quantities, and collects what has to be said about them."""

    column: Callable[[str], Readings] | None = None
    warnings: list[str] = field(default_factory=list)
    assumptions: list[str] = field(default_factory=list)
    unitless: list[str] = field(default_factory=list)
    # The quantities that are temperature differences, whatever unit they are stated in.
    differences: Collection[str] = ()
    stated_units: dict[str, Unit] = field(default_factory=dict)

    def build(self, name: str, quantity: Quantity, unit: Unit) -> Measured:
        """Bare numbers in the quantity are in `unit`."""
        with located(f"quantity {name}"):
            keys = {key: quantity[key] for key in COMPONENT_KEYS if key in quantity}
            further = (*quantity.get("components", ()), *_sensors(quantity, unit))
            readings = self.readings(name, quantity, unit)
            if "observations" not in quantity:
                if "autocorrelated" in quantity:
                    raise InputError("autocorrelated is for observations. Use autocorrelation.")
                return measured(readings, unit, components=stated_components(keys, further))
            sized = keys.keys() & {"u", "half_width", "expanded", "scale", "noise"}
            shape = "student_t" if sized else keys.pop("distribution", "student_t")
            return observed(
                readings,
                unit,
                distribution=shape,
                autocorrelated=quantity.get("autocorrelated"),
                components=stated_components(keys, further),
            )

    def readings(self, name: str, quantity: Quantity, unit: Unit) -> Any:
        """The quantity's numbers, in `unit`."""
        stated = next(quantity[key] for key in SOURCES if key in quantity)
        if "value" in quantity or not isinstance(stated, str):
            if "column_unit" in quantity:
                raise InputError("a column's unit is stated, but the values are not from a column.")
            if not isinstance(stated, str):
                return stated
            figure, text = split_quantity(stated)
            return self._converted(name, figure, parse_unit(text), unit) if text else figure
        if self.column is None:
            raise InputError(f"it is read from the column {stated!r}. Name a data file too.")
        column = self.column(stated)
        self.warnings += column.warnings
        if np.isnan(column.values).all():
            raise InputError(f"the column {column.name!r} has no valid reading. Choose another.")
        own = self._column_unit(name, column, quantity, unit)
        sizes = (quantity.get(key, "") for key in ("u", "noise", "half_width", "expanded"))
        if own.scale != unit.scale and any(is_bare(size) and float(size) for size in sizes):
            self.assumptions.append(
                f"The uncertainty of {name} has no unit, and is taken in {unit.difference}, "
                f"although its column is in {own}."
            )
        try:
            return self._converted(name, column.values, own, unit)
        except ThermogumError:
            raise UnitError(
                f"the column {column.name!r} is in {str(own) or 'no unit'}, which does not fit "
                f"{str(unit) or 'a quantity with no unit'}. Choose another column, or if its "
                f"header is wrong, state --unit {name}=UNIT."
            ) from None

    def _column_unit(self, name: str, column: Readings, quantity: Quantity, unit: Unit) -> Unit:
        if "column_unit" in quantity:
            stated = parse_unit(quantity["column_unit"])
            if column.unit is not None and column.unit != stated:
                self.warnings.append(
                    f"The file gives the column {column.name!r} in {column.unit}, but it is read "
                    f"in {stated}, as stated."
                )
            return stated
        if column.unit is not None:
            return column.unit
        if column.unreadable_unit:
            self.warnings.append(
                f"The unit {column.unreadable_unit!r} of the column {column.name!r} is not known, "
                f"and is taken as {str(unit) or 'none'}. If it is not, state --unit {name}=UNIT."
            )
        elif unit.factors:
            self.unitless.append(name)
            self.assumptions.append(
                f"The column {column.name!r} ({name}) states no unit, and is taken as {unit}."
            )
        return unit

    def _converted(self, name: str, values: Any, source: Unit, target: Unit) -> Any:
        if source.is_difference and target.offset:
            raise UnitError(
                "it is a temperature, but is given as a difference. Give it in degC or K."
            )
        self.stated_units[name] = source
        self.warnings += source.doubts
        return convert(values, source.difference if name in self.differences else source, target)


def _sensors(quantity: Quantity, unit: Unit) -> list[Component]:
    names = texts(quantity, "sensor", "pt-class-a")
    if not names:
        return []
    from thermogum.models.catalogue.sensors import sensor

    return [part for name in names for part in sensor(name, unit)]
