"""The state of one run of a command: its data, its inputs, and the notes about them."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from thermogum.arguments import argument
from thermogum.errors import RecordError, ThermogumError, listing, located, places_of
from thermogum.notes import Note, as_note

if TYPE_CHECKING:
    from thermogum.models.common.symbols import Symbol
    from thermogum.models.files.quantities import StatedQuantity
    from thermogum.models.files.report_table import ReportTable
    from thermogum.propagation.result import Result
    from thermogum.records import Record


@dataclass
class Job:
    """What the command line hands to an analysis, and reports beside its results."""

    files: tuple[Path, ...] = ()
    """Every file that was read. No output may overwrite one."""
    record: Record | None = None
    rows_read: int = 0
    """The number of rows before --from and --to were applied."""
    inputs: dict[str, Result] = field(default_factory=dict)
    columns: dict[str, str] = field(default_factory=dict)
    """The name of the column that each input was read from; for a mean, a list of them as text."""
    sensors: dict[str, list[str]] = field(default_factory=dict)
    """The columns of each input that is the mean of several."""
    logged: Record | None = None
    """The record with the rows that --exclude leaves out, if it leaves out any."""
    to_reverse: list[str] = field(default_factory=list)
    """The inputs whose sign the analysis is to change."""
    offered: dict[str, str] = field(default_factory=dict)
    """The columns that would fit an input, but are used only if they are asked for."""
    warnings: list[str] = field(default_factory=list)
    assumptions: list[str] = field(default_factory=list)
    symbols: dict[str, Symbol] = field(default_factory=dict)
    report_table: ReportTable | None = None
    uses_seed: bool = False
    """Whether the analysis itself draws from --seed, as Monte Carlo does."""

    @cached_property
    def time(self) -> Any:
        return self.record.local_time if self.record else None

    @property
    def readings(self) -> dict[str, Result]:
        """Return the inputs that were read from columns, with the signs that the analysis uses."""
        read = {name: x for name, x in self.inputs.items() if name in self.columns and x.shape}
        return {name: -x if name in self.to_reverse else x for name, x in read.items()}

    @property
    def single_readings(self) -> dict[str, Result]:
        """Return the inputs that could have been logged, but are stated as one value."""
        return {n: x for n, x in self.inputs.items() if not x.shape and self.symbols[n].is_series}

    @property
    def taken(self) -> list[tuple[str, str]]:
        """List each input with each of its columns."""
        return [(n, c) for n, text in self.columns.items() for c in self.sensors.get(n, [text])]

    def find_columns(self, quantities: Mapping[str, StatedQuantity]) -> None:
        """Look up the columns that the quantities name, and warn if two share one."""
        from thermogum.models.files.quantities import columns_of

        for name, quantity in quantities.items():
            if "column" in quantity and self.record:
                with located(name):
                    found = [self.record.column(each).name for each in columns_of(quantity)]
                self.columns[name] = ", ".join(found)
                self.sensors |= {name: found} if len(found) > 1 else {}
        for column in dict.fromkeys(column for _, column in self.taken):
            if len(names := [name for name, each in self.taken if each == column]) > 1:
                text = (
                    f"{listing(names)} are read from the same column, {column!r}, and their "
                    "errors are taken as independent. Check that this is intended."
                )
                self.warnings.append(Note(text, "shared-column", option="column", subject=column))

    def keep_only(self, used: Collection[str]) -> None:
        """Forget the inputs that the analysis did not use, with their columns and assumptions."""
        unused = self.inputs.keys() - used
        self.assumptions = [n for n in self.assumptions if as_note(n).subject not in unused]
        self.columns = {name: column for name, column in self.columns.items() if name in used}
        self.inputs = {name: each for name, each in self.inputs.items() if name in used}

    def explain(self, error: ThermogumError) -> str:
        """Add to an error what often causes one: the choice of columns, and implausible inputs."""
        from thermogum.models.common.plausibility import doubts
        from thermogum.models.files.building import is_signal

        lines = [str(error)]
        in_another_file = any(file.name in places_of(error) for file in self.files)
        if self.record is not None and not in_another_file:
            if not isinstance(error, RecordError):  # That names the data files itself.
                lines = [f"{listing(file.name for file in self.record.files)}: {error}"]
            taken = ", ".join(f"{name} = {column!r}" for name, column in self.columns.items())
            used = {column for _, column in self.taken}
            others = [c for c in self.record.columns if c.name not in used]
            rest = listing(
                (repr(c.name) + (f" in {c.unit}" if c.unit else "") for c in others), most=30
            )
            lines.append(f"Columns taken: {taken or 'none'}.")
            lines[-1] += f" Not taken: {rest}." if rest else ""
            if any(is_signal(c.unit) for c in others) and not any(
                n[0] == "q" for n in self.columns
            ):
                option = argument("calibration", "61.2 uV/(W/m2)", of="q")
                lines.append(f"A plate's voltage needs its constant, as in {option}.")
        found = doubts(self.symbols, self.inputs, self.time)
        return "\n".join([*lines, *(f"Note: {text}" for each in found.values() for text in each)])


# The job whose analysis is running, so that `main` can explain an error from it.
CURRENT_JOB: ContextVar[Job | None] = ContextVar("current job", default=None)
