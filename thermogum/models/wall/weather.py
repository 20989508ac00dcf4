"""From a weather station's table to the sun and the sky that a vertical wall sees."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from thermogum.errors import InputError, listing
from thermogum.models.common.symbols import SIGMA
from thermogum.propagation.graph.node import Array
from thermogum.propagation.inputs.containers import numbers_in
from thermogum.propagation.inputs.type_b import number

if TYPE_CHECKING:
    from thermogum.aliases import TableLike

ZERO_CELSIUS = 273.15
_GROUND_REFLECTANCE = 0.2
_AZIMUTHS = {"north": 0, "east": 90, "south": 180, "west": 270}
_OPAQUE_CLOUDS = ("OpqCld (tenths)", "Opaque sky cover")
_UNITS = {"T_e": "degC", "T_dew": "degC", "clouds": ""}


def weather_on_wall(
    weather: TableLike,
    facing: float | str,
    *,
    latitude: float,
    longitude: float,
    utc_offset: float,
    shaded: bool = False,
) -> pd.DataFrame:
    """Work out the short-wave and the long-wave irradiance on a vertical wall.

    The wall sees half an even sky and half the ground, which is at the air temperature and
    reflects a fifth of the sunlight.

    Parameters
    ----------
    weather : DataFrame or Record
        A table indexed by time, or a weather file from `thermogum.records.read`. It has `T_e` in
        °C, and the global, direct normal and diffuse irradiance `GHI`, `DNI` and `DHI` in W/m², as
        means up to each row's time. The sky is given by `sky`, the long-wave irradiance on the
        horizontal, or by the dew point `T_dew` in °C with `clouds` in tenths.
    facing : float or str
        Where the outer face looks, in degrees from north towards east; or "north", "east",
        "south" or "west".
    latitude, longitude : float
        The place in degrees, positive to the north and the east.
    utc_offset : float
        The hours by which the table's clock is ahead of UTC.
    shaded : bool, default False
        Whether something keeps the direct sun off the wall.

    Returns
    -------
    pandas.DataFrame
        T_e in °C, and I_sol and E_sky in W/m², at the table's times. `simulate_record` takes it.

    References
    ----------
    Spencer (1971) for the sun's position. Clark and Allen (1978) for the sky's emissivity.

    Examples
    --------
    >>> import pandas as pd, thermogum as tg
    >>> time = pd.date_range("2025-01-13 12:00", periods=2, freq="h")
    >>> station = pd.DataFrame({"T_e": 0, "GHI": 300, "DNI": 600, "DHI": 100, "sky": 230}, time)
    >>> place = {"latitude": 48, "longitude": 15, "utc_offset": 1}
    >>> tg.models.wall.weather_on_wall(station, "north", **place)["I_sol"].tolist()
    [80.0, 80.0]
    """
    table = weather_table(weather, ("T_e", "GHI", "DNI", "DHI"), ("sky", "T_dew", "clouds"))
    if isinstance(facing, str) and facing not in _AZIMUTHS:
        raise InputError(f"facing is an angle or {listing(_AZIMUTHS, 'or')}, not {facing!r:.60}.")
    azimuth = _AZIMUTHS[facing] if isinstance(facing, str) else facing
    limits = {"facing": 360, "latitude": 90, "longitude": 180, "utc_offset": 14}
    place = [
        number(name, value, -most - 1e-9, most + 1e-9, f"from -{most} to {most}")
        for (name, most), value in zip(
            limits.items(), (azimuth, latitude, longitude, utc_offset), strict=True
        )
    ]
    middle = table.index - (table.index[1:] - table.index[:-1]).median() / 2
    direct = 0 if shaded else table["DNI"] * _incidence(middle, *place)
    ground = SIGMA * (table["T_e"] + ZERO_CELSIUS) ** 4
    sky = table["sky"] if "sky" in table else ground * _sky_emissivity(table)
    sun = direct + (table["DHI"] + _GROUND_REFLECTANCE * table["GHI"]) / 2
    return pd.DataFrame({"T_e": table["T_e"], "I_sol": sun, "E_sky": (sky + ground) / 2})


def weather_table(weather: Any, needed: tuple[str, ...], optional: tuple[str, ...]) -> pd.DataFrame:
    """Take the named columns that have readings, in °C and W/m², from a DataFrame or a Record."""
    is_record = hasattr(weather, "local_time")
    time = weather.time if is_record else getattr(weather, "index", None)
    if not isinstance(time, pd.DatetimeIndex) or len(time) < 2 or (time[1:] <= time[:-1]).any():
        raise InputError("the weather is a DataFrame indexed by rising times, or a Record.")
    columns = {}
    for name in (*needed, *optional):
        if (values := _column(weather, name) if is_record else weather.get(name)) is None:
            continue
        unit = _UNITS.get(name, "W/m2")
        if is_record:
            has_unit = unit and values.unit
            values = values.unit.quantity(values.values) if has_unit else values.values
        if not np.isnan(numbers := numbers_in(unit, values, name)).all():
            columns[name] = numbers
    if missing := [name for name in needed if name not in columns]:
        raise InputError(f"the weather has no {listing(missing, 'or')}. Name its columns so.")
    return pd.DataFrame(columns, index=time)


def _column(record: Any, name: str) -> Any:
    """Find a record's column by its exact name. Opaque cloud comes before the total cover."""
    for wanted in (*_OPAQUE_CLOUDS * (name == "clouds"), name):
        for column in record.columns:
            if wanted in (column.name, *column.aliases):
                return column
    return None


def _incidence(
    time: pd.DatetimeIndex, azimuth: float, latitude: float, longitude: float, utc_offset: float
) -> Array:
    """Compute the cosine between the sun and the wall's normal; 0 if the sun is behind the wall."""
    year = 2 * np.pi * (time.day_of_year.to_numpy() - 1) / 365
    waves = np.array([year**0, *(f(n * year) for n in (1, 2, 3) for f in (np.cos, np.sin))])
    declination = [0.006918, -0.399912, 0.070257, -0.006758, 0.000907, -0.002697, 0.00148] @ waves
    equation_of_time = [0.000075, 0.001868, -0.032077, -0.014615, -0.040849] @ waves[:5]
    hours = (time.hour + time.minute / 60).to_numpy() - utc_offset
    angle = np.radians(15 * (hours - 12) + longitude) + equation_of_time
    phi, gamma = np.radians([latitude, azimuth])
    east = -np.cos(declination) * np.sin(angle)
    north = np.cos(phi) * np.sin(declination) - np.sin(phi) * np.cos(declination) * np.cos(angle)
    return np.asarray(np.maximum(east * np.sin(gamma) + north * np.cos(gamma), 0))


def _sky_emissivity(table: pd.DataFrame) -> pd.Series:
    if "T_dew" not in table or "clouds" not in table:
        raise InputError("the weather says nothing of the sky. Give sky, or T_dew and clouds.")
    clear = 0.787 + 0.764 * np.log((table["T_dew"] + ZERO_CELSIUS) / 273)
    return (clear * np.polyval([0.00028, -0.0035, 0.0224, 1], table["clouds"])).clip(upper=1)
