"""Plots of a layered wall: where its resistance lies, and its fluxes as predicted and measured."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from thermogum.errors import InputError
from thermogum.models.common.analysis import Analysis
from thermogum.propagation.unwrapping import si_value
from thermogum.reports.plots import style

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["layer_resistances", "surface_flux"]

_FACES = {"q": "inner", "q_e": "outer"}
_PREDICTIONS = {"handbook": style.ORANGE, "fitted": style.BLUE, "predicted": style.BLUE}


def layer_resistances(analysis: Analysis, ax: Axes | None = None) -> Axes:
    """A bar for each layer of `design_values`, with ± 2u."""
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
    """q or q_e of `predict_fluxes` or `layer_properties`: as predicted and, if so, as measured."""
    series = analysis.series
    kinds = [kind for kind in _PREDICTIONS if f"{flux}_{kind}" in series]
    if flux not in _FACES or not kinds:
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
    ax.set_ylabel(style.label(flux, "W/m2", f"{_FACES[flux]} flux"))
    style.legend(ax)
    return ax


def figures(analysis: Analysis) -> list[style.Figure]:
    if "layers" in analysis.tables:
        caption = "The resistance of each layer, from inside to outside, with ± 2u."
        height = 1.0 + 0.3 * len(analysis.tables["layers"])
        return [style.Figure(caption, partial(layer_resistances, analysis), height)]
    errors = " Below: predicted less measured, in the rows that are scored."
    return [
        style.Figure(
            f"The heat flux at the {face} face, positive outwards."
            + errors * (flux in analysis.series),
            partial(surface_flux, analysis, flux=flux),
            4.0,
        )
        for flux, face in _FACES.items()
    ]
