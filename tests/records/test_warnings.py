"""A warning has a code, and names the argument of `read` that settles it."""

import inspect

import pytest

from thermogum.notes import Severity
from thermogum.records import read

DAY = "time,q\n2024-01-31 00:00,1\n2024-01-31 00:10,2\n2024-01-31 00:20,3\n"


@pytest.mark.parametrize(
    ("text", "code", "option"),
    [
        ("time,q\n01/02/2024 10:00,1\n01/02/2024 10:10,2\n", "date-order-in-doubt", "date_order"),
        ("n;q\n1;1,234\n2;1,500\n", "guessed-decimal-sign", "decimal"),
        ("time,q\n0,1.5\n10,2.5\n20,1.5\n", "guessed-clock", "step"),
        (DAY + "2024-01-31 02:00,4\n", "gaps", ""),
    ],
)
def test_a_warning_has_its_code_and_option(text, code, option, write):
    (warning,) = read(write(text)).warnings
    assert (warning.code, warning.option) == (code, option)
    assert not option or (option in inspect.signature(read).parameters and f"{option}=" in warning)


def test_a_warning_keeps_its_code_when_files_are_joined(write):
    later = DAY.replace("01-31", "02-01").replace(",2\n", ",NAN\n")
    (warning,) = read([write(DAY, "a.csv"), write(later, "b.csv")]).column("q").warnings
    assert warning.startswith("b.csv: ")
    assert (warning.code, warning.subject) == ("missing-marks", "q")
    assert warning.severity == Severity.ROUTINE
