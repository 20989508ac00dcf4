"""Plots for any model: budgets, series, Monte Carlo, predictions, fits and sweeps."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from thermogum.errors import InputError, counted, nearest
from thermogum.propagation.graph.node import Array
from thermogum.propagation.inputs.measured import as_result
from thermogum.propagation.result import Result
from thermogum.propagation.unwrapping import changed, input_rows, node_of, origin_of
from thermogum.reports.plots import style
from thermogum.reports.plots.style import BLACK, BLUE, GREY, RED, label, symbol
from thermogum.units import parse_unit

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

    from thermogum.aliases import InputLike
    from thermogum.derivations.fitting import Fit
    from thermogum.propagation.monte_carlo.adaptive import MonteCarlo

__all__ = ["budget", "fit", "measured_against_predicted", "monte_carlo", "series", "sweep"]

_MOST_BARS = 12
_MOST_ERROR_BARS = 60


def budget(result: Result, ax: Axes | None = None) -> Axes:
    """Plot each input's share of a result's variance.

    The share of a correlation may be negative.

    Parameters
    ----------
    result : Result
        The result whose budget is shown. Inputs after the largest 12 share one bar.
    ax : matplotlib Axes, optional
        Where to draw; by default a new figure.

    Returns
    -------
    matplotlib Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import thermogum as tg
    >>> model = tg.Model(["y = a*x"])
    >>> inputs = {"a": tg.measured(2, u=0.1), "x": tg.measured(3, u=0.2)}
    >>> ax = tg.plots.budget(model.evaluate("y", inputs))
    """
    rows = [row for row in input_rows(result) if math.isfinite(row.share) and row.share]
    rows.sort(key=lambda row: -abs(row.share))
    bars = [(_input_label(row.input), 100 * row.share) for row in rows[:_MOST_BARS]]
    if rest := rows[_MOST_BARS:]:
        bars.append((counted(len(rest), "other"), 100 * sum(row.share for row in rest)))
    ax = style.axes(ax, budget_height(result))
    shares = [share for _, share in bars]
    drawn = ax.barh(range(len(bars)), shares, 0.65, color=[BLUE if s > 0 else RED for s in shares])
    ax.bar_label(drawn, [f"{s:.1f} %".replace("-", "−") for s in shares], padding=3, size="small")
    ax.set_yticks(range(len(bars)), [name for name, _ in bars])
    ax.set_ylim(max(len(bars), 1) - 0.5, -0.5)
    ax.margins(x=0.14)
    ax.grid(visible=False, axis="y")
    ax.set_xlabel(f"share of the variance of {symbol(result.name or 'the result')} [%]")
    return ax


def budget_height(result: Result) -> float:
    """Return the height in inches that a budget's bars need."""
    return 0.9 + 0.27 * min(sum(bool(row.share) for row in input_rows(result)), _MOST_BARS + 1)


def series(
    result: Result, ax: Axes | None = None, *, time: pd.DatetimeIndex | None = None, k: float = 2.0
) -> Axes:
    """Plot a series with a band of ± k·u.

    Parameters
    ----------
    result : Result
        A series, with one value in each row.
    ax : matplotlib Axes, optional
        Where to draw; by default a new figure.
    time : pandas.DatetimeIndex, optional
        The time of each row; by default the series' own index, or else the row number.
    k : float
        The coverage factor of the bands and bars; 2 by default, for about 95 %.

    Returns
    -------
    matplotlib Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import thermogum as tg
    >>> ax = tg.plots.series(tg.measured([20.1, 20.4, 20.2], "degC", u=0.1))
    """
    _require_series(result)
    ax = style.axes(ax)
    name = symbol(result.name or "value")
    x = rows_axis(ax, result.index if time is None else time, result.shape[0])
    shown = f"{name} ± {k:.3g}$u$" if node_of(result).uncertain else name
    style.line_with_band(ax, x, result, k, label=shown)
    ax.set_ylabel(label(result.name, result.unit))
    style.legend(ax)
    return ax


