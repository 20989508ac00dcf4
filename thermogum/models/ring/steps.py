"""The ring's theory as worked steps, each derived from the energy balances."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache

import sympy as sp

from thermogum.derivations.language.functions import Expr, Rate
from thermogum.derivations.state_space.network import Network
from thermogum.derivations.typesetting.blocks import Line
from thermogum.derivations.typesetting.steps import Step, Steps
from thermogum.errors import InputError, nearest
from thermogum.models.ring import balances
from thermogum.models.ring.balances import SCALED_TIME, K, M, check_rooms, equations

EPSILON = sp.Symbol("epsilon")
_MOST_WRITTEN_OUT = 6


def derivation(rooms: int = 1, part: str = "all") -> Steps:
    """Derive the ring's theory step by step from its energy balances.

    Parameters
    ----------
    rooms : int
        The number of rooms, from 1 (the default) to 1,000. Above 6, the equations are written
        out for 4.
    part : str
        "scaling", "steady", "one-room", "limits" or "perturbation". The default is "all".

    Returns
    -------
    Steps
        Print them, or call `markdown()` or `latex()`.

    References
    ----------
    M. Sen (2012), "Effect of walls on synchronization of thermostatic room-temperature
    oscillations".

    Examples
    --------
    >>> import thermogum as tg
    >>> print(tg.models.ring.derivation(1, "limits")[0].title)
    Walls that store nothing, m = 0
    """
    if part not in (*_PARTS, "all"):
        raise InputError(f"the derivation has no part {part!r}. {nearest(part, [*_PARTS, 'all'])}")
    shown = check_rooms(rooms) if check_rooms(rooms) <= _MOST_WRITTEN_OUT else 4
    title = "One room with a wall" if rooms == 1 else f"A ring of {rooms:,} rooms"
    title += f", written out for {shown}" * (shown < rooms)
    steps = [step for name, make in _PARTS.items() if part in (name, "all") for step in make(shown)]
    return Steps(steps, title, "After Sen (2012)")


def _lines(values: dict[Expr, Expr]) -> tuple[Line, ...]:
    """Write a line `name = value` for each entry."""
    return tuple(Line(*pair) for pair in values.items())


def _rate(symbol: Expr) -> Expr:
    """Write the derivative by scaled time."""
    return Rate(symbol, SCALED_TIME)


def _variables(rooms: int, stem: str) -> list[Expr]:
    """Make a numbered symbol for each room."""
    return [sp.Symbol(f"{stem}{i}") for i in range(1, rooms + 1)]


def _collected(expression: Expr) -> Expr:
    """Collect the terms by powers of K."""
    return sp.collect(sp.expand(expression), K, sp.factor)


@cache
def _rates(rooms: int) -> dict[Expr, Expr]:
    """Derive the rate of each room and wall from the state-space form."""
    heaters = _variables(rooms, "H_")
    network = Network(equations(rooms), map(str, heaters))
    states = sp.Matrix(sp.symbols(network.states))
    return dict(zip(states, network.A * states + network.B * sp.Matrix(heaters), strict=True))


def _scaling(rooms: int) -> list[Step]:
    """Show the balances, their scales and their scaled form."""
    balanced, scaled = (
        tuple(Line(each.left, each.right) for each in model.equations)
        for model in (equations(rooms, dimensional=True), equations(rooms))
    )
    groups = list(balances.groups().items())
    return [
        Step(
            "Energy balances",
            balanced,
            "The air of each room, then each wall. A heater gives Q when on, and 0 when off.",
        ),
        Step(
            "Scales",
            tuple(Line(*pair) for pair in [*balances.substitutions(1).items(), *groups[:2]]),
            "Every room and wall is scaled alike. The scale of temperature is the rise that a "
            "heater reaches; that of time makes the coefficient of the air's rate 1.",
        ),
        Step(
            "Scaled equations",
            (*(Line(*pair) for pair in groups[2:]), *scaled),
            "Divided by Q, the balances keep two groups. H is 1 for a heater that is on, else 0.",
        ),
    ]


def _steady(rooms: int) -> list[Step]:
    """Show the steady states."""
    heaters = _variables(rooms, "H_")
    scaled = Network(equations(rooms), map(str, heaters)).steady_state
    hottest = balances.heated_steady_state(min(rooms, 2))
    on = dict.fromkeys(heaters, sp.S.One)
    general = {sp.Symbol(n): _collected(sp.numer(x)) / sp.denom(x) for n, x in scaled.items()}
    heated = [Line(sp.Symbol(n), sp.cancel(scaled[n].subs(on))) for n in ("theta_1", "theta_w1")]
    heated += [Line(sp.Symbol(name), hottest[name]) for name in ("T_1", "T_w1")]
    limit = "All temperatures are then equal. A thermostat set at or above this never cuts out."
    return [
        Step("Steady state", _lines(general), "The rates vanish, with each heater held on or off."),
        Step("Steady state with all heaters on", tuple(heated), limit),
    ]


def second_order() -> tuple[Expr, Expr, Expr]:
    """Derive b, c and f of θ'' + b·θ' + c·θ = f, for one room between two switches."""
    (air, air_rate), (wall, wall_rate) = sorted(_rates(1).items(), key=lambda pair: pair[0].name)
    first = sp.Dummy()
    second = air_rate.diff(air) * first + air_rate.diff(wall) * wall_rate
    second = sp.expand(second.subs(wall, sp.solve(air_rate - first, wall)[0]))
    return -second.coeff(first), -second.coeff(air), second.subs({first: 0, air: 0})


