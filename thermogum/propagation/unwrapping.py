"""Access to what a Result holds. Users see none of it, so it is private there.

This is the only file that reads those private names; all other code calls these functions.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, TypeVar

from thermogum.propagation.arithmetic.temperatures import DIFFERENCE, temperature_kind
from thermogum.propagation.graph.copying import copied
from thermogum.propagation.graph.node import Array, Node, notes_in, release_values
from thermogum.units import Unit

if TYPE_CHECKING:
    from thermogum.propagation.arithmetic.operand import OnScale
    from thermogum.propagation.budget import BudgetRow
    from thermogum.propagation.inputs.type_b import Component
    from thermogum.propagation.monte_carlo.adaptive import MonteCarlo
    from thermogum.propagation.result import Result

AnyResult = TypeVar("AnyResult", bound="Result")


def is_result(value: object) -> bool:
    """Recognise a Result, for the files below it, which can't import the class."""
    return hasattr(value, "_node")


def node_of(result: Result) -> Node:
    """Return the node of the graph that computed the result."""
    return result._node


def si_value(result: Result) -> Array:
    """Return the estimate in SI units; a temperature is in kelvin."""
    return node_of(result).value


def si_variance(result: Result) -> Array:
    """Return u² in SI units."""
    return result._variance


def origin_of(result: Result) -> Any:
    """Return the derivation and the inputs that gave the result, if a model did."""
    return result._origin


def rows_used(result: Result) -> Array | None:
    """Return which rows went into a result of sums."""
    return result._used


def input_rows(result: Result) -> list[BudgetRow]:
    """Return the budget, with a row for each input."""
    return result._budget


def component_rows(result: Result) -> list[BudgetRow]:
    """Return the budget, with a row for each error component."""
    return result._components


def notes_of(result: Result) -> list[str]:
    """Return the warnings left on the way, without the costly check of nonlinearity."""
    return notes_in(node_of(result))


def changed(result: AnyResult, **fields: Any) -> AnyResult:
    """Copy a result with other fields, private ones by their plain names: `node=`, `name=`."""
    known = result.__dataclass_fields__
    return copied(result, **{n if n in known else f"_{n}": v for n, v in fields.items()})


def mixed_rows(series: Result, matrix: Any, unit: Unit | None = None) -> Result:
    """Multiply a series by a scipy sparse matrix, in SI units."""
    return series._mixed(matrix, unit)


def release(results: Iterable[Result], inputs: Iterable[Result]) -> None:
    """Free the memory of the long series between inputs and results, until they are read again."""
    release_values(map(node_of, results), keep=map(node_of, inputs))


def kind_of(result: Result) -> str:
    """Tell whether the result is known to be a temperature or a difference."""
    is_difference = getattr(result._origin, "is_difference", False)
    return temperature_kind(result.unit, DIFFERENCE if is_difference else result._kind)


def on_scale_of(result: Result) -> OnScale | None:
    """Return the value that arithmetic would have given with temperatures as plain °C or °F."""
    return result._on_scale


def components_of(result: Result) -> tuple[Component, ...]:
    """Return the error components that an input was stated with. A computed result has none."""
    return getattr(result, "_stated", ())


def verdict_of(sampled: MonteCarlo) -> str:
    """Say in words whether the linear result agrees with the Monte Carlo one."""
    return sampled._verdict


def differs_widely(sampled: MonteCarlo) -> bool:
    """Tell whether the linear interval is too far from the Monte Carlo one to be reported."""
    return sampled._differs_widely
