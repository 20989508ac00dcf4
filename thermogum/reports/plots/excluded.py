"""The periods that were left out of a record: shaded in any plot, and shown with their readings."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from thermogum.errors import InputError
from thermogum.reports.plots import style

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from thermogum.records import Column, Record
    from thermogum.records.time.periods import Exclusion

__all__ = ["shade_excluded"]

_SHADE = {"facecolor": "#f6e3c8", "linewidth": 0}
_MOST_PANELS = 4


def shade_excluded(record: Record, ax: Axes) -> Axes:
    """Shade the periods that were left out of a record, in a plot over time.

    Parameters
    ----------
    record : Record
        From `Record.excluding`.
    ax : matplotlib Axes
        From a plot of this package, such as `wall_readings`. All its panels are shaded.

    Returns
    -------
    matplotlib Axes
        The same axes.

    Examples
    --------
    >>> import pandas as pd, thermogum as tg
    >>> time = pd.date_range("2025-01-13", periods=24, freq="h")
    >>> record = tg.records.read(pd.DataFrame({"time": time, "T [degC]": range(24)}))
    >>> record = record.excluding("2025-01-13 08:00/2025-01-13 12:00")
    >>> ax = tg.plots.series(tg.measured(record.column("T").values, "degC"), time=record.time)
    >>> len(tg.plots.shade_excluded(record, ax).patches)
    1
    """
    if not shade(ax, record.excluded):
        raise InputError("this plot has no time axis. Shade one that was drawn with times.")
    return ax


def shade(ax: Axes, periods: Sequence[Exclusion], *, hides: bool = True) -> bool:
    """Shade the panels of a plot over time, and tell whether it is one.

    The shade `hides` the straight lines that join the rows on either side of it.
    """
    panels = ax.get_shared_x_axes().get_siblings(ax)
    place = next((style.TIME_AXES[each] for each in panels if each in style.TIME_AXES), None)
    if place is None:
        return False
    for panel in panels:
        limits = panel.get_xlim()
        for period in periods:
            start, end = place(period.first), place(period.last)
            panel.axvspan(start, end, zorder=2.2 if hides else 0, **_SHADE)
            if panel is ax and limits[0] < (middle := (start + end) / 2) < limits[1]:
                on_top = panel.get_xaxis_transform()
                words = {"ha": "center", "va": "top", "rotation": 90, "fontsize": "small"}
                panel.text(middle, 0.98, "left out", transform=on_top, **words)  # type: ignore[arg-type]
        panel.set_xlim(limits)
    return True


def logged_readings(
    record: Record, names: Sequence[str], periods: Sequence[Exclusion], ax: Axes
) -> Axes:
    """Plot columns as they were logged, with a panel for each unit and the periods shaded."""
    by_unit: dict[str, list[Column]] = {}
    for column in map(record.column, dict.fromkeys(names)):
        by_unit.setdefault(str(column.unit or ""), []).append(column)
    units = list(by_unit)[:_MOST_PANELS]
    panels = [style.axes(ax)]
    for left in range(len(units), 1, -1):
        panels.append(style.panel_below(panels[-1], 1 - 1 / left))
    x = style.time_axis(panels[-1], record.local_time)
    for panel, unit in zip(panels, units, strict=False):
        for column in by_unit[unit]:
            style.line(panel, x, column.values, label=style.plain(column.name))
        panel.set_ylabel(f"reading [{style.plain(unit)}]" if unit else "reading")
        style.legend(panel, 4)
    shade(ax, periods, hides=False)
    return ax
