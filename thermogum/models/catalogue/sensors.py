"""Datasheet accuracies of sensors, as error components that depend on the reading."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

from thermogum.errors import InputError, UnitError, listing, located, nearest

if TYPE_CHECKING:
    from thermogum.propagation.graph.node import Array
    from thermogum.propagation.inputs.type_b import Component
    from thermogum.units import Unit

_LIMIT = "limit"
_CALIBRATED_AT = 20
_MICHALAK = "Michalak (2021)"
# For each error component, by its name: the arguments of `component`.
ComponentArguments = dict[str, dict[str, Any]]


@dataclass(frozen=True)
class Sensor:
    """A datasheet's `figure`, and the `kind` of uncertainty that it is. `options` has defaults."""

    name: str
    title: str
    unit: str | None
    figure: str
    kind: str
    source: str
    components: Callable[[Mapping[str, str]], ComponentArguments] = field(repr=False)
    range: str = ""
    options: Mapping[str, str] = field(default_factory=dict)
    note: str = ""


@dataclass(frozen=True)
class Plate:
    """A named flux plate: its options, and which of them the user stated."""

    name: str
    options: Mapping[str, str]
    stated: frozenset[str]
    # In m²·K/W: the maker's limit, and a u of half that, since some heat flows around the plate.
    resistance: tuple[float, float] = (0.00625, 0.003)

    def temperature_ratio(self, celsius: float) -> float:
        """Divide the temperature error at this temperature by that at the default one."""
        default = _option_value(self.options, "temperature", "degC", -273.15)
        return abs((celsius - _CALIBRATED_AT) / (default - _CALIBRATED_AT))


class PlateError(str):
    """The name of a plate's error. It leads an analysis back to the plate, to fit it to a wall."""

    plate: Plate


@dataclass(frozen=True)
class _Tolerance:
    """An error limit in kelvin: a fixed part and a share of the reading in °C, within `span`."""

    name: str
    fixed: float
    share: float
    span: tuple[float, float] | None
    takes_greater: bool

    def __call__(self, kelvin: Array) -> Array:
        import numpy as np

        celsius = np.asarray(kelvin - 273.15)
        if self.span:
            outside = (celsius < self.span[0] - 1e-9) | (celsius > self.span[1] + 1e-9)
            if outside.any():
                row = f" in row {int(np.argmax(outside)) + 1}" if celsius.ndim else ""
                raise InputError(
                    f"{celsius[outside][0]:g} °C{row} is outside {self.range}, where {self.name} "
                    "has a stated accuracy. Check the reading and its unit, or state u instead."
                )
        proportional = self.share * np.abs(celsius)
        return np.asarray((np.maximum if self.takes_greater else np.add)(self.fixed, proportional))

    @property
    def range(self) -> str:
        return f"{self.span[0]:g} to {self.span[1]:g} °C" if self.span else ""

    @property
    def figure(self) -> str:
        fixed, proportional = f"{self.fixed:g} K", f"{self.share:g}·|t|"
        if self.takes_greater:
            return f"±{fixed} or ±{proportional}, whichever is greater"
        return f"±({fixed} + {proportional})" if self.share else f"±{fixed}"

    def parts(self, options: Mapping[str, str]) -> ComponentArguments:
        """State the limit as the half-width of a rectangular distribution."""
        return {self.name: {"half_width": self}}


def _thermometer(
    name: str,
    title: str,
    source: str,
    fixed: float,
    share: float,
    span: tuple[float, float] | None,
    *,
    takes_greater: bool = False,
    note: str = "",
) -> Sensor:
    """Declare a thermometer by its error limit."""
    limit = _Tolerance(name, fixed, share, span, takes_greater)
    return Sensor(
        name, title, "degC", limit.figure, _LIMIT, source, limit.parts, limit.range, note=note
    )


def _platinum(grade: str, fixed: float, share: float, span: tuple[float, float]) -> Sensor:
    """Declare a tolerance class of IEC 60751."""
    title = f"Platinum resistance thermometer (Pt100, Pt1000), class {grade}"
    note = "The range is that of a wire-wound element; a thin film's is narrower."
    name = f"pt-class-{grade.lower()}"
    return _thermometer(name, title, "IEC 60751", fixed, share, span, note=note)


