"""Plots of an air gap."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from thermogum.errors import InputError
from thermogum.models.common.analysis import Analysis, working_as
from thermogum.models.common.slopes import Line
from thermogum.models.room.gap import GapWorking
from thermogum.reports.plots import style
from thermogum.reports.plots.slopes import NEEDS_A_RECORD, by_period, points_and_line
from thermogum.reports.plots.style import Figure, label, symbol

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["gap_fit", "gap_periods", "gap_ratio"]


def gap_fit(analysis: Analysis, ax: Axes | None = None) -> Axes:
    """Plot the flux against the temperature drop across the gap: the slopes are U and U_conv.

    Parameters
    ----------
    analysis : Analysis
        What `models.air_gap` returned.
    ax : matplotlib Axes, optional
        Where to draw; a new figure by default.

    Returns
    -------
    matplotlib Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import numpy as np
    >>> import thermogum as tg
    >>> drop = np.array([1.0, 2.0, 3.0, 4.0, 5.0])
    >>> inputs = {"T_s1": "20 degC", "T_s0": tg.measured(20 - drop, "degC")}
    >>> inputs["q"] = tg.measured(6 * drop, "W/m2")
    >>> ax = tg.plots.gap_fit(tg.models.air_gap(None, inputs))
    """
    lines, ax = _lines(analysis), style.axes(ax)
    points_and_line(ax, lines["U"], "total flux", style.ORANGE, "--")
    points_and_line(ax, lines["U_conv"], "radiation removed", style.BLUE)
    ax.set(xlabel=_difference("T_s1", "T_s0"), ylabel=label("", "W/m2", "flux across the gap"))
    style.legend(ax, 4)
    return ax


def gap_ratio(analysis: Analysis, ax: Axes | None = None) -> Axes:
    """Plot the temperature drop at one face against the other's: the slope is h_s1/h_s0.

    Parameters
    ----------
    analysis : Analysis
        What `models.air_gap` returned, with `T_gap` among its inputs.
    ax : matplotlib Axes, optional
        Where to draw; a new figure by default.

    Returns
    -------
    matplotlib Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import numpy as np
    >>> import thermogum as tg
    >>> drop = np.array([1.0, 2.0, 3.0, 4.0, 5.0])
    >>> inputs = {"T_s1": "20 degC", "T_s0": tg.measured(20 - drop, "degC")}
    >>> inputs["q"] = tg.measured(6 * drop, "W/m2")
    >>> inputs["T_gap"] = tg.measured(20 - 0.4 * drop, "degC")
    >>> ax = tg.plots.gap_ratio(tg.models.air_gap(None, inputs))
    """
    if "ratio" not in (lines := _lines(analysis)):
        raise InputError("this plot needs the air temperature in the gap. Give T_gap too.")
    ax = style.axes(ax)
    points_and_line(ax, lines["ratio"], "readings", style.BLUE)
    ax.set(xlabel=_difference("T_s1", "T_gap"), ylabel=_difference("T_gap", "T_s0"))
    style.legend(ax)
    return ax


def gap_periods(analysis: Analysis, ax: Axes | None = None, *, k: float = 2.0) -> Axes:
    """Plot the gap's coefficients in each period.

    Parameters
    ----------
    analysis : Analysis
        What `models.air_gap` returned, with `by`.
    ax : matplotlib Axes, optional
        Where to draw; a new figure by default.
    k : float
        The coverage factor of the error bars; 2 by default.

    Returns
    -------
    matplotlib Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import pandas as pd
    >>> import numpy as np
    >>> import thermogum as tg
    >>> drop = np.array([1.0, 2.0, 3.0, 4.0, 5.0])
    >>> inputs = {"T_s1": "20 degC", "T_s0": tg.measured(20 - drop, "degC")}
    >>> inputs["q"] = tg.measured(6 * drop, "W/m2")
    >>> time = pd.date_range("2025-01-01", periods=5, freq="h")
    >>> ax = tg.plots.gap_periods(tg.models.air_gap(time, inputs, by="day"))
    """
    return by_period(analysis, {n: symbol(n) for n in analysis.results if n != "ratio"}, ax, k)


def figures(analysis: Analysis) -> list[Figure]:
    """List the figures of a report."""
    if not analysis.series:
        return []
    caption = "The flux across the gap; the slopes are U and U_conv."
    found = [Figure(caption, partial(gap_fit, analysis))]
    if "ratio" in analysis.results:
        caption = "The temperature drops at the two faces; the slope is h_s1/h_s0."
        found.append(Figure(caption, partial(gap_ratio, analysis)))
    if "periods" in analysis.tables:
        caption = "The gap by period. Calibration errors are the same in all periods."
        found.append(Figure(caption, partial(gap_periods, analysis)))
    return found


def _lines(analysis: Analysis) -> dict[str, Line]:
    """Give the fitted lines, if the analysis is of a record."""
    if not (lines := working_as(analysis, GapWorking).lines):
        raise InputError(NEEDS_A_RECORD)
    return lines


def _difference(first: str, second: str) -> str:
    """Label an axis with a temperature difference."""
    return f"{symbol(first)} − {label(second, 'K')}"
