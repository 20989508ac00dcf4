"""Plots of a layer's analysis: the spectrum, and the values step by step."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from thermogum.errors import InputError
from thermogum.models.common.analysis import Analysis
from thermogum.models.layer.handbook import SHOWN_UNITS
from thermogum.models.layer.properties import LayerWorking
from thermogum.propagation.unwrapping import si_value
from thermogum.reports.plots import style, wall

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["power_spectrum", "step_values"]

_SPECTRUM_POINTS = 1500


def power_spectrum(analysis: Analysis, ax: Axes | None = None) -> Axes:
    """Plot the power spectra of a layer's surface temperatures against the period.

    Parameters
    ----------
    analysis : Analysis
        What `layer_properties` returned.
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
    >>> record = walls.simulate_record(wall, days=3, seed=1)
    >>> inputs = {name: record[name] for name in ("q", "q_e", "T_si", "T_se")} | {"d": "110 mm"}
    >>> ax = tg.plots.power_spectrum(tg.models.layer_properties(record.index, inputs))
    """
    if not isinstance(analysis.details, LayerWorking):
        raise InputError("this plots the spectrum of layer_properties. Give that analysis.")
    ax, spectrum = style.axes(ax), analysis.details.spectrum
    first = int(np.searchsorted(spectrum.frequencies, 1 / spectrum.span)) - 1
    places = np.geomspace(max(first, 1), len(spectrum.frequencies) - 1, _SPECTRUM_POINTS)
    starts = np.unique(places.astype(int))
    hours = 1 / (3600 * spectrum.frequencies[starts])
    for (name, power), dashes in zip(spectrum.power.items(), ("--", "-"), strict=True):
        peaks = np.maximum.reduceat(power, starts) / 3600
        if peaks.any():
            ax.loglog(hours, peaks, dashes, linewidth=1, label=style.symbol(name))
    period = spectrum.period / 3600
    ax.axvline(period, color=style.GREY, linestyle=":", label=f"dominant period, {period:.3g} h")
    ax.set(xlabel="period [h]", ylabel="power density [K²·h]")
    style.legend(ax)
    return ax


def step_values(analysis: Analysis, ax: Axes | None = None, *, name: str = "k") -> Axes:
    """Plot k or rho_c from each single step, and from the whole record with ± 2u.

    Parameters
    ----------
    analysis : Analysis
        What `layer_properties` returned with `method="finite-volume"`.
    ax : matplotlib Axes, optional
        Where to draw; by default a new figure.
    name : str
        "k", which is the default, or "rho_c".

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
    >>> inputs = {name: record[name] for name in ("q", "q_e", "T_si", "T_se")} | {"d": "110 mm"}
    >>> analysis = tg.models.layer_properties(record.index, inputs, method="finite-volume")
    >>> ax = tg.plots.step_values(analysis)
    """
    if name not in SHOWN_UNITS or f"{name}_step" not in analysis.series:
        raise InputError('this plots "k" or "rho_c" of layer_properties by "finite-volume".')
    ax, unit = style.axes(ax), SHOWN_UNITS[name]
    x = style.time_axis(ax, analysis.time)
    values = analysis.series[f"{name}_step"].to(unit).value.magnitude
    ill = si_value(analysis.series[f"{name}_ill_conditioned"]) > 0
    overall = analysis.results[name].to(unit)
    value, u = overall.value.magnitude, overall.u.magnitude
    shown = (values > 0) & (values < 2.5 * value)
    for rows, colour, text in (
        (ill, "#bbbbbb", "ill-conditioned"),
        (~ill, style.BLUE, "well-conditioned"),
    ):
        if (rows & shown).any():
            style.points(ax, x[rows & shown], values[rows & shown], color=colour, label=text)
    ax.axhline(value, color=style.RED, linewidth=1.2, label="whole record")
    ax.axhspan(value - 2 * u, value + 2 * u, color=style.RED, alpha=0.2, linewidth=0)
    ax.set(ylim=(0, 2.5 * value), ylabel=style.label(name, unit))
    style.legend(ax)
    return ax


def figures(analysis: Analysis) -> list[style.Figure]:
    """List the report's plots: the spectrum, any step values, and the fluxes."""
    caption = "The power spectra of the surface temperatures."
    steps = [
        style.Figure(
            f"{name} from each single step, and from the whole record with ± 2u. Steps beyond the "
            "axis are not shown.",
            partial(step_values, analysis, name=name),
        )
        for name in SHOWN_UNITS
        if f"{name}_step" in analysis.series
    ]
    spectrum = style.Figure(caption, partial(power_spectrum, analysis))
    return [spectrum, *steps, *wall.figures(analysis)]
