"""Plots of the U-value methods that use a flux plate."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from thermogum.errors import InputError
from thermogum.models.common.analysis import Analysis, working_of
from thermogum.models.transmittance.comparison import ComparisonWorking
from thermogum.models.transmittance.plate_series import PlateWorking
from thermogum.reports.plots import style
from thermogum.reports.plots.style import Figure

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["dynamic_fit", "methods_compared", "running_u", "u_row_by_row", "wall_readings"]


def wall_readings(analysis: Analysis, ax: Axes | None = None) -> Axes:
    """Plot the temperatures, and under them the flux. Periods that are not used are shaded.

    If radiometers correct T_e, the sol-air temperature T_sa is drawn too.

    Parameters
    ----------
    analysis : Analysis
        From `u_value` with times, by the average, storage or dynamic method.
    ax : matplotlib Axes, optional
        Where to draw; by default in a new figure.

    Returns
    -------
    matplotlib Axes
        The upper axes.

    Examples
    --------
    >>> import thermogum as tg
    >>> wall = tg.models.wall
    >>> brick = wall.Wall([wall.solid_layer("brick", 0.11, k=0.71, rho_c=1.2e6)])
    >>> record = wall.simulate_record(brick, days=2, seed=1, step=3600)[["q", "T_i", "T_e"]]
    >>> analysis = tg.models.u_value(record.index, record, "average")
    >>> ax = tg.plots.wall_readings(analysis)
    """
    working = analysis.details
    if not isinstance(working, PlateWorking) or working.readings.inputs.time is None:
        raise InputError("this plot takes the average, storage or dynamic method, with times.")
    ax = style.axes(ax, 4.2)
    below = style.panel_below(ax, 0.4)
    x = style.time_axis(below, working.readings.inputs.time)
    flux, *temperatures = working.readings.series.items()
    for (name, series), colour in zip(temperatures, (style.RED, style.BLUE), strict=True):
        used = series.to("degC").value.magnitude
        read = working.readings.inputs.as_read(name).to("degC").value.magnitude + np.zeros(x.size)
        style.line(ax, x, read, color=colour, label=style.symbol(name))
        if name == "T_e" and (np.abs(used - read) > 1e-6).any():
            style.line(ax, x, used, color=style.GREY, linewidth=0.7, label=style.symbol("T_sa"))
    style.line(below, x, flux[1].to("W/m2").value.magnitude, color=style.BLACK)
    if (unused := working.readings.unused(working.rows)).any():
        grey: dict[str, Any] = {"color": style.GREY, "alpha": 0.15, "lw": 0, "label": "not used"}
        edges = np.flatnonzero(np.diff(np.r_[False, unused, False])).reshape(-1, 2)
        for first, end in edges:
            for each in (ax, below):
                each.axvspan(x[max(first - 1, 0)], x[min(end, x.size - 1)], **grey)
            grey["label"] = None
    ax.set_ylabel("temperature [°C]")
    below.set_ylabel(style.label("q", "W/m2"))
    style.legend(ax)
    return ax


def running_u(analysis: Analysis, ax: Axes | None = None) -> Axes:
    """Plot U, or R if the surfaces were measured, as averaged from the start up to each time.

    Parameters
    ----------
    analysis : Analysis
        From `u_value` with times, by the average or the storage method.
    ax : matplotlib Axes, optional
        Where to draw; by default in a new figure.

    Returns
    -------
    matplotlib Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import thermogum as tg
    >>> wall = tg.models.wall
    >>> brick = wall.Wall([wall.solid_layer("brick", 0.11, k=0.71, rho_c=1.2e6)])
    >>> record = wall.simulate_record(brick, days=2, seed=1, step=3600)[["q", "T_i", "T_e"]]
    >>> analysis = tg.models.u_value(record.index, record, "average")
    >>> ax = tg.plots.running_u(analysis)
    """
    name = next(iter(analysis.results))
    if name not in analysis.series or not isinstance(analysis.details, PlateWorking):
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
    """Plot the measured and the fitted flux as block means, and under them the residuals.

    Parameters
    ----------
    analysis : Analysis
        From `u_value` by the dynamic method.
    ax : matplotlib Axes, optional
        Where to draw; by default in a new figure.

    Returns
    -------
    matplotlib Axes
        The upper axes.

    Examples
    --------
    >>> import thermogum as tg
    >>> wall = tg.models.wall
    >>> brick = wall.Wall([wall.solid_layer("brick", 0.11, k=0.71, rho_c=1.2e6)])
    >>> record = wall.simulate_record(brick, days=2, seed=1, step=3600)[["q", "T_i", "T_e"]]
    >>> analysis = tg.models.u_value(record.index, record, "dynamic")
    >>> ax = tg.plots.dynamic_fit(analysis)
    """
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
    """Plot each method's U with its 95 % interval.

    Parameters
    ----------
    analysis : Analysis
        From `u_value` by the method "all".
    ax : matplotlib Axes, optional
        Where to draw; by default in a new figure.

    Returns
    -------
    matplotlib Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import thermogum as tg
    >>> readings = {"q": 11, "T_i": 20, "T_si": 18.5, "T_e": 0}
    >>> ax = tg.plots.methods_compared(tg.models.u_value(None, readings, "all"))
    """
    if not isinstance(analysis.details, ComparisonWorking):
        raise InputError('a comparison takes the method "all".')
    ax = style.axes(ax, 2.6)
    results = {name: each.results["U"] for name, each in analysis.details.methods.items()}
    values = [each.value.magnitude for each in results.values()]
    widths = [each.expanded().magnitude for each in results.values()]
    ax.errorbar(values, list(results), xerr=widths, fmt="o", color=style.BLUE, capsize=4)
    ax.set_ylim(len(results) - 0.5, -0.5)
    ax.set_xlabel(style.label("U", "W/m2K"))
    return ax


def u_row_by_row(analysis: Analysis, ax: Axes | None = None) -> Axes:
    """Plot each row's q/(T_i − T_e) by the flux plate and by NCaR, as in Janković's Fig. 2.

    Parameters
    ----------
    analysis : Analysis
        From `u_value` by the method "all", with times, `q`, `T_i`, `T_si` and `T_e`.
    ax : matplotlib Axes, optional
        Where to draw; by default in a new figure.

    Returns
    -------
    matplotlib Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import pandas as pd, thermogum as tg
    >>> time = pd.date_range("2025-01-13", periods=4, freq="h")
    >>> readings = {"q": [11, 12, 10, 11], "T_i": 20, "T_si": [18.5, 18.4, 18.6, 18.5], "T_e": 0}
    >>> ax = tg.plots.u_row_by_row(tg.models.u_value(time, readings, "all"))
    """
    working = analysis.details
    if not isinstance(working, ComparisonWorking) or (rows := working.row_by_row) is None:
        raise InputError('this plot takes the method "all", with times, q, T_i, T_si and T_e.')
    ax = style.axes(ax)
    x = style.time_axis(ax, rows.index)
    for name, colour in zip(rows, (style.RED, style.BLUE), strict=True):
        style.line(ax, x, rows[name], color=colour, label=name, linewidth=0.9)
    ax.set_ylabel(f"{style.label('U', 'W/m2K')} of each row")
    style.legend(ax)
    return ax


def figures(analysis: Analysis) -> list[Figure]:
    """List the figures for a report."""
    if isinstance(analysis.details, ComparisonWorking):
        caption = "U by each method, with its 95 % interval. The methods share much of their error."
        found = {caption: Figure(caption, partial(methods_compared, analysis), 2.6)}
        if analysis.details.row_by_row is not None:
            caption = "Each row's flux over its T_i − T_e, by the flux plate and by NCaR."
            found[caption] = Figure(caption, partial(u_row_by_row, analysis))
        for each in analysis.details.methods.values():
            for figure in figures(each) if working_of(each).topic == "uvalue" else ():
                found.setdefault(figure.caption, figure)
        return list(found.values())
    if analysis.time is None:
        return []
    readings = Figure("The readings.", partial(wall_readings, analysis), 4.2, shows_readings=True)
    if "q_fit" in analysis.series:
        caption = "The dynamic method's fit to the flux, as means over blocks of time."
        return [readings, Figure(caption, partial(dynamic_fit, analysis), 4.2)]
    # The title says whether the storage correction is made.
    caption = (
        f"{next(iter(analysis.results))} from the start up to each time ({analysis.title}). "
        "The band of ± 2u includes the error from heat stored in the wall."
    )
    return (
        [readings, Figure(caption, partial(running_u, analysis))] if analysis.series else [readings]
    )
