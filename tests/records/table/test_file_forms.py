"""One wall record, saved in many forms, must come back as the table that was saved."""

import io
import re
import subprocess
import sys
import zipfile

import numpy as np
import pandas as pd
import pytest
import xlwt

from thermogum.errors import RecordError
from thermogum.records import read

ISO = "%Y-%m-%d %H:%M:%S"


def text_of(wall, sep=",", dates=ISO, decimal=".", header=("date", "Heat Flux", "T1", "T2")):
    rows = [
        [time.strftime(dates), *(str(value).replace(".", decimal) for value in values)]
        for time, *values in wall.itertuples()
    ]
    return "".join(sep.join(row) + "\n" for row in [header, *rows])


def inserted(text, line, *new):
    lines = text.split("\n")
    return "\n".join([*lines[:line], *new, *lines[line:]])


def assert_same(record, wall):
    np.testing.assert_array_equal(record.time.tz_localize(None), wall.index)
    for name in wall:
        np.testing.assert_allclose(record.column(name).values, wall[name], rtol=1e-14)


PREAMBLE = """Wall survey; north side, 2nd floor
Started,2023-01-30 17:45:24
Interval,600

Channel,Gain,Offset
1,0.98,0.1
2,1.01,0.0
3,1.00,0.2

"""
FORMS = {
    "clean": text_of,
    "tabs": lambda w: text_of(w, "\t"),
    "bars": lambda w: text_of(w, "|"),
    "decimal commas": lambda w: text_of(w, ";", "%d.%m.%Y %H:%M:%S", ","),
    "quoted decimal commas": lambda w: w.to_csv(decimal=","),
    "all quoted": lambda w: w.to_csv(quoting=1),
    "whole lines quoted": lambda w: re.sub(r"(?m)^.+$", r'"\g<0>"', text_of(w)),
    "padded": lambda w: text_of(w, " , "),
    "aligned by spaces": lambda w: text_of(w, "    "),
    "one space": lambda w: text_of(w, " ", header=("date", "time", "Heat_Flux", "T1", "T2")),
    "one space, quoted": lambda w: w.rename_axis("date").to_csv(sep=" "),
    "no name over the time": lambda w: text_of(w, header=tuple(w)),
    "no name over row numbers": lambda w: text_of(w, dates=f"%j,{ISO}"),
    "two names over the time": lambda w: text_of(w, header=("Date", "Time", *w)),
    "spaces, decimal commas": lambda w: text_of(w, "  ", decimal=","),
    "carriage returns": lambda w: text_of(w).replace("\n", "\r"),
    "trailing separators": lambda w: text_of(w).replace("\n", ",,\r\n"),
    "trailing separators below": lambda w: re.sub(r"(?<!T2)\n", ",\n", text_of(w)),
    "empty rows": lambda w: text_of(w).replace("\n", "\n\n,,,\n"),
    "unicode minus": lambda w: text_of(w).replace(",-", ",−"),
    "negatives in brackets": lambda w: re.sub(r",-([\d.]+)", r",(\1)", text_of(w)),
    "preamble with a table": lambda w: PREAMBLE + text_of(w),
    "long preamble": lambda w: "".join(f"Setting {i},{i}.5\n" for i in range(700)) + text_of(w),
    "open quote above": lambda w: '"Wall, 12 thick\n' + text_of(w),
    "title as wide": lambda w: "Site,North,Floor,Second\n" + text_of(w),
    "repeated header": lambda w: inserted(text_of(w), 200, "date,Heat Flux,T1,T2"),
    "early repeated header": lambda w: inserted(text_of(w), 5, "date,Heat Flux,T1,T2"),
    "files run together": lambda w: PREAMBLE + text_of(w[:90]) + PREAMBLE + text_of(w[90:]),
    "event row": lambda w: inserted(text_of(w), 2, "2023-01-30 17:50:00,,,,Logged"),
    "event in a number column": lambda w: inserted(text_of(w), 2, "2023-01-30 17:50:00,Door open"),
    "note": lambda w: inserted(text_of(w), 9, "# battery changed, door open"),
    "footer": lambda w: text_of(w) + "\nEnd of data\nMean,12.1,21.0,0.5\nSaved,2023-02-03 10:00\n",
    "newest first": lambda w: text_of(w[::-1]),
    "duplicates": lambda w: text_of(pd.concat([w[:50], w[44:]])),
    "each row twice": lambda w: text_of(w.loc[w.index.repeat(2)]),
    "shuffled": lambda w: text_of(w.sample(frac=1, random_state=1)),
    "date and time apart": lambda w: text_of(w, dates="%d/%m/%Y,%X", header=("Date", "Time", *w)),
    "one name over both": lambda w: text_of(w, dates="%d/%m/%y, %r", header=("Date/Time", *w)),
    "time before date": lambda w: text_of(w, dates="%X,%m/%d/%y", header=("Time", "Date", *w)),
    "date in parts": lambda w: text_of(
        w, dates="%Y,%m,%d,%H,%M,%S", header=("Year", "Month", "Day", "Hour", "Min", "Sec", *w)
    ),
    "unix time": lambda w: w.set_axis(w.index.as_unit("s").asi8).rename_axis("timestamp").to_csv(),
    "serial": lambda w: w.set_axis(np.round(w.index.to_julian_date() - 2415018.5, 5)).to_csv(),
}


