"""Plots of a layer's analysis: the spectrum, and the values step by step."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from thermogum.errors import InputError
from thermogum.models.common.analysis import Analysis
from thermogum.propagation.unwrapping import si_value
from thermogum.reports.plots import style, wall

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["power_spectrum", "step_values"]

_SHOWN_UNITS = {"k": "W/(m K)", "rho_c": "kJ/(m3 K)"}
_SPECTRUM_POINTS = 1500


def power_spectrum(analysis: Analysis, ax: Axes | None = None) -> Axes:
    """The spectra of both surface temperatures of `layer_properties`, against the period."""
    if "spectrum" not in analysis.details:
        raise InputError("this plots the spectrum of layer_properties. Give that analysis.")
    ax, found = style.axes(ax), analysis.details["spectrum"]
    first = int(np.searchsorted(found.frequencies, 1 / found.span)) - 1
    places = np.geomspace(max(first, 1), len(found.frequencies) - 1, _SPECTRUM_POINTS)
    starts = np.unique(places.astype(int))
    hours = 1 / (3600 * found.frequencies[starts])
    for (name, power), dashes in zip(found.power.items(), ("--", "-"), strict=True):
        peaks = np.maximum.reduceat(power, starts) / 3600
        if peaks.any():
            ax.loglog(hours, peaks, dashes, linewidth=1, label=style.symbol(name))
    period = found.period / 3600
    ax.axvline(period, color=style.GREY, linestyle=":", label=f"dominant period, {period:.3g} h")
    ax.set(xlabel="period [h]", ylabel="power density [K²·h]")
    style.legend(ax)
    return ax


def step_values(analysis: Analysis, ax: Axes | None = None, *, name: str = "k") -> Axes:
    """k or rho_c of each step of the finite-volume method, and the whole record's with ± 2u."""
    if name not in _SHOWN_UNITS or f"{name}_step" not in analysis.series:
        raise InputError('this plots "k" or "rho_c" of layer_properties by "finite-volume".')
    ax, unit = style.axes(ax), _SHOWN_UNITS[name]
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
    caption = "The power spectra of the surface temperatures."
    steps = [
        style.Figure(
            f"{name} from each single step, and from the whole record with ± 2u. Steps past the "
            "axis are not shown.",
            partial(step_values, analysis, name=name),
        )
        for name in _SHOWN_UNITS
        if f"{name}_step" in analysis.series
    ]
    spectrum = style.Figure(caption, partial(power_spectrum, analysis))
    return [spectrum, *steps, *wall.figures(analysis)]
