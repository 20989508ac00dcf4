"""A value together with the computation that made it.

Every result is a node in a graph whose leaves are the inputs. Sensitivities, Monte Carlo trials
and second-order terms are all walks over that graph, each linear in the rows.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from thermogum.propagation.graph.caching import cached, is_large
from thermogum.propagation.graph.copying import copied
from thermogum.propagation.graph.sources import Source, distinct, new_id
from thermogum.units import Unit

if TYPE_CHECKING:
    from thermogum.propagation.graph.noise import NoisePattern

Array = np.ndarray
# Rows from which a pass over memory is worth saving.
LONG = 100_000


@dataclass(frozen=True, eq=False)
class Term:
    """One source's effect on an input: error = scale * source.

    On a scalar, a noise source has a scale for each row, and their effects add up.
    """

    source: Source
    scale: Array


@dataclass(frozen=True, eq=False)
class Leaf:
    """What makes a node an input. Budgets list the named leaves and the uncertain ones."""

    terms: tuple[Term, ...] = ()
    name: str | None = None
    unit: Unit | None = None
    id: str = field(default_factory=new_id)


class Operation:
    """A differentiable step. Subclasses hold no data of the node, and must pickle."""

    def compute(self, *values: Array) -> Array:
        """Compute the value from the parents' values."""
        raise NotImplementedError

    def trials(self, node: Node, *values: Array) -> Array:
        """Compute for values with one more axis, the last, of Monte Carlo trials."""
        return self.compute(*values)

    def probes(self, node: Node, *values: Array) -> Array:
        """Compute trials for the automatic check of nonlinearity, which has to be quick."""
        return self.trials(node, *values)

    def forward(self, node: Node, changes: Sequence[Array | None]) -> Array:
        """Find the change of the value for small changes of the parents (None: no change)."""
        raise NotImplementedError

    def reverse(self, node: Node, weights: Array) -> list[Array | None]:
        """Find the sensitivity of sum(weights * value) to each element of each parent."""
        raise NotImplementedError

    def pattern(self, node: Node, parents: Sequence[NoisePattern | None]) -> NoisePattern | None:
        """Find how each row depends on one noise source; None if that takes over linear time."""
        return None

    def is_linear(self, node: Node) -> bool:
        """Tell whether the value is sure to be linear in the parents that are uncertain."""
        return False

    def work(self, node: Node) -> float:
        """Estimate the cost of one trial, in array elements."""
        return node.value.size


@dataclass(eq=False, repr=False)
class Node:
    """A value in SI units. It is never changed once made; `cache` holds what derives from it."""

    value: Array
    operation: Operation | None = None
    parents: tuple[Node, ...] = ()
    leaf: Leaf | None = None
    notes: tuple[str, ...] = ()
    cache: dict[str, Any] = field(default_factory=dict, init=False)
    uncertain: bool = field(init=False)

    def __post_init__(self) -> None:
        self.uncertain = bool(self.terms) or any(parent.uncertain for parent in self.parents)

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "value": self.value, "cache": {}}

    @property
    def terms(self) -> tuple[Term, ...]:
        return self.leaf.terms if self.leaf else ()


class _ReleasedValue:
    """Stands in for the value of a node that holds none, and computes it again."""

    def __get__(self, node: Node | None, owner: type) -> Any:
        if node is None:
            return self
        operation = node.operation
        assert operation is not None
        return cached(node, "value", lambda: [apply(operation, *node.parents).value])[0]


Node.value = _ReleasedValue()  # type: ignore[assignment]


def constant(value: Any) -> Node:
    """Make a node for an exact value in SI units."""
    return Node(np.asarray(value, dtype=float), leaf=Leaf())


@np.errstate(all="ignore")
def apply(operation: Operation, *parents: Node) -> Node:
    """Make the node that results from an operation on others."""
    return Node(np.asarray(operation.compute(*[p.value for p in parents])), operation, parents)


def release_values(roots: Iterable[Node], keep: Iterable[Node]) -> None:
    """Free the long values between the nodes to `keep` and the roots. They return when read.

    Only for steps that `apply` made, and that give the same value again.
    """
    kept = set(keep)
    for node in ancestry(*roots, stop=kept.__contains__):
        held = vars(node).get("value")
        if node.operation and node not in kept and held is not None and is_large(held):
            del node.value


