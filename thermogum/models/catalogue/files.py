"""A user's model file as an entry."""

from contextvars import ContextVar
from dataclasses import replace
from pathlib import Path

from thermogum.errors import ModelError
from thermogum.models.catalogue.entry import Entry, entry_of

_DEEPEST = 16
# The files that the outermost one has led to; None while a file is still being read.
_SEEN: ContextVar[dict[Path, Entry | None]] = ContextVar("model files")


def file_entry(path: Path) -> Entry:
    """The file's equations. Its single values become constants, which inputs may override."""
    seen = _SEEN.get({})
    key = path.resolve() if "\0" not in str(path) else path
    if found := seen.get(key):
        return found
    if key in seen or list(seen.values()).count(None) >= _DEEPEST:
        raise ModelError(
            f"{path.name} uses itself, or files use each other more than {_DEEPEST} deep. "
            "Take it out of `use`."
        )
    seen[key] = None
    token = _SEEN.set(seen)
    try:
        seen[key] = found = _read(path)
    finally:
        _SEEN.reset(token)
    return found


def _read(path: Path) -> Entry:
    from thermogum.derivations.language.system import system_of
    from thermogum.derivations.model import Model
    from thermogum.models.files.model_file import read_model
    from thermogum.models.files.quantities import is_given

    file = read_model(path)
    given = {name: each for name, each in file._quantities.items() if is_given(each)}
    single = {
        name: each
        for name, each in given.items()
        if isinstance(each.get("observations"), list) or not isinstance(each.get("value", []), list)
    }
    constants = replace(
        file,
        _quantities=single,
        _correlations=[
            each for each in file._correlations if all(n in [*single] for n in each[:2])
        ],
        _simultaneous=[group for group in file._simultaneous or () if set(group) <= set(single)],
    ).inputs()
    own = file.model
    model = Model(
        own.equations,
        system_of(own).used_declared_units,
        constants=own.constants | constants,
        about=own.about,
        valid=own.valid,
        positive=own.positive,
        bounds=own.bounds,
        guesses=own.guesses,
    )
    if not file.outputs:
        raise ModelError(f"{path.name} leaves nothing to solve for. Take a value out of it.")
    entry = entry_of(model, path.name, file.title, file.source, file.outputs)
    return replace(entry, given=tuple(dict.fromkeys([*entry.given, *given])))
