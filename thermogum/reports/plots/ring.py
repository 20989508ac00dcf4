"""Plots of the ring of rooms."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from thermogum.errors import InputError
from thermogum.models.common.analysis import Analysis
from thermogum.models.ring import Trajectory
from thermogum.models.ring.figures import BEHAVIOURS
from thermogum.reports.plots import style
from thermogum.reports.plots.style import COLOURS, DASHES, GREY, MARKERS, Figure, label

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["ring_heaters", "ring_map", "ring_temperatures"]

_MOST_LINES = 4
_COLUMNS = 900


def _motion(subject: Analysis | Trajectory) -> Trajectory:
    if isinstance(subject, Trajectory):
        return subject
    found: Trajectory | None = subject.details.get("cycle") or subject.details.get("trajectory")
    if found is None:
        raise InputError("this has no cycle to plot. Plot a run from ring.simulate instead.")
    return found


def ring_temperatures(subject: Analysis | Trajectory, ax: Axes | None = None) -> Axes:
    """The air of the first rooms between the limits, and their walls below; of a run or a cycle."""
    motion = _motion(subject)
    given, ax = motion._setting, style.axes(ax)
    even = np.linspace(0, motion.duration, _COLUMNS)
    corners = np.cumsum(motion._path.waits)[: 2 * _COLUMNS] * given.scale("t_0")
    frame, below = motion.at(np.union1d(even, corners)), style.panel_below(ax)
    for room in range(min(given.ring.rooms, _MOST_LINES)):
        looks = {"color": COLOURS[room], "linestyle": DASHES[room]}
        style.line(ax, frame["t"], frame[f"T_{room + 1}"], label=f"room {room + 1}", **looks)
        style.line(below, frame["t"], frame[f"T_w{room + 1}"], **looks)
    for limit in (given.ring.low, given.ring.high):
        ax.axhline(given.temperatures(limit), color=GREY, linewidth=0.8)
    scaled = "" if given.scales else "scaled "
    ax.set_ylabel(label("T", given.unit("degC"), f"air, {scaled}".strip(", ")))
    below.set_ylabel(label("T_w", given.unit("degC"), "walls"))
    below.set_xlabel(label("t", given.unit("s"), f"{scaled}time"))
    below.ticklabel_format(axis="y", useOffset=False)
    style.legend(ax, _MOST_LINES)
    return ax


def ring_heaters(subject: Analysis | Trajectory, ax: Axes | None = None) -> Axes:
    """When each room's heater is on, which shows the phases of any number of rooms."""
    from matplotlib.colors import ListedColormap
    from matplotlib.ticker import MaxNLocator

    motion = _motion(subject)
    given, ax = motion._setting, style.axes(ax)
    _, heaters = motion._path.at(np.linspace(0, motion._path.duration, _COLUMNS))
    ax.imshow(
        heaters[:, motion._kinds].T,
        ListedColormap(["white", style.RED]),
        aspect="auto",
        vmin=0,
        vmax=1,
        interpolation="nearest",
        extent=(0, motion.duration, given.ring.rooms + 0.5, 0.5),
    )
    ax.grid(visible=False)
    ax.yaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    ax.set_ylabel("room (heater on in red)")
    ax.set_xlabel(label("t", given.unit("s"), "time" if given.scales else "scaled time"))
    return ax


def ring_map(analysis: Analysis, ax: Axes | None = None) -> Axes:
    """What each start leads to, at each value of a synchronisation map. Open marks are unstable."""
    if "runs" not in analysis.tables:
        raise InputError("this is no map. Make one with ring.synchronisation_map.")
    runs, vary, ax = analysis.tables["runs"], analysis.details["vary"], style.axes(ax)
    values, columns = np.unique(runs[vary], return_inverse=True)
    rows, starts = runs["start"].factorize()
    unstable = runs["stable"].isin([False]).to_numpy()
    looks = zip(BEHAVIOURS, (*COLOURS, GREY), (*MARKERS, "*"), strict=True)
    for behaviour, colour, marker in looks:
        chosen = (runs["behaviour"] == behaviour).to_numpy()
        for part, fill, name in (
            (chosen & ~unstable, colour, behaviour),
            (chosen & unstable, "none", f"{behaviour}, unstable"),
        ):
            if part.any():
                ax.plot(columns[part], rows[part], marker, color=colour, mfc=fill, label=name)
    every = -(-len(values) // 12)
    ax.set_xticks(range(len(values))[::every], [f"{value:.3g}" for value in values[::every]])
    every = -(-len(starts) // 16)
    ax.set_yticks(range(len(starts))[::every], starts[::every])
    ax.set_ylim(len(starts) - 0.5, -0.5)
    ax.set_xlabel(label(vary))
    style.legend(ax)
    return ax


def figures(analysis: Analysis) -> list[Figure]:
    if "runs" in analysis.tables:
        return [Figure("What each start leads to.", partial(ring_map, analysis))]
    settled = "one settled period" if "period" in analysis.results else "the last stretch followed"
    found = []
    for key, when in (("cycle", settled), ("trajectory", "the run from the start")):
        if motion := analysis.details.get(key):
            rooms = motion._setting.ring.rooms
            which = f" of the first {_MOST_LINES} rooms" if rooms > _MOST_LINES else ""
            caption = f"The air and the walls{which} in {when}. Grey lines are the limits."
            found.append(Figure(caption, partial(ring_temperatures, motion), 4.2))
            if rooms > 1:
                found.append(Figure(f"The heaters in {when}.", partial(ring_heaters, motion), 2.4))
    return found
