"""Published equations and correlations, by name. A model file's path can stand for a name.

>>> from thermogum.models import catalogue
>>> model = catalogue.load("ashrae", "convective-coefficient")
>>> round(model.evaluate("q_c", {"T_i": "22 degC", "T_si": "21 degC"}).value.magnitude, 2)
1.31
"""

from __future__ import annotations

import re
from functools import reduce
from operator import add
from pathlib import Path
from typing import TYPE_CHECKING

from thermogum.errors import InputError, ModelError, nearest
from thermogum.models.catalogue import natural, surface, transmittance, wind
from thermogum.models.catalogue.entry import Entry, entry_of
from thermogum.models.catalogue.files import file_entry

if TYPE_CHECKING:
    from thermogum.derivations.model import Model

__all__ = ["Entry", "entries", "find", "load", "register"]

GROUPS = {
    "surface": "Surface heat transfer",
    "transmittance": "U-values from temperatures alone",
    "michalak": "Natural convection, from Michalak (2021)",
    "jankovic": "Natural convection, from Janković et al. (2017)",
    "nardi": "Wind convection, from Nardi et al. (2020)",
    "own": "Your own",
}
_BUILT_IN = (*surface.ENTRIES, *transmittance.ENTRIES, *natural.ENTRIES, *wind.ENTRIES)
_registered: dict[str, Entry] = {}


def _key(name: str) -> str:
    return re.sub(r"[\s_]+", "-", name.strip().casefold())


_BY_NAME = {_key(name): each for each in _BUILT_IN for name in (each.name, *each.aliases)}


def entries(group: str | None = None) -> tuple[Entry, ...]:
    """All entries, or one group's, in the order of their sources. No model is declared.

    >>> len(entries("nardi"))
    57
    """
    if group is not None and group not in GROUPS:
        raise InputError(f"the catalogue has no group {group!r:.60}. {nearest(group, GROUPS)}")
    everything = (*_BUILT_IN, *_registered.values())
    return tuple(each for each in everything if group in (None, each.group))


def find(name: str | Path | Entry, *, folder: Path | None = None) -> Entry:
    """The entry of a name, in any case, or of a `.toml` file, whose path starts from `folder`.

    >>> find("c26")
    <Entry C26: h_c = 5.8 + 3.805*v>
    """
    if isinstance(name, Entry):
        return name
    if not isinstance(name, str | Path):
        raise InputError(f'name a catalogue entry with text such as "ashrae", not {name!r:.60}.')
    if isinstance(name, Path) or name.casefold().endswith(".toml"):
        return file_entry((folder or Path()) / name)
    if found := _BY_NAME.get(_key(name)) or _registered.get(_key(name)):
        return found
    raise ModelError(f"{name!r:.60} is not in the catalogue. {_offer(name)}")


def _offer(name: str) -> str:
    names = [each.name for each in entries()]
    holding = [each for each in names if len(name) > 2 and _key(name) in _key(each)]
    offer = nearest(name, holding or names)
    if holding or offer.startswith("Did"):
        return offer
    return "`thermogum models` lists the names; a model file's name ends in .toml."


def load(name: str | Path | Entry, *more: str | Path | Entry, folder: Path | None = None) -> Model:
    """The model of an entry, or of several as one system."""
    model: Model = reduce(add, (find(each, folder=folder).model for each in (name, *more)))
    return model


def register(name: str, model: Model, *, output: str, title: str = "", source: str = "") -> Entry:
    """Add a model under a name, for this process. It replaces an earlier one of your own.

    >>> import thermogum as tg
    >>> still = tg.Model(empirical=["h_c = 3"], units={"h_c": "W/m2K"})
    >>> register("still-air", still, output="h_c")  # doctest: +SKIP
    <Entry still-air: h_c = 3>
    """
    from thermogum.derivations.language.system import system_of
    from thermogum.derivations.model import Model

    if not (isinstance(name, str) and re.fullmatch(r"\w[\w -]*", name)):
        raise InputError(f"an entry's name has letters, digits and hyphens, unlike {name!r:.60}.")
    if _key(name) in _BY_NAME:
        raise InputError(f"{name!r} is a built-in entry. Choose another name.")
    if not isinstance(model, Model):
        raise InputError(f"an entry is made from a thermogum.Model, not {model!r:.60}.")
    _registered[_key(name)] = entry_of(
        model, name, title, source, (system_of(model).checked_name(output),)
    )
    return _registered[_key(name)]
