"""Pickles of earlier releases name modules, classes and attributes that have since moved.

This file maps them to today's, and nothing else knows the old names. After a move or a rename, add
a line here: tests/compatibility/test_pickles.py tells which. Names are below `thermogum.`.
"""

import importlib
import sys
from collections.abc import Callable, Sequence
from contextlib import suppress
from copy import copy
from functools import partial
from importlib.machinery import ModuleSpec, PathFinder
from types import ModuleType
from typing import Any

State = dict[str, Any]

MODULES = {
    "derivations.calculus": "derivations.language.calculus",
    "derivations.compiling": "derivations.numeric.compiling",
    "derivations.dimensions": "derivations.language.dimensions",
    "derivations.display": "derivations.worked.notebook",
    "derivations.documents": "derivations.typesetting.documents",
    "derivations.dynamics": "derivations.state_space.network",
    "derivations.dynamics_driving": "derivations.state_space.driving",
    "derivations.dynamics_fitting": "derivations.state_space.fitting",
    "derivations.dynamics_response": "derivations.state_space.response",
    "derivations.equations": "derivations.language.equations",
    "derivations.evaluation": "derivations.numeric.evaluation",
    "derivations.functions": "derivations.language.functions",
    "derivations.isolate": "derivations.solving.closed_form",
    "derivations.kernel": "derivations.numeric.kernel",
    "derivations.notation": "derivations.language.notation",
    "derivations.parser": "derivations.language.parser",
    "derivations.program": "derivations.numeric.program",
    "derivations.removable": "derivations.numeric.singularities",
    "derivations.roots": "derivations.numeric.roots",
    "derivations.sensitivity": "derivations.solving.sensitivity",
    "derivations.solving": "derivations.solving.sequence",
    "derivations.steps": "derivations.typesetting.steps",
    "derivations.structure": "derivations.solving.ordering",
    "derivations.temperatures": "derivations.language.temperatures",
    "models.advice": "models.common.positivity",
    "models.analysis": "models.common.analysis",
    "models.gap": "models.room.gap",
    "models.layer.readings": "models.layer.stretches",
    "models.layer.survey": "models.layer.starting_values",
    "models.modelfile": "models.files.model_file",
    "models.periods": "models.common.time_axis",
    "models.plausibility": "models.common.plausibility",
    "models.quantities": "models.files.quantities",
    "models.sensors": "models.catalogue.sensors",
    "models.slopes": "models.common.slopes",
    "models.studies": "models.files.studies",
    "models.symbols": "models.common.inputs",
    "models.transmittance.dynamic": "models.transmittance.dynamic.method",
    "models.transmittance.lags": "models.transmittance.dynamic.lags",
    "models.transmittance.readings": "models.transmittance.plate_series",
    "models.transmittance.regression": "models.transmittance.dynamic.regression",
    "models.transmittance.thermography": "models.thermography.campaigns",
    "models.transmittance.thermography_models": "models.thermography.equations",
    "models.transmittance.thermography_study": "models.thermography.wind_study",
    "propagation.caching": "propagation.graph.caching",
    "propagation.components": "propagation.inputs.type_b",
    "propagation.curvature": "propagation.nonlinearity",
    "propagation.display": "propagation.formatting",
    "propagation.distributions": "propagation.graph.distributions",
    "propagation.formula": "propagation.graph.row_by_row",
    "propagation.graph": "propagation.graph.node",
    "propagation.law": "propagation.law_of_propagation",
    "propagation.least_squares": "propagation.regression.least_squares",
    "propagation.linear": "propagation.graph.linear",
    "propagation.measured": "propagation.inputs.measured",
    "propagation.montecarlo": "propagation.monte_carlo.adaptive",
    "propagation.noise": "propagation.graph.noise",
    "propagation.observed": "propagation.inputs.type_a",
    "propagation.sampling": "propagation.monte_carlo.sampling",
    "propagation.scatter": "propagation.regression.scatter",
    "propagation.solution": "propagation.graph.solution",
    "propagation.sources": "propagation.graph.sources",
    "propagation.tally": "propagation.monte_carlo.histogram",
    "propagation.ufloats": "propagation.inputs.ufloats",
    "records.clock": "records.time.clock",
    "records.cutting": "records.table.splitting",
    "records.headers": "records.table.headers",
    "records.layout": "records.table.layout",
    "records.numbers": "records.table.numbers",
    "records.sources": "records.table.sources",
    "records.stamps": "records.table.timestamps",
    "records.table": "records.table.cells",
    "records.timing": "records.time.columns",
    "records.workbooks": "records.table.workbooks",
}

