"""Luo et al. (2011): Table 2 and the air gap from printed values; the rest on SIMULATED records.

Prints the tables, and draws the figures into luo.png or the file that you name.
"""

import sys
from functools import partial
from pathlib import Path

from matplotlib.figure import Figure

import thermogum as tg


def readings(name, **values):
    log = tg.records.read(Path(__file__).parents[1] / f"{name}-simulated.csv")
    return log.time, {c.name: tg.measured(c.values, c.unit) for c in log.columns} | values


def show(title, table):
    print(f"\n{title}", table.round(4).to_string(index=False), sep="\n")


given = {"U": tg.measured(5.4146, "W/m2K", u="5%"), "ratio": 0.7092, "T_m": "20 degC"}
given["eps"] = tg.measured(0.9, u=0)
worked = tg.models.air_gap(None, given)
print("Section 4.3, from printed values", worked, sep="\n")

layer = tg.models.layer_properties(*readings("layer", d="110 mm"), method="finite-volume")
show("Table 1, simulated with k = 0.71 and rho_c = 1242: the steps", layer.tables["steps"])
show("Table 1, simulated: all steps together, and Fourier at 24 h", layer.tables["estimates"])

sizes = {"length": "5.44 m", "width": "5.44 m", "height": "2.4 m"}
room = tg.models.room_coefficients(*readings("room", **sizes), by="week")
show("Table 2, for the printed room. The paper's values differ.", room.tables["exchange_areas"])
show("Table 3, simulated", room.tables["periods"])

gap = tg.models.air_gap(*readings("gap"), by="month")
show("Table 4, simulated", gap.tables["periods"])

plots = {
    "Fig. 3": partial(tg.plots.step_values, layer),
    "Fig. 4": partial(tg.plots.power_spectrum, layer),
    "Fig. 5": partial(tg.plots.room_fit, room, surface="north"),
    "Figs. 6 and 7": partial(tg.plots.room_fit, room, surface="floor"),
    "Fig. 8": partial(tg.plots.gap_fit, gap),
    "Fig. 9": partial(tg.plots.gap_ratio, gap),
    "Fig. 10": partial(tg.plots.surface_flux, layer, flux="q_e"),
    "Fig. 11": partial(tg.plots.surface_flux, layer, flux="q"),
}
figure = Figure((14, 16.8), layout="constrained")
figure.suptitle("After Luo et al. (2011), on simulated records", weight="bold")
for (title, plot), panel in zip(plots.items(), figure.subfigures(4, 2).flat, strict=False):
    panel.suptitle(title)
    plot(panel.add_subplot())
figure.savefig(sys.argv[1] if sys.argv[1:] else "luo.png", dpi=72)
