"""One unit and one meaning for each symbol, shared by the analyses and the catalogue."""

from dataclasses import dataclass
from math import inf

Interval = tuple[float, float]
# The Stefan-Boltzmann constant in W/(m²·K⁴), from CODATA 2018.
SIGMA = 5.670374419e-8


@dataclass(frozen=True)
class Symbol:
    """A named quantity, with what an analysis may assume about it and check."""

    name: str
    unit: str
    about: str
    # The standard uncertainty, shared by all rows, of an input that states none.
    typical: str | None = None
    # Whether it has a reading for each time.
    is_series: bool = True
    default: float | None = None
    # Column names that can mean nothing else.
    aliases: tuple[str, ...] = ()
    # In `unit`. A value outside the limits is refused; a mean outside `usual` gets a warning.
    limits: Interval = (-inf, inf)
    usual: Interval = (-inf, inf)
    # Whether a DataFrame's column of this name is taken. A table may use the name otherwise.
    from_table: bool = True
    # Whether a working sensor may give the same reading for hours.
    may_rest: bool = False


def temperature(name: str, about: str, *aliases: str, usual: Interval = (-60, 45)) -> Symbol:
    """Declare a temperature. Michalak (2021) finds 0.2 K for a platinum sensor with its logger."""
    return Symbol(name, "degC", about, "0.2 K", aliases=aliases, usual=usual)


def flux(name: str, about: str, *aliases: str) -> Symbol:
    """Declare a heat flux. A plate's calibration and mounting together give about 3 %."""
    return Symbol(name, "W/m2", about, "3%", aliases=aliases, usual=(-500, 500))


def length(name: str, about: str, most: float = 30) -> Symbol:
    """Declare a length that is usually no more than `most` metres."""
    return Symbol(name, "m", about, "1%", is_series=False, limits=(1e-9, inf), usual=(0, most))


def emissivity(name: str, about: str) -> Symbol:
    """Declare an emissivity. 0.9 suits most surfaces but bare metal; 0.03 is Michalak's (2021)."""
    return Symbol(name, "", about, "0.03", is_series=False, default=0.9, limits=(1e-9, 1))


SYMBOLS = {
    symbol.name: symbol
    for symbol in (
        flux("q", "heat flux at the inner face, positive outwards", "Heat Flux", "Q_in", "q_i"),
        flux("q_e", "heat flux at the outer face, positive outwards", "Q_out"),
        Symbol("q_r", "W/m2", "radiative heat flux, positive outwards"),
        Symbol("q_c", "W/m2", "convective heat flux, positive outwards"),
        temperature("T_i", "indoor air temperature", usual=(0, 40)),
        temperature("T_e", "outdoor air temperature", usual=(-60, 40)),
        temperature("T_si", "inner surface temperature"),
        temperature("T_se", "outer surface temperature"),
        temperature("T_r", "mean radiant temperature"),
        Symbol("T_m", "degC", "mean of the surface and radiant temperatures"),
        emissivity("eps", "emissivity of the surface"),
        emissivity("eps_e", "emissivity of the outer face"),
        Symbol("alpha", "", "solar absorptance", "0.05", False, default=0.6, limits=(0, 1)),
        Symbol(
            "I_sol", "W/m2", "solar irradiance on the wall", "5%", usual=(0, 700), may_rest=True
        ),
        Symbol("E_sky", "W/m2", "long-wave irradiance on the wall", "2%", usual=(120, 550)),
        Symbol("sigma", "W/(m2 K4)", "Stefan-Boltzmann constant", is_series=False),
        Symbol("h_c", "W/m2K", "convective heat transfer coefficient"),
        Symbol("h_r", "W/m2K", "radiative heat transfer coefficient"),
        Symbol("R_si", "m2K/W", "inner surface resistance", is_series=False),
        Symbol("R_se", "m2K/W", "outer surface resistance", is_series=False),
        Symbol("U", "W/m2K", "thermal transmittance", is_series=False),
        Symbol("v", "m/s", "wind speed", "10%", aliases=("wind speed",), limits=(0, inf)),
        length("d", "thickness of the layer", 2),
        length("H", "height of the wall"),
        length("L", "hydraulic diameter of the wall, 4·area/perimeter"),
        Symbol("A", "m2", "area of the wall", is_series=False),
        Symbol("P", "m", "perimeter of the wall", is_series=False),
        Symbol("u_eps", "", "standard uncertainty of the emissivity"),
        Symbol("u_T", "delta_degC", "standard uncertainty of the infrared thermometer's reading"),
        Symbol("T_refl", "degC", "reflected temperature", "2 K", usual=(-90, 60)),
        Symbol("T_atm", "degC", "temperature of the air before the camera", "2 K", usual=(-60, 60)),
        Symbol("distance", "m", "distance from the camera", "20%", limits=(0, 10_000)),
        Symbol("rh", "", "relative humidity, as a fraction", "20%", limits=(0, 1)),
        Symbol("w", "", "water vapour in the air, in g/m³"),
        Symbol("tau", "", "transmittance of the air"),
        Symbol("S", "", "signal of a pixel, in counts"),
        *(Symbol(f"S_{n}", "", f"signal of a black body at T_{n}") for n in ("se", "refl", "atm")),
        Symbol("B", "K", "calibration of the camera, for its waveband"),
        *(Symbol(name, "", "calibration of the camera") for name in ("R1", "R2", "F", "O")),
        *(
            Symbol(name, "", "constant of the air's transmittance")
            for name in ("X", "alpha1", "alpha2", "beta1", "beta2")
        ),
    )
}


def symbols(*names: str) -> tuple[Symbol, ...]:
    """Look up the symbols that an analysis takes."""
    return tuple(SYMBOLS[name] for name in names)