# "module:name" as released, and as it is now, where MODULES alone does not lead to it.
NAMES: dict[str, str] = {
    # propagation
    "propagation.tally:Tally": "propagation.monte_carlo.histogram:Histogram",
    # derivations
    "derivations.roots:System": "derivations.numeric.roots:ImplicitEquations",
    "derivations.roots:Unknown": "derivations.language.system:Unknown",
    # models.common and models.transmittance
    "models.transmittance.readings:Readings": "models.transmittance.plate_series:PlateSeries",
    "models.transmittance.sides:Sides": "models.common.boundaries:Boundaries",
    "models.transmittance.period:Period": "models.common.time_axis:TimeAxis",
    # other models
    "models.ring.parameters:Setting": "models.ring.parameters:Case",
    "models.ring.sensitivity:_Nearby": "models.ring.sensitivity:_NearbyCycles",
    "models.ring.switching:Path": "models.ring.switching:History",
    "models.room.coefficients:_Surface": "models.room.coefficients:SurfaceFit",
    # model files and typesetting
    "models.modelfile:read_model": "models.files.loading:read_model",
    "derivations.dynamics:_Table": "derivations.state_space.matrices:CompiledMatrix",
    "derivations.dynamics:_TimeConstants": "derivations.state_space.time_constants:_TimeConstants",
    "derivations.dynamics_response:Joined": "derivations.state_space.response:Concatenate",
    "derivations.dynamics_response:_Run": "derivations.state_space.response:_Discretised",
    "propagation.least_squares:_Problem": "propagation.regression.minimising:Problem",
    "derivations.steps:Line": "derivations.typesetting.blocks:Line",
    "derivations.steps:Prose": "derivations.typesetting.blocks:Prose",
    "derivations.steps:Table": "derivations.typesetting.blocks:Table",
    # records
    "records.stamps:DateOrderError": "records.time.date_order:DateOrderError",
}

# An analysis kept its working in a dict. By its topic, the dataclasses that it may now be.
WORKINGS: dict[str, tuple[str, ...]] = {
    # transmittance and thermography
    "uvalue": (
        "models.transmittance.plate_series:PlateWorking",
        "models.transmittance.comparison:ComparisonWorking",
    ),
    "lumped": ("models.transmittance.lumped:LumpedWorking",),
    "ncar": ("models.transmittance.ncar:NcarWorking",),
    "thermography": (
        "models.thermography.campaigns:ThermographyWorking",
        "models.thermography.wind_study:WindStudyWorking",
    ),
    # surface, room and gap
    "surface": ("models.surface.coefficients:SurfaceWorking",),
    "room": ("models.room.coefficients:RoomWorking",),
    "gap": ("models.room.gap:GapWorking",),
    "ring": ("models.ring.analysis:CycleWorking", "models.ring.synchronisation:MapWorking"),
    # layer, wall and ring
    "layer": ("models.layer.properties:LayerWorking",),
    "wall": ("models.wall.summary:DesignWorking", "models.wall.prediction:PredictionWorking"),
    # model files and studies
    "": ("models.files.model_file:FitWorking",),
}


def _renamed(**names: str) -> Callable[[State], State]:
    return lambda state: {names.get(key, key): value for key, value in state.items()}


def _analysis(state: State) -> State:
    details, steps = state["details"], state.get("_steps")
    if not isinstance(details, dict) or "_topic" not in state:
        return state
    for kind in map(_found, WORKINGS.get(state["_topic"], ())):
        with suppress(TypeError):
            # Some were stored ready made, and must pickle again.
            make = steps if steps is None or callable(steps) else partial(copy, steps)
            details = kind(**details, steps=make)
            return {k: v for k, v in state.items() if k[0] != "_"} | {"details": details}
    return state


