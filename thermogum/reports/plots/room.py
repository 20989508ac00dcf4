"""Plots of a room's surfaces."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from thermogum.errors import InputError, nearest
from thermogum.reports.plots import style
from thermogum.reports.plots.slopes import by_period, points_and_line

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from thermogum.models.common.analysis import Analysis

__all__ = ["room_fit", "room_periods"]


def room_fit(analysis: Analysis, ax: Axes | None = None, *, surface: str | None = None) -> Axes:
    """A surface's flux against T_i − T_s, with and without the radiation; by default the first."""
    surfaces = analysis.details["surfaces"]
    name = next(iter(surfaces)) if surface is None else surface
    if name not in surfaces:
        raise InputError(f"no surface {name!r} was fitted. {nearest(name, surfaces)}")
    ax = style.axes(ax)
    points_and_line(ax, surfaces[name].total, "total flux", style.ORANGE, "--")
    points_and_line(ax, surfaces[name].convective, "radiation removed", style.BLUE)
    ax.set_xlabel(f"{style.symbol('T_i')} − {style.label(f'T_{name}', 'K')}")
    ax.set_ylabel(style.label("", "W/m2", "flux into the surface"))
    style.legend(ax, 4)
    return ax


def room_periods(analysis: Analysis, ax: Axes | None = None, *, k: float = 2.0) -> Axes:
    """Each surface's h in each period, with bars of ± k·u."""
    return by_period(analysis, {n: style.plain(n) for n in analysis.details["surfaces"]}, ax, k)


def figures(analysis: Analysis) -> list[style.Figure]:
    found = [
        style.Figure(
            f"The flux into the surface {name}. With the radiation removed, the slope is h_{name}.",
            partial(room_fit, analysis, surface=name),
            2.9,
        )
        for name in analysis.details["surfaces"]
    ]
    if "periods" in analysis.tables:
        caption = "The coefficients by period. Calibration errors are the same in all periods."
        found.append(style.Figure(caption, partial(room_periods, analysis)))
    return found
