"""`u_value_from_images`: U for the regions of thermal images, with each image as a campaign."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache, partial, reduce
from operator import add
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from thermogum.arguments import argument
from thermogum.derivations.model import Model
from thermogum.derivations.typesetting.steps import Step, Steps
from thermogum.derivations.worked import worked
from thermogum.errors import InputError, counted, listing, located
from thermogum.models.catalogue import Entry, wind
from thermogum.models.common.analysis import Analysis, table, with_u
from thermogum.models.common.boundaries import AIR
from thermogum.models.common.excess_scatter import excess_scatter
from thermogum.models.common.inputs import Inputs
from thermogum.models.common.mounting import check_mounting, outer_surface_warnings
from thermogum.models.common.symbols import symbols, temperature
from thermogum.models.thermography import camera, campaigns, equations
from thermogum.models.thermography.camera_inputs import take_camera_inputs
from thermogum.models.thermography.regions import TARGETS, Box, checked_regions, result_name
from thermogum.models.thermography.spread import SPREAD, spread_of, with_spread
from thermogum.models.thermography.thermogram import ImageWorking
from thermogum.notes import Note, Severity, as_note
from thermogum.propagation.graph.node import Array
from thermogum.propagation.inputs.measured import measured
from thermogum.propagation.result import Result
from thermogum.propagation.unwrapping import input_rows, si_value

if TYPE_CHECKING:
    import pandas as pd

    from thermogum.aliases import ImageInputs
    from thermogum.records import Thermogram

WALL_SYMBOLS = (
    *symbols("T_i", "T_e", "v", "H", "L"),
    replace(temperature("T_r", "radiant temperature outdoors", usual=(-90, 45)), typical="2 K"),
)
# In K: surroundings that differ more from the air matter to a formula that leaves them out.
_LIKE_THE_AIR = 2.0


@dataclass(frozen=True, eq=False)
class SurveyWorking(ImageWorking, campaigns.ThermographyWorking):
    """The first image, and the comparison of correlations for the first region."""

    topic = ImageWorking.topic
    images: int


@dataclass(frozen=True, eq=False)
class _Campaign:
    """One image: its inputs with T_se, and the U of each pixel and each region."""

    label: str
    scene: camera.Scene
    given: dict[str, Result]
    U: Result
    masks: dict[str, Array]
    means: dict[str, Result]
    warnings: list[str]


def u_value_from_images(
    images: Thermogram | Sequence[Thermogram],
    inputs: ImageInputs,
    method: str = "albatici",
    *,
    regions: Mapping[str, Sequence[int]] | None = None,
    correlation: str | Path | Entry | None = None,
    correlation_spread: bool = False,
) -> Analysis:
    """Find the U-value of each region of a facade, and a map of U, from thermal images.

    One emissivity and one reflected temperature act on both the camera's reading and the heat that
    the wall radiates, so each has one row in the budget, with its joint effect.

    Parameters
    ----------
    images : Thermogram or list of Thermogram
        From `tg.records.read_thermogram`. Several are campaigns, and must show the same view.
    inputs : mapping
        Each is one value, or has one for each image. They are those of `thermogram`, and:

        - `T_i`, `T_e`: indoor and outdoor air temperature in °C. A region may stand for `T_e`.
        - `v`: wind speed in m/s.
        - `T_r`: radiant temperature of the wall's surroundings in °C. By default it is `T_refl`.
        - `H`, `L`: height and hydraulic diameter of the wall in m, if a correlation needs them.
    method : {"albatici", "dallo"}, default "albatici"
        Whose formula. Only Albatici's has a term for radiation.
    regions : mapping, optional
        Rectangles by name, as for `thermogram`. By default the whole image is the wall.
    correlation : str, path or Entry, optional
        The correlation for h_c. By default it is the one in the author's formula.
    correlation_spread : bool, default False
        Whether the budget includes the spread of the 57 wind correlations about that one.

    Returns
    -------
    Analysis
        `results` hold a U in W/(m²·K) for each region, such as "U_wall", or else "U". With several
        images it is their mean, and includes their scatter. `series["U"]` is the map.

    References
    ----------
    Nardi et al. (2020) for the formulas of Albatici and Tonelli (2010) and Dall'O' et al. (2013).

    Examples
    --------
    >>> import numpy as np, thermogum as tg
    >>> image = tg.records.Thermogram(temperatures=np.full((24, 32), 3.8))
    >>> inputs = {"T_i": 20, "T_e": 0, "v": 0.2, "eps": 0.9, "offset": {"u": 0.3}}
    >>> inputs["T_refl"] = tg.measured(0, "degC", u=0.5)
    >>> tg.models.u_value_from_images(image, inputs).results["U"]
    U = (0.95 ± 0.15) W/(m²·K)
    """
    if not isinstance(method, str) or method not in equations.METHODS:
        choices = listing((argument("method", each) for each in equations.METHODS), "or")
        raise InputError(f"a thermal image needs a method of thermography: {choices}.")
    images = camera.checked_images(images)
    boxes = checked_regions(regions, images[0].shape)
    reading = camera.typical_reading(images[0])
    taken, warnings = take_camera_inputs(images, inputs, boxes, reading, WALL_SYMBOLS)
    # A region's T_e exists only once its image is evaluated.
    available = replace(taken, given=dict.fromkeys(("T_se", *boxes), taken["eps"]) | taken.given)
    chosen, names = campaigns.choose_correlation(available, method, correlation, correlation_spread)
    model = _wall_model(method, with_spread(method, chosen) if correlation_spread else chosen)
    each = [
        _campaign(images, place, taken, boxes, model, method, chosen)
        for place in range(len(images))
    ]
    first, results = each[0], {}
    for name in first.means:
        key = result_name("U", name) if name else "U"
        results[key] = _mean_with_scatter([one.means[name] for one in each]).named(key)
    (key, overall), region = next(iter(results.items())), next(iter(first.masks))
    rows = _region_readings(each, region)
    compared = _with_each_correlation(method, rows) if "v" in rows else {}
    warnings += [text for one in each for text in one.warnings]
    for name, U in zip(first.means, results.values(), strict=True):
        warnings += _result_warnings(U, np.array([si_value(one.means[name]) for one in each]))
    warnings += outer_surface_warnings(*(si_value(rows[n]) for n in ("T_i", "T_se", "T_e")))
    warnings += _surroundings_warnings(method, rows, taken, {*model.names, *names})
    if "v" in rows:
        warnings += campaigns.calm_warnings(taken["v"], chosen, taken["v"].shape)
    steps = partial(_steps, model, first.given, first.scene, first.masks[region])
    verdict = campaigns.spread_verdict(compared, correlation_spread, key)
    mean = f", mean of {len(each)} campaigns" if each[1:] else ""
    return Analysis(
        f"U-value from {counted(len(each), 'thermogram')}, {campaigns.described(method, chosen)}",
        results,
        verdict=verdict,
        checks=campaigns.criteria(rows, np.ones(len(each), bool)),
        warnings=warnings,
        assumptions=[
            *taken.assumptions(),
            *camera.camera_assumptions(images[0], taken),
            campaigns.coefficient_assumption(method, chosen, correlation_spread),
            *_assumptions(method, taken, len(each), whole_image=not region),
        ],
        tables={"campaigns": _campaign_table(each)},
        series={"U": _map(each, boxes)},
        about=dict.fromkeys(results, f"thermal transmittance{mean}"),
        details=SurveyWorking(
            compared,
            overall,
            first.scene.given["T_cam"],
            first.scene.T,
            boxes,
            len(each),
            steps=steps,
        ),
    )


@lru_cache(maxsize=128)
def _wall_model(method: str, correlation: Entry | None) -> Model:
    """Declare the method's equations, with the wall radiating to surroundings at T_r."""
    if correlation is None:
        return _with_surroundings(method).model
    return _without_correlation(method) + correlation.model


