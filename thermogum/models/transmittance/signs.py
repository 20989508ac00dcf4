"""Mistakes of mounting that the readings give away."""

from __future__ import annotations

import numpy as np

from thermogum.errors import InputError
from thermogum.models.common.inputs import Inputs
from thermogum.models.transmittance.boundaries import Sides
from thermogum.propagation.graph.node import Array
from thermogum.propagation.unwrapping import si_value, si_variance

_ROOM = 294.15
# In K. Below the first, or within a few u of zero, a ratio over the difference means nothing.
_LEAST_DIFFERENCE, _LEAST_MULTIPLE_OF_U, _DOUBTFUL_DIFFERENCE = 0.5, 4, 3.0
# In W/(m²·K). Air to air, even a bare metal sheet stays under this.
_HIGHEST_U = 10.0


def check_signs(inputs: Inputs, sides: Sides, flux: str | None = None) -> list[str]:
    """Refuse a difference too small to use, or a flux that runs against it. Gives warnings."""
    names = [sides.inner, sides.outer, *([flux] if flux else [])]
    readings = np.broadcast_arrays(*(np.atleast_1d(si_value(inputs[name])) for name in names))
    complete = np.isfinite(sum(readings))
    if not complete.any():
        raise InputError(
            f"no row has a reading of each of {', '.join(names)}. Check the columns and the window."
        )
    inner, outer, *fluxes = (each[complete] for each in readings)
    difference = float(inner.mean() - outer.mean())
    label = f"{sides.inner} − {sides.outer}"
    across = inputs[sides.inner] - inputs[sides.outer]
    u = float(np.sqrt(si_variance(across.mean() if across.shape else across)))
    if abs(difference) < max(_LEAST_DIFFERENCE, _LEAST_MULTIPLE_OF_U * u):
        raise InputError(
            f"the temperature difference is too small to use: {label} averages {difference:.2f} K, "
            f"with u = {u:.2f} K. Check the columns, or measure when it is 10 K or more."
        )
    swapped = _looks_swapped(inner, outer)
    swap = (
        f"the thermometers look swapped: {sides.inner} behaves like the weather and {sides.outer} "
        "like a room. If so, exchange their columns"
    )
    warnings = []
    if fluxes:
        mean = float(fluxes[0].mean())
        if mean * difference <= 0:
            facts = f"{flux} averages {mean:.3g} W/m² while {label} averages {difference:.1f} K"
            raise InputError(_against(facts, mean, swap if swapped else "", difference))
        if len(sides.spanned) == 2 and mean / difference > _HIGHEST_U:
            warnings.append(
                f"No building element has a U above {_HIGHEST_U:g} W/(m²·K). Check the unit of "
                f"{flux}, and that both temperatures are those of the air."
            )
    if swapped:
        reverse = " and reverse the flux (--reverse-flux)" if flux else ""
        warnings.append(f"Check the mounting, for {swap}{reverse}.")
    if abs(difference) < _DOUBTFUL_DIFFERENCE:
        warnings.append(
            f"The temperature difference is small: {label} averages {difference:.1f} K. Sun and "
            "other disturbances that the budget lacks may then decide the result."
        )
    return warnings


def surface_doubts(inputs: Inputs) -> list[str]:
    """The inner surface lies between the two airs, unless sun or a heater warms it."""
    if not all(name in inputs and len(inputs[name].shape) < 2 for name in ("T_i", "T_si", "T_e")):
        return []
    room, surface, weather = (np.nanmean(si_value(inputs[n])) for n in ("T_i", "T_si", "T_e"))
    if (room - surface) * np.sign(room - weather) > -_LEAST_DIFFERENCE:
        return []
    return [
        f"T_i − T_si averages {room - surface:.1f} K while T_i − T_e averages {room - weather:.1f} "
        "K, so the inner surface is not between the two airs. T_i and T_si may be swapped."
    ]


def _against(facts: str, flux: float, swap: str, difference: float) -> str:
    if not flux:
        return f"{facts}. Check that the flux plate was connected."
    start = f"heat seems to flow from cold to warm: {facts}"
    if swap:
        return f"{start}, and {swap}."
    other = (
        "Otherwise the thermometers are swapped"
        if abs(difference) >= 2 * _DOUBTFUL_DIFFERENCE
        else "Otherwise the thermometers are swapped, or sun or stored heat outweighs so small a "
        "difference"
    )
    return (
        f"{start}. The flux plate is probably mounted backwards: if so, add --reverse-flux (in "
        f"Python, reverse_flux=True), or leave that out if it is given. {other}, or a temperature "
        "is in another unit."
    )


def _looks_swapped(inner: Array, outer: Array) -> bool:
    """Whether the outer temperature is both the steadier one and the nearer to a room's."""
    nearer = abs(outer.mean() - _ROOM) + 2 < abs(inner.mean() - _ROOM)
    return bool(nearer and inner.std() > 1.2 * outer.std() + 0.01)
