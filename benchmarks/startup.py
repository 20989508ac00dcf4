"""Whole processes: the first budget beside suncal, and `uvalue` beside a bare pandas script."""

import compileall
import json
import re
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
from timing import best_seconds, python, show

from thermogum.models import wall

EXAMPLES = Path(__file__).parents[1] / "examples"
OURS = """
import thermogum as tg
model = tg.Model(["h = (q - eps*sigma*(T_r^4 - T_si^4))/(T_i - T_si)"],
    dict(h="W/m2K", q="W/m2", sigma="W/(m2 K4)", T_r="K", T_si="K", T_i="K"))
h = model.evaluate("h", dict(q=tg.measured(7.42, "W/m2", 0.1526), eps=tg.measured(0.95, u=0.03),
    sigma="5.6697e-8 W/(m2 K4)", T_i=tg.measured(295.13, "K", 0.2),
    T_si=tg.measured(293.06, "K", 0.2), T_r=tg.measured(293.97, "K", 0.2)))
print(h.budget, h.u.magnitude)
"""
SUNCAL = """
import suncal
model = suncal.Model("h = (q - eps*5.6697e-8*(T_r**4 - T_si**4))/(T_i - T_si)")
for name, x, u in (("q", 7.42, 0.1526), ("eps", 0.95, 0.03), ("T_i", 295.13, 0.2),
                   ("T_si", 293.06, 0.2), ("T_r", 293.97, 0.2)):
    model.var(name).measure(x).typeb(std=u)
h = model.calculate_gum()
print(h.report.sensitivity(), h.uncertainty["h"])
"""
PANDAS = """
import sys, pandas
rows = pandas.read_csv(sys.argv[1], parse_dates=[0], index_col=0)
print(rows.q.sum() / (rows.T_i - rows.T_e).sum())
"""
# The least that a command with these libraries can take: each is imported, and used once.
LIBRARIES = """
import gc; gc.disable()
import pandas, pint, sympy, typer
pint.Quantity(1, "K"), sympy.Symbol("x") + 1
def command(days: int = 1): gc.freeze()
typer.run(command)
"""


def first_budget():
    command = ["-m", "thermogum", "evaluate", EXAMPLES / "convection.toml"]
    answers = [float(python(["-c", script]).split()[-1]) for script in (OURS, SUNCAL)]
    np.testing.assert_allclose(*answers, rtol=1e-8)
    assert re.search(rf"± {answers[1]:.2f}", python(command))
    suncal, line, script = best_seconds(
        lambda: python(["-c", SUNCAL]), lambda: python(command), lambda: python(["-c", OURS])
    )
    show("Start to first budget, command line", line, "suncal", suncal, 0.6)
    show("Start to first budget, Python with a pandas table", script, "suncal", suncal, 0.6)


def u_value(days, target):
    record = wall.simulate_record(wall.read_layers(EXAMPLES / "wall-layers.toml"), days, 1)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "wall.csv"
        record[["q", "T_i", "T_e"]].round(3).to_csv(path, index_label="time")
        command, script = ["-m", "thermogum", "uvalue", path], ["-c", PANDAS, path]
        found = json.loads(python([*command, "--json"]))["results"]["U"]["value"]
        np.testing.assert_allclose(found, float(python(script)), rtol=1e-4)
        rivals = (command, script, ["-c", LIBRARIES])
        ours, pandas, libraries = best_seconds(*(partial(python, each) for each in rivals))
    work = f"thermogum uvalue on {days} days of 10-minute rows"
    show(work, ours, "a pandas script", pandas, target)
    show("  Starting its libraries alone", libraries, "a pandas script", pandas)


def main():
    # An installed package has its bytecode, even where Python is told to write none.
    compileall.compile_dir(EXAMPLES.parent / "thermogum", quiet=1)
    first_budget()
    u_value(days=4, target=2.5)
    u_value(days=365, target=4)


if __name__ == "__main__":
    main()
