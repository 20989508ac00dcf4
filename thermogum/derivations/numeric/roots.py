"""Equations with no closed form: numerical roots for all rows at once.

The sensitivities come from the implicit function theorem.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from thermogum.derivations.language.system import Unknown
from thermogum.derivations.numeric.cancellation import Purpose
from thermogum.derivations.numeric.kernel import Kernel
from thermogum.errors import ModelError, listing
from thermogum.propagation.graph.node import Array, Node
from thermogum.propagation.graph.row_by_row import Formula

_DECADES = 15
_SCAN_ELEMENTS = 1_000_000
_JACOBIAN_ELEMENTS = 4_000_000


@dataclass(frozen=True, eq=False)
class ImplicitEquations:
    """Residuals of the unknowns and then the known values. `places` says which each one takes.

    A search runs in plain floating point. Rows that may have lost digits are searched again by a
    `careful` copy, which keeps rounding in check.
    """

    residuals: tuple[Kernel, ...]
    places: tuple[tuple[int, ...], ...]
    unknowns: tuple[Unknown, ...]
    careful: bool = False

    def residual(self, index: int, *inputs: Array, purpose: Purpose = Purpose.SEARCH) -> Array:
        kernel, own = self.residuals[index], [inputs[place] for place in self.places[index]]
        return kernel.at(*own, purpose=purpose) if self.careful else kernel.unguarded(*own)

    def imprecise_rows(self, x: Array, known: Sequence[Array]) -> Array:
        """Mark the rows where rounding may have misled a search. The slopes show it first."""
        inputs, found = [*x, *known], np.zeros(x.shape[1], bool)
        for kernel, places in zip(self.residuals, self.places, strict=True):
            found |= kernel.imprecise_slopes(*(inputs[place] for place in places))
        return found

    def values(self, x: Array, known: Sequence[Array]) -> Array:
        """Compute the residuals, indexed by residual and row."""
        found = np.empty(x.shape)
        for index in range(len(self.residuals)):
            found[index] = self.residual(index, *x, *known)
        return found

    def jacobian(self, x: Array, known: Sequence[Array]) -> Array:
        """Compute the slopes, indexed by row, residual and input."""
        inputs = [*x, *known]
        table = np.zeros((len(x), len(inputs), x.shape[1]))
        for index, places in enumerate(self.places):
            kernel, own = self.residuals[index], [inputs[place] for place in places]
            slopes = kernel.slopes(*own) if self.careful else kernel.unguarded_slopes(*own)
            for place, slope in zip(places, slopes, strict=True):
                table[index, place] = slope
        return table.transpose(2, 0, 1)

    def chunks(self, x: Array, known: Sequence[Array]) -> Iterator[tuple[Array, list[Array]]]:
        """Yield as many rows at a time as keep the Jacobian within bounds."""
        step = max(1, _JACOBIAN_ELEMENTS // (len(x) * (len(x) + len(known))))
        for first in range(0, max(x.shape[1], 1), step):
            yield x[:, first : first + step], [each[first : first + step] for each in known]

    def newton(self, start: Array, known: Sequence[Array]) -> Array:
        """Take damped Newton steps from `start` (unknowns by rows); NaN where they diverge."""
        return np.concatenate(
            [self.newton_on_chunk(*part) for part in self.chunks(start, known)], axis=1
        )

    def newton_on_chunk(self, start: Array, known: Sequence[Array]) -> Array:
        count, x = len(start), start.copy()
        low, high = np.array([[u.low, u.high] for u in self.unknowns]).T[..., None]
        solved = np.full(start.shape, np.nan)
        rows = np.flatnonzero(np.isfinite(start).all(axis=0))
        for _ in range(80):
            here, given = x[:, rows], [each[rows] for each in known]
            errors, slopes = self.values(here, given), self.jacobian(here, given)
            step = -_solve_linear(slopes[..., :count], errors.T[..., None])[..., 0].T
            terms = np.nansum(np.abs(slopes * np.array([*here, *given]).T[:, None]), axis=2).T
            small = (np.abs(errors) <= 1e-13 * terms) & (terms < np.inf)
            done = np.all(small | (errors == 0), axis=0)
            solved[:, rows[done]] = (here + np.nan_to_num(step, posinf=0, neginf=0))[:, done]
            active = ~done & np.isfinite(step).all(axis=0)
            weights = 1 / np.maximum(terms, 1e-300)
            misfit = np.abs(errors * weights).sum(axis=0)
            for _ in range(30):
                trial = here + step
                better = np.abs(self.values(trial, given) * weights).sum(axis=0) < misfit
                worse = active & ~(better & np.all((low <= trial) & (trial <= high), axis=0))
                if not worse.any():
                    break
                step[:, worse] /= 2
            # Rounding stops a row from improving: it is solved if it is close.
            stalled = worse & np.all(np.abs(errors) <= 1e-8 * terms, axis=0)
            solved[:, rows[stalled]] = here[:, stalled]
            x[:, rows] = np.where(active, here + step, here)
            rows = rows[active & ~worse]
            if not rows.size:
                break
        if not self.careful and (again := self.imprecise_rows(x, known)).any():
            careful = replace(self, careful=True)
            solved[:, again] = careful.newton_on_chunk(
                start[:, again], [each[again] for each in known]
            )
        return solved

    def find(self, known: Sequence[Array]) -> list[Array]:
        """Find the one root of each row, or NaN. Refuse several roots, or none in any row."""
        shape = np.broadcast_shapes(*(each.shape for each in known))
        flat, size = [np.broadcast_to(each, shape).ravel() for each in known], int(np.prod(shape))
        with np.errstate(all="ignore"):
            rows = np.empty(0, int)
            if len(self.unknowns) == 1:
                rows, roots = self._scan(flat, size)
            if not rows.size:
                rows, roots = self._from_many_starts(flat, size)
        names = listing(unknown.name for unknown in self.unknowns)
        if not rows.size:
            raise ModelError(
                f"no root was found: no value of {names} satisfies the equations with these "
                "inputs. Check the inputs, or give a guess or other bounds."
            )
        guesses = np.array([[np.nan if u.guess is None else u.guess] for u in self.unknowns])
        if np.isnan(guesses).all():
            self._check_single(rows, roots, shape)
        nearest_last = np.argsort(-np.nansum(np.abs(roots - guesses), axis=0), kind="stable")
        chosen = np.full((len(roots), size), np.nan)
        chosen[:, rows[nearest_last]] = roots[:, nearest_last]
        return [each.reshape(shape) for each in chosen]

    def _check_single(self, rows: Array, roots: Array, shape: tuple[int, ...]) -> None:
        """Refuse a row with several roots, and name them."""
        counts = np.bincount(rows)
        if counts.max() > 1:
            row, first = int(np.argmax(counts > 1)), self.unknowns[0]
            values = first.unit.from_si(roots[0, rows == row])
            shown = np.sort(values[np.argsort(np.abs(values))[:4]])
            texts = [f"{value:.6g}" for value in shown] + ["more"] * (len(values) > 4)
            fix = f"Declare {first.name} positive, or give" if first.low < 0 else "Give"
            raise ModelError(
                f"{first.name} has several roots{f' in row {row + 1}' if shape else ''}: "
                f"{f'{listing(texts)} {first.unit}'.strip()}. {fix} it bounds or a guess."
            )

    def _scan(self, known: Sequence[Array], size: int) -> tuple[Array, Array]:
        """Find all roots of one unknown, and the row that each belongs to."""
        rows, roots = self.bisect(known, size)
        again = np.bincount(rows, minlength=size) != 1
        again[rows[self.imprecise_rows(roots, [each[rows] for each in known])]] = True
        if not again.any():
            return rows, roots
        (redone,), kept = np.nonzero(again), ~again[rows]
        careful = replace(self, careful=True)
        new_rows, new_roots = careful.bisect([each[redone] for each in known], redone.size)
        return np.append(rows[kept], redone[new_rows]), np.hstack([roots[:, kept], new_roots])

    def bisect(self, known: Sequence[Array], size: int) -> tuple[Array, Array]:
        """Bisect each change of sign on a grid that is even in the logarithm."""
        (unknown,), residual = self.unknowns, partial(self.residual, 0)
        density = int(np.clip(4 * _SCAN_ELEMENTS / size / (4 * _DECADES), 4, 1000))
        sizes = np.logspace(-_DECADES, _DECADES, 2 * _DECADES * density + 1)
        ends = [end for end in (unknown.low, unknown.high) if np.isfinite(end)]
        between = np.linspace(ends[0], ends[1], 20 * density) if len(ends) == 2 else ends
        grid = np.unique(np.concatenate([-sizes, [0.0], sizes, between]))
        grid = grid[(grid >= unknown.low) & (grid <= unknown.high)]
        found_rows, found_roots = [], []
        for first in range(0, size, step := max(1, _SCAN_ELEMENTS // grid.size)):
            part = [each[first : first + step] for each in known]
            table = np.atleast_2d(
                residual(grid, *(each[:, None] for each in part), purpose=Purpose.SCAN)
            )
            # A bracket reaches over the points whose sign rounding has hidden.
            last = _last_known(table) if self.careful else None
            before = (table if last is None else np.take_along_axis(table, last, 1))[:, :-1]
            after = table[:, 1:]
            rows, cells = np.nonzero(((before < 0) & (after >= 0)) | ((before >= 0) & (after < 0)))
            given, rising = [each[rows] for each in part], before[rows, cells] < 0
            low, high = grid[cells if last is None else last[rows, cells]], grid[cells + 1]
            for _ in range(54):
                middle = (low + high) / 2
                above = (residual(middle, *given) < 0) == rising
                low, high = np.where(above, middle, low), np.where(above, high, middle)
            root = np.where(rising, high, low)
            # At a pole or a jump the sign changes, but the residual does not fall.
            span = np.minimum(np.abs(after - before)[rows, cells], 1e300)
            is_root = np.abs(residual(root, *given)) <= 1e-6 * np.where(span < 1e300, span, 1.0)
            found_rows.append(first + rows[is_root])
            found_roots.append(root[is_root])
        return np.concatenate(found_rows), np.concatenate(found_roots)[None]

    def _from_many_starts(self, known: Sequence[Array], size: int) -> tuple[Array, Array]:
        """Find the distinct roots that random starts lead to, and their rows."""
        rng = np.random.default_rng(0)
        distinct: list[Array] = []
        for attempt in range(40 if size < 1000 and len(self.unknowns) <= 50 else 8):
            start = np.array(
                [[_starting_value(unknown, rng, attempt)] * size for unknown in self.unknowns]
            )
            roots = self.newton(start, known)
            for earlier in distinct:
                allowed = 1e-5 * np.abs(earlier) + 1e-9 * np.abs(earlier).max(axis=0)
                roots[:, (np.abs(roots - earlier) <= allowed).all(axis=0)] = np.nan
            distinct.append(roots)
        roots = np.concatenate(distinct, axis=1)
        columns = np.flatnonzero(np.isfinite(roots).all(axis=0))
        return columns % size, roots[:, columns]


def _last_known(table: Array) -> Array:
    """Find for each cell the last column up to it that has a value."""
    return np.maximum.accumulate(np.where(np.isnan(table), 0, np.arange(table.shape[1])), axis=1)


def _starting_value(unknown: Unknown, rng: np.random.Generator, attempt: int) -> float:
    """Draw a start within the bounds, from a range that widens with each attempt."""
    if unknown.guess is not None and attempt < 4:
        return unknown.guess
    if np.isfinite(unknown.high - unknown.low):
        return rng.uniform(unknown.low, unknown.high)
    if unknown.unit.offset:
        return rng.uniform(250, 350)
    distance = unknown.unit.scale * 10 ** rng.uniform(-1 - attempt / 10, 1 + attempt / 10)
    if np.isfinite(unknown.low) or np.isfinite(unknown.high):
        return unknown.low + distance if np.isfinite(unknown.low) else unknown.high - distance
    return float(distance * (rng.choice([-1, 1]) if attempt else 1))


def _solve_linear(matrices: Array, right: Array) -> Array:
    """Solve each row's linear system; NaN where it is singular."""
    if matrices.shape[-1] == 1:
        return np.asarray(right / matrices)
    finite = np.isfinite(matrices).all(axis=(1, 2))
    signs = np.linalg.slogdet(np.where(finite[:, None, None], matrices, 0.0))[0]
    usable = (signs != 0)[:, None, None]
    safe = np.where(usable, matrices, np.eye(matrices.shape[-1]))
    return np.where(usable, np.linalg.solve(safe, right), np.nan)


