"""A model file: equations, quantities and outputs in TOML, evaluated into an analysis."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from thermogum.derivations.fitting import Fit
from thermogum.derivations.language.system import system_of
from thermogum.derivations.model import Model
from thermogum.errors import InputError, ModelError, listing, located, nearest
from thermogum.models.common.analysis import Analysis
from thermogum.models.common.plausibility import fahrenheit_doubts
from thermogum.models.files.quantities import (
    SHARED_ERROR_KEYS,
    Builder,
    Quantity,
    Readings,
    check_keys,
    is_given,
    overridden,
    read_quantities,
    read_toml,
    texts,
    typed,
)
from thermogum.propagation.inputs.correlations import correlated
from thermogum.propagation.inputs.measured import Measured, measured
from thermogum.propagation.inputs.type_a import simultaneous
from thermogum.propagation.result import Result
from thermogum.propagation.unwrapping import node_of, origin_of, rows_used, si_value
from thermogum.units import Unit, parse_unit
from thermogum.units.unit import turns_are_open

_KEYS = (
    *("title", "source", "use", "equations", "empirical", "valid", "outputs"),
    *("correlations", "simultaneous", "quantities", "components", "fit"),
)


@dataclass(frozen=True, eq=False)
class ModelFile:
    """A file's model with its quantities. `read_model` makes it."""

    name: str
    title: str
    source: str
    model: Model
    outputs: tuple[str, ...]
    _quantities: dict[str, Quantity] = field(repr=False)
    _correlations: list[Any] = field(repr=False, default_factory=list)
    _simultaneous: list[list[str]] | None = field(repr=False, default=None)
    _fit: dict[str, Any] = field(repr=False, default_factory=dict)

    def inputs(self, data: Any = None) -> dict[str, Result]:
        """The given quantities, as `Model.evaluate` takes them. `data` is a record or a table."""
        with located(self.name):
            return self._inputs(Builder(_columns_of(data)))

    def evaluate(self, data: Any = None) -> Analysis:
        """The outputs. `data` is a record or a pandas table with the named columns."""
        builder = Builder(_columns_of(data))
        with located(self.name):
            inputs = self._inputs(builder)
            fit = self._fitted(inputs)
            known = inputs | (fit.parameters if fit else {})
            results = {name: self._output(name, known) for name in self.outputs}
        rows = max((si_value(each).size for each in inputs.values() if each.shape), default=0)
        series = {name: result for name, result in results.items() if len(result.shape) == 1}
        if fit:
            name = self._fit["measured"]
            series |= {name: fit.observed, f"{name} fitted": fit.predicted}
        return Analysis(
            self.title or self.name,
            results,
            verdict=_fit_verdict(fit) if fit else "",
            warnings=builder.warnings + self._unused(inputs, results, fit),
            assumptions=builder.assumptions,
            series=series,
            time=getattr(data, "local_time", None) if not hasattr(data, "iloc") else None,
            rows_read=rows,
            rows_used=min((_rows_used(each, rows) for each in results.values()), default=rows),
            about={name: self.model.about[name] for name in results if name in self.model.about},
            details={"fit": fit} if fit else {},
        )

    def _with(self, changes: Mapping[str, Quantity]) -> ModelFile:
        """The file with quantities restated, as by command-line options."""
        for name in changes:
            with located("the options"):
                system_of(self.model).checked_name(name)
        return replace(self, _quantities=overridden(self._quantities, changes))

    def _unit(self, name: str) -> Unit:
        stated = self._quantities[name].get("unit")
        own = self.model.units[name]
        unit = (
            system_of(self.model).declared_units.get(name, own)
            if stated is None
            else parse_unit(stated)
        )
        return unit.difference if own.is_difference else unit

    def _as_stated(self, name: str, built: Measured, stated: Unit | None) -> Measured:
        """Keep the stated unit where it raises or settles a doubt, so that the model sees it."""
        if stated is None or stated == built.unit:
            return built
        kinds, node = system_of(self.model).temperatures, node_of(built)
        if name in system_of(self.model).suggested_differences:
            node = replace(node, value=np.asarray(node.value + stated.offset))
        else:
            is_open = stated.offset and name not in kinds.absolute
            settles = not stated.offset and any(
                name in d.settled_by for d in system_of(self.model).doubts
            )
            matters = is_open or settles or turns_are_open(stated, built.unit)
            if name in kinds.differences or not matters:
                return built
        return replace(built, _node=node, unit=stated, _stated=())

    def _inputs(self, builder: Builder) -> dict[str, Result]:
        inputs = {}
        builder.differences = system_of(self.model).temperatures.differences
        for name, quantity in self._quantities.items():
            if is_given(quantity):
                built = builder.build(name, quantity, self._unit(name))
                inputs[name] = self._as_stated(name, built, builder.stated_units.get(name))
            elif stated := quantity.keys() & {*SHARED_ERROR_KEYS, "noise", "column_unit"}:
                raise InputError(
                    f"{name} has {listing(sorted(stated))} but no value, observations or column. "
                    "Give it one, or leave that out if it is to be solved for."
                )
        silent = Builder(builder.column, differences=builder.differences)
        sets = {
            name: si_value(measured(silent.readings(name, q, self._unit(name))))
            for name, q in self._quantities.items()
            if "observations" in q
        }
        for group in self._simultaneous or ():
            for name in (name for name in group if name not in sets):
                raise InputError(
                    f"simultaneous names {name!r}, which has no observations. {nearest(name, sets)}"
                )
            inputs |= simultaneous(inputs, {name: sets[name] for name in group})
        builder.warnings += fahrenheit_doubts({name: inputs[name] for name in builder.unitless})
        if self._simultaneous is None:
            builder.warnings += _taken_as_independent(sets, self._correlations)
        with located("correlations"):
            return correlated(inputs, self._correlations)

    def _fitted(self, inputs: Mapping[str, Result]) -> Fit | None:
        if not self._fit:
            return None
        options = dict(self._fit)
        with located("[fit]"):
            return self.model.fit(
                options.pop("measured"), inputs, options.pop("parameters"), **options
            )

    def _output(self, name: str, known: Mapping[str, Result]) -> Result:
        if name in self._fit.get("parameters", ()):
            return known[name]
        given = {n: each for n, each in known.items() if n != self._fit.get("measured")}
        return self.model.evaluate(name, given)

    def _unused(
        self, inputs: Mapping[str, Result], results: Mapping[str, Result], fit: Fit | None
    ) -> list[str]:
        made = [*results.values(), *([fit.predicted] if fit else [])]
        used = {name for each in made if origin_of(each) for name in origin_of(each).inputs}
        idle = [name for name in inputs if name not in {*used, self._fit.get("measured")}]
        return [f"No output depends on {listing(idle, 'or')}."] if idle else []


