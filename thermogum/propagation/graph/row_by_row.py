"""Row-by-row steps: any function of the inputs of one row, with its slopes."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from thermogum.propagation.graph.allocation import empty_rows
from thermogum.propagation.graph.caching import cached, would_fit
from thermogum.propagation.graph.copying import copied
from thermogum.propagation.graph.node import Array, Node, Operation, Term, dot, times
from thermogum.propagation.graph.noise import NoisePattern

# Temporaries of this size stay in the processor's cache.
BLOCK = 24_000


def blocks(values: Sequence[Array], shape: tuple[int, ...]) -> Iterator[tuple[slice, list[Array]]]:
    """Yield the values, flattened to one shape, a block at a time. Scalars stay scalars."""
    flat = [v if v.ndim == 0 else spread(v, shape).reshape(-1) for v in values]
    for start in range(0, math.prod(shape), BLOCK):
        part = slice(start, start + BLOCK)
        yield part, [v[part] if v.ndim else v for v in flat]


def by_blocks(function: Callable[..., Array], *values: Array) -> Array:
    """Apply a function of one row to values that broadcast. A series gets memory of its own."""
    if not (shapes := {value.shape for value in values} - {()}):
        return np.asarray(function(*values))
    result = empty_rows(np.broadcast_shapes(*shapes))
    for part, block in blocks(values, result.shape):
        result.reshape(-1)[part] = function(*block)
    return result


def spread(values: Array, shape: tuple[int, ...]) -> Array:
    """Broadcast the values to a shape, at no cost if they have it."""
    return values if values.shape == shape else np.broadcast_to(values, shape)


def is_formula_of_inputs(node: Node) -> bool:
    """Tell whether each row of a series follows by one formula from that row of the inputs."""
    shape = node.value.shape
    return (
        isinstance(node.operation, Formula)
        and len(shape) == 1
        and all(p.leaf and p.value.shape in ((), shape) for p in node.parents)
        and all(t.source.shape in ((), p.value.shape) for p in node.parents for t in p.terms)
    )


def at_rows(node: Node, rows: slice | Array) -> Node:
    """Cut a formula of inputs down to some of its rows. Its noise sources keep their length."""

    def cut(values: Array) -> Array:
        return spread(values, node.value.shape)[rows] if values.ndim else values

    def cut_input(each: Node) -> Node:
        assert each.leaf is not None
        if not each.value.ndim:
            return each
        terms = tuple(Term(term.source, cut(term.scale)) for term in each.terms)
        return Node(cut(each.value), leaf=copied(each.leaf, terms=terms))

    return Node(node.value[rows], node.operation, tuple(map(cut_input, node.parents)))


class Formula(Operation):
    """A function of one row. Subclasses give `compute` and `slopes`, which broadcast."""

    def slopes(self, *values: Array) -> Sequence[Array]:
        """Compute the partial derivative to each parent."""
        raise NotImplementedError

    def raw_slopes(self, *values: Array) -> Sequence[Array]:
        """Compute the slopes with no care where they are not finite, if that is quicker."""
        return self.slopes(*values)

    def raw_probes(self, node: Node, *values: Array) -> Array:
        """Compute probes with no care where they are not finite, if that is quicker."""
        return self.probes(node, *values)

    def slopes_at(self, node: Node) -> list[Array]:
        """Give the slopes at the node's own values, from its cache if possible."""
        return list(cached(node, "slopes", lambda: self._all_slopes(node)))

    @np.errstate(all="ignore")
    def _all_slopes(self, node: Node) -> list[Array]:
        """Compute the slopes by blocks. One that is the same in all rows stays one number."""
        if not node.value.ndim:
            slopes = self.slopes(*[parent.value for parent in node.parents])
            return [np.asarray(slope, dtype=float) for slope in slopes]
        shape, found = node.value.shape, [np.zeros(())] * len(node.parents)
        for part, values in blocks([p.value for p in node.parents], shape):
            for index, slope in enumerate(self.slopes(*values)):
                if not found[index].ndim:
                    if not np.ndim(slope) and (not part.start or slope == found[index]):
                        found[index] = np.asarray(slope, dtype=float)
                        continue
                    earlier, found[index] = found[index], empty_rows(shape)
                    found[index].reshape(-1)[: part.start] = earlier
                found[index].reshape(-1)[part] = slope
        return [spread(each, shape) for each in found]

    def forward(self, node: Node, changes: Sequence[Array | None]) -> Array:
        pairs = zip(self.slopes_at(node), changes, strict=True)
        parts = (times(slope, change) for slope, change in pairs if change is not None)
        total = next(parts)
        for part in parts:
            total += part
        return total

    def reverse(self, node: Node, weights: Array) -> list[Array | None]:
        shapes = [parent.value.shape for parent in node.parents]
        if not would_fit(weights.nbytes * len(shapes)) and {*shapes} <= {(), weights.shape}:
            return self._reverse_by_blocks(node, weights)
        pairs = zip(self.slopes_at(node), node.parents, strict=True)
        return [
            _summed_to(times(slope, weights), parent.value.shape)
            if parent.value.ndim
            else dot(slope, weights)
            for slope, parent in pairs
        ]

    def _reverse_by_blocks(self, node: Node, weights: Array) -> list[Array | None]:
        """Do the same where the slopes of all rows are too many to keep."""
        found = [np.zeros(parent.value.shape) for parent in node.parents]
        for part, values in blocks([p.value for p in node.parents], weights.shape):
            for total, slope in zip(found, self.slopes(*values), strict=True):
                product = times(np.asarray(slope), weights.reshape(-1)[part])
                if total.ndim:
                    total.reshape(-1)[part] = product
                else:
                    total += product.sum()
        return [*found]

    def pattern(self, node: Node, parents: Sequence[NoisePattern | None]) -> NoisePattern | None:
        total = None
        for slope, parent in zip(self.slopes_at(node), parents, strict=True):
            if parent is None:
                continue
            scaled = parent.scaled(slope)
            total = total.plus(scaled, node.value.shape) if total and scaled else scaled
            if total is None:
                return None
        return total


def _summed_to(values: Array, shape: tuple[int, ...]) -> Array:
    """Undo broadcasting: a value used in many rows gets the sum of their sensitivities."""
    if values.shape == shape:
        return values
    values = values.sum(axis=tuple(range(values.ndim - len(shape))))
    stretched = tuple(axis for axis, size in enumerate(shape) if size == 1)
    return np.asarray(values.sum(axis=stretched, keepdims=True))


@dataclass(frozen=True)
class Arithmetic(Formula):
    """One of + - * / and ** between two results."""

    sign: str

    def compute(self, *values: Array) -> Array:
        functions = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide}
        return np.asarray(functions.get(self.sign, np.power)(*values))

    def is_linear(self, node: Node) -> bool:
        first, second = (parent.uncertain for parent in node.parents)
        linear = {"+": True, "-": True, "*": not (first and second), "/": not second}
        return linear.get(self.sign, False)

    def slopes(self, *values: Array) -> Sequence[Array]:
        a, b = values
        one = np.ones(())
        match self.sign:
            case "+":
                return one, one
            case "-":
                return one, -one
            case "*":
                return b, a
            case "/":
                return 1 / b, -a / b**2
        return b * a ** (b - 1), np.where(a == 0, 0.0, a**b * np.log(a))
