"""The MODEL of evaluate, derive, plan and sweep: a file, equations or a catalogue name."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from thermogum.cli.gathering import Files, load_model_file, start_job, with_options, with_reversed
from thermogum.cli.job import Job
from thermogum.cli.options import InputOptions, ReadingOptions
from thermogum.cli.options.wildcards import is_equation
from thermogum.errors import InputError, ModelError, UnitError, listing, located
from thermogum.notes import Note

if TYPE_CHECKING:
    from thermogum.models.files.model_file import ModelFile
    from thermogum.models.files.quantities import StatedQuantity


def load_model(
    model: str,
    data: Files,
    inputs: InputOptions,
    reading: ReadingOptions,
    targets: Sequence[str] = (),
) -> tuple[ModelFile, Job]:
    """Read the model and its data. `targets` are never taken from a column by their name."""
    if is_equation(model):
        return _equations(model, data or (), inputs, reading, targets)
    if is_catalogue_name(model):
        return _entry(model, data, inputs, reading, targets)
    if not os.path.lexists(model) and any(sign in model for sign in "*^+("):
        raise ModelError(f'an equation needs a name for its result, as in "y = {model:.100}".')
    return load_model_file(Path(model), data, inputs, reading)


def is_catalogue_name(model: str) -> bool:
    """Tell a name from a file and from a formula."""
    is_path = os.path.isfile(model) or model.lower().endswith(".toml") or Path(model).name != model
    return not is_path and not any(sign in model for sign in "=*^")


def split_names(stated: Iterable[str] | None) -> list[str]:
    """Split a repeated option's values at commas and spaces."""
    return [name for text in stated or () for name in text.replace(",", " ").split()]


def _equations(
    first: str,
    rest: Sequence[Path],
    inputs: InputOptions,
    reading: ReadingOptions,
    targets: Sequence[str],
) -> tuple[ModelFile, Job]:
    """Make a model of typed equations. More of them may stand among the data files."""
    from thermogum.models.files.typed import read_equations, typed_file

    more = [path for path in rest if is_equation(str(path))]
    equations = read_equations([first, *(path.as_posix() for path in more)])
    files = [path for path in rest if path not in more]
    _refuse_loose_units(files)
    job = start_job(files, reading, inputs)
    results = {*targets} or {str(each.left) for each in equations}
    names = (name for each in equations for name in each.names if name not in results)
    quantities = with_reversed(_with_columns(job, inputs, names), inputs.reverse or ())
    column = job.record.column if job.record else None
    return typed_file(equations, quantities, column, job.warnings), job


def _refuse_loose_units(files: Sequence[Path]) -> None:
    """Catch the m of --value h=1.5 m, which the shell passes on as if it were a file."""
    from thermogum.units import parse_unit

    for path in files:
        if path.suffix or os.path.lexists(path) or str(path) == "-":
            continue
        with suppress(UnitError):
            parse_unit(path.as_posix())
            raise InputError(
                f"{path}: there is no such file. If it is a unit, put quotes around it and its "
                f'number, like --value "x=1.5 {path.as_posix()}".'
            )


def _entry(
    name: str, data: Files, inputs: InputOptions, reading: ReadingOptions, targets: Sequence[str]
) -> tuple[ModelFile, Job]:
    """Make a model of a catalogue entry. If its result is given, solve for the missing input."""
    from thermogum.models import catalogue
    from thermogum.models.explaining import entry_file
    from thermogum.models.files.model_file import declarations_of, with_quantities

    entry, job = catalogue.find(name), start_job(data, reading, inputs)
    with located(entry.name):
        quantities = _with_columns(job, inputs, (n for n in entry.given if n not in targets))
    file = with_options(with_quantities(entry_file(entry), quantities), inputs)
    given = declarations_of(file).given
    outputs = [name for name in entry.outputs if name not in given]
    if entry.outputs[0] in given:
        outputs = [*(name for name in entry.given if name not in given), *outputs]
    return replace(file, outputs=tuple(outputs) or entry.outputs), job


def _with_columns(
    job: Job, inputs: InputOptions, names: Iterable[str]
) -> dict[str, StatedQuantity]:
    """Add to the options the columns that have exactly the name of a quantity with no value."""
    from thermogum.models.files.quantities import is_given, names_column

    quantities = dict(inputs.quantities)
    headers = [column.name for column in job.record.columns] if job.record else []
    absent = [name for name in dict.fromkeys(names) if not is_given(quantities.get(name, {}))]
    for name in (name for name in absent if name in headers):
        quantities[name] = quantities.get(name, {}) | {"column": name}
    job.find_columns(quantities)
    if job.record and not any(map(names_column, quantities.values())):
        if absent:
            raise InputError(
                f"no input is read from the data. Add --column {absent[0]}=NAME, with "
                f"{listing(map(repr, headers), 'or')}."
            )
        text = "The data are not used: every input has a value."
        job.warnings.append(Note(text, "unused-data", option="column"))
    return quantities
