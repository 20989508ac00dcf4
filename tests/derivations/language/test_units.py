"""Units and temperatures in models. Expected values are closed forms."""

import numpy as np
import pandas as pd
import pint
import pytest

import thermogum as tg


def value(result, unit):
    return result.value.to(unit).magnitude


@pytest.mark.parametrize(
    "text", ["20 degC", "20 °C", "68 °F", "20 Deg C", "20 oC", "68 *F", "20 C", "293.15 K"]
)
def test_temperatures_as_people_write_them(text):
    model = tg.Model(["y = T"], units={"y": "K", "T": "degC"})
    assert value(model.evaluate("y", {"T": text}), "K") == pytest.approx(293.15)


@pytest.mark.parametrize(
    ("reading", "unit", "u"), [(20, "degC", 0.5), (20, "degC", "0.5 °C"), (68, "degF", "0.9 °F")]
)
def test_an_uncertainty_is_a_difference(reading, unit, u):
    assert tg.measured(reading, unit, u=u).u.to("K").magnitude == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("equation", "unit", "expected"),
    [
        ("y = T_a**4", "K^4", 293.15**4),
        ("y = q/(T_a - T_b)", "W/m2K", 1.0),
        ("y = q/(-T_b + T_a)", "W/m2K", 1.0),
        ("y = (T_a + T_b)/2", "K", 288.15),
        ("y = (T_a + T_b)/2", "degC", 15.0),
        ("y = T_a - T_b", "degC", 10.0),
        ("y = T_a - T_b", "delta_degF", 18.0),
    ],
)
@pytest.mark.parametrize("scale", ["degC", "degF", "K"])
def test_the_scale_of_the_inputs_does_not_matter(equation, unit, expected, scale):
    model = tg.Model([equation], units={"y": unit, "T_a": "degC", "T_b": "degC", "q": "W/m2"})
    stated = {"T_a": "20 degC", "T_b": "10 degC"}
    inputs = {name: tg.measured(text, scale, u="0.1 K") for name, text in stated.items()}
    result = model.evaluate("y", inputs | {"q": "10 W/m2"})
    assert result.value.magnitude == pytest.approx(expected)


def test_a_difference_stays_a_difference():
    model = tg.Model(["dT = T_i - T_e"], units={"dT": "K", "T_i": "degC", "T_e": "degC"})
    difference = model.evaluate("dT", {"T_i": "20 degC", "T_e": "15 degC"})
    assert difference.to("degC").value.magnitude == pytest.approx(5)
    flux = tg.Model(["q = U*step"], units={"q": "W/m2", "U": "W/m2K", "step": "delta_degC"})
    assert value(flux.evaluate("q", {"U": "1 W/m2K", "step": "2 °C"}), "W/m^2") == pytest.approx(2)


def test_below_absolute_zero_is_refused():
    with pytest.raises(tg.UnitError, match="absolute zero"):
        tg.measured(-300, "degC")


def test_float_exponents_leave_no_dimension():
    units = {"rho": "kg/m3", "v": "m/s", "D": "m", "mu": "Pa s", "c": "J/kgK", "k": "W/mK"}
    model = tg.Model(["Nu = 0.023*(rho*v*D/mu)**0.8*(c*mu/k)**0.4"], units=units)
    numbers = {"rho": 1.2, "v": 5, "D": 0.1, "mu": 1.8e-5, "c": 1005, "k": 0.026}
    nusselt = model.evaluate("Nu", {n: tg.measured(x, units[n]) for n, x in numbers.items()})
    expected = 0.023 * (1.2 * 5 * 0.1 / 1.8e-5) ** 0.8 * (1005 * 1.8e-5 / 0.026) ** 0.4
    assert nusselt.value.magnitude == pytest.approx(expected)


@pytest.mark.parametrize(
    ("equation", "message"),
    [
        ("h = 1.31*dT**0.33", "empirical"),
        ("y = L + t", "can't add L and t.*The first is in m, and the second in s"),
        ("y = exp(T)", r"exp\(T\)"),
        ("y = log(q)", r"log\(q\)"),
        ("q = h", r"The left side is in W/m², and the right side in W/\(m²·K\)"),
    ],
)
def test_wrong_dimensions_are_refused_when_declared(equation, message):
    units = {"h": "W/m2K", "dT": "K", "L": "m", "t": "s", "T": "K", "q": "W/m2"}
    with pytest.raises(tg.UnitError, match=f"(?s)equation 1.*{message}"):
        tg.Model([equation], units=units)


def test_an_empirical_equation_holds_in_its_declared_units():
    model = tg.Model(empirical=["h = 2 + 0.5*v"], units={"h": "W/m2K", "v": "km/h"})
    result = model.evaluate("h", {"v": tg.measured(10, "m/s", u=1)})
    assert (result.value.magnitude, result.u.magnitude) == pytest.approx((20, 1.8))


def test_quantities_of_another_registry():
    own = pint.UnitRegistry()
    model = tg.Model(["R = d/k"], units={"R": "m2K/W", "d": "m", "k": "W/mK"})
    result = model.evaluate("R", {"d": own.Quantity(200, "mm"), "k": own.Quantity(0.5, "W/m/K")})
    assert result.value.magnitude == pytest.approx(0.4)


def test_a_bare_number_is_not_given_a_unit():
    with pytest.raises(tg.UnitError, match="declared in m"):
        tg.Model(["y = 2*x"], units={"y": "m", "x": "m"}).evaluate("y", {"x": 3.0})


def test_whole_numbers_do_not_overflow():
    model = tg.Model(["y = T**4"], units={"y": "K^4", "T": "K"})
    result = model.evaluate("y", {"T": tg.measured(np.array([295], np.int32), "K")})
    assert result.value.magnitude[0] == 7573350625


def test_a_table_keeps_the_units_that_it_records():
    table = pd.DataFrame({"T": [68.0, 50.0]})
    table.attrs["units"] = {"T": "degF"}
    result = tg.Model(["y = T"], units={"y": "degC", "T": "degC"}).evaluate("y", table)
    assert result.value.magnitude == pytest.approx([20, 10])


@pytest.mark.parametrize(
    ("equation", "name", "unit", "warns"),
    [
        ("y = 1 + a*T", "T", "degC", True),
        ("y = a*x", "x", "degC", True),
        ("y = a*x", "x", "K", True),
        ("y = a*T", "T", "degC", False),
        ("y = 1 + (a*T)^4", "T", "K", False),
    ],
)
def test_a_doubtful_zero_of_temperature_is_named(equation, name, unit, warns):
    model = tg.Model([equation], units={"a": "1/K", name: unit})
    warnings = model.evaluate("y", {"a": "0.004 1/K", name: "20 degC"}).warnings
    assert any("absolute zero" in text for text in warnings) is warns
