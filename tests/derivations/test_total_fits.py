"""Fits with noise in x and y, and predictions from a fit."""

import numpy as np
import pytest
from scipy.optimize import least_squares

import thermogum as tg

LINE = tg.Model("y = a + b*x")
# Pearson (1901), with the weights of York (1966).
X = np.array([0, 0.9, 1.8, 2.6, 3.3, 4.4, 5.2, 6.1, 6.5, 7.4])
Y = np.array([5.9, 5.4, 4.4, 4.6, 3.5, 3.7, 2.8, 2.8, 2.4, 1.5])
U_X = np.array([1000, 1000, 500, 800, 200, 80, 60, 20, 1.8, 1]) ** -0.5
U_Y = np.array([1, 1.8, 4, 8, 20, 20, 70, 70, 100, 500]) ** -0.5
PEARSON = {"x": tg.measured(X, noise=U_X), "y": tg.measured(Y, noise=U_Y)}


def values(fit):
    return [each.value.magnitude for each in fit.parameters.values()]


def codes(made):
    return [each.code for each in made.warnings]


def test_pearsons_points_with_yorks_weights():
    """The line is the published one. Differencing York's solution gives these u from noise."""
    fit = LINE.fit("y", PEARSON, ["a", "b"], method="total")
    assert values(fit) == pytest.approx([5.479910, -0.480533], abs=1e-6)
    for name, u in (("a", 0.2919), ("b", 0.0576)):
        parts = fit.parameters[name].budget.contribution
        assert np.hypot(parts["x"], parts["y"]) == pytest.approx(u, abs=1e-4)
    a, b = values(fit)
    assert fit.residuals.magnitude == pytest.approx(Y - a - b * X)
    assert fit.warnings == []
    sampled = fit.parameters["b"].monte_carlo(2000, seed=1)
    assert sampled.u.magnitude == pytest.approx(fit.parameters["b"].u.magnitude, rel=0.1)


def test_the_line_is_the_same_with_x_and_y_exchanged():
    fit = tg.Model("x = (y - a)/b").fit("x", PEARSON, {"a": 5, "b": -1}, method="total")
    assert values(fit) == pytest.approx([5.479910, -0.480533], abs=1e-6)


def test_a_curve_agrees_with_a_search_over_all_true_points():
    rng = np.random.default_rng(3)
    true = np.linspace(0.5, 3, 15)
    x, y = true + rng.normal(0, 0.1, 15), 2 * np.exp(0.8 * true) + rng.normal(0, 0.3, 15)
    x[4] = np.nan
    data = {"x": tg.measured(x, noise=0.1), "y": tg.measured(y, noise=0.3)}
    fit = tg.Model("y = a*exp(b*x)").fit("y", data, ["a", "b"], method="total")
    x, y = np.delete(x, 4), np.delete(y, 4)

    def moves(p):
        return np.r_[(p[2:] - x) / 0.1, (p[0] * np.exp(p[1] * p[2:]) - y) / 0.3]

    best = least_squares(moves, np.r_[2, 0.8, x], xtol=1e-14, ftol=1e-14).x
    assert values(fit) == pytest.approx(best[:2], rel=1e-4)
    assert codes(fit) == ["missing-rows"]


def test_noise_that_x_and_y_share_is_allowed_for():
    """Adding x to y, with its noise, adds exactly 1 to the slope."""
    data = PEARSON | {"y": PEARSON["y"] + PEARSON["x"]}
    fit = LINE.fit("y", data, ["a", "b"], method="total")
    assert values(fit) == pytest.approx([5.479910, 0.519467], abs=1e-6)


def test_noise_that_is_missing_or_too_small_is_pointed_out():
    fit = LINE.fit("y", PEARSON | {"x": tg.measured(X)}, ["a", "b"], method="total")
    assert values(fit) == pytest.approx(np.polyfit(X, Y, 1, w=1 / U_Y)[::-1])
    assert codes(fit) == ["no-noise", "residuals-above-noise"]


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        ({"x": tg.measured(X, u=0.1), "y": tg.measured(Y, u=0.1)}, {}, "as noise, not as u"),
        (PEARSON, {"weights": U_X}, "Leave out the weights"),
        (PEARSON, {"method": "totl"}, "Did you mean 'total'"),
        ({"x": tg.measured(X, noise="1%"), "y": tg.measured(Y)}, {}, "no noise at all"),
    ],
)
def test_refusals(data, options, message):
    with pytest.raises(tg.InputError, match=message):
        LINE.fit("y", data, ["a", "b"], **{"method": "total"} | options)


def test_a_prediction_in_both_directions():
    """The closed forms of a calibration line (Eurachem/CITAC CG 4, E.4)."""
    fit = LINE.fit("y", {"x": tg.measured(X), "y": tg.measured(Y)}, ["a", "b"])
    b, a = np.polyfit(X, Y, 1)
    s = np.sqrt(np.sum((Y - a - b * X) ** 2) / 8)
    leverage = 1 / 10 + (6 - X.mean()) ** 2 / np.sum((X - X.mean()) ** 2)
    on_line, new = (fit.predict("y", {"x": 6}, readings=count) for count in (None, 1))
    assert on_line.value.magnitude == pytest.approx(a + 6 * b)
    assert on_line.u.magnitude == pytest.approx(s * np.sqrt(leverage))
    assert new.u.magnitude == pytest.approx(s * np.sqrt(1 + leverage))
    back = fit.predict("x", {"y": a + 6 * b}, readings=2)
    assert (back.value.magnitude, back.dof, back.warnings) == (
        pytest.approx(6),
        pytest.approx(8),
        [],
    )
    assert back.u.magnitude == pytest.approx(s / -b * np.sqrt(1 / 2 + leverage))
    rows = fit.predict("x", {"y": [a + 6 * b, 4]}, readings=2)
    assert rows.u.magnitude[0] == pytest.approx(back.u.magnitude)
    assert rows.dof == pytest.approx([8, 8])
    assert rows[0].monte_carlo(5000, seed=1).u.magnitude == pytest.approx(back.u.magnitude, rel=0.1)
    assert codes(fit.predict("x", {"y": 3})) == ["exact-reading"]


def test_a_prediction_keeps_the_single_inputs_of_the_fit():
    """The area's error is in the parameter too, and cancels."""
    data = {"x": tg.measured(X), "y": tg.measured(2 * X), "A": tg.measured(4, u=0.4)}
    fit = tg.Model("y = A*k*x").fit("y", data, ["k"])
    found = fit.predict("y", {"x": 10})
    assert (found.value.magnitude, found.u.magnitude) == pytest.approx((20, 0), abs=1e-6)
