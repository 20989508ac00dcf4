"""The worked derivation of an analysis, of a model file or of a catalogue entry."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from thermogum.derivations.derivation import Derivation, solved_of
from thermogum.derivations.language.system import system_of
from thermogum.derivations.solving.solved import SolvedSystem
from thermogum.derivations.typesetting.steps import Step, Steps
from thermogum.derivations.worked import worked
from thermogum.errors import InputError, listing, located
from thermogum.models.catalogue import Entry
from thermogum.models.common.analysis import Analysis, working_of
from thermogum.models.files.model_file import ModelFile, _columns_of, _is_series
from thermogum.models.files.quantities import Builder, is_given
from thermogum.propagation.result import Result
from thermogum.propagation.unwrapping import origin_of

_MOST_RESULTS = 6
_MOST_QUANTITIES = 60


def analysis_steps(analysis: Analysis, *, second_order: bool = False) -> Steps:
    """A method's main result, or a model file's outputs. Empty where no equation gave them."""
    working = working_of(analysis)
    if working.steps is not None:
        return working.steps()
    subjects = []
    for name, result in list(analysis.results.items())[: 1 if working.topic else _MOST_RESULTS]:
        rows = analysis.series.get(name, result)
        subjects += [each for each in (result, rows) if origin_of(each) is not None][:1]
    fitted = getattr(analysis.details.get("fit"), "predicted", None)
    fit = None
    if isinstance(fitted, Result) and origin_of(fitted) is not None:
        fit = origin_of(fitted).solved, list(analysis.details["fit"].parameters)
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
    """A catalogue entry as a model file with no values yet."""
    source = ". ".join(filter(None, (entry.source, entry.note)))
    return ModelFile(entry.name, entry.title, source, entry.model, entry.outputs, {})


@dataclass(frozen=True)
class Request:
    """What to derive. `numbers` is None to put them in only where every input has a value."""

    targets: Sequence[str] = ()
    given: Sequence[str] = ()
    numbers: bool | None = None
    second_order: bool = False


def file_steps(
    file: ModelFile,
    request: Request,
    data: Any = None,
    *,
    usual: Sequence[str] = (),
    notes: Sequence[str] = (),
) -> Steps:
    """`usual` names the inputs where no quantity has a value; `notes` are listed at the end."""
    model, notes = file.model, list(notes)
    with located(file.name):
        targets = [
            system_of(model).checked_name(name)
            for name in dict.fromkeys(request.targets or file.outputs)
        ]
        given = [system_of(model).checked_name(name) for name in request.given]
        targets = targets if request.targets else [name for name in targets if name not in given]
        if not targets:
            raise InputError("every output is given. Name the unknown with --for.")
        parameters = [] if given else file._fit.get("parameters", [])
        derived = [name for name in targets if name not in parameters]
        derivations = [_derivation(file, name, given, usual) for name in derived]
        fitted = [_derivation(file, file._fit["measured"], (), ())] if parameters else []
        needed = {name for each in (*derivations, *fitted) for name in each.inputs}
        lack = _lack(file, sorted(needed - {*parameters}, key=model.names.index), data)
        if lack and request.numbers:
            raise InputError(f"the numbers can't be put in: {lack}")
    subjects: Sequence[SolvedSystem | Result] = [*map(solved_of, derivations)]
    if request.numbers is not False and not lack:
        subjects = _results(replace(file, outputs=tuple(targets)), derivations, data, notes, fitted)
    elif request.numbers is None and any(map(is_given, file._quantities.values())):
        notes.append(f"No numbers are put in: {lack}")
    fit = (solved_of(fitted[0]), parameters) if fitted else None
    steps = worked(subjects, fit=fit, second_order=request.second_order)
    last = [Step("Notes", more=tuple(dict.fromkeys(notes)))] if notes else []
    return Steps([*steps, *last], file.title or steps.title, file.source)


def _derivation(
    file: ModelFile, target: str, given: Sequence[str], usual: Sequence[str]
) -> Derivation:
    """Unless they are named, the given quantities are the file's. An input that is asked for
    changes places with the first output.
    """
    stated = [name for name, each in file._quantities.items() if is_given(each)]
    if not given:
        given = stated or usual
        if file._fit:
            given = [n for n in (*given, *file._fit["parameters"]) if n != file._fit["measured"]]
        if target in (*given, *file.model.constants) and target not in file.outputs:
            given = [*given, *file.outputs[:1]]
        given = [name for name in given if name != target]
    if not given:
        return file.model.derive(target)
    rows = [n for n in given if _is_series(file._quantities[n])] if {*given} <= {*stated} else None
    pairs = [each[:2] for each in file._correlations]
    for group in file._simultaneous or ():
        pairs += [(a, b) for place, a in enumerate(group) for b in group[place + 1 :]]
    pairs = [pair for pair in pairs if all(name in given for name in pair)]
    return file.model.derive(target, given, correlations=pairs, series=rows)


def _lack(file: ModelFile, names: Sequence[str], data: Any) -> str:
    """Why the inputs have no numbers, and the fix; nothing if they all have."""
    quantities = file._quantities
    absent = [
        n for n in names if not (is_given(quantities.get(n, {})) or n in file.model.constants)
    ]
    if absent:
        return f"no value is stated for {listing(absent, 'or')}. Add --value {absent[0]}=VALUE."
    read = [
        name
        for name, each in quantities.items()
        if "column" in each or isinstance(each.get("observations"), str)
    ]
    if read and data is None:
        return f"the readings of {listing(read)} are in a data file. Name it after the model."
    return ""


def _results(
    file: ModelFile,
    derivations: Sequence[Derivation],
    data: Any,
    notes: list[str],
    fitted: Sequence[Derivation],
) -> list[Result]:
    if fitted:
        analysis = file.evaluate(data)
        results = list(analysis.results.values())
        shown = {text for each in results for text in each.warnings}
        notes += [analysis.verdict, *analysis.assumptions]
        notes += [text for text in analysis.warnings if text not in shown]
        return results
    builder = Builder(_columns_of(data))
    with located(file.name):
        inputs = file._inputs(builder)
        notes += [*builder.warnings, *builder.assumptions]
        return [
            file.model.evaluate(each.target, {n: inputs[n] for n in each.inputs if n in inputs})
            for each in derivations
        ]
