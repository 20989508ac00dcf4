"""The scaled ring in numbers, split into modes that each decay on their own."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from thermogum.models.ring.balances import faces, stencil_numbers
from thermogum.propagation.graph.node import Array


@dataclass(frozen=True)
class Ring:
    """`low` and `high` are the thermostat's scaled limits."""

    rooms: int
    K: float
    m: float
    low: float
    high: float

    @property
    def stores(self) -> bool:
        """Whether the walls have temperatures of their own that move."""
        return self.K > 0 and self.m > 0


@dataclass(frozen=True, eq=False)
class State:
    """The scaled temperatures of all rooms and then of all walls, and which heaters are on."""

    temperatures: Array
    heaters: Array


@dataclass(frozen=True, eq=False)
class Modes:
    """temperatures = fixed + rest·heaters + shapes·amplitudes, with the amplitudes decaying.

    Rooms or walls that mirror one another count once; `kinds` gives each its row. The first
    `count` rows are rooms. A heater that comes on takes its row of `kicks` from the amplitudes.
    """

    ring: Ring
    kinds: Array
    count: int
    rates: Array
    shapes: Array
    inverse: Array
    rest: Array
    kicks: Array
    fixed: Array

    def reduced(self, state: State) -> tuple[Array, Array]:
        """The amplitudes and the heaters."""
        first = np.unique(self.kinds, return_index=True)[1]
        heaters = state.heaters[first[: self.count]].astype(float)
        return self.inverse @ (state.temperatures[first] - self.rest @ heaters), heaters

    def temperatures(self, amplitudes: Array, heaters: Array) -> Array:
        """One for each kind, along the last axis."""
        return np.asarray(self.fixed + heaters @ self.rest.T + amplitudes @ self.shapes.T)

    def state(self, amplitudes: Array, heaters: Array) -> State:
        rooms = self.kinds[: self.ring.rooms]
        return State(self.temperatures(amplitudes, heaters)[self.kinds], heaters[rooms] > 0)

    def stepped(self, step: float) -> Modes:
        """The modes whose exact decay passes through the points of Euler's explicit scheme."""
        return replace(self, rates=-np.log1p(-self.rates * step) / step)


def split(ring: Ring, state: State, *, mirrored: bool = True) -> Modes:
    """The modes for a start. Keeping its symmetry exact stops rounding from breaking it."""
    rooms = ring.rooms
    kinds = _kinds(ring, state) if mirrored else np.arange(2 * rooms)
    count, size = int(kinds[:rooms].max()) + 1, int(kinds.max()) + 1
    members = np.bincount(kinds).astype(float)

    def conductances(coupling: float) -> tuple[Array, float]:
        air, wall, face, capacity = stencil_numbers(rooms == 1)(coupling, ring.m)
        matrix = np.diag(members * np.where(np.arange(size) < count, air, wall))
        rows, columns = kinds[np.array(faces(rooms)) + np.array([0, rooms])].T
        np.subtract.at(matrix, (rows, columns), face)
        np.subtract.at(matrix, (columns, rows), face)
        return matrix, capacity

    matrix, capacity = conductances(ring.K)
    capacities = members * np.where(np.arange(size) < count, 1.0, capacity)
    fixed, free = np.zeros(size), np.eye(size, size if ring.stores else count)
    if ring.m == 0:
        # A wall that stores nothing lies between its rooms, however weakly it is coupled.
        unit = conductances(1.0)[0]
        free[count:] = -unit[count:, :count] / np.diag(unit)[count:, None]
    elif ring.K == 0:
        fixed[kinds[rooms:]] = state.temperatures[rooms:]
    moving = free.shape[1]
    if moving < size:
        matrix, capacities = free.T @ matrix @ free, capacities[:moving]
    root = np.sqrt(capacities)
    shapes = np.linalg.eigh(matrix / np.outer(root, root))[1] / root[:, None]
    # Rayleigh's quotient gives the slow rates to full relative precision.
    rates = np.sum(shapes * (matrix @ shapes), axis=0)
    if ring.stores:
        shapes = _refined(shapes, rates, matrix, capacities)
    inverse = np.zeros((moving, size))
    inverse[:, :moving] = shapes.T * capacities
    rest = np.linalg.solve(matrix, np.eye(moving, count) * members[:count])
    if moving < size:
        shapes, rest = free @ shapes, free @ rest
    return Modes(ring, kinds, count, rates, shapes, inverse, rest, rest.T @ inverse.T, fixed)


def _refined(shapes: Array, rates: Array, matrix: Array, capacities: Array) -> Array:
    """Take the air of a slow mode, and the walls of a fast one, from their own balances.

    Those parts are small beside a heavy wall, and the eigensolver leaves them few digits. The
    error would make like rooms unlike, by more than the pull between their phases.
    """
    losses = np.diag(matrix)[:, None]
    storage = capacities[:, None] * rates
    gains = (np.diag(np.diag(matrix)) - matrix) @ shapes
    follows = (storage < losses / 100) | (storage > 100 * losses)
    return np.asarray(np.divide(gains, losses - storage, out=shapes.copy(), where=follows))


def _kinds(ring: Ring, state: State) -> Array:
    """Number alike the rooms, and the walls, that start alike and have alike neighbours."""
    rooms = ring.rooms
    walls = state.temperatures[rooms:] * (ring.m > 0)
    air = _ranks(_ranks(state.temperatures[:rooms]), state.heaters)
    wall, known = _ranks(walls), -1
    while known < (known := int(air.max() + wall.max())):
        after, before = np.roll(air, -1), np.roll(wall, 1)
        air, wall = (
            _ranks(air, np.minimum(wall, before), np.maximum(wall, before)),
            _ranks(wall, np.minimum(air, after), np.maximum(air, after)),
        )
    return np.concatenate([air, wall + air.max() + 1])


def _ranks(first: Array, *more: Array) -> Array:
    for column in more:
        first = first * (len(first) + 1) + column
    return np.unique(first, return_inverse=True)[1]
