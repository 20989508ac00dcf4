"""h_c_sums near ΔT = 0, on simulated records whose true h_c is 2.5 W/(m²·K)."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.signal import lfilter

import thermogum as tg
from thermogum.models import surface_coefficients
from thermogum.models.surface import coefficients, forms

TIME = pd.date_range("2025-01-01", periods=10_080, freq="10min")
SWING = 0.3 * np.sin(2 * np.pi * np.arange(TIME.size) / 144)


@pytest.fixture(autouse=True)
def no_fits(monkeypatch):
    monkeypatch.setattr(coefficients, "fit_forms", lambda _: forms.Forms())


def analyse(difference=SWING, time=TIME, *, u=0, noise=0.05, memory=0.0, **options):
    random = np.random.default_rng(4)
    inputs = {"q": tg.measured(2.5 * difference, "W/m2", u=0), "eps": tg.measured(0.9, u=0)}
    for name, true in {"T_i": 20 + difference, "T_si": 20, "T_r": 20}.items():
        errors = lfilter([np.sqrt(1 - memory**2)], [1, -memory], random.normal(0, 0.05, TIME.size))
        stated = {"noise": noise, "autocorrelation": memory} if noise else {}
        inputs[name] = tg.measured(true + errors, "degC", u=u, **stated)
    return surface_coefficients(time, inputs, correlations=(), **options)


def biases(analysis):
    return [text for text in analysis.warnings if "biased" in text]


@pytest.mark.parametrize("options", [{}, {"least_dt": "0.2 K"}, {"memory": 0.7}], ids=str)
def test_noise_in_the_difference_gives_no_bias(options):
    """Each row's own sign gives 2.13, and its own least ΔT about 2.0."""
    sums = analyse(**options).results["h_c_sums"]
    assert sums.value.m == approx(2.5, abs=2.5 * sums.u.m) and sums.u.m < 0.07


def test_noise_that_is_not_stated_is_found_in_the_scatter():
    """By hand: q_c − h_c·ΔT has the noise of three thermometers, and |ΔT| averages 0.6/π."""
    h_r = 4 * 0.9 * 5.670e-8 * 293.15**3
    expected = 0.05 * np.linalg.norm([2.5, h_r, 2.5 + h_r]) / np.sqrt(TIME.size) / (0.6 / np.pi)
    stated, unstated = (analyse(noise=noise).results["h_c_sums"] for noise in (0.05, None))
    assert unstated.value == stated.value
    assert (stated.u.m, unstated.u.m) == approx((expected, expected), rel=0.05)


def test_the_bias_from_offsets_is_in_the_budget():
    """By hand: an offset b adds 2b/(0.3π) to the mean sign; cov(b, residual) = (2h_c + h_r)·u²."""
    h_r = 4 * 0.9 * 5.670e-8 * 293.15**3
    expected = 2 / (0.3 * np.pi) * (2 * 2.5 + h_r) * 0.02**2 / (0.6 / np.pi)
    budget = analyse(u=0.02).results["h_c_sums"].budget
    assert budget.contribution["offsets at small ΔT"] == approx(np.sqrt(2) * expected, rel=0.15)


def test_rows_that_are_unlike_their_neighbours_keep_their_own_sign():
    difference = np.random.default_rng(5).choice([-3.0, 2.0], TIME.size)
    assert analyse(difference).results["h_c_sums"].value.m == approx(2.5, abs=0.01)


def test_a_bias_that_remains_is_named():
    assert not biases(analyse())
    assert "Quote h_c_sums" in biases(analyse(least_dt="0.2 K"))[0]
    assert "only by noise" in biases(analyse(least_dt="0.45 K"))[0]
    assert "give the times" in biases(analyse(time=None))[0]
