"""Measured inputs, built from stated quantities and the columns of a data file."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any

import numpy as np

from thermogum.arguments import argument
from thermogum.derivations.language.inputs import NOT_A_DIFFERENCE
from thermogum.errors import (
    InputError,
    ThermogumError,
    UnitError,
    counted,
    listing,
    located,
    nearest,
)
from thermogum.models.catalogue.sensors import sensor
from thermogum.models.files.quantities import VALUE_KEYS, StatedQuantity, columns_of, is_bare
from thermogum.models.files.toml_tables import texts
from thermogum.models.instruments.averaging import averaged
from thermogum.models.instruments.calibration import (
    Calibration,
    StatedCalibration,
    read_calibrations,
)
from thermogum.notes import Note, Severity
from thermogum.propagation.inputs.containers import is_pandas
from thermogum.propagation.inputs.measured import (
    COMPONENT_KEYS,
    Measured,
    measured,
    stated_components,
)
from thermogum.propagation.inputs.type_a import observed
from thermogum.propagation.inputs.type_b import Component
from thermogum.propagation.unwrapping import si_value
from thermogum.units import Unit, convert, parse_unit, split_quantity

if TYPE_CHECKING:
    from thermogum.records import Column

# Where a plate's temperature is taken from, unless its calibration says.
_PLATE_TEMPERATURES = {"q": ("T_si", "T_i"), "q_e": ("T_se", "T_e")}


def is_signal(unit: Unit | None) -> bool:
    """Tell whether a unit is that of a voltage or a current, which needs a calibration."""
    return unit is not None and any(unit.dimension == parse_unit(x).dimension for x in "VA")


def column_reader(data: Any) -> Callable[[str], Column] | None:
    """Return the function that finds a column by name, in a record or in a pandas table."""
    if not is_pandas(data):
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
    # All that are given, since one may be the temperature of another's sensor.
    quantities: Mapping[str, StatedQuantity] = field(default_factory=dict)

    def build(
        self,
        name: str,
        quantity: StatedQuantity,
        unit: Unit,
        finish: Callable[[Measured], Measured] = lambda each: each,
    ) -> Measured:
        """Build one input with its errors. Numbers with no unit are taken in `unit`.

        `finish` may add errors to each sensor, before the mean of several is taken.
        """
        with located(f"quantity {name}"):
            sensors = self._sensors(name, quantity)
            built = {key: finish(self._build(name, each, unit)) for key, each in sensors.items()}
            if len(built) == 1:
                return next(iter(built.values()))
            text = f"{name} is the mean of {listing(map(repr, built))}, each with its own errors."
            self.assumptions.append(Note(text, "mean-of-sensors", Severity.ROUTINE, subject=name))
            return averaged(built)

    def _sensors(self, name: str, quantity: StatedQuantity) -> dict[str, StatedQuantity]:
        """Split a quantity into one for each of its columns, with that one's sign and constant."""
        columns = [self._column(each).name for each in columns_of(quantity)]
        if len(set(columns)) < len(columns):
            raise InputError("one column is named twice. A mean needs different sensors.")
        reverse = quantity.get("reverse", False)
        if not isinstance(reverse, bool):
            reverse = [self._own(each, columns) for each in texts(quantity, "reverse", "")]
        constants = self._calibrations(name, quantity, columns or [""])
        return {
            column: quantity
            | ({"column": column} if column else {})
            | {"reverse": reverse if isinstance(reverse, bool) else column in reverse}
            | {"calibration": constants.get(column)}
            for column in columns or [""]
        }

    def _calibrations(
        self, name: str, quantity: StatedQuantity, columns: list[str]
    ) -> dict[str, StatedCalibration]:
        """Give each column its constant: the one that names it, or else the next in order."""
        stated = read_calibrations(quantity.get("calibration", []))
        found = {self._own(each["column"], columns): each for each in stated if "column" in each}
        unnamed = [each for each in stated if "column" not in each]
        if len(found) + len(unnamed) < len(stated):
            raise InputError("one column has two calibrations. Keep one.")
        rest = [column for column in columns if column not in found]
        if len(unnamed) < len(rest) > 1:
            rest = [column for column in rest if is_signal(self._column(column).unit)] or rest
        if len(unnamed) == 1 < len(rest):
            text = (
                f"One calibration constant is used for {listing(map(repr, rest))}. Each sensor "
                f"usually has its own: give {argument('calibration', of=name)} once for each."
            )
            self.warnings.append(Note(text, "one-constant", option="calibration", subject=name))
            unnamed *= len(rest)
        if unnamed and len(unnamed) != len(rest):
            raise InputError(
                f"it has {counted(len(stated), 'calibration')} for "
                f"{counted(len(columns), 'column')}. Give one for each, in the same order."
            )
        return found | dict(zip(rest, unnamed, strict=False))

    def _column(self, name: str) -> Column:
        if self.column is None:
            raise InputError(f"it is read from the column {name!r}. Name a data file too.")
        return self.column(name)

    def _own(self, name: Any, columns: list[str]) -> str:
        """Find one of a quantity's columns by any of its names."""
        if (found := self._column(str(name)).name) not in columns:
            raise InputError(f"{name!r} is not one of its columns. {nearest(name, columns)}")
        return found

    def _build(self, name: str, quantity: StatedQuantity, unit: Unit) -> Measured:
        """Build the input of one sensor."""
        keys = {key: quantity[key] for key in COMPONENT_KEYS if key in quantity}
        further = [*quantity.get("components", ())]
        for each in texts(quantity, "sensor", "pt-class-a"):
            further += sensor(each, unit)
        sign = self._sign(name, quantity, unit)
        if quantity["calibration"]:
            return self._calibrated(name, quantity, unit, sign, stated_components(keys, further))
        readings = self.readings(name, quantity, unit)
        if sign < 0:
            readings = -measured(readings, unit).value.magnitude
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

    def _sign(self, name: str, quantity: StatedQuantity, unit: Unit) -> int:
        if not quantity["reverse"]:
            return 1
        if unit.offset:
            raise InputError("a temperature can't be reversed. Name the heat flux.")
        column = f" in {quantity['column']!r}" if "column" in quantity else ""
        text = f"The sign of {name}{column} is reversed."
        self.assumptions.append(Note(text, "reversed", Severity.ROUTINE, "reverse", name))
        return -1

    def _calibrated(
        self,
        name: str,
        quantity: StatedQuantity,
        unit: Unit,
        sign: int,
        parts: tuple[Component, ...],
    ) -> Measured:
        """Build an input from a sensor's signal, and say how."""
        stated, signal = quantity["calibration"], self._signal(name, quantity)
        signal = measured(sign * signal.value.magnitude, signal.unit)
        with located("calibration"):
            calibration, temperature = Calibration.of(stated), None
            column = f" in {quantity['column']!r}" if "column" in quantity else ""
            text = f"{name}{column} is converted from {signal.unit} with {stated['value']}"
            if calibration.coefficient is not None:
                source, temperature = self._sensor_temperature(name, stated.get("temperature"))
                reference = calibration.reference
                text += (
                    f" at {reference.value.magnitude:g} {reference.unit}, and "
                    f"{stated['temperature_coefficient']} for a sensor at {source}"
                )
            text += f". No signal means 0 {unit}." if unit.offset else "."
            self.assumptions.append(Note(text, "calibrated", Severity.ROUTINE, "calibration", name))
            return calibration.apply(signal, unit, parts, temperature)

    def _signal(self, name: str, quantity: StatedQuantity) -> Measured:
        """Read a signal in its own unit, which is never guessed."""
        if "observations" in quantity:
            raise InputError("a calibration goes with a column or a value, not with observations.")
        if "column" not in quantity:
            return measured(quantity["value"])
        column = self._column(quantity["column"])
        unit = parse_unit(quantity["column_unit"]) if "column_unit" in quantity else column.unit
        if unit is None:
            raise UnitError(
                f"the column {column.name!r} states no unit, so the calibration can't be applied. "
                f"State it, as in {argument('column_unit', 'mV', of=name)}."
            )
        return measured(
            InputBuilder(self.column, self.warnings).readings(name, quantity, unit), unit
        )

    def _sensor_temperature(self, name: str, stated: Any) -> tuple[str, Any]:
        """Find a sensor's temperature and its name: an input, a value or a column."""
        if stated is None:
            usual = _PLATE_TEMPERATURES.get(name, (f"T_{name.removeprefix('q_')}",))
            stated = next((each for each in usual if each in self.quantities), None)
        if stated is None:
            return "", None
        if stated not in self.quantities and str(stated).lstrip("+-−")[:1].isdigit():
            return f"{stated} °C" if is_bare(stated) else stated, stated
        quantity = self.quantities.get(stated, {"column": stated})
        unit = parse_unit(quantity.get("unit", "degC"))
        return stated, InputBuilder(self.column, self.warnings).build(stated, quantity, unit)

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
        column = self._column(stated)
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
            if is_signal(column_unit):
                example = "61.2 uV/(W/m2)" if unit == parse_unit("W/m2") else None
                raise UnitError(
                    f"the column {column.name!r} is in {column_unit}, not in {unit}. Give the "
                    f"sensor's constant, as in {argument('calibration', example, of=name)}."
                ) from None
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
            raise UnitError(NOT_A_DIFFERENCE)
        self.stated_units[name] = source
        self.warnings += source.doubts
        return convert(values, source.difference if name in self.differences else source, target)
