"""What a model declares: its equations, units, constants and bounds, read and checked."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import sympy as sp

from thermogum import limits
from thermogum.derivations.language.ambiguities import Ambiguity, declared_ambiguities
from thermogum.derivations.language.calls import Definition
from thermogum.derivations.language.equations import (
    Equation,
    check_ordered,
    complex_names,
    in_si,
    read_condition,
    read_equation,
)
from thermogum.derivations.language.functions import Expr
from thermogum.derivations.language.inputs import conform
from thermogum.derivations.language.mistakes.names import name_advice
from thermogum.derivations.language.mistakes.units import check_units
from thermogum.derivations.language.supplied import called_in, definitions, with_table_errors
from thermogum.derivations.language.temperatures import classify
from thermogum.errors import InputError, ModelError, located, nearest
from thermogum.propagation.graph.node import constant
from thermogum.propagation.inputs.containers import is_pandas
from thermogum.propagation.inputs.measured import as_result, measured
from thermogum.propagation.inputs.type_b import number
from thermogum.propagation.result import Result
from thermogum.propagation.unwrapping import node_of, si_value
from thermogum.units import Unit, parse_unit

if TYPE_CHECKING:
    from thermogum.derivations.model import Model


@dataclass(frozen=True)
class Unknown:
    """Where to search for a quantity's value, in SI units."""

    name: str
    unit: Unit
    low: float
    high: float
    guess: float | None


