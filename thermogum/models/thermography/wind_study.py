"""Nardi's study: how far the 57 wind correlations differ, and what that does to U."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from thermogum.errors import InputError, counted, located
from thermogum.models.catalogue import wind
from thermogum.models.common.analysis import Analysis, table
from thermogum.models.common.inputs import Inputs, take_inputs
from thermogum.models.common.symbols import symbols
from thermogum.models.thermography import equations
from thermogum.models.transmittance.boundaries import AIR
from thermogum.models.transmittance.signs import check_signs
from thermogum.propagation.graph.node import Array
from thermogum.propagation.inputs.containers import numbers_in
from thermogum.propagation.inputs.measured import measured
from thermogum.propagation.result import Result
from thermogum.propagation.unwrapping import si_value

SYMBOLS = symbols("T_i", "T_e", "T_se", "eps")
SPEEDS = tuple(step / 2 for step in range(11))
LOW_SPEEDS = (0.0, 0.1, 0.2, 0.3, 0.4)
_NAMES = [each.name for each in wind.ENTRIES]
_ISO_6946 = 25.0
_MOST_SPEEDS = 200
# The temperatures cancel in Dall'O's ratio, so any campaign gives the same.
_ANY_CAMPAIGN = {"T_i": 20.0, "T_e": 0.0, "T_se": 1.0}


def wind_study(
    time: Any = None,
    inputs: Any = None,
    *,
    speeds: Sequence[float] = SPEEDS,
    low_speeds: Sequence[float] = LOW_SPEEDS,
) -> Analysis:
    """Tables of h_c at `speeds`, and of U over the original formula's U at `low_speeds` (m/s).

    Albatici's ratios need campaigns: T_i, T_e, T_se and eps. Dall'O's need none.

    >>> study = wind_study()
    >>> round(float(study.tables["dallo"].set_index("correlation").loc["C55", "0.1 m/s"]), 3)
    3.814
    """
    high, low = _speeds("speeds", speeds), _speeds("low_speeds", low_speeds)
    h_c = equations.all_coefficients(high)
    tables = {"h_c": _table(h_c, high, "Convective coefficient h_c in W/(m²·K)")}
    campaigns: dict[str, Mapping[str, Result]]
    campaigns = {"dallo": {name: measured([t], "degC") for name, t in _ANY_CAMPAIGN.items()}}
    warnings, assumptions, read, used = _flags(np.append(high, low)), [], 0, 0
    if inputs is not None:
        taken = take_inputs(time, inputs, SYMBOLS)
        usable = _usable(taken)
        warnings += check_signs(taken, AIR)
        campaigns = {"albatici": equations.plain_rows(taken.given, usable), **campaigns}
        read, used = usable.size, campaigns["albatici"]["T_se"].shape[0]
        warnings += _left_out(usable, used)
        assumptions = [text for text in taken.assumptions() if "uncertainty" not in text]
    else:
        assumptions = [
            "No campaigns are given (T_i, T_e, T_se), so Albatici's ratios are left out."
        ]
    found = {"h_c": (high, h_c)}
    for method, rows in campaigns.items():
        ratios = np.column_stack([_ratios(method, rows, speed) for speed in low])
        title = (
            f"U with each correlation over U by the original formula of {equations.AUTHORS[method]}"
        )
        tables[method], found[method] = _table(ratios, low, title), (low, ratios)
    return Analysis(
        "Wind correlations and their effect on U by thermography",
        {},
        verdict=_verdict(found),
        warnings=warnings,
        assumptions=assumptions,
        tables=tables,
        rows_read=read,
        rows_used=used,
        details={"study": found},
        _topic="thermography",
    )


def _speeds(name: str, stated: Any) -> Array:
    with located(name):
        speeds = np.unique(numbers_in("m/s", stated, "a wind speed"))
        if not (0 < speeds.size <= _MOST_SPEEDS and np.all((speeds >= 0) & (speeds <= 100))):
            raise InputError(f"give 1 to {_MOST_SPEEDS} wind speeds, from 0 to 100 m/s.")
    return speeds


def _usable(inputs: Inputs) -> Array:
    """The campaigns that have a ratio: with every reading, and with neither difference zero."""
    inputs.require("Albatici's ratio", "T_i", "T_e", "T_se")
    equations.common_shape(inputs.given)
    T_i, T_e, T_se, eps = (si_value(inputs[symbol.name]) for symbol in SYMBOLS)
    usable = np.asarray(np.isfinite(T_i + T_e + T_se + eps) & (T_i != T_e) & (T_se != T_e))
    if not usable.any():
        raise InputError(
            "no campaign has all its readings with T_i and T_se different from T_e. "
            "Check the columns."
        )
    return usable


def _left_out(usable: Array, used: int) -> list[str]:
    notes = []
    if missing := int((~usable).sum()):
        notes.append(
            f"Left out for a missing reading or a zero difference: {counted(missing, 'campaign')}."
        )
    if used < usable.sum():
        notes.append(f"The ratios are means over {used:,} evenly spaced rows.")
    return notes


def _ratios(method: str, rows: Mapping[str, Result], speed: float) -> Array:
    given = {**rows, "v": measured([speed], "m/s")}
    original = si_value(equations.one_campaign(method, None).evaluate("U", given))
    return np.asarray((equations.with_all_correlations(method, given) / original).mean(axis=1))


def _table(values: Array, speeds: Array, title: str) -> Any:
    columns = {f"{speed:.10g} m/s": column for speed, column in zip(speeds, values.T, strict=True)}
    flags = [_flag(a, b, n, speeds) for _, a, b, n, _ in wind.TABLE]
    return table({"correlation": _NAMES, **columns, "flag": flags}, title)


def _flag(a: float, b: float, n: float, speeds: Array) -> str:
    marks = ["negative"] * bool(speeds.min() < wind.negative_below(a, b, n))
    return ", ".join(marks + ["steep"] * bool(n < 1 and speeds.min() == 0))


def _flags(speeds: Array) -> list[str]:
    flags = {name: _flag(a, b, n, speeds) for name, a, b, n, _ in wind.TABLE}
    meanings = {
        "negative": "h_c is negative in still air, which is not physical",
        "steep": "h_c has no finite slope at v = 0, so the linear law gives no uncertainty there",
    }
    notes = [
        f"Flagged {mark}, since {meaning}: {', '.join(names)}."
        for mark, meaning in meanings.items()
        if (names := [name for name, flag in flags.items() if mark in flag])
    ]
    return notes + ["The correlations are compared only up to 5 m/s in Nardi's study."] * bool(
        speeds.max() > 5
    )


def _verdict(found: Mapping[str, tuple[Array, Array]]) -> str:
    speeds, h_c = found["h_c"]
    last = h_c[:, -1]
    sentences = [
        f"At {speeds[-1]:g} m/s h_c runs from {last.min():.1f} to {last.max():.1f} W/(m²·K), and "
        f"{int((last < _ISO_6946).sum())} of {last.size} lie below the {_ISO_6946:g} of ISO 6946."
    ]
    for method, author in equations.AUTHORS.items():
        if method in found:
            low, ratios = found[method]
            sentences.append(
                f"From {low[0]:g} to {low[-1]:g} m/s they make the U of {author} "
                f"{ratios.min():.2f} to {ratios.max():.2f} times the original."
            )
    return " ".join(sentences)
