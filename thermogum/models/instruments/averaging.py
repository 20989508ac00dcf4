"""The mean of several sensors for one quantity, and what each of them gives alone."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from thermogum.arguments import argument
from thermogum.errors import InputError, UnitError, listing, located
from thermogum.models.common.analysis import Analysis, table, with_u
from thermogum.notes import Note, Severity
from thermogum.propagation.graph.node import Array, Leaf, Node, Term, ancestry, apply, noted
from thermogum.propagation.graph.sources import Source, new_id
from thermogum.propagation.inputs.containers import common_index
from thermogum.propagation.inputs.measured import Measured, as_result
from thermogum.propagation.result import Result
from thermogum.propagation.unwrapping import changed, node_of, si_value, si_variance
from thermogum.units import Unit, parse_unit

if TYPE_CHECKING:
    import pandas as pd

    from thermogum.aliases import InputLike

# Places on one wall differ by less: kelvin for temperatures, else a share of the reading.
_USUAL_KELVIN, _USUAL_SHARE = 2.0, 0.2


@dataclass(frozen=True, eq=False)
class MeanLeaf(Leaf):
    """An input that is a mean. It keeps its sensors by name, on the rows that all of them have."""

    sensors: tuple[tuple[str, Node], ...] = ()


def mean_of_sensors(sensors: Mapping[str, InputLike]) -> Measured:
    """Take the mean of several sensors for one quantity, row by row.

    Each sensor keeps its own errors. The error "disagreement" is added: for any result it is s/√n
    with n − 1 degrees of freedom, where s is the standard deviation of what the n sensors give
    alone. A row in which one sensor has no reading has no mean.

    Parameters
    ----------
    sensors : mapping
        Each sensor's readings by its name, from `measured` or `calibrated`.

    Returns
    -------
    Result
        An input for an analysis or a model, in the unit of the first sensor.

    References
    ----------
    JCGM 100:2008 (the GUM), 4.2.3. Michalak (2021) averages two plates and three thermometers.

    Examples
    --------
    >>> import thermogum as tg
    >>> plates = {"A": tg.measured(19.6, "W/m2", u=0.3), "B": tg.measured(20.4, "W/m2", u=0.3)}
    >>> tg.models.mean_of_sensors(plates)
    (20.00 ± 0.45) W/m²
    """
    if not isinstance(sensors, Mapping) or len(sensors) < 2:
        raise InputError('give two or more sensors by name, like {"A": first, "B": second}.')
    given = {}
    for name, readings in sensors.items():
        with located(f"sensor {name!r}"):
            given[str(name)] = as_result(readings)
            if node_of(given[str(name)]).leaf is None:
                raise InputError("it is computed. Give an input, from measured or calibrated.")
    mean = averaged(given)
    if exact := [repr(name) for name, each in given.items() if not node_of(each).uncertain]:
        text = f"No uncertainty is stated for {listing(exact)}, so the mean takes it as exact."
        return changed(mean, node=noted(node_of(mean), [Note(text, "taken-as-exact", option="u")]))
    return mean


def averaged(sensors: Mapping[str, Result]) -> Measured:
    """Make one input of several, with each one's errors and their disagreement."""
    unit, count = next(iter(sensors.values())).unit, len(sensors)
    if any(each.unit.dimension != unit.dimension for each in sensors.values()):
        units = listing(f"{name!r} in {str(x.unit) or 'no unit'}" for name, x in sensors.items())
        raise UnitError(f"the sensors measure different things: {units}. Check their units.")
    if len({each.shape for each in sensors.values()}) > 1:
        raise InputError("the sensors have different numbers of rows. Mark missing ones with NaN.")
    index = common_index(sensors)
    values = np.array([si_value(each) for each in sensors.values()])
    if np.isnan(mean := np.asarray(values.mean(axis=0))).all():
        raise InputError(f"no row has a reading of each of {listing(map(repr, sensors))}.")
    # 0 * mean is NaN where any sensor lacks a reading.
    nodes = {
        name: replace(node_of(each), value=np.asarray(si_value(each) + 0 * mean))
        for name, each in sensors.items()
    }
    terms = (*_own_errors(nodes), *_disagreement(values, count))
    notes = (*(note for node in nodes.values() for note in node.notes), *_doubts(nodes, unit))
    leaf = MeanLeaf(terms, unit=unit, sensors=tuple(nodes.items()))
    return Measured(Node(mean, leaf=leaf, notes=notes), unit, index=index)


def _own_errors(nodes: Mapping[str, Node]) -> Iterator[Term]:
    """Weigh each sensor's errors by 1/n. One that sensors share adds up, and keeps its name."""
    holders: dict[Source, list[tuple[str, Term]]] = {}
    for name, node in nodes.items():
        for term in node.terms:
            holders.setdefault(term.source, []).append((name, term))
    for source, held in holders.items():
        label = source.label if len(held) > 1 else f"{source.label}, {held[0][0]}"
        scale = sum(term.scale for _, term in held) / len(nodes)
        yield Term(replace(source, label=label), np.asarray(scale))


