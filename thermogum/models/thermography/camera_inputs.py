"""The inputs that turn a camera's signal into temperatures, and their defaults from the files."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from thermogum.arguments import argument
from thermogum.errors import InputError, counted, listing, located
from thermogum.models.catalogue.sensors import sensor
from thermogum.models.common.inputs import Inputs, stated_inputs, take_inputs
from thermogum.models.common.symbols import Symbol, symbols, temperature
from thermogum.models.thermography.regions import TARGETS, Box
from thermogum.notes import Note, Severity
from thermogum.propagation.inputs.measured import measured
from thermogum.propagation.result import Result
from thermogum.propagation.unwrapping import changed, node_of, si_value, si_variance
from thermogum.units import parse_unit

if TYPE_CHECKING:
    from thermogum.records import Thermogram

SETTINGS = ("eps", "T_refl", "T_atm", "distance", "rh")
WINDOW = ("tau_window", "T_window")
_EXPORT = {"eps_export": "eps", "T_refl_export": "T_refl"}
# The input for the error with which a region stands for T_e or T_refl.
_REGION_ERRORS = {"T_e": "target", "T_refl": "foil"}
_FRACTION = (1e-9, 1.0)
CAMERA_SYMBOLS = (
    replace(*symbols("eps"), default=None),
    *symbols(*SETTINGS[1:]),
    Symbol("offset", "delta_degC", "error of the camera that all pixels share", "1.2 K", False),
    Symbol("noise", "delta_degC", "noise of one pixel", None, False, limits=(0, 100)),
    Symbol("eps_target", "", "emissivity of the region T_e", "0.03", False, limits=_FRACTION),
    Symbol("target", "delta_degC", "error of the region T_e", "0.2 K", False),
    Symbol("foil", "delta_degC", "error of the region T_refl", "0.5 K", False),
    Symbol("tau_window", "", "transmittance of a window", "0.02", False, limits=_FRACTION),
    replace(temperature("T_window", "temperature of a window"), typical="2 K"),
    Symbol("eps_export", "", "emissivity of an export", None, False, limits=_FRACTION),
    temperature("T_refl_export", "reflected temperature of an export", usual=(-90, 60)),
)
_UNITS = {symbol.name: symbol.unit for symbol in CAMERA_SYMBOLS}
# What FLIR's cameras are delivered with.
_FACTORY = {"eps": 0.95, "T_refl": 20.0, "T_atm": 20.0, "distance": 1.0, "rh": 0.5}
# A matrix names no settings. At a distance of 0 the air plays no part.
_FOR_A_MATRIX = _FACTORY | {"eps": 0.9, "distance": 0.0}
_NO_WINDOW = {"tau_window": 1.0, "T_window": 20.0}
# In K: the NETD in the datasheets of most uncooled cameras.
_NOISE = 0.05


def take_camera_inputs(
    images: Sequence[Thermogram],
    inputs: Any,
    boxes: Mapping[str, Box],
    reading: float,
    further: Sequence[Symbol] = (),
) -> tuple[Inputs, list[str]]:
    """Complete and check the inputs; return them and warnings. `reading` is a typical one in °C.

    An input may be a mapping of errors, such as {"u": 0.02}, which go with its default value.
    """
    known = (*CAMERA_SYMBOLS, *further)
    stated = stated_inputs(_with_region_errors({} if inputs is None else inputs, boxes), known)
    errors = {n: stated.pop(n) for n in list(stated) if isinstance(stated[n], Mapping)}
    is_matrix = images[0].counts is None
    _check_use({*stated, *errors}, boxes, is_matrix=is_matrix)
    defaults = {n: each for n, each in _defaults(images, stated).items() if n not in stated}
    if "T_refl" in boxes:
        del defaults["T_refl"]
        defaults |= {} if "foil" in stated else {"foil": 0.0}
    if "target" in errors:
        defaults["target"] = 0.0
    for name, value in defaults.items():
        with located(name):
            stated[name] = measured(value, _UNITS[name], **errors.pop(name, {}))
    assumed = _default_notes(images, defaults)
    if "offset" not in stated:
        with located("offset"):
            stated["offset"] = _offset(errors.pop("offset", None), reading, assumed)
    stated["noise"] = _noise(stated.get("noise"), errors.pop("noise", None), assumed)
    if "T_e" in boxes and "eps_target" not in stated:
        eps = take_inputs(None, {"eps": stated["eps"]}, known)["eps"]
        like_eps = {"u": np.sqrt(si_variance(eps))}
        stated["eps_target"] = measured(si_value(eps), **errors.pop("eps_target", like_eps))
        assumed.append("The region T_e has the emissivity eps, with an error of its own.")
    if "T_e" in boxes and "target" not in stated:
        assumed.append("The region T_e is taken to be exactly at the air's temperature.")
    for name in errors:
        raise InputError(f"{name} has an uncertainty but no value. Add {_value(name)}.")
    taken = take_inputs(None, stated, known)
    _check_one_for_each_image(taken, len(images))
    # These have no uncertainty to assume.
    silent = ["noise", *_EXPORT]
    if is_matrix and "distance" in defaults:
        silent += ["T_atm", "distance", "rh"]
    notes = {name: each for name, each in taken.assumed.items() if name not in silent}
    warnings = _matrix_warnings(defaults) if is_matrix else _factory_warnings(defaults)
    return replace(taken, assumed={"": assumed, **notes}), list(warnings)


def _with_region_errors(inputs: Any, boxes: Mapping[str, Box]) -> Any:
    """Take errors that are stated for T_e or T_refl as those of the region that gives it."""
    for region, own in _REGION_ERRORS.items() if isinstance(inputs, Mapping) else ():
        if region in boxes and own not in inputs and isinstance(inputs.get(region), Mapping):
            inputs = {own if name == region else name: each for name, each in inputs.items()}
    return inputs


def _value(name: str) -> str:
    return argument("value", of=name)


def _check_use(stated: set[str], boxes: Mapping[str, Box], *, is_matrix: bool) -> None:
    """Refuse an input that would be ignored, or that a region gives too."""
    for name in stated & TARGETS.keys() & boxes.keys():
        raise InputError(
            f"{name} is both stated and given by a region. Keep one. The region's own uncertainty "
            f"is that of the input {_REGION_ERRORS[name]}."
        )
    for name, region in (("eps_target", "T_e"), ("target", "T_e"), ("foil", "T_refl")):
        if name in stated and region not in boxes:
            raise InputError(f"{name} belongs to a region named {region}. Add one.")
    for name in stated & {*(WINDOW if is_matrix else _EXPORT)}:
        kind = "a radiometric file" if is_matrix else "a matrix of temperatures"
        raise InputError(f"{name} applies only to {kind}. Leave it out.")
    if is_matrix and "T_refl" in boxes and "T_refl_export" not in stated:
        raise InputError(
            "to read T_refl from foil in a matrix, the export's correction is undone. Give the "
            f"reflected temperature that it was exported with: {_value('T_refl_export')}."
        )


def _defaults(images: Sequence[Thermogram], stated: Mapping[str, Any]) -> dict[str, Any]:
    """Collect each setting: one number if the images agree, and else one for each image."""
    if images[0].counts is None:
        found: dict[str, Any] = dict(_FOR_A_MATRIX)
        for name, like in (("T_refl", "T_e"), ("eps", "eps_export"), ("T_refl", "T_refl_export")):
            if like in stated:
                symbol = next(each for each in CAMERA_SYMBOLS if each.name == name)
                value = take_inputs(None, {like: stated[like]}, [replace(symbol, name=like)])[like]
                found[name] = value.to(symbol.unit).value.magnitude
        return found
    has_window = any("tau_window" in each for each in (stated, *(i.settings for i in images)))
    found = {}
    for name in (*SETTINGS, *(WINDOW if has_window else ())):
        values = [(_FACTORY | _NO_WINDOW | image.settings)[name] for image in images]
        found[name] = values[0] if len(set(values)) == 1 else np.array(values)
    return found


def _shown(values: Mapping[str, Any]) -> str:
    """Write settings as "eps = 0.95 and T_refl = 18 to 20 °C"."""

    def one(name: str) -> str:
        scale, unit = (100, "%") if name == "rh" else (1, parse_unit(_UNITS[name]))
        ends = (f"{scale * end(values[name]):.4g}" for end in (np.min, np.max))
        return f"{name} = {' to '.join(dict.fromkeys(ends))} {unit}".strip()

    return listing(map(one, values))


def _default_notes(images: Sequence[Thermogram], defaults: Mapping[str, Any]) -> list[str]:
    settings = {name: each for name, each in defaults.items() if name in (*SETTINGS, *WINDOW)}
    if images[0].counts is None or not settings:
        return []
    files = "files" if images[1:] else "file"
    text = f"Taken from the settings in the {files}: {_shown(settings)}."
    return [Note(text, "file-settings", Severity.ROUTINE, "value")]


def _factory_warnings(defaults: Mapping[str, Any]) -> Iterator[str]:
    unset = {
        name: value
        for name, value in _FACTORY.items()
        if name in defaults and np.isclose(defaults[name], value, rtol=1e-3, atol=0).any()
    }
    if unset:
        text = (
            f"The camera was at its factory setting for {_shown(unset)}. Such a value was probably "
            f"not measured, and may be off by more than its uncertainty. State the true one, like "
            f"{_value(next(iter(unset)))}."
        )
        severity = Severity.CHANGES_RESULT if unset.keys() & {"eps", "T_refl"} else Severity.DOUBT
        yield Note(text, "factory-settings", severity, "value")


def _matrix_warnings(defaults: Mapping[str, Any]) -> Iterator[str]:
    if unknown := {name: defaults[name] for name in ("eps", "T_refl") if name in defaults}:
        text = (
            f"A matrix of temperatures has no settings, so this is assumed: {_shown(unknown)}. "
            f"State what it was exported with, like {_value(next(iter(unknown)))}."
        )
        yield Note(text, "unknown-settings", option="value")


def _offset(errors: Mapping[str, Any] | None, reading: float, assumed: list[str]) -> Result:
    """Make the camera's shared error. A datasheet's figure may depend on the reading."""
    keys = {"components": sensor("infrared-camera")} if errors is None else errors
    at_reading, kelvin = measured(reading, "degC", **keys), parse_unit("delta_degC")
    if errors is None:
        text = (
            "The camera's offset has no stated uncertainty; the usual datasheet's limit of ±2 K or "
            f"2 % is assumed, so u = {at_reading.u.magnitude:.2g} K. All pixels share it."
        )
        assumed.append(Note(text, "typical-uncertainty", option="u", subject="offset"))
    node = node_of(at_reading)
    assert node.leaf is not None
    zero = replace(node, value=np.zeros(()), leaf=replace(node.leaf, unit=kelvin))
    return changed(at_reading, node=zero, unit=kelvin, stated=())


def _noise(value: Any, errors: Mapping[str, Any] | None, assumed: list[str]) -> Any:
    """Return the size of a pixel's noise, whether it was stated as a value or as a u."""
    if errors is not None:
        with located("noise"):
            return measured(measured(0, "delta_degC", **errors).u)
    if value is None:
        text = f"The noise is not stated; a typical {_NOISE} K, new in each pixel, is assumed."
        assumed.append(Note(text, "typical-uncertainty", option="u", subject="noise"))
        return measured(_NOISE, "delta_degC")
    return measured(value.u) if isinstance(value, Result) and not si_value(value).any() else value


def _check_one_for_each_image(inputs: Inputs, images: int) -> None:
    # T_refl comes last, since its values may be copies of those stated for T_e.
    for name, each in sorted(inputs.given.items(), key=lambda item: item[0] == "T_refl"):
        if each.shape not in ((), (images,)) or np.isnan(si_value(each)).any():
            count = counted(int(np.isfinite(si_value(each)).sum()), "value")
            raise InputError(
                f"{name} has {count} for {counted(images, 'image')}. Give one value for all, or "
                "one for each image, in their order."
            )
