"""Values and slopes at every distance from a removable singularity.

Expected values are the same formulas in mpmath, with numerical derivatives, or closed forms.
"""

from functools import cache

import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import thermogum as tg

mp = mpmath.mp.clone()
mp.dps = 400

# The equations, the same in mpmath, and the singular point for a size s. x moves off it.
CASES = {
    "sinc": (["y = a*sin(x)/x"], lambda x, a: a * mp.sin(x) / x, lambda s: (0, s)),
    "exp": (["y = (exp(a*x) - 1)/x"], lambda x, a: (mp.exp(a * x) - 1) / x, lambda s: (0, s)),
    "cos": (["y = a*(1 - cos(x))/x^2"], lambda x, a: a * (1 - mp.cos(x)) / x**2, lambda s: (0, s)),
    "fin": (["y = tanh(x*a)/(x*a)"], lambda x, a: mp.tanh(x * a) / (x * a), lambda s: (0, s)),
    "log": (["y = log(1 + x/a)/x"], lambda x, a: mp.log(1 + x / a) / x, lambda s: (0, s)),
    "cubic": (
        ["y = a*(x - sin(x))/x^3"],
        lambda x, a: a * (x - mp.sin(x)) / x**3,
        lambda s: (0, s),
    ),
    "root": (
        ["y = (sqrt(1 + a*x) - 1)/x"],
        lambda x, a: (mp.sqrt(1 + a * x) - 1) / x,
        lambda s: (0, s),
    ),
    "annuity": (
        ["y = x/(1 - (1 + x)^(-a))"],
        lambda x, a: x / (1 - (1 + x) ** -a),
        lambda s: (0, 10 * s),
    ),
    "poles": (["y = a + 1/x - 1/tan(x)"], lambda x, a: a + 1 / x - mp.cot(x), lambda s: (0, s)),
    "power": (
        ["y = (x^1.3 - a^1.3)/(x - a)"],
        lambda x, a: (x ** mp.mpf("1.3") - a ** mp.mpf("1.3")) / (x - a),
        lambda s: (s, s),
    ),
    "log mean": (
        ["d = x - a", "r = x/a", "y = d/log(r)"],
        lambda x, a: (x - a) / mp.log(x / a),
        lambda s: (s, s),
    ),
    "effectiveness": (
        ["e1 = exp(-a*(1 - x))", "y = (1 - e1)/(1 - x*e1)"],
        lambda x, a: (1 - mp.exp(-a * (1 - x))) / (1 - x * mp.exp(-a * (1 - x))),
        lambda s: (1, s),
    ),
}
GAPS = [0.0, *(10.0**-power for power in range(2, 17))]
LOG_MEAN = "y = ((a - d) - (b - c))/log((a - d)/(b - c))"
EFFECTIVENESS = "y = (1 - exp(-N*(1 - R)))/(1 - R*exp(-N*(1 - R)))"


@cache
def model(case):
    return tg.Model(CASES[case][0])


def expected(case, x, a):
    """The value and both slopes, a hair beside the point."""
    f, x, a, h = CASES[case][1], mp.mpf(x) + mp.mpf("1e-40"), mp.mpf(a), mp.mpf("1e-80")
    here = f(x, a)
    return float(here), float((f(x + h, a) - here) / h), float((f(x, a + h) - here) / h)


def figures(result):
    return result.value.magnitude, result.u.magnitude


@pytest.mark.parametrize("case", CASES)
@settings(derandomize=True, database=None, deadline=None, max_examples=20)
@given(gap=st.sampled_from(GAPS), factor=st.floats(-3, 3), size=st.floats(0.5, 4))
def test_value_and_slopes_at_any_distance(case, gap, factor, size):
    x, a = CASES[case][2](size)
    x += gap * round(factor, 3)
    result = model(case).evaluate("y", {"x": tg.measured(x, u=0.01), "a": tg.measured(a, u=0.01)})
    value, *slopes = expected(case, x, a)
    assert result.value.magnitude == pytest.approx(value, rel=1e-9)
    assert list(result.budget.sensitivity[["x", "a"]]) == pytest.approx(slopes, rel=1e-7, abs=1e-12)


