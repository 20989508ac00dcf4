"""How a message names an option: as an argument in Python, and as a flag on the command line."""

from collections.abc import Callable, Sequence
from contextvars import ContextVar

from thermogum.errors import listing
from thermogum.notes import Note

Spelling = Callable[[str, object, str], str]

# In Python these are no arguments of an analysis, but belong to one of its inputs.
_OF_AN_INPUT = {
    "column": "{of} among the inputs",
    "value": "{of} among the inputs",
    "unit": "{of}=measured(readings, {value})",
    "column_unit": "column_unit = {value} for {of} in the model file",
    "image_unit": "unit={value}",
    "u": "{of}=measured(..., u={value})",
    "noise": "{of}=measured(..., noise={value})",
    "sensor": "{of}=measured(..., components=models.sensor({value}))",
    "calibration": "{of}=models.calibrated(measured(readings, 'mV'), {value})",
    "reverse": "-{of} in place of {of}",
}


def _in_python(name: str, value: object, of: str) -> str:
    if name == "monte_carlo":
        return ".monte_carlo()"
    if name == "shift" and "=" in str(value):  # for one file
        return f"shift={dict([str(value).rsplit('=', 1)])}"
    if name == "exclude":
        return f"record.excluding({'...' if value is None else repr(value)})"
    if name == "random_start":
        return "start=Start(air=[...])"
    shown = "..." if value is None else repr(value)
    return _OF_AN_INPUT[name].format(of=of, value=shown) if of else f"{name}={shown}"


# The command line sets its own spelling while a command runs.
SPELLING: ContextVar[Spelling] = ContextVar("spelling", default=_in_python)


def argument(name: str, value: object = None, *, of: str = "") -> str:
    """Write an option as the user must type it. `of` is the input that it applies to.

    Call it when the message is made, not on import.

    >>> argument("masses", 2), argument("unit", "degF", of="T_i")
    ('masses=2', "T_i=measured(readings, 'degF')")
    """
    return SPELLING.get()(name, value, of)


def without_effect(options: Sequence[str], reason: str) -> list[Note]:
    """Warn that these options, as `argument` wrote them, changed nothing.

    >>> without_effect([argument("sheet")], "on a text file"), without_effect([], "at all")
    (['sheet=... has no effect on a text file.'], [])
    """
    verb = "have" if options[1:] else "has"
    text = f"{listing(options)} {verb} no effect {reason}."
    return [Note(text, "unused-option")] if options else []
