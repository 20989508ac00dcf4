"""Output files: written whole or not at all, and never over an input."""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

from thermogum.errors import InputError


def check_target(path: Path, others: Iterable[Path]) -> None:
    """Refuse a path that can't be written, or that is one of the `others`, before any work."""
    for other in others:
        linked = os.path.exists(path) and os.path.exists(other) and path.samefile(other)
        if linked or os.path.realpath(path) == os.path.realpath(other):
            raise InputError(
                f"{path}: this command also uses that file, which would be lost. "
                "Choose another name for the output."
            )
    if os.path.isdir(path) or not os.path.isdir(path.parent):
        cause = "this is a folder" if os.path.isdir(path) else "its folder does not exist"
        raise InputError(f"{path}: {cause}. Name a file in a folder that exists.")


@contextmanager
def written_whole(path: Path, encoding: str = "utf-8") -> Iterator[TextIO]:
    """Open a text file that replaces `path` only once it is complete."""
    try:
        if path.exists() and not path.is_file():  # a pipe or a device can't be replaced
            with path.open("w", encoding=encoding, errors="replace", newline="") as stream:
                yield stream
            return
        target = Path(os.path.realpath(path))
        draft = target.with_name(f".thermogum-{os.urandom(6).hex()}.part")
        try:
            with draft.open("x", encoding=encoding, errors="replace", newline="") as file:
                yield file
            os.replace(draft, target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(
            f"{path}: the file can't be written ({error.strerror}). Close it in other programs, "
            "or choose another place."
        ) from None
