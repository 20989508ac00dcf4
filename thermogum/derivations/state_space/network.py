"""Linear equations with time derivatives: their state-space form, and what follows from it."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import sympy as sp
from sympy.polys.matrices import DomainMatrix
from sympy.polys.matrices.exceptions import DMNonInvertibleMatrixError

from thermogum.derivations.language import functions as fn
from thermogum.derivations.language.calculus import derivative
from thermogum.derivations.language.functions import Expr
from thermogum.derivations.language.notation import plain
from thermogum.derivations.language.system import EquationSystem, as_list, system_of
from thermogum.derivations.numeric.alternatives import ambiguity_warnings, with_notes
from thermogum.derivations.numeric.compiling import compile_function, numpy_names
from thermogum.derivations.typesetting.blocks import Line
from thermogum.derivations.typesetting.steps import Step, Steps
from thermogum.errors import InputError, ModelError, counted, listing, nearest
from thermogum.propagation.graph.node import Array, Node
from thermogum.propagation.graph.solution import Solution, elements
from thermogum.propagation.result import Result

if TYPE_CHECKING:
    from thermogum.derivations.model import Model
    from thermogum.derivations.state_space.fitting import NetworkFit


class Network:
    """A model with `diff(x, t)`, linear in its states and in the `drives`, which vary in time.

    What stands under `diff` is a state, what stands alone on the left of an equation (or is named
    in `outputs`) is an output, and the rest are parameters.

    >>> import thermogum as tg
    >>> units = {"T": "degC", "T_e": "degC", "t": "h", "R": "K/W", "C": "J/K"}
    >>> room = Network(tg.Model("C*diff(T, t) = (T_e - T)/R", units), drives="T_e")
    >>> room.A
    Matrix([[-1/(C*R)]])
    >>> room.time_constants({"R": tg.measured(0.01, "K/W", u="5%"), "C": "3.6 MJ/K"})
    [tau_1 = (10.00 ± 0.50) h]
    """

    def __init__(
        self, model: Model, drives: str | Iterable[str] = (), outputs: str | Iterable[str] = ()
    ) -> None:
        self.model = model
        self.time, self.states = _time_and_states(model)
        self.drives = tuple(dict.fromkeys(map(self._equations.checked_name, as_list(drives))))
        if both := [name for name in self.drives if name in (*self.states, self.time)]:
            raise ModelError(f"{both[0]} stands in diff(), so it can't be a drive. Leave it out.")
        alone = [each.left.name for each in model.equations if each.left.is_Symbol]
        taken = {self.time, *self.states, *self.drives}
        named = dict.fromkeys([*alone, *map(self._equations.checked_name, as_list(outputs))])
        self.outputs = tuple(name for name in named if name not in taken)
        self.parameters = tuple(n for n in model.names if n not in {*taken, *self.outputs})
        self._system = self._solved()
        self._tables: dict[tuple[str, ...], _Table] = {}

    @property
    def A(self) -> Expr:
        """In dx/dt = A·x + B·u and y = C·x + D·u, for states x, drives u and outputs y in SI."""
        return self._part(rates=True, states=True)

    @property
    def B(self) -> Expr:
        """If the equations have constant terms, B and D have a last column for them."""
        return self._part(rates=True, states=False)

    @property
    def C(self) -> Expr:
        return self._part(rates=False, states=True)

    @property
    def D(self) -> Expr:
        return self._part(rates=False, states=False)

    @cached_property
    def steady_state(self) -> dict[str, Expr]:
        """Each state and output at rest, under constant drives, in SI units."""
        size, system = len(self.states), self._system.xreplace(self._equations.public_symbols)
        drives = self._signals[size:, :]
        rest = solve_linear(system[:size, :size], -system[:size, size:])
        if rest is None:
            raise ModelError("the network has no single steady state: no drive holds its level.")
        outputs = (system[size:, :size] * rest + system[size:, size:]).applyfunc(sp.factor)
        found = [*(rest * drives), *(outputs * drives)]
        return dict(zip((*self.states, *self.outputs), map(sp.factor, found), strict=True))

    @property
    def steps(self) -> Steps:
        """The equations, and their form solved for the rates and the outputs."""
        time = sp.Symbol(self.time)
        left = [*(fn.Rate(sp.Symbol(n), time) for n in self.states), *map(sp.Symbol, self.outputs)]
        right = self._system.xreplace(self._equations.public_symbols) * self._signals
        return Steps(
            [
                Step("Equations", tuple(Line(e.left, e.right) for e in self.model.equations)),
                Step("State-space form", tuple(map(Line, left, right))),
            ]
        )

    def time_constants(self, inputs: Any) -> list[Result]:
        """The time in which each mode decays by the factor e, the longest first."""
        from scipy.linalg import eig

        from thermogum.derivations.state_space.driving import parameter_nodes

        needed = {symbol.name for symbol in self.A.free_symbols}
        nodes = parameter_nodes(self, self._equations.inputs_by_name(inputs), needed)
        table, size, at = self._table(()), len(self.states), tuple(n.value for n in nodes)
        matrix = table.system(*at)[:, :size]
        if not np.isfinite(matrix).all():
            raise InputError("the network is singular at these inputs. Check for a zero.")
        rates, left, right = eig(matrix, left=True)
        if rates.real.max() >= -1e-14 * np.abs(rates).max():
            raise InputError("a mode of this network does not decay, so it has no time constant.")
        order = np.argsort(-rates.real)
        moved = np.einsum("ik,pij,jk->pk", left.conj(), table.slopes(*at)[..., :size], right)
        slopes = (moved / np.sum(left.conj() * right, axis=0)).real / rates.real**2
        values, again = -1 / rates.real[order], _TimeConstants(table, size)
        solution = Solution(values, at, tuple(slopes[:, order]), again, 2000.0)
        found = elements(Node(values, solution, tuple(nodes)))
        unit = self.model.units[self.time]
        return [Result(node, unit, f"tau_{k}") for k, node in enumerate(found, 1)]

    def simulate(self, target: str, time: Any, inputs: Any) -> Result:
        """A state or an output in each row, with the drives straight between their rows.

        `time` is a DatetimeIndex, or numbers in the declared unit. A state among the inputs gives
        its value in the first row; the others start at rest.
        """
        from thermogum.derivations.state_space.driving import simulate

        stated = self._equations.inputs_by_name(inputs)

        def simulated(system: EquationSystem) -> dict[str, Result]:
            return {target: simulate(self._of(system), target, time, stated)}

        found = simulated(self._equations)
        return with_notes(
            found[target], ambiguity_warnings(self._equations, stated, found, simulated)
        )

    def fit(
        self,
        targets: str | Iterable[str],
        time: Any,
        inputs: Any,
        parameters: Mapping[str, Any] | Sequence[Mapping[str, Any]],
        **options: Any,
    ) -> NetworkFit:
        """Least squares of one or more simulated `targets` to the measured ones among the inputs.

        `parameters` maps each name to a start; of several such starts the best is kept. First
        states that are not given are fitted too. Options: `weights` for each target's squares,
        and the `longest_gap` in the readings that is bridged; after a longer one they start afresh.
        """
        from thermogum.derivations.state_space.fitting import fit

        stated, names = self._equations.inputs_by_name(inputs), as_list(targets)

        def fitted(system: EquationSystem) -> NetworkFit:
            return fit(self._of(system), names, time, stated, parameters, **options)

        found = fitted(self._equations)
        notes = ambiguity_warnings(
            self._equations, stated, found.parameters, lambda m: fitted(m).parameters
        )
        warned = {name: with_notes(each, notes) for name, each in found.parameters.items()}
        fits = {name: replace(each, parameters=warned) for name, each in found.targets.items()}
        return replace(found, parameters=warned, targets=fits)

    def __repr__(self) -> str:
        roles = ("states", "drives", "outputs", "parameters")
        return f"Network({', '.join(f'{role}={list(getattr(self, role))}' for role in roles)})"

    @cached_property
    def _equations(self) -> EquationSystem:
        return system_of(self.model)

    def _of(self, system: EquationSystem) -> Network:
        """Make the same network from another reading of its equations."""
        if system is self._equations:
            return self
        other = copy(self)
        vars(other).update(_equations=system, _tables={})
        vars(other).update(_system=Network._solved(other))
        return other

    @property
    def _signals(self) -> Expr:
        symbols = [self._equations.symbols[name] for name in (*self.states, *self.drives)]
        return sp.Matrix([*symbols, 1]).xreplace(self._equations.public_symbols)

    def _part(self, *, rates: bool, states: bool) -> Expr:
        size, system = len(self.states), self._system.xreplace(self._equations.public_symbols)
        system = system[:, :-1] if system[:, -1].is_zero_matrix else system
        rows = system[:size, :] if rates else system[size:, :]
        return rows[:, :size] if states else rows[:, size:]

    def _solved(self) -> Expr:
        """The rates and the outputs by rows; the states, the drives and 1 by columns."""
        model, symbols = self.model, self._equations.symbols
        rates = {name: sp.Dummy(real=True) for name in self.states}
        unknowns = [*rates.values(), *(symbols[name] for name in self.outputs)]
        if len(unknowns) != len(model.equations):
            raise ModelError(
                f"there are {counted(len(model.equations), 'equation')} for "
                f"{counted(len(unknowns), 'unknown')}, {listing([*self.states, *self.outputs])}. "
                "Give one equation for each, and name any further unknown in outputs."
            )
        varying = [*unknowns, *(symbols[name] for name in (*self.states, *self.drives))]
        rows = []
        for label, (left, right) in zip(
            self._equations.labels, self._equations.si_equations, strict=True
        ):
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
        system = solve_linear(whole[:, :count], -whole[:, count:])
        if system is None:
            raise ModelError(
                "the equations do not fix every rate and output. Look for one that repeats the "
                "others, or that ties two states together."
            )
        return system

    def _table(self, targets: Sequence[str]) -> _Table:
        """The system with these states or outputs as its outputs, ready for numbers."""
        if tuple(targets) not in self._tables:
            size, known = len(self.states), (*self.states, *self.outputs)
            for name in targets:
                if name not in known:
                    raise ModelError(f"{name!r} is no state or output. {nearest(name, known)}")
            readable = sp.eye(size, self._system.cols).col_join(self._system[size:, :])
            rows = [readable[known.index(name), :] for name in targets]
            symbols = tuple(self._equations.symbols[name] for name in self.parameters)
            matrix = sp.Matrix.vstack(self._system[:size, :], *rows)
            self._tables[tuple(targets)] = _Table(symbols, matrix)
        return self._tables[tuple(targets)]


def solve_linear(matrix: Expr, right: Expr) -> Expr | None:
    """matrix⁻¹·right in factored form, or None if it is singular."""
    whole = matrix.row_join(right)
    # As symbols, roots, functions and floats leave the entries exact ratios of polynomials.
    odd = [p for p in whole.atoms(sp.Pow) if not p.exp.is_Integer]
    names = {part: sp.Dummy() for part in (*odd, *whole.atoms(sp.Function, sp.Float))}
    exact = DomainMatrix.from_Matrix(whole.xreplace(names)).to_field()
    try:
        solved = exact[:, : matrix.cols].inv().matmul(exact[:, matrix.cols :]).to_Matrix()
    except DMNonInvertibleMatrixError:
        return None
    return solved.applyfunc(sp.factor).xreplace({name: part for part, name in names.items()})


def _time_and_states(model: Model) -> tuple[str, tuple[str, ...]]:
    sides = [side for each in model.equations for side in (each.left, each.right)]
    rates = [part for part in fn.subexpressions(*sides) if isinstance(part, fn.Rate)]
    if not rates:
        raise ModelError("no equation has a rate such as diff(T, t). Evaluate the model instead.")
    for rate in rates:
        if not all(part.is_Symbol for part in rate.args) or rate.args[1] != rates[0].args[1]:
            raise ModelError(
                f"{plain(rate)} can't be integrated. Write diff(x, t) for one quantity x, with "
                "the same time t in all equations."
            )
    if any(each.empirical and (each.left - each.right).has(fn.Rate) for each in model.equations):
        raise ModelError("an empirical equation can't hold diff(). Declare it as an ordinary one.")
    return rates[0].args[1].name, tuple(rate.args[0].name for rate in rates)


@dataclass(frozen=True, eq=False)
class _Table:
    """A symbolic matrix and its derivatives, as functions of the parameters. It pickles."""

    symbols: tuple[Expr, ...]
    matrix: Expr

    def __getstate__(self) -> dict[str, Any]:
        return {"symbols": self.symbols, "matrix": self.matrix}

    @cached_property
    def _system(self) -> Callable[..., list[Any]]:
        return compile_function(self.symbols, [], list(self.matrix), numpy_names())

    @cached_property
    def _slopes(self) -> Callable[..., list[Any]]:
        entries = [derivative(entry, symbol) for symbol in self.symbols for entry in self.matrix]
        return compile_function(self.symbols, [], entries, numpy_names())

    def system(self, *values: Array) -> Array:
        with np.errstate(all="ignore"):
            return np.array(self._system(*values), float).reshape(self.matrix.shape)

    def slopes(self, *values: Array) -> Array:
        with np.errstate(all="ignore"):
            return np.array(self._slopes(*values), float).reshape(-1, *self.matrix.shape)


@dataclass(frozen=True, eq=False)
class _TimeConstants:
    table: _Table
    size: int

    def __call__(self, *values: Array) -> Array:
        trials = zip(*np.broadcast_arrays(*values), strict=True)
        matrices = np.array([self.table.system(*trial)[:, : self.size] for trial in trials])
        rates = np.sort(-np.linalg.eigvals(np.nan_to_num(matrices)).real, axis=1).T
        return 1 / np.where(rates > 0, rates, np.nan)
