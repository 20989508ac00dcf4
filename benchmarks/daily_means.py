"""Daily means with their u, against pandas' means alone, on simulated 1-minute rows.

python benchmarks/daily_means.py
"""

import tracemalloc
from functools import partial

import numpy as np
import pandas as pd
from timing import best_seconds, show

import thermogum as tg

YEAR = 365 * 1440
CASES = {
    "a shared error and noise": ({"u": 0.2, "noise": 0.5}, 0.0),
    "percentages, 1 % of rows missing": ({"u": "3%", "noise": "1%"}, 0.01),
    "autocorrelated noise": ({"u": 0.2, "noise": 0.5, "autocorrelation": 0.9}, 0.0),
}


def record(rows: int, missing: float) -> pd.Series:
    rng = np.random.default_rng(1)
    values = np.where(rng.random(rows) < missing, np.nan, rng.normal(500, 50, rows))
    return pd.Series(values, pd.date_range("2025-01-01", periods=rows, freq="min"))


def ours(column: pd.Series, errors: dict) -> pd.DataFrame:
    """All the way from the column to a table of means and u."""
    return tg.measured(column, "W", **errors).resample("D").mean().to_frame()


def theirs(column: pd.Series) -> pd.Series:
    return column.resample("D").mean()


def peak_bytes(column: pd.Series, errors: dict) -> int:
    tracemalloc.start()
    ours(column, errors)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


if __name__ == "__main__":
    for name, (errors, missing) in CASES.items():
        year, decade = record(YEAR, missing), record(10 * YEAR, missing)
        np.testing.assert_allclose(ours(year, errors)["value"], theirs(year))
        one, pandas, ten = best_seconds(
            partial(ours, year, errors), partial(theirs, year), partial(ours, decade, errors)
        )
        show(f"A year, {name}", one, "pandas' means", pandas, 5)
        show("  Ten years", ten, "one year", one, 15)
        small, large = peak_bytes(year, errors), peak_bytes(decade, errors)
        print(f"  Memory: {small / 1e6:.0f} MB for a year, {large / small:.1f} times that for ten")
