"""Do the 95 % intervals of h_c_sums hold the truth where ΔT passes zero? Simulated records.

python benchmarks/small_difference.py
"""

from functools import partial

import numpy as np
import pandas as pd
from noisy_inputs import LEAST_COVERAGE, MOST_WIDTH, scores

import thermogum as tg

RUNS, SEED = 200, 4_000_000
H_C, NOISE, OFFSET = 2.5, 0.05, 0.02


def h_c_sums(
    rng: np.random.Generator, *, noise_stated: bool = True, least_dt: str | None = None
) -> tuple[tg.Result, float]:
    """A week of ΔT = 0.3 K·sin(ωt). Each thermometer has noise and an offset; q and ε are exact."""
    time = pd.date_range("2025-01-01", periods=7 * 144, freq="10min")
    difference = 0.3 * np.sin(2 * np.pi * np.arange(time.size) / 144)
    inputs = {"q": tg.measured(H_C * difference, "W/m2", u=0), "eps": tg.measured(0.9, u=0)}
    for name, true in {"T_i": 20 + difference, "T_si": 20, "T_r": 20}.items():
        readings = true + rng.normal(0, OFFSET) + rng.normal(0, NOISE, time.size)
        inputs[name] = tg.measured(readings, "degC", OFFSET, noise=NOISE if noise_stated else None)
    analysis = tg.models.surface_coefficients(time, inputs, least_dt=least_dt, correlations=())
    return analysis.results["h_c_sums"], H_C


CASES = {
    "noise stated": h_c_sums,
    "noise not stated": partial(h_c_sums, noise_stated=False),
    "least ΔT of 0.2 K": partial(h_c_sums, least_dt="0.2 K"),
}

if __name__ == "__main__":
    for name, case in CASES.items():
        found = scores(case, RUNS, SEED)
        met = found["coverage %"] >= LEAST_COVERAGE and found["width ratio"] <= MOST_WIDTH
        figures = ", ".join(f"{title} {figure:.3g}" for title, figure in found.items())
        print(f"{name}: {figures}: {'met' if met else 'MISSED'}", flush=True)