def read_model(path: str | Path) -> ModelFile:
    """Read a model file. Its text is checked and parsed, and never run."""
    path = Path(path)
    with located(path.name):
        content = read_toml(path, _KEYS)
        quantities = read_quantities(content)
        model = _model(content, quantities, path.parent)
        for name in quantities:
            with located(f"quantity {name}"):
                system_of(model).checked_name(name)
        fit = _read_fit(content)
        outputs = texts(content, "outputs", "U") or [
            name
            for name in model.names
            if not is_given(quantities.get(name, {}))
            and name not in model.constants
            and system_of(model).symbols[name].is_real
        ]
        with located("outputs"):
            outputs = [system_of(model).checked_name(name) for name in dict.fromkeys(outputs)]
        correlations = typed(content, "correlations", list, '[["T_i", "T_e", 0.5]]')
        if not all(isinstance(each, list) and len(each) == 3 for each in correlations):
            raise InputError('write correlations like [["T_i", "T_e", 0.5]].')
        return ModelFile(
            path.name,
            typed(content, "title", str, '"text"'),
            typed(content, "source", str, '"text"'),
            model,
            tuple(outputs),
            quantities,
            correlations,
            _read_groups(content),
            fit,
        )


def _model(content: Mapping[str, Any], quantities: Mapping[str, Quantity], folder: Path) -> Model:
    def stated(key: str) -> dict[str, Any]:
        return {name: each[key] for name, each in quantities.items() if key in each}

    def kept(numbers: Mapping[str, Any]) -> dict[str, Any]:
        """Numbers in an entry's unit hold only while the file declares no other."""
        return {name: each for name, each in numbers.items() if name not in stated("unit")}

    ordinary = texts(content, "equations", "q = U*(T_i - T_e)")
    empirical = texts(content, "empirical", "h = 1.31*abs(dT)^(1/3)")
    valid = texts(content, "valid", "v <= 5")
    base = _used(content, folder)
    if base is None and not (ordinary or empirical):
        raise ModelError('there are no equations. Add a line like equations = ["q = U*dT"].')
    return Model(
        [*ordinary, *(base.equations if base else ())],
        (system_of(base).used_declared_units if base else {}) | stated("unit"),
        empirical=empirical,
        constants=base.constants if base else {},
        about=(base.about if base else {}) | stated("about"),
        valid=[*valid, *(base.valid if base else ())],
        positive=[
            *(base.positive if base else ()),
            *(n for n, p in stated("positive").items() if p),
        ],
        bounds=kept(base.bounds if base else {}) | stated("bounds"),
        guesses=kept(base.guesses if base else {}) | stated("guess"),
    )


