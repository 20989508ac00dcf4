"""Tables and users' functions in equations. The expected values are closed forms."""

import math
import pickle

import numpy as np
import pandas as pd
import pytest
import sympy as sp

import thermogum as tg

UNITS = {"c": "J/kgK", "T": "degC"}
POINTS = tg.measured([0, 20, 60], "degC")


def heat_capacity(equation="c = c_p(T)", **errors):
    table = tg.Table(POINTS, tg.measured([1.0, 1.1, 1.5], "kJ/kgK", **errors))
    return tg.Model(equation, UNITS, functions={"c_p": table})


def figures(result):
    return result.value.magnitude, result.u.magnitude


def codes(made):
    return [each.code for each in made.warnings]


@pytest.mark.parametrize(
    ("errors", "u"),
    [
        ({}, 0),
        ({"u": 0.01}, 10),
        ({"u": "2%"}, 24),
        ({"u": [0.01, 0.02, 0.06]}, 30),
        ({"noise": 0.04}, 40 * math.hypot(0.75, 0.25)),
        ({"u": "2%", "components": {"shift": {"half_width": 0.003}}}, math.sqrt(24**2 + 3)),
    ],
)
def test_a_linear_table_with_units_and_its_own_errors(errors, u):
    model = pickle.loads(pickle.dumps(heat_capacity(**errors)))
    c = model.evaluate("c", {"T": tg.measured(86, "degF", u=0.9)})
    assert figures(c) == pytest.approx((1200, math.hypot(5, u)))
    assert c.monte_carlo(5000, seed=1).u.magnitude == pytest.approx(math.hypot(5, u), rel=0.05)
    assert "outside-table" not in codes(c)
    assert figures(pickle.loads(pickle.dumps(c))) == pytest.approx(figures(c))


def test_a_tables_error_is_shared_by_all_that_read_it():
    model = heat_capacity(u="2%")
    both = (
        model
        + model.renamed(c="c_2", T="T_2")
        + tg.Model("r = c_2/c", {"c": "J/kgK", "c_2": "J/kgK"})
    )
    ratio = both.evaluate("r", {"T": "0 degC", "T_2": "60 degC"})
    assert figures(ratio) == pytest.approx((1.5, 0)) and not ratio.warnings
    with pytest.raises(tg.ModelError, match="both named c_p"):
        model + heat_capacity().renamed(c="c_2")


def test_a_cubic_table_reproduces_a_cubic():
    x = np.array([5, 4, 2.5, 1, 0])
    model = tg.Model("y = f(x)", functions={"f": tg.Table(x, x**3, "cubic")})
    y = model.evaluate("y", {"x": tg.measured([2, 3, np.nan], noise=0.01)})
    np.testing.assert_allclose(figures(y), [[8, 27, np.nan], [0.12, 0.27, np.nan]])


def test_on_a_point_the_slope_is_the_mean_of_both_sides():
    c = heat_capacity().evaluate("c", {"T": tg.measured(20, "degC", u=1)})
    assert figures(c) == pytest.approx((1100, 7.5))


def test_a_table_is_read_backwards():
    T = heat_capacity(u=0.01).evaluate("T", {"c": "1300 J/kgK"})
    assert figures(T) == pytest.approx((40, 1)) and not T.warnings


def test_outside_its_range_a_table_warns():
    model = heat_capacity(u="1%")
    c = model.evaluate("c", {"T": tg.measured([10, 70, 80], "degC")})
    assert c.value.magnitude == pytest.approx([1050, 1600, 1700])
    assert "0 to 60 °C" in c.warnings[0] and "2 of 3 rows, as far as 80 °C" in c.warnings[0]
    assert codes(model.evaluate("T", {"c": "900 J/kgK"})) == ["outside-table"]
    swept = model.sweep("c", {"T": tg.measured(10, "degC", u=1)}, "T", values=[30, 70])
    assert [each.code for each in swept.attrs["warnings"]] == ["outside-table"]
    hot = {"T": tg.measured([10, 70, 80], "degC")}
    assert codes(heat_capacity("c = mean(c_p(T))").evaluate("c", hot)) == ["outside-table"]
    assert codes(heat_capacity("c = c_p(mean(T))").evaluate("c", hot)) == []
    fit = heat_capacity("c = k*c_p(T)").fit("c", hot | {"c": tg.measured([1, 2, 2], "kJ/kgK")}, "k")
    assert "outside-table" in codes(fit)


