"""`read_thermogram`: from any thermal image's file to a `Thermogram`."""

from __future__ import annotations

import os
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from thermogum import limits
from thermogum.aliases import PathOrText, UnitLike
from thermogum.arguments import argument, without_effect
from thermogum.errors import InputError, RecordError, counted, listing, located
from thermogum.notes import Note
from thermogum.records.images import flir, tiff
from thermogum.records.images.matrices import NO_PIXELS, Matrix, is_matrix, read_matrix
from thermogum.records.images.thermogram import Thermogram, check_size
from thermogum.records.table.numbers import DECIMALS
from thermogum.records.table.sources import read_bytes, texts_in
from thermogum.units import convert, parse_unit

_PICTURES = (b"\x89PNG", b"GIF8", b"RIFF")
# In °C. A scene with no unit that is mostly above this is more likely in kelvin, or in counts.
_HOTTEST_SCENE = 150


def read_thermogram(
    source: PathOrText,
    *,
    unit: UnitLike | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    missing: Sequence[float] = (),
) -> Thermogram:
    """Read a FLIR radiometric JPEG, or a matrix of temperatures from any camera's software.

    The content decides how a file is read, not its name. The options apply only to a matrix.

    Parameters
    ----------
    source : path
        A radiometric JPEG; or temperatures as text, as a workbook (xlsx, xls, ods) or as a 32-bit
        floating-point TIFF. It can have up to 6,000,000 pixels.
    unit : str or Unit, optional
        "degC", "degF" or "K". By default the unit that the file names, or else °C with a warning.
    decimal : {"point", "comma"}, optional
        The decimal sign. By default it is detected.
    encoding : str, optional
        The encoding of a text file, such as "cp1250". By default it is detected.
    sheet : str or int, optional
        A workbook's sheet, by name or by number from 1. By default, the first with a matrix.
    missing : sequence of float, optional
        Numbers that stand for no reading, such as -273.15, besides the usual codes.

    Returns
    -------
    Thermogram
        The counts with the camera's calibration and settings, or the temperatures in °C.

    Raises
    ------
    RecordError
        If the file is an ordinary picture, is cut off, or is too large.

    Examples
    --------
    >>> import pathlib, tempfile, thermogum as tg
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "wall.csv")
    ...     _ = path.write_text("3,5;3,6;3,8\\n3,4;3,6;3,9\\n")
    ...     tg.records.read_thermogram(path, unit="degC").temperatures
    array([[3.5, 3.6, 3.8],
           [3.4, 3.6, 3.9]])
    """
    if not isinstance(source, str | os.PathLike):
        raise InputError("give the path of one image file.")
    if decimal is not None and str(decimal).lower() not in DECIMALS:
        raise InputError(f"{argument('decimal', decimal)} is not known. Choose point or comma.")
    path = Path(source)
    with located(str(path)):
        data = read_bytes(path, limits.IMAGE_FILE_BYTES)
        if data.startswith(flir.SIGNATURE):
            return replace(flir.read_flir(data), file=path)
        if data.startswith(_PICTURES):
            raise RecordError(
                "this is an ordinary picture, which holds colours and no temperatures. Use the "
                "camera's radiometric JPEG, or export the temperatures as CSV."
            )
        if data.startswith(tiff.SIGNATURES):
            stated = {"decimal": decimal, "encoding": encoding, "sheet": sheet}
            idle = [argument(name, x) for name, x in stated.items() if x is not None]
            matrix = Matrix(tiff.read_tiff(data), warnings=(*without_effect(idle, "on a TIFF"),))
        else:
            sign = None if decimal is None else DECIMALS[decimal.lower()]
            matrix = _first_matrix(data, encoding, None if sheet is None else str(sheet), sign)
        return replace(_in_celsius(matrix, unit, missing), file=path)


