"""Simulated weather, and the record of a wall under it, with a known truth."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import pandas as pd

from thermogum.aliases import TableLike, ValueLike
from thermogum.errors import InputError
from thermogum.models.common.symbols import SIGMA
from thermogum.models.common.time_axis import DAY, HOUR
from thermogum.models.wall import conduction
from thermogum.models.wall.chain import chain_between
from thermogum.models.wall.layers import Wall
from thermogum.models.wall.weather import ZERO_CELSIUS, weather_table
from thermogum.propagation.graph.node import Array
from thermogum.propagation.inputs.containers import numbers_in
from thermogum.propagation.inputs.measured import measured
from thermogum.propagation.inputs.type_b import number
from thermogum.propagation.monte_carlo.sampling import check_seed
from thermogum.propagation.result import Result

_START = "2025-01-13"
# The wall is driven at shorter steps than are logged, as a real one is.
_LONGEST_STEP = 150.0
_MOST_STEPS = 20_000_000
_EMISSIVITY = 0.9
# The relative u of a pyranometer's and a pyrgeometer's calibration.
_RADIOMETERS = {"I_sol": 0.05, "E_sky": 0.02}


def simulate_weather(
    days: float,
    seed: int,
    *,
    step: float = 600,
    indoor: float = 20.0,
    outdoor: float = 4.0,
    daily: float = 3.0,
) -> pd.DataFrame:
    """Simulate indoor and outdoor air temperatures.

    Outdoors there are warm and cold spells of some days, a daily cycle that differs from day to
    day, and quick fluctuations. Indoors there are a heating schedule and a slow drift.

    Parameters
    ----------
    days : float
        The length of the record.
    seed : int
        The same seed always gives the same record.
    step : float
        The logging interval in seconds; 600 by default.
    indoor, outdoor : float
        The mean air temperatures in °C; by default 20 and 4, as in a mild winter.
    daily : float
        The typical amplitude of the daily cycle outdoors, in K; 3 by default.

    Returns
    -------
    pandas.DataFrame
        T_i and T_e in °C, indexed by time.

    Examples
    --------
    >>> import thermogum as tg
    >>> tg.models.wall.simulate_weather(days=2, seed=1).shape
    (288, 2)
    """
    rows = _row_count(days, step)
    air = _air_temperatures(_generator(seed), np.arange(rows) * step, step, indoor, outdoor, daily)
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
    weather: TableLike | None = None,
    start: str | pd.Timestamp | None = None,
    alpha: float = 0.6,
    setback: float = 0.0,
) -> pd.DataFrame:
    """Simulate the true temperatures and heat fluxes of a wall, in simulated or given weather.

    Simulated weather has no sun. It starts long before the record, so the wall begins in no
    special state. Before a weather table begins, its first day is taken to repeat.

    Parameters
    ----------
    wall : Wall
        The layers, each solid one with its heat capacity.
    days : float
        The length of the record.
    seed : int
        The same seed always gives the same record.
    step : float
        The logging interval in seconds; 600 by default.
    indoor, outdoor : float
        The mean air temperatures in °C; by default 20 and 4, as in a mild winter.
    daily : float
        The typical amplitude of the daily cycle outdoors, in K; 3 by default.
    weather : DataFrame or Record, optional
        Takes the place of `outdoor` and `daily`. It is indexed by time, and has `T_e` in °C. It may
        have `I_sol` and `E_sky`, the short-wave and long-wave irradiance on the wall in W/m², which
        `weather_on_wall` makes from a weather file. Its rows are joined by straight lines.
    start : str or Timestamp, optional
        The time of the first row; by default the first of `weather`.
    alpha : float
        The outer face's absorptance for sunlight; 0.6 by default. Its emissivity is 0.9.
    setback : float
        By how much the heating is turned down from 22:00 to 06:00, in K; 0 by default.

    Returns
    -------
    pandas.DataFrame
        T_i, T_e, T_si and T_se in °C, and q and q_e in W/m², indexed by time. I_sol and E_sky
        follow if the weather has them.

    Examples
    --------
    >>> import thermogum as tg
    >>> walls = tg.models.wall
    >>> wall = walls.Wall([walls.solid_layer("brick", "110 mm", k=0.71, rho_c=1.242e6)])
    >>> record = walls.simulate_record(wall, days=3, seed=1)
    >>> record.shape
    (432, 6)
    """
    rows, (R, C) = _row_count(days, step), chain_between(wall, "air").estimates
    parts = int(np.ceil(step / _LONGEST_STEP))
    fine = step / parts
    count = conduction.memory(R, C, fine)
    warm_up = count // 2
    if warm_up + rows * parts > _MOST_STEPS:
        raise InputError("the record is too long, or the wall too slow, to simulate. Shorten it.")
    seconds = np.arange(-warm_up, rows * parts) * fine
    table = None if weather is None else _on_wall(weather)
    clock = _clock(rows, step, _first_time(start, table))
    since_midnight = seconds + (clock[0] - clock[0].normalize()).total_seconds()
    T_i, T_e = _air_temperatures(_generator(seed), since_midnight, fine, indoor, outdoor, daily)
    night = np.tanh(3 * np.cos(2 * np.pi * (since_midnight - 2 * HOUR) / DAY) - 1.5) / 2 + 0.5
    T_i = T_i - number("setback", setback, -1e-9, 30, "from 0 to 30 K") * night
    outside = {"T_e": T_e} if table is None else _interpolated(table, clock, seconds)
    absorbed = number("alpha", alpha, -1e-9, 1 + 1e-9, "from 0 to 1") * outside.get("I_sol", 0)
    if "E_sky" in outside:
        absorbed += _EMISSIVITY * (outside["E_sky"] - SIGMA * (outside["T_e"] + ZERO_CELSIUS) ** 4)
    sol_air = outside["T_e"] + R[-1] * absorbed
    factors = conduction.response_factors(R, C, fine, count)
    q, q_e = conduction.fluxes(R, factors, np.array([T_i, sol_air]))
    surfaces = {"T_si": T_i - R[0] * q, "T_se": sol_air + R[-1] * q_e}
    columns = {"T_i": T_i, "T_e": T_e, **surfaces, "q": q, "q_e": q_e} | outside
    return pd.DataFrame({name: x[warm_up::parts] for name, x in columns.items()}, index=clock)


def _on_wall(weather: TableLike) -> pd.DataFrame:
    """Take the weather's columns, and refuse a station's table, whose sun would be lost."""
    table = weather_table(weather, ("T_e",), ("I_sol", "E_sky", "GHI"))
    if "GHI" in table and "I_sol" not in table:
        raise InputError(
            "the weather has the sun on the ground, GHI, but not on the wall, I_sol. Pass it "
            "through weather_on_wall first."
        )
    return table.drop(columns="GHI", errors="ignore")


def _first_time(start: str | pd.Timestamp | None, table: pd.DataFrame | None) -> pd.Timestamp:
    if start is None:
        return pd.Timestamp(_START) if table is None else table.index[0]
    try:
        first = pd.Timestamp(start)
        first.normalize()
    except (AttributeError, TypeError, ValueError):
        raise InputError(f'start is a time such as "2025-01-13", not {start!r:.60}.') from None
    if table is None:
        return first
    return first.tz_localize(table.index.tz) if not (first.tz and table.index.tz) else first


def _interpolated(table: pd.DataFrame, clock: pd.DatetimeIndex, seconds: Array) -> dict[str, Array]:
    """Interpolate the weather at these seconds from the clock's first time."""
    known = (table.index - clock[0]).total_seconds().to_numpy()
    step = np.median(np.diff(known))
    earlier = np.where(seconds < known[0], known[0] + (seconds - known[0]) % DAY, seconds)
    columns = {}
    for name, values in table.items():
        times = known[values.notna()]
        edges = np.clip(np.r_[-np.inf, times, np.inf], 0, (clock[-1] - clock[0]).total_seconds())
        if (
            times[0] > 0
            or edges[-1] - edges[-2] > step
            or np.diff(edges).max() > max(6 * HOUR, step)
        ):
            raise InputError(
                f"the weather's {name} does not cover {clock[0]:%Y-%m-%d %H:%M} to "
                f"{clock[-1]:%Y-%m-%d %H:%M}. The table runs from {table.index[0]:%Y-%m-%d %H:%M} "
                f"to {table.index[-1]:%Y-%m-%d %H:%M}, and gaps of up to 6 h are bridged."
            )
        columns[str(name)] = np.interp(earlier, times, values.dropna())
    return columns


