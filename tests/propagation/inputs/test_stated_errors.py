"""Per cent and ppm, text and containers. Expected values follow from the units' definitions."""

import math

import numpy as np
import pandas as pd
import pytest
from pint import Quantity as Q
from uncertainties import ufloat

import thermogum as tg
from thermogum.models.catalogue.sensors import sensor
from thermogum.models.files.loading import read_model

m = tg.measured
WAYS = {
    "u": lambda size: {"u": size},
    "noise": lambda size: {"noise": size},
    "half_width": lambda size: {"half_width": size},
    "expanded": lambda size: {"expanded": size, "k": 2},
    "component": lambda size: {"components": [tg.component("part", u=size)]},
}
DIVISORS = {"half_width": math.sqrt(3), "expanded": 2}


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize(
    ("value", "unit", "size", "u", "warning"),
    [
        (400, "ppm", "30 ppm", 30, None),
        (400, "ppm", "30 ppm + 3 %", 42, None),
        (400, "ppm", "500 ppb", 0.5, None),
        (40, "ppb", "3 ppb", 3, None),
        (0.04, "%", "30 ppm", 0.003, None),
        (35, "‰", "2 ‰", 2, None),
        (400, "ppm", "100 ppm of reading", 0.04, None),
        (10, "V", "30 ppm", 3e-4, None),
        (10, "V", "2 ‰", 0.02, None),
        (10, "V", Q(2, "%"), 0.2, None),
        (30, "deg", "100 ppm", 0.003, None),
        (50, "%", Q(2, "%"), 2, None),
        (50, "%", "2 %RH", 2, None),
        (50, "%", "2 % of reading", 1, None),
        (50, "%", "2 %", 1, "percentage points"),
        (0.5, "", "2 %", 0.01, None),
        (0.5, "", "30 ppm", 3e-5, "absolute amount"),
    ],
)
def test_fractions_in_every_way_of_stating_an_error(way, value, unit, size, u, warning):
    x = m([value, value], unit, **WAYS[way](size))
    assert x.u.magnitude == pytest.approx(u / DIVISORS.get(way, 1))
    assert [warning in text for text in x.warnings] == ([True] if warning else [])


def test_a_model_file_reads_fractions_alike(tmp_path):
    path = tmp_path / "air.toml"
    path.write_text(
        'equations = ["y = c", "z = phi"]\n[quantities]\ny = { unit = "ppm" }\nz = { unit = "%" }\n'
        'c = { value = 400, unit = "ppm", u = "30 ppm" }\n'
        'phi = { value = 50, unit = "%", u = "2 %" }\n'
    )
    results = read_model(path).evaluate().results
    assert results["y"].u.magnitude == pytest.approx(30)
    assert "percentage points" in results["z"].warnings[0]


def test_a_loggers_resolution_may_be_in_ppm():
    parts = sensor("logger:accuracy=30 ppm,resolution=10 ppm")
    u = m(400, "ppm", components=parts).u.magnitude
    assert u == pytest.approx(math.sqrt(30**2 / 3 + 10**2 / 12))


@pytest.mark.parametrize(
    ("text", "unit", "value", "u"),
    [
        ("1.234(1) m", "m", 1.234, 0.001),
        ("1.234(12) m", "mm", 1234, 12),
        ("12.3(1.2) m", "m", 12.3, 1.2),
        ("120(5)", None, 120, 5),
        ("−6.674(15)e-3 V", "mV", -6.674, 0.015),
        ("(1.2 ± 0.1)e3 W", "kW", 1.2, 0.1),
        ("1.234 +/- 0.001 m", None, 1.234, 0.001),
        ("1.234 m ± 2 mm", None, 1.234, 0.002),
        ("68 ± 0.9 °F", "degC", 20, 0.5),
        ("(50 ± 2) %", None, 50, 2),
        ("50 ± 2 %", "%", 50, 2),
        ("50 ± 2 %", "W", 50, 1),
    ],
)
def test_a_value_with_its_uncertainty_in_one_text(text, unit, value, u):
    x = m(text, unit)
    assert (x.value.magnitude, x.u.magnitude) == pytest.approx((value, u))
    assert not x.warnings


@pytest.mark.parametrize(
    ("value", "keys", "message"),
    [
        ("50 ± 2 %", {}, "may be the unit"),
        ("1.2(1) m", {"u": 0.1}, "only once"),
        (1, {"u": "0.12(1)"}, "holds an uncertainty"),
        ([Q(1, "m"), 2], {}, "row 2: it has no unit"),
        ([Q(1, "m"), Q(2, "s")], {}, "row 2: can't convert"),
        (["20 degC", "2 delta_degC"], {}, "mix temperatures"),
        ((1.0, ufloat(1, 0.1)), {}, "noise="),
        (pd.Series(["1.2(1) m"]), {}, "noise="),
        ([m(1, u=1)], {}, "noise="),
        ([1, 2], {"noise": ["1 %", "1 ppm"]}, "one kind"),
        ([1, 2], {"u": lambda x: np.ones(3)}, "3 uncertainties"),
        ([1, 2], {"u": lambda x: x * np.nan}, "finite"),
        (pd.Series([1, 2]), {"noise": pd.Series([1, 2], index=[1, 2])}, "different indexes"),
    ],
)
def test_what_has_no_single_reading_is_refused(value, keys, message):
    with pytest.raises(tg.ThermogumError, match=message):
        m(value, **keys)


def test_lists_of_quantities_are_converted():
    assert m([Q(30.0, "deg"), Q(math.pi / 4, "rad")], "deg").value.magnitude == pytest.approx(
        [30, 45]
    )
    x = m([10, 20], "K", noise=[Q(500, "mK"), Q(0.9, "delta_degF")])
    assert x.u.magnitude == pytest.approx([0.5, 0.5])
    assert m([10, 20], "W", noise=["1 %", "2 %"]).u.magnitude == pytest.approx([0.1, 0.4])
    assert m(1, "m", u=lambda x: Q(2, "mm")).u.magnitude == pytest.approx(0.002)


def test_a_column_of_quantities_keeps_its_unit_in_a_model():
    model = tg.Model(["y = x"], {"x": "m", "y": "m"})
    y = model.evaluate("y", {"x": pd.Series(["1 cm", "2 mm"])})
    assert y.value.magnitude == pytest.approx([0.01, 0.002])
    assert not y.warnings


def test_simultaneous_observations_are_matched_by_label():
    a = pd.Series([1.0, 2.0, 4.0])
    pair = tg.observed_together({"a": a, "b": 2 * a[::-1]})
    assert tg.correlation(pair["a"], pair["b"]) == pytest.approx(1)


def test_an_array_as_u_has_a_note_that_can_be_settled():
    values, sizes = [1.0, 2.0], np.array([0.1, 0.3])
    mean = m(values, u=sizes).mean()
    assert mean.u.magnitude == pytest.approx(0.2)
    assert "give it as noise" in mean.warnings[0]
    assert m([0.0, 0.0], u=sizes).warnings
    for keys in ({"components": {"gain": {"u": sizes}}}, {"u": sizes, "noise": 0}, {"u": "1%"}):
        assert not m(values, **keys).warnings
