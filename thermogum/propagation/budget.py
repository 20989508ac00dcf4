"""The uncertainty budget: what each input, and each correlation, adds to the variance."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import combinations
from typing import TYPE_CHECKING

import numpy as np

from thermogum.propagation.graph.node import (
    Array,
    Node,
    ancestry,
    compact,
    forward,
    gradient,
    sources_of,
    sum_of,
    times,
)
from thermogum.propagation.graph.row_by_row import Formula
from thermogum.propagation.graph.sources import Source, correlation_matrix
from thermogum.propagation.law_of_propagation import (
    degrees_of_freedom,
    has_unrelated_inputs,
    variance,
)
from thermogum.units import Unit

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class BudgetRow:
    """One input or component, or the correlation of two inputs, whose share may be negative.

    For a series, `value` is the mean, `u` and `contribution` are root mean squares over the
    rows used, and `sensitivity` is the response to an equal shift of all rows.
    """

    input: str
    component: str = ""
    value: float = math.nan
    u: float = math.nan
    unit: Unit | None = None
    sensitivity: float = math.nan
    contribution: float = math.nan
    share: float = 0.0
    dof: float = math.inf


def budget_rows(node: Node, unit: Unit, total: Array, *, components: bool) -> list[BudgetRow]:
    """Work out the budget in the units of the inputs and the result, largest share first."""
    valid = np.isfinite(total) if total.ndim else np.ones((), bool)
    whole = _mean(total, valid)
    inputs = _leaves_by_input(node)

    slopes = _slopes_by_input(node)

    def variance_from(leaves: Sequence[Node], source: Source | None = None) -> float:
        if slopes:
            terms = ((x, t) for x in leaves for t in x.terms if source in (None, t.source))
            squares = (_mean_square(slopes[x], term.scale, valid) for x, term in terms)
            return sum(squares, _mean(np.zeros(()), valid))
        chosen = variance(node, lambda leaf, t: leaf in leaves and source in (None, t.source))
        return _mean(chosen, valid)

    def share(amount: float) -> float:
        return amount / whole if whole else 0.0

    rows = []
    for name, leaves in inputs.items():
        sensitivity = _sensitivity(node, leaves, slopes, valid) / unit.scale
        for source in sources_of(leaves[0]) if components else (None,):
            amount = variance_from(leaves, source)
            contribution = math.sqrt(amount) / unit.scale
            figures = sensitivity, contribution, share(amount)
            rows.append(_row(name, leaves[0], _rows_used(node, leaves), source, *figures))
    sources = {name: sources_of(*leaves) for name, leaves in inputs.items()}
    uses = Counter(source for each in sources.values() for source in each)
    sharing = [name for name in inputs if any(uses[s] > 1 for s in sources[name])]
    for a, b in combinations(inputs if any(s.joint for s in uses) else sharing, 2):
        if are_correlated(first := inputs[a], second := inputs[b]):
            cross = variance_from(first + second) - variance_from(first) - variance_from(second)
            rows.append(BudgetRow(f"correlation({a}, {b})", share=share(cross)))
    return sorted(rows, key=lambda row: -row.share if math.isfinite(row.share) else -math.inf)


def budget_table(rows: Sequence[BudgetRow], unit: Unit, *, components: bool = True) -> pd.DataFrame:
    """Put the budget of a result in `unit` into a pandas table."""
    import pandas as pd

    columns = {}
    for name in BudgetRow.__dataclass_fields__:
        if name == "contribution":
            columns["sensitivity_unit"] = [(unit / r.unit).text if r.unit else "" for r in rows]
        columns[name] = [getattr(row, name) for row in rows]
    columns["unit"] = [row.unit.text if row.unit else "" for row in rows]
    if not components:
        del columns["component"]
    return pd.DataFrame(columns, index=columns["input"], dtype=None if rows else object)


def _row(
    name: str,
    leaf: Node,
    present: Array,
    source: Source | None,
    slope: float,
    contribution: float,
    share: float,
) -> BudgetRow:
    assert leaf.leaf is not None
    unit, label = leaf.leaf.unit, source.label if source else ""
    sources = [source] if source else sources_of(leaf)
    dof = min((each.dof for each in sources), default=math.inf)
    if unit is None:
        return BudgetRow(name, label, contribution=contribution, share=share, dof=dof)

    def own() -> Array:
        return variance(leaf, lambda _, term: term.source in sources)

    if len(sources) > 1 and math.isfinite(dof):
        dof = float(degrees_of_freedom(leaf, own()).min())
    terms = [term for term in leaf.terms if term.source in sources]
    if leaf.value.ndim and len(terms) == len(sources) and not any(s.joint for s in sources):
        square = sum(_mean_square(np.ones(()), term.scale, present) for term in terms)
    else:
        square = _mean(own(), present)
    value, u = unit.from_si(_mean(leaf.value, present)), math.sqrt(square) / unit.scale
    return BudgetRow(name, label, value, u, unit, slope * unit.scale, contribution, share, dof)


def _rows_used(node: Node, leaves: Sequence[Node]) -> Array:
    """Mark the rows of an input that a scalar depends on; failing that, all with a value."""
    present = np.isfinite(leaves[0].value)
    if node.value.ndim or not present.ndim:
        return np.asarray(present)
    slopes = gradient(node)
    matters = reduce(np.logical_or, (compact(slopes.get(x, np.zeros(()))) != 0 for x in leaves))
    used = present & matters if matters.ndim else present
    return np.asarray(used if used.any() else present)


def _leaves_by_input(node: Node) -> dict[str, list[Node]]:
    """Group the leaves by input. Two different inputs of one name are numbered."""
    found: dict[tuple[str, str], list[Node]] = {}
    for each in ancestry(node):
        if each.leaf and (each.leaf.name or each.terms):
            identity = each.leaf.id if each.terms or each.value.ndim else repr(float(each.value))
            found.setdefault((each.leaf.name or "input", identity), []).append(each)
    inputs: dict[str, list[Node]] = {}
    seen: Counter[str] = Counter()
    for (name, _), leaves in found.items():
        seen[name] += 1
        inputs[name if seen[name] == 1 else f"{name} ({seen[name]})"] = leaves
    return inputs


def _slopes_by_input(node: Node) -> dict[Node, Array]:
    """Give the slopes of a series that is a formula of unrelated inputs, and none of others."""
    formula = node.operation
    if not (node.value.ndim and isinstance(formula, Formula) and has_unrelated_inputs(node)):
        return {}
    slopes = dict(zip(node.parents, formula.slopes_at(node), strict=True))
    return slopes if len(slopes) == len(node.parents) else {}


def _sensitivity(
    node: Node, leaves: Sequence[Node], slopes: Mapping[Node, Array], valid: Array
) -> float:
    if slopes:
        return sum(_mean(slopes[leaf], valid) for leaf in leaves)
    if node.value.ndim:
        return _mean(forward(node, {leaf: np.ones(()) for leaf in leaves}), valid)
    with np.errstate(all="ignore"):
        return float(sum(sum_of(gradient(node)[x]) for x in leaves if x in gradient(node)))


def are_correlated(first: Sequence[Node], second: Sequence[Node]) -> bool:
    """Tell whether two inputs share a source, or have correlated ones."""
    ours, theirs = sources_of(*first), sources_of(*second)
    if set(ours) & set(theirs):
        return True
    if not any(source.joint for source in (*ours, *theirs)):
        return False
    return bool(correlation_matrix([*ours, *theirs])[: len(ours), len(ours) :].any())


def _mean(values: Array, where: Array) -> float:
    if not where.any():
        return math.nan
    with np.errstate(all="ignore"):
        chosen = _chosen(values, where)
        return sum_of(chosen) / chosen.size


def _mean_square(slope: Array, scale: Array, where: Array) -> float:
    """Average the square of slope times scale over the chosen rows."""
    if not where.any():
        return math.nan
    factor, rows = sorted((_chosen(slope, where), _chosen(scale, where)), key=np.ndim)
    if factor.ndim:
        factor, rows = np.ones(()), times(factor, rows)
    return float(times(factor, times(factor, np.vdot(rows, rows) / rows.size)))


def _chosen(values: Array, where: Array) -> Array:
    """Pick the chosen rows. What is the same in all rows stays one number."""
    values = compact(values)
    if not values.ndim or where.all():
        return values
    return np.asarray(np.broadcast_to(values, where.shape)[where])
