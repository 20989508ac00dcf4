"""Cells to numbers: decimal and thousands separators, missing marks and stray words."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from thermogum.errors import RecordError

_GROUPING = "'’ \xa0\u202f\u2009"
_NUMBER = re.compile(
    r"(?P<sign>[-+−–]?) ?"
    rf"(?P<digits>[1-9]\d{{0,2}}(?P<group>[.,{_GROUPING}])\d{{3}}(?:(?P=group)\d{{3}})*"
    r"(?:(?!(?P=group))[.,]\d*)?|\d+(?:[.,]\d*)?|[.,]\d+)"
    r"(?P<exponent>[eE][-+−]?\d+)?[ \xa0\u202f]?"
    r"(?P<unit>(?:Â?[°º]|[?\ufffd]|[dD]eg) ?[CF]|℃|℉|% ?(?i:r\.?[hf]\.?)?|(?<= )[CFK]"
    r"|W/m\^?[2²]|[mµ]?V|[hk]?Pa|m/s|lu?x|ppm)?",
    re.ASCII,
)
_EITHER = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_NEGATIVE = re.compile(r"\((\d[\d.,]*)\)|(\d[\d.,]*)-")
_MARK = re.compile(
    r"(?i)[-+]?(?:nan|inf(?:inity)?|over(?: ?(?:range|load|flow))?|under(?: ?(?:range|flow))?"
    r"|ovld|ol|o\.l\.?)|n/?a|n\.a\.?|null|none|burn ?out|open|missing|notyetset|#[\w/]+[!?]?"
    r"|[-+−–—*#?.,_ ]+|[-+]?1[.,]#\w+"
)
_OVERLOAD = 9e37  # SCPI instruments write ±9.9E+37 for an overload and 9.91E+37 for no number.
_FULL_SCALE = 7999.0  # Campbell's two-byte format ends here.
_SENTINELS = (_FULL_SCALE, 6999, 9999, 9999.9, 9999.99, 99999, 99999.9, 999999)
_NEGATIVE_SENTINELS = (-888.88, -999, -999.9, -999.99)


@dataclass(frozen=True)
class Numbers:
    """A column's numbers, and the text of the cells that held something else, by row."""

    values: np.ndarray
    marks: pd.Series
    words: pd.Series
    unit: str | None = None
    doubt: str | None = None


def is_number(cell: str) -> bool:
    return len(cell) < 60 and _NUMBER.fullmatch(cell) is not None


def is_mark(cell: str) -> bool:
    return _MARK.fullmatch(cell) is not None


def decimal_signs(cells: Iterable[str]) -> set[str]:
    """The decimal signs that these cells prove to be in use. "1,234" proves none."""
    signs: set[str] = set()
    for cell in cells:
        telling = any(sign in cell for sign in {".", ","} - signs) and len(cell) < 60
        if telling and (match := _NUMBER.fullmatch(cell)) and not _is_overload(match):
            signs.add(_decimal_sign(match))
    return signs - {""}


def could_be_either(cell: str) -> bool:
    """Whether a cell such as "1,234" may have a decimal comma or a thousands separator."""
    return "," in cell and _EITHER.fullmatch(cell.lstrip("+-−")) is not None


def to_numbers(cells: np.ndarray, decimal: str | None, *, stated: bool = False) -> Numbers:
    """Read a column. `decimal` is the sign that the user stated, or that the file uses."""
    if cells.dtype.kind in "fiu":
        nothing = pd.Series([], dtype=object, index=np.array([], int))
        return _without_sentinels(Numbers(cells.astype(float), nothing, nothing))
    codes, distinct = pd.factorize(cells)
    texts = np.array([*(_tidied(str(cell)) for cell in distinct), ""], object)
    found = {i: m for i, t in enumerate(texts) if len(t) < 60 and (m := _NUMBER.fullmatch(t))}
    unit = None
    if any(match["unit"] for match in found.values()):
        counts, units = np.bincount(codes % len(texts)), Counter[str | None]()
        for i, match in found.items():
            units[match["unit"]] += counts[i]
        unit = units.most_common(1)[0][0]
        found = {i: match for i, match in found.items() if match["unit"] in (unit, None)}
    signs = {i: _decimal_sign(match) for i, match in found.items()}
    unsure = [m[0] for i, m in found.items() if not signs[i] and _EITHER.fullmatch(m["digits"])]
    proven = {sign for i, sign in signs.items() if sign and not _is_overload(found[i])}
    decimal, doubt = _settle(proven, unsure, decimal, stated)
    values = np.full(len(texts), np.nan)
    for i, match in found.items():
        values[i] = _value(match, signs[i] or decimal)
    other = np.isnan(values) & (texts != "")
    marked = np.array([flag and is_mark(text) for flag, text in zip(other, texts, strict=True)])

    def by_row(chosen: np.ndarray) -> pd.Series:
        rows = np.flatnonzero(chosen[codes])
        return pd.Series(texts[codes[rows]], index=rows, dtype=object)

    numbers = Numbers(values[codes], by_row(marked), by_row(other & ~marked), unit, doubt)
    return _without_sentinels(numbers)


