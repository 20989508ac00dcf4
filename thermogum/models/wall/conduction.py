"""Conduction through a chain of layers, on plain numbers in SI units.

A chain is each layer's resistance R and capacity per area C, from inside to outside. Its
admittances Y give the fluxes at its ends, both positive outwards: (q, q_e) = Y·(T_in, T_out).
"""

from __future__ import annotations

import numpy as np

from thermogum.propagation.graph.node import Array

# Luo's (2011) Eqs. 1 and 2 for a cell, as R·C·STORED·dx/dt = DRIVING·x,
# with x = (T_in, T_out, R·q_in, R·q_out).
STORED = np.array([[57, 24, -9, 6], [24, 57, -6, 9]]) / 162
DRIVING = np.array([[-1.0, 1, 1, 0], [1, -1, 0, -1]])
# The paper's brick, with R·C = 5.9 h, is one cell. Slower layers are split.
_SLOWEST_CELL = 6 * 3600
_MOST_CELLS = 200
_BLOCK = 100_000
_CONTOUR_POINTS = 24
_MEMORY_IN_TIME_CONSTANTS = 25


def admittances(R: Array, C: Array, s: Array) -> Array:
    """Compute Y at the complex frequencies s, on two new first axes. R and C may have more axes."""
    a, b, c, d, decay = 1.0, 0.0, 0.0, 1.0, 1.0
    for resistance, capacity in zip(R, C, strict=True):
        # Each transmission matrix is scaled by exp(-H), so that no layer is too thick.
        H = np.sqrt(s * resistance * capacity + 0j)
        sinh = -np.expm1(-2 * H) / 2
        cosh = 1 - sinh
        ratio = np.where(H == 0, 1, sinh / np.where(H == 0, 1, H))
        upper, lower = resistance * ratio, s * capacity * ratio
        a, b = a * cosh + b * lower, a * upper + b * cosh
        c, d = c * cosh + d * lower, c * upper + d * cosh
        decay = decay * np.exp(-H)
    return np.array([[d / b, -decay / b], [decay / b, -a / b]])


def steady(R: Array) -> Array:
    """Return Y for a steady flow."""
    return np.asarray(np.array([[1.0, -1], [1, -1]]) / R.sum())


def time_constant(R: Array, C: Array) -> float:
    """Find the slowest time constant with both ends held, from a ladder of thin slices."""
    slices = 8
    resistances, capacities = np.repeat(R / slices, slices), np.repeat(C / slices, slices)
    x, total = np.cumsum(resistances) - resistances / 2, R.sum()
    influence = np.minimum.outer(x, x) * (total - np.maximum.outer(x, x)) / total
    roots = np.sqrt(capacities)
    return float(np.linalg.eigvalsh(influence * np.outer(roots, roots))[-1])


def memory(R: Array, C: Array, step: float) -> int:
    """Count the steps after which a change of temperature has no more effect."""
    return int(_MEMORY_IN_TIME_CONSTANTS * time_constant(R, C) / step) + 2


def response_factors(R: Array, C: Array, step: float, count: int) -> Array:
    """Compute the transient flux 0, 1, ... steps after a temperature rose by 1 K over one step.

    The first two axes are those of Y. The response to a ramp comes from its Laplace transform, on
    Talbot's contour. It is smooth, so a long one is computed at fewer times.
    """
    from scipy.interpolate import CubicSpline

    angle = (np.arange(_CONTOUR_POINTS // 2) + 0.5) * 2 * np.pi / _CONTOUR_POINTS
    cot = 1 / np.tan(0.6407 * angle)
    z = _CONTOUR_POINTS * (0.5017 * angle * cot - 0.6122 + 0.2645j * angle)
    dz = 0.5017 * (cot - 0.6407 * angle * (1 + cot**2)) + 0.2645j
    every = np.arange(1.0, count + 1)
    steps = np.unique(np.geomspace(1, count, 600).round()) if count > 600 else every
    t = steps[:, None] * step
    transient = admittances(R, C, z / t) - steady(R)[..., None, None]
    ramp = 2 * (transient * t * np.exp(z) * dz / z**2).imag.sum(axis=-1)
    if len(steps) < count:
        ramp = CubicSpline(steps, ramp, axis=-1)(every)
    return np.asarray(np.diff(ramp, axis=-1, prepend=0) / step)


def cell_counts(R: Array, C: Array) -> Array:
    """Choose the number of finite-volume cells for each layer."""
    wanted = np.ceil(np.sqrt(R * C / _SLOWEST_CELL))
    return np.asarray(wanted.clip(1, max(_MOST_CELLS // len(R), 1)).astype(int))


def finite_volume_factors(R: Array, C: Array, step: float, count: int, cells: Array) -> Array:
    """Compute `response_factors` from the cells' equations, by the trapezoidal rule.

    The state is T at each face of a cell, then q at each.
    """
    resistances, capacities = np.repeat(R / cells, cells), np.repeat(C / cells, cells)
    faces = len(resistances) + 1
    new, old = np.zeros((2, 2 * faces, 2 * faces))
    for n, (resistance, capacity) in enumerate(zip(resistances, capacities, strict=True)):
        place = np.ix_([2 * n, 2 * n + 1], [n, n + 1, faces + n, faces + n + 1])
        scale = np.array([1, 1, resistance, resistance])
        stored = resistance * capacity / step * STORED * scale
        new[place] = stored - DRIVING * scale / 2
        old[place] = stored + DRIVING * scale / 2 if capacity else 0
        if not resistance:  # a mere contact: the same T and the same q on both sides
            new[place] = [[1, -1, 0, 0], [0, 0, 1, -1]]
    new[-2, 0] = new[-1, faces - 1] = 1
    inverse = np.linalg.inv(new)
    one_step, held = inverse @ old, inverse[:, -2:]
    final = np.linalg.solve(np.eye(2 * faces) - one_step, held)
    # Step a·stride + b is (outputs·one_step^b)·(one_stride^a·start): far fewer products than steps.
    stride = int(np.sqrt(count)) + 1
    one_stride = np.linalg.matrix_power(one_step, stride)
    outputs, states = [np.eye(2 * faces)[[faces, -1]]], [held - final]
    for _ in range(stride - 1):
        outputs.append(outputs[-1] @ one_step)
        states.append(one_stride @ states[-1])
    found = np.einsum("bin,anj->ijab", outputs, states, optimize=True)
    return np.asarray(found.reshape(2, 2, -1)[..., :count])


def fluxes(R: Array, factors: Array, temperatures: Array) -> Array:
    """Compute (q, q_e) from (T_in, T_out) at equal steps, starting from a steady state."""
    rises = np.diff(temperatures, prepend=temperatures[:, :1])
    return np.asarray(steady(R) @ temperatures + convolved(factors, rises))


def convolved(factors: Array, pair: Array) -> Array:
    """Apply a 2×2 filter to two series that are zero before they start."""
    from scipy.fft import irfft, next_fast_len, rfft

    rows = pair.shape[-1]
    factors = factors[..., :rows]
    taps = factors.shape[-1]
    # Overlap-add: short transforms stay in the processor's cache.
    size = next_fast_len(min(rows, max(8 * taps, _BLOCK)) + taps, real=True)
    filters, found = rfft(factors, size), np.zeros((len(factors), rows))
    for start in range(0, rows, size - taps):
        spectra = rfft(pair[:, start : start + size - taps], size)
        found[:, start : start + size] += irfft((filters * spectra).sum(1), size)[:, : rows - start]
    return found
