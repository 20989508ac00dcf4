"""Inputs that are possible, but more likely a wrong unit or a failed sensor."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from thermogum.errors import counted
from thermogum.propagation.graph.node import Array
from thermogum.propagation.result import Result
from thermogum.propagation.unwrapping import si_value, si_variance
from thermogum.units import Unit, parse_unit

if TYPE_CHECKING:
    from thermogum.models.common.symbols import Symbol

_COLDEST_KELVIN, _JUMP_KELVIN, _JUMP_HOURS = 183.0, 25.0, 1.0
# A coarse thermometer in a controlled room can rest for hours; a flux plate never does.
_STUCK_HOURS = {"degC": 24.0, "W/m2": 4.0}
_FEWEST_STUCK_ROWS = 12
_FAHRENHEIT = "If the readings are in °F, state that for each temperature: --unit {}=degF."


def doubts(symbols: Mapping[str, Symbol], given: Mapping[str, Result], time: Any) -> dict[str, Any]:
    """Warnings about each input. They change no reading."""
    series = {n: si_value(each) for n, each in given.items() if len(each.shape) == 1}
    # Where nothing changes at all, the readings are a made-up steady state.
    alive = any(np.fmin.reduce(values) < np.fmax.reduce(values) for values in series.values())
    found = {}
    for name, result in given.items():
        symbol, unit = symbols[name], parse_unit(symbols[name].unit)
        found[name] = [*_unusual(symbol, unit, result)]
        if name in series and time is not None and len(series[name]) == len(time):
            valid = ~np.isnan(series[name])
            values, clock = (
                (series[name], time) if valid.all() else (series[name][valid], time[valid])
            )
            if unit.offset:
                found[name] += _error_codes(name, unit, values, clock)
            if alive and symbol.unit in _STUCK_HOURS:
                found[name] += _stuck(symbol, unit, values, clock)
    return found


def fahrenheit_doubts(unitless: Mapping[str, Result]) -> list[str]:
    """Of columns with no unit in any model, those that read like a room in °F."""
    return [
        f"{name} averages {mean:.3g} °C. {_FAHRENHEIT.format(name)}"
        for name, each in unitless.items()
        if each.unit.text == "degC" and 50 < (mean := np.nanmean(each.value.magnitude)) < 100
    ]


def _unusual(symbol: Symbol, unit: Unit, result: Result) -> Iterator[str]:
    values = si_value(result)
    if result.unit.dimension != unit.dimension or np.isnan(values).all():
        return
    mean = unit.from_si(float(np.nanmean(values)))
    if not symbol.usual[0] <= mean <= symbol.usual[1]:
        fix = _FAHRENHEIT.format(symbol.name) if unit.offset and mean > 0 else "Check its unit."
        size = f"{'averages' if values.ndim else 'is'} {mean:.3g} {unit}".strip()
        yield f"{symbol.name} {size}, which is unusual for the {symbol.about}. {fix}"
    if not values.ndim and symbol.limits[0] > 0 and si_variance(result) > (values / 2) ** 2:
        yield f"In {result.named(symbol.name)}, u is over half the value. Check the unit of u."


def _error_codes(name: str, unit: Unit, values: Array, time: Any) -> Iterator[str]:
    """Loggers write values such as -127 or 85 for a sensor that failed."""
    steps = np.flatnonzero(np.abs(np.diff(values)) > _JUMP_KELVIN)
    sudden = steps[_hours(time[steps], time[steps + 1]) <= _JUMP_HOURS] + 1
    odd = np.union1d(sudden, np.flatnonzero(values < _COLDEST_KELVIN))
    if odd.size:
        yield (
            f"{name} jumps or is impossible in {counted(odd.size, 'row')}, first at "
            f"{time[odd[0]]:%Y-%m-%d %H:%M} ({unit.from_si(values[odd[0]]):.4g} {unit}). That may "
            "be a sensor's error code, yet is used as a reading. If so, name it with --missing."
        )


def _stuck(symbol: Symbol, unit: Unit, values: Array, time: Any) -> Iterator[str]:
    edges = np.flatnonzero(np.concatenate([[True], values[1:] != values[:-1], [True]]))
    longest = int(np.argmax(np.diff(edges)))
    first, last = edges[longest], edges[longest + 1] - 1
    hours = _hours(time[first], time[last]) if values.size else 0.0
    if last - first + 1 >= _FEWEST_STUCK_ROWS and hours >= _STUCK_HOURS[symbol.unit]:
        yield (
            f"{symbol.name} stays at exactly {unit.from_si(values[first]):.4g} {unit} for "
            f"{hours:.0f} h from {time[first]:%Y-%m-%d %H:%M}. If its sensor was stuck or "
            "unplugged, empty those cells or choose other rows with --from and --to."
        )


def _hours(start: Any, end: Any) -> Any:
    return (end - start).total_seconds() / 3600
