"""A physical model: equations with units, declared once and solved for any unknown."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from thermogum._old_pickles import restore_state
from thermogum.derivations.derivation import Derivation, correlated_pairs
from thermogum.derivations.language.system import EquationSystem, as_list, system_of
from thermogum.derivations.numeric.alternatives import (
    ambiguity_warnings,
    ignoring_ambiguities,
    with_notes,
)
from thermogum.derivations.numeric.evaluation import evaluate
from thermogum.derivations.solving.solved import SolvedSystem, given_names, solve
from thermogum.errors import UnitError
from thermogum.propagation.result import Result

if TYPE_CHECKING:
    import pandas as pd

    from thermogum.derivations.fitting import Fit
    from thermogum.derivations.planning import Plan


class Model:
    """Equations with a unit for each quantity; one without a unit is dimensionless.

    `empirical` equations, and the ranges in `valid`, hold for numbers in the declared units.
    `constants` are inputs that need not be given. `positive`, `bounds` and `guesses` choose among
    roots.

    >>> import thermogum as tg
    >>> wall = Model(["q = U*dT"], units={"q": "W/m2", "U": "W/m2K", "dT": "K"})
    >>> wall.evaluate("U", {"q": tg.measured(10, "W/m2", u="3%"), "dT": "20 K"})
    U = (0.500 ± 0.015) W/(m²·K)
    """

    def __init__(
        self,
        equations: Any = (),
        units: Mapping[str, Any] | None = None,
        *,
        empirical: Any = (),
        constants: Mapping[str, Any] | None = None,
        about: Mapping[str, str] | None = None,
        valid: Any = (),
        positive: Any = (),
        bounds: Mapping[str, Sequence[float]] | None = None,
        guesses: Mapping[str, float] | None = None,
    ) -> None:
        self._system = system = EquationSystem(
            equations,
            units or {},
            empirical=empirical,
            constants=constants or {},
            about=about or {},
            valid=valid,
            positive=positive,
            bounds=bounds or {},
            guesses=guesses or {},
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
        correlations: Iterable[Sequence[Any]] = (),
        series: Iterable[str] | None = None,
    ) -> Derivation:
        """Solve for `target`. By default, what no equation has on its left is given.

        `correlations` lists pairs of names. `series` names the inputs that differ from row to
        row; by default they are all that stand under a sum.
        """
        system = self._system
        given = given if given is None else as_list(given)
        solved = solve(system, target, given)
        if solved not in self._derivations:
            self._derivations[solved] = Derivation(self, solved.target, solved.inputs, solved.steps)
        pairs = correlated_pairs(correlations, given_names(system, solved.target, given))
        if not pairs and series is None:
            return self._derivations[solved]
        rows = None if series is None else frozenset(map(system.checked_name, as_list(series)))
        return replace(self._derivations[solved], correlated=pairs, _series=rows)

    def evaluate(
        self, target: str, inputs: Any, *, correlations: Iterable[Sequence[Any]] = ()
    ) -> Result:
        """The target with its uncertainty, from a mapping of inputs or a pandas table."""
        return evaluate(self._system, target, inputs, correlations)

    def fit(
        self,
        target: str,
        inputs: Any,
        parameters: Iterable[str] | Mapping[str, Any],
        **options: Any,
    ) -> Fit:
        """Least squares of the model's `target` to the measured one, which is among the inputs.

        `parameters` may map each name to a starting value. Options: `weights` for the rows'
        squares, and `autocorrelated` (by default the residuals decide).
        """
        from thermogum.derivations.fitting import fit

        stated = self._system.inputs_by_name(inputs)
        names = parameters if isinstance(parameters, Mapping) else as_list(parameters)

        def fitted(system: EquationSystem) -> Fit:
            return fit(system, self._system.checked_name(target), stated, names, **options)

        with ignoring_ambiguities():
            found = fitted(self._system)
        notes = ambiguity_warnings(
            self._system, stated, found.parameters, lambda m: fitted(m).parameters
        )
        warned = {name: with_notes(each, notes) for name, each in found.parameters.items()}
        return replace(found, parameters=warned)

    def sweep(
        self, target: str, inputs: Any, vary: str, *, values: Any = None, u: Any = None
    ) -> pd.DataFrame:
        """The result and each input's share, for several values or uncertainties of one input."""
        from thermogum.derivations.planning import sweep

        return sweep(self._system, target, self._system.inputs_by_name(inputs), vary, values, u)

    def plan(self, target: str, inputs: Any, vary: str, *, goal: Any, adjust: str = "u") -> Plan:
        """The uncertainty (`adjust="u"`) or the value of one input that gives u(target) = goal."""
        from thermogum.derivations.planning import plan

        return plan(self._system, target, self._system.inputs_by_name(inputs), vary, goal, adjust)

    def renamed(self, **names: str) -> Model:
        """The same model with other names: `model.renamed(T_si="T_se")`."""
        for old in names:
            self._system.checked_name(old)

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
        """Both systems as one. A name that they share keeps the first model's unit."""
        for name in (
            self._system.used_declared_units.keys() & system_of(other).used_declared_units.keys()
        ):
            if self.units[name].dimension != other.units[name].dimension:
                raise UnitError(
                    f"{name} is in {self.units[name]} in one model and in {other.units[name]} in "
                    "the other. If they are different quantities, rename one."
                )
        ours = {(each.left, each.right) for each in self.equations}
        units = system_of(other).used_declared_units | self._system.used_declared_units
        same = [
            name
            for name in other.names
            if units.get(name) == system_of(other).used_declared_units.get(name)
        ]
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
