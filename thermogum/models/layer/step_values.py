"""R and C from each single step of the finite-volume equations."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from thermogum.models.layer.finite_volume import model, model_inputs
from thermogum.models.layer.fourier import UNITS, LayerFit
from thermogum.models.layer.stretches import (
    SERIES,
    LayerRecord,
    unnamed_constant,
)
from thermogum.propagation.graph.node import Array
from thermogum.propagation.inputs.measured import measured
from thermogum.propagation.result import Result
from thermogum.propagation.unwrapping import si_value, si_variance
from thermogum.units import parse_unit

# The relative noise past which a step's R, or its C, is ill-conditioned.
_NOISIEST = {"R": 0.1, "C": 0.25}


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
    before, after = rows[:-1][usable], rows[1:][usable]
    matrices = _step_matrices(before, after, spans[usable], size)
    inputs = model_inputs(record.series, *matrices)

    def roots(given: dict[str, Result], branch: Array) -> list[Result]:
        return [
            model().evaluate(f"{n}_root", given | {"branch": unnamed_constant(branch)})
            for n in UNITS
        ]

    both = np.array([[si_value(x) for x in roots(inputs, np.array(sign))] for sign in (1, -1)])
    with np.errstate(all="ignore"):
        ratios = both / np.array(overall.numbers)[:, None]
        distances = np.where(ratios[:, 0] > 0, np.abs(np.log(ratios[:, 0])), np.inf)
    distances += 1e3 * ~(ratios[:, 1] > 0)
    branch = np.where(distances[0] <= distances[1], 1.0, -1.0)
    is_real = si_value(model().evaluate("spread", inputs)) >= 0
    physical = is_real & np.isfinite(distances.min(axis=0))

    places = np.zeros(size, int)
    places[after] = np.arange(len(after))
    has_value = np.zeros(size, bool)
    has_value[after] = physical
    found, well_conditioned = [], {}
    noisy = roots(_with_observed_noise(record, inputs, spans[usable]), branch)
    for name, root, probe in zip(UNITS, roots(inputs, branch), noisy, strict=True):
        value = si_value(probe)
        with np.errstate(all="ignore"):
            relative = np.sqrt(si_variance(probe)) / value
            # C is a flux over a noisy rate. Judged by its own rate, the steps that noise has
            # sped up would pass; so it is judged by the rate that the flux implies.
            relative *= overall.numbers[1] / value if name == "C" else 1
        well_conditioned[name] = has_value & ((value > 0) & (relative <= _NOISIEST[name]))[places]
        blanks = unnamed_constant(np.where(has_value, 1.0, np.nan))
        found.append(replace(root[places] * blanks, unit=parse_unit(UNITS[name])))
    well_conditioned["C"] &= well_conditioned["R"]
    return StepValues(LayerFit(*found), well_conditioned, len(after))


def _step_matrices(before: Array, after: Array, spans: Any, size: int) -> tuple[Any, Any]:
    """Build the sparse matrices of the rate between two rows, and of their mean."""
    from scipy.sparse import csr_array

    layout = (np.column_stack([before, after]).ravel(), 2 * np.arange(len(before) + 1))
    slopes = np.column_stack([-np.ones(len(before)) / spans, np.ones(len(before)) / spans]).ravel()
    rate, level = (
        csr_array((entries, *layout), shape=(len(before), size))
        for entries in (slopes, np.full(len(slopes), 0.5))
    )
    return rate, level


def _with_observed_noise(
    record: LayerRecord, inputs: dict[str, Result], spans: Array
) -> dict[str, Result]:
    """Give the inputs only the noise that their fourth differences show, stated or not."""
    noisy: dict[str, Result] = {}
    for name in SERIES:
        differences = np.diff(si_value(record.series[name])[record.rows], 4)
        noise = np.sqrt(np.pi / 2 / 70) * np.mean(np.abs(differences))
        for suffix, size in (("rate", np.sqrt(2) * noise / spans), ("level", noise / np.sqrt(2))):
            own = inputs[f"{name}_{suffix}"]
            noisy[f"{name}_{suffix}"] = measured(si_value(own), own.unit, noise=size)
    return noisy
