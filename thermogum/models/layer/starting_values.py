"""Starting values for R and C, a check of the sensors' signs, and the misfit of the best layer.

All three work on plain numbers, with a sample of the harmonics.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from thermogum.arguments import argument
from thermogum.errors import InputError
from thermogum.models.layer.harmonics import EQUATIONS, Harmonics
from thermogum.models.layer.stretches import SERIES, TOO_SHORT, positions_in_groups
from thermogum.models.layer.weighting import Weighting, admittance_pair, weighting
from thermogum.propagation.graph.node import Array

_MOST_STRETCHES, _MOST_HARMONICS = 12, 1500
# ω·R·C at the dominant period, from foil to about two metres of masonry.
_THINNEST, _THICKEST, _POINTS = 1e-4, 500, 36
# Each mistake in mounting: the fluxes to reverse, and the matrix that turns the recorded through
# and stored flux into the true ones.
_MISTAKES = {
    "q is reversed": (["q"], ((0, -1), (-1, 0))),
    "q_e is reversed": (["q_e"], ((0, 1), (1, 0))),
    "both fluxes are reversed": (["q", "q_e"], ((-1, 0), (0, -1))),
    "q and q_e are swapped": ([], ((1, 0), (0, -1))),
    "T_si and T_se are swapped": ([], ((-1, 0), (0, 1))),
}


@dataclass(frozen=True, eq=False)
class HarmonicSample:
    """Some of the harmonics. `ones` are the amplitudes of a constant 1.

    For the two equations, `fluxes` are the half sum and half difference of q and q_e, and
    `temperatures` the difference and sum of T_si and T_se.
    """

    omega: Array
    stretch: Array
    fluxes: tuple[Array, Array]
    temperatures: tuple[Array, Array]
    ones: Array
    period: float

    def terms(self, RC: float, with_mean: bool = True) -> tuple[Array, Array, list[Weighting]]:
        """Weight, for each equation, both `fluxes` and the flux of a layer with R = 1."""
        weightings = [
            weighting(self.omega, self.stretch, RC, equation, with_mean) for equation in EQUATIONS
        ]
        fluxes = np.array([[weigh(flux) for flux in self.fluxes] for weigh in weightings])
        parts = zip(weightings, admittance_pair(self.omega, RC), self.temperatures, strict=True)
        return (
            fluxes,
            np.array([weigh(gain * temperature) for weigh, gain, temperature in parts]),
            weightings,
        )

    def fits(self, RC: float, arrangements: Array) -> tuple[Array, Array]:
        """Fit each arrangement of the fluxes, and return the misfits and the conductances."""
        fluxes, unit, weightings = self.terms(RC)
        arranged = np.einsum("aef,efr->aer", arrangements, fluxes).reshape(len(arrangements), -1)
        conductances = (arranged @ unit.ravel() / max(np.sum(unit**2), 1e-300)).clip(0)
        squares = np.sum((arranged - conductances[:, None] * unit.ravel()) ** 2, axis=1)
        dof = sum(each.dof for each in weightings)
        if dof <= 4:
            return squares + np.inf, conductances
        return squares / np.sum(arranged**2, axis=1) * dof / (dof - 2), conductances


def sample_harmonics(found: Harmonics, period: float) -> HarmonicSample:
    """Pick the strongest and the slowest harmonics, and an even sample of the others."""
    counts = np.bincount(found.stretch)
    longest = np.isin(found.stretch, np.argsort(-counts)[:_MOST_STRETCHES])
    stride = -(-int(longest.sum()) // _MOST_HARMONICS)
    strength = np.abs(found.values("T_si")) + np.abs(found.values("T_se"))
    strong = strength >= np.quantile(strength[longest], 1 - 1 / stride)
    picks = longest & (
        strong | (positions_in_groups(counts) % stride == 0) | (positions_in_groups(counts) < 8)
    )
    T_si, T_se, q, q_e = (found.values(name)[picks] for name in SERIES)
    fluxes, temperatures = ((q + q_e) / 2, (q - q_e) / 2), (T_si - T_se, T_si + T_se)
    ones = (np.sqrt(found.cells) * (found.omega == 0))[picks]
    return HarmonicSample(
        found.omega[picks], found.stretch[picks], fluxes, temperatures, ones, period
    )


def starting_values(sample: HarmonicSample) -> tuple[float, float]:
    """Estimate starting values for R and C, and check the sensors' signs.

    All thicknesses are tried, so no turn of the phase is missed.
    """
    from scipy.optimize import minimize_scalar

    arrangements = np.array([np.eye(2), *(matrix for _, matrix in _MISTAKES.values())])
    tried = np.log(np.geomspace(_THINNEST, _THICKEST, _POINTS) * sample.period / (2 * np.pi))
    squares = np.array([sample.fits(np.exp(each), arrangements)[0] for each in tried])
    least = squares.min(axis=0)
    if not np.isfinite(least[0]):
        raise InputError(TOO_SHORT)
    if least[1:].min() < least[0] / 2:
        mistake = list(_MISTAKES)[int(np.argmin(least[1:]))]
        remedy = "Exchange their columns: q and T_si are at the inner face"
        if options := " and ".join(argument("reverse", of=q) for q in _MISTAKES[mistake][0]):
            remedy = f"Fluxes are positive outwards: use {options}, or undo it if you already do"
        raise InputError(f"the readings fit a layer far better if {mistake}. {remedy}.")
    best = int(np.argmin(squares[:, 0]))
    refined = minimize_scalar(
        lambda each: min(sample.fits(np.exp(each), arrangements[:1])[0][0], 1e30),
        bounds=(tried[max(best - 1, 0)], tried[min(best + 1, _POINTS - 1)]),
        options={"xatol": 1e-2},
    )
    RC = float(np.exp(refined.x))
    conductance = float(sample.fits(RC, arrangements[:1])[1][0])
    if not conductance:
        raise InputError(
            "the fluxes do not follow the temperatures as in any layer. Check the columns, and "
            "that both fluxes are positive from inside to outside."
        )
    return 1 / conductance, RC * conductance


@dataclass(frozen=True)
class Misfit:
    """The `share` of the fluxes' slower swings that the layer, noise and calibration leave over.

    `scatter` is each equation's rms residual, and `noise` its white part.
    """

    share: float
    scatter: tuple[float, ...]
    noise: tuple[float, ...]


def misfit(sample: HarmonicSample, R: float, C: float, u_gain: float, u_offset: float) -> Misfit:
    """Measure how far the data are from one homogeneous layer.

    The plates' gains and the thermometers' offsets may each differ by up to three times their u.
    """
    from scipy.optimize import lsq_linear

    fluxes, unit, weightings = sample.terms(R * C)
    residuals = np.array([fluxes[0, 0], fluxes[1, 1]]) - unit / R
    dofs = np.array([max(each.dof, 1) for each in weightings])
    scatter = np.sqrt(np.sum(residuals**2, axis=1) / dofs)

    step = 1e-3
    by_RC = (sample.terms(R * C * (1 + step))[1] - unit) / step
    by_gain = u_gain * np.array([fluxes[0, 1], fluxes[1, 0]]) / 2
    by_offset = u_offset / R * np.outer([1, 0], weightings[0](sample.ones))
    columns = np.column_stack([each.ravel() for each in (unit, by_RC, by_gain, by_offset)])
    most = np.array([np.inf, np.inf, 3, 3])
    remainder = lsq_linear(columns, residuals.ravel(), (-most, most), "bvls").fun.reshape(2, -1)

    counted = np.array([each.weights > 0 for each in weightings])
    omega = np.tile(sample.omega, 2)
    slow = omega <= max(2.5 * 2 * np.pi / sample.period, np.quantile(omega, 0.4))
    noise = np.sqrt(np.mean(remainder[:, ~slow] ** 2, axis=1)) if (~slow).any() else scatter
    # Twice the noise's own part, so that chance alone seldom leaves anything.
    excess = np.sum(remainder[:, slow] ** 2) - 2 * noise**2 @ counted[:, slow].sum(axis=1)
    swings = np.sum(np.array([fluxes[0, 0], fluxes[1, 1]])[:, slow & (omega > 0)] ** 2)
    return Misfit(float(np.sqrt(max(excess, 0) / swings)), tuple(scatter), tuple(noise))
