"""File names with wildcards, which the shells of Windows hand over as they were typed."""

import glob
import os
import re
from collections.abc import Iterable
from pathlib import Path

from thermogum.errors import InputError, counted, listing


def every_file(paths: list[Path] | None) -> list[Path] | None:
    """Replace each pattern by the files that it matches."""
    return paths and [Path(name) for path in paths for name in _matches(str(path))]


def is_equation(text: str) -> bool:
    """Tell an equation from a file's name, which may have an equals sign too."""
    has_suffix = re.search(r"(?i)\.(toml|csv|tsv|txt|dat|xlsx?|ods)$", text)
    return "=" in text and not has_suffix and not os.path.lexists(text)


def files_or_equations(paths: list[Path] | None) -> list[Path] | None:
    """Replace each pattern by its files. The * of an equation is no wildcard."""
    return paths and [
        each for p in paths for each in ([p] if is_equation(str(p)) else every_file([p]) or ())
    ]


def one_file(path: Path | None) -> Path | None:
    """Replace a pattern by its only match."""
    if path is None:
        return None
    first, *others = names = _matches(str(path))
    if others:
        raise InputError(
            f"{path} matches {counted(len(names), 'file')}: {listing(names, most=4)}. Name one."
        )
    return Path(first)


def one_model(name: str | None) -> str | None:
    """Replace a pattern for a model file by its only match. A catalogue name stays as it is."""
    return str(one_file(Path(name))) if name and _is_model_pattern(name) else name


def every_model(names: Iterable[str] | None) -> list[str]:
    """Replace each pattern for model files by its matches. Catalogue names stay as they are."""
    return [each for n in names or () for each in (_matches(n) if _is_model_pattern(n) else [n])]


def _is_model_pattern(name: str) -> bool:
    return name.lower().endswith(".toml") and bool(re.search(r"[*?\[]", name))


def _matches(pattern: str) -> list[str]:
    """List the matching files. An exact name wins, and a bracket is first tried as a letter."""
    if os.path.lexists(pattern) or not re.search(r"[*?\[]", pattern) or "\0" in pattern:
        return [pattern]
    for each in (pattern.replace("[", "[[]"), pattern):
        if found := [name for name in glob.glob(each) if not os.path.isdir(name)]:
            return sorted(found, key=_counting_order)
    raise InputError(
        f"{pattern}: there is no such file, and none matches it. Check the name and the folder."
    )


def _counting_order(name: str) -> str:
    """Put log2 before log10: files without dates are joined in this order."""
    return re.sub(r"\d+", lambda number: number[0].zfill(20), name)