class ValuesOf(Sequence[Array]):
    """The values of some nodes, which can be released in the meantime."""

    def __init__(self, nodes: Iterable[Node]) -> None:
        self.nodes = tuple(nodes)

    def __len__(self) -> int:
        return len(self.nodes)

    def __getitem__(self, place: Any) -> Any:
        return self.nodes[place].value


def noted(node: Node, notes: Iterable[str]) -> Node:
    """Copy the node with warnings, which every result built on it will repeat."""
    notes = tuple(notes)
    return replace(node, notes=node.notes + notes) if notes else node


def notes_in(root: Node) -> list[str]:
    """Collect the warnings of the node and of all that it depends on, each once."""
    return list(dict.fromkeys(note for node in ancestry(root) for note in node.notes))


def with_terms(node: Node, terms: Iterable[Term]) -> Node:
    """Copy an input's node with other error terms."""
    assert node.leaf is not None
    return replace(node, leaf=replace(node.leaf, terms=tuple(terms)))


def ancestry(*roots: Node, stop: Callable[[Node], bool] | None = None) -> list[Node]:
    """List all nodes that the roots depend on, parents first, not looking behind `stop`."""
    order: dict[Node, None] = {}
    stack: list[tuple[Node | None, Iterator[Node]]] = [(None, iter(roots))]
    while stack:
        child, parents = stack[-1]
        for node in parents:
            if node in order:
                continue
            if node.parents and (stop is None or not stop(node)):
                stack.append((node, iter(node.parents)))
                break
            order[node] = None
        else:
            stack.pop()
            if child is not None:
                order[child] = None
    return list(order)


def uncertain_leaves(*roots: Node) -> list[Node]:
    """List the inputs with error terms that the roots depend on."""
    return [node for node in ancestry(*roots) if node.terms]


def leaf_errors(leaves: Iterable[Node], draws: Mapping[Source, Array]) -> dict[Node, Array]:
    """Find the error of each leaf for one draw of some of the sources."""
    found = {}
    for leaf in leaves:
        if parts := [times(t.scale, draws[t.source]) for t in leaf.terms if t.source in draws]:
            found[leaf] = np.asarray(sum(part if leaf.value.ndim else part.sum() for part in parts))
    return found


def sources_of(*roots: Node) -> list[Source]:
    """List the sources of error that the roots depend on, each once."""
    cache = roots[0].cache if len(roots) == 1 else {}
    if "sources" not in cache:
        cache["sources"] = distinct(term.source for node in ancestry(*roots) for term in node.terms)
    return list(cache["sources"])


def replay(root: Node, values: Mapping[Node, Array]) -> dict[Node, Node]:
    """Compute again with other values at some nodes. Maps each changed node to its new self."""
    new: dict[Node, Node] = {}
    for node in ancestry(root, stop=values.__contains__):
        if node in values:
            new[node] = Node(np.asarray(values[node]), leaf=node.leaf or Leaf())
        elif node.operation and any(parent in new for parent in node.parents):
            new[node] = apply(node.operation, *(new.get(p, p) for p in node.parents))
    return new


def named(root: Node, name: str) -> Node:
    """Give a name to the inputs that have none yet."""
    new: dict[Node, Node] = {}
    for node in ancestry(root):
        if node.leaf and node.leaf.name is None and (node is root or node.terms):
            leaf = copied(node.leaf, name=name)  # It may be of a subclass.
            new[node] = Node(node.value, node.operation, node.parents, leaf, node.notes)
        elif any(parent in new for parent in node.parents):
            new[node] = replace(node, parents=tuple(new.get(p, p) for p in node.parents))
    return new.get(root, root)


def with_changed_terms(root: Node, change: Callable[[Term], Term | None]) -> Node:
    """Copy a graph with each error term of its inputs changed, or dropped for None."""
    new: dict[Node, Node] = {}
    for node in ancestry(root):
        if (terms := [*map(change, node.terms)]) != [*node.terms]:
            new[node] = with_terms(node, filter(None, terms))
        elif any(parent in new for parent in node.parents):
            new[node] = replace(node, parents=tuple(new.get(p, p) for p in node.parents))
    return new.get(root, root)


