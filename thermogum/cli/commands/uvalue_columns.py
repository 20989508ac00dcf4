"""The columns of a U-value record, where their names and units leave no doubt."""

import re
from collections.abc import Mapping
from typing import TYPE_CHECKING

from thermogum.cli.options.inputs import Job
from thermogum.errors import listing
from thermogum.units import parse_unit

if TYPE_CHECKING:
    from thermogum.records import Column, Record

_TEMPERATURE = {"t", "temp", "temperature", "temperatur", "theta"}
_FLUX = {"q", "flux", "heatflux", "hf", "hfm", "hfp"}
_INNER = {"i", "in", "int", "inside", "indoor", "indoors", "inner", "internal", "interior", "room"}
_OUTER = {"e", "o", "out", "ext", "outside", "outdoor", "outdoors", "outer", "external", "exterior"}
_AIR, _SURFACE = {"air", "a", "room", "indoor", "outdoor"}, {"s", "surf", "surface", "wall"}
_WARM = _TEMPERATURE | {"air", "surface"}
# Words that may stand in a name without changing what it means.
_FILLERS = {"avg", "mean", "heat", "density", "sensor", "plate", "of", "the"}
_GLUED = re.compile(r"(t|q)(a|s|)(i|in|int|e|o|out|ext)")
_SYMBOLS = {
    ("inner", False): "T_i",
    ("outer", False): "T_e",
    ("inner", True): "T_si",
    ("outer", True): "T_se",
}


def choose_columns(record: "Record", taken: Mapping[str, str]) -> dict[str, str]:
    """Further columns, given those that are taken."""
    free = [c for c in record.columns if c.name not in taken.values() and not c.is_counter]
    sure: dict[str, list[str]] = {}
    unsure: dict[str, list[str]] = {}
    for column in free:
        if symbol := _symbol(column):
            kind = unsure if _is_open(column.name, symbol) else sure
            kind.setdefault(symbol, []).append(column.name)
    temperatures = [column for column in free if _is_temperature(column)]
    if [_words(column.name) - _FILLERS for column in temperatures] == [{"t", "1"}, {"t", "2"}]:
        unsure = {"T_i": [temperatures[0].name], "T_e": [temperatures[1].name]}
    known = {*taken, *sure}
    if not (known & {"T_i", "T_si"} and known & {"T_e", "T_se"}):
        sure = unsure | sure
    return {name: found[0] for name, found in sure.items() if len(found) == 1 and name not in taken}


def tell_assumed_columns(job: Job, stated: set[str]) -> None:
    """Say which columns were taken for the air although their names don't tell."""
    assumed = {
        name: column
        for name, column in job.sources.items()
        if name not in stated and _is_open(column, name)
    }
    if not assumed:
        return
    surfaces = {"T_i": "T_si", "T_e": "T_se"}
    fix = " ".join(f'--column {surfaces[name]}="{column}"' for name, column in assumed.items())
    places = listing({"T_i": "indoor", "T_e": "outdoor"}[name] for name in assumed)
    job.warnings.insert(
        0,
        f"{listing(map(repr, assumed.values()))} {'are' if len(assumed) > 1 else 'is'} taken as "
        f"the {places} AIR temperature, which the file does not say. For readings on the wall's "
        f"surface U and R are then wrong: add {fix}.",
    )


def _words(name: str) -> set[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold()
    words = set()
    for word in re.findall(r"[^\W\d_]+|\d+", spaced):
        glued = _GLUED.fullmatch(word)
        words |= set(glued.groups()) - {""} if glued else {word}
        if word in ("si", "se"):
            words = words - {word} | set(word)
    return words


def _has_unit(column: "Column", unit: str) -> bool:
    return column.unit is not None and column.unit.dimension == parse_unit(unit).dimension


def _is_temperature(column: "Column") -> bool:
    words = _words(column.name)
    if words & {"delta", "δt", "dt", "diff", "difference", "deltat"}:
        return False
    return _has_unit(column, "K") or (column.unit is None and bool(words & _WARM))


def _symbol(column: "Column") -> str | None:
    """The symbol, if every word of the name is understood."""
    words = _words(column.name) - _FILLERS
    inner, outer = bool(words & _INNER), bool(words & _OUTER)
    if words & _FLUX and (column.unit is None or _has_unit(column, "W/m2")):
        rest = {w for w in words - _FLUX - _INNER - _OUTER - _SURFACE if not w.isdigit()}
        return None if rest or (inner and outer) else "q_e" if outer else "q"
    rest = words - _TEMPERATURE - _INNER - _OUTER - _AIR - _SURFACE
    if rest or inner == outer or not _is_temperature(column) or {"air", "surface"} <= words:
        return None
    return _SYMBOLS["inner" if inner else "outer", bool(words & _SURFACE)]


def _is_open(name: str, symbol: str) -> bool:
    """Whether a column for an air temperature might as well be one of a surface."""
    words = _words(name)
    return symbol in ("T_i", "T_e") and not words & _AIR and words != set(symbol[::2].lower())
