import pickle

import numpy as np
import pytest
from pytest import approx

import thermogum as tg
from thermogum.models import sensor

ROOT_3 = 3**0.5


def reading(value, unit, name, **options):
    return tg.measured(value, unit, components=sensor(name, unit, **options))


# The tolerance tables of IEC 60751 and IEC 60584, and Michalak's Table 1 and section 3.1.2.
@pytest.mark.parametrize(
    ("name", "celsius", "limits"),
    [
        ("pt-class-aa", [0, 100], [0.1, 0.27]),
        ("pt-class-a", [-100, 0, 200], [0.35, 0.15, 0.55]),
        ("pt-class-b", [-100, 0, 200], [0.8, 0.3, 1.3]),
        ("type-k-class-1", [20, 375, 1000], [1.5, 1.5, 4]),
        ("type-k-class-2", [-40, 1200], [2.5, 9]),
        ("type-t-class-1", [20, 350], [0.5, 1.4]),
        ("type-t-class-2", [20, 200], [1, 1.5]),
        ("globe", [-30, 120], [0.2, 0.2]),
        ("infrared", [25, -10], [2.375, 2.15]),
        ("infrared-camera", [5, 200], [2, 4]),
    ],
)
def test_a_limit_follows_the_reading(name, celsius, limits):
    assert reading(celsius, "degC", name).u.magnitude * ROOT_3 == approx(limits)


def test_the_limit_is_the_same_in_any_unit():
    assert reading(298.15, "K", "pt-class-a").u.magnitude == approx(0.2 / ROOT_3)
    assert reading(77, "degF", "pt-class-a").u.magnitude == approx(1.8 * 0.2 / ROOT_3)


def test_one_sensors_error_is_shared_by_its_rows_and_not_with_another_sensor():
    first, second = (reading([25.0] * 50 + [np.nan], "degC", "pt-class-a") for _ in range(2))
    assert pickle.loads(pickle.dumps(first)).mean().u.magnitude == approx(0.2 / ROOT_3)
    assert tg.correlation(first[0], second[0]) == 0


def test_michalaks_flux_plate():
    """1.5, 1, 0.93 and 0.34 % in quadrature; section 3.2.2 prints 0.1526 W/m²."""
    flux = reading(7.42, "W/m2", "hfp01").named("q")
    assert flux.u.magnitude == approx(0.152616, abs=5e-7)
    percent = flux.components.set_index("component").u / 7.42 * 100
    parts = {"calibration": 1.5, "ageing": 1, "resistance": 0.93, "temperature": 0.34}
    assert percent.to_dict() == approx(parts | {"deflection": 0})


def test_the_flux_plates_options_as_text_or_as_keywords():
    expected = np.linalg.norm([2.5, 3, 1, 0, 2])
    text = "HFP01: calibration=5%, age=36 month, temperature=50 degF, resistance=0, deflection=2"
    keywords = {"calibration": 5, "age": 3, "temperature": 10, "resistance": 0, "deflection": "2%"}
    assert reading(100, "W/m2", text).u.magnitude == approx(expected)
    assert reading(100, "W/m2", "hfp01", **keywords).u.magnitude == approx(expected)


def test_a_gain_error_of_the_plate_cancels_between_opposite_fluxes():
    assert reading([10, -10], "W/m2", "hfp01").mean().u.magnitude == approx(0)


def test_a_loggers_accuracy_is_shared_and_its_resolution_averages_out():
    rows = reading([20.0] * 100, "degC", "logger:accuracy=0.5% + 0.2 K,resolution=0.1 K")
    shared, step = 0.3**2 / 3, 0.1**2 / 12
    assert rows[0].u.magnitude == approx((shared + step) ** 0.5)
    assert rows.mean().u.magnitude == approx((shared + step / 100) ** 0.5)


@pytest.mark.parametrize(
    ("name", "unit", "cause"),
    [
        ("pt-clas-a", "degC", "Did you mean 'pt-class-a'"),
        ("hfp01", "degC", "reads W/m², not °C"),
        ("globe", "", "not a pure number"),
        ("globe", "delta_degC", "not a temperature difference"),
        ("globe:age=2", "degC", "no options"),
        ("hfp01:years=2", "W/m2", "calibration, age"),
        ("hfp01:age=-1", "W/m2", "age: it can't be -1"),
        ("hfp01:age=2 m", "W/m2", "age"),
        ("hfp01:age=old", "W/m2", "age"),
        ("hfp01:age=1,age=2", "W/m2", "twice"),
        ("logger", "degC", "datasheet"),
        ("logger:accuracy=0.2 K", "W/m2", "does not fit"),
        ("logger:accuracy=0.2,resolution=1%", "degC", "step between readings"),
    ],
)
def test_a_sensor_that_does_not_fit_is_refused(name, unit, cause):
    with pytest.raises(tg.ThermogumError, match=cause):
        reading(20, unit, name)


def test_a_reading_outside_the_sensors_range_is_refused():
    with pytest.raises(tg.InputError, match="130 °C in row 2 is outside -30 to 120 °C"):
        reading([20, 130], "degC", "globe")
