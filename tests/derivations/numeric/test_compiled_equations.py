"""The equation language and solving. Expected values are closed forms unless a source is named."""

import numpy as np
import pytest
import sympy as sp

import thermogum as tg


def figures(result):
    return result.value.magnitude, result.u.magnitude


def evaluate(equation, target="y", **inputs):
    return tg.Model([equation]).evaluate(target, inputs)


def test_a_sympy_name_never_reaches_generated_code(capsys):
    odd, y = sp.Symbol("print('ran')"), sp.Symbol("y")
    model = tg.Model([sp.Eq(y, 2 * odd)])
    assert model.evaluate(y, {odd: 4}).value == 8
    assert model.derive(y).sensitivities[odd] == 2
    assert capsys.readouterr().out == ""


@pytest.mark.parametrize(
    ("text", "value", "slope"),
    [
        ("x^2", 9, -6),
        ("-x^2", -9, 6),
        ("2^x", 1 / 8, np.log(2) / 8),
        ("abs(x)", 3, -1),
        ("sign(x)*x", 3, -1),
        ("min(x, 1)", -3, 1),
        ("max(2*x, x, -10)", -3, 1),
        ("piecewise(x^2, x < 0, x)", 9, -6),
        ("where(x > 0, x, 5*x)", -15, 5),
        ("tanh(x) + pi", np.tanh(-3) + np.pi, 1 / np.cosh(3) ** 2),
        ("abs(complex(x, 4))", 5, -0.6),
        ("arg(complex(4, x))", np.arctan2(-3, 4), 4 / 25),
    ],
)
def test_functions_differentiate_and_compile(text, value, slope):
    result = evaluate(f"y = {text}", x=tg.measured(-3, u=0.01))
    assert result.value.magnitude == pytest.approx(value)
    assert result.budget.sensitivity["x"] == pytest.approx(slope)


def test_a_constant_slope_fills_the_array():
    result = evaluate("y = 2*x", x=tg.measured(np.ones((2, 3)), u=1))
    assert np.array_equal(result.u.magnitude, np.full((2, 3), 2.0))


def test_a_power_law_is_smooth_at_zero():
    result = evaluate("y = dT*abs(dT)**(1/3)", dT=tg.measured([0.0, 8.0], u=0.1))
    assert result.value.magnitude == pytest.approx([0, 16])
    assert result.u.magnitude == pytest.approx([0, 0.1 * 8 / 3])


@pytest.mark.parametrize("gap", [0, 1e-11])
def test_a_removable_pole(gap):
    result = evaluate("y = (a**4 - b**4)/(a - b)", a=tg.measured(295 + gap, u=1), b=295)
    assert figures(result) == pytest.approx((4 * 295**3, 6 * 295**2))


def test_a_limit_that_is_not_polynomial():
    assert figures(evaluate("y = sin(x)/x", x=tg.measured(0, u=0.01))) == pytest.approx((1, 0))
