"""Reading a model file, and the catalogue entries and other files that it uses."""

import os
from collections.abc import Mapping
from contextvars import ContextVar
from dataclasses import replace
from pathlib import Path
from typing import Any

from thermogum.aliases import PathOrText
from thermogum.derivations.language.system import system_of
from thermogum.derivations.model import Model
from thermogum.errors import InputError, ModelError, located
from thermogum.models.catalogue.entry import Entry, entry_of
from thermogum.models.catalogue.registry import is_file_name, named_entry
from thermogum.models.files.declarations import Declarations
from thermogum.models.files.lookup_tables import read_tables
from thermogum.models.files.model_file import ModelFile, declarations_of
from thermogum.models.files.quantities import StatedQuantity, is_given, read_quantities
from thermogum.models.files.toml_tables import check_keys, read_toml, texts, typed

_KEYS = (
    *("title", "source", "use", "equations", "empirical", "valid", "outputs"),
    *("correlations", "simultaneous", "quantities", "components", "tables", "fit"),
)
_DEEPEST = 16
# The files that the outermost one has led to; None while a file is still being read.
_FILES_IN_USE: ContextVar[dict[Path, Entry | None]] = ContextVar("model files")


def read_model(path: PathOrText) -> ModelFile:
    """Read a model file: equations, quantities and outputs in TOML.

    Its text is checked and parsed, and never run. The manual's page on model files lists the keys.

    Parameters
    ----------
    path : str or path
        The file. Other files that it names in `use` are looked for from its folder.

    Returns
    -------
    ModelFile
        Call its `evaluate` for the results.

    Examples
    --------
    >>> import tempfile
    >>> from pathlib import Path
    >>> import thermogum as tg
    >>> text = '''
    ... equations = ["U = q/dT"]
    ... [quantities]
    ... U = { unit = "W/m2K" }
    ... q = { value = 10, unit = "W/m2", u = "3%" }
    ... dT = { value = 20, unit = "K" }
    ... '''
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = Path(folder, "wall.toml")
    ...     _ = path.write_text(text)
    ...     file = tg.models.read_model(path)
    >>> file.evaluate().results["U"]
    U = (0.500 ± 0.015) W/(m²·K)
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"give the path of a model file, not {path!r:.60}.")
    path = Path(path)
    with located(path.name):
        content = read_toml(path, _KEYS)
        quantities = read_quantities(content)
        model = _declared_model(content, quantities, path.parent)
        system = system_of(model)
        if not quantities.keys() <= {*model.names} and (advice := system.misread_names(quantities)):
            raise ModelError(advice)
        for name in quantities:
            with located(f"quantity {name}"):
                system.checked_name(name)
        fit = _read_fit(content)
        outputs = texts(content, "outputs", "U") or [
            name
            for name in model.names
            if not is_given(quantities.get(name, {}))
            and name not in model.constants
            and system.symbols[name].is_real
        ]
        with located("outputs"):
            outputs = [system.checked_name(name) for name in dict.fromkeys(outputs)]
        correlations = typed(content, "correlations", list, '[["T_i", "T_e", 0.5]]')
        if not all(isinstance(each, list) and len(each) == 3 for each in correlations):
            raise InputError('write correlations like [["T_i", "T_e", 0.5]].')
        return ModelFile(
            path.name,
            typed(content, "title", str, '"text"'),
            typed(content, "source", str, '"text"'),
            model,
            tuple(outputs),
            Declarations(quantities, correlations, _read_simultaneous(content), fit),
        )


def _declared_model(
    content: Mapping[str, Any], quantities: Mapping[str, StatedQuantity], folder: Path
) -> Model:
    """Declare the model of the file's own equations and of those that it uses."""

    def stated(key: str) -> dict[str, Any]:
        return {name: each[key] for name, each in quantities.items() if key in each}

    def unless_redeclared(numbers: Mapping[str, Any]) -> dict[str, Any]:
        """Keep an entry's bounds or guesses, unless the file changes their unit."""
        return {name: each for name, each in numbers.items() if name not in stated("unit")}

    ordinary = texts(content, "equations", "q = U*(T_i - T_e)")
    empirical = texts(content, "empirical", "h = 1.31*abs(dT)^(1/3)")
    valid = texts(content, "valid", "v <= 5")
    base = _used_models(content, folder)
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
        bounds=unless_redeclared(base.bounds if base else {}) | stated("bounds"),
        guesses=unless_redeclared(base.guesses if base else {}) | stated("guess"),
        functions=(system_of(base).functions if base else {}) | read_tables(content),
    )


