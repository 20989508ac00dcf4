"""The state-space form of linear equations: dx/dt = A·x + B·u and y = C·x + D·u, in SI units."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import sympy as sp
from sympy.polys.matrices import DomainMatrix
from sympy.polys.matrices.exceptions import DMNonInvertibleMatrixError

from thermogum.derivations.language import functions as fn
from thermogum.derivations.language.calculus import derivative
from thermogum.derivations.language.functions import Expr
from thermogum.derivations.language.notation import plain
from thermogum.derivations.language.system import EquationSystem
from thermogum.derivations.numeric.compiling import compile_function, numpy_names
from thermogum.errors import ModelError, counted, listing, nearest
from thermogum.propagation.graph.node import Array


class StateSpace:
    """The data behind a `Network`: the role of each name, and the matrix [[A, B], [C, D]].

    The matrix has a row for each rate and output, and a column for each state and drive. Its last
    column holds the constant terms.
    """

    def __init__(self, system: EquationSystem, drives: Iterable[str], outputs: Iterable[str]):
        self.system = system
        self.time, self.states = _time_and_states(system)
        self.drives = tuple(dict.fromkeys(map(system.checked_name, drives)))
        if both := [name for name in self.drives if name in (*self.states, self.time)]:
            raise ModelError(f"{both[0]} is inside diff(), so it can't be a drive. Leave it out.")
        alone = [each.left.name for each in system.equations if each.left.is_Symbol]
        taken = {self.time, *self.states, *self.drives}
        named = dict.fromkeys([*alone, *map(system.checked_name, outputs)])
        self.outputs = tuple(name for name in named if name not in taken)
        self.parameters = tuple(n for n in system.names if n not in {*taken, *self.outputs})
        self.matrix = self._solved()
        self._compiled: dict[tuple[str, ...], CompiledMatrix] = {}

    def compiled(self, targets: Sequence[str]) -> CompiledMatrix:
        """Prepare the matrix for numbers, with these states or outputs as its outputs."""
        if tuple(targets) not in self._compiled:
            size, known = len(self.states), (*self.states, *self.outputs)
            for name in targets:
                if name not in known:
                    raise ModelError(
                        f"{name!r} is not a state or an output. {nearest(name, known)}"
                    )
            observable = sp.eye(size, self.matrix.cols).col_join(self.matrix[size:, :])
            rows = [observable[known.index(name), :] for name in targets]
            symbols = tuple(self.system.symbols[name] for name in self.parameters)
            matrix = sp.Matrix.vstack(self.matrix[:size, :], *rows)
            self._compiled[tuple(targets)] = CompiledMatrix(symbols, matrix)
        return self._compiled[tuple(targets)]

    def _solved(self) -> Expr:
        """Solve the equations for the rates and the outputs. Refuse any that is not linear."""
        system, symbols = self.system, self.system.symbols
        rates = {name: sp.Dummy(real=True) for name in self.states}
        unknowns = [*rates.values(), *(symbols[name] for name in self.outputs)]
        if len(unknowns) != len(system.equations):
            raise ModelError(
                f"there are {counted(len(system.equations), 'equation')} for "
                f"{counted(len(unknowns), 'unknown')}, {listing([*self.states, *self.outputs])}. "
                "Give one equation for each, and name any further unknown in outputs."
            )
        varying = [*unknowns, *(symbols[name] for name in (*self.states, *self.drives))]
        rows = []
        for label, (left, right) in zip(system.labels, system.si_equations, strict=True):
            balance = (left - right).replace(fn.Rate, lambda x, _: rates[x.name])
            row = [derivative(balance, symbol) for symbol in varying]
            row.append(balance.xreplace(dict.fromkeys(varying, sp.S.Zero)))
            switched = (rule.has(*varying) for rule in balance.atoms(sp.Piecewise, sp.sign))
            if any(switched) or sp.Tuple(*row).has(*varying, symbols[self.time], fn.Reduction):
                raise ModelError(
                    f"{label}: it is not linear in the states, outputs and drives, with "
                    "coefficients that are constant in time. Compute a nonlinear term of the "
                    "drives beforehand, and give it as a drive."
                )
            rows.append(row)
        whole, count = sp.Matrix(rows), len(unknowns)
        matrix = solve_linear(whole[:, :count], -whole[:, count:])
        if matrix is None:
            raise ModelError(
                "the equations do not determine every rate and output. Look for one that "
                "repeats the others, or that ties two states together."
            )
        return matrix


def solve_linear(matrix: Expr, right: Expr) -> Expr | None:
    """Compute matrix⁻¹·right in factored form. Return None if the matrix is singular."""
    whole = matrix.row_join(right)
    # As symbols, roots, functions and floats leave the entries exact ratios of polynomials.
    roots = [p for p in whole.atoms(sp.Pow) if not p.exp.is_Integer]
    names = {part: sp.Dummy() for part in (*roots, *whole.atoms(sp.Function, sp.Float))}
    exact = DomainMatrix.from_Matrix(whole.xreplace(names)).to_field()
    try:
        solved = exact[:, : matrix.cols].inv().matmul(exact[:, matrix.cols :]).to_Matrix()
    except DMNonInvertibleMatrixError:
        return None
    return solved.applyfunc(sp.factor).xreplace({name: part for part, name in names.items()})


def _time_and_states(system: EquationSystem) -> tuple[str, tuple[str, ...]]:
    """Find the name of the time, and the names that are differentiated by it."""
    sides = [side for each in system.equations for side in (each.left, each.right)]
    rates = [part for part in fn.subexpressions(*sides) if isinstance(part, fn.Rate)]
    if not rates:
        raise ModelError("no equation has a rate such as diff(T, t). Evaluate the model instead.")
    for rate in rates:
        if not all(part.is_Symbol for part in rate.args) or rate.args[1] != rates[0].args[1]:
            raise ModelError(
                f"{plain(rate)} can't be integrated. Write diff(x, t) for one quantity x, with "
                "the same time t in all equations."
            )
    if any(each.empirical and (each.left - each.right).has(fn.Rate) for each in system.equations):
        raise ModelError(
            "an empirical equation can't contain diff(). Declare it as an ordinary one."
        )
    return rates[0].args[1].name, tuple(rate.args[0].name for rate in rates)


@dataclass(frozen=True, eq=False)
class CompiledMatrix:
    """A symbolic matrix and its derivatives, as numeric functions of the parameters."""

    symbols: tuple[Expr, ...]
    matrix: Expr

    def __getstate__(self) -> dict[str, Any]:
        return {"symbols": self.symbols, "matrix": self.matrix}

    @cached_property
    def _matrix_function(self) -> Callable[..., list[Any]]:
        return compile_function(self.symbols, [], list(self.matrix), numpy_names())

    @cached_property
    def _slope_function(self) -> Callable[..., list[Any]]:
        entries = [derivative(entry, symbol) for symbol in self.symbols for entry in self.matrix]
        return compile_function(self.symbols, [], entries, numpy_names())

    def system(self, *values: Array) -> Array:
        """Evaluate the matrix."""
        with np.errstate(all="ignore"):
            return np.array(self._matrix_function(*values), float).reshape(self.matrix.shape)

    def slopes(self, *values: Array) -> Array:
        """Evaluate its derivative with respect to each parameter."""
        with np.errstate(all="ignore"):
            return np.array(self._slope_function(*values), float).reshape(-1, *self.matrix.shape)
