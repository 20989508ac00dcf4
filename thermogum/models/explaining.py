"""The worked derivation of an analysis, of a model file or of a catalogue entry."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Any

from thermogum.arguments import argument
from thermogum.derivations.derivation import Derivation, solved_of
from thermogum.derivations.fitting import Fit
from thermogum.derivations.language.system import system_of
from thermogum.derivations.solving.solved import SolvedSystem
from thermogum.derivations.typesetting.blocks import Line
from thermogum.derivations.typesetting.steps import Step, Steps
from thermogum.derivations.worked import worked
from thermogum.errors import InputError, listing, located
from thermogum.models.catalogue import Entry
from thermogum.models.common.analysis import Analysis, working_of
from thermogum.models.files.building import InputBuilder, column_reader
from thermogum.models.files.model_file import ModelFile, declarations_of
from thermogum.models.files.quantities import is_series, names_column
from thermogum.propagation.result import Result
from thermogum.propagation.unwrapping import origin_of

_MOST_RESULTS = 6
_MOST_QUANTITIES = 60


def analysis_steps(analysis: Analysis, *, second_order: bool = False) -> Steps:
    """Work through a method's main result, or a model file's outputs, if equations gave them."""
    steps = _method_steps(analysis, second_order=second_order)
    if (T_sa := working_of(analysis).sol_air) is None:
        return steps
    equation, quantities, *_ = worked([T_sa], closing=False)
    text = "Sun and sky act on the outer face. In the method's equations, T_sa takes T_e's place."
    # Without its number, which the method's first equation has.
    lines = tuple(replace(each, remark="") for each in equation.more if isinstance(each, Line))
    first = Step("The sol-air temperature", lines, text, quantities.more[:1])
    return Steps([first, *steps], steps.title, steps.source)


def _method_steps(analysis: Analysis, *, second_order: bool) -> Steps:
    working = working_of(analysis)
    if working.steps is not None:
        return working.steps()
    subjects = []
    for name, result in list(analysis.results.items())[: 1 if working.topic else _MOST_RESULTS]:
        rows = analysis.series.get(name, result)
        subjects += [each for each in (result, rows) if origin_of(each) is not None][:1]
    found, fit = analysis.details.get("fit"), None
    if isinstance(found, Fit) and origin_of(found.predicted) is not None:
        fit = origin_of(found.predicted).solved, list(found.parameters)
    if not (fit or subjects):
        return Steps()
    system = (fit[0] if fit else origin_of(subjects[0]).solved).system
    subjects = [each for each in subjects if origin_of(each).solved.system is system]
    derivations = [origin_of(each).solved for each in subjects]
    if any(len(each.inputs) + len(each.steps) > _MOST_QUANTITIES for each in derivations):
        text = f"It has more than {_MOST_QUANTITIES} quantities. `thermogum derive` shows it."
        return Steps([Step("Too long for a report", text=text)])
    return worked(subjects, fit=fit, second_order=second_order, closing=False)


def entry_file(entry: Entry) -> ModelFile:
    """Turn a catalogue entry into a model file with no values yet."""
    source = ". ".join(filter(None, (entry.source, entry.note)))
    return ModelFile(entry.name, entry.title, source, entry.model, entry.outputs)


@dataclass(frozen=True)
class DerivationOptions:
    """What to derive. If `numbers` is None, they are put in only if every input has a value."""

    targets: Sequence[str] = ()
    given: Sequence[str] = ()
    numbers: bool | None = None
    second_order: bool = False


@dataclass(frozen=True)
class WorkedModel:
    """A model's steps, and what they show. Without numbers, there are no `results`."""

    steps: Steps
    derivations: Sequence[Derivation]
    results: Sequence[Result]
    notes: Sequence[str]


