"""Recognise the columns of a U-value record, where their names and units leave no doubt."""

import re
from collections.abc import Mapping
from typing import TYPE_CHECKING

from thermogum.cli.job import Job
from thermogum.errors import listing
from thermogum.notes import Note, Severity
from thermogum.units import parse_unit

if TYPE_CHECKING:
    from thermogum.records import Column, Record

_TEMPERATURE = {"t", "temp", "temperature", "temperatur", "theta"}
_FLUX = {"q", "flux", "heatflux", "hf", "hfm", "hfp"}
_INNER = {"i", "in", "int", "inside", "indoor", "indoors", "inner", "internal", "interior", "room"}
_OUTER = {"e", "o", "out", "ext", "outside", "outdoor", "outdoors", "outer", "external", "exterior"}
_AIR, _SURFACE = {"air", "a", "room", "indoor", "outdoor"}, {"s", "surf", "surface", "wall"}
_HINTS_OF_TEMPERATURE = _TEMPERATURE | {"air", "surface"}
# Words that may stand in a name without changing what it means.
_FILLERS = {"avg", "mean", "heat", "density", "sensor", "plate", "of", "the"}
_COMPACT_NAME = re.compile(r"(t|q)(a|s|)(i|in|int|e|o|out|ext)")
_SYMBOLS = {
    ("inner", False): "T_i",
    ("outer", False): "T_e",
    ("inner", True): "T_si",
    ("outer", True): "T_se",
}


def choose_columns(record: "Record", taken: Mapping[str, str]) -> dict[str, str]:
    """Pick a column for each further symbol, if exactly one fits."""
    free = [c for c in record.columns if c.name not in taken.values() and not c.is_counter]
    if any(column.weather for column in record.columns):
        free = [c for c in free if not c.weather and not c.unreadable_unit]
    sure: dict[str, list[str]] = {}
    unsure: dict[str, list[str]] = {}
    for column in free:
        if symbol := _symbol_for(column):
            kind = unsure if _may_be_surface(column.name, symbol) else sure
            kind.setdefault(symbol, []).append(column.name)
    temperatures = [column for column in free if _is_temperature(column)]
    if [_words(column.name) - _FILLERS for column in temperatures] == [{"t", "1"}, {"t", "2"}]:
        unsure = {"T_i": [temperatures[0].name], "T_e": [temperatures[1].name]}
    known = {*taken, *sure}
    if not (known & {"T_i", "T_si"} and known & {"T_e", "T_se"}):
        sure = unsure | sure
    return {name: found[0] for name, found in sure.items() if len(found) == 1 and name not in taken}


def warn_of_assumed_air(job: Job, stated: set[str]) -> None:
    """Warn of columns that were taken for the air although their names don't say so."""
    weather = {c.name for c in job.record.columns if c.weather} if job.record else set()
    assumed = {
        name: column
        for name, column in job.columns.items()
        if name not in stated and column not in weather and _may_be_surface(column, name)
    }
    if not assumed:
        return
    surfaces = {"T_i": "T_si", "T_e": "T_se"}
    fix = " ".join(f'--column {surfaces[name]}="{column}"' for name, column in assumed.items())
    places = listing({"T_i": "indoor", "T_e": "outdoor"}[name] for name in assumed)
    text = (
        f"{listing(map(repr, assumed.values()))} {'are' if len(assumed) > 1 else 'is'} taken as "
        f"the {places} AIR temperature, but the file does not say so. If measured on the wall's "
        f"surface, U and R are wrong: add {fix}."
    )
    job.warnings.insert(0, Note(text, "assumed-air", Severity.CHANGES_RESULT, "column"))


def _words(name: str) -> set[str]:
    """Split a column's name into lower-case words: "TsiAvg" gives t, s, i and avg."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold()
    words = set()
    for word in re.findall(r"[^\W\d_]+|\d+", spaced):
        compact = _COMPACT_NAME.fullmatch(word)
        words |= set(compact.groups()) - {""} if compact else {word}
        if word in ("si", "se"):
            words = words - {word} | set(word)
    return words


def _has_unit(column: "Column", unit: str) -> bool:
    return column.unit is not None and column.unit.dimension == parse_unit(unit).dimension


def _is_temperature(column: "Column") -> bool:
    words = _words(column.name)
    if words & {"delta", "δt", "dt", "diff", "difference", "deltat"}:
        return False
    return _has_unit(column, "K") or (column.unit is None and bool(words & _HINTS_OF_TEMPERATURE))


def _symbol_for(column: "Column") -> str | None:
    """Return the symbol that a column stands for, if every word of its name is understood."""
    words = _words(column.name) - _FILLERS
    inner, outer = bool(words & _INNER), bool(words & _OUTER)
    if words & _FLUX and (column.unit is None or _has_unit(column, "W/m2")):
        rest = {w for w in words - _FLUX - _INNER - _OUTER - _SURFACE if not w.isdigit()}
        return None if rest or (inner and outer) else "q_e" if outer else "q"
    rest = words - _TEMPERATURE - _INNER - _OUTER - _AIR - _SURFACE
    if rest or inner == outer or not _is_temperature(column) or {"air", "surface"} <= words:
        return None
    return _SYMBOLS["inner" if inner else "outer", bool(words & _SURFACE)]


def _may_be_surface(name: str, symbol: str) -> bool:
    """Tell whether a column taken for an air temperature might be that of a surface."""
    words = _words(name)
    return symbol in ("T_i", "T_e") and not words & _AIR and words != set(symbol[::2].lower())