def monte_carlo(
    result: Result,
    sampled: MonteCarlo | None = None,
    ax: Axes | None = None,
    *,
    probability: float = 0.95,
) -> Axes:
    """Plot the Monte Carlo distribution and that of the linear law, each with its interval.

    Parameters
    ----------
    result : Result
        A scalar result.
    sampled : MonteCarlo, optional
        Its trials; by default `result.monte_carlo()` is run.
    ax : matplotlib Axes, optional
        Where to draw; by default a new figure.
    probability : float
        The coverage probability of the intervals; 0.95 by default.

    Returns
    -------
    matplotlib Axes
        The axes that were drawn on.

    References
    ----------
    JCGM 101:2008, section 8.

    Examples
    --------
    >>> import thermogum as tg
    >>> x = tg.measured(1, half_width=0.5)
    >>> ax = tg.plots.monte_carlo(x, x.monte_carlo(1000, seed=1))
    """
    from scipy import stats

    sampled = sampled or result.monte_carlo(probability=probability)
    trials, value, u = sampled.samples.magnitude, result.value.magnitude, result.u.magnitude
    ends = [end.magnitude for end in sampled.interval(probability)]
    linear = [end.magnitude for end in result.interval(probability)] if 0 < u < math.inf else []
    # Heavy tails would squeeze the body of the distribution into one bar.
    width = ends[1] - ends[0] or abs(ends[0]) * 1e-6 or 1.0
    low, high = np.clip(np.quantile(trials, [0.0005, 0.9995]), ends[0] - width, ends[1] + width)
    counts, edges = np.histogram(trials, 80, (low, high) if high - low > width / 2 else None)
    ax, percent = style.axes(ax), f"{100 * probability:g} %"
    density = counts / trials.size / np.diff(edges)
    shown = f"Monte Carlo, {sampled.trials:,} trials"
    ax.stairs(density, edges, fill=True, color=BLUE, alpha=0.4, label=shown)
    _vertical_lines(ax, ends, color=BLUE, label=f"its {percent} interval")
    if linear:
        x = np.linspace(min(low, value - 3.5 * u), max(high, value + 3.5 * u), 300)
        ax.plot(x, stats.t.pdf(x, min(result.dof, 1e6), value, u), color=RED, label="linear law")
        _vertical_lines(ax, linear, color=RED, linestyle="--", label=f"its {percent} interval")
    per = str(result.unit.difference)
    ax.set_xlabel(label(result.name, result.unit))
    ax.set_ylabel("probability density" + (f" [per {style.plain(per)}]" if per else ""))
    style.legend(ax, 4)
    return ax


def measured_against_predicted(
    measured: Result, predicted: Result, ax: Axes | None = None, *, k: float = 2.0
) -> Axes:
    """Plot measured against predicted values, with the line of equality.

    Parameters
    ----------
    measured, predicted : Result
        Two series with the same rows. Up to 60 points get bars of ± k·u.
    ax : matplotlib Axes, optional
        Where to draw; by default a new figure.
    k : float
        The coverage factor of the bands and bars; 2 by default, for about 95 %.

    Returns
    -------
    matplotlib Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import thermogum as tg
    >>> measured = tg.measured([2.1, 3.9, 6.2], "W", noise=0.1)
    >>> ax = tg.plots.measured_against_predicted(measured, tg.measured([2, 4, 6], "W"))
    """
    predicted = predicted.to(measured.unit)
    if measured.shape != predicted.shape:
        raise InputError("the measured and the predicted values must have the same rows.")
    ax = style.axes(ax)
    _points_with_bars(ax, predicted, measured, k, color=BLUE)
    low, high = min(*ax.get_xlim(), *ax.get_ylim()), max(*ax.get_xlim(), *ax.get_ylim())
    ax.plot([low, high], [low, high], "--", color=GREY, linewidth=1, label="equality")
    ax.set(xlim=(low, high), ylim=(low, high))
    ax.set_xlabel(label(predicted.name or measured.name, measured.unit, "predicted"))
    ax.set_ylabel(label(measured.name or predicted.name, measured.unit, "measured"))
    style.legend(ax)
    return ax


def fit(
    found: Fit,
    ax: Axes | None = None,
    *,
    against: str | InputLike | pd.DatetimeIndex | None = None,
    k: float = 2.0,
) -> Axes:
    """Plot the readings and the fitted model with its band, and the residuals below.

    Parameters
    ----------
    found : Fit
        What `Model.fit` returned.
    ax : matplotlib Axes, optional
        Where to draw; by default a new figure.
    against : str, series or pandas.DatetimeIndex, optional
        The x axis: an input's name, a series or times. By default it is the model's only series,
        or else the rows.
    k : float
        The coverage factor of the bands and bars; 2 by default, for about 95 %.

    Returns
    -------
    matplotlib Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import thermogum as tg
    >>> model = tg.Model(["y = a*x"])
    >>> x = tg.measured([1.0, 2.0, 3.0, 4.0])
    >>> y = tg.measured([2.1, 3.9, 6.2, 7.9], noise=0.1)
    >>> ax = tg.plots.fit(model.fit("y", {"x": x, "y": y}, {"a": 1.0}))
    """
    _require_series(found.observed)
    observed, rows = found.observed, found.observed.shape[0]
    predicted = found.predicted.to(observed.unit)
    abscissa = _abscissa(found, against)
    ax = style.axes(ax)
    below = style.panel_below(ax)
    if isinstance(abscissa, Result):
        x = abscissa.value.magnitude
        below.set_xlabel(label(abscissa.name, abscissa.unit))
    else:
        x = rows_axis(below, abscissa, rows)
    _points_with_bars(ax, x, observed, k, color=BLUE, label="measured")
    order = np.argsort(x)
    value, u = (np.broadcast_to(q.magnitude, rows)[order] for q in (predicted.value, predicted.u))
    style.line(ax, x[order], value, color=RED, label=f"fitted ± {k:.3g}$u$")
    style.band(ax, x[order], value - k * u, value + k * u, color=RED)
    ax.set_ylabel(label(predicted.name, observed.unit))
    style.legend(ax)
    below.axhline(0, color=GREY, linewidth=0.8)
    residuals = np.where(found.used, observed.value.magnitude - predicted.value.magnitude, np.nan)
    style.points(below, x, residuals, color=BLUE)
    below.set_ylabel(label("residual", observed.unit.difference).replace(" ", "\n", 1))
    return ax


