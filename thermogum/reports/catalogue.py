"""The catalogue's entries and sensors, on the terminal and as plain data."""

from collections.abc import Sequence
from typing import Any

from thermogum.models.catalogue import GROUPS, Entry, natural
from thermogum.models.catalogue.registry import CORRELATION_GROUPS
from thermogum.models.catalogue.sensors import Sensor
from thermogum.reports.terminal import show, show_list, show_table


def entry_data(entry: Entry) -> dict[str, Any]:
    """Return what an entry states, without building its model."""
    keys = ("name", "title", "group", "source", "equations", "empirical", "valid")
    return {key: getattr(entry, key) for key in (*keys, "outputs", "given", "note", "aliases")}


def symbol_data(entry: Entry) -> dict[str, dict[str, Any]]:
    """Return each symbol's unit and meaning, and a constant's value and u."""
    model = entry.model
    constants = {name: each.to(model.units[name]) for name, each in model.constants.items()}
    return {
        name: {"unit": model.units[name].text, "about": model.about.get(name, "")}
        | (
            {"value": constants[name].value.magnitude, "u": constants[name].u.magnitude}
            if name in constants
            else {}
        )
        for name in model.names
    }


def sensor_data(sensor: Sensor) -> dict[str, Any]:
    """Return what a sensor's entry states."""
    keys = ("name", "title", "unit", "figure", "kind", "range", "source", "options", "note")
    return {key: getattr(sensor, key) for key in keys}


def print_listing(entries: Sequence[Entry], sensors: Sequence[Sensor]) -> None:
    """Print a table for each group of entries, and one for the sensors."""
    for group, title in GROUPS.items():
        if members := [each for each in entries if each.group == group]:
            show(f"{title} ({group})", style="bold")
            if group in CORRELATION_GROUPS:
                rows = [(each.name, short_formula(each), _authors(each)) for each in members]
                show_table(("name", "h_c [W/(m²·K)]", "after"), rows)
            else:
                show_table(("name", "title"), [(each.name, each.title) for each in members])
            show()
    if sensors:
        show("Sensors (sensors)", style="bold")
        show_table(("name", "title"), [(each.name, each.title) for each in sensors])
        show()
    if not entries and not sensors:
        show("This group has no entries.")
    if any(each.group in natural.GROUPS for each in entries):
        show("ΔT is abs(T_i - T_si), in K.")
    show("`thermogum models NAME` shows one of these, or a group.")


def print_entry(entry: Entry) -> None:
    """Print an entry's source, equations, range and symbols."""
    show(f"{entry.name}: {entry.title}" if entry.title else entry.name, style="bold")
    _show_facts({"Source": entry.source, "Also named": ", ".join(entry.aliases)})
    show(f"Gives {', '.join(entry.outputs)} from {', '.join(entry.given) or 'its constants'}.")
    show_list("Equations", entry.equations)
    show_list("Empirical equations, for numbers in the units below", entry.empirical)
    show_list("Range", entry.valid or ["The source states none."] * bool(entry.empirical))
    show()
    rows = [
        (name, str(entry.model.units[name]), each["about"], _default_text(each))
        for name, each in symbol_data(entry).items()
    ]
    width = 4 if entry.model.constants else 3
    show_table(("symbol", "unit", "meaning", "default")[:width], [row[:width] for row in rows])
    if entry.note:
        show()
        show(entry.note)


def print_sensor(sensor: Sensor) -> None:
    """Print a sensor's accuracy, range and options."""
    show(f"{sensor.name}: {sensor.title}", style="bold")
    options = (f"{key} (default {each})" if each else key for key, each in sensor.options.items())
    _show_facts(
        {
            "Accuracy": sensor.figure + ", with t in °C" * ("|t|" in sensor.figure),
            "Kind": sensor.kind + ", taken as rectangular: u = limit/√3" * (sensor.kind == "limit"),
            "Range": sensor.range,
            "Source": sensor.source,
            "Options": ", ".join(options),
        }
    )
    if sensor.note:
        show()
        show(sensor.note)


def short_formula(entry: Entry) -> str:
    """Return the right-hand side of a built-in correlation."""
    return entry.empirical[0].removeprefix("h_c = ").replace("abs(T_i - T_si)", "ΔT")


def _authors(entry: Entry) -> str:
    return entry.title.partition(" after ")[2]


def _show_facts(facts: dict[str, str]) -> None:
    for label, text in facts.items():
        if text:
            show(f"{label}: {text}")


def _default_text(symbol: dict[str, Any]) -> str:
    if "value" not in symbol:
        return ""
    return f"{symbol['value']:.10g}" + (f" ± {symbol['u']:.2g}" if symbol["u"] else "")