def _tidied(cell: str) -> str:
    """Undo a spreadsheet's formatting: '2.5 as text, and (2.5) or 2.5- for a negative number."""
    cell = cell.strip().lstrip("'")
    if cell.endswith((")", "-")) and (match := _NEGATIVE.fullmatch(cell)):
        return f"-{match[1] or match[2]}"
    return cell


def _is_overload(match: re.Match[str]) -> bool:
    """An instrument writes 9.9E+37 with a point, whatever sign the readings have."""
    return (match["exponent"] or "").endswith("37")


def _decimal_sign(match: re.Match[str]) -> str:
    digits = match["digits"]
    last = max(digits.rfind("."), digits.rfind(","))
    if last < 0 or (_EITHER.fullmatch(digits) and not match["exponent"]):
        return ""
    if digits.count(digits[last]) > 1:
        return "," if digits[last] == "." else "."
    return digits[last]


def _settle(
    proven: set[str], unsure: list[str], decimal: str | None, stated: bool
) -> tuple[str, str | None]:
    """The decimal sign for cells such as "1,234", and any doubt that is left."""
    if stated and decimal:
        if proven and decimal not in proven:
            raise RecordError(
                f"its numbers don't have {decimal!r} as their decimal sign. Leave out --decimal."
            )
        return decimal, None
    if len(proven) == 2:
        if unsure:
            raise _ambiguous(unsure[0])
        return ".", "mixes decimal points and decimal commas; both were read as decimal signs"
    sign = next(iter(proven), decimal)
    if sign is None and any("," in cell for cell in unsure):
        raise _ambiguous(next(cell for cell in unsure if "," in cell))
    sign = sign or "."
    grouped = next((cell for cell in unsure if sign not in cell), None)
    if grouped is None:
        return sign, None
    return sign, f"has numbers such as {grouped!r}, read as thousands since decimals have {sign!r}"


def _ambiguous(cell: str) -> RecordError:
    return RecordError(
        f"{cell!r} may have a decimal sign or a thousands separator. "
        "Give --decimal comma or --decimal point."
    )


def _value(match: re.Match[str], decimal: str) -> float:
    digits = match["digits"]
    if match["group"] and match["group"] != decimal:
        digits = digits.replace(match["group"], "")
    size = float(digits.replace(",", ".") + (match["exponent"] or "").replace("−", "-"))
    return size if match["sign"] in ("", "+") else -size


def _without_sentinels(numbers: Numbers) -> Numbers:
    values = numbers.values
    large = np.flatnonzero((values > 888) | (values < -888))
    if not len(large):
        return numbers
    suspects = values[large]
    marked = np.abs(suspects) >= _OVERLOAD
    sentinels = [*_SENTINELS, *(-size for size in _SENTINELS), *_NEGATIVE_SENTINELS]
    exact = np.isin(suspects, sentinels)
    for sentinel in np.unique(suspects[exact]):
        # A counter or a pressure may pass through such a number in earnest.
        ratio = suspects[~exact] / sentinel
        lowest = 1 if abs(sentinel) == _FULL_SCALE else 0.9
        if not np.any((ratio > lowest) & (ratio < 1.1)):
            marked |= suspects == sentinel
    rows = large[marked]
    if len(values) > 2 and values[-3] + 2 == values[-2] + 1 == values[-1] < _OVERLOAD:
        rows = rows[rows < len(values) - 1]  # A count that happens to end there.
    if not len(rows):
        return numbers
    found = pd.Series([f"{value:g}" for value in values[rows]], index=rows, dtype=object)
    values[rows] = np.nan
    marks = pd.concat([numbers.marks, found]).sort_index() if len(numbers.marks) else found
    return Numbers(values, marks, numbers.words, numbers.unit, numbers.doubt)
