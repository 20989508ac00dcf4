"""The catalogue's correlations, scored against the measured h_c (Michalak's Eqs. 39 to 42)."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from thermogum.errors import InputError, counted, listing, located
from thermogum.models import catalogue
from thermogum.models.catalogue import Entry
from thermogum.models.catalogue.convection import convection
from thermogum.models.common.analysis import table, with_u
from thermogum.models.common.inputs import Inputs
from thermogum.models.common.symbols import SYMBOLS
from thermogum.models.common.time_axis import Groups
from thermogum.propagation.graph.node import Array
from thermogum.propagation.result import Result
from thermogum.propagation.unwrapping import node_of, si_value

_USUAL = ("michalak", "jankovic")
_SIZES = ("H", "L")
_H = "W/(m2 K)"


@dataclass(frozen=True, eq=False)
class Points:
    """|T_i − T_si| and the measured h_c: for the used rows, or their means over `groups`.

    Unless they are `in_order` of time, their order means nothing.
    """

    dT: Result
    h_c: Result
    groups: Groups | None = None
    in_order: bool = True

    def of(self, rows: Result) -> Result:
        """Another quantity of the used rows, at these points."""
        shape = self.h_c.shape if self.groups is None else self.groups.of_row.shape
        rows = rows if rows.shape == shape else rows * np.ones(shape)
        return rows if self.groups is None else self.groups.mean(rows)


@dataclass(frozen=True, eq=False)
class Scores:
    """`entries` are those that could be scored, the best first."""

    entries: list[Entry]
    warnings: list[str]
    verdict: str = ""
    tables: dict[str, Any] = field(default_factory=dict)


def score_correlations(stated: Inputs, points: Points, names: Iterable[Any] | None) -> Scores:
    """Ranked by the mean absolute error."""
    chosen = _entries(_USUAL if names is None else names)
    lacking = {
        entry: [n for n in _SIZES if n in entry.given and n not in stated] for entry in chosen
    }
    warnings = _not_scored({entry: missing for entry, missing in lacking.items() if missing})
    found = {entry: _score(entry, stated, points) for entry in chosen if not lacking[entry]}
    ranked = sorted(found, key=lambda entry: found[entry].row["MAE"])
    if not ranked:
        return Scores([], warnings)
    first, rows = found[ranked[0]], []
    for rank, entry in enumerate(ranked, 1):
        score = found[entry]
        # As a likelihood ratio: the first must explain the measured mean clearly better.
        tied = score.misfit**2 - first.misfit**2 <= 1
        marks = {"agrees": score.misfit <= 1, "tied with first": tied}
        rows.append({"rank": rank, "correlation": entry.name, **score.row, **marks})
    if outside := [entry.name for entry in ranked if found[entry].outside]:
        warnings.append(
            f"The readings lie partly or wholly outside the stated range of {listing(outside)}."
        )
    if wrong := int(np.sum(si_value(points.h_c) <= 0)):
        warnings.append(
            f"The measured h_c is zero or negative at {counted(wrong, 'point')}. AAE and ABE "
            "divide by its size, and say little there."
        )
    units = {"mean": _H, "AAE": "%", "ABE": "%", "MAE": _H, "MBE": _H}
    count = si_value(points.h_c).size
    step = counted(count, "row" if points.groups is None else "longer mean")
    frame = table(rows, f"Correlations against the measured h_c, on {step}", units)
    return Scores(ranked, warnings, _verdict(rows), {"correlations": frame})


def _errors(predicted: Array, measured: Array) -> dict[str, float]:
    """R² is that of a straight line between the two, as in the paper."""
    error = predicted - measured
    varies = min(np.ptp(predicted), np.ptp(measured)) > 1e-9
    with np.errstate(all="ignore"):
        relative = 100 * error / np.abs(measured)
        return {
            "mean": float(np.mean(predicted)),
            "R²": float(np.corrcoef(predicted, measured)[0, 1] ** 2) if varies else np.nan,
            "AAE": float(np.mean(np.abs(relative))),
            "ABE": float(np.mean(relative)),
            "MAE": float(np.mean(np.abs(error))),
        }


@dataclass(frozen=True)
class _Score:
    """`misfit` is the mean bias in units of its expanded uncertainty."""

    row: dict[str, float]
    misfit: float
    outside: bool


def _score(entry: Entry, stated: Inputs, points: Points) -> _Score:
    fix = "Score correlations of T_i, T_si, H and L."
    _, read = convection(entry, stated, ("T_i", "T_si", *_SIZES), fix)
    with located(f"the correlation {entry.name}"):
        rows = entry.model.evaluate("h_c", {name: stated[name] for name in read})
        if not np.isfinite(si_value(rows)).all():
            raise InputError("it has no value in some rows. Use abs(T_i - T_si) in a power.")
        predicted = points.of(rows.to(_H))
    error = predicted - points.h_c
    bias = error.mean() if error.shape else error
    row = _errors(si_value(predicted), si_value(points.h_c)) | with_u("MBE", bias)
    # The floor keeps exact inputs from dividing by zero.
    misfit = abs(row["MBE"]) / max(bias.expanded().magnitude, 1e-9)
    return _Score(row, misfit, any("outside the range" in note for note in node_of(rows).notes))


def _entries(names: Any) -> list[Entry]:
    found: list[Entry] = []
    for name in [names] if isinstance(names, str) or not isinstance(names, Iterable) else names:
        is_group = isinstance(name, str) and name in catalogue.GROUPS
        found += catalogue.entries(str(name)) if is_group else [catalogue.find(name)]
    return list(dict.fromkeys(found))


def _not_scored(lacking: Mapping[Entry, list[str]]) -> list[str]:
    notes = []
    for name in dict.fromkeys(name for names in lacking.values() for name in names):
        entries = listing(entry.name for entry, names in lacking.items() if name in names)
        about = SYMBOLS[name].about
        notes.append(
            f"Not scored, for lack of {name} ({about}): {entries}. Add --value {name}=VALUE."
        )
    return notes


def _verdict(rows: list[dict[str, Any]]) -> str:
    first, others = rows[0], rows[1:]
    told = f"The nearest correlation is {first['correlation']}"
    if not first["agrees"]:
        told += ", though it differs from the measurement by more than the uncertainty explains"
    if tied := sum(row["tied with first"] for row in others):
        return (
            f"{told}. The measurement is too uncertain to tell it from {tied} of the "
            f"{counted(len(others), 'other')}."
        )
    return f"{told}. The measurement tells it from all others." if others else f"{told}."
