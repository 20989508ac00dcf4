"""Mistakes of mounting that the readings reveal: a reversed plate, swapped thermometers."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from thermogum.arguments import argument
from thermogum.errors import InputError
from thermogum.models.common.boundaries import AIR, Boundaries
from thermogum.models.common.inputs import Inputs
from thermogum.models.common.sun import SUN_AND_SKY, SUN_INPUTS
from thermogum.notes import Note, Severity, as_note
from thermogum.propagation.graph.node import Array
from thermogum.propagation.law_of_propagation import variance
from thermogum.propagation.unwrapping import node_of, si_value

# The code of the assumption that a flux has had its sign changed.
REVERSED = "reversed"
_OF_THE_SUN = {SUN_AND_SKY, *SUN_INPUTS, "R_se"}
_ROOM_KELVIN = 294.15
# In K. Below the first, or within a few u of zero, a ratio over the difference means nothing.
_LEAST_DIFFERENCE, _LEAST_MULTIPLE_OF_U, _DOUBTFUL_DIFFERENCE = 0.5, 4, 3.0
# In W/(m²·K). Air to air, even a bare metal sheet stays under this.
_HIGHEST_U = 10.0


def check_mounting(
    inputs: Inputs,
    boundaries: Boundaries,
    *,
    plate: bool = False,
    is_stored: Callable[[], bool] = bool,
) -> list[str]:
    """Refuse a difference too small to use, or a plate's flux against it; return warnings.

    `is_stored` is asked whether stored heat explains such a flux, which is then not refused.
    """
    T_1, T_2 = boundaries.inner, boundaries.outer
    names = [T_1, T_2, *["q"] * plate]
    rows = inputs.require_rows(names)
    inner, outer, *flux = (np.broadcast_to(si_value(inputs[n]), rows.shape)[rows] for n in names)
    difference, across = float(inner.mean() - outer.mean()), inputs[T_1] - inputs[T_2]
    mean = node_of(across.mean() if across.shape else across)
    # An allowance for the sun widens the interval, and is no reason to refuse the thermometers.
    u = float(np.sqrt(variance(mean, lambda x, _: not (x.leaf and x.leaf.name in _OF_THE_SUN))))
    if abs(difference) < max(_LEAST_DIFFERENCE, _LEAST_MULTIPLE_OF_U * u):
        raise InputError(
            f"the temperature difference is too small to use: {T_1} − {T_2} averages "
            f"{difference:.2f} K, with u = {u:.2f} K. Check the columns, or measure when it is "
            "10 K or more."
        )
    air = np.broadcast_to(si_value(inputs.as_read(T_2)), rows.shape)[rows]
    is_sol_air = not np.allclose(air, outer, rtol=0, atol=1e-6)
    average = f"{T_1} − {'T_sa' if is_sol_air else T_2} averages {difference:.1f} K"
    swap = _looks_swapped(inner, air) * (
        f"thermometers look swapped: {T_1} behaves like the weather and {T_2} like a room. If so, "
        "exchange their columns"
    )
    warnings: list[str] = []
    if plate and (q := float(flux[0].mean())) * difference <= 0 and not (q and is_stored()):
        facts = f"q averages {q:.3g} W/m² while {average}"
        if not swap and q * (inner.mean() - air.mean()) > 0:
            raise InputError(
                f"heat seems to flow from cold to warm: {facts}. The flux fits the air "
                "temperatures, so the correction for sun and sky is too large. Check alpha, R_se, "
                "and that I_sol and E_sky are in W/m² on the wall's own plane."
            )
        raise _wrong_direction(facts, q, difference, swap, inputs)
    if plate and boundaries == AIR and q / difference > _HIGHEST_U:
        text = (
            f"No building element has a U above {_HIGHEST_U:g} W/(m²·K). Check the unit of q, and "
            "that both temperatures are those of the air. If q is the plate's voltage, give the "
            f"sensitivity with {argument('calibration', '60 uV/(W/m2)', of='q')}."
        )
        warnings.append(Note(text, "impossible-result", Severity.CHANGES_RESULT, "unit", "q"))
    if swap:
        text = f"The {swap}" + f" and {_change_of_sign(inputs)}" * plate + "."
        warnings.append(Note(text, "swapped-sensors", Severity.CHANGES_RESULT, "column"))
    if abs(difference) < _DOUBTFUL_DIFFERENCE:
        text = (
            f"The temperature difference is small: {average}. Sun and other disturbances that are "
            "not in the budget may then dominate the result."
        )
        warnings.append(Note(text, "small-difference"))
    return warnings


def inner_surface_warnings(inputs: Inputs) -> list[str]:
    """Warn if T_si is not between the two air temperatures, as it is without sun or a heater."""
    if not all(name in inputs and len(inputs[name].shape) < 2 for name in ("T_i", "T_si", "T_e")):
        return []
    T_i, T_si, T_e = (np.nanmean(si_value(inputs[name])) for name in ("T_i", "T_si", "T_e"))
    if (T_i - T_si) * np.sign(T_i - T_e) > -_LEAST_DIFFERENCE:
        return []
    text = (
        f"T_i − T_si averages {T_i - T_si:.1f} K while T_i − T_e averages {T_i - T_e:.1f} K, so "
        "the inner surface is not between the two air temperatures. T_i and T_si may be swapped."
    )
    return [Note(text, "swapped-sensors", Severity.CHANGES_RESULT, "column", "T_si")]


def outer_surface_warnings(T_i: Array, T_se: Array, T_e: Array) -> list[str]:
    """Warn if a heated building's outer surface is warmer than its rooms, on average."""
    inside, surface = float(np.nanmean(T_i - T_e)), float(np.nanmean(T_se - T_e))
    if not 0 < inside < surface:
        return []
    text = (
        f"The outer surface is {surface - inside:.1f} K warmer than the indoor air, so its heat "
        "can't have come through the wall. Check T_i and the unit of T_se, and that no sun has "
        "warmed the wall."
    )
    return [Note(text, "impossible-result", Severity.CHANGES_RESULT, subject="T_se")]


