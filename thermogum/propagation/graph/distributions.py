"""The distributions of Type B evaluation (GUM 4.3, JCGM 101 6.4)."""

import math
from dataclasses import dataclass
from numbers import Real
from statistics import NormalDist

import numpy as np

from thermogum.errors import InputError, nearest

NAMES = (
    "normal",
    "rectangular",
    "triangular",
    "trapezoidal",
    "curvilinear_trapezoid",
    "arcsine",
    "student_t",
)
_SYNONYMS = {
    "gaussian": "normal",
    "uniform": "rectangular",
    "u_shaped": "arcsine",
    "trapezoid": "trapezoidal",
    "t": "student_t",
}


def distribution_name(typed: object) -> str:
    """Look up a distribution by any of its usual spellings."""
    key = str(typed).strip().lower().replace("-", "_").replace(" ", "_")
    name = _SYNONYMS.get(key, key)
    if name not in NAMES:
        raise InputError(f"{typed!r} is not a distribution. {nearest(typed, NAMES)}")
    return name


@dataclass(frozen=True)
class Distribution:
    """An error's distribution, in multiples of its standard uncertainty.

    `shape` is a trapezoid's top over its base, a curvilinear trapezoid's tolerance over its
    half-width, or the scale of a t distribution over u.
    """

    name: str = "normal"
    shape: float = 1.0

    @property
    def half_width(self) -> float | None:
        """The limit of a bounded distribution; what a half-width is divided by to give u."""
        squares = {
            "rectangular": 3.0,
            "triangular": 6.0,
            "trapezoidal": 6 / (1 + self.shape**2),
            # GUM G.4.2: inexact limits lower the degrees of freedom and leave u as it is.
            "curvilinear_trapezoid": 3.0,
            "arcsine": 2.0,
        }
        return math.sqrt(squares[self.name]) if self.name in squares else None

    def draw(self, rng: np.random.Generator, size: tuple[int, ...]) -> np.ndarray:
        """Draw errors. For Student's t, draw only the normal numerator: the sampler divides."""
        limit = self.half_width
        if limit is None:
            return rng.standard_normal(size)
        flat = rng.uniform(-1, 1, size)
        if self.name == "rectangular":
            return limit * flat
        if self.name == "arcsine":
            return np.asarray(limit * np.sin(np.pi / 2 * flat))
        other = rng.uniform(-1, 1, size)
        if self.name == "curvilinear_trapezoid":
            return limit * flat * (1 + self.shape * other)
        top = self.shape if self.name == "trapezoidal" else 0.0
        return limit * ((1 + top) * flat + (1 - top) * other) / 2


def check_probability(probability: float) -> None:
    if not (_is_number(probability) and 0 < probability < 1):
        raise InputError(
            f"a coverage probability lies between 0 and 1, not at {_shown(probability)}. "
            "Write 0.95 for 95 %."
        )


def check_coverage_factor(k: float) -> None:
    if not (_is_number(k) and 0 < k < math.inf):
        raise InputError(
            f"a coverage factor is a positive number, not {_shown(k)}. The usual one is 2."
        )


def _is_number(value: object) -> bool:
    return isinstance(value[()] if isinstance(value, np.ndarray) else value, Real)


def _shown(value: object) -> str:
    return f"the text {value!r:.60}" if isinstance(value, str) else f"{value!s:.60}"


def whole_dof(dof: float | np.ndarray) -> np.ndarray:
    """Round degrees of freedom down, as in GUM G.6.4."""
    return np.asarray(np.clip(np.floor(np.asarray(dof) * (1 + 1e-9)), np.minimum(dof, 1), 1e12))


def coverage_factor(probability: float, dof: float | np.ndarray) -> float | np.ndarray:
    """Find Student's t factor for a coverage probability."""
    check_probability(probability)
    if np.all(np.isinf(dof)):
        return NormalDist().inv_cdf((1 + probability) / 2)
    from scipy.special import stdtrit

    factor = stdtrit(whole_dof(dof), (1 + probability) / 2)
    return float(factor) if np.ndim(factor) == 0 else np.asarray(factor)
