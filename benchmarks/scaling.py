"""Time and peak memory at two lengths of a simulated 1-minute record, each in a fresh process.

Figures are for the result with its budget and warnings, as the command prints them. In linear
work they grow at most as the rows do: python benchmarks/scaling.py --rows 50000 500000 room gap
"""

import argparse
import contextlib
import io
import resource
import runpy
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pandas as pd

import thermogum as tg

EXAMPLES = Path(__file__).parent.parent / "examples"
LAYERS = EXAMPLES / "wall-layers.toml"
AIR, FACES = "q T_i T_e", "q q_e T_si T_se"
THICKNESS, ROOM = {"d": "110 mm"}, {"length": "5.44 m", "width": "5.44 m", "height": "2.4 m"}


def unit_and_errors(name):
    """The unit, the shared uncertainty and the noise of a column."""
    return {"q": ("W/m2", "3%", 0.3), "T": ("degC", 0.1, 0.03), "v": ("m/s", 0.05, 0.01)}[name[0]]


def simulate(record, rows, path):
    """A wall or a layer in simulated weather, or else an example's record over and over."""
    walls = tg.models.wall
    if record in ("wall", "layer", "file"):
        brick = walls.Wall([walls.solid_layer("brick", 0.11, 0.71, 1.242e6)])
        wall = brick if record == "layer" else walls.read_layers(LAYERS)
        true = walls.simulate_record(wall, rows / 1440, seed=1, step=60).assign(v=0.3)
    else:
        once = runpy.run_path(EXAMPLES / f"simulate_{record}.py")["simulate"](noise=0)
        once = once.resample("min").interpolate()
        clock = pd.date_range(once.index[0], periods=rows, freq="min", name="time")
        true = once.iloc[np.arange(rows) % len(once)].set_axis(clock)
    noise = np.random.default_rng(1).normal(size=true.shape)
    read = true + noise * [unit_and_errors(name)[2] for name in true]
    if record == "file":
        headed = read[AIR.split()].rename(columns=lambda n: f"{n} [{unit_and_errors(n)[0]}]")
        headed.round(3).to_csv(path)
    else:
        np.savez(path, time=read.index, **read)


def readings(path, names):
    with np.load(path) as columns:
        inputs = {}
        for name in names.split() or [name for name in columns if name != "time"]:
            unit, u, noise = unit_and_errors(name)
            inputs[name] = tg.measured(columns[name], unit, u=u, noise=noise)
        return pd.DatetimeIndex(columns["time"]), inputs


def evaluation(equation, clock, inputs):
    model = tg.Model([equation], {"U": "W/m2K", "q": "W/m2", "T_i": "degC", "T_e": "degC"})
    return tg.models.Analysis(equation, {"U": model.evaluate("U", inputs)})


def analysis(function, values=None, **options):
    def work(clock, inputs):
        return getattr(tg.models, function)(clock, inputs | (values or {}), **options)

    return work


def prediction(clock, inputs):
    return tg.models.wall.predict_fluxes(clock, inputs, tg.models.wall.read_layers(LAYERS))


# Each is a record, its columns (by default all), and the work.
CASES = {
    "row-by-row": ("wall", AIR, partial(evaluation, "U = q/(T_i - T_e)")),
    "ratio-of-sums": ("wall", AIR, partial(evaluation, "U = sum(q)/sum(T_i - T_e)")),
    "running": ("wall", AIR, partial(evaluation, "U = cumsum(q)/cumsum(T_i - T_e)")),
    "reading": ("file", "", None),
    "average": ("wall", AIR, analysis("u_value")),
    "storage": ("wall", AIR, analysis("u_value", method="storage", layers=LAYERS)),
    "dynamic": ("wall", AIR, analysis("u_value", method="dynamic")),
    "lumped": ("wall", AIR, analysis("u_value", method="lumped")),
    "ncar": ("wall", "T_i T_si T_e", analysis("u_value", method="ncar")),
    "albatici": ("wall", "T_i T_e T_se v", analysis("u_value", method="albatici")),
    "surface": ("surface", "", analysis("surface_coefficients", {"H": "2.5 m", "L": "3.5 m"})),
    "layer-fourier": ("layer", FACES, analysis("layer_properties", THICKNESS)),
    "layer-volumes": (
        "layer",
        FACES,
        analysis("layer_properties", THICKNESS, method="finite-volume"),
    ),
    "predict": ("wall", FACES, prediction),
    "room": ("room", "", analysis("room_coefficients", ROOM)),
    "gap": ("gap", "", analysis("air_gap")),
}
# These cases have a target for their memory, and must find what was simulated.
MOST_ROWS, MOST_MB = 5_000_000, 3000
TRUE_VALUES = {
    "layer-volumes": {"k": 0.71, "rho_c": 1.242e6},
    "room": {"h_north": 3.0, "h_ceiling": 1.4, "h_floor": 2.5},
}


def measure(case, path, with_report):
    """Processor seconds, peak MB of the process, the kB of any report, and the single values."""
    from thermogum.reports.html import report
    from thermogum.reports.outcome import Outcome
    from thermogum.reports.text import print_outcome

    _, names, work = CASES[case]
    start, page, answers = time.process_time(), "", {}
    if work is None:
        tg.records.read(path)
    else:
        outcome = Outcome(work(*readings(path, names)))
        with contextlib.redirect_stdout(io.StringIO()):
            print_outcome(outcome)
        page = report(outcome) if with_report else ""
        results = outcome.analysis.results
        answers = {name: x.value.magnitude for name, x in results.items() if not x.shape}
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    megabytes = peak / 1e6 if sys.platform == "darwin" else peak * 1024 / 1e6
    return (time.process_time() - start, megabytes, len(page.encode()) / 1e3), answers


def in_own_process(function, *arguments):
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def compare(case, sizes, folder, with_report):
    record, found = CASES[case][0], []
    for rows in sizes:
        path = folder / f"{record}-{rows}.{'csv' if record == 'file' else 'npz'}"
        if not path.exists():
            in_own_process(simulate, record, rows, path)
        costs, answers = in_own_process(measure, case, path, with_report)
        found.append(costs)
        for name, true in TRUE_VALUES.get(case, {}).items():
            np.testing.assert_allclose(answers[name], true, rtol=0.01, err_msg=name)
    figures = zip(*found, ("s", "MB", "kB of HTML"), (1, 0, 0), strict=True)
    told = [
        f"{a:7,.{n}f} {b:7,.{n}f} {unit} ({b / a:4.1f} times)" for a, b, unit, n in figures if a
    ]
    if case in TRUE_VALUES and sizes[-1] == MOST_ROWS:
        told.append(f"(at most {MOST_MB:,} MB: {'met' if costs[1] <= MOST_MB else 'MISSED'})")
    print(f"{case:14}", *told, flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", help=f"by default all: {', '.join(CASES)}")
    parser.add_argument("--rows", nargs=2, type=int, default=[MOST_ROWS // 10, MOST_ROWS])
    parser.add_argument("--reports", action="store_true", help="with each case's HTML report")
    asked = parser.parse_args()
    if unknown := set(asked.cases) - set(CASES):
        parser.error(f"there is no case {unknown.pop()!r}. Choose from {', '.join(CASES)}.")
    few, many = asked.rows
    print(f"{few:,} and {many:,} rows ({many / few:g} times)")
    with tempfile.TemporaryDirectory() as folder:
        for case in asked.cases or CASES:
            compare(case, asked.rows, Path(folder), asked.reports)
        if not asked.cases and not asked.reports:
            compare("average", asked.rows, Path(folder), with_report=True)


if __name__ == "__main__":
    main()
