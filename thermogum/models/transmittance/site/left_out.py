"""What an interval leaves out, and the signs of sun in a record."""

from __future__ import annotations

import math

import numpy as np

from thermogum.arguments import argument
from thermogum.errors import listing
from thermogum.models.common.boundaries import measured_boundaries
from thermogum.models.common.inputs import Inputs
from thermogum.models.common.sun import typical_excess
from thermogum.models.common.time_axis import DAY, HOUR, Groups
from thermogum.models.transmittance.dynamic.priors import TIME_CONSTANTS
from thermogum.models.transmittance.dynamic.regression import Regression
from thermogum.notes import Note, Severity
from thermogum.propagation.graph.node import gradient
from thermogum.propagation.result import Result
from thermogum.propagation.unwrapping import node_of, si_value, si_variance

# Without sun, the outer face passes the day's warmest air only by the heat that it gives off.
# In m²·K/W, the R_se of a calm day; in K, a margin for diffuse light and stored heat.
_CALM_R_SE, _SURFACE_MARGIN = 0.1, 5.0
# No wall passes on more than all of the air's daily swing. The fit's own error needs a margin.
_MOST_DAILY_GAIN = 1.2


def sun_and_sky_left_out(result: Result, inputs: Inputs, *, at_night: bool) -> str:
    """Say how wide the interval would be with each exposure."""
    slopes = gradient(node_of(result)).items()
    slope = sum(float(np.nansum(x)) for node, x in slopes if node.leaf and node.leaf.name == "T_e")
    u, value = math.sqrt(float(si_variance(result))), abs(float(si_value(result)))
    if not slope:  # T_e was computed from inputs with other names.
        inner = inputs[measured_boundaries(inputs)[0].inner]
        slope = value / float(np.nanmean(si_value(inner)) - np.nanmean(si_value(inputs["T_e"])))
    if not (value and math.isfinite(u)):
        return "sun and sky"
    percent = 100 * float(result.coverage_factor()) / value
    widths = []
    for exposure in ("shaded", "sunlit"):
        wider = math.hypot(u, slope * typical_excess(inputs, exposure, at_night=at_night))
        widths.append(f"± {percent * wider:.0f} % with {argument('exposure', exposure)}")
    return f"sun and sky (at 95 % it is ± {percent * u:.0f} %, and would be {listing(widths)})"


def installation_left_out(*, uses_air: bool) -> str:
    """Name the errors of mounting that apply."""
    parts = ["the plate's contact", "its disturbance of the flux"]
    parts += ["the room's radiant temperature"] * uses_air
    return f"{listing(parts)} ({argument('installation', 'typical')} adds them)"


def sun_warnings(inputs: Inputs, regression: Regression | None) -> list[str]:
    """Warn if the outer surface, or else the flux, shows that the sun shone on the wall."""
    if not (sign := _warm_surface(inputs) or _daily_swing(regression)):
        return []
    text = (
        f"The record shows sun on the wall: {sign}. U from the air temperatures is then off, too "
        f"low in winter, by more than the interval allows for. Add {argument('exposure', 'sunlit')}"
        ", and give I_sol if it was measured. R from T_si and T_se is not affected."
    )
    return [Note(text, "sun-in-record", Severity.CHANGES_RESULT, "exposure", "U")]


def _warm_surface(inputs: Inputs) -> str:
    """Describe the hour in which T_se is furthest above any air of the day around it."""
    if inputs.time is None or "T_se" not in inputs:
        return ""
    if any(inputs[name].shape != (len(inputs.time),) for name in ("T_se", "T_e")):
        return ""
    from scipy.ndimage import maximum_filter1d

    if not (rows := inputs.complete(("T_se", "T_e"))).any():
        return ""
    hours = Groups.by_key(inputs.seconds()[rows] // HOUR)
    face, air = (hours.plain_mean(si_value(inputs[name])[rows]) for name in ("T_se", "T_e"))
    if face.size < 24:
        return ""
    # A face that is always warmer than the air, as of a window, shows no sun by that.
    usual = _CALM_R_SE * abs(np.nanmean(si_value(inputs["q"]))) if "q" in inputs else 0
    usual = max(usual, float(np.quantile(face - air, 0.25)))
    excess = face - maximum_filter1d(air, 25) - usual
    # The air before the record is not known, and the wall may still be warm from it.
    if (excess := excess[(first := 3) :]).max() < _SURFACE_MARGIN:
        return ""
    hour = first + int(excess.argmax())
    time = inputs.time[0] + np.timedelta64(int(hours.plain_mean(inputs.seconds()[rows])[hour]), "s")
    return f"around {time:%Y-%m-%d %H:%M} T_se is {face[hour] - air[hour]:.0f} K above the air"


def _daily_swing(regression: Regression | None) -> str:
    """Describe a flux that follows the day more strongly than the outdoor air can explain."""
    if regression is None or regression.conductance <= 0 or np.ptp(regression.seconds) < 2 * DAY:
        return ""
    # The fitted response of q to a daily cycle of the outer temperature, in W/(m²·K).
    phase, U = 2j * np.pi * TIME_CONSTANTS / DAY, regression.conductance
    response = abs(regression.responses[1] @ (phase / (1 + phase)) - U)
    if (gain := response / (U + 2 * regression.u)) < _MOST_DAILY_GAIN:
        return ""
    return f"the flux follows the day {gain:.1f} times as strongly as the outdoor air can explain"