@dataclass(frozen=True, eq=False)
class Root(Formula):
    """One unknown of a system. Its parents are the roots to start from, then the known values."""

    system: ImplicitEquations
    index: int

    def compute(self, *values: Array) -> Array:
        x, _, shape = self._solved(values)
        return np.asarray(x[self.index]).reshape(shape)

    def slopes(self, *values: Array) -> Sequence[Array]:
        x, known, shape = self._solved(values)
        system = replace(self.system, careful=True)
        jacobians = (system.jacobian(*part) for part in system.chunks(x, known))
        slopes = np.concatenate(
            [
                -_solve_linear(each[..., : len(x)], each[..., len(x) :])[:, self.index]
                for each in jacobians
            ]
        )
        return [np.zeros(())] * len(x) + [column.reshape(shape) for column in slopes.T]

    def work(self, node: Node) -> float:
        return node.value.size * max(len(self.system.unknowns) // 10, 1) ** 3

    def _solved(self, values: Sequence[Array]) -> tuple[Array, list[Array], tuple[int, ...]]:
        """Refine the roots for these known values. Also give those, flattened, and their shape."""
        arrays, count = np.broadcast_arrays(*values), len(self.system.unknowns)
        flat = [each.ravel() for each in arrays]
        starts, known = np.array(flat[:count]), flat[count:]
        return self.system.newton(starts, known), known, arrays[0].shape
