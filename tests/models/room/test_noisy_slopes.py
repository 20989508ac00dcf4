"""Slopes against a noisy temperature difference, compared with the truth of simulated records."""

import pickle

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.signal import lfilter

import thermogum as tg
from thermogum.models import air_gap, room_coefficients

RATIO = 2.6 / 3.6


def gap(seed, days=30, noise=0.05, phi=0.0, *, stated=False, u=None):
    rng, time = np.random.default_rng(seed), pd.date_range("2025", periods=days * 144, freq="10min")
    across = 3 + 2 * np.sin(2 * np.pi * np.arange(time.size) / 144)
    errors = lfilter([1], [1, -phi], rng.normal(0, noise * np.sqrt(1 - phi**2), (3, time.size)))
    true = 10 + np.outer([0, 2.6 / 6.2, 1], across)
    values = dict(zip(("T_s0", "T_gap", "T_s1"), true + errors, strict=True))
    known = {"noise": noise, "autocorrelation": phi} if stated else {"u": u}
    inputs = {name: tg.measured(T, "degC", **known) for name, T in values.items()}
    return time, inputs | {"q": tg.measured(5.8 * across, "W/m2")}


@pytest.mark.parametrize("seed", range(3))
def test_unstated_noise_neither_biases_the_ratio_nor_makes_its_u_jump(seed):
    """u is 0.05·√(1 + r² + (1 + r)²)/√Σx² = 0.0020; least squares would be 0.009 too low."""
    found = air_gap(*gap(seed), intercept=True).results
    assert found["ratio"].value.m == approx(RATIO, abs=0.005)
    assert found["ratio"].u.m == approx(0.002, rel=0.1)
    assert (found["U_rad"] + found["U_conv"]).value.m == approx(found["U"].value.m)


def test_stating_the_noise_changes_no_value():
    silent, stated = (air_gap(*gap(0, 5, stated=s), intercept=True) for s in (False, True))
    for name, result in silent.results.items():
        assert stated.results[name].value.m == approx(result.value.m)
    ratio = pickle.loads(pickle.dumps(stated.results["ratio"]))
    assert ratio.u.m == approx(silent.results["ratio"].u.m, rel=0.1)


def test_autocorrelated_noise_leaves_a_bias_in_the_budget():
    """Neighbours remove 1 − φ of the bias, which is (1 + 2r)·σ²/var(x) = 0.034 in all."""
    ratio = air_gap(*gap(0, 20, 0.1, 0.6, stated=True), intercept=True).results["ratio"]
    assert ratio.budget.contribution["noise bias"] == approx(0.6 * 0.034, rel=0.25)


def test_through_the_origin_the_bias_is_a_budget_row():
    """It is (1 + 2r)·σ²/mean(x²) = 0.00165, for the record and for each week."""
    found = air_gap(*gap(0, 14, u=1e-4), by="week")
    for ratio in (found.results["ratio"], found.details["periods"]["ratio"][0]):
        assert ratio.budget.contribution["noise bias"] == approx(0.00165, rel=0.2)


def test_rows_without_times_give_the_same_in_any_order():
    _, inputs = gap(0, 2, phi=0.8)
    order = np.random.default_rng(0).permutation(288)
    mixed = {name: tg.measured(each.value[order]) for name, each in inputs.items()}
    first, second = (air_gap(None, each, intercept=True) for each in (inputs, mixed))
    for name, result in first.results.items():
        other = second.results[name]
        assert (result.value.m, result.u.m) == approx((other.value.m, other.u.m))
    assert any("Give their times" in warning for warning in first.warnings)
    assert not any("Give their times" in warning for warning in second.warnings)


def test_noise_does_not_flatten_a_rooms_coefficient():
    """Least squares would give 2.5·0.125/(0.125 + 0.15²) = 2.12."""
    time = pd.date_range("2025", periods=1008, freq="10min")
    rise = 2 + 0.5 * np.sin(2 * np.pi * np.arange(1008) / 144)
    inputs = {f"T_{s}": "20 degC" for s in ("north", "east", "south", "west", "ceiling", "floor")}
    inputs |= {"length": "5 m", "width": "4 m", "height": "2.5 m"}
    inputs["T_i"] = tg.measured(np.random.default_rng(0).normal(20 + rise, 0.15), "degC")
    inputs["q_floor"] = tg.measured(2.5 * rise, "W/m2", u="0.1%")
    found = room_coefficients(time, inputs, intercept=True)
    h = found.results["h_floor"]
    assert h.value.m == approx(2.5, abs=0.08)
    assert h.u.m == approx(2.5 * 0.15 / np.sqrt(0.125 * 1008), rel=0.15)
    assert found.details["surfaces"]["floor"].fit.residuals.m.mean() == approx(0, abs=1e-9)
