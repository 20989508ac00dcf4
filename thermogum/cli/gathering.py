"""From the options and the data files to the inputs of an analysis."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from thermogum.arguments import argument, without_effect
from thermogum.cli.job import CURRENT_JOB, Job
from thermogum.cli.options import InputOptions, ReadingOptions
from thermogum.cli.options.inputs import owner_of
from thermogum.cli.options.setup_file import SETUP_NOTES
from thermogum.errors import InputError, counted, located, nearest
from thermogum.notes import Note, Severity, as_note

if TYPE_CHECKING:
    from thermogum.models.common.symbols import Symbol
    from thermogum.models.files.model_file import ModelFile
    from thermogum.models.files.quantities import StatedQuantity
    from thermogum.propagation.inputs.measured import Measured
    from thermogum.propagation.result import Result
    from thermogum.records import Record

Files = Sequence[Path] | None


def start_job(data: Files, reading: ReadingOptions | None, options: InputOptions) -> Job:
    """Read the data, and say what was left out of them and of the setup file."""
    job = _read_rows(data, reading, options)
    job.warnings += options.warnings
    job.assumptions += SETUP_NOTES.get()
    for period in job.record.excluded if job.record else ():
        text = f"Left out, as asked: {period} ({counted(period.rows, 'row')})."
        job.assumptions.append(Note(text, "excluded", Severity.ROUTINE, "exclude"))
    return job


def _read_rows(data: Files, reading: ReadingOptions | None, options: InputOptions) -> Job:
    """Read the data files, and keep the rows between --from and --to that are not excluded."""
    files = (*(data or ()), *([options.setup] if options.setup else []))
    if not data or reading is None:
        if options.has_period or options.exclude:
            raise InputError("--from, --to and --exclude select rows of a data file. Name one too.")
        job = Job(files, report_table=options.report_table)
        idle = [argument(name) for name in reading.stated] if reading else []
        job.warnings += without_effect(idle, "without a data file")
        return job
    whole = reading.read(data)
    with located("--exclude"):
        record = whole.excluding(*options.exclude or ())
    logged = whole.between(options.start, options.end) if record.excluded else None
    record = record.between(options.start, options.end)
    job = Job(files, record, whole.rows, logged=logged, report_table=options.report_table)
    job.warnings += record.warnings
    job.assumptions += [note for note in record.notes if as_note(note).code]
    return job


def gather(
    data: Files,
    reading: ReadingOptions | None,
    options: InputOptions,
    symbols: Iterable[Symbol],
    choose: Callable[[Record, Mapping[str, str]], Mapping[str, str]] | None = None,
    reverses: Collection[str] = (),
    skip: Collection[str] = (),
    *,
    on_request: Collection[str] = (),
) -> Job:
    """Build the inputs of an analysis from the options and the data.

    A column with a symbol's name or alias is used for that symbol without being asked for.
    `choose` may then pick columns for further symbols, given those taken so far. The analysis
    itself `reverses` some inputs: those of them that are to be reversed go into `job.to_reverse`.
    The options for the names in `skip` are left to the caller.
    The columns that are found for the symbols `on_request` are only noted, in `job.offered`.
    """
    from thermogum.models.files.building import InputBuilder
    from thermogum.models.files.quantities import is_bare, is_given
    from thermogum.units import parse_unit

    known = {symbol.name: symbol for symbol in symbols}
    quantities = {name: each for name, each in options.quantities.items() if name not in skip}
    for name in quantities:
        if name not in known:
            raise InputError(f"{name!r} is not an input of this command. {nearest(name, known)}")
    job = start_job(data, reading, options)
    job.symbols = known
    CURRENT_JOB.set(job)
    if job.record:
        job.find_columns(quantities)
        open_symbols = {n: s for n, s in known.items() if not is_given(quantities.get(n, {}))}
        free = _without(job.record, [column for each in job.sensors.values() for column in each])
        found = _columns_by_name(free, open_symbols.values(), job.columns)
        found |= choose(free, job.columns | found) if choose else {}
        found = _weather_columns(free) | found
        calibrated = [s for n, s in open_symbols.items() if "calibration" in quantities.get(n, {})]
        if calibrated:
            signals = _signals(free)
            chosen = dict(choose(signals, job.columns) if choose else {})
            chosen |= _columns_by_name(signals, calibrated, job.columns)
            found |= {each.name: chosen[each.name] for each in calibrated if each.name in chosen}
        for name, column in found.items():
            if name in open_symbols and name in on_request:
                job.offered[name] = column
            elif name in open_symbols:
                quantities[name] = quantities.get(name, {}) | {"column": column}
                job.columns[name] = column
    quantities = with_reversed(quantities, options.reverse or ())
    builder = InputBuilder(job.record.column if job.record else None, job.warnings, job.assumptions)
    builder.quantities = {name: each for name, each in quantities.items() if is_given(each)}
    for name, symbol in known.items():
        if (quantity := quantities.get(name)) is None:
            continue
        if not is_given(quantity):
            if symbol.default is None:
                raise InputError(
                    f"{name} has options but no readings. Add --column {name}=NAME or "
                    f"--value {name}=VALUE."
                )
            quantity = quantity | {"value": f"{symbol.default} {symbol.unit}"}
            text = f"{name} is taken as {quantity['value'].strip()}."
            job.assumptions.append(Note(text, "default-value", option="value", subject=name))
        unit = parse_unit(quantity.get("unit", symbol.unit))
        if "unit" not in quantity and unit.factors and is_bare(quantity.get("value", "")):
            text = f"{name} was given without a unit, and is taken to be in {unit}."
            job.assumptions.append(Note(text, "assumed-unit", option="unit", subject=name))
        if quantity.get("reverse") and unit.dimension != parse_unit("W/m2").dimension:
            raise InputError(f"only a heat flux can be reversed, not {name!r}.")
        if name in reverses and quantity.get("reverse") is True:
            quantity = quantity | {"reverse": False}
            job.to_reverse.append(name)
        finish = partial(_with_typical, symbol, quantity, job.assumptions)
        job.inputs[name] = builder.build(name, quantity, unit, finish)
        job.warnings += _percentage_warnings(symbol, quantity, job.inputs[name])
    job.columns = {name: job.columns[name] for name in known if name in job.columns}
    return job


def _with_typical(
    symbol: Symbol, quantity: StatedQuantity, assumptions: list[str], sensor: Measured
) -> Any:
    """Give a sensor its typical error, where its other errors would hide that it states none."""
    from thermogum.models.common.inputs import with_typical
    from thermogum.models.files.quantities import SHARED_ERROR_KEYS, columns_of
    from thermogum.propagation.unwrapping import components_of

    errors = [part.name for part in components_of(sensor)]
    is_stated = quantity.keys() & {*SHARED_ERROR_KEYS, "observations"} or "calibration" in errors
    is_hidden = "noise" in quantity or "temperature" in errors or len(columns_of(quantity)) > 1
    return with_typical(symbol, sensor, assumptions) if is_hidden and not is_stated else sensor


def with_reversed(
    quantities: Mapping[str, StatedQuantity], names: Iterable[str]
) -> dict[str, StatedQuantity]:
    """Mark what --reverse names: quantities, or single columns of them."""
    from thermogum.models.files.quantities import columns_of, is_given
    from thermogum.models.files.toml_tables import texts

    marked = dict(quantities)
    given = {name: each for name, each in quantities.items() if is_given(each)}
    for name in names:
        if (owner := name if name in given else owner_of(name, given)) is None:
            raise InputError(
                f"only a measured input or its column can be reversed, not {name!r:.60}. "
                f"{nearest(name, given)}"
            )
        earlier = marked[owner].get("reverse", False)
        if name == owner or earlier is True or len(columns_of(marked[owner])) == 1:
            marked[owner] = marked[owner] | {"reverse": True}
        else:
            columns = texts(marked[owner], "reverse", "") if earlier else []
            marked[owner] = marked[owner] | {"reverse": [*columns, name]}
    return marked


def _without(record: Record, names: Collection[str]) -> Record:
    return replace(record, columns=tuple(c for c in record.columns if c.name not in names))


def _signals(record: Record) -> Record:
    """Keep the columns of voltages, without the unit that would stop their names being matched."""
    from thermogum.models.files.building import is_signal

    columns = (replace(each, unit=None) for each in record.columns if is_signal(each.unit))
    return replace(record, columns=tuple(columns))


def _columns_by_name(
    record: Record, symbols: Iterable[Symbol], taken: Mapping[str, str]
) -> dict[str, str]:
    """Match each symbol to the only free column with its name, or else with one of its aliases."""
    from thermogum.units import parse_unit

    def key(name: str) -> str:
        return "".join(letter for letter in name.casefold() if letter.isalnum())

    # A logger's own column comes before a weather file's, whose Q is no heat flux.
    has_weather = any(column.weather for column in record.columns)
    found: dict[str, str] = {}
    for symbol in symbols:
        dimension = parse_unit(symbol.unit).dimension
        for names in ({key(symbol.name)}, set(map(key, symbol.aliases))):
            fitting = [
                column.name
                for column in record.columns
                if key(column.name) in names
                and column.name not in taken.values()
                and not (has_weather and (column.weather or column.unreadable_unit))
                and (column.unit is None or column.unit.dimension == dimension)
            ]
            if len(fitting) == 1 and symbol.is_series:
                found.setdefault(symbol.name, fitting[0])
    return found


def _weather_columns(record: Record) -> dict[str, str]:
    """Offer a weather file's air temperature and wind, where only one column holds each."""
    held = {name: [c.name for c in record.columns if c.weather == name] for name in ("T_e", "v")}
    return {name: columns[0] for name, columns in held.items() if len(columns) == 1}