def test_a_branch_that_is_not_taken_does_not_warn():
    table = tg.Table([0, 1], [0, 2])
    model = tg.Model("y = piecewise(5, x > 1 and x < 9, f(x))", functions={"f": table})
    assert codes(model.evaluate("y", {"x": [0.5, 3]})) == []
    assert codes(model.evaluate("y", {"x": [0.5, 10]})) == ["outside-table"]


@pytest.mark.parametrize("errors", [{"u": "2%"}, {"noise": 0.01}])
def test_a_derivation_shows_the_table(errors):
    derivation = heat_capacity(**errors).derive("c")
    assert "c_p_slope(T)" in str(derivation.sensitivities["T"])
    assert (
        "c_p(T)" in str(derivation.worked({"T": tg.measured(9, "degC", u=1)}))
        and derivation._repr_html_()
    )


def test_a_table_in_a_sympy_equation():
    c, T = sp.symbols("c T")
    model = heat_capacity(sp.Eq(c, sp.Function("c_p")(T)))
    assert model.evaluate("c", {"T": "10 degC"}).value.magnitude == pytest.approx(1050)


@pytest.mark.parametrize("exp", [math.exp, np.exp])
def test_a_function_gets_its_own_units_and_is_differentiated(exp):
    function = tg.Function(lambda t, d: d * exp(t / 10), ["degC", "mm"], "cm")
    model = tg.Model("L = f(T, d)", {"L": "m", "T": "K", "d": "m"}, functions={"f": function})
    inputs = {"T": tg.measured([283.15, 273.15], "K", u=0.1), "d": tg.measured(0.002, "m", u="1%")}
    L = 0.02 * np.exp([1, 0])
    np.testing.assert_allclose(figures(model.evaluate("L", inputs)), [L, L * 0.02**0.5 / 10], 1e-6)
    T = model.evaluate("T", {"L": "0.02 m", "d": inputs["d"]})
    assert figures(T) == pytest.approx((273.15, 0.1))


@pytest.mark.parametrize("x", [0, 1e-17, 1e-7, 3])
def test_a_function_has_its_slope_near_zero(x):
    model = tg.Model("y = f(x)", functions={"f": tg.Function(math.exp, "", "")})
    y = model.evaluate("y", {"x": tg.measured(x, u=0.01)})
    assert y.u.magnitude == pytest.approx(0.01 * math.exp(x), rel=1e-6)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: heat_capacity("c = c_p(c)"), "c_p takes degC, but c is in"),
        (lambda: heat_capacity("T = c_p(T)"), "do not match"),
        (lambda: heat_capacity("c = c_p(T, T)"), "takes 1 argument, not 2"),
        (lambda: heat_capacity("c = cp(T)"), "Did you mean 'c_p'"),
        (lambda: heat_capacity("c = c_p(T)*delta_c_p", u=1), "table's own error"),
        (lambda: tg.Table([0, 2, 1], [1, 2, 3]), "at point 3"),
        (lambda: tg.Table([0, 1], [1, 2, 3]), "x has 2 values and y has 3"),
        (lambda: tg.Table([0, 1], [1, np.nan]), "point 2 has no value"),
        (lambda: tg.Table([0, 1], [1, 2], "cubic"), "at least 4"),
        (lambda: tg.Table(tg.measured([0, 1], u=1), [1, 2]), "is exact"),
        (lambda: tg.Function(lambda a, b: a, "m", "m"), "a unit for each argument"),
        (lambda: tg.Model("y = f(x)", functions={"f": math.exp}), "needs units"),
        (lambda: tg.Model("y = x", functions={"exp": tg.Table([0, 1], [0, 1])}), "another name"),
        (lambda: tg.Model(empirical="y = f(x)", functions={"f": tg.Table([0, 1], [0, 1])}), "own"),
    ],
)
def test_refusals(make, message):
    with pytest.raises(tg.ThermogumError, match=message):
        make()


@pytest.mark.parametrize("mixing", [lambda x: x - np.mean(x), np.cumsum, lambda x: x / np.max(x)])
def test_a_function_that_mixes_rows_is_refused(mixing):
    model = tg.Model("y = f(x)", functions={"f": tg.Function(mixing, "", "")})
    with pytest.raises(tg.ModelError, match="each row alone"):
        model.evaluate("y", {"x": tg.measured([1, 2, 4], noise=0.1)})


def test_a_table_of_columns_in_different_orders_is_refused():
    points = pd.DataFrame({"x": [1, 2, 3], "y": [4, 2, 1]})
    with pytest.raises(tg.InputError, match="different indexes"):
        tg.Table(points["x"], points["y"].sort_values())
