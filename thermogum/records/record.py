"""What was read: columns of readings on one clock."""

from __future__ import annotations

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd

from thermogum.errors import InputError, RecordError, listing, nearest
from thermogum.records.table.headers import fold
from thermogum.records.table.timestamps import typed_time
from thermogum.records.time.clock import EPOCH, Jump, duration, gaps_of, is_counter, step_of
from thermogum.records.time.zones import on_logger_clock
from thermogum.units import Unit


@dataclass(frozen=True, eq=False)
class Column:
    """Readings in the file's own unit, with NaN where one is missing."""

    name: str
    unit: Unit | None
    values: np.ndarray
    position: int = 0
    """Its place in its file, from 1."""
    header: str = ""
    """The header cell as written, with any unit."""
    unreadable_unit: str | None = None
    """A unit that the file states and that could not be read. `unit` is then None."""
    warnings: tuple[str, ...] = ()
    aliases: tuple[str, ...] = ()

    @property
    def count(self) -> int:
        """The number of valid readings."""
        return int(np.count_nonzero(~np.isnan(self.values)))

    @property
    def is_counter(self) -> bool:
        """Whether it only numbers the rows."""
        return is_counter(self.values, self.position, self.name)


@dataclass(frozen=True)
class OtherColumn:
    """A column of times or of words, of which only a description is kept."""

    name: str
    kind: Literal["time", "text"]
    position: int
    filled: int


@dataclass(frozen=True, eq=False)
class Record:
    """The number columns of one or more files, in the order of time.

    Differences of `time` are true elapsed time: after a daylight-saving jump it stays on the clock
    that the record began with, while `local_time`, `written_time` and `between` follow the logger.
    """

    time: pd.DatetimeIndex | None
    columns: tuple[Column, ...]
    warnings: tuple[str, ...] = ()
    """About the files and the clock. Each column has its own besides."""
    files: tuple[Path, ...] = ()
    dated: bool = True
    """False where only elapsed time is known. `time` then counts from 1970-01-01."""
    notes: tuple[str, ...] = ()
    """How the files were understood, where that left no doubt."""
    other_columns: tuple[OtherColumn, ...] = ()
    jumps: tuple[Jump, ...] = ()

    @property
    def rows(self) -> int:
        return len(self.columns[0].values)

    @property
    def step(self) -> float | None:
        """The usual interval between rows, in seconds."""
        return None if self.time is None else step_of(self.time)

    @property
    def gaps(self) -> tuple[tuple[pd.Timestamp, pd.Timestamp], ...]:
        """The written times on both sides of each interval longer than one and a half steps."""
        written = self.written_time
        if written is None:
            return ()
        before = gaps_of(self.time)
        return tuple(zip(written[before], written[before + 1], strict=True))

    @property
    def written_time(self) -> pd.DatetimeIndex | None:
        """The times as the logger wrote them, without an offset."""
        if self.time is None:
            return None
        steady = written = self.time.tz_localize(None)
        for jump in self.jumps:
            written = written.where(steady < jump.at, written + jump.size)
        return written

    @property
    def local_time(self) -> pd.DatetimeIndex | None:
        """The times to give an analysis: they read as the logger's, and differ by elapsed time.

        Where the logger's clock jumps, they are in a time zone that jumps with it.
        """
        return None if self.time is None else on_logger_clock(self.time, self.jumps)

    def column(self, name: str) -> Column:
        """The column of this name, in any case and spacing, with or without its unit."""
        key = fold(name)
        for found in (
            [c for c in self.columns if name.strip() == c.name],
            [c for c in self.columns if name.strip() == c.header],
            [c for c in self.columns if key in (fold(c.name), fold(c.header))],
            [c for c in self.columns if key in map(fold, c.aliases)],
        ):
            if len(found) == 1 and key:
                return found[0]
            if found and key:
                raise RecordError(
                    f"{self._place}{name!r} fits {len(found)} columns. "
                    f"Choose {listing((repr(c.name) for c in found), 'or')}."
                )
        names = [column.name for column in self.columns]
        for other in self.other_columns:
            if fold(other.name) == key:
                content = "times" if other.kind == "time" else "text"
                raise RecordError(
                    f"{self._place}the column {other.name!r} holds {content}, not numbers. "
                    f"Choose from {listing(names, 'or', most=30)}."
                )
        raise RecordError(f"{self._place}there is no column {name!r}. {nearest(name, names)}")

    def between(self, start: str | None = None, end: str | None = None) -> Record:
        """The rows from `start` to `end`, both included. A date as `end` includes that whole day.

        Where the record has no dates, the limits are elapsed times such as "90 min".
        """
        if start is None and end is None:
            return self
        written = self.written_time
        if self.time is None or written is None:
            raise InputError(
                f"{self._place}there is no clock, so --from and --to can't be used. "
                'State the interval between rows, like --step "10 min".'
            )
        inside = np.ones(self.rows, bool)
        if start is not None:
            clock, first, _ = self._limit(start)
            inside &= np.maximum.accumulate(clock >= first)
        if end is not None:
            clock, _, last = self._limit(end)
            inside &= np.maximum.accumulate((clock <= last)[::-1])[::-1]
        if not inside.any():
            ends = [t if self.dated else t - EPOCH for t in (written[0], written[-1])]
            raise InputError(
                f"{self._place}no row lies between {start or 'the start'} and {end or 'the end'}. "
                f"The record runs from {ends[0]} to {ends[1]}."
            )
        columns = tuple(replace(c, values=c.values[inside]) for c in self.columns)
        return replace(self, time=self.time[inside], columns=columns)

    def to_frame(self) -> pd.DataFrame:
        """A pandas table indexed by time, with the units in `attrs["units"]`."""
        frame = pd.DataFrame({c.name: c.values for c in self.columns}, index=self.time)
        frame.attrs["units"] = {c.name: c.unit.text for c in self.columns if c.unit is not None}
        return frame

    def _limit(self, text: str) -> tuple[Any, pd.Timestamp, pd.Timestamp]:
        """The clock to compare with, and the first and last instants that `text` covers."""
        if not self.dated:
            instant = EPOCH + pd.Timedelta(seconds=duration(text))
            return self.written_time, instant, instant
        first, last = typed_time(str(text))
        if first.tz is None:
            return self.written_time, first, last
        if self.time is None or self.time.tz is None:
            raise InputError(
                f"{self._place}the logger's offset from UTC is not known, so {text!r} can't be "
                "placed. Give the time on the logger's own clock, without an offset."
            )
        return self.time, first, last

    @property
    def _place(self) -> str:
        return f"{listing(file.name for file in self.files)}: " if self.files else ""
