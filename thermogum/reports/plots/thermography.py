"""Plots of outdoor thermography and of the wind correlations."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from thermogum.errors import InputError
from thermogum.models.catalogue import wind
from thermogum.models.common.analysis import Analysis
from thermogum.models.thermography.campaigns import MOST_LISTED_CAMPAIGNS, ThermographyWorking
from thermogum.models.thermography.wind_study import H_ISO_6946, WindStudyWorking, ratio_title
from thermogum.propagation.graph.node import Array
from thermogum.propagation.result import Result
from thermogum.reports.plots import style
from thermogum.reports.plots.style import Figure

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["campaigns", "u_map", "wind_coefficients", "wind_correlations", "wind_ratios"]

_NAMES = [each.name for each in wind.ENTRIES]
_MARKED = {"C16": "Albatici", "C26": "Dall'O'", "C55": "", "C57": "", "C1": ""}
_MOST_PIXELS_A_SIDE = 700


def wind_coefficients(study: Analysis, ax: Axes | None = None) -> Axes:
    """Plot h_c against the wind speed for all 57 correlations.

    Parameters
    ----------
    study : Analysis
        From `wind_study`.
    ax : matplotlib Axes, optional
        Where to draw; by default in a new figure.

    Returns
    -------
    matplotlib Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import thermogum as tg
    >>> ax = tg.plots.wind_coefficients(tg.models.wind_study())
    """
    speeds, h_c = _studied(study, "h_c")
    ax = style.axes(ax)
    ax.plot(speeds, h_c.T, color="#bbbbbb", linewidth=0.7)
    for (name, author), colour in zip(_MARKED.items(), style.COLOURS, strict=False):
        text = f"{name} ({author})" if author else name
        ax.plot(speeds, h_c[_NAMES.index(name)], color=colour, linewidth=1.8, label=text)
    ax.axhline(H_ISO_6946, color=style.BLACK, linestyle="--", linewidth=1, label="ISO 6946")
    ax.set(xlabel=style.label("v", "m/s", "wind speed"), ylabel=style.label("h_c", "W/m2K"))
    style.legend(ax, columns=3)
    return ax


def wind_ratios(study: Analysis, ax: Axes | None = None, *, method: str = "dallo") -> Axes:
    """Plot U with each correlation over U by a method's original formula.

    Parameters
    ----------
    study : Analysis
        From `wind_study`.
    ax : matplotlib Axes, optional
        Where to draw; by default in a new figure.
    method : {"dallo", "albatici"}, default "dallo"
        Whose formula. Albatici's needs a study that was given campaigns.

    Returns
    -------
    matplotlib Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import thermogum as tg
    >>> ax = tg.plots.wind_ratios(tg.models.wind_study())
    """
    from matplotlib import colormaps

    speeds, ratios = _studied(study, method)
    ax = style.axes(ax)
    colours = colormaps[style.SEQUENTIAL](np.linspace(0, 0.9, len(speeds)))
    for place, (speed, colour) in enumerate(zip(speeds, colours, strict=True)):
        marker = style.MARKERS[place % len(style.MARKERS)]
        ax.plot(ratios[:, place], marker, markersize=3.5, color=colour, label=f"{speed:g} m/s")
    ax.axhline(1, color=style.RED, linestyle="--", linewidth=1)
    _correlation_axis(ax)
    ax.set_ylabel("$U$ over the original $U$")
    style.legend(ax, columns=6)
    return ax


def wind_correlations(analysis: Analysis, ax: Axes | None = None) -> Axes:
    """Plot U with each of the 57 wind correlations, beside the result and its 95 % interval.

    Parameters
    ----------
    analysis : Analysis
        From `u_value` by thermography, with a wind speed.
    ax : matplotlib Axes, optional
        Where to draw; by default in a new figure.

    Returns
    -------
    matplotlib Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import thermogum as tg
    >>> readings = {"T_i": 20, "T_e": 0, "T_se": 1.5, "v": 0.2}
    >>> ax = tg.plots.wind_correlations(tg.models.u_value(None, readings, "dallo"))
    """
    working = analysis.details
    if not isinstance(working, ThermographyWorking) or not working.correlations:
        raise InputError("this plot needs the analysis of thermography with a wind speed.")
    ax, values, result = style.axes(ax), [*working.correlations.values()], working.overall
    ax.plot(values, "o", markersize=4, color=style.BLACK, label="with each correlation")
    mark_result(ax, result, "result")
    _correlation_axis(ax)
    ax.set_ylabel(style.label("U", result.unit))
    style.legend(ax)
    return ax


def campaigns(analysis: Analysis, ax: Axes | None = None) -> Axes:
    """Plot each campaign's U with ± 2u, beside their mean and its 95 % interval.

    Parameters
    ----------
    analysis : Analysis
        From `u_value` by thermography, with a row for each campaign.
    ax : matplotlib Axes, optional
        Where to draw; by default in a new figure.

    Returns
    -------
    matplotlib Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import thermogum as tg
    >>> readings = {"T_i": 20, "T_e": 0, "T_se": [1.4, 1.6, 1.5], "v": 0.2}
    >>> ax = tg.plots.campaigns(tg.models.u_value(None, readings, "dallo"))
    """
    from matplotlib.ticker import MaxNLocator

    each = analysis.series.get("U")
    if not isinstance(analysis.details, ThermographyWorking) or not each or len(each.shape) != 1:
        raise InputError("this plot needs the analysis of thermography over several campaigns.")
    ax = style.axes(ax)
    numbers = np.arange(1, each.shape[0] + 1)
    if numbers.size <= MOST_LISTED_CAMPAIGNS:
        bars = np.nan_to_num(2 * each.u.magnitude, posinf=0)
        look: dict[str, Any] = {"fmt": "o", "color": style.BLACK, "markersize": 4, "linewidth": 1}
        ax.errorbar(numbers, each.value.magnitude, bars, label="campaign, ± 2u", **look)
    else:
        style.line(ax, numbers, each.value.magnitude, color=style.BLACK, label="campaign")
    mark_result(ax, analysis.details.overall, "mean")
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    ax.set(xlabel="campaign", ylabel=style.label("U", each.unit))
    style.legend(ax)
    return ax


def u_map(analysis: Analysis, ax: Axes | None = None, *, uncertainty: bool = False) -> Axes:
    """Show U for each pixel of a thermogram. The colour scale leaves out the extreme 1 %.

    Parameters
    ----------
    analysis : Analysis
        From `u_value` by thermography, with `T_se` as a 2-D array, or from `u_value_from_images`.
    ax : matplotlib Axes, optional
        Where to draw; by default in a new figure.
    uncertainty : bool, default False
        Whether to show the standard uncertainty in place of U.

    Returns
    -------
    matplotlib Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import thermogum as tg
    >>> readings = {"T_i": 20, "T_e": 0, "T_se": [[1.4, 1.6], [1.5, 2.4]], "v": 0.2}
    >>> ax = tg.plots.u_map(tg.models.u_value(None, readings, "dallo"))
    """
    result = (analysis.results | analysis.series).get("U")
    if result is None or len(result.shape) != 2:
        raise InputError("this plot needs thermography of an image: give T_se as a 2-D array.")
    return pixel_map(result, "U", ax, uncertainty=uncertainty)


def pixel_map(result: Result, name: str, ax: Axes | None, *, uncertainty: bool = False) -> Axes:
    """Show a 2-D result or its u on pixel axes. The colour scale leaves out the extreme 1 %."""
    values = (result.u if uncertainty else result.value).magnitude
    height, width = values.shape
    step = -(-max(height, width) // _MOST_PIXELS_A_SIDE)
    finite = values[np.isfinite(values)]
    low, high = np.percentile(finite, [0.5, 99.5]) if finite.size else (0, 1)
    ax = style.axes(ax)
    ax.grid(visible=False)
    image = ax.imshow(
        values[::step, ::step],
        cmap=style.SEQUENTIAL,
        vmin=low,
        vmax=high,
        extent=(-0.5, width - 0.5, height - 0.5, -0.5),
        rasterized=True,
    )
    text = style.label(name, result.unit)
    if uncertainty:
        text = f"$u$({style.symbol(name)}) {style.label('', result.unit.difference)}"
    bar = ax.figure.colorbar(image, ax=ax, label=text, extend="both")
    bar.ax.ticklabel_format(useOffset=False)
    ax.set(xlabel="x, column [pixel]", ylabel="y, row [pixel]")
    return ax


def figures(analysis: Analysis) -> list[Figure]:
    """List the figures for a report."""
    working, found = analysis.details, []
    if isinstance(working, WindStudyWorking):
        caption = "The 57 correlations against the wind speed."
        return [Figure(caption, partial(wind_coefficients, analysis), 4.2)] + [
            Figure(f"{ratio_title(method)}.", partial(wind_ratios, analysis, method=method))
            for method in working.study
            if method != "h_c"
        ]
    if len(analysis.results["U"].shape) == 2:
        found.append(Figure("U of each pixel.", partial(u_map, analysis), 4.5))
        caption = "The standard uncertainty of each pixel."
        found.append(Figure(caption, partial(u_map, analysis, uncertainty=True), 4.5))
    if "U" in analysis.series:
        found.append(Figure("U of each campaign, and their mean.", partial(campaigns, analysis)))
    if isinstance(working, ThermographyWorking) and working.correlations:
        caption = "U with each wind correlation, beside the result."
        found.append(Figure(caption, partial(wind_correlations, analysis)))
    return found


def _studied(study: Analysis, name: str) -> tuple[Array, Array]:
    if not isinstance(study.details, WindStudyWorking):
        raise InputError("this plot needs the analysis of wind_study.")
    if name not in study.details.study:
        raise InputError(f"the study has no {name!r:.40}. Albatici's ratios need campaigns.")
    return study.details.study[name]


def mark_result(ax: Axes, result: Result, name: str) -> None:
    """Draw a result as a horizontal line in the band of its 95 % interval."""
    ax.axhline(result.value.magnitude, color=style.BLUE, label=name)
    low, high = (end.magnitude for end in result.interval())
    if np.isfinite(high - low):
        ax.axhspan(low, high, color=style.BLUE, alpha=0.2, linewidth=0, label="95 % interval")


def _correlation_axis(ax: Axes) -> None:
    ax.set_xticks(range(len(_NAMES)), _NAMES, rotation=90, fontsize=6.5)
    ax.set(xlim=(-1, len(_NAMES)), xlabel="correlation")
