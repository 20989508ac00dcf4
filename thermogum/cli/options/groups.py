"""How options are declared: one by one, or as the fields of a dataclass that commands share."""

import copy
import dataclasses
import functools
import inspect
from collections.abc import Callable
from typing import Any, get_type_hints

import typer
from typer.core import TyperCommand, TyperOption

from thermogum.cli.options.wildcards import one_file
from thermogum.errors import InputError, listing

_ONE_PERIOD = "A run takes one period: run the command once for each."


class Command(TyperCommand):
    """Refuses two values for an option that takes one, where typer would keep the last."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        collecting = copy.copy(self)
        collecting.params = [copy.copy(each) for each in self.params]
        single = [
            each
            for each in collecting.params
            if isinstance(each, TyperOption) and not (each.multiple or each.is_flag)
        ]
        for each in single:
            each.multiple = True
        stated = collecting.make_parser(ctx).parse_args(list(args))[0]
        for each in single:
            if len(values := dict.fromkeys(stated.get(str(each.name), ()))) > 1:
                flag, shown = each.opts[0], (f"{value!r:.60}" for value in values)
                fix = _ONE_PERIOD if flag in ("--from", "--to") else "Keep one."
                times = "twice" if len(values) == 2 else "several times"
                raise InputError(f"{flag} is given {times}, as {listing(shown, most=4)}. {fix}")
        return super().parse_args(ctx, args)


def option(usage: str, text: str, panel: str | None = None, **settings: Any) -> Any:
    """Declare an option as --help shows it: "--step TIME", or "--json" for a switch.

    `settings` go to typer. `default=...` makes the option required.
    """
    flag, _, metavar = usage.partition(" ")
    default = settings.pop("default", None if metavar else False)
    return typer.Option(
        default, flag, metavar=metavar or " ", help=text, rich_help_panel=panel, **settings
    )


def file_option(flag: str, text: str, panel: str | None = None, **settings: Any) -> Any:
    """Declare an option that names a file to read."""
    return option(f"{flag} FILE", text, panel, callback=one_file, **settings)


def expand_groups(function: Callable[..., None]) -> Callable[..., None]:
    """Wrap a command so that typer sees each field of a dataclass parameter as an option."""
    hints = get_type_hints(function, include_extras=True)
    groups: dict[str, Any] = {n: h for n, h in hints.items() if dataclasses.is_dataclass(h)}
    keyword = inspect.Parameter.KEYWORD_ONLY
    parameters = [
        each.replace(kind=keyword, annotation=hints[name])
        for name, each in inspect.signature(function).parameters.items()
        if name not in groups
    ]
    for name, group in groups.items():
        types = get_type_hints(group, include_extras=True)
        parameters += [
            inspect.Parameter(
                f"{name}_{f.name}", keyword, default=f.default, annotation=types[f.name]
            )
            for f in dataclasses.fields(group)
        ]

    def spread(**values: Any) -> None:
        for name, group in groups.items():
            own = {f.name: values.pop(f"{name}_{f.name}") for f in dataclasses.fields(group)}
            values[name] = group(**own)
        function(**values)

    functools.update_wrapper(spread, function, assigned=("__name__", "__doc__"))
    del vars(spread)["__wrapped__"]
    vars(spread)["__signature__"] = inspect.Signature(parameters)
    spread.__annotations__ = {each.name: each.annotation for each in parameters}
    return spread
