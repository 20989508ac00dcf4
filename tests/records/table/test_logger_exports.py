"""Made-up files in the layouts of loggers' exports, and real ones where they are at hand."""

import json

import numpy as np
import pandas as pd
import pytest

from thermogum.errors import RecordError
from thermogum.records import read
from thermogum.records.table.headers import split_heading

CHANNELS = "".join(
    f"{number},,Temp (Type T),None,C,Temp (Type T)#1#0.016#Auto,FALSE,1,0,C,FALSE,High Only,1,0\n"
    for number in range(101, 121)
)
# Each kind: its text, the column, its unit, the first time and the step. It reads 20.5, 21, 21.5.
KINDS = {
    "channel table and alarms": (
        "Name:,Data 1\nOwner:,lab\nComments:\nAcquisition Date:,3/14/2022 9:00:00 AM\n"
        "&Instrument:,34970A,Address:,ASRL1::INSTR,Modules:,1,Slot1:,34901A\nTotal Channels:,20\n"
        "Channel,Name,Function,Range,Resolution,AdvSettings,Scale,Gain,Offset,Label,Test,Mode,Hi,Lo\n"
        f"{CHANNELS}Scan  Control:,Start Action:,Immediately,Stop Action:,User Terminated\n"
        "Scan,Time,101 <Wall> (C),Alarm 101,102 (VDC),Alarm 102\n"
        "1,3/14/2022 09:00:00:031,20.5,0,1.2E-03,0\n2,3/14/2022 09:00:10:031,21,0,9.9E+37,0\n"
        "3,3/14/2022 09:00:20:031,21.5,0,1.1E-03,0\n",
        *("wall", "°C", "2022-03-14 09:00:00.031", 10),
    ),
    "sweeps": (
        "Address;USB0::1\nModel;DAQ970A\nStart Time;2022-03-14 09:00:00,500\n\n"
        "Scan Sweep Time (Sec);Scan Number;101 (°C)- inner;102 (Vdc)\n"
        "2022-03-14 09:00:00,500;1;20,5;0,001\n2022-03-14 09:00:05,500;2;21;0,002\n"
        "2022-03-14 09:00:10,500;3;21,5;0,002\n",
        *("101", "°C", "2022-03-14 09:00:00.5", 5),
    ),
    "station line as wide as the table": (
        '"TOA5","Hut","CR300","12","Std.1","CPU:a.cr3","99","Wall"\n"TIMESTAMP","RECORD","T","F"\n'
        '"TS","RN","Deg C","W/m^2"\n"","","Avg","Smp"\n"2022-03-14 23:40:00",7998,20.5,"NAN"\n'
        '"2022-03-14 23:50:00",7999,21,1\n"2022-03-14 24:00:00",8000,21.5,2\n',
        *("t", "°C", "2022-03-14 23:40", 600),
    ),
    "station with no units": (
        '"TOA5","Hut","CR300","12","Std.1","CPU:a.cr3","99","Wall"\n"TIMESTAMP","RECORD","C","F"\n'
        '"TS","RN","",""\n"","","Avg","Smp"\n"2022-03-14 23:30:00",1,20.5,3\n'
        '"2022-03-14 23:40:00",2,21,1\n"2022-03-14 23:50:00",3,21.5,2\n',
        *("C", "None", "2022-03-14 23:30", 600),
    ),
    "schedules": (
        '"Timestamp","TZ","Inner (degC)","Flux (mV)"\n2022/03/14 09:00:00.000,n,20.5\n'
        "2022/03/14 09:00:00.000,n,,0.4\n2022/03/14 09:01:00.000,n,21,OverRange\n"
        "2022/03/14 09:02:00.000,n,21.5,0.5\n",
        *("inner", "°C", "2022-03-14 09:00", 60),
    ),
    "statistics above": (
        "Gerätename: Logger;;;14.03.2022 12:00:00\n"
        "Startzeit: 14.03.2022 09:00:00;;Minimum;Maximum\n"
        "Endzeit: 14.03.2022 09:10:00;Kanal 1 [°C];20,50;21,50\nKanäle: 2;Kanal 2 [%rF];40,0;41,0\n"
        "\nid;Datum/Uhrzeit;Kanal 1[°C];Kanal 2[%rF];\n1;14.03.2022 09:00:00;20,5;40,0;\n"
        "2;14.03.2022 09:05:00;21,0;-----;\n3;14.03.2022 09:10:00;21,5;41,0;\n",
        *("kanal 1", "°C", "2022-03-14 09:00", 300),
    ),
    "units in the cells": (
        ",Time,1\nS/N,,600001\nType,,TK-4014\nDescription,,Loft\nProperty,,Temperature\n"
        "1,14 Mar 2022 09:00:00,20.500 °F\n2,14 Mar 2022 09:30:00,21.000 °F\n"
        "3,14 Mar 2022 10:00:00,21.500 °F\n",
        *("temperature", "°F", "2022-03-14 09:00", 1800),
    ),
    "unit column, cut at the decimal comma": (
        "Part Number: DS1922L\nMission Start Time:  Mon Mar 07 09:00:01 CET 2022\n\n"
        "Date/Time,Unit,Value\n07.03.22 09:00:01,C,20,5\n07.03.22 09:10:01,C,21\n"
        "07.03.22 09:20:01,C,21,5\n",
        *("value", "°C", "2022-03-07 09:00:01", 600),
    ),
    "numbered events": (
        '"Plot Title: Loft"\n"#","Date Time, GMT+01:00","Temp, °F (LGR S/N: 1, SEN S/N: 1, LBL: '
        'top)","Stopped (LGR S/N: 1)"\n1,03/14/22 11:00:00 AM,20.500,\n2,03/14/22 11:02:11 AM,,'
        "Logged\n3,03/14/22 12:00:00 PM,21.000,\n4,03/14/22 01:00:00 PM,21.500,\n",
        *("top", "°F", "2022-03-14 11:00+01:00", 3600),
    ),
    "unit in a setting": (
        "[#1]\nTemperature = °F\n\n[#H]\nDate\tTime\tTemperature\n\n[#D]\n"
        "14/03/2022\t09:00:00\t20.5\n14/03/2022\t10:00:00\t21\n14/03/2022\t11:00:00\t21.5",
        *("temperature", "°F", "2022-03-14 09:00", 3600),
    ),
    "segments with no time column": (
        "LabVIEW Measurement\t\nWriter_Version\t2\n***End_of_Header***\t\n\t\n"
        + "".join(
            "Channels\t2\t\t\nSamples\t2\t2\t\nDate\t2022/03/14\t2022/03/14\t\n"
            "Time\t09:00:00,25\t09:00:00,25\t\nY_Unit_Label\tDeg C\tVolts\t\n"
            "X_Dimension\tTime\tTime\t\nDelta_X\t2,000000\t2,000000\t\n***End_of_Header***\t\t\t\n"
            f"X_Value\tInner\tFlux\tComment\n{rows}\t\n"
            for rows in ("\t20,500000\t0,1\n\t21,000000\t0,2\n", "\t21,500000\t0,3\n")
        ),
        *("inner", "°C", "2022-03-14 09:00:00.25", 2),
    ),
    "unit row that names the time": (
        "Number,Date&Time,ms,CH1,CH2\nNO.,Time,ms,degC,degC\n"
        "1,2022/03/14 09:00:00,0,+ 20.5,BURNOUT\n"
        "2,2022/03/14 09:00:01,0,+ 21.0,BURNOUT\n3,2022/03/14 09:00:02,0,+ 21.5,+++++++\n",
        *("ch1", "°C", "2022-03-14 09:00", 1),
    ),
    "channel table above elapsed days": (
        f"Channel,Name,Function,Range,Resolution,Settings,Scale,Gain,Offset\n{CHANNELS}"
        "Scan,Time,101 (C)\n1,00:23:59:50:000,20.5\n2,01:00:00:00:000,21\n3,01:00:00:10:000,21.5\n",
        *("101", "°C", "1970-01-01 23:59:50", 10),
    ),
    "seconds beside each channel": (
        "Scan,101(Seconds),101(C)\n1,0.5,20.5\n2,10.5,21\n3,20.5,21.5\n",
        *("101(C)", "°C", "1970-01-01 00:00:00.5", 10),
    ),
    "schedules some milliseconds apart": (
        "Timestamp,Inner (degC),Flux (mV)\n"
        + "".join(f"2022/03/14 09:0{m}:00.000,{20.5 + m / 2}\n" for m in range(3))
        + "".join(f"2022/03/14 09:0{m}:00.020,,0.4\n" for m in range(3)),
        *("inner", "°C", "2022-03-14 09:00", 60),
    ),
    "a comma after the date": (
        "Date/Time,Unit,Value\n3/14/22, 9:00:01?PM,F,20,5\n3/14/22, 9:10:01?PM,F,21\n"
        "3/14/22, 9:20:01?PM,F,21,5\n",
        *("value", "°F", "2022-03-14 21:00:01", 600),
    ),
    "unit column and no header": (
        "3/14/22 9:00 PM,F,20.5\n3/14/22 9:10 PM,F,21\n3/14/22 9:20 PM,F,21.5\n",
        *("column 3", "°F", "2022-03-14 21:00", 600),
    ),
    "a lost degree sign in the cells": (
        "Time,T\n2022-03-14 09:00,20.5 ?F\n2022-03-14 09:01,21 ?F\n2022-03-14 09:02,21.5 ?F\n",
        *("t", "°F", "2022-03-14 09:00", 60),
    ),
    "units above the names, and hours apart": (
        ",h,degF\nDate,Hour,T\n2022-03-14,23,20.5\n2022-03-15,0,21\n2022-03-15,1,21.5\n",
        *("t", "°F", "2022-03-14 23:00", 3600),
    ),
    "a long wait for the first reading": (
        "Time,T\n"
        + "".join(f"2022-03-14 08:0{m},\n" for m in range(9))
        + "2022-03-14 09:00,20.5\n2022-03-14 09:01,21\n2022-03-14 09:02,21.5\n",
        *("t", "None", "2022-03-14 09:00", 60),
    ),
    "numbered channels": (
        "Rig,A,B\nTime,101,102\n2022-03-14 09:00,20.5,1\n2022-03-14 09:01,21,1\n"
        "2022-03-14 09:02,21.5,1\n",
        *("101", "None", "2022-03-14 09:00", 60),
    ),
}


