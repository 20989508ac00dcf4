"""A measured U or R beside the design value, from the wall's layers or stated as a number."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import pint

from thermogum.arguments import argument
from thermogum.errors import InputError, located
from thermogum.models.common.analysis import Analysis
from thermogum.notes import Note, Severity
from thermogum.propagation.inputs.measured import as_result, measured
from thermogum.propagation.result import Result
from thermogum.propagation.unwrapping import si_value
from thermogum.units import parse_unit

if TYPE_CHECKING:
    from thermogum.aliases import InputLike
    from thermogum.models.wall.layers import Wall

_UNIT = "W/m2K"
# In W/(m²·K): from a vacuum panel wall to a bare metal sheet.
_USUAL = (0.04, 8)
_VERDICTS = {
    True: "The measurement is compatible with the design",
    False: "The measurement is not compatible with the design",
    None: "The measurement is too uncertain to compare with the design",
}


def stated_design(value: InputLike) -> Result:
    """Read a design U. A bare number is in W/(m²·K)."""
    with located(argument("design_value")):
        has_unit = isinstance(value, Result | pint.Quantity)
        design = as_result(value).to(_UNIT) if has_unit else measured(value, _UNIT)
        if design.shape or not 0 < si_value(design) < 1e6:
            raise InputError('it is one positive U-value, like 1.2 or "1.2 ± 0.1 W/m2K".')
    return design.named("U")


def against_design(analysis: Analysis, design: Wall | Result) -> Analysis:
    """Add whether the measurement agrees with the design, by its uncertainty and by 20 %."""
    from thermogum.models.wall.design import design_checks

    scalars = [each for each in analysis.results.values() if not each.shape]
    warnings = list(analysis.warnings)
    if isinstance(design, Result):
        scalars = [each for each in scalars if each.unit.dimension == parse_unit(_UNIT).dimension]
        if not _USUAL[0] <= si_value(design) <= _USUAL[1]:
            text = f"A design U of {si_value(design):g} W/(m²·K) is unusual. Check its unit."
            warnings.append(Note(text, "unusual-value", Severity.CHANGES_RESULT, "design_value"))
    by_uncertainty, by_rule = design_checks(scalars[0], design)
    verdict = _VERDICTS[by_uncertainty.passed]
    if by_rule.passed is not None:
        link = "and" if by_rule.passed == by_uncertainty.passed else "but"
        verdict += f", {link} {'is within' if by_rule.passed else 'differs by more than'} 20 %"
        verdict += " of it" if by_rule.passed else ""
    return replace(
        analysis,
        checks=[*analysis.checks, by_uncertainty, by_rule],
        verdict=f"{analysis.verdict} {verdict}.".strip(),
        warnings=warnings,
    )
