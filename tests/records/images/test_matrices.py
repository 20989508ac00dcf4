"""Matrices of temperatures. The expected values are those that each test wrote."""

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image

from thermogum.errors import RecordError, ThermogumError
from thermogum.records import read_thermogram
from thermogum.records.images.reading import is_image

T = np.random.default_rng(1).normal(3, 4, (12, 20)).round(3)


def lines(values=T, delimiter=",", decimal="."):
    return [delimiter.join(f"{each:.3f}".replace(".", decimal) for each in row) for row in values]


FORMS = {
    "commas": lines(),
    "decimal commas": lines(T, ";", ","),
    "tabs and a closing one": [f"{row}\t" for row in lines(T, "\t", ",")],
    "spaces": lines(T, "  "),
    "quoted decimal commas": [f'"{row}"' for row in lines(T, '","', ",")],
    "a preamble": ["Emissivity:;0,95", "Size;20;12", "", *lines(T, ";", ","), "", "Max;12,5"],
    "a frame's title": [f"{'' if n else 'Frame 1'},{row}" for n, row in enumerate(lines())],
    "numbered": [
        ",".join(["", *map(str, range(20))]),
        *(f"{n},{row}" for n, row in enumerate(lines())),
    ],
    "named by number": [
        ",".join(f"X{n}" for n in range(1, 21)),
        *(f"Y{n},{row}" for n, row in enumerate(lines(), 1)),
    ],
    "fahrenheit": ["Unit: °F", *lines(T * 1.8 + 32)],
    "kelvin": ["Temperature [K]", *lines(T + 273.15)],
    "a unit in each cell": [f"{row} °C" for row in lines(T, " °C;")],
}


@pytest.fixture
def written(tmp_path):
    def write(rows):
        (path := tmp_path / "image.csv").write_text("\n".join(rows) + "\n", "utf-8")
        return path

    return write


@pytest.mark.parametrize("form", FORMS)
def test_the_forms_of_text(written, form):
    path = written(FORMS[form])
    np.testing.assert_allclose(read_thermogram(path).temperatures, T, atol=1e-3)
    assert is_image(path, matrices=True)


def test_a_workbook_with_a_sheet_of_notes(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Surveyed at dawn"])
    sheet = book.create_sheet("Image")
    for row in (["Emissivity", 0.95], [20, 12], *T.tolist()):
        sheet.append(row)
    book.save(tmp_path / "image.xlsx")
    np.testing.assert_array_equal(read_thermogram(tmp_path / "image.xlsx").temperatures, T)


def test_a_tiff_with_a_value_for_no_data(tmp_path):
    values = np.where(T > 8, -9999, T + 273.15).astype(np.float32)
    Image.fromarray(values).save(tmp_path / "image.tif", tiffinfo={42113: "-9999"})
    found = read_thermogram(tmp_path / "image.tif", unit="K").temperatures
    np.testing.assert_allclose(found, np.where(T > 8, np.nan, T), atol=1e-4)


def test_tiffs_that_are_refused(tmp_path, monkeypatch):
    path = tmp_path / "image.tif"
    Image.fromarray(np.ones((4, 4), np.uint16)).save(path)
    with pytest.raises(RecordError, match="whole numbers"):
        read_thermogram(path)
    Image.fromarray(T.astype(np.float32)).save(path)
    path.write_bytes(path.read_bytes()[:-100])
    with pytest.raises(RecordError, match="cut off"):
        read_thermogram(path)
    monkeypatch.setattr("thermogum.limits.IMAGE_PIXELS", 100)
    with pytest.raises(RecordError, match="20 × 12"):
        read_thermogram(path)


def test_missing_pixels_keep_their_place(written):
    values = np.where(T > 8, np.nan, T)
    rows = [
        row.replace("nan", ("", "NaN", "-273.15")[n % 3]) for n, row in enumerate(lines(values))
    ]
    found = read_thermogram(written(rows), missing=[-273.15])
    np.testing.assert_array_equal(found.temperatures, values)
    assert [each.code for each in found.warnings] == ["unit-assumed"]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([*lines()[:-1], lines()[-1][:30]], "line 12 has .* cells"),
        ([*lines(), "Frame 2", *lines()], "line 13 has text"),
        ([*lines()[:5], lines()[5] + "x", *lines()[6:]], "line 6 has '.*x' for pixel 19"),
        (lines(T + 273.15), "names no unit"),
        (lines(abs(T), ",", ","), "decimal signs"),
        (lines(np.where(T > 8, -273.15, T)), "missing="),
        (["T_i,T_e,T_se", *lines(T[:, :3])], "not a matrix"),
    ],
)
def test_what_can_not_be_read_is_refused(written, rows, message):
    with pytest.raises(RecordError, match=message):
        read_thermogram(written(rows))


def test_empty_edges_are_told_of_since_they_move_the_regions(written):
    found = read_thermogram(written(["," * 21, *(f",,{row}" for row in lines())]), unit="degC")
    np.testing.assert_array_equal(found.temperatures, T)
    assert [each.code for each in found.warnings] == ["empty-edge"] * 2


def test_a_wide_logger_table_is_no_image(written):
    named = [",".join(f"T_{letter}" for letter in "abcdefghijklmnopqrst"), *lines()]
    timed = [f"2025-01-13 00:{n:02},{row}" for n, row in enumerate(lines())]
    assert not is_image(written(named), matrices=True)
    assert not is_image(written(timed), matrices=True)


@settings(derandomize=True, max_examples=150, deadline=None, database=None)
@given(
    form=st.sampled_from(list(FORMS)),
    changes=st.lists(
        st.tuples(st.integers(0, 1500), st.integers(0, 900), st.text('\n,;\t" 1.e-x', max_size=5)),
        max_size=3,
    ),
)
def test_damaged_text_gives_an_image_or_a_refusal(tmp_path_factory, form, changes):
    text = "\n".join(FORMS[form])
    for place, length, new in changes:
        text = text[:place] + new + text[place + length :]
    (path := tmp_path_factory.getbasetemp() / "damaged.csv").write_text(text, "utf-8")
    is_image(path, matrices=True)
    try:
        assert np.isfinite(read_thermogram(path).temperatures).any()
    except ThermogumError as error:
        assert "damaged.csv" in str(error)