@pytest.mark.parametrize("encoding", ["utf-16", "cp1252"])
@pytest.mark.parametrize("kind", KINDS)
def test_kinds(kind, encoding, write):
    text, name, unit, start, step = KINDS[kind]
    record = read(write(text, encoding=encoding))
    column = record.column(name)
    assert list(column.values) == [20.5, 21, 21.5]
    assert (str(column.unit), record.time[0], record.step) == (unit, pd.Timestamp(start), step)
    assert not record.gaps


@pytest.mark.parametrize(
    ("header", "name", "unit"),
    [
        ("Temp, °F (LGR S/N: 1)", "Temp", "°F"),
        ("Temp, (*F)", "Temp", "°F"),
        ("RH, % (LGR S/N: 1)", "RH", "%"),
        ("101 (C)", "101", "°C"),
        ("T [oC]", "T", "°C"),
        ("T (Â°C)", "T", "°C"),
        ("T1 °C", "T1", "°C"),
        ("T_degF", "T", "°F"),
        ("q / W/m2", "q", "W/m²"),
        ("q in W/m²", "q", "W/m²"),
        ("U [W/(m2 K)]", "U", "W/(m²·K)"),
        ("U (W/(m2 K))", "U", "W/(m²·K)"),
        ("Humidity(%rh)", "Humidity", "%"),
        ("T (Deg. F)", "T", "°F"),
        ("Humidity (RH(%))", "Humidity", "%"),
        ("T (in)", "T (in)", "None"),
        ("T (min)", "T (min)", "None"),
        ("T_F", "T_F", "None"),
        ("U2/3s", "U2/3s", "None"),
    ],
)
def test_units_in_headers(header, name, unit):
    heading = split_heading(header)
    assert (heading.name, str(heading.unit), heading.unreadable_unit) == (name, unit, None)


