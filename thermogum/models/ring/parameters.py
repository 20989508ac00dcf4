"""The ring's inputs, scaled or dimensional, and its start."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from thermogum.aliases import InputsLike, ValueLike
from thermogum.errors import InputError, ThermogumError, counted, listing, located
from thermogum.models.common.inputs import take_inputs
from thermogum.models.common.symbols import Symbol
from thermogum.models.ring.balances import UNITS, check_rooms, scaling
from thermogum.models.ring.modes import Ring, State
from thermogum.notes import Note, Severity, as_note, without
from thermogum.propagation.graph.node import constant
from thermogum.propagation.inputs.measured import as_result, measured
from thermogum.propagation.monte_carlo.sampling import generator
from thermogum.propagation.result import Result
from thermogum.propagation.unwrapping import node_of, si_value
from thermogum.units import TEMPERATURE, Unit, parse_unit


def _input(name: str, about: str, value: float, low: float, high: float, unit: str = "") -> Symbol:
    """Declare an input that is one value, with its default `value` and its limits."""
    unit = UNITS.get(name, unit)
    return Symbol(name, unit, about, is_series=False, default=value, limits=(low, high))


# The defaults are Sen's. His 27 m³ of air and m = 142.4 fit 1.205 kg/m³ at 1005 J/(kg·K).
SCALED = (
    _input("K", "wall-to-outside ratio of conductances", 0.1, 0, 1e6),
    _input("m", "wall-to-air ratio of heat capacities", 100, 0, 1e9),
    _input("T_L", "scaled lower limit of the thermostat", 0.22, -1e3, 1e3),
    _input("T_U", "scaled upper limit of the thermostat", 0.44, -1e3, 1e3),
)
DIMENSIONAL = (
    _input("M_a", "mass of a room's air", 32.535, 1e-9, 1e12),
    _input("c_a", "specific heat of the air", 1005, 1e-9, 1e12),
    _input("M_w", "mass of a wall", 6210, 0, 1e12),
    _input("c_w", "specific heat of a wall", 750, 0, 1e12),
    _input("h", "heat transfer coefficient at a wall", 5, 0, 1e12),
    _input("A", "area of a wall", 9, 0, 1e12),
    _input("U_inf", "transmittance to the outside", 10, 1e-9, 1e12),
    _input("A_inf", "area to the outside", 24, 1e-9, 1e12),
    _input("Q", "power of a heater", 9600, 1e-9, 1e12),
    _input("T_inf", "outside temperature", 0, -273, 1e4),
    _input("T_L", "lower limit of the thermostat", 8.8, -273, 1e4, "degC"),
    _input("T_U", "upper limit of the thermostat", 17.6, -273, 1e4, "degC"),
)
_NARROWEST_BAND, _FASTEST_WALL, _WEAKEST = 1e-6, 1e9, 1e-9


def symbols_for(stated: Mapping[str, Any]) -> tuple[Symbol, ...]:
    """Choose the dimensional inputs if one is stated or a limit has a unit, else the scaled."""
    with_unit = [name for name in ("T_L", "T_U") if name in stated and _has_unit(stated[name])]
    dimensional = [name for name in stated if name in UNITS or name in with_unit]
    if dimensional and (groups := [name for name in stated if name in ("K", "m")]):
        raise InputError(
            f"{listing(groups)} can't be combined with {listing(dimensional)}, because K and m "
            "follow from the dimensional values. State one kind."
        )
    return DIMENSIONAL if dimensional else SCALED


def _has_unit(value: Any) -> bool:
    """Tell whether a thermostat limit, as an input or as a setup file's entry, has a unit."""
    if isinstance(value, Mapping):
        return bool(value.get("unit")) or _has_unit(value.get("value", 0))
    try:
        return as_result(value).unit.dimension == TEMPERATURE
    except ThermogumError:
        return False  # it is refused later, by its name


