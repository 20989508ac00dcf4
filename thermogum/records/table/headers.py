"""Read a header cell: the column's name, and its unit as loggers spell it."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

from thermogum.errors import UnitError
from thermogum.units import Unit, parse_unit

TIME_WORDS = re.compile(
    r"(?i)(?<![a-z])(?:time(?:stamp)?|date(?:time)?|ts|datum|(?:uhr|mess)?zeit(?:stempel)?|heure"
    r"|temps|tijd|fecha|hora|tiempo|elapsed|x_value|epoch|unix(?:time)?"
    r"|(?:yyyy|jjjj)mm(?:dd|tt)(?:hh(?:mm(?:ss)?)?)?)(?![a-z])|日時|时间"
)
BRACKETS = re.compile(r"\[([^\[\]]*)\]|\(((?:[^()]|\([^()]*\))*)\)|\{([^{}]*)\}")
_SERIAL_NUMBER = re.compile(r"(?i)\s*\((?:LGR|SEN) S/N.*\)")
_WIDE_BRACKETS = str.maketrans("（）［］", "()[]")
_LOGGER_SPELLINGS = {
    **dict.fromkeys(("vdc", "vac", "v dc", "volts"), "V"),
    **dict.fromkeys(("mv", "mvdc", "mvolts"), "mV"),
    **dict.fromkeys(("adc", "aac"), "A"),
    **dict.fromkeys(("ohm", "ohms"), "ohm"),
    **dict.fromkeys(("sec", "secs"), "s"),
    "lux": "lx",
    **dict.fromkeys(("w/m2", "w/m^2", "w/m²", "w/m?", "w/m\ufffd", "w_m2", "wm2", "w/qm"), "W/m2"),
    **dict.fromkeys(("rh", "rh%", "rh %", "rh(%)", "rh (%)", "%hr", "% hr"), "%"),
    **dict.fromkeys(("c", "c°", "grad c", "°c td", "td°c", "td °c", "°ctd"), "degC"),
}
# pint knows nearly every short word as some unit: "in", "T1" (tesla), "bar", "at", "pt".
# These are the ones that a header means as units.
_PLAIN_UNITS = re.compile(
    r"[CFKVAWJNmshdg]|[mµμunk][VAWm]|cm|ms|[hkM]?Pa|m?bar|psi|k?Hz|k?Wh|[kM]J|kg|m?[lL]|lu?x|ppm"
    r"|(?i:k?ohms?|Ω|kΩ|v[ad]c|[ad]dc|m?volts?|mv|deg(?:rees?)?\.?[ _]?[CFK]?|o[CF]"
    r"|celsius|fahrenheit|kelvin"
    r"|sec(?:ond)?s?|minutes?|hours?|hr|days?|percent|lux|newtons?|watts?|mph|wm2|w_m2|grad c)"
    r"|W ?m\^?[-⁻][2²].*|delta_deg[CF]"
)
UNIT_SIGNS = re.compile(r"[°º˚℃℉%/²³^]|^[*?\ufffd][CF]$")
_TRAILING_UNIT = re.compile(
    r"(?:^|\s*[,:]\s*|\s+/\s+|\s+in\s+|[\s_/]+|(?=[°º℃℉]))"
    r"((?:[°º˚*]|(?i:deg(?:rees?)?)[ _]?) ?[CFK]|℃|℉|%(?i: ?r\.?[hf]\.?)?"
    r"|(?i:[mk]?W[/_]m\^?[2²]\S*)"
    r"|(?<=.[\s_:/])o[CF]|Wm-?2|Btu/.+|m/s|mV|[hk]Pa|(?<=.[\s_])(?i:celsius|fahrenheit|kelvin))$"
)


@dataclass(frozen=True)
class Heading:
    """A column's name and unit. `header` is the cell as written; an alias also finds it."""

    name: str
    header: str = ""
    unit: Unit | None = None
    unreadable_unit: str | None = None
    aliases: tuple[str, ...] = ()


def name_key(name: str) -> str:
    """Strip a name of case, spaces and underscores, for comparing it with others."""
    return re.sub(r"[\s_]+", "", unicodedata.normalize("NFKC", name).casefold())