@lru_cache
def _with_surroundings(method: str) -> Entry:
    own = equations.METHODS[method]
    return replace(own, equations=tuple(each.replace("T_e^4", "T_r^4") for each in own.equations))


@lru_cache
def _without_correlation(method: str) -> Model:
    return replace(_with_surroundings(method), empirical=()).model


def _campaign(
    images: Sequence[Thermogram],
    place: int,
    taken: Inputs,
    boxes: Mapping[str, Box],
    model: Model,
    method: str,
    chosen: Entry | None,
) -> _Campaign:
    """Evaluate one image."""
    image, inputs = images[place], camera.inputs_of_image(taken, place)
    label = image.file.name if image.file else f"image {place + 1}"
    with located(label):
        scene = camera.measure(image, inputs, boxes)
        inputs |= scene.targets | {"T_se": scene.T}
        inputs.setdefault("T_r", inputs["T_refl"])
        warnings = [*scene.warnings, *check_mounting(Inputs(None, inputs, {}), AIR)]
        if SPREAD in model.names:
            inputs[SPREAD] = spread_of(method, chosen, inputs, inputs["v"])
        given = {name: each for name, each in inputs.items() if name in model.names}
        U = model.evaluate("U", given)
        wall = np.isfinite(si_value(U)) & ~_targets(boxes, U.shape)
        masks = {n: box.mask(U.shape) & wall for n, box in boxes.items() if n not in TARGETS}
        masks = masks or {"": wall}
        for name in (name for name, mask in masks.items() if not mask.any()):
            raise InputError(
                f"no pixel of {f'the region {name!r}' if name else 'the image'} has a U. The "
                "regions T_e and T_refl do not count as wall."
            )
    if images[1:]:
        warnings = [as_note(text).reworded(f"{label}: {text}") for text in warnings]
    means = {n: model.evaluate("U", given | {"T_se": scene.at(m)}).mean() for n, m in masks.items()}
    return _Campaign(label, scene, inputs, U, masks, means, warnings)


