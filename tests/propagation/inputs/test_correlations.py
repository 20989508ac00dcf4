"""Degrees of freedom under correlation, and correlations that contradict each other."""

import pickle

import numpy as np
import pytest

import thermogum as tg

m = tg.measured


def linked(r, **inputs):
    return tg.correlated(inputs, [(*inputs, r)]).values()


def test_a_slight_correlation_leaves_the_degrees_of_freedom():
    a, b = linked(0.01, a=m(10, u=1), b=m(0, u=0.01, dof=2))
    assert (a + b).expanded().magnitude == pytest.approx(1.96, abs=1e-3)


@pytest.mark.parametrize("r", [-0.6, 1e-9, 0.4, 1])
@pytest.mark.parametrize("gain", [2.0, np.array([2.0, -0.3, 0.5])])
def test_separately_estimated_uncertainties(r, gain):
    """The closed form ν = u⁴/Σᵢ[(Σⱼ cᵢuᵢrᵢⱼcⱼuⱼ)²/νᵢ], for scalars and for series."""
    a, b = linked(r, a=m(1, u=0.3, dof=14), b=m(2, u=0.5, dof=9))
    first, second = (0.3 * gain) * (0.3 * gain + r * 0.5), 0.5 * (0.5 + r * 0.3 * gain)
    expected = (first + second + 0.04) ** 2 / (first**2 / 14 + second**2 / 9 + 0.04**2 / 3)
    assert (a * gain + b + m(0, u=0.2, dof=3)).dof == pytest.approx(expected)


def test_the_degrees_of_freedom_match_the_scatter_of_the_variance():
    """By definition ν = 2·u⁴/var(u²), here from simulated estimates of the two sizes."""
    rng = np.random.default_rng(5)
    s, t = (u * np.sqrt(rng.chisquare(n, 200_000) / n) for u, n in ((1, 60), (2, 100)))
    variances = s**2 + t**2 - 2 * 0.7 * s * t
    a, b = linked(0.7, a=m(0, u=1, dof=60), b=m(0, u=2, dof=100))
    assert (a - b).dof == pytest.approx(2 * variances.mean() ** 2 / variances.var(), rel=0.04)


def test_cancelling_errors_keep_one_degree_of_freedom():
    a, b = linked(1, a=m(0, u=1, dof=10), b=m(0, u=0.9, dof=10))
    assert (a - b).dof == 1


def test_monte_carlo_does_not_jump_at_a_slight_correlation():
    inputs = {name: m(0, u=1, dof=3, distribution="student_t") for name in "ab"}
    apart, slight = (sum(linked(r, **inputs)).monte_carlo(200_000, seed=1) for r in (0, 1e-6))
    assert slight.interval()[1].magnitude == pytest.approx(apart.interval()[1].magnitude, rel=0.015)


def test_monte_carlo_agrees_where_a_slight_input_has_few_degrees_of_freedom():
    a, b = linked(0.01, a=m(10, u=1), b=m(0, u=0.01, dof=2, distribution="student_t"))
    assert (a + b).monte_carlo(100_000, seed=1).agrees


@pytest.mark.parametrize("twin", [lambda x: x, lambda x: pickle.loads(pickle.dumps(x))])
@pytest.mark.parametrize("values", [1.0, [1.0, 2.0]])
@pytest.mark.parametrize("other", [[("a", "b", -0.9)], [("a", "b", 0)], []])
def test_results_with_different_correlations_are_not_combined(twin, values, other):
    model, inputs = tg.Model(["y = a + b"]), {name: m(values, u=1) for name in "ab"}
    first, again, second = (
        model.evaluate("y", inputs, correlations=pairs)
        for pairs in ([("a", "b", 0.9)], [("b", "a", 0.9)], other)
    )
    assert (first + twin(again)).u.magnitude == pytest.approx(2 * np.sqrt(3.8))
    for left, right in ((first, twin(second)), (twin(second), first)):
        for ask in (lambda y: y.u, lambda y: y.monte_carlo(100), lambda y: y.quantity):
            with pytest.raises(tg.InputError, match="same two inputs"):
                ask(left + right)
        with pytest.raises(tg.InputError, match="same two inputs"):
            tg.correlation(left.mean(), right.mean())


def pairwise_sums(*rs):
    a, b, c = (m(0, u=1) for _ in range(3))
    pairs = ((a, b), (b, c), (a, c))
    return [sum(linked(r, x=x, y=y)) for r, (x, y) in zip(rs, pairs, strict=True)]


def test_correlations_from_separate_calls_all_count():
    total = sum(pairwise_sums(0.9, 0.8, 0.7))
    assert total.u.magnitude == pytest.approx(2 * np.sqrt(3 + 2 * 2.4))
    with pytest.raises(tg.InputError, match="no covariance"):
        sum(pairwise_sums(0.9, 0.9, -0.9)).expanded()


def test_correlations_can_be_stated_one_after_the_other():
    inputs = {name: m(0, u=1) for name in "abc"}
    for pair in (("a", "b", 0.5), ("b", "c", 0.4), ("a", "c", 0.3)):
        inputs = tg.correlated(inputs, [pair])
    assert (inputs["a"] + inputs["c"] + inputs["b"]).u.magnitude == pytest.approx(np.sqrt(5.4))
