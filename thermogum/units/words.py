"""What one word of a unit means, such as `kW`, `amps` or `kgK`.

Pint joins any prefix to any unit, so it reads `amps` as attometres per second and `ma` as
milliyears. Its reading is taken only where someone would write that unit.
"""

import re

import pint

from thermogum.errors import UnitError
from thermogum.notes import Note, Severity
from thermogum.units.dimension import MASS_WORDS, PER_LENGTH_WORDS, THERMAL_WORDS
from thermogum.units.unit import registry

# Spellings of the trade that pint lacks or gives another meaning.
ALIASES = {
    "C": "degree_Celsius",
    "F": "degree_Fahrenheit",
    "°": "degree",
    "%": "percent",
    "BTU": "british_thermal_unit",
    "MMBtu": "megabritish_thermal_unit",
    "ppb": "millippm",
    "rads": "radian",
    "rev": "turn",
    "revs": "turn",
    "PA": "pascal",
    "mb": "millibar",
    "Deg": "degree",
    "Hr": "hour",
    "Kg": "kilogram",
}
# These mean the same in capitals and in small letters.
_ANY_CASE = {
    spelling: name
    for name, spellings in {
        "degree_Celsius": "centigrade",
        "ampere": "amp amps",
        "ohm": "ohm",
        "second": "sec secs",
        "minute": "min mins",
        "hour": "hrs",
        "week": "wk wks",
        "kilogram": "kg",
        "kilometer": "km",
        "centimeter": "cm",
        "millimeter": "mm",
        "kilowatt": "kw",
        "kilowatt_hour": "kwh",
        "kilojoule": "kj",
        "kilonewton": "kn",
        "kilovolt": "kv",
        "hertz": "hz",
        "kilohertz": "khz",
        "pascal": "pa",
        "hectopascal": "hpa",
        "kilopascal": "kpa",
        "bar": "bar bara",
        "psi": "psi psia psid",
        "mmHg": "mmhg",
        "mmH2O": "mmwc mmwg mmws",
        "inH2O": "inwc inwg",
        "percent": "pct",
        "permille": "permil",
        "ppm": "ppm ppmv",
        "millippm": "ppb ppbv",
    }.items()
    for spelling in spellings.split()
}
# Abbreviations of whole units, which the grammar reads in their place.
ABBREVIATIONS = {
    "ach": "1/h",
    "btuh": "Btu/h",
    "cfm": "ft3/min",
    "cmh": "m3/h",
    "fpm": "ft/min",
    "gpm": "gal/min",
    "kmh": "km/h",
    "lpm": "l/min",
    "lps": "l/s",
}
# Pint's reading of these is one that people mean, but not the only one.
_DOUBTFUL = {
    "mC": "mK for millidegrees",
    "MBtu": "kBtu for a thousand Btu",
    "k": "K for kelvin, or the prefix with its unit, as in kohm",
    "c": "degC for degrees Celsius",
    "R": "degR for degrees Rankine, or ohm",
    "e": "a power of ten as in 1.5e3",
}
# Nobody means pint's reading of these, if it has one.
_AMBIGUOUS = {
    "cms": "cm, cm/s or m3/s",
    "ppt": "permille for parts per thousand, or pmol/mol for parts per trillion",
    "mBtu": "kBtu for a thousand Btu, or MMBtu for a million",
    "psig": "psi, and add the air pressure if the absolute pressure is needed",
    "barg": "bar, and add the air pressure if the absolute pressure is needed",
}
_SI_STYLE = """meter gram second ampere kelvin mole candela radian steradian hertz newton pascal
    joule watt coulomb volt farad ohm siemens weber tesla henry lumen lux becquerel gray sievert
    katal liter bar torr calorie electron_volt watt_hour ampere_hour volt_ampere poise stokes
    gauss oersted curie rem roentgen dalton darcy galileo bit byte meter_H2O meter_Hg"""
_TAKES_ANY_PREFIX = set(_SI_STYLE.split())
_TAKES_PREFIX = {
    "milli": {"degree", "arcsecond", "molar", "ppm", "meter_per_second"},
    "micro": {"inch", "arcsecond", "molar", "standard_atmosphere"},
    "nano": {"molar"},
    "mega": {"metric_ton", "year", "pound_force_per_square_inch"},
    "giga": {"metric_ton", "year"},
}
_COMMON_PREFIXES = {"nano", "micro", "milli", "mega", "giga", "tera"}
_RARE_PREFIXES = {"zepto", "yocto", "ronto", "quecto", "zetta", "yotta", "ronna", "quetta"}
# Products that pint would read as one prefixed, plural or textile unit.
_PRODUCTS = {"Kd", "Nm", "Nms", "Pas", "mPas"}
_PARTS = re.compile(
    "Btu|BTU|mPa(?=s$)|mol|min|kW|mW|kJ|MJ|[kK]g|km|cm|mm|Pa|ft|hr|(?<=K)d|[WJKNVACFmsgh]"
)
_THERMAL_PRODUCTS = re.compile(r"(m|ft|h|hr)(K|C|F)|(h|hr)(ft|m)|[KC]m")
_THERMAL_SLIPS = {"k": "K", "c": "C", "mk": "mK", "MK": "mK", "kgk": "kgK", "M": "m"}
_PLURALS = {"kgs": "kg", "Kgs": "kg", "gm": "g", "gms": "g", "mms": "mm", "kms": "km"}


