"""From the pixels of one image to surface temperatures, by the camera's measurement equation."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import TYPE_CHECKING

import numpy as np

from thermogum.derivations.model import Model
from thermogum.errors import InputError, counted
from thermogum.models.catalogue.camera import THERMAL_CAMERA, black_body
from thermogum.models.common.inputs import Inputs
from thermogum.models.thermography.camera_inputs import SETTINGS, WINDOW
from thermogum.models.thermography.regions import TARGETS, Box
from thermogum.notes import Note
from thermogum.propagation.graph.node import Array
from thermogum.propagation.inputs.measured import measured
from thermogum.propagation.result import Result
from thermogum.propagation.unwrapping import si_value
from thermogum.units import parse_unit

if TYPE_CHECKING:
    from thermogum.records import Thermogram

_PLANCK = ("R1", "R2", "B", "F", "O")
# A matrix has no calibration. B = c₂/λ at 10 µm stands for any camera of the 8 to 14 µm band.
_LONG_WAVE = {"R1": 1e6, "R2": 1.0, "B": 1439.0, "F": 1.0, "O": 0.0}
_LARGEST_COUNT = 65_535
# No humidity to speak of, at which its square root still has a finite slope.
_ALMOST_DRY = 1e-30
_CELSIUS = parse_unit("degC")


@cache
def _detector(*, window: bool) -> Model:
    """Declare the signal S in terms of the camera's reading T_cam, which carries its errors."""
    signal = f"tau_window*S + (1 - tau_window)*({black_body('T_window')})" if window else "S"
    units = {"T_cam": "degC", "offset": "delta_degC", "noise": "delta_degC"}
    return Model(
        [f"{signal} = {black_body('(T_cam - offset - noise)')}"],
        units | {"B": THERMAL_CAMERA.model.units["B"]} | ({"T_window": "degC"} if window else {}),
        about={
            "T_cam": "the camera's reading, as the temperature of a black body",
            "offset": "error of the camera that all pixels share",
            "noise": "error of the camera that is new in each pixel",
        },
    )


@cache
def camera_model(*, window: bool) -> Model:
    """Declare the surface temperature in terms of the camera's reading."""
    return THERMAL_CAMERA.model + _detector(window=window)


@dataclass(frozen=True, eq=False)
class Scene:
    """One image's surface temperatures `T`, from the inputs `given` of `model`."""

    T: Result
    model: Model
    given: dict[str, Result]
    # T_e and T_refl, where regions stand for them.
    targets: dict[str, Result]
    warnings: list[str]

    def at(self, pixels: object) -> Result:
        """Solve for some pixels alone. Their checks are then quicker than those of `T[pixels]`."""
        return _solve(self.model, at_pixels(self.given, pixels))

    def typical_pixel(self, mask: Array) -> tuple[int, ...]:
        """Find the place of the median temperature within the mask."""
        values = np.where(mask, si_value(self.T), np.nan)
        nearest = np.nanargmin(np.abs(values - np.nanmedian(values)))
        return tuple(map(int, np.unravel_index(nearest, values.shape)))


def checked_images(images: Thermogram | Sequence[Thermogram]) -> list[Thermogram]:
    """Check that these are thermograms, of one kind and one size."""
    found = list(images) if isinstance(images, Sequence) else [images]
    if not found or not all(hasattr(each, "counts") and len(each.shape) == 2 for each in found):
        raise InputError(
            "an image is a Thermogram. Read it with thermogum.records.read_thermogram, or make it "
            "from a 2-D array in °C with thermogum.records.Thermogram(temperatures=array)."
        )
    if len({(each.shape, each.counts is None) for each in found}) > 1:
        raise InputError(
            "the images differ in size or in kind. Campaigns must show the same view, all as "
            "radiometric files or all as matrices. Evaluate the others separately."
        )
    return found


def typical_reading(image: Thermogram) -> float:
    """Return the median of the camera's readings, in °C."""
    if image.counts is None:
        return float(np.nanmedian(np.asarray(image.temperatures, float)))
    reading = _CELSIUS.from_si(_reading(np.median(image.counts), _calibration(image)))
    if not np.isfinite(reading):
        raise InputError("the file's calibration does not fit its counts. Copy the file again.")
    return float(reading)


def inputs_of_image(inputs: Inputs, place: int) -> dict[str, Result]:
    """Pick one image's value from each input that has a value for each image."""
    return {name: each[place] if each.shape else each for name, each in inputs.given.items()}


def at_pixels(given: Mapping[str, Result], pixels: object) -> dict[str, Result]:
    """Pick pixels from the inputs that are images."""
    return {name: each[pixels] if each.shape else each for name, each in given.items()}


