"""Thermal images: how often U's interval holds the truth, and the time and memory of a report."""

import resource
import runpy
import sys
import tempfile
from pathlib import Path

import numpy as np
from timing import best_seconds, python, show

import thermogum as tg

EXAMPLES = Path(__file__).parents[1] / "examples"
FACADE = runpy.run_path(str(EXAMPLES / "simulate_facade.py"))
SURVEYS = 200
WALL = {"wall": (50, 10, 110, 48), "bridge": (10, 56, 150, 62)}
TARGETS = {"T_e": (72, 94, 82, 104), "T_refl": (92, 94, 102, 104)}
# The standard deviations of the drawn errors. They are the typical ones that thermogum assumes.
ERRORS = {"eps": 0.03, "T_refl": 2.0, "T_i": 0.2, "T_e": 0.2, "foil": 0.5}


def survey(random, path, targets):
    """Simulate a facade with errors in all that the surveyor states, and evaluate its file."""
    true = {"T_i": random.uniform(19, 22), "T_e": random.uniform(-5, 4)}
    true |= {"v": random.uniform(0.1, 0.4), "offset": random.uniform(-2, 2)}
    true |= {"T_refl": true["T_e"] - random.uniform(0, 6), "foil": random.normal(0, ERRORS["foil"])}
    true |= {name: random.normal(0.9, ERRORS["eps"]) for name in ("eps", "eps_target")}
    read = {name: random.normal(true[name], ERRORS[name]) for name in ("T_i", "T_e", "T_refl")}
    settings = FACADE["SETTINGS"] | {"eps": 0.9, "T_refl": read["T_refl"], "T_atm": read["T_e"]}
    counts = FACADE["simulate"](random, 0.5, **true)
    path.write_bytes(FACADE["radiometric_jpeg"](counts, settings))
    inputs = {"T_i": read["T_i"], "v": true["v"] * random.normal(1, 0.1)}
    inputs |= {} if targets else {"T_e": read["T_e"]}
    regions = {name: [each // 2 for each in box] for name, box in (WALL | targets).items()}
    image = tg.records.read_thermogram(path)
    return tg.models.u_value_from_images(image, inputs, regions=regions).results


def coverage(folder):
    for case, targets in (("the camera alone", {}), ("with a target and foil", TARGETS)):
        random = np.random.default_rng(2026)
        found = [survey(random, folder / "facade.jpg", targets) for _ in range(SURVEYS)]
        for name in WALL:
            true, results = FACADE["U"][name], [each[f"U_{name}"] for each in found]
            errors = np.array([each.value.magnitude - true for each in results])
            widths = np.array([each.expanded().magnitude for each in results])
            print(
                f"{case}, U = {true}: {np.mean(abs(errors) <= widths):.1%} of {SURVEYS} intervals "
                f"hold it (at least 92 %); median ±{np.median(widths):.2f} W/(m²·K), "
                f"mean error {errors.mean():+.3f}"
            )


def speed(folder):
    image = folder / "large.jpg"
    image.write_bytes(FACADE["radiometric_jpeg"](FACADE["simulate"](scale=4)))
    regions = [
        f"--region={name}={','.join(str(4 * each) for each in box)}"
        for name, box in (WALL | TARGETS).items()
    ]
    commands = {
        "wall": ["uvalue", EXAMPLES / "wall-simulated.csv"],
        "thermogram": ["thermogram", image, *regions],
        "uvalue": [
            "uvalue",
            image,
            "--method=albatici",
            "--value=T_i=20",
            "--value=v=0.3",
            *regions,
        ],
    }
    report = ["--report", folder / "report.html"]
    runs = (lambda c=c: python(["-m", "thermogum", *c, *report]) for c in commands.values())
    wall, *others = best_seconds(*runs, repeats=3)
    for name, seconds in zip(list(commands)[1:], others, strict=True):
        show(f"{name} --report on 640 × 480 pixels", seconds, "the example wall's", wall, 3)
    peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
    megabytes = peak / (1e6 if sys.platform == "darwin" else 1e3)
    verdict = "met" if megabytes < 1000 else "MISSED"
    print(f"Peak memory: {megabytes:.0f} MB (under 1,000: {verdict})")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        speed(Path(name))
        coverage(Path(name))
