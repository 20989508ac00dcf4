"""Michalak (2021): Tables 2 and 3 from printed values; the rest on a SIMULATED record.

Prints the tables, and draws the figures into michalak.png or the file that you name.
"""

import sys
from functools import partial
from pathlib import Path

from matplotlib.figure import Figure

import thermogum as tg
from thermogum.models import catalogue

eps = tg.measured(0.95, u=0.03)


def thermometer(value):
    return tg.measured(value, "degC", u=0.2)


def budget(result):
    return result.budget[["value", "u", "sensitivity", "contribution"]]


given = {"eps": eps, "T_r": thermometer(25), "T_si": thermometer(25)}
h_r = catalogue.load("radiative-coefficient").evaluate("h_r", given)
print("Table 2, from printed values. The paper has u = 0.18046.", h_r, budget(h_r), sep="\n")

given = {"q_c": tg.measured(2.54, "W/m2", u=0.05224)}
given |= {"T_i": thermometer(21.232), "T_si": thermometer(20)}
h_c = catalogue.load("convective-coefficient").evaluate("h_c", given)
print("\nTable 3, from printed values. The paper has u = 0.475218.", h_c, budget(h_c), sep="\n")

log = tg.records.read(Path(__file__).parents[1] / "surface-simulated.csv")
inputs = {name: thermometer(log.column(name).values) for name in ("T_i", "T_si", "T_r")}
inputs |= {"q": tg.measured(log.column("q").values, "W/m2", u="2.06%"), "eps": eps}
inputs |= {"H": "2.5 m", "width": "6 m"}
found = tg.models.surface_coefficients(log.time, inputs, correlations=["michalak"])
for title, name in {"Sections 3.1.1 and 3.2.1": "extremes", "Table 4": "correlations"}.items():
    print(f"\n{title}, simulated", found.tables[name].round(3).to_string(index=False), sep="\n")

plots = {
    "Figs. 4 and 7": partial(tg.plots.surface_temperatures, found),
    "Fig. 5": partial(tg.plots.surface_series, found, name="h_r"),
    "Fig. 6": partial(tg.plots.surface_radiation, found),
    "Fig. 8": partial(tg.plots.surface_series, found),
    "Fig. 9": partial(tg.plots.surface_fits, found),
    "Fig. 10": partial(tg.plots.correlation_means, found),
    "Fig. 11": partial(tg.plots.correlation_curves, found),
    "Table 3, from printed values": partial(tg.plots.budget, h_c),
}
figure = Figure((14, 16.0), layout="constrained")
figure.suptitle("After Michalak (2021). The figures are of a simulated record.", weight="bold")
for (title, plot), panel in zip(plots.items(), figure.subfigures(4, 2).flat, strict=False):
    panel.suptitle(title)
    plot(panel.add_subplot())
figure.savefig(sys.argv[1] if sys.argv[1:] else "michalak.png", dpi=72)