def _model(state: State) -> State:
    """A model held its equation system's attributes itself, some of them as private ones."""
    if "_system" in state:
        return state
    system = object.__new__(_found("derivations.language.system:EquationSystem"))
    caches = ("_sides", "_ranges", "_derivations")
    vars(system).update({k.lstrip("_"): v for k, v in state.items() if k not in caches})
    return {k: v for k, v in state.items() if k[0] != "_"} | {"_system": system, "_derivations": {}}


def _origin(state: State) -> State:
    if "derivation" in state:
        state["solved"] = _found("derivations.derivation:solved_of")(state.pop("derivation"))
    return state


def _network(state: State) -> State:
    """A network held its matrix itself. Declaring it again gives the same one."""
    if "_space" in state:
        return state
    declare = _found("derivations.state_space.network:Network")
    return dict(vars(declare(state["model"], state["drives"], state["outputs"])))


def _model_file(state: State) -> State:
    if "_quantities" not in state:
        return state
    stated = [state.pop(key) for key in ("_quantities", "_correlations", "_simultaneous", "_fit")]
    return state | {"_declarations": _found("models.files.declarations:Declarations")(*stated)}


# For a class whose attributes have changed, by its name: from a stored state to today's.
STATES: dict[str, Callable[[State], State]] = {
    "Analysis": _analysis,
    # propagation
    "MonteCarlo": _renamed(_tally="_histogram"),
    # derivations
    "Model": _model,
    "Origin": _origin,
    # models.common and models.transmittance
    "PlateSeries": _renamed(sides="boundaries"),
    "Inputs": lambda state: {key.lstrip("_"): value for key, value in state.items()},
    # other models
    "Modes": _renamed(rest="steady", kicks="jumps"),
    "Trajectory": _renamed(_setting="_case", _path="_history"),
    "_NearbyCycles": _renamed(effort="max_switches"),
    # model files and typesetting
    "ModelFile": _model_file,
    "Network": _network,
    # records
}


def restore_state(self: object, state: State) -> None:
    """Serve as `__setstate__` of a class in STATES. Today's states pass unchanged."""
    vars(self).update(STATES[type(self).__name__](state))


def install() -> None:
    """Let `import` find the old modules, as pickle needs. Other imports are not touched."""
    sys.meta_path.insert(0, _OldModules())


class _OldModules:
    """Finds each old module: as today's of that name, or else as an empty one."""

    def __init__(self) -> None:
        names = {*MODULES, *(name.partition(":")[0] for name in NAMES)}
        self.names = {f"thermogum.{name}" for name in names}

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if name not in self.names:
            return None
        spec = PathFinder.find_spec(name, path) or ModuleSpec(name, None)
        spec.loader = _WithOldNames(spec.loader)  # type: ignore[assignment]
        return spec


class _WithOldNames:
    """Loads a module, and lets it answer for the names that it once had."""

    def __init__(self, loader: Any) -> None:
        self.loader = loader

    def __getattr__(self, name: str) -> Any:
        return getattr(self.loader, name)

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        if self.loader is not None:
            self.loader.exec_module(module)
        old = module.__name__.removeprefix("thermogum.")
        vars(module).setdefault("__getattr__", lambda name: _moved(old, name))


def _moved(module: str, name: str) -> Any:
    place = NAMES.get(f"{module}:{name}")
    if place is None and module in MODULES and not name.startswith("__"):
        place = f"{MODULES[module]}:{name}"
    if place is None or _is_submodule(module, name):
        raise AttributeError(f"module 'thermogum.{module}' has no attribute {name!r}")
    return _found(place)


def _found(place: str) -> Any:
    home, _, name = place.partition(":")
    return getattr(importlib.import_module(f"thermogum.{home}"), name)


def _is_submodule(module: str, name: str) -> bool:
    """`from package import submodule` asks for an attribute first, and must not get one."""
    path = vars(sys.modules[f"thermogum.{module}"]).get("__path__")
    return path is not None and PathFinder.find_spec(name, path) is not None
