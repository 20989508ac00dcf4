"""Nardi's study: how far the 57 wind correlations differ, and what that does to U."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from thermogum.derivations.gaps import is_complete
from thermogum.errors import InputError, counted, located
from thermogum.models.catalogue import wind
from thermogum.models.common.analysis import Analysis, Working, table
from thermogum.models.common.boundaries import AIR
from thermogum.models.common.inputs import Inputs, take_inputs
from thermogum.models.common.mounting import check_mounting
from thermogum.models.common.surface_resistance import R_SE
from thermogum.models.common.symbols import symbols
from thermogum.models.thermography import equations
from thermogum.notes import Note, Severity, without
from thermogum.propagation.graph.node import Array
from thermogum.propagation.inputs.containers import numbers_in
from thermogum.propagation.inputs.measured import measured
from thermogum.propagation.result import Result
from thermogum.propagation.unwrapping import si_value

if TYPE_CHECKING:
    import pandas as pd

    from thermogum.aliases import InputsLike, TimeLike

SYMBOLS = symbols("T_i", "T_e", "T_se", "eps")
SPEEDS = tuple(step / 2 for step in range(11))
LOW_SPEEDS = (0.0, 0.1, 0.2, 0.3, 0.4)
# The outer surface's coefficient in ISO 6946, in W/(m²·K).
H_ISO_6946 = 1 / R_SE
_FLAG_MEANINGS = {
    "negative": "h_c is negative in still air, which is not physical",
    "steep": "h_c has no finite slope at v = 0, so the linear law gives no uncertainty there",
}
_MOST_SPEEDS = 200
# The temperatures cancel in Dall'O's ratio, so any campaign gives the same.
_ANY_CAMPAIGN = {"T_i": 20.0, "T_e": 0.0, "T_se": 1.0}


@dataclass(frozen=True, eq=False)
class WindStudyWorking(Working):
    """For "h_c" and each method's ratio: the speeds, and a row of values for each correlation."""

    topic = "thermography"
    study: dict[str, tuple[Array, Array]]


def wind_study(
    time: TimeLike | None = None,
    inputs: InputsLike | None = None,
    *,
    speeds: Sequence[float] = SPEEDS,
    low_speeds: Sequence[float] = LOW_SPEEDS,
) -> Analysis:
    """Compare the 57 wind correlations for h_c, and their effect on U by thermography.

    Parameters
    ----------
    time : DatetimeIndex, optional
        The time of each campaign.
    inputs : mapping or DataFrame, optional
        The campaigns: `T_i`, `T_e` and `T_se` in °C, and the emissivity `eps`, 0.9 by default.
        Only Albatici's ratios need them, since the temperatures cancel in those of Dall'O'.
    speeds : sequence of float
        The wind speeds for the table of h_c, in m/s. By default 0 to 5, as in Nardi's study.
    low_speeds : sequence of float
        The wind speeds for the tables of U, in m/s. By default 0 to 0.4, as in Nardi's surveys.

    Returns
    -------
    Analysis
        It has no results, only `tables` with a row for each correlation: "h_c" in W/(m²·K), and
        "dallo" and "albatici" with U over the U of that author's original formula.

    References
    ----------
    Nardi et al., whose numbers C1 to C57 name the correlations in the catalogue.

    Examples
    --------
    >>> import thermogum as tg
    >>> ratios = tg.models.wind_study().tables["dallo"].set_index("correlation")
    >>> round(float(ratios.loc["C55", "0.1 m/s"]), 3)
    3.814
    """
    high, low = _speeds("speeds", speeds), _speeds("low_speeds", low_speeds)
    h_c = equations.all_coefficients(high)
    tables = {"h_c": _table(h_c, high, "Convective coefficient h_c in W/(m²·K)")}
    campaigns: dict[str, Mapping[str, Result]]
    campaigns = {"dallo": {name: measured([t], "degC") for name, t in _ANY_CAMPAIGN.items()}}
    warnings, read, used = [*_speed_warnings(np.append(high, low))], 0, 0
    assumptions = ["No campaigns are given (T_i, T_e, T_se), so Albatici's ratios are left out."]
    if inputs is not None:
        taken = take_inputs(time, inputs, SYMBOLS)
        usable = _usable(taken)
        campaigns = {"albatici": equations.exact_rows(taken.given, usable), **campaigns}
        read, used = usable.size, campaigns["albatici"]["T_se"].shape[0]
        warnings += [*check_mounting(taken, AIR), *_left_out(usable, used)]
        assumptions = without(taken.assumptions(), "typical-uncertainty")
    found = {"h_c": (high, h_c)}
    for method, rows in campaigns.items():
        ratios = np.column_stack([_ratios(method, rows, speed) for speed in low])
        tables[method], found[method] = _table(ratios, low, ratio_title(method)), (low, ratios)
    return Analysis(
        "Wind correlations and their effect on U by thermography",
        {},
        verdict=_verdict(found),
        warnings=warnings,
        assumptions=assumptions,
        tables=tables,
        rows_read=read,
        rows_used=used,
        details=WindStudyWorking(found),
    )


