import pickle

import numpy as np
import pandas as pd
import pytest
import sympy as sp
from scipy.integrate import solve_ivp

import thermogum as tg
from thermogum import Network
from thermogum.derivations.state_space import response

UNITS = {"T": "degC", "T_e": "degC", "t": "h", "R": "K/W", "C": "J/K", "P": "W", "q": "W"}
ROOM = Network(
    tg.Model(["C*diff(T, t) = P - q", "q = (T - T_e)/R"], UNITS, positive=["R", "C"]), ["T_e", "P"]
)
TRUTH = {"R": "0.01 K/W", "C": "1.8 MJ/K"}  # five hours
PAIR = Network(
    tg.Model(["diff(x, t) = a*(y - x) + w", "diff(y, t) = -b*y - x + 1", "z = x + b*w"]), "w"
)


def weather(hours):
    return {
        "T_e": tg.measured(5 + 4 * np.sin(hours / 4), "degC"),
        "P": tg.measured(1000 + 600 * np.cos(hours / 1.7), "W"),
    }


def test_the_state_space_form_is_that_of_the_hand_calculation():
    R, C, P, T_e = sp.symbols("R C P T_e")
    assert (ROOM.states, ROOM.outputs, set(ROOM.parameters)) == (("T",), ("q",), {"R", "C"})
    assert (list(ROOM.A), list(ROOM.B)) == ([-1 / (R * C)], [1 / (R * C), 1 / C])
    assert (list(ROOM.C), list(ROOM.D)) == ([1 / R], [-1 / R, 0])
    assert ROOM.steady_state == {"T": T_e + P * R, "q": P}
    assert list(PAIR.B) == [1, 0, 0, 1]
    assert "State-space form" in str(ROOM.steps)


def test_a_step_follows_the_exponential_with_its_uncertainty():
    hours = np.array([0, 0.5, 3, 5, 20])
    inputs = TRUTH | {"C": tg.measured(1.8, "MJ/K", u="10%"), "T_e": "0 degC", "P": "0 W"}
    found = ROOM.simulate("T", hours, inputs | {"T": "20 degC"})
    exact = 20 * np.exp(-hours / 5)
    assert found.value.magnitude == pytest.approx(exact, abs=1e-11)
    assert found.u.magnitude == pytest.approx(0.1 * hours / 5 * exact, abs=1e-11)


def test_an_irregular_clock_matches_scipys_integrator_also_in_pieces(monkeypatch):
    monkeypatch.setattr(response, "_BAND_ELEMENTS", 50)
    random = np.random.default_rng(1)
    t, w = np.cumsum(random.uniform(0.05, 0.4, 20)), random.normal(size=20)
    found = PAIR.simulate("z", t, {"a": 2, "b": 0.5, "w": w, "x": 1, "y": -1})

    def rates(now, state):
        x, y = state
        return [2 * (y - x) + np.interp(now, t, w), -0.5 * y - x + 1]

    run = solve_ivp(rates, t[[0, -1]], [1, -1], t_eval=t, rtol=1e-10, atol=1e-10)
    assert found.value.magnitude == pytest.approx(run.y[0] + 0.5 * w, abs=1e-7)


@pytest.mark.parametrize("stated", [{}, {"x": 0.3}])
def test_sensitivities_match_differences_forwards_and_backwards(stated):
    random = np.random.default_rng(2)
    t, w = np.cumsum(random.uniform(0.1, 0.5, 6)), random.normal(size=6)
    values = {"a": 2.0, "b": 0.5, **stated, "w": w}

    def moved(name, change):
        ends = [values | {name: values[name] + sign * 1e-6 * change} for sign in (1, -1)]
        ahead, behind = (PAIR.simulate("z", t, each).value.magnitude for each in ends)
        return (ahead - behind) / 2e-6

    columns = [moved(name, 1.0) for name in values] + [moved("w", row) for row in np.eye(6)]
    inputs = {name: tg.measured(value, u=1) for name, value in values.items()}
    found = PAIR.simulate("z", t, inputs | {"w": tg.measured(w, u=1, noise=1)})
    expected = np.linalg.norm(columns, axis=0)
    assert found.u.magnitude == pytest.approx(expected, rel=1e-6)
    assert found[4].u.magnitude == pytest.approx(expected[4], rel=1e-6)


