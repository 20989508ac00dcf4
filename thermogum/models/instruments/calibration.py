"""A sensor's signal, such as a flux plate's voltage, turned into the quantity that it measures."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from thermogum.errors import InputError, UnitError, listing, located, nearest
from thermogum.propagation.inputs.containers import common_index
from thermogum.propagation.inputs.measured import Measured, as_result, measured, stated_components
from thermogum.propagation.inputs.sizes import size_in_si
from thermogum.propagation.inputs.type_b import Component, component
from thermogum.propagation.result import Result
from thermogum.propagation.unwrapping import changed, node_of, si_value, si_variance
from thermogum.units import Unit, parse_unit

if TYPE_CHECKING:
    from thermogum.aliases import InputLike, SizeLike, UnitLike
    from thermogum.propagation.graph.node import Array
    from thermogum.propagation.inputs.measured import Components

_ERROR_KEYS = ("u", "expanded", "k", "half_width")
_KEYS = ("value", *_ERROR_KEYS, "temperature_coefficient", "reference", "temperature", "column")
_EXAMPLE = '"61.2 uV/(W/m2)"'
_REFERENCE = "20 degC"
# In 1/K. Plates have about 0.001, so more than this is a percentage without its sign.
_LARGEST_COEFFICIENT = 0.02
_NEXT_KEY = re.compile(r"[,;]\s*(?=[\w -]+=)")
_PERCENT = re.compile(r"\s*(?:±|\+/?-)\s*([\d.]+\s*%)")
# One sensor's calibration as it is stated, such as {"value": "61.2 uV/(W/m2)", "u": "1.5%"}.
StatedCalibration = dict[str, Any]


def read_calibrations(stated: Any) -> list[StatedCalibration]:
    """Read one calibration or a list of them. Each is text with options after commas, or a table.

    >>> read_calibrations("61.2 uV/(W/m2), expanded=3%, k=2")
    [{'value': '61.2 uV/(W/m2)', 'expanded': '3%', 'k': '2'}]
    """
    found = []
    for each in stated if isinstance(stated, list) else [stated]:
        table = _from_text(each) if isinstance(each, str) else each
        if not isinstance(table, dict) or not isinstance(table.get("value"), str):
            raise InputError(f"write a calibration with its unit, like {_EXAMPLE}.")
        for key in (key for key in table if key not in _KEYS):
            raise InputError(f"{key!r:.60} is no part of a calibration. {nearest(key, _KEYS)}")
        if not all(type(value) in (str, int, float) for value in table.values()):
            raise InputError("each part of a calibration is a number or text.")
        found.append(table)
    return found


def _from_text(text: str) -> StatedCalibration:
    value, *options = _NEXT_KEY.split(text)
    table = {"value": value.strip()}
    for name, _, stated in (option.partition("=") for option in options):
        key = re.sub(r"[ -]", "_", name.strip())
        if table.setdefault(key, stated.strip()) != stated.strip():
            raise InputError(f"{key} is stated twice in the calibration. Keep one.")
    return table


@dataclass(frozen=True, eq=False)
class Calibration:
    """A sensor's constant, and how its sensitivity changes with its temperature."""

    constant: Result
    coefficient: Result | None
    reference: Result

    @classmethod
    def of(cls, stated: Mapping[str, Any]) -> Calibration:
        """Check what is stated."""
        value, errors = stated["value"], {k: stated[k] for k in _ERROR_KEYS if k in stated}
        if isinstance(value, str) and (percent := _PERCENT.search(value)):
            if errors:
                raise InputError(f"{value!r:.60} has its uncertainty already. State it only once.")
            value, errors = _PERCENT.sub("", value, count=1), {"u": percent[1]}
        if isinstance(k := errors.get("k"), str) and re.fullmatch(r"\d+\.?\d*", k):
            errors["k"] = float(k)
        constant = measured(value, **errors) if errors else as_result(value)
        if constant.shape or not si_value(constant) or not constant.unit.factors:
            raise InputError(f"the constant is one number, not 0, with its unit, like {_EXAMPLE}.")
        coefficient = stated.get("temperature_coefficient")
        if coefficient is None and (idle := stated.keys() & {"reference", "temperature"}):
            raise InputError(f"{listing(sorted(idle))} is only used with temperature_coefficient.")
        with located("reference"):
            reference = _temperature(stated.get("reference", _REFERENCE))
        with located("temperature_coefficient"):
            return cls(
                constant, None if coefficient is None else _per_kelvin(coefficient), reference
            )

    def apply(
        self,
        signal: Result,
        unit: Unit,
        parts: tuple[Component, ...],
        temperature: InputLike | None = None,
    ) -> Measured:
        """Convert a signal. An error that the calibration states replaces one of the same name."""
        factor = self._factor(signal.unit, unit)
        own: dict[str, Any] = {}
        replaced = set()
        if relative := np.sqrt(si_variance(self.constant)) / abs(si_value(self.constant)):
            own["calibration"] = f"{100 * float(relative):.12g} % of reading"
        if self.coefficient is not None:
            warmer = self._above_reference(signal, temperature)
            gain = 1 + si_value(self.coefficient) * warmer
            factor, replaced = factor / gain, {"temperature"}
            if u := float(np.sqrt(si_variance(self.coefficient))):
                own["temperature"] = _Fixed(si_value(signal) * factor * warmer * u / gain)
        values = si_value(signal) * factor / unit.scale
        kept = (
            _in_quantity(part, signal, factor, unit)
            for part in parts
            if part.name not in {*own, *replaced}
        )
        errors = [*(component(name, u=size) for name, size in own.items()), *kept]
        return changed(measured(values, unit, components=errors), index=signal.index)

    def _factor(self, signal: Unit, wanted: Unit) -> Any:
        """Find the quantity per signal in SI units. The constant may be stated either way up."""
        per, size = self.constant.unit, float(si_value(self.constant))
        if (signal / wanted).dimension == per.dimension:
            return 1 / size
        if (wanted / signal).dimension == per.dimension:
            return size
        if signal.dimension == wanted.dimension:
            raise UnitError(
                f"the readings are in {signal} already. Leave out the calibration, and state its "
                "uncertainty as u."
            )
        raise UnitError(
            f"a constant in {per} does not turn {str(signal) or 'a pure number'} into "
            f"{str(wanted) or 'a pure number'}. Write it with its brackets, like {_EXAMPLE}."
        )

    def _above_reference(self, signal: Result, temperature: InputLike | None) -> Array:
        if temperature is None:
            raise InputError(
                "a temperature coefficient needs the sensor's temperature. State that too, as "
                "temperature=."
            )
        with located("temperature"):
            found = _temperature(temperature)
        common_index({"the signal": signal, "its temperature": found})
        return np.asarray(si_value(found) - si_value(self.reference))


