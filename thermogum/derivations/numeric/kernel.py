"""A chain of row-by-row equations, compiled with its slopes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
import sympy as sp

from thermogum.derivations.language import functions as fn
from thermogum.derivations.language.calculus import derivative
from thermogum.derivations.language.functions import Expr
from thermogum.derivations.numeric.cancellation import GuardedFunction, Purpose, TooSlowError
from thermogum.derivations.numeric.compiling import Assignment
from thermogum.derivations.solving.sequence import Explicit
from thermogum.propagation.graph.node import Array, Node, times
from thermogum.propagation.graph.row_by_row import BLOCK, Formula, by_blocks

_LONGEST = 24


@dataclass(frozen=True, eq=False)
class Kernel(Formula):
    """The real `output` as a function of the real `inputs`, through named steps."""

    inputs: tuple[Expr, ...]
    steps: tuple[Explicit, ...]
    output: Expr

    def compute(self, *values: Array) -> Array:
        return by_blocks(self.at, *values)

    def trials(self, node: Node, *values: Array, purpose: Purpose = Purpose.TRIALS) -> Array:
        shape = np.broadcast_shapes(*{v.shape for v in values})
        if shape[-1] == 1 and node.value.size > BLOCK:  # one trial of a long series

            def trial(*block: Array) -> Array:
                return self.at(*(each[..., None] for each in block), purpose=purpose).ravel()

            rows = (each.reshape(()) if each.size == 1 else each for each in values)
            return by_blocks(trial, *rows).reshape(shape)
        found = self.at(*values, purpose=purpose)
        return found if found.shape == shape else np.broadcast_to(found, shape)

    def probes(self, node: Node, *values: Array) -> Array:
        """Compute the nonlinearity check's trials, or the tangent where they take too long."""
        try:
            return self.trials(node, *values, purpose=Purpose.PROBES)
        except TooSlowError:
            steps = zip(self.slopes_at(node), node.parents, values, strict=True)
            changes = (times(s[..., None], x - p.value[..., None]) for s, p, x in steps)
            tangent = node.value[..., None] + sum(changes)
            return np.where(self._value.imprecise_rows(values), tangent, self.unguarded(*values))

    def raw_probes(self, node: Node, *values: Array) -> Array:
        # numpy takes a scalar more quickly than an array that it has to broadcast.
        arguments = [each.reshape(()) if each.shape == (1,) else each for each in values]
        try:
            found = self._value(arguments, Purpose.PROBES, limits=False)[0]
        except TooSlowError:
            return self.probes(node, *values)
        return self._without_missing(found, values)

    def is_linear(self, node: Node) -> bool:
        degrees = {x: int(p.uncertain) for x, p in zip(self.inputs, node.parents, strict=True)}

        def degree(expression: Expr) -> int:
            """Give 0 for a constant, 1 for what is linear, and more for all else."""
            for part in fn.subexpressions(expression):
                inner = [degrees[each] for each in part.args]
                found = max(inner) if part.is_Add else sum(inner) if part.is_Mul else 2 * any(inner)
                degrees.setdefault(part, found)
            return degrees[expression]

        for step in self.steps:
            degrees[step.symbol] = 2 if degree(sp.S(step.condition)) else degree(step.value)
        return degree(self.output) <= 1

    def slopes(self, *values: Array) -> Sequence[Array]:
        return self._slopes(values)

    def raw_slopes(self, *values: Array) -> Sequence[Array]:
        return self._slopes(values, limits=False)

    def at(self, *values: Array, purpose: Purpose = Purpose.RESULT) -> Array:
        """Compute the value for inputs that broadcast."""
        return self._without_missing(self._value(values, purpose)[0], values)

    def unguarded(self, *values: Array) -> Array:
        """Compute the value in plain floating point, with no check of rounding."""
        return self._without_missing(self._value.unguarded(values)[0], values)

    def unguarded_slopes(self, *values: Array) -> Sequence[Array]:
        return self._slopes.unguarded(values)

    def imprecise_slopes(self, *values: Array) -> Array:
        """Mark the rows whose slopes may have lost digits."""
        return self._slopes.imprecise_rows(values)

    def _without_missing(self, result: Array, values: Sequence[Array]) -> Array:
        for value in values if self._is_piecewise else ():  # a missing reading selects no branch
            result = np.where(np.isnan(value), np.nan, result)
        return result

    @cached_property
    def may_be_steep(self) -> bool:
        """Whether a slope can be infinite where the value is finite."""
        return any(
            (part.is_Pow and not part.exp.is_Integer)
            or isinstance(part, sp.asin | sp.acos | sp.acosh | sp.atan2 | fn.Modulus | fn.Phase)
            for part in self._parts
        )

    def __getstate__(self) -> dict[str, Any]:
        return {name: vars(self)[name] for name in self.__dataclass_fields__}

    @cached_property
    def _parts(self) -> list[Expr]:
        return list(fn.subexpressions(self.output, *(step.value for step in self.steps)))

    @cached_property
    def _is_piecewise(self) -> bool:
        return any(isinstance(part, sp.Piecewise) for part in self._parts)

    @cached_property
    def _value(self) -> GuardedFunction:
        conditional = [
            (s.symbol, sp.Piecewise((s.value, s.condition), (sp.nan, True))) for s in self.steps
        ]
        return GuardedFunction(self.inputs, conditional, self.output)

    @cached_property
    def _slopes(self) -> GuardedFunction:
        steps = [(s.symbol, s.value) for s in self.steps]
        return GuardedFunction(self.inputs, steps, self.output, partial(_reverse_mode, self.inputs))


