"""Two names that would be set as the same symbol, such as eps and epsilon, stay as typed."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import fields, is_dataclass, replace
from typing import Any

from thermogum.derivations.typesetting.blocks import Line, Prose, prose
from thermogum.derivations.typesetting.boxes import Box, name, words


def with_distinct_symbols(content: Any, names: Sequence[str]) -> Any:
    """Show such names as plain words, in steps or in any tuple of their parts."""
    looks = {each: str(prose(name(each))) for each in names}
    counts = Counter(looks.values())
    swaps = {name(each): words(each) for each, look in looks.items() if counts[look] > 1}

    def rebuilt(part: Any) -> Any:
        if isinstance(part, Box) and part in swaps:
            return swaps[part]
        if isinstance(part, Prose):
            return prose(*rebuilt(part.parts))
        if isinstance(part, Line):
            left, *rest = rebuilt(tuple(part.sides))
            return Line(left, None, rebuilt(part.remark), tuple(rest))
        if is_dataclass(part) and not isinstance(part, type):
            return replace(part, **{f.name: rebuilt(getattr(part, f.name)) for f in fields(part)})
        return tuple(map(rebuilt, part)) if isinstance(part, tuple) else part

    return rebuilt(content) if swaps else content
