"""`thermogum models`: the catalogue of equations, correlations and sensors."""

import difflib
import json
from typing import Any

from thermogum.cli.options.common import JSON
from thermogum.cli.options.groups import positional
from thermogum.cli.options.wildcards import one_model
from thermogum.errors import ModelError, listing


def models(
    name: str | None = positional("NAME", "An entry, sensor, group or file.", one_model, None),
    as_json: bool = JSON,
) -> None:
    """List the catalogue of equations, correlations and sensors, or show one of them."""
    from thermogum.models import catalogue
    from thermogum.models.catalogue.sensors import SENSORS
    from thermogum.reports import catalogue as shown

    key = (name or "").casefold()
    if name is None or key in (*catalogue.GROUPS, "sensors"):
        entries = () if key == "sensors" else catalogue.entries(key or None)
        sensors = [*SENSORS.values()] if key in ("", "sensors") else []
        if not as_json:
            return shown.print_listing(entries, sensors)
        listed = [*map(shown.entry_data, entries)], [*map(shown.sensor_data, sensors)]
        return _print_json({"models": listed[0], "sensors": listed[1]})
    if sensor := SENSORS.get(key):
        return _print_json(shown.sensor_data(sensor)) if as_json else shown.print_sensor(sensor)
    try:
        entry = catalogue.find(name)
    except ModelError as error:
        close = difflib.get_close_matches(key[:200], [*SENSORS, *catalogue.GROUPS, "sensors"])
        if key.endswith(".toml") or not close:
            raise
        offer = listing(map(repr, close), "or")
        raise ModelError(f"{error} Among the sensors and groups: did you mean {offer}?") from None
    if as_json:
        return _print_json(shown.entry_data(entry) | {"symbols": shown.symbol_data(entry)})
    return shown.print_entry(entry)


def _print_json(content: dict[str, Any]) -> None:
    print(json.dumps(content, indent=2, allow_nan=False))
