"""Read FLIR's radiometric JPEG. docs/reference/thermal-images.md describes its layout."""

import io
import math
import struct
import warnings
from datetime import UTC, datetime

import numpy as np

from thermogum.errors import RecordError
from thermogum.records.images.thermogram import Thermogram, check_size

SIGNATURE = b"\xff\xd8\xff"
_APP1, _START_OF_SCAN, _END_OF_IMAGE = 0xE1, 0xDA, 0xD9
_MOST_SEGMENTS = 20_000
_COUNTS, _CAMERA = 0x01, 0x20
_ENTRY_BYTES = 32
_ICE_POINT = 273.15
# Where the camera's record holds each 32-bit float.
_CALIBRATION = {"R1": 0x58, "R2": 0x30C, "B": 0x5C, "F": 0x60, "X": 0x80}
_CALIBRATION |= {"alpha1": 0x70, "alpha2": 0x74, "beta1": 0x78, "beta2": 0x7C}
_SETTINGS = {"eps": 0x20, "T_refl": 0x28, "T_atm": 0x2C, "distance": 0x24, "rh": 0x3C}
_WINDOW = {"tau_window": 0x34, "T_window": 0x30}
_O, _NAME, _TIME = 0x308, 0xD4, 0x384


def read_flir(data: bytes) -> Thermogram:
    """Read the counts, the calibration and the settings from the bytes of a JPEG."""
    records = _records(_flir_block(data))
    for kind, content in ((_COUNTS, "pixels"), (_CAMERA, "calibration")):
        if kind not in records:
            raise RecordError(
                f"the file has FLIR's data, but no thermal {content}. Save the image on the "
                "camera as a radiometric JPEG, or export its temperatures as CSV."
            )
    camera = records[_CAMERA]
    order = _byte_order(camera)

    def floats(places: dict[str, int]) -> dict[str, float]:
        # The shortest decimal of a 32-bit float is what was typed in: 0.95, not 0.949999988.
        stored = {name: _unpack(f"{order}f", camera, at)[0] for name, at in places.items()}
        return {name: float(str(np.float32(value))) for name, value in stored.items()}

    calibration = floats(_CALIBRATION) | {"O": float(_unpack(f"{order}i", camera, _O)[0])}
    settings = floats(_SETTINGS)
    if (window := floats(_WINDOW))["tau_window"] != 1:
        settings |= window
    if not all(map(math.isfinite, (*calibration.values(), *settings.values()))):
        raise _damaged("a constant is not a number")
    if min(calibration[name] for name in ("R1", "R2", "B")) <= 0:
        raise _damaged("its calibration is impossible")
    settings |= {n: round(T - _ICE_POINT, 5) for n, T in settings.items() if n.startswith("T_")}
    if settings["rh"] > 1.5:  # in per cent
        settings["rh"] /= 100
    name = camera[_NAME : _NAME + 32].partition(b"\0")[0].decode("ascii", "replace")
    seconds = _unpack(f"{order}I", camera, _TIME)[0] if len(camera) >= _TIME + 4 else 0
    return Thermogram(
        counts=_counts(records[_COUNTS]),
        calibration=calibration,
        settings=settings,
        camera="".join(filter(str.isprintable, name)).strip(),
        time=datetime.fromtimestamp(seconds, UTC) if seconds else None,
    )


def _damaged(cause: str) -> RecordError:
    return RecordError(f"the file is cut off or damaged: {cause}. Copy it from the camera again.")


def _unpack(layout: str, data: bytes, start: int) -> tuple[int, ...]:
    if start + struct.calcsize(layout) > len(data):
        raise _damaged("a part of it ends too early")
    return struct.unpack_from(layout, data, start)


def _flir_block(data: bytes) -> bytes:
    """Join the JPEG's FLIR segments. They all come before the visible picture."""
    parts, position = [], 2
    for _ in range(_MOST_SEGMENTS):
        prefix, marker = _unpack("BB", data, position)
        if prefix != 0xFF:
            raise _damaged("a segment of the JPEG is out of place")
        if marker in (_START_OF_SCAN, _END_OF_IMAGE):
            break
        if marker == 0xFF:  # padding
            position += 1
            continue
        end = position + 2 + _unpack(">H", data, position + 2)[0]
        if marker == _APP1 and data.startswith(b"FLIR\0", position + 4):
            parts.append(data[position + 12 : end])
        position = end
    else:
        raise _damaged("the JPEG has too many segments")
    if not parts:
        raise RecordError(
            "this JPEG is an ordinary picture, with none of FLIR's radiometric data. Use the "
            "camera's original file, since editing or sharing strips them. For another make of "
            "camera, export the temperatures as CSV."
        )
    if data.find(bytes([0xFF, _END_OF_IMAGE]), position) < 0:
        raise _damaged("the JPEG has no end")
    return b"".join(parts)


def _records(block: bytes) -> dict[int, bytes]:
    """Find the records of the counts and of the camera, through the block's directory."""
    orders = [order for order in "><" if 100 <= _unpack(f"{order}I", block, 0x14)[0] < 200]
    if not block.startswith(b"FFF\0") or not orders:
        raise _damaged("FLIR's data have an unknown header")
    start, entries = _unpack(f"{orders[0]}II", block, 0x18)
    directory = block[start : start + entries * _ENTRY_BYTES]
    if len(directory) < entries * _ENTRY_BYTES:
        raise _damaged("its directory ends too early")
    found: dict[int, bytes] = {}
    for kind, offset, length in struct.iter_unpack(f"{orders[0]}H10xII12x", directory):
        if kind in (_COUNTS, _CAMERA) and kind not in found:
            if offset + length > len(block):
                raise _damaged("a part of the thermal data is missing")
            found[kind] = block[offset : offset + length]
    return found


def _byte_order(record: bytes) -> str:
    """Tell a record's byte order from its first number, which is 2."""
    if record[:2] not in (b"\2\0", b"\0\2"):
        raise _damaged("a record has an unknown header")
    return "<" if record[0] else ">"


def _counts(record: bytes) -> np.ndarray:
    order = _byte_order(record)
    width, height = _unpack(f"{order}HH", record, 2)
    check_size(width, height)
    pixels = record[32:]
    if pixels.startswith(b"\x89PNG"):
        return _png_counts(pixels, width, height)
    # A wrong width would shear the image, and compressed pixels would be read as noise.
    if not 0 <= len(pixels) - 2 * width * height < min(2 * width, 2 * height, 32):
        raise _damaged(f"its pixels are not {width} × {height} plain counts, nor a PNG")
    counts = np.frombuffer(pixels, f"{order}u2", width * height)
    return counts.reshape(height, width).astype(np.uint16)


def _png_counts(png: bytes, width: int, height: int) -> np.ndarray:
    """Unpack a 16-bit grey PNG, in which FLIR writes the low byte first."""
    from PIL import Image

    if _unpack(">IIBB", png, 16) != (width, height, 16, 0):
        raise _damaged(f"its PNG does not hold {width} × {height} counts")
    try:
        with warnings.catch_warnings(action="ignore"):
            Image.open(io.BytesIO(png), formats=["PNG"]).verify()  # the checksums
            image = Image.open(io.BytesIO(png), formats=["PNG"])
            if image.size == (width, height):
                return np.asarray(image).astype(np.uint16).byteswap()
    except Exception:  # Pillow raises many kinds
        pass
    raise _damaged("its PNG can't be unpacked")
