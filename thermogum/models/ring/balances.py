"""The ring's energy balances, written once, and the scaled equations that follow from them."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
import sympy as sp

from thermogum import limits
from thermogum.derivations.language.functions import Expr, Rate
from thermogum.derivations.model import Model
from thermogum.derivations.numeric.compiling import compile_function, numpy_names
from thermogum.derivations.state_space.network import Network
from thermogum.errors import InputError

UNITS = {"M_a": "kg", "c_a": "J/(kg K)", "M_w": "kg", "c_w": "J/(kg K)", "h": "W/m2K", "A": "m2"}
UNITS |= {"U_inf": "W/m2K", "A_inf": "m2", "Q": "W", "T_inf": "degC"}
K, M, SCALED_TIME = sp.symbols("K m s")
# How much two neighbours' motions add up in their common wall: 2 in phase, 0 in opposition.
OVERLAP = sp.Symbol("overlap")
_SPAN, _TIME_SCALE = sp.symbols("dT_0 t_0")


def check_rooms(rooms: Any, most: int = limits.ROOMS) -> int:
    """Refuse a number of rooms that is not whole or out of range."""
    if isinstance(rooms, bool) or not isinstance(rooms, int | np.integer) or not 1 <= rooms <= most:
        raise InputError(f"rooms must be a whole number from 1 to {most:,}, not {rooms!r}.")
    return int(rooms)


def faces(rooms: int) -> list[tuple[int, int]]:
    """Pair each room with its walls, from 0. Wall i follows room i; a single room has one."""
    return [(i, (i - side) % rooms) for i in range(rooms) for side in range(min(rooms, 2))]


def equations(rooms: int, *, dimensional: bool = False) -> Model:
    """Give the energy balances of the ring's air and walls as a model.

    Parameters
    ----------
    rooms : int
        The number of rooms, from 1 to 250.
    dimensional : bool
        If true, the air is at `T_1`, ... and the walls at `T_w1`, ... in °C, the heaters give
        `Q_1`, ... in W, and the time is `t` in s. By default the equations are scaled, with
        `theta_1`, `theta_w1`, `H_1` and the time `s`.

    Returns
    -------
    Model
        A differential equation for each room, then one for each wall. It has no thermostats.

    References
    ----------
    M. Sen (2012), "Effect of walls on synchronization of thermostatic room-temperature
    oscillations".

    Examples
    --------
    >>> import thermogum as tg
    >>> tg.models.ring.equations(1).equations[1].text
    'm*diff(theta_w1, s) = K*(theta_1 - theta_w1)'
    """
    rooms = check_rooms(rooms, limits.EQUATIONS // 2)
    return _dimensional_model(rooms) if dimensional else _scaled_model(rooms)


@cache
def _dimensional_model(rooms: int) -> Model:
    """Write the balances of the air and the walls. All else here is derived from them."""
    numbers, pairs = range(1, rooms + 1), [(i + 1, j + 1) for i, j in faces(rooms)]
    air = [
        f"M_a*c_a*diff(T_{room}, t) = Q_{room} + U_inf*A_inf*(T_inf - T_{room}) + "
        + " + ".join(f"h*A*(T_w{j} - T_{i})" for i, j in pairs if i == room)
        for room in numbers
    ]
    walls = [
        f"M_w*c_w*diff(T_w{wall}, t) = "
        + " + ".join(f"h*A*(T_{i} - T_w{j})" for i, j in pairs if j == wall)
        for wall in numbers
    ]
    units = {name: unit for name, unit in UNITS.items() if name != "Q"} | {"t": "s"}
    for i in numbers:
        units |= {f"T_{i}": "degC", f"T_w{i}": "degC", f"Q_{i}": "W"}
    return Model([*air, *walls], units)


def heated_steady_state(rooms: int) -> dict[str, Expr]:
    """Solve for the steady temperatures with every heater on."""
    heaters = [f"Q_{i}" for i in range(1, rooms + 1)]
    found = Network(_dimensional_model(rooms), [*heaters, "T_inf"]).steady_state
    on = dict.fromkeys(map(sp.Symbol, heaters), sp.Symbol("Q"))
    return {name: sp.expand(sp.cancel(value.xreplace(on))) for name, value in found.items()}


def substitutions(rooms: int) -> dict[Expr, Expr]:
    """Express each dimensional variable by its scaled one."""
    outside, power = sp.symbols("T_inf Q")
    found = {sp.Symbol("t"): _TIME_SCALE * SCALED_TIME}
    for i in range(1, rooms + 1):
        for place in (f"{i}", f"w{i}"):
            found[sp.Symbol(f"T_{place}")] = outside + _SPAN * sp.Symbol(f"theta_{place}")
        found[sp.Symbol(f"Q_{i}")] = power * sp.Symbol(f"H_{i}")
    return found


def _scaled_balances(rooms: int) -> list[tuple[Expr, Expr]]:
    """Write both sides of each balance in the scaled variables, divided by the heater's power."""
    scaled_as = substitutions(rooms)

    def rate(name: Expr, time: Expr) -> Expr:
        scaled = sp.Symbol(name.name.replace("T_", "theta_"))
        slope = sp.diff(scaled_as[name], scaled) / sp.diff(scaled_as[time], SCALED_TIME)
        return slope * Rate(scaled, SCALED_TIME)

    def side(expression: Expr) -> Expr:
        return sp.expand(expression.replace(Rate, rate).xreplace(scaled_as) / sp.Symbol("Q"))

    return [(side(each.left), side(each.right)) for each in _dimensional_model(rooms).equations]


