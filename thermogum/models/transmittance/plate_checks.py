"""What a record reveals of its flux plate: the direction, the unit, and disturbed hours."""

from __future__ import annotations

import numpy as np

from thermogum.arguments import argument
from thermogum.errors import InputError, listing
from thermogum.models.common.mounting import check_mounting, sign_advice
from thermogum.models.transmittance.plate_series import PlateSeries
from thermogum.notes import Note, Severity
from thermogum.propagation.graph.node import Array
from thermogum.propagation.unwrapping import si_value

# In m²·K/W: from a sheet of glass to 400 mm of insulation.
_USUAL_R = 0.003, 10.0
# In W/(m²·K): radiation alone gives an ordinary surface about 5. In K: what thermometers resolve.
_LEAST_SURFACE_COEFFICIENT, _LEAST_SURFACE_DIFFERENCE = 1.0, 1.5
_CAUSES = "sun on the plate, a heater, an open window or a loose plate"


def check_plate(plate: PlateSeries, rows: Array, *, any_direction: bool = False) -> list[str]:
    """Refuse a plate that can't be right in these rows; return the warnings about its mounting.

    `any_direction` accepts a mean flux from cold to warm, if stored heat explains it.
    """
    inputs = plate.inputs.only(rows) if rows.any() else plate.inputs
    warnings = check_mounting(
        inputs, plate.boundaries, plate=True, is_stored=lambda: plate.flux_sign > 0
    )
    q, inner, outer = (float(si_value(each)[rows].mean()) for each in plate.series.values())
    if q * (inner - outer) > 0:
        return [*warnings, *_backwards(plate), *_unusual_size(plate, rows, q / (inner - outer))]
    room = "cools and the wall gives back" if q < 0 else "warms and the wall takes up"
    text = (
        f"q averages {q:.3g} W/m² while {plate.boundaries.inner} − {plate.boundaries.outer} "
        f"averages {inner - outer:.1f} K. The plate is the right way round: the room {room} "
        "stored heat, which outweighs the steady flow."
    )
    if not any_direction:
        raise InputError(f"{text} Use {argument('method', 'dynamic')}, or measure longer.")
    return [*warnings, Note(text, "stored-heat-dominates", subject="q")]


def opposed_flux(plate: PlateSeries) -> str:
    """Say that the fit wants the other sign of q, and what to do."""
    advice = sign_advice(plate.inputs)
    return f"flux follows the temperatures only with the opposite sign, so the {advice}"


def _backwards(plate: PlateSeries) -> list[str]:
    """Warn of a reversed plate whose mean flux looks right, since stored heat reverses it too."""
    if plate.flux_sign >= 0:
        return []
    text = f"The {opposed_flux(plate)}"
    return [Note(text, "reversed-plate", Severity.CHANGES_RESULT, "reverse_flux", "q")]


def _unusual_size(plate: PlateSeries, rows: Array, ratio: float) -> list[str]:
    """Warn of a flux that is too small or too large for a wall, as a plate's voltage is."""
    fit = plate.regression
    # Stored heat can make the ratio of any wall unusual.
    least, most = (abs(fit.conductance) + k * fit.u for k in (-2, 2)) if fit else (ratio, ratio)
    if 0 < max(most, ratio) < 1 / _USUAL_R[1] or min(least, ratio) > 1 / _USUAL_R[0]:
        finding = f"An R of about {1 / ratio:.2g} m²·K/W is unusual for a building element"
    elif (h := _surface_coefficient(plate, rows)) < _LEAST_SURFACE_COEFFICIENT:
        finding = f"q/(T_i − T_si) is {h:.2g} W/(m²·K), which is unusual: a wall has about 8"
    else:
        return []
    text = (
        f"{finding}. If q is the plate's voltage, state its unit, such as mV, and the plate's own "
        f"sensitivity, as in {argument('calibration', '60 uV/(W/m2)', of='q')}."
    )
    return [Note(text, "unusual-resistance", Severity.CHANGES_RESULT, "calibration", "q")]


def _surface_coefficient(plate: PlateSeries, rows: Array) -> float:
    """Divide the flux by T_i − T_si, if that was measured and is large enough; else return NaN."""
    inputs = plate.inputs
    if "T_i" not in inputs or "T_si" not in inputs or len(inputs["T_si"].shape) > 1:
        return np.nan
    q, drop = si_value(plate.series["q"]), si_value(inputs["T_i"]) - si_value(inputs["T_si"])
    if drop.shape not in ((), q.shape) or not (rows := rows & np.isfinite(drop)).any():
        return np.nan
    mean = np.broadcast_to(drop, q.shape)[rows].mean()
    return float(abs(q[rows].mean() / mean)) if abs(mean) > _LEAST_SURFACE_DIFFERENCE else np.nan


def disturbance_warnings(plate: PlateSeries) -> list[str]:
    """Name the hours, or else the one block, in which the flux does not follow the temperatures."""
    if (fit := plate.regression) is None:
        return []
    found = plate.disturbances
    seconds = sum(plate.seconds[each.last] - plate.seconds[each.first] for each in found)
    if fit.outlier is not None and seconds < fit.grid.block_length:
        rows = fit.grid.rows_of(slice(fit.outlier, fit.outlier + 1))
        text = (
            f"Around {plate.block_times()[fit.outlier]:%Y-%m-%d %H:%M} the flux is far from what "
            f"the temperatures explain. Look there for a spike, {_CAUSES}. To leave it out, add "
            f"{argument('exclude', '/'.join(_times(plate, rows[0], rows[-1])))}."
        )
        return [Note(text, "outlier", option="exclude", subject="q")]
    if not found:
        return []
    ends = [_times(plate, each.first, each.last) for each in found]
    periods = listing(
        f"{float(f'{abs(each.excess):.2g}'):g} W/m² too {'high' if each.excess > 0 else 'low'} "
        f"from {first} to {last}"
        for each, (first, last) in zip(found, ends, strict=True)
    )
    options = " ".join(argument("exclude", "/".join(each)) for each in ends)
    text = (
        f"The flux is disturbed: for the temperatures, it is about {periods}. Look for {_CAUSES}. "
        f"To leave these hours out, add {options}."
    )
    return [Note(text, "disturbed-hours", Severity.CHANGES_RESULT, "exclude", "q")]


def _times(plate: PlateSeries, *rows: int) -> list[str]:
    return [f"{plate.inputs.time[row]:%Y-%m-%d %H:%M:%S}".removesuffix(":00") for row in rows]
