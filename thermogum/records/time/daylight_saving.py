"""Find the jumps of a logger's clock for daylight saving, so that elapsed time stays true."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from thermogum.arguments import argument
from thermogum.errors import listing
from thermogum.notes import Note, Severity
from thermogum.records.time import clock
from thermogum.records.time.clock import DAY, SECOND, Jump, format_duration

_HOUR = 3600 * SECOND
# Month and first day of the weeks whose Sunday changes the clocks in Europe, North America,
# Australia or New Zealand.
_FORWARD_WEEKS = ((3, 8), (3, 25), (9, 24), (10, 1))
_BACK_WEEKS = ((4, 1), (10, 25), (11, 1))


def remove_jumps(
    ticks: np.ndarray, readings: list[np.ndarray]
) -> tuple[np.ndarray, tuple[Jump, ...]]:
    """Return the ticks without their daylight-saving jumps, and the jumps."""
    steps = np.diff(ticks)
    step = clock.usual_step(steps)
    tolerance = min(max(step // 4, 2 * SECOND), 300 * SECOND)
    suspects = np.flatnonzero(np.abs(np.abs(steps - step) - _HOUR) <= tolerance)
    if not step or not len(suspects):
        return ticks, ()
    sizes = np.zeros(len(ticks), np.int64)
    for row in suspects[:5000]:
        if steps[row] > step:
            sizes[row + 1] = _HOUR * _is_change_night(ticks[row], step + tolerance, _FORWARD_WEEKS)
        elif not _repeats_earlier(row + 1, ticks, readings, reach=_HOUR // step + 2):
            around = steps[max(row - 1, 0) : row + 2]
            runs_on = steps[row] < 0 and np.sum(np.abs(around - step) > tolerance) == 1
            if runs_on or _is_change_night(ticks[row], step + tolerance, _BACK_WEEKS):
                sizes[row + 1] = -_HOUR
    ahead = np.cumsum(sizes)
    if np.abs(ahead).max() > _HOUR:  # Daylight saving never goes the same way twice.
        return ticks, ()
    return ticks - ahead, jumps_at(ticks - ahead, ahead)


def jump_warnings(jumps: Sequence[Jump]) -> list[str]:
    if not jumps:
        return []
    ahead, changes, option = pd.Timedelta(0), [], argument("daylight_saving", False)
    for jump in jumps:
        ahead += jump.size
        way = "forward" if jump.size > pd.Timedelta(0) else "back"
        changes.append(
            f"{way} {format_duration(abs(jump.size.total_seconds()))} at {jump.at + ahead}"
        )
    message = (
        f"The clock jumps {listing(changes, most=4)}, as for daylight saving. Elapsed time is "
        f"counted without the jump. If the clock was never changed, give {option}."
    )
    return [Note(message, "daylight-saving", Severity.ROUTINE, "daylight_saving")]


def jumps_at(ticks: np.ndarray, ahead: np.ndarray) -> tuple[Jump, ...]:
    """List the jumps, given how far the logger's clock is `ahead` of `ticks` in each row."""
    sizes = np.diff(ahead, prepend=0)
    return tuple(
        Jump(clock.to_timestamp(ticks[row]), pd.Timedelta(microseconds=int(sizes[row])))
        for row in np.flatnonzero(sizes)[:1000]
    )


def _is_change_night(before: int, reach: int, weeks: tuple[tuple[int, int], ...]) -> bool:
    """Tell whether 1 to 4 am on a Sunday when clocks change comes within `reach` ticks."""
    for midnight in {before // DAY * DAY, (before + reach) // DAY * DAY}:
        day = clock.to_timestamp(midnight)
        if day.weekday() == 6 and any(day.month == m and 0 <= day.day - d < 7 for m, d in weeks):
            return any(before < midnight + hour * _HOUR <= before + reach for hour in (1, 2, 3, 4))
    return False


def _repeats_earlier(row: int, ticks: np.ndarray, readings: list[np.ndarray], reach: int) -> bool:
    """Tell whether the rows from `row` on repeat earlier ones, as in an overlapping download."""
    start = max(row - reach, 0)
    same = start + np.flatnonzero(ticks[start:row] == ticks[row])
    if not len(same):
        return False
    count = min(row - same[0], len(ticks) - row)
    return all(
        np.array_equal(c[same[0] : same[0] + count], c[row : row + count], equal_nan=True)
        for c in readings
    )