def _one_room(rooms: int) -> list[Step]:
    """Show one room's equation of second order, and its time scales."""
    b, c, forcing = second_order()
    air, names = sp.Symbol("theta_1"), sp.symbols("b c")
    curve = _rate(_rate(air)) + b * _rate(air) + c * air
    return [
        Step(
            "One room: the equation of second order",
            (Line(curve, forcing),),
            "Between two switches H is constant. Differentiate the air's equation, put in the "
            "wall's, and take the wall's temperature from the air's.",
        ),
        Step(
            "One room: the two time scales",
            _lines(dict(zip(names, (b, c), strict=True)) | balances.time_scales_from(*names)),
            "A solution exp(−s/τ) needs c·τ² − b·τ + 1 = 0.",
        ),
    ]


def limit_of_no_storage(rooms: int) -> dict[Expr, Expr]:
    """Derive the walls' temperatures and the air's rates for m = 0."""
    model, walls = equations(rooms), _variables(rooms, "theta_w")
    balanced = [(each.left - each.right).subs(M, 0) for each in model.equations[rooms:]]
    (found,) = sp.solve(balanced, walls, dict=True)
    airs = _variables(rooms, "theta_")
    return {**found, **{_rate(air): _collected(_rates(rooms)[air].subs(found)) for air in airs}}


def _limits(rooms: int) -> list[Step]:
    """Show the limits m = 0, m → ∞ and K = 0."""
    rates = _rates(rooms)
    massive = {_rate(x): _collected(sp.limit(rate, M, sp.oo)) for x, rate in rates.items()}
    uncoupled = {_rate(x): rate.subs(K, 0) for x, rate in rates.items()}
    air = sp.Symbol("theta_1")
    massive[sp.Symbol("tau")] = sp.factor(-1 / massive[_rate(air)].diff(air))
    return [
        Step(
            "Walls that store nothing, m = 0",
            _lines(limit_of_no_storage(rooms)),
            "Each wall's equation becomes algebraic, and the wall drops out of the air's.",
        ),
        Step(
            "Infinitely heavy walls, m → ∞",
            _lines(massive),
            "The walls keep their initial temperatures, so the rooms are independent.",
        ),
        Step("No exchange with the walls, K = 0", _lines(uncoupled), "Each room is on its own."),
    ]


def _term(symbol: Expr, order: int) -> Expr:
    """Name the term of this order in a temperature's perturbation series."""
    return sp.Symbol(f"{symbol.name}_{order}")


def orders(rooms: int) -> list[dict[Expr, Expr]]:
    """Derive the rates of the terms in ε⁰ and in ε¹, where m = K/ε."""
    rates = _rates(rooms)
    series = {x: _term(x, 0) + EPSILON * _term(x, 1) for x in rates}
    expanded = {x: sp.expand(r.subs(M, K / EPSILON).xreplace(series)) for x, r in rates.items()}
    return [
        {_term(x, order): _collected(rate.coeff(EPSILON, order)) for x, rate in expanded.items()}
        for order in (0, 1)
    ]


