"""Slopes and values kept for the next walk over a graph, within a bound on their memory."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any
from weakref import ref

if TYPE_CHECKING:
    from thermogum.propagation.graph.node import Array, Node

_SMALL_BYTES = 4_000_000
_MOST_BYTES = 450_000_000
# The size of each large entry, in the order of their last use.
_large: dict[tuple[ref[Node], str], int] = {}
_lock = threading.Lock()


def cached(node: Node, key: str, compute: Callable[[], Any]) -> Any:
    """Compute a list or dict of arrays once. Large ones are dropped as others need the room."""
    found, size = node.cache.get(key, (None, 0))
    if found is None:
        found = compute()
        size = _bytes(found.values() if isinstance(found, dict) else found)
        node.cache[key] = found, size
    if size > _SMALL_BYTES:
        with _lock:
            _large.pop((ref(node), key), None)
            _make_room(size)
            _large[ref(node), key] = size
    return found


def is_large(values: Array) -> bool:
    """Tell whether an array is large enough to count towards the bound."""
    return _bytes([values]) > _SMALL_BYTES


def would_fit(size: int) -> bool:
    """Tell whether an entry of so many bytes stays within the bound."""
    return size <= _MOST_BYTES


def _bytes(arrays: Iterable[Array]) -> int:
    """Add up the arrays' memory. A broadcast view takes none of its own."""
    return sum([each.nbytes for each in arrays if 0 not in each.strides])


def _make_room(size: int) -> None:
    for entry in [entry for entry in _large if entry[0]() is None]:
        del _large[entry]
    while _large and sum(_large.values()) + size > _MOST_BYTES:
        owner, key = oldest = next(iter(_large))
        del _large[oldest]
        if (node := owner()) is not None:
            node.cache.pop(key, None)
