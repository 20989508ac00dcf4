import numpy as np
import pytest

from thermogum.errors import RecordError
from thermogum.records import read


def table(*cells, other="7"):
    rows = (f"2022-03-14 09:{minute:02}:00;{cell};{other}\n" for minute, cell in enumerate(cells))
    return "time;q;other\n" + "".join(rows)


@pytest.mark.parametrize(
    "mark", ["NAN", "NA", "---", "OverRange", "BURNOUT", "7999", "-7999", "-9999", "-9.9e+37"]
)
def test_marks_are_missing_and_counted(mark, write):
    record = read(write(table(mark, "1.5", mark, "2.5")))
    np.testing.assert_array_equal(record.column("q").values, [np.nan, 1.5, np.nan, 2.5])
    assert f"'{mark}' ×2 (lines 2 and 4)" in record.column("q").warnings[0]
    assert record.warnings == record.column("other").warnings == ()


def test_readings_may_pass_through_a_mark(write):
    assert read(write(table("7950", "7999", "8040"))).column("q").count == 3
    assert read(write(table("7997", "7998", "7999"))).column("q").count == 3


@pytest.mark.parametrize("word", ["oops", "2.5.1", "2\0\x005", "70 °F"])
def test_a_stray_word_costs_its_cell(word, write):
    column = read(write(table("1.5", word, "2.5"))).column("q")
    np.testing.assert_array_equal(column.values, [1.5, np.nan, 2.5])
    assert "1 stray word" in column.warnings[0]


@pytest.mark.parametrize(
    "cells",
    [
        ("1,234.5", "1,500", "12"),
        ("1.234,5", "1.500", "12"),
        ("1 234,5", "1\u202f500", "12"),
        ("1'234.5", "1'500", "12"),
        ("1,2345E3", "+1500", "12,"),
    ],
)
def test_thousands(cells, write):
    assert list(read(write(table(*cells))).column("q").values) == [1234.5, 1500, 12]


def test_a_comma_that_could_be_either(write):
    path = write(table("1,234", "1,500", "987"))
    with pytest.raises(RecordError, match=r"column 'q'.*'1,234'.*decimal='comma'"):
        read(path)
    assert read(path, decimal="comma").column("q").values[0] == 1.234
    assert read(path, decimal="point").column("q").values[0] == 1234
    assert read(write(table("1,234", "1,500", other="0,5"))).column("q").values[0] == 1.234


@pytest.mark.parametrize("text", ["n;q\n1;1,234\n2;1,500\n", "n\tq [°C]\n1\t1,234\n2\t1,500\n"])
def test_a_comma_that_is_far_likelier_a_decimal_sign(text, write):
    record = read(write(text))
    assert list(record.column("q").values) == [1.234, 1.5]
    assert "decimal='point'" in record.warnings[0]


def test_an_overload_with_a_point_among_decimal_commas(write):
    column = read(write(table("1,234", "9.9E+37", "2,5"))).column("q")
    np.testing.assert_array_equal(column.values, [1.234, np.nan, 2.5])


def test_a_stated_sign_that_the_file_contradicts(write):
    with pytest.raises(RecordError, match="Leave out decimal="):
        read(write(table("10.994", "6.84")), decimal="comma")


def test_commas_in_both_roles_are_refused(write):
    with pytest.raises(RecordError, match="semicolons"):
        read(write(table("1,5", "2,5", other="7,5").replace(";", ",")))


@pytest.mark.parametrize("cells", [("1;234.5", "1.5", "2.5"), ("1.5", "1;234.5", "2.5")])
def test_a_row_with_a_cell_too_many_is_not_shifted(cells, write):
    record = read(write(table(*cells)))
    assert list(record.column("q").values) == [1.5, 2.5]
    assert "more numbers than there are columns" in record.warnings[0]


def test_a_last_line_cut_short(write):
    record = read(write(table("21.5", "22.5") + "2022-03-14 09:02:00;2"))
    assert list(record.column("q").values) == [21.5, 22.5]
    assert "last line" in record.warnings[0]


@pytest.mark.parametrize(
    "text", ["q\n1,5\n2,25\n", "q\n1.5\n2.25\n", "1.5\n2.25", "q\n\n1.5\n2.25"]
)
def test_a_single_column(text, write):
    assert list(read(write(text)).columns[0].values) == [1.5, 2.25]


def test_labelled_rows_and_a_summary(write):
    record = read(write("case,h,T\nfloor,1.5,20\nwall,2.5,21\nMean,2.0,20.5\n"))
    assert list(record.column("h").values) == [1.5, 2.5]
    assert "line 4" in record.warnings[0]
