"""Read cells as numbers: decimal and thousands separators, missing values and stray words."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from thermogum.arguments import argument
from thermogum.errors import RecordError

DECIMALS = {".": ".", "point": ".", "dot": ".", ",": ",", "comma": ","}
_COUNTER_NAME = re.compile(r"(?i)#|(?:record|scan|sweep|sample|index|row|id|no|nr|num\w*)\b")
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
_AMBIGUOUS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_NEGATIVE = re.compile(r"\((\d[\d.,]*)\)|(\d[\d.,]*)-")
_MISSING_MARK = re.compile(
    r"(?i)[-+]?(?:nan|inf(?:inity)?|over(?: ?(?:range|load|flow))?|under(?: ?(?:range|flow))?"
    r"|ovld|ol|o\.l\.?)|n/?a|n\.a\.?|null|none|burn ?out|open|missing|notyetset|unavailable|unknown"
    r"|#[\w/]+[!?]?"
    r"|[-+−–—*#?.,_ ]+|[-+]?1[.,]#\w+"
)
_OVERLOAD = 9e37  # SCPI instruments write ±9.9E+37 for an overload and 9.91E+37 for no number.
_FULL_SCALE = 7999.0  # Campbell's two-byte format ends here.
_ERROR_CODES = (_FULL_SCALE, 6999, 9999, 9999.9, 9999.99, 99999, 99999.9, 999999)
_NEGATIVE_ERROR_CODES = (-888.88, -999, -999.9, -999.99)


@dataclass(frozen=True)
class Numbers:
    """A column's numbers, and the text of the cells that held something else, by row."""

    values: np.ndarray
    marks: pd.Series
    """Marks for a missing reading or an overload, such as "NAN" or 7999."""
    words: pd.Series
    """Any other text."""
    unit: str | None = None
    doubt: str | None = None
    """A doubt about the decimal sign, worded to follow the column's name."""


def is_number(cell: str) -> bool:
    return len(cell) < 60 and _NUMBER.fullmatch(cell) is not None


def is_missing_mark(cell: str) -> bool:
    return _MISSING_MARK.fullmatch(cell) is not None


def is_counter(values: np.ndarray, position: int, name: str) -> bool:
    """Tell whether a column only numbers the rows. `position` counts from 1."""
    if position > 1 and not _COUNTER_NAME.match(name):
        return False
    steps = np.diff(values[:1000])
    steps = steps[~np.isnan(steps)]
    return len(steps) > 1 and max(np.mean(steps == 1), np.mean(steps == -1)) > 0.9


def decimal_signs(cells: Iterable[str]) -> set[str]:
    """Return the decimal signs that these cells prove to be in use. "1,234" proves none."""
    signs: set[str] = set()
    for cell in cells:
        may_tell = any(sign in cell for sign in {".", ","} - signs) and len(cell) < 60
        if may_tell and (match := _NUMBER.fullmatch(cell)) and not _is_overload(match):
            signs.add(_decimal_sign(match))
    return signs - {""}


def has_ambiguous_comma(cell: str) -> bool:
    """Tell whether the comma may be a decimal sign or a thousands separator, as in "1,234"."""
    return "," in cell and _AMBIGUOUS.fullmatch(cell.lstrip("+-−")) is not None


def to_numbers(cells: np.ndarray, decimal: str | None, *, stated: bool = False) -> Numbers:
    """Read a column. `decimal` is the sign that the user stated, or that the file uses."""
    if cells.dtype.kind in "fiu":
        nothing = pd.Series([], dtype=object, index=np.array([], int))
        return _without_error_codes(Numbers(cells.astype(float), nothing, nothing))
    codes, distinct = pd.factorize(cells)
    texts = np.array([*(_strip_formatting(str(cell)) for cell in distinct), ""], object)
    found = {i: m for i, t in enumerate(texts) if len(t) < 60 and (m := _NUMBER.fullmatch(t))}
    unit = None
    if any(match["unit"] for match in found.values()):
        counts, units = np.bincount(codes % len(texts)), Counter[str | None]()
        for i, match in found.items():
            units[match["unit"]] += counts[i]
        unit = units.most_common(1)[0][0]
        found = {i: match for i, match in found.items() if match["unit"] in (unit, None)}
    signs = {i: _decimal_sign(match) for i, match in found.items()}
    unsure = [m[0] for i, m in found.items() if not signs[i] and _AMBIGUOUS.fullmatch(m["digits"])]
    proven = {sign for i, sign in signs.items() if sign and not _is_overload(found[i])}
    decimal, doubt = _choose_decimal_sign(proven, unsure, decimal, stated)
    values = np.full(len(texts), np.nan)
    for i, match in found.items():
        values[i] = _value(match, signs[i] or decimal)
    other = np.isnan(values) & (texts != "")
    marked = np.array(
        [flag and is_missing_mark(text) for flag, text in zip(other, texts, strict=True)]
    )

    def by_row(chosen: np.ndarray) -> pd.Series:
        rows = np.flatnonzero(chosen[codes])
        return pd.Series(texts[codes[rows]], index=rows, dtype=object)

    numbers = Numbers(values[codes], by_row(marked), by_row(other & ~marked), unit, doubt)
    return _without_error_codes(numbers)


