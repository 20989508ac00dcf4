"""Sen (2012): Figs. 5 to 13, SIMULATED from the printed parameters as in the paper.

Prints each case's results, and draws the figures into sen.png or the file that you name.
"""

import sys
from functools import partial
from math import inf

from matplotlib.figure import Figure

import thermogum as tg
from thermogum.models import ring

groups = ring.settled_cycle(1, {"Q": "9.6 kW"}).results
print("Eq. 5. The paper has K = 0.188 and m = 142.4.", groups["K"], groups["m"], sep="\n")

cycles = {(n, m): ring.settled_cycle(n, {"m": m}) for m in (0, 100, inf) for n in (1, 2, 3)}
for cycle in cycles.values():
    shown = (cycle.results[name] for name in ("period", "duty", "tau_slow", "wall_amplitude"))
    print(f"\n{cycle.title}. {cycle.verdict}", *shown, sep="\n")

# The rooms of Fig. 9 are still out of phase after the paper's 50 time units, but not for ever.
start = ring.Start(air=["T_L", "T_U", "T_L"], heaters=[True, False, True])
staggered = ring.simulate(3, {"K": 0.001, "m": 0}, duration=5, start=start)
print("\nFig. 9, in the end:", ring.settled_cycle(3, {"K": 0.001, "m": 0}, start=start).verdict)

plots = {
    "Fig. 5: one room, m = 0": partial(tg.plots.ring_temperatures, cycles[1, 0]),
    "Fig. 6: its heater": partial(tg.plots.ring_heaters, cycles[1, 0]),
    "Fig. 7: two rooms, m = 0": partial(tg.plots.ring_temperatures, cycles[2, 0]),
    "Fig. 8: three rooms, m = 0": partial(tg.plots.ring_temperatures, cycles[3, 0]),
    "Fig. 9: K = 0.001, from the start": partial(tg.plots.ring_temperatures, staggered),
    "Eq. 17: three rooms, m = inf": partial(tg.plots.ring_temperatures, cycles[3, inf]),
    "Fig. 10: one room, m = 100": partial(tg.plots.ring_temperatures, cycles[1, 100]),
    "Fig. 11: its wall's ripple": partial(tg.plots.ring_ripple, cycles[1, 100]),
    "Fig. 12: two rooms, m = 100": partial(tg.plots.ring_temperatures, cycles[2, 100]),
    "Fig. 13: three rooms, m = 100": partial(tg.plots.ring_temperatures, cycles[3, 100]),
}
figure = Figure((14, 17.4), layout="constrained")
figure.suptitle("After Sen (2012), simulated. All but Fig. 9 show one period.", weight="bold")
for (title, plot), panel in zip(plots.items(), figure.subfigures(5, 2).flat, strict=False):
    panel.suptitle(title)
    plot(panel.add_subplot())
figure.savefig(sys.argv[1] if sys.argv[1:] else "sen.png", dpi=72)
