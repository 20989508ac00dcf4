"""An analysis with the choices that all output formats share, and its figures as text."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import combinations
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from thermogum.models.common.analysis import Analysis, working_of
from thermogum.models.files.report_table import ReportTable
from thermogum.notes import Note, Severity, ranked
from thermogum.propagation.formatting import interval_text, statement_text
from thermogum.propagation.monte_carlo.adaptive import MonteCarlo, sampled_interval_text
from thermogum.propagation.result import Result, correlation
from thermogum.propagation.rounding import rounded, statement
from thermogum.propagation.unwrapping import changed, differs_widely, node_of, verdict_of

if TYPE_CHECKING:
    from thermogum.records import Record
    from thermogum.records.time.periods import Exclusion

_MOST_CORRELATED = 12
# A smaller correlation would be printed as 0.000.
LEAST_CORRELATION = 5e-4
SEVERITY_NAMES = {
    Severity.CHANGES_RESULT: "Can change the result",
    Severity.DOUBT: "Doubt",
    Severity.ROUTINE: "Routine",
}


@dataclass(frozen=True, eq=False)
class Outcome:
    """An analysis, and how to present it.

    `sources` names each input's column, and `files` are all that were read. `dated` is false for
    a clock of elapsed times. `readings` are the inputs that came from columns, at the times `time`,
    and `meanings` says what they are. `flags` spells the options that the command takes.
    `logged` is the record with the `excluded` periods still in it, and `sensors` has the columns
    of each input that is a mean. `single_readings` were stated as one value in place of a column.
    """

    analysis: Analysis
    probability: float = 0.95
    k: float | None = None
    monte_carlo: dict[str, MonteCarlo] = field(default_factory=dict)
    second_order: bool = False
    sources: dict[str, str] = field(default_factory=dict)
    files: tuple[Path, ...] = ()
    command: str = ""
    dated: bool = True
    report_table: ReportTable = field(default_factory=ReportTable)
    readings: Mapping[str, Result] = field(default_factory=dict)
    time: Any = None
    meanings: Mapping[str, str] = field(default_factory=dict)
    flags: Mapping[str, str] = field(default_factory=dict)
    excluded: tuple[Exclusion, ...] = ()
    logged: Record | None = None
    sensors: Mapping[str, list[str]] = field(default_factory=dict)
    single_readings: Mapping[str, Result] = field(default_factory=dict)

    @property
    def warnings(self) -> list[str]:
        """Collect the warnings of the analysis and of Monte Carlo, each once."""
        found = list(self.analysis.warnings)
        for name, sampled in self.monte_carlo.items():
            if differs_widely(sampled):
                text = (
                    f"Monte Carlo does not agree with the linear result for {name}. "
                    "Quote the Monte Carlo interval."
                )
                found.append(Note(text, "monte-carlo-differs", Severity.CHANGES_RESULT, "", name))
            found += sampled.warnings
        return list(dict.fromkeys(found))

    def ranked_warnings(self, most: int | None = None) -> list[Note]:
        """List the warnings for people: by severity, with their options, routine ones merged."""
        lines = []
        for note in ranked(self.warnings, most):
            label = "" if note.severity == Severity.DOUBT else f"{SEVERITY_NAMES[note.severity]}: "
            flag = self.flags.get(note.option) if note.severity > Severity.ROUTINE else None
            lines.append(note.reworded(label + note + (f" [option: {flag}]" if flag else "")))
        return lines

    def coverage_factor(self, result: Result) -> Any:
        """Return the stated k, or else the one that gives the coverage probability."""
        return self.k or result.coverage_factor(self.probability)

    @cached_property
    def displayed(self) -> dict[str, Result]:
        """Return the results in the units that people read, such as a lag in hours."""
        units, results = working_of(self.analysis).display_units, self.analysis.results
        return {name: x.to(units[name]) if name in units else x for name, x in results.items()}

    def correlations(self) -> list[tuple[str, str, float]]:
        """List the correlation of each pair among the first scalar results."""
        scalars = [(name, each) for name, each in self.analysis.results.items() if not each.shape]
        pairs = combinations(scalars[:_MOST_CORRELATED], 2)
        return [(a, b, correlation(first, second)) for (a, first), (b, second) in pairs]

    def headline(self, name: str) -> str:
        """State a result for people: in its display unit, and as exact if it has no errors."""
        return name + result_statement(self.displayed[name])

    def remarks(self, name: str) -> list[str]:
        """Write the lines under a headline: the interval, second order and Monte Carlo."""
        result, lines = self.displayed[name], []
        percent = f"{100 * self.probability:g} %"
        if interval := interval_text(result, self.probability, self.k):
            lines.append(interval)
        if self.analysis.left_out and name == next(iter(self.displayed)):
            lines.append(self.analysis.left_out)
        if self.second_order and not result.shape:
            lines.append(
                f"With second-order terms: u = {rounded(result.u_second_order.magnitude)[0]}"
            )
        if sampled := self.monte_carlo.get(name):
            sampled, found = changed(sampled, unit=result.unit), ""  # type: ignore[type-var]
            if not result.shape:
                found = (
                    f"{statement(sampled.value.magnitude, sampled.u.magnitude, '')}, {percent} in "
                    f"{sampled_interval_text(sampled, self.probability)} (shortest: "
                    f"{sampled_interval_text(sampled, self.probability, shortest=True)}); "
                )
            lines.append(f"Monte Carlo, {sampled.trials:,} trials: {found}{verdict_of(sampled)}")
        return lines


def result_statement(result: Result) -> str:
    """Write what follows a result's name: " = (1.035 ± 0.036) W/(m²·K)", or a series' range."""
    value, u = result.value.magnitude, result.u.magnitude
    if not result.shape:
        return f" = {statement_text(result)}"
    if not (valid := ~result.flagged).any():
        return f": none of {value.size:,} rows has a value with an uncertainty"
    u_text, low, high = rounded(float(np.median(u[valid])), value[valid].min(), value[valid].max())
    extent = f"{low} to {high} {result.unit}".strip()
    spread = f", with a median u of {u_text}" if node_of(result).uncertain else " (exact)"
    return f": {valid.sum():,} rows from {extent}{spread}"
