"""What the first page of a report says. It stands alone, so it must fit on one sheet of paper."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from thermogum.errors import listing
from thermogum.models.common.analysis_formatting import check_line
from thermogum.models.files.report_table import LABELS
from thermogum.notes import Note, Severity
from thermogum.propagation.result import Result
from thermogum.propagation.rounding import rounded, statement
from thermogum.reports.outcome import Outcome

_KEYS = (
    *("client", "reference", "building", "place", "element", "orientation"),
    *("operator", "company"),
)
_LONGEST_FACT = 110
_MOST_RESULTS = 5
_MOST_UNMET = 3
# The room for the parts of varying length, in printed lines of so many characters, on Letter paper.
_LINES = 35
_LINE = 100
_PLOT_LINES = 12
# A bracket, or else a last sentence, that names a flag.
_ADVICE = re.compile(r" \([^()]*--[a-z][^()]*\)|(?<=\.) [^.()]* --[a-z][^.()]*\.$")


@dataclass(frozen=True)
class FirstPage:
    """The parts of the first page. What does not fit is counted here, and given in full later."""

    facts: list[tuple[str, str]]
    """Who measured what, as labels and texts."""
    details: dict[str, tuple[str, ...]]
    """By label, the entries of `[report]` that the facts do not give in full."""
    excluded: str
    headline: str
    """What follows the main result's name, with the expanded uncertainty."""
    coverage: str
    remarks: list[str]
    """The lines under the main result, without the advice on options, which is not for a client."""
    further_results: list[tuple[str, ...]]
    criteria: list[str]
    warnings: list[Note]
    warnings_left_out: int
    has_readings: bool
    plot_height: float
    """In inches, or 0 if there is no room for the plot."""


def first_page(outcome: Outcome) -> FirstPage:
    """Choose what fits: warnings come before the plot, and the plot before the tables."""
    analysis, entries = outcome.analysis, outcome.report_table.entries
    whole = {key: "; ".join(entries[key]) for key in _KEYS if key in entries}
    facts = [(LABELS[key], _shortened(text)) for key, text in whole.items()]
    details = {
        LABELS[key]: lines
        for key, lines in entries.items()
        if key != "date" and (key not in whole or len(whole[key]) > _LONGEST_FACT)
    }
    names = list(outcome.displayed)
    title = outcome.report_table.title
    heights = [_lines(text, 0.33) for _, text in facts]
    excluded = listing(outcome.excluded, most=3) if outcome.excluded else ""
    room = _LINES - 2 * _lines(title, 0.5) - _lines(excluded)
    room -= sum(max(heights[left : left + 2]) for left in range(0, len(facts), 2))
    criteria = _criteria(outcome)
    room -= _lines(analysis.verdict, 0.8) + sum(map(_lines, criteria))
    remarks = [_ADVICE.sub("", text) for name in names[:1] for text in outcome.remarks(name)]
    room -= sum(map(_lines, remarks))
    serious = [note for note in outcome.ranked_warnings() if note.severity > Severity.ROUTINE]
    warnings: list[Note] = []
    for note in serious:
        if warnings and room < _lines(note) + 1 and note.severity < Severity.CHANGES_RESULT:
            break
        room -= _lines(note) + (1 if warnings else 3)
        warnings.append(note)
    if has_plot := room >= _PLOT_LINES:
        room -= _PLOT_LINES
    rows = readings_rows(outcome)
    # The meanings and the columns share a width, so one long text makes other rows wrap too.
    width = sum(max((len(row[place]) for row in rows), default=0) for place in (1, 2))
    lines = 2 + len(rows) * math.ceil(width / (0.62 * _LINE))
    if has_readings := bool(rows) and lines <= room:
        room -= lines
    further: list[tuple[str, ...]] = []
    for name in [name for name in names[1:] if not outcome.displayed[name].shape][:_MOST_RESULTS]:
        if (lines := max(1, _lines(analysis.about.get(name, ""), 0.4)) + 3 * (not further)) <= room:
            room -= lines
            further.append(_further_result(outcome, name))
    headline, coverage = _main_result(outcome, names[0]) if names else ("", "")
    left_out = len(serious) - len(warnings)
    return FirstPage(
        *(facts, details, excluded, headline, coverage, remarks, further, criteria),
        *(warnings, left_out, has_readings, min(2.1 + 0.2 * room, 3.2) * has_plot),
    )


