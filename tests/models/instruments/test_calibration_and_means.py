"""Calibration constants and means of sensors. Every expected value is a closed form."""

import math
import pickle

import numpy as np
import pytest

import thermogum as tg
from thermogum.models import calibrated, mean_of_sensors, sensor, sensor_table


def figures(result):
    return result.value.magnitude, result.u.magnitude


@pytest.mark.parametrize(
    "constant",
    [
        "50(1) uV/(W/m2)",
        "50 ± 1 µV/(W/m²)",
        "50 ± 2% uV/(W/m2)",
        "0.050(1) mV/(W/m2)",
        "20.0(4) (W/m2)/mV",
        "50(1) uV m2/W",
    ],
)
def test_a_constant_in_its_usual_forms(constant):
    assert figures(calibrated("1.5 mV", constant)) == pytest.approx((30, 0.6))


def test_the_temperature_coefficient_raises_the_sensitivity():
    q = calibrated(
        tg.measured([1.0, 1.0], "mV"),
        "50 uV/(W/m2)",
        temperature_coefficient="0.10(2) %/K",
        temperature=[20, 0],
    )
    assert q.value.magnitude == pytest.approx([20, 20 / 0.98])
    assert q.u.magnitude == pytest.approx([0, 20 * 20 * 0.0002 / 0.98**2])


def test_what_a_calibration_states_replaces_the_datasheets_error():
    """Of the HFP01's errors, ageing (1 %) and resistance (0.93 %) remain."""
    stated = {"temperature_coefficient": "0.1 %/K", "temperature": 20, "u": "0.5%"}
    q = calibrated("5 mV", "50 uV/(W/m2)", components=sensor("hfp01"), **stated)
    assert figures(q) == pytest.approx((100, math.hypot(0.5, 1, 0.93)))


def test_a_loggers_error_may_be_a_voltage():
    q = calibrated("1 mV", "50 uV/(W/m2)", components={"logger": {"u": "5 uV"}})
    assert figures(pickle.loads(pickle.dumps(q))) == pytest.approx((20, 0.1))


@pytest.mark.parametrize(
    ("signal", "constant", "more", "words"),
    [
        ("1 mV", "50", {}, "with its unit"),
        ("1 mV", "0 uV/(W/m2)", {}, "not 0"),
        ("1 mV", "50 uV", {}, "does not turn"),
        ("1 W/m2", "50 uV/(W/m2)", {}, "already"),
        ("1 mV", "50 uV/(W/m2)", {"temperature_coefficient": "0.1 %/K"}, "sensor's temperature"),
        ("1 mV", "50 uV/(W/m2)", {"temperature_coefficient": "0.1 1/K"}, "at most"),
        ("1 mV", "50 uV/(W/m2)", {"temperature": 10}, "only used with"),
    ],
)
def test_a_calibration_that_cannot_be_used(signal, constant, more, words):
    with pytest.raises(tg.ThermogumError, match=words):
        calibrated(signal, constant, **more)


def test_the_disagreement_is_the_standard_deviation_of_the_mean():
    levels, shape = np.array([19.0, 20.0, 21.5]), np.array([0.5, 1.0, 1.5])
    sensors = {str(x): tg.measured(x * shape, "W/m2", u=0) for x in levels}
    mean = mean_of_sensors(sensors).mean()
    assert figures(mean) == pytest.approx((levels.mean(), levels.std(ddof=1) / math.sqrt(3)))
    assert mean.dof == pytest.approx(2)


def test_own_errors_average_out_and_a_shared_one_does_not():
    logger = tg.component("logger", u=0.1)
    sensors = {name: tg.measured(20, "degC", u=0.2, components=[logger]) for name in "ABCD"}
    assert figures(mean_of_sensors(sensors)) == pytest.approx((20, math.hypot(0.1, 0.1)))


def test_a_row_that_one_sensor_lacks_has_no_mean():
    rows = {"A": [1.0, 2.0], "B": [np.nan, 2.2]}
    mean = mean_of_sensors({name: tg.measured(x, "W/m2", u="3%") for name, x in rows.items()})
    assert mean.value.magnitude == pytest.approx([np.nan, 2.1], nan_ok=True)


def test_a_sensor_with_no_uncertainty_is_named():
    mean = mean_of_sensors({"A": tg.measured(20, "degC", u=0.1), "B": "20.2 degC"})
    assert [note.code for note in mean.warnings] == ["taken-as-exact"]


def test_each_sensor_alone_gives_its_own_result():
    indoors = {name: tg.measured([x, x], "degC", u=0.1) for name, x in (("A", 19), ("B", 20))}
    inputs = {"q": tg.measured([10, 10], "W/m2", u=0), "T_e": tg.measured(0, "degC", u=0)}
    table = sensor_table(tg.models.u_value(None, inputs | {"T_i": mean_of_sensors(indoors)}))
    assert table["mean"].tolist() == pytest.approx([19, 20])
    assert table["U"].tolist() == pytest.approx([10 / 19, 10 / 20])
    assert table["u(U)"].tolist() == pytest.approx([1 / 19**2, 1 / 20**2])
