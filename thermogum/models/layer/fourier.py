"""R and C from the complex amplitudes, by least squares of the layer's transmission equations."""

from __future__ import annotations

import functools
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from thermogum.derivations.model import Model
from thermogum.models.common.inputs import unnamed_constant
from thermogum.models.layer.harmonics import EQUATIONS, Harmonics
from thermogum.models.layer.stretches import SERIES
from thermogum.models.layer.weighting import Weighting, weighting
from thermogum.propagation.graph.node import Array
from thermogum.propagation.inputs.measured import measured
from thermogum.propagation.regression.least_squares import least_squares
from thermogum.propagation.result import Result
from thermogum.propagation.unwrapping import mixed_rows, node_of, si_value
from thermogum.units import parse_unit

UNITS = {"R": "m2 K/W", "C": "J/(m2 K)"}
AMPLITUDE_UNITS = {
    f"{name}_{part}": "W/m2" if name.startswith("q") else "delta_degC"
    for name in SERIES
    for part in ("re", "im")
}
AMPLITUDES = [f"{name} = complex({name}_re, {name}_im)" for name in SERIES]
COMPLEX_UNITS = {name: AMPLITUDE_UNITS[f"{name}_re"] for name in SERIES}
_PASSES, _SETTLED = 4, 0.05


@dataclass(frozen=True, eq=False)
class LayerFit:
    """A layer's resistance and capacity per area."""

    R: Result
    C: Result

    @property
    def numbers(self) -> tuple[float, float]:
        """Return R and C as floats in SI units."""
        return float(si_value(self.R)), float(si_value(self.C))


@functools.cache
def model() -> Model:
    """Declare Luo's Eqs. 7 and 8, as the residuals of their half sum and half difference."""
    residuals = [
        *EQUATIONS,
        *(f"{equation}_{part}" for equation in EQUATIONS for part in ("re", "im")),
    ]
    return Model(
        [
            *AMPLITUDES,
            "H = complex(1, 1)*sqrt(omega*R*C/2)",
            "through = (q + q_e)/2 - (T_si - T_se)*H/(2*R*tanh(H/2))",
            "stored = (q - q_e)/2 - (T_si + T_se)*H*tanh(H/2)/(2*R)",
            *(
                f"{equation}_{part} = {part}({equation})"
                for equation in EQUATIONS
                for part in ("re", "im")
            ),
        ],
        UNITS
        | AMPLITUDE_UNITS
        | COMPLEX_UNITS
        | dict.fromkeys(residuals, "W/m2")
        | {"omega": "1/s"},
    )


def fit_layer(
    residual: Callable[[LayerFit], Result], R: float, C: float, **options: bool
) -> LayerFit:
    """Fit R and C by the engine's least squares, from starting values in SI units."""
    trial = LayerFit(*(measured(x, UNITS[n]).named(n) for n, x in zip(UNITS, (R, C), strict=True)))
    found = least_squares(
        node_of(residual(trial)),
        {"R": node_of(trial.R), "C": node_of(trial.C)},
        bounds={"R": (1e-3 * R, 1e3 * R), "C": (1e-6 * C, 1e6 * C)},
        **options,
    )
    return LayerFit(*(Result(found.parameters[n], parse_unit(UNITS[n]), n) for n in UNITS))


def _real_inputs(found: Harmonics) -> dict[str, Result]:
    """Split each series' amplitudes into the model's real and imaginary inputs."""
    count = len(found.omega)
    return {
        f"{name}_{part}": replace(amplitude[rows], unit=amplitude.unit.difference)
        for name, amplitude in found.amplitudes.items()
        for part, rows in (("re", slice(count)), ("im", slice(count, None)))
    }


def stacked(first: Result, second: Result) -> Result:
    """Join two series end to end."""
    from scipy.sparse import eye_array

    (m,), (n,) = first.shape, second.shape
    return mixed_rows(first, eye_array(m + n, m)) + mixed_rows(second, eye_array(m + n, n, k=-m))


def residuals(found: Harmonics, layer: LayerFit) -> list[Result]:
    """Evaluate each equation's residuals: the real parts, and then the imaginary ones."""
    # The mean is the limit of a very slow swing. It says nothing about the capacity.
    R, C = layer.numbers
    omega = unnamed_constant(np.where(found.omega > 0, found.omega, 1e-9 / (R * C)), "1/s")
    inputs = _real_inputs(found) | {"omega": omega, "R": layer.R, "C": layer.C}
    return [
        stacked(*(model().evaluate(f"{equation}_{part}", inputs) for part in ("re", "im")))
        for equation in EQUATIONS
    ]


def weighted_residual(residual: Result, weigh: Weighting) -> Result:
    """Apply a weighting to residuals that carry their errors."""
    weighted = residual * unnamed_constant(weigh.weights)
    return weighted - mixed_rows(mixed_rows(weighted, weigh.basis.T), weigh.basis)


def estimate(
    found: Harmonics, start: tuple[float, float], scales: Array, with_mean: bool
) -> LayerFit:
    """Fit the layer to its harmonics. `scales` weight the two equations.

    The other weights depend on the layer, so the fit is repeated until it settles.
    """
    R, C = start
    for _ in range(_PASSES):
        RC = R * C
        weightings = [
            weighting(found.omega, found.stretch, RC, equation, with_mean) for equation in EQUATIONS
        ]
        residual = functools.partial(_residual, found, weightings, scales)
        layer = fit_layer(residual, R, C, autocorrelated=False)
        R, C = layer.numbers
        if abs(R * C / RC - 1) < _SETTLED:
            break
    return layer


def _residual(
    found: Harmonics, weightings: list[Weighting], scales: Array, layer: LayerFit
) -> Result:
    equations = zip(residuals(found, layer), weightings, scales, strict=True)
    return stacked(
        *(
            (weighted_residual(each, weigh) * scale)[weigh.weights > 0]
            for each, weigh, scale in equations
        )
    )
