"""Habits from paper and from other languages, which the grammar refuses."""

import re
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass

from thermogum.derivations.language.mistakes.quoting import as_call, pointed, rewritten

_NUMBER = r"(?<![\w.])(?>\d+\.?\d*(?:[eE][-+]?\d+)?)"
_NAME = r"(?<![\w.])(?>[^\W\d_]\w*)"
_NO_KEYWORD = r"(?!(?:and|or)\b)"
_LONGEST = 500


@dataclass(frozen=True)
class _Habit:
    """A pattern and its replacement. With `calls`, that is a function of what follows."""

    pattern: str
    replacement: str
    cause: str
    calls: bool = False

    def first(self, text: str) -> tuple[int, int, str] | None:
        """Find the first place of the habit, and what belongs there."""
        if not (found := re.search(self.pattern, text)):
            return None
        new, end = found.expand(self.replacement), found.end()
        if self.calls:
            new, end = as_call(new, text, end)
        return found.start(), end, new

    def mended(self, text: str) -> str:
        for _ in range(len(text)):
            if not (found := self.first(text)):
                break
            text = text[: found[0]] + found[2] + text[found[1] :]
        return text


def _habits(functions: Collection[str]) -> list[_Habit]:
    """List the habits in the order of mending. A comma comes first, since it splits a number."""
    function = rf"(?i:{'|'.join(map(re.escape, functions))})\b"
    times = "a product needs a * between its factors"
    return [
        _Habit(r"(?<![\w.])(\d+),(\d+)", r"\1.\2", "a number takes a decimal point, not a comma"),
        _Habit(
            r"\b(?:np|numpy|math|sp|sympy|Math)\.(\w+)", r"\1", "a name takes no module before it"
        ),
        _Habit(r"[\[{]([^\[\]{}]*)[\]}]", r"(\1)", "only round brackets group terms"),
        _Habit(r"(?<=[\w)])\s*√", "*sqrt", "a root is written as a function", calls=True),
        _Habit("√", "sqrt", "a root is written as a function", calls=True),
        _Habit(r"\|([^|]+)\|", r"abs(\1)", "an absolute value is written as a function"),
        _Habit("[÷:](?!=)", "/", "a division is written with a slash"),
        _Habit("[–—]", "-", "a dash is no minus sign"),
        _Habit(rf"\b({function})\s+(?=\w)", r"\1", "a function needs brackets", calls=True),
        _Habit(rf"({_NUMBER}|\))\s*{_NO_KEYWORD}([^\W\d_]\w*|\()", r"\1*\2", times),
        _Habit(
            rf"(?!{function}){_NO_KEYWORD}({_NAME})\s+{_NO_KEYWORD}([^\W\d_]\w*)", r"\1*\2", times
        ),
        # A longer name before a bracket is more likely a function that is misspelled.
        _Habit(rf"(?!{function})(?<![\w.])([^\W\d_](?:_\w+|\d*)|pi)\s*\(", r"\1*(", times),
    ]


def syntax_advice(text: str, functions: Collection[str], parses: Callable[[str], bool]) -> str:
    """Explain a text that the grammar refused, if mending some habits makes it an equation."""
    for habits in _choices(_habits(functions)) if len(text) <= _LONGEST else ():
        present = [(each, found) for each in habits if (found := each.first(text))]
        mended = text
        for habit in habits if present else ():
            mended = habit.mended(mended)
        if present and parses(mended):
            habit, (start, end, new) = present[0]
            lead = f"{habit.cause}. Did you mean {new} for {text[start:end].strip()}?"
            return lead + pointed(text, (start, end)) + rewritten(mended) + _caution(text)
    return ""


def _choices(habits: list[_Habit]) -> Iterator[list[_Habit]]:
    """Try each habit alone, and then all together: first with commas left as they are."""
    yield from ([each] for each in habits)
    yield from (habits[1:], habits)


def _caution(text: str) -> str:
    """Point out what a * alone would get wrong."""
    if re.search(rf"/\s*(?:{_NUMBER}\s*|{_NAME}\s+)[^\W\d_]", text):
        return "\nIf several factors belong in the denominator, put brackets around them."
    if re.search(rf"{_NUMBER}\s+[^\W\d_]", text):
        return "\nIf that is a number with its unit, give it a name, and state it as a value."
    return ""
