"""Units as engineers type them.

Pint knows the single units. The grammar is ours, because pint reads `W/mK` as watt per
millikelvin and `W/m^2 K` as W·K/m². Here everything after a slash is in the denominator.
"""

import re
import unicodedata
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache
from typing import Any

import pint

from thermogum import limits
from thermogum.errors import UnitError
from thermogum.units.dimension import THERMAL_WORDS, Factors
from thermogum.units.notation import has_uncertainty
from thermogum.units.unit import Unit, from_factors
from thermogum.units.words import ABBREVIATIONS, ALIASES, pint_name, unit_names

_NO_UNIT = {"", "-", "1", "dimensionless", "none", "unitless"}
_DEGREES = re.compile(
    r"(?P<delta>delta[_ ]?|Δ ?)?(?:(?i:deg(?:ree)?s?)[_. ]?|[°˚] ?|(?<![A-Za-z])o|^\*)"
    r"(?P<scale>(?i:celsius|centigrade|fahrenheit|kelvin|[CF])|K|k(?![^\W\d])|R)(?![a-z_])"
)
_MILLIDEGREES = re.compile(r"[mµμuck](?:°|(?i:deg)_?)[CFKR]")
_ABBREVIATED = re.compile(rf"(?i)(?<![^\W\d])({'|'.join(ABBREVIATIONS)})(?![^\W\d]|\^?-\d|\^\(-)")
# A flux plate's sensitivity is a voltage for each W/m², however its slashes are written.
_PER_FLUX = re.compile(r"(?<=V) ?/ ?((?:[mk]?W|(?i:Btu) ?/ ?hr?) ?/ ?(?:c?m|ft)(?:\^|\*\*)?2)")
_TOKEN = re.compile(
    r"\s*(?:(?P<word>(?:[mc]?m|in|ft)H2O|[^\W\d]+|[%°‰])"
    r"|(?:\^|\*\*)\s*(?:\((?P<ratio>[-+]?\d+(?:\.\d+)?(?:/[1-9]\d*)?)\)|(?P<power>[-+]?\d+(?:\.\d+)?))"
    r"|(?P<digits>-?\d+)|(?P<mark>[/()*.-]))"
)
_NUMBER = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)(.*)", re.DOTALL)


def parse_unit(text: "str | Unit | Any | None") -> Unit:
    """Read a unit from text or from a pint unit.

    >>> str(parse_unit("W/m2K")), str(parse_unit("W/mK")), str(parse_unit("Deg C"))
    ('W/(m²·K)', 'W/(m·K)', '°C')
    """
    if isinstance(text, Unit):
        return text
    if isinstance(text, pint.Unit):
        return unit_of(1.0 * text)
    if text is not None and not isinstance(text, str):
        raise UnitError(f'a unit is text such as "W/m2K", not {text!r}.')
    return _parse(text or "")


def unit_of(quantity: Any) -> Unit:
    """Read the unit of a pint quantity of any registry."""
    items = ((ALIASES[n] if n == "ppb" else n, e) for n, e in quantity.unit_items())
    factors = tuple((name, Fraction(e).limit_denominator(10**6)) for name, e in items)
    for name, _ in factors:
        if pint_name(name) is None:
            raise UnitError(f"the unit {name} is not known here. Convert it with to_base_units().")
    return from_factors(factors)


def split_quantity(text: str) -> tuple[float, str]:
    """Split "110 mm" into its number and the text of its unit, which may be empty."""
    if has_uncertainty(text):
        raise UnitError(
            f"{text[:60]!r} holds an uncertainty too, and one number with a unit is needed here. "
            "State the uncertainty separately, as u."
        )
    match = _NUMBER.fullmatch(text.replace("−", "-").lstrip("± "))
    if match and (power := re.fullmatch(r"\s*[*x×·]\s*10(?:\^|\*\*)([-+]?\d+)(.*)", match[2])):
        raise UnitError(
            f"can't read {text[:60]!r}: a power of ten is written with e, as in "
            f'"{match[1]}e{power[1]}{power[2]:.40}".'
        )
    if match is None or re.match(r"[,.]?\d", match[2]):
        raise UnitError(
            f"can't read {text[:60]!r} as a number with a unit. "
            'Write it with a decimal point, like "0.1 K" or "3%".'
        )
    return float(match[1]), match[2].strip()


@lru_cache(maxsize=1024)
def _parse(text: str) -> Unit:
    if len(text) > limits.UNIT_LENGTH:
        raise UnitError(f"a unit can have {limits.UNIT_LENGTH} characters at most. Shorten it.")
    plain = _normalise(text)
    if plain.lower() in _NO_UNIT:
        return from_factors(())
    try:
        parser = _UnitParser(plain)
        factors = parser.product()
        if parser.tokens:
            raise UnitError("its brackets don't match")
    except UnitError as error:
        raise UnitError(
            f"can't read the unit {text!r}: {error}. Write it like W/m2K, W/(m K) or degC."
        ) from None
    unit = from_factors(factors)
    return replace(unit, doubts=tuple(parser.doubts)) if parser.doubts else unit