def measure(image: Thermogram, inputs: Mapping[str, Result], boxes: Mapping[str, Box]) -> Scene:
    """Solve the camera's equation for each pixel, and for the regions that stand for inputs."""
    calibration, window = _calibration(image), "tau_window" in inputs
    model = camera_model(window=window)
    reading = _reading(_signal(image, inputs, calibration), calibration)
    noise = float(si_value(inputs["noise"]))
    given = {name: inputs[name] for name in (*SETTINGS, *WINDOW, "offset") if name in inputs}
    given |= calibration | {
        "T_cam": measured(_CELSIUS.from_si(reading), "degC").named("T_cam"),
        "noise": measured(np.zeros(image.shape), "delta_degC", noise=noise).named("noise"),
    }
    if si_value(given["rh"]) == 0:
        given["rh"] += _ALMOST_DRY
    masks = {name: box.mask(image.shape) & np.isfinite(reading) for name, box in boxes.items()}
    for name in masks:
        _require_pixels(masks[name], f"the region {name!r}")
    targets = {}
    if "T_refl" in boxes:
        foil = _foil(at_pixels(given, masks["T_refl"]), window=window)
        given["T_refl"] = targets["T_refl"] = foil + inputs["foil"]
    if "T_e" in boxes:
        target = at_pixels(given, masks["T_e"]) | {"eps": inputs["eps_target"]}
        targets["T_e"] = _solve(model, target).mean()
        if "target" in inputs:
            targets["T_e"] += inputs["target"]
    T = _solve(model, given)
    solved = np.isfinite(si_value(T))
    _require_pixels(solved, "the image")
    for name in masks.keys() - TARGETS.keys():
        _require_pixels(masks[name] & solved, f"the region {name!r}")
    warnings = [*image.warnings, *_pixel_warnings(image, np.isfinite(reading), solved)]
    return Scene(T, model, given, {n: each.named(n) for n, each in targets.items()}, warnings)


def camera_assumptions(image: Thermogram, inputs: Inputs) -> Iterator[str]:
    """Say what the equation takes for granted."""
    if image.counts is None:
        exported = "eps_export" in inputs or "T_refl_export" in inputs
        yield (
            "The temperatures are corrected from the export's settings to eps and T_refl"
            if exported
            else "The temperatures are used as exported, and eps and T_refl are taken as the "
            "settings of that export. The effect of their errors is found"
        ) + " for a camera of the 8 to 14 µm band."
    if "tau_window" in inputs:
        yield "A window stands right in front of the lens, and reflects nothing."
    yield (
        "All pixels have the same emissivity and reflect the same surroundings. The budget has no "
        "error for other materials, a slanting view, or a camera that reads unevenly."
    )


def _solve(model: Model, given: Mapping[str, Result], target: str = "T_se") -> Result:
    """Evaluate the model. What all pixels share is found first, which is 20 times quicker."""
    single = {name: each for name, each in given.items() if not each.shape}
    shared = {name: model.evaluate(name, single) for name in ("tau", "S_refl", "S_atm")}
    rest = {n: each for n, each in given.items() if n not in ("T_refl", "T_atm", "distance", "rh")}
    return model.evaluate(target, rest | shared)


def _calibration(image: Thermogram) -> dict[str, Result]:
    constants = _LONG_WAVE if image.counts is None else image.calibration
    units = THERMAL_CAMERA.model.units
    if not {*_PLANCK} <= constants.keys() <= units.keys():
        raise InputError(f"an image of counts needs the calibration {', '.join(_PLANCK)}.")
    return {name: measured(value, units[name]) for name, value in constants.items()}


def _signal(
    image: Thermogram, inputs: Mapping[str, Result], calibration: dict[str, Result]
) -> Array:
    """Return the counts that are within range. For a matrix, undo its export's correction."""
    if image.counts is not None:
        return np.where((image.counts > 0) & (image.counts < _LARGEST_COUNT), image.counts, np.nan)
    settings = {name: inputs.get(f"{name}_export") or inputs[name] for name in SETTINGS}
    exact = {name: measured(each.value.magnitude, each.unit) for name, each in settings.items()}
    exact["T_se"] = measured(np.asarray(image.temperatures, float), "degC")
    return si_value(_solve(THERMAL_CAMERA.model, exact | calibration, "S"))


def _reading(signal: Array, calibration: Mapping[str, Result]) -> Array:
    """Find the temperature in K of a black body that gives this signal."""
    no_errors = dict.fromkeys(("offset", "noise"), measured(0, "delta_degC"))
    given = {name: calibration[name] for name in _PLANCK} | no_errors
    possible = np.where(signal + si_value(calibration["O"]) > 0, signal, np.nan)
    if np.isnan(possible).all():
        return possible
    return si_value(_detector(window=False).evaluate("T_cam", given | {"S": measured(possible)}))


def _foil(given: Mapping[str, Result], *, window: bool) -> Result:
    """Read the foil as a black body. Its facets mirror all directions, so their signals add."""
    detector = _detector(window=window)
    signal = detector.evaluate("S", {n: e for n, e in given.items() if n in detector.names}).mean()
    mirror = {n: e for n, e in given.items() if n in THERMAL_CAMERA.model.names}
    # With an emissivity of 1, any reflected temperature will do.
    mirror |= {"S": signal, "eps": _unnamed(1.0, ""), "T_refl": _unnamed(0.0, "degC")}
    return replace(THERMAL_CAMERA.model.evaluate("T_se", mirror), name="")


def _unnamed(value: float, unit: str) -> Result:
    """Make an exact value that budgets do not list."""
    return measured(value, unit).named("")


def _require_pixels(usable: Array, place: str) -> None:
    if not usable.any():
        raise InputError(f"no pixel of {place} has a temperature. Check it, and eps and T_refl.")


def _pixel_warnings(image: Thermogram, has_reading: Array, solved: Array) -> Iterator[str]:
    cause = "are empty" if image.counts is None else "are beyond the camera's range"
    for lost, reason in (
        (~has_reading, cause),
        (has_reading & ~solved, "give less radiation than reflection and the air alone would"),
    ):
        if lost.any():
            count = f"{int(lost.sum()):,} of {counted(lost.size, 'pixel')}"
            yield Note(f"{count} {reason}, and are left out.", "missing-pixels")
