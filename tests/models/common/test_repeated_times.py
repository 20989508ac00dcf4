from pathlib import Path

import numpy as np
import pytest

import thermogum as tg
from thermogum import models
from thermogum.models import wall

EXAMPLES = Path(__file__).parents[3] / "examples"
BRICK = wall.Wall([wall.solid_layer("brick", 0.11, k=0.71, rho_c=1.242e6)])
ROOM = {"length": "5.44 m", "width": "5.44 m", "height": "2.4 m"}
CONDUCTION = {
    "predict": lambda time, given: wall.predict_fluxes(time, given, BRICK),
    "fourier": lambda time, given: models.layer_properties(time, given | {"d": "110 mm"}),
    "finite-volume": lambda time, given: models.layer_properties(
        time, given | {"d": "110 mm"}, method="finite-volume"
    ),
}
ANALYSES = {name: ("layer", each) for name, each in CONDUCTION.items()} | {
    "uvalue": ("layer", models.u_value),
    "surface": ("surface", models.surface_coefficients),
    "gap": ("gap", models.air_gap),
    "room": ("room", lambda time, given: models.room_coefficients(time, given | ROOM)),
}


def example(name):
    return tg.records.read(EXAMPLES / f"{name}-simulated.csv").to_frame().iloc[:360]


def twice(frame):
    return frame.iloc[np.repeat(np.arange(len(frame)), 2)]


def analysed(analysis, frame, noise=0.03):
    units = frame.attrs["units"]
    given = {n: tg.measured(frame[n].to_numpy(), units[n], noise=noise) for n in frame}
    return analysis(frame.index, given)


def assert_merged(found, expected):
    assert any("Merged 360 rows with a duplicate time" in text for text in found.warnings)
    for name, result in expected.results.items():
        assert found.results[name].value.m == pytest.approx(result.value.m)
        assert found.results[name].u.m == pytest.approx(result.u.m, rel=1e-4)


@pytest.mark.parametrize("name", ANALYSES)
def test_a_copy_of_a_row_is_no_new_observation(name):
    frame, analysis = example(ANALYSES[name][0]), ANALYSES[name][1]
    assert_merged(analysed(analysis, twice(frame)), analysed(analysis, frame))


@pytest.mark.parametrize("name", CONDUCTION)
def test_two_readings_of_one_time_are_averaged(name):
    """The mean of two has the noise of one over √2."""
    frame = example("layer")
    doubled = twice(frame).add(np.tile([0.05, -0.05], len(frame)), axis=0)
    doubled.attrs = frame.attrs
    expected = analysed(CONDUCTION[name], frame, 0.03 / np.sqrt(2))
    assert_merged(analysed(CONDUCTION[name], doubled), expected)


def test_rows_of_one_time_complete_each_other():
    frame = example("layer")
    frame.iloc[100, 0] = np.nan
    doubled = twice(frame).copy()
    doubled.iloc[::2, 0] = doubled.iloc[1::2, 1:] = np.nan
    assert_merged(*(analysed(CONDUCTION["predict"], each) for each in (doubled, frame)))


@pytest.mark.parametrize("name", CONDUCTION)
def test_one_time_in_all_rows_is_refused(name):
    frame = example("layer")
    frame.index = frame.index[[0] * len(frame)]
    with pytest.raises(tg.InputError, match="only 1 row"):
        analysed(CONDUCTION[name], frame)
