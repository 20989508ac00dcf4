"""The published examples in examples/gum, against independently recomputed figures."""

import math
import tomllib
from functools import cache
from pathlib import Path

import numpy as np
import pytest

import thermogum as tg

HERE = Path(__file__).parent
REFERENCE = tomllib.loads((HERE / "gum_reference.toml").read_text())
OUTPUTS = [(case, name) for case, outputs in REFERENCE.items() for name in outputs]


@cache
def results(case):
    return (
        tg.models.read_model(HERE.parents[2] / "examples/gum" / f"{case}.toml").evaluate().results
    )


def six_digits(expected):
    return pytest.approx(expected, rel=1e-6, abs=0 if expected else 1e-12)


@pytest.mark.parametrize(("case", "name"), OUTPUTS)
def test_linear_figures(case, name):
    result, expected = results(case)[name], REFERENCE[case][name]
    assert result.value.magnitude == six_digits(expected["value"])
    assert result.u.magnitude == six_digits(expected["u"])
    assert result.dof == six_digits(expected.get("dof", math.inf))
    assert result.expanded(0.95).magnitude == six_digits(expected["U_95"])
    assert result.expanded(0.99).magnitude == six_digits(expected["U_99"])
    assert result.u_second_order.magnitude == six_digits(expected["u_second_order"])
    for other, r in expected.get("r", {}).items():
        assert tg.correlation(result, results(case)[other]) == six_digits(r)
    for source, contribution in expected.get("contributions", {}).items():
        assert result.budget.contribution[source] == six_digits(contribution)


@pytest.mark.parametrize(("case", "name"), OUTPUTS)
def test_monte_carlo_figures(case, name):
    expected = REFERENCE[case][name]
    sampled, u = results(case)[name].monte_carlo(200_000, seed=1), expected["mc_u"]
    assert sampled.value.magnitude == pytest.approx(expected["mc_value"], abs=0.01 * u)
    # With 3 degrees of freedom the standard deviation hardly converges.
    assert sampled.u.magnitude == pytest.approx(u, rel=0.2 if "e13" in case else 0.015, abs=0)
    for key, shortest, slack in (("mc_interval_95", False, 0.04), ("mc_shortest_95", True, 0.1)):
        ends = [end.magnitude for end in sampled.interval(0.95, shortest=shortest)]
        assert ends == pytest.approx(expected[key], abs=slack * u)


@pytest.mark.parametrize(
    ("case", "name", "agrees"),
    [
        ("jcgm101-9-2-2-gaussian", "Y", True),
        ("jcgm101-9-2-4-dominant", "Y", False),
        ("jcgm101-9-3-mass", "dm", False),
        ("jcgm101-9-4-loss-zero", "dY", False),
    ],
)
def test_verdicts_are_those_of_jcgm_101(case, name, agrees):
    assert results(case)[name].monte_carlo(seed=2).agrees is agrees


@pytest.mark.parametrize(
    ("case", "name"), [("jcgm101-9-3-mass", "dm"), ("jcgm101-9-4-loss-zero", "dY")]
)
def test_curvature_warns_unasked(case, name):
    assert "linear law is doubtful" in " ".join(results(case)[name].warnings)


def test_joint_coverage_region_of_jcgm_102():
    """Table 5 gives 2.28 for the ellipse and 1.87 for the rectangle."""
    trials = tg.sample(list(results("jcgm102-9-2-4-bivariate").values()), 200_000, seed=3)
    distance = np.sqrt(np.sum(trials * np.linalg.solve(np.cov(trials), trials), axis=0))
    assert np.quantile(distance, 0.95) == pytest.approx(2.28, abs=0.015)
    widest = np.abs(trials / trials.std(axis=1, keepdims=True)).max(axis=0)
    assert np.quantile(widest, 0.95) == pytest.approx(1.87, abs=0.015)
