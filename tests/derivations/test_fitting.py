"""Least squares against numpy, scipy and repeated simulation, and planning against closed forms."""

import math

import numpy as np
import pytest
from scipy.optimize import curve_fit
from scipy.signal import lfilter

import thermogum as tg

LINE = tg.Model(["y = a + b*x"])
X = np.linspace(1, 10, 200)


def test_a_line_is_the_textbook_regression():
    y = 2 + 0.5 * X + np.random.default_rng(1).normal(0, 0.1, X.size)
    fit = LINE.fit("y", {"x": tg.measured(X), "y": tg.measured(y)}, ["a", "b"])
    (slope, _), covariance = np.polyfit(X, y, 1, cov=True)
    b = fit.parameters["b"]
    assert (b.value.m, b.u.m, b.dof) == pytest.approx((slope, math.sqrt(covariance[0, 0]), 198))
    assert fit.r_squared == pytest.approx(np.corrcoef(X, y)[0, 1] ** 2)
    assert fit.residuals.magnitude == pytest.approx(y - np.polyval(np.polyfit(X, y, 1), X))


def test_a_power_law_is_that_of_curve_fit():
    y = 1.3 * X**0.33 + np.random.default_rng(2).normal(0, 0.02, X.size)
    fit = tg.Model(["y = C*x^n"]).fit("y", {"x": tg.measured(X), "y": tg.measured(y)}, ["C", "n"])
    values, covariance = curve_fit(lambda x, c, n: c * x**n, X, y)
    n = fit.parameters["n"]
    assert (n.value.m, n.u.m) == pytest.approx((values[1], math.sqrt(covariance[1, 1])), rel=1e-4)
    assert n.monte_carlo(2000, seed=1).u.magnitude == pytest.approx(n.u.magnitude, rel=0.06)


def test_stated_noise_is_not_counted_twice_and_a_gain_error_stays():
    y = 2 + 0.5 * X + np.random.default_rng(3).normal(0, 0.1, X.size)

    def slope(**errors):
        inputs = {"x": tg.measured(X), "y": tg.measured(y, **errors)}
        return LINE.fit("y", inputs, ["a", "b"]).parameters["b"]

    plain = slope()
    assert slope(noise=0.08).u.magnitude == pytest.approx(plain.u.magnitude)
    assert slope(u="3%").u.m == pytest.approx(math.hypot(plain.u.m, 0.03 * plain.value.m))


@pytest.mark.parametrize("gain", [0.03, 0.0])
def test_intervals_hold_the_truth_with_autocorrelated_noise(gain):
    rng, runs, held = np.random.default_rng(4), 250, np.zeros(2)
    for _ in range(runs):
        noise = lfilter([0.1], [1, -0.8], rng.normal(size=X.size + 50))[50:]
        y = tg.measured((2 + 0.5 * X) * (1 + rng.normal(0, gain)) + noise, u=f"{100 * gain}%")
        fit = LINE.fit("y", {"x": tg.measured(X), "y": y}, ["a", "b"])
        for place, (name, truth) in enumerate({"a": 2, "b": 0.5}.items()):
            low, high = fit.parameters[name].interval()
            held[place] += low <= truth <= high
    assert np.all((held / runs >= 0.92) & (held / runs <= 0.98))


def test_parameters_that_the_data_cannot_part():
    with pytest.raises(tg.InputError, match="can't determine a and b separately"):
        tg.Model(["y = a*b*x"]).fit("y", {"x": tg.measured(X), "y": tg.measured(X)}, ["a", "b"])


def test_a_false_minimum_is_not_passed_off():
    wave, data = tg.Model(["y = a*sin(w*x)"]), {"x": 10 * X, "y": 5 * np.sin(3 * X)}
    assert "false minimum" in " ".join(wave.fit("y", data, ["a", "w"]).warnings)
    assert wave.fit("y", data, {"a": 1, "w": 0.29}).parameters["w"].value.m == pytest.approx(0.3)


def test_a_prediction_clearly_outside_the_fitted_range_warns():
    """The rows that have a value run from x = 10 to 20, on the line y = 2x."""
    data = {"x": tg.measured([10, 15, 20, 90], "m"), "y": tg.measured([20.1, 29.9, 40, None], "m")}
    line = tg.Model("y = a*x", {"x": "m", "y": "m"}).fit("y", data, ["a"])

    def extrapolated(target, name, value):
        found = line.predict(target, {name: tg.measured(value, "cm")}, readings=1)
        return [note.subject for note in found.warnings if note.code == "extrapolated"]

    assert extrapolated("y", "x", [950, 1500, 2050]) == extrapolated("x", "y", 4100) == []
    assert extrapolated("y", "x", 800) == extrapolated("y", "x", [1500, 2200]) == ["x"]
    assert extrapolated("x", "y", 5000) == ["x"]
