"""Several results at once, and conformity. Expected values are closed forms unless they say."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import thermogum as tg
from thermogum import measured as m


def codes(result):
    return [note.code for note in result.warnings]


def test_a_stack_keeps_units_labels_and_budgets():
    a = m(1, "m", u=0.03)
    series = tg.stack({"a": a, "b": m(200, "cm", u=4)})
    assert repr(series.sum()) == "(3.000 ± 0.050) m"
    assert series.sum().budget["share"].to_dict() == pytest.approx({"b": 0.64, "a": 0.36})
    assert tg.correlation(series.loc["a"], a) == pytest.approx(1)


def test_a_weighted_mean_is_generalised_least_squares():
    matrix, values = np.array([[4, 1, 2], [1, 9, 0], [2, 0, 6.0]]), np.array([10, 12, 9.0])
    weights = np.linalg.solve(matrix, np.ones(3))
    mean = tg.weighted_mean(tg.correlated_values(values, matrix, "degC"))
    assert mean.value.magnitude == pytest.approx(weights @ values / weights.sum())
    assert mean.u.magnitude == pytest.approx(weights.sum() ** -0.5)
    assert (mean.unit.text, mean.warnings) == ("degC", [])


def test_a_shared_error_stays_in_a_weighted_mean():
    mean = tg.weighted_mean(m([10, np.nan, 15], u=1, noise=[3, 1, 4]))
    assert (mean.value.magnitude, mean.u.magnitude) == pytest.approx((11.8, 2.6))
    assert codes(mean) == ["missing-rows"]
    a, b = m(10, u=3), m(15, u=4)
    assert repr(tg.weighted_mean([a, a, b])) == "11.8 ± 2.4"


def test_a_doubtful_weighted_mean_has_a_warning():
    assert codes(tg.weighted_mean([m(1, u=0.1), m(2, u=0.1)])) == ["results-disagree"]
    assert codes(tg.weighted_mean(m([1, 2], u=0.1))) == ["results-disagree"]
    # Peelle's pertinent puzzle, whose well-known answer is 0.88 ± 0.22.
    puzzle = tg.weighted_mean(m([1.0, 1.5], u="20%", noise="10%"))
    assert repr(puzzle) == "0.88 ± 0.22"
    assert "mean-outside-range" in codes(puzzle)


def test_a_covariance_matrix_goes_in_and_comes_out():
    table = pd.DataFrame([[4, -0.3], [-0.3, 0.25]], ["d", "T"], ["d", "T"])
    inputs = tg.correlated_values({"T": "68 degF", "d": 110}, table, {"d": "mm"})
    pd.testing.assert_frame_equal(tg.covariance([inputs["d"], inputs["T"]]), table)
    draws = tg.sample([inputs["d"], inputs["T"]], 20_000, seed=1)
    np.testing.assert_allclose(np.cov(draws), table, rtol=0.08)


def test_several_targets_share_their_inputs():
    model = tg.Model(["s = a + b", "d = a - b"])
    inputs = {"a": "5 ± 2", "b": m(1, u=1)}
    assert tg.covariance(model.evaluate(["s", "d"], inputs)).to_numpy().tolist() == [[5, 3], [3, 5]]
    found = model.evaluate(("s", "d"), inputs, correlations=[("a", "b", 0.5)])
    np.testing.assert_allclose(tg.covariance(found), [[7, 3], [3, 3]])


def test_conformity_in_the_examples_of_jcgm_106():
    """The Zener diode, the metal container and the engine oil of clause 7."""
    assert round(m(-5.47, "V", u=0.05).conformity(upper="-5.40 V"), 2) == 0.92
    assert round(m(509.7, "kPa", u=8.6).conformity(lower="0.49 MPa"), 2) == 0.99
    assert round(m(13.6, "mm2/s", u=1.8).conformity(lower=12.5, upper=16.3), 2) == 0.66


def test_conformity_follows_the_distribution_and_the_limits_errors():
    few = m(20, "degC", u=1, dof=4)
    assert few.conformity(upper="71.6 degF") == pytest.approx(stats.t.cdf(2, 4))
    low, high = few.interval()
    assert few.conformity(lower=low, upper=high) == pytest.approx(0.95)
    flat = m(0, half_width=1)
    assert flat.conformity(lower=-0.5, upper=2, trials=20_000, seed=1) == pytest.approx(0.75, 0.02)
    a = m(1, u=5)
    assert a.conformity(upper=a + m(1, u=1)) == pytest.approx(stats.norm.cdf(1))
    np.testing.assert_equal(m([1, 2, 3, np.nan]).conformity(upper=2), [1, 1, 0, np.nan])
    assert m(50, "%", u=1).conformity(upper=50) == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("misuse", "words"),
    [
        (lambda r: r.interval("95%"), "0.95 for 95"),
        (lambda r: r.expanded("95"), "0.95 for 95"),
        (lambda r: r.interval(k="2"), "not the text '2'"),
        (lambda r: r.coverage_factor(None), "0.95 for 95"),
        (lambda r: tg.correlation(1, 2), "takes results"),
        (lambda r: tg.covariance([r, 2]), "takes results"),
        (lambda r: tg.stack([]), "list or a dict"),
        (lambda r: tg.weighted_mean([r, m(1, "m")]), "above 0"),
        (lambda r: r.conformity(), "needs a limit"),
        (lambda r: r.conformity(lower=2, upper=1), "Swap"),
        (lambda r: r.conformity(upper="3 W"), "can't convert"),
        (lambda r: m(2, "delta_degC", u=1).conformity(upper="3 degC"), "mix temperatures"),
        (lambda r: tg.correlated_values([1, 2], [[1, 2], [2, 1]]), "semi-definite"),
        (lambda r: tg.correlated_values([1, 2], [[1, 0.5], [0, 1]]), "not symmetric"),
        (lambda r: tg.correlated_values([1, 2], [1, 1]), "2×2"),
        (lambda r: tg.Model(["y = x"]).evaluate([], {"x": r}), "empty"),
    ],
)
def test_bad_arguments(misuse, words):
    with pytest.raises(tg.ThermogumError, match=words):
        misuse(m(1, "m", u=0.1))