@pytest.mark.parametrize("case", CASES)
def test_a_long_series_with_every_row_near_the_singularity(case):
    random = np.random.default_rng(3)
    x, a = CASES[case][2](random.uniform(0.5, 4, 2000))
    x = x + random.choice(GAPS, 2000) * random.uniform(-1, 1, 2000)
    result = model(case).evaluate("y", {"x": tg.measured(x, u=0.01), "a": tg.measured(a, u=0.02)})
    value, by_x, by_a = np.array([expected(case, x[i], a[i]) for i in range(0, 2000, 25)]).T
    assert not result.flagged.any()
    assert result.value.magnitude[::25] == pytest.approx(value, rel=1e-9)
    u = np.hypot(0.01 * by_x, 0.02 * by_a)
    assert result.u.magnitude[::25] == pytest.approx(u, rel=1e-6, abs=1e-13)


def balanced():
    readings = {"a": 21.7, "b": 8.3, "c": 4.9, "d": 18.3}
    return {name: tg.measured(value, "degC", u=0.1) for name, value in readings.items()}


def test_a_balanced_log_mean_difference():
    """Each slope is ±1/2. Both differences are d ± √2·0.1, and the curvature terms are small."""
    exchanger = tg.Model([LOG_MEAN], dict.fromkeys("abcd", "degC") | {"y": "K"})
    result = exchanger.evaluate("y", balanced())
    assert figures(result) == pytest.approx((3.4, 0.1))
    assert not result.warnings
    assert result.u_second_order.magnitude == pytest.approx(0.1, rel=1e-3)
    assert result.monte_carlo(20_000, seed=1).u.magnitude == pytest.approx(0.1, rel=0.02)
    assert "y = (3.40 ± 0.10) K" in str(exchanger.derive("y").worked(balanced())[-1])


def test_a_balanced_effectiveness():
    """At R = 1 it is N/(1 + N), with the slopes 1/(1 + N)² and -N²/(2·(1 + N)²)."""
    rates = {name: tg.measured(425, u="1 %") for name in ("C1", "C2")}
    inputs = rates | {"N": tg.measured(2, u=0.1)}
    result = tg.Model([EFFECTIVENESS, "R = C1/C2"]).evaluate("y", inputs)
    assert figures(result) == pytest.approx((2 / 3, np.hypot(0.1 / 9, 0.01 * 2**0.5 * 2 / 9)))


@pytest.mark.parametrize("gap", [0, 1e-15, 1e-9])
def test_every_trial_at_the_singularity(gap):
    result = tg.Model([EFFECTIVENESS]).evaluate("y", {"N": tg.measured(2, u=0.02), "R": 1 + gap})
    assert not result.warnings
    assert figures(result.monte_carlo(5000, seed=1)) == pytest.approx((2 / 3, 0.02 / 9), rel=0.03)


def test_bad_rows_under_a_sum():
    a = np.array([1.0, 2.0, 3.0, 4.0])
    inputs = {"a": tg.measured(a, u=0.1), "b": tg.measured(a + np.array([0, 1e-15, 1e-12, 1e-9]))}
    result = tg.Model(["y = sum((a - b)/log(a/b))"]).evaluate("y", inputs)
    assert figures(result) == pytest.approx((10, 0.2))


def test_a_fit_with_rows_at_the_singularity():
    x = np.array([0, 1e-15, 1e-12, 1e-9, 0.5, 1, 2])
    y = [0.7, *(np.expm1(0.7 * x[1:]) / x[1:])]
    data = {"x": tg.measured(x), "y": tg.measured(y, noise=0.01)}
    fit = tg.Model(["y = (exp(k*x) - 1)/x"]).fit("y", data, ["k"])
    u = 0.01 / np.linalg.norm(np.exp(0.7 * x))
    assert figures(fit.parameters["k"]) == pytest.approx((0.7, u))


