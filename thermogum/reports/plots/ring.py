"""Plots of the ring of rooms."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from thermogum.errors import InputError
from thermogum.models.common.analysis import Analysis, working_as
from thermogum.models.ring import Trajectory
from thermogum.models.ring.analysis import CycleWorking
from thermogum.models.ring.behaviour import BEHAVIOURS
from thermogum.models.ring.synchronisation import MapWorking
from thermogum.models.ring.trajectory import unwrap
from thermogum.reports.plots import style
from thermogum.reports.plots.style import COLOURS, DASHES, GREY, MARKERS, Figure, label

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["ring_heaters", "ring_map", "ring_ripple", "ring_temperatures"]

_MOST_LINES = 4
_TIME_POINTS = 900


def _trajectory(subject: Analysis | Trajectory) -> Trajectory:
    """Pick the motion to plot: a run as it is, or an analysis's cycle."""
    if isinstance(subject, Trajectory):
        return subject
    working = subject.details
    if isinstance(working, CycleWorking) and (found := working.cycle or working.trajectory):
        return found
    raise InputError("this has no cycle to plot. Plot a run from ring.simulate instead.")


def ring_temperatures(subject: Analysis | Trajectory, ax: Axes | None = None) -> Axes:
    """Plot the air of the first four rooms between the limits, and their walls below.

    Parameters
    ----------
    subject : Analysis or Trajectory
        What `ring.settled_cycle` or `ring.simulate` returned.
    ax : matplotlib Axes, optional
        Where to draw; a new figure by default.

    Returns
    -------
    matplotlib Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import thermogum as tg
    >>> ax = tg.plots.ring_temperatures(tg.models.ring.simulate(2, duration=5))
    """
    run, ax = _trajectory(subject), style.axes(ax)
    case, history = unwrap(run)
    even = np.linspace(0, run.duration, _TIME_POINTS)
    corners = np.cumsum(history.waits)[: 2 * _TIME_POINTS] * case.scale("t_0")
    frame, below = run.at(np.union1d(even, corners)), style.panel_below(ax)
    for room in range(min(case.ring.rooms, _MOST_LINES)):
        looks = {"color": COLOURS[room], "linestyle": DASHES[room]}
        style.line(ax, frame["t"], frame[f"T_{room + 1}"], label=f"room {room + 1}", **looks)
        style.line(below, frame["t"], frame[f"T_w{room + 1}"], **looks)
    for limit in (case.ring.low, case.ring.high):
        ax.axhline(case.unscaled(limit), color=GREY, linewidth=0.8)
    scaled = "" if case.scales else "scaled "
    ax.set_ylabel(label("T", case.unit("degC"), f"air, {scaled}".strip(", ")))
    below.set_ylabel(label("T_w", case.unit("degC"), "walls"))
    below.set_xlabel(label("t", case.unit("s"), f"{scaled}time"))
    below.ticklabel_format(axis="y", useOffset=False)
    style.legend(ax, _MOST_LINES)
    return ax


def ring_ripple(subject: Analysis | Trajectory, ax: Axes | None = None) -> Axes:
    """Plot how the first four walls swing about their means, as in Sen's Fig. 11.

    Parameters
    ----------
    subject : Analysis or Trajectory
        What `ring.settled_cycle` or `ring.simulate` returned.
    ax : matplotlib Axes, optional
        Where to draw; a new figure by default.

    Returns
    -------
    matplotlib Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import thermogum as tg
    >>> ax = tg.plots.ring_ripple(tg.models.ring.settled_cycle(1))
    """
    run, ax = _trajectory(subject), style.axes(ax)
    case, frame = unwrap(run)[0], run.at(np.linspace(0, run.duration, _TIME_POINTS))
    for wall in range(min(case.ring.rooms, _MOST_LINES)):
        values = frame[f"T_w{wall + 1}"]
        mean = f"{values.mean():.5g} {case.unit('degC')}".strip()
        looks = {"color": COLOURS[wall], "linestyle": DASHES[wall]}
        text = f"wall {wall + 1}, mean {mean}"
        style.line(ax, frame["t"], values - values.mean(), label=text, **looks)
    ax.set_ylabel(f"{style.symbol('T_w')} less its mean" + " [K]" * bool(case.scales))
    ax.set_xlabel(label("t", case.unit("s"), "time" if case.scales else "scaled time"))
    ax.ticklabel_format(axis="y", useMathText=True)
    style.legend(ax, 2)
    ax.yaxis.offsetText.set(horizontalalignment="right")
    return ax


