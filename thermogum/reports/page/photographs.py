"""A photograph as an image inside a report: upright, scaled down, and without its metadata."""

import base64
import io
import warnings
from pathlib import Path

from PIL import Image, ImageOps, UnidentifiedImageError

from thermogum.errors import InputError

# About 200 dots per inch across a printed page.
_LONGEST_SIDE = 1400
# Pillow opens some other formats by starting another program.
_FORMATS = ("JPEG", "PNG", "WEBP", "TIFF", "GIF", "BMP")


def embedded(path: Path) -> str:
    """Return a photograph as a JPEG data URL. Only its pixels are kept, so no position is."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of damaged metadata, and of a 100-megapixel camera
            with Image.open(path, formats=_FORMATS) as photograph:
                photograph.draft(None, (_LONGEST_SIDE, _LONGEST_SIDE))
                pixels = _on_white(ImageOps.exif_transpose(photograph))
    except UnidentifiedImageError:
        cause = "is not a JPEG, PNG, WebP, TIFF, GIF or BMP image. Save it as JPEG"
    except (OSError, ValueError, SyntaxError, Image.DecompressionBombError) as error:
        reason = str(getattr(error, "strerror", None) or error).rstrip(".")
        cause = f"can't be read ({reason}). Check the file, which is named from the setup's folder"
    else:
        pixels.thumbnail((_LONGEST_SIDE, _LONGEST_SIDE))
        pixels.save(stream := io.BytesIO(), "JPEG", quality=85)
        return "data:image/jpeg;base64," + base64.b64encode(stream.getvalue()).decode()
    raise InputError(f"[report]: the photograph {str(path)!r} {cause}.")


def _on_white(photograph: Image.Image) -> Image.Image:
    """Copy the pixels to a new image, which has no metadata and nothing transparent."""
    if photograph.mode.startswith(("I", "F")):  # More than 8 bits would be clipped to white.
        photograph = photograph.convert("F")
        low, high = (float(end) for end in photograph.getextrema())  # type: ignore[arg-type]
        photograph = photograph.point(lambda level: (level - low) * (255 / (high - low or 1)))
        photograph = photograph.convert("L")
    layer, sheet = photograph.convert("RGBA"), Image.new("RGB", photograph.size, "white")
    sheet.paste(layer, mask=layer)
    return sheet
