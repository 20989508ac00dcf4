"""Missing and singular rows, printing, and Monte Carlo. Expected values are closed forms."""

import math

import numpy as np
import pytest

import thermogum as tg
from thermogum.propagation.formatting import statement_text


def evaluate(equation, **inputs):
    return tg.Model([equation]).evaluate("y", inputs)


def test_a_missing_reading_leaves_both_sums():
    a, b = tg.measured([1, np.nan, 3, 5], noise=0.1), tg.measured([2, 100, 4, np.nan])
    ratio = evaluate("y = sum(a)/sum(b)", a=a, b=b)
    assert (ratio.value.m, ratio.u.m) == pytest.approx((4 / 6, 0.1 * math.sqrt(2) / 6))
    assert "2 of 4 rows" in ratio.warnings[0]
    assert ratio.budget.value["b"] == 3
    running = evaluate("y = cumsum(a)/cumsum(b)", a=a, b=b)
    assert running.value.magnitude[[0, 2]] == pytest.approx([0.5, 4 / 6])


@pytest.mark.parametrize(("text", "values"), [("sqrt(x)", [2, 3]), ("1/x", [1 / 4, 1 / 9])])
def test_a_singular_row_is_flagged(text, values):
    result = evaluate(f"y = {text}", x=tg.measured([4, 0, 9], u=0.01))
    assert result.flagged.tolist() == [False, True, False]
    assert result.value.magnitude[[0, 2]] == pytest.approx(values)
    assert np.isfinite(result.u.magnitude[[0, 2]]).all()
    assert any("1 of 3 rows" in text for text in result.warnings)


def test_a_singular_scalar_is_an_error():
    with pytest.raises(tg.InputError, match="singular"):
        evaluate("y = 1/x", x=0)


@pytest.mark.parametrize(
    ("value", "u", "text"),
    [(0.99925, 0.0996, "1.00 ± 0.10"), (1234.5, 123, "1230 ± 120"), (-0.0001, 0.5, "0.00 ± 0.50")],
)
def test_gum_rounding(value, u, text):
    assert str(tg.measured(value, u=u)) == text


def test_intervals():
    """Student's t for 4 degrees of freedom is 2.776."""
    x = tg.measured(10, "m", u=1, dof=4)
    assert [end.magnitude for end in x.interval()] == pytest.approx([7.224, 12.776], abs=1e-3)
    assert [end.magnitude for end in x.interval(k=2)] == [8, 12]
    with pytest.raises(tg.InputError, match=r"0\.95 for 95"):
        x.interval(95)


def test_the_linear_law_fails_for_a_square_at_zero():
    square = evaluate("y = x**2", x=tg.measured(0, u=10))
    assert "linear law is doubtful" in square.warnings[0]
    sampled = square.monte_carlo(seed=1)
    assert (sampled.value.m, sampled.u.m) == pytest.approx((100, 141.4), rel=0.02)
    assert not sampled.agrees


def test_a_result_is_sampled_through_its_own_model():
    square = evaluate("y = x**2", x=tg.measured(0, u=1))
    sampled = evaluate("y = 2*z", z=square).monte_carlo(50_000, seed=1)
    assert sampled.samples.magnitude.min() >= 0
    assert sampled.value.magnitude == pytest.approx(2, rel=0.03)


def test_a_seed_repeats():
    y = evaluate("y = a*b", a=tg.measured(1, u=0.01), b=tg.measured([2, 3], noise=0.01))
    first, second = (y.monte_carlo(1000, seed=5).u.magnitude for _ in range(2))
    assert np.array_equal(first, second)


def test_monte_carlo_over_a_long_series_keeps_no_trials():
    y = evaluate("y = 2*x", x=tg.measured(np.arange(6000.0), noise=1))
    sampled = y.monte_carlo(2000, seed=1)
    low, high = (end.magnitude for end in sampled.interval())
    assert np.mean(high - low) == pytest.approx(2 * 2 * 1.96, rel=0.01)
    assert sampled.agrees


@pytest.mark.parametrize("trials", [0, 10**9, 1000.5, "many"])
def test_the_number_of_trials_is_limited(trials):
    with pytest.raises(tg.InputError, match="number of trials"):
        tg.measured(1, u=1).monte_carlo(trials)


def test_arithmetic_on_temperatures():
    inside, outside = tg.measured(20, "degC", u=0.3), tg.measured(41, "degF", u="0.4 K")
    assert str(inside - outside) == "(15.00 ± 0.50) K"
    assert (tg.measured(30, "W/m2") / (inside - outside)).to("W/m2K").value.m == pytest.approx(2)


def test_the_doubt_about_the_linear_law_names_monte_carlo():
    (note,) = (tg.measured(0, u=10).named("x") ** 2).named("y").warnings
    assert (note.code, note.subject, note.option) == ("nonlinear", "y", "monte_carlo")
    assert ".monte_carlo()" in note


def test_only_a_result_of_exact_inputs_is_called_exact():
    assert statement_text(tg.measured(2, "m") / 3) == "0.666667 m (exact)"
    assert statement_text(tg.measured(0, u=10) ** 2) == "0 ± 0"
