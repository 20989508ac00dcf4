"""The options of every command that reads data files: the arguments of `records.read`."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from thermogum.cli.options.groups import option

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

    def read(self, paths: Sequence[Path]) -> "Record":
        from thermogum.records import read

        stated: dict[str, Any] = asdict(self) | {"missing": self.missing or ()}
        return read(paths, daylight_saving=not stated.pop("no_daylight_saving"), **stated)
