import pytest

import thermogum as tg


def evaluate(equation, target="y", **inputs):
    return tg.Model([equation]).evaluate(target, inputs)


def test_models_combine_and_rename():
    flux = tg.Model(
        ["q = h*(T_i - T_s)"], {"q": "W/m2", "h": "W/m2K", "T_i": "degC", "T_s": "degC"}
    )
    rule = tg.Model(empirical=["h = 2*v"], units={"h": "W/m2K", "v": "m/s"}, valid=["v <= 5"])
    both = (flux + rule).renamed(T_s="T_si")
    result = both.evaluate("q", {"v": "6 m/s", "T_i": "20 degC", "T_si": "18 degC"})
    assert result.value.magnitude == pytest.approx(24)
    assert "outside the range" in result.warnings[0]
