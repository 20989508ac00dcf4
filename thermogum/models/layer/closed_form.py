"""Luo's closed form at the dominant period, and the checks of fit that it gives.

A homogeneous layer has a real R, and an H at an angle of 45°.
"""

from __future__ import annotations

import functools
from dataclasses import dataclass
from typing import Any

import numpy as np

from thermogum.derivations.model import Model
from thermogum.models.common.analysis import Check, table
from thermogum.models.common.inputs import unnamed_constant
from thermogum.models.layer import fourier
from thermogum.models.layer.harmonics import EQUATIONS, Harmonics
from thermogum.models.layer.stretches import SERIES
from thermogum.models.layer.weighting import weighting
from thermogum.propagation.inputs.measured import measured
from thermogum.propagation.result import Result
from thermogum.propagation.rounding import statement
from thermogum.propagation.unwrapping import si_value

# In degrees: a deviation too small to matter, and a u above which an angle can't be judged.
_TOLERATED_ANGLE, _USELESS_ANGLE = 2.0, 10.0
_FIGURES = {"H_size": "", "H_angle": "", "R_size": "m2 K/W", "R_angle": "", "C": "J/(m2 K)"}


@dataclass(frozen=True, eq=False)
class ClosedForm:
    """`figures` are |H|, |R|, their angles in radians, and C, at `period` seconds."""

    period: float
    amplitudes: dict[str, complex]
    figures: dict[str, Result]


@functools.cache
def model() -> Model:
    """Declare Luo's Eqs. 9, 10 and 12, corrected. `turns` counts the whole turns of the phase."""
    return Model(
        [
            *fourier.AMPLITUDES,
            "cosh_H = (q*T_si + q_e*T_se)/(q*T_se + q_e*T_si)",
            "H = acosh(cosh_H) + complex(0, 2*pi*turns)",
            "R = H*(cosh_H*T_se - T_si)/(-q_e*sinh(H))",
            "C = abs(H)**2/(omega*abs(R))",
            *(
                f"{x}_{part} = {f}({x})"
                for x in "HR"
                for part, f in (("size", "abs"), ("angle", "arg"))
            ),
        ],
        fourier.UNITS
        | fourier.AMPLITUDE_UNITS
        | fourier.COMPLEX_UNITS
        | _FIGURES
        | {"omega": "1/s"},
    )


def solve_at_period(
    found: Harmonics, layer: fourier.LayerFit, period: float, noise: tuple[float, ...]
) -> ClosedForm:
    """Solve at the strongest harmonic near the period, with the fluxes' transients removed.

    `noise` is that of each equation's weighted residuals.
    """
    R, C = layer.numbers
    with np.errstate(divide="ignore"):
        distance = np.abs(np.log(found.omega * period / (2 * np.pi)))
    strength = np.hypot(np.abs(found.values("T_si")), np.abs(found.values("T_se")))
    pick = int(np.argmax(strength * (distance <= distance.min() + 0.2)))
    rows, omega = [pick, pick + len(found.omega)], float(found.omega[pick])

    spurious = []
    for equation, residual, size in zip(
        EQUATIONS, fourier.residuals(found, layer), noise, strict=True
    ):
        weigh = weighting(found.omega, found.stretch, R * C, equation, True)
        weight = float(weigh.weights[pick])
        scatter = measured(np.zeros(2), "W/m2", noise=size / weight).named("scatter")
        spurious.append(
            residual[rows] - fourier.weighted_residual(residual, weigh)[rows] / weight + scatter
        )
    pairs = {name: found.amplitudes[name][rows] for name in SERIES}
    pairs["q"] -= spurious[0] + spurious[1]
    pairs["q_e"] -= spurious[0] - spurious[1]
    inputs = {
        f"{name}_{part}": pair[place]
        for name, pair in pairs.items()
        for place, part in enumerate(("re", "im"))
    }
    inputs |= {"omega": unnamed_constant(omega, "1/s"), "turns": unnamed_constant(0.0)}
    length, angle = (si_value(model().evaluate(x, inputs)) for x in ("H_size", "H_angle"))
    inputs["turns"] = unnamed_constant(
        round((np.sqrt(omega * R * C / 2) - length * np.sin(angle)) / 2 / np.pi)
    )
    to_amplitude = 2 / np.sqrt(found.cells[pick])
    return ClosedForm(
        2 * np.pi / omega,
        {name: to_amplitude * complex(*si_value(pair)) for name, pair in pairs.items()},
        {name: model().evaluate(name, inputs) for name in _FIGURES},
    )


def angle_checks(form: ClosedForm) -> list[Check]:
    """Check the angles of H and R against those of a homogeneous layer."""
    return [
        _angle_check(form, "H on its 45° line", "H", 45),
        _angle_check(form, "R is real", "R", 0),
    ]


def _angle_check(form: ClosedForm, title: str, name: str, wanted: float) -> Check:
    angle, size = form.figures[f"{name}_angle"], form.figures[f"{name}_size"]
    value, u = np.degrees([angle.value.magnitude, angle.u.magnitude]).tolist()
    limit = float(np.hypot(3 * u, _TOLERATED_ANGLE))
    detail = (
        f"At {duration_text(form.period)}, {name} is "
        + f"{size.value.magnitude:.3g} {size.unit}".rstrip()
        + f" at an angle of {statement(value, u, '')} degrees"
    )
    if not u < _USELESS_ANGLE:
        return Check(title, None, f"{detail}, too uncertain to tell.", abs(value - wanted))
    detail += f"; a homogeneous layer gives {wanted:g} ± {limit:.1f}."
    return Check(title, abs(value - wanted) <= limit, detail, abs(value - wanted), limit)


def amplitude_table(form: ClosedForm) -> Any:
    """Tabulate each series' amplitude, and its phase against the larger temperature swing."""
    reference = max((form.amplitudes[name] for name in SERIES[:2]), key=abs)
    rows = [
        {
            "series": name,
            "amplitude": abs(value),
            "unit": "W/m²" if name.startswith("q") else "K",
            "phase [°]": round(float(np.angle(value / reference, deg=True)), 1) + 0.0,
        }
        for name, value in form.amplitudes.items()
    ]
    return table(rows, f"Complex amplitudes at {duration_text(form.period)}")


def duration_text(seconds: float) -> str:
    """Write a time in hours, or in minutes if it is under an hour."""
    return f"{seconds / 3600:.3g} h" if seconds >= 3600 else f"{seconds / 60:.3g} min"
