import pytest

import thermogum as tg
from thermogum import limits


def figures(result):
    return result.value.magnitude, result.u.magnitude


def evaluate(equation, target="y", **inputs):
    return tg.Model([equation]).evaluate(target, inputs)


@pytest.mark.parametrize(
    "name", ["E", "e", "I", "S", "N", "Q", "beta", "gamma", "lambda", "ε", "ΔT", "print", "None"]
)
def test_any_name_is_an_ordinary_symbol(name):
    result = evaluate(f"y = {name}**2*R", **{name: tg.measured(3, u=0.1), "R": 2})
    assert figures(result) == pytest.approx((18, 1.2))


@pytest.mark.parametrize(
    "text", ["print(1)", '__import__("os")', "x.real", "x[0]", "lambda: 1", "x; 1", "2x", "x +", ""]
)
def test_code_is_refused_and_not_run(text, capsys):
    with pytest.raises(tg.ModelError, match="equation 1"):
        tg.Model([f"y = {text}"])
    assert capsys.readouterr().out == ""


@pytest.mark.parametrize(
    "equations",
    [
        ["y = " + "x + " * limits.EQUATION_LENGTH + "x"],
        ["y = " + "(" * 200 + "x" + ")" * 200],
        ["y = 9^9^9^9"],
        ["y = x^1000"],
        [f"y{i} = x" for i in range(limits.EQUATIONS + 1)],
    ],
)
def test_limits(equations):
    with pytest.raises(tg.ModelError, match=r"\d"):
        tg.Model(equations)


@pytest.mark.parametrize(
    "text",
    [
        "y = min(complex(x, 1), 2)",
        "y = arg(atan2(complex(x, 2), 1))",
        "2 = y^x",
        "9 = exp(log(y)^x)",
    ],
)
def test_odd_corners_end_in_a_message(text):
    with pytest.raises(tg.ThermogumError, match=r"real values|singular"):
        evaluate(text, x=tg.measured(0, u=0.1))
