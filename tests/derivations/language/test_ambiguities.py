"""Temperatures against their differences, and turns against radians. Expected: closed forms."""

import math
import pickle
import re

import numpy as np
import pandas as pd
import pytest

import thermogum as tg
from thermogum.derivations.state_space.network import Network
from thermogum.models.files.loading import read_model
from thermogum.notes import Severity

m = tg.measured
ZERO = 273.15


@pytest.fixture(params=["inputs", "constants", "table", "file"])
def run(request, tmp_path):
    """Evaluate by one route. `units` overrides the units of `given`, which are text."""

    def evaluated(equation, target, given, empirical=False, **units):
        pairs = {name: f"{text} ".split(" ", 1) for name, text in given.items()}
        own = {name: unit.strip() for name, (_, unit) in pairs.items()}
        units, key = own | units, "empirical" if empirical else "equations"
        if request.param == "file":
            lines = [f'{key} = ["{equation}"]', f'outputs = ["{target}"]', "[quantities]"]
            for name, unit in units.items():
                value = f', value = "{given[name]}"' if name in given else ""
                lines.append(f'"{name}" = {{ unit = "{unit}"{value} }}')
            (tmp_path / "model.toml").write_text("\n".join(lines), encoding="utf-8")
            result = read_model(tmp_path / "model.toml").evaluate().results[target]
        else:
            constants = given if request.param == "constants" else {}
            inputs = given if request.param == "inputs" else {}
            if request.param == "table":
                inputs = pd.DataFrame({name: [float(x)] for name, (x, _) in pairs.items()})
                inputs.attrs["units"] = own
            model = tg.Model(**{key: equation}, units=units, constants=constants)
            result = model.evaluate(target, inputs)
        doubts = [text for text in result.warnings if "its table records" not in text]
        return float(np.ravel(result.value.magnitude)[0]), " ".join(doubts)

    return evaluated


def gives_both(warning, *numbers):
    return all(f"= {number:.5g}" in warning for number in numbers)


@pytest.mark.parametrize("name", ["T_0", "Tf", "Ta", "air_temp", "theta"])
@pytest.mark.parametrize("declared", ["degC", "K"])
def test_stack_pressure(run, name, declared):
    given = {"w": "117.72 Pa", "T_i": "20 degC", "T_e": "0 degC", name: "20 degC"}
    value, warning = run(f"dp = w*(T_i - T_e)/{name}", "dp", given, dp="Pa", **{name: declared})
    assert (value, warning) == (pytest.approx(117.72 * 20 / 293.15), "")


@pytest.mark.parametrize("name", ["T_diffuser", "T_diffusion", "deltoid", "DTS_temp"])
def test_part_of_a_word_makes_no_difference(run, name):
    given = {"p": "101325 Pa", "R": "287.05 J/kgK", name: "18 degC"}
    found = run(f"rho = p/(R*{name})", "rho", given, rho="kg/m3")
    assert found == (pytest.approx(101325 / 287.05 / 291.15), "")


@pytest.mark.parametrize("name", ["dT_wall", "dT1", "ΔT", "T_diff", "temp_difference", "deltaT"])
@pytest.mark.parametrize("declared", ["degC", "K"])
def test_a_whole_word_makes_a_difference(run, name, declared):
    given = {"U": "2 W/m2K", name: "5 degC"}
    found = run(f"q = U*{name}", "q", given, q="W/m2", **{name: declared})
    assert found == (pytest.approx(10), "")


@pytest.mark.parametrize("declared", ["degC", "K"])
def test_a_shape_that_suggests_a_difference(run, declared):
    given, equation = {"T_1": "30 degC", "T_2": "20 degC", "span": "20 degC"}, "e = (T_1-T_2)/span"
    value, warning = run(equation, "e", given, span=declared)
    assert value == pytest.approx(0.5) and gives_both(warning, 0.5, 10 / 293.15)
    assert run(equation, "e", given, span="delta_degC") == (pytest.approx(0.5), "")
    found = run(equation, "e", given | {"span": "293.15 K"}, span=declared)
    assert found == (pytest.approx(10 / 293.15), "")


