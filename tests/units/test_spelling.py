"""Expected values are the SI definitions of the units."""

import pint
import pytest

from thermogum.errors import UnitError
from thermogum.units import convert, parse_unit, split_quantity, unit_of

SAME = {
    "W/m**2/K": "W/m2K|W/m²K|W/m^2 K|W/(m²·K)|W m-2 K-1|W/m2°C|Wm-2K-1|W·m⁻²·K⁻¹|W/m2.K|W/m2-K"
    "|W/m2/K|[W/m2K]|W/m2 degC|W/m2C|W/(m**2*K)|W/m2oC|W/Km2|W/m2k|w/m2k",
    "W/m/K": "W/mK|W/m·K|W/m K|W/m°C|Wm-1K-1|W/mC|W/mk|W/MK",
    "m**2*K/W": "m2K/W|m²·K/W|m2KW-1|Km2/W|(m2 K)/W",
    "kJ/kg/K": "kJ/kgK|kJ/(kg K)|kJ/kg°C",
    "J/m**3/K": "J/m3K",
    "millikelvin": "mK",
    "millikelvin/s": "mK/s",
    "m/s": "m/s|ms-1|m s-1|meters/second",
    "N*m": "Nm",
    "Pa*s": "Pas|Pa.s",
    "Btu/hour/ft**2/delta_degF": "Btu/h ft2 F|Btu/(h·ft²·°F)|Btu/hft2F",
    "W/m**2/K**4": "W/m2K4",
    "1/K": "1/K|/K|K-1|1/°C",
    "percent": "%|%RH",
    "uV": "µV|uV",
    "": "|-|1",
    "J/m**2/K/s**0.5": "J/(m2 K s^0.5)|J m-2 K-1 s^(-1/2)",
    "ampere": "amps|Amps|AMPS|amp",
    "kg": "Kg|KG|kgs|Kgs",
    "g/m**3": "gm-3|gm/m3",
    "kW": "KW|kw|Kw",
    "kW*hour/m**2": "KWh/m2|kwh/m2",
    "J/kg/K": "J/KgK|J/kgk|J Kg-1 K-1",
    "kPa": "KPa|kpa",
    "Pa": "pa|PA",
    "km/hour": "kph|kmh|Km/h|kmh-1",
    "ft/s": "fts-1|fps",
    "minute": "mins|Min",
    "mbar": "mb",
    "psi": "psia|PSI",
    "ft**3/min": "cfm|CFM",
    "m**3/hour": "cmh",
    "g/cm/hour": "g/cmh",
    "Btu/hour": "Btuh|BTUH",
    "um/m/K": "µm/mK|um/m°C|µm/(mK)",
    "kg/m/s": "kg/ms",
    "m**3/hour/m**2": "m3/hm2",
    "g/m**2/hour/Pa": "g/m2hPa",
    "kcal/m/hour/K": "kcal/mh°C",
    "N*m*s": "Nms",
    "radian": "rads",
    "degree_Rankine": "°R|degR",
    "permille": "‰|per mille",
    "nmol/mol": "ppb|ppbv",
    "W/millikelvin": "W/millikelvin",
    "degree*kW": "deg kW",
    "K*degree": "K deg",
    "mH2O": "mH2O",
    "rpm": "r/min|rev/min",
    "gallon/min": "gpm|GPM",
    "1/hour": "ACH|ach",
    "K*day": "Kd",
}


@pytest.mark.parametrize(
    ("meant", "typed"),
    [(meant, typed) for meant, all_ in SAME.items() for typed in all_.split("|")],
)
def test_units_are_read_as_engineers_mean_them(meant, typed):
    unit = parse_unit(typed)
    assert unit.quantity(1.0).to(meant).magnitude == pytest.approx(1)
    assert pint.Quantity(1.0, unit.pint).to(meant).magnitude == pytest.approx(1)
    assert unit.scale == pytest.approx(pint.Quantity(1.0, meant).to_base_units().magnitude)
    assert parse_unit(unit.text) == unit


@pytest.mark.parametrize(
    "typed",
    ["20 degC", "20 °C", "68 °F", "20 Deg C", "20 oC", "68 *F", "20 C", "20℃", "20 ºC", "68 F"],
)
def test_temperature_scales(typed):
    number, unit = split_quantity(typed)
    assert parse_unit(unit).to_si(number) == pytest.approx(293.15, abs=1e-12)


def test_a_difference_has_no_offset():
    assert convert(2.0, parse_unit("degC"), parse_unit("delta_degC")) == 2
    assert convert(9.0, parse_unit("delta_degF"), parse_unit("degC")) == pytest.approx(5)


def test_quantities_of_another_registry():
    assert unit_of(pint.UnitRegistry().Quantity(3, "mm")).scale == 0.001


def test_dimensions_are_named_as_in_building_physics():
    for text in ["W/m²", "W/(m²·K)", "m²·K/W", "J/(m³·K)", "kg/m³", "W/(m²·K²)", "K"]:
        assert str(parse_unit(text).dimension) == text


@pytest.mark.parametrize("typed", ["blorps", "W/", "(m", "m)", "m^999", "dB", "m$", "2 m", 3])
def test_unreadable_units_are_refused(typed):
    with pytest.raises(UnitError):
        parse_unit(typed)


@pytest.mark.parametrize(
    "typed", ["m°C", "mdegC", "m°C/s", "mdegR", "ma", "ppt", "mBtu", "psig", "rh", "units"]
)
def test_units_with_two_meanings_are_refused(typed):
    with pytest.raises(UnitError, match=r"(?i)write"):
        parse_unit(typed)


def test_a_decimal_comma_is_not_read_as_a_unit():
    with pytest.raises(UnitError, match="decimal point"):
        split_quantity("0,1 K")


@pytest.mark.parametrize(("text", "read"), [("Nm3/h", "N·m³"), ("Nm³", "N·m³"), ("ton", "907 kg")])
def test_normal_cubic_metres_and_tons_say_how_they_are_read(text, read):
    (doubt,) = parse_unit(text).doubts
    assert read in doubt
    assert not any(parse_unit(plain).doubts for plain in ("N m3/h", "Nm", "short_ton", "t"))


@pytest.mark.parametrize("text", ["µV/W/m²", "uV / W / m^2", "µV per W/m2", "uV/W m-2"])
def test_a_plates_sensitivity_is_a_voltage_for_each_unit_of_flux(text):
    assert parse_unit(text).dimension == parse_unit("V m2/W").dimension
    assert parse_unit(text).scale == pytest.approx(1e-6)
