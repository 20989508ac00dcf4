"""The entries by name: those that are built in, and those that a user has registered."""

import re
from difflib import get_close_matches

from thermogum.errors import InputError, ModelError, nearest
from thermogum.models.catalogue import camera, natural, surface, transmittance, wind
from thermogum.models.catalogue.entry import Entry

CORRELATION_GROUPS = natural.GROUPS | wind.GROUPS
GROUPS = {
    "surface": "Surface heat transfer",
    "transmittance": "U-values from temperatures alone",
    "camera": "Thermal cameras",
    **CORRELATION_GROUPS,
    "own": "Your own",
}
# A new correlation goes into the ENTRIES of the module for its topic.
_BUILT_IN = (
    *surface.ENTRIES,
    *transmittance.ENTRIES,
    *camera.ENTRIES,
    *natural.ENTRIES,
    *wind.ENTRIES,
)
_registered: dict[str, Entry] = {}


def _key(name: str) -> str:
    """Spell a name so that case, spaces and underscores do not matter."""
    return re.sub(r"[\s_]+", "-", name.strip().casefold())


_BY_NAME = {_key(name): each for each in _BUILT_IN for name in (each.name, *each.aliases)}


def all_entries() -> tuple[Entry, ...]:
    """List the built-in entries, and then the user's."""
    return (*_BUILT_IN, *_registered.values())


def is_file_name(name: str) -> bool:
    """Tell whether a name stands for a model file, and not for an entry."""
    return name.casefold().endswith(".toml")


def named_entry(name: str) -> Entry:
    """Look up a name or an alias. If it is unknown, suggest the nearest ones."""
    if found := _BY_NAME.get(_key(name)) or _registered.get(_key(name)):
        return found
    names = [each.name for each in all_entries()]
    containing = [each for each in names if len(name) > 2 and _key(name) in _key(each)]
    hint = "`thermogum models` lists the names; a model file's name ends in .toml."
    if containing or get_close_matches(name[:200].casefold(), [*map(str.casefold, names)]):
        hint = nearest(name, containing or names)
    raise ModelError(f"{name!r:.60} is not in the catalogue. {hint}")


def add_entry(entry: Entry) -> Entry:
    """Register a user's entry, in place of any earlier one of that name."""
    if _key(entry.name) in _BY_NAME:
        raise InputError(f"{entry.name!r} is a built-in entry. Choose another name.")
    _registered[_key(entry.name)] = entry
    return entry