@pytest.mark.parametrize("slope", ["b", "0.985"])
@pytest.mark.parametrize("unit", ["delta_degC", "K"])
def test_a_calibration_line(run, slope, unit):
    given = {"a": f"0.03 {unit}", "T_raw": "45 degC"} | ({"b": "0.985"} if slope == "b" else {})
    equation, in_kelvin = f"T = a + {slope}*T_raw", 0.03 + 0.985 * 318.15 - ZERO
    value, warning = run(equation, "T", given, T="degC")
    assert value == pytest.approx(in_kelvin) and gives_both(warning, in_kelvin, 44.355)
    assert run(equation, "T", given, True, T="degC") == (pytest.approx(44.355), "")
    assert run(equation, "T", given, T="degC", T_raw="K") == (pytest.approx(in_kelvin), "")


@pytest.mark.parametrize("name", ["theta", "rise", "T", "x"])
def test_stored_heat_warns_whatever_the_name(run, name):
    given, equation = {"m": "1 kg", "c": "4180 J/kgK", name: "20 degC"}, f"Q = m*c*{name}"
    value, warning = run(equation, "Q", given, Q="kJ")
    assert value == pytest.approx(4.18 * 293.15) and gives_both(warning, value, 83.6)
    assert run(equation, "Q", given, Q="kJ", **{name: "delta_degC"}) == (pytest.approx(83.6), "")
    for declared in ("degC", "K"):
        found = run(equation, "Q", given | {name: "293.15 K"}, Q="kJ", **{name: declared})
        assert found == (pytest.approx(value), "")


def test_empirical_radiation(run):
    value, warning = run("q = 5.67e-8*T^4", "q", {"T": "20 degC"}, True, q="W/m2")
    assert gives_both(warning, value, 5.67e-8 * 293.15**4) and "probably meant" in warning
    for unit, reading in (("K", 293.15), ("delta_degC", 20)):
        found = run("q = 5.67e-8*T^4", "q", {"T": "20 degC"}, True, q="W/m2", T=unit)
        assert found == (pytest.approx(5.67e-8 * reading**4), "")
    with pytest.raises(tg.UnitError, match=r"(?s)a name and a unit.*empirical"):
        tg.Model("q = 5.67e-8*T^4", {"q": "W/m2", "T": "degC"})


def test_converting_to_kelvin_by_hand(run):
    given = {"sigma": "5.67e-8 W/m2K4", "T": "20 degC"}
    with pytest.raises(tg.UnitError, match="T is in kelvin already"):
        run("q = sigma*(T + 273.15)^4", "q", given, q="W/m2")
    value, warning = run("q = sigma*(T + z)^4", "q", given | {"z": "273.15 K"}, q="W/m2")
    assert gives_both(warning, value, 5.67e-8 * 293.15**4)


@pytest.mark.parametrize(
    ("equation", "unit", "given"),
    [
        ("y = 1/T_a", "1/K", {}),
        (
            "y = g*(T_a - T_b)*L^3/((T_a + T_b)/2*nu^2)",
            "",
            {"g": "9.8 m/s2", "L": "1 m", "nu": "1 m2/s"},
        ),
        ("y = 1 - T_b/T_a", "", {}),
        ("y = T_a/(T_a - T_b)", "", {}),
        ("y = s*(T_a + T_b)*(T_a^2 + T_b^2)", "W/m2K", {"s": "5.67e-8 W/m2K4"}),
        ("y = h*(T_a - T_b) + s*T_a^4", "W/m2", {"s": "5.67e-8 W/m2K4", "h": "3 W/m2K"}),
        ("y = w*T_a + v*T_b", "degC", {"w": "0.3", "v": "0.7"}),
        ("y = e^0.25*T_a", "degC", {"e": "0.8"}),
        ("y = sqrt(k*R*T_a)", "m/s", {"k": "1.4", "R": "287 J/kgK"}),
        ("y = n*R*T_a/V", "Pa", {"n": "1 mol", "R": "8.314 J/(mol K)", "V": "1 m3"}),
        ("y = b/T_a", "um", {"b": "2898 um K"}),
        ("y = k_B*T_a", "J", {"k_B": "1.38e-23 J/K"}),
    ],
)
def test_ordinary_physics_raises_no_warning(equation, unit, given):
    given = given | {name: "20 degC" if name == "T_a" else "5 degC" for name in ("T_a", "T_b")}
    units = {name: m(text).unit for name, text in given.items()}
    assert tg.Model(equation, units | {"y": unit}).evaluate("y", given).warnings == []


