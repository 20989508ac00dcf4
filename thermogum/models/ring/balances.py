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
    if isinstance(rooms, bool) or not isinstance(rooms, int | np.integer) or not 1 <= rooms <= most:
        raise InputError(
            f"the number of rooms is a whole number from 1 to {most:,}, not {rooms!r}."
        )
    return int(rooms)


def faces(rooms: int) -> list[tuple[int, int]]:
    """Each room with each of its walls, from 0. Wall i follows room i; a single room has one."""
    return [(i, (i - side) % rooms) for i in range(rooms) for side in range(min(rooms, 2))]


def equations(rooms: int, *, dimensional: bool = False) -> Model:
    """The balances of the air (T_1, ...) and the walls (T_w1, ...) under heat inputs Q_1, ....

    In scaled form the temperatures are theta_1 and theta_w1, the heaters H_1 and the time s.

    >>> equations(1).equations[1].text
    'm*diff(theta_w1, s) = K*(theta_1 - theta_w1)'
    """
    rooms = check_rooms(rooms, limits.EQUATIONS // 2)
    return _dimensional(rooms) if dimensional else _scaled(rooms)


@cache
def _dimensional(rooms: int) -> Model:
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
    """The temperatures with every heater on for good."""
    heaters = [f"Q_{i}" for i in range(1, rooms + 1)]
    found = Network(_dimensional(rooms), [*heaters, "T_inf"]).steady_state
    on = dict.fromkeys(map(sp.Symbol, heaters), sp.Symbol("Q"))
    return {name: sp.expand(sp.cancel(value.xreplace(on))) for name, value in found.items()}


def substitutions(rooms: int) -> dict[Expr, Expr]:
    """Each dimensional variable in terms of its scaled one."""
    outside, power = sp.symbols("T_inf Q")
    found = {sp.Symbol("t"): _TIME_SCALE * SCALED_TIME}
    for i in range(1, rooms + 1):
        for place in (f"{i}", f"w{i}"):
            found[sp.Symbol(f"T_{place}")] = outside + _SPAN * sp.Symbol(f"theta_{place}")
        found[sp.Symbol(f"Q_{i}")] = power * sp.Symbol(f"H_{i}")
    return found


def _substituted(rooms: int) -> list[tuple[Expr, Expr]]:
    """The sides of each balance in the scaled variables, as shares of the heater's power."""
    swaps = substitutions(rooms)

    def rate(name: Expr, time: Expr) -> Expr:
        scaled = sp.Symbol(name.name.replace("T_", "theta_"))
        slope = sp.diff(swaps[name], scaled) / sp.diff(swaps[time], SCALED_TIME)
        return slope * Rate(scaled, SCALED_TIME)

    def side(expression: Expr) -> Expr:
        return sp.expand(expression.replace(Rate, rate).xreplace(swaps) / sp.Symbol("Q"))

    return [(side(each.left), side(each.right)) for each in _dimensional(rooms).equations]


@cache
def groups() -> dict[Expr, Expr]:
    """The scales that make the air's rate and its steady state 1, and the two groups left over."""
    (air_rate, air), (wall_rate, _) = _substituted(1)
    room, wall = sp.symbols("theta_1 theta_w1")
    found = {_SPAN: heated_steady_state(1)["T_1"] - sp.Symbol("T_inf")}
    inertia = air_rate.coeff(Rate(room, SCALED_TIME)).xreplace(found)
    (found[_TIME_SCALE],) = sp.solve(inertia - 1, _TIME_SCALE)
    coupling, storage = air.coeff(wall), wall_rate.coeff(Rate(wall, SCALED_TIME))
    return found | {K: coupling.xreplace(found), M: storage.xreplace(found)}


@cache
def _scaled(rooms: int) -> Model:
    scales = {symbol: groups()[symbol] for symbol in (_SPAN, _TIME_SCALE)}
    (named,) = sp.solve([K - groups()[K], M - groups()[M]], sp.symbols("h M_w"), dict=True)

    def side(expression: Expr) -> Expr:
        return sp.collect(sp.expand(expression.xreplace(scales).xreplace(named)), K)

    return Model([sp.Eq(side(left), side(right)) for left, right in _substituted(rooms)])


@cache
def scaling() -> Model:
    """K, m, the scales t_0 and dT_0, and the limits theta_L and theta_U from dimensional values."""
    temperature = substitutions(1)[sp.Symbol("T_1")]
    scaled = [
        sp.Eq(sp.Symbol(f"T_{end}"), temperature.subs("theta_1", sp.Symbol(f"theta_{end}")))
        for end in "LU"
    ]
    units = UNITS | {"T_L": "degC", "T_U": "degC", "t_0": "s", "dT_0": "delta_degC"}
    return Model([*(sp.Eq(*pair) for pair in groups().items()), *scaled], units)


@cache
def stencil(single: bool) -> tuple[Expr, Expr, Expr, Expr]:
    """The loss of a room, the loss of a wall, the gain through one face, and a wall's capacity."""
    rooms = 1 if single else 3
    air, wall = (_scaled(rooms).equations[row] for row in (0, rooms))
    room, mass = sp.symbols("theta_1 theta_w1")
    capacity = wall.left.coeff(Rate(mass, SCALED_TIME))
    return -air.right.diff(room), -wall.right.diff(mass), air.right.diff(mass), capacity


@cache
def stencil_numbers(single: bool) -> Callable[[float, float], list[float]]:
    return compile_function([K, M], [], stencil(single), numpy_names())


def characteristic(single: bool) -> tuple[Expr, Expr]:
    """b and c of r² + b·r + c = 0, for the rates r of a wave around the ring."""
    air, wall, face, capacity = stencil(single)
    gain = face * (1 if single else OVERLAP)
    matrix = sp.Matrix([[-air, gain], [gain / capacity, -wall / capacity]])
    _, b, c = matrix.charpoly().all_coeffs()
    return sp.expand(b), sp.factor(c)


def roots(b: Expr, c: Expr) -> dict[Expr, Expr]:
    """The time scales -1/r, each in the form that subtracts no nearly equal numbers."""
    larger = b + sp.sqrt(b**2 - 4 * c)
    return {sp.Symbol("tau_slow"): larger / (2 * c), sp.Symbol("tau_fast"): 2 / larger}


@cache
def time_scales(single: bool, *, stores: bool) -> Model:
    """The longest and the shortest time scale. With storage both belong to the wave in phase."""
    b, c = characteristic(single)
    if stores:
        found = roots(*(sp.factor(each.subs(OVERLAP, 2)) for each in (b, c)))
    else:
        tau = sp.limit(sp.cancel(b / c), M, 0)
        found = {sp.Symbol("tau_slow"): sp.cancel(tau.subs(OVERLAP, 2)), sp.Symbol("tau_fast"): tau}
    return Model([sp.Eq(*pair) for pair in found.items()])
