"""The options of every command that reads data files: the arguments of `records.read`."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from thermogum.arguments import argument
from thermogum.cli.options.groups import option
from thermogum.errors import InputError

if TYPE_CHECKING:
    from thermogum.records import Record

_option = partial(option, panel="Reading the file (needed only if it is ambiguous)")


@dataclass(frozen=True)
class ReadingOptions:
    date_order: str | None = _option("--date-order ORDER", "How to read 01/02/24: dmy, mdy or ymd.")
    decimal: str | None = _option("--decimal SIGN", "The decimal sign of numbers: point or comma.")
    step: str | None = _option(
        "--step TIME", 'Time between rows, like "10 min". Overrides any clock.'
    )
    encoding: str | None = _option(
        "--encoding NAME", "Text encoding, like cp1250, if names look wrong."
    )
    sheet: str | None = _option("--sheet NAME", "The workbook's sheet, by name or number from 1.")
    no_daylight_saving: bool = _option(
        "--no-daylight-saving", "Don't read a 1 h jump as daylight saving."
    )
    missing: list[float] | None = _option("--missing NUMBER", "A code for no reading, like -127.")
    shift: list[str] | None = _option(
        "--shift [FILE=]TIME", 'Add a time to a wrong clock, like "indoor.csv=-1 h".'
    )
    time_zone: list[str] | None = _option(
        "--time-zone [FILE=]ZONE", "The zone of a logger's clock, like Europe/Berlin or UTC+1."
    )

    @property
    def stated(self) -> list[str]:
        """Name the options that were given."""
        return [name for name, each in asdict(self).items() if each not in (None, False, [])]

    def read(self, paths: Sequence[Path]) -> "Record":
        from thermogum.records import read

        stated: dict[str, Any] = asdict(self) | {"missing": self.missing or ()}
        for name in ("shift", "time_zone"):
            stated[name] = _by_file(name, stated[name] or ())
        return read(paths, daylight_saving=not stated.pop("no_daylight_saving"), **stated)


def _by_file(name: str, given: Sequence[str]) -> dict[str, str]:
    """Sort values such as "indoor.csv=5 min" by file. One with no file is for all the others."""
    found: dict[str, str] = {}
    for each in given:
        file, _, value = (part.strip() for part in each.rpartition("="))
        if found.setdefault(file or "*", value) != value:
            raise InputError(
                f"{argument(name)} is given twice for {file or 'all files'}. Keep one."
            )
    return found
