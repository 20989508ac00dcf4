"""What was read: columns of readings that share their times."""

from __future__ import annotations

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd

from thermogum.arguments import argument
from thermogum.errors import InputError, RecordError, listing, located, nearest
from thermogum.notes import Note, Severity
from thermogum.records.table.headers import name_key
from thermogum.records.table.numbers import is_counter
from thermogum.records.time import clock
from thermogum.records.time.parsing import parse_time_span
from thermogum.records.time.periods import Exclusion, split_period
from thermogum.records.time.zones import on_logger_clock
from thermogum.units import Unit


@dataclass(frozen=True, eq=False)
class Column:
    """One column of readings, in the file's own unit. Get it from `Record.column`.

    Parameters
    ----------
    name : str
        The header without its unit, made unique within the record.
    unit : Unit or None
        The unit that the file states, if it states one that can be read.
    values : numpy.ndarray
        The readings, with NaN where one is missing.
    position : int
        The column's place in its file, from 1.
    header : str
        The header cell as it is written, with any unit.
    unreadable_unit : str or None
        A unit that the file states but that could not be read. `unit` is then None.
    warnings : tuple of str
        What was missing, skipped or guessed in this column.
    aliases : tuple of str
        Other names under which `Record.column` finds it, such as "column 3".
    weather : str
        In a weather file, the short name of its quantity, such as "T_e", "v" or "GHI".

    Examples
    --------
    >>> import pandas as pd
    >>> import thermogum as tg
    >>> times = ["2025-01-13 00:00", "2025-01-13 00:10", "2025-01-13 00:20", "2025-01-13 01:00"]
    >>> record = tg.records.read(pd.DataFrame({"time": times, "T [degC]": [20, 20.5, 21, 20]}))
    >>> column = record.column("T")
    >>> str(column.unit), column.count, float(column.values.max())
    ('°C', 4, 21.0)
    """

    name: str
    unit: Unit | None
    values: np.ndarray
    position: int = 0
    header: str = ""
    unreadable_unit: str | None = None
    warnings: tuple[str, ...] = ()
    aliases: tuple[str, ...] = ()
    weather: str = ""

    @property
    def count(self) -> int:
        """The number of valid readings."""
        return int(np.count_nonzero(~np.isnan(self.values)))

    @property
    def is_counter(self) -> bool:
        """Whether the column only numbers the rows."""
        return is_counter(self.values, self.position, self.name)


@dataclass(frozen=True)
class OtherColumn:
    """A column of times or of words, of which only a description is kept."""

    name: str
    kind: Literal["time", "text"]
    position: int
    filled: int


@dataclass(frozen=True)
class Weather:
    """What is known of a weather file: its clock's hours from UTC, and if it is a typical year."""

    utc_offset: float | None = None
    typical: bool = False


