"""What arithmetic takes from a result, and gives back for a new one."""

from dataclasses import dataclass
from typing import Any

from thermogum.errors import InputError
from thermogum.propagation.graph.node import Array, Node
from thermogum.units import Unit


class OperandError(InputError, TypeError, ValueError):
    """An operand or a function that results do not support."""


@dataclass(frozen=True, eq=False)
class OnScale:
    """The SI value that a result would have if its temperatures counted from 0 °C or 0 °F."""

    value: Array
    scale: Unit


@dataclass(frozen=True, eq=False)
class Operand:
    """A node with its unit. `kind` says whether a value in kelvin is absolute or a difference."""

    node: Node
    unit: Unit
    index: Any = None
    kind: str = ""
    on_scale: OnScale | None = None
    name: str = ""

    @property
    def shape(self) -> tuple[int, ...]:
        return self.node.value.shape
