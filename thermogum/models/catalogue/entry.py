"""A catalogue entry: plain data, from which a Model is declared on first use."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

from thermogum.models.common.symbols import SYMBOLS

if TYPE_CHECKING:
    from thermogum.derivations.derivation import Derivation
    from thermogum.derivations.model import Model

_CONSTANTS = {"sigma": 5.670374419e-8}  # CODATA 2018
_POSITIVE = ("eps", "v", "H", "L", "A", "P", "u_T")


@dataclass(frozen=True, eq=False, repr=False)
class Entry:
    """Named equations with their source and range. `outputs` are derived from `given`.

    `empirical` equations and the ranges in `valid` hold for numbers in the model's units.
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
        """The first output, or another quantity. An input is solved for from that output."""
        target = self.outputs[0] if target is None else target
        given = [self.outputs[0] if name == target else name for name in self.given]
        if target in self.model.constants and target not in self.given:
            given.append(self.outputs[0])
        return self.model.derive(target, given)

    def __repr__(self) -> str:
        return f"<Entry {self.name}: {'; '.join((*self.equations, *self.empirical))}>"


def entry_of(
    model: Model, name: str, title: str, source: str, outputs: tuple[str, ...], group: str = "own"
) -> Entry:
    """The entry for a model that a user has declared."""
    from thermogum.derivations.language.system import system_of

    defined = {each.left.name for each in model.equations if each.left.is_Symbol}
    unknown = {*defined, *outputs}
    texts: Mapping[bool, tuple[str, ...]] = {
        kind: tuple(each.text for each in model.equations if each.empirical is kind)
        for kind in (False, True)
    }
    return Entry(
        name,
        title,
        group,
        source,
        outputs,
        tuple(
            n for n in model.names if n not in unknown and not system_of(model).is_exact_constant(n)
        ),
        texts[False],
        texts[True],
        tuple(each.text for each in model.valid),
        _declared=model,
    )
