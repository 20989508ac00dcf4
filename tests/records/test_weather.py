"""Weather files. All rows are made up, in the layouts that the formats' descriptions give."""

import json

import numpy as np
import pandas as pd
import pytest

from thermogum.errors import RecordError
from thermogum.records import read

HOURS = pd.date_range("2024-01-22", periods=72, freq="h")  # the start of each row's hour
ENDS = HOURS + pd.Timedelta(hours=1)
AIR = np.round(2 + 3 * np.sin(np.arange(72) / 4), 1)


def epw(starts=HOURS, air=AIR, source="Custom", minute=60, years=None):
    lines = [
        f"LOCATION,Sample,-,DEU,{source},100000,52.5,13.4,1.0,49.0",
        "DESIGN CONDITIONS,0",
        "TYPICAL/EXTREME PERIODS,0",
        "GROUND TEMPERATURES,1,.5,,,,4.1,2.2,2.5,4.0,8.6,12.7,16.0,17.7,17.4,15.2,11.4,7.4",
        "HOLIDAYS/DAYLIGHT SAVINGS,No,0,0,0",
        "COMMENTS 1,made up",
        "COMMENTS 2,",
        "DATA PERIODS,1,1,Data,Sunday, 1/ 1,12/31",
    ]
    for row, (t, value) in enumerate(zip(starts, air, strict=True)):
        lines.append(
            f"{years[t.month] if years else t.year},{t.month},{t.day},{t.hour + 1},"
            f"{t.minute + 30 if minute is None else minute},?9?9?9?9E0?9,{value},-1.0,80,100100,0,"
            f"1415,280,{10 * t.hour},0,0,0,0,0,0,230,{999 if row == 5 else 3.5},10,10,9999,99999,9,"
            "999999999,0,0.0850,0,88,999,999,99"
        )
    return "\r\n".join(lines) + "\r\n"


def dwd():
    rows = [f"{433:11};{t:%Y%m%d%H};    3;{v:6};  80.0;eor" for t, v in zip(ENDS, AIR, strict=True)]
    rows[3] = rows[3].replace("  80.0", "-999")
    return "\n".join(["STATIONS_ID;MESS_DATUM;QN_9;TT_TU;RF_TU;eor", *rows, ""])


def knmi(stations=(260,), gap="# "):
    head = [
        "# BRON: made up",
        "# STN      LON(east)   LAT(north)     ALT(m)  NAME",
        "# 260:         5.180       52.100       1.90  SAMPLE",
        "# YYYYMMDD = datum (YYYY=jaar,MM=maand,DD=dag); ",
        "# T        = Temperatuur (in 0.1 graden Celsius); ",
        "# ",
        "# STN,YYYYMMDD,   HH,   DD,   FH,    T,  T10,    Q,    U",
        gap,
    ]
    rows = [
        f"  {station},{t:%Y%m%d},{t.hour + 1:5},{990 if t.hour == 2 else 240:5},   35,"
        f"{round(10 * v):5},     ,   36,   80"
        for station in stations
        for t, v in zip(HOURS, AIR, strict=True)
    ]
    return "\n".join([*head, *rows, ""])


def logger(start="2024-01-22 06:00", rows=288):
    time = pd.date_range(start, periods=rows, freq="10min", name="time")
    return pd.DataFrame({"q [W/m2]": 9.0, "T_i [degC]": 20.0}, time).to_csv()


@pytest.mark.parametrize(
    "text",
    [epw(), epw(minute=0), epw().replace(",", ";"), dwd(), dwd().lower(), knmi(), knmi(gap="")],
)
def test_each_format_gives_the_air_temperature_at_the_end_of_each_hour(text, write):
    record = read(write(text))
    assert list(record.time) == list(ENDS)
    np.testing.assert_array_equal(record.column("T_e").values, AIR)
    assert str(record.column("T_e").unit) == "°C"
    assert not record.warnings
    assert "end of its interval" in " ".join(record.notes)


def test_epw_names_units_and_missing_codes(write):
    record = read(write(epw(air=[99.9, *AIR[1:]])))
    assert np.isnan(record.column("dry bulb temperature").values[0])
    wind = record.column("wind speed")
    assert (str(wind.unit), wind.count, np.nanmax(wind.values)) == ("m/s", 71, 3.5)
    assert "1 reading of 999" in wind.warnings[0]
    assert str(record.column("GHI").unit) == "W/m²"
    assert (record.column("albedo").count, record.column("albedo").warnings) == (0, ())


def test_an_epw_file_under_a_title(write):
    record = read(write(f"Weather of the site\n\n{epw()}"))
    assert (record.rows, record.weather.utc_offset) == (72, 1)


def test_epw_with_two_rows_an_hour(write):
    starts = pd.date_range("2024-01-22", periods=72, freq="30min")
    assert list(read(write(epw(starts, minute=None))).time) == list(starts + starts.freq)


