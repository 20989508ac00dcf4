"""Plots of the coefficients at a wall's inner face."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from thermogum.errors import InputError, nearest
from thermogum.models import catalogue
from thermogum.models.common.analysis import Analysis, working_as
from thermogum.models.surface.coefficients import SurfaceWorking
from thermogum.models.surface.forms import form_model
from thermogum.propagation.inputs.measured import measured
from thermogum.propagation.unwrapping import changed, si_value
from thermogum.reports.plots import general, style
from thermogum.reports.plots.slopes import NEEDS_A_RECORD
from thermogum.reports.plots.style import BLACK, BLUE, GREY, RED, Figure, label, symbol

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from thermogum.propagation.graph.node import Array
    from thermogum.propagation.result import Result

__all__ = [
    "correlation_curves",
    "correlation_means",
    "surface_fits",
    "surface_radiation",
    "surface_series",
    "surface_temperatures",
]

_H = "W/m2K"
_DIFFERENCE = f"|{symbol('T_i')} − {symbol('T_si')}| [K]"
_WIDEST_CURVES, _LINE_HEIGHT = 10.0, 0.2


def surface_temperatures(analysis: Analysis, ax: Axes | None = None) -> Axes:
    """Plot T_i, T_r and T_si, and below them how far T_i and T_r lie above T_si.

    Parameters
    ----------
    analysis : Analysis
        What `models.surface_coefficients` returned for a record.
    ax : matplotlib Axes, optional
        Where to draw; a new figure by default.

    Returns
    -------
    matplotlib Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import thermogum as tg
    >>> inputs = {"T_si": tg.measured([19.0, 18.5, 18.1], "degC"), "T_i": "21 degC"}
    >>> inputs |= {"q": tg.measured([10.0, 14.0, 17.0], "W/m2"), "T_r": "20 degC"}
    >>> analysis = tg.models.surface_coefficients(None, inputs, correlations=["ashrae"])
    >>> ax = tg.plots.surface_temperatures(analysis)
    """
    given, ax = _of_record(analysis).inputs, style.axes(ax, 4.2)
    below, rows = style.panel_below(ax, 0.4), analysis.rows_read
    x = general.rows_axis(below, analysis.time, rows)
    names = ("T_i", "T_r", "T_si")
    values = {name: given[name].to("degC").value.magnitude * np.ones(rows) for name in names}
    for (name, value), colour in zip(values.items(), style.COLOURS, strict=False):
        style.line(ax, x, value, color=colour, label=symbol(name))
        if name != "T_si":
            style.line(below, x, value - values["T_si"], color=colour)
    ax.set_ylabel(label("", "degC", "temperature"))
    below.set_ylabel(f"above {label('T_si', 'K')}")
    style.legend(ax)
    return ax


def surface_series(analysis: Analysis, ax: Axes | None = None, *, name: str = "h_c") -> Axes:
    """Plot a coefficient in the used rows, with its uncertainty, mean and EN ISO 6946 value.

    Parameters
    ----------
    analysis : Analysis
        What `models.surface_coefficients` returned for a record.
    ax : matplotlib Axes, optional
        Where to draw; a new figure by default.
    name : str
        "h_c" (the default), "h_r" or "R_si".

    Returns
    -------
    matplotlib Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import thermogum as tg
    >>> inputs = {"T_si": tg.measured([19.0, 18.5, 18.1], "degC"), "T_i": "21 degC"}
    >>> inputs |= {"q": tg.measured([10.0, 14.0, 17.0], "W/m2"), "T_r": "20 degC"}
    >>> analysis = tg.models.surface_coefficients(None, inputs, correlations=["ashrae"])
    >>> ax = tg.plots.surface_series(analysis)
    """
    _of_record(analysis)
    conventional = analysis.tables["iso_6946"].set_index("quantity")["EN ISO 6946"]
    if name not in conventional:
        raise InputError(f"there is no series {name!r}. {nearest(name, conventional.index)}")
    rows = analysis.series[name]
    if "used" in analysis.series:
        kept = np.where(analysis.series["used"].value.magnitude, 1.0, np.nan)
        rows = changed(rows * kept, name=name, unit=rows.unit)
    ax = general.series(rows, ax, time=analysis.time)
    ax.axhline(analysis.results[name].value.magnitude, color=BLACK, linewidth=1, label="mean")
    ax.axhline(conventional[name], color=RED, linestyle="--", linewidth=1, label="EN ISO 6946")
    style.legend(ax)
    return ax


def surface_radiation(analysis: Analysis, ax: Axes | None = None) -> Axes:
    """Plot h_r against the surface temperature.

    Parameters
    ----------
    analysis : Analysis
        What `models.surface_coefficients` returned for a record.
    ax : matplotlib Axes, optional
        Where to draw; a new figure by default.

    Returns
    -------
    matplotlib Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import thermogum as tg
    >>> inputs = {"T_si": tg.measured([19.0, 18.5, 18.1], "degC"), "T_i": "21 degC"}
    >>> inputs |= {"q": tg.measured([10.0, 14.0, 17.0], "W/m2"), "T_r": "20 degC"}
    >>> analysis = tg.models.surface_coefficients(None, inputs, correlations=["ashrae"])
    >>> ax = tg.plots.surface_radiation(analysis)
    """
    T_si, ax = _of_record(analysis).inputs["T_si"].to("degC"), style.axes(ax)
    style.points(ax, T_si.value.magnitude, analysis.series["h_r"].value.magnitude, color=BLUE)
    ax.set(xlabel=label("T_si", "degC"), ylabel=label("h_r", _H))
    return ax


def surface_fits(analysis: Analysis, ax: Axes | None = None) -> Axes:
    """Plot the measured h_c against ΔT, with each fitted form.

    Parameters
    ----------
    analysis : Analysis
        What `models.surface_coefficients` returned for a record.
    ax : matplotlib Axes, optional
        Where to draw; a new figure by default.

    Returns
    -------
    matplotlib Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import thermogum as tg
    >>> inputs = {"T_si": tg.measured([19.0, 18.5, 18.1], "degC"), "T_i": "21 degC"}
    >>> inputs |= {"q": tg.measured([10.0, 14.0, 17.0], "W/m2"), "T_r": "20 degC"}
    >>> analysis = tg.models.surface_coefficients(None, inputs, correlations=["ashrae"])
    >>> ax = tg.plots.surface_fits(analysis)
    """
    working, ax = _of_record(analysis), style.axes(ax)
    sizes = si_value(working.points.dT)
    style.points(ax, sizes, si_value(working.points.h_c), color=GREY, alpha=0.5, label="measured")
    grid = np.linspace(sizes.min(), sizes.max(), 100)
    for place, (name, fit) in enumerate(working.fits.items()):
        numbers = {key: each.value.magnitude for key, each in fit.parameters.items()}
        curve = form_model(name).evaluate("h_c", numbers | {"dT": measured(grid, "delta_degC")})
        look: dict[str, Any] = {"color": style.COLOURS[place], "linestyle": style.DASHES[place % 4]}
        ax.plot(grid, curve.value.magnitude, label=f"{name}, $R^2$ = {fit.r_squared:.3f}", **look)
    ax.set(xlabel=_DIFFERENCE, ylabel=label("h_c", _H))
    style.legend(ax, 3)
    return ax


def correlation_means(analysis: Analysis, ax: Axes | None = None) -> Axes:
    """Plot each correlation's mean h_c, best first, and the measured one with its interval.

    Parameters
    ----------
    analysis : Analysis
        What `models.surface_coefficients` returned.
    ax : matplotlib Axes, optional
        Where to draw; a new figure by default.

    Returns
    -------
    matplotlib Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import thermogum as tg
    >>> inputs = {"T_si": tg.measured([19.0, 18.5, 18.1], "degC"), "T_i": "21 degC"}
    >>> inputs |= {"q": tg.measured([10.0, 14.0, 17.0], "W/m2"), "T_r": "20 degC"}
    >>> analysis = tg.models.surface_coefficients(None, inputs, correlations=["ashrae"])
    >>> ax = tg.plots.correlation_means(analysis)
    """
    entries = _scored(analysis).scores.entries
    ax, frame = style.axes(ax, _list_height(analysis)), analysis.tables["correlations"]
    sized = np.array([bool({"H", "L"} & set(entry.given)) for entry in entries])
    for rows, hatch, name in ((~sized, "", "from ΔT alone"), (sized, "///", "with H or L")):
        if rows.any():
            look: dict[str, Any] = {"color": style.SKY, "edgecolor": BLUE, "linewidth": 0.6}
            ax.barh(np.flatnonzero(rows), frame["mean"][rows], 0.7, hatch=hatch, label=name, **look)
    h_c = analysis.results["h_c"]
    ax.axvline(h_c.value.magnitude, color=RED, label="measured")
    low, high = (end.magnitude for end in h_c.interval())
    ax.axvspan(low, high, color=RED, alpha=0.13, linewidth=0, zorder=0, label="its 95 % interval")
    ax.set_yticks(range(len(entries)), [style.plain(e.name) for e in entries], size="small")
    ax.set(ylim=(len(entries) - 0.4, -0.6), xlabel=label("h_c", _H, "mean"))
    ax.grid(visible=False, axis="y")
    style.legend(ax, 2)
    return ax


def correlation_curves(analysis: Analysis, ax: Axes | None = None) -> Axes:
    """Plot each correlation against ΔT, up to 10 K or more, over the measured points.

    Parameters
    ----------
    analysis : Analysis
        What `models.surface_coefficients` returned.
    ax : matplotlib Axes, optional
        Where to draw; a new figure by default.

    Returns
    -------
    matplotlib Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import thermogum as tg
    >>> inputs = {"T_si": tg.measured([19.0, 18.5, 18.1], "degC"), "T_i": "21 degC"}
    >>> inputs |= {"q": tg.measured([10.0, 14.0, 17.0], "W/m2"), "T_r": "20 degC"}
    >>> analysis = tg.models.surface_coefficients(None, inputs, correlations=["ashrae"])
    >>> ax = tg.plots.correlation_curves(analysis)
    """
    working, ax = _scored(analysis), style.axes(ax, _list_height(analysis))
    entries, given, points = working.scores.entries, working.inputs, working.points
    sizes = si_value(points.dT)
    grid = max(_WIDEST_CURVES, sizes.max()) * np.linspace(0.02, 1, 80) ** 2
    air = float(np.nanmean(si_value(given["T_i"])))
    stated = given.given | {"T_i": measured(air, "K"), "T_si": measured(air - grid, "K")}
    curves = {entry: _curve(entry, stated) * np.ones(grid.size) for entry in entries}
    # The legend is in the order in which the curves end.
    for place, entry in enumerate(sorted(curves, key=lambda each: -curves[each][-1])):
        turn, colour = divmod(place, len(style.COLOURS))
        look: dict[str, Any] = {"color": style.COLOURS[colour], "linestyle": style.DASHES[turn % 4]}
        ax.plot(grid, curves[entry], linewidth=1.1, label=style.plain(entry.name), **look)
    top = 1.05 * max(np.nanmax(each) for each in curves.values())
    style.points(ax, sizes, si_value(points.h_c), color=GREY, alpha=0.5, label="measured")
    top = max(top, 1.2 * float(np.median(si_value(points.h_c))))
    ax.set(xlabel=_DIFFERENCE, ylabel=label("h_c", _H), xlim=(0, grid[-1]), ylim=(0, top))
    ax.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize="small")
    return ax


def figures(analysis: Analysis) -> list[Figure]:
    """List the figures of a report."""
    found = []
    if analysis.series:
        found = [
            Figure("The temperatures.", partial(surface_temperatures, analysis), 4.2),
            Figure("h_c in each used row.", partial(surface_series, analysis)),
            Figure("h_r in each used row.", partial(surface_series, analysis, name="h_r"), 2.6),
            Figure("h_r against T_si.", partial(surface_radiation, analysis), 2.6),
            Figure("h_c against ΔT, with the fitted forms.", partial(surface_fits, analysis), 3.8),
        ]
    if "correlations" in analysis.tables:
        height = _list_height(analysis)
        found += [
            Figure("Each correlation's mean h_c.", partial(correlation_means, analysis), height),
            Figure("The correlations against ΔT.", partial(correlation_curves, analysis), height),
        ]
    return found


def _curve(entry: catalogue.Entry, stated: dict[str, Result]) -> Array:
    """Evaluate a correlation with the inputs that it takes."""
    read = {name: each for name, each in stated.items() if name in entry.model.names}
    return si_value(entry.model.evaluate("h_c", read))


def _list_height(analysis: Analysis) -> float:
    """Give the height in inches that leaves a line for each correlation."""
    return max(3.0, 0.9 + _LINE_HEIGHT * len(_scored(analysis).scores.entries))


def _scored(analysis: Analysis) -> SurfaceWorking:
    """Give the working, if it has a correlation to plot."""
    if not (working := working_as(analysis, SurfaceWorking)).scores.entries:
        raise InputError("no correlation was scored, so there is none to plot.")
    return working


def _of_record(analysis: Analysis) -> SurfaceWorking:
    """Give the working, if it is of a record."""
    if not analysis.series:
        raise InputError(NEEDS_A_RECORD)
    return working_as(analysis, SurfaceWorking)