def _steps(model: Model, given: Mapping[str, Result], scene: camera.Scene, mask: Array) -> Steps:
    """Work through the wall's equations with the numbers of one pixel."""
    y, x = pixel = scene.typical_pixel(mask)
    inputs = {name: given[name] for name in given if name in model.names}
    steps = worked([model.evaluate("U", inputs | {"T_se": scene.at(pixel)})], closing=False)
    text = (
        f"The numbers are for a pixel of median temperature, x = {x}, y = {y}. Its T_se comes from "
        "the camera's equation, which `thermogum derive thermal-camera` shows. It shares errors "
        "with the other inputs."
    )
    return Steps([Step("One pixel", text=text), *steps], steps.title)


def _targets(boxes: Mapping[str, Box], shape: tuple[int, ...]) -> Array:
    """Mark the pixels that show a target, and not the wall."""
    masks = (box.mask(shape) for name, box in boxes.items() if name in TARGETS)
    return reduce(np.logical_or, masks, np.zeros(shape, bool))


def _mean_with_scatter(values: Sequence[Result]) -> Result:
    """Average the campaigns, with the Type A error that their stated noise does not explain."""
    if len(values) == 1:
        return values[0]
    mean = reduce(add, values) / len(values)
    variance = np.var([si_value(each) for each in values], ddof=1) / len(values)
    return mean + excess_scatter(mean, float(variance), len(values) - 1).named("scatter")


def _map(each: Sequence[_Campaign], boxes: Mapping[str, Box]) -> Result:
    """Average the campaigns pixel by pixel, and blank the targets."""
    weights = np.where(_targets(boxes, each[0].U.shape), np.nan, 1 / len(each))
    return (reduce(add, (one.U for one in each)) * weights).named("U")