def simulate_sensors(
    record: Mapping[str, ValueLike] | pd.DataFrame,
    seed: int,
    *,
    u_flux: float = 0.03,
    u_temperature: float = 0.1,
    noise_flux: float = 0.3,
    noise_temperature: float = 0.03,
) -> dict[str, Result]:
    """Add sensor errors to a true record, and state those same errors as its uncertainties.

    Parameters
    ----------
    record : pandas.DataFrame or mapping
        True values. A name that starts with q is a flux in W/m², any other a temperature in °C.
        I_sol and E_sky are irradiances in W/m², whose calibration is off by 5 % and 2 %.
    seed : int
        The same seed always gives the same errors.
    u_flux : float
        The relative u of each flux plate's calibration; 0.03 by default.
    u_temperature : float
        The u of each thermometer's offset, in K; 0.1 by default.
    noise_flux, noise_temperature : float
        The standard deviation of each reading's noise; by default 0.3 W/m² and 0.03 K.

    Returns
    -------
    dict of Result
        Inputs for an analysis, by name.

    Examples
    --------
    >>> import thermogum as tg
    >>> walls = tg.models.wall
    >>> list(walls.simulate_sensors(walls.simulate_weather(days=1, seed=1), seed=1))
    ['T_i', 'T_e']
    """
    # A stream of its own, so that the weather's seed may be used again here.
    random = _generator(seed).spawn(1)[0]
    inputs: dict[str, Result] = {}
    for name in map(str, record):
        is_flux = name.startswith("q") or name in _RADIOMETERS
        true = numbers_in("W/m2" if is_flux else "degC", record[name], name)
        shared, fresh = random.standard_normal(), random.standard_normal(true.shape)
        if u := _RADIOMETERS.get(name):
            inputs[name] = measured(true * (1 + u * shared), "W/m2", u=f"{100 * u}%")
        elif is_flux:
            read = true * (1 + u_flux * shared) + noise_flux * fresh
            inputs[name] = measured(read, "W/m2", u=f"{100 * u_flux}%", noise=noise_flux)
        else:
            read = true + u_temperature * shared + noise_temperature * fresh
            inputs[name] = measured(read, "degC", u=u_temperature, noise=noise_temperature)
    return inputs


