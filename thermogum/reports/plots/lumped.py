"""The plot of a wall fitted as a lumped network."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from thermogum.errors import InputError
from thermogum.models.common.analysis import Analysis
from thermogum.propagation.unwrapping import si_value
from thermogum.reports.plots import style
from thermogum.reports.plots.style import BLACK, BLUE, GREY, ORANGE, Figure, label

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["lumped_fit"]


def lumped_fit(analysis: Analysis, ax: Axes | None = None) -> Axes:
    """Plot the measured and the fitted flux at each face, and under them the residuals.

    Parameters
    ----------
    analysis : Analysis
        From `u_value` by the lumped method.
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
    >>> analysis = tg.models.u_value(record.index, record, "lumped", masses=1)
    >>> ax = tg.plots.lumped_fit(analysis)
    """
    if "q_fit" not in analysis.series:
        raise InputError(
            'this plot needs a lumped fit. Make one with u_value(..., method="lumped").'
        )
    ax = style.axes(ax)
    below = style.panel_below(ax)
    x = style.time_axis(below, analysis.time)
    below.axhline(0, color=GREY, linewidth=0.8)
    for name, colour, dashes in (("q", BLUE, "-"), ("q_e", ORANGE, "--")):
        if name in analysis.series:
            read, fitted = (si_value(analysis.series[n]) for n in (name, f"{name}_fit"))
            symbol = style.symbol(name)
            style.line(ax, x, read, color=colour, linewidth=2, label=f"{symbol} measured")
            thin = {"color": BLACK, "linewidth": 0.8, "linestyle": dashes}
            style.line(ax, x, fitted, label=f"{symbol} fitted", **thin)
            style.line(below, x, read - fitted, color=colour, linewidth=0.9)
    ax.set_ylabel(label("q", "W/m2", "heat flux"))
    below.set_ylabel("residual\n[W/m²]")
    style.legend(ax, 4)
    return ax


def figures(analysis: Analysis) -> list[Figure]:
    """List the figures for a report."""
    caption = "The measured flux and the network's. Patterns in the residuals show misfit."
    return [Figure(caption, partial(lumped_fit, analysis), 4.4)]
