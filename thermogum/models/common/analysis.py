"""What every analysis returns: results, the checks on the data, and all that was assumed."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, fields, replace
from typing import TYPE_CHECKING, Any, ClassVar, TypeVar

from thermogum._old_pickles import restore_state
from thermogum.errors import InputError
from thermogum.models.common.analysis_formatting import analysis_html, check_line
from thermogum.notes import as_note
from thermogum.propagation.result import Result

if TYPE_CHECKING:
    import pandas as pd

    from thermogum.derivations.typesetting.steps import Steps


@dataclass(frozen=True)
class Check:
    """A criterion that an analysis applied to its data.

    Parameters
    ----------
    name : str
        Which criterion it is, such as "duration". Programs can rely on it.
    passed : bool or None
        Whether it is met; None if the data can't tell.
    detail : str
        The finding in words, with its figures and their units.
    value : float, optional
        The figure that was checked, in the unit that `detail` names.
    limit : float, optional
        The least or greatest `value` that meets the criterion.

    Examples
    --------
    >>> import thermogum as tg
    >>> tg.models.Check("duration", False, "48 h measured; 72 h are required.", 48, 72).status
    'not met'
    """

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
        """The outcome in words: "met", "not met" or "not checkable"."""
        return {True: "met", False: "not met", None: "not checkable"}[self.passed]


@dataclass(frozen=True, eq=False)
class Working(Mapping[str, Any]):
    """What a method found on the way, for its plots. Each method has a subclass with its fields.

    Users know it as `Analysis.details` and read it by key, so a released field keeps its name.
    """

    # The module of reports.plots that draws it.
    topic: ClassVar[str] = ""
    # The units in which people read some results, by name. Programs get the results' own.
    display_units: ClassVar[Mapping[str, str]] = {}
    # Makes the worked derivation, where that is not the one of the first result.
    steps: Callable[[], Steps] | None = field(default=None, kw_only=True, repr=False)
    # What took the place of T_e, if anything did. Its equation opens the derivation.
    sol_air: Result | None = field(default=None, kw_only=True, repr=False)

    def __iter__(self) -> Iterator[str]:
        return (each.name for each in fields(self) if each.name not in ("steps", "sol_air"))

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def __getitem__(self, key: str) -> Any:
        if key not in iter(self):
            raise KeyError(key)
        return getattr(self, key)


W = TypeVar("W", bound=Working)


@dataclass(frozen=True, eq=False, repr=False)
class Analysis:
    """The results of a method, with its checks on the data and all that it assumed.

    Functions such as `u_value` return one. Print it for a summary; in Jupyter it shows as tables.

    Parameters
    ----------
    title : str
        What was found, and by which method.
    results : dict of Result
        The results by name, with the main one first.
    verdict : str
        The conclusion, in a sentence or two.
    checks : list of Check
        The criteria that were applied to the data.
    warnings : list of str
        Reasons to doubt the results. Those of the results themselves are added.
    assumptions : list of str
        What was taken for granted, such as a typical uncertainty for an input that states none.
    tables : dict of DataFrame
        Further tables by name. A table's `attrs` may give its "title", and "units" by column.
    series : dict of Result
        Results with a value for each row.
    time : DatetimeIndex, optional
        The time of each row of `series`.
    rows_read, rows_used : int
        How many rows were given, and how many went into the results.
    about : dict of str
        The meaning of each result, by its name.
    details : mapping
        Whatever else the method found, such as its fits. The keys depend on the method.
    left_out : str
        What the first result's interval leaves out, and the options that would add it.

    Examples
    --------
    >>> import thermogum as tg
    >>> analysis = tg.models.u_value(None, {"q": [9.8, 10.2], "T_i": 20, "T_e": 0})
    >>> analysis.results["U"]
    U = (0.500 ± 0.017) W/(m²·K)
    >>> analysis.rows_used, analysis.checks[-1].name, analysis.checks[-1].status
    (2, 'temperature difference', 'met')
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
    left_out: str = ""

    def __post_init__(self) -> None:
        inherited = (text for result in self.results.values() for text in result.warnings)
        warnings = dict.fromkeys([*self.warnings, *inherited])
        object.__setattr__(self, "warnings", [as_note(text) for text in warnings])
        object.__setattr__(self, "assumptions", list(dict.fromkeys(self.assumptions)))

    __setstate__ = restore_state

    def _repr_html_(self) -> str:
        return analysis_html(self)

    def __repr__(self) -> str:
        results = [*map(repr, self.results.values())]
        lines = [self.title, *results[:1], self.left_out, *results[1:], self.verdict]
        lines += map(check_line, self.checks)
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
    return analysis.details if isinstance(analysis.details, Working) else Working()


def working_as(analysis: Analysis, kind: type[W]) -> W:
    """Return the working for a plot that is made for one method."""
    if not isinstance(analysis.details, kind):
        raise InputError(f"this plot takes a {kind.topic} analysis, not {analysis.title!r}.")
    return analysis.details


def table(rows: Any, title: str, units: Mapping[str, str] | None = None) -> pd.DataFrame:
    """Make a table of an analysis. A column "u(x)" is printed and rounded with the column "x"."""
    import pandas as pd

    frame = pd.DataFrame(rows)
    frame.attrs.update(title=title, units=dict(units or {}))
    return frame


def with_u(name: str, result: Result) -> dict[str, Any]:
    """Make the two columns of a table for a result: its value, and its u."""
    return {name: result.value.magnitude, f"u({name})": result.u.magnitude}
