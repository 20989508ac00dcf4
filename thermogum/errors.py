"""The errors that users can cause, and helpers to word them."""

import difflib
from collections.abc import Iterable


class ThermogumError(Exception):
    """Input that can't be used. The message names the place, the cause and the fix."""


class UnitError(ThermogumError):
    """A unit that can't be read, or that doesn't fit its quantity or equation."""


class ModelError(ThermogumError):
    """Equations that can't be read or solved."""


class InputError(ThermogumError):
    """A value, an uncertainty or an option that can't be used."""


class RecordError(ThermogumError):
    """A data file that can't be read, or that is ambiguous."""


class located:
    """Put `place` in front of the message of any user error raised inside, if it has a name."""

    def __init__(self, place: str) -> None:
        self.place = place

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        if isinstance(error, ThermogumError) and self.place:
            inner = places_of(error)
            outer = type(error)(f"{self.place}{', ' if inner else ': '}{error}")
            vars(outer)["_places"] = (self.place, *inner)
            raise outer from None


def places_of(error: ThermogumError) -> tuple[str, ...]:
    """Return the places that `located` has put in front of an error, outermost first."""
    return getattr(error, "_places", ())


def listing(names: Iterable[object], last: str = "and", most: int = 12) -> str:
    """Join names as prose: "a, b and c"."""
    words = [str(name) for name in names]
    if len(words) > most:
        words = [*words[:most], f"{len(words) - most} more"]
    if len(words) < 2:
        return "".join(words)
    return f"{', '.join(words[:-1])} {last} {words[-1]}"


def nearest(name: object, known: Iterable[str]) -> str:
    """Offer the known names that are nearest to a wrong one, in a sentence."""
    names = list(known)
    folded = {candidate.casefold(): candidate for candidate in names}
    close = difflib.get_close_matches(str(name)[:200].casefold(), folded, n=3, cutoff=0.6)
    if close:
        return f"Did you mean {listing((repr(folded[match]) for match in close), 'or')}?"
    return f"Choose from {listing(names, 'or', most=30)}." if names else "There are none."


def counted(count: int, noun: str) -> str:
    """Write a count with its noun: "1 row", "3 rows"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
