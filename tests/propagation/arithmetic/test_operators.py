"""Operators, conversions and numpy's functions on results. Expected values are closed forms."""

import itertools
import math
import operator

import numpy as np
import pandas as pd
import pint
import pytest
from uncertainties import ufloat

import thermogum as tg

m, Q = tg.measured, pint.get_application_registry().Quantity


def test_a_scaled_temperature_gives_both_readings():
    for scaled in (0.985 * m(45, "degC"), m(45, "degC") / (1 / 0.985)):
        for line in (scaled + m(0.03, "delta_degC"), m(0.03, "delta_degC") + scaled):
            assert line.to("degC").value.magnitude == pytest.approx(40.25775)
            (warning,) = line.to("degC").warnings
            assert "40.258 °C" in warning and "44.355 °C" in warning
    assert not (0.985 * m(45, "degC").to("K")).warnings
    (warning,) = (m(4.18, "kJ/K") * m(20, "degC")).warnings
    assert "1225.4 kJ" in warning and "83.6 kJ" in warning
    assert "293.15 K" in (m(20, "degC") + "273.15 K").warnings[0]


def test_ordinary_physics_raises_no_warning():
    a, b, gas = m(20, "degC"), m(10, "degC"), m(287, "J/kgK")
    means = [(a + b) / 2, 0.5 * a + 0.5 * b, (m(3, "W/K") * a + m(3, "W/K") * b) / m(6, "W/K")]
    means += [(a + b + m(15, "degC")) / 3, (a + m(50, "degF")) / 2]
    assert [mean.to("degC").value.magnitude for mean in means] == pytest.approx([15] * 5)
    assert (-b + a).to("degC").value.magnitude == pytest.approx(10)
    others = [m(1, "bar") / (gas * a), (m(1.2, "kg/m3") * gas * a).to("Pa"), 1 / a, 1 - b / a]
    others += [a**4 - b**4, m(117, "Pa") * (a - b) / a, m(9.8, "m/s2") * (a - b) / ((a + b) / 2)]
    others += [(m(1, "bar") / (m(1.2, "kg/m3") * gas)).to("degC")]
    others += [m(9.8, "m4/s2") * m(2, "K") / (a * m(1e-10, "m4/s2"))]
    assert not [each.warnings for each in means + others if each.warnings]


def test_a_temperature_is_not_taken_from_a_difference():
    model = tg.Model("dT = a - b", {"dT": "K", "a": "degC", "b": "degC"})
    for difference in (m(5, "delta_degC"), model.evaluate("dT", {"a": "9 degC", "b": "4 degC"})):
        with pytest.raises(tg.UnitError, match="can't be subtracted"):
            difference - m(20, "degC")
        assert (m(20, "degC") - difference).value.magnitude == pytest.approx(15)
    assert (m(303.15, "K") - m(20, "degC")).to("degC").value.magnitude == pytest.approx(10)


@pytest.mark.parametrize("rise", [m(200, "W") * m(0.05, "K/W"), m(300, "K") - m(290, "K")])
def test_a_probable_difference_in_celsius(rise):
    (warning,) = rise.to("degC").warnings
    assert "-263.15 °C" in warning and "10 K" in warning and "delta_degC" in warning
    assert not rise.to("delta_degC").warnings
    assert not (m(0, "K") + rise).to("degC").warnings
    assert not m(77, "K").to("degC").warnings


def test_turns():
    speeds = {"rpm": 1500, "rps": 25, "Hz": 25, "1/min": 1500, "rad/s": 50 * math.pi}
    for source, given in speeds.items():
        for target, expected in speeds.items():
            if {source, target} in ({"rad/s", "Hz"}, {"rad/s", "1/min"}):
                continue
            found = m(given, source, u="1%").to(target)
            figures = found.value.magnitude, 100 * found.u.magnitude
            assert figures == pytest.approx((expected, expected)) and not found.warnings
    assert (m(1500, "rpm") + m(25, "Hz")).value.magnitude == pytest.approx(3000)
    (warning,) = (math.tau * m(1500, "rpm") * m(10, "N m")).to("W").warnings
    assert "9869.6 W" in warning and "1570.8 W" in warning


@pytest.mark.parametrize("sign", [operator.add, operator.sub, operator.mul, operator.truediv])
@pytest.mark.parametrize(
    "left", [Q(200, "%"), pd.Series([2.0, 2]), np.array([2.0, 2]), np.float64(2), ufloat(2, 0.1)]
)
def test_any_operand_may_stand_on_the_left(sign, left):
    result = sign(left, m(4, u=0.1))
    assert isinstance(result, tg.Result)
    assert result.to("").value.magnitude == pytest.approx(sign(2, 4))


def test_a_missing_value_has_its_cause():
    assert "division by zero" in (1 / m(0, u=1)).warnings[0]
    assert "1 of 3 rows, because of a root" in (m([-1, 1, np.nan]) ** 0.5).warnings[0]


@pytest.mark.parametrize(
    ("misuse", "built_in"),
    [
        (lambda x: x[5], IndexError),
        (lambda x: x["a"], IndexError),
        (lambda x: x[0][0], IndexError),
        (lambda x: x**None, TypeError),
        (lambda x: len(x[0]), TypeError),
        (lambda x: x**np.nan, ValueError),
        (lambda x: x * None, Exception),
    ],
)
def test_bad_operands_and_rows(misuse, built_in):
    with pytest.raises(tg.ThermogumError) as caught:
        misuse(m([1, 2], u=0.1))
    assert isinstance(caught.value, built_in)


@pytest.mark.parametrize("day", ["24 h", "1440 min", "86400 s"])
def test_the_daily_cycle_has_one_angular_speed(day):
    found = (2 * math.pi / m(day)).to("rad/s")
    assert found.value.magnitude == pytest.approx(math.tau / 86400) and not found.warnings


def test_hertz_to_radians_is_open_without_two_pi():
    found = (2 * math.pi * m(50, "Hz")).to("rad/s")
    assert found.value.magnitude == pytest.approx(100 * math.pi) and not found.warnings
    (warning,) = m(50, "Hz").to("rad/s").warnings
    assert "50 rad/s" in warning and "314.16 rad/s" in warning
    for step, expected in (("1/s", 50), ("rps", 100 * math.pi)):
        found = m(50, "Hz").to(step).to("rad/s")
        assert found.value.magnitude == pytest.approx(expected) and not found.warnings


def test_thermal_stress_warns_and_the_gas_laws_do_not():
    for factors in itertools.permutations([m(30, "GPa"), m(1e-5, "1/K"), m(20, "degC")]):
        (warning,) = (factors[0] * factors[1] * factors[2]).to("MPa").warnings
        assert "87.945 MPa" in warning and "6 MPa" in warning
    p, gas, cold, warm = m(1, "bar"), m(287, "J/kgK"), m(5, "degC"), m(20, "degC")
    laws = p / cold * warm, p * warm / cold, p / (gas * warm), gas / p * warm, gas * warm / p
    assert not any(each.warnings for each in (*laws, (m(1.2, "kg/m3") * gas * warm).to("Pa")))


def test_a_sum_of_temperatures_is_quoted_in_its_own_unit():
    (warning,) = (m(20, "degC") + m(2, "degC")).warnings
    assert "568.3 K" in warning and "22 °C" in warning
