"""An outcome for other programs: strict JSON, and CSV row by row."""

import csv
import json
import math
from collections.abc import Mapping
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from thermogum.errors import InputError
from thermogum.propagation.budget import BudgetRow
from thermogum.propagation.monte_carlo.adaptive import MonteCarlo
from thermogum.propagation.result import Result
from thermogum.propagation.unwrapping import component_rows, input_rows, node_of
from thermogum.reports.files import written_whole
from thermogum.reports.outcome import Outcome, result_statement
from thermogum.units import Unit

_CSV_BLOCK = 50_000


def as_json(outcome: Outcome) -> str:
    """Write the outcome as one JSON object, with each result in its own unit."""
    analysis = outcome.analysis
    tables = {
        name: {"units": frame.attrs.get("units", {}), "rows": frame.to_dict("records")}
        for name, frame in analysis.tables.items()
    }
    content = {
        "title": analysis.title,
        "results": {name: _result_json(outcome, name) for name in analysis.results},
        "correlations": outcome.correlations(),
        "left_out": analysis.left_out,
        "verdict": analysis.verdict,
        "checks": [vars(check) for check in analysis.checks],
        "tables": tables,
        "columns": outcome.sources,
        "rows": {"read": analysis.rows_read, "used": analysis.rows_used},
        "excluded": [{"from": x.start, "to": x.end, "rows": x.rows} for x in outcome.excluded],
        "assumptions": analysis.assumptions,
        "warnings": outcome.warnings,
    }
    return json.dumps(json_value(content), indent=2, allow_nan=False)


def _result_json(outcome: Outcome, name: str) -> dict[str, Any]:
    result = outcome.analysis.results[name]
    found = {
        "value": result.value.magnitude,
        "u": result.u.magnitude,
        "unit": result.unit.text,
        "dof": result.dof if np.isfinite(result.dof).any() else None,
        "probability": None if outcome.k else outcome.probability,
        "k": outcome.coverage_factor(result),
        "interval": [end.magnitude for end in result.interval(outcome.probability, k=outcome.k)],
        "statement": name + result_statement(result),
        "budget": [_budget_row_json(result, row) for row in input_rows(result)],
    }
    if outcome.second_order:
        found["u_second_order"] = result.u_second_order.magnitude
    if name in outcome.monte_carlo:
        found["monte_carlo"] = _monte_carlo_json(outcome.monte_carlo[name], outcome.probability)
    return found


def _budget_row_json(result: Result, row: BudgetRow) -> dict[str, Any]:
    def sizes(each: BudgetRow) -> dict[str, float]:
        return {key: getattr(each, key) for key in ("u", "contribution", "share", "dof")}

    parts = [each for each in component_rows(result) if each.input == row.input and each.component]
    return {
        "input": row.input,
        "value": row.value,
        "unit": row.unit.text if row.unit is not None else None,
        "sensitivity": row.sensitivity,
        **sizes(row),
        "components": [{"name": part.component, **sizes(part)} for part in parts],
    }


def _monte_carlo_json(sampled: MonteCarlo, probability: float) -> dict[str, Any]:
    return {
        "value": sampled.value.magnitude,
        "u": sampled.u.magnitude,
        "interval": [end.magnitude for end in sampled.interval(probability)],
        "shortest_interval": [e.magnitude for e in sampled.interval(probability, shortest=True)],
        "agrees": sampled.agrees,
        "trials": sampled.trials,
    }


def json_value(value: Any) -> Any:
    """Convert to plain Python values, with None for what is not finite."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {str(key): json_value(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [json_value(each) for each in value]
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if value is None or isinstance(value, int | str):
        return value
    if str(value) in ("NaT", "<NA>"):
        return None
    from thermogum.records.time.zones import as_written  # It loads pandas, which takes long.

    return as_written(value).isoformat() if isinstance(value, datetime) else str(value)


def write_csv(outcome: Outcome, path: Path) -> None:
    """Write the series with their u; if there are none, the first table, or else the results."""
    columns = row_columns(outcome)
    if len(set(map(len, columns.values()))) != 1:
        raise InputError("these results have different numbers of rows. Use --json for them.")
    rows = len(next(iter(columns.values())))
    with written_whole(path) as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(map(_csv_cell, columns))
        for start in range(0, rows, _CSV_BLOCK):
            parts = (each[start : start + _CSV_BLOCK].tolist() for each in columns.values())
            writer.writerows(zip(*(map(_csv_cell, part) for part in parts), strict=True))


def row_columns(outcome: Outcome) -> dict[str, Any]:
    """Choose the columns that --csv writes, by their headers."""
    analysis = outcome.analysis
    if not analysis.series and analysis.tables.keys() - {"sensors"}:
        return table_columns(next(iter(analysis.tables.values())))
    time = analysis.time if analysis.series else None
    return series_columns(analysis.series or analysis.results, time, outcome)


def table_columns(frame: Any) -> dict[str, Any]:
    """Return a table's columns, by headers that state their units."""
    units = frame.attrs.get("units", {})
    return {_csv_header(str(name), units.get(name)): frame[name].array for name in frame.columns}


def series_columns(series: Mapping[str, Result], time: Any, outcome: Outcome) -> dict[str, Any]:
    """Return the times, and the values and u of each series, by their headers."""
    columns = {}
    if time is not None:
        if outcome.dated:
            columns["time"] = time
        else:
            columns["time [s]"] = (time - time[0]).total_seconds()
    if series is outcome.analysis.series and len(shape := next(iter(series.values())).shape) == 2:
        columns["x"], columns["y"] = map(np.ravel, np.indices(shape)[::-1])
    for name, result in series.items():
        columns[_csv_header(name, result.unit)] = np.ravel(result.value.magnitude)
        if node_of(result).uncertain:
            columns[_csv_header(f"u({name})", result.unit.difference)] = np.ravel(
                result.u.magnitude
            )
    return columns


def _csv_header(name: str, unit: Unit | str | None) -> str:
    text = unit.text if isinstance(unit, Unit) else unit
    return f"{name} [{text}]" if text else name


def _csv_cell(value: Any) -> Any:
    """Convert a value, and escape text that a spreadsheet would run as a formula."""
    if isinstance(value, str):
        risky = value.lstrip().startswith(("=", "+", "-", "@")) or value.startswith(("\t", "\r"))
        return f"'{value}" if risky else value
    return "" if (plain := json_value(value)) is None else plain
