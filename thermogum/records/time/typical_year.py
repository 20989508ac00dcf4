"""Put a typical year, whose months come from different years, into one year."""

import calendar

import numpy as np

from thermogum.records.time.clock import DAY, usual_step


def in_one_year(ticks: np.ndarray) -> tuple[np.ndarray, int] | None:
    """Return the ticks of a typical year in one year, and that year. None if it is no such file.

    The year is the file's first that has a 29 February just if the file has one.
    """
    steps = np.diff(ticks)
    breaks = np.flatnonzero(np.abs(steps) > 300 * DAY)
    if not 0 < len(breaks) < 12 or not 0 < (step := usual_step(steps)) <= DAY:
        return None
    # Where hours run from 1 to 24, a month's last row bears the next month's date.
    hour_ending = step < DAY and not (ticks[breaks] % DAY).any()
    days = (ticks - hour_ending).view("datetime64[us]").astype("datetime64[D]")
    months = days.astype("datetime64[M]")
    years, month = np.divmod(months.astype(np.int64), 12)
    is_leap = bool(np.any((month == 1) & ((days - months).astype(np.int64) == 28)))
    candidates = (*dict.fromkeys((years + 1970).tolist()), 2001, 2000)
    year = next(each for each in candidates if calendar.isleap(each) == is_leap)
    moved = ticks - _start_of(months) + _start_of(((year - 1970) * 12 + month).astype(months.dtype))
    steps = np.diff(moved)
    runs_on = (steps > 0).all() and (steps[breaks] <= 1.5 * step).all()
    return (moved, year) if runs_on and (np.diff(month)[breaks] == 1).all() else None


def _start_of(months: np.ndarray) -> np.ndarray:
    return np.asarray(months.astype("datetime64[us]").view(np.int64))
