"""Writes the three logger files in audit/: a week on the wall of wall-layers.toml.

Two plates log millivolts. Two other loggers, each with its own clock and export, log the air.
A window is open on 14 January from 08:00 to 20:00. There is no sun.
"""

from pathlib import Path

import numpy as np
import pandas as pd

from thermogum.models.wall import design_u, predict_fluxes, read_layers, simulate_record

HERE = Path(__file__).parent
SEED = 1
LABEL = "SIMULATED, not measured"
# The stated sensitivities in µV/(W/m²) at 20 °C, their relative u, and their rise per kelvin.
PLATES, U_PLATE, COEFFICIENT = {"Plate_A": 61.2, "Plate_B": 58.7}, 0.015, 0.001
OPENED, CLOSED = pd.Timestamp("2025-01-14 08:00"), pd.Timestamp("2025-01-14 20:00")


def true_record(wall, seed):
    """Simulate the week at steps of 5 min, with a room that cools by 7 K behind the open window."""
    truth = simulate_record(wall, days=7, seed=seed, step=300)
    since = [np.maximum((truth.index - t) / pd.Timedelta("1 h"), 0) for t in (OPENED, CLOSED)]
    cooling = np.asarray(7 * (np.exp(-since[0]) - np.exp(-since[1])))
    # The wall is linear, so its response to the cooling adds to the rest.
    response = predict_fluxes(truth.index, {"T_i": 20 + cooling, "T_e": 20 + 0 * cooling}, wall)
    truth["T_i"] += cooling
    truth["q"] += np.nan_to_num(response.series["q_predicted"].value.magnitude)
    return truth


def texts(seed=SEED):
    wall, random = read_layers(HERE / "wall-layers.toml"), np.random.default_rng(seed)
    truth = true_record(wall, seed)
    title = f"# {LABEL}: a hollow brick wall with U = {design_u(wall).value.magnitude:.3f} W/m2K\n"

    rows = truth.iloc[::2]
    is_open = (rows.index > OPENED) & (rows.index < CLOSED)
    warmer = rows["T_i"] - 0.13 * rows["q"] - 20
    plates = pd.DataFrame(index=rows.index.rename("Time"))
    for name, constant in PLATES.items():
        sensitivity = constant * random.normal(1, U_PLATE) * (1 + COEFFICIENT * warmer)
        draught = is_open * random.normal(-8, 4, len(rows))
        flux = rows["q"] + draught + random.normal(0, 0.3, len(rows))
        plates[f"{name} [mV]"] = flux * sensitivity / 1000

    def thermometer(values):
        return values + random.uniform(-0.15, 0.15) + random.normal(0, 0.02, len(values))

    indoor = thermometer(truth["T_i"]).rename("Room air [°C]").rename_axis("Date and time")
    outdoor = (thermometer(truth["T_e"]) * 1.8 + 32).rename("Outdoor air [°F]").rename_axis("Time")
    outdoor.index += pd.Timedelta("1 h")  # its clock was left on summer time
    form = {"lineterminator": "\n", "float_format": "%.2f"}
    german = {"sep": ";", "decimal": ",", "date_format": "%d.%m.%Y %H:%M"}
    return {
        "plates.csv": title + plates.to_csv(**form | {"float_format": "%.4f"}),
        "indoor.csv": title + indoor.to_csv(**german, **form),
        "outdoor.csv": title + outdoor.iloc[::2].to_csv(date_format="%m/%d/%Y %I:%M %p", **form),
    }


if __name__ == "__main__":
    for name, text in texts().items():
        (HERE / "audit" / name).write_text(text, encoding="utf-8")
