"""Convert a text file to UTF-8, guessing its encoding if it states none."""

import codecs
import re
from contextlib import suppress

from thermogum.arguments import argument
from thermogum.errors import RecordError
from thermogum.notes import Note, Severity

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


def to_utf8(data: bytes, encoding: str | None) -> tuple[bytes, tuple[str, ...]]:
    """Return the text as UTF-8, with a warning if a guess may have changed any letter."""
    if encoding is not None:
        try:
            return data.decode(encoding).encode(), ()
        except (LookupError, ValueError):
            raise RecordError(
                f"the file can't be read with {argument('encoding', encoding)}. Leave that out, "
                "or name an encoding such as utf-8, utf-16 or cp1252."
            ) from None
    if wide := _wide_encoding(data):
        return data.decode(wide, "replace").encode(), ()
    with suppress(UnicodeDecodeError):
        if data.isascii() or data.decode():
            return data, ()
    data = data.removeprefix(codecs.BOM_UTF8)
    page = _guess_code_page(data[:200_000])
    text = data.decode(page, "replace")
    if not re.search(r"[^\x00-\x7f°º²³µ±·\xa0℃]", text[:200_000]):
        return text.encode(), ()
    message = (
        f"The file doesn't state its encoding and was read as {page}. If names look wrong, "
        f"use {argument('encoding')} to choose another."
    )
    return text.encode(), (Note(message, "guessed-encoding", Severity.ROUTINE, "encoding"),)


def _wide_encoding(data: bytes) -> str | None:
    """Recognise UTF-16 or UTF-32, by the byte order mark or by the zero bytes."""
    for mark, name in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return name
    even, odd = data[0:2000:2], data[1:2000:2]
    for high, low, name in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if high.count(0) > 0.6 * len(high) and low.count(0) < 0.1 * len(low):
            return name
    return None


def _guess_code_page(sample: bytes) -> str:
    """Guess a legacy encoding from its degree sign, or else from its letters."""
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