def pint_name(word: str) -> str | None:
    """Look up pint's full name for a word, however unlikely that reading is."""
    try:
        return str(registry().get_name(word)) or None
    except (pint.PintError, AttributeError, KeyError, ValueError):
        return None


def unit_names(word: str, before: str, after: str, *, inverse: bool) -> tuple[list[str], str]:
    """Name the units in a word, which stands between two texts and may have a negative exponent.

    The text that comes with them is a warning, if the word may have been meant in another way.
    """
    if THERMAL_WORDS.search(before + word + after) and "/" in before:
        word = _THERMAL_SLIPS.get(word, word)
    if word == "Nm" and re.match(r"(\^|\*\*)?3", after):
        text = (
            "The unit 'Nm3' is read as N·m³. If that is meant, write N m3; for normal cubic "
            "metres, write m3, and use the density at normal conditions."
        )
        return ["newton", "meter"], _doubt(text)
    if word in ("ton", "tons"):
        text = (
            f"The unit {word!r} is read as the US ton of 907 kg. If that is meant, write "
            "short_ton; if not, write t for 1000 kg, or refrigeration_ton."
        )
        return [str(pint_name(word))], _doubt(text)
    if word == "gr" and not re.search("lb|ft|gal|Hg", before + after):
        return _with_doubt(word, "write g for grams")
    if _is_product(word, before, after, inverse) and (parts := _split(word)):
        return parts, ""
    if word in _DOUBTFUL:
        return _with_doubt(word, f"write {_DOUBTFUL[word]}")
    if word in _AMBIGUOUS:
        raise UnitError(f"{word!r} has more than one meaning (write {_AMBIGUOUS[word]})")
    if "/" not in before and not inverse:
        word = _PLURALS.get(word, word)
    if name := _single(word):
        return [name], ""
    if parts := _split(word):
        return parts, ""
    if _is_conceivable(word):
        return _with_doubt(word, "write the unit in full")
    meant = _in_other_case(word)
    if unlikely := pint_name(word):
        fix = meant or "check its capitals, or write that name in full"
        raise UnitError(f"{word!r} would be read as {unlikely} ({fix})")
    raise UnitError(f"{word!r} is not a known unit" + f" ({meant})" * bool(meant))


def _in_other_case(word: str) -> str:
    """Advise the unit that a word would be with its last letter as a capital."""
    other = word[:-1] + word[-1].upper()
    name = _likely(other) if len(word) <= 2 else None
    return f"capitals matter: for {name}, write {other}" if name else ""


def _with_doubt(word: str, advice: str) -> tuple[list[str], str]:
    name = str(pint_name(word))
    text = f"The unit {word!r} is read as {name}. If that is meant, write it so; if not, {advice}."
    return [name], _doubt(text)


def _doubt(text: str) -> Note:
    return Note(text, "ambiguous-unit", Severity.CHANGES_RESULT, "unit")


def _is_conceivable(word: str) -> bool:
    """Tell an unusual prefix, as in `Mgal`, from a slip such as `ma` and a word such as `units`."""
    if pint_name(word) is None or (len(word) == 2 and _likely(word[0] + word[1].upper())):
        return False
    prefix, unit, _ = next(iter(registry().parse_unit_name(word)))
    is_plural = word.endswith("s") and pint_name(word[:-1]) == pint_name(word)
    return not is_plural and (prefix in _COMMON_PREFIXES or unit in _TAKES_ANY_PREFIX)


def _is_product(word: str, before: str, after: str, inverse: bool) -> bool:
    """Tell whether letters that could be one unit are several here, as `mK` is in `W/mK`."""
    whole, below = before + word + after, "/" in before
    if word in _PRODUCTS or (THERMAL_WORDS.search(whole) and _THERMAL_PRODUCTS.fullmatch(word)):
        return True
    if inverse:  # ms-1, KW-1: the exponent belongs to the last letter
        return bool(re.fullmatch(r"(?:[ck]?m|ft)s|K(?:W|J|m|Pa|N|V)", word))
    if word in ("mK", "mC", "mF"):  # expansion, in µm/mK
        return bool(PER_LENGTH_WORDS.fullmatch(before))
    if word == "ms":  # viscosity, in kg/ms
        return below and bool(MASS_WORDS.search(before))
    if word == "hPa":  # vapour permeance, in g/m2hPa
        return before.endswith("m2") and bool(MASS_WORDS.search(whole))
    return word == "hm" and below  # air permeability, in m3/hm2


def _single(word: str) -> str | None:
    """Name the one unit that a word stands for, if it does."""
    if word in ALIASES:
        return ALIASES[word]
    if name := _likely(word):
        return name
    if word.lower() in _ANY_CASE:
        return pint_name(_ANY_CASE[word.lower()])
    return _likely(word.lower()) if len(word) > 3 else None


def _likely(word: str) -> str | None:
    """Give pint's reading, unless it puts a prefix on a unit that never has one."""
    name = pint_name(word)
    if name is None:
        return None
    prefix, unit, _ = next(iter(registry().parse_unit_name(word)), ("", name, ""))
    if word.startswith(prefix) or name != prefix + unit:
        return name
    if prefix == "kilo" or unit in _TAKES_PREFIX.get(prefix, ()):
        return name
    return name if unit in _TAKES_ANY_PREFIX and prefix not in _RARE_PREFIXES else None


def _split(word: str) -> list[str] | None:
    """Split letters that were typed without spaces, such as kgK, into common units."""
    parts = _PARTS.findall(word)
    if "".join(parts) != word or len(parts) > 4:
        return None
    return [str(_single(part)) for part in parts]
