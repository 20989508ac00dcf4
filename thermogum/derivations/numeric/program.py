"""Turning solved steps into graph nodes: kernels, with sums and numerical roots between them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np
import sympy as sp

from thermogum.derivations.language import functions as fn
from thermogum.derivations.language.functions import Expr
from thermogum.derivations.language.supplied import lookups
from thermogum.derivations.language.system import Unknown
from thermogum.derivations.numeric.kernel import Kernel
from thermogum.derivations.numeric.roots import ImplicitEquations, Root
from thermogum.derivations.solving.sequence import (
    Explicit,
    Implicit,
    SolutionStep,
    symbols_under_sums,
)
from thermogum.derivations.solving.solved import SolvedSystem
from thermogum.errors import InputError
from thermogum.propagation.graph.linear import Running, Total
from thermogum.propagation.graph.node import Array, Node, apply, constant
from thermogum.propagation.graph.row_by_row import Arithmetic

_MOST_PASSES = 20
_LONG_CHAIN = 60


class Program:
    """The compiled form of solved steps. Each kernel is compiled once, for any inputs."""

    def __init__(self, steps: Sequence[SolutionStep], unknowns: Mapping[Expr, Unknown]) -> None:
        self.unknowns, self.under_sums = unknowns, symbols_under_sums(steps)
        self.explicit: dict[Expr, Explicit] = {}
        self.implicit: dict[Expr, Implicit] = {}
        self.sums: dict[Expr, Expr] = {}
        self._complex: set[Expr] = set()
        self._kernels: dict[tuple[Expr, tuple[Expr, ...] | None], Kernel] = {}
        self._implicit_equations: dict[
            tuple[Expr, ...], tuple[ImplicitEquations, tuple[Expr, ...]]
        ] = {}
        for step in steps:
            if isinstance(step, Implicit):
                with_symbols = Implicit(
                    step.symbols, tuple(map(self.with_sum_symbols, step.residuals))
                )
                self.implicit |= dict.fromkeys(step.symbols, with_symbols)
            else:
                value, condition = (
                    self.with_sum_symbols(step.value),
                    self.with_sum_symbols(step.condition),
                )
                self.explicit[step.symbol] = Explicit(step.symbol, value, condition)
                self._complex |= set() if step.symbol.is_real else {step.symbol}

    @cached_property
    def lookups(self) -> list[tuple[Expr, Expr]]:
        """Each call of a table, with the condition under which its value is used."""
        formulas = [step.value for step in self.explicit.values()]
        formulas += [residual for step in self.implicit.values() for residual in step.residuals]
        return list(lookups(sp.Tuple(*formulas, *self.sums.values())))

    def with_sum_symbols(self, expression: Expr) -> Expr:
        """Replace each sum by a symbol of its own. A complex sum is two real ones."""

        def symbol_for(call: Expr) -> Expr:
            (inner,) = call.args
            if fn.is_complex(inner, self._complex):
                real = symbol_for(call.func(fn.RealPart(inner)))
                return real + sp.I * symbol_for(call.func(fn.ImaginaryPart(inner)))
            known = {each: symbol for symbol, each in self.sums.items()}
            symbol = known.get(call, sp.Dummy(real=True))
            self.sums[symbol] = call
            return symbol

        return expression.replace(lambda part: isinstance(part, fn.Reduction), symbol_for)

    def kernel(self, output: Expr, inputs: tuple[Expr, ...] | None = None) -> Kernel:
        """Compile the output through all explicit steps, or directly from the given inputs."""
        if (output, inputs) not in self._kernels:
            wanted, steps = dict.fromkeys(fn.symbols_in(output)), []
            for symbol, step in reversed(self.explicit.items()) if inputs is None else ():
                if symbol in wanted:
                    wanted |= dict.fromkeys(fn.symbols_in(step.value, step.condition))
                    steps.append(step)
            free = inputs or tuple(symbol for symbol in wanted if symbol not in self.explicit)
            self._kernels[output, inputs] = Kernel(free, tuple(steps[::-1]), output)
        return self._kernels[output, inputs]

    def implicit_equations(self, step: Implicit) -> tuple[ImplicitEquations, tuple[Expr, ...]]:
        """Compile a step for numerical solution, and list the symbols it takes as known."""
        if step.symbols not in self._implicit_equations:
            every = dict.fromkeys([*step.symbols, *fn.symbols_in(*step.residuals)])
            place = {symbol: index for index, symbol in enumerate(every)}
            kernels = tuple(self.kernel(e, tuple(fn.symbols_in(e))) for e in step.residuals)
            places = tuple(tuple(place[symbol] for symbol in each.inputs) for each in kernels)
            system = ImplicitEquations(
                kernels, places, tuple(self.unknowns[s] for s in step.symbols)
            )
            self._implicit_equations[step.symbols] = system, tuple(every)[len(step.symbols) :]
        return self._implicit_equations[step.symbols]


_PROGRAMS: WeakKeyDictionary[SolvedSystem, Program] = WeakKeyDictionary()


def program_of(solved: SolvedSystem) -> Program:
    """Return the program of a solved system, which is kept for as long as that lives."""
    if (program := _PROGRAMS.get(solved)) is None:
        program = _PROGRAMS[solved] = Program(solved.steps, solved.system.unknowns)
    return program


class _MoreRowsFail(Exception):
    """A sum met singular rows, so all sums must start again without them."""


class Run:
    """One evaluation of a program. `complete` rows have all inputs; sums are over `used` rows."""

    def __init__(
        self, program: Program, inputs: Mapping[Expr, Node], shape: tuple[int, ...]
    ) -> None:
        self.program, self.inputs = program, inputs
        self.nodes = dict(inputs)
        self._roots: dict[tuple[Expr, ...], list[Node]] = {}
        self.summed = [s for s in program.under_sums if s in inputs]
        self.complete = np.array(True)
        if program.sums:
            shapes = [inputs[symbol].value.shape for symbol in self.summed]
            self.complete = np.ones(np.broadcast_shapes(*shapes) or shape, bool)
        for symbol in self.summed:
            self.complete &= np.isfinite(inputs[symbol].value)
        self.used = self.complete

    def result(self, symbol: Expr) -> Node:
        """Build the symbol's node, and start again whenever a sum has to drop more rows."""
        for _ in range(_MOST_PASSES):
            if not (self.used.any() if self.used.ndim else self.used):
                break
            try:
                return self.node(symbol)
            except _MoreRowsFail:
                self.nodes, self._roots = dict(self.inputs), {}
        raise InputError(
            "no row is left to sum: each lacks a reading, or the model is singular in it. "
            "Check the columns and the time window."
        )

    def node(self, expression: Expr) -> Node:
        """Build an expression's node without recursion, since hundreds of sums may be nested."""
        pending = [expression]
        while pending:
            if pending[-1] in self.nodes:
                pending.pop()
            elif missing := [each for each in self._needs(pending[-1]) if each not in self.nodes]:
                pending += reversed(missing)
            else:
                self.nodes[pending[-1]] = self._build(pending[-1])
        return self.nodes[expression]

    def step_by_step(self) -> None:
        """Build each step of a long chain on the last. Each from the inputs would be quadratic."""
        steps = self.program.explicit
        if len(steps) > _LONG_CHAIN and all(symbol.is_real for symbol in steps):
            for symbol, step in steps.items():
                if symbol not in self.nodes:
                    inputs = tuple(fn.symbols_in(step.value, step.condition))
                    kernel = Kernel(inputs, (step,), symbol)
                    self.nodes[symbol] = apply(kernel, *map(self.node, inputs))

    def _needs(self, expression: Expr) -> Sequence[Expr]:
        """List what must have a node before this expression can."""
        program = self.program
        if expression in program.sums:
            return tuple(program.sums[expression].args)
        if expression in program.implicit:
            return program.implicit_equations(program.implicit[expression])[1]
        return program.kernel(expression).inputs

    def _build(self, expression: Expr) -> Node:
        program = self.program
        if expression in program.sums:
            return self._sum(program.sums[expression])
        if expression in program.implicit:
            return self._root(program.implicit[expression], expression)
        kernel = program.kernel(expression)
        return apply(kernel, *(self.nodes[each] for each in kernel.inputs))

    def _sum(self, call: Expr) -> Node:
        """Build the node of a sum, mean or running sum over the rows in use."""
        rows = self.nodes[call.args[0]]
        if rows.value.shape != self.used.shape:  # a constant counts once in each row
            rows = apply(Arithmetic("+"), rows, constant(np.zeros(self.used.shape)))
        failing = self.used & _singular_rows(rows)
        if failing.any() and (self.used & ~failing).any():
            self.used = self.used & ~failing
            raise _MoreRowsFail
        if isinstance(call, fn.RunningSum) and self.used.ndim:
            return apply(Running(self.used), rows)
        factor = 1 / np.count_nonzero(self.used) if isinstance(call, fn.SeriesMean) else 1.0
        return apply(Total(self.used, factor), rows)

    def _root(self, step: Implicit, symbol: Expr) -> Node:
        """Build the node of one unknown. The search is done once for all unknowns of a step."""
        system, others = self.program.implicit_equations(step)
        known = [self.nodes[each] for each in others]
        if step.symbols not in self._roots:
            found = system.find([node.value for node in known])
            self._roots[step.symbols] = [constant(root) for root in found]
        return apply(Root(system, step.symbols.index(symbol)), *self._roots[step.symbols], *known)


def _singular_rows(rows: Node) -> Array:
    """Mark rows with no value, or with an infinite sensitivity to an uncertain input."""
    failing = ~np.isfinite(rows.value)
    if isinstance(rows.operation, Kernel) and rows.operation.may_be_steep:
        for slope, parent in zip(rows.operation.slopes_at(rows), rows.parents, strict=True):
            if parent.uncertain:
                exact = sum(np.abs(term.scale) for term in parent.terms) == 0
                excused = exact if parent.leaf and parent.value.ndim else np.False_
                failing |= ~np.isfinite(slope) & ~excused
    return np.asarray(failing)