def _thermocouple(letter: str, grade: int, fixed: float, highest: float) -> Sensor:
    """Declare a tolerance class of IEC 60584."""
    return _thermometer(
        f"type-{letter.lower()}-class-{grade}",
        f"Type {letter} thermocouple, class {grade}",
        "IEC 60584",
        fixed,
        {1: 0.004, 2: 0.0075}[grade],
        (-40, highest),
        takes_greater=True,
        note="For new wire. The cold junction's error is the logger's: add that sensor too.",
    )


def _option_value(options: Mapping[str, str], key: str, unit: str, least: float = 0) -> float:
    """Read an option as a number in `unit`. A bare number is taken in that unit."""
    from thermogum.propagation.inputs.measured import measured

    with located(key):
        value = float(measured(options[key], unit).value.magnitude)
        if not least <= value < math.inf:
            raise InputError(f"it can't be {options[key]}. Give {least:g} or more.")
    return value


def _flux_plate(options: Mapping[str, str]) -> ComponentArguments:
    """List the errors of an HFP01 plate, as percentages of the reading."""
    celsius = _option_value(options, "temperature", "degC", -273.15)
    percent = {
        "ageing": _option_value(options, "age", "year"),
        "temperature": 0.1 * abs(celsius - _CALIBRATED_AT),
        "resistance": _option_value(options, "resistance", "%"),
        "deflection": _option_value(options, "deflection", "%"),
    }
    calibration = {"expanded": f"{_option_value(options, 'calibration', '%'):.12g}%", "k": 2}
    return {"calibration": calibration} | {n: {"u": f"{p:.12g}%"} for n, p in percent.items()}


def _logger(options: Mapping[str, str]) -> ComponentArguments:
    """List a logger's errors: its accuracy, and the rounding to its resolution."""
    from thermogum.units import split_quantity

    if not options["accuracy"]:
        raise InputError(
            'loggers differ, so state the limit from its datasheet, like "logger:accuracy=0.2 K" '
            'or "logger:accuracy=0.1% + 0.2 K,resolution=0.1 K".'
        )
    parts: ComponentArguments = {"logger": {"half_width": options["accuracy"]}}
    with located("resolution"):
        step, step_unit = split_quantity(options["resolution"])
        if step < 0 or step_unit == "%":
            raise InputError('it is the step between readings, such as "0.1 K" or "0.1 %RH".')
    if step:
        noise = f"{step / math.sqrt(12)!r} {step_unit}"
        parts["resolution"] = {"noise": noise, "distribution": "rectangular"}
    return parts


SENSORS = {
    each.name: each
    for each in (
        _platinum("AA", 0.1, 0.0017, (-50, 250)),
        _platinum("A", 0.15, 0.002, (-100, 450)),
        _platinum("B", 0.3, 0.005, (-196, 600)),
        _thermocouple("K", 1, 1.5, 1000),
        _thermocouple("K", 2, 2.5, 1200),
        _thermocouple("T", 1, 0.5, 350),
        _thermocouple("T", 2, 1.0, 350),
        _thermometer(
            "globe",
            "Globe thermometer, TP875.1",
            f"{_MICHALAK}, Table 1",
            0.2,
            0,
            (-30, 120),
            note="The error of the globe's own temperature. In moving air that differs from the "
            "mean radiant temperature, which this does not cover.",
        ),
        _thermometer(
            "infrared",
            "Infrared thermometer, DIT-130",
            f"{_MICHALAK}, section 3.1.2",
            2,
            0.015,
            None,
            note="Michalak puts this limit into Höser's formula as if it were a standard "
            "uncertainty.",
        ),
        _thermometer(
            "infrared-camera",
            "Thermal camera for building surveys",
            "The usual figure in makers' datasheets; check your own",
            2,
            0.02,
            None,
            takes_greater=True,
            note="All pixels share this error. Noise, emissivity and reflection come on top.",
        ),
        Sensor(
            "logger",
            "A logger's own error, to add to its sensor's",
            None,
            "±accuracy; and ±resolution/2, independent in each row",
            _LIMIT,
            f"The logger's datasheet; combined as in {_MICHALAK}, Eqs. 15 and 16",
            _logger,
            options={"accuracy": "", "resolution": "0"},
            note="State the accuracy, as in logger:accuracy=0.1%+0.2K. Each channel's error is "
            "taken as independent of the others'.",
        ),
        Sensor(
            "hfp01",
            "Heat flux plate, Hukseflux HFP01",
            "W/m2",
            "calibration 3 % (k = 2); ageing 1 % a year; temperature 0.1 % for each K from 20 °C; "
            "resistance 0.93 %; deflection 0 %",
            "expanded uncertainty for the calibration, standard uncertainties for the others",
            f"The maker's manual, as in {_MICHALAK}, section 3.2.2",
            _flux_plate,
            options={
                "calibration": "3%",
                "age": "1 year",
                "temperature": "23.4 degC",
                "resistance": "0.93%",
                "deflection": "0%",
            },
            note="The defaults are Michalak's case, an insulated wall of about 4 m²·K/W, and give "
            "2.06 %. For a U-value, the temperature comes from the record, and the flux is "
            "corrected for the plate's resistance on that wall. Elsewhere, state your own.",
        ),
    )
}


