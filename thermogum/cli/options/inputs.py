"""The options that say where each input comes from, and how uncertain it is."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from thermogum.cli.options.groups import file_option, option
from thermogum.cli.options.reading import ReadingOptions
from thermogum.cli.options.wildcards import every_file
from thermogum.errors import InputError, listing, located, nearest

if TYPE_CHECKING:
    from thermogum.models.common.symbols import Symbol
    from thermogum.models.files.quantities import StatedQuantity
    from thermogum.propagation.result import Result
    from thermogum.records import Column, Record

_DATA = typer.Argument(metavar="DATA", help="Logger files: text or workbooks.", callback=every_file)
DataFiles = Annotated[list[Path], _DATA]
OptionalDataFiles = Annotated[list[Path] | None, _DATA]
Pairs = list[str] | None
Chooser = Callable[["Record", Mapping[str, str]], Mapping[str, str]]
_PANEL = "Inputs"


@dataclass(frozen=True)
class InputOptions:
    column: Annotated[Pairs, option("--column", "X=NAME", 'Like q="Heat Flux".', _PANEL)] = None
    value: Annotated[Pairs, option("--value", "X=VALUE", 'Like "d=110 mm".', _PANEL)] = None
    u: Annotated[
        Pairs, option("--u", "X=U", "Standard uncertainty shared by all rows, like q=3%.", _PANEL)
    ] = None
    noise: Annotated[
        Pairs, option("--noise", "X=U", "Standard uncertainty fresh in each row.", _PANEL)
    ] = None
    unit: Annotated[
        Pairs, option("--unit", "X=UNIT", "The unit of a column, like T_i=degF.", _PANEL)
    ] = None
    sensor: Annotated[
        Pairs, option("--sensor", "X=NAME", "A datasheet accuracy, like T_i=pt-class-a.", _PANEL)
    ] = None
    setup: Annotated[
        Path | None,
        file_option("--setup", "A TOML file of quantities that says the same.", _PANEL),
    ] = None
    start: Annotated[str | None, option("--from", "TIME", "The first time to use.", _PANEL)] = None
    end: Annotated[str | None, option("--to", "TIME", "The last time to use.", _PANEL)] = None

    @cached_property
    def quantities(self) -> dict[str, "StatedQuantity"]:
        """The setup file's quantities, with the options laid over them."""
        from thermogum.models.files.quantities import is_bare, overridden, read_setup, with_u_apart

        stated: dict[str, StatedQuantity] = {}
        for key in ("column", "value", "u", "noise", "unit", "sensor"):
            for pair in getattr(self, key) or ():
                name, text = _split(key, pair)
                quantity = stated.setdefault(name, {})
                if key == "sensor":
                    quantity.setdefault(key, []).append(text)
                elif quantity.setdefault(key, text) != text:
                    raise InputError(f"--{key} is given twice for {name}. Keep one.")
        for name, quantity in stated.items():
            if {"column", "value"} <= quantity.keys():
                raise InputError(f"{name} has both --column and --value. Keep one.")
            with located(f"--value {name}"):
                quantity |= with_u_apart(quantity)
            if unit := quantity.pop("unit", None):
                for key in quantity.keys() & {"value", "u", "noise"}:
                    quantity[key] += f" {unit}" if is_bare(quantity[key]) else ""
                if "value" not in quantity:
                    quantity["column_unit"] = unit
        return overridden(read_setup(self.setup) if self.setup else {}, stated)

    def record(self, data: Sequence[Path], reading: ReadingOptions) -> "Job":
        """The data within the time window, with no inputs chosen yet."""
        files = (*data, *([self.setup] if self.setup else []))
        windowed = self.start is not None or self.end is not None
        if not data:
            if windowed:
                raise InputError("--from and --to choose rows of a data file. Name one too.")
            return Job(files)
        whole = reading.read(data)
        record = whole.between(self.start, self.end)
        return Job(files, record, whole.rows, windowed, warnings=list(record.warnings))


