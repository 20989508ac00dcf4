"""A physical model: equations with units, declared once and solved for any unknown."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import sympy as sp

from thermogum import limits
from thermogum.derivations.derivation import Derivation, correlated_pairs
from thermogum.derivations.language.ambiguities import Doubt, declared_doubts, suggested_differences
from thermogum.derivations.language.dimensions import check_equation
from thermogum.derivations.language.equations import (
    Equation,
    check_ordered,
    complex_names,
    in_si,
    read_condition,
    read_equation,
)
from thermogum.derivations.language.functions import Expr
from thermogum.derivations.language.temperatures import classify
from thermogum.derivations.numeric.alternatives import one_reading, other_readings, with_notes
from thermogum.derivations.numeric.evaluation import conform, evaluate
from thermogum.derivations.numeric.roots import Unknown
from thermogum.derivations.solving.ordering import blocks
from thermogum.derivations.solving.sequence import (
    Explicit,
    Step,
    solve_block,
    without_removable_poles,
)
from thermogum.errors import InputError, ModelError, UnitError, located, nearest
from thermogum.propagation.graph.node import constant
from thermogum.propagation.inputs.correlations import correlated
from thermogum.propagation.inputs.measured import as_result, measured
from thermogum.propagation.inputs.type_b import number
from thermogum.propagation.result import Result
from thermogum.propagation.unwrapping import node_of, si_value
from thermogum.units import Unit, parse_unit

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
        self._declared_units: dict[str, Unit] = {}
        for key, unit in (units or {}).items():
            with located(f"the unit of {key}"):
                self._declared_units[str(key)] = parse_unit(unit)
        self.equations, own = self._read(_listed(equations), _listed(empirical))
        self.names = tuple(dict.fromkeys(name for each in self.equations for name in each.names))
        self._temperatures = classify(self.equations, self._declared_units)
        self.units = {name: self._unit(name, self._declared_units) for name in self.names}
        unreal, stated = complex_names(self.equations), {n: self.units[n] for n in self._own_units}
        for label, equation in zip(self._labels, self.equations, strict=True):
            with located(label):
                check_ordered(equation, unreal)
                if not equation.empirical:
                    check_equation(equation, stated)
        self.about = {str(name): str(text) for name, text in (about or {}).items()}
        self.valid = tuple(self._pinned(self._range(each)) for each in _listed(valid))
        signed = [symbol.name for symbol in own if symbol.is_nonnegative]
        self.positive = frozenset(self._known(name) for name in (*_listed(positive), *signed))
        self.bounds = {self._known(name): ends for name, ends in (bounds or {}).items()}
        self.guesses = {self._known(name): guess for name, guess in (guesses or {}).items()}
        self._symbols = {
            n: sp.Symbol(n) if n in unreal else sp.Symbol(n, real=True) for n in self.names
        }
        self._public_symbols = {symbol: sp.Symbol(name) for name, symbol in self._symbols.items()}
        self._public_symbols |= {self._symbols[s.name]: s for s in own if s.name in self._symbols}
        self._unknowns = {symbol: self._search(name) for name, symbol in self._symbols.items()}
        self.constants = {
            self._known(name): self._as_constant(str(name), value)
            for name, value in (constants or {}).items()
        }
        self._derivations: dict[tuple[str, frozenset[str]], Derivation] = {}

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
        target = self._known(target)
        if given is None:
            defined = {each.left.name for each in self.equations if each.left.is_Symbol}
            given = [name for name in self.names if name not in (*defined, target)]
        names = [
            name
            for name in map(str, _listed(given))
            if name in self.names or name not in self._declared_units
        ]
        key = target, frozenset(map(self._known, names)) | (self.constants.keys() - {target})
        if key not in self._derivations:
            self._derivations[key] = self._solve(*key)
        pairs = correlated_pairs(correlations, key[1])
        if not pairs and series is None:
            return self._derivations[key]
        rows = None if series is None else frozenset(map(self._known, _listed(series)))
        return replace(self._derivations[key], correlated=pairs, _series=rows)

    def evaluate(
        self, target: str, inputs: Any, *, correlations: Iterable[Sequence[Any]] = ()
    ) -> Result:
        """The target with its uncertainty, from a mapping of inputs or a pandas table."""
        stated = correlated(self._stated(inputs), correlations)
        return evaluate(self.derive(target, list(stated)), stated)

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

        stated = self._stated(inputs)
        names = parameters if isinstance(parameters, Mapping) else _listed(parameters)

        def fitted(model: Model) -> Fit:
            return fit(model, self._known(target), stated, names, **options)

        with one_reading():
            found = fitted(self)
        notes = other_readings(self, stated, found.parameters, lambda m: fitted(m).parameters)
        warned = {name: with_notes(each, notes) for name, each in found.parameters.items()}
        return replace(found, parameters=warned)

    def sweep(
        self, target: str, inputs: Any, vary: str, *, values: Any = None, u: Any = None
    ) -> pd.DataFrame:
        """The result and each input's share, for several values or uncertainties of one input."""
        from thermogum.derivations.planning import sweep

        return sweep(self, target, self._stated(inputs), vary, values, u)

    def plan(self, target: str, inputs: Any, vary: str, *, goal: Any, adjust: str = "u") -> Plan:
        """The uncertainty (`adjust="u"`) or the value of one input that gives u(target) = goal."""
        from thermogum.derivations.planning import plan

        return plan(self, target, self._stated(inputs), vary, goal, adjust)

    def renamed(self, **names: str) -> Model:
        """The same model with other names: `model.renamed(T_si="T_se")`."""
        for old in names:
            self._known(old)

        def keys(mapping: Mapping[str, Any]) -> dict[str, Any]:
            return {names.get(name, name): value for name, value in mapping.items()}

        return Model(
            [each.renamed(names) for each in self.equations],
            keys(self._own_units),
            constants=keys(self.constants),
            about=keys(self.about),
            valid=[each.renamed(names) for each in self.valid],
            positive=[names.get(name, name) for name in self.positive],
            bounds=keys(self.bounds),
            guesses=keys(self.guesses),
        )

    def __add__(self, other: Model) -> Model:
        """Both systems as one. A name that they share keeps the first model's unit."""
        for name in self._own_units.keys() & other._own_units.keys():
            if self.units[name].dimension != other.units[name].dimension:
                raise UnitError(
                    f"{name} is in {self.units[name]} in one model and in {other.units[name]} in "
                    "the other. If they are different quantities, rename one."
                )
        ours = {(each.left, each.right) for each in self.equations}
        units = other._own_units | self._own_units
        same = [name for name in other.names if units.get(name) == other._own_units.get(name)]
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

        return model_html(self)

    def _repr_latex_(self) -> str:
        from thermogum.derivations.worked.notebook import model_latex

        return model_latex(self)

    def __getstate__(self) -> dict[str, Any]:
        return {name: v for name, v in vars(self).items() if name != "_doubts"} | {
            "_derivations": {}
        }

    def _read(
        self, ordinary: list[Any], empirical: list[Any]
    ) -> tuple[tuple[Equation, ...], list[Expr]]:
        if not 0 < len(ordinary) + len(empirical) <= limits.EQUATIONS:
            raise ModelError(f'a model has 1 to {limits.EQUATIONS} equations, such as "q = h*dT".')
        equations, own, self._labels = [], [], []
        for kind, stated in (("equation", ordinary), ("empirical equation", empirical)):
            for place, each in enumerate(stated, 1):
                self._labels.append(f"{kind} {place}")
                with located(self._labels[-1]):
                    equation, symbols = read_equation(each, empirical=stated is empirical)
                equations.append(self._pinned(equation))
                own += symbols
        return tuple(equations), own

    def _pinned(self, equation: Equation) -> Equation:
        """An empirical equation keeps its units, also when it joins another model."""
        if not equation.empirical or equation.units:
            return equation
        units = {name: self._declared_units.get(name, parse_unit("")) for name in equation.names}
        return replace(equation, units=units)

    def _range(self, stated: Any) -> Equation:
        with located("a valid range"):
            condition = read_condition(stated)
            for name in condition.names:
                self._known(name)
        return condition

    def _unit(self, name: str, units: Mapping[str, Unit]) -> Unit:
        unit = units.get(name, parse_unit(""))
        return unit.difference if name in self._temperatures.differences else unit

    @property
    def _own_units(self) -> dict[str, Unit]:
        return {name: unit for name, unit in self._declared_units.items() if name in self.units}

    def _known(self, name: Any) -> str:
        if str(name) not in self.names:
            raise ModelError(f"{str(name)!r} is in no equation. {nearest(name, self.names)}")
        return str(name)

    def _search(self, name: str) -> Unknown:
        unit = self.units[name]
        low, high = -np.inf, np.inf
        if name in self.bounds:
            ends = self.bounds[name]
            pair = isinstance(ends, list | tuple) and len(ends) == 2
            if not (pair and all(isinstance(e, int | float) for e in ends) and ends[0] < ends[1]):
                raise InputError(
                    f"the bounds of {name} are two numbers, low and high, not {ends!r}."
                )
            low, high = (unit.to_si(float(max(min(end, 1e300), -1e300))) for end in ends)
        if name in self.positive or name in self._temperatures.absolute:
            low = max(low, 0.0)
        guess = self.guesses.get(name)
        if guess is not None:
            guess = unit.to_si(number(f"the guess of {name}", guess, -1e300, 1e300, "in its unit"))
        return Unknown(
            name, unit, -np.inf if low < -1e200 else low, np.inf if high > 1e200 else high, guess
        )

    def _in_declared_unit(self, name: str, value: Any) -> Any:
        if isinstance(value, int | float):
            return measured(value, self.units[self._known(name)])
        return value

    def _as_constant(self, name: str, value: Any) -> Result:
        """Check a constant. One whose reading is in doubt keeps its scale, to be warned of."""
        value = self._in_declared_unit(name, value)
        checked = conform(self, self._known(name), value)
        in_doubt = name in suggested_differences(self) and not hasattr(value, "iloc")
        return as_result(value).named(name) if in_doubt else checked

    def _is_exact_constant(self, name: str) -> bool:
        return name in self.constants and not node_of(self.constants[name]).uncertain

    def _constant(self, name: str) -> Result:
        """A constant as an input. An exact one stays out of the budget."""
        found = self.constants[name]
        if found.unit.offset and name in self._temperatures.differences:
            found = conform(self, name, found)
        if self._is_exact_constant(name):
            return Result(constant(si_value(found)), found.unit, name)
        return found

    def _stated(self, inputs: Any) -> dict[str, Any]:
        if hasattr(inputs, "columns"):
            return {name: inputs[name] for name in self.names if name in inputs.columns}
        if not isinstance(inputs, Mapping):
            raise InputError(
                'the inputs are a mapping, such as {"q": measured(7.4, "W/m2", u="3%")}.'
            )
        return {str(name): value for name, value in inputs.items()}

    def _in_si(self, equation: Equation) -> tuple[Expr, Expr]:
        return in_si(equation, self._symbols, lambda name: self._unit(name, equation.units))

    @cached_property
    def _sides(self) -> list[tuple[Expr, Expr]]:
        """Each equation for values in SI units."""
        return [self._in_si(each) for each in self.equations]

    @cached_property
    def _doubts(self) -> list[Doubt]:
        return declared_doubts(self)

    @cached_property
    def _ranges(self) -> list[tuple[str, Expr]]:
        return [(each.text, self._in_si(each)[0]) for each in self.valid]

    def _solve(self, target: str, given: frozenset[str]) -> Derivation:
        if target in given:
            raise ModelError(f"{target} is both given and asked for. Leave it out of the inputs.")
        if not self._symbols[target].is_real:
            raise ModelError(f"{target} is complex. Ask for its re(), im(), abs() or arg().")
        positive = {symbol for symbol, search in self._unknowns.items() if search.low >= 0}
        hinted = {self._symbols[name] for name in (*self.bounds, *self.guesses)}
        names = [each.names for each in self.equations]
        steps: list[Step] = []
        used: set[str] = set()
        for numbers, unknowns in blocks(names, self._labels, given, target):
            sides = [self._sides[index] for index in numbers]
            with located(", ".join(self._labels[index] for index in sorted(numbers)[:4])):
                symbols = [self._symbols[name] for name in unknowns]
                for step in solve_block(sides, symbols, tuple(numbers), positive, hinted):
                    steps.append(
                        without_removable_poles(step, steps) if isinstance(step, Explicit) else step
                    )
            used.update(name for index in numbers for name in names[index])
        inputs = tuple(name for name in self.names if name in used and name in given)
        return Derivation(self, target, inputs, tuple(steps))


def _listed(items: Any) -> list[Any]:
    single = isinstance(items, str | sp.Basic) or not isinstance(items, Iterable)
    return [items] if single else list(items)
