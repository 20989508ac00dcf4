"""The options of every command that reads data files."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from thermogum.cli.options.groups import option

if TYPE_CHECKING:
    from thermogum.records import Record

_PANEL = "Reading the file"


_option = partial(option, panel=_PANEL)


DateOrder = Annotated[
    str | None, _option("--date-order", "ORDER", "dmy, mdy or ymd, where the dates leave it open.")
]
Decimal = Annotated[
    str | None, _option("--decimal", "SIGN", "point or comma, where 1,234 could be either.")
]
Step = Annotated[
    str | None,
    _option(
        "--step", "TIME", 'The interval between rows, like "10 min", for a file with no clock.'
    ),
]
Encoding = Annotated[
    str | None,
    _option("--encoding", "NAME", "The text encoding, like cp1250, if names look wrong."),
]
Sheet = Annotated[
    str | None, _option("--sheet", "NAME", "The sheet of a workbook, by name or number from 1.")
]
Missing = Annotated[
    list[float] | None,
    _option("--missing", "NUMBER", "A number that stands for no reading, like -127."),
]
NoDaylightSaving = Annotated[
    bool,
    _option("--no-daylight-saving", None, "Never take a one-hour jump for a change of the clock."),
]


@dataclass(frozen=True)
class ReadingOptions:
    date_order: DateOrder = None
    decimal: Decimal = None
    step: Step = None
    encoding: Encoding = None
    sheet: Sheet = None
    no_daylight_saving: NoDaylightSaving = False
    missing: Missing = None

    def read(self, paths: Sequence[Path]) -> "Record":
        from thermogum.records import read

        return read(
            paths,
            date_order=self.date_order,
            decimal=self.decimal,
            step=self.step,
            encoding=self.encoding,
            sheet=self.sheet,
            daylight_saving=not self.no_daylight_saving,
            missing=self.missing or (),
        )
