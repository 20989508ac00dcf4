"""The list of --observations, in which a comma may part two readings or mark decimals."""

import re

from thermogum.errors import InputError
from thermogum.notes import Note, Severity

_NEXT_NUMBER = r"\s+(?=[-+−]?\.?\d(?!/))"
_INNER_COMMA = r"(?<=\d),(?=\d)"
_GROUPED = r"[-+−]?[1-9]\d{0,2}(?:(?:\s\d{3})+(?!\d)|(?:\.\d{3})+,\d+(?![\d.]))"
_THOUSANDS = r"[-+−]?[1-9]\d{0,2},\d{3}(?!\d)"


def split_readings(text: str, unit: str) -> list[str]:
    """Split a list of readings. The last unit holds for those that have none.

    >>> split_readings("2.01,2.03 s", ""), split_readings("2,01; 2,03", "s")
    (['2.01 s', '2.03 s'], ['2.01 s', '2.03 s'])
    """
    from thermogum.units import split_quantity

    _refuse_grouped_digits(text)
    text = _with_decimal_points(text.strip("[] "))
    pairs = [split_quantity(item) for item in re.split(rf"\s*[,;]\s*|{_NEXT_NUMBER}", text)]
    if _has_decimal_commas(text):
        raise InputError(
            "these look like numbers with decimal commas. Write them with a decimal point, like "
            '"0.55,0.56 s". If they are whole numbers, write the first one like 20.0.'
        )
    last = pairs[-1][1] or unit
    if not last and any(own for _, own in pairs):
        raise InputError('put the unit after the last reading, like "2.01,2.03,1.98 s".')
    return [f"{number!r} {own or last}".strip() for number, own in pairs]


def comma_warnings(name: str, text: str) -> list[str]:
    """Warn of a list whose commas were taken to part readings, and may be decimal commas."""
    text = _with_decimal_points(text.strip("[] "))
    pieces = _pieces(text)
    is_mixed = pieces[1:] and any(re.fullmatch(r"[^.,]*\d,\d[^.,]*", each) for each in pieces)
    has_both = ";" in text and re.search(_INNER_COMMA, text)
    if not (is_mixed or has_both or _may_be_pairs(text)):
        return []
    message = (
        f"Each comma in the observations of {name}, {text!r:.60}, is taken to part two readings. "
        'If they are decimal commas, put semicolons between the readings, like "12,5; 13,1".'
    )
    return [Note(message, "guessed-decimal-sign", Severity.CHANGES_RESULT, "observations", name)]


def _refuse_grouped_digits(text: str) -> None:
    """Refuse "101 325, 101 330" and "1.002,5; 1.003,5", which would fall apart into pieces."""
    items = re.split(r";|,\s", text.strip("[] "))
    found = (re.match(_GROUPED, each.strip()) for each in items if items[1:])
    if grouped := next(filter(None, found), re.search(r"(?<![\d.,])\d{1,3}\s0\d\d(?!\d)", text)):
        raise InputError(
            f"{grouped[0]!r} looks like one number with its digits in groups. Leave out the space "
            "or point between the groups. If it is several readings, part all with the same sign."
        )


def _pieces(text: str) -> list[str]:
    """Split a list everywhere but at a comma between two digits."""
    return re.split(rf"\s*;\s*|\s*,\s+|\s+,|(?<!\d),|{_NEXT_NUMBER}", text)


def _with_decimal_points(text: str) -> str:
    """Replace decimal commas, where other signs part the readings and so leave no doubt."""
    pieces = _pieces(text)
    if len(pieces) == 1 or not (with_comma := [x for x in pieces if re.search(_INNER_COMMA, x)]):
        return text
    is_decimal = all(x.count(",") == 1 and "." not in x for x in with_comma)
    is_decimal &= ";" in text or with_comma == pieces
    if is_decimal and not all(re.match(_THOUSANDS, x) for x in with_comma):
        return re.sub(_INNER_COMMA, ".", text)
    if is_decimal or ("." not in text and re.search(r"\d(;|,? +\d)", text)):
        raise InputError(
            f"the commas in {text!r:.60} may mark decimals, group thousands or part readings. "
            "Write numbers with a decimal point, and commas between them."
        )
    return text


def _has_decimal_commas(text: str) -> bool:
    """Tell "0,55,0,56" from whole numbers: every other one is about the same, and the rest not."""
    if not (found := re.fullmatch(r"(\d+,\d+(?:,\d+,\d+)+)(?![\d.,])[^,]*", text)):
        return False
    figures = found[1].split(",")
    wholes, decimals = ([int(each) for each in figures[start::2]] for start in (0, 1))
    if any(re.match(r"0\d", each) for each in figures[1::2]):
        return True
    far = any(abs(a - b) > max(5, min(a, b) / 2) for a, b in zip(wholes, decimals, strict=True))
    return far and max(wholes) - min(wholes) <= 1


def _may_be_pairs(text: str) -> bool:
    """Tell whether whole numbers scatter widely, and would not if read as units and decimals."""
    if not (found := re.fullmatch(r"(-?\d+(?:,-?\d+){3,})(?![\d.,])[^,]*", text.replace("−", "-"))):
        return False
    numbers = [float(each) for each in found[1].split(",")]
    near = max(1, abs(numbers[0]) / 4)
    kinds = "".join("n" if abs(each - numbers[0]) <= near else "f" for each in numbers)
    # An odd count needs a reading without decimals, and so stronger evidence.
    least = 0.5 if len(numbers) % 2 else 0.2
    scatters = max(numbers) - min(numbers) > least * max(map(abs, numbers))
    return scatters and bool(re.fullmatch(r"(?:n.)*(?:n(?:n.)*)?", kinds))
