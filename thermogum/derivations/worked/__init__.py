"""Worked derivations, in the order of a textbook."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from thermogum.derivations.typesetting.blocks import joined, prose
from thermogum.derivations.typesetting.boxes import name
from thermogum.derivations.typesetting.steps import Steps
from thermogum.derivations.worked.declared import declared_steps
from thermogum.derivations.worked.figures import Figures, closing_steps
from thermogum.derivations.worked.formulas import Formulas
from thermogum.derivations.worked.lookalikes import told_apart
from thermogum.propagation.result import Result
from thermogum.propagation.unwrapping import origin_of

if TYPE_CHECKING:
    from thermogum.derivations.solving.solved import SolvedSystem


def worked(
    subjects: Sequence[SolvedSystem | Result],
    *,
    fit: tuple[SolvedSystem, Sequence[str]] | None = None,
    second_order: bool = False,
    closing: bool = True,
) -> Steps:
    """The steps for derivations of one model. For an evaluated result, numbers are put in.

    `fit` is the derivation of a measured quantity, and the parameters that are fitted to it first.
    `closing` adds each result's budget and statement.
    """
    derivations, steps = [], []
    names = list(fit[1] if fit else ())
    for subject in subjects:
        if not isinstance(subject, Result):
            derivations.append(subject)
            steps += Formulas(subject).steps(second_order=second_order)
        elif origin_of(subject) is not None:
            figures = Figures(subject)
            derivations.append(origin_of(subject).solved)
            steps += figures.formulas.steps(second_order=second_order)
            steps.append(figures.step(second_order=second_order))
            steps += closing_steps(figures.result) if closing else []
        elif closing:
            steps += closing_steps(subject)
    roles = dict.fromkeys(names, "fitted") | {each.target: "result" for each in derivations}
    title = prose("Derivation of ", joined([name(key) for key in roles]))
    if fit:
        roles.setdefault(fit[0].target, "measured")
        derivations.insert(0, fit[0])
        steps.insert(0, Formulas(fit[0]).least_squares(names))
    whole = (title, *declared_steps(derivations, roles), *steps)
    title, *steps = told_apart(whole, derivations[0].system.names)
    return Steps(steps, title)