def is_image(
    path: Path, *, matrices: bool, encoding: str | None = None, sheet: str | None = None
) -> bool:
    """Tell a picture, and with `matrices` also a matrix of temperatures, from a logger's file."""
    with suppress(OSError, ValueError, RecordError):
        if not path.is_file():  # Looking into a pipe would use it up.
            return False
        with path.open("rb") as file:
            if file.read(4).startswith((flir.SIGNATURE, *tiff.SIGNATURES, *_PICTURES)):
                return True
        if matrices:
            data = read_bytes(path, limits.IMAGE_FILE_BYTES)
            return any(map(is_matrix, texts_in(data, encoding, sheet)))
    return False


def _first_matrix(
    data: bytes, encoding: str | None, sheet: str | None, decimal: str | None
) -> Matrix:
    """Read the text, or a workbook's first sheet that holds an image."""
    texts = texts_in(data, encoding, sheet)
    if not texts:
        raise RecordError("the workbook has no sheet. Export it again.")
    text, *others = [each for each in texts if len(texts) > 1 and is_matrix(each)] or texts[:1]
    matrix = read_matrix(text, decimal)
    notes = [*text.warnings, *matrix.warnings]
    stated = {"encoding": encoding, "sheet": sheet}
    idle = [argument(n, x) for n, x in stated.items() if x is not None and n != text.option]
    notes += without_effect(idle, "on a workbook" if text.sheet else "on a matrix in a text file")
    if others:
        names = listing((repr(each.sheet) for each in others), "or")
        message = f"The sheet {text.sheet!r} was read. Use {argument('sheet')} to read {names}."
        notes.append(Note(message, "other-sheets", option="sheet"))
    return replace(matrix, warnings=tuple(notes))


def _in_celsius(matrix: Matrix, unit: UnitLike | None, missing: Sequence[float]) -> Thermogram:
    """Mark the missing pixels, settle the unit, and check that these can be temperatures."""
    values, notes = matrix.values, list(matrix.warnings)
    check_size(*values.shape[::-1])
    absent = ~np.isfinite(values)
    for code in np.atleast_1d(missing):
        absent |= np.isclose(values, code, rtol=1e-7, atol=0)  # A TIFF's numbers are rounded.
    if absent.all():
        raise RecordError(NO_PIXELS)
    values = np.where(absent, np.nan, values)
    fix = argument("image_unit", "degF", of="T_se")
    if unit is None and len(matrix.units) > 1:
        raise RecordError(f"the file names {listing(sorted(matrix.units))}. State one, like {fix}.")
    if unit is None and not matrix.units:
        if (median := np.nanmedian(values)) > _HOTTEST_SCENE:
            raise RecordError(
                f"the file names no unit, and its values near {median:.4g} are unlikely in °C. "
                f"State the unit, like {argument('image_unit', 'K', of='T_se')}."
            )
        message = f"The file names no unit, and is taken as °C. For another, give {fix}."
        notes.append(Note(message, "unit-assumed", option="unit", subject="T_se"))
    stated, celsius = parse_unit(unit or next(iter(matrix.units), "degC")), parse_unit("degC")
    if stated.dimension != celsius.dimension or stated.is_difference:
        raise InputError(f"an image's unit is degC, degF or K, not {stated.text or 'none'}.")
    if matrix.units and stated not in map(parse_unit, matrix.units):
        message = f"The file names {listing(sorted(matrix.units))}, but is read in {stated}."
        notes.append(Note(message, "unit-overridden", option="unit", subject="T_se"))
    temperatures = convert(values, stated, celsius)
    if (impossible := (temperatures < -273) | (temperatures > 5000)).any():
        raise RecordError(
            f"{values[impossible][0]:g} {stated} can't be a surface's temperature "
            f"({counted(int(impossible.sum()), 'pixel')}). If it stands for no reading, name it "
            f"with {argument('missing')}."
        )
    return Thermogram(temperatures=temperatures, warnings=tuple(notes))