def _strip_formatting(cell: str) -> str:
    """Undo a spreadsheet's formatting: '2.5 as text, and (2.5) or 2.5- for a negative number."""
    cell = cell.strip().lstrip("'")
    if cell.endswith((")", "-")) and (match := _NEGATIVE.fullmatch(cell)):
        return f"-{match[1] or match[2]}"
    return cell


def _is_overload(match: re.Match[str]) -> bool:
    """Recognise 9.9E+37, which instruments write with a point whatever the locale."""
    return (match["exponent"] or "").endswith("37")


def _decimal_sign(match: re.Match[str]) -> str:
    """Return the decimal sign that one number proves, or "" if it proves none."""
    digits = match["digits"]
    last = max(digits.rfind("."), digits.rfind(","))
    if last < 0 or (_AMBIGUOUS.fullmatch(digits) and not match["exponent"]):
        return ""
    if digits.count(digits[last]) > 1:
        return "," if digits[last] == "." else "."
    return digits[last]


def _choose_decimal_sign(
    proven: set[str], unsure: list[str], decimal: str | None, stated: bool
) -> tuple[str, str | None]:
    """Choose the decimal sign for cells such as "1,234", and return any doubt with it."""
    if stated and decimal:
        if proven and decimal not in proven:
            option = argument("decimal", "comma" if decimal == "," else "point")
            raise RecordError(f"its numbers have another decimal sign. Leave out {option}.")
        return decimal, None
    if len(proven) == 2:
        if unsure:
            raise _ambiguity_error(unsure[0])
        return ".", "mixes decimal points and decimal commas; both were read as decimal signs"
    sign = next(iter(proven), decimal)
    if sign is None and any("," in cell for cell in unsure):
        raise _ambiguity_error(next(cell for cell in unsure if "," in cell))
    sign = sign or "."
    grouped = next((cell for cell in unsure if sign not in cell), None)
    if grouped is None:
        return sign, None
    return sign, f"has numbers such as {grouped!r}, read as thousands: decimals use {sign!r}"


def _ambiguity_error(cell: str) -> RecordError:
    return RecordError(
        f"{cell!r} may have a decimal sign or a thousands separator. "
        f"Give {argument('decimal', 'comma')} or {argument('decimal', 'point')}."
    )


def _value(match: re.Match[str], decimal: str) -> float:
    digits = match["digits"]
    if match["group"] and match["group"] != decimal:
        digits = digits.replace(match["group"], "")
    size = float(digits.replace(",", ".") + (match["exponent"] or "").replace("−", "-"))
    return size if match["sign"] in ("", "+") else -size


def _without_error_codes(numbers: Numbers) -> Numbers:
    """Mark numbers that loggers write for a fault, such as 7999, as missing."""
    values = numbers.values
    large = np.flatnonzero((values > 888) | (values < -888))
    if not len(large):
        return numbers
    suspects = values[large]
    marked = np.abs(suspects) >= _OVERLOAD
    codes = [*_ERROR_CODES, *(-size for size in _ERROR_CODES), *_NEGATIVE_ERROR_CODES]
    exact = np.isin(suspects, codes)
    for code in np.unique(suspects[exact]):
        # A counter or a pressure may really pass through such a number.
        ratio = suspects[~exact] / code
        lowest = 1 if abs(code) == _FULL_SCALE else 0.9
        if not np.any((ratio > lowest) & (ratio < 1.1)):
            marked |= suspects == code
    rows = large[marked]
    if len(values) > 2 and values[-3] + 2 == values[-2] + 1 == values[-1] < _OVERLOAD:
        rows = rows[rows < len(values) - 1]  # A count that happens to end there.
    if not len(rows):
        return numbers
    found = pd.Series([f"{value:g}" for value in values[rows]], index=rows, dtype=object)
    values[rows] = np.nan
    marks = pd.concat([numbers.marks, found]).sort_index() if len(numbers.marks) else found
    return replace(numbers, marks=marks)
