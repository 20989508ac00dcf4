"""Plots of an air gap."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from thermogum.errors import InputError
from thermogum.reports.plots import style
from thermogum.reports.plots.slopes import by_period, points_and_line
from thermogum.reports.plots.style import Figure, label, symbol

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from thermogum.models.common.analysis import Analysis

__all__ = ["gap_fit", "gap_periods", "gap_ratio"]


def gap_fit(analysis: Analysis, ax: Axes | None = None) -> Axes:
    """The flux against the difference across the gap. The slopes are U and U_conv."""
    ax, lines = style.axes(ax), analysis.details["lines"]
    points_and_line(ax, lines["U"], "total flux", style.ORANGE, "--")
    points_and_line(ax, lines["U_conv"], "radiation removed", style.BLUE)
    ax.set(xlabel=_difference("T_s1", "T_s0"), ylabel=label("", "W/m2", "flux across the gap"))
    style.legend(ax, 4)
    return ax


def gap_ratio(analysis: Analysis, ax: Axes | None = None) -> Axes:
    """The two faces' differences to the gap's air. The slope is h_s1/h_s0."""
    if "ratio" not in analysis.details["lines"]:
        raise InputError("this plot needs the air temperature in the gap. Give T_gap too.")
    ax = style.axes(ax)
    points_and_line(ax, analysis.details["lines"]["ratio"], "readings", style.BLUE)
    ax.set(xlabel=_difference("T_s1", "T_gap"), ylabel=_difference("T_gap", "T_s0"))
    style.legend(ax)
    return ax


def gap_periods(analysis: Analysis, ax: Axes | None = None, *, k: float = 2.0) -> Axes:
    """The gap's coefficients in each period, with bars of ± k·u."""
    return by_period(analysis, {n: symbol(n) for n in analysis.results if n != "ratio"}, ax, k)


def figures(analysis: Analysis) -> list[Figure]:
    found = [
        Figure("The flux across the gap; the slopes are U and U_conv.", partial(gap_fit, analysis))
    ]
    if "ratio" in analysis.results:
        caption = "The air's place between the two faces; the slope is h_s1/h_s0."
        found.append(Figure(caption, partial(gap_ratio, analysis)))
    if "periods" in analysis.tables:
        caption = "The gap by period. Calibration errors are the same in all periods."
        found.append(Figure(caption, partial(gap_periods, analysis)))
    return found


def _difference(first: str, second: str) -> str:
    return f"{symbol(first)} − {label(second, 'K')}"
