"""From the options and thermal images to an analysis: for `thermogram`, and for `uvalue`."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from thermogum.arguments import argument
from thermogum.cli.gathering import Files, gather
from thermogum.cli.job import CURRENT_JOB, Job
from thermogum.cli.options import InputOptions, ReadingOptions
from thermogum.errors import InputError, listing, located
from thermogum.notes import Note, as_note

if TYPE_CHECKING:
    from thermogum.models.common.analysis import Analysis
    from thermogum.models.common.symbols import Symbol
    from thermogum.models.files.quantities import StatedQuantity
    from thermogum.records import Thermogram

# What the options may call the pixels. Their errors are the inputs `offset` and `noise`.
_PIXELS = ("T_se", "T")
_METHODS = ("albatici", "dallo")
_MATRIX_OPTIONS = ("decimal", "encoding", "sheet", "missing")
_WIND_OPTIONS = ("correlation", "correlation_spread")


def images_among(
    data: Files, reading: ReadingOptions, method: str, regions: Sequence[str] | None
) -> list[Path]:
    """Pick the thermal images from the files of `uvalue`."""
    from thermogum.records.images.reading import is_image

    matrices = method in _METHODS or bool(regions)
    found = [
        path
        for path in data or ()
        if is_image(path, matrices=matrices, encoding=reading.encoding, sheet=reading.sheet)
    ]
    if regions and not found:
        if data and len(data) == 1:
            return list(data)  # Its reader says what is wrong with it.
        raise InputError("--region marks a part of a thermal image, but no file is one.")
    return found


def survey_images(
    paths: Sequence[Path],
    data: Files,
    reading: ReadingOptions,
    inputs: InputOptions,
    region: Sequence[str] | None,
    method: str,
    **settings: Any,
) -> tuple[Analysis, Job]:
    """Run `uvalue` on images. `settings` are its other options, by their names in Python."""
    from thermogum.models.thermography.image_survey import WALL_SYMBOLS, u_value_from_images
    from thermogum.models.transmittance.against_design import against_design, stated_design
    from thermogum.models.wall.layerfile import read_layers

    given = _given(settings)
    layers, design = given.pop("layers", None), given.pop("design_value", None)
    if flags := [argument(name) for name in given if name not in _WIND_OPTIONS]:
        raise InputError(f"thermal images can't be evaluated with {listing(flags, 'or')}.")
    boxes, tables = parse_regions(region), [path for path in data or () if path not in paths]
    images, stated, job = gather_images(paths, tables, reading, inputs, boxes, WALL_SYMBOLS)
    found = u_value_from_images(images, stated, method, regions=boxes, **given)
    if layers or design is not None:
        job.files += (layers,) if layers else ()
        job.assumptions.append(f"The design is compared with {next(iter(found.results))}.")
        found = against_design(
            found, read_layers(layers) if design is None else stated_design(design)
        )
    return found, job


def _given(options: Mapping[str, Any]) -> dict[str, Any]:
    return {
        name: each for name, each in options.items() if each not in (None, []) and each is not False
    }


def parse_regions(texts: Iterable[str] | None) -> dict[str, tuple[int, ...]]:
    """Read each --region NAME=x0,y0,x1,y1."""
    regions: dict[str, tuple[int, ...]] = {}
    for text in texts or ():
        name, _, corners = (part.strip() for part in text.partition("="))
        if not name or not re.fullmatch(r"-?\d{1,9}(\s*,\s*-?\d{1,9}){3}", corners):
            raise InputError(
                f"--region {text!r:.60}: write it as NAME=x0,y0,x1,y1 in whole pixels, like "
                "wall=10,20,110,90."
            )
        if name in regions:
            raise InputError(f"--region is given twice for {name}. Give each its own name.")
        regions[name] = tuple(map(int, corners.split(",")))
    return regions


def gather_images(
    paths: Sequence[Path],
    tables: Sequence[Path],
    reading: ReadingOptions,
    options: InputOptions,
    regions: Collection[str],
    further: Sequence[Symbol] = (),
) -> tuple[list[Thermogram], dict[str, Any], Job]:
    """Read the images, and build the inputs from the options and from a table of campaigns."""
    from thermogum.models.files.quantities import is_given
    from thermogum.models.thermography.camera_inputs import CAMERA_SYMBOLS
    from thermogum.propagation.inputs.measured import measured
    from thermogum.records import read_thermogram

    if len({path.resolve() for path in paths}) < len(paths):
        raise InputError("an image is named twice, but is only one campaign. Name each once.")
    quantities, units = options.quantities, {each.name: each.unit for each in CAMERA_SYMBOLS}
    units |= {"T_e": "degC"} if "T_e" in regions else {}
    _humidity_in_per_cent(quantities.get("rh", {}))
    # These keep their default value, and the options only state their errors.
    errors = {n: dict(q) for n, q in quantities.items() if n in units and not is_given(q)}
    unit = _take_pixel_options(quantities, errors)
    form = _given({name: getattr(reading, name) for name in _MATRIX_OPTIONS})
    images = [read_thermogram(path, unit=unit, **form) for path in paths]
    known, skip = (*CAMERA_SYMBOLS, *further), [*errors, *_PIXELS]
    job = gather(tables, reading if tables else None, options, known, skip=skip)
    job.files, job.rows_read = (*paths, *job.files), 0
    if tables and not job.columns:
        raise InputError(
            f"{listing(path.name for path in tables)}: this is neither a thermal image nor a table "
            "with a column for an input, such as T_i. Leave it out, or use --column."
        )
    _require_order_of_file(job)
    job.warnings += _unused_options(images, reading, unit, has_table=bool(tables))
    CURRENT_JOB.set(job if tables else None)
    inputs: dict[str, Any] = dict(job.inputs)
    for name, quantity in errors.items():
        with located(f"quantity {name}"):
            keys = _error_keys(quantity, "degC" if name == "offset" else units[name])
            inputs[name] = measured(inputs[name].value, **keys) if name in inputs else keys
    return images, inputs, job


def _require_order_of_file(job: Job) -> None:
    """Refuse a table that the reader sorted, since its rows are matched to the images by place."""
    if any(as_note(each).code in ("reversed-rows", "sorted-rows") for each in job.warnings):
        raise InputError(
            "the rows are not in the order of time, so "
            "it is unclear which belongs to which image. Put both the rows and the images in the "
            "order of time, or remove the column of times."
        )


def _unused_options(
    images: Sequence[Thermogram], reading: ReadingOptions, unit: str | None, *, has_table: bool
) -> Iterator[str]:
    """Warn of options for reading that none of the files takes."""
    has_matrix = any(image.counts is None for image in images)
    stated = [] if has_table else reading.stated
    if idle := [argument(n) for n in stated if not (has_matrix and n in _MATRIX_OPTIONS)]:
        kind = "a matrix of temperatures" if has_matrix else "a radiometric file"
        yield Note(f"Reading {kind} makes no use of {listing(idle)}.", "unused-option")
    if unit and not has_matrix:
        text = f"A radiometric file holds counts, so its pixels are not read in {unit}."
        yield Note(text, "unused-option", option="unit", subject="T_se")


def _humidity_in_per_cent(quantity: StatedQuantity) -> None:
    """Read a bare humidity or u as per cent, where it is too large for a fraction."""
    from thermogum.models.files.quantities import is_bare

    if is_bare(quantity.get("value")) and float(quantity["value"]) > 1 and "unit" not in quantity:
        quantity["value"] = f"{quantity['value']} %"
    if is_bare(u := quantity.get("u", "")) and float(u) >= 1:
        quantity["u"] = float(u) / 100


def _take_pixel_options(
    quantities: Mapping[str, StatedQuantity], errors: dict[str, StatedQuantity]
) -> str | None:
    """Turn the errors stated for the pixels into those of offset and noise; return their unit."""
    from thermogum.models.files.quantities import is_given

    shared: StatedQuantity = {}
    for name in (*_PIXELS, "offset"):
        quantity = errors.pop(name, {}) if name == "offset" else quantities.get(name, {})
        if is_given(quantity):
            raise InputError(f"{name} comes from the image, so it takes no value and no column.")
        if shared.keys() & quantity.keys():
            raise InputError("the camera's error is stated twice. State it only for offset.")
        shared |= quantity
    unit: str | None = shared.pop("column_unit", shared.pop("unit", None))
    for name, stated in (("noise", {"u": shared.pop("noise", None)}), ("offset", shared)):
        if any(value is not None for value in stated.values()):
            if name in errors or (name in quantities and is_given(quantities[name])):
                raise InputError(f"the camera's {name} is stated twice. State it only for {name}.")
            errors[name] = stated
    return unit


def _error_keys(quantity: StatedQuantity, unit: str) -> dict[str, Any]:
    """Write a quantity's errors as the arguments of `measured`."""
    from thermogum.models.catalogue.sensors import sensor
    from thermogum.models.files.toml_tables import texts
    from thermogum.propagation.inputs.measured import COMPONENT_KEYS

    if unsuited := quantity.keys() & {"calibration", "reverse", "autocorrelated"}:
        raise InputError(f"it takes no {listing(sorted(unsuited), 'or')}. Leave that out.")
    keys = {key: quantity[key] for key in COMPONENT_KEYS if key in quantity}
    parts = [*quantity.get("components", ())]
    for each in texts(quantity, "sensor", "infrared-camera"):
        parts += sensor(each, unit)
    if not keys and not parts:
        raise InputError("it has a unit, but neither a value nor an uncertainty.")
    return keys | {"components": parts}