def work_through(
    file: ModelFile,
    request: DerivationOptions,
    data: Any = None,
    *,
    usual_inputs: Sequence[str] = (),
    notes: Sequence[str] = (),
) -> WorkedModel:
    """Work through a model file. `usual_inputs` serve if it has no values; `notes` go last."""
    system, stated, notes = system_of(file.model), declarations_of(file), list(notes)
    with located(file.name):
        targets = [*map(system.checked_name, dict.fromkeys(request.targets or file.outputs))]
        given = [system.checked_name(name) for name in request.given]
        targets = targets if request.targets else [name for name in targets if name not in given]
        if not targets:
            raise InputError(f"every output is given. Name the unknown with {argument('target')}.")
        parameters = [] if given else stated.fit.get("parameters", [])
        derived = [name for name in targets if name not in parameters]
        derivations = [_derivation(file, name, given, usual_inputs) for name in derived]
        fitted = [_derivation(file, stated.fit["measured"], (), ())] if parameters else []
        needed = {name for each in (*derivations, *fitted) for name in each.inputs} - {*parameters}
        missing = _missing_numbers(file, sorted(needed, key=system.names.index), data)
        if missing and request.numbers:
            raise InputError(f"the numbers can't be put in: {missing}")
    subjects: Sequence[SolvedSystem | Result] = [*map(solved_of, derivations)]
    if request.numbers is not False and not missing:
        chosen = replace(file, outputs=tuple(targets))
        subjects = _evaluated(chosen, derivations, data, notes, is_fit=bool(fitted))
    elif request.numbers is None and stated.given:
        notes.append(f"No numbers are put in: {missing}")
    fit = (solved_of(fitted[0]), parameters) if fitted else None
    steps = worked(subjects, fit=fit, second_order=request.second_order)
    last = [Step("Notes", more=tuple(dict.fromkeys(notes)))] if notes else []
    steps = Steps([*steps, *last], file.title or steps.title, file.source)
    return WorkedModel(steps, derivations, [x for x in subjects if isinstance(x, Result)], notes)


def _derivation(
    file: ModelFile, target: str, given: Sequence[str], usual_inputs: Sequence[str]
) -> Derivation:
    """Solve for the target, from the named quantities or else from those that the file gives."""
    stated = declarations_of(file)
    if not given:
        given = list(stated.given) or usual_inputs
        if stated.fit:
            given = [n for n in (*given, *stated.fit["parameters"]) if n != stated.fit["measured"]]
        # An input that is asked for changes places with the first output.
        if target in (*given, *file.model.constants) and target not in file.outputs:
            given = [*given, *file.outputs[:1]]
        given = [name for name in given if name != target]
    if not given:
        return file.model.derive(target)
    series = None
    if all(name in stated.given for name in given):
        series = [name for name in given if is_series(stated.quantities[name])]
    pairs = [each[:2] for each in stated.correlations]
    pairs += [pair for group in stated.simultaneous or () for pair in combinations(group, 2)]
    pairs = [pair for pair in pairs if all(name in given for name in pair)]
    return file.model.derive(target, given, correlations=pairs, series=series)


def _missing_numbers(file: ModelFile, names: Sequence[str], data: Any) -> str:
    """Say why these inputs have no numbers, and the fix. Return "" if they all have."""
    stated = declarations_of(file)
    if absent := [n for n in names if n not in stated.given and n not in file.model.constants]:
        fix = argument("value", of=absent[0])
        return f"no value is stated for {listing(absent, 'or')}. Add {fix}."
    read = [name for name, each in stated.quantities.items() if names_column(each)]
    if read and data is None:
        return f"the readings of {listing(read)} are in a data file. Name it after the model."
    return ""


def _evaluated(
    file: ModelFile, derivations: Sequence[Derivation], data: Any, notes: list[str], *, is_fit: bool
) -> list[Result]:
    """Evaluate the derivations, and add the warnings and assumptions on the inputs to `notes`."""
    if is_fit:
        analysis = file.evaluate(data)
        results = list(analysis.results.values())
        shown = {note for each in results for note in each.warnings}
        notes += [analysis.verdict, *analysis.assumptions]
        notes += [note for note in analysis.warnings if note not in shown]
        return results
    builder = InputBuilder(column_reader(data))
    with located(file.name):
        inputs = declarations_of(file).inputs(system_of(file.model), builder)
        notes += [*builder.warnings, *builder.assumptions]
        return [
            file.model.evaluate(each.target, {n: inputs[n] for n in each.inputs if n in inputs})
            for each in derivations
        ]
