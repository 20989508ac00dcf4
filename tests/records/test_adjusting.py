"""Shifts and time zones. The expected times come from pandas's own conversion of zones."""

import datetime as dt
import json

import numpy as np
import pandas as pd
import pytest

from thermogum.cli import main
from thermogum.errors import InputError
from thermogum.records import read


def log(start="2025-01-13", zone="UTC", name="T", step="10min", rows=200, fast="0s", stated=False):
    """A logger that reads the true hours since 2025, so that any misalignment shows."""
    true = pd.date_range(start, periods=rows, freq=step, tz="UTC", name="time")
    hours = (true - pd.Timestamp("2025-01-01", tz="UTC")) / pd.Timedelta(hours=1)
    shown = true.tz_convert(zone) if stated else true.tz_convert(zone).tz_localize(None)
    return pd.DataFrame({name: np.asarray(hours)}, shown + pd.Timedelta(fast))


@pytest.fixture
def files(write):
    return lambda *frames: [write(f.to_csv(), f"{n}.csv") for n, f in zip("abc", frames)]  # noqa: B905


def assert_aligned(record):
    for column in record.columns[1:]:
        np.testing.assert_allclose(column.values, record.columns[0].values)


@pytest.mark.parametrize(
    "shift", ["-90 min", "-1.5h", "−1 h 30 min", "-1:30:00", -5400, dt.timedelta(hours=-1.5)]
)
@pytest.mark.parametrize("name", ["b.csv", "b", "B*"])
def test_one_file_of_several_is_shifted(shift, name, files):
    record = read(files(log(), log(name="q", fast="90min")), shift={name: shift})
    assert (record.rows, record.warnings) == (200, ())
    assert_aligned(record)


@pytest.mark.parametrize("start", ["2025-03-29 12:00", "2025-10-25 12:00", "2025-07-01"])
@pytest.mark.parametrize("step", ["10min", "h"])
def test_loggers_in_three_zones_show_the_first_ones_times(start, step, files):
    first = log(start, "Europe/Berlin", step=step)
    others = log(start, "Etc/GMT-1", "q", step), log(start, "UTC", "v", step, stated=True)
    record = read(files(first, *others), time_zone={"*": "europe/berlin", "b.csv": "UTC+1"})
    assert_aligned(record)
    assert list(record.written_time) == list(first.index)
    assert (record.gaps, record.warnings) == ((), ())


def test_a_file_in_utc_is_shown_in_the_zone():
    record = read(log("2025-10-25 12:00", stated=True), time_zone="Europe/Berlin")
    assert list(record.written_time) == list(log("2025-10-25 12:00", "Europe/Berlin").index)


def test_a_slow_clock_that_follows_summer_time():
    frame = log("2025-03-29 12:00", "Europe/Berlin")
    record = read(frame, shift="15 min", time_zone="Europe/Berlin")
    assert (record.time[0], record.gaps) == (pd.Timestamp("2025-03-29 12:15", tz="UTC"), ())


def test_a_logger_that_ignores_summer_time_is_found_out():
    with pytest.raises(InputError, match=r"UTC\+01:00"):
        read(log("2025-03-29 12:00", "Etc/GMT-1"), time_zone="Europe/Berlin")
    record = read(log("2025-10-25 12:00", "Etc/GMT-2"), time_zone="Europe/Berlin")
    assert "clock-not-changed" in [each.code for each in record.warnings]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"shift": "1"}, "not a time with a unit"),
        ({"shift": "1 m"}, "not a time with a unit"),
        ({"shift": {"c.csv": "1 h"}}, "not among the data files: a.csv"),
        ({"time_zone": "Berlin"}, "Did you mean Europe/Berlin"),
        ({"time_zone": "UTC+25"}, "not known"),
    ],
)
def test_mistakes(options, message, files):
    with pytest.raises(InputError, match=message):
        read(files(log()), **options)


def test_three_loggers_with_nothing_wrong_give_no_warning(files):
    inside = log("2025-01-12 23:41:07", name="T_i", step="min", rows=2100)
    outside = log("2025-01-13 00:22", name="T_e", step="15min")
    record = read(files(log(name="q"), inside, outside))
    assert_aligned(record)
    assert not record.warnings
    assert {"interpolated", "no-overlap"} <= {
        each.code for each in record.notes if hasattr(each, "code")
    }


def test_the_options_and_the_offset_that_inspect_shows(files, capsys):
    def inspect(*arguments):
        main(["inspect", *map(str, arguments), "--json"])
        return json.loads(capsys.readouterr().out)

    start = "2025-10-25 12:00"
    a, b = files(log(start, "Europe/Berlin"), log(start, name="q", fast="1h"))
    assert inspect(a)["utc_offset"] is None
    found = inspect(
        a, b, "--time-zone", "Europe/Berlin", "--time-zone", "b=UTC", "--shift", "b=-1h"
    )
    assert (found["start"], found["utc_offset"]) == ("2025-10-25T14:00:00", "+02:00")
    assert (found["rows"], found["warnings"]) == (200, [])
    assert inspect(a, "--shift", "-1 h")["start"] == "2025-10-25T13:00:00"
