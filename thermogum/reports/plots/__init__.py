"""Plots. Each function takes matplotlib axes as `ax`, or makes its own, and returns them.

Those that a module here lists in its `__all__` are attributes of this package, loaded on first use.
"""

import importlib
import pkgutil
from collections.abc import Iterator
from types import ModuleType
from typing import Any

_MODULES = sorted((each.name for each in pkgutil.iter_modules(__path__)), key="general".__ne__)


def _public() -> Iterator[tuple[str, ModuleType]]:
    """Yield each public plot's name with its module, importing one module at a time."""
    for home in _MODULES:
        module = importlib.import_module(f"{__name__}.{home}")
        yield from ((name, module) for name in getattr(module, "__all__", ()))


def __getattr__(name: str) -> Any:
    if name == "__all__":
        return __dir__()
    if name not in _MODULES and not name.startswith("_"):
        for public, module in _public():
            if public == name:
                return getattr(module, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted(name for name, _ in _public())