def _reverse_mode(
    inputs: Sequence[Expr], assignments: Sequence[Assignment], output: Expr
) -> tuple[list[Assignment], list[Expr]]:
    """Differentiate step by step, backwards. Give the steps, then the slopes and the output.

    For a complex z with the adjoint a, the output changes by re(a·dz).
    """
    complex_ones = {symbol for symbol, _ in assignments if not symbol.is_real}
    last = sp.Dummy(real=True)
    forward = _split_long(
        _split_complex([*assignments, (last, output)], complex_ones), complex_ones
    )
    pending: dict[Expr, list[Expr]] = {last: [sp.S.One]}
    backward = []

    def adjoint(symbol: Expr) -> Expr:
        total = sp.Add(*pending.get(symbol, ()))
        return fn.RealPart(total) if complex_ones and symbol not in complex_ones else total

    for symbol, value in reversed(forward):
        weight = adjoint(symbol)
        if not (weight.is_Atom or (-weight).is_Atom):
            backward.append((sp.Dummy(), weight))
            weight = backward[-1][0]
        for inner in fn.symbols_in(value):
            pending.setdefault(inner, []).append(_adjoint_term(value, inner, weight))
    return forward + backward, [*map(adjoint, inputs), last]


def _split_complex(assignments: Sequence[Assignment], complex_ones: set[Expr]) -> list[Assignment]:
    """Give each re, im, abs, arg and conj a step of its own; extend `complex_ones`."""
    steps: list[Assignment] = []

    def as_step(part: Expr) -> Expr:
        inner, outer = sp.Dummy(), sp.Dummy(real=None if isinstance(part, fn.Conjugate) else True)
        steps.extend([(inner, part.args[0]), (outer, part.func(inner))])
        complex_ones.update(symbol for symbol in (inner, outer) if not symbol.is_real)
        return outer

    for symbol, value in assignments:
        if value.has(fn.ComplexPart):
            value = value.replace(lambda part: isinstance(part, fn.ComplexPart), as_step)
        steps.append((symbol, value))
    return steps


def _split_long(assignments: Sequence[Assignment], complex_ones: set[Expr]) -> list[Assignment]:
    """Split long sums and products, whose slopes would grow as the square of their length."""
    steps: list[Assignment] = []

    def is_long(part: Expr) -> bool:
        return (part.is_Add or part.is_Mul) and len(part.args) > _LONGEST

    def as_step(part: Expr) -> Expr:
        while is_long(part):
            pieces = [part.func(*part.args[i : i + 6]) for i in range(0, len(part.args), 6)]
            names = [
                sp.Dummy(real=None if fn.is_complex(p, complex_ones) else True) for p in pieces
            ]
            steps.extend(zip(names, pieces, strict=True))
            complex_ones.update(name for name in names if not name.is_real)
            part = part.func(*names)
        return part

    for symbol, value in assignments:
        # A branch that is not chosen may have no value, so it has to stay inside.
        if any(map(is_long, fn.subexpressions(value))) and not value.has(sp.Piecewise):
            value = value.replace(is_long, as_step)
        steps.append((symbol, value))
    return steps


def _adjoint_term(part: Expr, z: Expr, weight: Expr) -> Expr:
    """Pass a step's adjoint `weight` back to one symbol z of its formula."""
    if not isinstance(part, fn.ComplexPart):
        return weight * derivative(part, z)
    factors = {
        fn.RealPart: 1,
        fn.ImaginaryPart: -sp.I,
        fn.Modulus: fn.Conjugate(z) / part,
        fn.Phase: -sp.I / z,
    }
    return fn.Conjugate(weight) if isinstance(part, fn.Conjugate) else weight * factors[part.func]