def sweep(table: pd.DataFrame, ax: Axes | None = None) -> Axes:
    """Plot a result's u along a sweep, and each input's share of the variance below.

    Parameters
    ----------
    table : pandas.DataFrame
        What `Model.sweep` returned.
    ax : matplotlib Axes, optional
        Where to draw; by default a new figure.

    Returns
    -------
    matplotlib Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import thermogum as tg
    >>> model = tg.Model(["y = a*x"])
    >>> inputs = {"a": tg.measured(2, u=0.1), "x": tg.measured(3, u=0.2)}
    >>> ax = tg.plots.sweep(model.sweep("y", inputs, "x", values=[1, 2, 3]))
    """
    known = table.attrs.get("units", {})

    def head(column: str) -> str:
        inner = column[2:-1] if column.startswith("u(") else column
        unit = parse_unit(known.get(column, known.get(inner, "")))
        if inner == column:
            return label(column, unit)
        return f"$u$({symbol(inner)}) {label('', unit.difference)}".strip()

    table = table.sort_values(table.columns[0])
    varied, _, u = (str(column) for column in table.columns[:3])
    ax, marker = style.axes(ax, 4.6), "o" if len(table) <= 30 else ""
    below = style.panel_below(ax, 0.5)
    ax.plot(table[varied], table[u], color=BLACK, marker=marker, markersize=3.5)
    ax.set_ylabel(head(u))
    ax.set_ylim(bottom=0)
    shares = table[[column for column in table if str(column).startswith("share(")]]
    largest = shares.abs().max().nlargest(len(style.COLOURS))
    for place, column in enumerate(largest.index[largest > 0]):
        dashes, name = style.DASHES[place % len(style.DASHES)], _input_label(column[6:-1])
        below.plot(table[varied], 100 * shares[column], linestyle=dashes, label=name)
    below.set(xlabel=head(varied), ylabel="share of the\nvariance [%]")
    style.legend(below, 7)
    return ax


def _input_label(name: str) -> str:
    """Typeset the name of a budget's row, which may be the correlation of two inputs."""
    if name.startswith("correlation(") and name.count(", ") == 1:
        return "correlation({}, {})".format(*map(symbol, name[12:-1].split(", ")))
    return symbol(name)


def _require_series(result: Result) -> None:
    if len(result.shape) != 1:
        raise InputError(
            f"this plot takes a series of rows, and {result.name or 'the result'} is "
            f"{'a grid' if result.shape else 'one value'}. Try plots.budget."
        )


def rows_axis(ax: Axes, index: Any, rows: int) -> Array:
    """Label the x axis with times or row numbers, and return the numbers to plot against."""
    if index is not None and len(index) != rows:
        raise InputError(f"there are {len(index):,} times for {rows:,} rows. Give one for each.")
    if hasattr(index, "tz"):
        return style.time_axis(ax, index)
    ax.set_xlabel("row")
    return np.arange(1.0, rows + 1)


def _abscissa(found: Fit, against: Any) -> Any:
    """Choose what a fit is plotted against: a series, times, or None for the rows."""
    inputs = getattr(origin_of(found.predicted), "inputs", {})
    varying = {name: each for name, each in inputs.items() if each.shape}
    if against is None and len(varying) != 1:
        return found.observed.index
    if against is None or isinstance(against, str):
        name = against or next(iter(varying))
        if name not in varying:
            raise InputError(f"{name!r} is not a series of this fit. {nearest(name, varying)}")
        return changed(varying[name], name=name)
    return against if hasattr(against, "tz") else as_result(against)


def _points_with_bars(ax: Axes, x: Any, y: Result, k: float, **look: Any) -> None:
    """Draw points, with bars of ± k·u if they are few and uncertain."""
    across = k * x.u.magnitude if isinstance(x, Result) and node_of(x).uncertain else None
    x = x.value.magnitude if isinstance(x, Result) else x
    if np.size(x) > _MOST_ERROR_BARS or (across is None and not node_of(y).uncertain):
        return style.points(ax, x, y.value.magnitude, **look)
    up = k * y.u.magnitude if node_of(y).uncertain else None
    look["label"] = f"{look.get('label', 'readings')} ± {k:.3g}$u$"
    ax.errorbar(x, y.value.magnitude, up, across, "o", markersize=4, linewidth=0.8, **look)


def _vertical_lines(ax: Axes, places: list[float], **look: Any) -> None:
    ax.vlines(places, 0, 1, transform=ax.get_xaxis_transform(), linewidth=1, **look)