class EquationSystem:
    """The data behind a `Model`, whose docstring describes the arguments.

    `declared_units` are as the user wrote them. `units` has one for every name, and there a
    temperature difference declared in °C has become one in K.
    """

    def __init__(
        self,
        equations: Any,
        units: Mapping[str, Any] | None,
        empirical: Any,
        constants: Mapping[str, Any] | None,
        about: Mapping[str, str] | None,
        valid: Any,
        positive: Any,
        bounds: Mapping[str, Sequence[float]] | None,
        guesses: Mapping[str, float] | None,
        functions: Mapping[str, Any] | None = None,
    ) -> None:
        by_name = {"units": units, "constants": constants, "about": about}
        for title, given in (by_name | {"bounds": bounds, "guesses": guesses}).items():
            if given and not hasattr(given, "items"):
                raise ModelError(
                    f"{title} must be a dict with the quantities' names as keys, not {given!r:.60}."
                )
        self.declared_units: dict[str, Unit] = {}
        for key, unit in (units or {}).items():
            with located(f"the unit of {key}"):
                self.declared_units[str(key)] = parse_unit(unit)
        self.labels: list[str] = []
        self.equations, users_symbols, table_errors = self._read(
            as_list(equations), as_list(empirical), definitions(functions)
        )
        called_in(self.equations)
        self.declared_units |= {name: error.unit for name, error in table_errors.items()}
        constants = table_errors | dict(constants or {})
        about = dict.fromkeys(table_errors, "an error of a table") | dict(about or {})
        self.names = tuple(dict.fromkeys(name for each in self.equations for name in each.names))
        self.temperatures = classify(self.equations, self.declared_units)
        self.units = {name: self._unit(name, self.declared_units) for name in self.names}
        complex_ones = complex_names(self.equations)
        declared = {name: self.units.get(name, x) for name, x in self.declared_units.items()}
        for label, equation in zip(self.labels, self.equations, strict=True):
            with located(label):
                check_ordered(equation, complex_ones)
                if not equation.empirical:
                    check_units(equation, declared)
        self.about = {str(name): str(text) for name, text in about.items()}
        if isinstance(valid, Mapping) and valid:
            raise ModelError('write each valid range as a condition, like valid=["1 <= x <= 3"].')
        self.valid = tuple(map(self._read_range, as_list(valid)))
        signed = [symbol.name for symbol in users_symbols if symbol.is_nonnegative]
        self.positive = frozenset(map(self.checked_name, (*as_list(positive), *signed)))
        self.bounds = {self.checked_name(name): ends for name, ends in (bounds or {}).items()}
        self.guesses = {self.checked_name(name): guess for name, guess in (guesses or {}).items()}
        self.symbols = {n: sp.Symbol(n, real=True) for n in self.names}
        self.symbols |= {name: sp.Symbol(name) for name in complex_ones}
        # Formulas are handed out in plain symbols, or in the user's own.
        own = {symbol.name: symbol for symbol in users_symbols}
        self.public_symbols = {x: own.get(n, sp.Symbol(n)) for n, x in self.symbols.items()}
        self.unknowns = {symbol: self._search_range(name) for name, symbol in self.symbols.items()}
        self.constants = {
            self.checked_name(name): self._read_constant(str(name), value)
            for name, value in constants.items()
        }

    def checked_name(self, name: Any) -> str:
        """Return the name as text, and refuse one that is in no equation."""
        if str(name) not in self.names:
            raise ModelError(f"{str(name)!r} is in no equation. {nearest(name, self.names)}")
        return str(name)

    def misread_names(self, given: Collection[str]) -> str:
        """Say what a name that has no unit and no value was probably meant to be, or return ""."""
        known = [*dict.fromkeys([*given, *self.declared_units])]
        defined = {str(each.left) for each in self.equations}
        is_stray = not set(given) <= set(self.names)
        suspects = [n for n in self.names if n not in known and (is_stray or n not in defined)]
        return name_advice((each.text for each in self.equations), suspects, known)

    def inputs_by_name(self, inputs: Any) -> dict[str, Any]:
        """Turn a mapping, or the columns of a table that the equations name, into a dict."""
        if hasattr(inputs, "columns"):
            return {name: inputs[name] for name in self.names if name in inputs.columns}
        if not isinstance(inputs, Mapping):
            raise InputError(
                'the inputs must be a mapping, such as {"q": measured(7.4, "W/m2", u="3%")}.'
            )
        return {str(name): value for name, value in inputs.items()}

    def in_declared_unit(self, name: str, value: Any) -> Any:
        """Give a plain number the unit that is declared for `name`."""
        if isinstance(value, int | float):
            return measured(value, self.units[self.checked_name(name)])
        return value

    def is_exact_constant(self, name: str) -> bool:
        return name in self.constants and not node_of(self.constants[name]).uncertain

    def constant_as_input(self, name: str) -> Result:
        """Return a constant ready for evaluation. An exact one stays out of the budget."""
        found = self.constants[name]
        if found.unit.offset and name in self.temperatures.differences:
            found = conform(self, name, found)
        if self.is_exact_constant(name):
            return Result(constant(si_value(found)), found.unit, name)
        return found

    def in_si(self, equation: Equation) -> tuple[Expr, Expr]:
        """Write both sides of an equation in `symbols`, for values in SI units."""
        return in_si(equation, self.symbols, lambda name: self._unit(name, equation.units))

    @property
    def functions(self) -> dict[str, Any]:
        """The tables and the user's functions that the equations call."""
        return {name: each.source for name, each in called_in(self.equations).items()}

    @property
    def used_declared_units(self) -> dict[str, Unit]:
        """The declared units, without those of names that are in no equation."""
        return {name: unit for name, unit in self.declared_units.items() if name in self.units}

    @cached_property
    def si_equations(self) -> list[tuple[Expr, Expr]]:
        """The left and right side of each equation, for values in SI units."""
        return [self.in_si(each) for each in self.equations]

    @cached_property
    def si_ranges(self) -> list[tuple[str, Expr]]:
        """The text of each valid range, and its condition for values in SI units."""
        return [(each.text, self.in_si(each)[0]) for each in self.valid]

    @cached_property
    def ambiguities(self) -> list[Ambiguity]:
        """The places where the equations and their units can be read in two ways."""
        return declared_ambiguities(self)

    @cached_property
    def solved(self) -> dict[tuple[str, frozenset[str]], Any]:
        """The cache of `solve`, by target and given names."""
        return {}

    @property
    def suggested_differences(self) -> frozenset[str]:
        """The temperatures that are read as differences only for the shape of an equation."""
        if self.temperatures.suggested is not None:
            return self.temperatures.suggested
        today = classify(self.equations, self.declared_units)
        return self.temperatures.differences - (today.differences - (today.suggested or set()))

    def __getstate__(self) -> dict[str, Any]:
        return {
            name: each for name, each in vars(self).items() if name not in ("ambiguities", "solved")
        }

    def _read(
        self, ordinary: list[Any], empirical: list[Any], supplied: Mapping[str, Definition]
    ) -> tuple[tuple[Equation, ...], list[Expr], dict[str, Result]]:
        """Read and label the equations. Collect the user's sympy symbols and the tables' errors."""
        if not 0 < len(ordinary) + len(empirical) <= limits.EQUATIONS:
            raise ModelError(f'a model has 1 to {limits.EQUATIONS} equations, such as "q = h*dT".')
        equations, users_symbols, typed = [], [], set()
        table_errors: dict[str, Result] = {}
        for kind, stated in (("equation", ordinary), ("empirical equation", empirical)):
            for place, each in enumerate(stated, 1):
                self.labels.append(f"{kind} {place}")
                with located(self.labels[-1]):
                    equation, symbols = read_equation(each, supplied, empirical=stated is empirical)
                    if equation is not each:
                        typed.update(equation.names)
                        equation, errors = with_table_errors(equation)
                        table_errors |= errors
                equations.append(self._with_units(equation))
                users_symbols += symbols
        if taken := typed.intersection(table_errors):
            raise ModelError(f"{min(taken)} is the name of a table's own error. Choose another.")
        return tuple(equations), users_symbols, table_errors

    def _read_range(self, stated: Any) -> Equation:
        with located("a valid range"):
            condition = read_condition(stated)
            for name in condition.names:
                self.checked_name(name)
        return self._with_units(condition)

    def _read_constant(self, name: str, value: Any) -> Result:
        """Check a constant. One that may be a difference keeps its scale, for the warning."""
        value = self.in_declared_unit(name, value)
        checked = conform(self, self.checked_name(name), value)
        in_doubt = name in self.suggested_differences and not is_pandas(value)
        return as_result(value).named(name) if in_doubt else checked

    def _with_units(self, equation: Equation) -> Equation:
        """Store an empirical equation's units in it, so that it keeps them in another model."""
        if not equation.empirical or equation.units:
            return equation
        units = {name: self.declared_units.get(name, parse_unit("")) for name in equation.names}
        return replace(equation, units=units)

    def _unit(self, name: str, units: Mapping[str, Unit]) -> Unit:
        unit = units.get(name, parse_unit(""))
        return unit.difference if name in self.temperatures.differences else unit

    def _search_range(self, name: str) -> Unknown:
        """Combine a quantity's bounds, sign and guess, in SI units."""
        unit = self.units[name]
        low, high = -np.inf, np.inf
        if name in self.bounds:
            ends = self.bounds[name]
            pair = isinstance(ends, list | tuple) and len(ends) == 2
            if not (pair and all(isinstance(e, int | float) for e in ends) and ends[0] < ends[1]):
                raise InputError(f"the bounds of {name} must be (low, high), not {ends!r}.")
            low, high = (unit.to_si(float(max(min(end, 1e300), -1e300))) for end in ends)
        if name in self.positive or name in self.temperatures.absolute:
            low = max(low, 0.0)
        guess = self.guesses.get(name)
        if guess is not None:
            guess = unit.to_si(number(f"the guess of {name}", guess, -1e300, 1e300, "in its unit"))
        low, high = -np.inf if low < -1e200 else low, np.inf if high > 1e200 else high
        return Unknown(name, unit, low, high, guess)


def system_of(model: Model) -> EquationSystem:
    """Return the data behind a model."""
    return model._system  # noqa: SLF001 (hidden from users alone)


def as_list(items: Any) -> list[Any]:
    """Accept one name or equation where several may be given."""
    single = isinstance(items, str | sp.Basic) or not isinstance(items, Iterable)
    return [items] if single else list(items)
