"""What the fields of weather files mean: EPW, TMY3, and the German and Dutch services'."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace

from thermogum.records.table.sources import Text


@dataclass(frozen=True)
class Field:
    """The meaning of a column. Its numbers times `scale` are in `unit`."""

    unit: str
    quantity: str = ""
    """A key of QUANTITIES, if it is one."""
    missing_from: float | None = None
    """This number, and any above it, means that there is no reading."""
    scale: float = 1.0
    written_in: str = ""
    """The file's own unit, where `scale` is not 1."""


# The short name that finds a quantity in any weather file, and its full name.
QUANTITIES = {
    "T_e": "Dry bulb temperature",
    "T_dew": "Dew point temperature",
    "humidity": "Relative humidity",
    "v": "Wind speed",
    "direction": "Wind direction",
    "GHI": "Global horizontal radiation",
    "DNI": "Direct normal radiation",
    "DHI": "Diffuse horizontal radiation",
    "sky": "Horizontal infrared radiation",
    "clouds": "Total sky cover",
}
# These are means over the interval that ends at the row's time.
RADIATION = ("GHI", "DNI", "DHI", "sky")


def _radiation_sum(quantity: str, seconds: int) -> Field:
    return Field("W/m2", quantity, scale=1e4 / seconds, written_in="J/cm² in each interval")


# EnergyPlus, Auxiliary Programs, "EnergyPlus Weather File (EPW) Data Dictionary". Its radiation
# is in Wh/m² over an hour, which is the mean in W/m².
EPW: Mapping[str, Field] = {
    "Dry bulb temperature": Field("degC", "T_e", 99.9),
    "Dew point temperature": Field("degC", "T_dew", 99.9),
    "Relative humidity": Field("%", "humidity", 999),
    "Station pressure": Field("Pa", "", 999_999),
    "Extraterrestrial horizontal radiation": Field("W/m2", "", 9999),
    "Extraterrestrial direct normal radiation": Field("W/m2", "", 9999),
    "Horizontal infrared radiation": Field("W/m2", "sky", 9999),
    "Global horizontal radiation": Field("W/m2", "GHI", 9999),
    "Direct normal radiation": Field("W/m2", "DNI", 9999),
    "Diffuse horizontal radiation": Field("W/m2", "DHI", 9999),
    "Global horizontal illuminance": Field("lx", "", 999_900),
    "Direct normal illuminance": Field("lx", "", 999_900),
    "Diffuse horizontal illuminance": Field("lx", "", 999_900),
    "Zenith luminance": Field("cd/m2", "", 9999),
    "Wind direction": Field("deg", "direction", 999),
    "Wind speed": Field("m/s", "v", 999),
    "Total sky cover": Field("", "clouds", 99),
    "Opaque sky cover": Field("", "", 99),
    "Visibility": Field("km", "", 9999),
    "Ceiling height": Field("m", "", 99_999),
    "Present weather observation": Field(""),
    "Present weather codes": Field(""),
    "Precipitable water": Field("mm", "", 999),
    "Aerosol optical depth": Field("", "", 0.999),
    "Snow depth": Field("cm", "", 999),
    "Days since last snowfall": Field("", "", 99),
    "Albedo": Field("", "", 999),
    "Liquid precipitation depth": Field("mm", "", 999),
    "Liquid precipitation quantity": Field("h", "", 99),
}
EPW_NAMES = ("Year", "Month", "Day", "Hour", "Minute", "Data source flags", *EPW)

# Wilcox and Marion, "Users Manual for TMY3 Data Sets", NREL/TP-581-43156.
TMY3: Mapping[str, Field] = {
    "Dry-bulb": Field("degC", "T_e"),
    "Dew-point": Field("degC", "T_dew"),
    "RHum": Field("%", "humidity"),
    "Wspd": Field("m/s", "v"),
    "Wdir": Field("deg", "direction"),
    "TotCld (tenths)": Field("", "clouds"),
    **{name: Field("W/m2", name) for name in ("GHI", "DNI", "DHI")},
}
TMY3_MISSING = -9900

# Deutscher Wetterdienst, Climate Data Center: station observations by the hour and by 10 min.
DWD: Mapping[str, Field] = {
    **dict.fromkeys(("TT_TU", "TT_10", "TT_STD", "TT"), Field("degC", "T_e")),
    **dict.fromkeys(("TD_10", "TD_STD", "TD"), Field("degC", "T_dew")),
    **dict.fromkeys(("RF_TU", "RF_10", "RF_STD"), Field("%", "humidity")),
    **dict.fromkeys(("F", "FF", "FF_10"), Field("m/s", "v")),
    **dict.fromkeys(("D", "DD", "DD_10"), Field("deg", "direction", 990)),
    **dict.fromkeys(("P", "P0", "PP_10", "P_STD"), Field("hPa")),
    **dict.fromkeys(("R1", "RWS_10"), Field("mm")),
    **dict.fromkeys(("SD_SO", "SD_LBERG"), Field("min")),
    "TM5_10": Field("degC"),
    "FG_LBERG": _radiation_sum("GHI", 3600),
    "FD_LBERG": _radiation_sum("DHI", 3600),
    "ATMO_LBERG": _radiation_sum("sky", 3600),
    "GS_10": _radiation_sum("GHI", 600),
    "DS_10": _radiation_sum("DHI", 600),
    "LS_10": _radiation_sum("sky", 600),
}

# Koninklijk Nederlands Meteorologisch Instituut: hourly data, as the files' own legend has them.
KNMI: Mapping[str, Field] = {
    "T": Field("degC", "T_e", scale=0.1, written_in="0.1 °C"),
    "TD": Field("degC", "T_dew", scale=0.1, written_in="0.1 °C"),
    "U": Field("%", "humidity"),
    "FF": Field("m/s", "v", scale=0.1, written_in="0.1 m/s"),
    "FH": Field("m/s", "v", scale=0.1, written_in="0.1 m/s"),
    "DD": Field("deg", "direction", 990),
    "Q": _radiation_sum("GHI", 3600),
    **dict.fromkeys(("T10", "T10N"), Field("degC", scale=0.1, written_in="0.1 °C")),
    "FX": Field("m/s", scale=0.1, written_in="0.1 m/s"),
    "P": Field("hPa", scale=0.1, written_in="0.1 hPa"),
    "RH": Field("mm", scale=0.1, written_in="0.1 mm"),
}

_EPW_PREAMBLE = re.compile(
    rb'(?i)((?:.*\n){0,5}? *"?LOCATION"? *([,;\t]).*)((?:\n.*){0,20}?\n"?DATA PERIODS.*)'
)


def with_epw_header(text: Text) -> Text:
    """Give an EPW file the header that it lacks. Its location and its line numbers stay."""
    if (match := _EPW_PREAMBLE.match(text.data[:100_000])) is None:
        return text
    location, delimiter, rest = match.groups()
    header = delimiter.join(name.encode() for name in EPW_NAMES)
    data = location + b"\n" * rest.count(b"\n") + header + text.data[match.end() :]
    return replace(text, data=data, delimiter=delimiter.decode())
