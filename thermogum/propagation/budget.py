"""The uncertainty budget: what each input, and each correlation, adds to the variance."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from itertools import combinations
from typing import TYPE_CHECKING

import numpy as np

from thermogum.propagation.graph.node import Array, Node, ancestry, forward, gradient, sources_of
from thermogum.propagation.graph.sources import Source, correlation_matrix
from thermogum.propagation.law_of_propagation import degrees_of_freedom, variance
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

    def variance_from(leaves: Sequence[Node], source: Source | None = None) -> float:
        chosen = variance(node, lambda leaf, t: leaf in leaves and source in (None, t.source))
        return _mean(chosen, valid)

    def share(amount: float) -> float:
        return amount / whole if whole else 0.0

    rows = []
    for name, leaves in inputs.items():
        sensitivity = _sensitivity(node, leaves, valid) / unit.scale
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


def budget_table(rows: Sequence[BudgetRow], unit: Unit) -> pd.DataFrame:
    """Put the budget of a result in `unit` into a pandas table."""
    import pandas as pd

    records = [
        asdict(replace(row, unit=None))
        | {"unit": row.unit.text if row.unit else ""}
        | {"sensitivity_unit": (unit / row.unit).text if row.unit else ""}
        for row in rows
    ]
    columns = [*BudgetRow.__dataclass_fields__]
    columns.insert(columns.index("contribution"), "sensitivity_unit")
    return pd.DataFrame(records, columns=columns, index=[row.input for row in rows])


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
    own = variance(leaf, lambda _, term: term.source in sources)
    if len(sources) > 1 and math.isfinite(dof):
        dof = float(degrees_of_freedom(leaf, own).min())
    value, u = unit.from_si(_mean(leaf.value, present)), math.sqrt(_mean(own, present)) / unit.scale
    return BudgetRow(name, label, value, u, unit, slope * unit.scale, contribution, share, dof)


def _rows_used(node: Node, leaves: Sequence[Node]) -> Array:
    """Mark the rows of an input that a scalar depends on; failing that, all with a value."""
    present = used = np.isfinite(leaves[0].value)
    if present.ndim and not node.value.ndim:
        used = present & np.any([gradient(node).get(leaf, 0 * present) != 0 for leaf in leaves], 0)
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


def _sensitivity(node: Node, leaves: Sequence[Node], valid: Array) -> float:
    if node.value.ndim:
        return _mean(forward(node, {leaf: np.ones(()) for leaf in leaves}), valid)
    with np.errstate(all="ignore"):
        return float(sum(np.sum(gradient(node).get(leaf, 0.0)) for leaf in leaves))


def are_correlated(first: Sequence[Node], second: Sequence[Node]) -> bool:
    """Tell whether two inputs share a source, or have correlated ones."""
    ours, theirs = sources_of(*first), sources_of(*second)
    if set(ours) & set(theirs):
        return True
    if not any(source.joint for source in (*ours, *theirs)):
        return False
    return bool(correlation_matrix([*ours, *theirs])[: len(ours), len(ours) :].any())


def _mean(values: Array, where: Array) -> float:
    with np.errstate(all="ignore"):
        return float(np.mean(values, where=where)) if where.any() else math.nan