def _region_readings(each: Sequence[_Campaign], region: str) -> dict[str, Result]:
    """Collect the inputs as exact series, with a row for each campaign and a region's mean T_se."""

    def mean(one: _Campaign, name: str) -> float:
        values = one.given[name].value.magnitude
        return float(values[one.masks[region]].mean() if np.ndim(values) else values)

    given = each[0].given
    return {name: measured([mean(one, name) for one in each], given[name].unit) for name in given}


def _with_each_correlation(method: str, rows: Mapping[str, Result]) -> dict[str, float]:
    """Compute the mean U with each of the 57 correlations."""
    values = equations.with_all_coefficients(_without_correlation(method), rows)
    return {e.name: float(U) for e, U in zip(wind.ENTRIES, values.mean(axis=1), strict=True)}


def _result_warnings(U: Result, campaign_values: Array) -> Iterator[str]:
    if (negative := campaign_values < 0).any():
        where = f" in {negative.sum()} of {negative.size} campaigns" if negative.size > 1 else ""
        text = (
            f"{U.name} is negative{where}. Check T_refl, T_e and the camera's offset, and that the "
            "region shows only the wall."
        )
        yield Note(text, "negative-result", Severity.CHANGES_RESULT, subject=U.name)
    if abs(si_value(U)) <= U.expanded().magnitude:
        largest = input_rows(U)[0].input
        fix = "Measure it better, or at a larger T_i − T_e."
        if largest in ("offset", "T_refl"):
            fix = "Most of it cancels if regions of the image give both T_e and T_refl."
        elif largest == SPREAD:
            fix = "It is the doubt about the convective coefficient, which no camera removes."
        text = (
            f"{U.name} is not determined: its 95 % interval includes zero. The largest error is "
            f"that of {largest}. {fix}"
        )
        yield Note(text, "undetermined", subject=U.name)


def _surroundings_warnings(
    method: str, rows: Mapping[str, Result], taken: Inputs, used: set[str]
) -> Iterator[str]:
    """Warn of surroundings that the formula can't allow for, and of inputs that it ignores."""
    apart = np.abs(si_value(rows["T_r"]) - si_value(rows["T_e"])).max()
    if "T_r" not in used and apart > _LIKE_THE_AIR:
        text = (
            f"The surroundings differ from the air by {apart:.1f} K, but the method {method} has "
            f"no term for radiation to them. Use {argument('method', 'albatici')}."
        )
        yield Note(text, "cold-surroundings", Severity.CHANGES_RESULT, "method")
    if idle := [name for name in ("T_r", "H", "L") if name in taken and name not in used]:
        text = f"The method {method} makes no use of {listing(idle)}."
        yield Note(text, "unused-input", option="method")


def _assumptions(method: str, taken: Inputs, images: int, *, whole_image: bool) -> Iterator[str]:
    if "T_r" in _without_correlation(method).names and "T_r" not in taken:
        yield "The wall radiates to surroundings at T_refl, the temperature that it reflects."
    yield (
        "The wall is in a steady state, with no sun on it or stored in it. The budget has no error "
        "for this."
    )
    if whole_image:
        yield "No region marks the wall, so U is the mean of the image, with any windows and sky."
    if images > 1:
        yield (
            "The images show the same view, and share the camera's offset. The map is their mean, "
            "and its u leaves out their scatter."
        )


def _campaign_table(each: Sequence[_Campaign]) -> pd.DataFrame:
    rows = []
    for one in each:
        T_i, T_e, T_se = (si_value(one.given[name]) for name in ("T_i", "T_e", "T_se"))
        for name, mask in one.masks.items():
            row = {"image": one.label, "region": name or "all", "pixels": int(mask.sum())}
            row |= {"T_i − T_e": float(T_i - T_e), "T_se − T_e": float(T_se[mask].mean() - T_e)}
            rows.append(row | with_u("U", one.means[name]))
    units = {"T_i − T_e": "K", "T_se − T_e": "K", "U": "W/m2K", "u(U)": "W/m2K"}
    return table(rows, "Campaigns", units)