def test_monte_carlo_and_pickling_keep_the_result():
    hours = np.arange(12.0)
    inputs = TRUTH | weather(hours) | {"R": tg.measured(0.01, "K/W", u="1%")}
    last = pickle.loads(pickle.dumps(ROOM.simulate("T", hours, inputs)[-1]))
    assert last.monte_carlo(500, seed=1).u.magnitude == pytest.approx(last.u.magnitude, rel=0.1)
    (tau,) = ROOM.time_constants(inputs)
    assert (tau.value.magnitude, tau.u.magnitude) == pytest.approx((5, 0.05))
    assert tau.monte_carlo(500, seed=1).u.magnitude == pytest.approx(0.05, rel=0.1)


def test_a_missing_reading_is_bridged_and_said():
    time = pd.date_range("2024-01-01", periods=6, freq="h")
    ramp = np.arange(6.0)

    def run(values):
        return ROOM.simulate("T", time, TRUTH | {"T_e": tg.measured(values, "degC"), "P": "0 W"})

    whole, holed = run(ramp), run(np.where(ramp == 2, np.nan, ramp))
    assert np.isnan(holed.value.magnitude[2])
    assert holed.value.magnitude[-1] == pytest.approx(whole.value.magnitude[-1])
    assert whole.value.magnitude[-1] == pytest.approx(5 / np.e)  # t − τ + τ·exp(−t/τ)
    assert any("across 1 gap" in text for text in holed.warnings)


def test_a_fit_finds_the_truth_across_a_long_gap():
    hours = np.arange(0, 96, 0.5)
    true = ROOM.simulate("T", hours, TRUTH | weather(hours) | {"T": "25 degC"}).value.magnitude
    kept = (hours < 40) | (hours > 60)
    read = tg.measured(true[kept] + np.random.default_rng(3).normal(0, 0.05, kept.sum()), "degC")
    inputs = weather(hours[kept]) | {"T": read}
    fit = ROOM.fit("T", hours[kept], inputs, {"R": 0.05, "C": 3e5}, longest_gap="2 h")
    for name, truth in (("R", 0.01), ("C", 1.8e6)):
        found = fit.parameters[name]
        assert abs(found.value.magnitude - truth) < 3 * found.u.magnitude < 0.03 * truth
    firsts = [each.value.magnitude for each in fit.initial.values()]
    assert firsts == pytest.approx([25, true[hours > 60][0]], abs=0.08)
    assert fit.targets["T"].r_squared > 0.999
    assert any("anew after 1 long gap" in text for text in fit.warnings)


def test_targets_of_different_units_need_weights():
    hours = np.arange(30.0)
    drives = weather(hours)
    read = {n: ROOM.simulate(n, hours, TRUTH | drives).value for n in ("T", "q")}
    arguments = (["T", "q"], hours, drives | read, {"R": 0.02, "C": 1e6})
    with pytest.raises(tg.InputError, match="weights"):
        ROOM.fit(*arguments)
    fit = ROOM.fit(*arguments, weights={"T": 100, "q": 0.01})
    assert fit.parameters["C"].value.magnitude == pytest.approx(1.8e6)


@pytest.mark.parametrize(
    ("equations", "message"),
    [
        (["y = a*w"], "no equation has a rate"),
        (["diff(x, t) = w - x^2"], "not linear"),
        (["diff(x, t) = w*x"], "not linear"),
        (["diff(x, t) = w - t*x"], "not linear"),
        (["diff(x, t) = w + piecewise(1, x < 1, 0)"], "not linear"),
        (["diff(x, t) = w", "diff(y, s) = x"], "same time"),
        (["diff(x, t) = w - y", "2*y = x"], "name any further unknown"),
        (["diff(x, t) + diff(y, t) = w", "x - y = 0"], "do not determine"),
    ],
)
def test_what_is_no_linear_network_is_refused(equations, message):
    with pytest.raises(tg.ModelError, match=message):
        Network(tg.Model(equations), "w")


def test_the_units_of_a_rate_are_checked():
    with pytest.raises(tg.UnitError):
        tg.Model("diff(T, t) = (T_e - T)/R", UNITS)


@pytest.mark.parametrize(
    ("time", "change", "message"),
    [
        ([0, 2, 1], {}, "rising"),
        ([0, 1, 2], {"P": tg.measured([1, 2], "W")}, "2 readings for 3 times"),
        ([0, 1, 2], {"R": tg.measured([1, 2, 3], "K/W")}, "constant parameter"),
        ([0, 1, 2], {"R": "0 K/W"}, "no finite response"),
    ],
)
def test_unusable_inputs_are_refused(time, change, message):
    with pytest.raises(tg.InputError, match=message):
        ROOM.simulate("T", time, TRUTH | {"T_e": "0 degC", "P": "0 W"} | change)
