"""Inputs, their components and their correlation. Expected values are closed forms."""

import copy
import math
import pickle

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter
from uncertainties import ufloat

import thermogum as tg


def evaluate(equation, **inputs):
    return tg.Model([equation]).evaluate("y", inputs)


def pickled(value):
    return pickle.loads(pickle.dumps(value))


@pytest.mark.parametrize("twin", [lambda x: x, copy.copy, copy.deepcopy, pickled])
@pytest.mark.parametrize("kind", ["scalar", "series", "result"])
def test_a_value_less_its_copy_is_exact(twin, kind):
    x = tg.measured(3.0 if kind == "scalar" else [1.0, 2.0], u=0.1, noise=0.2)
    x = evaluate("y = sum(x^2)", x=x) if kind == "result" else x
    difference = evaluate("y = a - b", a=x, b=twin(x))
    assert np.all(difference.value == 0)
    assert np.all(difference.u.magnitude < 1e-7)
    assert np.all(difference.monte_carlo(200, seed=1).u.magnitude < 1e-12)
    assert not difference.warnings


def test_ufloats_stay_correlated_both_ways():
    x, own = ufloat(2, 0.1), tg.measured([1.0, 2.0], u=0.1, noise=0.3)
    y = evaluate("y = 3*x + sum(own)", x=x, own=own)
    total = evaluate("y = sum(own)", own=own)
    assert (y.quantity - 3 * x - total.quantity).magnitude.s == pytest.approx(0, abs=1e-12)
    back = evaluate("y = a - b - 3*x", a=pickled(y.quantity), b=total, x=0 * x + 2)
    assert back.u.magnitude == pytest.approx(0.3)
    assert evaluate("y = a - b", a=y.quantity, b=y).u.magnitude == pytest.approx(0, abs=1e-7)


def test_models_and_results_pickle():
    model, x = tg.Model(["y = a^2"]), tg.measured(2, u=0.1)
    y = model.evaluate("y", {"a": x})
    assert tg.correlation(pickled(model).evaluate("y", {"a": pickled(x)}), pickled(y)) == 1


@pytest.mark.parametrize(
    ("keys", "u", "limit"),
    [
        ({"half_width": 1}, 1 / math.sqrt(3), 1),
        ({"half_width": 1, "distribution": "triangular"}, 1 / math.sqrt(6), 1),
        ({"half_width": 1, "distribution": "arcsine"}, 1 / math.sqrt(2), 1),
        ({"half_width": 1, "distribution": "trapezoidal", "beta": 0.5}, math.sqrt(1.25 / 6), 1),
        ({"u": 1, "distribution": "rectangular"}, 1, math.sqrt(3)),
        ({"expanded": 1, "k": 2}, 0.5, None),
    ],
)
def test_type_b_distributions(keys, u, limit):
    x = tg.measured(0, **keys)
    sampled = x.monte_carlo(100_000, seed=1)
    assert x.u.magnitude == pytest.approx(u)
    assert sampled.u.magnitude == pytest.approx(u, rel=0.01)
    assert limit is None or 0.98 * limit < sampled.samples.magnitude.max() <= limit


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"u": -1}, "0 or more"),
        ({"u": "1 m"}, "does not fit"),
        ({"u": 1, "half_width": 1}, "one size"),
        ({"expanded": 1}, "k and expanded"),
        ({"u": 1, "distribution": "rectangle"}, "rectangular"),
        ({"halfwidth": 1}, "half_width"),
        ({"noise": 1, "autocorrelation": 1}, "between -1 and 1"),
    ],
)
def test_bad_uncertainties(keys, message):
    with pytest.raises(tg.ThermogumError, match=message):
        tg.measured(1.0, "K", **keys)


def test_an_exact_input_has_a_sensitivity_and_no_contribution():
    row = evaluate("y = 3*a", a=2).budget.loc["a"]
    assert (row.sensitivity, row.contribution) == (3, 0)


def test_a_percentage_follows_each_reading():
    assert tg.measured([10, 200], u="1%").u.magnitude == pytest.approx([0.1, 2])


def test_calibration_does_not_average_out():
    mean = evaluate("y = mean(x)", x=tg.measured(np.full(50_000, 10.0), u="3%", noise=1))
    assert mean.u.magnitude == pytest.approx(math.sqrt(0.3**2 + 1 / 50_000))


