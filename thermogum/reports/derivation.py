"""A worked derivation as JSON."""

import json
from typing import Any

from thermogum.derivations.derivation import Derivation
from thermogum.derivations.language.notation import plain
from thermogum.models.common.analysis import Analysis
from thermogum.models.explaining import WorkedModel
from thermogum.reports.data import as_json
from thermogum.reports.outcome import Outcome


def derivation_json(worked: WorkedModel) -> str:
    """Give the formulas and the steps. `results` are those of `evaluate`, if there are numbers."""
    steps, results = worked.steps, {each.name: each for each in worked.results}
    evaluated = json.loads(as_json(Outcome(Analysis(steps.title, results))))
    content = {
        "title": steps.title,
        "source": steps.source,
        "formulas": {each.target: _formulas(each) for each in worked.derivations},
        "results": evaluated["results"],
        "steps": [{"title": step.title, "text": str(step).partition("\n")[2]} for step in steps],
        "warnings": list(dict.fromkeys([*evaluated["warnings"], *worked.notes])),
    }
    return json.dumps(content, indent=2, allow_nan=False)


def _formulas(derivation: Derivation) -> dict[str, Any]:
    """Write the formulas in the equation language, for values in SI units."""
    units = derivation.sensitivity_units
    return {
        "inputs": derivation.inputs,
        "expression": plain(derivation.expression),
        "sensitivities": {n: plain(each) for n, each in derivation.sensitivities.items()},
        "sensitivity_units": {name: unit.text for name, unit in units.items()},
        "uncertainty": plain(derivation.uncertainty),
        "intermediates": [
            f"{plain(each.lhs)} = {plain(each.rhs)}" for each in derivation.intermediates
        ],
        "latex": derivation.latex(),
    }
