"""Several methods on one record: whether they agree, and Janković's statistics."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from typing import TYPE_CHECKING, Any

import numpy as np

from thermogum.models.common.analysis import (
    Analysis,
    Check,
    Working,
    table,
    with_u,
    working_as,
    working_of,
)
from thermogum.models.common.analysis_formatting import check_title
from thermogum.models.common.inputs import Inputs
from thermogum.models.transmittance.criteria import TOLERANCE_PERCENT
from thermogum.models.transmittance.ncar import NcarWorking, with_second_logger
from thermogum.models.transmittance.ratio import STORED_HEAT
from thermogum.notes import as_note
from thermogum.propagation import law_of_propagation as law
from thermogum.propagation.graph.node import Array
from thermogum.propagation.result import Result
from thermogum.propagation.unwrapping import node_of, si_value

if TYPE_CHECKING:
    import pandas as pd

# These differ by design. Their error from stored heat is their distance from the dynamic method,
# so that error can't judge whether they agree with it.
_AVERAGES = ("average", "storage")


@dataclass(frozen=True, eq=False)
class ComparisonWorking(Working):
    """The analysis of each method by its name, and each row's U by the plate and by NCaR."""

    topic = "uvalue"
    methods: dict[str, Analysis]
    row_by_row: pd.DataFrame | None = None


def compare(
    found: dict[str, Analysis], best: str, inputs: Inputs, notes: Sequence[str]
) -> Analysis:
    """Report the results of the best method, with a check of each pair of methods."""
    main = found[best]
    checks = [_agreement(found, *pair) for pair in combinations(found, 2) if pair != _AVERAGES]
    tables = {"methods": _side_by_side(found)}
    rows = None
    if "ncar" in found and "q" in inputs and "q" in found["ncar"].series:
        rows = _row_by_row(found["ncar"], inputs)
        tables["statistics"] = _statistics(rows)
    if "ncar" in found and "average" in found:
        tables["correlations"] = _against_the_plate(found["ncar"], found["average"])
    apart = [check.name for check in checks if not check.passed]
    verdict = f"These differ: {'; '.join(apart)}." if apart else "All the methods agree."
    shared = [text for text in main.warnings if all(text in x.warnings for x in found.values())]
    own = [(name, text) for name, x in found.items() for text in x.warnings if text not in shared]
    return replace(
        main,
        title=f"U-value by the {best} method, compared with others",
        results={name: each for name, each in main.results.items() if name in ("U", "R")},
        verdict=verdict if checks else "The data allow no other method.",
        checks=checks,
        warnings=[*shared, *(as_note(x).reworded(f"{name}: {x}") for name, x in own), *notes],
        assumptions=[text for each in found.values() for text in each.assumptions],
        tables=tables,
        details=ComparisonWorking(found, rows, steps=working_of(main).steps),
    )


def _side_by_side(found: Mapping[str, Analysis]) -> pd.DataFrame:
    reference, rows = next(iter(found)), []
    for method, analysis in found.items():
        U, R = analysis.results["U"], analysis.results.get("R")
        row = {"method": method, **with_u("U", U)}
        row |= with_u("R", R) if R else {"R": np.nan, "u(R)": np.nan}
        deviation = U.value.magnitude / found[reference].results["U"].value.magnitude - 1
        row[f"U against {reference}"] = round(100 * deviation, 1)
        failed = (check_title(check) for check in analysis.checks if check.passed is False)
        rows.append(row | {"criteria not met": ", ".join(failed)})
    units = {"U": "W/m2K", "R": "m2K/W", f"U against {reference}": "%"}
    return table(rows, "The methods side by side", units)


def _agreement(found: Mapping[str, Analysis], first: str, second: str) -> Check:
    """Check the difference of two methods, in which the errors that they share cancel."""
    a, b = (found[name].results["U"] for name in (first, second))
    difference, is_circular = a - b, first in _AVERAGES and second == "dynamic"
    variance = law.variance(
        node_of(difference),
        lambda x, _: not (is_circular and x.leaf and x.leaf.name == STORED_HEAT),
    )
    one_percent = abs(float(si_value(a))) / 100
    percent = abs(float(si_value(difference))) / one_percent
    limit = float(difference.coverage_factor() * np.sqrt(variance)) / one_percent
    errors = "the errors that they don't share"
    if is_circular:
        limit = float(np.hypot(limit, TOLERANCE_PERCENT))
        errors += f", with the {TOLERANCE_PERCENT:g} % of stored heat that the criteria accept,"
    detail = f"U differs by {percent:.1f} %; {errors} allow {limit:.1f} %."
    return Check(f"{first} and {second}", percent <= limit, detail, percent, limit)


def _against_the_plate(ncar: Analysis, average: Analysis) -> pd.DataFrame:
    """Make Janković's Table 3: U with each correlation, against the average method's."""
    plate = average.results["U"].to("W/m2K").value.magnitude
    rows = ncar.tables["correlations"][["correlation", "U"]]
    rows = rows.assign(deviation=(100 * (rows["U"] / plate - 1)).round(2))
    title = f"NCaR with each correlation, against the flux plate's average of {plate:.4g} W/(m²·K)"
    return table(rows, title, {"U": "W/m2K", "deviation": "%"})


def _row_by_row(ncar: Analysis, inputs: Inputs) -> pd.DataFrame:
    """Divide each method's flux by its own T_i − T_e, in the rows that NCaR used."""
    import pandas as pd

    working = working_as(ncar, NcarWorking)
    # NCaR's rows count from the start of its whole days.
    rows = np.flatnonzero(working.rows) + inputs.time.searchsorted(working.readings.inputs.time[0])

    def in_rows(series: Result) -> Array:
        return np.asarray(np.broadcast_to(si_value(series), len(inputs.time))[rows])

    fluxes = [in_rows(inputs["q"]), si_value(ncar.series["q"])]
    loggers = inputs, with_second_logger(inputs, inputs)
    across = [in_rows(each["T_i"]) - in_rows(each["T_e"]) for each in loggers]
    with np.errstate(all="ignore"):
        U = np.divide(fluxes, across).T
    return pd.DataFrame(np.where(np.isinf(U), np.nan, U), inputs.time[rows], ["flux plate", "NCaR"])


def _statistics(rows: pd.DataFrame) -> pd.DataFrame:
    """Compare the flux plate's U with NCaR's, in the rows that have both."""
    units = {"standard deviation": "W/m2K", "mean absolute": "W/m2K", "mean percentage": "%"}
    return table(deviations(*rows.dropna().to_numpy().T), "Deviations of U from row to row", units)


def deviations(plate: Array, inferred: Array) -> list[dict[str, Any]]:
    """Compute Janković's Table 4: each method's U about its own mean, and one against the other."""

    def row(name: str, errors: Array, mean: float, r: float = np.nan) -> dict[str, Any]:
        absolute = float(np.abs(errors).mean())
        return {
            "of": name,
            "standard deviation": float(np.sqrt(np.mean(errors**2))),
            "mean absolute": absolute,
            "mean percentage": 100 * absolute / abs(mean),
            "correlation": r,
        }

    with np.errstate(all="ignore"):
        r = float(np.corrcoef(plate, inferred)[0, 1])
    return [
        row("flux plate", plate - plate.mean(), plate.mean()),
        row("NCaR", inferred - inferred.mean(), inferred.mean()),
        row("flux plate against NCaR", plate - inferred, inferred.mean(), r),
    ]