def sensor(
    name: str, unit: str | Unit | None = None, **options: str | float
) -> tuple[Component, ...]:
    """Make the error components of one sensor, from its datasheet accuracy.

    Each call stands for another sensor, whose errors are independent of the others'.

    Parameters
    ----------
    name : str
        "pt-class-aa", "pt-class-a", "pt-class-b", "type-k-class-1", "type-k-class-2",
        "type-t-class-1", "type-t-class-2", "globe", "infrared", "infrared-camera", "logger" or
        "hfp01". Options may follow it, as in "hfp01:age=3,temperature=10".
    unit : str, optional
        The unit of the readings. If it is given, a sensor for another quantity is refused.
    **options : str or float
        For "logger": `accuracy`, a limit such as "0.1% + 0.2 K", and `resolution` (0).
        For "hfp01": `calibration` (3 %, k = 2), `age` (1 year), `temperature` (23.4 °C),
        `resistance` (0.93 %) and `deflection` (0 %). These defaults are Michalak's case.
        `u_value` takes the temperature and the resistance from its wall, unless they are stated.

    Returns
    -------
    tuple of Component
        Pass them to `measured` as `components`.

    References
    ----------
    IEC 60751 for platinum thermometers, and IEC 60584 for thermocouples.
    Michalak (2021), Energies 14, 5953, for the globe, infrared, logger and plate figures.

    Examples
    --------
    >>> import thermogum as tg
    >>> tg.measured(25, "degC", components=tg.models.sensor("pt-class-a"))
    (25.00 ± 0.12) °C
    """
    from thermogum.propagation.inputs.type_b import component
    from thermogum.units import parse_unit

    own_name, _, rest = str(name).partition(":")
    key = "-".join(own_name.casefold().replace("_", " ").split())
    if (found := SENSORS.get(key)) is None:
        raise InputError(f"{own_name!r:.60} is not a known sensor. {nearest(key, SENSORS)}")
    with located(f"sensor {found.name}"):
        given = None if unit is None else parse_unit(unit)
        if given is not None and found.unit is not None:
            wanted = parse_unit(found.unit)
            if given.dimension != wanted.dimension or given.is_difference:
                other = "a temperature difference" if given.is_difference else str(given)
                raise UnitError(
                    f"it reads {wanted}, not {other or 'a pure number'}. Choose another sensor, "
                    "or state u."
                )
        stated = _stated_options(found, rest, options)
        chosen = {**found.options, **stated}
        parts = tuple(component(part, **size) for part, size in found.components(chosen).items())
    if found.components is not _flux_plate:
        return parts
    plate = Plate(found.name, chosen, frozenset(stated))
    return tuple(replace(part, name=_plate_error(part.name, plate)) for part in parts)


def _plate_error(name: str, plate: Plate) -> PlateError:
    error = PlateError(name)
    error.plate = plate
    return error


def _stated_options(found: Sensor, text: str, keywords: Mapping[str, Any]) -> dict[str, str]:
    """Merge the options after the name with the keywords."""
    pairs = [pair.partition("=")[::2] for pair in text.split(",") if text.strip()]
    stated: dict[str, str] = {}
    for key, value in (*pairs, *keywords.items()):
        key, value = key.strip(), str(value).strip()
        if not found.options:
            raise InputError("it has no options. Give its name alone.")
        if key not in found.options or not value:
            known = listing(found.options, "or")
            raise InputError(f"can't read the option {key!r:.40}. Write {known}, = and a value.")
        if stated.setdefault(key, value) != value:
            raise InputError(f"{key} is stated twice. Keep one.")
    return stated
