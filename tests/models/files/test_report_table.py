import tomllib
from pathlib import Path

import pytest

from thermogum.errors import InputError
from thermogum.models.files.report_table import Photograph, read_report_table


def read(text):
    return read_report_table(tomllib.loads(f"[report]\n{text}"), Path("job"))


def test_texts_lists_tables_dates_and_photographs():
    table = read("""
        title = "North wall"
        reference = 17
        date = 2025-01-20
        client = ""
        instruments = ["A plate", { name = "Logger", serial = 42 }]
        photographs = ["a.jpg", { file = "b.png", caption = "The plate" }]
    """)
    assert table.title == "North wall"
    assert table.entries == {
        "reference": ("17",),
        "date": ("2025-01-20",),
        "instruments": ("A plate", "name: Logger; serial: 42"),
    }
    assert table.photographs == (
        Photograph(Path("job/a.jpg")),
        Photograph(Path("job/b.png"), "The plate"),
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('clint = "A"', "client"),
        ("reference = 2025.10", "in quotes"),
        ("notes = [[1]]", "in quotes"),
        ("title = 3", "write title like"),
        ('photographs = [{ caption = "A" }]', "needs a file's name"),
        ('photographs = [{ file = "a.jpg", text = "A" }]', "not a known key"),
    ],
)
def test_a_mistake_is_named(text, message):
    with pytest.raises(InputError, match=rf"\[report\].*{message}"):
        read(text)
