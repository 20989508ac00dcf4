"""Radiometric JPEGs: what is written is read back, and a damaged file is refused."""

import struct

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays

from thermogum.errors import RecordError
from thermogum.records import read_thermogram
from thermogum.records.images.flir import read_flir

SEEDED = settings(derandomize=True, max_examples=100, deadline=None, database=None)
COUNTS = np.arange(5000, 5048, dtype=np.uint16).reshape(6, 8)
SETTINGS = st.fixed_dictionaries(
    {
        "eps": st.floats(0.1, 1),
        "T_refl": st.floats(-60, 60),
        "T_atm": st.floats(-30, 50),
        "distance": st.floats(0, 100),
        "rh": st.floats(0, 1),
    }
)


@SEEDED
@given(
    counts=arrays(np.uint16, array_shapes(min_dims=2, max_dims=2, max_side=40)),
    stated=SETTINGS,
    order=st.sampled_from("<>"),
    png=st.booleans(),
)
def test_what_is_written_is_read_back(facade, counts, stated, order, png):
    image = read_flir(facade.radiometric_jpeg(counts, stated, order, png))
    np.testing.assert_array_equal(image.counts, counts)
    assert image.settings == pytest.approx(stated, abs=1e-4)
    assert image.calibration == pytest.approx(facade.CAMERA | facade.AIR)


@pytest.mark.parametrize("png", [False, True])
def test_a_file_that_is_cut_anywhere_is_refused(facade, png):
    data = facade.radiometric_jpeg(COUNTS, png=png)
    for length in range(len(data)):
        with pytest.raises(RecordError, match="cut off"):
            read_flir(data[:length])


@settings(SEEDED, max_examples=400)
@given(
    png=st.booleans(),
    changes=st.lists(
        st.tuples(
            st.integers(0, 300) | st.integers(900, 1250),
            st.integers(0, 4),
            st.binary(max_size=4) | st.sampled_from([b"\xff" * 4, b"\0" * 4]),
        ),
        min_size=1,
        max_size=4,
    ),
)
def test_a_damaged_file_gives_an_image_of_its_size_or_a_refusal(facade, png, changes):
    data = bytearray(facade.radiometric_jpeg(COUNTS, png=png))
    for place, length, new in changes:
        data[place : place + length] = new
    try:
        image = read_flir(bytes(data))
    except RecordError:
        return
    assert image.shape == COUNTS.shape
    assert np.isfinite([*image.calibration.values(), *image.settings.values()]).all()


def test_an_image_over_several_segments(facade):
    counts = facade.simulate(scale=2)
    np.testing.assert_array_equal(read_flir(facade.radiometric_jpeg(counts)).counts, counts)


@pytest.mark.parametrize("png", [False, True])
@pytest.mark.parametrize(
    ("size", "message"), [((60_000, 60_000), "6,000,000"), ((0, 6), "size"), ((7, 6), "7 × 6")]
)
def test_a_wrong_declared_size_is_refused(facade, png, size, message):
    data = facade.radiometric_jpeg(COUNTS, png=png)
    data = data.replace(struct.pack("<HHH", 2, 8, 6), struct.pack("<HHH", 2, *size))
    with pytest.raises(RecordError, match=message):
        read_flir(data)


@pytest.mark.parametrize("kind", ["JPEG", "PNG", "GIF"])
def test_a_photograph_is_refused(facade, tmp_path, kind):
    (path := tmp_path / "holiday.jpg").write_bytes(facade.encoded(COUNTS.astype(np.uint8), kind))
    with pytest.raises(RecordError, match=r"holiday\.jpg: .*ordinary picture"):
        read_thermogram(path)


def test_a_window_and_a_humidity_in_per_cent(facade):
    stated = facade.SETTINGS | {"rh": 45, "tau_window": 0.8, "T_window": 5}
    found = read_flir(facade.radiometric_jpeg(COUNTS, stated)).settings
    assert found == pytest.approx(stated | {"rh": 0.45})


@pytest.mark.parametrize(
    ("name", "shape"), [("sc660", (480, 640)), ("ax8", (60, 80)), ("zenmuse-xt", (512, 640))]
)
def test_real_files_and_their_first_halves(shared_data, name, shape):
    path = shared_data / "thermograms" / f"{name}.jpg"
    assert read_thermogram(path).shape == shape
    with pytest.raises(RecordError, match="cut off"):
        read_flir(path.read_bytes()[: path.stat().st_size // 2])
