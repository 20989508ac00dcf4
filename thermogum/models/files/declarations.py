"""What a model file states besides its equations, and the inputs that follow from that."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from thermogum.derivations.language.system import EquationSystem
from thermogum.errors import InputError, listing, located, nearest
from thermogum.models.common.plausibility import fahrenheit_doubts
from thermogum.models.files.building import InputBuilder
from thermogum.models.files.quantities import SHARED_ERROR_KEYS, StatedQuantity, is_given
from thermogum.notes import Note
from thermogum.propagation.inputs.correlations import correlated
from thermogum.propagation.inputs.measured import Measured, measured
from thermogum.propagation.inputs.type_a import simultaneous
from thermogum.propagation.result import Result
from thermogum.propagation.unwrapping import node_of, si_value
from thermogum.units import Unit, parse_unit
from thermogum.units.unit import turns_are_open

_OF_READINGS = ("noise", "column_unit", "calibration", "reverse")


@dataclass(frozen=True, eq=False)
class Declarations:
    """The checked contents of the model file's keys of the same names."""

    quantities: dict[str, StatedQuantity] = field(default_factory=dict)
    # Each is [name, name, coefficient].
    correlations: list[Any] = field(default_factory=list)
    # Groups of quantities that were observed together. None if the file does not say.
    simultaneous: list[list[str]] | None = None
    fit: dict[str, Any] = field(default_factory=dict)

    @property
    def given(self) -> dict[str, StatedQuantity]:
        """The quantities that have a value, observations or a column."""
        return {name: each for name, each in self.quantities.items() if is_given(each)}

    def inputs(self, system: EquationSystem, builder: InputBuilder) -> dict[str, Result]:
        """Build the given quantities with their correlations. The builder collects the notes."""
        inputs: dict[str, Result] = {}
        builder.quantities = self.given
        builder.differences = system.temperatures.differences
        for name, quantity in self.quantities.items():
            if is_given(quantity):
                built = builder.build(name, quantity, _unit_of(system, name, quantity))
                inputs[name] = _in_stated_unit(system, name, built, builder.stated_units.get(name))
            elif stated := quantity.keys() & {*SHARED_ERROR_KEYS, *_OF_READINGS}:
                raise InputError(
                    f"{name} has {listing(sorted(stated))} but no value, observations or column. "
                    "Give it one, or leave that out if it is to be solved for."
                )
        observations = {n: si_value(measured(each)) for n, each in builder.observations.items()}
        for group in self.simultaneous or ():
            for name in (name for name in group if name not in observations):
                hint = nearest(name, observations)
                raise InputError(f"simultaneous names {name!r}, which has no observations. {hint}")
            inputs |= simultaneous(inputs, {name: observations[name] for name in group})
        builder.warnings += fahrenheit_doubts({name: inputs[name] for name in builder.unitless})
        if self.simultaneous is None:
            builder.warnings += _independence_warnings(observations, self.correlations)
        with located("correlations"):
            return correlated(inputs, self.correlations)


def _unit_of(system: EquationSystem, name: str, quantity: StatedQuantity) -> Unit:
    """Find the unit of a quantity's bare numbers."""
    stated, own = quantity.get("unit"), system.units[name]
    unit = system.declared_units.get(name, own) if stated is None else parse_unit(stated)
    return unit.difference if own.is_difference else unit


def _in_stated_unit(
    system: EquationSystem, name: str, built: Measured, stated: Unit | None
) -> Measured:
    """Restore the unit that an input came in, where the model needs it to judge an ambiguity."""
    if stated is None or stated == built.unit:
        return built
    kinds, node = system.temperatures, node_of(built)
    if name in system.suggested_differences:
        node = replace(node, value=np.asarray(node.value + stated.offset))
    else:
        is_open = stated.offset and name not in kinds.absolute
        settles = not stated.offset and any(name in d.settled_by for d in system.ambiguities)
        matters = is_open or settles or turns_are_open(stated, built.unit)
        if name in kinds.differences or not matters:
            return built
    return replace(built, _node=node, unit=stated, _stated=())


def _independence_warnings(
    observations: Mapping[str, np.ndarray], correlations: list[Any]
) -> list[str]:
    """Warn of equally long lists of observations, since they may have been made together."""
    by_size: dict[int, list[str]] = {}
    for name, values in observations.items():
        if not any(name in each[:2] for each in correlations):
            by_size.setdefault(values.size, []).append(name)
    texts = (
        f"The observations of {listing(names)} are taken as independent. If they were made in "
        f"sets, add simultaneous = [{json.dumps(names, ensure_ascii=False)}]; if not, "
        "simultaneous = []."
        for names in by_size.values()
        if len(names) > 1
    )
    return [Note(text, "taken-as-independent") for text in texts]
