"""A model solved for one unknown: its formula, sensitivities and combined uncertainty."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import sympy as sp

from thermogum.aliases import Correlations, InputsLike
from thermogum.derivations.language import functions as fn
from thermogum.derivations.language.functions import Expr
from thermogum.derivations.language.system import system_of
from thermogum.derivations.solving.sensitivity import symbol_of
from thermogum.derivations.solving.sequence import SolutionStep
from thermogum.derivations.solving.solved import SolvedSystem
from thermogum.errors import InputError, ModelError, listing, nearest
from thermogum.propagation.budget import are_correlated
from thermogum.propagation.result import Result
from thermogum.propagation.unwrapping import node_of, origin_of
from thermogum.units import Unit

if TYPE_CHECKING:
    from thermogum.derivations.model import Model
    from thermogum.derivations.typesetting.steps import Steps


class _ByName(dict[str, Expr]):
    """A sympy symbol finds the entry of its name."""

    def __missing__(self, key: Any) -> Expr:
        if isinstance(key, sp.Symbol):
            return self[key.name]
        raise KeyError(key)


@dataclass(frozen=True, eq=False, repr=False)
class Derivation:
    """A model solved for one quantity, in symbols. `Model.derive` makes it.

    All formulas are for values in coherent SI units, with temperatures in kelvin. In them u(x) is
    an input's standard uncertainty, s(x) its noise, and r(x, y) a correlation coefficient.

    Parameters
    ----------
    model : Model
        The model that was solved.
    target : str
        The quantity that it was solved for.
    inputs : tuple of str
        The given quantities that the target depends on, constants included.
    correlated : tuple of pairs
        The inputs that are taken as correlated.

    Examples
    --------
    >>> import thermogum as tg
    >>> tg.Model("y = a*b").derive("a", given=["y", "b"])
    <Derivation of a from y, b>
    """

    model: Model
    target: str
    inputs: tuple[str, ...]
    _steps: tuple[SolutionStep, ...]
    correlated: tuple[tuple[str, str], ...] = ()
    _series: frozenset[str] | None = None

    @cached_property
    def expression(self) -> Expr:
        """The formula for the target.

        Returns
        -------
        sympy.Expr
            The target in terms of the inputs. Where there is no closed form, it holds names
            that `intermediates` defines.

        Examples
        --------
        >>> import thermogum as tg
        >>> tg.Model("y = a*b").derive("y").expression
        a*b
        """
        return self._public(self._solved.expanded.expression)

    @cached_property
    def sensitivities(self) -> dict[str, Expr]:
        """The sensitivity coefficients, ∂target/∂input.

        Returns
        -------
        dict of sympy.Expr
            By the name or symbol of each input. For a series under a sum, it is the sensitivity
            to one row.

        References
        ----------
        JCGM 100:2008 (GUM), 5.1.3.

        Examples
        --------
        >>> import thermogum as tg
        >>> tg.Model("y = a*b").derive("y").sensitivities
        {'a': b, 'b': a}
        """
        found = self._solved.sensitivities(self._solved.expanded)
        return _ByName({name: self._public(slope) for name, slope in found.items()})

    @cached_property
    def sensitivity_units(self) -> dict[str, Unit]:
        """The unit of each sensitivity coefficient.

        Returns
        -------
        dict of Unit
            Coherent SI units, by the name of each input.

        Examples
        --------
        >>> import thermogum as tg
        >>> model = tg.Model("v = s/t", {"v": "m/s", "s": "km", "t": "h"})
        >>> print(model.derive("v").sensitivity_units["t"])
        m/s²
        """
        return self._solved.sensitivity_units

    @cached_property
    def uncertainty(self) -> Expr:
        """The formula for the combined standard uncertainty of the target.

        Returns
        -------
        sympy.Expr
            The law of propagation, with a term for each correlated pair.

        References
        ----------
        JCGM 100:2008 (GUM), 5.1.2 and 5.2.2.

        Examples
        --------
        >>> import thermogum as tg
        >>> tg.Model("y = a*b").derive("y").uncertainty
        sqrt(a**2*u(b)**2 + b**2*u(a)**2)
        """
        return self._root_of_variance()

    @cached_property
    def uncertainty_second_order(self) -> Expr:
        """The formula for the uncertainty with its second-order terms.

        Returns
        -------
        sympy.Expr
            It exists for independent inputs and equations with no sums.

        References
        ----------
        JCGM 100:2008 (GUM), note to 5.1.2.

        Examples
        --------
        >>> import thermogum as tg
        >>> tg.Model("y = a*b").derive("y").uncertainty_second_order
        sqrt(a**2*u(b)**2 + b**2*u(a)**2 + u(a)**2*u(b)**2)
        """
        weights = self._solved.second_order_weights(self._solved.expanded).items()
        terms = [w * symbol_of("u", a) ** 2 * symbol_of("u", b) ** 2 for (a, b), w in weights]
        return self._root_of_variance(*terms)

    @property
    def intermediates(self) -> list[Expr]:
        """The sympy equations of names left in the formulas: implicit ones, and very long ones."""
        self._solved.sensitivities(self._solved.expanded)  # This names the long derivatives.
        pairs = self._solved.expanded.definitions()
        return [sp.Eq(*map(self._public, pair), evaluate=False) for pair in pairs]

    @property
    def variables(self) -> tuple[str, ...]:
        """The names of the inputs, without the model's exact constants."""
        return self._solved.variables

    @property
    def steps(self) -> Steps:
        """The worked derivation, in symbols."""
        return self.worked()

    def worked(self, inputs: InputsLike | None = None, *, second_order: bool = False) -> Steps:
        """Write the derivation step by step, as a textbook would.

        Parameters
        ----------
        inputs : mapping or pandas.DataFrame, optional
            Values as for `Model.evaluate`. With them the steps go on to the numbers, the budget
            and the rounded result. Without them they stay in symbols.
        second_order : bool
            Whether to add the second-order terms of the note to GUM 5.1.2; False by default.

        Returns
        -------
        Steps
            They print as text, and can be written as Markdown, LaTeX or HTML.

        Examples
        --------
        >>> import thermogum as tg
        >>> print(tg.Model("y = 3*x").derive("y").worked({"x": tg.measured(2, u=0.05)})[-1])
        Result for y
          Round u to two significant digits, and the value to the same place:
          y = 6.00 ± 0.15   value ± standard uncertainty
          95 % interval: 5.71 to 6.29 (k = 1.96)
        """
        from thermogum.derivations.worked import worked

        subject = self._solved if inputs is None else self._evaluated(inputs)
        return worked([subject], second_order=second_order)

    def latex(self) -> str:
        """Write the solution, the sensitivities and the uncertainty as LaTeX.

        Returns
        -------
        str
            One aligned formula, without dollar signs around it.

        Examples
        --------
        >>> import thermogum as tg
        >>> tg.Model("y = a*b").derive("y").latex().splitlines()[0]
        '\\\\begin{aligned}'
        """
        from thermogum.derivations.typesetting.documents import aligned
        from thermogum.derivations.worked.notebook import summary_lines

        return aligned(summary_lines(self._solved), remarks=False)

    def __repr__(self) -> str:
        return f"<Derivation of {self.target} from {', '.join(self.inputs)}>"

    def _repr_html_(self) -> str:
        from thermogum.derivations.worked.notebook import derivation_html

        return derivation_html(self._solved)

    def _repr_latex_(self) -> str:
        return f"$${self.latex()}$$"

    def _evaluated(self, inputs: InputsLike) -> Result:
        """Evaluate, and check that the inputs have the correlations that the formulas assume."""
        given = self._solved.system.inputs_by_name(inputs)
        if lacking := [n for n in self.inputs if n not in {*given, *self.model.constants}]:
            raise InputError(f"no value is given for {listing(lacking)}. Add it to the inputs.")
        result = self.model.evaluate(self.target, {n: given[n] for n in self.inputs if n in given})
        nodes = {name: [node_of(each)] for name, each in origin_of(result).inputs.items()}
        for a, b in self.correlated:
            if a in nodes and b in nodes and not are_correlated(nodes[a], nodes[b]):
                raise InputError(
                    f"this derivation correlates {a} and {b}, but the inputs given do not. "
                    f"Pass correlated(inputs, [({a!r}, {b!r}, r)]) with the coefficient r."
                )
        return result

    def __reduce__(self) -> tuple[Any, ...]:
        return Derivation, tuple(vars(self)[name] for name in self.__dataclass_fields__)

    @cached_property
    def _solved(self) -> SolvedSystem:
        fields = self.target, self.inputs, self._steps, self.correlated, self._series
        return SolvedSystem(system_of(self.model), *fields)

    def _public(self, expression: Expr) -> Expr:
        """Rewrite an expression in plain symbols, or in those that the user declared it with."""
        return fn.substitute(expression, self._solved.system.public_symbols)

    def _root_of_variance(self, *more_terms: Expr) -> Expr:
        terms = self._solved.variance_terms(self._solved.expanded).values()
        return self._public(sp.sqrt(sp.Add(*terms, *more_terms)))


def solved_of(derivation: Derivation) -> SolvedSystem:
    """Return the data behind a derivation."""
    return derivation._solved  # noqa: SLF001 (hidden from users alone)


def correlated_pairs(pairs: Correlations, given: Collection[str]) -> tuple[Any, ...]:
    """Keep the two names of each correlation, and check that they are given."""
    for pair in (found := tuple(tuple(pair[:2]) for pair in pairs)):
        for name in pair:
            if name not in given:
                raise ModelError(f"the correlated {name!r} is not an input. {nearest(name, given)}")
    return found
