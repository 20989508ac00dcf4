"""Read temperatures from a floating-point TIFF."""

import io
import warnings

import numpy as np

from thermogum import limits
from thermogum.errors import RecordError
from thermogum.records.images.thermogram import check_size

SIGNATURES = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
# The tag in which mapping software names its value for "no data".
_NO_DATA = 42113


def read_tiff(data: bytes) -> np.ndarray:
    """Read the only image of a TIFF, with NaN where it has no data."""
    from PIL import Image

    try:
        with warnings.catch_warnings(action="ignore"):
            image = Image.open(io.BytesIO(data), formats=["TIFF"])
            check_size(*image.size)
            if image.mode != "F":
                raise RecordError(
                    "this TIFF holds colours or whole numbers, not temperatures. Export it as "
                    "a 32-bit floating-point TIFF, or as CSV."
                )
            if getattr(image, "is_animated", False):
                raise RecordError("this TIFF holds several images. Export each to its own file.")
            no_data = np.float32(image.getexif().get(_NO_DATA, "nan"))
            values = np.asarray(image)
            return np.where(values == no_data, np.nan, values).astype(float)
    except RecordError:
        raise
    except Image.DecompressionBombError:
        raise RecordError(
            f"an image can have {limits.IMAGE_PIXELS:,} pixels at most, and this TIFF declares "
            "far more. If the file is not damaged, export a part of it."
        ) from None
    except Exception:  # Pillow raises many kinds
        raise RecordError(
            "this TIFF is cut off, damaged, or not of 32-bit numbers. Export it again as a 32-bit "
            "floating-point TIFF, or as CSV."
        ) from None