def test_a_unit_that_cannot_be_read_is_not_taken_for_none(write):
    column = read(write("T [°Réa],q\n1.5,2\n2.5,3\n")).column("T")
    assert (column.unit, column.unreadable_unit) == (None, "°Réa")


def test_names(write):
    record = read(write("Heat Flux [W/m2],T,T,State\n1.5,2,3,on\n2.5,3,4,off\n"))
    for name in ("heat flux", "HEAT_FLUX", "HeatFlux [W/m2]", "column 1"):
        assert record.column(name) is record.columns[0]
    assert list(record.column("T #2").values) == [3, 4]
    for name, message in {
        "T": "fits 2 columns. Choose 'T #1' or 'T #2'",
        "Heat Flow": "Did you mean 'Heat Flux'",
        "state": "holds text",
    }.items():
        with pytest.raises(RecordError, match=message):
            record.column(name)


@pytest.mark.parametrize("rows", [3, 80])
@pytest.mark.parametrize("changed", ["time,T [degF],q", "time,q,T [degC]"])
def test_a_changed_header_is_never_read_as_the_first(changed, rows, write):
    times = pd.date_range("2022-03-14", periods=rows + 3, freq="min")
    lines = [f"{time},20.5,3.5" for time in times]
    with pytest.raises(RecordError, match="other columns or units"):
        read(write("\n".join(["time,T [degC],q", *lines[:rows], changed, *lines[rows:]])))


