"""Quick copies of dataclasses, for the few that every evaluation makes."""

from typing import Any, TypeVar

Fields = TypeVar("Fields")


def copied(original: Fields, **changes: Any) -> Fields:
    """Do what `dataclasses.replace` does in a quarter of the time, by running no `__init__`.

    Not for a class with a `__post_init__`, such as `Node`.
    """
    kind: Any = type(original)
    copy, names = object.__new__(kind), kind.__dataclass_fields__
    state = original.__dict__ | changes
    if state.keys() != names.keys():  # It has cached a property, or an old pickle lacks a field.
        state = {name: getattr(original, name) for name in names} | changes
        assert len(state) == len(names), f"{kind} lacks one of {[*changes]}"
    object.__setattr__(copy, "__dict__", state)
    return copy  # type: ignore[no-any-return]
