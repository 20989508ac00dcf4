"""Plots of the NCaR method."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from thermogum.errors import InputError
from thermogum.models.common.analysis import Analysis
from thermogum.models.transmittance.ncar import NcarWorking
from thermogum.reports.plots import general, style
from thermogum.reports.plots.style import Figure
from thermogum.reports.plots.thermography import mark_result

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["ncar_correlations"]


def ncar_correlations(analysis: Analysis, ax: Axes | None = None) -> Axes:
    """Plot U with each convection correlation, beside the result and its 95 % interval.

    Parameters
    ----------
    analysis : Analysis
        From `u_value` by the method "ncar".
    ax : matplotlib Axes, optional
        Where to draw; by default in a new figure.

    Returns
    -------
    matplotlib Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import thermogum as tg
    >>> readings = {"T_i": 20, "T_si": 18.5, "T_e": 0}
    >>> ax = tg.plots.ncar_correlations(tg.models.u_value(None, readings, "ncar"))
    """
    if not isinstance(analysis.details, NcarWorking):
        raise InputError('this plot needs the analysis of u_value(..., method="ncar").')
    table, result = analysis.tables["correlations"], analysis.results["U"]
    ax = style.axes(ax)
    ax.plot(table["U"].to_numpy(), "o", color=style.BLACK, label="with each correlation")
    mark_result(ax, result, "result")
    ax.set_xticks(
        range(len(table)), map(style.plain, table["correlation"]), rotation=20, ha="right"
    )
    ax.set(xlabel="correlation", ylabel=style.label("U", result.unit))
    style.legend(ax)
    return ax


def figures(analysis: Analysis) -> list[Figure]:
    """List the figures for a report."""
    caption = "U with each correlation. Their spread is part of the interval."
    found = [Figure(caption, partial(ncar_correlations, analysis))]
    captions = {"U": "The running U, with ± 2u.", "q": "The inferred heat flux, with ± 2u."}
    return found + [
        Figure(caption, partial(general.series, analysis.series[name], time=analysis.time))
        for name, caption in captions.items()
        if name in analysis.series
    ]
