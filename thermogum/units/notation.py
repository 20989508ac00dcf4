"""A value with its uncertainty in one text, as GUM 7.2.2 writes it: 1.234(1) m, 20 ± 0.2 °C."""

import re
from decimal import Decimal

from thermogum.errors import UnitError

_DIGITS = r"(?:\d+(?:\.\d*)?|\.\d+)"
_POWER = r"(?:[eE][-+]?\d{1,3})?"
_SIGN = r"(?:±|\+/?-)"
_NUMBER = rf"{_DIGITS}{_POWER}"
_MARK = re.compile(rf"[^±]*?\d[^±]*{_SIGN}|[-+]?{_NUMBER}\s*\(\s*{_DIGITS}\s*\)")
_CONCISE = re.compile(rf"([-+]?{_DIGITS})\s*\(\s*({_DIGITS})\s*\)({_POWER})(.*)")
_BRACKETED = re.compile(rf"\(\s*([-+]?{_NUMBER})\s*{_SIGN}\s*({_NUMBER})\s*\)({_POWER})(.*)")
_OPEN = re.compile(rf"([-+]?{_NUMBER})(.*?){_SIGN}\s*({_NUMBER})(.*)")
_LONGEST = 300
_NAME = re.compile(r"\s*([^=]{1,100}?) = (.*)", re.DOTALL)
_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "0123456789-")
# From a result in LaTeX or in print to what one would type, in this order.
_PRINTED = (
    (r"^\$(.*)\$$|\\left|\\right|\s*\(exact\)$", r"\1"),
    (r"\\pm", "±"),
    (r"\\[, ]", " "),
    (r"\s*(?:\\times|×)\s*10(?:\^\{([-+]?\d+)\}|([⁰¹²³⁴⁵⁶⁷⁸⁹⁻]+))", None),
    (r"\\textrm\{(.)\}", r"\1"),
    (r"\\mathrm\{(.*)\}", r"\1"),
    (r"\{\\cdot\} ?", "·"),
    (r"\{\}\^\{\\circ\} ?", "°"),
    (r"\^\{([-.\d]+)\}", r"^\1"),
    (r"\\% ?", "%"),
    (r"\\mu ?", "µ"),
    (r"\\Delta ?", "Δ"),
    (r"\\Omega ?", "Ω"),
    (r"^\((\(.*\))\)", r"\1"),
)


def split_printed(text: str) -> tuple[str, str]:
    """Split a printed result into its name, which may be empty, and its text as one would type it.

    >>> split_printed("d = (1.20±0.05)×10⁻³ m")
    ('d', '(1.20±0.05)e-3 m')
    """
    if len(text) > _LONGEST:
        return "", text
    name, text = named.groups() if (named := _NAME.fullmatch(text)) else ("", text)
    for printed, typed in _PRINTED:
        text = re.sub(printed, _as_power if typed is None else typed, text.strip())
    if text.startswith("[") and has_uncertainty(text):
        raise UnitError(
            "a printed series does not say which of its errors the rows share. Give its values, "
            "with u for a shared error and noise for the rest."
        )
    return name, text


def _as_power(found: re.Match[str]) -> str:
    return "e" + (found[1] or found[2].translate(_SUPERSCRIPTS))


def has_uncertainty(text: str) -> bool:
    """Tell whether the text of a value goes on to state an uncertainty."""
    return bool(_MARK.match(text[:_LONGEST].replace("−", "-").strip()))


def split_uncertainty(text: str, unit: str | None = None) -> tuple[str, str]:
    """Split the text into a value and an uncertainty, each with its unit if it has one.

    `unit` is the value's unit, where that is known from elsewhere.

    >>> split_uncertainty("1.234(12) m"), split_uncertainty("7.4 W/m2 ± 3 %")
    (('1.234 m', '0.012 m'), ('7.4 W/m2', '3 %'))
    """
    plain = text.replace("−", "-").strip() if len(text) <= _LONGEST else ""
    if match := _CONCISE.fullmatch(plain) or _BRACKETED.fullmatch(plain):
        value, u, power = Decimal(match[1]), Decimal(match[2]), int(match[3][1:] or 0)
        if match.re is _CONCISE and "." not in match[2]:  # it counts in the value's last digits
            u = u.scaleb(int(value.as_tuple().exponent))
        return _in_one_unit(str(value.scaleb(power)), str(u.scaleb(power)), match[4].strip())
    if match := _OPEN.fullmatch(plain):
        number, own, size, last = (part.strip() for part in match.groups())
        if own or (last == "%" and unit not in (None, "%")):
            return f"{number} {own}".strip(), f"{size} {last or own}"
        if last == "%" and unit is None:
            raise UnitError(
                f"in {text!r:.60} the per cent may be the unit or a share of the value. Write "
                f'"({number} ± {size}) %" for the first, or state u = "{size} %" for the second.'
            )
        return _in_one_unit(number, size, last)
    raise UnitError(
        f"can't read {text!r:.60} as a value with an uncertainty. "
        'Write it like "1.234(1) m" or "(1.234 ± 0.001) m".'
    )


def _in_one_unit(value: str, u: str, unit: str) -> tuple[str, str]:
    # The word keeps a per cent from being taken as a share of the reading.
    return f"{value} {unit}".strip(), f"{u} {'percent' if unit == '%' else unit}".strip()
