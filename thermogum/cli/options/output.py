"""The options that say what a command puts out, and the one place that does it."""

import shlex
from contextvars import ContextVar
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from thermogum.cli.options.groups import option
from thermogum.cli.options.inputs import GATHERED, Job
from thermogum.errors import InputError
from thermogum.propagation.unwrapping import node_of

if TYPE_CHECKING:
    from thermogum.models.common.analysis import Analysis

ARGUMENTS: ContextVar[list[str]] = ContextVar("arguments")
_PANEL = "Output"


@dataclass(frozen=True)
class OutputOptions:
    as_json: Annotated[bool, option("--json", None, "Print one JSON object.", _PANEL)] = False
    csv: Annotated[Path | None, option("--csv", "FILE", "Write the rows to a file.", _PANEL)] = None
    report: Annotated[
        Path | None, option("--report", "FILE.html", "Write a report in one HTML file.", _PANEL)
    ] = None
    budgets: Annotated[
        bool, option("--budgets", None, "Print the budget of every result.", _PANEL)
    ] = False
    probability: Annotated[
        float, option("--probability", "P", "The coverage probability of intervals.", _PANEL)
    ] = 0.95
    k: Annotated[
        float | None, option("--k", "K", "A coverage factor in place of the probability.", _PANEL)
    ] = None
    second_order: Annotated[
        bool, option("--second-order", None, "Also give u with second-order terms.", _PANEL)
    ] = False
    monte_carlo: Annotated[
        bool, option("--monte-carlo", None, "Check the linear law by Monte Carlo.", _PANEL)
    ] = False
    trials: Annotated[
        int | None, option("--trials", "N", "Monte Carlo trials; by default they adapt.", _PANEL)
    ] = None
    seed: Annotated[
        int | None, option("--seed", "N", "Makes Monte Carlo repeat exactly.", _PANEL)
    ] = None

    def __post_init__(self) -> None:
        if not 0 < self.probability < 1:
            raise InputError("--probability lies between 0 and 1. Write 0.95 for 95 %.")
        if self.k is not None and self.probability != OutputOptions.probability:
            raise InputError("--k and --probability both set the intervals. Keep one.")
        if self.report and self.report.suffix.lower() in (".pdf", ".doc", ".docx", ".md", ".tex"):
            raise InputError("a report is HTML. Name it .html, and print it to PDF from a browser.")
        if self.k is not None and not 0 < self.k < 1e6:
            raise InputError("--k is a positive number. The usual one is 2.")

    def emit(self, analysis: "Analysis", job: Job | None = None) -> None:
        """Write the files that were asked for, then print."""
        import secrets

        from thermogum.models.common.analysis import with_notes
        from thermogum.propagation.result import simulate_together
        from thermogum.reports import data
        from thermogum.reports.files import check_target
        from thermogum.reports.outcome import Outcome
        from thermogum.reports.text import print_outcome

        job, arguments = job or Job(), ARGUMENTS.get([])
        GATHERED.set(None)
        targets = [path for path in (self.csv, self.report) if path]
        for place, path in enumerate(targets):
            check_target(path, [*job.files, *targets[:place]])
        analysis = replace(
            with_notes(analysis, job.warnings, job.assumptions),
            rows_read=job.rows_read or analysis.rows_read,
        )
        sampled = {}
        if self.monte_carlo or self.trials is not None:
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
            job.sources,
            job.files,
            shlex.join(["thermogum", *arguments]),
            job.record.dated if job.record else True,
        )
        if self.csv:
            data.write_csv(outcome, self.csv)
        if self.report:
            from thermogum.reports.html import write_report

            write_report(outcome, self.report)
        if self.as_json:
            print(data.as_json(outcome))
        else:
            print_outcome(outcome, every_budget=self.budgets)
