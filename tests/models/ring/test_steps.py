"""The derived forms against Sen's printed equations, by their numbers."""

import numpy as np
import pytest
import sympy as sp

from thermogum.derivations.language.functions import Rate
from thermogum.models import ring
from thermogum.models.ring import balances, steps

K, m, s, epsilon, H = sp.symbols("K m s epsilon H_1")
T_1, T_2, W_1, W_2, W_3 = sp.symbols("theta_1 theta_2 theta_w1 theta_w2 theta_w3")


def same(first, second):
    return sp.cancel(first - second) == 0


def lines(step):
    return {line.left: line.right for line in step.lines}


def test_the_scaling_is_that_of_equations_3_to_5():
    h, A, U, area, M_a, c_a, M_w, c_w, Q = sp.symbols("h A U_inf A_inf M_a c_a M_w c_w Q")
    assert {str(name): value for name, value in balances.groups().items()} == {
        "t_0": M_a * c_a / (U * area),
        "dT_0": Q / (U * area),
        "K": h * A / (U * area),
        "m": M_w * c_w / (M_a * c_a),
    }
    found = {each.left: each.right for each in ring.equations(3).equations}
    assert same(found[Rate(T_1, s)], H - T_1 + K * (W_3 - T_1) + K * (W_1 - T_1))
    assert same(found[m * Rate(W_1, s)], K * (T_1 - W_1) + K * (T_2 - W_1))


def test_the_steady_state_is_equation_2():
    Q, U, area, outside = sp.symbols("Q U_inf A_inf T_inf")
    assert set(balances.heated_steady_state(2).values()) == {Q / (U * area) + outside}


def test_one_room_obeys_equation_9():
    assert steps.second_order() == (1 + K + K / m, K / m, K / m * H)


def test_the_limits_are_equations_15_to_18():
    empty, massive, uncoupled = map(lines, ring.derivation(2, "limits"))
    assert empty[W_1] == empty[W_2] == (T_1 + T_2) / 2
    assert same(empty[Rate(T_1, s)], H - T_1 + K * (T_2 - T_1))
    assert same(massive[Rate(T_1, s)], H - (1 + 2 * K) * T_1 + K * (W_1 + W_2))
    assert massive[Rate(W_1, s)] == uncoupled[Rate(W_1, s)] == 0
    assert massive[sp.Symbol("tau")] == 1 / (1 + 2 * K)
    assert uncoupled[Rate(T_1, s)] == H - T_1


def test_the_series_of_the_time_scales_corrects_equation_22a():
    point = {K: 0.1, epsilon: 0.001}
    series = {str(name): value for name, value in steps.time_scale_series().items()}
    assert series["tau_slow"].coeff(epsilon, -1) == 1 + K
    slow, fast = sorted(-1 / np.roots([1, 1.101, 0.001]), reverse=True)
    assert float(series["tau_slow"].subs(point)) == pytest.approx(slow, abs=1e-7)
    assert float(series["tau_fast"].subs(point)) == pytest.approx(fast, abs=1e-7)


def test_the_series_solution_is_right_to_first_order():
    terms = steps.series_solution()
    point = {K: 0.5, H: 1, s: 0.8, sp.Symbol("theta_a"): 0.2, sp.Symbol("theta_b"): 0.6}
    for symbol, value in terms.items():
        point[symbol] = value.subs(point)
    start = ring.Start(0.2, 0.6)
    exact = ring.simulate(1, {"K": 0.5, "m": 500, "T_U": 2}, 1, start=start).at([0.8])
    for place in ("1", "w1"):
        zeroth, first = (float(point[sp.Symbol(f"theta_{place}_{order}")]) for order in (0, 1))
        assert (exact[f"T_{place}"].item() - zeroth) / 0.001 == pytest.approx(first, rel=2e-3)
