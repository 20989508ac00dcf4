"""The ring's theory as worked steps, each derived from the energy balances."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache

import sympy as sp

from thermogum.derivations.language.functions import Expr, Rate
from thermogum.derivations.state_space.network import Network
from thermogum.derivations.typesetting.steps import Line, Step, Steps
from thermogum.errors import InputError, nearest
from thermogum.models.ring import balances
from thermogum.models.ring.balances import SCALED_TIME, K, M, check_rooms, equations

EPSILON = sp.Symbol("epsilon")
_MOST_WRITTEN_OUT = 6


def derivation(rooms: int = 1, part: str = "all") -> Steps:
    """The steps, or one part: "scaling", "steady", "one-room", "limits" or "perturbation".

    >>> print(derivation(1, "limits")[0].title)
    Walls that store nothing, m = 0
    """
    if part not in (*_PARTS, "all"):
        raise InputError(
            f"{part!r} is no part of the derivation. {nearest(part, [*_PARTS, 'all'])}"
        )
    shown = check_rooms(rooms) if check_rooms(rooms) <= _MOST_WRITTEN_OUT else 4
    title = "One room with a wall" if rooms == 1 else f"A ring of {rooms:,} rooms"
    title += f", written out for {shown}" * (shown < rooms)
    steps = [step for name, make in _PARTS.items() if part in (name, "all") for step in make(shown)]
    return Steps(steps, title, "After Sen (2012)")


def _rate(symbol: Expr) -> Expr:
    return Rate(symbol, SCALED_TIME)


def _variables(rooms: int, stem: str) -> list[Expr]:
    return [sp.Symbol(f"{stem}{i}") for i in range(1, rooms + 1)]


def _tidy(expression: Expr, by: Expr = K) -> Expr:
    return sp.collect(sp.expand(expression), by, sp.factor)


@cache
def _rates(rooms: int) -> dict[Expr, Expr]:
    """The rate of each room and wall, from the state-space form."""
    heaters = _variables(rooms, "H_")
    network = Network(equations(rooms), map(str, heaters))
    states = sp.Matrix(sp.symbols(network.states))
    return dict(zip(states, network.A * states + network.B * sp.Matrix(heaters), strict=True))


def _scaling(rooms: int) -> list[Step]:
    def written(*, dimensional: bool) -> tuple[Line, ...]:
        return tuple(
            Line(e.left, e.right) for e in equations(rooms, dimensional=dimensional).equations
        )

    groups = list(balances.groups().items())
    return [
        Step(
            "Energy balances",
            written(dimensional=True),
            "The air of each room, then each wall. A heater gives Q when on, and else nothing.",
        ),
        Step(
            "Scales",
            tuple(Line(*pair) for pair in [*balances.substitutions(1).items(), *groups[:2]]),
            "Every room and wall is scaled alike. The scale of temperature is the rise that a "
            "heater reaches; that of time makes the coefficient of the air's rate 1.",
        ),
        Step(
            "Scaled equations",
            (*(Line(*pair) for pair in groups[2:]), *written(dimensional=False)),
            "Divided by Q, the balances keep two groups. H is 1 for a heater that is on, else 0.",
        ),
    ]


def _steady(rooms: int) -> list[Step]:
    heaters = _variables(rooms, "H_")
    scaled = Network(equations(rooms), map(str, heaters)).steady_state
    hottest = balances.heated_steady_state(min(rooms, 2))
    on = dict.fromkeys(heaters, sp.S.One)
    general = [
        Line(sp.Symbol(name), _tidy(sp.numer(x)) / sp.denom(x)) for name, x in scaled.items()
    ]
    return [
        Step("Steady state", tuple(general), "The rates vanish, with each heater held on or off."),
        Step(
            "Steady state with all heaters on",
            (
                *(
                    Line(sp.Symbol(n), sp.cancel(scaled[n].subs(on)))
                    for n in ("theta_1", "theta_w1")
                ),
                *(Line(sp.Symbol(name), hottest[name]) for name in ("T_1", "T_w1")),
            ),
            "All rooms and walls are then alike. A thermostat set at or above this never cuts out.",
        ),
    ]


def second_order() -> tuple[Expr, Expr, Expr]:
    """b, c and f of θ'' + b·θ' + c·θ = f, for one room between two switches."""
    (air, air_rate), (wall, wall_rate) = sorted(_rates(1).items(), key=lambda pair: pair[0].name)
    first = sp.Dummy()
    second = air_rate.diff(air) * first + air_rate.diff(wall) * wall_rate
    second = sp.expand(second.subs(wall, sp.solve(air_rate - first, wall)[0]))
    return -second.coeff(first), -second.coeff(air), second.subs({first: 0, air: 0})


def _one_room(rooms: int) -> list[Step]:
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
            tuple(
                Line(*pair)
                for pair in [*zip(names, (b, c), strict=True), *balances.roots(*names).items()]
            ),
            "A solution exp(−s/τ) needs c·τ² − b·τ + 1 = 0.",
        ),
    ]