def forward(
    root: Node, changes: Mapping[Node, Array], order: Sequence[Node] | None = None
) -> Array:
    """Differentiate in forward mode: find the root's change for small changes at some nodes."""
    found = dict(changes)
    with np.errstate(all="ignore"):
        for node in order or ancestry(root):
            incoming = [found.get(parent) for parent in node.parents]
            if node.operation and node not in found and any(c is not None for c in incoming):
                found[node] = node.operation.forward(node, incoming)
    return np.broadcast_to(found.get(root, 0.0), root.value.shape)


def reverse(
    root: Node, weights: Array, stop: Callable[[Node], bool] | None = None
) -> dict[Node, Array]:
    """Differentiate in reverse mode: find the slope of sum(weights * root) to each leaf or stop."""
    found = {root: weights}
    with np.errstate(all="ignore"):
        for node in reversed(ancestry(root, stop=stop)):
            if node.operation is None or node not in found or (stop is not None and stop(node)):
                continue
            parts = node.operation.reverse(node, found.pop(node))
            for parent, part in zip(node.parents, parts, strict=True):
                if part is not None:
                    found[parent] = found[parent] + part if parent in found else part
    return found


def gradient(root: Node) -> dict[Node, Array]:
    """Find a scalar's sensitivity to each element of each leaf."""
    found: dict[Node, Array] = cached(root, "gradient", lambda: reverse(root, np.ones(())))
    return found


def run_trials(
    order: Sequence[Node], values: Mapping[Node, Array], *, quick: bool = False
) -> dict[Node, Array]:
    """Compute the nodes that depend on `values`, whose last axis is the trials."""
    found = dict(values)
    with np.errstate(all="ignore"):
        for node in order:
            if node.operation and node not in found and any(p in found for p in node.parents):
                inputs = [found[p] if p in found else p.value[..., None] for p in node.parents]
                step = node.operation.probes if quick else node.operation.trials
                found[node] = step(node, *inputs)
    return found


def compact(values: Array) -> Array:
    """Give the one number behind a view that repeats it in all rows. Leave other arrays alone."""
    return np.asarray(values.flat[0]) if values.size and not any(values.strides) else values


def sum_of(values: Array) -> float:
    """Add up all values, without visiting the rows of a view that repeats one number."""
    held = compact(values)
    return float(held.sum()) if held.ndim else float(held) * values.size


def lowest_of(values: Array) -> float:
    """Find the lowest value that is not NaN."""
    return float(np.fmin.reduce(values, axis=None) if values.ndim else values)


def all_finite(values: Array) -> bool:
    """Tell from their sum that all values are finite. Values so large that it overflows fail."""
    return math.isfinite(values.sum() if values.ndim else values)


def dot(a: Array, b: Array) -> Array:
    """Sum `times(a, b)`, if possible without holding the products in memory."""
    if not (a.ndim or b.ndim):
        return times(a, b)
    if a.ndim == 1 and a.size > LONG and (a.shape == b.shape or not b.ndim):
        with np.errstate(all="ignore"):
            many, few = (b, compact(a)) if b.ndim and a.strides == (0,) else (a, b)
            total = np.vdot(many, few) if few.ndim else sum_of(many) * few
        if np.isfinite(total):
            return np.asarray(total)
    return np.asarray(times(a, b).sum())


def times(a: Array, b: Array) -> Array:
    """Multiply so that zero wins over NaN and infinity: an unused or exact row adds nothing."""
    if not (a.ndim or b.ndim):
        return np.asarray(product(float(a), float(b)))
    with np.errstate(all="ignore"):
        plain = np.asarray(a * b)
        if all_finite(plain):
            return plain
    return np.where((a == 0) | (b == 0), 0.0, plain)


def product(x: float, y: float) -> float:
    """Multiply two numbers as `times` does."""
    return x * y if (x and y) or math.isfinite(x * y) else 0.0