def _used_models(content: Mapping[str, Any], folder: Path) -> Model | None:
    """Join the catalogue entries and files that `use` names into one model."""
    stated = content.get("use", [])
    total = None
    for entry in stated if isinstance(stated, list) else [stated]:
        with located("use"):
            table = entry if isinstance(entry, dict) else {"name": entry}
            check_keys(table, ("name", "rename"))
            names = typed(table, "rename", dict, '{ T_si = "T_se" }')
            name = typed(table, "name", str, '"a-catalogue-name"')
            model = (file_entry(folder / name) if is_file_name(name) else named_entry(name)).model
            model = model.renamed(**{old: typed(names, old, str, '"T_se"') for old in names})
            total = model if total is None else total + model
    return total


def _read_fit(content: Mapping[str, Any]) -> dict[str, Any]:
    """Check the table `[fit]`, and return it as arguments for `Model.fit`."""
    fit: dict[str, Any] = typed(content, "fit", dict, '{ measured = "y", parameters = ["a"] }')
    with located("[fit]"):
        check_keys(fit, ("measured", "parameters", "autocorrelated", "weights", "method"))
        typed(fit, "autocorrelated", bool, "true")
        if fit and not (typed(fit, "measured", str, '"y"') and texts(fit, "parameters", "a")):
            raise InputError('state both measured = "y" and parameters = ["a", "b"].')
        return fit | {"parameters": texts(fit, "parameters", "a")} if fit else {}


def _read_simultaneous(content: Mapping[str, Any]) -> list[list[str]] | None:
    """Read the groups of quantities that were observed together. Return None if none is stated."""
    if "simultaneous" not in content:
        return None
    stated = typed(content, "simultaneous", list, '[["V", "I"]]')
    groups = [stated] if stated and isinstance(stated[0], str) else stated
    found = [texts({"simultaneous": group}, "simultaneous", "V") for group in groups]
    names = [name for group in found for name in group]
    if len(set(names)) < len(names) or not all(found):
        raise InputError("simultaneous has an empty set or names a quantity twice. Correct it.")
    return found


def file_entry(path: Path) -> Entry:
    """Read a model file as a catalogue entry. Refuse files that use each other in a circle."""
    seen = _FILES_IN_USE.get({})
    key = path.resolve() if "\0" not in str(path) else path
    if found := seen.get(key):
        return found
    if key in seen or list(seen.values()).count(None) >= _DEEPEST:
        raise ModelError(
            f"{path.name} uses itself, or files use each other more than {_DEEPEST} deep. "
            "Take it out of `use`."
        )
    seen[key] = None
    token = _FILES_IN_USE.set(seen)
    try:
        seen[key] = found = _as_entry(path)
    finally:
        _FILES_IN_USE.reset(token)
    return found


def _as_entry(path: Path) -> Entry:
    """Make the entry. The file's single values become constants, which inputs may override."""
    file = read_model(path)
    stated = declarations_of(file)
    single = {
        name: each
        for name, each in stated.given.items()
        if isinstance(each.get("observations"), list) or not isinstance(each.get("value", []), list)
    }
    correlations = [each for each in stated.correlations if all(n in [*single] for n in each[:2])]
    groups = [group for group in stated.simultaneous or () if set(group) <= set(single)]
    constants = replace(file, _declarations=Declarations(single, correlations, groups)).inputs()
    own = system_of(file.model)
    model = Model(
        own.equations,
        own.used_declared_units,
        constants=own.constants | constants,
        about=own.about,
        valid=own.valid,
        positive=own.positive,
        bounds=own.bounds,
        guesses=own.guesses,
    )
    if not file.outputs:
        raise ModelError(f"{path.name} leaves nothing to solve for. Remove one of its values.")
    entry = entry_of(model, path.name, file.title, file.source, file.outputs)
    return replace(entry, given=tuple(dict.fromkeys([*entry.given, *stated.given])))
