"""Simulated weather, and the record of a wall under it, with a known truth."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from thermogum.errors import InputError
from thermogum.models.wall import conduction
from thermogum.models.wall.layers import Wall
from thermogum.propagation.graph.node import Array
from thermogum.propagation.inputs.containers import numbers_in
from thermogum.propagation.inputs.measured import measured
from thermogum.propagation.inputs.type_b import number
from thermogum.propagation.monte_carlo.sampling import check_seed
from thermogum.propagation.result import Result

_HOUR, _DAY = 3600.0, 86400.0
_START = "2025-01-13"
# The wall is driven at shorter steps than are logged, as a real one is.
_LONGEST_STEP = 150.0
_MOST_STEPS = 20_000_000


def simulate_weather(
    days: float,
    seed: int,
    *,
    step: float = 600,
    indoor: float = 20.0,
    outdoor: float = 4.0,
    daily: float = 3.0,
) -> pd.DataFrame:
    """Air temperatures T_i and T_e in °C every `step` seconds, around the given means.

    Outside are spells of some days, a daily cycle of about `daily` K in amplitude that differs
    from day to day, and gusts. Inside are a heating schedule and a slow drift.

    >>> simulate_weather(days=2, seed=1).shape
    (288, 2)
    """
    rows = _rows(days, step)
    air = _air(_generator(seed), np.arange(rows) * step, step, indoor, outdoor, daily)
    return pd.DataFrame({"T_i": air[0], "T_e": air[1]}, index=_clock(rows, step))


def simulate_record(
    wall: Wall,
    days: float,
    seed: int,
    *,
    step: float = 600,
    indoor: float = 20.0,
    outdoor: float = 4.0,
    daily: float = 3.0,
) -> pd.DataFrame:
    """The true T_i, T_e, T_si, T_se (°C), q and q_e (W/m²) of a wall in simulated weather.

    The weather starts long before the record, so the wall begins in no special state.
    """
    rows, (R, C) = _rows(days, step), wall._numbers("air")
    parts = int(np.ceil(step / _LONGEST_STEP))
    fine = step / parts
    count = conduction.memory(R, C, fine)
    lead = count // 2
    if lead + rows * parts > _MOST_STEPS:
        raise InputError("this record or this wall's memory is too long to simulate. Shorten it.")
    seconds = np.arange(-lead, rows * parts) * fine
    air = _air(_generator(seed), seconds, fine, indoor, outdoor, daily)
    flows = conduction.fluxes(R, conduction.response_factors(R, C, fine, count), air)
    (T_i, T_e), (q, q_e) = air[:, lead::parts], flows[:, lead::parts]
    surfaces = {"T_si": T_i - R[0] * q, "T_se": T_e + R[-1] * q_e}
    columns = {"T_i": T_i, "T_e": T_e, **surfaces, "q": q, "q_e": q_e}
    return pd.DataFrame(columns, index=_clock(rows, step))


def simulate_sensors(
    record: Mapping[str, Any],
    seed: int,
    *,
    u_flux: float = 0.03,
    u_temperature: float = 0.1,
    noise_flux: float = 0.3,
    noise_temperature: float = 0.03,
) -> dict[str, Result]:
    """A true record as sensors read it: inputs for an analysis, which state these same errors.

    Each flux (a column q...) gets one relative error and noise in W/m², and each temperature one
    offset and noise in K.
    """
    # A stream of its own, so that the weather's seed may be used again here.
    random = _generator(seed).spawn(1)[0]
    inputs: dict[str, Result] = {}
    for name in record:
        true = numbers_in("W/m2" if name.startswith("q") else "degC", record[name], name)
        shared, fresh = random.standard_normal(), random.standard_normal(true.shape)
        if name.startswith("q"):
            read = true * (1 + u_flux * shared) + noise_flux * fresh
            inputs[name] = measured(read, "W/m2", u=f"{100 * u_flux}%", noise=noise_flux)
        else:
            read = true + u_temperature * shared + noise_temperature * fresh
            inputs[name] = measured(read, "degC", u=u_temperature, noise=noise_temperature)
    return inputs


def _generator(seed: int) -> np.random.Generator:
    """Not Monte Carlo's, which may change for speed: a seed is to keep giving the same record."""
    check_seed(seed)
    return np.random.Generator(np.random.PCG64(seed))


def _rows(days: float, step: float) -> int:
    length = number("days", days, 0, np.inf, "above 0") * _DAY
    rows = length / number("step", step, 0, length, "of seconds, shorter than the record")
    if rows > _MOST_STEPS:
        raise InputError(f"at most {_MOST_STEPS:,} rows are simulated. Lengthen the step.")
    return round(rows)


def _clock(rows: int, step: float) -> pd.DatetimeIndex:
    return pd.date_range(_START, periods=rows, freq=pd.Timedelta(seconds=step), name="time")


def _air(
    random: np.random.Generator,
    seconds: Array,
    step: float,
    indoor: float,
    outdoor: float,
    daily: float,
) -> Array:
    def wander(lasting: float, smoothing: float) -> Array:
        return _wander(random, len(seconds), step / lasting, step / smoothing)

    day = 2 * np.pi * (seconds - 15 * _HOUR) / _DAY + 0.25 * wander(_DAY, 4 * _HOUR)
    cycle = (np.cos(day) + 0.25 * np.cos(2 * day + 0.5)) * np.exp(0.4 * wander(_DAY, 4 * _HOUR))
    spells, gusts = 3 * wander(2 * _DAY, 4 * _HOUR), 0.4 * wander(_HOUR, _HOUR / 6)
    heating = 0.7 * np.tanh(3 * np.cos(2 * np.pi * (seconds - 14 * _HOUR) / _DAY) + 1) - 0.15
    drift = 0.5 * wander(_DAY, 2 * _HOUR) + 0.12 * wander(_HOUR, _HOUR / 6)
    return np.array([indoor + heating + drift, outdoor + spells + daily * cycle + gusts])


def _wander(random: np.random.Generator, rows: int, slow: float, fast: float) -> Array:
    """Stationary noise of variance 1 through two lags, which decay at these rates a step."""
    from scipy.signal import lfilter, lfiltic

    a, b = np.exp(-slow), np.exp(-fast)
    poles, neighbours = [1, -(a + b), a * b], (a + b) / (1 + a * b)
    gain = [np.sqrt((1 - (a * b) ** 2) * (1 - neighbours**2))]
    before, fresh = random.standard_normal(2)
    past = [neighbours * before + np.sqrt(1 - neighbours**2) * fresh, before]
    series = lfilter(gain, poles, random.standard_normal(rows), zi=lfiltic(gain, poles, past))
    return np.asarray(series[0])
