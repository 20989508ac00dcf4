"""A physical model: equations with units, declared once and solved for any unknown."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, overload

from thermogum._old_pickles import restore_state
from thermogum.aliases import (
    Correlations,
    EquationsLike,
    InputLike,
    InputsLike,
    UnitLike,
    ValueLike,
)
from thermogum.derivations.derivation import Derivation, correlated_pairs
from thermogum.derivations.language.system import EquationSystem, as_list, system_of
from thermogum.derivations.numeric.evaluation import evaluate, evaluate_all
from thermogum.derivations.solving.solved import SolvedSystem, given_names, solve
from thermogum.errors import UnitError
from thermogum.propagation.result import Result

if TYPE_CHECKING:
    import pandas as pd

    from thermogum.derivations.fitting import Fit
    from thermogum.derivations.language.supplied import Function, Table
    from thermogum.derivations.planning import Plan


class Model:
    """Equations with a unit for each quantity, which can be solved for any unknown.

    The units are checked when the model is made. `a + b` joins two models into one.

    Parameters
    ----------
    equations : str, sympy.Eq, or a list of them
        Equations such as "q = U*(T_i - T_e)". They hold in any consistent units, and every
        temperature enters them in kelvin.
    units : mapping, optional
        The unit of each quantity, such as {"q": "W/m2"}. Results come in these units. A quantity
        without one is dimensionless.
    empirical : str, sympy.Eq, or a list of them, optional
        Equations that hold only for numbers in the declared units, such as "h = 4 + 4*v". Their
        units are not checked.
    constants : mapping, optional
        Inputs that need not be given each time. A plain number is in the declared unit.
    about : mapping, optional
        A few words on each quantity, for tables of symbols.
    valid : str or list of str, optional
        Ranges such as "0 <= v <= 5", in the declared units. A result outside one gets a warning.
    positive : str or list of str, optional
        Quantities that can't be negative. This chooses among roots, and is checked on inputs.
    bounds : mapping, optional
        (low, high) for a quantity, in its declared unit. Roots and fits stay within them.
    guesses : mapping, optional
        A value for a quantity, in its declared unit. The root nearest to it is chosen, and a fit
        starts from it.
    functions : mapping, optional
        A `Table` or a `Function` for each name that the equations call, as in "c = c_p(T)".

    Attributes
    ----------
    names : tuple of str
        All quantities in the equations.

    Examples
    --------
    >>> import thermogum as tg
    >>> wall = tg.Model("q = U*dT", units={"q": "W/m2", "U": "W/m2K", "dT": "K"})
    >>> wall.evaluate("U", {"q": tg.measured(10, "W/m2", u="3%"), "dT": "20 K"})
    U = (0.500 ± 0.015) W/(m²·K)
    """

    def __init__(
        self,
        equations: EquationsLike = (),
        units: Mapping[str, UnitLike] | None = None,
        *,
        empirical: EquationsLike = (),
        constants: Mapping[str, InputLike] | None = None,
        about: Mapping[str, str] | None = None,
        valid: EquationsLike = (),
        positive: str | Iterable[str] = (),
        bounds: Mapping[str, Sequence[float]] | None = None,
        guesses: Mapping[str, float] | None = None,
        functions: Mapping[str, Table | Function] | None = None,
    ) -> None:
        self._system = system = EquationSystem(
            equations,
            units,
            empirical,
            constants,
            about,
            valid,
            positive,
            bounds,
            guesses,
            functions,
        )
        self.equations, self.names, self.units = system.equations, system.names, system.units
        self.constants, self.about, self.valid = system.constants, system.about, system.valid
        self.positive, self.bounds, self.guesses = system.positive, system.bounds, system.guesses
        self._derivations: dict[SolvedSystem, Derivation] = {}

    def derive(
        self,
        target: str,
        given: Iterable[str] | None = None,
        *,
        correlations: Correlations = (),
        series: Iterable[str] | None = None,
    ) -> Derivation:
        """Solve for one quantity in symbols, with its sensitivities and its uncertainty.

        Parameters
        ----------
        target : str
            The quantity to solve for.
        given : list of str, optional
            The known quantities. By default they are all that stand alone on the left of no
            equation. Constants are always known.
        correlations : list of pairs, optional
            The inputs that are correlated, such as [("T_i", "T_e")]. Each pair adds a term with
            r(T_i, T_e) to the uncertainty.
        series : list of str, optional
            The inputs that differ from row to row. By default they are all that stand under
            `sum`, `mean` or `cumsum`.

        Returns
        -------
        Derivation
            The formulas, as sympy expressions and as worked steps.

        Examples
        --------
        >>> import thermogum as tg
        >>> tg.Model("q = U*dT").derive("U", given=["q", "dT"]).expression
        q/dT
        """
        system, given = self._system, None if given is None else as_list(given)
        solved = solve(system, target, given)
        if solved not in self._derivations:
            self._derivations[solved] = Derivation(self, solved.target, solved.inputs, solved.steps)
        pairs = correlated_pairs(correlations, given_names(system, solved.target, given))
        if not pairs and series is None:
            return self._derivations[solved]
        rows = None if series is None else frozenset(map(system.checked_name, as_list(series)))
        return replace(self._derivations[solved], correlated=pairs, _series=rows)

    @overload
    def evaluate(
        self, target: str, inputs: InputsLike, *, correlations: Correlations = ()
    ) -> Result: ...

    @overload
    def evaluate(
        self,
        target: list[str] | tuple[str, ...],
        inputs: InputsLike,
        *,
        correlations: Correlations = (),
    ) -> dict[str, Result]: ...

    def evaluate(
        self,
        target: str | list[str] | tuple[str, ...],
        inputs: InputsLike,
        *,
        correlations: Correlations = (),
    ) -> Result | dict[str, Result]:
        """Compute a quantity and its uncertainty from the others.

        Parameters
        ----------
        target : str or list of str
            The quantity to compute, or several.
        inputs : mapping or pandas.DataFrame
            The known quantities by name, each in any unit of the right dimension. Text such as
            "20 K" is exact. Series are evaluated row by row.
        correlations : list of (name, name, r), optional
            Correlation coefficients between inputs, such as [("T_i", "T_e", 0.5)].

        Returns
        -------
        Result, or dict of str to Result
            The target in its declared unit, with its budget and its warnings. A list of targets
            gives a dict of results, which are correlated through their inputs.

        References
        ----------
        JCGM 100:2008 (GUM), 5.1.2 and 5.2.2.

        Examples
        --------
        >>> import thermogum as tg
        >>> layer = tg.Model("R = d/k", {"R": "m2K/W", "d": "m", "k": "W/mK"})
        >>> layer.evaluate("R", {"d": "100 mm", "k": tg.measured(0.04, "W/mK", u="4%")})
        R = (2.50 ± 0.10) m²·K/W
        """
        if isinstance(target, list | tuple):
            return evaluate_all(self._system, target, inputs, correlations)
        return evaluate(self._system, target, inputs, correlations)

    def fit(
        self,
        target: str,
        inputs: InputsLike,
        parameters: Iterable[str] | Mapping[str, InputLike | None],
        *,
        weights: ValueLike | None = None,
        autocorrelated: bool | None = None,
        method: str = "ordinary",
    ) -> Fit:
        """Fit parameters by least squares, so that the model's `target` follows the measured one.

        The parameters' uncertainty covers the scatter about the fit and the inputs' own errors.

        Parameters
        ----------
        target : str
            The measured quantity. It must be among the inputs.
        inputs : mapping or pandas.DataFrame
            The measured series, and any single values, by name.
        parameters : list of str, or mapping
            The quantities to fit. A mapping gives each a starting value; a plain number is in
            the declared unit. The default start is the model's guess, or else 1 if the bounds
            allow it.
        weights : array or pandas.Series, optional
            The weight of each row's squared residual. Only their ratios count, and 0 leaves a
            row out. By default all are equal.
        autocorrelated : bool, optional
            Whether the errors of neighbouring rows are correlated. By default the residuals
            decide. Pass False where the order of the rows means nothing.
        method : {"ordinary", "total"}
            "ordinary", the default, minimises the misfit of the target alone. "total" allows for
            the `noise` of every series, and weights each row by it. For a straight line that is
            York's fit, and for a curve orthogonal distance regression.

        Returns
        -------
        Fit
            The parameters, R², the residuals and the predicted values.

        Examples
        --------
        >>> import thermogum as tg
        >>> data = {"x": tg.measured([1, 2, 3, 4]), "y": tg.measured([2.1, 3.9, 6.1, 7.9])}
        >>> tg.Model("y = a*x").fit("y", data, ["a"]).parameters["a"]
        a = 1.993 ± 0.021
        """
        from thermogum.derivations.fitting import fit

        return fit(self._system, target, inputs, parameters, weights, autocorrelated, method)

    def sweep(
        self,
        target: str,
        inputs: InputsLike,
        vary: str,
        *,
        values: Iterable[ValueLike] | None = None,
        u: Iterable[ValueLike] | None = None,
    ) -> pd.DataFrame:
        """Tabulate a result and its budget for several values or uncertainties of one input.

        Parameters
        ----------
        target : str
            The quantity to compute. It must be a single value, not a series.
        inputs : mapping or pandas.DataFrame
            The known quantities, as for `evaluate`.
        vary : str
            The input to change. The others are held.
        values : list, optional
            Its values; plain numbers are in its declared unit. An uncertainty stated in percent
            follows the value. A series is shifted so that its mean has each value.
        u : list, optional
            Its standard uncertainties, such as [0.1, "2%"]. Give either `values` or `u`.

        Returns
        -------
        pandas.DataFrame
            A row for each point: the target, its u, and each input's share of the variance.
            `attrs` holds "units" and "warnings". A point at which the model is singular has NaN
            and a warning.

        Examples
        --------
        >>> import thermogum as tg
        >>> inputs = {"a": tg.measured(1, u=0.3), "b": tg.measured(2, u=0.1)}
        >>> table = tg.Model("y = a + b").sweep("y", inputs, "b", u=[0, 0.4])
        >>> table["u(y)"].round(3).tolist()
        [0.3, 0.5]
        """
        from thermogum.derivations.planning import sweep

        return sweep(self._system, target, inputs, vary, values, u)

    def plan(
        self, target: str, inputs: InputsLike, vary: str, *, goal: ValueLike, adjust: str = "u"
    ) -> Plan:
        """Find what one input must be for the result to reach a given uncertainty.

        Parameters
        ----------
        target : str
            The quantity to compute. It must be a single value, not a series.
        inputs : mapping or pandas.DataFrame
            The known quantities, as for `evaluate`.
        vary : str
            The input to change. The others are held.
        goal : float or str
            The standard uncertainty wanted for the target: a number in its unit, or text such
            as "5%" or "0.02 W/m2K".
        adjust : {"u", "value"}
            Whether to change the input's uncertainty, which is the default, or its value.

        Returns
        -------
        Plan
            What is required, or why the goal is out of reach.

        Examples
        --------
        >>> import thermogum as tg
        >>> inputs = {"a": tg.measured(1, u=0.3), "b": tg.measured(2, u=1)}
        >>> tg.Model("y = a + b").plan("y", inputs, "b", goal=0.5)
        u(y) = 0.5 needs u(b) of at most 0.4; it is 1 now.
        """
        from thermogum.derivations.planning import plan

        return plan(self._system, target, inputs, vary, goal, adjust)

    def renamed(self, **names: str) -> Model:
        """Make the same model with other names, for instance to join it to another.

        Parameters
        ----------
        **names : str
            The new name for each old one.

        Returns
        -------
        Model
            A new model, whose units, constants, ranges and bounds follow the names.

        Examples
        --------
        >>> import thermogum as tg
        >>> tg.Model("q = h*(T_i - T_si)").renamed(T_i="T_e", T_si="T_se")
        Model(['q = h*(T_e - T_se)'])
        """
        names = {self._system.checked_name(old): new for old, new in names.items()}

        def keys(mapping: Mapping[str, Any]) -> dict[str, Any]:
            return {names.get(name, name): value for name, value in mapping.items()}

        return Model(
            [each.renamed(names) for each in self.equations],
            keys(self._system.used_declared_units),
            constants=keys(self.constants),
            about=keys(self.about),
            valid=[each.renamed(names) for each in self.valid],
            positive=[names.get(name, name) for name in self.positive],
            bounds=keys(self.bounds),
            guesses=keys(self.guesses),
        )

    def __add__(self, other: Model) -> Model:
        """Join two models into one. A name that they share keeps the first model's unit."""
        first, second = self._system.used_declared_units, system_of(other).used_declared_units
        for name in first.keys() & second.keys():
            if self.units[name].dimension != other.units[name].dimension:
                raise UnitError(
                    f"{name} is in {self.units[name]} in one model and in {other.units[name]} in "
                    "the other. If they are different quantities, rename one."
                )
        ours = {(each.left, each.right) for each in self.equations}
        units = second | first
        # Bounds and guesses are plain numbers, so they hold only where the unit stays.
        same = [name for name in other.names if units.get(name) == second.get(name)]
        return Model(
            [*self.equations, *(e for e in other.equations if (e.left, e.right) not in ours)],
            units,
            constants=other.constants | self.constants,
            about=other.about | self.about,
            valid=[*self.valid, *other.valid],
            positive=self.positive | other.positive,
            bounds={n: other.bounds[n] for n in same if n in other.bounds} | self.bounds,
            guesses={n: other.guesses[n] for n in same if n in other.guesses} | self.guesses,
        )

    def __repr__(self) -> str:
        return f"Model({[each.text for each in self.equations]!r})"

    def _repr_html_(self) -> str:
        from thermogum.derivations.worked.notebook import model_html

        return model_html(self._system)

    def _repr_latex_(self) -> str:
        from thermogum.derivations.worked.notebook import model_latex

        return model_latex(self._system)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_derivations": {}}

    __setstate__ = restore_state
