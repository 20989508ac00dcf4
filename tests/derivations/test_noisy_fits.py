"""Fits with a noisy explanatory series, against closed forms and the simulated truth."""

import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.signal import lfilter

import thermogum as tg
from thermogum.notes import Severity

BENCHMARK = runpy.run_path(str(Path(__file__).parents[2] / "benchmarks" / "noisy_inputs.py"))
LINE = tg.Model(["y = a*x + b"])
X = np.linspace(0, 10, 200)


def points(seed):
    rng = np.random.default_rng(seed)
    return rng.normal(X, 0.3), rng.normal(2 * X + 1, 0.5)


def fitted(x, y, noise=(0.3, 0.5), **options):
    data = {"x": tg.measured(x, noise=noise[0]), "y": tg.measured(y, noise=noise[1])}
    return LINE.fit("y", data, ["a", "b"], **options)


def bias_row(result):
    return result.budget.contribution["noise bias"]


def slow_noise(rng, phi):
    return lfilter([1], [1, -phi], rng.normal(0, np.sqrt(1 - phi**2), 2 * X.size))[X.size :]


def test_noise_in_x_is_not_taken_for_autocorrelation():
    """0.019 of scatter, √(0.5² + 2²·0.3²)/√Σx², and a bias of 2·0.3²/var(x) = 0.021."""
    found = BENCHMARK["scores"](BENCHMARK["line"], 25, seed=0)
    assert 0.026 < found["least u"] < found["greatest u"] < 0.04


def test_the_known_bias_is_a_budget_row_and_leaves_the_value_alone():
    x, y = points(1)
    a = fitted(x, y).parameters["a"]
    assert a.value.m == approx(np.polyfit(x, y, 1)[0])
    assert bias_row(a) == approx(a.value.m * 0.3**2 / x.var(), rel=0.15)


def test_the_known_bias_is_the_same_in_any_order_of_the_rows():
    x, y = points(2)
    for order in (np.arange(200), np.argsort(y), np.random.default_rng(0).permutation(200)):
        a = fitted(x[order], y[order], autocorrelated=False).parameters["a"]
        assert bias_row(a) == approx(a.value.m * 0.3**2 / x.var(), rel=1e-6)


@pytest.mark.parametrize("seed", range(4))
def test_sorting_the_rows_hardly_changes_u(seed):
    x, y = points(seed)
    orders = (np.argsort(x), np.argsort(y), np.random.default_rng(0).permutation(200))
    u = [fitted(x[order], y[order]).parameters["a"].u.m for order in orders]
    assert max(u) < 1.15 * min(u)


def test_rows_in_sequence_show_the_bias_of_noise_that_is_not_stated():
    x, y = points(3)
    fit = LINE.fit("y", {"x": tg.measured(x), "y": tg.measured(y)}, ["a", "b"])
    assert bias_row(fit.parameters["a"]) == approx(2 * 0.3**2 / x.var(), rel=0.3)
    assert "biases the fit of a and b" in fit.warnings[0]
    assert fit.warnings[0].severity == Severity.ROUTINE


def test_the_bias_of_a_curve_includes_its_curvature():
    """Noise σ in x adds σ² to the mean of x², which the offset of y = x² + b takes up."""
    x = np.random.default_rng(0).normal(X - 5, 0.4)
    data = {"x": tg.measured(x, noise=0.4), "y": tg.measured((X - 5) ** 2)}
    b = tg.Model(["y = x^2 + b"]).fit("y", data, ["b"]).parameters["b"]
    assert bias_row(b) == approx(0.4**2, rel=1e-6)


def test_a_curve_with_noise_in_x_has_no_smooth_residuals():
    parabola = tg.Model(["y = a*x^2 + b"])
    for seed in range(12):
        rng = np.random.default_rng(seed)
        x, y = rng.normal(X - 5, 0.4), rng.normal((X - 5) ** 2, 0.1)
        fit = parabola.fit("y", {"x": tg.measured(x, noise=0.4), "y": tg.measured(y)}, ["a", "b"])
        assert not any("smooth" in warning for warning in fit.warnings)


def test_true_autocorrelation_still_counts_beside_noise_in_x():
    def case(rng):
        x, y = points(rng)
        return fitted(x, y + slow_noise(rng, 0.9)).parameters["a"], 2.0

    found = BENCHMARK["scores"](case, 20, seed=0)
    assert found["median u"] == approx(0.1, rel=0.25)  # √(19/Σx²) for φ = 0.9


@pytest.mark.parametrize("misfit", [0.05 * (X - 5) ** 2, np.sin(2 * X)])
def test_smooth_residuals_get_a_warning(misfit):
    y = np.random.default_rng(0).normal(2 * X + misfit, 0.05)
    (warning,) = fitted(X, y, noise=(0, 0.05)).warnings
    assert "the equation does not fit" in warning


def test_ordinary_residuals_get_no_warning():
    noise = slow_noise(np.random.default_rng(0), 0.7)
    for y in (2.1 * X + 0.3, 2 * X + noise):
        assert fitted(X, y, noise=(0, 0)).warnings == []


def test_weights_go_by_their_labels():
    x, y = (pd.Series(each, index=np.arange(200) + 7) for each in points(4))
    weights = pd.Series(np.linspace(0.1, 5, 200), index=x.index)
    a = fitted(x, y, weights=weights[::-1]).parameters["a"]
    assert a.value.m == approx(np.polyfit(x, y, 1, w=np.sqrt(weights))[0])
    with pytest.raises(tg.InputError, match="different indexes"):
        fitted(x, y, weights=weights.set_axis(x.index + 1))


@pytest.mark.parametrize("stated", [False, True])
def test_residuals_far_above_the_stated_noise_ask_for_noise_in_x(stated):
    rng = np.random.default_rng(0)
    true = rng.uniform(5, 20, 150)
    x = tg.measured(true + rng.normal(0, 1.5, 150), noise=1.5 if stated else None)
    y = tg.measured(30 * true + 10 + rng.normal(0, 10, 150), noise=10)
    fit = tg.Model("y = a*x + b").fit("y", {"x": x, "y": y}, ["a", "b"])
    assert ("residuals-above-noise" in [note.code for note in fit.warnings]) != stated