def test_one_logger_under_two_thermometers():
    logger = tg.component("logger", u=0.5)
    a, b = (tg.measured(x, u=0.1, components=[logger]) for x in (20, 10))
    difference = evaluate("y = a - b", a=a, b=b)
    assert difference.u.magnitude == pytest.approx(0.1 * math.sqrt(2))
    assert difference.budget.share.sum() == pytest.approx(1)
    assert difference.budget.share["correlation(a, b)"] == pytest.approx(-25)


@pytest.mark.parametrize(
    "pairs", [[("a", "b", 2)], [("a", "b", 0.9), ("a", "c", 0.9), ("b", "c", -0.9)]]
)
def test_impossible_correlations(pairs):
    inputs = {name: tg.measured(1, u=1) for name in "abc"}
    with pytest.raises(tg.InputError, match="correlation"):
        tg.Model(["y = a + b + c"]).evaluate("y", inputs, correlations=pairs)


def test_correlated_rectangular_inputs_in_monte_carlo():
    pair = tg.correlated({n: tg.measured(0, half_width=3**0.5) for n in "ab"}, [("a", "b", 0.6)])
    sampled = (pair["a"] - pair["b"]).monte_carlo(200_000, seed=1)
    assert sampled.u.magnitude == pytest.approx(math.sqrt(0.8), rel=0.007)


def test_simultaneous_observations_share_their_degrees_of_freedom():
    a, b = np.array([1.0, 2, 4, 3, 6]), np.array([2.0, 1, 5, 5, 4])
    total = evaluate("y = a + b", **tg.observed_together({"a": a, "b": b}))
    assert total.dof == pytest.approx(4)
    assert total.u.magnitude == pytest.approx((a + b).std(ddof=1) / math.sqrt(5))


def test_type_a_and_type_b_count_once_each():
    readings = np.random.default_rng(1).normal(0, 1, 15)
    x = tg.observed(readings, components={"certificate": {"u": 0.3}})
    type_a = readings.var(ddof=1) / 15
    assert x.u.magnitude == pytest.approx(math.sqrt(type_a + 0.09))
    sampled = x.monte_carlo(200_000, seed=1).u.magnitude
    assert sampled == pytest.approx(math.sqrt(type_a * 14 / 12 + 0.09), rel=0.01)


def test_autocorrelated_readings():
    """With unit innovations the mean of n readings has u = 1/((1 - φ)·√n) = 0.141."""
    readings = lfilter([1], [1, -0.9], np.random.default_rng(1).normal(size=5000))
    assert tg.observed(readings).u.magnitude == pytest.approx(0.141, rel=0.15)
    stated = tg.measured(readings, noise=1 / math.sqrt(0.19), autocorrelation=0.9)
    assert stated.mean().u.magnitude == pytest.approx(0.141, rel=0.01)


def test_series_with_different_indexes_are_refused():
    a, b = (tg.measured(pd.Series([1.0, 2.0], index=index)) for index in ([0, 1], [1, 2]))
    with pytest.raises(tg.InputError, match="different indexes"):
        evaluate("y = a + b", a=a, b=b)


@pytest.mark.parametrize(
    ("given", "unit", "both"),
    [
        ("50 Hz", "rad/s", "50 rad/s with no factor 2π, and 314.16 rad/s"),
        (["50 Hz", "60 Hz"], "rad/s", "50 rad/s in row 1 with no factor 2π, and 314.16 rad/s"),
        ("(50 ± 1) rad/s", "Hz", "50 Hz with no factor 2π, and 7.9577 Hz"),
        ("60 rpm", "1/s", "6.2832 1/s with 2π for each turn, and 1 1/s"),
    ],
)
def test_an_input_converted_between_cycles_and_radians_warns_with_both_numbers(given, unit, both):
    (warning,) = tg.measured(given, unit).warnings
    assert both in warning


def test_a_quantity_in_hertz_warns_only_if_its_conversion_is_open():
    hertz = tg.measured(50, "Hz").value
    assert "314.16 rad/s" in tg.measured(hertz, "rad/s").warnings[0]
    assert not any(tg.measured(hertz, unit).warnings for unit in ("rpm", "1/s", "kHz"))