@dataclass
class Job:
    """What the command line gives an analysis, and what is to be said about it."""

    files: tuple[Path, ...] = ()
    record: "Record | None" = None
    rows_read: int = 0
    windowed: bool = False
    inputs: dict[str, "Result"] = field(default_factory=dict)
    sources: dict[str, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    assumptions: list[str] = field(default_factory=list)
    symbols: dict[str, "Symbol"] = field(default_factory=dict)

    @cached_property
    def time(self) -> Any:
        return self.record.local_time if self.record else None

    def explained(self, message: str) -> str:
        """A refusal may come of the choice of columns or of their units, so it tells of those."""
        from thermogum.models.common.plausibility import doubts

        lines = [message]
        if self.record is not None:
            if not any(file.name in message for file in self.files):
                lines = [self.record._place + message]
            chosen = ", ".join(f"{name} = {column!r}" for name, column in self.sources.items())
            others = [c for c in self.record.columns if c.name not in self.sources.values()]
            if "column" in message or "swapped" in message:
                lines.append(f"Columns taken: {chosen or 'none'}.")
                lines[-1] += f" Not taken: {_listed(others)}." if others else ""
        found = doubts(self.symbols, self.inputs, self.time)
        return "\n".join([*lines, *(f"Note: {text}" for each in found.values() for text in each)])

    def note_columns(self, quantities: Mapping[str, "StatedQuantity"]) -> None:
        for name, quantity in quantities.items():
            if "column" in quantity and self.record:
                with located(name):
                    self.sources[name] = self.record.column(quantity["column"]).name
        for column in dict.fromkeys(self.sources.values()):
            if len(names := [n for n, each in self.sources.items() if each == column]) > 1:
                self.warnings.append(
                    f"{listing(names)} are read from the same column, {column!r}, and their "
                    "errors are taken as independent. Check that this is meant."
                )


# The job of the analysis that is under way, if any.
GATHERED: ContextVar[Job | None] = ContextVar("gathered", default=None)


def gather(
    data: Sequence[Path],
    reading: ReadingOptions,
    options: InputOptions,
    symbols: Iterable["Symbol"],
    choose: Chooser | None = None,
) -> Job:
    """The inputs of an analysis. A column that bears a symbol's name or alias is taken for it.

    `choose` may then name columns for further symbols, given those taken so far.
    """
    from thermogum.models.common.inputs import with_typical
    from thermogum.models.files.building import InputBuilder
    from thermogum.models.files.quantities import SHARED_ERROR_KEYS, is_bare, is_given
    from thermogum.units import parse_unit

    known = {symbol.name: symbol for symbol in symbols}
    quantities = dict(options.quantities)
    for name in quantities:
        if name not in known:
            raise InputError(f"{name!r} is no input of this command. {nearest(name, known)}")
    job = options.record(data, reading)
    job.symbols = known
    GATHERED.set(job)
    if job.record:
        job.note_columns(quantities)
        free = {n: s for n, s in known.items() if not is_given(quantities.get(n, {}))}
        found = _named_columns(job.record, free.values(), job.sources)
        found |= choose(job.record, job.sources | found) if choose else {}
        for name, column in found.items():
            if name in free:
                quantities[name] = quantities.get(name, {}) | {"column": column}
                job.sources[name] = column
    builder = InputBuilder(job.record.column if job.record else None, job.warnings, job.assumptions)
    for name, symbol in known.items():
        if (quantity := quantities.get(name)) is None:
            continue
        if not is_given(quantity):
            if symbol.default is None:
                raise InputError(
                    f"{name} is described but has no readings. Add --column {name}=NAME or "
                    f"--value {name}=VALUE."
                )
            quantity = quantity | {"value": f"{symbol.default} {symbol.unit}"}
            job.assumptions.append(f"{name} is taken as {quantity['value'].strip()}.")
        unit = parse_unit(quantity.get("unit", symbol.unit))
        if "unit" not in quantity and unit.factors and is_bare(quantity.get("value", "")):
            job.assumptions.append(f"{name} came with no unit, and is taken as {unit}.")
        job.inputs[name] = builder.build(name, quantity, unit)
        job.warnings += _as_percentage(name, symbol, quantity, job.inputs[name])
        if "noise" in quantity and not quantity.keys() & {*SHARED_ERROR_KEYS, "observations"}:
            job.inputs[name] = with_typical(symbol, job.inputs[name], job.assumptions)
    job.sources = {name: job.sources[name] for name in known if name in job.sources}
    return job


def _named_columns(
    record: "Record", symbols: Iterable["Symbol"], taken: Mapping[str, str]
) -> dict[str, str]:
    from thermogum.units import parse_unit

    def key(name: str) -> str:
        return "".join(letter for letter in name.casefold() if letter.isalnum())

    found: dict[str, str] = {}
    for symbol in symbols:
        dimension = parse_unit(symbol.unit).dimension
        for names in ({key(symbol.name)}, set(map(key, symbol.aliases))):
            fitting = [
                column.name
                for column in record.columns
                if key(column.name) in names
                and column.name not in taken.values()
                and (column.unit is None or column.unit.dimension == dimension)
            ]
            if len(fitting) == 1 and symbol.is_series:
                found.setdefault(symbol.name, fitting[0])
    return found


def _listed(columns: Iterable["Column"]) -> str:
    return listing((repr(c.name) + (f" in {c.unit}" if c.unit else "") for c in columns), most=30)


def _as_percentage(
    name: str, symbol: "Symbol", quantity: "StatedQuantity", value: "Result"
) -> list[str]:
    """0.03 for a flux is more likely meant as 3 % than as 0.03 W/m²."""
    import numpy as np

    from thermogum.models.files.quantities import is_bare

    stated = quantity.get("u", "")
    if is_bare(stated) and "%" in (symbol.typical or "") and symbol.is_series:
        size = abs(np.nanmean(value.value.magnitude))
        if 0 < float(stated) < 0.005 * size:
            return [
                f"u({name}) = {stated} is read as {stated} {value.unit}, which is only "
                f"{100 * float(stated) / size:.2g} % of its mean. For a percentage, write %."
            ]
    return []


def _split(key: str, pair: str) -> tuple[str, str]:
    name, _, text = (part.strip() for part in pair.partition("="))
    if not name or not text:
        raise InputError(f"--{key} {pair!r}: write a symbol, = and the {key}, like --{key} q=...")
    return name, text
