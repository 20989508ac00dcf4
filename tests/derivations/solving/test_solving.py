import numpy as np
import pytest
import sympy as sp
from scipy.optimize import brentq

import thermogum as tg


def figures(result):
    return result.value.magnitude, result.u.magnitude


def evaluate(equation, target="y", **inputs):
    return tg.Model([equation]).evaluate(target, inputs)


def test_an_equation_with_no_closed_form():
    a = np.array([1.0, 2.0, 3.0])
    model = tg.Model(["0 = cos(x) - a*x"])
    result = model.evaluate("x", {"a": tg.measured(a, u=0.01)})
    x = np.array([brentq(lambda x, a=each: np.cos(x) - a * x, 0, 2, xtol=1e-14) for each in a])
    assert result.value.magnitude == pytest.approx(x)
    assert result.u.magnitude == pytest.approx(0.01 * x / (np.sin(x) + a))
    symbol, factor = sp.symbols("x a")
    slope = model.derive("x", given=["a"]).sensitivities["a"]
    assert sp.simplify(slope + symbol / (sp.sin(symbol) + factor)) == 0
    assert result[0].monte_carlo(5000, seed=1).u.magnitude == pytest.approx(result.u[0].m, rel=0.05)


def test_coupled_equations():
    inputs = {"a": tg.measured(5, u=0.3), "b": tg.measured(1, u=0.4)}
    linear = tg.Model(["x + y = a", "x - y = b"])
    assert figures(linear.evaluate("x", inputs)) == pytest.approx((3, 0.25))
    curved = tg.Model(["exp(x) + y^3 + y = a", "x^3 + x - exp(y) = b"])
    x, y = (curved.evaluate(name, inputs) for name in "xy")
    a, b = x.value.magnitude, y.value.magnitude
    assert (np.exp(a) + b**3 + b, a**3 + a - np.exp(b)) == pytest.approx((5, 1))
    inverse = np.linalg.inv([[np.exp(a), 3 * b**2 + 1], [3 * a**2 + 1, -np.exp(b)]])
    assert x.u.magnitude == pytest.approx(np.linalg.norm(inverse[0] * [0.3, 0.4]))


def test_roots_are_chosen_or_named():
    area = {"A": tg.measured(4 * np.pi, u=0.1)}
    assert tg.Model(["A = pi*r**2"], positive=["r"]).evaluate("r", area).value.m == pytest.approx(2)
    with pytest.raises(tg.ModelError, match=r"several solutions.*sqrt.* and -sqrt"):
        tg.Model(["A = pi*r**2"]).evaluate("r", area)
    with pytest.raises(tg.ModelError, match="several roots"):
        evaluate("0 = cos(x) - a*x", "x", a=0.1)
    with pytest.raises(tg.ModelError, match="no root"):
        evaluate("0 = exp(x) + x^2 + a", "x", a=1)
    bounded = tg.Model(["0 = cos(x) - a*x"], bounds={"x": [0, 2]}).evaluate("x", {"a": 0.1})
    assert np.cos(bounded.value.m) == pytest.approx(0.1 * bounded.value.m)


def test_missing_and_excess_quantities_are_named():
    model = tg.Model(["q = U*dT"])
    with pytest.raises(tg.ModelError, match=r"under-determined.*dT is missing"):
        model.derive("q", given=["U"])
    with pytest.raises(tg.ModelError, match=r"over-determined.*Leave out one of"):
        tg.Model(["q = U*dT", "y = 2*q"]).derive("y", given=["q", "U", "dT"])
    with pytest.raises(tg.ModelError, match="dT and dt are two different names"):
        model.evaluate("q", {"U": 1, "dt": 2})
