"""What all plots share: colours, labels, the time axis and thinning."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any
from weakref import WeakKeyDictionary

import numpy as np

from thermogum._markup import harmless
from thermogum._names import split_name
from thermogum.models.common.time_axis import has_dates
from thermogum.propagation.graph.node import Array
from thermogum.propagation.result import Result
from thermogum.reports.plots.thinning import band_envelope, distinct_points, envelope
from thermogum.units import Unit, parse_unit

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7", "#56B4E9", "#000000")
BLUE, RED, GREEN, ORANGE, PURPLE, SKY, BLACK = COLOURS
GREY = "#777777"
DASHES = ("-", "--", "-.", ":")
MARKERS = ("o", "s", "^", "D", "v", "P", "X")
SEQUENTIAL, DIVERGING = "viridis", "RdBu_r"
SIZE = (7.0, 3.4)
# For the axes that `time_axis` has labelled: where a timestamp lies on them.
TIME_AXES: WeakKeyDictionary[Axes, Callable[[Any], float]] = WeakKeyDictionary()

_LONGEST_TEXT = 80
_MOST_VECTOR_POINTS = 400


@dataclass(frozen=True)
class Figure:
    """A plot of a report. `draw` gets empty axes, 7 inches wide and `height` inches high."""

    caption: str
    draw: Callable[[Axes], Axes]
    height: float = SIZE[1]
    shows_readings: bool = False


def axes(ax: Axes | None = None, height: float = SIZE[1]) -> Axes:
    """Style the given axes, or those of a new pyplot figure."""
    if ax is None:
        from matplotlib import pyplot

        _, ax = pyplot.subplots(figsize=(SIZE[0], height), layout="constrained")
    if not ax.has_data():
        ax.set_prop_cycle(color=COLOURS)
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(visible=True, color="#e4e4e4", linewidth=0.6)
    ax.set_axisbelow(True)
    return ax


def panel_below(ax: Axes, share: float = 0.3) -> Axes:
    """Add axes under `ax` with the same x, as for residuals. They take `share` of its height."""
    place, figure = ax.get_subplotspec(), ax.figure
    if place is None:
        below = ax.inset_axes((0, -share - 0.05, 1, share), sharex=ax)
    else:
        grid = place.subgridspec(2, 1, height_ratios=(1 - share, share))
        ax.set_subplotspec(grid[0])
        below = figure.add_subplot(grid[1], sharex=ax)
    ax.tick_params(labelbottom=False)
    ax.xaxis.offsetText.set_visible(False)
    return axes(below)


def plain(text: object) -> str:
    """Escape users' text, so that matplotlib neither reads it as math nor hides it in a legend."""
    shown = " ".join(harmless(text).split())
    if len(shown) > _LONGEST_TEXT:
        shown = shown[: _LONGEST_TEXT - 1] + "…"
    return " " * shown.startswith("_") + shown.replace("$", r"\$")


def symbol(name: str) -> str:
    """Typeset a quantity's name with its Greek letters and subscript. Other text stays as it is."""
    parts = split_name(name) if len(name) < _LONGEST_TEXT else None
    if parts is None or parts.is_word:
        return plain(name)
    return f"${parts.latex}$"


def label(name: str, unit: Unit | str = "", about: str = "") -> str:
    """Write an axis label: ("h_c", "W/m2K", "convection") gives "convection h_c [W/(m²·K)]"."""
    shown = str(parse_unit(unit) if isinstance(unit, str) else unit)
    return " ".join(filter(None, (plain(about), symbol(name), shown and f"[{plain(shown)}]")))


def legend(ax: Axes, columns: int = 3) -> None:
    """Put a legend above the axes, where it hides no data."""
    if ax.get_legend_handles_labels()[0]:
        ax.legend(
            loc="lower left",
            bbox_to_anchor=(0, 1),
            ncols=columns,
            frameon=False,
            fontsize="small",
            borderaxespad=0.2,
        )


def time_axis(ax: Axes, time: Any) -> Array:
    """Label the x axis for a DatetimeIndex, and return the numbers to plot against.

    A clock without dates, which starts in 1970, is shown as hours from its start.
    """
    from matplotlib import dates

    timestamps = (time.tz_convert(None) if time.tz else time).to_numpy()
    if len(time) and not has_dates(time):
        ax.set_xlabel("time from the start [h]")
        TIME_AXES[ax] = lambda each: float((each - time[0]).total_seconds() / 3600)
        return np.asarray((timestamps - timestamps[0]) / np.timedelta64(1, "h"))
    zone = time.tz or "UTC"
    locator = dates.AutoDateLocator(tz=zone, minticks=4, maxticks=9)
    ax.xaxis.set_major_locator(locator)
    ax.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator, tz=zone))
    ax.set_xlabel("time")
    TIME_AXES[ax] = lambda each: float(dates.date2num(each.to_datetime64()))
    return np.asarray(dates.date2num(timestamps))


def line(ax: Axes, x: Any, y: Any, **style: Any) -> str:
    """Draw a thinned line that keeps its peaks and breaks at gaps, and return its colour."""
    x, y = envelope(np.asarray(x, float), np.asarray(y, float))
    (drawn,) = ax.plot(x, y, **{"linewidth": 1.2, **style})
    known = np.pad(np.isfinite(y), 1)
    if (alone := known[1:-1] & ~known[:-2] & ~known[2:]).any():
        ax.plot(x[alone], y[alone], ".", markersize=3, color=drawn.get_color())
    return str(drawn.get_color())


def band(ax: Axes, x: Any, low: Any, high: Any, **style: Any) -> None:
    """Draw a thinned band that covers every row's interval."""
    x, low, high = band_envelope(*(np.asarray(each, float) for each in (x, low, high)))
    ax.fill_between(x, low, high, **{"color": BLUE, "alpha": 0.22, "linewidth": 0, **style})


def line_with_band(ax: Axes, x: Any, result: Result, k: float = 2.0, **style: Any) -> str:
    """Draw a series in its own unit with a band of ± k·u, and return its colour."""
    value, u = result.value.magnitude, result.u.magnitude
    colour = line(ax, x, value, **style)
    if np.any(u > 0):
        band(ax, x, value - k * u, value + k * u, color=colour)
    return colour


def points(ax: Axes, x: Any, y: Any, **style: Any) -> None:
    """Draw a scatter plot without the points that others would hide. Outliers always stay."""
    x, y = (np.ravel(each).astype(float) for each in np.broadcast_arrays(x, y))
    kept = distinct_points(x, y)
    many = kept.size > _MOST_VECTOR_POINTS
    size = 2.5 if many else 4.5 if kept.size < 60 else 3
    usual: dict[str, Any] = {
        "marker": "o",
        "markersize": size,
        "markeredgewidth": 0,
        "rasterized": many,
    }
    ax.plot(x[kept], y[kept], linestyle="none", **usual | style)