@pytest.mark.parametrize("form", FORMS)
def test_forms(form, wall, write):
    assert_same(read(write(FORMS[form](wall))), wall)


@pytest.mark.parametrize(
    "dates",
    [
        "%Y-%m-%dT%H:%M:%S",
        "%Y-%m-%dT%H:%M:%SZ",
        "%Y-%m-%d %H:%M:%S+01:00",
        "%Y/%m/%d %H:%M:%S.000",
        "%Y%m%d%H%M%S",
        "%Y%m%dT%H%M%S",
        "%d/%m/%Y %H:%M:%S",
        "%m/%d/%Y %H:%M:%S:000",
        "%m/%d/%y %I:%M:%S %p",
        "%y-%m-%d %H:%M:%S",
        "%y/%m/%d %H:%M:%S",
        "%d.%m.%y %H.%M.%S",
        "%Y/%m/%d %H:%M'%S",
        "%d-%b-%y %H:%M:%S",
        "%d %B %Y %H:%M:%S",
        "%b %d, %Y %I:%M:%S %p",
        "%a %b %d %H:%M:%S CET %Y",
        "%H:%M:%S %d/%b/%Y",
    ],
)
def test_times(dates, wall, write):
    record = read(write(text_of(wall, ";", dates)))
    assert_same(record, wall)
    assert record.warnings == ()


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252", "cp850"]
)
def test_encodings(encoding, wall, write):
    header = ("date", "Heat Flux [W/m²]", "T1 [°C]", "T2 [°F]")
    record = read(write(text_of(wall, header=header), encoding=encoding))
    assert_same(record, wall)
    assert [str(column.unit) for column in record.columns] == ["W/m²", "°C", "°F"]


@pytest.mark.parametrize(
    ("dates", "morning", "afternoon"),
    [
        ("%m.%d.%y %I:%M:%S %p", "dop.", "odp."),
        ("%d/%m/%Y %I:%M:%S %p", "a.\xa0m.", "p.\xa0m."),
        ("%m/%d/%y %p%I时%M分%S秒", "上午", "下午"),
        ("%Y-%m-%d %p %I:%M:%S", "오전", "오후"),
    ],
)
def test_half_days_in_other_languages(dates, morning, afternoon, wall, write):
    text = text_of(wall, dates=dates).replace("AM", morning).replace("PM", afternoon)
    assert_same(read(write(text)), wall)


def test_a_guessed_code_page_is_said_and_can_be_set(wall, write):
    header = ("date", "Поток", "Внутри [°C]", "Снаружи [°C]")
    path = write(text_of(wall, header=header), encoding="cp1251")
    assert read(path).warnings[0].option == "encoding"
    assert str(read(path).columns[1].unit) == "°C"
    assert read(path, encoding="cp1251").columns[0].name == "Поток"


@pytest.mark.parametrize("suffix", ["xlsx", "ods"])
def test_workbooks(suffix, wall, tmp_path):
    path, wall = tmp_path / f"wall.{suffix}", wall[:60]
    with pd.ExcelWriter(path) as book:
        pd.DataFrame({"Site": ["North"], "Floor": [2]}).to_excel(book, sheet_name="About")
        wall.to_excel(book, sheet_name="North", startrow=2, startcol=1)
        (2 * wall).to_excel(book, sheet_name="South")
    assert_same(read(path), wall)
    assert "Use sheet=... to read 'South'" in read(path).warnings[0]
    assert_same(read(path, sheet="south"), 2 * wall)
    with pytest.raises(RecordError, match="Did you mean 'South'"):
        read(path, sheet="Soutj")


