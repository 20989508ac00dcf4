"""The state of one run of a command: its data, its inputs, and the notes about them."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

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
    """The name of the column that each input was read from."""
    warnings: list[str] = field(default_factory=list)
    assumptions: list[str] = field(default_factory=list)
    symbols: dict[str, Symbol] = field(default_factory=dict)
    report_table: ReportTable | None = None

    @cached_property
    def time(self) -> Any:
        return self.record.local_time if self.record else None

    @property
    def readings(self) -> dict[str, Result]:
        """Return the inputs that were read from columns, and are used."""
        return {name: x for name, x in self.inputs.items() if name in self.columns and x.shape}

    def find_columns(self, quantities: Mapping[str, StatedQuantity]) -> None:
        """Look up the columns that the quantities name, and warn if two share one."""
        for name, quantity in quantities.items():
            if "column" in quantity and self.record:
                with located(name):
                    self.columns[name] = self.record.column(quantity["column"]).name
        for column in dict.fromkeys(self.columns.values()):
            if len(names := [n for n, each in self.columns.items() if each == column]) > 1:
                text = (
                    f"{listing(names)} are read from the same column, {column!r}, and their "
                    "errors are taken as independent. Check that this is intended."
                )
                self.warnings.append(Note(text, "shared-column", option="column", subject=column))

    def keep_only(self, used: Collection[str]) -> None:
        """Forget the columns and assumptions of the inputs that the analysis did not use."""
        unused = self.inputs.keys() - used
        self.assumptions = [n for n in self.assumptions if as_note(n).subject not in unused]
        self.columns = {name: column for name, column in self.columns.items() if name in used}

    def explain(self, error: ThermogumError) -> str:
        """Add to an error what often causes one: the choice of columns, and implausible inputs."""
        from thermogum.models.common.plausibility import doubts

        lines = [str(error)]
        in_another_file = any(file.name in places_of(error) for file in self.files)
        if self.record is not None and not in_another_file:
            if not isinstance(error, RecordError):  # That names the data files itself.
                lines = [f"{listing(file.name for file in self.record.files)}: {error}"]
            taken = ", ".join(f"{name} = {column!r}" for name, column in self.columns.items())
            others = [c for c in self.record.columns if c.name not in self.columns.values()]
            rest = listing(
                (repr(c.name) + (f" in {c.unit}" if c.unit else "") for c in others), most=30
            )
            lines.append(f"Columns taken: {taken or 'none'}.")
            lines[-1] += f" Not taken: {rest}." if rest else ""
        found = doubts(self.symbols, self.inputs, self.time)
        return "\n".join([*lines, *(f"Note: {text}" for each in found.values() for text in each)])


# The job whose analysis is running, so that `main` can explain an error from it.
CURRENT_JOB: ContextVar[Job | None] = ContextVar("current job", default=None)
