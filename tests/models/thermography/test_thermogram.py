"""Surface temperatures from images: the maker's exports, and an independent simulator."""

import pickle
from dataclasses import replace

import numpy as np
import pytest

import thermogum as tg
from thermogum.models import thermogram
from thermogum.records import Thermogram, read_thermogram
from thermogum.records.images.flir import read_flir

REGIONS = {"wall": (25, 5, 55, 24), "bridge": (5, 28, 75, 31)}
TARGETS = {"T_e": (36, 47, 41, 52), "T_refl": (46, 47, 51, 52)}


@pytest.fixture(scope="module")
def image_of(facade):
    def make(settings=None, **truth):
        counts = facade.simulate(scale=0.5, **truth)
        return read_flir(facade.radiometric_jpeg(counts, facade.SETTINGS | (settings or {})))

    return make


def value(result):
    return result.value.magnitude


def codes(analysis):
    return [each.code for each in analysis.warnings]


@pytest.mark.parametrize(
    ("export", "inputs", "tolerance"),
    [
        ("as-shot", {}, 0.002),
        ("eps096-40C", {"eps": 0.96, "T_refl": 40, "T_atm": 40}, 0.051),
    ],
)
def test_each_pixel_matches_the_makers_export(shared_data, export, inputs, tolerance):
    folder = shared_data / "thermograms"
    found = thermogram(read_thermogram(folder / "sc660.jpg"), inputs).series["T"]
    exported = read_thermogram(folder / f"sc660-{export}.csv").temperatures
    assert np.abs(value(found) - exported).max() < tolerance


@pytest.mark.parametrize(
    ("name", "as_shot", "mean", "slopes"),
    [
        ("sc660", (24.615, 34.497, 46.490, 33.330), 37.620, (-41.41, -0.0642)),
        ("ax8", (24.349, 25.019, 25.456, 24.780), 27.948, (-34.74, -0.0725)),
        ("zenmuse-xt", (16.255, 27.834, 59.416, 24.951), 29.432, (-35.91, -0.0719)),
    ],
)
def test_three_cameras_give_the_reference_values(shared_data, name, as_shot, mean, slopes):
    """The references were computed from the same equation, by a separate program."""
    image = read_thermogram(shared_data / "thermograms" / f"{name}.jpg")
    found = thermogram(image)
    figures = [value(found.results[key]) for key in ("T_min", "T_mean", "T_max")]
    assert [*figures, value(found.series["T"])[0, 0]] == pytest.approx(as_shot, abs=6e-4)
    changed = thermogram(image, {"eps": 0.9, "T_refl": -10}).results["T_mean"]
    assert value(changed) == pytest.approx(mean, abs=6e-4)
    assert changed.budget.sensitivity["eps"] == pytest.approx(slopes[0], abs=6e-3)
    assert changed.budget.sensitivity["T_refl"] == pytest.approx(slopes[1], abs=6e-5)


def test_the_simulated_temperatures_come_back(facade, image_of):
    found = thermogram(image_of(offset=0), regions=REGIONS | TARGETS)
    true = facade.surface_temperature(np.array([1.0, 1.8]), 20, 0, -3, 0.92, 3.8054 * 0.3)
    results = [value(found.results[name]) for name in ("T_wall", "T_bridge", "T_e", "T_refl")]
    assert results == pytest.approx([*true, 0, -3], abs=0.03)
    assert found.warnings == []
    assert repr(pickle.loads(pickle.dumps(found))) == repr(found)


def test_noise_averages_out_and_the_offset_cancels(image_of):
    exact = dict.fromkeys(("eps", "T_refl", "T_atm", "distance", "rh"), {"u": 0})  # noqa: RUF024
    inputs = exact | {"offset": {"u": 1}, "noise": 0.2}
    found = thermogram(image_of(), inputs, regions=REGIONS).results
    wall, difference = found["T_wall"].budget, found["T_bridge - T_wall"].budget
    gain = wall.contribution["offset"]
    assert gain == pytest.approx(1 / 0.92, rel=0.03)
    assert wall.contribution["noise"] == pytest.approx(gain * 0.2 / 570**0.5, rel=1e-3)
    assert difference.contribution["offset"] < 0.01
    expected = gain * 0.2 * (1 / 570 + 1 / 210) ** 0.5
    assert difference.contribution["noise"] == pytest.approx(expected, rel=0.01)


