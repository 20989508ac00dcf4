"""Worked derivations, in the order of a textbook."""

from collections.abc import Sequence

from thermogum.derivations.solving.solved import SolvedSystem
from thermogum.derivations.typesetting.blocks import joined, prose
from thermogum.derivations.typesetting.boxes import name
from thermogum.derivations.typesetting.steps import Steps
from thermogum.derivations.worked.closing import closing_steps
from thermogum.derivations.worked.declared import declared_steps
from thermogum.derivations.worked.evaluations import evaluation_steps
from thermogum.derivations.worked.formulas import Formulas
from thermogum.derivations.worked.lookalikes import with_distinct_symbols
from thermogum.derivations.worked.numbers import Numbers
from thermogum.progress import progress
from thermogum.propagation.result import Result
from thermogum.propagation.unwrapping import origin_of


@progress("Derivation")
def worked(
    subjects: Sequence[SolvedSystem | Result],
    *,
    fit: tuple[SolvedSystem, Sequence[str]] | None = None,
    second_order: bool = False,
    closing: bool = True,
) -> Steps:
    """Write the steps for several targets of one model. For an evaluated result, put numbers in.

    `fit` holds the solution for a measured quantity, and the parameters that are fitted to it.
    `closing` adds each result's budget, coverage factor and statement.
    """
    derivations, steps = [], []
    evaluated: set[str] = set()
    names = list(fit[1] if fit else ())
    for subject in subjects:
        if not isinstance(subject, Result):
            derivations.append(subject)
            steps += Formulas(subject).steps(second_order=second_order)
        elif origin_of(subject) is not None:
            numbers = Numbers(subject)
            derivations.append(origin_of(subject).solved)
            steps += numbers.formulas.steps(second_order=second_order)
            fresh = [key for key in numbers.solved.inputs if key not in evaluated]
            steps += evaluation_steps({key: numbers.inputs[key] for key in fresh})
            evaluated.update(fresh)
            steps.append(numbers.step(second_order=second_order))
            units = numbers.solved.sensitivity_units
            steps += closing_steps(numbers.result, units) if closing else []
        elif closing:
            steps += closing_steps(subject, {})
    roles = dict.fromkeys(names, "fitted") | {each.target: "result" for each in derivations}
    title = prose("Derivation of ", joined([name(key) for key in roles]))
    if fit:
        roles.setdefault(fit[0].target, "measured")
        derivations.insert(0, fit[0])
        steps.insert(0, Formulas(fit[0]).fit_step(names))
    whole = (title, *declared_steps(derivations, roles), *steps)
    title, *steps = with_distinct_symbols(whole, derivations[0].system.names)
    return Steps(steps, title)
