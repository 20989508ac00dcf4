"""Is a U-value that misses the truth doubted, and is a good record left in peace?

python benchmarks/verdicts.py [--campaigns N] [--seed N] [--offset HOURS]

A doubt is a refusal, a criterion that is not met, or a warning that is more than routine. The
comparison with the design does not count, since it knows the answer. The storage method's own
check of R against its layers does.
"""

import argparse
from collections.abc import Iterator, Sequence

import pandas as pd
from coverage import WALLS, wall
from real_walls import DATA, LONDON, ZAGREB

import thermogum as tg
from thermogum.models.wall import Wall, design_u, read_layers, simulate_record, simulate_sensors
from thermogum.notes import Severity

METHODS = ("average", "storage", "dynamic", "lumped")
TWIN_R = 3.416


def judged(time, inputs, method: str, layers: Wall | None, name: str, truth: float | None) -> dict:
    """Run one method, and list its doubts. The layers go to the storage method alone."""
    try:
        found = tg.models.u_value(
            time, inputs, method, layers=layers if method == "storage" else None
        )
    except tg.InputError:
        return {"method": method, "misses": False, "doubts": ["refused"]}
    failed = (check.name for check in found.checks if check.passed is False)
    doubts = [name for name in failed if not name.endswith("the design")]
    doubts += [x.code for x in found.warnings if x.severity > Severity.ROUTINE]
    low, high = (end.m for end in found.results[name].interval())
    return {"method": method, "misses": bool(truth and not low <= truth <= high), "doubts": doubts}


def twin_house(offset: float) -> Iterator[dict]:
    """Judge every window of 3 and of 7 days that starts so many hours after a midnight."""
    record = tg.records.read(DATA / "walls/twin-house.csv")
    table = pd.DataFrame({n: record.column(n).values for n in ("q", "T_si", "T_se")}, record.time)
    layers = read_layers(DATA / "walls/twin-house-layers.toml")
    for days in (3, 7):
        for first in range(round(6 * offset), len(table) - 144 * days + 1, 144):
            rows = table.iloc[first : first + 144 * days]
            for method in METHODS:
                yield {"case": f"{days} days"} | judged(
                    rows.index, rows, method, layers, "R", TWIN_R
                )


def simulated(count: int, seed: int) -> Iterator[dict]:
    """Judge weeks of winter on each of the walls of coverage.py."""
    for place, kind in enumerate(WALLS):
        layers = wall(kind)
        for own in range(seed + place * count, seed + (place + 1) * count):
            record = simulate_record(layers, 7, own, step=1800)[["q", "T_i", "T_e"]]
            inputs, truth = simulate_sensors(record, own), design_u(layers).value.m
            for method in METHODS:
                yield {"case": kind} | judged(record.index, inputs, method, layers, "U", truth)


def other_walls() -> None:
    """Print the doubts about each whole record."""
    for file, columns in {"london": LONDON, **{f"zagreb-{n}": ZAGREB for n in (1, 2, 4)}}.items():
        record = tg.records.read(DATA / f"walls/{file}.csv")
        inputs = {symbol: record.column(column).values for symbol, column in columns.items()}
        for method in ("average", "dynamic", "lumped"):
            doubts = judged(record.time, inputs, method, None, "U", None)["doubts"]
            print(f"{file:9} {method:8} {', '.join(doubts) or 'no doubt'}")


def report(title: str, results: Iterator[dict]) -> None:
    rows = pd.DataFrame(results)
    calm = rows["doubts"].str.len() == 0
    counts = {
        "runs": 1,
        "no doubt": calm,
        "miss": rows["misses"],
        "silent miss": calm & rows["misses"],
    }
    table = rows.assign(**counts).groupby(["method", "case"], sort=False)[list(counts)].sum()
    print(f"\n{title}\n{table.loc[list(METHODS)]}\n{table.groupby('method', sort=False).sum()}")
    print(rows.explode("doubts").groupby("method")["doubts"].value_counts().to_string(), flush=True)


def main(arguments: Sequence[str] = ()) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--campaigns", type=int, default=10, help="for each simulated wall")
    parser.add_argument("--seed", type=int, default=2_000_000)
    parser.add_argument("--offset", type=float, default=0, help="the hour at which windows start")
    options = parser.parse_args(arguments)
    if (DATA / "walls/twin-house.csv").is_file():
        report("Twin House; wanted: at most 1 silent miss in 20", twin_house(options.offset))
        other_walls()
    else:
        print(f"Skipped the real walls: {DATA} lacks them. See docs/validation.md.")
    if options.campaigns:
        report("Simulated weeks", simulated(options.campaigns, options.seed))


if __name__ == "__main__":
    import sys

    main(sys.argv[1:])
