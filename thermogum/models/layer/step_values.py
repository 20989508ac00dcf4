"""R and C from each single step of the finite-volume equations."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from thermogum.models.common.inputs import unnamed_constant
from thermogum.models.layer.finite_volume import model, model_inputs
from thermogum.models.layer.fourier import UNITS, LayerFit
from thermogum.models.layer.stretches import (
    SERIES,
    LayerRecord,
    with_short_indices,
)
from thermogum.propagation.graph.node import Array
from thermogum.propagation.inputs.measured import measured
from thermogum.propagation.result import Result
from thermogum.propagation.unwrapping import release, si_value, si_variance
from thermogum.units import parse_unit

# The relative noise past which a step's R, or its C, is ill-conditioned.
_NOISIEST = {"R": 0.1, "C": 0.25}
# So many steps are judged at a time, which bounds the memory for their slopes.
_BLOCK = 100_000


@dataclass(frozen=True, eq=False)
class StepValues:
    """Series with a value at the end of each of `count` steps, and masks of the usable ones."""

    layer: LayerFit
    well_conditioned: dict[str, Array]
    count: int


def step_values(record: LayerRecord, overall: LayerFit) -> StepValues:
    """Solve each step for R and C, and mark the well-conditioned steps.

    The physical root has a positive R and C. If both do, the one nearer `overall` is taken.
    """
    rows, size = record.rows, len(record.seconds)
    spans = np.diff(record.times)
    usable = spans <= record.longest_step
    after, spans = rows[1:][usable], spans[usable]
    inputs = model_inputs(record.series, *_step_matrices(rows[:-1][usable], after, spans, size))
    judged = [_judge(block, overall) for block in _with_observed_noise(record, inputs, spans)]
    is_upper, physical, *is_quiet = np.concatenate(judged, axis=1)

    places = np.zeros(size, int)
    places[after] = np.arange(len(after))
    has_value = np.zeros(size, bool)
    has_value[after] = physical
    well_conditioned = {n: has_value & is_quiet[i][places] for i, n in enumerate(UNITS)}
    well_conditioned["C"] &= well_conditioned["R"]
    roots = _roots(inputs, np.where(is_upper, 1.0, -1.0))
    release(inputs.values(), record.series.values())
    blanks = unnamed_constant(np.where(has_value, 1.0, np.nan))
    found = [
        replace(root[places] * blanks, unit=parse_unit(unit))
        for root, unit in zip(roots, UNITS.values(), strict=True)
    ]
    return StepValues(LayerFit(*found), well_conditioned, len(after))


def _roots(inputs: dict[str, Result], branch: Array) -> list[Result]:
    """Solve each step for R and C, on the branch +1 or -1 of their quadratic equation."""
    given = inputs | {"branch": unnamed_constant(branch)}
    return [model().evaluate(f"{name}_root", given) for name in UNITS]


def _judge(noisy: dict[str, Result], overall: LayerFit) -> Array:
    """Mark the steps that take the branch +1, are physical, and have little noise in R and in C."""
    both = np.array([[si_value(x) for x in _roots(noisy, np.array(sign))] for sign in (1, -1)])
    with np.errstate(all="ignore"):
        ratios = both / np.array(overall.numbers)[:, None]
        distances = np.where(ratios[:, 0] > 0, np.abs(np.log(ratios[:, 0])), np.inf)
    distances += 1e3 * ~(ratios[:, 1] > 0)
    is_upper = distances[0] <= distances[1]
    is_real = si_value(model().evaluate("spread", noisy)) >= 0
    marks = [is_upper, is_real & np.isfinite(distances.min(axis=0))]
    for name, root in zip(UNITS, _roots(noisy, np.where(is_upper, 1.0, -1.0)), strict=True):
        value = si_value(root)
        with np.errstate(all="ignore"):
            relative = np.sqrt(si_variance(root)) / value
            # C is a flux over a noisy rate. Judged by its own rate, the steps that noise has
            # sped up would pass; so it is judged by the rate that the flux implies.
            relative *= overall.numbers[1] / value if name == "C" else 1
        marks.append((value > 0) & (relative <= _NOISIEST[name]))
    return np.array(marks)


def _step_matrices(before: Array, after: Array, spans: Any, size: int) -> tuple[Any, Any]:
    """Build the sparse matrices of the rate between two rows, and of their mean."""
    from scipy.sparse import csr_array

    layout = (np.column_stack([before, after]).ravel(), 2 * np.arange(len(before) + 1))
    slopes = np.column_stack([-np.ones(len(before)) / spans, np.ones(len(before)) / spans]).ravel()
    rate = with_short_indices(csr_array((slopes, *layout), shape=(len(before), size)))
    return rate, csr_array((np.full(len(slopes), 0.5), rate.indices, rate.indptr), shape=rate.shape)


def _with_observed_noise(
    record: LayerRecord, inputs: dict[str, Result], spans: Array
) -> Iterator[dict[str, Result]]:
    """Yield the inputs by blocks, with only the noise that their fourth differences show."""
    noises = {}
    for name in SERIES:
        differences = np.diff(si_value(record.series[name])[record.rows], 4)
        noises[name] = np.sqrt(np.pi / 2 / 70) * np.mean(np.abs(differences))
    for start in range(0, len(spans), _BLOCK):
        steps = slice(start, start + _BLOCK)
        noisy: dict[str, Result] = {}
        for name, noise in noises.items():
            sizes = {"rate": np.sqrt(2) * noise / spans[steps], "level": noise / np.sqrt(2)}
            for suffix, size in sizes.items():
                own = inputs[f"{name}_{suffix}"]
                noisy[f"{name}_{suffix}"] = measured(si_value(own)[steps], own.unit, noise=size)
        yield noisy