@cache
def groups() -> dict[Expr, Expr]:
    """Derive the scales that make the air's rate and steady state 1, and the groups K and m."""
    (air_rate, air), (wall_rate, _) = _scaled_balances(1)
    room, wall = sp.symbols("theta_1 theta_w1")
    found = {_SPAN: heated_steady_state(1)["T_1"] - sp.Symbol("T_inf")}
    inertia = air_rate.coeff(Rate(room, SCALED_TIME)).xreplace(found)
    (found[_TIME_SCALE],) = sp.solve(inertia - 1, _TIME_SCALE)
    coupling, storage = air.coeff(wall), wall_rate.coeff(Rate(wall, SCALED_TIME))
    return found | {K: coupling.xreplace(found), M: storage.xreplace(found)}


@cache
def _scaled_model(rooms: int) -> Model:
    """Write the scaled balances in terms of K and m."""
    scales = {symbol: groups()[symbol] for symbol in (_SPAN, _TIME_SCALE)}
    (named,) = sp.solve([K - groups()[K], M - groups()[M]], sp.symbols("h M_w"), dict=True)

    def side(expression: Expr) -> Expr:
        return sp.collect(sp.expand(expression.xreplace(scales).xreplace(named)), K)

    return Model([sp.Eq(side(left), side(right)) for left, right in _scaled_balances(rooms)])


@cache
def scaling() -> Model:
    """Build the model that gives K, m, t_0, dT_0, theta_L and theta_U from dimensional values."""
    temperature = substitutions(1)[sp.Symbol("T_1")]
    scaled = [
        sp.Eq(sp.Symbol(f"T_{end}"), temperature.subs("theta_1", sp.Symbol(f"theta_{end}")))
        for end in "LU"
    ]
    units = UNITS | {"T_L": "degC", "T_U": "degC", "t_0": "s", "dT_0": "delta_degC"}
    return Model([*(sp.Eq(*pair) for pair in groups().items()), *scaled], units)


@cache
def stencil(single: bool) -> tuple[Expr, Expr, Expr, Expr]:
    """Read off a room's loss, a wall's loss, the gain through a face and a wall's capacity."""
    rooms = 1 if single else 3
    air, wall = (_scaled_model(rooms).equations[row] for row in (0, rooms))
    room, mass = sp.symbols("theta_1 theta_w1")
    capacity = wall.left.coeff(Rate(mass, SCALED_TIME))
    return -air.right.diff(room), -wall.right.diff(mass), air.right.diff(mass), capacity


@cache
def stencil_numbers(single: bool) -> Callable[[float, float], list[float]]:
    """Compile the stencil as a function of K and m."""
    return compile_function([K, M], [], stencil(single), numpy_names())


def characteristic(single: bool) -> tuple[Expr, Expr]:
    """Derive b and c of r² + b·r + c = 0, for the rates r of a wave around the ring."""
    air, wall, face, capacity = stencil(single)
    gain = face * (1 if single else OVERLAP)
    matrix = sp.Matrix([[-air, gain], [gain / capacity, -wall / capacity]])
    _, b, c = matrix.charpoly().all_coeffs()
    return sp.expand(b), sp.factor(c)


def time_scales_from(b: Expr, c: Expr) -> dict[Expr, Expr]:
    """Solve for the time scales -1/r, in a form that subtracts no nearly equal numbers."""
    larger = b + sp.sqrt(b**2 - 4 * c)
    return {sp.Symbol("tau_slow"): larger / (2 * c), sp.Symbol("tau_fast"): 2 / larger}


@cache
def time_scales(single: bool, *, stores: bool, is_infinite: bool = False) -> Model:
    """Derive the longest and shortest time scale. With storage both are of the wave in phase."""
    b, c = characteristic(single)
    if stores:
        found = time_scales_from(*(sp.factor(each.subs(OVERLAP, 2)) for each in (b, c)))
    elif is_infinite:
        found = dict.fromkeys(sp.symbols("tau_slow tau_fast"), sp.limit(1 / b, M, sp.oo))
    else:
        tau = sp.limit(sp.cancel(b / c), M, 0)
        found = {sp.Symbol("tau_slow"): sp.cancel(tau.subs(OVERLAP, 2)), sp.Symbol("tau_fast"): tau}
    return Model([sp.Eq(*pair) for pair in found.items()])
