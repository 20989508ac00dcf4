"""The cells of xlsx, xls and ods workbooks, as text."""

import datetime as dt
import io
import re
import zipfile

from thermogum import limits
from thermogum.errors import RecordError, nearest

_ZIP, _OLE = SIGNATURES = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
# A sheet is unpacked to a full rectangle, however few of its cells are filled.
_BYTES_PER_CELL = 32


def read_sheets(data: bytes, wanted: str | None) -> dict[str, list[list[str]]]:
    """Read the rows of every sheet, or of the one with this name or number."""
    from python_calamine import CalamineWorkbook

    found, cells = {}, 0
    try:
        if data.startswith(_ZIP):
            _check_archive(data)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        for name in book.sheet_names if wanted is None else [_sheet_name(book.sheet_names, wanted)]:
            sheet = book.get_sheet_by_name(name)
            cells += sheet.total_height * sheet.total_width
            _check_size(cells * _BYTES_PER_CELL)
            found[name] = sheet.to_python(skip_empty_area=False)
    except (RecordError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # A panic in calamine's Rust is not an Exception.
        raise RecordError(
            f"can't open this as a workbook ({str(error)[:80]}). If it is an archive, unpack it; "
            "if it is damaged or has a password, save it again as xlsx or CSV."
        ) from None
    return {
        name: [[] if row.count("") == len(row) else list(map(_cell_text, row)) for row in rows]
        for name, rows in found.items()
    }


def _sheet_name(names: list[str], wanted: str) -> str:
    numbered = {str(number): name for number, name in enumerate(names, 1)}
    known = numbered | {name.strip().casefold(): name for name in names}
    if (key := wanted.strip().casefold()) not in known:
        raise RecordError(f"there is no sheet {wanted!r}. {nearest(wanted, names)}")
    return known[key]


def _check_size(size: int) -> None:
    if size > limits.WORKBOOK_UNPACKED_BYTES:
        raise RecordError(
            f"a workbook can have {limits.WORKBOOK_UNPACKED_BYTES / 1e6:,.0f} MB at most when "
            "unpacked. Delete any stray cells far from the table, or save it as CSV."
        )


def _check_archive(data: bytes) -> None:
    """Measure the sheets first, since running out of memory in calamine ends the process."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        _check_size(sum(entry.file_size for entry in archive.infolist()))
        for name in archive.namelist():
            if name.startswith("xl/worksheets/") and name.endswith(".xml"):
                _check_size(_xlsx_area(archive.read(name)) * _BYTES_PER_CELL)
            elif name == "content.xml":
                area = sum(map(_ods_area, archive.read(name).split(b"</table:table>")))
                _check_size(area * _BYTES_PER_CELL)


def _xlsx_area(xml: bytes) -> int:
    """Count the cells in the rectangle that holds an xlsx sheet's filled cells."""
    width = height = 0
    for cell in re.finditer(rb'c r="([A-Z]{1,3})(\d{1,9})"[^<>/]*>', xml):
        column = 0
        for letter in cell[1]:
            column = 26 * column + letter - ord("A") + 1
        width, height = max(width, column), max(height, int(cell[2]))
    return width * height


def _ods_area(xml: bytes) -> int:
    """Count the cells in the rectangle that holds an ods sheet's filled cells."""
    width = height = row = column = 0
    for tag in re.finditer(rb"<table:(?:covered-)?table-(row|cell)\b([^<>]*)", xml):
        repeated = re.search(rb'-repeated="(\d{1,18})', tag[2])
        count = int(repeated[1]) if repeated else 1
        row, column = (row + count, 0) if tag[1] == b"row" else (row, column + count)
        if b"value" in tag[2]:
            width, height = max(width, column), row
    return width * height


def _cell_text(value: object) -> str:
    """Write a cell's value as a CSV export would."""
    if isinstance(value, float):
        text = repr(value).removesuffix(".0")
        # A fourth decimal keeps 1.234 from being taken for thousands.
        return text + "0" if text[-4:-3] == "." and "e" not in text else text
    if isinstance(value, dt.timedelta):
        minutes, seconds = divmod(round(value.total_seconds(), 3), 60)
        return f"{minutes // 60:02.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    if isinstance(value, dt.datetime) and value.microsecond and value.year < 9999:
        # A time that was summed as a fraction of a day falls just short of its second.
        whole = (value + dt.timedelta(milliseconds=500)).replace(microsecond=0)
        return str(whole if abs(whole - value) <= dt.timedelta(milliseconds=2) else value)
    return str(value)