@dataclass(frozen=True, eq=False)
class Record:
    """The columns of numbers from one or more files, in the order of time. `read` makes it.

    Parameters
    ----------
    time : pandas.DatetimeIndex or None
        The time of each row, or None if there is no clock. Its differences are true elapsed time:
        after a daylight-saving jump it stays on the clock that the record began with, while
        `local_time`, `written_time` and `between` follow the logger.
    columns : tuple of Column
        The columns that hold numbers.
    warnings : tuple of str
        What was skipped or guessed in the files and their times. Each column has its own too.
    files : tuple of pathlib.Path
        The files that were read.
    dated : bool
        False if only elapsed time is known. `time` then counts from 1970-01-01.
    notes : tuple of str
        How the files were read, where that left no doubt.
    other_columns : tuple
        The `name`, `kind`, `position` and count of `filled` cells of each column of times or text.
    jumps : tuple
        Each change of the logger's clock, with its time `at` and its `size`.
    weather : object or None
        If the record is a weather file alone: its clock's `utc_offset` in hours, and whether it
        is a `typical` year.
    excluded : tuple
        The periods that `excluding` left out, each with its `start`, `end` and count of `rows`.
    date_order : {"dmy", "mdy", "ymd"} or None
        The order in which the files' dates were read, if they needed one. `between` and
        `excluding` read a date such as 10.02.2025 in that order too.

    Examples
    --------
    >>> import pandas as pd
    >>> import thermogum as tg
    >>> times = ["2025-01-13 00:00", "2025-01-13 00:10", "2025-01-13 00:20", "2025-01-13 01:00"]
    >>> record = tg.records.read(pd.DataFrame({"time": times, "T [degC]": [20, 20.5, 21, 20]}))
    >>> record.rows, record.step, len(record.gaps)
    (4, 600.0, 1)
    """

    time: pd.DatetimeIndex | None
    columns: tuple[Column, ...]
    warnings: tuple[str, ...] = ()
    files: tuple[Path, ...] = ()
    dated: bool = True
    notes: tuple[str, ...] = ()
    other_columns: tuple[OtherColumn, ...] = ()
    jumps: tuple[clock.Jump, ...] = ()
    weather: Weather | None = None
    excluded: tuple[Exclusion, ...] = ()
    date_order: str | None = None

    @property
    def rows(self) -> int:
        """The number of rows."""
        return len(self.columns[0].values)

    @property
    def step(self) -> float | None:
        """The usual interval between rows in seconds, or None if there are no times."""
        return None if self.time is None else clock.step_of(self.time)

    @property
    def gaps(self) -> tuple[tuple[pd.Timestamp, pd.Timestamp], ...]:
        """The logger's times before and after each interval of more than 1.5 steps."""
        written = self.written_time
        if written is None:
            return ()
        before = clock.rows_before_gaps(self.time)
        return tuple(zip(written[before], written[before + 1], strict=True))

    @property
    def written_time(self) -> pd.DatetimeIndex | None:
        """The times as the logger wrote them, without an offset."""
        if self.time is None:
            return None
        unchanged = written = self.time.tz_localize(None)
        for jump in self.jumps:
            written = written.where(unchanged < jump.at, written + jump.size)
        return written

    @property
    def local_time(self) -> pd.DatetimeIndex | None:
        """The times to give an analysis: they read as the logger's, and differ by elapsed time.

        Where the logger's clock jumps, they are in a time zone that jumps with it.
        """
        return None if self.time is None else on_logger_clock(self.time, self.jumps)

    def column(self, name: str) -> Column:
        """Find a column of numbers by its name.

        Parameters
        ----------
        name : str
            The name in any case and spacing, with or without its unit; or a place, like "column 3".

        Returns
        -------
        Column
            The only column that fits. If none or several do, a `RecordError` lists the choices.

        Examples
        --------
        >>> import pandas as pd
        >>> import thermogum as tg
        >>> times = ["2025-01-13 00:00", "2025-01-13 00:10", "2025-01-13 00:20", "2025-01-13 01:00"]
        >>> record = tg.records.read(pd.DataFrame({"time": times, "T [degC]": [20, 20.5, 21, 20]}))
        >>> record.column("t").header
        'T [degC]'
        """
        key = name_key(name)
        for found in (
            [c for c in self.columns if name.strip() == c.name],
            [c for c in self.columns if name.strip() == c.header],
            [c for c in self.columns if key in (name_key(c.name), name_key(c.header))],
            [c for c in self.columns if key in map(name_key, c.aliases)],
        ):
            if len(found) == 1 and key:
                return found[0]
            if found and key:
                raise RecordError(
                    f"{self._prefix}{name!r} fits {len(found)} columns. "
                    f"Choose {listing((repr(c.name) for c in found), 'or')}."
                )
        names = [column.name for column in self.columns]
        for other in self.other_columns:
            if name_key(other.name) == key:
                content = "times" if other.kind == "time" else "text"
                raise RecordError(
                    f"{self._prefix}the column {other.name!r} holds {content}, not numbers. "
                    f"Choose from {listing(names, 'or', most=30)}."
                )
        raise RecordError(f"{self._prefix}there is no column {name!r}. {nearest(name, names)}")

    def between(self, start: str | None = None, end: str | None = None) -> Record:
        """Select the rows from `start` to `end`, both included.

        Parameters
        ----------
        start, end : str, optional
            Times on the logger's clock, like "2025-01-13 18:00". A date as `end` includes that
            whole day. If the record has no dates, give elapsed times such as "90 min". By default,
            the first and the last row.

        Returns
        -------
        Record
            A record of those rows.

        Examples
        --------
        >>> import pandas as pd
        >>> import thermogum as tg
        >>> times = ["2025-01-13 00:00", "2025-01-13 00:10", "2025-01-13 00:20", "2025-01-13 01:00"]
        >>> record = tg.records.read(pd.DataFrame({"time": times, "T [degC]": [20, 20.5, 21, 20]}))
        >>> record.between("2025-01-13 00:10", "2025-01-13 00:30").rows
        2
        """
        if start is None and end is None:
            return self
        if self.time is None:
            raise InputError(
                f"{self._prefix}the rows have no times, so {argument('start')} and "
                f"{argument('end')} can't be used. To give them times, {clock.step_advice()}."
            )
        if not (inside := self._inside(start, end)).any():
            raise InputError(
                f"{self._prefix}no row lies between {start or 'the start'} and {end or 'the end'}. "
                f"{self._extent}"
            )
        return self._only(inside)

    def excluding(self, *periods: str) -> Record:
        """Leave out the rows of some periods, such as the hours in which a window was open.

        Parameters
        ----------
        *periods : str
            Each is like "2025-01-14 08:00/2025-01-14 20:00", on the logger's clock and with both
            ends included. A date stands for that whole day. If the record has no dates, give
            elapsed times, like "90 min/3 h". A period that holds no row gets a warning.

        Returns
        -------
        Record
            A record of the other rows. Its `excluded` lists the periods.

        Examples
        --------
        >>> import pandas as pd
        >>> import thermogum as tg
        >>> times = ["2025-01-13 00:00", "2025-01-13 00:10", "2025-01-13 00:20", "2025-01-13 01:00"]
        >>> record = tg.records.read(pd.DataFrame({"time": times, "T [degC]": [20, 20.5, 21, 20]}))
        >>> record.excluding("2025-01-13 00:10/2025-01-13 00:20").rows
        2
        """
        if not periods:
            return self
        if (local := self.local_time) is None:
            raise InputError(
                f"{self._prefix}the rows have no times, so no period can be left out. To give them "
                f"times, {clock.step_advice()}."
            )
        kept, excluded, record = np.ones(self.rows, bool), list(self.excluded), self
        for period in dict.fromkeys(map(str, periods)):
            with located(f"the period {period!r:.80}"):
                start, end = split_period(period)
                first, last = self._limit(start)[1], self._limit(end)[2]
                if (first.tz is None) == (last.tz is None) and first > last:
                    raise InputError("it ends before it starts. Give each end with its date.")
                inside = self._inside(start, end)
            if inside.any():
                excluded.append(Exclusion(start, end, int(inside.sum()), *local[inside][[0, -1]]))
                kept &= ~inside
            else:
                text = f"No row lies in {period!r}, so nothing is left out for it. {self._extent}"
                note = Note(text, "nothing-excluded", Severity.CHANGES_RESULT, "exclude")
                record = with_warning(record, note)
        if not kept.any():
            raise InputError(f"{self._prefix}every row is left out. {self._extent}")
        return replace(self._only(kept), warnings=record.warnings, excluded=tuple(excluded))

    def to_frame(self) -> pd.DataFrame:
        """Convert the record to a pandas table.

        Returns
        -------
        pandas.DataFrame
            The readings, indexed by `time`, with each column's unit in `attrs["units"]`.

        Examples
        --------
        >>> import pandas as pd
        >>> import thermogum as tg
        >>> times = ["2025-01-13 00:00", "2025-01-13 00:10", "2025-01-13 00:20", "2025-01-13 01:00"]
        >>> record = tg.records.read(pd.DataFrame({"time": times, "T [degC]": [20, 20.5, 21, 20]}))
        >>> record.to_frame()["T"].tolist()
        [20.0, 20.5, 21.0, 20.0]
        """
        frame = pd.DataFrame({c.name: c.values for c in self.columns}, index=self.time)
        frame.attrs["units"] = {c.name: c.unit.text for c in self.columns if c.unit is not None}
        return frame

    def _inside(self, start: str | None, end: str | None) -> np.ndarray:
        """Mark the rows from `start` to `end`."""
        inside = np.ones(self.rows, bool)
        if start is not None:
            times, first, _ = self._limit(start)
            inside &= np.maximum.accumulate(times >= first)
        if end is not None:
            times, _, last = self._limit(end)
            inside &= np.maximum.accumulate((times <= last)[::-1])[::-1]
        return inside

    def _only(self, rows: np.ndarray) -> Record:
        assert self.time is not None
        columns = tuple(replace(c, values=c.values[rows]) for c in self.columns)
        return replace(self, time=self.time[rows], columns=columns)

    @property
    def _extent(self) -> str:
        """Say when the record starts and ends."""
        written: pd.DatetimeIndex = self.written_time
        ends = [t if self.dated else t - clock.EPOCH for t in (written[0], written[-1])]
        return f"The record runs from {ends[0]} to {ends[1]}."

    def _limit(self, text: str) -> tuple[Any, pd.Timestamp, pd.Timestamp]:
        """Return the times to compare with, and the first and last instants of `text`."""
        if not self.dated:
            instant = clock.EPOCH + pd.Timedelta(seconds=clock.parse_duration(text))
            return self.written_time, instant, instant
        written: pd.DatetimeIndex = self.written_time
        extent = (written[0], written[-1])
        first, last = parse_time_span(str(text), self.date_order, extent)
        if first.tz is None:
            return written, first, last
        if self.time is None or self.time.tz is None:
            raise InputError(
                f"{self._prefix}the logger's offset from UTC is not known, so {text!r} can't be "
                "placed. Give the time on the logger's own clock, without an offset."
            )
        return self.time, first, last

    @property
    def _prefix(self) -> str:
        """The files' names, to put in front of an error."""
        return f"{listing(file.name for file in self.files)}: " if self.files else ""


def with_warning(record: Record, warning: str) -> Record:
    return replace(record, warnings=(*record.warnings, warning))


def title_of(record: Record) -> str:
    """Name a record by its files, for a message."""
    return listing((file.name for file in record.files), most=3)


def ticks_of(record: Record) -> np.ndarray:
    return clock.to_ticks(record.time)


def zone_of(record: Record) -> object:
    return None if record.time is None else record.time.tz
