"""Warnings and assumptions: text for people, with a code that programs can rely on."""

from __future__ import annotations

from collections.abc import Iterable
from enum import IntEnum
from typing import Self


class Severity(IntEnum):
    """How much a note matters. A higher one is shown first."""

    ROUTINE = 1
    """Says what was done, and needs no action."""
    DOUBT = 2
    """The result or its uncertainty may be off."""
    CHANGES_RESULT = 3
    """If the note is right, the result is wrong."""


class Note(str):
    """A warning or an assumption. It is a `str`, and code acts on its attributes, never its words.

    Parameters
    ----------
    text : str
        What people read.
    code : str
        The kind of note, such as "nonlinear". It stays when the wording changes.
    severity : Severity
        How much it matters; a doubt by default.
    option : str
        The argument that settles it, such as "date_order", if there is one.
    subject : str
        The quantity or column that it is about, if there is one.

    Examples
    --------
    >>> note = Note("3 rows have no value.", "missing-rows", Severity.ROUTINE, subject="q")
    >>> note, note.code
    ('3 rows have no value.', 'missing-rows')
    """

    code: str
    severity: Severity
    option: str
    subject: str

    def __new__(
        cls,
        text: str,
        code: str = "",
        severity: Severity = Severity.DOUBT,
        option: str = "",
        subject: str = "",
    ) -> Self:
        note = super().__new__(cls, text)
        note.code, note.severity, note.option, note.subject = code, severity, option, subject
        return note

    def reworded(self, text: str) -> Note:
        """Make the same note with another text.

        Parameters
        ----------
        text : str
            The new text, such as the old one with a file's name in front.
        """
        return Note(text, self.code, self.severity, self.option, self.subject)


def as_note(text: str) -> Note:
    """Return a note as it is, and plain text as a doubt with no code."""
    return text if isinstance(text, Note) else Note(text)


def without(notes: Iterable[str], *codes: str) -> list[str]:
    """Leave out the notes with these codes."""
    return [note for note in notes if as_note(note).code not in codes]


def ranked(notes: Iterable[str], most: int | None = None) -> list[Note]:
    """Order notes by severity, and merge the routine ones of each kind into one.

    A merged note quotes the first `most` of its kind, and counts the others.

    >>> gaps = [Note(f"{name} has a gap.", "gaps", Severity.ROUTINE) for name in "ABC"]
    >>> ranked([*gaps, "It is short."], most=2)
    ['It is short.', 'A has a gap. B has a gap. (1 more of this kind)']
    """
    kinds: dict[object, list[Note]] = {}
    for place, note in enumerate(map(as_note, notes)):
        merges = note.severity == Severity.ROUTINE and note.code
        kinds.setdefault(note.code if merges else place, []).append(note)
    lines = []
    for kind in kinds.values():
        quoted = kind[:most]
        rest = [f"({len(kind) - len(quoted):,} more of this kind)"] if kind[len(quoted) :] else []
        lines.append(kind[0].reworded(" ".join([*quoted, *rest])))
    return sorted(lines, key=lambda note: -note.severity)
