"""What the plots of rooms and gaps share: points with their line, and results by period."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from thermogum.arguments import argument
from thermogum.errors import InputError
from thermogum.reports.plots import style

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from thermogum.models.common.analysis import Analysis
    from thermogum.models.common.slopes import Line

NEEDS_A_RECORD = "this plot takes a record, and the analysis is of single values."
_MOST_TICKS = 7


def points_and_line(ax: Axes, found: Line, name: str, colour: str, dashes: str = "-") -> None:
    """Draw the points of a fit and their line."""
    x, y, fitted = found.drawn()
    ends = [x.argmin(), x.argmax()]
    ends_x, ends_y = x[ends], fitted[ends]
    if not found.intercept:  # extend the line to the origin
        far, ends_x = np.abs(x).argmax(), np.array([min(x.min(), 0), max(x.max(), 0)])
        ends_y = ends_x * fitted[far] / x[far]
    style.points(ax, x, y, color=colour, alpha=0.55, label=name)
    shown = f"fit, $R^2$ = {found.r_squared()[0]:.3f}"
    ax.plot(ends_x, ends_y, dashes, color=style.BLACK, linewidth=1.1, label=shown)


def by_period(analysis: Analysis, names: Mapping[str, str], ax: Axes | None, k: float) -> Axes:
    """Draw columns of the table of periods with error bars. `names` gives each its label."""
    if "periods" not in analysis.tables:
        raise InputError(f"this plot needs results by period. Add {argument('by', 'week')}.")
    frame = analysis.tables["periods"]
    ax, places = style.axes(ax), np.arange(len(frame))
    for number, (column, shown) in enumerate(names.items()):
        shift = 0.5 * ((number + 0.5) / len(names) - 0.5)
        marker = style.MARKERS[number % len(style.MARKERS)]
        bars = k * frame[f"u({column})"]
        look: dict[str, Any] = {"markersize": 4, "linewidth": 0.8, "label": shown}
        ax.errorbar(places + shift, frame[column], bars, fmt=marker, **look)
    every = -(-len(frame) // _MOST_TICKS)
    ax.set_xticks(places[::every], [n.replace(" ", "\n") for n in frame.iloc[::every, 0]])
    ax.set(xlabel=frame.columns[0], xlim=(-0.6, len(frame) - 0.4))
    ax.set_ylabel(f"coefficient ± {k:.3g}$u$ {style.label('', 'W/m2K')}")
    style.legend(ax, 6)
    return ax
