"""The figures of docs/validation.md for the real walls. That page says where to get the records."""

import os
from pathlib import Path

import thermogum as tg

DATA = Path(os.environ.get("THERMOGUM_DATA") or Path(__file__).parents[2] / "shared/data")
LONDON = {"q": "Q_in", "T_si": "T_int", "T_se": "T_ext"}
ZAGREB = {"q": "Heat Flux", "T_i": "T1", "T_e": "T2"}


def flux_plate_methods(title: str, file: str, columns: dict[str, str], name: str) -> None:
    record, inputs = tg.records.read(DATA / "walls" / file), {}
    for symbol, column in columns.items():
        unit, u, noise = ("W/m2", "3%", 0.3) if symbol == "q" else ("degC", 0.1, 0.03)
        inputs[symbol] = tg.measured(record.column(column).values, unit, u=u, noise=noise)
    for method in ("average", "dynamic"):
        result = tg.models.u_value(record.time, inputs, method).results[name]
        low, high = (end.m for end in result.interval())
        print(
            f"{title:19} {method:8} {name} = {result.value.m:.4f} ± {result.u.m:.3f}, "
            f"95 % in {low:.3f} to {high:.3f}"
        )


def london_on_both_fluxes() -> None:
    """Fit two masses, and then one layer, with the typical uncertainties."""
    record = tg.records.read(DATA / "walls/london.csv")
    inputs = {s: record.column(c).values for s, c in (LONDON | {"q_e": "Q_out"}).items()}
    print("\nLondon, two masses")
    for name, result in tg.models.u_value(record.time, inputs, "lumped").results.items():
        print(f"  {name} = {result.value.m:.6g} ± {result.u.m:.3g}")
    for method in ("fourier", "finite-volume"):
        layer = tg.models.layer_properties(record.time, inputs | {"d": "0.3 m"}, method=method)
        print(f"\nLondon as one layer, {method}: {layer.results['R']}, {layer.results['C']}")
        print(*(f"  {check.name}: {check.detail}" for check in layer.checks), sep="\n")


def main() -> None:
    if not (DATA / "walls").is_dir():
        print(f"Skipped: {DATA} has no folder walls. Set THERMOGUM_DATA; see docs/validation.md.")
        return
    flux_plate_methods("London", "london.csv", LONDON, "R")
    flux_plate_methods("London, outer flux", "london.csv", LONDON | {"q": "Q_out"}, "R")
    for number in (1, 2, 4):
        flux_plate_methods(f"Zagreb {number}", f"zagreb-{number}.csv", ZAGREB, "U")
    london_on_both_fluxes()


if __name__ == "__main__":
    main()
