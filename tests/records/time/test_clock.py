import pandas as pd
import pytest

from thermogum.errors import InputError, RecordError
from thermogum.records import read


def table(times, header="time"):
    return f"{header},q\n" + "".join(f"{time},{row}.5\n" for row, time in enumerate(times))


def seconds(record):
    return list((record.time - record.time[0]).total_seconds())


def test_orders_with_the_same_intervals_give_a_warning(write):
    path = write(table(["01/02/2024 10:00", "01/02/2024 10:10", "01/02/2024 10:20"]))
    assert read(path).warnings[0].option == "date_order"
    settled = read(path, date_order="mdy")
    assert (settled.time[0], settled.warnings) == (pd.Timestamp("2024-01-02 10:00"), ())


def test_orders_with_different_intervals_ask(write):
    path = write(table([f"0{day}/02/2024 10:{m}0" for day in (1, 2) for m in range(3)]))
    with pytest.raises(RecordError, match="date_order='dmy' or date_order='mdy'"):
        read(path)
    assert seconds(read(path, date_order="dmy"))[3] == 86_400


def test_a_regular_clock_settles_the_order(write):
    times = pd.date_range("2024-02-01 20:00", periods=9, freq="h")
    for form in ("%d/%m/%y %H:%M", "%m/%d/%y %H:%M", "%y/%m/%d %H:%M"):
        record = read(write(table(times.strftime(form))))
        assert (list(record.time), record.warnings) == (list(times), ())


def test_a_wrong_order_is_refused(write):
    with pytest.raises(RecordError, match="can't be read month first"):
        read(write(table([f"25/02/2024 10:{m}0" for m in range(5)])), date_order="mdy")


@pytest.mark.parametrize("step", ["10min", "1h", "2h"])
@pytest.mark.parametrize(
    ("zone", "day"),
    [
        ("Europe/Zagreb", "2023-03-25"),
        ("Europe/London", "2023-10-28"),
        ("America/New_York", "2023-03-11"),
        ("America/New_York", "2023-11-04"),
        ("Australia/Sydney", "2023-04-01"),
    ],
)
def test_daylight_saving(zone, day, step, write):
    """The time zone database says what the logger wrote."""
    true = pd.date_range(f"{day} 12:05", periods=120, freq=step, tz=zone)
    for source in (write(table(true.tz_localize(None))), write(table(true), "offsets.csv")):
        record = read(source)
        assert seconds(record) == list((true - true[0]).total_seconds())
        assert list(record.written_time) == list(true.tz_localize(None))
        assert "daylight saving" in record.warnings[0]
        late = record.between(str(true[-2].tz_localize(None)), None)
        assert list(late.column("q").values) == [118.5, 119.5]


def test_an_hour_missing_on_another_day_is_a_gap(write):
    for day, options in (("2023-03-19", {}), ("2023-03-26", {"daylight_saving": False})):
        times = pd.date_range(day, periods=30, freq="10min")
        record = read(write(table(times[times.hour != 2])), **options)
        assert record.gaps == ((times[11], times[18]),)
        assert "1 gap" in record.warnings[0]


def test_jitter_is_kept_and_reported(write):
    record = read(write(table(["10:00:00", "10:01:00", "10:02:02", "10:03:02", "10:04:02"])))
    assert seconds(record) == [0, 60, 122, 182, 242]
    assert "by up to 2 s" in record.warnings[0]


def test_rows_that_share_a_time_are_kept(write):
    record = read(write(table(f"2024-02-01 10:{m}0" for m in (0, 1, 1, 2, 3))))
    assert record.rows == 5
    assert "different readings share a time" in record.warnings[0]


def test_seconds_cut_off_by_a_spreadsheet(write):
    times = pd.date_range("2024-02-01 10:00:40", periods=12, freq="20s")
    assert list(read(write(table(times.strftime("%Y-%m-%d %H:%M")))).time) == list(times)


def test_a_clock_without_am_and_pm_is_refused(write):
    times = pd.date_range("2024-02-01", periods=96, freq="30min")
    with pytest.raises(RecordError, match="AM and PM"):
        read(write(table(times.strftime("%Y-%m-%d %I:%M"))))


def test_a_bad_time_costs_its_row(write):
    record = read(write(table(["2024-02-01 10:00", "now", "2024-02-01 10:20", "2024-02-01 10:30"])))
    assert list(record.column("q").values) == [0.5, 2.5, 3.5]
    assert "no time that can be read (line 3)" in record.warnings[0]


@pytest.mark.parametrize(
    ("header", "times"),
    [
        ("Time [s]", [0, 1800, 3600]),
        ("t (min)", [0, 30, 60]),
        ("elapsed_s", [0, 1800, 3600]),
        ("Hours", [0, 0.5, 1]),
        ("Time (mm:ss)", ["00:00", "30:00", "60:00"]),
        ("Time", ["0 days 23:30:00", "1 days 00:00:00", "1 days 00:30:00"]),
        ("Time", ["23:30", "00:00", "00:30"]),
        ("Elapsed", ["23:30:00", "24:00:00", "24:30:00"]),
    ],
)
def test_elapsed_time(header, times, write):
    record = read(write(table(times, header)))
    assert (seconds(record), record.dated) == ([0, 1800, 3600], False)


def test_times_in_an_unknown_form_are_said(write):
    record = read(write(table(["14:30.0", "14:40.0"])))
    assert record.time is None
    assert "such as '14:40.0', can't be read" in record.warnings[0]


def test_a_second_clock_is_said(write):
    rows = "".join(f"2024-02-01 10:0{m},1.5,2024-02-01 11:0{m},20.5\n" for m in range(3))
    assert "second clock, up to 1 h off" in read(write(f"time,q,time,T\n{rows}")).warnings[0]


def test_no_clock(write):
    path = write("T,q\n20,1.5\n21,2.5\n22,3.5\n")
    assert read(path).time is None
    with pytest.raises(InputError, match="step='10 min'"):
        read(path).between("10 min", None)
    assert list(read(path, step="10 min").between("10 min", None).column("T").values) == [21, 22]
    with pytest.raises(InputError, match="not a length of time"):
        read(path, step="10 m")


def test_between(wall):
    record = read(wall)
    assert record.between("2023-01-30 17:55:24", "2023-01-30T18:15:24").rows == 3
    assert record.between("31.1.2023", "31 Jan 2023").rows == 144
    for start, message in {
        "01/02/2023": "more than one meaning",
        "noon": "not a date and time",
        "2024-01-01": "runs from 2023-01-30 17:45:24",
        "2023-01-31 10:00+01:00": "own clock",
    }.items():
        with pytest.raises(InputError, match=message):
            record.between(start, None)


@pytest.mark.parametrize(
    ("form", "typed", "other"),
    [("%d.%m.%Y %H:%M", "10.02.2025", "02.10.2025"), ("%m/%d/%Y %H:%M", "2/10/2025", "10/2/2025")],
)
def test_a_typed_date_is_read_in_the_order_of_the_files_dates(form, typed, other):
    """The record has 24 rows on each day from 8 to 14 February."""
    time = pd.date_range("2025-02-08", periods=7 * 24, freq="h")
    record = read(pd.DataFrame({"time": time.strftime(form), "T": 20.5}))
    assert record.excluding(typed).rows == 6 * 24
    assert record.between(typed).rows == 5 * 24
    assert record.between(None, f"{typed} 11:00").rows == 2.5 * 24
    with pytest.raises(InputError, match="more than one meaning"):
        record.between(None, other)
