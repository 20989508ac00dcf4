"""`thermogram`: the surface temperatures of one image, and of its regions."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import combinations
from typing import TYPE_CHECKING

import numpy as np

from thermogum.derivations.typesetting.steps import Step, Steps
from thermogum.derivations.worked import worked
from thermogum.errors import InputError
from thermogum.models.common.analysis import Analysis, Working, table, with_u
from thermogum.models.thermography import camera
from thermogum.models.thermography.camera_inputs import take_camera_inputs
from thermogum.models.thermography.regions import TARGETS, Box, checked_regions, result_name
from thermogum.propagation.graph.node import Array
from thermogum.propagation.inputs.measured import measured
from thermogum.propagation.result import Result
from thermogum.propagation.unwrapping import si_value, si_variance

if TYPE_CHECKING:
    import pandas as pd

    from thermogum.aliases import ImageInputs
    from thermogum.records import Thermogram

# Beyond this, each region is compared only with the first.
_MOST_PAIRED_REGIONS = 6
_EXTREMES = {"T_min": ("coldest", np.nanargmin), "T_max": ("warmest", np.nanargmax)}


@dataclass(frozen=True, eq=False)
class ImageWorking(Working):
    """The camera's reading of each pixel, its surface temperature, and the regions."""

    topic = "thermal_image"
    reading: Result
    T: Result
    regions: dict[str, Box]


def thermogram(
    image: Thermogram,
    inputs: ImageInputs | None = None,
    *,
    regions: Mapping[str, Sequence[int]] | None = None,
) -> Analysis:
    """Find the surface temperature of each pixel of a thermal image, with its uncertainty.

    Parameters
    ----------
    image : Thermogram
        From `tg.records.read_thermogram`.
    inputs : mapping, optional
        Single values by name. The first five default to the file's settings. To keep a default
        and state its uncertainty, give the arguments of `measured`, as in `{"eps": {"u": 0.02}}`.
        An input with no uncertainty gets a typical one, which the assumptions list.

        - `eps`: emissivity of the surface.
        - `T_refl`: temperature of the surroundings that it reflects, in °C.
        - `T_atm`, `distance`, `rh`: temperature in °C, length in m and relative humidity (as a
          fraction) of the air between it and the camera.
        - `offset`: the camera's error that all pixels share, in K. By default 0 within ±2 K or 2 %.
        - `noise`: the standard deviation of a pixel's own error, by default 0.05 K.
        - `eps_target`: emissivity of the region "T_e". By default `eps`, with an error of its own.
        - `target`: how far the region "T_e" may be from the air's temperature. By default none.
        - `foil`: error of the region "T_refl" as a mirror, by default 0 with u = 0.5 K.
        - `tau_window`, `T_window`: transmittance and temperature of a window before the lens.
        - `eps_export`, `T_refl_export`: the settings that a matrix of temperatures was exported
          with. By default they are `eps` and `T_refl`, which leaves its temperatures as they are.
    regions : mapping, optional
        Rectangles by name, each as (x0, y0, x1, y1): the pixels `[y0:y1, x0:x1]`, from the top
        left. The region "T_e" shows a target at air temperature, and "T_refl" crumpled foil.

    Returns
    -------
    Analysis
        `series["T"]` is the map in °C. `results` hold "T_mean", "T_min" and "T_max", the mean of
        each region, such as "T_wall", and differences such as "T_bridge - T_wall".

    References
    ----------
    Minkina and Dudzik (2009), Infrared Thermography: Errors and Uncertainties, Wiley.

    Examples
    --------
    >>> import numpy as np, thermogum as tg
    >>> image = tg.records.Thermogram(temperatures=np.tile([3.0, 3.0, 5.0, 5.0], (50, 1)))
    >>> regions = {"wall": (0, 0, 2, 50), "bridge": (2, 0, 4, 50)}
    >>> found = tg.models.thermogram(image, {"eps": 0.9, "T_refl": "0 degC"}, regions=regions)
    >>> found.results["T_wall"], found.results["T_bridge - T_wall"]
    (T_wall = (3.0 ± 1.3) °C, T_bridge - T_wall = (2.000 ± 0.064) K)
    """
    image, *others = camera.checked_images(image)
    if others:
        raise InputError("a thermogram is one image. Evaluate each by itself.")
    boxes = checked_regions(regions, image.shape)
    taken, warnings = take_camera_inputs([image], inputs, boxes, camera.typical_reading(image))
    scene = camera.measure(image, camera.inputs_of_image(taken, 0), boxes)
    T, solved = scene.T.named("T"), np.isfinite(si_value(scene.T))
    results = {"T_mean": (T if solved.all() else scene.at(solved)).mean()}
    about = {"T_mean": "mean surface temperature"}
    for name, (kind, find) in _EXTREMES.items():
        y, x = np.unravel_index(find(si_value(T)), T.shape)
        results[name], about[name] = scene.at((y, x)), f"{kind} pixel, at x = {x}, y = {y}"
    masks = {name: box.mask(T.shape) & solved for name, box in boxes.items()}
    means = {name: scene.targets.get(name) or scene.at(mask).mean() for name, mask in masks.items()}
    for name, mean in means.items():
        results[result_name("T", name)] = mean
        about[result_name("T", name)] = TARGETS.get(name, "mean of the region")
    results |= dict(_differences(means))
    return Analysis(
        f"Surface temperatures of {described(image)}",
        {name: each.named(name) for name, each in results.items()},
        warnings=[*warnings, *scene.warnings],
        assumptions=[*taken.assumptions(), *camera.camera_assumptions(image, taken)],
        tables={"regions": _region_table(boxes, masks, means)} if boxes else {},
        series={"T": T},
        about=about,
        details=ImageWorking(scene.given["T_cam"], T, boxes, steps=partial(_steps, scene, solved)),
    )


def described(image: Thermogram) -> str:
    """Describe an image by its size and its camera."""
    height, width = image.shape
    return f"a thermogram of {width} × {height} pixels" + f" ({image.camera})" * bool(image.camera)


def _steps(scene: camera.Scene, mask: Array) -> Steps:
    """Work through the camera's equation with the numbers of one pixel."""
    given = camera.at_pixels(scene.given, pixel := scene.typical_pixel(mask))
    noise = measured(0, "delta_degC", u=float(np.sqrt(si_variance(given["noise"]))))
    alone = {"T_cam": measured(given["T_cam"].value), "noise": noise}
    text = f"The numbers are for a pixel of median temperature, x = {pixel[1]}, y = {pixel[0]}."
    steps = worked([scene.model.evaluate("T_se", {**given, **alone})], closing=False)
    return Steps([Step("One pixel", text=text), *steps], steps.title)


def _differences(means: Mapping[str, Result]) -> Iterator[tuple[str, Result]]:
    """Subtract each region from those after it, and the air from each."""
    names = sorted((name for name in means if name != "T_refl"), key="T_e".__ne__)
    for first, second in combinations(names, 2):
        if first == names[0] or len(names) <= _MOST_PAIRED_REGIONS:
            name = f"{result_name('T', second)} - {result_name('T', first)}"
            yield name, replace(means[second] - means[first], name="")


def _region_table(
    boxes: Mapping[str, Box], masks: Mapping[str, Array], means: Mapping[str, Result]
) -> pd.DataFrame:
    rows = [
        {"region": name, **box._asdict(), "pixels": int(masks[name].sum())}
        | with_u("T", means[name])
        for name, box in boxes.items()
    ]
    return table(rows, "Regions", {"T": "degC", "u(T)": "K"})
