"""Output shows the logger's own times. The time zone database says what the logger wrote."""

import json
import pickle
from pathlib import Path

import matplotlib.pyplot as plt
import pandas as pd
import pytest

from thermogum.models.common.time_axis import blocks, periods
from thermogum.records import read
from thermogum.reports.plots.style import time_axis

EXAMPLES = Path(__file__).parents[2] / "examples"
# The Friday before a change of the clocks.
CHANGES = pytest.mark.parametrize(
    ("zone", "day"), [("Europe/Berlin", "2025-10-24"), ("America/New_York", "2025-03-07")]
)
OFFSETS = pytest.mark.parametrize("offsets", [False, True])


def logged(folder, zone, day, offsets, example="wall", rows=slice(None), name="log.csv"):
    """An example record on such a clock, and the times that it holds."""
    frame = pd.read_csv(EXAMPLES / f"{example}-simulated.csv", comment="#").iloc[:576, 1:]
    true = pd.date_range(day, periods=len(frame), freq="10min", tz=zone, name="time")
    frame.index = true if offsets else true.tz_localize(None)
    frame.iloc[rows].to_csv(folder / name)
    return folder / name, frame.index


def written(times):
    return [each.isoformat() for each in times]


@CHANGES
@OFFSETS
def test_a_period_after_the_change(run, tmp_path, zone, day, offsets):
    path, times = logged(tmp_path, zone, day, offsets)
    start = pd.Timestamp(day) + pd.Timedelta(hours=60)
    printed = run("uvalue", path, "--from", start, "--csv", tmp_path / "out.csv")[1]
    assert f"from {start:%Y-%m-%d} 12:00 to {times[-1]:%Y-%m-%d %H:%M}" in printed
    expected = times[times.tz_localize(None) >= start]
    assert pd.read_csv(tmp_path / "out.csv")["time"].tolist() == written(expected)


def test_the_report_and_the_warnings(run, tmp_path):
    path, times = logged(tmp_path, "Europe/Berlin", "2025-10-24", False)
    lines = path.read_text().splitlines()
    lines[401] = lines[401].rpartition(",")[0] + ",85"
    path.write_text("\n".join([*lines[:501], *lines[500:]]))
    printed = run("uvalue", path, "--json", "--report", tmp_path / "out.html")[1]
    warnings = " ".join(json.loads(printed)["warnings"])
    assert f"first at {times[400]:%Y-%m-%d %H:%M} (85" in warnings
    assert f"another row's, first at {times[499]}" in warnings
    assert f"to {times[-1]}, on the logger" in (tmp_path / "out.html").read_text("utf-8")


@CHANGES
def test_days_begin_at_the_loggers_midnight(run, tmp_path, zone, day):
    path, times = logged(tmp_path, zone, day, False, "gap")
    rows = json.loads(run("gap", path, "--by", "day", "--json")[1])["tables"]["periods"]["rows"]
    days = times.strftime("%Y-%m-%d").value_counts().sort_index()
    assert [row["day"] for row in rows] == list(days.index)
    assert periods(read(path).local_time, "day").counts.tolist() == days.tolist()


@CHANGES
@pytest.mark.parametrize("length", ["30 min", "1 h", "6 h", "24 h"])
def test_means_follow_the_clock(tmp_path, zone, day, length):
    path, times = logged(tmp_path, zone, day, False)
    groups = blocks(read(path).local_time, length)
    if pd.Timedelta(length) > pd.Timedelta("1h"):
        expected = times.floor(pd.Timedelta(length)).value_counts().sort_index()
        assert groups.counts.tolist() == expected.tolist()
    else:
        assert set(groups.counts) == {pd.Timedelta(length) / pd.Timedelta("10min")}
    assert written(groups.starts.tz_localize(None)) == written(
        times[[m[0] for m in groups.members()]]
    )


def test_a_month_begins_at_the_loggers_midnight(tmp_path):
    path, _ = logged(tmp_path, "Australia/Sydney", "2023-09-29", False)
    assert periods(read(path).local_time, "month").counts.tolist() == [288, 288]


@CHANGES
def test_the_ticks_of_a_plot_stand_at_the_loggers_times(tmp_path, zone, day):
    path, times = logged(tmp_path, zone, day, False)
    figure, ax = plt.subplots()
    x = time_axis(ax, read(path).local_time)
    ax.set_xlim(x[0], x[-1])
    assert set(times[abs(x - ax.get_xticks()[:, None]).argmin(axis=1)].hour) <= {0, 12}
    assert ax.format_xdata(x[-1]) == str(times[-1])
    plt.close(figure)


@CHANGES
@pytest.mark.parametrize("cut", [100, 400])
@OFFSETS
def test_two_downloads_keep_their_times(tmp_path, zone, day, cut, offsets):
    first, times = logged(tmp_path, zone, day, offsets, rows=slice(cut + 5))
    second, _ = logged(tmp_path, zone, day, offsets, rows=slice(cut, None), name="next.csv")
    for files in ([first, second], [second, first]):
        local = read(files).local_time
        assert written(local if offsets else local.tz_localize(None)) == written(times)


@pytest.mark.parametrize("day", ["2025-03-28", "2045-03-24"])
def test_a_whole_year_keeps_its_elapsed_time_and_pickles(day):
    true = pd.date_range(day, periods=9000, freq="h", tz="Europe/London")
    record = read(pd.DataFrame({"q": range(9000)}, index=true))
    local = pickle.loads(pickle.dumps(record.local_time))
    assert (len(record.jumps), written(local)) == (3, written(true))
    assert (local == true).all()


def test_a_model_files_rows_have_the_loggers_times(run, tmp_path):
    path, times = logged(tmp_path, "Europe/Berlin", "2025-10-24", False)
    run("evaluate", EXAMPLES / "wall.toml", path, "--csv", tmp_path / "out.csv")
    assert pd.read_csv(tmp_path / "out.csv")["time"].tolist() == written(times)