def ring_heaters(subject: Analysis | Trajectory, ax: Axes | None = None) -> Axes:
    """Plot when each room's heater is on, which shows the phases of any number of rooms.

    Parameters
    ----------
    subject : Analysis or Trajectory
        What `ring.settled_cycle` or `ring.simulate` returned.
    ax : matplotlib Axes, optional
        Where to draw; a new figure by default.

    Returns
    -------
    matplotlib Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import thermogum as tg
    >>> ax = tg.plots.ring_heaters(tg.models.ring.simulate(2, duration=5))
    """
    from matplotlib.colors import ListedColormap
    from matplotlib.ticker import MaxNLocator

    run, ax = _trajectory(subject), style.axes(ax)
    case, history = unwrap(run)
    _, heaters = history.at(np.linspace(0, history.duration, _TIME_POINTS))
    ax.imshow(
        heaters[:, history.modes.kinds[: case.ring.rooms]].T,
        ListedColormap(["white", style.RED]),
        aspect="auto",
        vmin=0,
        vmax=1,
        interpolation="nearest",
        extent=(0, run.duration, case.ring.rooms + 0.5, 0.5),
    )
    ax.grid(visible=False)
    ax.yaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    ax.set_ylabel("room (heater on in red)")
    ax.set_xlabel(label("t", case.unit("s"), "time" if case.scales else "scaled time"))
    return ax


def ring_map(analysis: Analysis, ax: Axes | None = None) -> Axes:
    """Plot what each start leads to in a synchronisation map. Open marks are unstable cycles.

    Parameters
    ----------
    analysis : Analysis
        What `ring.synchronisation_map` returned.
    ax : matplotlib Axes, optional
        Where to draw; a new figure by default.

    Returns
    -------
    matplotlib Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import thermogum as tg
    >>> found = tg.models.ring.synchronisation_map(2, {"m": 0}, "K", [0, 0.1], starts=2)
    >>> ax = tg.plots.ring_map(found)
    """
    if not isinstance(analysis.details, MapWorking):
        raise InputError("this is not a map. Make one with ring.synchronisation_map.")
    runs, vary, ax = analysis.tables["runs"], analysis.details.vary, style.axes(ax)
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
    """List the figures of a report."""
    if isinstance(analysis.details, MapWorking):
        return [Figure("What each start leads to.", partial(ring_map, analysis))]
    settled = "one settled period" if "period" in analysis.results else "the end of the search"
    working, found = working_as(analysis, CycleWorking), []
    for run, when in ((working.cycle, settled), (working.trajectory, "the run from the start")):
        if run:
            rooms = unwrap(run)[0].ring.rooms
            which = f" of the first {_MOST_LINES} rooms" if rooms > _MOST_LINES else ""
            caption = f"The air and the walls{which} in {when}. Grey lines are the limits."
            found.append(Figure(caption, partial(ring_temperatures, run), 4.2))
            is_settled = run is working.cycle and "period" in analysis.results
            if is_settled and unwrap(run)[0].ring.walls_store_heat:
                found.append(
                    Figure(f"The walls' ripple in {when}.", partial(ring_ripple, run), 2.4)
                )
            if rooms > 1:
                found.append(Figure(f"The heaters in {when}.", partial(ring_heaters, run), 2.4))
    return found
