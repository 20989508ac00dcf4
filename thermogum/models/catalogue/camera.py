"""What a thermal camera receives from a grey surface, through the air."""

from thermogum.models.catalogue.entry import Entry


def black_body(temperature: str) -> str:
    """Write the signal that a black body gives: Planck's law, fitted to the camera's band."""
    return f"R1/(R2*(exp(B/{temperature}) - F)) - O"


THERMAL_CAMERA = Entry(
    "thermal-camera",
    "Surface temperature from a thermal camera's signal",
    "camera",
    "The measurement equation of FLIR's cameras; see Minkina and Dudzik (2009)",
    ("T_se",),
    ("S", "eps", "T_refl", "T_atm", "distance", "rh", "R1", "R2", "B", "F", "O"),
    (
        "S = eps*tau*S_se + (1 - eps)*tau*S_refl + (1 - tau)*S_atm",
        *(f"S_{source} = {black_body(f'T_{source}')}" for source in ("se", "refl", "atm")),
    ),
    (
        "tau = X*exp(-sqrt(distance)*(alpha1 + beta1*sqrt(w)))"
        " + (1 - X)*exp(-sqrt(distance)*(alpha2 + beta2*sqrt(w)))",
        "w = rh*exp(1.5587 + 0.06939*T_atm - 0.00027816*T_atm^2 + 6.8455e-7*T_atm^3)",
    ),
    note="R1, R2, B, F and O are the camera's calibration, which its files hold. The constants of "
    "the air default to FLIR's usual ones.",
)
ENTRIES = (THERMAL_CAMERA,)
