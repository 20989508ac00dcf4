"""Nardi et al. (2020): Figs. 2, 4 and 5 from printed values; Fig. 3 on SIMULATED campaigns.

Prints the tables, and draws the figures into nardi.png or the file that you name.
"""

import sys
from functools import partial
from pathlib import Path

from matplotlib.figure import Figure

import thermogum as tg
from thermogum.models import catalogue

print("Table 1, as printed", *catalogue.entries("nardi"), sep="\n")

log = tg.records.read(Path(__file__).parents[1] / "thermography-simulated.csv")
study = tg.models.wind_study(None, {n: log.column(n).values for n in ("T_i", "T_e", "T_se")})
titles = {"h_c": "Fig. 2", "albatici": "Fig. 3, simulated", "dallo": "Figs. 4 and 5"}
for name, title in titles.items():
    print(f"\n{title}", study.tables[name].round(2).to_string(index=False), sep="\n")
print(study.verdict)

plots = {
    "Fig. 2": partial(tg.plots.wind_coefficients, study),
    "Fig. 3: Albatici's formula": partial(tg.plots.wind_ratios, study, method="albatici"),
    "Figs. 4 and 5: the formula of Dall'O'": partial(tg.plots.wind_ratios, study, method="dallo"),
}
figure = Figure((12, 11.2), layout="constrained")
figure.suptitle("After Nardi et al. (2020). Fig. 3 is for simulated campaigns.", weight="bold")
for (title, plot), panel in zip(plots.items(), figure.subfigures(3, 1).flat, strict=False):
    panel.suptitle(title)
    plot(panel.add_subplot())
figure.savefig(sys.argv[1] if sys.argv[1:] else "nardi.png", dpi=72)
