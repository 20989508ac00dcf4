"""Clocks that are written as plain numbers, or in several columns."""

import numpy as np
import pandas as pd
import pytest

from thermogum.records import read

TIME = pd.date_range("2024-01-22 01:00", periods=60, freq="h")
HOUR = pd.Timedelta(hours=1)


def serial(t):
    return f"{(t - pd.Timestamp('1899-12-30')).days},{t.hour / 24:.5f}"


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("MESS_DATUM", "{:%Y%m%d%H}".format),
        ("stamp", "{:%Y%m%d%H}".format),
        ("", "{:%Y%m%d%H}".format),
        ("", "{:%Y%m%d%H%M}".format),
        ("time", "{:%Y%m%d%H%M%S}".format),
        ("# YYYYMMDD,HH", lambda t: f"{t - HOUR:%Y%m%d},{(t - HOUR).hour + 1}"),
        ("date,hour", "{0:%Y%m%d},{0.hour}".format),
        ("YEAR,MON,DAY,HOUR", "{:%Y,%m,%d,%H}".format),
        ("#YY,MM,DD,hh,mm", "{:%y,%m,%d,%H,%M}".format),
        ("Tag,Monat,Jahr,Stunde", "{:%d,%m,%Y,%H}".format),
        ("Year,Month,Day,Hour", "{:%Y,%m,%d,%H%M}".format),
        ("YYYYMMDD,HHMM", "{:%Y%m%d,%H%M}".format),
        ("Day,Fraction", serial),
        ("", serial),
    ],
)
@pytest.mark.parametrize("delimiter", ",;")
def test_the_clock_is_found(header, cells, delimiter, write):
    lines = [f"{header},T"] * bool(header) + [f"{cells(t)},{t.hour / 4}" for t in TIME]
    record = read(write("\n".join(lines).replace(",", delimiter) + "\n"))
    assert list(record.time) == list(TIME)
    assert len(record.columns) == 1
    assert len(record.warnings) == (not header)


def test_unix_time_in_nanoseconds():
    record = read(pd.DataFrame({"time": TIME.as_unit("ns").asi8, "T": 1.5}))
    assert list(record.time) == list(TIME.tz_localize("UTC"))


def test_a_rounded_elapsed_time_does_not_spoil_an_exact_clock():
    time = pd.date_range("2025-01-13", periods=50, freq="10min").delete(20)
    hours = np.round((time - time[0]) / HOUR, 2)
    assert list(read(pd.DataFrame({"Date": time, "Elapsed (h)": hours, "T": 1.5})).time) == list(
        time
    )


def test_unix_time_of_2034_is_still_unix_time():
    record = read(pd.DataFrame({"time": 2024012200 + 600 * np.arange(50), "T": 1.5}))
    assert (record.time[0].year, record.step) == (2034, 600)


@pytest.mark.parametrize("form", ["%Y-%m-%d %H:%M:%S.%f", "%m/%d/%Y %H:%M:%S"])
def test_a_scanner_with_a_time_for_each_channel(form, write):
    scans = pd.date_range("2025-01-13 08:00:00.4", periods=40, freq="s")
    rows = (
        ",".join(f"{t + pd.Timedelta(seconds=0.3 * c):{form}},2{c}.5" for c in range(4))
        for t in scans
    )
    header = ",".join(f"10{c} (Time stamp),10{c} (C)" for c in range(4))
    record = read(write("\n".join([header, *rows, ""])))
    assert (len(record.columns), record.step, record.warnings) == (4, 1, ())


@pytest.mark.parametrize("step", [0.13, 0.7, 1.3])
@pytest.mark.parametrize("header", ["Elapsed (s)", "Time [s]"])
def test_times_cut_to_the_second_beside_an_elapsed_time(step, header, write):
    elapsed = np.arange(1000) * step
    time = pd.Timestamp("2025-01-13 08:00:00.5") + pd.to_timedelta(elapsed, unit="s")
    frame = pd.DataFrame({"Date": time.floor("s"), header: elapsed.round(2), "T": np.sin(elapsed)})
    record = read(write(frame.to_csv(index=False)))
    assert (record.rows, record.step, record.gaps, record.warnings) == (1000, step, (), ())
    assert abs(record.time[0] - time[0]) < pd.Timedelta(seconds=0.1)
    if step < 0.2:
        assert not read(frame.drop(columns=header)).gaps
