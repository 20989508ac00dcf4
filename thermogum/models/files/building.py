"""Measured inputs, built from stated quantities and the columns of a data file."""

from __future__ import annotations

from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any

import numpy as np

from thermogum.arguments import argument
from thermogum.errors import InputError, ThermogumError, UnitError, located, nearest
from thermogum.models.catalogue.sensors import sensor
from thermogum.models.files.quantities import VALUE_KEYS, StatedQuantity, is_bare
from thermogum.models.files.toml_tables import texts
from thermogum.notes import Note, Severity
from thermogum.propagation.inputs.measured import (
    COMPONENT_KEYS,
    Measured,
    measured,
    stated_components,
)
from thermogum.propagation.inputs.type_a import observed
from thermogum.propagation.unwrapping import si_value
from thermogum.units import Unit, convert, parse_unit, split_quantity

if TYPE_CHECKING:
    from thermogum.records import Column


def column_reader(data: Any) -> Callable[[str], Column] | None:
    """Return the function that finds a column by name, in a record or in a pandas table."""
    if not hasattr(data, "iloc"):
        return None if data is None else data.column

    def column(name: str) -> Any:
        if name not in data.columns:
            raise InputError(f"there is no column {name!r}. {nearest(name, map(str, data))}")
        unit, values = data.attrs.get("units", {}).get(name), si_value(measured(data[name]))
        unit = unit and parse_unit(unit)
        return SimpleNamespace(name=name, values=values, unit=unit, unreadable_unit="", warnings=())

    return column


@dataclass
class InputBuilder:
    """Builds inputs from stated quantities, and collects the warnings and assumptions."""

    column: Callable[[str], Column] | None = None
    warnings: list[str] = field(default_factory=list)
    assumptions: list[str] = field(default_factory=list)
    # The quantities whose column states no unit.
    unitless: list[str] = field(default_factory=list)
    # The quantities that are temperature differences, whatever unit they are stated in.
    differences: Collection[str] = ()
    # The unit that each value or column came in.
    stated_units: dict[str, Unit] = field(default_factory=dict)
    observations: dict[str, Any] = field(default_factory=dict)

    def build(self, name: str, quantity: StatedQuantity, unit: Unit) -> Measured:
        """Build one input with its errors. Numbers with no unit are taken in `unit`."""
        with located(f"quantity {name}"):
            keys = {key: quantity[key] for key in COMPONENT_KEYS if key in quantity}
            further = [*quantity.get("components", ())]
            for each in texts(quantity, "sensor", "pt-class-a"):
                further += sensor(each, unit)
            readings = self.readings(name, quantity, unit)
            if "observations" not in quantity:
                if "autocorrelated" in quantity:
                    raise InputError("autocorrelated needs observations. Use autocorrelation.")
                return measured(readings, unit, components=stated_components(keys, further))
            self.observations[name] = readings
            has_u = keys.keys() & {"u", "half_width", "expanded", "scale", "noise"}
            distribution = "student_t" if has_u else keys.pop("distribution", "student_t")
            return observed(
                readings,
                unit,
                distribution=distribution,
                autocorrelated=quantity.get("autocorrelated"),
                components=stated_components(keys, further),
            )

    def readings(self, name: str, quantity: StatedQuantity, unit: Unit) -> Any:
        """Return the quantity's numbers, converted to `unit`."""
        stated = next(quantity[key] for key in VALUE_KEYS if key in quantity)
        if "value" in quantity or not isinstance(stated, str):
            if "column_unit" in quantity:
                raise InputError("a column's unit is stated, but the values are not from a column.")
            if not isinstance(stated, str):
                return stated
            number, text = split_quantity(stated)
            return self._converted(name, number, parse_unit(text), unit) if text else number
        if self.column is None:
            raise InputError(f"it is read from the column {stated!r}. Name a data file too.")
        column = self.column(stated)
        self.warnings += column.warnings
        if np.isnan(column.values).all():
            raise InputError(f"the column {column.name!r} has no valid reading. Choose another.")
        column_unit = self._column_unit(name, column, quantity, unit)
        sizes = (quantity.get(key, "") for key in ("u", "noise", "half_width", "expanded"))
        if column_unit.scale != unit.scale and any(is_bare(size) and float(size) for size in sizes):
            text = (
                f"The uncertainty of {name} has no unit, and is taken in {unit.difference}, "
                f"although its column is in {column_unit}."
            )
            self.assumptions.append(Note(text, "u-unit-assumed", option="u", subject=name))
        try:
            return self._converted(name, column.values, column_unit, unit)
        except ThermogumError:
            raise UnitError(
                f"the column {column.name!r} is in {str(column_unit) or 'no unit'}, which "
                f"does not fit {str(unit) or 'a quantity with no unit'}. Choose another column, "
                f"or if its header is wrong, state {argument('column_unit', of=name)}."
            ) from None

    def _column_unit(self, name: str, column: Column, quantity: StatedQuantity, unit: Unit) -> Unit:
        """Choose a column's unit: the stated one, else its header's, else the quantity's."""

        def note(text: str, code: str, severity: Severity = Severity.DOUBT) -> Note:
            return Note(text, code, severity, option="unit", subject=name)

        if "column_unit" in quantity:
            stated = parse_unit(quantity["column_unit"])
            if column.unit is not None and column.unit != stated:
                text = (
                    f"The file gives the column {column.name!r} in {column.unit}, but it is read "
                    f"in {stated}, as stated."
                )
                self.warnings.append(note(text, "unit-overridden"))
            return stated
        if column.unit is not None:
            return column.unit
        if column.unreadable_unit:
            text = (
                f"The unit {column.unreadable_unit!r} of the column {column.name!r} is not known, "
                f"and is taken as {str(unit) or 'none'}. If that is wrong, state "
                f"{argument('column_unit', of=name)}."
            )
            self.warnings.append(note(text, "unit-unknown", Severity.CHANGES_RESULT))
        elif unit.factors:
            self.unitless.append(name)
            text = f"The column {column.name!r} ({name}) states no unit, and is taken as {unit}."
            self.assumptions.append(note(text, "unit-assumed"))
        return unit

    def _converted(self, name: str, values: Any, source: Unit, target: Unit) -> Any:
        """Convert values, and record the unit that they came in."""
        if source.is_difference and target.offset:
            raise UnitError(
                "it is a temperature, but is given as a difference. Give it in degC or K."
            )
        self.stated_units[name] = source
        self.warnings += source.doubts
        return convert(values, source.difference if name in self.differences else source, target)
