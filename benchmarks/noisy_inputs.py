"""Do the 95 % intervals hold the truth when an explanatory series is noisy? Simulated records.

python benchmarks/noisy_inputs.py [--runs N] [--seed N] [CASE ...]
"""

import argparse
import sys
from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

import thermogum as tg

LEAST_COVERAGE = 92
MOST_WIDTH = 1.5
LINE = tg.Model(["y = a*x + b"])

# A case simulates one record, and returns what is found in it and the truth.
Case = Callable[[np.random.Generator], tuple[tg.Result, float]]


def line(rng: np.random.Generator) -> tuple[tg.Result, float]:
    """The slope of 200 points, with stated noise of 0.3 in x and 0.5 in y."""
    x = np.linspace(0, 10, 200)
    data = {
        "x": tg.measured(rng.normal(x, 0.3), noise=0.3),
        "y": tg.measured(rng.normal(2 * x + 1, 0.5), noise=0.5),
    }
    return LINE.fit("y", data, ["a", "b"]).parameters["a"], 2.0


def gap_ratio(rng: np.random.Generator) -> tuple[tg.Result, float]:
    """h_s1/h_s0 with an intercept, from 30 days with 0.05 K of noise that is not stated."""
    h_s0, h_s1 = 3.6, 2.6
    time = pd.date_range("2025-01-01", periods=30 * 144, freq="10min")
    across = 3 + 2 * np.sin(2 * np.pi * np.arange(time.size) / 144)
    true = {
        "T_s0": 10 + 0 * across,
        "T_gap": 10 + across * h_s1 / (h_s0 + h_s1),
        "T_s1": 10 + across,
    }
    inputs = {name: tg.measured(rng.normal(T, 0.05), "degC") for name, T in true.items()}
    inputs["q"] = tg.measured(5.8 * across, "W/m2")
    return tg.models.air_gap(time, inputs, intercept=True).results["ratio"], h_s1 / h_s0


CASES: dict[str, Case] = {case.__name__: case for case in (line, gap_ratio)}


def scores(case: Case, runs: int, seed: int) -> dict[str, float]:
    """The width ratio is the median half-width over the 95th percentile of the error."""
    rows = []
    for number in range(runs):
        found, truth = case(np.random.default_rng(seed + number))
        rows.append((found.value.magnitude - truth, found.u.magnitude, found.expanded().magnitude))
    error, u, half_width = np.transpose(rows)
    return {
        "coverage %": 100 * np.mean(np.abs(error) <= half_width),
        "width ratio": np.median(half_width) / np.quantile(np.abs(error), 0.95),
        "mean error": error.mean(),
        "least u": u.min(),
        "median u": np.median(u),
        "greatest u": u.max(),
    }


def main(arguments: Sequence[str] = ()) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", help=f"any of {', '.join(CASES)}; all by default")
    parser.add_argument("--runs", type=int, default=200)
    parser.add_argument("--seed", type=int, default=7_300_000)
    options = parser.parse_args(arguments)
    if unknown := set(options.cases) - set(CASES):
        parser.error(f"there is no case {unknown.pop()!r}. Choose from {', '.join(CASES)}.")
    for name in options.cases or CASES:
        found = scores(CASES[name], options.runs, options.seed)
        met = found["coverage %"] >= LEAST_COVERAGE and found["width ratio"] <= MOST_WIDTH
        figures = ", ".join(f"{title} {figure:.3g}" for title, figure in found.items())
        print(f"{name}: {figures}: {'met' if met else 'MISSED'}", flush=True)
    print(f"Wanted: coverage ≥ {LEAST_COVERAGE} % and width ratio ≤ {MOST_WIDTH}.")


if __name__ == "__main__":
    main(sys.argv[1:])
