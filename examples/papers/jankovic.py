"""Janković et al. (2017): Tables 2 and 3 from printed values; the rest on a SIMULATED record.

Prints the tables, and draws the figures into jankovic.png or the file that you name.
"""

import sys
from functools import partial
from pathlib import Path

from matplotlib.figure import Figure

import thermogum as tg
from thermogum.models import u_value, wall

layers = wall.read_layers(Path(__file__).parents[1] / "wall-layers.toml")
design = wall.design_values(layers)
print("Table 2, from printed values. The paper has U = 1.241 to 1.404.", design.verdict, sep="\n")
print(design.tables["layers"].round(3).to_string(index=False))

# The paper prints no temperatures. These are fitted to Table 3, and q gives its plate's 1.210.
steady = {"T_i": 22, "T_si": 19.12, "T_e": 5.94, "eps": 0.91, "q": 1.210 * 16.06}
table = u_value(None, steady, "all").tables["correlations"]
print("\nTable 3, from a steady state. The paper has 4.82 % for ashrae, and 28.76 % for wilkes.")
print(table.round(3).to_string(index=False))

# As in the paper: three days at steps of 15 minutes, and a second logger for NCaR.
true = wall.simulate_record(layers, days=3, seed=2017, step=900, indoor=22, outdoor=4)
true = true.assign(T_i_ncar=true["T_i"], T_e_ncar=true["T_e"]).drop(columns=["q_e", "T_se"])
inputs = wall.simulate_sensors(true, seed=2017) | {"eps": 0.91}
found = u_value(true.index, inputs, "all", masses=1)
for title, name in {"Table 3": "correlations", "Table 4": "statistics"}.items():
    print(f"\n{title}, simulated", found.tables[name].round(3).to_string(index=False), sep="\n")


def temperatures(ax):
    for name in ("T_i", "T_si", "T_e"):
        tg.plots.series(inputs[name].named(name), ax, time=true.index)
    ax.set_ylabel("temperature [°C]")


plots = {
    "Fig. 1": temperatures,
    "Fig. 2": partial(tg.plots.u_row_by_row, found),
    "Table 2, from printed values": partial(tg.plots.layer_resistances, design),
    "Table 3": partial(tg.plots.ncar_correlations, found.details["methods"]["ncar"]),
}
figure = Figure((14, 7.6), layout="constrained")
figure.suptitle("After Janković et al. (2017). All but Table 2 are simulated.", weight="bold")
for (title, plot), panel in zip(plots.items(), figure.subfigures(2, 2).flat, strict=False):
    panel.suptitle(title)
    plot(panel.add_subplot())
figure.savefig(sys.argv[1] if sys.argv[1:] else "jankovic.png", dpi=72)
