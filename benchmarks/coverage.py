"""Do the U-value intervals hold the truth? Simulated campaigns on five kinds of wall.

python benchmarks/coverage.py [--campaigns N] [--seed N] [--step SECONDS] [--surfaces]
                              [--weather measured|simulated] [--case NAME] [--data FOLDER]

The measured years are read from the folder weather in FOLDER, or in $THERMOGUM_DATA.
docs/validation.md says where to get them.
"""

import argparse
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from functools import cache, partial
from itertools import chain, product
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pandas as pd
from real_walls import DATA

from thermogum.models import u_value
from thermogum.models.transmittance import plate_series
from thermogum.models.transmittance.ratio import Ratio
from thermogum.models.wall import (
    Wall,
    design_r,
    design_u,
    simulate_record,
    simulate_sensors,
    solid_layer,
    weather_on_wall,
)
from thermogum.propagation.law_of_propagation import variance
from thermogum.propagation.result import Result
from thermogum.propagation.unwrapping import node_of
from thermogum.records import Record, read

# Conductivity in W/(m·K) and heat capacity in kJ/(m³·K).
MATERIALS = {
    "plaster": (0.8, 1600),
    "solid brick": (0.77, 1500),
    "hollow brick": (0.5, 1000),
    "insulation": (0.037, 35),
    "plasterboard": (0.25, 900),
    "timber": (0.13, 900),
}
# Thicknesses in mm, from inside to outside.
WALLS = {
    "solid brick": [("plaster", 15), ("solid brick", 330)],
    "hollow brick": [("plaster", 20), ("hollow brick", 300), ("plaster", 30)],
    "insulated outside": [
        ("plaster", 15),
        ("solid brick", 240),
        ("insulation", 100),
        ("plaster", 8),
    ],
    "insulated inside": [("plasterboard", 12.5), ("insulation", 80), ("solid brick", 300)],
    "timber frame": [("plasterboard", 12.5), ("insulation", 140), ("timber", 30)],
}
METHODS = ("average", "dynamic")
# NREL's TMY3 years for a sunny and a cloudy place: latitude, longitude and hours from UTC.
SITES = {"greensboro": (36.1, -79.95, -5), "sand-point": (55.317, -160.517, -9)}
# Each case's exposure, its radiometers and the ways that its walls face. In winter the sun never
# reaches a north wall; the other shaded walls have something in front of them.
CASES = {
    "shaded": ("shaded", [], ("north", "east", "south", "west")),
    "sunlit": ("sunlit", [], ("east", "south", "west")),
    "sun measured": (None, ["I_sol"], ("north", "east", "south", "west")),
}
WINTER_DAYS, LEAST_DIFFERENCE = 4, 10


def wall(kind: str, **surfaces: float) -> Wall:
    layers = []
    for place, (material, thickness) in enumerate(WALLS[kind]):
        k, capacity = MATERIALS[material]
        layers.append(
            solid_layer(f"{material} {place}", thickness / 1e3, k=k, rho_c=1e3 * capacity)
        )
    return Wall(layers, **surfaces)


def campaigns(
    days: float,
    count: int,
    seed: int,
    methods: Sequence[str] = METHODS,
    *,
    shared: bool = True,
    step: float = 600,
    surfaces: bool = False,
) -> Iterator[dict]:
    """Each method's error and 95 % half-width, in per cent of the truth, on the walls in turn."""
    walls = {kind: wall(kind) for kind in WALLS}
    names = ["q", "T_si", "T_se"] if surfaces else ["q", "T_i", "T_e"]
    errors = {} if shared else {"u_flux": 0, "u_temperature": 0}
    for number in range(count):
        kind, own = list(WALLS)[number % len(WALLS)], seed + number
        record = simulate_record(walls[kind], days, own, step=step)
        inputs = simulate_sensors(record[names], own, **errors)
        truth = (design_r if surfaces else design_u)(walls[kind]).value
        for method in methods:
            start = time.process_time()
            found = u_value(record.index, inputs, method).results["R" if surfaces else "U"]
            yield {
                "method": method,
                "wall": kind,
                "error": 100 * (found.value / truth - 1).magnitude,
                "half_width": 100 * (found.expanded() / truth).magnitude,
                "seconds": time.process_time() - start,
            }


@cache
def station(folder: Path, site: str) -> Record:
    return read(folder / "weather" / f"{site}-tmy3.csv")


@cache
def winter(folder: Path, site: str, facing: str, shaded: bool) -> pd.DataFrame:
    """The weather on a wall with the wind, from November into the March of a repeated year."""
    place = dict(zip(("latitude", "longitude", "utc_offset"), SITES[site], strict=True))
    year = weather_on_wall(station(folder, site), facing, shaded=shaded, **place)
    year["v"] = station(folder, site).column("Wspd").values
    return pd.concat([year.iloc[-61 * 24 :], year.iloc[: 61 * 24].shift(365, freq="D")])


def winter_record(weather: pd.DataFrame, kind: str, seed: int) -> tuple[pd.DataFrame, Wall]:
    """Draw a colour, a night setback and days from December to February, cold enough to test."""
    random = np.random.default_rng(seed)
    alpha, setback = random.uniform(0.3, 0.9), random.uniform(0, 4)
    while True:
        first = 30 * 24 + random.integers((90 - WINTER_DAYS) * 24)
        days = weather.iloc[first : first + 24 * WINTER_DAYS]
        # The true R_se follows the wind as in ISO 6946, and the analysis is not told.
        built = wall(kind, R_se=1 / (4 + 4 * days["v"].mean() + 4.2))
        record = simulate_record(
            built,
            WINTER_DAYS,
            seed,
            weather=weather,
            start=days.index[0],
            alpha=alpha,
            setback=setback,
        )
        if (record["T_i"] - record["T_e"]).mean() >= LEAST_DIFFERENCE:
            return record, built


