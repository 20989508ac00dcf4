"""The rows that a method uses, and the time that each stands for."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from thermogum.models.common.inputs import Inputs
from thermogum.propagation.graph.node import Array
from thermogum.propagation.unwrapping import si_value

HOUR, DAY = 3600.0, 86400.0
# A shorter hole is bridged: a wall changes little in it.
_SHORTEST_GAP = 1.5 * HOUR


@dataclass(frozen=True, eq=False)
class Period:
    """Times in seconds, rising. Each row counts for one step, so 144 rows of 10 min are a day."""

    seconds: Array

    @cached_property
    def step(self) -> float:
        return _usual_step(self.seconds)

    @cached_property
    def is_gap(self) -> Array:
        """For each interval between two rows."""
        return np.asarray(np.diff(self.seconds) > max(_SHORTEST_GAP, 1.5 * self.step))

    @cached_property
    def last_step(self) -> float:
        """The step at the end, which differs from the usual one if the logger was reset."""
        return min(_usual_step(self.seconds[-6:]) or self.step, max(_SHORTEST_GAP, self.step))

    @property
    def duration(self) -> float:
        return float(self.seconds[-1] - self.seconds[0]) + self.last_step

    @property
    def days(self) -> int:
        """The number of whole days, forgiving a clock that jitters."""
        return int((self.duration + self.last_step / 2) // DAY)

    @cached_property
    def spans(self) -> Array:
        """The seconds that each row stands for. No row stands for a gap."""
        steps = np.where(self.is_gap, self.step, np.diff(self.seconds))
        steps = np.concatenate([steps[:1], steps, steps[-1:]]) if steps.size else np.ones(2)
        return np.asarray((steps[1:] + steps[:-1]) / 2)

    @cached_property
    def is_regular(self) -> bool:
        """Whether one step fills nine tenths of the time outside gaps."""
        steps = np.diff(self.seconds)[~self.is_gap]
        return bool(steps[np.abs(steps - self.step) > 0.1 * self.step].sum() <= 0.1 * steps.sum())

    @property
    def weights(self) -> Array:
        """Of the rows in a mean. On a regular clock they are equal, as in ISO 9869-1."""
        return np.ones(self.seconds.size) if self.is_regular else self.spans / self.spans.mean()

    def first(self, length: float) -> Array:
        """The rows in the first `length` seconds."""
        return np.asarray(self.seconds < self.seconds[0] + length - self._slack)

    def last(self, length: float) -> Array:
        return np.asarray(self.seconds > self.seconds[-1] - length + self._slack)

    @property
    def _slack(self) -> float:
        return min(self.step, self.last_step) / 2


def _usual_step(seconds: Array) -> float:
    """Rows that share a time make no step."""
    steps = np.diff(seconds)
    return float(np.median(steps[steps > 0])) if steps.any() else 0.0


def complete_rows(inputs: Inputs, names: Iterable[str]) -> Array:
    """True in each row that has a reading of all the named inputs."""
    rows = np.ones(1 if inputs.time is None else len(inputs.time), bool)
    for name in names:
        rows = rows & np.isfinite(si_value(inputs[name]))
    return rows


def only_rows(inputs: Inputs, rows: Array) -> Inputs:
    """The inputs in the rows of a mask, still correlated with the whole."""
    if rows.all():
        return inputs
    given = {n: each[rows] if each.shape else each for n, each in inputs.given.items()}
    return replace(inputs, time=None if inputs.time is None else inputs.time[rows], given=given)


def whole_days(inputs: Inputs, names: Iterable[str]) -> Array:
    """The complete rows in the most whole days from the first; all of them if under a day."""
    rows = complete_rows(inputs, names)
    if inputs.time is not None and rows.any():
        period = Period(inputs.seconds()[rows])
        if period.days:
            rows[rows] = period.first(period.days * DAY)
    return rows
