"""Plots of a room's surfaces."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from thermogum.errors import InputError, nearest
from thermogum.models.common.analysis import Analysis, working_as
from thermogum.models.room.coefficients import RoomWorking
from thermogum.reports.plots import style
from thermogum.reports.plots.slopes import by_period, points_and_line

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["room_fit", "room_periods"]


def room_fit(analysis: Analysis, ax: Axes | None = None, *, surface: str | None = None) -> Axes:
    """Plot a surface's flux against T_i − T_s, with and without the radiation.

    Parameters
    ----------
    analysis : Analysis
        What `models.room_coefficients` returned.
    ax : matplotlib Axes, optional
        Where to draw; a new figure by default.
    surface : str, optional
        Its name, such as "floor". The default is the first that was fitted.

    Returns
    -------
    matplotlib Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import numpy as np
    >>> import thermogum as tg
    >>> rise = np.array([1.0, 2.0, 3.0, 4.0, 5.0])
    >>> inputs = {f"T_{s}": "20 degC" for s in "north east south west ceiling floor".split()}
    >>> inputs |= {"length": "5 m", "width": "4 m", "height": "2.5 m"}
    >>> inputs |= {"T_i": tg.measured(20 + rise, "degC"), "q_floor": tg.measured(2 * rise, "W/m2")}
    >>> ax = tg.plots.room_fit(tg.models.room_coefficients(None, inputs))
    """
    surfaces = working_as(analysis, RoomWorking).surfaces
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
    """Plot each surface's h in each period.

    Parameters
    ----------
    analysis : Analysis
        What `models.room_coefficients` returned, with `by`.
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
    >>> rise = np.array([1.0, 2.0, 3.0, 4.0, 5.0])
    >>> inputs = {f"T_{s}": "20 degC" for s in "north east south west ceiling floor".split()}
    >>> inputs |= {"length": "5 m", "width": "4 m", "height": "2.5 m"}
    >>> inputs |= {"T_i": tg.measured(20 + rise, "degC"), "q_floor": tg.measured(2 * rise, "W/m2")}
    >>> time = pd.date_range("2025-01-01", periods=5, freq="h")
    >>> ax = tg.plots.room_periods(tg.models.room_coefficients(time, inputs, by="day"))
    """
    surfaces = working_as(analysis, RoomWorking).surfaces
    return by_period(analysis, {name: style.plain(name) for name in surfaces}, ax, k)


def figures(analysis: Analysis) -> list[style.Figure]:
    """List the figures of a report."""
    found = [
        style.Figure(
            f"The flux into the surface {name}. With the radiation removed, the slope is h_{name}.",
            partial(room_fit, analysis, surface=name),
            2.9,
        )
        for name in working_as(analysis, RoomWorking).surfaces
    ]
    if "periods" in analysis.tables:
        caption = "The coefficients by period. Calibration errors are the same in all periods."
        found.append(style.Figure(caption, partial(room_periods, analysis)))
    return found
