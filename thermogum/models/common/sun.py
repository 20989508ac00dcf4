"""Sun and sky: the outer face exchanges heat with the sol-air temperature, not with the air's."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from thermogum.arguments import argument
from thermogum.derivations.model import Model
from thermogum.errors import InputError, listing
from thermogum.models.common.analysis import Analysis
from thermogum.models.common.inputs import Inputs
from thermogum.models.common.symbols import SIGMA, SYMBOLS
from thermogum.models.common.time_axis import HOUR, Groups, missing_rows, without_row_notes
from thermogum.notes import Note, Severity
from thermogum.propagation.graph.node import Array
from thermogum.propagation.inputs.measured import measured
from thermogum.propagation.result import Result
from thermogum.propagation.unwrapping import si_value

SUN_AND_SKY = "sun and sky"
UNDER_THE_SKY = ("shaded", "sunlit")
EXPOSURES = (*UNDER_THE_SKY, "none")
RADIATION = ("I_sol", "E_sky")
# Each input, with the radiation that it belongs to.
SUN_INPUTS = {"I_sol": "I_sol", "E_sky": "E_sky", "alpha": "I_sol", "eps_e": "E_sky"}
# Each figure is for the mean of some winter days. docs/methods/sun-and-sky.md gives their origin.
# In K: the root mean square of T_sa - T_e. At night only the sky acts.
_SHADED, _AT_NIGHT, _SUNLIT = 0.5, 1.0, 1.8
# Clear days have a wide range of air temperature. The sunlit figure is this share of it, or 1.3 K.
_SHARE_OF_DAILY_RANGE, _LEAST_SUNLIT = 0.2, 1.3
# In W/m², with their u: what the face gains from the sky or the sun, where that is not measured.
_TYPICAL_SKY, _TYPICAL_SUN = (-25, 10), {"shaded": (14, 10), "sunlit": (36, 36)}
# In W/m²: what two radiometers miss, such as a wind that follows the sun.
_REMAINDER = (0, 5)
# Anything from 0.3 for a light render to 0.9 for dark brick.
_UNKNOWN_ALPHA = (0.6, 0.17)
# In m²·K/W: a face with more is sheltered, as behind a ventilated cladding.
_SHELTERED_R_SE = 0.1
_GAINS = {"I_sol": "alpha*I_sol", "E_sky": "eps_e*(E_sky - sigma*T_e^4)"}
_UNITS = {"T_sa": "degC", "dT_x": "delta_degC", "q_x": "W/m2"}
_ABOUT = {
    "T_sa": "sol-air temperature",
    "dT_x": "warming of the outer face by sun and sky, taken as 0",
    "q_x": "gain from sun and sky that is not measured",
}


def asked_for(
    inputs: object, stated: dict[str, Any], exposure: str | None
) -> tuple[dict[str, Any], dict[str, str]]:
    """Split off a table's columns for sun and sky, unless an exposure asks for them."""
    if exposure is not None and not (isinstance(exposure, str) and exposure in EXPOSURES):
        raise InputError(f"the exposure is {listing(EXPOSURES, 'or')}, not {exposure!r:.60}.")
    if not hasattr(inputs, "columns") or exposure in UNDER_THE_SKY:
        return stated, {}
    offered = {name: name for name in RADIATION if name in stated and not exposure}
    return {name: x for name, x in stated.items() if name not in SUN_INPUTS}, offered


def pointing_to_columns(analysis: Analysis, columns: Mapping[str, str]) -> Analysis:
    """Say that the table has radiation that was not used. `columns` has its names by symbol."""
    if not (names := [name for name in RADIATION if name in columns]):
        return analysis
    text = (
        f"The data have {listing(repr(columns[name]) for name in names)}: with "
        f"{argument('exposure', 'sunlit')}, {'they correct' if names[1:] else 'it corrects'} T_e."
    )
    return replace(analysis, left_out=f"{analysis.left_out} {text}".strip())


def with_sun_and_sky(
    inputs: Inputs, exposure: str | None, *, knows_alpha: bool, at_night: bool
) -> tuple[Inputs, list[str], list[str]]:
    """Put the sol-air temperature in the place of T_e. Also return warnings and assumptions."""
    sensors = [name for name in RADIATION if name in inputs]
    if exposure == "none" and sensors:
        raise InputError(
            f"{argument('exposure', 'none')} says that the wall sees neither sun nor sky, but "
            f"{sensors[0]} is given. Leave out one of the two."
        )
    if "T_e" not in inputs or not (sensors or exposure):
        return inputs, [], []
    if exposure == "none":
        return inputs, [], [_assumed("The outer face sees neither the sun nor the sky.")]
    if not sensors:
        u = typical_excess(inputs, str(exposure), at_night=at_night)
        given = {"T_e": inputs["T_e"], "dT_x": measured(0, "delta_degC", u=u).named(SUN_AND_SKY)}
        text = (
            f"Sun and sky make the outdoors seem warmer or colder than the air, by a typical "
            f"{u:g} K for a {exposure} wall{' by night' * at_night} in winter. That is in the "
            "budget, and T_e is not corrected. Outside winter it is more: measure I_sol."
        )
        return _with_sol_air(inputs, "T_sa = T_e + dT_x", given), [], [_assumed(text)]
    return _corrected(inputs, sensors, exposure, knows_alpha=knows_alpha)


