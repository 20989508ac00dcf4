"""Names and units, from the rows above the readings."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from thermogum.errors import UnitError
from thermogum.records.table.numbers import is_number
from thermogum.records.table.timestamps import kind_of
from thermogum.units import Unit, parse_unit

TIME_WORDS = re.compile(
    r"(?i)(?<![a-z])(?:time(?:stamp)?|date(?:time)?|ts|datum|(?:uhr|mess)?zeit(?:stempel)?|heure"
    r"|temps|tijd|fecha|hora|tiempo|elapsed|x_value|epoch|unix(?:time)?)(?![a-z])|日時|时间"
)
_PROCESSING = re.compile(r"(?i)avg|smp|min|max|tot|std|wvc|tm[nx]|smm|mean|average|sample|inst")
_UNIT_LABEL = re.compile(r"(?i)(?:y_)?(?:units?|einheit|unité)(?:_label)?:?")
_BRACKETS = re.compile(r"\[([^\[\]]*)\]|\(((?:[^()]|\([^()]*\))*)\)|\{([^{}]*)\}")
_SERIAL = re.compile(r"(?i)\s*\((?:LGR|SEN) S/N.*\)")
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
_UNIT_SIGNS = re.compile(r"[°º˚℃℉%/²³^]|^[*?\ufffd][CF]$")
_TRAILING = re.compile(
    r"(?:^|\s*,\s*|\s+/\s+|\s+in\s+|[\s_/]+|(?=[°º℃℉]))"
    r"((?:[°º˚*]|(?i:deg(?:rees?)?)[ _]?) ?[CFK]|℃|℉|%(?i: ?r\.?[hf]\.?)?"
    r"|(?i:[mk]?W[/_]m\^?[2²]\S*)"
    r"|Wm-?2|Btu/.+|m/s|mV|[hk]Pa|(?<=.[\s_])(?i:celsius|fahrenheit|kelvin))$"
)


@dataclass(frozen=True)
class Heading:
    name: str
    header: str = ""
    unit: Unit | None = None
    unreadable_unit: str | None = None
    aliases: tuple[str, ...] = ()


@dataclass(frozen=True)
class HeaderRows:
    """Indices into the rows above the readings."""

    names: int | None = None
    units: int | None = None
    block: tuple[int, ...] = ()


def fold(name: str) -> str:
    """A name without its case and spacing."""
    return re.sub(r"[\s_]+", "", unicodedata.normalize("NFKC", name).casefold())


def read_unit(text: str) -> Unit | None:
    """A unit in a logger's spelling, or None."""
    text = re.sub(r"^(?:[?\ufffd]+|[dD]eg\. ?)(?=[CF]$)", "°", _mended(text))
    if match := _BRACKETS.fullmatch(text):
        text = match[match.lastindex or 0].strip()
    try:
        unit = parse_unit(_LOGGER_SPELLINGS.get(text.lower(), text))
    except UnitError:
        return None
    return unit if unit.factors else None


def looks_like_unit(text: str) -> bool:
    text = text.strip("[]() ")
    known = _PLAIN_UNITS.fullmatch(text) or _UNIT_SIGNS.search(text)
    return bool(known) and read_unit(text) is not None


def with_unit(heading: Heading, text: str) -> Heading:
    """The heading with the unit that `text` states, readable or not."""
    if text.strip("[]() ").lower() in ("", "-", "--", "1", "none", "unitless", "rn", "ts", "#"):
        return heading
    unit = read_unit(text)
    return replace(heading, unit=unit, unreadable_unit=text if unit is None else None)


def find_header(
    above: Sequence[Sequence[str]], numeric: Sequence[int], timed: Sequence[int]
) -> HeaderRows:
    """Which rows name the columns and give their units, knowing which columns hold what."""

    def over_numbers(index: int) -> list[str]:
        return [cell for column in numeric if (cell := cell_at(above[index], column))]

    def share(index: int, test: Callable[[str], object]) -> float:
        cells = over_numbers(index)
        return sum(bool(test(cell)) for cell in cells) / max(len(cells), 1)

    block: list[int] = []
    narrow = len(numeric) + len(timed) < 2
    for index in range(len(above) - 1, max(len(above) - 16, -1), -1):
        filled = sum(map(bool, above[index]))
        if over_numbers(index) and (filled > 1 or narrow or not above[index][0]):
            block.append(index)
        elif any(share(i, _is_label) > 0.5 for i in block):
            break
    block = [index for index in block if any(re.search(r"\w|%", c) for c in above[index])]
    block = [index for index in block if share(index, kind_of) < 0.3]
    if not block:
        return HeaderRows()

    def rank(index: int) -> tuple[bool, ...]:
        cells = over_numbers(index)
        return (
            share(index, _PROCESSING.fullmatch) < 1,
            share(index, looks_like_unit) < 0.5 or not has_names_above(index),
            len(cells) > len(numeric) / 2,
            share(index, is_number) < 1 and names_time(index),
        )

    def names_time(index: int) -> bool:
        return any(TIME_WORDS.search(cell_at(above[index], column)) for column in timed)

    def has_names_above(index: int) -> bool:
        as_wide = (i for i in block if len(over_numbers(i)) >= len(over_numbers(index)))
        return any(i < index and names_time(i) >= names_time(index) for i in as_wide)

    names = max(block, key=rank)  # The lowest row wins a tie.
    below = [i for i in block if i > names and share(i, _PROCESSING.fullmatch) < 1]
    units = max(below, key=lambda i: (share(i, looks_like_unit), -i), default=None)
    if units is not None and not share(units, looks_like_unit):
        bracketed = share(units, _BRACKETS.fullmatch) or share(units, _UNIT_SIGNS.search)
        units = units if bracketed or cell_at(above[units], 0) == "TS" else None
    if units is None:
        labelled = (i for i in reversed(range(len(above))) if i != names and above[i])
        units = next((i for i in labelled if _UNIT_LABEL.fullmatch(above[i][0])), None)
    if units is None and names - 1 in block and share(names - 1, looks_like_unit) > 0.7:
        units = names - 1
    return HeaderRows(names, units, tuple(sorted(block)))


