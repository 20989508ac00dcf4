"""Options that are read from a setup file. Each option's key follows from its declaration.

The key is the flag without its dashes, such as `date_order` for --date-order, so a new option needs
no work here. A file that an option names is found from the setup file's folder.
"""

import datetime as dt
import os
from collections.abc import Iterator, Mapping
from contextvars import ContextVar
from pathlib import Path
from typing import Any, get_args

from typer.core import TyperOption

from thermogum.cli.options.wildcards import is_equation
from thermogum.errors import InputError, listing, located, nearest
from thermogum.notes import Note, Severity

# A parameter of a command, as typer holds it.
Parameter = Any
TABLES = ("quantities", "components", "report")
# The flags whose own names mean something else in a setup file.
_OTHER_KEYS = {"--report": "report_file", "--format": "output_format"}
# Options that write a file.
OUTPUT_KEYS = ("csv", "report_file", "output")
_OUTPUT_SUFFIXES = (".html", ".htm", ".csv", ".xlsx", ".txt", ".md", ".tex")
_NO_KEY = ("--setup", "--write-setup", "--help")
# For these the command line adds to the file's list, which is too easily lost otherwise.
_ADDED_TO = ("exclude", "reverse", "missing")
_OFTEN_ADDED = ("data", "method", "exclude", "from", "to", "layers", "shift", "report_file", "csv")
# What the command that is running left unused of its setup file.
SETUP_NOTES: ContextVar[tuple[str, ...]] = ContextVar("setup notes", default=())


def parameters_by_key(command: Any) -> dict[str, Parameter]:
    """Give each of a command's options and arguments its key."""
    found = {}
    for each in command.params:
        if not isinstance(each, TyperOption):
            found[each.name] = each
        elif (flag := each.opts[0]) not in _NO_KEY:
            found[_OTHER_KEYS.get(flag, flag[2:].replace("-", "_"))] = each
    return found


def open_setup(path: Path) -> dict[str, Any]:
    """Read a setup file's TOML. A key may be written with dashes, like its flag."""
    from thermogum.models.files.toml_tables import read_toml, wrong_kind

    with located(path.name):
        content: dict[str, Any] = {}
        for stated, value in read_toml(path, None).items():
            key = stated.replace("-", "_")
            key = "report_file" if key == "report" and isinstance(value, str) else key
            if key in content:
                raise InputError(f"{key} is stated twice. Keep one.")
            content[key] = value
        if "equations" in content or isinstance(content.get("layers"), list | dict):
            raise wrong_kind("model" if "equations" in content else "layer")
        return content


def read_options(ctx: Any, path: Path) -> dict[str, Any]:
    """Read the values that a setup file gives to the running command's options, by their keys."""
    content, own = open_setup(path), parameters_by_key(ctx.command)
    commands = ctx.find_root().command.commands
    known = {key: None for each in commands.values() for key in parameters_by_key(each)}
    found, unused = {}, []
    with located(path.name):
        if (name := content.get("command", ctx.info_name)) not in [*commands]:
            raise InputError(f"there is no command {name!r:.60}. {nearest(name, commands)}")
        _refuse_misplaced(content, own)
        for key, value in content.items():
            if key in ("format", "command", *TABLES):
                continue
            if key not in known:
                raise InputError(f"{key!r:.60} is not a known key. {nearest(key, [*own, *TABLES])}")
            if key not in own or (name != ctx.info_name and not _is_about_data(own[key])):
                unused.append(key)
                continue
            with located(key):
                found[key] = _checked(ctx, own[key], key, value, path.parent)
    if unused:
        text = f"Not used from {path.name}, since meant for another command: {listing(unused)}."
        SETUP_NOTES.set((Note(text, "unused-key", Severity.ROUTINE),))
    return found


