"""What every analysis returns: results, the checks on the data, and all that was assumed."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, fields, replace
from typing import TYPE_CHECKING, Any, ClassVar, TypeVar

from thermogum._old_pickles import restore_state
from thermogum.errors import InputError
from thermogum.notes import as_note
from thermogum.propagation.result import Result

if TYPE_CHECKING:
    import pandas as pd

    from thermogum.derivations.typesetting.steps import Steps


@dataclass(frozen=True)
class Check:
    """A criterion on the data. `passed` is None where it can't be checked."""

    name: str
    passed: bool | None
    detail: str
    value: float | None = None
    limit: float | None = None

    def __post_init__(self) -> None:
        if self.passed is not None:
            object.__setattr__(self, "passed", bool(self.passed))

    @property
    def status(self) -> str:
        return {True: "met", False: "not met", None: "not checkable"}[self.passed]


@dataclass(frozen=True, eq=False)
class Working(Mapping[str, Any]):
    """What a method found on the way, for its plots. Each method has a subclass with its fields.

    Users know it as `Analysis.details` and read it by key, so a released field keeps its name.
    """

    # The module of reports.plots that draws it.
    topic: ClassVar[str] = ""
    # Makes the worked derivation, where that is not the one of the first result.
    steps: Callable[[], Steps] | None = field(default=None, kw_only=True, repr=False)

    def __iter__(self) -> Iterator[str]:
        return (each.name for each in fields(self) if each.name != "steps")

    def __len__(self) -> int:
        return len(fields(self)) - 1

    def __getitem__(self, key: str) -> Any:
        if key not in iter(self):
            raise KeyError(key)
        return getattr(self, key)


W = TypeVar("W", bound=Working)


@dataclass(frozen=True, eq=False, repr=False)
class Analysis:
    """`results` maps each name to a Result, the main one first.

    `series` holds row-by-row Results on the clock `time`. A table's `attrs` may give its "title",
    and "units" by column. `details` has whatever else the method found, such as its fits.
    """

    title: str
    results: dict[str, Result]
    verdict: str = ""
    checks: list[Check] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    assumptions: list[str] = field(default_factory=list)
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    series: dict[str, Result] = field(default_factory=dict)
    time: pd.DatetimeIndex | None = None
    rows_read: int = 0
    rows_used: int = 0
    about: dict[str, str] = field(default_factory=dict)
    details: Mapping[str, Any] = field(default_factory=Working)
    # Names the module of reports.plots that draws it.
    _topic: str = ""
    # The worked derivation, where it is not that of the first result.
    _steps: Steps | Callable[[], Steps] | None = None

    def __post_init__(self) -> None:
        inherited = (text for result in self.results.values() for text in result.warnings)
        warnings = dict.fromkeys([*self.warnings, *inherited])
        object.__setattr__(self, "warnings", [as_note(text) for text in warnings])
        object.__setattr__(self, "assumptions", list(dict.fromkeys(self.assumptions)))

    __setstate__ = restore_state

    def _repr_html_(self) -> str:
        from thermogum.models.common.analysis_html import analysis_html

        return analysis_html(self)

    def __repr__(self) -> str:
        lines = [self.title, *map(repr, self.results.values()), self.verdict]
        lines += [f"{check.name}: {check.status}. {check.detail}" for check in self.checks]
        lines += [f"Warning: {text}" for text in self.warnings]
        lines += [f"Assumed: {text}" for text in self.assumptions]
        return "\n".join(line for line in lines if line)


def with_notes(
    analysis: Analysis, warnings: Iterable[str] = (), assumptions: Iterable[str] = ()
) -> Analysis:
    """Copy an analysis, with these warnings and assumptions in front of its own."""
    return replace(
        analysis,
        warnings=[*warnings, *analysis.warnings],
        assumptions=[*assumptions, *analysis.assumptions],
    )


def working_of(analysis: Analysis) -> Working:
    """Return the method's working. An analysis that a user built has none."""
    if isinstance(analysis.details, Working) and analysis.details.topic:
        return analysis.details
    # TRANSITION: goes when no method passes _topic any more.
    kind = type("Plain", (Working,), {"topic": analysis._topic})
    steps = analysis._steps
    return kind(steps=steps if steps is None or callable(steps) else lambda: steps)  # type: ignore


def working_as(analysis: Analysis, kind: type[W]) -> W:
    """Return the working for a plot that is made for one method."""
    if not isinstance(analysis.details, kind):
        raise InputError(f"this plot takes a {kind.topic} analysis, not {analysis.title!r}.")
    return analysis.details


def table(rows: Any, title: str, units: Mapping[str, str] | None = None) -> pd.DataFrame:
    """A table for an analysis. A column "u(x)" is printed with the column "x", rounded together."""
    import pandas as pd

    frame = pd.DataFrame(rows)
    frame.attrs.update(title=title, units=dict(units or {}))
    return frame


def with_u(name: str, result: Result) -> dict[str, Any]:
    """Make the two columns of a table for a result: its value, and its u."""
    return {name: result.value.magnitude, f"u({name})": result.u.magnitude}
