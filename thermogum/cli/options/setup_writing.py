"""--write-setup: the commented setup file that repeats a run."""

import datetime as dt
import json
import os
import re
import textwrap
from collections.abc import Iterator, Mapping
from enum import Enum
from pathlib import Path
from typing import Any

from thermogum.cli.options.setup_file import (
    OUTPUT_KEYS,
    Parameter,
    is_repeatable,
    may_be_written,
    names_file,
    parameters_by_key,
)
from thermogum.errors import InputError

_WIDTH = 100
_QUANTITIES = (
    "# Where each input comes from, and how uncertain it is. A column that is known by its name",
    '# needs no line. For example: q = { column = "Heat flux", u = "3%" }',
)


def check_setup_target(ctx: Any, target: Path) -> None:
    """Refuse to write over a file that the run uses, or over one that is no setup file."""
    from thermogum.reports.files import check_target

    used = [ctx.params["inputs_setup"]] if ctx.params["inputs_setup"] else []
    for each in parameters_by_key(ctx.command).values():
        used += [value for value in _values(ctx, each) if names_file(ctx, each, value)]
    check_target(target, map(Path, used))
    if target.is_file() and target.suffix.lower() != ".toml":
        raise InputError(f"{target} exists, and would be lost. Name the setup file like job.toml.")


def write_setup(
    ctx: Any, target: Path, tables: Mapping[str, Any], skipped: tuple[str, ...]
) -> None:
    """Write the run's options and `tables`. The `skipped` options are in the tables already."""
    from thermogum.reports.files import written_whole

    lines = [
        f"# Run this job with: thermogum {ctx.info_name} --setup {_one_line(target.name)}",
        "# Files are named from this file's folder. An option on the command line overrides a key.",
        "format = 1",
        f"command = {_toml(ctx.info_name)}",
    ]
    parameters = parameters_by_key(ctx.command)
    for key in sorted(parameters, key=lambda key: key not in ("model", "data")):
        if key not in skipped:
            lines += _option_lines(ctx, key, parameters[key], target.parent)
    for name, table in tables.items():
        if table or name == "quantities":
            lines += ["", *(_QUANTITIES if name == "quantities" else ()), f"[{name}]"]
            lines += _table_lines(name, table)
    with written_whole(target) as file:
        file.write("\n".join(lines) + "\n")


def _values(ctx: Any, parameter: Parameter) -> list[Any]:
    value = ctx.params[parameter.name]
    values = list(value or ()) if is_repeatable(parameter) else [value]
    return [
        x.value if isinstance(x, Enum) else x for x in values if x is not None and x is not False
    ]


def _option_lines(ctx: Any, key: str, parameter: Parameter, folder: Path) -> list[str]:
    """Write an option under its help text. Defaults are written too, in case they change."""
    values = [
        relative(folder, x) if names_file(ctx, parameter, x) else x for x in _values(ctx, parameter)
    ]
    if not values:
        return []
    line = _pair(key, values if is_repeatable(parameter) else values[0])
    if key in OUTPUT_KEYS and not may_be_written(values[0]):
        line = f"# {line}  (a setup file writes only to its own folder or below)"
    return ["", *(f"# {each}" for each in textwrap.wrap(parameter.help or key, _WIDTH - 2)), line]


def relative(folder: Path, name: str | Path) -> str:
    """Name a file from a folder, with slashes that every system reads."""
    path = Path(os.path.realpath(Path(name).parent), Path(name).name)
    try:
        return Path(os.path.relpath(path, os.path.realpath(folder))).as_posix()
    except ValueError:  # on another drive
        return path.as_posix()


def moved_report(table: Any, old: Path, new: Path) -> Any:
    """Copy a `[report]` table to a setup file in another folder: its photographs stay put."""

    def moved(photograph: Any) -> Any:
        if isinstance(photograph, dict):
            return {key: moved(x) if key == "file" else x for key, x in photograph.items()}
        if isinstance(photograph, list):
            return [*map(moved, photograph)]
        return relative(new, old / photograph) if isinstance(photograph, str) else photograph

    return {key: moved(value) if key == "photographs" else value for key, value in table.items()}


def _table_lines(name: str, table: Mapping[str, Any]) -> Iterator[str]:
    """Write a table's entries, each under its own heading if one is too long for a line."""
    lines = {key: _pair(key, value) for key, value in table.items()}
    if all(isinstance(x, dict) for x in table.values()) and any(
        len(x) > _WIDTH for x in lines.values()
    ):
        for key, entry in table.items():
            yield from ("", f"[{name}.{_key(key)}]", *(_pair(*each) for each in entry.items()))
    else:
        yield from lines.values()


def _pair(key: str, value: Any) -> str:
    line = f"{_key(key)} = {_toml(value)}"
    if len(line) > _WIDTH and isinstance(value, list):
        return "\n".join([f"{_key(key)} = [", *(f"    {_toml(each)}," for each in value), "]"])
    return line


def _key(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else _toml(name)


def _toml(value: Any) -> str:
    """Write a value as TOML, whose strings are JSON's but for one control character."""
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{_key(k)} = {_toml(each)}" for k, each in value.items()) + " }"
    if isinstance(value, list):
        return f"[{', '.join(map(_toml, value))}]"
    if isinstance(value, dt.date | dt.time):
        return value.isoformat()
    if isinstance(value, Path):  # an equation among the data files
        return _toml(value.as_posix())
    if isinstance(value, float):
        return repr(value)
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def _one_line(text: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in text)