@dataclass(frozen=True)
class Start:
    """The initial state of a ring. Each field is one value for all rooms, or one for each.

    Parameters
    ----------
    air : str, float, quantity or a sequence of them
        The air temperature: "T_L" (the default) or "T_U" for a limit of the thermostat, or a
        value. A bare number is scaled, or in °C for a dimensional ring.
    walls : str, float, quantity or a sequence of them
        The wall temperature, in the same way. Wall i lies between rooms i and i + 1.
    heaters : bool, str or a sequence of them
        True (the default) or "on", False or "off". A thermostat that starts at or beyond a
        limit switches at once.

    Examples
    --------
    >>> import thermogum as tg
    >>> tg.models.ring.Start(air=["T_L", "T_U", "T_L"], heaters=[True, False, True]).walls
    'T_L'
    """

    air: ValueLike | Sequence[ValueLike] = "T_L"
    walls: ValueLike | Sequence[ValueLike] = "T_L"
    heaters: ValueLike = True


@dataclass(frozen=True, eq=False)
class Case:
    """A ring as the user stated it, which converts between the user's units and scaled ones.

    `groups` are K, m and the scaled limits. `scales` has t_0, dT_0, T_inf and Q, and is empty for
    a ring that was stated in scaled form.
    """

    ring: Ring
    groups: tuple[Result, ...]
    scales: dict[str, Result]
    assumptions: list[str]

    def scale(self, name: str) -> float:
        """Give one of the scales in SI units; 1 for a scaled ring."""
        return float(si_value(self.scales[name])) if self.scales else 1.0

    def unit(self, text: str) -> Unit:
        """Give this unit for a dimensional ring, and none for a scaled one."""
        return parse_unit(text if self.scales else "")

    def unscaled(self, scaled: Any) -> Any:
        """Convert scaled temperatures to °C, if the ring is dimensional."""
        if not self.scales:
            return scaled
        return parse_unit("degC").from_si(self.scale("T_inf") + self.scale("dT_0") * scaled)

    def scaled_time(self, what: str, value: Any) -> float:
        """Scale a length of time. A bare number is in seconds for a dimensional ring."""
        with located(what):
            span = self._in_si(value, "s") / self.scale("t_0")
        if not 1e-12 <= span <= 1e15:
            raise InputError(f"{what} must be a positive time of realistic size, not {value}.")
        return span

    def initial_state(self, start: Start | None) -> State:
        """Check a start, and convert it to a scaled state."""
        start = start or Start()
        if not isinstance(start, Start):
            raise InputError('start must be a Start, like Start(air="T_L", heaters=[True, False]).')
        with located("the start"):
            air = [*map(self._scaled_temperature, self._for_each_room("air", start.air))]
            walls = [*map(self._scaled_temperature, self._for_each_room("walls", start.walls))]
            heaters = np.array([*map(_is_on, self._for_each_room("heaters", start.heaters))])
        # A thermostat that starts at or beyond a limit acts at once.
        heaters = (heaters | np.less_equal(air, self.ring.low)) & np.less(air, self.ring.high)
        return State(np.array([*air, *walls]), heaters)

    def random_starts(self, seed: int | None) -> Iterator[Start]:
        """Draw starts: the air between the limits, each heater on or off, the walls at T_L."""
        random, ring = generator(seed), self.ring
        while True:
            air = self.unscaled(random.uniform(ring.low, ring.high, ring.rooms))
            yield Start(tuple(air.tolist()), heaters=tuple(random.random(ring.rooms) < 0.5))

    def _for_each_room(self, name: str, stated: Any) -> Sequence[Any]:
        """Expand a field of a start to one value for each room."""
        several = isinstance(stated, list | tuple) or bool(getattr(stated, "shape", None))
        values = list(stated) if several else [stated]
        if len(values) not in (1, self.ring.rooms):
            raise InputError(
                f"there are {len(values)} values of {name} for {counted(self.ring.rooms, 'room')}. "
                "Give one for all, or one for each."
            )
        return values * (self.ring.rooms // len(values))

    def _scaled_temperature(self, value: Any) -> float:
        """Scale a temperature of a start."""
        if isinstance(value, str) and value.strip() in ("T_L", "T_U"):
            return self.ring.low if value.strip() == "T_L" else self.ring.high
        found = self._in_si(value, "degC")
        scaled = (found - self.scale("T_inf")) / self.scale("dT_0") if self.scales else found
        if abs(scaled) > 1e3:
            raise InputError(f"the temperature {value} is far out of the heater's range. Check it.")
        return scaled

    def _in_si(self, value: Any, unit: str) -> float:
        """Convert one value to SI units. A bare number is in `unit`."""
        given, wanted = as_result(value), self.unit(unit)
        if not given.unit.factors:
            given = measured(si_value(given), wanted)
        if given.unit.dimension != wanted.dimension or given.shape or given.unit.is_difference:
            kind = f"one value in {wanted} or the like" if self.scales else "one scaled number"
            raise InputError(f"this must be {kind}, not {value}.")
        return float(si_value(given))


def _is_on(value: Any) -> bool:
    """Read a heater's state from a truth value, a number or a word."""
    word = str(value).strip().casefold()
    if word not in ("on", "true", "1", "1.0", "off", "false", "0", "0.0"):
        raise InputError(f"a heater must be on or off, not {value!r:.40}.")
    return word in ("on", "true", "1", "1.0")


def infinite_inputs(inputs: Mapping[str, Any]) -> list[str]:
    """Name m or M_w if it is stated as infinite, as a number or as text."""
    texts = {name: str(inputs.get(name)).strip().casefold() for name in ("m", "M_w")}
    return [name for name, text in texts.items() if re.fullmatch(r"(inf(inity)?|∞)( *kg)?", text)]


def read_case(rooms: int, inputs: InputsLike | None) -> Case:
    """Check the inputs, fill in Sen's defaults and scale them."""
    rooms, inputs = check_rooms(rooms), {} if inputs is None else inputs
    known = symbols_for(inputs if isinstance(inputs, Mapping) else {})
    # No Result can be measured as infinite, so 1 stands in until the groups are known.
    infinite = infinite_inputs(inputs) if isinstance(inputs, Mapping) else []
    taken = take_inputs(None, {**inputs, infinite[0]: 1} if infinite else inputs, known)
    if series := [name for name, each in taken.given.items() if each.shape]:
        raise InputError(f"{series[0]} must be one value, the same for all rooms and times.")
    groups, scales = tuple(taken.given.values()), {}
    if known is DIMENSIONAL:
        found = [scaling().evaluate(n, taken.given) for n in ("K", "m", "theta_L", "theta_U")]
        scales = {name: scaling().evaluate(name, taken.given) for name in ("t_0", "dT_0")}
        groups, scales = tuple(found), scales | {name: taken[name] for name in ("T_inf", "Q")}
    assumptions = without(taken.assumptions(), "taken-as-exact")
    if infinite:
        groups = (groups[0], Result(constant(np.inf), parse_unit(""), "m"), *groups[2:])
        text = "With m = inf the walls keep their starting temperatures, which are taken as exact."
        assumptions = [note for note in assumptions if as_note(note).subject not in infinite]
        assumptions.append(Note(text, "infinite-walls", Severity.ROUTINE, subject="m"))
    ring = check_ring(Ring(rooms, *(float(si_value(each)) for each in groups)))
    if exact := [name for name, each in taken.given.items() if not node_of(each).uncertain]:
        text = f"Taken as exact, since no uncertainty is stated: {listing(exact)}."
        assumptions.append(Note(text, "taken-as-exact", Severity.ROUTINE))
    return Case(ring, groups, scales, assumptions)


def check_ring(ring: Ring) -> Ring:
    """Refuse parameters that are out of range, or that rounding error would swamp."""
    if not ring.high - ring.low >= _NARROWEST_BAND:
        raise InputError(
            f"T_U must lie above T_L, by {_NARROWEST_BAND:g} or more in scaled form, but they are "
            f"{ring.high:.9g} and {ring.low:.9g} there. Widen the band."
        )
    for symbol, value in zip(SCALED, (ring.K, ring.m, ring.low, ring.high), strict=True):
        if not symbol.limits[0] <= value <= symbol.limits[1] and (symbol.name, value) != (
            "m",
            np.inf,
        ):
            raise InputError(
                f"{symbol.name}, the {symbol.about}, must be from {symbol.limits[0]:g} to "
                f"{symbol.limits[1]:g}, not {value:g}. Check the values."
            )
    if 0 < ring.K < _WEAKEST:
        raise InputError(f"K = {ring.K:g} is so small that rounding hides it. Use K = 0.")
    if ring.walls_store_heat and max(ring.K, 1) / ring.m > _FASTEST_WALL:
        raise InputError(f"m = {ring.m:g} is so small that rounding hides it. Use m = 0.")
    return ring
