"""The command line. Each command imports its heavy parts only when it runs.

commands/         one module for each command; list a new one in `_COMMANDS` below
gathering.py      from the options and the data files to the inputs of an analysis
images.py         the same for thermal images, and the path of `uvalue` that takes them
model_argument.py the model of evaluate, derive, plan and sweep: a file, equations or a name
wall_columns.py   recognises the columns of `uvalue` by their names
options/          the options that commands share, their spelling, and their keys in a setup file
job.py            the state of one run: data, inputs, warnings and assumptions
"""

import gc
import importlib
import io
import os
import sys
from collections.abc import Sequence
from typing import Annotated

import typer

from thermogum import __version__
from thermogum._markup import harmless
from thermogum.arguments import SPELLING
from thermogum.cli.job import CURRENT_JOB
from thermogum.cli.options.command import Command
from thermogum.cli.options.flags import as_flag
from thermogum.cli.options.groups import expand_groups
from thermogum.cli.options.output import ARGUMENTS
from thermogum.errors import ThermogumError

# In the order of --help. Each is a function of that name, in commands/ under that name.
_COMMANDS = (
    *(
        "uvalue",
        "design",
        "thermogram",
        "wind",
        "surface",
        "layer",
        "predict",
        "room",
        "gap",
        "ring",
    ),
    *("evaluate", "derive", "plan", "sweep", "models", "inspect", "lessons"),
)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"thermogum {__version__}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Measurement uncertainty in building heat transfer, from equations with units.

    To begin, check how your logger file is read with `thermogum inspect wall.csv`, then run
    `thermogum uvalue wall.csv`. Add `--help` to any command to see its options.
    """


def application(names: Sequence[str] = _COMMANDS) -> typer.Typer:
    """Build the typer application from the named commands."""
    app = typer.Typer(
        callback=_root,
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode="markdown",
        context_settings={"help_option_names": ["--help", "-h"]},
    )
    for name in names:
        module = importlib.import_module(f"{__name__}.commands.{name}")
        app.command(name, cls=Command)(expand_groups(getattr(module, name)))
    return app


def _needed(arguments: Sequence[str]) -> Sequence[str]:
    """Name the commands to build, which takes time. A setup file may hold the keys of any."""
    has_setup = any(each.startswith("--setup") for each in arguments)
    return [name for name in arguments[:1] if name in _COMMANDS and not has_setup] or _COMMANDS


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command. The status is 0 for a result and 2 for input that can't be used."""
    arguments = list(sys.argv[1:] if arguments is None else arguments)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # Windows gives a pipe or a file its local code page, which lacks most symbols.
            encoding = stream.encoding if stream.isatty() else "utf-8"
            stream.reconfigure(encoding=encoding, errors="backslashreplace")
    ARGUMENTS.set(arguments)
    spelling = SPELLING.set(as_flag)
    CURRENT_JOB.set(None)
    try:
        typer.main.get_command(application(_needed(arguments))).main(arguments, "thermogum")
    except ThermogumError as error:
        message = job.explain(error) if (job := CURRENT_JOB.get()) else error
        print(f"Error: {harmless(message)}", file=sys.stderr)
        return 2
    except MemoryError:
        print("Error: the memory ran out. Use fewer rows, with --from and --to.", file=sys.stderr)
        return 2
    except SystemExit as end:
        return end.code if isinstance(end.code, int) else 1
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    finally:
        SPELLING.reset(spelling)
    return 0


def program() -> int:
    """Run `main` as a process, with little garbage collection: it slows imports by a quarter."""
    gc.set_threshold(500_000)
    status = main()
    gc.freeze()
    return status
