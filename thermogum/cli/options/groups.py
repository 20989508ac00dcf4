"""How options are declared: one by one, or as the fields of a dataclass that commands share."""

import functools
import inspect
from collections.abc import Callable
from contextvars import ContextVar
from dataclasses import fields, is_dataclass
from typing import Any

import typer

from thermogum.cli.options.wildcards import one_file

# The flags of the running command. A warning points to no other.
ACCEPTED_FLAGS: ContextVar[frozenset[str]] = ContextVar("accepted flags", default=frozenset())


def option(usage: str, text: str, panel: str | None = None, **settings: Any) -> Any:
    """Declare an option as --help shows it: "--step TIME", or "--json" for a switch.

    `settings` go to typer. `default=...` makes the option required.
    """
    flag, _, metavar = usage.partition(" ")
    default = settings.pop("default", None if metavar else False)
    settings |= {"metavar": metavar or " ", "help": text, "rich_help_panel": panel}
    return typer.Option(default, flag, **settings)


def file_option(flag: str, text: str, panel: str | None = None, **settings: Any) -> Any:
    """Declare an option that names a file to read."""
    return option(f"{flag} FILE", text, panel, callback=one_file, **settings)


def positional(name: str, text: str, callback: Any = None, default: Any = ...) -> Any:
    """Declare an argument that has no flag. `callback` expands its wildcards."""
    return typer.Argument(default, metavar=name, help=text, callback=callback)


def expand_groups(function: Callable[..., None]) -> Callable[..., None]:
    """Wrap a command so that typer sees each field of a dataclass parameter as an option."""
    own = inspect.signature(function).parameters.values()
    groups: dict[str, Any] = {p.name: p.annotation for p in own if is_dataclass(p.annotation)}
    keyword = inspect.Parameter.KEYWORD_ONLY
    parameters = [each.replace(kind=keyword) for each in own if each.name not in groups]
    for name, group in groups.items():
        for each in inspect.signature(group).parameters.values():
            parameters.append(each.replace(name=f"{name}_{each.name}", kind=keyword))

    def spread(**values: Any) -> None:
        for name, group in groups.items():
            stated = {f.name: values.pop(f"{name}_{f.name}") for f in fields(group)}
            values[name] = group(**stated)
        function(**values)

    functools.update_wrapper(spread, function, assigned=("__name__", "__doc__"))
    del vars(spread)["__wrapped__"]
    vars(spread)["__signature__"] = inspect.Signature(parameters)
    spread.__annotations__ = {each.name: each.annotation for each in parameters}
    return spread
