"""To and from the uncertainties package, keeping correlation both ways.

Each of our independent errors is one `Variable`. A bridge remembers which, for as long as any
source or variable that uses it lives.
"""

from __future__ import annotations

import hashlib
import math
from dataclasses import replace
from typing import Any
from weakref import WeakValueDictionary

import numpy as np
from uncertainties.core import AffineScalarFunc, LinearCombination, Variable

from thermogum.errors import InputError
from thermogum.propagation.graph.consistency import check_correlations
from thermogum.propagation.graph.node import Array, Node, Term, sources_of
from thermogum.propagation.graph.sources import Source, square_root
from thermogum.propagation.law_of_propagation import coefficients
from thermogum.units import Unit

# Up to here each row of noise has its own variable; past it, each new pattern of rows has one.
MOST_ROWS = 2000


class _Bridge:
    """The ufloat variables that stand for one source, or the foreign variable behind it."""

    def __init__(self, key: str | None = None, foreign: Any = None) -> None:
        self.key, self.foreign = key, foreign
        self.source: Source | None = None
        self.variables: dict[Any, _Draw] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return _bridge, (self.key,)

    def variable(self, slot: Any, meaning: list[tuple[Source, Any]]) -> _Draw:
        if slot not in self.variables:
            self.variables[slot] = _Draw(self, slot, meaning)
        return self.variables[slot]


_bridges: WeakValueDictionary[Any, _Bridge] = WeakValueDictionary()


def _bridge(key: str | None) -> _Bridge:
    return _bridges.setdefault(key, _Bridge(key))


def _restore(bridge: _Bridge, slot: Any, meaning: list[tuple[Source, Any]]) -> _Draw:
    return bridge.variable(slot, meaning)


class _Draw(Variable):  # type: ignore[misc]
    """A variable of unit size that is a sum of weight * source. Its copies are itself."""

    def __init__(self, bridge: _Bridge, slot: Any, meaning: list[tuple[Source, Any]]) -> None:
        super().__init__(0.0, 1.0, meaning[0][0].label)
        self.bridge, self.slot, self.meaning = bridge, slot, meaning

    def __reduce_ex__(self, protocol: Any) -> tuple[Any, ...]:
        return _restore, (self.bridge, self.slot, self.meaning)

    def __copy__(self) -> _Draw:
        return self


def _bridge_for(key: str, source: Source) -> _Bridge:
    """Find the bridge of this key, and keep it alive for as long as the source lives."""
    bridge = _bridge(key)
    if bridge not in source.bridge:
        source.bridge.append(bridge)
    return bridge


def to_ufloat(node: Node, unit: Unit) -> Any:
    """Convert a scalar node to a ufloat in `unit`."""
    check_correlations([node])
    slopes: dict[Any, float] = {}
    found = coefficients(node)
    for source in sources_of(node):
        if source in found:
            for variable, slope in _variables(source, found[source] / unit.scale):
                slopes[variable] = slopes.get(variable, 0.0) + float(slope)
    return AffineScalarFunc(unit.from_si(float(node.value)), LinearCombination(slopes))


def _variables(source: Source, weight: Array) -> list[tuple[Any, Any]]:
    """Write weight * source as pairs of an independent variable and its slope."""
    if source.is_noise:
        return _noise_variables(source, weight)
    if source.joint is None:
        bridge = _bridge_for(source.id, source)
        if bridge.foreign is not None:
            return [(bridge.foreign, weight / bridge.foreign.std_dev)]
        return [(bridge.variable(0, [(source, 1.0)]), weight)]
    joint = source.joint
    members = [replace(member, joint=joint) for member in joint.sources]
    bridge = _bridge_for("".join(m.id for m in members) + joint.matrix.tobytes().hex(), source)
    root = square_root(joint.matrix)
    return [
        (bridge.variable(k, list(zip(members, row, strict=True))), weight * size)
        for k, (row, size) in enumerate(
            zip(np.linalg.pinv(root), root[members.index(source)], strict=True)
        )
        if size
    ]


def _noise_variables(source: Source, weights: Array) -> list[tuple[Any, Any]]:
    bridge = _bridge_for(source.id, source)
    if weights.size <= MOST_ROWS:
        # An AR(1) series is built from independent innovations, one a row.
        slopes = source.correlate_with_earlier(weights[::-1])[::-1].flatten()
        slopes[1:] *= math.sqrt(1 - source.autocorrelation**2)
        rows = np.flatnonzero(slopes).tolist()
        return [(bridge.variable(row, [(source, row)]), slopes[row]) for row in rows]
    found, size = [], np.vdot(source.correlate(weights), weights)
    for variable in bridge.variables.values():
        pattern = variable.meaning[0][1]
        slope = np.vdot(source.correlate(pattern), weights)
        found.append((variable, slope))
        weights = weights - slope * pattern
    rest = np.vdot(source.correlate(weights), weights)
    if not rest <= 1e-20 * size:
        pattern = weights / np.sqrt(rest)
        slot = hashlib.sha256(pattern.tobytes()).hexdigest()
        found.append((bridge.variable(slot, [(source, pattern)]), np.sqrt(rest)))
    return found


def from_ufloat(value: Any, unit: Unit) -> tuple[Term, ...]:
    """Convert the errors of a ufloat, which is a number in `unit`, to terms in SI units."""
    if not math.isfinite(value.std_dev):
        raise InputError("this ufloat's uncertainty is not a finite number. Check how it was made.")
    scales: dict[Source, Array] = {}
    for variable, slope in value.derivatives.items():
        if not (slope and variable.std_dev):
            continue
        own = isinstance(variable, _Draw)
        meaning = variable.meaning if own else [(_foreign_source(variable), variable.std_dev)]
        for source, weight in meaning:
            scale = scales.setdefault(source, np.zeros(source.shape))
            if isinstance(weight, int):
                _add_innovation(scale.reshape(-1), weight, slope, source.autocorrelation)
            else:
                scale += slope * weight
    return tuple(Term(source, np.asarray(scale * unit.scale)) for source, scale in scales.items())


def _add_innovation(scale: Array, row: int, slope: float, phi: float) -> None:
    """Add the part of one row's AR(1) noise that is independent of the row before."""
    size = slope / math.sqrt(1 - phi**2) if row else slope
    scale[row] += size
    if row:
        scale[row - 1] -= phi * size


def _foreign_source(variable: Any) -> Source:
    """Find or make the source for a ufloat variable that the user made."""
    bridge = _bridges.get(id(variable))
    if bridge is None or bridge.source is None:
        source = Source(label=str(variable.tag or "shared"))
        bridge = _bridge_for(source.id, source)
        bridge.foreign, bridge.source = variable, source
        _bridges[id(variable)] = bridge
    return bridge.source
