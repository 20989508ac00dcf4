"""The scaled ring in numbers, split into modes that each decay on their own."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from thermogum._old_pickles import restore_state
from thermogum.models.ring.balances import faces, stencil_numbers
from thermogum.propagation.graph.node import Array


@dataclass(frozen=True)
class Ring:
    """The scaled parameters. `low` and `high` are the thermostat's limits."""

    rooms: int
    K: float
    m: float
    low: float
    high: float

    @property
    def walls_store_heat(self) -> bool:
        """Tell whether the wall temperatures have dynamics of their own."""
        return self.K > 0 and 0 < self.m < np.inf

    @property
    def rooms_are_independent(self) -> bool:
        """Tell whether nothing that one room does can reach another."""
        return self.K == 0 or self.m == np.inf


@dataclass(frozen=True, eq=False)
class State:
    """The scaled temperatures of all rooms and then of all walls, and which heaters are on."""

    temperatures: Array
    heaters: Array


@dataclass(frozen=True, eq=False)
class Modes:
    """temperatures = fixed + steady·heaters + shapes·amplitudes; the amplitudes decay at `rates`.

    Rooms or walls that are identical by symmetry are of one kind, and share a row; `kinds` gives
    each its row. The first `count` rows are rooms. `inverse` turns temperatures into amplitudes.
    When a heater comes on, its row of `jumps` is subtracted from the amplitudes.
    """

    ring: Ring
    kinds: Array
    count: int
    rates: Array
    shapes: Array
    inverse: Array
    steady: Array
    jumps: Array
    fixed: Array

    __setstate__ = restore_state

    def decompose(self, state: State) -> tuple[Array, Array]:
        """Convert a state to the modes' amplitudes and the heater of each kind of room."""
        first = np.unique(self.kinds, return_index=True)[1]
        heaters = state.heaters[first[: self.count]].astype(float)
        departures = state.temperatures[first] - self.fixed - self.steady @ heaters
        return self.inverse @ departures, heaters

    def temperatures(self, amplitudes: Array, heaters: Array) -> Array:
        """Compute the temperature of each kind, along the last axis."""
        return np.asarray(self.fixed + heaters @ self.steady.T + amplitudes @ self.shapes.T)

    def state(self, amplitudes: Array, heaters: Array) -> State:
        """Convert amplitudes and heaters back to the state of every room and wall."""
        rooms = self.kinds[: self.ring.rooms]
        return State(self.temperatures(amplitudes, heaters)[self.kinds], heaters[rooms] > 0)

    def for_euler(self, step: float) -> Modes:
        """Change the rates so that the decay passes through the points of Euler's scheme."""
        return replace(self, rates=-np.log1p(-self.rates * step) / step)


def find_modes(ring: Ring, state: State, *, use_symmetry: bool = True) -> Modes:
    """Find the modes, with the start's symmetry built in so that rounding can't break it."""
    rooms = ring.rooms
    kinds = _symmetry_kinds(ring, state) if use_symmetry else np.arange(2 * rooms)
    count, size = int(kinds[:rooms].max()) + 1, int(kinds.max()) + 1
    members = np.bincount(kinds).astype(float)

    def conductances(coupling: float) -> tuple[Array, float]:
        """Assemble the conductance matrix for this K, and give a wall's heat capacity."""
        air, wall, face, capacity = stencil_numbers(rooms == 1)(coupling, ring.m)
        matrix = np.diag(members * np.where(np.arange(size) < count, air, wall))
        rows, columns = kinds[np.array(faces(rooms)) + np.array([0, rooms])].T
        np.subtract.at(matrix, (rows, columns), face)
        np.subtract.at(matrix, (columns, rows), face)
        return matrix, capacity

    matrix, capacity = conductances(ring.K)
    capacities = members * np.where(np.arange(size) < count, 1.0, capacity)
    fixed, expand = np.zeros(size), np.eye(size, size if ring.walls_store_heat else count)
    if ring.m == 0:
        # A wall that stores nothing lies between its rooms, however weakly it is coupled.
        coupled = conductances(1.0)[0]
        expand[count:] = -coupled[count:, :count] / np.diag(coupled)[count:, None]
    elif ring.rooms_are_independent:
        # The walls keep their temperatures, and raise the air that they touch.
        fixed[kinds[rooms:]] = state.temperatures[rooms:]
        fixed[:count] = -matrix[:count] @ fixed / np.diag(matrix)[:count]
    dynamic = expand.shape[1]
    if dynamic < size:
        matrix, capacities = expand.T @ matrix @ expand, capacities[:dynamic]
    root = np.sqrt(capacities)
    shapes = np.linalg.eigh(matrix / np.outer(root, root))[1] / root[:, None]
    # Rayleigh's quotient gives the slow rates to full relative precision.
    rates = np.sum(shapes * (matrix @ shapes), axis=0)
    if ring.walls_store_heat:
        shapes = _refine_shapes(shapes, rates, matrix, capacities)
    inverse = np.zeros((dynamic, size))
    inverse[:, :dynamic] = shapes.T * capacities
    steady = np.linalg.solve(matrix, np.eye(dynamic, count) * members[:count])
    if dynamic < size:
        shapes, steady = expand @ shapes, expand @ steady
    return Modes(ring, kinds, count, rates, shapes, inverse, steady, steady.T @ inverse.T, fixed)


def _refine_shapes(shapes: Array, rates: Array, matrix: Array, capacities: Array) -> Array:
    """Recompute the air of a slow mode, and the walls of a fast one, from their own balances.

    Those parts are small beside a heavy wall, and the eigensolver leaves them few digits. The
    error would make identical rooms differ by more than the coupling between their phases.
    """
    losses = np.diag(matrix)[:, None]
    storage = capacities[:, None] * rates
    gains = (np.diag(np.diag(matrix)) - matrix) @ shapes
    follows = (storage < losses / 100) | (storage > 100 * losses)
    return np.asarray(np.divide(gains, losses - storage, out=shapes.copy(), where=follows))


def _symmetry_kinds(ring: Ring, state: State) -> Array:
    """Give one number to the rooms, or walls, whose start and neighbours are the same."""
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
    """Number the distinct combinations of the columns' values."""
    for column in more:
        first = first * (len(first) + 1) + column
    return np.unique(first, return_inverse=True)[1]