def _disagreement(values: Array, count: int) -> Iterator[Term]:
    """Split the sensors' scatter into n − 1 independent errors: each sensor against those before.

    These are Helmert's contrasts, whose squares add up to (n − 1)·s² for any linear result.
    """
    pool = new_id()
    for place in range(1, count):
        contrast = (values[place] - values[:place].mean(axis=0)) * np.sqrt(place / (place + 1))
        label = "disagreement" if count == 2 else f"disagreement {place}"
        source = Source(label=label, dof=count - 1, pool=pool)
        yield Term(source, np.asarray(contrast / np.sqrt(count * (count - 1))))


def _doubts(nodes: Mapping[str, Node], unit: Unit) -> list[str]:
    """Warn of sensors that differ by more than their places and their errors explain."""
    means = np.array([np.nanmean(node.value) for node in nodes.values()])
    size = max(float(np.nanmean(np.abs(node.value))) for node in nodes.values())
    is_temperature = unit.dimension == parse_unit("K").dimension
    u = max(float(np.sqrt(si_variance(_mean_of(node, unit)))) for node in nodes.values())
    if np.ptp(means) <= max(_USUAL_KELVIN if is_temperature else _USUAL_SHARE * size, 4 * u):
        return []
    pairs = zip(nodes, means, strict=True)
    found = listing(f"{name!r} {unit.from_si(mean):.3g} {unit}".strip() for name, mean in pairs)
    text = f"The sensors disagree: on average, {found}. "
    if means.min() < 0 < means.max():
        option = argument("reverse", of=list(nodes)[int(means.argmin())])
        text += f"If one is mounted backwards, change its sign, as with {option}. "
        text += "If it was reversed by mistake, leave that out."
        return [Note(text, "sensors-disagree", Severity.CHANGES_RESULT, "reverse")]
    text += "Check their constants, their contact, and whether one is on a thermal bridge."
    return [Note(text, "sensors-disagree", option="column")]


def _mean_of(node: Node, unit: Unit) -> Result:
    readings = Result(node, unit)
    return readings.mean() if readings.shape else readings


def sensor_table(analysis: Analysis) -> pd.DataFrame:
    """Show each sensor of a mean alone: its own mean, and the main result that it would give.

    The result is calculated again with that sensor in place of the mean. What the method chose from
    the data, such as the rows or a fit's weights, stays as it was.

    Parameters
    ----------
    analysis : Analysis
        An analysis of inputs from `mean_of_sensors`.

    Returns
    -------
    pandas.DataFrame
        A row for each sensor, with `input`, `sensor`, `mean`, `u(mean)`, `unit`, and the first
        result that is a single value, with its u. It is empty if no input is a mean.

    Examples
    --------
    >>> import thermogum as tg
    >>> plates = {"A": tg.measured(19.6, "W/m2", u=0.3), "B": tg.measured(20.4, "W/m2", u=0.3)}
    >>> inputs = {"q": tg.models.mean_of_sensors(plates), "T_i": 20, "T_e": 0}
    >>> tg.models.sensor_table(tg.models.u_value(None, inputs))["U"].round(2).tolist()
    [0.98, 1.02]
    """
    results = analysis.results
    main = next((name for name, each in results.items() if not each.shape), None)
    nodes = ancestry(*(node_of(each) for each in results.values()))
    means = {node.leaf.id: node.leaf for node in nodes if isinstance(node.leaf, MeanLeaf)}
    rows: list[dict[str, Any]] = []
    for leaf in means.values():
        for name, sensor in leaf.sensors:
            assert leaf.unit is not None
            row = {"input": leaf.name, "sensor": name}
            row |= with_u("mean", _mean_of(sensor, leaf.unit)) | {"unit": str(leaf.unit)}
            if main:
                row |= with_u(main, _alone(results[main], leaf, sensor))
            rows.append(row)
    return table(rows, "Each sensor alone", {main: results[main].unit.text} if main else {})


def _alone(result: Result, mean: MeanLeaf, sensor: Node) -> Result:
    """Compute a result again, with one sensor in place of the mean."""
    offset = sensor.value - np.mean([node.value for _, node in mean.sensors], axis=0)
    new: dict[Node, Node] = {}
    for node in ancestry(node_of(result)):
        if node.leaf and node.leaf.id == mean.id:
            new[node] = Node(np.asarray(node.value + offset), leaf=sensor.leaf)
        elif node.operation and any(parent in new for parent in node.parents):
            new[node] = apply(node.operation, *(new.get(each, each) for each in node.parents))
    return Result(new.get(node_of(result), node_of(result)), result.unit)