def _normalise(text: str) -> str:
    """Bring the many ways to type signs, degrees and abbreviations into one."""
    plain = unicodedata.normalize("NFKC", text.replace("º", "°").replace("˚", "°")).strip()
    if plain[:1] + plain[-1:] == "[]":
        plain = plain[1:-1].strip()
    plain = re.sub(r"[·⋅∙•×]", "*", re.sub(r"[−–]", "-", plain)).replace("∆", "Δ")
    plain = re.sub(r"(?i)%\s*r\.?[hf]\.?$", "%", plain)
    plain = re.sub(r"\bper ?(cent|mille?)\b", r"per\1", plain).replace(" per ", "/")
    plain = re.sub(r"(?i)^(?:%[ -]?|percentage )points?$", "%", plain)
    plain = _ABBREVIATED.sub(_written_out, plain)
    plain = re.sub(r"^r(?= ?/ ?(min|s)$)", "rev", plain)
    plain = _PER_FLUX.sub(r"/(\1)", re.sub(r"^w(?=/)", "W", plain))
    if _MILLIDEGREES.match(plain) and not THERMAL_WORDS.search(plain):
        raise UnitError(
            f"can't read the unit {text!r}: a degree takes no prefix. Write mK for a difference, "
            'convert a temperature to degrees, or put a space in a product, as in "m degC".'
        )

    def scale(match: re.Match[str]) -> str:
        word = match["scale"].lower()
        if word[0] == "k":
            return " K"
        if word == "r":
            return " degree_Rankine"
        name = "degree_Fahrenheit" if word[0] == "f" else "degree_Celsius"
        return f" delta_{name}" if match["delta"] else f" {name}"

    return _DEGREES.sub(scale, plain).strip()


def _written_out(match: re.Match[str]) -> str:
    """Replace an abbreviation. After a slash, cmh and its like are products with the hour."""
    word = match[1].lower()
    is_product = word.endswith("h") and "/" in match.string[: match.start()]
    return match[1] if is_product else f"({ABBREVIATIONS[word]})"


class _UnitParser:
    """Reads a product of powers of units, with brackets, and collects warnings on the way."""

    def __init__(self, text: str) -> None:
        self.tokens: list[re.Match[str]] = []
        self.doubts: list[str] = []
        position = 0
        while position < len(text):
            token = _TOKEN.match(text, position)
            if token is None:
                raise UnitError(f"{text[position:].strip()[0]!r} has no meaning in it")
            self.tokens.append(token)
            position = token.end()

    def product(self) -> Factors:
        factors: list[tuple[str, Fraction]] = []
        sign, expecting = 1, True
        while self.tokens and self.tokens[0]["mark"] != ")":
            token = self.tokens.pop(0)
            if token["mark"] in ("/", "*", ".", "-") and not expecting:
                sign = -1 if token["mark"] == "/" else sign
                expecting = True
            elif token["mark"] == "/" and not factors and sign == 1:
                sign = -1
            else:
                factors += [(name, sign * e) for name, e in self._power(token, expecting)]
                expecting = False
        if expecting:
            raise UnitError("a part of it is missing")
        return tuple(factors)

    def _power(self, token: re.Match[str], expecting: bool) -> Factors:
        if token["digits"] == "1" and expecting:
            return ()
        if token["mark"] == "(":
            inner = self.product()
            if not self.tokens:
                raise UnitError("its brackets don't match")
            self.tokens.pop(0)
            exponent = self._exponent()
            return tuple((name, e * exponent) for name, e in inner)
        if not token["word"]:
            raise UnitError(f"{token[0].strip()!r} is out of place")
        exponent = self._exponent()
        before, after = token.string[: token.start("word")], token.string[token.end() :]
        (*first, last), doubt = unit_names(token["word"], before, after, inverse=exponent < 0)
        self.doubts += [doubt] if doubt else []
        return (*((name, Fraction(1)) for name in first), (last, exponent))

    def _exponent(self) -> Fraction:
        token = self.tokens[0] if self.tokens else None
        text = token and (token["ratio"] or token["power"] or token["digits"])
        if not text:
            return Fraction(1)
        self.tokens.pop(0)
        above, _, below = text.partition("/")
        exponent = Fraction(above) / Fraction(below or 1)
        if not 0 < abs(exponent) <= limits.UNIT_EXPONENT:
            raise UnitError(f"an exponent must not be 0, and at most {limits.UNIT_EXPONENT}")
        return exponent