@dataclass(frozen=True, eq=False)
class _Fixed:
    """The size of an error in each row, in SI units and with its sign."""

    sizes: Array

    def __call__(self, readings: Array) -> Array:
        return self.sizes


def _in_quantity(part: Component, signal: Result, factor: Any, unit: Unit) -> Component:
    """Convert an error that is stated in the signal's unit, such as a logger's 3 µV."""
    try:
        size_in_si(part.size, np.asarray(si_value(signal) * factor + unit.offset), unit)
    except UnitError:
        sizes = size_in_si(part.size, si_value(signal), signal.unit) * np.abs(factor)
        return replace(part, size=_Fixed(np.asarray(sizes)))
    return part


def _temperature(value: InputLike) -> Result:
    """Read a temperature. A bare number is in °C."""
    found = as_result(value)
    if not found.unit.factors:
        return measured(value, "degC")
    if found.unit.dimension != parse_unit("K").dimension or found.unit.is_difference:
        raise UnitError(f'it is in {found.unit}. Give a temperature, like "20 degC".')
    return found


def _per_kelvin(value: InputLike) -> Result:
    found = as_result(value)
    is_per_kelvin = found.unit.dimension == parse_unit("1/K").dimension
    if found.shape or not is_per_kelvin or abs(si_value(found)) > _LARGEST_COEFFICIENT:
        raise UnitError(
            'it is the change of the sensitivity for each kelvin, like "0.1 %/K", and at most '
            f"{100 * _LARGEST_COEFFICIENT:g} %/K."
        )
    return found


def calibrated(
    signal: InputLike,
    constant: InputLike,
    unit: UnitLike = "W/m2",
    *,
    u: SizeLike | None = None,
    temperature_coefficient: InputLike | None = None,
    temperature: InputLike | None = None,
    reference: InputLike | None = None,
    components: Components = (),
) -> Measured:
    """Turn a sensor's signal, such as the voltage of a flux plate, into the quantity.

    The quantity is signal / (S·(1 + c·(temperature − reference))), for a sensitivity S and a
    temperature coefficient c.

    Parameters
    ----------
    signal : Result, pint.Quantity or str
        The readings with their unit and no uncertainty, such as `measured(readings, "mV")`.
    constant : str or input
        The sensitivity, like "61.2 uV/(W/m2)", or its inverse, like "16.3 (W/m2)/mV". It may hold
        its standard uncertainty, as in "61.2(9) uV/(W/m2)".
    unit : str, default "W/m2"
        The unit of the quantity. No signal means 0 in this unit.
    u : size, optional
        The standard uncertainty of the constant, like "1.5%". It is the error "calibration".
    temperature_coefficient : str or input, optional
        The rise of the sensitivity for each kelvin, like "0.1 %/K". Its uncertainty, if it has one,
        is the error "temperature".
    temperature : input, optional
        The sensor's temperature, which the coefficient needs. Bare numbers are in °C.
    reference : str or input, optional
        The temperature of the calibration; 20 °C by default, as is usual on certificates.
    components : list or dict, optional
        Further errors as for `measured`, such as `sensor("hfp01")`, in the unit of the quantity or
        of the signal. An uncertainty of the constant replaces the one named "calibration", and a
        temperature coefficient the one named "temperature".

    Returns
    -------
    Result
        An input for an analysis or a model.

    Examples
    --------
    >>> import thermogum as tg
    >>> tg.models.calibrated("1.224 mV", "61.2 uV/(W/m2)", u="1.5%")
    (20.00 ± 0.30) W/m²
    """
    readings = as_result(signal)
    if node_of(readings).uncertain:
        raise InputError("the signal has errors of its own. State them under components instead.")
    stated = {"value": constant, "u": u, "temperature_coefficient": temperature_coefficient}
    stated |= {"temperature": temperature, "reference": reference}
    calibration = Calibration.of({key: each for key, each in stated.items() if each is not None})
    parts = stated_components({}, components)
    return calibration.apply(readings, parse_unit(unit), parts, temperature)
