"""h_c as a ratio of sums, free of the bias that noise gives it where ΔT is small.

A row whose noise raises ΔT is more likely to count as positive, and to reach a minimum ΔT.
Selecting each row by the rows around it breaks that link: their ΔT is an instrumental variable.
"""

from __future__ import annotations

from collections.abc import Mapping
from functools import cache

import numpy as np

from thermogum.arguments import argument
from thermogum.derivations.model import Model
from thermogum.models import catalogue
from thermogum.models.common.excess_scatter import excess_scatter
from thermogum.models.common.time_axis import in_each_row
from thermogum.models.surface.rows import NEAR_ZERO, ROUNDING, Rows, selected
from thermogum.notes import Note, Severity
from thermogum.propagation import law_of_propagation as law
from thermogum.propagation.graph.node import Array
from thermogum.propagation.inputs.measured import measured
from thermogum.propagation.regression.least_squares import SCATTER
from thermogum.propagation.result import Result
from thermogum.propagation.unwrapping import node_of, si_value, si_variance

_OFFSETS = "offsets at small ΔT"
# Fewer rows tell too little about their noise.
_FEWEST_ROWS = 20
_WIDTHS = (1, 2, 4, 8, 16, 32, 64)
# A row that departs from its neighbours by this many times the noise has really changed.
_REAL_CHANGE = 4.0
# Rows are skipped until the noise is this little correlated, while ΔT keeps this much of its own.
_INDEPENDENT, _STILL_CORRELATED = 0.1, 0.8


def h_c_sums(
    readings: Mapping[str, Result], rows: Rows, mean: Result, *, in_order: bool
) -> tuple[Result, list[str]]:
    """Compute h_c_sums, and warn where noise in ΔT biases it or the `mean` h_c of the rows."""
    readings = {name: selected(each, rows.complete) for name, each in readings.items()}
    used, least, warnings = rows.used[rows.complete], rows.least, []
    difference, q_c = (si_value(each) for each in _balance(readings, used.shape))
    estimate = _difference_from_neighbours(difference, q_c) if in_order else difference
    if not _signs(estimate, least) @ difference > 0:
        estimate = difference
        warnings.append(
            "h_c and h_c_sums are biased: the rows that are used differ from their neighbours only "
            "by noise. Lower the minimum ΔT, or measure at a larger T_i − T_si."
        )
    sums = _ratio_of_sums(readings, estimate, least, in_order=in_order)
    plain = np.sign(difference[used]) @ q_c[used] / np.abs(difference[used]).sum()
    if least and abs(plain - si_value(sums)) > np.sqrt(max(si_variance(mean), si_variance(sums))):
        warnings.append(
            "h_c and R_si are biased: the minimum ΔT favours the rows whose noise enlarges ΔT. "
            "Quote h_c_sums, which selects each row by the ΔT of its neighbours."
        )
    notes: list[str] = [
        Note(text, "selection-bias", Severity.CHANGES_RESULT, "least_dt") for text in warnings
    ]
    if not in_order and _noise_can_select(readings["T_i"] - readings["T_si"], least):
        text = (
            f"h_c_sums is biased if noise carries |T_i − T_si| across {least:g} K in many rows. To "
            f"avoid that, give the times, or read the file with {argument('step', '10 min')}."
        )
        notes.append(Note(text, "needs-times", option="step", subject="h_c_sums"))
    return sums, notes


def _noise_can_select(difference: Result, least: float) -> bool:
    """Tell whether noise may decide the sign of a row's ΔT, or whether it reaches the `least`."""
    distance = np.abs(np.abs(si_value(difference)) - least)
    noise = np.sqrt(law.variance(node_of(difference), lambda _, term: term.source.is_noise))
    changes_sign = not least and np.ptp(np.sign(si_value(difference))) > 1
    return bool(changes_sign or np.any(distance < NEAR_ZERO * noise))


def _difference_from_neighbours(difference: Array, q_c: Array) -> Array:
    """Estimate ΔT in each row of a record without the row's own noise, from the readings alone."""
    h_c = np.sign(difference) @ q_c / np.abs(difference).sum()
    residuals = q_c - h_c * difference
    if difference.size < _FEWEST_ROWS or not np.ptp(residuals):
        return difference
    skipped = _rows_sharing_noise(difference, residuals)
    around = min(
        (_mean_around(difference, skipped, width) for width in _WIDTHS),
        key=lambda means: np.sum((means - difference) ** 2),
    )
    # The residuals hold h_c times the noise of ΔT, so their spread bounds that noise.
    changed = np.abs(h_c * (around - difference)) > _REAL_CHANGE * residuals.std()
    return np.where(changed, difference, around)