def series_solution() -> dict[Expr, Expr]:
    """Solve for one room's terms after a switch at s = 0, starting from theta_a and theta_b."""
    air, wall = sp.symbols("theta_1 theta_w1")
    rate, level, departure = sp.symbols("r theta_e D")
    zeroth, first = orders(1)
    drive, own = zeroth[_term(air, 0)], _term(air, 0)
    found = {_term(wall, 0): sp.Symbol("theta_b"), rate: sp.factor(-drive.diff(own))}
    found[level] = sp.factor(sp.solve(drive.subs(found), own)[0])
    found[departure] = sp.Symbol("theta_a") - level
    terms = {_term(wall, 0): found[_term(wall, 0)]}
    terms[own] = level + departure * sp.exp(-rate * SCALED_TIME)

    def integral(integrand: Expr) -> Expr:
        parts = sp.Add.make_args(sp.powsimp(sp.expand(integrand)))
        whole = sp.Add(*(sp.integrate(part, SCALED_TIME, conds="none") for part in parts))
        return whole - whole.subs(SCALED_TIME, 0)

    def by_decay(expression: Expr) -> Expr:
        expanded = sp.powsimp(sp.expand(expression))
        return sp.collect(expanded, [departure, SCALED_TIME], sp.factor_terms)

    terms[_term(wall, 1)] = by_decay(integral(first[_term(wall, 1)].xreplace(terms)))
    forcing = first[_term(air, 1)].subs(_term(air, 1), 0).xreplace(terms)
    factor = sp.exp(rate * SCALED_TIME)
    terms[_term(air, 1)] = by_decay(integral(forcing * factor) / factor)
    return {symbol: found[symbol] for symbol in (rate, level, departure)} | terms


def time_scale_series() -> dict[Expr, Expr]:
    """Expand one room's time scales up to ε¹, from the series of each root of the rates."""
    b, c = (sp.expand(each.subs(M, K / EPSILON)) for each in second_order()[:2])
    unknowns, rate = sp.symbols("a0:4"), sp.Dummy()
    guess = sum(a * EPSILON**power for power, a in enumerate(unknowns))
    polynomial = rate**2 - b * rate + c
    conditions = sp.Poly(sp.expand(polynomial.subs(rate, guess)), EPSILON).all_coeffs()[::-1]
    found = {}
    for root in sorted(sp.solve(polynomial.subs(EPSILON, 0), rate), key=bool):
        known = {unknowns[0]: root}
        for unknown, condition in zip(unknowns[1:], conditions[1:], strict=False):
            known[unknown] = sp.factor(sp.solve(condition.subs(known), unknown)[0])
        lead = 0 if root else 1
        inverse = 1 / sp.Add(*(known[a] * EPSILON**n for n, a in enumerate(unknowns[lead:])))
        found[sp.Symbol("tau_fast" if root else "tau_slow")] = sum(
            sp.factor(inverse.diff(EPSILON, n).subs(EPSILON, 0) / sp.factorial(n))
            * EPSILON ** (n - lead)
            for n in range(2 + lead)
        )
    return found


def _perturbation(rooms: int) -> list[Step]:
    """Show the perturbation series for heavy walls."""
    air = sp.Symbol("theta_1")
    zeroth, first = (tuple(Line(_rate(x), r) for x, r in each.items()) for each in orders(rooms))
    return [
        Step(
            "Perturbation series",
            (Line(EPSILON, K / M), Line(air, _term(air, 0) + EPSILON * _term(air, 1))),
            "Every temperature is expanded like this at a fixed K. The last index is the order.",
        ),
        Step("Order ε⁰", zeroth, "The wall temperatures are constant."),
        Step("Order ε¹", first, "The walls follow the air of order 0, and act back on it."),
        Step(
            "One room: the terms between two switches",
            _lines(series_solution()),
            "From a switch at s = 0, with the air at θ_a and the wall at θ_b. The terms in s grow, "
            "so the series holds for s well below 1/ε.",
        ),
        Step("One room: the time scales to first order", _lines(time_scale_series())),
    ]


_PARTS: dict[str, Callable[[int], list[Step]]] = {
    "scaling": _scaling,
    "steady": _steady,
    "one-room": _one_room,
    "limits": _limits,
    "perturbation": _perturbation,
}
