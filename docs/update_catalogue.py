"""Write the tables of reference/catalogue.md from the declarations."""

from pathlib import Path

from thermogum.models import catalogue
from thermogum.models.catalogue.registry import CORRELATION_GROUPS
from thermogum.models.catalogue.sensors import SENSORS
from thermogum.models.common.symbols import SYMBOLS
from thermogum.reports.catalogue import short_formula
from thermogum.units import parse_unit

MARK = "<!-- From here on, `python docs/update_catalogue.py` writes this page. -->\n"
INTRODUCTIONS = {
    "michalak": "These give h_c in W/(m²·K) at a vertical inner wall. ΔT is `abs(T_i - T_si)` in "
    "K, and H and L are in m. Each is also called `michalak-N`, where N is its equation number.",
    "jankovic": "These give h_c in W/(m²·K), with ΔT as above. `--method ncar` compares all eight.",
    "nardi": "These give h_c in W/(m²·K) for v in m/s. The range is the one that Nardi compares, "
    "and the original publication's range may be narrower. At v = 0, a power of v below 1 has an "
    "infinite slope, and C31 is negative.",
}


def table(heads, rows):
    lines = [heads, ["---"] * len(heads), *rows]
    return "\n".join(f"| {' | '.join(c.replace('|', '&#124;') for c in line)} |" for line in lines)


def code(texts, between=", "):
    return between.join(f"`{text}`" for text in texts)


def notes(items):
    return "\n".join(f"- `{each.name}`: {each.note}" for each in items if each.note)


def correlation_row(entry):
    valid = (text.replace("abs(T_i - T_si)", "ΔT") for text in entry.valid)
    case = entry.title.partition(entry.source.partition(", as in")[0])[2].strip(", ")
    source = entry.source + (f" ({case})" if case else "")
    return code([entry.name]), code([short_formula(entry)]), code(valid), source


def equation_row(entry):
    equations = code((*entry.equations, *entry.empirical), "<br>")
    return code([entry.name]), entry.title, equations, ", ".join(entry.outputs), entry.source


def sections():
    yield "## Symbols"
    rows = ((code([n]), str(parse_unit(s.unit)), s.about) for n, s in SYMBOLS.items())
    yield table(("Symbol", "Unit", "Meaning"), rows)
    for group, title in catalogue.GROUPS.items():
        if group == "own":
            continue
        entries = catalogue.entries(group)
        yield f"## {title}"
        yield f"The group is called `{group}`. {INTRODUCTIONS.get(group, '')}".strip()
        if group in CORRELATION_GROUPS:
            yield table(("Name", "h_c", "Range", "Source"), map(correlation_row, entries))
        else:
            yield table(
                ("Name", "What", "Equations", "Gives", "Source"), map(equation_row, entries)
            )
        yield notes(entries) if group != "nardi" else ""
    yield "## Sensor accuracies"
    yield "In these formulas, t is the reading in °C."
    rows = (
        (code([s.name]), s.title, s.figure, s.kind, s.range, s.source) for s in SENSORS.values()
    )
    yield table(("Name", "Sensor", "Figure", "Kind", "Range", "Source"), rows)
    same = {}
    for each in SENSORS.values():
        same.setdefault(each.note, []).append(each.name)
    yield "\n".join(f"- {code(names)}: {note}" for note, names in same.items() if note)


def updated(page):
    return page.partition(MARK)[0] + MARK + "".join(f"\n{text}\n" for text in sections() if text)


if __name__ == "__main__":
    path = Path(__file__).parent / "reference/catalogue.md"
    path.write_text(updated(path.read_text(encoding="utf-8")), encoding="utf-8")
