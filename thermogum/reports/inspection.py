"""What was read from logger files, as JSON and as text."""

from typing import Any

import numpy as np
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from thermogum.arguments import argument
from thermogum.errors import counted, listing
from thermogum.notes import ranked
from thermogum.records import Column, Record
from thermogum.records.record import zone_of
from thermogum.records.time.clock import EPOCH, format_duration


def summarise(record: Record) -> dict[str, Any]:
    """Summarise a record in plain values. Times are on the logger's clock, without an offset."""
    written, time = record.written_time, record.local_time
    start = end = span = offset = None
    if written is not None and time is not None:
        span = (time[-1] - time[0]).total_seconds()
        offset = None if zone_of(record) is None else time[0].isoformat()[-6:]
        if record.dated:
            start, end = written[0].isoformat(), written[-1].isoformat()
    return {
        "files": [str(file) for file in record.files],
        "rows": record.rows,
        "start": start,
        "end": end,
        "utc_offset": offset,
        "duration": span,
        "step": record.step,
        "gaps": [[_time_value(record, end) for end in gap] for gap in record.gaps],
        "columns": _columns(record),
        "notes": list(record.notes),
        "warnings": [*record.warnings, *(w for c in record.columns for w in c.warnings)],
    }


def print_inspection(record: Record) -> None:
    """Print a record's clock, columns, notes and warnings."""
    summary = summarise(record)
    console = Console(highlight=False)

    def say(line: str, style: str = "") -> None:
        console.print(_plain(line, style), soft_wrap=True)

    say(f"{listing(summary['files'])}: {counted(record.rows, 'row')}", "bold")
    say(_clock_text(summary))
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False)
    for title in ("", "Column", "Unit", "Count", "Min", "Mean", "Max"):
        words = title in ("Column", "Unit")
        table.add_column(title, justify="left" if words else "right", overflow="fold")
    units = {c.name: str(c.unit or "") for c in record.columns}
    for column in summary["columns"]:
        unit = units.get(column["name"], f"({column['kind']})")
        if column["unreadable_unit"]:
            unit = f"{column['unreadable_unit']} (?)"
        figures = ["" if column[k] is None else f"{column[k]:.6g}" for k in ("min", "mean", "max")]
        cells = (str(column["position"]), column["name"], unit, f"{column['count']:,}", *figures)
        table.add_row(*map(_plain, cells))
    console.print(table)
    for note in summary["notes"]:
        say(note)
    for warning in ranked(summary["warnings"]):
        say(f"Warning: {warning}", "yellow")


def _plain(text: str, style: str = "") -> Text:
    """Wrap users' text for rich, with no markup and no control characters."""
    return Text("".join(c if c.isprintable() else " " for c in text), style)


def _time_value(record: Record, time: Any) -> Any:
    """Write a time in ISO 8601, or in seconds if the record has no dates."""
    return time.isoformat() if record.dated else (time - EPOCH).total_seconds()


def _clock_text(summary: dict[str, Any]) -> str:
    """Describe the record's start, end, step and gaps in one line."""
    if summary["duration"] is None:
        return (
            f"No clock. If an analysis needs one, state the interval: {argument('step', '10 min')}."
        )
    span = format_duration(summary["duration"])
    if summary["start"]:
        start, end = (summary[key].replace("T", " ") for key in ("start", "end"))
        zone = f" (UTC{summary['utc_offset']})" if summary["utc_offset"] else ""
        span = f"{start}{zone} to {end}, {span}"
    else:
        span += " with no dates"
    step = f", every {format_duration(summary['step'])}" if summary["step"] else ""
    return f"{span}{step}, {counted(len(summary['gaps']), 'gap')}"


def _columns(record: Record) -> list[dict[str, Any]]:
    """Summarise every column, in the file's order if there is one file."""
    blank = dict.fromkeys(("unit", "unreadable_unit", "min", "mean", "max"))
    others = [
        {"position": c.position, "name": c.name, "kind": c.kind, "count": c.filled, **blank}
        for c in record.other_columns
    ]
    numbers = [blank | _column_summary(column) for column in record.columns]
    if len(record.files) > 1:
        return others + numbers
    return sorted(others + numbers, key=lambda column: column["position"])


def _column_summary(column: Column) -> dict[str, Any]:
    valid = column.values[~np.isnan(column.values)]
    figures = {"min": valid.min(), "mean": valid.mean(), "max": valid.max()} if len(valid) else {}
    return {
        "position": column.position,
        "name": column.name,
        "header": column.header,
        "kind": "number",
        "unit": None if column.unit is None else column.unit.pint,
        "unreadable_unit": column.unreadable_unit,
        "count": len(valid),
        **{name: float(figure) for name, figure in figures.items()},
    }
