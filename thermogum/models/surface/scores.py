"""The catalogue's correlations, scored against the measured h_c (Michalak's Eqs. 39 to 42)."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from thermogum.arguments import argument
from thermogum.errors import InputError, counted, listing, located
from thermogum.models import catalogue
from thermogum.models.catalogue import Entry, natural
from thermogum.models.catalogue.convection import convection
from thermogum.models.common.analysis import table, with_u
from thermogum.models.common.inputs import Inputs
from thermogum.models.common.symbols import SYMBOLS
from thermogum.models.common.time_axis import Groups, in_each_row
from thermogum.notes import Note, Severity, as_note
from thermogum.propagation.graph.node import Array
from thermogum.propagation.regression.goodness_of_fit import r_squared
from thermogum.propagation.result import Result
from thermogum.propagation.unwrapping import node_of, si_value

_SIZES = ("H", "L")
_H = "W/(m2 K)"


@dataclass(frozen=True, eq=False)
class Points:
    """|T_i − T_si| and the measured h_c, in the used rows or as their means over `groups`.

    `in_order` says that the points follow each other in time.
    """

    dT: Result
    h_c: Result
    groups: Groups | None = None
    in_order: bool = True

    def average(self, rows: Result) -> Result:
        """Bring another quantity of the used rows to these points."""
        shape = self.h_c.shape if self.groups is None else self.groups.of_row.shape
        rows = in_each_row(rows, shape)
        return rows if self.groups is None else self.groups.mean(rows)


@dataclass(frozen=True, eq=False)
class Scores:
    """`entries` are those that could be scored, the best first."""

    entries: list[Entry]
    warnings: list[str]
    verdict: str = ""
    tables: dict[str, Any] = field(default_factory=dict)


def score_correlations(given: Inputs, points: Points, names: Iterable[Any] | None) -> Scores:
    """Score the named correlations, and rank them by their mean absolute error."""
    chosen = _entries(natural.GROUPS if names is None else names)
    lacking = {
        entry: [n for n in _SIZES if n in entry.given and n not in given] for entry in chosen
    }
    warnings = _not_scored(lacking)
    found = {entry: _score(entry, given, points) for entry in chosen if not lacking[entry]}
    ranked = sorted(found, key=lambda entry: found[entry].row["MAE"])
    if not ranked:
        return Scores([], warnings)
    first, rows = found[ranked[0]], []
    for rank, entry in enumerate(ranked, 1):
        score = found[entry]
        # As a likelihood ratio: the first must explain the measured mean clearly better.
        tied = score.bias_ratio**2 - first.bias_ratio**2 <= 1
        marks = {"agrees": score.bias_ratio <= 1, "tied with first": tied}
        rows.append({"rank": rank, "correlation": entry.name, **score.row, **marks})
    if outside := [entry.name for entry in ranked if found[entry].outside]:
        text = f"The readings lie partly or wholly outside the valid range of {listing(outside)}."
        warnings.append(Note(text, "correlation-out-of-range", Severity.ROUTINE))
    if wrong := int(np.sum(si_value(points.h_c) <= 0)):
        text = f"The measured h_c is zero or negative at {counted(wrong, 'point')}."
        effect = "The relative errors AAE and ABE mean little there."
        warnings.append(Note(f"{text} {effect}", "negative-points", subject="h_c"))
    units = {"mean": _H, "AAE": "%", "ABE": "%", "MAE": _H, "MBE": _H}
    count = si_value(points.h_c).size
    step = counted(count, "row" if points.groups is None else "longer mean")
    frame = table(rows, f"Correlations against the measured h_c, on {step}", units)
    return Scores(ranked, warnings, _verdict(rows), {"correlations": frame})


def _error_measures(predicted: Array, measured: Array) -> dict[str, float]:
    """Compute the paper's scores. Its R² is that of a straight line between the two series."""
    error = predicted - measured
    varies = min(np.ptp(predicted), np.ptp(measured)) > 1e-9
    x, y = predicted - predicted.mean(), measured - measured.mean()
    with np.errstate(all="ignore"):
        relative = 100 * error / np.abs(measured)
        return {
            "mean": float(np.mean(predicted)),
            "R²": r_squared(y, y - x * (x @ y) / (x @ x)) if varies else np.nan,
            "AAE": float(np.mean(np.abs(relative))),
            "ABE": float(np.mean(relative)),
            "MAE": float(np.mean(np.abs(error))),
        }


@dataclass(frozen=True)
class _Score:
    """`bias_ratio` is the mean bias over its expanded uncertainty; `outside` the valid range."""

    row: dict[str, float]
    bias_ratio: float
    outside: bool


def _score(entry: Entry, given: Inputs, points: Points) -> _Score:
    """Evaluate one correlation at the points, and compare it with the measured h_c."""
    fix = "Score correlations of T_i, T_si, H and L."
    _, read = convection(entry, given, ("T_i", "T_si", *_SIZES), fix)
    with located(f"the correlation {entry.name}"):
        rows = entry.model.evaluate("h_c", {name: given[name] for name in read})
        if not np.isfinite(si_value(rows)).all():
            raise InputError("it has no value in some rows. Use abs(T_i - T_si) in a power.")
        predicted = points.average(rows.to(_H))
    error = predicted - points.h_c
    bias = error.mean() if error.shape else error
    row = _error_measures(si_value(predicted), si_value(points.h_c)) | with_u("MBE", bias)
    # The floor keeps exact inputs from dividing by zero.
    bias_ratio = abs(row["MBE"]) / max(bias.expanded().magnitude, 1e-9)
    codes = [as_note(note).code for note in node_of(rows).notes]
    return _Score(row, bias_ratio, "outside-range" in codes)


def _entries(names: Any) -> list[Entry]:
    """Look up names of entries, groups and model files, each once."""
    found: list[Entry] = []
    for name in [names] if isinstance(names, str) or not isinstance(names, Iterable) else names:
        is_group = isinstance(name, str) and name in catalogue.GROUPS
        found += catalogue.entries(str(name)) if is_group else [catalogue.find(name)]
    return list(dict.fromkeys(found))


def _not_scored(lacking: Mapping[Entry, list[str]]) -> list[str]:
    """Say which correlations lack which size of the wall."""
    notes: list[str] = []
    for name in dict.fromkeys(name for names in lacking.values() for name in names):
        entries = listing(entry.name for entry, names in lacking.items() if name in names)
        text = f"Not scored, for lack of {name} ({SYMBOLS[name].about}): {entries}."
        or_width = f", or {argument('value', of='width')} with H" * (name == "L")
        fix = f"Give {argument('value', of=name)}{or_width}."
        notes.append(Note(f"{text} {fix}", "not-scored", Severity.ROUTINE, "value", name))
    return notes


def _verdict(rows: list[dict[str, Any]]) -> str:
    """Name the best correlation, and say how clearly it wins."""
    first, others = rows[0], rows[1:]
    text = f"The nearest correlation is {first['correlation']}"
    if not first["agrees"]:
        text += ", though it differs from the measurement by more than the uncertainty explains"
    if tied := sum(row["tied with first"] for row in others):
        return (
            f"{text}. The measurement is too uncertain to distinguish it from {tied} of the "
            f"{counted(len(others), 'other')}."
        )
    return f"{text}. It fits clearly better than all others." if others else f"{text}."