def test_a_result_that_may_be_a_difference(run):
    value, warning = run("T = P*R", "T", {"P": "200 W", "R": "1 K/W"}, T="degC")
    assert value == pytest.approx(200 - ZERO) and gives_both(warning, value, 200)


def test_the_log_mean_difference_is_a_difference(run):
    given = {"a": "60 degC", "b": "40 degC", "c": "10 degC", "d": "20 degC"}
    value, _ = run("L = ((a - d) - (b - c))/log((a - d)/(b - c))", "L", given, L="degC")
    assert value == pytest.approx(10 / math.log(4 / 3))


def test_a_fit_gives_the_parameters_of_both_readings():
    raw = np.array([0.0, 20, 40, 60])
    data = {"T_raw": m(raw, "degC"), "T": m(0.5 + 0.98 * raw + [0.01, -0.01, -0.01, 0.01], "degC")}
    model = tg.Model("T = a + b*T_raw", {"T": "degC", "T_raw": "degC", "a": "delta_degC"})
    (warning,) = [text for text in model.fit("T", data, ["a", "b"]).warnings if "zero" in text]
    assert gives_both(warning, 0.5 + 0.02 * ZERO, 0.5)


def test_plans_sweeps_and_networks_give_both_readings():
    model = tg.Model("Q = C*theta", {"Q": "J", "C": "J/K", "theta": "degC"})
    inputs = {"C": m(2, "J/K", u="1%"), "theta": m(20, "degC", u=0.1)}
    assert gives_both(model.plan("Q", inputs, "C", goal="0.5%").message, 586.3, 40)
    swept = model.sweep("Q", inputs, "theta", values=[10, 30])
    assert gives_both(swept.attrs["warnings"][0], 586.3, 40)
    units = {"C": "J/K", "T": "degC", "t": "s", "Q": "W", "G": "W/K"}
    network = Network(tg.Model("C*diff(T, t) = Q - G*T", units), "Q")
    resting = network.simulate("T", [0, 1], {"C": "1 J/K", "G": "1 W/K", "Q": "300 W"})
    assert gives_both(" ".join(resting.warnings), 300 - ZERO, 300)


@pytest.mark.parametrize("speed", ["1500 rpm", "25 rps", "1500 r/min", "1500 rev/min"])
@pytest.mark.parametrize("declared", ["Hz", "1/min", "rad/s", "rpm"])
def test_a_speed_is_read_by_its_declared_unit(run, speed, declared):
    given = {"n": speed, "M": "10 N m"}
    value, warning = run("P = 2*pi*n*M", "P", given, P="W", n=declared)
    counted = 500 * math.pi
    assert value == pytest.approx(counted * (1 if declared in ("Hz", "1/min") else math.tau))
    assert gives_both(warning, value, counted) if declared == "rpm" else not warning


def test_turns_declared_per_second_stay_open(run):
    value, warning = run("P = n*M", "P", {"n": "1500 rpm", "M": "10 N m"}, P="W", n="1/s")
    assert value == pytest.approx(500 * math.pi) and gives_both(warning, value, 250)
    assert run("n = i*k", "n", {"k": "1500 rpm", "i": "2"}, n="rpm") == (pytest.approx(3000), "")


def test_a_speed_in_rpm_can_be_planned_in_hertz():
    model = tg.Model("y = 2*n", {"y": "Hz", "n": "Hz"})
    plan = model.plan("y", {"n": m(1500, "rpm", u=60)}, "n", goal="1%")
    assert plan.required.magnitude == pytest.approx(0.25)


def test_a_warning_is_not_repeated_for_its_own_equation_but_is_for_another():
    units = {"k": "W/mK", "k_0": "W/mK", "b": "1/K", "T": "degC"}
    line = tg.Model("k = k_0*(1 + b*T)", units)
    given = {"b": "0.003 1/K", "T": tg.measured(20, "degC", u=0.1)}
    k_0 = line.evaluate("k_0", given | {"k": "0.04 W/mK"})
    (note,) = k_0.warnings
    assert (note.code, note.severity) == ("temperature-scale", Severity.CHANGES_RESULT)
    stored = pickle.loads(pickle.dumps(k_0))
    assert line.evaluate("k", given | {"k_0": stored}).warnings == [note]
    other = tg.Model("k = k_0*(2 + b*T)", units)
    assert len(other.evaluate("k", given | {"k_0": k_0}).warnings) == 2


