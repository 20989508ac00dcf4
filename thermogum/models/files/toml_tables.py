"""Opening a TOML file, and checking the keys and types of its tables."""

import re
import tomllib
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from thermogum import limits
from thermogum.errors import InputError, nearest

FORMAT = 1
_FENCE = re.compile(r"(?m)^[ \t]*(?:```|~~~)+[ \t]*\w*[ \t]*$")
_TEXT_OR_COMMENT = r"""(?s:"{3}.*?"{3}|'{3}.*?'{3})|"(?:[^"\\\n]|\\.)*"|'[^'\n]*'|#.*"""
_ODD_SPACE = re.compile(rf"({_TEXT_OR_COMMENT})|([\u200b-\u200f\u2060\ufeff])|[^\S\n\t ]")
# The first pattern that fits the line at fault gives the hint.
_HINTS = {
    "[“”„‘’«»]": 'Replace the curly quotes by straight ones, as in u = "3%".',
    r"=[^\"']*[−–]": "Write the minus sign as a hyphen.",
    r"=\s*-?\d+,\d": "Numbers take a decimal point.",
    r'"[^"]*\\': "A backslash needs single quotes round the text, or write / in its place.",
    r"^\s*\[?[^=\"']*[^\x00-\x7f]": 'A name with a Greek or accented letter needs quotes: "ε".',
    r"^\s*\w+\s*:": "Write = after a key, not a colon.",
    r"=\s*(?:True|False|TRUE|FALSE)\b": "Write true and false in lower case.",
    r"^[^=\[\]\"']*$": "A line that is not key = value needs # in front.",
    "": 'Text needs straight quotes, as in u = "3%"; numbers take a decimal point.',
}


def read_toml(path: Path, keys: Iterable[str] | None) -> dict[str, Any]:
    """Read a model, setup or layer file, and check its format version and any `keys`."""
    try:
        with path.open("rb") as file:
            raw = file.read(limits.MODEL_FILE_BYTES + 1)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"the file can't be opened ({cause}). Check its name.") from None
    if len(raw) > limits.MODEL_FILE_BYTES:
        raise InputError(
            f"the file is larger than {limits.MODEL_FILE_BYTES:,} bytes. Keep long series in a "
            "data file, and name their columns here."
        )
    try:
        text = raw.decode("utf-16" if raw[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
        text = text.replace("\r\n", "\n").replace("\r", "\n")
        try:
            content = tomllib.loads(text)
        except tomllib.TOMLDecodeError:
            content = tomllib.loads(text := _without_paste_marks(text))
    except UnicodeError:
        raise InputError("the file is not UTF-8 text. Save it again as UTF-8.") from None
    except (ValueError, RecursionError) as error:
        if path.suffix.lower() in (".csv", ".dat", ".lvm", ".xls"):
            raise InputError(
                "this is a data file, not a TOML file. Check the order of the files."
            ) from None
        cause = f"{str(error)[:200]}. {_hint(text, str(error))}"
        raise InputError(f"this is not valid TOML: {cause}") from None
    version = content.get("format", FORMAT)
    if str(version).strip() not in (f"{FORMAT}", f"{FORMAT}.0"):
        raise InputError(
            f"format = {version!r:.20} is unknown: this version reads format {FORMAT}. "
            "Upgrade thermogum, or correct the line."
        )
    if keys is None:
        return content
    keys = ("format", *keys)
    for key, kind in (("equations", "model"), ("layers", "layer")):
        if key in content and key not in keys:
            raise wrong_kind(kind)
    check_keys(content, keys)
    return content


def wrong_kind(kind: str) -> InputError:
    """Say that a model file or a layer file was given in the place of another file."""
    return InputError(f"this is a {kind} file, but another kind is needed. Check the name.")


def _without_paste_marks(text: str) -> str:
    """Remove what copying from a page leaves: a Markdown fence, and odd spaces outside quotes."""
    text = _ODD_SPACE.sub(lambda found: found[1] or ("" if found[2] else " "), text)
    return _FENCE.sub("", text)


def _hint(text: str, error: str) -> str:
    """Name the likely cause of a syntax error, from the line that tomllib points to."""
    if re.search("overwrite|twice|[Dd]uplicate", error):
        return "A key or a table is given twice. Keep one."
    number = re.search(r"at line (\d+)", error)
    lines = text.rstrip().split("\n")
    line = lines[min(int(number[1]), len(lines)) - 1 if number else -1][:300].partition(" #")[0]
    return next(hint for pattern, hint in _HINTS.items() if re.search(pattern, line))


def check_keys(table: Mapping[str, Any], known: Iterable[str]) -> None:
    """Refuse a key that is not among the known ones."""
    names = list(known)
    for key in table:
        if key not in names:
            raise InputError(f"{key!r:.60} is not a known key. {nearest(key, names)}")


def typed(table: Mapping[str, Any], key: str, kind: type, example: str) -> Any:
    """Return a key's value, or an empty one. Refuse a wrong type, and show the example."""
    value = table.get(key, kind())
    if not isinstance(value, kind):
        raise InputError(f"write {key} like {key} = {example}, not {value!r:.60}.")
    return value


def texts(table: Mapping[str, Any], key: str, example: str) -> list[str]:
    """Return a key's list of texts. A single text needs no brackets."""
    value = table.get(key, [])
    items = value if isinstance(value, list) else [value]
    if not all(isinstance(item, str) for item in items):
        raise InputError(f'write {key} like {key} = ["{example}"], not {value!r:.60}.')
    return items
