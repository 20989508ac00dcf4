"""Named rectangles of an image."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from thermogum.errors import InputError, located
from thermogum.propagation.graph.node import Array

# A region with one of these names shows a target that stands for that input.
TARGETS = {"T_e": "a target at air temperature", "T_refl": "crumpled foil"}
_MOST_REGIONS = 30
_RESERVED = ("T_mean", "T_min", "T_max", *TARGETS)


class Box(NamedTuple):
    """The columns from x0 up to but not including x1, and so for the rows, from the top left."""

    x0: int
    y0: int
    x1: int
    y1: int

    def mask(self, shape: tuple[int, ...]) -> Array:
        inside = np.zeros(shape, bool)
        inside[self.y0 : self.y1, self.x0 : self.x1] = True
        return inside


def result_name(symbol: str, region: str) -> str:
    """Name a region's result: T_wall or U_wall for the region "wall"."""
    return region if region.startswith(f"{symbol}_") else f"{symbol}_{region}"


def checked_regions(
    regions: Mapping[str, Sequence[int]] | None, shape: tuple[int, ...]
) -> dict[str, Box]:
    """Check the regions' names, and that each lies inside an image of this shape."""
    if not isinstance(regions, Mapping | None):
        raise InputError('the regions are a mapping, such as {"wall": (10, 20, 110, 90)}.')
    if len(regions := regions or {}) > _MOST_REGIONS:
        raise InputError(f"an image can have {_MOST_REGIONS} regions at most. Use fewer.")
    boxes: dict[str, Box] = {}
    for name, corners in regions.items():
        with located(f"region {name!r:.60}"):
            if not (isinstance(name, str) and re.fullmatch(r"\w[\w .-]{0,39}", name)):
                raise InputError("a name has up to 40 letters, digits, spaces and hyphens.")
            _check_name(name, list(boxes))
            boxes[name] = _box(corners, *shape)
    return boxes


def _check_name(name: str, others: list[str]) -> None:
    """Refuse a name whose result would replace another, or that is a target's but for a slip."""
    slip = {target.casefold().replace("_", ""): target for target in TARGETS}
    if name not in TARGETS and (meant := slip.get(name.casefold().replace("_", ""))):
        raise InputError(f"write {meant} if it shows {TARGETS[meant]}, or choose another name.")
    for symbol in "TU":
        taken = [result_name(symbol, other) for other in others] + [*_RESERVED]
        if name not in TARGETS and result_name(symbol, name) in taken:
            raise InputError(f"{result_name(symbol, name)} is another result. Rename the region.")


def _box(corners: Sequence[int], height: int, width: int) -> Box:
    try:
        box = Box(*map(int, corners))
        is_whole = list(box) == list(corners)
    except (TypeError, ValueError, OverflowError):
        is_whole = False
    if not is_whole:
        raise InputError("give four whole numbers of pixels: x0, y0, x1, y1.")
    if box.x0 >= box.x1 or box.y0 >= box.y1:
        raise InputError(
            "it is empty. Give the top left corner x0, y0 and then the bottom right corner x1, y1, "
            "which is not included."
        )
    if min(box) < 0 or box.x1 > width or box.y1 > height:
        raise InputError(
            f"it reaches outside the thermal image, where x runs from 0 to {width} and y from 0 to "
            f"{height}. The visible picture may have more pixels: use the axes of the report."
        )
    return box