@pytest.mark.parametrize("speed", ["25 Hz", "1500 1/min"])
def test_cycles_for_an_angular_speed_are_open(run, speed):
    value, warning = run("v = w*r", "v", {"w": speed, "r": "2 m"}, v="m/s", w="rad/s")
    assert value == pytest.approx(50) and gives_both(warning, 50, 50 * math.tau)
    value, warning = run("w = f", "w", {"f": speed}, w="rad/s")
    assert value == pytest.approx(25) and gives_both(warning, 25, 25 * math.tau)
    assert run("w = 2*pi*f", "w", {"f": speed}, w="rad/s") == (pytest.approx(25 * math.tau), "")


def test_an_hourly_rate_counts_no_turns(run):
    found = run("y = sin(w*t)", "y", {"w": "0.25 rad/h", "t": "6 h"}, w="1/h")
    assert found == (pytest.approx(math.sin(1.5)), "")


@pytest.mark.parametrize(
    ("equation", "unit", "given", "taken", "meant"),
    [
        ("y = K*drive", "Pa", {"K": "0.4 Pa/K", "drive": 20}, 0.4 * 293.15, 8),
        ("y = T_h/lift", "", {"T_h": 35, "lift": 35}, 1, 308.15 / 35),
        ("y = sqrt(excess/T_i)", "", {"excess": 10, "T_i": 20}, 0.982796, (10 / 293.15) ** 0.5),
        ("y = (excess/rated)^1.3", "", {"excess": 30, "rated": 50}, 0.920299, 0.6**1.3),
        ("y = log(GTD/LTD)", "", {"GTD": 30, "LTD": 10}, math.log(303.15 / 283.15), math.log(3)),
        ("y = T_gain/(T_x - T_e)", "", {"T_gain": 16, "T_x": 25, "T_e": 0}, 11.566, 0.64),
        ("y = exp(f*T)", "", {"f": "0.003 1/K", "T": 10}, math.exp(0.84945), math.exp(0.03)),
        ("y = 2^(T/step)", "", {"step": "10 K", "T": 20}, 2**29.315, 4),
    ],
)
def test_a_possible_difference_in_any_shape_warns(run, equation, unit, given, taken, meant):
    given = {name: x if isinstance(x, str) else f"{x} degC" for name, x in given.items()}
    value, warning = run(equation, "y", given, y=unit)
    assert value == pytest.approx(taken, rel=1e-4) and gives_both(warning, value, meant)


@pytest.mark.parametrize("declared", ["degC", "K"])
@pytest.mark.parametrize(
    ("equation", "unit", "given"),
    [
        ("y = s*(a^4 - b^4)", "W/m2", {"s": "5.67e-8 W/m2K4"}),
        ("y = s*(a + b)*(a^2 + b^2)", "W/m2K", {"s": "5.67e-8 W/m2K4"}),
        ("y = (a^4 + c*(a - b))^0.25", "degC", {"c": "1e8 K3"}),
        ("y = p/(Rair*a)", "kg/m3", {"p": "1 bar", "Rair": "287 J/kgK"}),
        ("y = exp(-E/(R*a))", "", {"E": "5 kJ/mol", "R": "8.314 J/(mol K)"}),
        ("y = 1 - cold/hot", "", {}),
        ("y = hot/(hot - cold)", "", {}),
        ("y = w*(inside - outside)/outside", "Pa", {"w": "100 Pa"}),
    ],
)
def test_ordinary_physics_with_plain_names(equation, unit, given, declared):
    units = {name: m(text).unit for name, text in given.items()} | {"y": unit}
    readings = {"a": 20, "b": 5, "hot": 20, "cold": 5, "inside": 20, "outside": 5}
    used = readings.keys() & re.findall(r"\w+", equation)
    model = tg.Model(equation, units | dict.fromkeys(used, declared))
    assert model.evaluate("y", given | {n: m(readings[n], "degC") for n in used}).warnings == []


def test_a_temperature_that_comes_out_as_a_difference(run):
    given, equation = {"T_set": "21 degC", "T_hyst": "1 degC"}, "T_on = T_set - T_hyst"
    _, warning = run(equation, "T_on", given, T_on="degC")
    assert "20 K" in warning and "20 °C" in warning
    assert run(equation, "T_on", given, T_on="delta_degC") == (pytest.approx(20), "")
    assert run(equation, "T_on", given, T_on="degC", T_hyst="delta_degC") == (pytest.approx(20), "")
