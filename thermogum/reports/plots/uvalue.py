"""Plots of the U-value methods that use a flux plate."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from thermogum.errors import InputError
from thermogum.models.common.analysis import Analysis, working_of
from thermogum.reports.plots import style
from thermogum.reports.plots.style import Figure

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["dynamic_fit", "methods_compared", "running_u", "wall_readings"]


def wall_readings(analysis: Analysis, ax: Axes | None = None) -> Axes:
    """The temperatures, and under them the flux. Rows after the last used one are shaded."""
    readings = _timed_readings(analysis)
    ax = style.axes(ax, 4.2)
    below = style.panel_below(ax, 0.4)
    x = style.time_axis(below, readings.inputs.time)
    flux, *temperatures = readings.series.items()
    for (name, series), colour in zip(temperatures, (style.RED, style.BLUE), strict=True):
        style.line(ax, x, series.to("degC").value.magnitude, color=colour, label=style.symbol(name))
    style.line(below, x, flux[1].to("W/m2").value.magnitude, color=style.BLACK)
    if (end := x[analysis.details["rows"]][-1]) < x[-1]:
        for each in (ax, below):
            each.axvspan(end, x[-1], color=style.GREY, alpha=0.15, linewidth=0, label="not used")
    ax.set_ylabel("temperature [°C]")
    below.set_ylabel(style.label("q", "W/m2"))
    style.legend(ax)
    return ax


def running_u(analysis: Analysis, ax: Axes | None = None) -> Axes:
    """The average method's U, or R if that was measured, from the start up to each time."""
    name = next(iter(analysis.results))
    if name not in analysis.series or "readings" not in analysis.details:
        raise InputError("a running value takes the average or the storage method, with times.")
    ax, running, final = style.axes(ax), analysis.series[name], analysis.results[name]
    x, value = style.time_axis(ax, analysis.time), final.value.magnitude
    style.line_with_band(
        ax, x, running, color=style.BLUE, label=f"{style.symbol(name)} so far ± 2u"
    )
    ax.axhline(value, color=style.BLACK, linewidth=0.8, label="result")
    for factor, label in ((0.95, "result ± 5 %"), (1.05, None)):
        ax.axhline(factor * value, color=style.GREY, linewidth=0.8, linestyle="--", label=label)
    # The first hours swing far more than is worth showing.
    later = running.value.magnitude[x.size // 5 :]
    reach = max(np.nanmax(np.abs(later - value)), 2 * final.u.magnitude, 0.05 * abs(value))
    ax.set_ylim(value - 1.8 * reach, value + 1.8 * reach)
    ax.set_ylabel(style.label(name, running.unit))
    style.legend(ax)
    return ax


def dynamic_fit(analysis: Analysis, ax: Axes | None = None) -> Axes:
    """The measured and the fitted flux as block means, and under them their difference."""
    if "q_fit" not in analysis.series:
        raise InputError("a plot of the fit takes the dynamic method.")
    ax = style.axes(ax, 4.2)
    below = style.panel_below(ax)
    x = style.time_axis(below, analysis.time)
    observed, fitted = (analysis.series[name].value.magnitude for name in ("q", "q_fit"))
    style.points(ax, x, observed, color=style.BLACK, label="measured")
    style.line(ax, x, fitted, color=style.RED, label="fitted")
    style.points(below, x, observed - fitted, color=style.BLACK)
    below.axhline(0, color=style.RED, linewidth=0.8)
    ax.set_ylabel(style.label("q", "W/m2"))
    below.set_ylabel("residual\n[W/m²]")
    style.legend(ax)
    return ax


def methods_compared(analysis: Analysis, ax: Axes | None = None) -> Axes:
    """Each method's U with its 95 % interval."""
    if "methods" not in analysis.details:
        raise InputError('a comparison takes the method "all".')
    ax = style.axes(ax, 2.6)
    results = {name: each.results["U"] for name, each in analysis.details["methods"].items()}
    values = [each.value.magnitude for each in results.values()]
    widths = [each.expanded().magnitude for each in results.values()]
    ax.errorbar(values, list(results), xerr=widths, fmt="o", color=style.BLUE, capsize=4)
    ax.set_ylim(len(results) - 0.5, -0.5)
    ax.set_xlabel(style.label("U", "W/m2K"))
    return ax


def _timed_readings(analysis: Analysis) -> Any:
    readings = analysis.details.get("readings")
    if readings is None or readings.inputs.time is None:
        raise InputError("this plot takes the average, storage or dynamic method, with times.")
    return readings


def figures(analysis: Analysis) -> list[Figure]:
    if methods := analysis.details.get("methods"):
        own = [
            f
            for each in methods.values()
            if working_of(each).topic == "uvalue"
            for f in figures(each)
        ]
        caption = "U by each method, with its 95 % interval. The methods share much of their error."
        first = {figure.caption: figure for figure in reversed(own)}
        once = [figure for figure in own if first[figure.caption] is figure]
        return [Figure(caption, partial(methods_compared, analysis), 2.6), *once]
    if analysis.time is None:
        return []
    found = [Figure("The readings.", partial(wall_readings, analysis), 4.2)]
    if "q_fit" in analysis.series:
        caption = "The dynamic method's fit to the flux, as means over blocks of time."
        found.append(Figure(caption, partial(dynamic_fit, analysis), 4.2))
    elif analysis.series:
        caption = f"{analysis.title}, from the start up to each time. The band holds stored heat."
        found.append(Figure(caption, partial(running_u, analysis)))
    return found
