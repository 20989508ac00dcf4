"""Draw the README's picture and those of the five papers again, from the bundled examples."""

import subprocess
import sys
from pathlib import Path

from matplotlib.figure import Figure
from PIL import Image

import thermogum as tg

HERE = Path(__file__).parent
COLUMNS = {"q": "Heat flux", "T_i": "Indoor air", "T_e": "Outdoor air"}

if __name__ == "__main__":
    log = tg.records.read(HERE.parent / "examples/wall-simulated.csv")
    inputs = {symbol: log.column(name).values for symbol, name in COLUMNS.items()}
    figure = Figure((7, 2.8), layout="constrained")
    tg.plots.running_u(tg.models.u_value(log.time, inputs), figure.add_subplot())
    figure.savefig(HERE / "running-u.png", dpi=110, metadata={"Software": None})
    for script in sorted((HERE.parent / "examples/papers").glob("*.py")):
        picture = HERE / "papers" / f"{script.stem}.png"
        subprocess.run([sys.executable, script, picture], check=True, stdout=subprocess.DEVNULL)
        # Few colours keep the repository small.
        small = Image.open(picture).convert("RGB").quantize(128, Image.Quantize.MAXCOVERAGE)
        small.save(picture, optimize=True)