def _used(content: Mapping[str, Any], folder: Path) -> Model | None:
    """The catalogue entries that `use` names, as one model."""
    stated = content.get("use", [])
    total = None
    for entry in stated if isinstance(stated, list) else [stated]:
        from thermogum.models.catalogue import load

        with located("use"):
            table = entry if isinstance(entry, dict) else {"name": entry}
            check_keys(table, ("name", "rename"))
            names = typed(table, "rename", dict, '{ T_si = "T_se" }')
            model = load(typed(table, "name", str, '"a-catalogue-name"'), folder=folder)
            model = model.renamed(**{old: typed(names, old, str, '"T_se"') for old in names})
            total = model if total is None else total + model
    return total


def _read_fit(content: Mapping[str, Any]) -> dict[str, Any]:
    fit: dict[str, Any] = typed(content, "fit", dict, '{ measured = "y", parameters = ["a"] }')
    with located("[fit]"):
        check_keys(fit, ("measured", "parameters", "autocorrelated", "weights"))
        typed(fit, "autocorrelated", bool, "true")
        if fit and not (typed(fit, "measured", str, '"y"') and texts(fit, "parameters", "a")):
            raise InputError('state both measured = "y" and parameters = ["a", "b"].')
        return fit | {"parameters": texts(fit, "parameters", "a")} if fit else {}


def _read_groups(content: Mapping[str, Any]) -> list[list[str]] | None:
    if "simultaneous" not in content:
        return None
    stated = typed(content, "simultaneous", list, '[["V", "I"]]')
    groups = [stated] if stated and isinstance(stated[0], str) else stated
    found = [texts({"simultaneous": group}, "simultaneous", "V") for group in groups]
    names = [name for group in found for name in group]
    if len(set(names)) < len(names) or not all(found):
        raise InputError("simultaneous has an empty set or names a quantity twice. Mend it.")
    return found


def _taken_as_independent(sets: Mapping[str, np.ndarray], correlations: list[Any]) -> list[str]:
    by_size: dict[int, list[str]] = {}
    for name, values in sets.items():
        if not any(name in each[:2] for each in correlations):
            by_size.setdefault(values.size, []).append(name)
    return [
        f"The observations of {listing(names)} are taken as independent. If they were made in "
        f"sets, add simultaneous = [{names}]; if not, simultaneous = [].".replace("'", '"')
        for names in by_size.values()
        if len(names) > 1
    ]


@dataclass(frozen=True)
class _TableColumn:
    name: str
    values: np.ndarray
    unit: Unit | None = None
    unreadable_unit: str | None = None
    warnings: tuple[str, ...] = ()


def _columns_of(data: Any) -> Callable[[str], Readings] | None:
    if data is None or not hasattr(data, "iloc"):
        return None if data is None else data.column

    def column(name: str) -> Readings:
        if name not in data.columns:
            raise InputError(f"there is no column {name!r}. {nearest(name, map(str, data))}")
        unit = data.attrs.get("units", {}).get(name)
        return _TableColumn(name, si_value(measured(data[name])), unit and parse_unit(unit))

    return column


def _is_series(quantity: Quantity) -> bool:
    return "column" in quantity or isinstance(quantity.get("value"), list)


def _rows_used(result: Result, rows: int) -> int:
    if (used := rows_used(result)) is not None:
        return int(used.sum())
    return int(np.isfinite(si_value(result)).sum()) if result.shape else rows


def _fit_verdict(fit: Fit) -> str:
    scatter = np.sqrt(np.nanmean(fit.residuals.magnitude**2))
    size = f"{scatter:.3g} {fit.observed.unit.difference}".strip()
    return f"The fit has R² = {fit.r_squared:.4f}; its residuals are {size} (root mean square)."
