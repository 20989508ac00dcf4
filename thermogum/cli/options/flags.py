"""The flag that stands for each argument which a message can name."""

import re
import shlex
from collections.abc import Collection, Iterable

_FLAGS = {
    "column_unit": "unit",
    "start": "from",
    "end": "to",
    "target": "for",
    "image_unit": "unit",
}
_PLACEHOLDERS = {"column_unit": "UNIT", "column": "NAME", "calibration": "CONSTANT"}


def as_flag(name: str, value: object, of: str) -> str:
    """Spell an argument for the command line.

    >>> as_flag("date_order", "dmy", ""), as_flag("daylight_saving", False, "")
    ('--date-order dmy', '--no-daylight-saving')
    >>> as_flag("unit", "degF", "T_i"), as_flag("reverse", None, "q")
    ('--unit T_i=degF', '--reverse q')
    """
    flag = _FLAGS.get(name, name.replace("_", "-"))
    if name == "reverse" and of:
        return f"--{flag} {_quoted(of)}"
    if of:
        shown = _PLACEHOLDERS.get(name, name.upper()) if value is None else value
        return f"--{flag} {of}={_quoted(shown)}"
    if value is None or isinstance(value, bool):
        return f"--no-{flag}" if value is False else f"--{flag}"
    return f"--{flag} {_quoted(value)}"


def flags_for(names: Iterable[str], accepted: Collection[str]) -> dict[str, str]:
    """Spell these arguments as flags, and leave out those that the command does not take.

    >>> flags_for(["start", "masses"], {"--from", "--json"})
    {'start': '--from'}
    """
    return {name: flag for name in names if (flag := as_flag(name, None, "")) in accepted}


def _quoted(value: object) -> str:
    """Quote a value if needed: in double quotes where that is safe, since Windows has no other."""
    text = str(value)
    return f'"{text}"' if re.fullmatch(r'[^"$`!\\]* [^"$`!\\]*', text) else shlex.quote(text)
