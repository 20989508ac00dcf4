"""Which plots a report has, and each as an image inside the page."""

from __future__ import annotations

import base64
import importlib
import importlib.util
import io
import warnings
from dataclasses import replace
from functools import partial
from typing import Any

from thermogum.derivations.fitting import Fit
from thermogum.errors import listing
from thermogum.models.common.analysis import Analysis, working_of
from thermogum.propagation.unwrapping import changed, input_rows
from thermogum.reports.outcome import Outcome
from thermogum.reports.plots import excluded, general, style
from thermogum.reports.plots.style import SIZE, Figure

_MOST_OF_A_KIND = 6
_DOTS_PER_INCH = 170
# Text stays text, so the browser's fonts show any script; fixed ids make equal plots equal.
_SETTINGS = {"svg.fonttype": "none", "svg.hashsalt": "thermogum", "font.size": 9.5}


def figures_of(outcome: Outcome) -> list[Figure]:
    """List the method's own plots, then the main budget and each Monte Carlo distribution."""
    analysis = outcome.analysis
    topic = f"thermogum.reports.plots.{working_of(analysis).topic}"
    if working_of(analysis).topic and importlib.util.find_spec(topic):
        figures = list(importlib.import_module(topic).figures(analysis))
    else:
        figures = _general_figures(analysis)
    if outcome.logged is not None:
        figures = [replace(each, draw=partial(_shaded, outcome, each)) for each in figures]
        names = [c for n, text in outcome.sources.items() for c in outcome.sensors.get(n, [text])]
        draw = partial(excluded.logged_readings, outcome.logged, names, outcome.excluded)
        caption = f"The readings as logged. Shaded and left out: {listing(outcome.excluded)}."
        figures[1:1] = [Figure(caption, draw, 4.2)] if names else []
    for name, result in list(analysis.results.items())[:1]:
        if sum(row.share > 0 for row in input_rows(result)) > 1:
            caption = f"Each input's share of the variance of {name}."
            draw = partial(general.budget, result)
            figures.append(Figure(caption, draw, general.budget_height(result)))
    scalars = [name for name in outcome.monte_carlo if not analysis.results[name].shape]
    for name in scalars[:_MOST_OF_A_KIND]:
        result, sampled = changed(analysis.results[name], name=name), outcome.monte_carlo[name]
        draw = partial(general.monte_carlo, result, sampled, probability=outcome.probability)
        figures.append(Figure(f"The distribution of {name}: Monte Carlo and linear law.", draw))
    return figures


def lead_figure(outcome: Outcome, figures: list[Figure]) -> Figure | None:
    """Choose the first page's plot: the readings against time, or else the first plot."""
    for figure in figures:
        if figure.shows_readings:
            return figure
    if outcome.readings and outcome.time is not None:
        return Figure("The readings.", partial(_readings, outcome), 4.2, shows_readings=True)
    return figures[0] if figures else None


def _readings(outcome: Outcome, ax: Any) -> Any:
    """Draw the readings, in a panel for each unit."""
    panels: dict[str, list[str]] = {}
    for name, series in outcome.readings.items():
        panels.setdefault(str(series.unit), []).append(name)
    axes = [style.axes(ax)]
    while (left := len(panels) - len(axes)) > 0:
        axes.append(style.panel_below(axes[-1], left / (left + 1)))
    x = style.time_axis(axes[-1], outcome.time)
    for panel, (unit, names) in zip(axes, panels.items(), strict=True):
        for name in names:
            style.line(panel, x, outcome.readings[name].value.magnitude, label=style.symbol(name))
        if len(names) > 1:
            style.legend(panel, 8)
        named = f"{style.symbol(names[0])} " * (len(names) == 1)
        panel.set_ylabel(named + (f"[{style.plain(unit)}]" if unit else ""))
    excluded.shade(ax, outcome.excluded)
    return ax


def _shaded(outcome: Outcome, figure: Figure, ax: Any) -> Any:
    """Draw a figure, and shade the excluded periods if it is one over time."""
    excluded.shade(drawn := figure.draw(ax), outcome.excluded)
    return drawn


def _general_figures(analysis: Analysis) -> list[Figure]:
    """List the plots for an analysis that has none of its own: a sweep, a fit, its series."""
    figures = []
    if "sweep" in analysis.tables:
        draw = partial(general.sweep, analysis.tables["sweep"])
        figures.append(Figure("The uncertainty and each input's share along the sweep.", draw, 4.6))
    series = analysis.series
    if isinstance(fit := analysis.details.get("fit"), Fit):
        caption = "The readings, the fitted model and the residuals."
        figures.append(Figure(caption, partial(general.fit, fit), 4.2))
        series = {name: each for name, each in series.items() if name in analysis.results}
    for name, rows in list(series.items())[:_MOST_OF_A_KIND]:
        if len(rows.shape) == 1 and "sweep" not in analysis.tables:
            timed = analysis.time is not None and len(analysis.time) == rows.shape[0]
            time = analysis.time if timed else None
            draw = partial(general.series, changed(rows, name=name), time=time)
            figures.append(Figure(f"{name}, row by row.", draw, 2.8))
    return figures


def image(figure: Figure) -> str:
    """Draw a figure as an SVG data URL, whatever the user's matplotlib settings are."""
    import matplotlib
    from matplotlib.figure import Figure as Sheet

    defaults: Any = {
        key: each for key, each in matplotlib.rcParamsDefault.items() if key != "backend"
    }
    stream = io.BytesIO()
    with matplotlib.rc_context(defaults | _SETTINGS), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        sheet = Sheet(figsize=(SIZE[0], figure.height), layout="constrained")
        figure.draw(sheet.add_subplot())
        nothing = dict.fromkeys(("Date", "Creator", "Format", "Type"))
        sheet.savefig(stream, format="svg", dpi=_DOTS_PER_INCH, metadata=nothing)
    return "data:image/svg+xml;base64," + base64.b64encode(stream.getvalue()).decode()