def ratio_title(method: str) -> str:
    """Say what a method's ratios are."""
    return f"U with each correlation over U by the original formula of {equations.AUTHORS[method]}"


def _speeds(name: str, stated: Sequence[float]) -> Array:
    with located(name):
        speeds = np.unique(numbers_in("m/s", stated, "a wind speed"))
        if not (0 < speeds.size <= _MOST_SPEEDS and np.all((speeds >= 0) & (speeds <= 100))):
            raise InputError(f"give 1 to {_MOST_SPEEDS} wind speeds, from 0 to 100 m/s.")
    return speeds


def _usable(inputs: Inputs) -> Array:
    """Mark the campaigns that have a ratio: with every reading, and no zero difference."""
    inputs.require("Albatici's ratio", "T_i", "T_e", "T_se")
    equations.common_shape(inputs.given)
    T_i, T_e, T_se, eps = (si_value(inputs[symbol.name]) for symbol in SYMBOLS)
    usable = np.asarray(is_complete(T_i, T_e, T_se, eps) & (T_i != T_e) & (T_se != T_e))
    if not usable.any():
        raise InputError(
            "no campaign has all its readings with T_i and T_se different from T_e. "
            "Check the columns."
        )
    return usable


def _left_out(usable: Array, used: int) -> Iterator[str]:
    if missing := int((~usable).sum()):
        text = f"{counted(missing, 'campaign')} left out, for a missing reading or zero difference."
        yield Note(text, "missing-rows", Severity.ROUTINE)
    if used < usable.sum():
        text = f"The ratios are means over {used:,} evenly spaced rows."
        yield Note(text, "thinned-rows", Severity.ROUTINE)


def _ratios(method: str, rows: Mapping[str, Result], speed: float) -> Array:
    given = {**rows, "v": measured([speed], "m/s")}
    original = si_value(equations.one_campaign(method, None).evaluate("U", given))
    return np.asarray((equations.with_all_correlations(method, given) / original).mean(axis=1))


def _table(values: Array, speeds: Array, title: str) -> pd.DataFrame:
    columns = {f"{speed:.10g} m/s": column for speed, column in zip(speeds, values.T, strict=True)}
    flags = _flags(speeds.min())
    return table(
        {"correlation": [*flags], **columns, "flag": [*map(", ".join, flags.values())]}, title
    )


def _flags(lowest: float) -> dict[str, list[str]]:
    """Mark each correlation that fails at the lowest wind speed."""
    return {
        name: ["negative"] * bool(lowest < wind.negative_below(a, b, n))
        + ["steep"] * bool(n < 1 and lowest == 0)
        for name, a, b, n, _ in wind.TABLE
    }


def _speed_warnings(speeds: Array) -> Iterator[str]:
    for flag, meaning in _FLAG_MEANINGS.items():
        if names := [name for name, flags in _flags(speeds.min()).items() if flag in flags]:
            text = f"Flagged {flag}, since {meaning}: {', '.join(names)}."
            yield Note(text, f"{flag}-correlations", Severity.ROUTINE)
    if speeds.max() > 5:
        yield Note("Nardi's study compares the correlations only up to 5 m/s.", "out-of-range")


def _verdict(found: Mapping[str, tuple[Array, Array]]) -> str:
    speeds, h_c = found["h_c"]
    last = h_c[:, -1]
    sentences = [
        f"At {speeds[-1]:g} m/s h_c runs from {last.min():.1f} to {last.max():.1f} W/(m²·K), and "
        f"{int((last < H_ISO_6946).sum())} of {last.size} lie below the {H_ISO_6946:g} of ISO 6946."
    ]
    for method, author in equations.AUTHORS.items():
        if method in found:
            low, ratios = found[method]
            sentences.append(
                f"From {low[0]:g} to {low[-1]:g} m/s they make the U of {author} "
                f"{ratios.min():.2f} to {ratios.max():.2f} times the original."
            )
    return " ".join(sentences)
