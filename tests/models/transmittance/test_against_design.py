"""A steady wall with U = 1 by construction, beside a stated design value."""

import json
from pathlib import Path

import pandas as pd
import pytest

import thermogum as tg

EXAMPLES = Path(__file__).parents[3] / "examples"


def steady(design, u="3%", **options):
    time = pd.date_range("2025-01-13", periods=96, freq="h")
    air = {"T_i": tg.measured(20, "degC", u=0.01), "T_e": tg.measured(0, "degC", u=0.01)}
    inputs = {"q": tg.measured([20.0] * 96, "W/m2", u=u), **air}
    return tg.models.u_value(time, inputs, design_value=design, **options)


@pytest.mark.parametrize(
    ("design", "u", "passed", "words"),
    [
        (1.03, "3%", [True, True], "is compatible with the design, and is within 20 %"),
        (0.9, "3%", [False, True], "is not compatible with the design, but is within 20 %"),
        ("0.9 ± 0.05", "3%", [True, True], "is compatible"),
        (0.8, "3%", [False, False], "and differs by more than 20 %"),
        (1.3, "17%", [True, False], "is compatible with the design, but differs"),
        (1.1, "25%", [None, None], "too uncertain to compare"),
        (0.3, "25%", [False, False], "is not compatible"),
        ("0.176 Btu/(h ft2 degF)", "3%", [True, True], "is compatible"),
    ],
)
def test_both_verdicts_are_given(design, u, passed, words):
    analysis = steady(design, u)
    assert [check.passed for check in analysis.checks[-2:]] == passed
    assert words in analysis.verdict


def test_a_stated_value_takes_the_place_of_the_layers():
    check = steady(0.8, layers=EXAMPLES / "wall-layers.toml").checks[-1]
    assert (check.value, check.limit) == pytest.approx((0.2, 0.16))


@pytest.mark.parametrize("design", [0, -1, "1.2 m2K/W", [1, 2], "high", float("nan")])
def test_what_is_no_u_value_is_refused(design):
    with pytest.raises(tg.ThermogumError, match="design_value"):
        steady(design)


def test_on_the_command_line(run):
    _, out, _ = run(
        "uvalue", EXAMPLES / "wall-simulated.csv", "--design-value", "1.1 +- 0.02", "--json"
    )
    assert [check["passed"] for check in json.loads(out)["checks"][-2:]] == [False, False]
