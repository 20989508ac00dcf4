"""What the analyses assume about their inputs, and say."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import thermogum as tg
from thermogum.models.common.inputs import take_inputs
from thermogum.models.common.symbols import SYMBOLS, symbols
from thermogum.units import parse_unit

TIME = pd.date_range("2024-01-01", periods=3, freq="h")


def test_the_manual_lists_each_typical_uncertainty():
    page = (Path(__file__).parents[3] / "docs/reference/symbols.md").read_text("utf-8").splitlines()
    for name, symbol in SYMBOLS.items():
        if symbol.typical is None:
            continue
        (row,) = [line for line in page if line.startswith(f"| `{name}` |")]
        cells = [cell.strip() for cell in row.split("|")]
        assert cells[3:5] == [str(parse_unit(symbol.unit)), symbol.typical]


def test_only_an_input_with_no_stated_error_gets_a_typical_one():
    stated = {"q": [10, 20, 30], "T_i": tg.measured([20, 20, 20], "degC", u=0)}
    inputs = take_inputs(TIME, stated, symbols("q", "T_i", "eps"))
    assert inputs["q"].u.magnitude == pytest.approx([0.3, 0.6, 0.9])
    assert not inputs["T_i"].u.magnitude.any()
    assert [len(inputs.assumptions(name)) for name in ("q", "T_i", "eps")] == [2, 0, 2]


def test_a_typical_uncertainty_is_the_same_for_a_value_in_per_cent():
    eps = take_inputs(TIME, {"eps": tg.measured(90, "%")}, symbols("eps"))["eps"].to("")
    assert (eps.value.m, eps.u.m) == pytest.approx((0.9, 0.03))


def test_fahrenheit_readings_with_no_unit_are_noticed():
    inputs = take_inputs(TIME, {"T_i": [68, 69, 70]}, symbols("T_i"))
    assert "T_i=measured(readings, 'degF')" in inputs["T_i"].warnings[0]


@pytest.mark.parametrize(
    ("name", "rows", "reading", "message"),
    [
        ("T_e", slice(30, 32), -127, "first at 2024-01-02 06:00 (-127 °C)"),
        ("T_e", slice(5, 6), 85, "error code"),
        ("T_e", slice(10, 40), 3, "stays at exactly 3 °C for 29 h"),
        ("q", slice(10, 25), 0, "stays at exactly 0 W/m² for 14 h"),
    ],
)
def test_failed_sensors_are_noticed(name, rows, reading, message):
    time = pd.date_range("2024-01-01", periods=72, freq="h")
    stated = {"q": 10 + np.sin(np.arange(72)), "T_e": np.cos(np.arange(72))}
    assert not take_inputs(time, stated, symbols("q", "T_e"))[name].warnings
    stated[name][rows] = reading
    assert message in take_inputs(time, stated, symbols("q", "T_e"))[name].warnings[0]


def test_lengths_in_the_wrong_unit_are_noticed():
    inputs = take_inputs(None, {"H": 250, "d": tg.measured(0.3, "m", u=5)}, symbols("H", "d"))
    assert "unusual" in inputs["H"].warnings[0]
    assert "over half the value" in inputs["d"].warnings[0]


@pytest.mark.parametrize(
    ("time", "stated", "message"),
    [
        (TIME, {"q": [1, 2]}, "2 readings for 3 times"),
        (TIME[::-1], {"q": [1, 2, 3]}, "must rise"),
        ([1, 2, 3], {"q": [1, 2, 3]}, "DatetimeIndex"),
        (TIME, {"Q": [1, 2, 3]}, "Did you mean 'q'"),
        (TIME, {"q": tg.measured([1, 2, 3], "K")}, "not in K"),
        (TIME, {"eps": 95}, "can't be 95"),
    ],
)
def test_bad_inputs(time, stated, message):
    with pytest.raises(tg.ThermogumError, match=message):
        take_inputs(time, stated, symbols("q", "eps"))
