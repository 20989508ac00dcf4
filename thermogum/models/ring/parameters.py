"""The ring's inputs, scaled or dimensional, and its start."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from thermogum.errors import InputError, ThermogumError, counted, listing, located
from thermogum.models.common.inputs import take_inputs
from thermogum.models.common.symbols import Symbol
from thermogum.models.ring.balances import UNITS, check_rooms, scaling
from thermogum.models.ring.modes import Ring, State
from thermogum.propagation.graph.node import Array
from thermogum.propagation.inputs.measured import as_result, measured
from thermogum.propagation.monte_carlo.sampling import generator
from thermogum.propagation.result import Result
from thermogum.propagation.unwrapping import node_of, si_value
from thermogum.units import TEMPERATURE, Unit, parse_unit


def _scalar(
    name: str, about: str, default: float, low: float, high: float, unit: str = ""
) -> Symbol:
    unit = UNITS.get(name, unit)
    return Symbol(name, unit, about, is_series=False, default=default, limits=(low, high))


# The defaults are Sen's. His 27 m³ of air and m = 142.4 fit 1.205 kg/m³ at 1005 J/(kg·K).
SCALED = (
    _scalar("K", "wall-to-outside ratio of conductances", 0.1, 0, 1e6),
    _scalar("m", "wall-to-air ratio of heat capacities", 100, 0, 1e9),
    _scalar("T_L", "scaled lower limit of the thermostat", 0.22, -1e3, 1e3),
    _scalar("T_U", "scaled upper limit of the thermostat", 0.44, -1e3, 1e3),
)
DIMENSIONAL = (
    _scalar("M_a", "mass of a room's air", 32.535, 1e-9, 1e12),
    _scalar("c_a", "specific heat of the air", 1005, 1e-9, 1e12),
    _scalar("M_w", "mass of a wall", 6210, 0, 1e12),
    _scalar("c_w", "specific heat of a wall", 750, 0, 1e12),
    _scalar("h", "heat transfer coefficient at a wall", 5, 0, 1e12),
    _scalar("A", "area of a wall", 9, 0, 1e12),
    _scalar("U_inf", "transmittance to the outside", 10, 1e-9, 1e12),
    _scalar("A_inf", "area to the outside", 24, 1e-9, 1e12),
    _scalar("Q", "power of a heater", 9600, 1e-9, 1e12),
    _scalar("T_inf", "outside temperature", 0, -273, 1e4),
    _scalar("T_L", "lower limit of the thermostat", 8.8, -273, 1e4, "degC"),
    _scalar("T_U", "upper limit of the thermostat", 17.6, -273, 1e4, "degC"),
)
_NARROWEST_BAND, _FASTEST_WALL, _WEAKEST = 1e-6, 1e9, 1e-9


def symbols_for(stated: Mapping[str, Any]) -> tuple[Symbol, ...]:
    """The dimensional inputs if one is stated, or a limit has a unit; otherwise the scaled."""
    dimensional = [
        n for n in stated if n in UNITS or (n in ("T_L", "T_U") and _has_unit(stated[n]))
    ]
    if dimensional and (groups := [name for name in stated if name in ("K", "m")]):
        raise InputError(
            f"{listing(groups)} can't be stated beside {listing(dimensional)}, for K and m follow "
            "from the dimensional values. State one kind."
        )
    return DIMENSIONAL if dimensional else SCALED


def _has_unit(value: Any) -> bool:
    """Of an input, or of a quantity in a setup file."""
    if isinstance(value, Mapping):
        return bool(value.get("unit")) or _has_unit(value.get("value", 0))
    try:
        return as_result(value).unit.dimension == TEMPERATURE
    except ThermogumError:
        return False  # it is refused later, by its name


@dataclass(frozen=True)
class Start:
    """One value for all rooms, or one for each. Wall i lies between rooms i and i + 1.

    A temperature is "T_L", "T_U", a quantity, or a number: scaled, or in °C for a dimensional ring.

    >>> Start(air=["T_L", "T_U", "T_L"], heaters=[True, False, True]).walls
    'T_L'
    """

    air: Any = "T_L"
    walls: Any = "T_L"
    heaters: Any = True


@dataclass(frozen=True, eq=False)
class Setting:
    """`groups` are K, m and the scaled limits. `scales` has t_0, dT_0, T_inf and Q, if any."""

    ring: Ring
    groups: tuple[Result, ...]
    scales: dict[str, Result]
    assumptions: list[str]

    def scale(self, name: str) -> float:
        return float(si_value(self.scales[name])) if self.scales else 1.0

    def unit(self, text: str) -> Unit:
        return parse_unit(text if self.scales else "")

    def temperatures(self, scaled: Any) -> Any:
        """Scaled temperatures as the user sees them: as they are, or in °C."""
        if not self.scales:
            return scaled
        return parse_unit("degC").from_si(self.scale("T_inf") + self.scale("dT_0") * scaled)

    def span(self, what: str, value: Any) -> float:
        """A length of time in scaled form. A bare number is in seconds for a dimensional ring."""
        with located(what):
            span = self._number(value, "s") / self.scale("t_0")
        if not 1e-12 <= span <= 1e15:
            raise InputError(f"{what} is a positive time of a usual size, not {value}.")
        return span

    def state(self, start: Start | None) -> State:
        start = start or Start()
        if not isinstance(start, Start):
            raise InputError('a start is like Start(air=["T_L", "T_U"], heaters=[True, False]).')
        with located("the start"):
            air, walls = (
                [self._temperature(value) for value in self._each(name, getattr(start, name))]
                for name in ("air", "walls")
            )
            heaters = np.array([_is_on(value) for value in self._each("heaters", start.heaters)])
        return self._switched(np.array([*air, *walls]), heaters)

    def random_starts(self, seed: int | None) -> Iterator[Start]:
        """The air anywhere between the limits, each heater on or off, and the walls at T_L."""
        random, ring = generator(seed), self.ring
        while True:
            air = self.temperatures(random.uniform(ring.low, ring.high, ring.rooms))
            yield Start(tuple(air.tolist()), heaters=tuple(random.random(ring.rooms) < 0.5))

    def _switched(self, temperatures: Array, heaters: Array) -> State:
        """A thermostat that starts at or beyond a limit acts at once."""
        air = temperatures[: self.ring.rooms]
        return State(temperatures, (heaters | (air <= self.ring.low)) & (air < self.ring.high))

    def _each(self, name: str, stated: Any) -> Sequence[Any]:
        several = isinstance(stated, list | tuple) or bool(getattr(stated, "shape", None))
        values = list(stated) if several else [stated]
        if len(values) not in (1, self.ring.rooms):
            raise InputError(
                f"there are {len(values)} values of {name} for {counted(self.ring.rooms, 'room')}. "
                "Give one for all, or one for each."
            )
        return values * (self.ring.rooms // len(values))

    def _temperature(self, value: Any) -> float:
        if isinstance(value, str) and value.strip() in ("T_L", "T_U"):
            return self.ring.low if value.strip() == "T_L" else self.ring.high
        found = self._number(value, "degC")
        scaled = (found - self.scale("T_inf")) / self.scale("dT_0") if self.scales else found
        if abs(scaled) > 1e3:
            raise InputError(f"the temperature {value} is far beyond the heater's reach. Check it.")
        return scaled

    def _number(self, value: Any, unit: str) -> float:
        given, wanted = as_result(value), self.unit(unit)
        if not given.unit.factors:
            given = measured(si_value(given), wanted)
        if given.unit.dimension != wanted.dimension or given.shape or given.unit.is_difference:
            kind = f"one value in {wanted} or the like" if self.scales else "one scaled number"
            raise InputError(f"this is {kind}, not {value}.")
        return float(si_value(given))


def _is_on(value: Any) -> bool:
    word = str(value).strip().casefold()
    if word not in ("on", "true", "1", "1.0", "off", "false", "0", "0.0"):
        raise InputError(f"a heater is on or off, not {value!r:.40}.")
    return word in ("on", "true", "1", "1.0")


def setting(rooms: int, inputs: Mapping[str, Any] | None) -> Setting:
    rooms, inputs = check_rooms(rooms), {} if inputs is None else inputs
    known = symbols_for(inputs if isinstance(inputs, Mapping) else {})
    taken = take_inputs(None, inputs, known)
    if series := [name for name, each in taken.given.items() if each.shape]:
        raise InputError(f"{series[0]} is one value, the same for all rooms and all times.")
    groups, scales = tuple(taken.given.values()), {}
    if known is DIMENSIONAL:
        found = [scaling().evaluate(n, taken.given) for n in ("K", "m", "theta_L", "theta_U")]
        scales = {name: scaling().evaluate(name, taken.given) for name in ("t_0", "dT_0")}
        groups, scales = tuple(found), scales | {name: taken[name] for name in ("T_inf", "Q")}
    ring = checked(Ring(rooms, *(float(si_value(each)) for each in groups)))
    exact = [name for name, each in taken.given.items() if not node_of(each).uncertain]
    assumptions = [text for text in taken.assumptions() if "no stated uncertainty" not in text]
    if exact:
        assumptions.append(f"With no stated uncertainty, and taken as exact: {listing(exact)}.")
    return Setting(ring, groups, scales, assumptions)


def checked(ring: Ring) -> Ring:
    """Refuse what rounding would spoil."""
    if not ring.high - ring.low >= _NARROWEST_BAND:
        raise InputError(
            f"T_U must lie above T_L, by {_NARROWEST_BAND:g} or more in scaled form, but they are "
            f"{ring.high:.9g} and {ring.low:.9g} there. Widen the band."
        )
    for symbol, value in zip(SCALED, (ring.K, ring.m, ring.low, ring.high), strict=True):
        if not symbol.limits[0] <= value <= symbol.limits[1] or math.isnan(value):
            raise InputError(
                f"{symbol.name}, the {symbol.about}, lies from {symbol.limits[0]:g} to "
                f"{symbol.limits[1]:g}, not at {value:g}. Check the values."
            )
    if 0 < ring.K < _WEAKEST:
        raise InputError(f"K = {ring.K:g} is too small to tell from rounding. Use K = 0.")
    if ring.stores and max(ring.K, 1) / ring.m > _FASTEST_WALL:
        raise InputError(f"m = {ring.m:g} is too small to tell from rounding. Use m = 0.")
    return ring