@pytest.mark.parametrize("gap", [0, 1e-15, 1e-11, 1e-7, 1e-4])
def test_a_root_at_the_singularity(gap):
    """The log mean of x and a is (x + a)/2 to first order."""
    inputs = {"y": tg.measured(3 + gap, u=0.01), "a": 3}
    result = tg.Model(["y = (x - a)/log(x/a)"], positive=["x"]).evaluate("x", inputs)
    assert result.value.magnitude == pytest.approx(3 + 2 * gap, rel=1e-8)
    assert result.u.magnitude == pytest.approx(0.02, rel=1e-4)
    rate = tg.Model(["y = (exp(x) - 1)/x"]).evaluate("x", {"y": tg.measured(1 + gap, u=0.01)})
    assert figures(rate) == pytest.approx((2 * gap, 0.02), rel=1e-3, abs=1e-12)


def test_digits_lost_without_a_division():
    result = tg.Model(["y = sqrt(x^2 + 1) - x"]).evaluate("y", {"x": tg.measured(1e9, u=1e7)})
    assert figures(result) == pytest.approx((5e-10, 5e-12), rel=1e-9, abs=0)


@pytest.mark.parametrize("text", ["a/x", "sin(x)/x^2", "(exp(x) - 1 + 1e-9)/x", "a/x - 1/sin(x)"])
@pytest.mark.parametrize("rows", [4, 1000])
def test_a_true_pole_stays_one(text, rows):
    pole = tg.Model([f"y = a + {text}"])
    with pytest.raises(tg.InputError, match="singular"):
        pole.evaluate("y", {"x": tg.measured(0, u=0.1), "a": 2})
    x = np.resize([0.0, 1.0], rows)
    result = pole.evaluate("y", {"x": tg.measured(x, u=0.1), "a": np.linspace(2, 3, rows)})
    assert np.array_equal(result.flagged, x == 0)


def test_a_pole_that_rounding_has_moved_aside():
    with pytest.raises(tg.InputError, match="singular"):
        tg.Model(["y = 1/(a*b - 1)"]).evaluate("y", {"a": tg.measured(0.1, u=0.01), "b": 10})


@pytest.mark.parametrize("gap", GAPS[1:-2])
def test_operators_are_right_or_warn(gap):
    a, b, x = tg.measured(3 + gap, u=0.01), tg.measured(3, u=0.01), tg.measured(gap, u=1e-3)
    for result, u in (
        ((a**4 - b**4) / (a - b), 0.01 * 2**0.5 * 6 * (3 + gap / 2) ** 2),
        (((1 + x) ** 3 - 1) / x, 1e-3 * (3 + 2 * gap)),
    ):
        assert result.warnings or result.u.magnitude == pytest.approx(u, rel=5e-3)
        assert not (result.warnings and gap >= 1e-4)


def test_a_series_of_roots_at_the_singularity():
    gaps = np.logspace(-16, -6, 150)
    inputs = {"y": tg.measured(3 + gaps, u=0.01), "a": 3}
    result = tg.Model(["y = (x - a)/log(x/a)"], positive=["x"]).evaluate("x", inputs)
    assert result.value.magnitude == pytest.approx(3 + 2 * gaps, rel=1e-9)
    assert result.u.magnitude == pytest.approx(np.full(150, 0.02), rel=1e-5)


def test_digits_lost_between_sums_or_operators_are_named():
    m = tg.measured
    rows = {"a": m([0.1 + 0.2, 0.3], u=0.001), "b": m([0.3, 0.3], u=0.001)}
    spread = tg.Model("y = sqrt(mean(x^2) - mean(x)^2)")
    a, b = m(293.15 + 1e-13, "K", u=0.1), m(293.15, "K", u=0.1)
    for result in (
        tg.Model("y = sum(a^2 - b^2)/sum(a - b)").evaluate("y", rows),
        spread.evaluate("y", {"x": m([101325.001, 101325.002, 101325.003])}),
        (a**4 - b**4) / (a - b),
    ):
        assert [note.code for note in result.warnings] == ["lost-digits"]
    assert not spread.evaluate("y", {"x": m([1.0, 2.0, 3.0])}).warnings
    assert not tg.Model("y = mean(a) - mean(b)").evaluate("y", rows).warnings
