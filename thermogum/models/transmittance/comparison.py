"""Several methods on one record: whether they agree, and Janković's statistics."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from itertools import combinations
from typing import Any

import numpy as np

from thermogum.models.common.analysis import Analysis, Check, table
from thermogum.models.common.inputs import Inputs
from thermogum.models.transmittance.criteria import TOLERANCE
from thermogum.models.transmittance.ratio import STORED_HEAT
from thermogum.propagation import law_of_propagation as law
from thermogum.propagation.graph.node import Array
from thermogum.propagation.unwrapping import node_of, si_value

# The first of these that the data allow gives the results.
_PREFERRED = ("dynamic", "storage", "average", "lumped", "ncar", "albatici", "dallo")
# Their stored-heat error is their distance from the dynamic method, so it can't judge that.
_LEANING = ("average", "storage")


def compared(found: Mapping[str, Analysis], inputs: Inputs, notes: list[str]) -> Analysis:
    best = next(name for name in _PREFERRED if name in found)
    main = found[best]
    # The plain and the corrected average differ by design.
    checks = [_agreement(found, *pair) for pair in combinations(found, 2) if pair != _LEANING]
    tables = {"methods": _side_by_side(found)}
    if "ncar" in found and "q" in inputs and "q" in found["ncar"].series:
        tables["statistics"] = _statistics(found["ncar"], inputs)
    apart = [check.name for check in checks if not check.passed]
    verdict = f"These differ: {'; '.join(apart)}." if apart else "All the methods agree."
    shared = [text for text in main.warnings if all(text in x.warnings for x in found.values())]
    own = [f"{n}: {text}" for n, x in found.items() for text in x.warnings if text not in shared]
    return replace(
        main,
        title=f"U-value by all the methods that the data allow; the results are those of {best}",
        results={name: each for name, each in main.results.items() if name in ("U", "R")},
        verdict=verdict if checks else "The data allow no other method.",
        checks=checks,
        warnings=[*shared, *own, *notes],
        assumptions=[text for each in found.values() for text in each.assumptions],
        tables=tables,
        details={"methods": dict(found)},
        _topic="uvalue",
    )


def _side_by_side(found: Mapping[str, Analysis]) -> Any:
    reference, rows = next(iter(found)), []
    for method, analysis in found.items():
        row: dict[str, Any] = {"method": method}
        for name in ("U", "R"):
            result = analysis.results.get(name)
            row[name] = result.value.magnitude if result else np.nan
            row[f"u({name})"] = result.u.magnitude if result else np.nan
        deviation = row["U"] / found[reference].results["U"].value.magnitude - 1
        row[f"U against {reference}"] = round(100 * deviation, 1)
        row["criteria not met"] = ", ".join(c.name for c in analysis.checks if c.passed is False)
        rows.append(row)
    units = {"U": "W/m2K", "R": "m2K/W", f"U against {reference}": "%"}
    return table(rows, "The methods side by side", units)


def _agreement(found: Mapping[str, Analysis], first: str, second: str) -> Check:
    """The errors that both share cancel in their difference."""
    a, b = (found[name].results["U"] for name in (first, second))
    difference, leaning = a - b, first in _LEANING and second == "dynamic"
    variance = law.variance(
        node_of(difference), lambda x, _: not (leaning and x.leaf and x.leaf.name == STORED_HEAT)
    )
    size = abs(float(si_value(a))) / 100
    gap = abs(float(si_value(difference))) / size
    limit = float(difference.coverage_factor() * np.sqrt(variance)) / size
    allowing = "the errors that they don't share"
    if leaning:
        limit = float(np.hypot(limit, TOLERANCE))
        allowing += f", with the {TOLERANCE:g} % of stored heat that the criteria accept,"
    detail = f"U differs by {gap:.1f} %; {allowing} allow {limit:.1f} %."
    return Check(f"{first} and {second}", gap <= limit, detail, gap, limit)


def _statistics(ncar: Analysis, inputs: Inputs) -> Any:
    rows = np.flatnonzero(ncar.details["rows"])

    def values(name: str) -> Array:
        return np.asarray(np.broadcast_to(si_value(inputs[name]), len(inputs.time))[rows])

    with np.errstate(all="ignore"):
        fluxes = np.array([values("q"), si_value(ncar.series["q"])])
        each_row = fluxes / (values("T_i") - values("T_e"))
    plate, inferred = each_row[:, np.isfinite(each_row).all(axis=0)]
    units = {"standard deviation": "W/m2K", "mean absolute": "W/m2K", "mean percentage": "%"}
    return table(deviations(plate, inferred), "Deviations of U from row to row", units)


def deviations(plate: Array, inferred: Array) -> list[dict[str, Any]]:
    """Janković's Table 4: each method's U about its own mean, and one against the other."""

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