def _percentage_warnings(symbol: Symbol, quantity: StatedQuantity, value: Result) -> list[str]:
    """Warn of a bare u such as 0.03 for a flux, more likely meant as 3 % than as 0.03 W/m²."""
    import numpy as np

    from thermogum.models.files.quantities import is_bare

    name, stated = symbol.name, quantity.get("u", "")
    if is_bare(stated) and "%" in (symbol.typical or "") and symbol.is_series:
        size = abs(np.nanmean(value.value.magnitude))
        if 0 < float(stated) < 0.005 * size:
            text = (
                f"u({name}) = {stated} is read as {stated} {value.unit}, which is only "
                f"{100 * float(stated) / size:.2g} % of its mean. For a percentage, write %."
            )
            return [Note(text, "percentage-meant", Severity.CHANGES_RESULT, "u", name)]
    return []


def with_options(file: ModelFile, inputs: InputOptions) -> ModelFile:
    """Copy a model file with its quantities as the options override and reverse them."""
    from thermogum.models.files.model_file import declarations_of, with_quantities

    file = with_quantities(file, inputs.quantities)
    marked = with_reversed(declarations_of(file).quantities, inputs.reverse or ())
    signs = {n: {"reverse": each["reverse"]} for n, each in marked.items() if "reverse" in each}
    return with_quantities(file, signs)


def load_model_file(
    path: Path, data: Files, inputs: InputOptions, reading: ReadingOptions
) -> tuple[ModelFile, Job]:
    """Read a model file and its data. An option overrides what the file says."""
    from thermogum.models.files.loading import read_model
    from thermogum.models.files.model_file import declarations_of

    file = with_options(read_model(path), inputs)
    quantities = declarations_of(file).quantities
    job = start_job(data, reading, inputs)
    job.files = (path, *job.files)
    with located(file.name):
        job.find_columns(quantities)
    observed = any(isinstance(q.get("observations"), str) for q in quantities.values())
    if data and not job.columns and not observed:
        text = "The data are not used: no quantity of the model names a column."
        job.warnings.append(Note(text, "unused-data", option="column"))
    return file, job