@contextmanager
def intervals_only() -> Iterator[None]:
    """Halve the time: both methods use one fit, and skip work that leaves the interval as it is."""
    fits, regress = {}, plate_series.regress

    def remembered(*series: np.ndarray) -> object:
        if (key := np.concatenate(series).tobytes()) not in fits:
            fits[key] = regress(*series)
        return fits[key]

    with (
        patch.object(plate_series, "regress", remembered),
        patch.object(Ratio, "running", lambda _: {}),
        patch.object(Result, "_linearity_warnings", []),
    ):
        yield


def winter_campaign(case: str, seed: int, folder: Path, number: int) -> list[dict]:
    """As `campaigns`, for one in measured weather. Walls, sites and orientations take turns."""
    exposure, radiometers, facings = CASES[case]
    settings = list(product(facings, SITES, WALLS))
    (facing, site, kind), own = settings[number % len(settings)], seed + number
    record, built = winter_record(winter(folder, site, facing, case == "shaded"), kind, own)
    inputs = simulate_sensors(record[["q", "T_i", "T_e", *radiometers]], own)
    with intervals_only():
        analyses = {m: u_value(record.index, inputs, m, exposure=exposure) for m in METHODS}
    truth, rows = design_u(built).value, []
    for method, analysis in analyses.items():
        found = analysis.results["U"]
        half_width = 100 * (found.expanded() / truth).magnitude
        rest = variance(node_of(found), lambda node, _: node.leaf.name != "sun and sky")
        rows.append(
            {"method": method, "wall": kind, "site": site, "facing": facing}
            | {"error": 100 * (found.value / truth - 1).magnitude, "half_width": half_width}
            | {"without the row": half_width * np.sqrt(rest) / found.u.magnitude}
            | {"warned": any(note.code == "sun-in-record" for note in analysis.warnings)}
        )
    return rows


def in_measured_weather(count: int, seed: int, folder: Path, cases: Sequence[str]) -> None:
    for case in cases:
        with ProcessPoolExecutor() as pool:
            found = pool.map(partial(winter_campaign, case, seed, folder), range(count))
            rows = pd.DataFrame(chain.from_iterable(found))
        print(f"\n{case}: {count} campaigns of {WINTER_DAYS} days in measured weather")
        print(rows.groupby("method").apply(scores).round(2).to_string())
        rows["holds"] = 100 * (rows["error"].abs() <= rows["half_width"])
        for by in (["site", "facing"], ["wall"]):
            print(rows.pivot_table("holds", "method", by).round(1).to_string())
        if CASES[case][0]:
            holds = (rows["error"].abs() <= rows["without the row"]).groupby(rows["method"]).mean()
            print("Coverage % with no exposure:", (100 * holds).round(1).to_dict())
        print(f"Warned of sun: {100 * rows['warned'].mean():.1f} %", flush=True)
    print("\nWanted: coverage ≥ 93 %; dynamic half-widths ≤ 10, 20 and 10 %.", flush=True)


def scores(rows: pd.DataFrame) -> pd.Series:
    size = rows["error"].abs()
    return pd.Series(
        {
            "coverage %": 100 * (size <= rows["half_width"]).mean(),
            "median half-width %": rows["half_width"].median(),
            "95th percentile of error %": size.quantile(0.95),
            "width ratio": rows["half_width"].median() / size.quantile(0.95),
            "rms error %": np.sqrt((size**2).mean()),
        }
        | ({"CPU s": rows["seconds"].median()} if "seconds" in rows else {})
    )


def main(arguments: Sequence[str] = ()) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--campaigns", type=int, default=600)
    parser.add_argument("--seed", type=int, default=1_000_000)
    parser.add_argument("--step", type=float, default=600)
    parser.add_argument("--surfaces", action="store_true", help="R from surface temperatures")
    parser.add_argument("--weather", choices=("measured", "simulated"), help="both by default")
    parser.add_argument("--case", choices=CASES, help="only this case of measured weather")
    parser.add_argument("--data", type=Path, default=DATA)
    options = parser.parse_args(arguments)
    if options.weather != "simulated" and not options.surfaces:
        if (options.data / "weather").is_dir():
            chosen = [options.case] if options.case else list(CASES)
            in_measured_weather(options.campaigns, options.seed, options.data, chosen)
        else:
            print(f"Measured weather is skipped: there is no folder {options.data / 'weather'}.")
    if options.weather == "measured" or options.case:
        return
    common = {"step": options.step, "surfaces": options.surfaces}
    cases = [("3 days", 3, True), ("7 days", 7, True), ("3 days, noise alone", 3, False)]
    for title, days, shared in cases:
        seed, methods = options.seed, METHODS if shared else ["dynamic"]
        rows = pd.DataFrame(
            campaigns(days, options.campaigns, seed, methods, shared=shared, **common)
        )
        print(f"\n{title}: {options.campaigns} campaigns")
        print(rows.groupby("method").apply(scores).round(2).to_string())
        by_wall = rows.groupby(["method", "wall"], sort=False).apply(scores)
        print(by_wall[["coverage %", "rms error %"]].unstack(0).round(2).to_string(), flush=True)
    print(
        "\nWanted: coverage ≥ 92 %, width ratio ≤ 1.5, and with noise alone an rms error ≤ 1.5 %."
    )


if __name__ == "__main__":
    import sys

    main(sys.argv[1:])
