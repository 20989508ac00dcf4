"""The options that choose a command's output: text, JSON, a CSV file or a report."""

import secrets
import shlex
from contextvars import ContextVar
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from thermogum.arguments import without_effect
from thermogum.cli.job import CURRENT_JOB, Job
from thermogum.cli.options.flags import flags_for
from thermogum.cli.options.groups import ACCEPTED_FLAGS, option
from thermogum.errors import InputError
from thermogum.notes import Note, as_note, without

if TYPE_CHECKING:
    from thermogum.models.common.analysis import Analysis

# The command as it was typed, for the report to quote.
ARGUMENTS: ContextVar[list[str]] = ContextVar("arguments")
_PROBABILITY = 0.95
_option = partial(option, panel="Output")


@dataclass(frozen=True)
class OutputOptions:
    as_json: bool = _option("--json", "Print JSON instead of text.")
    csv: Path | None = _option(
        "--csv FILE", "Write the rows as CSV, or everything as a workbook if FILE is .xlsx."
    )
    report: Path | None = _option("--report FILE.html", "Write a self-contained HTML report.")
    budgets: bool = _option("--budgets", "Print every result's uncertainty budget.")
    probability: float = _option(
        "--probability P", "Coverage probability of the intervals.", default=_PROBABILITY
    )
    k: float | None = _option("--k K", "Use this coverage factor instead of --probability.")
    second_order: bool = _option("--second-order", "Also give u with the GUM's second-order terms.")
    monte_carlo: bool = _option(
        "--monte-carlo", "Check the first-order uncertainty by Monte Carlo."
    )
    trials: int | None = _option(
        "--trials N", "Number of Monte Carlo trials. Default: until stable."
    )
    seed: int | None = _option("--seed N", "Random seed, to repeat a run.")

    def __post_init__(self) -> None:
        if not 0 < self.probability < 1:
            raise InputError("--probability must be between 0 and 1. Write 0.95 for 95 %.")
        if self.k is not None and self.probability != _PROBABILITY:
            raise InputError("--k and --probability both set the intervals. Keep one.")
        if self.report and self.report.suffix.lower() in (".pdf", ".doc", ".docx", ".md", ".tex"):
            raise InputError("a report is HTML. Name it .html, and print it to PDF from a browser.")
        if self.k is not None and not 0 < self.k < 1e6:
            raise InputError("--k must be a positive number, usually 2.")

    @property
    def _samples(self) -> bool:
        return self.monte_carlo or self.trials is not None

    def _unused(self, analysis: "Analysis", job: Job) -> list[Note]:
        """Warn of the options that have nothing to act on."""
        from thermogum.propagation.unwrapping import node_of

        notes = []
        if self.seed is not None and not (self._samples or job.uses_seed):
            notes += without_effect(["--seed"], "without --monte-carlo")
        if self._samples and not any(node_of(x).uncertain for x in analysis.results.values()):
            notes += without_effect(["Monte Carlo"], "where no result has an uncertainty")
        return notes

    def emit(self, analysis: "Analysis", job: Job | None = None) -> None:
        """Run Monte Carlo if it was asked for, write the files, and print the results."""
        from thermogum.models.common.analysis import with_notes
        from thermogum.models.files.report_table import ReportTable
        from thermogum.propagation.result import simulate_together
        from thermogum.propagation.unwrapping import node_of
        from thermogum.reports import data
        from thermogum.reports.files import check_target
        from thermogum.reports.outcome import Outcome
        from thermogum.reports.text import print_outcome

        job, arguments = job or Job(), ARGUMENTS.get([])
        CURRENT_JOB.set(None)
        report_table = job.report_table or ReportTable()
        photographs = [each.path for each in report_table.photographs]
        targets = [path for path in (self.csv, self.report) if path]
        for place, path in enumerate(targets):
            check_target(path, [*job.files, *photographs, *targets[:place]])
        analysis = replace(
            with_notes(analysis, [*job.warnings, *self._unused(analysis, job)], job.assumptions),
            rows_read=job.rows_read or analysis.rows_read,
        )
        analysis = _with_sensors(_without_own_gaps(analysis, job), job)
        sampled = {}
        if self._samples:
            seed = secrets.randbelow(10**6) if self.seed is None else self.seed
            arguments = [*arguments, "--seed", str(seed)] if self.seed is None else arguments
            results = {n: each for n, each in analysis.results.items() if node_of(each).uncertain}
            if results:
                found = simulate_together([*results.values()], self.trials, seed, self.probability)
                sampled = dict(zip(results, found, strict=True))
        outcome = Outcome(
            analysis,
            self.probability,
            self.k,
            sampled,
            self.second_order,
            job.columns,
            job.files,
            shlex.join(["thermogum", *arguments]),
            job.record.dated if job.record else True,
            report_table,
            job.readings,
            job.time,
            {name: symbol.about for name, symbol in job.symbols.items()},
            excluded=job.record.excluded if job.record else (),
            logged=job.logged,
            sensors=job.sensors,
            single_readings=job.single_readings,
        )
        options = (as_note(text).option for text in outcome.warnings)
        outcome = replace(outcome, flags=flags_for(options, ACCEPTED_FLAGS.get()))
        if self.csv and self.csv.suffix.lower() == ".xlsx":
            from thermogum.reports.workbook import write_workbook

            write_workbook(outcome, self.csv)
        elif self.csv:
            data.write_csv(outcome, self.csv)
        if self.report:
            from thermogum.reports.html import write_report

            write_report(outcome, self.report)
        if self.as_json:
            print(data.as_json(outcome))
        else:
            print_outcome(outcome, every_budget=self.budgets)


def _with_sensors(analysis: "Analysis", job: Job) -> "Analysis":
    """Add the table of each sensor alone, if an input is the mean of several."""
    from thermogum.models.instruments.averaging import sensor_table

    if not job.sensors or (table := sensor_table(analysis)).empty:
        return analysis
    return replace(analysis, tables=analysis.tables | {"sensors": table})


def _without_own_gaps(analysis: "Analysis", job: Job) -> "Analysis":
    """Drop the warning of gaps, if the only ones are the periods that were left out on purpose."""
    if job.logged is None or job.record is None or job.logged.gaps:
        return analysis
    if any(job.record.column(name).count < job.record.rows for _, name in job.taken):
        return analysis
    return replace(analysis, warnings=without(analysis.warnings, "gaps"))