def test_only_a_factory_setting_that_is_used_gets_a_warning(image_of):
    image = image_of({"eps": 0.95})
    assert codes(found := thermogram(image)) == ["factory-settings"]
    assert "eps = 0.95, T_refl = -2 °C" in found.assumptions[0]
    assert codes(thermogram(image, {"eps": {"u": 0.01}})) == ["factory-settings"]
    assert codes(thermogram(image, {"eps": 0.95})) == []


def test_a_distance_of_zero_has_an_uncertainty(image_of):
    found = thermogram(image_of({"distance": 0, "rh": 0}))
    assert found.warnings == []
    assert 1 < found.results["T_mean"].u.magnitude < 1.5


def test_a_window_is_corrected_for(facade, image_of):
    clear = image_of({"T_window": 10, "tau_window": 0.7})
    behind = replace(clear, counts=0.7 * clear.counts + 0.3 * facade.signal(10))
    expected = value(thermogram(image_of()).series["T"])
    np.testing.assert_allclose(value(thermogram(behind).series["T"]), expected, atol=1e-4)


def test_a_matrix_keeps_its_temperatures_and_gets_a_cameras_budget(image_of):
    image, stated = image_of({"distance": 0}), {"eps": 0.92, "T_refl": -20}
    raw = thermogram(image, stated)
    matrix = Thermogram(temperatures=value(raw.series["T"]))
    found = thermogram(matrix, stated)
    np.testing.assert_allclose(value(found.series["T"]), matrix.temperatures, atol=1e-9)
    np.testing.assert_allclose(found.series["T"].u.magnitude, raw.series["T"].u.magnitude, 0.01)
    export = {"eps_export": 0.92, "T_refl_export": -20}
    again = thermogram(matrix, export | {"eps": 0.85, "T_refl": 0}).series["T"]
    expected = thermogram(image, {"eps": 0.85, "T_refl": 0}).series["T"]
    np.testing.assert_allclose(value(again), value(expected), atol=0.01)
    assert codes(thermogram(matrix)) == ["unknown-settings"]


def test_pixels_with_no_temperature_are_counted(image_of):
    image = image_of()
    image.counts[0, :3] = 0, 65_535, 3_001
    found = thermogram(image)
    assert codes(found) == ["missing-pixels"] * 2
    assert np.isnan(value(found.series["T"])).sum() == 3
    assert np.isfinite(found.results["T_mean"].u.magnitude)


@pytest.mark.parametrize(
    ("inputs", "regions", "message"),
    [
        ({}, {"wall": (0, 0, 81, 10)}, "from 0 to 80"),
        ({}, {"wall": (5, 0, 5, 10)}, "empty"),
        ({}, {"wall": (0, 0, 2.5, 10)}, "whole numbers"),
        ({}, {"mean": (0, 0, 5, 5)}, "T_mean is another result"),
        ({}, {"Te": (0, 0, 5, 5)}, "write T_e"),
        ({"T_refl": 0}, TARGETS, "both stated and"),
        ({"eps": 1.2}, {}, "can't be 1.2"),
        ({"eps": [0.9, 0.8]}, {}, "2 values for 1 image"),
        ({"eps_export": 0.9}, {}, "only to a matrix"),
        ({"eps": 0.01, "T_refl": 50}, {}, "no pixel"),
    ],
)
def test_mistakes_are_refused(image_of, inputs, regions, message):
    with pytest.raises(tg.InputError, match=message):
        thermogram(image_of(), inputs, regions=regions)