def test_xls_with_date_and_time_cells(wall, tmp_path):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Data")
    for column, name in enumerate(["Date", "Time", *wall]):
        sheet.write(0, column, name)
    day, hour = (xlwt.easyxf(num_format_str=form) for form in ("DD/MM/YY", "hh:mm:ss"))
    for row, (time, *values) in enumerate(wall.itertuples(), 1):
        sheet.write(row, 0, time.date(), day)
        sheet.write(row, 1, time.time(), hour)
        for column, value in enumerate(values, 2):
            sheet.write(row, column, value)
    book.save(tmp_path / "wall.xls")
    assert_same(read(tmp_path / "wall.xls"), wall)


def test_names_that_spaces_cut_up_are_not_guessed(wall, write):
    record = read(write(text_of(wall, " ")))
    assert [column.name for column in record.columns] == ["column 2", "column 3", "column 4"]
    assert "needs quotes" in record.warnings[0]


def test_text_named_xls(wall, write):
    assert_same(read(write(text_of(wall, "\t"), "wall.xls")), wall)


def test_pandas_tables_and_series(wall):
    assert_same(read(wall), wall)
    assert_same(read(wall.reset_index()), wall)
    assert_same(read(wall.reset_index().astype(str)), wall)
    assert_same(read(wall.tz_localize("Europe/Zagreb")), wall)
    assert_same(read(wall["T1"]), wall[["T1"]])
    again = read(read(wall.rename(columns={"T1": "T1 [degF]"})).to_frame())
    assert str(again.column("T1").unit) == "°F"


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"time,q\n", "no table"),
        (bytes(range(256)) * 9, "neither text nor a workbook"),
        (b"PK\x03\x04 cut short", "can't open this as a workbook"),
        (b"<html><table></table></html>", "web page"),
    ],
)
def test_files_that_are_no_table(content, cause, write):
    with pytest.raises(RecordError, match=rf"log\.csv.*{cause}"):
        read(write(content))


def test_a_plain_file_loads_no_library_for_others(wall, write):
    script = (
        "import sys; from thermogum.records import read; read(sys.argv[1]); "
        "print({'charset_normalizer', 'python_calamine', 'sympy'} & set(sys.modules))"
    )
    printed = subprocess.check_output([sys.executable, "-c", script, write(text_of(wall))])
    assert printed.strip() == b"set()"


@pytest.mark.parametrize(
    ("part", "xml"),
    [
        ("xl/worksheets/sheet1.xml", '<c r="A1"><c r="XFD1048576">'),
        (
            "content.xml",
            '<table:table-row table:number-rows-repeated="1000000">'
            '<table:table-cell table:number-columns-repeated="90" office:value="1"/>',
        ),
    ],
)
def test_a_small_workbook_that_unpacks_to_a_huge_one(part, xml, write):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        archive.writestr(part, xml)
    with pytest.raises(RecordError, match="at most when unpacked"):
        read(write(packed.getvalue()))


def test_limit_on_size(wall, write, monkeypatch):
    monkeypatch.setattr("thermogum.limits.DATA_FILE_BYTES", 1000)
    with pytest.raises(RecordError, match="MB at most"):
        read(write(text_of(wall)))


@pytest.mark.parametrize("width", [5000, 10_001])
def test_thousands_of_columns_are_read_up_to_a_stated_limit(width, write):
    lines = ["time," + ",".join(f"Temperature of channel {c} [degC]" for c in range(width))]
    lines += [f"2025-01-13 00:0{row}," + ",".join([f"2{row}.125"] * width) for row in range(3)]
    path = write("\n".join(lines) + "\n")
    if width > 10_000:
        with pytest.raises(RecordError, match="10,000 columns"):
            read(path)
    else:
        assert [column.values[2] for column in read(path).columns] == [22.125] * width


@pytest.mark.parametrize("header", ["#1:oC", "#1: °C", "#1 oC"])
def test_a_unit_after_a_colon(header, write):
    column = read(write(f"time,{header}\n2025-01-13 00:00,1.5\n2025-01-13 00:10,2\n")).column(
        header
    )
    assert str(column.unit) == "°C"