def sign_advice(inputs: Inputs) -> str:
    """Give the likely cause of a flux with the wrong sign, and its fix."""
    cause = "the right way round" if _is_reversed(inputs) else "backwards"
    return f"plate is probably mounted {cause}: if so, {_change_of_sign(inputs)}."


def _is_reversed(inputs: Inputs) -> bool:
    return any(as_note(text).code == REVERSED for text in inputs.assumptions("q"))


def _change_of_sign(inputs: Inputs) -> str:
    if _is_reversed(inputs):
        return "leave out the option that reverses q"
    return f"add {argument('reverse_flux', True)}"


def _wrong_direction(
    facts: str, q: float, difference: float, swap: str, inputs: Inputs
) -> InputError:
    """Explain a mean flux that is zero, or runs from cold to warm."""
    for note in map(as_note, inputs["q"].warnings):
        if (note.code, note.option) == ("sensors-disagree", "reverse"):
            return InputError(f"{facts}. {note}")
    if not q:
        return InputError(f"{facts}. Check that the flux plate was connected.")
    if swap:
        return InputError(f"heat seems to flow from cold to warm: {facts}, and the {swap}.")
    is_small = abs(difference) < 2 * _DOUBTFUL_DIFFERENCE
    small = ", sun outweighs so small a difference" * is_small
    return InputError(
        f"heat seems to flow from cold to warm: {facts}. The flux {sign_advice(inputs)} "
        f"Otherwise the thermometers are swapped{small}, a temperature is in another unit, or the "
        f"room {'cools and the wall gives back' if q < 0 else 'warms and the wall takes up'} "
        "more stored heat than passes through it."
    )


def _looks_swapped(inner: Array, outer: Array) -> bool:
    """Tell whether the outer temperature is both the steadier one and the nearer to a room's."""
    nearer = abs(outer.mean() - _ROOM_KELVIN) + 2 < abs(inner.mean() - _ROOM_KELVIN)
    return bool(nearer and inner.std() > 1.2 * outer.std() + 0.01)