def _generator(seed: int) -> np.random.Generator:
    """Make a generator apart from Monte Carlo's, so that a seed keeps giving the same record."""
    check_seed(seed)
    return np.random.Generator(np.random.PCG64(seed))


def _row_count(days: float, step: float) -> int:
    length = number("days", days, 0, np.inf, "above 0") * DAY
    rows = length / number("step", step, 0, length, "of seconds, shorter than the record")
    if rows > _MOST_STEPS:
        raise InputError(f"at most {_MOST_STEPS:,} rows are simulated. Lengthen the step.")
    return round(rows)


def _clock(rows: int, step: float, start: str | pd.Timestamp = _START) -> pd.DatetimeIndex:
    return pd.date_range(start, periods=rows, freq=pd.Timedelta(seconds=step), name="time")


def _air_temperatures(
    random: np.random.Generator,
    seconds: Array,
    step: float,
    indoor: float,
    outdoor: float,
    daily: float,
) -> Array:
    """Draw the indoor and the outdoor air temperature at these times."""

    def noise(persistence: float, smoothing: float) -> Array:
        return _smooth_noise(random, len(seconds), step / persistence, step / smoothing)

    day = 2 * np.pi * (seconds - 15 * HOUR) / DAY + 0.25 * noise(DAY, 4 * HOUR)
    cycle = (np.cos(day) + 0.25 * np.cos(2 * day + 0.5)) * np.exp(0.4 * noise(DAY, 4 * HOUR))
    weather, fluctuations = 3 * noise(2 * DAY, 4 * HOUR), 0.4 * noise(HOUR, HOUR / 6)
    heating = 0.7 * np.tanh(3 * np.cos(2 * np.pi * (seconds - 14 * HOUR) / DAY) + 1) - 0.15
    drift = 0.5 * noise(DAY, 2 * HOUR) + 0.12 * noise(HOUR, HOUR / 6)
    return np.array([indoor + heating + drift, outdoor + weather + daily * cycle + fluctuations])


def _smooth_noise(random: np.random.Generator, rows: int, slow: float, fast: float) -> Array:
    """Draw stationary noise of variance 1 through two lags, which decay at these rates a step."""
    from scipy.signal import lfilter, lfiltic

    a, b = np.exp(-slow), np.exp(-fast)
    poles, neighbours = [1, -(a + b), a * b], (a + b) / (1 + a * b)
    gain = [np.sqrt((1 - (a * b) ** 2) * (1 - neighbours**2))]
    before, fresh = random.standard_normal(2)
    past = [neighbours * before + np.sqrt(1 - neighbours**2) * fresh, before]
    series = lfilter(gain, poles, random.standard_normal(rows), zi=lfiltic(gain, poles, past))
    return np.asarray(series[0])
