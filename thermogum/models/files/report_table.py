"""The `[report]` table of a setup file: who measured what, for whom, and with which instruments."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import Any

from thermogum.errors import InputError, located
from thermogum.models.files.toml_tables import check_keys, typed

# Each key that holds text, with its label, in the order of the report.
LABELS = {
    "client": "Client",
    "reference": "Reference",
    "building": "Building",
    "place": "Place",
    "element": "Element",
    "orientation": "Orientation",
    "build_up": "Build-up",
    "purpose": "Purpose",
    "operator": "Operator",
    "company": "Company",
    "date": "Date of the report",
    "instruments": "Instruments",
    "mounting": "Mounting",
    "notes": "Notes",
}
_PHOTOGRAPHS = 'photographs = ["wall.jpg", { file = "plate.jpg", caption = "The plate" }]'


@dataclass(frozen=True)
class Photograph:
    """An image file, and the text under it."""

    path: Path
    caption: str = ""


@dataclass(frozen=True)
class ReportTable:
    """What a report says besides the analysis. `entries` holds the lines for keys of `LABELS`."""

    title: str = ""
    entries: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    photographs: tuple[Photograph, ...] = ()


def read_report_table(content: Mapping[str, Any], folder: Path) -> ReportTable:
    """Read `[report]` from a setup file's content. Photographs are named from its `folder`."""
    table = typed(content, "report", dict, '{ title = "North wall" }')
    with located("[report]"):
        check_keys(table, ("title", *LABELS, "photographs"))
        entries = {key: _items(key, table[key]) for key in LABELS if key in table}
        return ReportTable(
            typed(table, "title", str, '"North wall"').strip(),
            {key: items for key, items in entries.items() if items},
            tuple(_photograph(each, folder) for each in _as_list(table.get("photographs", []))),
        )


def _as_list(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _items(key: str, value: Any) -> tuple[str, ...]:
    """Turn a text, a table such as an instrument's, or a list of these into lines."""
    lines = (
        "; ".join(f"{name}: {_text(key, part)}" for name, part in item.items())
        if isinstance(item, dict)
        else _text(key, item)
        for item in _as_list(value)
    )
    return tuple(line for line in lines if line)


def _text(key: str, value: Any) -> str:
    # A decimal is refused because its digits would change: 2025.10 would print as 2025.1.
    if isinstance(value, bool) or not isinstance(value, str | int | date):
        raise InputError(f'write {key} in quotes, like {key} = "text", not {value!r:.60}.')
    return str(value).strip()


def _photograph(stated: Any, folder: Path) -> Photograph:
    keys = stated if isinstance(stated, dict) else {"file": stated}
    with located("photographs"):
        check_keys(keys, ("file", "caption"))
    if not (isinstance(name := keys.get("file"), str) and name):
        raise InputError(f"each photograph needs a file's name. Write {_PHOTOGRAPHS}.")
    return Photograph(folder / name, typed(keys, "caption", str, '"The plate"').strip())