def test_a_header_with_no_readings(write):
    with pytest.raises(RecordError, match="no row of readings"):
        read(write('"TOA5","Hut","CR300","12"\n"TIMESTAMP","RECORD","T"\n"TS","RN","Deg C"\n'))


def test_real_loggers(shared_data):
    folder = shared_data / "loggers"
    if not (folder / "expected.json").exists():
        pytest.skip("loggers/expected.json is missing; docs/validation.md describes it")
    for name, expected in json.loads((folder / "expected.json").read_text()).items():
        record = read(folder / name)
        column = record.column(f"column {expected['position']}")
        assert column.count == expected["count"], name
        assert np.nanmean(column.values) == pytest.approx(expected["mean"], abs=1e-6), name
        assert record.written_time[0].isoformat() == expected["start"], name
        assert expected["unit"] is None or column.unit.pint == expected["unit"], name
    assert read(folder / "labview.lvm").rows == 9


def test_real_surface_temperatures(shared_data):
    """The reference value is that in the README beside the records."""
    sums = read(shared_data / "walls" / "london.csv").to_frame().sum()
    assert (sums["T_int"] - sums["T_ext"]) / sums["Q_in"] == pytest.approx(0.371527, abs=1e-6)


@pytest.mark.parametrize(("number", "u_value"), [(1, 0.583917), (2, 1.035351), (4, 2.735431)])
def test_real_walls(number, u_value, shared_data):
    """The reference values are those in the README beside the records."""
    sums = read(shared_data / "walls" / f"zagreb-{number}.csv").to_frame().sum()
    assert sums["Heat Flux"] / (sums["T1"] - sums["T2"]) == pytest.approx(u_value, abs=1e-6)
