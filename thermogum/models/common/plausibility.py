"""Inputs that are possible, but more likely a wrong unit or a failed sensor."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from thermogum.arguments import argument
from thermogum.errors import counted
from thermogum.models.common.symbols import Symbol
from thermogum.notes import Note, Severity
from thermogum.propagation.graph.node import Array
from thermogum.propagation.result import Result
from thermogum.propagation.unwrapping import si_value, si_variance
from thermogum.units import Unit, parse_unit

_COLDEST_KELVIN, _JUMP_KELVIN, _JUMP_HOURS = 183.0, 25.0, 1.0
# A coarse thermometer in a controlled room can rest for hours; a flux plate never does.
_STUCK_HOURS = {"degC": 24.0, "W/m2": 4.0}
_FEWEST_STUCK_ROWS = 12


def doubts(
    symbols: Mapping[str, Symbol], given: Mapping[str, Result], time: Any
) -> dict[str, list[str]]:
    """List the warnings about each input. They change no reading."""
    series = {n: si_value(each) for n, each in given.items() if len(each.shape) == 1}
    # Where nothing changes at all, the readings are a made-up steady state.
    varies = any(np.fmin.reduce(values) < np.fmax.reduce(values) for values in series.values())
    found = {}
    for name, result in given.items():
        symbol, unit = symbols[name], parse_unit(symbols[name].unit)
        found[name] = [*_unusual(symbol, unit, result)]
        if name in series and time is not None and len(series[name]) == len(time):
            valid = ~np.isnan(series[name])
            rows = slice(None) if valid.all() else valid
            if unit.offset:
                found[name] += _error_codes(name, unit, series[name][rows], time[rows])
            if varies and symbol.unit in _STUCK_HOURS and not symbol.may_rest:
                found[name] += _stuck(symbol, unit, series[name][rows], time[rows])
    return found


def fahrenheit_doubts(unitless: Mapping[str, Result]) -> list[str]:
    """Warn of columns that came with no unit and are taken as °C, but read like a room in °F."""
    return [
        _wrong_unit(name, f"averages {mean:.3g} °C", fahrenheit=True)
        for name, each in unitless.items()
        if each.unit.text == "degC" and 50 < (mean := np.nanmean(each.value.magnitude)) < 100
    ]


def _wrong_unit(name: str, finding: str, *, fahrenheit: bool) -> Note:
    option = argument("unit", "degF", of=name)
    fix = f"If the readings are in °F, state that for each temperature: {option}."
    text = f"{name} {finding}. {fix if fahrenheit else 'Check its unit.'}"
    return Note(text, "unusual-value", Severity.CHANGES_RESULT, "unit", name)


def _unusual(symbol: Symbol, unit: Unit, result: Result) -> Iterator[str]:
    values = si_value(result)
    if result.unit.dimension != unit.dimension or np.isnan(values).all():
        return
    mean = unit.from_si(float(np.nanmean(values)))
    if not symbol.usual[0] <= mean <= symbol.usual[1]:
        size = f"{'averages' if values.ndim else 'is'} {mean:.3g} {unit}".strip()
        finding = f"{size}, which is unusual for the {symbol.about}"
        yield _wrong_unit(symbol.name, finding, fahrenheit=bool(unit.offset) and mean > 0)
    if not values.ndim and symbol.limits[0] > 0 and si_variance(result) > (values / 2) ** 2:
        text = f"In {result.named(symbol.name)}, u is over half the value. Check the unit of u."
        yield Note(text, "large-uncertainty", option="u", subject=symbol.name)


def _error_codes(name: str, unit: Unit, values: Array, time: Any) -> Iterator[str]:
    """Warn of values such as -127 or 85, which loggers write for a sensor that failed."""
    jumps = np.flatnonzero(np.abs(np.diff(values)) > _JUMP_KELVIN)
    sudden = jumps[_hours(time[jumps], time[jumps + 1]) <= _JUMP_HOURS] + 1
    if (odd := np.union1d(sudden, np.flatnonzero(values < _COLDEST_KELVIN))).size:
        text = (
            f"{name} jumps or is impossible in {counted(odd.size, 'row')}, first at "
            f"{time[odd[0]]:%Y-%m-%d %H:%M} ({unit.from_si(values[odd[0]]):.4g} {unit}). It is "
            "used as a reading. If it is a sensor's error code, name it on reading the file, with "
            f"{argument('missing')}."
        )
        yield Note(text, "error-code", Severity.CHANGES_RESULT, "missing", name)


def _stuck(symbol: Symbol, unit: Unit, values: Array, time: Any) -> Iterator[str]:
    """Warn of the longest run of equal readings, if it is too long for a working sensor."""
    edges = np.flatnonzero(np.concatenate([[True], values[1:] != values[:-1], [True]]))
    longest = int(np.argmax(np.diff(edges)))
    first, last = edges[longest], edges[longest + 1] - 1
    hours = _hours(time[first], time[last]) if values.size else 0.0
    if last - first + 1 >= _FEWEST_STUCK_ROWS and hours >= _STUCK_HOURS[symbol.unit]:
        text = (
            f"{symbol.name} stays at exactly {unit.from_si(values[first]):.4g} {unit} for "
            f"{hours:.0f} h from {time[first]:%Y-%m-%d %H:%M}. If its sensor was stuck or "
            "unplugged, empty those cells or choose another time window."
        )
        yield Note(text, "stuck-sensor", Severity.CHANGES_RESULT, "start", symbol.name)


def _hours(start: Any, end: Any) -> Any:
    return (end - start).total_seconds() / 3600
