"""Periods that are left out. The rows are hourly, so they can be counted by hand."""

import pandas as pd
import pytest

import thermogum as tg


@pytest.fixture(scope="module")
def record():
    time = pd.date_range("2025-01-13", periods=72, freq="h")
    return tg.records.read(pd.DataFrame({"time": time, "T [degC]": range(72)}))


@pytest.mark.parametrize(
    ("period", "first", "last"),
    [
        ("2025-01-14 08:00/2025-01-14 20:00", 32, 44),
        ("2025-01-14T08:00 / 2025-01-14T20:00", 32, 44),
        ("2025-01-14T08:00/20:00", 32, 44),
        ("2025/01/14 08:00/2025/01/14 20:00", 32, 44),
        ("14.01.2025 08:00 to 14.01.2025 20:00", 32, 44),
        ("2025-01-14", 24, 47),
        ("2025-01-10/2025-01-13", 0, 23),
    ],
)
def test_both_ends_are_left_out(record, period, first, last):
    kept = record.excluding(period)
    assert kept.column("T").values.tolist() == [*range(first), *range(last + 1, 72)]
    assert kept.excluded[0].rows == last - first + 1


def test_a_period_with_no_row_is_warned_of(record):
    assert [note.code for note in record.excluding("2024-01-14").warnings] == ["nothing-excluded"]


@pytest.mark.parametrize(
    ("period", "words"),
    [
        ("2025-01-14 20:00/08:00", "ends before"),
        ("2025-01-14 20:00/", "both ends"),
        ("2025-01-14 20:00", "both ends"),
        ("Tuesday", "not a date"),
        ("2025-01-01/2025-02-01", "every row"),
    ],
)
def test_a_period_that_cannot_be_used(record, period, words):
    with pytest.raises(tg.InputError, match=words):
        record.excluding(period)
