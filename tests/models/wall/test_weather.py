"""Weather on a wall, and records that are simulated under it."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import thermogum as tg
from thermogum.models import wall

BRICK = wall.Wall([wall.solid_layer("brick", 0.1, k=0.5, rho_c=1.5e6)])
TIME = pd.date_range("2025-01-01", periods=24 * 8, freq="h")
PLACE = {"latitude": 50, "longitude": 15, "utc_offset": 1}


def test_the_direct_sun_at_the_winter_solstice():
    """At noon and 50° north, it stands 90° − 50° − 23.44° above the horizon."""
    time = pd.date_range("2025-12-21 08:30", periods=9, freq="h")
    station = pd.DataFrame({"T_e": 0, "GHI": 0, "DNI": 1000, "DHI": 0, "sky": 250}, time)
    sun = {x: wall.weather_on_wall(station, x, **PLACE)["I_sol"] for x in (0, "east", 180, "west")}
    assert sun[180].iloc[4] == approx(1000 * np.cos(np.radians(16.56)), abs=1)
    assert sun[0].max() == sun["west"].iloc[1] == 0
    assert sun["east"].iloc[1] == approx(sun["west"].iloc[7], rel=0.03)


def test_steady_sun_and_sky_shift_the_outdoor_temperature():
    dark = pd.DataFrame({"T_e": 0.0}, TIME)
    plain, lit = (
        wall.simulate_record(BRICK, 2, 1, weather=each, start="2025-01-05", alpha=0.5)
        for each in (dark, dark.assign(I_sol=200.0, E_sky=5.670374419e-8 * 273.15**4 - 50))
    )
    assert (plain["q"] - lit["q"]).to_numpy() == approx(0.04 * (100 - 45) / 0.37)
    assert (lit["T_se"] - plain["T_se"]).to_numpy() == approx(2.2 * 0.33 / 0.37)
    assert wall.simulate_sensors(lit, 1)["I_sol"].unit.text == "W/m2"


@pytest.mark.parametrize(
    ("columns", "start", "message"),
    [
        ({"T_e": 0.0}, "2025-01-08", "does not cover"),
        ({"T_e": 0.0}, "2024-12-31", "does not cover"),
        ({"T_e": np.where(TIME.day == 2, np.nan, 0)}, None, "does not cover"),
        ({"T_e": 0.0}, "soon", "start is a time"),
        ({"air": 0.0}, None, "no T_e"),
        ({"T_e": 0.0, "GHI": 100.0}, None, "weather_on_wall"),
    ],
)
def test_weather_that_does_not_fit(columns, start, message):
    with pytest.raises(tg.InputError, match=message):
        wall.simulate_record(BRICK, 3, 1, weather=pd.DataFrame(columns, TIME), start=start)


def test_a_weather_file_drives_a_record(shared_data):
    year = tg.records.read(shared_data / "weather/greensboro-tmy3.csv")
    south = wall.weather_on_wall(year, "south", latitude=36.1, longitude=-79.95, utc_offset=-5)
    record = wall.simulate_record(BRICK, 10, 1, step=3600, weather=south)
    assert record["T_e"].to_numpy() == approx(year.column("Dry-bulb").values[:240])
    assert (record["T_se"] - record["T_e"]).max() > 10
