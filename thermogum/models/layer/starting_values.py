"""A first look at a record, on plain numbers: where to start the fit, whether the sensors are
the right way round, and how far the data are from any homogeneous layer."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from thermogum.errors import InputError
from thermogum.models.layer.harmonics import HALVES, Harmonics, transients
from thermogum.models.layer.stretches import SERIES, within
from thermogum.models.wall.conduction import admittances
from thermogum.propagation.graph.node import Array

_MOST_STRETCHES, _MOST_HARMONICS = 12, 1500
# ω·R·C at the dominant period, from foil to about two metres of masonry.
_THINNEST, _THICKEST, _POINTS = 1e-4, 500, 36
_REVERSE = "(in Python, reverse=[...]), or leave that out if it is given"
# Each mistake as the factors on (through, stored) flux that give the true through and stored flux.
_MISTAKES = {
    f"q is reversed. Both fluxes are positive from inside to outside; add --reverse q {_REVERSE}": (
        (0, -1),
        (-1, 0),
    ),
    "q_e is reversed. Both fluxes are positive from inside to outside; add --reverse q_e "
    + _REVERSE: ((0, 1), (1, 0)),
    "both fluxes are reversed. They are positive from inside to outside; add --reverse q "
    f"--reverse q_e {_REVERSE}": ((-1, 0), (0, -1)),
    "q and q_e are swapped. Exchange their columns: q is at the inner face": ((1, 0), (0, -1)),
    "T_si and T_se are swapped. Exchange their columns: T_si is the inner face's": (
        (-1, 0),
        (0, 1),
    ),
}


@dataclass(frozen=True, eq=False)
class Weighing:
    """How one equation's residuals count: weighted, and then less their transients."""

    weights: Array
    basis: Any

    def __call__(self, amplitudes: Array) -> Array:
        weighted = self.weights * np.r_[amplitudes.real, amplitudes.imag]
        return np.asarray(weighted - self.basis @ (self.basis.T @ weighted))

    @property
    def freedom(self) -> int:
        return int(np.count_nonzero(self.weights) - self.basis.shape[1])


def weighing(omega: Array, stretch: Array, RC: float, half: str, with_mean: bool) -> Weighing:
    """Fast swings count less, as the layer amplifies the thermometers' noise in them."""
    weights = 1 / np.abs(_gains(omega, RC)[0])
    means_count = with_mean and half == "through"
    stacked = np.r_[weights * (means_count | (omega > 0)), weights * (omega > 0)]
    return Weighing(stacked, transients(omega, stretch, stacked, RC, half))


def _gains(omega: Array, RC: float) -> tuple[Array, Array]:
    (own, _), (across, _) = admittances(np.ones(1), np.array([RC]), 1j * omega)
    return (own + across) / 2, (own - across) / 2


@dataclass(frozen=True, eq=False)
class Survey:
    """A sample of the harmonics, as the half sum and half difference of the fluxes, and the
    difference and sum of the temperatures that drive them. `ones` are those of a constant 1."""

    omega: Array
    stretch: Array
    fluxes: tuple[Array, Array]
    drives: tuple[Array, Array]
    ones: Array
    period: float

    def terms(self, RC: float, with_mean: bool = True) -> tuple[Array, Array, list[Weighing]]:
        """Weighed for each equation: both `fluxes`, and the flux of a layer with R = 1."""
        weighings = [weighing(self.omega, self.stretch, RC, half, with_mean) for half in HALVES]
        fluxes = np.array([[weigh(flux) for flux in self.fluxes] for weigh in weighings])
        parts = zip(weighings, _gains(self.omega, RC), self.drives, strict=True)
        return fluxes, np.array([weigh(gain * drive) for weigh, gain, drive in parts]), weighings

    def fits(self, RC: float, arrangements: Array) -> tuple[Array, Array]:
        """For each arrangement of the fluxes, the least share of their squares that is left
        unexplained, and the conductance that gives it."""
        fluxes, unit, weighings = self.terms(RC)
        arranged = np.einsum("aef,efr->aer", arrangements, fluxes).reshape(len(arrangements), -1)
        conductances = (arranged @ unit.ravel() / max(np.sum(unit**2), 1e-300)).clip(0)
        squares = np.sum((arranged - conductances[:, None] * unit.ravel()) ** 2, axis=1)
        freedom = sum(each.freedom for each in weighings)
        if freedom <= 4:
            return squares + np.inf, conductances
        return squares / np.sum(arranged**2, axis=1) * freedom / (freedom - 2), conductances


