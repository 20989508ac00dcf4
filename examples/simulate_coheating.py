"""Make coheating-simulated.csv: three weeks of heating an empty house with a known heat loss."""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

H, SOLAR_APERTURE, HEAT_CAPACITY = 140.0, 4.0, 8e6  # W/K, m², J/K
# The heaters' thermostat: its set point in °C, and its gain in W/K.
SET_POINT, GAIN = 25.0, 2500.0
STEP, WARM_UP_DAYS = 1800, 3


def simulate(seed=1, days=21):
    """The house stores heat. The readings have noise and no calibration error."""
    random = np.random.default_rng(seed)
    count, per_day = days + WARM_UP_DAYS, 86400 // STEP
    day = np.arange(count * per_day) / per_day
    weather = np.interp(day, 2 * np.arange(count), random.normal(4, 3.5, count))
    outside = weather + 2.5 * np.sin(2 * np.pi * (day - 0.375))
    clearness = np.repeat(random.uniform(0.1, 1, count), per_day)
    sun = 600 * clearness * (-np.cos(2 * np.pi * day) - 0.4).clip(0)
    inside, power, now = np.empty(day.size), np.empty(day.size), SET_POINT
    for row in range(day.size):
        inside[row], power[row] = now, max(GAIN * (SET_POINT - now), 0.0)
        gained = power[row] + SOLAR_APERTURE * sun[row] - H * (now - outside[row])
        now += STEP * gained / HEAT_CAPACITY
    time = pd.date_range("2025-01-10", periods=day.size, freq=f"{STEP}s", name="time")
    true = pd.DataFrame({"P": power, "T_i": inside, "T_e": outside, "I": sun}, time)
    read = true + random.normal(size=true.shape) * [20, 0.05, 0.1, 2]
    return read.iloc[WARM_UP_DAYS * per_day :]


def write(path):
    units = {"P": "W", "T_i": "degC", "T_e": "degC", "I": "W/m2"}
    record = simulate().rename(columns=lambda name: f"{name} [{units[name]}]")
    truth = f"H={H} W/K A_s={SOLAR_APERTURE} m2"
    title = f"# Simulated by simulate_coheating.py; not measured. True values: {truth}\n"
    path.write_text(title + record.to_csv(float_format="%.2f", lineterminator="\n"), newline="\n")


if __name__ == "__main__":
    usual = Path(__file__).with_name("coheating-simulated.csv")
    write(Path(sys.argv[1]) if sys.argv[1:] else usual)