def test_dutch_tenths_and_sums_are_converted_beside_the_files_own_columns(write):
    record = read(write(knmi()))
    np.testing.assert_allclose(record.column("v").values, 3.5)
    np.testing.assert_allclose(record.column("GHI").values, 100)  # 36 J/cm² in 3600 s
    assert record.column("direction").count == 69
    assert (record.column("T").values[0], record.column("T").unreadable_unit) == (20, "0.1 °C")


def test_several_dutch_stations(write):
    record = read(write(knmi((260, 370))))
    np.testing.assert_array_equal(record.column("370 Dry bulb temperature").values, AIR)


def test_german_radiation_with_minutes_in_its_times(write):
    rows = "".join(f"183;{t:%Y%m%d%H}:56;1;18.0;{t:%Y%m%d%H}:00;eor\n" for t in HOURS)
    record = read(write(f"STATIONS_ID;MESS_DATUM;QN_592;FG_LBERG;MESS_DATUM_WOZ;eor\n{rows}"))
    assert list(record.time) == list(HOURS + pd.Timedelta(minutes=56))
    np.testing.assert_allclose(record.column("GHI").values, 50)


@pytest.mark.parametrize("name", ["greensboro", "sand-point"])
def test_a_real_typical_year_keeps_its_order(name, shared_data):
    path = shared_data / "weather" / f"{name}-tmy3.csv"
    record = read(path)
    expected = pd.read_csv(path, skiprows=1)["Dry-bulb (C)"]
    np.testing.assert_array_equal(record.column("T_e").values, expected)
    assert set(np.diff(record.time)) == {np.timedelta64(1, "h")}
    assert not record.warnings
    assert not any((column.values == -9900).any() for column in record.columns)


@pytest.fixture
def typical(write):
    starts = pd.date_range("2001-01-01", "2001-03-05", freq="h")
    years = {1: 1988, 2: 1996, 3: 1990}
    return write(epw(starts, np.arange(len(starts)) % 50, "IWEC Data", years=years), "year.epw")


def test_a_typical_year_takes_a_year_without_a_leap_day(typical):
    record = read(typical)
    assert (record.time[0], record.gaps) == (pd.Timestamp("1990-01-01 01:00"), ())


def test_a_typical_year_beside_a_logger(typical, write):
    files = [write(logger()), typical]
    with pytest.raises(RecordError, match=r"year\.epw is a typical year.*'12418 d'"):
        read(files)
    record = read(files, shift={"year.epw": "12418 d"})
    assert record.column("T_e").values[0] == (21 * 24 + 5) % 50
    assert "typical-year" in [each.code for each in record.warnings]


def test_weather_of_other_days_is_no_download_of_the_logger(write):
    with pytest.raises(RecordError, match="must cover the days"):
        read([write(logger("2024-02-22")), write(knmi(), "knmi.txt")])  # Both have a column q.


def test_the_same_month_of_several_years_is_no_typical_year(write):
    time = [t for year in (2021, 2022) for t in pd.date_range(f"{year}-01-01", periods=31)]
    record = read(pd.DataFrame({"time": time, "T": np.sin(np.arange(62))}))
    assert list(record.time) == time


@pytest.mark.parametrize("order", [1, -1])
def test_weather_in_utc_beside_a_logger_in_local_time(order, write):
    files = [write(logger()), write(dwd(), "dwd.txt")][::order]
    assert [each.option for each in read(files).warnings] == ["time_zone"]
    record = read(files, time_zone="Europe/Berlin")
    assert (record.rows, record.warnings) == (288, ())
    assert record.written_time[0] == pd.Timestamp("2024-01-22 06:00")
    assert record.column("T_e").values[0] == AIR[4]  # 05:00 UTC


def test_radiation_belongs_to_the_middle_of_its_hour(write):
    record = read([write(logger()), write(epw(), "site.epw")], time_zone="UTC+1")
    assert record.column("GHI").values[3] == 60  # 06:30, in the hour from 06:00


@pytest.mark.parametrize("text", [epw(), dwd(), knmi()], ids=["EPW", "DWD", "KNMI"])
def test_a_command_takes_the_outdoor_air_from_the_weather(text, write, capsys):
    from thermogum.cli import main

    files = [str(write(logger())), str(write(text, "weather.txt"))]
    zone = "UTC+1" if "LOCATION" in text else "UTC"
    main(["uvalue", *files, "--time-zone", zone, "--method", "average", "--json"])
    found = json.loads(capsys.readouterr().out)
    air = np.interp(6 + np.arange(288) / 6, np.arange(1, 73), AIR)
    assert found["results"]["U"]["value"] == pytest.approx(9 / (20 - air.mean()))
    assert "AIR" not in " ".join(found["warnings"])
