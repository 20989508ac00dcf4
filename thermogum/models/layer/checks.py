"""The checks, the verdict and the warnings of a layer's analysis."""

from __future__ import annotations

from collections.abc import Mapping

from thermogum.arguments import argument
from thermogum.errors import counted, listing
from thermogum.models.common.analysis import Check
from thermogum.models.common.analysis_formatting import check_title
from thermogum.models.layer.closed_form import duration_text
from thermogum.models.layer.stretches import LayerRecord
from thermogum.models.wall.layers import PROPERTIES
from thermogum.notes import Note, Severity
from thermogum.propagation.graph.node import Array
from thermogum.propagation.result import Result

TOLERATED_MISFIT = 0.03
_LARGEST_CORRECTION = 0.05
_FEWEST_PERIODS = 2


def misfit_check(share: float) -> Check:
    """Check the share of the swings that the best layer leaves unexplained."""
    detail = (
        f"Apart from noise and calibration, the best single layer leaves {100 * share:.1f} % of "
        f"the fluxes' swings unexplained; {100 * TOLERATED_MISFIT:g} % is allowed."
    )
    return Check("one layer fits", share <= TOLERATED_MISFIT, detail, share, TOLERATED_MISFIT)


def duration_check(record: LayerRecord, rows_used: int) -> Check:
    """Check that the rows used cover enough dominant periods."""
    periods = rows_used / len(record.rows) * record.cells(record.step).sum() * record.step
    periods = float(periods / record.spectrum.period)
    detail = f"{periods:.1f} dominant periods measured; at least {_FEWEST_PERIODS} are required."
    return Check("duration", periods >= 0.9 * _FEWEST_PERIODS, detail, periods, _FEWEST_PERIODS)


def correction_check(factors: Array) -> Check:
    """Check that the finite-volume scheme needed only a small correction."""
    R, C = factors - 1
    largest = float(max(abs(R), abs(C)))
    detail = (
        f"The scheme's own error is corrected by {100 * R:+.2f} % in R and {100 * C:+.2f} % in C. "
        f"Above {100 * _LARGEST_CORRECTION:g} % the layer is too thick for one cell: use "
        f"{argument('method', 'fourier')}."
    )
    passed = largest <= _LARGEST_CORRECTION
    return Check("one cell is enough", passed, detail, largest, _LARGEST_CORRECTION)


def homogeneity_verdict(checks: list[Check]) -> str:
    """Say whether the data behave like one homogeneous layer."""
    if all(check.passed is not False for check in checks):
        return "The data behave like one homogeneous layer."
    return (
        "The data do not behave like one homogeneous layer between its two surfaces: k and rho_c "
        "describe the closest homogeneous layer, not any one material. For the R of a wall "
        "of several layers, uvalue is the better tool."
    )


def fit_warnings(checks: list[Check], results: Mapping[str, Result]) -> list[str]:
    """Warn of failed checks, and of values that no building material has."""
    found: list[str] = []
    if failed := [repr(check_title(check)) for check in checks if check.passed is False]:
        text = (
            f"Not met: {listing(failed)}. The uncertainties may be too small, above all for rho_c."
        )
        found.append(Note(text, "checks-failed", Severity.DOUBT))
    for name in ("k", "rho_c"):
        low, high = PROPERTIES[name].usual
        if not low <= results[name].value.magnitude <= high:
            text = f"No building material has such a {name}. Check the units of d and q."
            found.append(Note(text, "unusual-value", Severity.CHANGES_RESULT, subject=name))
    return found


def row_warnings(record: LayerRecord, rows_used: int) -> list[str]:
    """Say which rows were left out, and where the record was split."""
    missing, short = len(record.seconds) - len(record.rows), len(record.rows) - rows_used
    gaps, longest = len(record.stretches) - 1, duration_text(record.longest_step)
    split = f"The record is split at {counted(gaps, 'gap')} of over {longest}"
    cases = (
        (missing, "missing-rows", f"Left out: {counted(missing, 'row')} lacking a reading."),
        (gaps, "gaps", f"{split}; shorter gaps are interpolated."),
        (short, "short-stretch", f"Left out: {counted(short, 'row')} in too short a stretch."),
    )
    return [Note(text, code, Severity.ROUTINE) for count, code, text in cases if count]
