"""Linear equations with time derivatives, such as those of a thermal RC network."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import sympy as sp

from thermogum._old_pickles import restore_state
from thermogum.derivations.language.functions import Expr, Rate
from thermogum.derivations.language.system import EquationSystem, as_list, system_of
from thermogum.derivations.numeric.alternatives import ambiguity_warnings, with_notes
from thermogum.derivations.state_space.matrices import StateSpace, solve_linear
from thermogum.derivations.typesetting.blocks import Line
from thermogum.derivations.typesetting.steps import Step, Steps
from thermogum.errors import ModelError
from thermogum.propagation.result import Result

if TYPE_CHECKING:
    from thermogum.aliases import InputsLike, TimeLike, ValueLike
    from thermogum.derivations.model import Model
    from thermogum.derivations.state_space.fitting import NetworkFit


class Network:
    """A linear model with time derivatives, such as a network of resistances and heat capacities.

    A quantity x in `diff(x, t)` is a state. One that is alone on the left of an equation is an
    output. All others but the drives and the time are parameters.

    Parameters
    ----------
    model : Model
        One equation for each state and output. They must be linear in the states, outputs and
        drives, with coefficients that are constant in time.
    drives : str or iterable of str, optional
        The inputs that vary in time, such as the outdoor temperature.
    outputs : str or iterable of str, optional
        Further unknowns, which no equation has alone on its left.

    Attributes
    ----------
    time : str
        The name of the time.
    states, drives, outputs, parameters : tuple of str
        The names in each role. The first three are in the order of the matrices.

    Examples
    --------
    >>> import thermogum as tg
    >>> units = {"T": "degC", "T_e": "degC", "t": "h", "R": "K/W", "C": "J/K"}
    >>> room = tg.Network(tg.Model("C*diff(T, t) = (T_e - T)/R", units), drives="T_e")
    >>> room.A
    Matrix([[-1/(C*R)]])
    """

    def __init__(
        self, model: Model, drives: str | Iterable[str] = (), outputs: str | Iterable[str] = ()
    ) -> None:
        if called := system_of(model).functions:
            raise ModelError(
                f"a network can't call {min(called)}. Evaluate that in a model of its own, and "
                "give the result as an input."
            )
        self.model = model
        self._space = space = StateSpace(system_of(model), as_list(drives), as_list(outputs))
        self.time, self.states, self.drives = space.time, space.states, space.drives
        self.outputs, self.parameters = space.outputs, space.parameters

    __setstate__ = restore_state

    @property
    def A(self) -> Expr:
        """The matrix of the states x in dx/dt = A·x + B·u, as a sympy matrix in SI units."""
        return self._part(rates=True, states=True)

    @property
    def B(self) -> Expr:
        """The matrix of the drives u in dx/dt = A·x + B·u. Any constant terms are a last column."""
        return self._part(rates=True, states=False)

    @property
    def C(self) -> Expr:
        """The matrix of the states x in the outputs y = C·x + D·u."""
        return self._part(rates=False, states=True)

    @property
    def D(self) -> Expr:
        """The matrix of the drives u in y = C·x + D·u. Any constant terms are a last column."""
        return self._part(rates=False, states=False)

    @cached_property
    def steady_state(self) -> dict[str, Expr]:
        """The value at which each state and output settles under constant drives.

        Returns
        -------
        dict of str to sympy expression
            Formulas in the drives and the parameters, for values in SI units.

        Examples
        --------
        >>> import thermogum as tg
        >>> units = {"T": "degC", "T_e": "degC", "t": "h", "R": "K/W", "C": "J/K"}
        >>> room = tg.Network(tg.Model("C*diff(T, t) = (T_e - T)/R", units), drives="T_e")
        >>> room.steady_state
        {'T': T_e}
        """
        size, matrix = len(self.states), self._matrix
        drives = self._signals[size:, :]
        rest = solve_linear(matrix[:size, :size], -matrix[:size, size:])
        if rest is None:
            raise ModelError("the network has no single steady state: no drive fixes its level.")
        outputs = (matrix[size:, :size] * rest + matrix[size:, size:]).applyfunc(sp.factor)
        found = [*(rest * drives), *(outputs * drives)]
        return dict(zip((*self.states, *self.outputs), map(sp.factor, found), strict=True))

    @property
    def steps(self) -> Steps:
        """The worked derivation: the equations, and their state-space form."""
        time = sp.Symbol(self.time)
        left = [*(Rate(sp.Symbol(n), time) for n in self.states), *map(sp.Symbol, self.outputs)]
        right = self._matrix * self._signals
        return Steps(
            [
                Step("Equations", tuple(Line(e.left, e.right) for e in self.model.equations)),
                Step("State-space form", tuple(map(Line, left, right))),
            ]
        )

    def time_constants(self, inputs: InputsLike) -> list[Result]:
        """Compute the time in which each mode decays by the factor e.

        Parameters
        ----------
        inputs : mapping or pandas.DataFrame
            A value for each parameter in `A`, unless it is a constant of the model.

        Returns
        -------
        list of Result
            One for each state, the longest first, in the declared unit of the time.

        Examples
        --------
        >>> import thermogum as tg
        >>> units = {"T": "degC", "T_e": "degC", "t": "h", "R": "K/W", "C": "J/K"}
        >>> room = tg.Network(tg.Model("C*diff(T, t) = (T_e - T)/R", units), drives="T_e")
        >>> room.time_constants({"R": tg.measured(0.01, "K/W", u="5%"), "C": "3.6 MJ/K"})
        [tau_1 = (10.00 ± 0.50) h]
        """
        from thermogum.derivations.state_space.time_constants import time_constants

        found = time_constants(self._space, self._space.system.inputs_by_name(inputs))
        unit = self.model.units[self.time]
        return [Result(node, unit, f"tau_{k}") for k, node in enumerate(found, 1)]

    def simulate(self, target: str, time: TimeLike, inputs: InputsLike) -> Result:
        """Compute a state or an output at each time, with the drives interpolated linearly.

        Parameters
        ----------
        target : str
            The state or output.
        time : pandas.DatetimeIndex or array_like
            The time of each row, rising. Numbers are in the declared unit of the time.
        inputs : mapping or pandas.DataFrame
            Each parameter, and each drive as a series or a single value. A state among them is its
            value in the first row. The other states start from the steady state.

        Returns
        -------
        Result
            A series, with NaN in the rows where a drive has no reading.

        Examples
        --------
        >>> import thermogum as tg
        >>> units = {"T": "degC", "T_e": "degC", "t": "h", "R": "K/W", "C": "J/K"}
        >>> room = tg.Network(tg.Model("C*diff(T, t) = (T_e - T)/R", units), drives="T_e")
        >>> inputs = {"R": "0.01 K/W", "C": "3.6 MJ/K", "T": "20 degC", "T_e": "0 degC"}
        >>> room.simulate("T", [0, 10, 20], inputs).value.magnitude.round(2).tolist()
        [20.0, 7.36, 2.71]
        """
        from thermogum.derivations.state_space.driving import simulate

        own = self._space.system
        stated = own.inputs_by_name(inputs)

        def simulated(system: EquationSystem) -> dict[str, Result]:
            return {target: simulate(self._space_of(system), target, time, stated)}

        found = simulated(own)
        return with_notes(found[target], ambiguity_warnings(own, stated, found, simulated))

    def fit(
        self,
        targets: str | Iterable[str],
        time: TimeLike,
        inputs: InputsLike,
        parameters: Mapping[str, ValueLike] | Sequence[Mapping[str, ValueLike]],
        **options: Any,
    ) -> NetworkFit:
        """Fit parameters by least squares, so that simulated series follow the measured ones.

        Initial states that are not among the inputs are fitted too.

        Parameters
        ----------
        targets : str or iterable of str
            The states or outputs that were measured.
        time : pandas.DatetimeIndex or array_like
            The time of each row, rising. Numbers are in the declared unit of the time.
        inputs : mapping or pandas.DataFrame
            The measured targets, the drives, and the parameters that are not fitted.
        parameters : mapping, or sequence of mappings
            A starting value for each parameter to fit. Of several starts, the best fit is kept.
        **options
            `weights` maps each target to the weight of its squared residuals, 1/variance in its
            declared unit. It is required if the targets differ in their dimensions. `longest_gap`
            is the longest gap in the drives to interpolate across; after a longer one the states
            are fitted anew. By default all gaps are interpolated across.

        Returns
        -------
        NetworkFit
            It has the correlated `parameters`, the fitted `initial` states, a `Fit` for each of the
            `targets`, and `warnings`. The uncertainties include the model's misfit.

        Examples
        --------
        >>> import thermogum as tg
        >>> units = {"T": "degC", "T_e": "degC", "t": "h", "R": "K/W", "C": "J/K"}
        >>> room = tg.Network(tg.Model("C*diff(T, t) = (T_e - T)/R", units), drives="T_e")
        >>> cooling = tg.measured([20.0, 12.1, 7.4, 4.5, 2.7, 1.6], "degC", noise=0.05)
        >>> inputs = {"T": cooling, "T_e": "0 degC", "R": "0.01 K/W"}
        >>> fit = room.fit("T", [0, 5, 10, 15, 20, 25], inputs, {"C": "3 MJ/K"})
        >>> round(fit.parameters["C"].to("MJ/K").value.magnitude, 1)
        3.6
        """
        from thermogum.derivations.state_space.fitting import fit

        own = self._space.system
        stated, names = own.inputs_by_name(inputs), as_list(targets)

        def fitted(system: EquationSystem) -> NetworkFit:
            return fit(self._space_of(system), names, time, stated, parameters, **options)

        found = fitted(own)
        notes = ambiguity_warnings(own, stated, found.parameters, lambda m: fitted(m).parameters)
        warned = {name: with_notes(each, notes) for name, each in found.parameters.items()}
        fits = {name: replace(each, parameters=warned) for name, each in found.targets.items()}
        return replace(found, parameters=warned, targets=fits)

    def __repr__(self) -> str:
        roles = ("states", "drives", "outputs", "parameters")
        return f"Network({', '.join(f'{role}={list(getattr(self, role))}' for role in roles)})"

    def _space_of(self, system: EquationSystem) -> StateSpace:
        """Return the state-space form for this or another reading of the equations."""
        is_own = system is self._space.system
        return self._space if is_own else StateSpace(system, self.drives, self.outputs)

    @property
    def _matrix(self) -> Expr:
        """[[A, B], [C, D]] in the user's symbols."""
        return self._space.matrix.xreplace(self._space.system.public_symbols)

    @property
    def _signals(self) -> Expr:
        """The column that the matrix multiplies: the states, the drives and 1."""
        system = self._space.system
        symbols = [system.symbols[name] for name in (*self.states, *self.drives)]
        return sp.Matrix([*symbols, 1]).xreplace(system.public_symbols)

    def _part(self, *, rates: bool, states: bool) -> Expr:
        """Cut A, B, C or D out of the matrix."""
        size, matrix = len(self.states), self._matrix
        matrix = matrix[:, :-1] if matrix[:, -1].is_zero_matrix else matrix
        rows = matrix[:size, :] if rates else matrix[size:, :]
        return rows[:, :size] if states else rows[:, size:]