def limit_of_no_storage(rooms: int) -> dict[Expr, Expr]:
    """The walls' temperatures and the air's rates for m = 0."""
    model, walls = equations(rooms), _variables(rooms, "theta_w")
    balanced = [(each.left - each.right).subs(M, 0) for each in model.equations[rooms:]]
    (found,) = sp.solve(balanced, walls, dict=True)
    airs = _variables(rooms, "theta_")
    return {**found, **{_rate(air): _tidy(_rates(rooms)[air].subs(found)) for air in airs}}


def _limits(rooms: int) -> list[Step]:
    rates = _rates(rooms)
    massive = {_rate(x): _tidy(sp.limit(rate, M, sp.oo)) for x, rate in rates.items()}
    uncoupled = {_rate(x): rate.subs(K, 0) for x, rate in rates.items()}
    air = sp.Symbol("theta_1")
    massive[sp.Symbol("tau")] = sp.factor(-1 / massive[_rate(air)].diff(air))
    cases = {
        "Walls that store nothing, m = 0": (
            limit_of_no_storage(rooms),
            "Each wall's equation becomes algebraic, and the wall drops out of the air's.",
        ),
        "Walls without end, m → ∞": (
            massive,
            "The walls keep their first temperatures, so each room is on its own.",
        ),
        "No exchange with the walls, K = 0": (
            uncoupled,
            "Each room is a single room with no wall.",
        ),
    }
    return [
        Step(title, tuple(Line(*pair) for pair in lines.items()), text)
        for title, (lines, text) in cases.items()
    ]


def _order(symbol: Expr, order: int) -> Expr:
    return sp.Symbol(f"{symbol.name}_{order}")


def orders(rooms: int) -> list[dict[Expr, Expr]]:
    """The rates of the terms in ε⁰ and in ε¹, where m = K/ε."""
    rates = _rates(rooms)
    series = {x: _order(x, 0) + EPSILON * _order(x, 1) for x in rates}
    expanded = {x: sp.expand(r.subs(M, K / EPSILON).xreplace(series)) for x, r in rates.items()}
    return [
        {_order(x, order): _tidy(rate.coeff(EPSILON, order)) for x, rate in expanded.items()}
        for order in (0, 1)
    ]


def series_solution() -> dict[Expr, Expr]:
    """The terms of one room on a stretch that starts at s = 0, from theta_a and theta_b."""
    air, wall = sp.symbols("theta_1 theta_w1")
    rate, level, departure = sp.symbols("r theta_e D")
    zeroth, first = orders(1)
    drive, own = zeroth[_order(air, 0)], _order(air, 0)
    found = {_order(wall, 0): sp.Symbol("theta_b"), rate: sp.factor(-drive.diff(own))}
    found[level] = sp.factor(sp.solve(drive.subs(found), own)[0])
    found[departure] = sp.Symbol("theta_a") - level
    terms = {_order(wall, 0): found[_order(wall, 0)]}
    terms[own] = level + departure * sp.exp(-rate * SCALED_TIME)

    def integral(integrand: Expr) -> Expr:
        parts = sp.Add.make_args(sp.powsimp(sp.expand(integrand)))
        whole = sp.Add(*(sp.integrate(part, SCALED_TIME, conds="none") for part in parts))
        return whole - whole.subs(SCALED_TIME, 0)

    def by_decay(expression: Expr) -> Expr:
        return sp.collect(
            sp.powsimp(sp.expand(expression)), [departure, SCALED_TIME], sp.factor_terms
        )

    terms[_order(wall, 1)] = by_decay(integral(first[_order(wall, 1)].xreplace(terms)))
    forcing = first[_order(air, 1)].subs(_order(air, 1), 0).xreplace(terms)
    factor = sp.exp(rate * SCALED_TIME)
    terms[_order(air, 1)] = by_decay(integral(forcing * factor) / factor)
    return {symbol: found[symbol] for symbol in (rate, level, departure)} | terms


def time_scale_series() -> dict[Expr, Expr]:
    """One room's time scales up to ε¹, from the series of each root of the rates."""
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
    air = sp.Symbol("theta_1")
    zeroth, first = (tuple(Line(_rate(x), r) for x, r in each.items()) for each in orders(rooms))
    return [
        Step(
            "Perturbation series",
            (Line(EPSILON, K / M), Line(air, _order(air, 0) + EPSILON * _order(air, 1))),
            "Every temperature is expanded like this at a fixed K. The last index is the order.",
        ),
        Step("Order ε⁰", zeroth, "The walls stand still."),
        Step("Order ε¹", first, "The walls follow the air of order 0, and act back on it."),
        Step(
            "One room: the terms on a stretch",
            tuple(Line(*pair) for pair in series_solution().items()),
            "From a switch at s = 0, with the air at θ_a and the wall at θ_b. The terms in s grow, "
            "so the series holds for s well below 1/ε.",
        ),
        Step(
            "One room: the time scales to first order",
            tuple(Line(*pair) for pair in time_scale_series().items()),
        ),
    ]


_PARTS: dict[str, Callable[[int], list[Step]]] = {
    "scaling": _scaling,
    "steady": _steady,
    "one-room": _one_room,
    "limits": _limits,
    "perturbation": _perturbation,
}