def _rows_sharing_noise(difference: Array, residuals: Array) -> int:
    """Count the rows on each side whose noise is still like the row's own."""
    signal, noise = difference - difference.mean(), residuals - residuals.mean()
    lag = 1
    while lag < difference.size // 10 and noise[lag:] @ noise[:-lag] > _INDEPENDENT * noise @ noise:
        further = lag + 1 + lag // 4
        if signal[further:] @ signal[:-further] <= _STILL_CORRELATED * signal[1:] @ signal[:-1]:
            break
        lag = further
    return lag - 1


def _mean_around(values: Array, skipped: int, width: int) -> Array:
    """Average `width` rows on each side of each row, beyond the `skipped` nearest ones."""
    side = np.ones(width)
    reach, rows = skipped + width, np.arange(values.size)
    total, count = np.zeros(values.size), np.zeros(values.size)
    for series, found in ((values, total), (np.ones(values.size), count)):
        sums = np.convolve(np.pad(series, reach), side, "valid")
        found += sums[rows] + sums[rows + reach + skipped + 1]
    return total / count


@cache
def _model() -> Model:
    """Add the ratio of sums, and its two further errors, to the surface balance."""
    system = catalogue.load("surface-system")
    return system + Model(
        ["h_c_sums = sum(s*q_c)/sum(s*(T_i - T_si)) + e_s + e_o"],
        system.units | dict.fromkeys(("h_c_sums", "e_s", "e_o"), system.units["h_c"]),
        about={
            "s": "sign of the row's ΔT",
            "e_s": "error from noise that is not stated",
            "e_o": "error from offsets that change which rows count, and how",
        },
    )


def _signs(estimate: Array, least: float) -> Array:
    """Weigh each row +1 or −1, so that warm and cold spells don't cancel; 0 if it is left out."""
    size = np.abs(estimate)
    return np.where((size >= least - ROUNDING) & (size > ROUNDING), np.sign(estimate), 0.0)


def _ratio_of_sums(
    readings: Mapping[str, Result], estimate: Array, least: float, *, in_order: bool
) -> Result:
    """Compute Σq_c/ΣΔT over the rows whose `estimate` of ΔT reaches the `least`."""
    signs = _signs(estimate, least)
    # As products, the exact inputs stay out of the budget.
    zero = measured(0, "W/m2K") * 1
    given = {**readings, "s": measured(signs) * 1, "e_s": zero, "e_o": zero}
    plain = _model().evaluate("h_c_sums", given)
    difference, q_c = _balance(readings, signs.shape)
    residuals = q_c - measured(si_value(plain), "W/m2K") * difference
    total, count = signs @ si_value(difference), np.count_nonzero(signs)
    errors = {}
    if bias := _offset_bias(difference, residuals, estimate, least) / total:
        # The mean square of a product of two errors exceeds the linear law's by twice its mean².
        errors["e_o"] = measured(0, "W/m2K", u=np.sqrt(2) * abs(bias)).named(_OFFSETS)
    if count >= _FEWEST_ROWS:
        rows = si_value(residuals)[signs != 0]
        # Successive differences keep the noise, and drop offsets and real changes of h_c.
        variance = np.mean(np.diff(rows) ** 2) / 2 if in_order else rows.var(ddof=1)
        dof = (count - 1) * (2 / 3 if in_order else 1)
        scatter = excess_scatter(plain, variance * count / total**2, dof)
        errors |= {"e_s": scatter.named(SCATTER)} if node_of(scatter).uncertain else {}
    return _model().evaluate("h_c_sums", given | errors) if errors else plain


def _offset_bias(difference: Result, residuals: Result, estimate: Array, least: float) -> float:
    """Estimate the bias of Σs·(q_c − h_c·ΔT) from offsets, which neighbours share.

    An offset of ΔT turns some signs, and comes with an offset of the residuals. The bias is the
    covariance of the two offsets, times the change of Σs for each kelvin.
    """
    means = [node_of(each.mean()) for each in (difference, residuals)]
    covariance = law.covariance(means, lambda _, term: not term.source.is_noise)
    if not covariance[0, 0] > 0:
        return 0.0
    u = np.sqrt(covariance[0, 0])
    sign_changes = _signs(estimate + u, least).sum() - _signs(estimate - u, least).sum()
    return float(covariance[0, 1] * sign_changes / (2 * u))


def _balance(readings: Mapping[str, Result], shape: tuple[int, ...]) -> tuple[Result, Result]:
    """Compute ΔT and q_c in each row."""
    q_c = catalogue.load("surface-system").evaluate("q_c", readings)
    return in_each_row(readings["T_i"] - readings["T_si"], shape), in_each_row(q_c, shape)
