"""An analysis with the choices that all output formats share, and its figures as text."""

from __future__ import annotations

from dataclasses import dataclass, field
from itertools import combinations
from pathlib import Path
from typing import Any

import numpy as np

from thermogum.models.common.analysis import Analysis
from thermogum.propagation.formatting import interval_text
from thermogum.propagation.monte_carlo.adaptive import MonteCarlo, sampled_interval_text
from thermogum.propagation.result import Result, correlation
from thermogum.propagation.rounding import rounded, statement
from thermogum.propagation.unwrapping import differs_widely, verdict_of

_MOST_CORRELATED = 12


@dataclass(frozen=True, eq=False)
class Outcome:
    """`sources` says which column each input came from; `files` are all that were read."""

    analysis: Analysis
    probability: float = 0.95
    k: float | None = None
    monte_carlo: dict[str, MonteCarlo] = field(default_factory=dict)
    second_order: bool = False
    sources: dict[str, str] = field(default_factory=dict)
    files: tuple[Path, ...] = ()
    command: str = ""
    dated: bool = True

    @property
    def warnings(self) -> list[str]:
        found = list(self.analysis.warnings)
        for name, sampled in self.monte_carlo.items():
            if differs_widely(sampled):
                found.append(
                    f"Monte Carlo does not agree with the linear result for {name}. "
                    "Quote the Monte Carlo interval."
                )
            found += sampled.warnings
        return list(dict.fromkeys(found))

    def interval(self, result: Result) -> tuple[Any, Any]:
        low, high = result.interval(self.probability, k=self.k)
        return low.magnitude, high.magnitude

    def correlations(self) -> list[tuple[str, str, float]]:
        """Between the scalar results, where they are few enough to list."""
        scalars = [(name, each) for name, each in self.analysis.results.items() if not each.shape]
        pairs = combinations(scalars[:_MOST_CORRELATED], 2)
        return [(a, b, correlation(first, second)) for (a, first), (b, second) in pairs]

    def headline(self, name: str) -> str:
        """ "U = (1.035 ± 0.036) W/(m²·K)", or for a series its extent."""
        result = self.analysis.results[name]
        value, u = result.value.magnitude, result.u.magnitude
        if not result.shape:
            return f"{name} = {statement(value, u, str(result.unit))}"
        if not (valid := ~result.flagged).any():
            return f"{name}: none of {value.size:,} rows has a value with an uncertainty"
        u_text, low, high = rounded(
            float(np.median(u[valid])), value[valid].min(), value[valid].max()
        )
        extent = f"{low} to {high} {result.unit}".strip()
        return f"{name}: {valid.sum():,} rows from {extent}, with a median u of {u_text}"

    def remarks(self, name: str) -> list[str]:
        """The lines under a headline: the interval, and the further evaluations asked for."""
        result, lines = self.analysis.results[name], []
        percent = f"{100 * self.probability:g} %"
        if interval := interval_text(result, self.probability, self.k):
            lines.append(interval)
        if self.second_order and not result.shape:
            lines.append(
                f"With second-order terms: u = {rounded(result.u_second_order.magnitude)[0]}"
            )
        if sampled := self.monte_carlo.get(name):
            verdict = verdict_of(sampled)
            found = ""
            if not result.shape:
                found = (
                    f"{statement(sampled.value.magnitude, sampled.u.magnitude, '')}, {percent} in "
                    f"{sampled_interval_text(sampled, self.probability)} (shortest: "
                    f"{sampled_interval_text(sampled, self.probability, shortest=True)}); "
                )
            lines.append(f"Monte Carlo, {sampled.trials:,} trials: {found}{verdict}")
        return lines
