"""Heat exchange at the inner face of a wall. Fluxes are positive from the room into the wall."""

from typing import Any

from thermogum.models.catalogue.entry import Entry
from thermogum.models.common.surface_resistance import R_SE, R_SI

MICHALAK = "Michalak (2021)"
RADIATION = "q_r = eps*sigma*(T_r^4 - T_si^4)"
CONVECTION = "q_c = h_c*(T_i - T_si)"
BALANCE = "q = q_r + q_c"
_RADIATIVE_COEFFICIENT = "h_r = eps*sigma*(T_r + T_si)*(T_r^2 + T_si^2)"
_RESISTANCE = "R_si = 1/(h_r + h_c)"
_RADIATING = ("eps", "T_r", "T_si")
_MEASURED = ("q", "T_i", *_RADIATING)


def _entry(name: str, title: str, *rest: Any, **options: Any) -> Entry:
    """Make an entry of this group. The source, outputs, inputs and equations follow the title."""
    return Entry(name, title, "surface", *rest, **options)


ENTRIES = (
    _entry(
        "radiative-flux",
        "Long-wave radiation from a room to a grey wall",
        f"{MICHALAK}, Eq. 3",
        ("q_r",),
        _RADIATING,
        (RADIATION,),
    ),
    _entry(
        "radiative-coefficient",
        "Radiative coefficient, exact",
        f"{MICHALAK}, Eq. 4",
        ("h_r",),
        _RADIATING,
        (_RADIATIVE_COEFFICIENT,),
    ),
    _entry(
        "radiative-coefficient-linearised",
        "Radiative coefficient, linearised about the mean temperature",
        f"{MICHALAK}, Eqs. 43 and 44",
        ("h_r",),
        _RADIATING,
        ("T_m = (T_r + T_si)/2", "h_r = 4*eps*sigma*T_m^3"),
        aliases=("radiative-coefficient-linearized",),
    ),
    _entry(
        "convective-coefficient",
        "Convective coefficient from the convective flux",
        f"{MICHALAK}, Eqs. 5 and 17",
        ("h_c",),
        ("q_c", "T_i", "T_si"),
        (CONVECTION,),
        note="Where q_c is a measured flux less the radiation, use surface-balance: q_c then "
        "depends on eps, T_r and T_si too, which can make u(h_c) several times larger.",
    ),
    _entry(
        "surface-balance",
        "Convective coefficient from the total flux, less the radiation",
        f"{MICHALAK}, Eqs. 1, 3 and 5",
        ("h_c",),
        _MEASURED,
        (BALANCE, RADIATION, CONVECTION),
    ),
    _entry(
        "surface-resistance",
        "Inner surface resistance from the two coefficients",
        f"{MICHALAK}, section 3.2.1",
        ("R_si",),
        ("h_r", "h_c"),
        (_RESISTANCE,),
    ),
    _entry(
        "surface-system",
        "Both coefficients and the surface resistance from the measured quantities",
        f"{MICHALAK}, Eqs. 1 to 5",
        ("h_c", "h_r", "R_si"),
        _MEASURED,
        (BALANCE, RADIATION, CONVECTION, _RADIATIVE_COEFFICIENT, _RESISTANCE),
    ),
    _entry(
        "hydraulic-diameter",
        "Hydraulic diameter of a wall",
        f"{MICHALAK}, Eq. 32",
        ("L",),
        ("A", "P"),
        ("L = 4*A/P",),
    ),
    _entry(
        "hoeser-emissivity",
        "Uncertainty of an emissivity found by matching an infrared thermometer",
        f"Höser, Wallimann and von Rohr (2016), as in {MICHALAK}, Eq. 14",
        ("u_eps",),
        ("eps", "u_T", "T_si"),
        ("u_eps = 4*eps*u_T/T_si",),
        note="T_si counts from absolute zero. Reflected radiation is left out, so the figure is "
        "too small for a surface near the temperature of its surroundings.",
        aliases=("höser-emissivity", "hoser-emissivity"),
    ),
    _entry(
        "iso-6946",
        "Conventional surface values for a wall",
        f"EN ISO 6946, as in {MICHALAK}, section 3, and Janković et al. (2017), Table 2",
        ("h_r", "h_c", "R_si", "R_se"),
        ("eps",),
        empirical=("h_r = 5.7*eps", "h_c = 2.5", f"R_si = {R_SI['horizontal']}", f"R_se = {R_SE}"),
        note="For horizontal heat flow, with h_r and h_c at the inner face at 20 °C. R_si is the "
        "standard's rounded value and does not follow eps.",
        aliases=("en-iso-6946",),
    ),
)
