"""An equation as it was typed, with a mark under the place of a mistake."""

import re

Span = tuple[int, int]
_AROUND = 60
# A longer equation is not repeated in full.
_LONGEST_REWRITTEN = 200


def pointed(text: str, *spans: Span) -> str:
    """Quote the text on a line of its own, and mark the spans below it.

    >>> print(pointed("U = RI", (4, 6)).strip("\\n"))
      U = RI
          ^^
    """
    first = spans[0][0] if spans else 0
    start = max(first - _AROUND, 0)
    end = start + 2 * _AROUND
    lead, tail = "…" * (start > 0), "…" * (end < len(text))
    quoted = re.sub(r"\s", " ", text[start:end])
    marks = "".join(" ^"[any(a <= i < b for a, b in spans)] for i in range(start, end)).rstrip()
    return f"\n  {lead}{quoted}{tail}" + f"\n  {' ' * len(lead)}{marks}" * bool(marks)


def rewritten(text: str) -> str:
    """Offer a mended equation, on a line of its own."""
    return f"\nWrite it as: {' '.join(text.split())}" * (len(text) <= _LONGEST_REWRITTEN)


def operand_end(text: str, start: int) -> int:
    """Find the end of the number, name, call or bracket that begins at `start`."""
    head = re.compile(r"\s*[-−+]?\s*(?:[\d.]+(?:[eE][-+]?\d+)?|[^\W\d]\w*)?").match(text, start)
    end, depth = head.end() if head else start, 0
    for place in range(end, len(text)) if text[end : end + 1] == "(" else ():
        depth += {"(": 1, ")": -1}.get(text[place], 0)
        if not depth:
            return place + 1
    return end


def as_call(function: str, text: str, start: int) -> tuple[str, int]:
    """Write the operand at `start` as the function's argument. Also return where it ends."""
    stop = operand_end(text, start)
    operand = text[start:stop].strip()
    return function + (operand if operand.startswith("(") else f"({operand})"), stop
