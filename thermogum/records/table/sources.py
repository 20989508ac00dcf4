"""Turn any file into delimited UTF-8 text, so that one reader serves text and workbooks."""

import codecs
import csv
import io
import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from thermogum import limits
from thermogum.errors import RecordError
from thermogum.records.table import workbooks
from thermogum.records.table.encoding import to_utf8

_QUOTED_LINE = re.compile(rb'(?m)^"(?=.*[,;\t])((?:[^"\n]|"")*+)"\r?$')


@dataclass(frozen=True)
class Text:
    """The content of a text file or of one sheet. `delimiter` is None if it is yet to be found."""

    data: bytes
    delimiter: str | None = None
    sheet: str | None = None
    warnings: tuple[str, ...] = ()

    @property
    def option(self) -> str:
        """Name the one of the options `sheet` and `encoding` that applies to this kind of file."""
        return "encoding" if self.sheet is None else "sheet"


def load(path: Path, encoding: str | None, sheet: str | None) -> list[Text]:
    """Read a text file, or each sheet of a workbook. The content decides which, not the name."""
    return texts_in(read_bytes(path, limits.DATA_FILE_BYTES), encoding, sheet)


def texts_in(data: bytes, encoding: str | None, sheet: str | None) -> list[Text]:
    """Turn the bytes of a text file or of a workbook into text."""
    if data.startswith(workbooks.SIGNATURES):
        return [_sheet_text(*named) for named in workbooks.read_sheets(data, sheet).items()]
    data, warnings = to_utf8(data, encoding)
    data = data.removeprefix(codecs.BOM_UTF8).rstrip(b"\x00\x1a")
    start = data[:4096]
    if len(re.findall(rb"[\x00-\x08\x0e-\x19]", start)) > len(start) / 20 or start[:4] == b"%PDF":
        raise RecordError(
            "this is neither text nor a workbook. Export it from the logger's software as CSV."
        )
    if b"\x00" in data:  # Padding, or left by a power cut. pandas would read 2\0\05 as 2.
        data = re.sub(rb"(?m)^\x00+|(?<=[^\d\x00])\x00+", b"", data).replace(b"\x00", b"?")
    if b"\r" in data and re.search(rb"\r[^\n]", data):  # Windows line ends can stay.
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if re.match(rb"(?i)\s*<(\?xml|!doctype|html|table)", start):
        raise RecordError(
            "this is a web page or XML, not a table. "
            "Open it in a spreadsheet program and save it as xlsx or CSV."
        )
    return [Text(_unquote_lines(data), warnings=warnings)]


def lines_of(data: bytes) -> list[str]:
    return data.replace(b"\r", b"").decode(errors="replace").split("\n")


def tab_separated(rows: Iterable[Iterable[str]]) -> bytes:
    """Write rows as tab-separated text, one line each."""
    out = io.StringIO()
    csv.writer(out, delimiter="\t", lineterminator="\n").writerows(
        [" ".join(cell.split()) for cell in row] for row in rows
    )
    return out.getvalue().encode(errors="replace")


def _sheet_text(name: str, rows: list[list[str]]) -> Text:
    if all(len(row) <= 1 for row in rows):  # CSV that was left unsplit, or a single column
        return Text("\n".join("".join(row) for row in rows).encode(errors="replace"), None, name)
    return Text(tab_separated(rows), "\t", name)


def _unquote_lines(data: bytes) -> bytes:
    """Remove the quotes round whole lines, left by a spreadsheet that did not split them."""
    top = data[:20_000].split(b"\n")[:-1][:20]
    if not top or not all(_QUOTED_LINE.fullmatch(line) for line in top):
        return data
    return _QUOTED_LINE.sub(lambda line: line[1].replace(b'""', b'"'), data)


def read_bytes(path: Path, most: int) -> bytes:
    """Read a whole file, unless it is empty or has more than `most` bytes."""
    try:
        if path.is_dir():
            raise RecordError("this is a folder. Name the files in it.")
        size = path.stat().st_size
        if size <= most:
            with path.open("rb") as file:  # A pipe has no size.
                data = file.read(size or most + 1)
            size = len(data)
    except FileNotFoundError:
        raise RecordError("there is no such file. Check the name and the folder.") from None
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise RecordError(f"can't open the file: {cause}.") from None
    if size > most:
        raise RecordError(f"a data file can have {most / 1e6:,.0f} MB at most. Split it.")
    if not data or data.isspace():
        raise RecordError("the file is empty. Export it again.")
    return data
