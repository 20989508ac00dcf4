"""GUM 7.2.6: two digits of uncertainty, and the value to the same place."""

import math
from decimal import ROUND_HALF_EVEN, Context, Decimal

_WIDE = Context(prec=800, rounding=ROUND_HALF_EVEN)


def rounded(u: float, *values: float) -> tuple[str, ...]:
    """Write u with two digits, and the values to the same place.

    >>> rounded(0.0996, 0.99925)
    ('0.10', '1.00')
    """
    if not (math.isfinite(u) and u > 0):
        return ("0" if u == 0 else "undefined", *(_plain(value) for value in values))
    place = int(f"{u:.1e}".partition("e")[2]) - 1
    size = max(abs(number) for number in (u, *values) if math.isfinite(number))
    exponent = math.floor(math.log10(size))
    power = exponent if exponent < -4 or place > 4 else 0

    def text(number: float) -> str:
        if not math.isfinite(number):
            return _plain(number)
        digits = _WIDE.quantize(Decimal(number), Decimal(1).scaleb(place)).scaleb(-power, _WIDE)
        return f"{digits if digits else abs(digits):f}" + (f"e{power}" if power else "")

    return (text(u), *(text(value) for value in values))


def statement(value: float, u: float, unit: str) -> str:
    """Write a value with its standard uncertainty: "(1.035 ± 0.036) W/(m²·K)"."""
    u_text, value_text = rounded(u, value)
    return f"({value_text} ± {u_text}) {unit}" if unit else f"{value_text} ± {u_text}"


def _plain(value: float) -> str:
    """Write a typed number with all its digits, and a computed one with six."""
    if not math.isfinite(value):
        return "undefined"
    typed = f"{value:.10g}"
    return typed if math.isclose(float(typed), value, rel_tol=1e-13) else f"{value:.6g}"