def readings_rows(outcome: Outcome) -> list[tuple[str, ...]]:
    """Describe each reading, logged or stated: its name, column, least, mean, greatest and unit."""
    rows = [_reading(outcome, name) for name in outcome.readings]
    for name, each in outcome.single_readings.items():
        figures = ("", f"{each.value.magnitude:.6g}", "")
        rows.append((name, outcome.meanings.get(name, ""), "stated", *figures, str(each.unit)))
    return rows


def period(outcome: Outcome) -> str:
    """Describe when the readings start and end, and their usual step."""
    time: Any = outcome.analysis.time if outcome.time is None else outcome.time
    if time is None or len(time) < 2 or not outcome.dated or not outcome.analysis.rows_read:
        return ""
    step = (time[1:] - time[:-1]).median().total_seconds()
    size, unit = (3600, "h") if step >= 3600 else (60, "min") if step >= 60 else (1, "s")
    start, end = (f"{moment:%Y-%m-%d %H:%M:%S}" for moment in (time[0], time[-1]))
    return f"{start} to {end}, on the logger's clock, every {step / size:.3g} {unit}"


def _lines(text: str, width: float = 1) -> int:
    """Estimate the printed lines of a text that has this share of a line's characters."""
    return math.ceil(len(text) / (width * _LINE))


def _shortened(text: str) -> str:
    return text if len(text) <= _LONGEST_FACT else f"{text[: _LONGEST_FACT - 25]}… (see Details)"


def _main_result(outcome: Outcome, name: str) -> tuple[str, str]:
    """State a result with its expanded uncertainty, and explain that as GUM 7.2.3 asks."""
    result = outcome.displayed[name]
    if result.shape or not (u := result.u.magnitude) > 0:
        return outcome.headline(name).removeprefix(name), ""
    value, k = result.value.magnitude, outcome.coverage_factor(result)
    level = "" if outcome.k else f", for a probability of {100 * outcome.probability:g} %"
    standard = f"{rounded(u)[0]} {result.unit.difference}".strip()
    return f" = {statement(value, k * u, str(result.unit))}", (
        f"This ± is the expanded uncertainty, with the coverage factor k = {k:.2f}{level}. "
        f"The standard uncertainty is {standard}."
    )


def _further_result(outcome: Outcome, name: str) -> tuple[str, ...]:
    result = outcome.displayed[name]
    k = outcome.coverage_factor(result)
    expanded, value = rounded(k * result.u.magnitude, result.value.magnitude)
    spread = (expanded, f"{k:.2f}") if result.u.magnitude else ("", "")
    return name, outcome.analysis.about.get(name, ""), value, *spread, str(result.unit)


def _reading(outcome: Outcome, name: str) -> tuple[str, ...]:
    series: Result = outcome.readings[name]
    values = series.value.magnitude[np.isfinite(series.value.magnitude)]
    figures: Sequence[str] = ("", "", "")
    if values.size:  # Four digits for the largest, and the same last place for the others.
        last_two_digits = 10 ** np.floor(np.log10(np.abs(values).max() or 1) - 2)
        figures = rounded(last_two_digits, values.min(), values.mean(), values.max())[1:]
    about = outcome.meanings.get(name, "")
    return name, about, outcome.sources.get(name, ""), *figures, str(series.unit)


def _criteria(outcome: Outcome) -> list[str]:
    """Give the findings of the first criteria that are not met, or else count those that are."""
    checks = outcome.analysis.checks
    unmet = [check_line(check) for check in checks if check.passed is False]
    if checks and not unmet:
        met = sum(check.passed is True for check in checks)
        others = " The others can't be checked." * (met < len(checks))
        return [f"The data meet {met} of {len(checks)} criteria.{others}"]
    rest = len(unmet) - _MOST_UNMET
    return unmet[:_MOST_UNMET] + [f"And {rest} more, under Criteria."] * (rest > 0)