def typical_excess(inputs: Inputs, exposure: str, *, at_night: bool) -> float:
    """Estimate the standard uncertainty in K that sun and sky add to T_e."""
    if exposure == "shaded":
        return _AT_NIGHT if at_night else _SHADED
    if inputs.time is None or (air := si_value(inputs["T_e"])).ndim != 1:
        return _SUNLIT
    hours = Groups.by_key(inputs.seconds()[rows := np.isfinite(air)] // HOUR)
    means = hours.plain_mean(air[rows])
    if not (days := means.size // 24):
        return _SUNLIT
    daily_range = float(np.ptp(means[: 24 * days].reshape(days, 24), axis=1).mean())
    return round(max(_SHARE_OF_DAILY_RANGE * daily_range, _LEAST_SUNLIT), 1)


def _corrected(
    inputs: Inputs, sensors: list[str], exposure: str | None, *, knows_alpha: bool
) -> tuple[Inputs, list[str], list[str]]:
    """Correct T_e by the radiometers, and by a typical figure for what they don't measure."""
    equation = f"T_sa = T_e + R_se*({' + '.join(_GAINS[name] for name in sensors)} + q_x)"
    if "I_sol" not in sensors:
        kind = exposure or "sunlit"
        (gain, u), source = _TYPICAL_SUN[kind], f"the sun on a {kind} wall in winter"
    elif "E_sky" not in sensors:
        (gain, u), source = _TYPICAL_SKY, "the long-wave exchange with the sky, without E_sky"
    else:
        (gain, u), source = _REMAINDER, "what the radiometers miss"
    assumptions: list[str] = [
        _assumed(
            f"T_e is replaced by the sol-air temperature, {equation}. The row '{SUN_AND_SKY}' is "
            f"q_x, a typical {gain} ± {u} W/m² for {source}."
        )
    ]
    if "I_sol" in sensors and not knows_alpha:
        value, spread = _UNKNOWN_ALPHA
        text = (
            f"The absorptance alpha is taken as {value} ± {spread}, for any colour from light to "
            f"dark. If you know it, add {argument('value', of='alpha')}."
        )
        inputs = replace(
            inputs,
            given=inputs.given | {"alpha": measured(value, u=spread).named("alpha")},
            assumed=inputs.assumed | {"alpha": [Note(text, "default-value", subject="alpha")]},
        )
    given = {name: inputs[name] for name in _model(equation).names if name in inputs}
    given["q_x"] = measured(gain, "W/m2", u=u).named(SUN_AND_SKY)
    warnings = missing_rows({name: inputs[name] for name in sensors})
    if (R_se := float(si_value(inputs["R_se"]).max())) > _SHELTERED_R_SE:
        text = (
            f"R_se is {R_se:g} m²·K/W, as behind a ventilated cladding. The correction takes the "
            "sun and the sky to reach that face. If they don't, measure T_e in the cavity and use "
            f"{argument('exposure', 'none')}."
        )
        warnings.append(Note(text, "sheltered-face", Severity.CHANGES_RESULT, "exposure"))
    return _with_sol_air(inputs, equation, given), warnings, assumptions


def _with_sol_air(inputs: Inputs, equation: str, given: dict[str, Result]) -> Inputs:
    T_sa = without_row_notes(_model(equation).evaluate("T_sa", given))
    return inputs.corrected("T_e", T_sa, inputs["T_e"])


def by_sensor(inputs: Inputs, series: Mapping[str, Result]) -> dict[str, Array]:
    """Split a corrected T_e among these series into its sensors, to tell whose readings lack."""
    values = {name: si_value(each) for name, each in series.items()}
    for name in RADIATION:
        if "T_e" in series and name in inputs and inputs.as_read("T_e") is not inputs["T_e"]:
            values[name] = np.broadcast_to(si_value(inputs[name]), values["T_e"].shape)
            values["T_e"] = np.where(np.isnan(values[name]), 0, values["T_e"])
    return values


def _assumed(text: str) -> Note:
    return Note(text, "sun-and-sky", Severity.ROUTINE, "exposure")


@cache
def _model(equation: str) -> Model:
    words = set(equation.translate(str.maketrans("=+-*^()", " " * 7)).split())
    known = {name: SYMBOLS[name] for name in sorted(words) if name in SYMBOLS}
    units = {name: each.unit for name, each in known.items()} | _UNITS
    about = {name: each.about for name, each in known.items()} | _ABOUT
    return Model(
        [equation],
        {name: unit for name, unit in units.items() if name in words},
        about={name: text for name, text in about.items() if name in words},
        constants={"sigma": SIGMA} if "sigma" in words else {},
    )