def read_unit(text: str) -> Unit | None:
    """Read a unit in a logger's spelling, or return None."""
    text = re.sub(r"^(?:[?\ufffd]+|[dD]eg\. ?)(?=[CF]$)", "°", _repair_text(text))
    if match := BRACKETS.fullmatch(text):
        text = match[match.lastindex or 0].strip()
    try:
        unit = parse_unit(_LOGGER_SPELLINGS.get(text.lower(), text))
    except UnitError:
        return None
    return unit if unit.factors else None


def looks_like_unit(text: str) -> bool:
    """Tell whether a header would mean this text as a unit, not as part of a name."""
    text = text.strip("[]() ")
    known = _PLAIN_UNITS.fullmatch(text) or UNIT_SIGNS.search(text)
    return bool(known) and read_unit(text) is not None


def with_unit(heading: Heading, text: str) -> Heading:
    """Give a heading the unit that `text` states, or record it as unreadable."""
    if text.strip("[]() ").lower() in ("", "-", "--", "1", "none", "unitless", "rn", "ts", "#"):
        return heading
    unit = read_unit(text)
    return replace(heading, unit=unit, unreadable_unit=text if unit is None else None)


def split_heading(header: str) -> Heading:
    """Take the unit out of a header cell such as "Temp, °F (LGR S/N: 1)" or "101 <wall> (C)"."""
    header = " ".join(_repair_text(header).split())
    text = _SERIAL_NUMBER.sub("", header[:300])
    labels = re.findall(r"<([^<>]+)>", text) + re.findall(r"LBL: ([^,)]+)", header)
    if channel := re.match(r"(\d{3,4}) ?[<(]", text):
        labels.append(channel[1])
    heading = Heading(text, header, aliases=(text, *labels))

    def without(start: int, end: int, unit: str) -> Heading:
        name = f"{text[:start].rstrip(' ,')} {text[end:].lstrip()}".strip(" ,:")
        return with_unit(replace(heading, name=name or text), unit)

    groups = [(m, m[m.lastindex or 0].strip()) for m in BRACKETS.finditer(text)][::-1]
    for group, inner in groups:
        if looks_like_unit(inner) or (inner == "min" and TIME_WORDS.search(text)):
            return without(*group.span(), inner)
    for stem in dict.fromkeys((text, BRACKETS.sub(lambda m: " " * len(m[0]), text).rstrip())):
        if (match := _TRAILING_UNIT.search(stem)) and looks_like_unit(match[1]):
            return without(*match.span(), match[1])
        if (match := re.search(r"(?:,| / | in )\s*([^,]+)$", stem)) and looks_like_unit(match[1]):
            return without(*match.span(), match[1])
    for group, inner in groups:
        square = group[1] is not None and not inner.isdigit()
        if (square or UNIT_SIGNS.search(inner)) and not TIME_WORDS.search(text):
            return without(*group.span(), inner)
    if match := re.search(r"[°º] ?[CF]\b|℃|℉", text):
        return with_unit(heading, match[0])
    return with_unit(heading, text) if text.lower() in ("celsius", "fahrenheit") else heading


def with_unique_names(found: Sequence[Heading]) -> list[Heading]:
    """Give every column a name of its own; the shared one stays as an alias."""
    names, headers = Counter(h.name for h in found), Counter(h.header for h in found)
    seen, taken, result = Counter[str](), set(names), []
    for position, heading in enumerate(found, 1):
        name = heading.name or f"column {position}"
        if heading.name and names[name] > 1:
            seen[name] += 1
            name = heading.header if headers[heading.header] == 1 else f"{name} #{seen[name]}"
        while name != heading.name and name in taken:
            name += "'"
        taken.add(name)
        aliases = (*heading.aliases, heading.name, f"column {position}")
        result.append(replace(heading, name=name, aliases=aliases))
    return result


def cell_at(row: Sequence[str], column: int) -> str:
    """Return a row's cell, or "" beyond its ends."""
    return row[column] if 0 <= column < len(row) else ""


def _repair_text(text: str) -> str:
    """Undo UTF-8 that was once read as a Windows code page: "Â°C"."""
    text = text.replace("\ufeff", "").replace("\u200b", "").translate(_WIDE_BRACKETS).strip()
    try:
        return text.encode("cp1252").decode() if re.search("[ÂÃâ]", text) else text
    except UnicodeError:
        return text
