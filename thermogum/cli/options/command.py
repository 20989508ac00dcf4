"""A command, with what all do around their own work: read a setup file, and write one."""

import copy
import secrets
from dataclasses import fields
from pathlib import Path
from typing import Any

import typer
from typer.core import TyperCommand, TyperOption

from thermogum.cli.options.groups import ACCEPTED_FLAGS
from thermogum.cli.options.inputs import QUANTITY_KEYS, InputOptions
from thermogum.cli.options.setup_file import (
    SETUP_NOTES,
    kept_beside,
    parameters_by_key,
    read_options,
)
from thermogum.cli.options.setup_writing import check_setup_target, moved_report, write_setup
from thermogum.cli.options.wildcards import one_file
from thermogum.errors import InputError, listing
from thermogum.progress import printing_with_progress

# With these options a run can be repeated only from its seed.
_RANDOM = ("output_monte_carlo", "output_trials")
_ONE_PERIOD = "A run takes one period: run the command once for each, or use --exclude."


class Command(TyperCommand):
    """Takes its options from the command line, and else from the setup file."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        ACCEPTED_FLAGS.set(frozenset(flag for each in self.params for flag in each.opts))
        SETUP_NOTES.set(())
        typed = self._typed(ctx, args)
        if not typed.get("inputs_setup") or typed.get("help"):
            return super().parse_args(ctx, args)
        path = one_file(Path(typed["inputs_setup"][0]))
        assert path is not None
        parameters, stored = parameters_by_key(self), read_options(ctx, path)
        ctx.default_map = {parameters[key].name: value for key, value in stored.items()}
        for key, value in stored.items():
            if (each := parameters[key]).multiple and typed.get(each.name):
                kept = kept_beside(each, key, value, typed[each.name])
                args = [*(f"{each.opts[0]}={text}" for text in kept), *args]
        try:
            return super().parse_args(ctx, args)
        except typer.BadParameter as error:
            for key in stored:
                if parameters[key] is error.param and not typed.get(parameters[key].name):
                    raise InputError(f"{path.name}, {key}: {error.message}") from None
            raise

    def _typed(self, ctx: Any, args: list[str]) -> dict[str, Any]:
        """List the typed values. Refuse two values where typer would keep the last."""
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
        return stated

    @printing_with_progress("Working")
    def invoke(self, ctx: Any) -> Any:
        values = ctx.params
        if not values.get("inputs_write_setup"):
            return super().invoke(ctx)
        check_setup_target(ctx, target := Path(values["inputs_write_setup"]))
        is_random = any(values.get(name) for name in _RANDOM)
        if is_random and values["output_seed"] is None:
            values["output_seed"] = secrets.randbelow(10**6)
        result = super().invoke(ctx)
        inputs = InputOptions(**{f.name: values[f"inputs_{f.name}"] for f in fields(InputOptions)})
        tables = inputs.as_tables()
        if inputs.setup and isinstance(report := inputs.setup_content.get("report"), dict):
            tables["report"] = moved_report(report, Path(inputs.setup).parent, target.parent)
        # --json is how one run is read, and no part of the job.
        write_setup(ctx, target, tables, (*QUANTITY_KEYS, "json"))
        return result
