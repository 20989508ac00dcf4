"""A catalogue entry: plain data, from which a Model is declared on first use."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

from thermogum.models.common.symbols import SIGMA, SYMBOLS

if TYPE_CHECKING:
    from thermogum.derivations.derivation import Derivation
    from thermogum.derivations.model import Model

_CONSTANTS = {"sigma": SIGMA}
# The air's transmittance, as FLIR's cameras store it.
_CONSTANTS |= {"X": 1.9, "alpha1": 0.006569, "alpha2": 0.01262}
_CONSTANTS |= {"beta1": -0.002276, "beta2": -0.00667}
_POSITIVE = ("eps", "v", "H", "L", "A", "P", "u_T")


@dataclass(frozen=True, eq=False, repr=False)
class Entry:
    """Published equations under a name, with their source and range of validity.

    `find`, `entries` and `register` return entries.

    Parameters
    ----------
    name : str
        The name in the catalogue.
    title : str
        What the equations describe.
    group : str
        The group that `entries` lists it under.
    source : str
        The publication, with the number of the equation or table.
    outputs : tuple of str
        The quantities that it gives, the main one first.
    given : tuple of str
        The quantities that it usually takes.
    equations : tuple of str
        Equations that hold in any units.
    empirical : tuple of str
        Equations that hold only for numbers in the units of `model.units`.
    valid : tuple of str
        Ranges of validity, in those units. A result outside them gets a warning.
    note : str
        What else to know before using it.
    aliases : tuple of str
        Other names that find it.

    Examples
    --------
    >>> import thermogum as tg
    >>> entry = tg.models.catalogue.find("ashrae")
    >>> entry.outputs, entry.given
    (('h_c',), ('T_i', 'T_si'))
    """

    name: str
    title: str
    group: str
    source: str
    outputs: tuple[str, ...]
    given: tuple[str, ...]
    equations: tuple[str, ...] = ()
    empirical: tuple[str, ...] = ()
    valid: tuple[str, ...] = ()
    note: str = ""
    aliases: tuple[str, ...] = ()
    _declared: Model | None = field(default=None)

    @cached_property
    def model(self) -> Model:
        """The entry's equations as a `Model`, which is declared on first use.

        Returns
        -------
        Model
            The same one each time.

        Examples
        --------
        >>> import thermogum as tg
        >>> tg.models.catalogue.find("hydraulic-diameter").model
        Model(['L = 4*A/P'])
        """
        if self._declared is not None:
            return self._declared
        from thermogum.derivations.language.equations import read_equation
        from thermogum.derivations.model import Model

        texts = (*self.equations, *self.empirical)
        used = {name for text in texts for name in read_equation(text, empirical=False)[0].names}
        known = {name: each for name, each in SYMBOLS.items() if name in used}
        return Model(
            self.equations,
            {name: each.unit for name, each in known.items()},
            empirical=self.empirical,
            constants={name: value for name, value in _CONSTANTS.items() if name in used},
            about={name: each.about for name, each in known.items()},
            valid=self.valid,
            positive=[name for name in _POSITIVE if name in used],
        )

    def derive(self, target: str | None = None) -> Derivation:
        """Solve the entry's equations for one quantity, in symbols.

        Parameters
        ----------
        target : str, optional
            By default the first output. If it is one of the usual inputs, the first output is taken
            as given in its place.

        Returns
        -------
        Derivation
            The solution, its sensitivity coefficients and its uncertainty formula.

        Examples
        --------
        >>> import thermogum as tg
        >>> tg.models.catalogue.find("hydraulic-diameter").derive("A").expression
        L*P/4
        """
        target = self.outputs[0] if target is None else target
        given = [self.outputs[0] if name == target else name for name in self.given]
        if target in self.model.constants and target not in self.given:
            given.append(self.outputs[0])
        return self.model.derive(target, given)

    def __repr__(self) -> str:
        return f"<Entry {self.name}: {'; '.join((*self.equations, *self.empirical))}>"


def entry_of(model: Model, name: str, title: str, source: str, outputs: tuple[str, ...]) -> Entry:
    """Make the entry for a model that a user has declared."""
    from thermogum.derivations.language.system import system_of

    defined = {each.left.name for each in model.equations if each.left.is_Symbol}
    not_given = {*defined, *outputs, *filter(system_of(model).is_exact_constant, model.names)}
    return Entry(
        name,
        title,
        "own",
        source,
        outputs,
        tuple(n for n in model.names if n not in not_given),
        tuple(each.text for each in model.equations if not each.empirical),
        tuple(each.text for each in model.equations if each.empirical),
        tuple(each.text for each in model.valid),
        _declared=model,
    )
