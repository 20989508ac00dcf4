"""The u of each predicted row, where the readings don't lie on the steps of the computation."""

import numpy as np
import pandas as pd
import pytest

import thermogum as tg
from thermogum.models import wall

SLAB = wall.Wall([wall.solid_layer("slab", 0.2, k=0.8, rho_c=1.5e6)])
ROWS = np.arange(150)
CLOCKS = {
    "even": 600.0 * ROWS,
    "jitter": 600.0 * ROWS + np.random.default_rng(1).uniform(-10, 10, ROWS.size),
    "gaps": 600.0 * ROWS + 7e3 * (ROWS > 0) + 9e4 * (ROWS > 70) + 2e3 * (ROWS > 148),
    "new step": np.cumsum(np.where(ROWS < 60, 60.0, 900.0)),
    "random": np.cumsum(np.random.default_rng(2).exponential(600, ROWS.size)),
}


def predicted(seconds, inner, outer, method="matrix"):
    time = pd.Timestamp("2025-01-13") + pd.to_timedelta(seconds, unit="s")
    return wall.predict_fluxes(time, {"T_si": inner, "T_se": outer}, SLAB, method=method).series


@pytest.mark.parametrize("method", ["matrix", "finite-volume"])
@pytest.mark.parametrize("clock", CLOCKS)
def test_a_row_of_the_series_has_the_u_of_that_row_alone(clock, method):
    """A single row's u comes by another route: its sensitivity to every reading."""
    values = np.where(np.isin(ROWS, [30, 31, 90]), np.nan, 18.0)
    inner = tg.measured(values, "degC", noise=np.linspace(0.02, 0.05, ROWS.size))
    outer = tg.measured(values - 12, "degC", noise=0.03)
    for flux in list(predicted(CLOCKS[clock], inner, outer, method).values())[:2]:
        rows = [0, 1, 2, 29, 32, 59, 61, 70, 71, 72, 91, 120, 148, 149]
        assert flux.u.m[rows] == pytest.approx([flux[row].u.m for row in rows], rel=1e-6)
        assert np.isnan(flux.u.m[30])


def test_jitter_gives_the_u_that_sampling_does():
    sides = (tg.measured(np.full(ROWS.size, each), "degC", noise=0.03) for each in (18.0, 6.0))
    flux = predicted(CLOCKS["jitter"], *sides)["q_predicted"]
    assert flux.u.m == pytest.approx(flux.monte_carlo(1000, seed=1).u.m, rel=0.1)
