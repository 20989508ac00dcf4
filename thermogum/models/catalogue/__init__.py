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

from thermogum.errors import InputError, nearest
from thermogum.models.catalogue.entry import Entry, entry_of
from thermogum.models.catalogue.registry import GROUPS as GROUPS
from thermogum.models.catalogue.registry import add_entry, all_entries, is_file_name, named_entry

if TYPE_CHECKING:
    from thermogum.derivations.model import Model

__all__ = ["Entry", "entries", "find", "load", "register"]


def entries(group: str | None = None) -> tuple[Entry, ...]:
    """List the entries of the catalogue, in the order of their sources.

    Parameters
    ----------
    group : str, optional
        One of "surface", "transmittance", "camera", "michalak" and "jankovic" (natural convection),
        "nardi" (wind convection) and "own" (those added by `register`). By default all are listed.

    Returns
    -------
    tuple of Entry
        The entries. This is quick, since none declares its model before it is used.

    Examples
    --------
    >>> import thermogum as tg
    >>> len(tg.models.catalogue.entries("nardi"))
    57
    """
    if group is not None and group not in GROUPS:
        raise InputError(f"the catalogue has no group {group!r:.60}. {nearest(group, GROUPS)}")
    return tuple(each for each in all_entries() if group in (None, each.group))


def find(name: str | Path | Entry, *, folder: Path | None = None) -> Entry:
    """Find an entry by its name, or read a model file as an entry.

    Parameters
    ----------
    name : str, Path or Entry
        A name or an alias in any case, or the path of a `.toml` file. The file's single values
        become constants, which inputs may override. An entry is returned as it is.
    folder : Path, optional
        Where a relative path starts from. By default it is the working directory.

    Returns
    -------
    Entry
        The equations with their source and range.

    Examples
    --------
    >>> import thermogum as tg
    >>> tg.models.catalogue.find("c26")
    <Entry C26: h_c = 5.8 + 3.805*v>
    """
    if isinstance(name, Entry):
        return name
    if not isinstance(name, str | Path):
        raise InputError(f'name a catalogue entry with text such as "ashrae", not {name!r:.60}.')
    if isinstance(name, str) and not is_file_name(name):
        return named_entry(name)
    from thermogum.models.files.loading import file_entry

    return file_entry((folder or Path()) / name)


def load(name: str | Path | Entry, *more: str | Path | Entry, folder: Path | None = None) -> Model:
    """Return the model of an entry, or of several entries as one system.

    Parameters
    ----------
    name : str, Path or Entry
        An entry or a model file, as `find` takes it.
    *more : str, Path or Entry
        Further ones. A symbol that they share is the same quantity.
    folder : Path, optional
        Where a relative path starts from. By default it is the working directory.

    Returns
    -------
    Model
        The equations of all the entries.

    Examples
    --------
    >>> import thermogum as tg
    >>> model = tg.models.catalogue.load("ashrae", "convective-coefficient")
    >>> round(model.evaluate("q_c", {"T_i": "22 degC", "T_si": "21 degC"}).value.magnitude, 2)
    1.31
    """
    model: Model = reduce(add, (find(each, folder=folder).model for each in (name, *more)))
    return model


def register(name: str, model: Model, *, output: str, title: str = "", source: str = "") -> Entry:
    """Add your own model to the catalogue, until Python exits.

    Parameters
    ----------
    name : str
        Letters, digits and hyphens. It can't be a built-in name, and replaces an earlier entry
        of your own.
    model : Model
        The equations. Use the catalogue's symbols, such as `T_i` and `T_si`, if an analysis is
        to take it as a correlation.
    output : str
        The quantity that it gives, such as "h_c".
    title, source : str, optional
        What it is and where it comes from, for reports.

    Returns
    -------
    Entry
        The new entry, in the group "own".

    Examples
    --------
    >>> import thermogum as tg
    >>> still = tg.Model(empirical=["h_c = 3"], units={"h_c": "W/m2K"})
    >>> tg.models.catalogue.register("still-air", still, output="h_c")  # doctest: +SKIP
    <Entry still-air: h_c = 3>
    """
    from thermogum.derivations.language.system import system_of
    from thermogum.derivations.model import Model

    if not (isinstance(name, str) and re.fullmatch(r"\w[\w -]*", name)):
        raise InputError(f"an entry's name has letters, digits and hyphens, unlike {name!r:.60}.")
    if not isinstance(model, Model):
        raise InputError(f"an entry is made from a thermogum.Model, not {model!r:.60}.")
    outputs = (system_of(model).checked_name(output),)
    return add_entry(entry_of(model, name, title, source, outputs))
