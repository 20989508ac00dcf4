"""Plots of a layered wall: where its resistance lies, and its fluxes as predicted and measured."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from thermogum.errors import InputError
from thermogum.models.common.analysis import Analysis
from thermogum.models.wall.prediction import FACES
from thermogum.propagation.unwrapping import si_value
from thermogum.reports.plots import style

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["layer_resistances", "surface_flux"]

_PREDICTIONS = {"handbook": style.ORANGE, "fitted": style.BLUE, "predicted": style.BLUE}


def layer_resistances(analysis: Analysis, ax: Axes | None = None) -> Axes:
    """Plot the thermal resistance of each layer as a bar, with ± 2u.

    Parameters
    ----------
    analysis : Analysis
        What `design_values` returned.
    ax : matplotlib Axes, optional
        Where to draw; by default a new figure.

    Returns
    -------
    matplotlib Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import thermogum as tg
    >>> walls = tg.models.wall
    >>> wall = walls.Wall([walls.solid_layer("brick", "110 mm", k=0.71, rho_c=1.242e6)])
    >>> ax = tg.plots.layer_resistances(walls.design_values(wall))
    """
    if "layers" not in analysis.tables:
        raise InputError("this plots the layers of design_values(wall). Give that analysis.")
    ax, layers = style.axes(ax), analysis.tables["layers"]
    places = np.arange(len(layers))
    ax.barh(places, layers["R"], xerr=2 * layers["u(R)"], color=style.BLUE, height=0.6)
    ax.set_yticks(places, [style.plain(name) for name in layers["layer"]])
    ax.invert_yaxis()
    ax.grid(visible=False, axis="y")
    ax.set_xlabel(style.label("R", "m2 K/W", "resistance"))
    return ax


def surface_flux(analysis: Analysis, ax: Axes | None = None, *, flux: str = "q") -> Axes:
    """Plot the predicted heat flux at one face, with the measured one and the error if known.

    Parameters
    ----------
    analysis : Analysis
        What `predict_fluxes` or `layer_properties` returned.
    ax : matplotlib Axes, optional
        Where to draw; by default a new figure.
    flux : str
        "q" for the inner face, which is the default, or "q_e" for the outer.

    Returns
    -------
    matplotlib Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import thermogum as tg
    >>> walls = tg.models.wall
    >>> wall = walls.Wall([walls.solid_layer("brick", "110 mm", k=0.71, rho_c=1.242e6)])
    >>> record = walls.simulate_record(wall, days=3, seed=1)
    >>> ax = tg.plots.surface_flux(walls.predict_fluxes(record.index, record, wall))
    """
    series = analysis.series
    kinds = [kind for kind in _PREDICTIONS if f"{flux}_{kind}" in series]
    if flux not in FACES or not kinds:
        raise InputError('this plots "q" or "q_e" of predict_fluxes or layer_properties.')
    ax = style.axes(ax)
    below = style.panel_below(ax) if flux in series else None
    x = style.time_axis(below or ax, analysis.time)
    scored = si_value(series["scored"]) > 0
    for kind in kinds:
        predicted, colour = si_value(series[f"{flux}_{kind}"]), _PREDICTIONS[kind]
        style.line(ax, x, predicted, color=colour, label=kind, linewidth=0.9)
        if below:
            errors = np.where(scored, predicted - si_value(series[flux]), np.nan)
            style.line(below, x, errors, color=colour, linewidth=0.7)
    if below:
        measured = si_value(series[flux])
        style.line(ax, x, measured, color=style.BLACK, label="measured", linewidth=0.9)
        below.axhline(0, color=style.GREY, linewidth=0.8)
        below.set_ylabel("error [W/m²]")
    ax.set_ylabel(style.label(flux, "W/m2", f"{FACES[flux]} flux"))
    style.legend(ax)
    return ax


def figures(analysis: Analysis) -> list[style.Figure]:
    """List the report's plots for design values, or for predicted fluxes."""
    if "layers" in analysis.tables:
        caption = "The resistance of each layer, from inside to outside, with ± 2u."
        height = 1.0 + 0.3 * len(analysis.tables["layers"])
        return [style.Figure(caption, partial(layer_resistances, analysis), height)]
    errors = " Below: predicted minus measured, in the rows that are scored."
    return [
        style.Figure(
            f"The heat flux at the {face} face, positive outwards."
            + errors * (flux in analysis.series),
            partial(surface_flux, analysis, flux=flux),
            4.0,
        )
        for flux, face in FACES.items()
    ]