def headings(above: Sequence[Sequence[str]], rows: HeaderRows, width: int) -> list[Heading]:
    """A heading for each column. Names may still repeat."""
    settings = _settings(above)
    found = []
    for column in range(width):
        heading = split_heading("" if rows.names is None else cell_at(above[rows.names], column))
        stated = "" if rows.units is None else cell_at(above[rows.units], column)
        if _UNIT_LABEL.fullmatch(stated):
            stated = ""
        if stated and (heading.unit is None or read_unit(stated) is not None):
            heading = with_unit(heading, stated)
        if heading.unit is None and not stated and fold(heading.name) in settings:
            heading = with_unit(heading, settings[fold(heading.name)])
        others = [
            cell_at(above[i], column) for i in rows.block if i not in (rows.names, rows.units)
        ]
        aliases = [*heading.aliases, *(c for c in others if c and not _PROCESSING.fullmatch(c))]
        if stated:
            aliases += [f"{heading.name} ({stated})", f"{heading.name} [{stated}]"]
        name = heading.name or next(filter(TIME_WORDS.fullmatch, others), "")
        found.append(replace(heading, name=name, aliases=tuple(aliases)))
    return found


def split_heading(header: str) -> Heading:
    """Take the unit out of a header cell such as "Temp, °F (LGR S/N: 1)" or "101 <wall> (C)"."""
    header = " ".join(_mended(header).split())
    text = _SERIAL.sub("", header[:300])
    labels = re.findall(r"<([^<>]+)>", text) + re.findall(r"LBL: ([^,)]+)", header)
    if channel := re.match(r"(\d{3,4}) ?[<(]", text):
        labels.append(channel[1])
    heading = Heading(text, header, aliases=(text, *labels))

    def without(start: int, end: int, unit: str) -> Heading:
        name = f"{text[:start].rstrip(' ,')} {text[end:].lstrip()}".strip(" ,:")
        return with_unit(replace(heading, name=name or text), unit)

    groups = [(m, m[m.lastindex or 0].strip()) for m in _BRACKETS.finditer(text)][::-1]
    for group, inner in groups:
        if looks_like_unit(inner) or (inner == "min" and TIME_WORDS.search(text)):
            return without(*group.span(), inner)
    for stem in dict.fromkeys((text, _BRACKETS.sub(lambda m: " " * len(m[0]), text).rstrip())):
        if (match := _TRAILING.search(stem)) and looks_like_unit(match[1]):
            return without(*match.span(), match[1])
        if (match := re.search(r"(?:,| / | in )\s*([^,]+)$", stem)) and looks_like_unit(match[1]):
            return without(*match.span(), match[1])
    for group, inner in groups:
        square = group[1] is not None and not inner.isdigit()
        if (square or _UNIT_SIGNS.search(inner)) and not TIME_WORDS.search(text):
            return without(*group.span(), inner)
    if match := re.search(r"[°º] ?[CF]\b|℃|℉", text):
        return with_unit(heading, match[0])
    return with_unit(heading, text) if text.lower() in ("celsius", "fahrenheit") else heading


def distinct(found: Sequence[Heading]) -> list[Heading]:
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
    return row[column] if 0 <= column < len(row) else ""


def _is_label(cell: str) -> bool:
    return not (looks_like_unit(cell) or _PROCESSING.fullmatch(cell) or not re.search(r"\w", cell))


def _settings(above: Sequence[Sequence[str]]) -> dict[str, str]:
    """Units from lines such as "Temperature = °C" in a preamble."""
    pairs = (row[0].partition("=") for row in above if row)
    return {fold(name): unit.strip() for name, _, unit in pairs if looks_like_unit(unit)}


def _mended(text: str) -> str:
    """Undo UTF-8 that was once read as a Windows code page: "Â°C"."""
    text = text.replace("\ufeff", "").replace("\u200b", "").translate(_WIDE_BRACKETS).strip()
    try:
        return text.encode("cp1252").decode() if re.search("[ÂÃâ]", text) else text
    except UnicodeError:
        return text