def survey(found: Harmonics, period: float) -> Survey:
    counts = np.bincount(found.stretch)
    longest = np.isin(found.stretch, np.argsort(-counts)[:_MOST_STRETCHES])
    stride = -(-int(longest.sum()) // _MOST_HARMONICS)
    strength = np.abs(found.values("T_si")) + np.abs(found.values("T_se"))
    strong = strength >= np.quantile(strength[longest], 1 - 1 / stride)
    picks = longest & (strong | (within(counts) % stride == 0) | (within(counts) < 8))
    T_si, T_se, q, q_e = (found.values(name)[picks] for name in SERIES)
    fluxes, drives = ((q + q_e) / 2, (q - q_e) / 2), (T_si - T_se, T_si + T_se)
    ones = (np.sqrt(found.cells) * (found.omega == 0))[picks]
    return Survey(found.omega[picks], found.stretch[picks], fluxes, drives, ones, period)


def start(sample: Survey) -> tuple[float, float]:
    """R and C near the best fit. All thicknesses are tried, so no turn of the phase is missed."""
    from scipy.optimize import minimize_scalar

    arrangements = np.array([np.eye(2), *_MISTAKES.values()])
    tried = np.log(np.geomspace(_THINNEST, _THICKEST, _POINTS) * sample.period / (2 * np.pi))
    squares = np.array([sample.fits(np.exp(each), arrangements)[0] for each in tried])
    least = squares.min(axis=0)
    if not np.isfinite(least[0]):
        raise InputError("the record is too short, or too broken by gaps. Give more of it.")
    if least[1:].min() < least[0] / 2:
        mistake = list(_MISTAKES)[int(np.argmin(least[1:]))]
        raise InputError(f"the readings fit a layer far better if {mistake}.")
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
    """`share` of the fluxes' slower swings that neither the layer, nor noise, nor the sensors'
    calibration explains. `scatter` is each equation's rms residual, `noise` its white part."""

    share: float
    scatter: tuple[float, ...]
    noise: tuple[float, ...]


def misfit(sample: Survey, R: float, C: float, u_gain: float, u_offset: float) -> Misfit:
    """One plate's gain against the other's, and one thermometer's offset against the other's, may
    each be off by up to three times its uncertainty."""
    from scipy.optimize import lsq_linear

    fluxes, unit, weighings = sample.terms(R * C)
    residuals = np.array([fluxes[0, 0], fluxes[1, 1]]) - unit / R
    freedoms = np.array([max(each.freedom, 1) for each in weighings])
    scatter = np.sqrt(np.sum(residuals**2, axis=1) / freedoms)

    step = 1e-3
    by_RC = (sample.terms(R * C * (1 + step))[1] - unit) / step
    by_gain = u_gain * np.array([fluxes[0, 1], fluxes[1, 0]]) / 2
    by_offset = u_offset / R * np.outer([1, 0], weighings[0](sample.ones))
    columns = np.column_stack([each.ravel() for each in (unit, by_RC, by_gain, by_offset)])
    most = np.array([np.inf, np.inf, 3, 3])
    left = lsq_linear(columns, residuals.ravel(), (-most, most), "bvls").fun.reshape(2, -1)

    counted = np.array([each.weights > 0 for each in weighings])
    omega = np.tile(sample.omega, 2)
    slow = omega <= max(2.5 * 2 * np.pi / sample.period, np.quantile(omega, 0.4))
    noise = np.sqrt(np.mean(left[:, ~slow] ** 2, axis=1)) if (~slow).any() else scatter
    # Twice the noise's own part, so that chance alone seldom leaves anything.
    excess = np.sum(left[:, slow] ** 2) - 2 * noise**2 @ counted[:, slow].sum(axis=1)
    swings = np.sum(np.array([fluxes[0, 0], fluxes[1, 1]])[:, slow & (omega > 0)] ** 2)
    return Misfit(float(np.sqrt(max(excess, 0) / swings)), tuple(scatter), tuple(noise))