def _refuse_misplaced(content: Mapping[str, Any], keys: Mapping[str, Parameter]) -> None:
    """Refuse an option that was added at the file's end, where it is a part of the last table."""
    tables = [x for name in ("quantities", "report") if isinstance(x := content.get(name), dict)]
    tables += [each for table in tables for each in table.values() if isinstance(each, dict)]
    for key, value in (pair for table in tables for pair in table.items()):
        if key in _OFTEN_ADDED and key in keys and isinstance(value, str | list):
            raise InputError(f"{key} is an option. Move it to the top, above the first [table].")


def _is_about_data(parameter: Parameter) -> bool:
    """Tell whether an option means the same in every command."""
    return not isinstance(parameter, TyperOption) or parameter.name.startswith(
        ("inputs_", "reading_")
    )


def is_repeatable(parameter: Parameter) -> bool:
    return bool(parameter.multiple or parameter.nargs == -1)


def _checked(ctx: Any, parameter: Parameter, key: str, value: Any, folder: Path) -> Any:
    """Turn a key's value into what would be typed for its option."""
    if getattr(parameter, "is_flag", False):
        if not isinstance(value, bool):
            raise InputError(f"write true or false, without quotes, not {value!r:.60}.")
        return value
    texts = [*_as_typed(value, takes_pairs="=" in (parameter.metavar or ""))]
    if not is_repeatable(parameter) and len(texts) != 1:
        raise InputError("it takes one value, not a list.")
    if key in OUTPUT_KEYS and not may_be_written(texts[0]):
        raise InputError(
            f"a setup file may only write to its own folder or below, to a name that ends in "
            f"{listing(_OUTPUT_SUFFIXES, 'or')}. For {texts[0]!r:.60}, use {parameter.opts[0]}."
        )
    texts = [_found_from(folder, x) if names_file(ctx, parameter, x) else x for x in texts]
    return texts if is_repeatable(parameter) else texts[0]


def _as_typed(value: Any, *, takes_pairs: bool) -> Iterator[str]:
    """List a value's texts. A table such as { q = "3%" } stands for "q=3%"."""
    for item in value if isinstance(value, list) else [value]:
        if isinstance(item, dict) and takes_pairs:
            for name, each in item.items():
                yield from (f"{name}={text}" for text in _as_typed(each, takes_pairs=False))
        elif isinstance(item, bool) or not isinstance(item, str | int | float | dt.date | dt.time):
            raise InputError(f"write a number, or text in quotes, not {item!r:.60}.")
        else:
            yield str(item)


def names_file(ctx: Any, parameter: Parameter, value: Any) -> bool:
    """Tell whether an option's value is a file. Some take a model file or a catalogue's name."""
    declared = ctx.command.callback.__annotations__[parameter.name]
    if parameter.name in ("model", "data") and is_equation(str(value)):
        return False
    return _holds_path(declared) or str(value).lower().endswith(".toml")


def _holds_path(annotation: Any) -> bool:
    return annotation is Path or any(map(_holds_path, get_args(annotation)))


def _found_from(folder: Path, name: str) -> str:
    """Find a file from the setup file's folder, also if its name was typed on Windows."""
    path = folder / name
    return str(path if os.path.lexists(path) else folder / name.replace("\\", "/"))


def may_be_written(name: str) -> bool:
    """Tell whether a setup file, which may come from someone else, may name this as an output."""
    path = Path(name.replace("\\", "/"))
    return not path.anchor and ".." not in path.parts and path.suffix.lower() in _OUTPUT_SUFFIXES


def kept_beside(parameter: Parameter, key: str, stored: Any, typed: list[str]) -> list[str]:
    """List the file's values for a repeatable option that still hold beside the typed ones."""
    if key in _ADDED_TO:
        return list(stored)
    if "=" not in (parameter.metavar or ""):
        return []

    def name(pair: str) -> str:
        return pair.partition("=")[0].strip() if "=" in pair else ""

    return [each for each in stored if name(each) not in map(name, typed)]
