"""Plots of a thermal image: the camera's reading with its regions, and maps of the results."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import partial
from typing import TYPE_CHECKING

from thermogum.errors import InputError
from thermogum.models.common.analysis import Analysis, working_as
from thermogum.models.thermography.image_survey import SurveyWorking
from thermogum.models.thermography.regions import Box
from thermogum.models.thermography.thermogram import ImageWorking
from thermogum.reports.plots import style
from thermogum.reports.plots.style import Figure
from thermogum.reports.plots.thermography import pixel_map, u_map, wind_correlations

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["image_regions", "temperature_map"]


def image_regions(analysis: Analysis, ax: Axes | None = None) -> Axes:
    """Show the camera's reading in grey, with the regions and with pixel axes to choose them by.

    Parameters
    ----------
    analysis : Analysis
        From `thermogram` or `u_value_from_images`. Of several images, the first is shown.
    ax : matplotlib Axes, optional
        Where to draw; by default in a new figure.

    Returns
    -------
    matplotlib Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import numpy as np, thermogum as tg
    >>> image = tg.records.Thermogram(temperatures=np.eye(20))
    >>> ax = tg.plots.image_regions(tg.models.thermogram(image, regions={"wall": (2, 2, 9, 9)}))
    """
    working = _working(analysis)
    ax = pixel_map(working.reading, "T_cam", ax)
    ax.images[-1].set_cmap("gray")
    ax.minorticks_on()
    _outline(ax, working.regions)
    return ax


def temperature_map(
    analysis: Analysis, ax: Axes | None = None, *, uncertainty: bool = False
) -> Axes:
    """Show the surface temperature of each pixel. The colour scale leaves out the extreme 1 %.

    Parameters
    ----------
    analysis : Analysis
        From `thermogram` or `u_value_from_images`. Of several images, the first is shown.
    ax : matplotlib Axes, optional
        Where to draw; by default in a new figure.
    uncertainty : bool, default False
        Whether to show the standard uncertainty in place of the temperature.

    Returns
    -------
    matplotlib Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import numpy as np, thermogum as tg
    >>> image = tg.records.Thermogram(temperatures=np.eye(20))
    >>> ax = tg.plots.temperature_map(tg.models.thermogram(image), uncertainty=True)
    """
    ax = pixel_map(_working(analysis).T, "T", ax, uncertainty=uncertainty)
    if not uncertainty:
        ax.images[-1].set_cmap("inferno")
    return ax


def figures(analysis: Analysis) -> list[Figure]:
    """List the figures for a report."""
    working = working_as(analysis, ImageWorking)
    rows, columns = working.T.shape
    height = min(max(0.6 + 5.4 * rows / columns, 2.5), 6)
    first = " The first image is shown." * (getattr(working, "images", 1) > 1)
    reading = "The camera's reading, as the temperature of a black body"
    maps: dict[str, Callable[..., Axes]] = {
        f"{reading}{', and the regions' * bool(working.regions)}.{first}": image_regions,
        "The surface temperature of each pixel.": temperature_map,
        "Its standard uncertainty.": partial(temperature_map, uncertainty=True),
    }
    if isinstance(working, SurveyWorking):
        maps["U of each pixel, as if it were a wall of its own."] = u_map
        maps["The standard uncertainty of U."] = partial(u_map, uncertainty=True)
    found = [Figure(caption, partial(draw, analysis), height) for caption, draw in maps.items()]
    if isinstance(working, SurveyWorking) and working.correlations:
        caption = f"{working.overall.name} with each wind correlation, beside the result."
        found.append(Figure(caption, partial(wind_correlations, analysis)))
    return found


def _working(analysis: Analysis) -> ImageWorking:
    if not isinstance(analysis.details, ImageWorking):
        raise InputError("this plot needs the analysis of a thermal image.")
    return analysis.details


def _outline(ax: Axes, regions: Mapping[str, Box]) -> None:
    """Draw each region along the edges of its pixels, with its name at its top left corner."""
    from matplotlib.patches import Rectangle

    label = {"facecolor": style.ORANGE, "edgecolor": "none", "pad": 1.2}
    for name, (x0, y0, x1, y1) in regions.items():
        corner = (x0 - 0.5, y0 - 0.5)
        ax.add_patch(Rectangle(corner, x1 - x0, y1 - y0, fill=False, color=style.ORANGE, lw=1.3))
        text = ax.annotate(
            style.plain(name), corner, (1, 2), textcoords="offset points", va="bottom", bbox=label
        )
        text.set(size="small", annotation_clip=False)
