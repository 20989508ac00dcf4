"""The arithmetic of a compiled equation, recorded once and then repeated on plain arrays.

Numbers that carry an error bound take longer to pass around than numpy takes for a block of rows.
A tape holds only the numpy calls that they make: each once, and in place where that is safe.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Sequence
from typing import Any, NoReturn

import numpy as np

# On single numbers, Python's operators are ten times as quick as numpy's functions.
_OPERATORS: dict[Any, Any] = {
    np.add: operator.add,
    np.subtract: operator.sub,
    np.multiply: operator.mul,
    np.divide: operator.truediv,
    np.negative: operator.neg,
}


class NotRecordableError(Exception):
    """The equation chooses between cases, is complex, or calls a function of the user's."""


def refuse(*_: Any, **__: Any) -> NoReturn:
    raise NotRecordableError


class Recorded(np.lib.mixins.NDArrayOperatorsMixin):
    """A stand-in for real numbers, which notes what is done with it.

    `steps` has all that were made so far, in order. All series have the same shape.
    """

    dtype = np.dtype(float)
    __array__ = __bool__ = refuse

    def __init__(
        self,
        steps: dict[Any, Recorded],
        function: Any = None,
        arguments: tuple[Any, ...] = (),
        *,
        is_series: bool = False,
    ) -> None:
        self.steps, self.function, self.arguments = steps, function, arguments
        self.is_series = is_series

    def __array_ufunc__(self, ufunc: Any, method: str, *arguments: Any, **options: Any) -> Recorded:
        is_real = "d" * ufunc.nin + "->d" in ufunc.types
        if method != "__call__" or options or not is_real or any(map(np.iscomplexobj, arguments)):
            refuse()
        is_series = any(isinstance(each, Recorded) and each.is_series for each in arguments)
        return self._step(ufunc, arguments, is_series=is_series)

    def reduced(self, function: Callable[[Any], float]) -> Recorded:
        """Record a function that makes one number of all rows."""
        return self._step(function, (self,), is_series=False)

    def _step(self, function: Any, arguments: tuple[Any, ...], *, is_series: bool) -> Recorded:
        key = function, *(id(x) if isinstance(x, Recorded) else float(x).hex() for x in arguments)
        made = Recorded(self.steps, function, arguments, is_series=is_series)
        return self.steps.setdefault(key, made)


class Tape:
    """The steps that lead from recorded inputs to outputs, to be repeated on other inputs."""

    def __init__(self, inputs: Sequence[Recorded], outputs: Sequence[Any]) -> None:
        steps = list(inputs[0].steps.values())
        # Going backwards, the first step that is seen to need a value is its last use.
        last_use: dict[int, Recorded | None] = {id(each): None for each in (*inputs, *outputs)}
        for step in reversed(steps):
            for each in step.arguments if id(step) in last_use else ():
                last_use.setdefault(id(each), step)
        self._slots: list[Any] = [None] * len(inputs)
        self._calls: list[tuple[Any, Any, int]] = []
        places = {id(each): place for place, each in enumerate(inputs)}
        free: list[int] = []

        def place_of(value: Any) -> int:
            if id(value) not in places:
                places[id(value)] = len(self._slots)
                self._slots.append(None if isinstance(value, Recorded) else value)
            return places[id(value)]

        for step in (each for each in steps if id(each) in last_use):
            function, arguments = step.function, list(map(place_of, step.arguments))
            spent = {
                place_of(each)
                for each in step.arguments
                if isinstance(each, Recorded) and each.is_series and last_use[id(each)] is step
            }
            free += spent
            if step.is_series and function is np.multiply and arguments[0] == arguments[1]:
                function, arguments = np.square, arguments[:1]
            if step.is_series and free:  # Write over an array that is no longer needed.
                places[id(step)] = free.pop()
                arguments.append(places[id(step)])
            else:
                function = _OPERATORS.get(function, function)
            self._calls.append((function, _reader(arguments), place_of(step)))
        self._outputs = _reader(list(map(place_of, outputs)))

    def __call__(self, values: Sequence[Any]) -> Sequence[Any]:
        slots = [each if each.ndim else each[()] for each in values]
        slots += self._slots[len(values) :]
        for function, arguments, place in self._calls:
            slots[place] = function(*arguments(slots))
        return self._outputs(slots)


def _reader(places: Sequence[int]) -> Callable[[list[Any]], Sequence[Any]]:
    """Make a function that picks these items from a list. Even a single one comes in a sequence."""
    first = places[0]
    return operator.itemgetter(*places if places[1:] else [slice(first, first + 1)])
