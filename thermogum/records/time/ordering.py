"""Put rows in the order of time, and merge those that repeat."""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import compress

import numpy as np

from thermogum.errors import RecordError, counted
from thermogum.notes import Note, Severity
from thermogum.records.time import clock
from thermogum.records.time.clock import SECOND, Jump, format_duration, usual_step
from thermogum.records.time.daylight_saving import jump_warnings, remove_jumps

Describe = Callable[[int], str]  # Words a time for a message.


def put_in_order(
    ticks: np.ndarray,
    values: Sequence[np.ndarray],
    compared: list[bool],
    *,
    dated: bool,
    daylight_saving: bool,
    jumps: tuple[Jump, ...] = (),
) -> tuple[np.ndarray, list[np.ndarray], tuple[Jump, ...], list[str]]:
    """Sort the rows by elapsed time, and merge those that repeat in the `compared` columns.

    `jumps` are those already known from stated offsets from UTC. Return the new ticks, values and
    jumps, and warnings.
    """
    values, warnings = list(values), list[str]()
    steps = np.diff(ticks)
    if len(steps) and SECOND <= steps.min() == steps.max():
        return np.ascontiguousarray(ticks), values, jumps, []
    if np.sum(steps < 0) > max(np.sum(steps > 0), np.sum(steps != 0) * 0.8):
        ticks, values = ticks[::-1], [column[::-1] for column in values]
        message = "The rows run newest first, and were reversed."
        warnings.append(Note(message, "reversed-rows", Severity.ROUTINE))
    readings = list(compress(values, compared)) or values
    if dated and daylight_saving:
        ticks, jumps = remove_jumps(ticks, readings)
        warnings += jump_warnings(jumps)
    steps, describe = np.diff(ticks), partial(clock.format_time, dated=dated, jumps=jumps)
    if len(back := np.flatnonzero(steps < 0)):
        _refuse_a_restart(ticks, back, readings, describe)
        message = (
            f"The clock goes back {counted(len(back), 'time')}, first from "
            f"{describe(ticks[back[0]])} to {describe(ticks[back[0] + 1])}. "
            "The rows were sorted by time."
        )
        warnings.append(Note(message, "sorted-rows"))
        order = np.argsort(ticks, kind="stable")
        ticks, values = ticks[order], [column[order] for column in values]
    ticks = _merge_near_times(ticks, list(compress(values, compared)))
    if not np.diff(ticks).all():
        ticks, values, found = merge_repeats(ticks, values, compared, describe)
        warnings += found
    return np.ascontiguousarray(ticks), values, jumps, warnings


def merge_repeats(
    ticks: np.ndarray, values: list[np.ndarray], compared: list[bool], describe: Describe
) -> tuple[np.ndarray, list[np.ndarray], list[str]]:
    """Merge the rows of one time, unless their readings differ. `describe` words a time."""
    is_first = np.diff(ticks, prepend=ticks[0] - 1) != 0
    starts, group = np.flatnonzero(is_first), np.cumsum(is_first) - 1
    sizes = np.diff(starts, append=len(ticks))
    differ = np.zeros(len(starts), bool)
    for column in list(compress(values, compared)) or values:
        differ |= np.fmax.reduceat(column, starts) > np.fmin.reduceat(column, starts)
    resolution = usual_step(np.diff(ticks[starts]))
    if differ.mean() > 0.5 and resolution in (SECOND, 60 * SECOND):
        # A spreadsheet has cut off the seconds, or the logger their fractions.
        within = np.arange(len(ticks)) - starts[group]
        usual = int(np.median(sizes))
        shares = np.maximum(sizes, usual)
        # A step that does not divide the interval puts a row more in some than in others.
        shares[1:-1] -= (sizes[1:-1] == usual - 1) & (usual > 2)
        within[: sizes[0]] += shares[0] - sizes[0]
        warning = (
            f"The times are rounded to {format_duration(resolution / SECOND)}, so several rows "
            "share each. Those rows were spread evenly over that interval."
        )
        spread = ticks + within * resolution // shares[group]
        return spread, values, [Note(warning, "coarse-times", Severity.ROUTINE)]
    keep, warnings = is_first | differ[group], list[str]()
    if not keep.all():
        message = (
            f"Merged {counted(int(np.sum(~keep)), 'row')} with a duplicate time, whose readings "
            f"repeat or complete another row's, first at {describe(ticks[np.argmin(keep)])}."
        )
        warnings.append(Note(message, "merged-rows", Severity.ROUTINE))
    if differ.any():
        message = (
            f"{counted(int(sizes[differ].sum()), 'row')} with different readings share a time, "
            f"first at {describe(ticks[starts[np.argmax(differ)]])}. All were kept."
        )
        warnings.append(Note(message, "repeated-times"))
    merged = [np.where(differ[group], c, np.fmin.reduceat(c, starts)[group]) for c in values]
    return ticks[keep], [column[keep] for column in merged], warnings


def _merge_near_times(ticks: np.ndarray, readings: list[np.ndarray]) -> np.ndarray:
    """Give one time to rows that fill different columns a fraction of a second apart."""
    steps = np.diff(ticks)
    close = steps < SECOND
    if not close.any() or usual_step(steps[~close]) < 10 * SECOND:
        return ticks
    for column in readings:
        close &= np.isnan(column[1:]) | np.isnan(column[:-1])
    return np.maximum.accumulate(np.where(np.append(False, close), ticks[0], ticks))


def _refuse_a_restart(
    ticks: np.ndarray, back: np.ndarray, readings: list[np.ndarray], describe: Describe
) -> None:
    """Raise an error if sorting would interleave two runs of different readings."""
    order = np.argsort(ticks, kind="stable")
    segment = np.searchsorted(back, order)
    crossing = np.flatnonzero(np.diff(segment) != 0)
    step = usual_step(np.diff(ticks))
    first, second = order[crossing], order[crossing + 1]
    crowded = ticks[second] - ticks[first] < 0.6 * step
    differ = np.any([np.abs(c[first] - c[second]) > 0 for c in readings], axis=0)
    shuffled = len(back) > len(ticks) / 4
    if not shuffled and np.sum(crowded & differ) > max(3, len(ticks) / 10):
        raise RecordError(
            f"the clock goes back from {describe(ticks[back[0]])} to "
            f"{describe(ticks[back[0] + 1])} and covers the same times again with other "
            "readings. If the file holds several runs or loggers, split it; if its times lack AM "
            "and PM, export them in 24 hours; if the rows are evenly spaced, "
            f"{clock.step_advice()}."
        )
