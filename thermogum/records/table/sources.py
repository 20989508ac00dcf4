"""Any file to delimited UTF-8 text, so that one reader serves text files and workbooks."""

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

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# A degree sign gives away a code page that a few letters would not.
_DEGREE_SIGNS = (
    (rb"\xc2\xb0[CF]", "utf-8"),  # with a few stray bytes
    (rb"\x81\x8e|\x81\x8b[CF]", "cp932"),
    (rb"\xa1\xe6|\xa1\xe3[CF]", "gbk"),
    (rb"(?<![A-Za-z\x80-\xff])\xf8 ?[CF]\b", "cp850"),
    (rb"(?<![A-Za-z\x80-\xff])\xa1 ?[CF]\b", "mac_roman"),
)
_CODE_PAGES = ["cp1250", "cp1251", "cp1252", "cp1253", "cp932", "gbk", "cp949", "cp950"]
_WRAPPED = re.compile(rb'(?m)^"(?=.*[,;\t])((?:[^"\n]|"")*+)"\r?$')


@dataclass(frozen=True)
class Text:
    data: bytes
    delimiter: str | None = None
    sheet: str | None = None
    warnings: tuple[str, ...] = ()


def load(path: Path, encoding: str | None, sheet: str | None) -> list[Text]:
    """The text of a file, or of each sheet of a workbook. The content decides, not the name."""
    data = _bytes(path)
    if data.startswith(workbooks.SIGNATURES):
        return [_sheet_text(*named) for named in workbooks.sheets(data, sheet).items()]
    data, warnings = _to_utf8(data, encoding)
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
    return [Text(_unwrapped(data), warnings=warnings)]


def lines_of(data: bytes) -> list[str]:
    return data.replace(b"\r", b"").decode(errors="replace").split("\n")


def delimited(rows: Iterable[Iterable[str]]) -> bytes:
    """Rows as tab-separated text, one line each."""
    out = io.StringIO()
    csv.writer(out, delimiter="\t", lineterminator="\n").writerows(
        [" ".join(cell.split()) for cell in row] for row in rows
    )
    return out.getvalue().encode(errors="replace")


def _sheet_text(name: str, rows: list[list[str]]) -> Text:
    if all(len(row) <= 1 for row in rows):  # CSV that was left unsplit, or a single column
        return Text("\n".join("".join(row) for row in rows).encode(errors="replace"), None, name)
    return Text(delimited(rows), "\t", name)


def _unwrapped(data: bytes) -> bytes:
    """Undo the quotes round whole lines, left by a spreadsheet that did not split them."""
    top = data[:20_000].split(b"\n")[:-1][:20]
    if not top or not all(_WRAPPED.fullmatch(line) for line in top):
        return data
    return _WRAPPED.sub(lambda line: line[1].replace(b'""', b'"'), data)


def _bytes(path: Path) -> bytes:
    try:
        if path.is_dir():
            raise RecordError("this is a folder. Name the files in it.")
        size = path.stat().st_size
        if size <= limits.DATA_FILE_BYTES:
            with path.open("rb") as file:  # A pipe has no size.
                data = file.read(size or limits.DATA_FILE_BYTES + 1)
            size = len(data)
    except FileNotFoundError:
        raise RecordError("there is no such file. Check the name and the folder.") from None
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise RecordError(f"can't open the file: {cause}.") from None
    if size > limits.DATA_FILE_BYTES:
        raise RecordError(
            f"a data file can have {limits.DATA_FILE_BYTES / 1e6:,.0f} MB at most. Split it."
        )
    if not data or data.isspace():
        raise RecordError("the file is empty. Export it again.")
    return data


def _to_utf8(data: bytes, encoding: str | None) -> tuple[bytes, tuple[str, ...]]:
    if encoding is not None:
        try:
            return data.decode(encoding).encode(), ()
        except (LookupError, ValueError):
            raise RecordError(
                f"the file can't be read as {encoding!r}. Leave out --encoding, or give one such "
                "as utf-8, utf-16 or cp1252."
            ) from None
    if wide := _wide_encoding(data):
        return data.decode(wide, "replace").encode(), ()
    if data.isascii():
        return data, ()
    try:
        data.decode()
    except UnicodeDecodeError:
        data = data.removeprefix(codecs.BOM_UTF8)
    else:
        return data, ()
    page = _code_page(data[:200_000])
    text = data.decode(page, "replace")
    doubt = re.search(r"[^\x00-\x7f°º²³µ±·\xa0℃]", text[:200_000])
    warning = (
        f"The file doesn't state its encoding and was read as {page}. If names look wrong, "
        "give --encoding."
    )
    return text.encode(), (warning,) if doubt else ()


def _wide_encoding(data: bytes) -> str | None:
    for mark, name in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return name
    even, odd = data[0:2000:2], data[1:2000:2]
    for high, low, name in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if high.count(0) > 0.6 * len(high) and low.count(0) < 0.1 * len(low):
            return name
    return None


def _code_page(sample: bytes) -> str:
    for pattern, page in _DEGREE_SIGNS:
        if re.search(pattern, sample):
            return page
    if not re.search(rb"[\x80-\xff]{4}", sample):  # No whole words: a Latin script.
        return "cp1252"
    from charset_normalizer import from_bytes

    lines = b"\n".join(line for line in sample.splitlines() if not line.isascii())
    # A degree sign before C or F stands in one byte, which rules out the East Asian pages.
    single = re.search(rb"[\x00-\x7f]\xb0[CF\xd1][^\x80-\xff]", sample)
    pages = [page for page in _CODE_PAGES if not single or page.startswith("cp125")]
    best = from_bytes(lines, cp_isolation=pages).best()
    return best.encoding if best else "cp1252"
