import numpy as np
import pandas as pd
import pytest

from thermogum.errors import RecordError
from thermogum.records import read


def ramp(start, rows, step="10min", name="T", slope=1.0):
    """Readings that are linear in time, so that interpolation has a closed form."""
    time = pd.date_range(start, periods=rows, freq=step, name="time")
    return pd.DataFrame({name: slope * minutes(time)}, time)


def minutes(time):
    return np.asarray((time - pd.Timestamp("2023-02-01")).total_seconds() / 60)


@pytest.fixture
def files(write):
    return lambda *frames, **form: [
        write(f.to_csv(**form), f"{n}.csv") for n, f in zip("abcd", frames, strict=False)
    ]


@pytest.mark.parametrize("overlap", [0, 1, 30])
def test_downloads_are_joined_in_any_order(overlap, wall, files):
    record = read(files(wall[200 - overlap :], wall[:200]))
    np.testing.assert_array_equal(record.to_frame(), wall)
    assert len(record.warnings) == bool(overlap)


def test_a_download_in_another_unit_is_converted(files):
    first = ramp("2023-02-01", 3, name="T [degC]")
    second = ramp("2023-02-01 00:30", 3, name="T [degF]") * 1.8 + 32
    column = read(files(first, second)).column("T")
    np.testing.assert_allclose(column.values, [0, 10, 20, 30, 40, 50])
    assert "converted to °C" in column.warnings[0]


def test_daily_files_settle_the_date_order_together(files):
    days = [ramp(f"2023-02-0{day}", 24, "h") for day in (1, 2, 3)]
    record = read(files(*days, date_format="%m/%d/%Y %H:%M"))
    np.testing.assert_array_equal(record.time, pd.concat(days).index)


def test_a_download_after_a_daylight_saving_jump(files):
    true = pd.date_range("2023-10-28 20:00", periods=90, freq="10min", tz="Europe/Zagreb")
    frame = pd.DataFrame({"T": np.arange(90) / 4}, true.tz_localize(None))
    record = read(files(frame[:70], frame[70:]))
    assert np.all(np.diff(record.time) == np.timedelta64(10, "m"))
    assert list(record.written_time) == list(frame.index)


def test_loggers_are_aligned_but_not_across_a_gap(files):
    outside = ramp("2023-02-01 00:03", 12, name="T_e", slope=2)
    record = read(files(ramp("2023-02-01", 12), outside.drop(outside.index[4:6])))
    expected = 2 * minutes(record.time)
    expected[3:6] = np.nan
    assert list(record.column("T").values) == list(range(10, 120, 10))
    np.testing.assert_allclose(record.column("T_e").values, expected)
    said = " ".join(record.warnings + record.notes)
    assert "interpolated linearly to 8 times" in said
    assert "missing in 3 rows" in said


def test_loggers_with_the_same_names_are_told_apart_by_file(files):
    record = read(files(ramp("2023-02-01", 5), ramp("2023-02-01", 5, slope=2)))
    assert list(record.column("b:T").values) == [0, 20, 40, 60, 80]
    with pytest.raises(RecordError, match="'a: T' or 'b: T'"):
        record.column("T")


def test_loggers_on_different_offsets(files):
    first = ramp("2023-02-01", 5).tz_localize("UTC")
    record = read(files(first, first.add_suffix("_e").tz_convert("Europe/Zagreb")))
    np.testing.assert_array_equal(record.column("T").values, record.column("T_e").values)


def test_loggers_with_no_time_in_common(files):
    with pytest.raises(RecordError, match="no time in common"):
        read(files(ramp("2023-02-01", 5), ramp("2023-03-01", 5, name="q")))


def test_files_with_no_clock(files):
    paths = files(ramp("2023-02-01", 2), ramp("2023-02-01 00:20", 2), index=False)
    assert list(read(paths).column("T").values) == [0, 10, 20, 30]
    assert not read(paths, step=60).gaps
